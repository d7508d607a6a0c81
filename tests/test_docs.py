"""The examples in the README and the docs."""

import doctest
import re
import shlex

import pytest

from symrel.model.distributions import FAMILIES
from tests.render.tex import compile_tex, faults
from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_session(text, folder):
    for example in text.split("$ symrel ")[1:]:
        line, *expected = example.strip().split("\n")
        result = run(*shlex.split(line), cwd=folder)
        assert result.returncode == 0 or expected, result.stderr
        for words in expected:
            assert words.strip() in result.stdout + result.stderr, line


@each_page
def test_examples(page, tmp_path):
    names, documents = {}, []
    for language, file, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        if language == "console":
            run_session(text, tmp_path)
        elif language == "pycon":
            assert not doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "", "", 0)).failed
        elif language == "python":
            exec(text, names)
        elif language == "latex":
            documents.append(text)
    for text in documents:
        assert faults(compile_tex(tmp_path, text)) == []


@each_page
def test_links(page):
    for path, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text(encoding="utf-8")):
        assert (target := page.parent / path if path else page).exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else [""]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_notation_has_every_distribution_and_the_templates_page_every_template():
    notation, templates = ((ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("notation", "templates"))
    assert [name for name in FAMILIES if f"{name}(" not in notation] == []
    assert [path.name for path in (ROOT / "templates").iterdir() if f"`{path.name}`" not in templates] == []
