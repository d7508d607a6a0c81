"""The keys of a problem's parts, solved when they are first needed."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import takewhile

from symrel.derivation.blocks import Working
from symrel.errors import Refusal, SymrelError
from symrel.formula.build import arguments, meaning
from symrel.formula.chance import Query, Rv
from symrel.formula.rewrite import substitute, without_names
from symrel.formula.tree import Compare, Label, Named, Node, SetOf, Sym, TupleOf
from symrel.grading.follow_through import filled_in, in_earlier_terms, questions_of
from symrel.grading.key import Key
from symrel.grading.mistakes import mistakes_of
from symrel.grading.verdicts import Result, Verdict
from symrel.limits import CHECK_SECONDS, DEFAULT_SECONDS
from symrel.model.marking import Marking
from symrel.model.problem import Part, Problem, Scope
from symrel.model.variables import is_event
from symrel.notation.answers.reading import Reading
from symrel.worker import solve_in_time

# For each mistaken problem: it only improves feedback, so it gets less time than the key.
MISTAKE_SECONDS = 5.0
FOLLOWS = "This is right, given the answer to part ({}), so the mistake is there."


def _stand_in(label: str) -> Sym:
    return Sym(f"#part {label}")


def _as_words(node: Node) -> Node:
    """In a path set, a component is only its name."""
    return (
        node.map(_as_words) if isinstance(node, SetOf | TupleOf) else Label(str(node)) if isinstance(node, Rv) else node
    )


class Marker:
    def __init__(self, problem: Problem, time_limit: float = DEFAULT_SECONDS) -> None:
        self.problem, self.time_limit = problem, time_limit
        self.parts = {part.label: part for part in problem.parts}
        self.workings: dict[str, Working] = {}
        self.keys: dict[str, Key] = {}
        self.formulas: dict[str, Node | None] = {}
        self.results: dict[tuple[object, ...], Result] = {}

    def label(self, typed: str | None) -> str:
        if typed is None and len(self.parts) == 1:
            return next(iter(self.parts))
        if typed is None or (label := typed.strip("() ")) not in self.parts:
            wrong = "say which part is meant" if typed is None else f"there is no part ({typed})"
            raise SymrelError(f"{wrong}; the parts are {', '.join(self.parts)}")
        return label

    def working(self, label: str) -> Working:
        if label not in self.workings:
            earlier = [self.workings[other] for other in takewhile(label.__ne__, self.parts) if other in self.workings]
            self.workings[label] = solve_in_time(self.problem, self.parts[label], earlier, self.time_limit)
        return self.workings[label]

    def solved(self, part: Part, question: Node, scope: Scope, supposing: bool = True) -> Node | None:
        """The answer to another question, under the part's own values."""
        values = tuple((x, value) for x, value in part.values if x in question.symbols or self.problem.facts)
        scope = part.scope.together_with(scope)
        other = replace(part, question=question, scope=scope, values=values)
        seconds = min(self.time_limit, MISTAKE_SECONDS) if supposing else self.time_limit
        return solve_in_time(self.problem, other, [], seconds, supposing).answer

    def key(self, label: str) -> Key:
        """Raises `Refusal` if the part has no answer."""
        if label not in self.keys:
            part, working = self.parts[label], self.working(label)
            if working.answer is None:
                raise Refusal(f"part ({label}) has no key: {working.error}")
            question = meaning(part.question)
            names = self.problem.meanings | {str(x): value for x, value in part.values if isinstance(x, Sym)}
            # An unknown constant is for the student to find, and a name for a result is only a label.
            names = {
                name: value for name, value in names.items()
                if value not in self.problem.unknowns and not (isinstance(value, Named) and value.has(Query))
            }  # fmt: skip
            self.keys[label] = Key(
                without_names(_as_words(working.answer)), working.scope, names, part.marking,
                question.kind if isinstance(question, Query) else "",
                cache(lambda: mistakes_of(working, partial(self.solved, part))), min(self.time_limit, CHECK_SECONDS),
            )  # fmt: skip
        return self.keys[label]

    def mark(
        self, label: str, answer: str, earlier: Mapping[str, str], reveal: bool, marking: Marking | None = None
    ) -> Result:
        """`earlier` has the same student's answers to other parts."""
        key, asked = self.key(label), (label, answer, reveal, marking)
        key = key if marking is None or marking == key.marking else replace(key, marking=marking)
        if asked not in self.results:
            self.results[asked] = key.mark(answer, reveal)
        result = self.results[asked]
        if result.verdict != Verdict.INCORRECT or not earlier:
            return result
        before = [other for other in takewhile(label.__ne__, self.parts) if earlier.get(other, "").strip()]
        before = [other for other in before if self.working(other).answer is not None]
        wrong = [
            o for o in before if self.mark(o, earlier[o], {}, reveal).verdict in (Verdict.INCORRECT, Verdict.CLOSE)
        ]
        formula = self.formula(label) if wrong else None
        used = tuple((other, earlier[other]) for other in wrong if formula and _stand_in(other) in formula.symbols)
        if formula is None or not used:
            return result
        if (*asked, used) not in self.results:
            marks = float(key.marking.marks * key.marking.follow_through)
            feedback = FOLLOWS.format("), (".join(dict(used)))
            followed = replace(result, feedback=feedback, marks=marks, mistake=None, follow_through=True)
            self.results[*asked, used] = followed if self._follows(label, answer, formula, dict(used)) else result
        return self.results[*asked, used]

    def formula(self, label: str) -> Node | None:
        """The part's answer in terms of the earlier ones, if it depends on them."""
        if label not in self.formulas:
            part, before = self.parts[label], list(takewhile(label.__ne__, self.parts))
            alike = [o for o in before if self.parts[o].question == part.question and not self.parts[o].values]
            constants = {
                self.parts[o].question: _stand_in(o) for o in before if self.parts[o].question in self.problem.unknowns
            }
            if alike:
                self.formulas[label] = _stand_in(alike[0])
            elif part.question.symbols & set(constants):
                free = replace(self.problem, unknowns=[], facts=[])
                answer = solve_in_time(free, part, [], MISTAKE_SECONDS, supposing=True).answer
                self.formulas[label] = answer and substitute(answer, constants)
            else:
                asked = {
                    question: _stand_in(other) for other in before for question in questions_of(self.working(other))
                }
                self.formulas[label] = in_earlier_terms(self.working(label), asked, partial(self.solved, part))
        return self.formulas[label]

    def _follows(self, label: str, answer: str, formula: Node, wrong: dict[str, str]) -> bool:
        key, working = self.key(label), self.working(label)
        answers: dict[Node, Node] = {_stand_in(o): w.answer for o, w in self.workings.items() if w.answer is not None}
        answers |= {_stand_in(other): self.key(other).read(typed).members[-1] for other, typed in wrong.items()}
        expected = substitute(filled_in(formula, answers), dict(self.parts[label].values))
        reading = key.read(answer)
        if (
            working.unknown is not None
            and isinstance(equation := arguments(expected, "and")[0], Compare)
            and not is_event(key.value)
        ):
            # The student's own equation is solved by their value if its two sides agree there.
            left, right = (substitute(side, {working.unknown: reading.members[-1]}) for side in equation.operands[:2])
            reading, expected = Reading((left,)), right
        return key.judge(reading, expected).verdict == Verdict.CORRECT
