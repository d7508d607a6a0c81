"""Comparing answers of every shape with the key: sets, tuples, tables, ranges, distributions and plain formulas."""

from collections import Counter
from dataclasses import replace

from symrel.formula.build import arguments, between, equal, literal, when
from symrel.formula.chance import Dist, Formula
from symrel.formula.rewrite import fresh, members, substitute
from symrel.formula.shorten import shortened
from symrel.formula.text import unicode
from symrel.formula.tree import NO, YES, ZERO, Cases, Compare, Each, Label, Node, Range, SetOf, Sym, Table, TupleOf
from symrel.grading.formulas import Formulas
from symrel.grading.verdicts import CORRECT, Counterexample, Finding, Verdict, worst
from symrel.model.distributions import Normal, family_of
from symrel.model.distributions.gamma import Gamma
from symrel.model.distributions.negative_binomial import NegativeBinomial
from symrel.model.variables import is_event
from symrel.notation.answers.arithmetic import UNNAMED

WORDS = {
    "truth": "yes or no", "condition": "a range of values", "distribution": "a distribution",
    "list": "several values", "value": "one number or formula",
}  # fmt: skip


def shape_of(node: Node) -> str:
    if node in (YES, NO):
        return "truth"
    if isinstance(node, SetOf | TupleOf | Table):
        return "list"
    return (
        "distribution"
        if isinstance(node, Dist | Formula)
        else "condition"
        if is_event(node) or isinstance(node, Range)
        else "value"
    )


def _differs(answer: Node, key: Node, note: str = "") -> Finding:
    return Finding(Verdict.INCORRECT, note, Counterexample({}, unicode(shortened(answer)), unicode(shortened(key))))


def _variable(*conditions: Node) -> Sym:
    """The symbol that the conditions put limits on."""
    sides = [side for c in conditions for node in c.walk() if isinstance(node, Compare) for side in node.operands]
    named = [side for side in sides if isinstance(side, Sym) and side != UNNAMED]
    return Counter(named).most_common(1)[0][0] if named else Sym("x")


def _as_set(condition: Node) -> Node | None:
    """The values that `X in {1, 2}` or `x = 1 or x = 2` allows."""
    values: list[Node] = []
    for option in arguments(condition, "or"):
        match option:
            case Compare(("in",), (Sym(), Range() as span)) if option == condition:
                return span
            case Compare(("in" | "=",), (Sym(), value)):
                values += value.items if isinstance(value, SetOf) else [value]
            case _:
                return None
    return SetOf(tuple(values))


def _density(law: Node, x: Sym) -> tuple[Node, bool] | None:
    """On the whole line, and whether it is a mass function."""
    if isinstance(law, Formula):
        pieces = Cases((*law.values, ZERO), (*law.conditions, YES))
        return substitute(pieces, {law.arguments[0]: x}), law.kind == "pmf"
    rows = law.rows() if isinstance(law, Table) else family_of(law).rows() if isinstance(law, Dist) else None
    if rows is not None:
        return Cases((*(p for _, p in rows), ZERO), (*(equal(x, value) for value, _ in rows), YES)), True
    if not isinstance(law, Dist) or law.family == "BoardingPass":
        return None
    family = family_of(law)
    return when(between(family.support()[0], x, family.support()[1], "<=", "<="), family.density(x), 0), family.discrete


def _kin(law: Dist) -> tuple[type, tuple[Node, ...]]:
    """The widest family that it belongs to, with the parameters in the way the answer is likeliest to have them."""
    family = family_of(law)
    if isinstance(family, Normal):
        return Normal, (family.mean, family.sd)
    return Gamma if isinstance(family, Gamma) else NegativeBinomial if isinstance(family, NegativeBinomial) else type(
        family
    ), family.parameters


class Shapes(Formulas):
    def judge(self, answer: Node, key: Node) -> Finding:
        if answer == key:
            return CORRECT
        if isinstance(key, Dist | Formula) or (isinstance(key, Table) and isinstance(answer, Dist | Cases)):
            return self.distributions(answer, key)
        if shape_of(key) == "condition":
            return self.ranges(answer, key)
        if is_event(answer) and shape_of(key) != "truth" and answer.symbols - key.symbols:
            if (listed := _as_set(answer)) is None:
                return Finding(Verdict.UNREADABLE, f"This is a condition, and {WORDS[shape_of(key)]} is wanted.")
            answer = listed
        if isinstance(key, SetOf) or (isinstance(answer, SetOf) and not isinstance(key, TupleOf | Table)):
            return self.sets(answer, key)
        if isinstance(key, TupleOf) and isinstance(answer, TupleOf):
            if len(key.items) != len(answer.items):
                return _differs(answer, key, f"It should have {len(key.items)} entries.")
            return worst(map(self.judge, answer.items, key.items))
        if isinstance(key, Table) and isinstance(answer, SetOf | TupleOf):
            if all(isinstance(row, TupleOf) and len(row.items) == 2 for row in answer.items):
                return self.sets(SetOf(answer.items), SetOf(tuple(TupleOf(row) for row in key.rows())))
            if self.judge(TupleOf(answer.items), TupleOf(key.values)).verdict == Verdict.CORRECT:
                return Finding(Verdict.UNREADABLE, "Say which value has which probability.")
        if isinstance(key, Table) and isinstance(answer, Table):
            mine, theirs = (
                SetOf(tuple(TupleOf(row) for row in t.rows() if literal(row[1]) != 0)) for t in (answer, key)
            )
            return self.sets(mine, theirs)
        if shape_of(key) != shape_of(answer) or shape_of(key) == "list":
            wanted = {TupleOf: "a tuple", Table: "a table"}.get(type(key)) or WORDS[shape_of(key)]
            return _differs(answer, key, f"The question asks for {wanted}.")
        if shape_of(key) == "truth" or isinstance(key, Label) or isinstance(answer, Label):
            return CORRECT if str(answer) == str(key) else _differs(answer, key)
        return self.compare(answer, key)

    def sets(self, answer: Node, key: Node) -> Finding:
        if (
            isinstance(answer, Range)
            and (listed := members(Each(UNNAMED, UNNAMED, answer.low, answer.high))) is not None
        ):
            answer = SetOf(tuple(listed))
        mine, theirs = (node.items if isinstance(node, SetOf) else (node,) for node in (answer, key))
        findings = []
        for items, others, forward in ((mine, theirs, True), (theirs, mine, False)):
            for item in set(items) - set(others):
                pairs = (self.judge(item, other) if forward else self.judge(other, item) for other in others)
                near = [finding for finding in pairs if finding.verdict != Verdict.INCORRECT]
                if not near:
                    return _differs(
                        answer,
                        key,
                        "Something in it doesn't belong there." if forward else "Something is missing from it.",
                    )
                findings.append(min(near, key=lambda finding: (finding.verdict != Verdict.CORRECT, finding.rounded)))
        return worst(findings)

    def ranges(self, answer: Node, key: Node) -> Finding:
        if (
            isinstance(answer, TupleOf)
            and len(answer.items) == 2
            and all(shape_of(end) == "value" for end in answer.items)
        ):
            answer = between(answer.items[0], UNNAMED, answer.items[1])
        elif isinstance(answer, SetOf | Range):
            answer = Compare(("in",), (UNNAMED, answer))
        if not is_event(answer):
            return _differs(answer, key, "The question asks for a range of values.")
        key = Compare(("in",), (UNNAMED, key)) if isinstance(key, Range) else key
        x = _variable(key) if UNNAMED not in key.symbols else _variable(answer)
        within = replace(self, scope=self.scope.without(UNNAMED).with_symbol(x).ending_in(x))
        return within.compare(substitute(answer, {UNNAMED: x}), substitute(key, {UNNAMED: x}))

    def distributions(self, answer: Node, key: Node) -> Finding:
        if isinstance(answer, Dist) and isinstance(key, Dist):
            (family, mine), (wanted, theirs) = _kin(answer), _kin(key)
            if family is wanted and answer.family != "CouponCollector":
                finding = worst(map(self.compare, mine, theirs))
                return (
                    _differs(answer, key, "The family is right, but a parameter is not.")
                    if finding.verdict == Verdict.INCORRECT
                    else finding
                )
        free = sorted(answer.symbols - key.symbols, key=lambda s: (s.name not in "xtykn", s.name))
        x = free[0] if free and shape_of(answer) == "value" else fresh("xyz", self.scope.symbols)
        true, typed = _density(key, x), _density(answer, x)
        if (
            true is None
            or (typed is not None and typed[1] != true[1])
            or (typed is None and shape_of(answer) != "value")
        ):
            return _differs(answer, key)
        scope = self.scope.without(x).with_symbol(x, integer=true[1])
        finding = replace(self, scope=scope, kind="pmf" if true[1] else "pdf").compare(
            typed[0] if typed else answer, true[0]
        )
        return _differs(answer, key) if finding.verdict == Verdict.INCORRECT and typed else finding
