import pytest

from symrel.laws import reading
from symrel.solving import check_law
from tests.support import run


@pytest.mark.parametrize("name", reading.titles())
def test_the_statement_and_proof_hold_on_every_instance(name):
    assert list(reading.instances(name)) and check_law(name) == ""


def test_one_laws_stand_in_events_are_not_taken_for_anothers():
    assert [check_law(name) for name in ("product-rule", "total-probability", "bayes", "complement")] == [""] * 4


def test_a_law_is_exported_by_name():
    printed = run("law", "bayes", "-f", "latex", "--fragment").stdout
    assert "Bayes" in printed and "Proof" in printed
    unknown = run("law", "bayse")
    assert unknown.returncode == 2 and "bayes" in unknown.stderr
