"""Replacing a function of variables by one variable of the family that a closure rule gives."""

from __future__ import annotations

from collections.abc import Iterator

from symrel.derivation.blocks import prose
from symrel.formula.build import compare, meaning
from symrel.formula.chance import Dist, Query, Rv
from symrel.formula.rewrite import substitute, transform
from symrel.formula.tree import Add, Call, Compare, Each, Name, Named, Node, Sum, Sym
from symrel.methods.closure_rules import Found, law_of
from symrel.methods.solver import Solver
from symrel.model.distributions import family_of
from symrel.model.variables import ancestry, is_event, linked


def stand_in(s: Solver, node: Node, found: Found) -> Rv:
    """A variable that has the node's law, announced with the reason."""
    law, why = found
    with s.aside() as sheet:
        worked = Dist(law.family, law.names, tuple(map(s.value, law.args)))
    s.blocks += [
        block for block in sheet if any(arg.has(Query) for arg in law.args) and len(getattr(block, "steps", "..")) > 1
    ]
    shown = node.name if isinstance(node, Named) else node if isinstance(node, Rv) and node.shown is None else None
    name = (
        str(shown)
        if shown is not None
        else s.letter("NKM" if family_of(worked).discrete else "SDWVU" if isinstance(node, Add | Sum) else "WMVU")
    )
    lowered = shown.subscript if isinstance(shown, Name) else shown.indices if isinstance(shown, Rv) else ()
    rv = Rv(name, (), worked, shown if lowered else None)
    claim = Compare(("~",), (node, worked))
    working = law != worked and not any(arg.has(Query) for arg in law.args) and len(str(law)) < 110
    statement = (
        prose("{}, which is {}", Compare(("~",), (rv, law)), worked)
        if working
        else prose("{}", Compare(("~",), (rv, worked)))
    )
    if shown is None:
        s.say("Let {}. Then {}, because {}.", Compare(("=",), (Sym(name), node)), statement, why, claims=[claim])
    else:
        s.say("Here {}, because {}.", statement, why, claims=[claim])
    return rv


def _candidates(node: Node) -> Iterator[Node]:
    if node.variables and not isinstance(node, Each) and not is_event(node):
        yield node
    if not isinstance(node, Rv | Each | Sum):
        yield from (found for child in (meaning(node)).children for found in _candidates(child))


def _one_sided(node: Node) -> Node:
    """X < Y as X - Y < 0."""
    if isinstance(node, Compare) and len(node.operands) == 2 and all(side.variables for side in node.operands):
        return compare(node.operands[0] - node.operands[1], node.relations[0], 0)
    return node


def by_closure(s: Solver, query: Query) -> Node | None:
    original = Call("question", (*query.args, *([query.given] if query.given else [])))
    for form in dict.fromkeys((transform(original, _one_sided), original)):
        for node in dict.fromkeys(found for arg in form.children for found in _candidates(arg)):
            inner = meaning(node)
            if len(ancestry(inner)) == 1 and not inner.has(Each, Sum):
                continue
            rest = substitute(form, {node: Sym("#"), inner: Sym("#")})
            if linked(ancestry(rest), ancestry(node)) or (found := law_of(s, node)) is None:
                continue
            changed = substitute(rest, {Sym("#"): stand_in(s, node, found)}).children
            other = Query(query.kind, changed[: len(query.args)], changed[-1] if query.given else None)
            return s.answer(other) if is_event(query) else s.derive(query, (other, ()))
    return None
