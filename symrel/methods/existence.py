"""Whether a mean exists. Integrating one variable after another gives a value even to some means that have none."""

from contextlib import suppress
from itertools import permutations

from symrel.algebra.assumptions import Split
from symrel.derivation.blocks import prose
from symrel.errors import DeadEnd, Stuck
from symrel.formula.build import E, P, compare, equal, is_call, meaning, signed_parts
from symrel.formula.chance import Dist, Formula, Joint, Query, Rv
from symrel.formula.rewrite import whole
from symrel.formula.tree import (
    NOT_FINITE,
    UNDEFINED,
    Add,
    Call,
    Cases,
    Div,
    Each,
    Mul,
    Neg,
    Node,
    Num,
    Pow,
    Product,
    Sum,
)
from symrel.methods.moments import independent_factors
from symrel.methods.solver import Solver
from symrel.model.distributions import family_of
from symrel.model.thresholds import is_extreme
from symrel.model.variables import ancestry, is_event


def _may_blow_up(node: Node, part: Node) -> bool:
    """Whether the node divides by something that has the part in it."""
    match node:
        case Div(_, bottom):
            return part in bottom.walk()
        case Pow(base, exponent):
            return part in base.walk() and not (isinstance(exponent, Num) and exponent.value >= 0)
    return is_call(node, "tan") and part in node.walk()


def _has_light_tails(law: Node) -> bool:
    match law:
        case Dist():
            family = family_of(law)
            moments = (family.expectation(), family.variance()) if law.variables else ()
            return not family.heavy_tailed and all(m is not None and _has_every_moment(m) for m in moments)
        case Joint(_, shared):
            return _has_light_tails(shared)
        case Cases(values):
            return all(map(_has_light_tails, values))
        case Formula(kind, arguments, values) if kind != "mgf":
            nodes = [node for value in values for node in value.walk()]
            powers = any(_may_blow_up(node, x) for node in nodes for x in arguments)
            return not (law.variables or powers or any(is_call(node, "ln", "atan") for node in nodes))
    return all(map(_has_every_moment, law.variables))


def _has_every_moment(node: Node) -> bool:
    """True only where its form shows that: no heavy tail, no division by a variable, no variable exponent."""
    node = meaning(node)
    if not node.variables or is_event(node):
        return True
    if isinstance(node, Rv):
        return _has_light_tails(node.law)
    if isinstance(node, Pow) and node.exponent.variables or isinstance(node, Query):
        return False
    return not any(_may_blow_up(node, rv) for rv in node.variables) and all(map(_has_every_moment, node.children))


def _is_never_negative(s: Solver, node: Node) -> bool:
    node = meaning(node)
    if not node.variables:
        return s.is_true(compare(node, ">=", 0))
    match node:
        case Rv(law=Dist() as law):
            return _is_never_negative(s, family_of(law).support()[0])
        case Rv():
            return s.is_true(equal(P(compare(node, "<", 0)), 0))
        case Pow(base, exponent):
            return (whole(exponent) or 1) % 2 == 0 or _is_never_negative(s, base)
        case Call("max", args):
            return any(_is_never_negative(s, arg) for arg in args)
        case Each(body) | Sum(body) | Product(body):
            return _is_never_negative(s, body)
        case Cases(values):
            return all(_is_never_negative(s, value) for value in values)
    if isinstance(node, Add | Mul | Div) or is_call(node, "min", "order", "floor", "ceil") or is_extreme(node):
        return is_event(node) or all(_is_never_negative(s, child) for child in node.children)
    return is_event(node) or is_call(node, "indicator", "count", "distinct", "abs", "sqrt")


def _keeps_its_sign(s: Solver, node: Node) -> bool:
    if isinstance(node := meaning(node), Neg | Mul | Div):
        return all(_keeps_its_sign(s, child) for child in node.children)
    return not node.variables or _is_never_negative(s, node)


def _exists(s: Solver, query: Query) -> bool | None:
    """Whether the positive or the negative part has a finite mean, or None if that can't be told."""
    w = query.subject
    if len(ancestry(w)) < 2 or _has_every_moment(w) or _keeps_its_sign(s, w):
        return True
    with suppress(Split, Stuck):
        if s.quietly(E(w**2, query.given)) not in NOT_FINITE:
            return True
    infinite = 0
    for part in signed_parts(w, query.given):
        with suppress(Stuck):
            if s.quietly(part) not in NOT_FINITE:
                return True
            infinite += 1
    return False if infinite == 2 else None


def by_sign_of_factor(s: Solver, query: Query) -> Node | None:
    """One factor has no finite mean, and an independent one takes both signs."""
    if query.given is not None or _has_every_moment(query.subject) or _keeps_its_sign(s, query.subject):
        return None
    for large, other in permutations([f for f in independent_factors(s, query.subject) if f.variables], 2):
        sides = (compare(P(compare(other, relation, 0)), ">", 0) for relation in "<>")
        if s.quietly(E(large)) in NOT_FINITE and all(map(s.is_true, sides)):
            s.answer(E(large))
            s.say(
                "The independent factor {} takes both signs, so the positive and the negative part of {} both have "
                "an infinite mean.",
                other,
                query.subject,
            )
            return s.derive(query, (UNDEFINED, prose("from above")))
    return None


def by_signed_parts(s: Solver, query: Query) -> Node | None:
    """The methods after this one take it for granted that the mean exists."""
    exists = _exists(s, query)
    if exists is None:
        raise DeadEnd(f"can't tell whether the mean of {query.subject} exists")
    positive, negative = signed_parts(query.subject, query.given)
    return None if exists else s.derive(query, (positive - negative, prose("the positive part less the negative part")))


def by_missing_mean(s: Solver, query: Query) -> Node | None:
    for w in query.args:
        if not _has_every_moment(w) and s.quietly(E(w, query.given)) in NOT_FINITE:
            s.answer(E(w, query.given))
            name = "variance" if query.kind == "Var" else "covariance"
            s.say("A {} is taken about a finite mean, so there is none.", name)
            return UNDEFINED
    return None
