"""Installed away from the checkout, symrel has its templates, problems and laws."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, SECONDS, program, run


def call(*words, **options):
    subprocess.run(list(map(str, words)), check=True, capture_output=True, timeout=SECONDS, **options)


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_main_job_runs(way, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("symrel", "templates", "derivations"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    if way == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=no"]
        for words in (["init"], ["add", "."], ["commit", "-m", "test"]):
            call(*git, *words, cwd=source)
        package = "git+" + source.as_uri()
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-t", site, package)
    there = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}
    (site / "symrel" / "derivations" / "finite" / "only_here.symrel").write_text("title: Installed")
    assert "Installed" in run("list", **there).stdout
    assert "3R^{2} - 2R^{3}" in run("solve", "reliability/tmr_static", "-f", "latex", **there).stdout
    assert "bayes" in run("law", **there).stdout
