"""Conditional means as random variables, the tower rule and the law of total variance."""

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.pieces import Piece, absorbed, merged
from symrel.derivation.blocks import Block, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, Var, ask, equal, is_call
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.rewrite import substitute, unroll
from symrel.formula.tree import INF, YES, Binder, Call, Cases, Node
from symrel.methods.laws import family, letters, single, values
from symrel.methods.solver import Solver
from symrel.model.approximations import is_integer_valued
from symrel.model.variables import ancestry, is_discrete, is_event


def is_knowing(query: Node) -> bool:
    return isinstance(query, Query) and query.given is not None and is_call(query.given, "knowing")


def as_variable(s: Solver, query: Query) -> Node:
    """E[X | Y] as a formula in Y, from E[X | Y = y]."""
    assert query.given is not None
    y, *others = query.given.children
    rv = single(y)
    if others:
        raise Stuck("conditioning on several variables at once")
    rows = values(s, rv, 12) if rv and not isinstance(rv.law, Dist) else None
    if rows is not None:
        answers = [s.answer(ask(query.kind, *query.args, given=equal(y, value))) for value, _ in rows]
        return Cases(tuple(answers), (*(equal(y, value) for value, _ in rows[:-1]), YES))
    integer = is_discrete(y)
    if integer and not is_integer_valued(y):
        raise Stuck
    x, law = s.symbol(letters(y, integer), query), family(y)
    if law is not None:
        s.granted.add(equal(y, x))
    sheets: dict[Node | None, list[Block]] = {}

    def work(known: Assumptions) -> Node | None:
        try:
            with s.aside(known) as sheet:
                value = s.answer(ask(query.kind, *query.args, given=equal(y, x)))
        except Refusal:
            return None
        sheets.setdefault(value, sheet)
        return value

    low, high = (s.known.resolved(end) for end in law.support()) if law else (-INF, INF)

    def covers(wide: Piece[Node | None], point: Piece[Node | None]) -> bool:
        if wide.value is None or point.value is None:
            return False
        return s.is_true(substitute(equal(wide.value, point.value), {x: s.known.tree(point.low.value)}))

    pieces = absorbed(merged(s.known.over(x, low, high, integer).pieces(x, work)), covers)
    general = [piece for piece in pieces if piece.value is not None]
    if not general:
        raise Stuck
    for piece in general:
        if len(general) > 1:
            s.say("For {}:", s.known.condition(x, piece.low, piece.high), heading=True)
        s.blocks += sheets[piece.value]
    formulas = tuple(substitute(piece.value or x, {x: y}) for piece in general)
    if len(general) > 1:
        return Cases(formulas, (*(s.known.condition(y, p.low, p.high) for p in general[:-1]), YES))
    return formulas[0]


def by_conditional_mean(s: Solver, query: Query) -> Node | None:
    """Replace each E[X | Y] in the question by its formula in Y, and each other question in it by its answer."""
    if is_knowing(query):
        value = as_variable(s, query)
        s.say("So {}.", equal(query, value))
        return value
    inner = [node for child in query.children for node in _outermost(child)]
    inner += [node for rv in ancestry(Call("question", query.children)) for node in _outermost(rv.law)]
    if not inner:
        return None
    answers: dict[Node, Node] = {
        node: as_variable(s, node) if is_knowing(node) else s.answer(node) for node in dict.fromkeys(inner)
    }
    return s.derive(query, (substitute(query, answers), prose("from above")))


def _outermost(node: Node) -> list[Query]:
    if isinstance(node, Query):
        return [node]
    return [] if isinstance(node, Rv) else [found for child in node.children for found in _outermost(child)]


def _parent(query: Query) -> Node | None:
    """The one variable on which the laws or the number of terms in the question depend."""
    subject = unroll(query.subject)
    parents = {parent for rv in subject.variables for parent in rv.law.variables}
    parents |= {rv for node in subject.walk() if isinstance(node, Binder) for rv in node.high.variables}
    parents -= {rv for other in parents for rv in ancestry(other.law)}
    if query.given is not None or len(parents) != 1:
        return None
    parent = parents.pop()
    return None if is_event(parent) or any(isinstance(rv.law, Cases) for rv in subject.variables) else parent


def by_tower_rule(s: Solver, query: Query) -> Node | None:
    if (parent := _parent(query)) is None:
        return None
    knowing, x = Call("knowing", (parent,)), query.subject
    mean = as_variable(s, E(x, knowing))
    if query.kind == "E":
        return s.derive(query, (E(E(x, knowing)), prose("tower rule")), (E(mean), prose("from above")))
    variance = as_variable(s, Var(x, knowing))
    law = E(Var(x, knowing)) + Var(E(x, knowing)), prose("law of total variance")
    return s.derive(query, law, (E(variance) + Var(mean), prose("from above")))
