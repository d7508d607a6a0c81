"""What must hold of every bundled problem."""

import pytest

from symrel.derivation.blocks import Check
from symrel.formula.latex import latex
from symrel.formula.text import notation, unicode
from symrel.grading.marker import Marker
from tests.checking.corruptions import outcomes
from tests.render.read_back import lines_of, outcome
from tests.support import BUNDLED, SECONDS

pytestmark = pytest.mark.parametrize("name", BUNDLED)


def test_every_part_is_solved_and_every_step_is_checked(solved, name):
    for working in solved(name).workings:
        assert not working.error
        assert Check.UNCHECKED not in working.checks() and working.cross_check != "none", working.label


def test_the_checker_rejects_a_corrupt_step(solved, name):
    found = [(kind, result) for kind, result, _ in outcomes(solved(name), share=0.2)]
    assert "caught" in {result for _, result in found}
    # The oracle has about eight digits, and fewer for a density.
    assert {kind for kind, result in found if result == "missed"} <= {"tiny_constant"}


def test_what_is_printed_is_what_was_checked(solved, name):
    item = solved(name)
    assert [latex(line[2]) for line in lines_of(item) if outcome(item.problem, *line) not in ("same", "around")] == []


def test_each_answer_is_correct_when_typed_back_in(solved, name):
    item = solved(name)
    marker = Marker(item.problem, SECONDS)
    marker.workings.update({working.label: working for working in item.workings})
    for working in item.workings:
        for printed in (notation, unicode, latex):
            result = marker.key(working.label).mark(printed(working.answer))
            assert result.verdict == "correct", f"{printed(working.answer)}: {result}"
