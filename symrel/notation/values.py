"""Values for parameters that come from outside the problem's text."""

from collections.abc import Mapping
from dataclasses import replace

from symrel.errors import ProblemError
from symrel.formula.chance import Query
from symrel.formula.tree import Node, Sym
from symrel.model.problem import Declaration, Part, Problem
from symrel.notation.calls import Calls
from symrel.notation.names import suggestion
from symrel.notation.tokens import LETTERS, Tokens


def read_number(name: str, value: object) -> Node:
    reader = Calls(Tokens(str(value), f"the value of {name}"))
    node = reader.number()
    if reader.tokens.next.kind != "end":
        raise reader.tokens.expected("the end of the number")
    return node


def with_values(problem: Problem, values: Mapping[str, object], file: str) -> Problem:
    """The problem as if each part ended in `at name = value`."""
    parameters = {x.name for part in problem.parts for x in part.scope.symbols if x not in part.scope.families}
    numbers: dict[Node, Node] = {}
    for typed, value in values.items():
        if (name := LETTERS.get(typed, typed)) not in parameters:
            raise ProblemError(
                f"`{name}` is not a parameter of this problem; {suggestion(name, sorted(parameters), [])}", file=file
            )
        numbers[Sym(name)] = read_number(name, value)

    def with_numbers(part: Part) -> Part:
        solved_for = {
            q.args[1]
            for q in part.question.walk()
            if isinstance(q, Query) and q.kind in ("solve", "smallest", "largest")
        }
        given = {x: value for x, value in numbers.items() if x not in solved_for and x in part.scope.symbols}
        return replace(part, values=tuple((given | dict(part.values)).items()))

    stated = [Declaration("name", (x,), value) for x, value in numbers.items()]
    return replace(problem, parts=list(map(with_numbers, problem.parts)), declarations=[*problem.declarations, *stated])
