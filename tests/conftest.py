import os
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

from symrel.course import Store
from tests.support import SECONDS, solve_bundled

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck), max_examples=60
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=20_000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    """A folder that all the processes of one test run share."""
    base = tmp_path_factory.getbasetemp()
    return (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "solutions"


@pytest.fixture(scope="session")
def solved(cache):
    """Gives a bundled problem, solved."""
    return partial(solve_bundled, store=Store(cache, SECONDS))
