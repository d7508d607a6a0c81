"""A probability, a mean or a density as an iterated integral or sum, with the limits worked out from the region."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, permutations

import sympy as sp

from symrel.algebra.assumptions import Assumptions
from symrel.algebra.convert import symbol, to_sympy
from symrel.algebra.pieces import merged
from symrel.algebra.roots import roots
from symrel.algebra.tidy import best_form, size, tidy
from symrel.calculus.steps import in_pieces
from symrel.derivation.blocks import Move, Prose, listing, prose
from symrel.errors import Stuck
from symrel.formula.build import P, between, equal, is_call, negate, when
from symrel.formula.chance import Draws, Formula, Joint, Query, Rv
from symrel.formula.rewrite import fold, substitute, unroll, whole, without_names
from symrel.formula.tree import INF, ONE, YES, ZERO, Approx, Binder, Cases, Integral, Mul, Node, Pow, Sum, Sym, add
from symrel.methods.laws import Shape, formula_at, joined_points, letters, shape, single
from symrel.methods.solver import Solver
from symrel.model.variables import ancestry, is_discrete_law

MOST_VARIABLES = 4
Pins = tuple[tuple[Node, Node], ...]


@dataclass(frozen=True)
class Task:
    """The mean of `g` over the event; with `pins`, its density where each pinned quantity has its value."""

    order: tuple[Rv, ...]
    g: Node
    event: Node
    pins: Pins
    weight: Node = ONE
    # The values given so far to variables that share a joint formula.
    joint: Pins = ()

    def fixed(self, rv: Rv, value: Node, weight: Node) -> Task:
        def put(node: Node) -> Node:
            return substitute(node, {rv: value})

        order = tuple(other for other in map(put, self.order[1:]) if isinstance(other, Rv))
        return Task(
            order,
            put(self.g),
            put(self.event),
            tuple((put(w), at) for w, at in self.pins),
            self.weight * weight,
            (*self.joint, (rv, value)),
        )


class Region:
    def __init__(self, s: Solver, around: Node) -> None:
        self.s, self.around = s, around
        # Where a pinned quantity has its value, and by how much lengths are stretched there.
        self.images: list[tuple[Node, Node]] = []

    def build(self, task: Task, known: Assumptions) -> Node:
        if not task.order:
            if not known.decide(task.event):
                return ZERO
            return _product(known.resolved(task.g), task.weight)
        rv = task.order[0]
        x = self.s.symbol(
            letters(rv),
            self.around,
            *(value for _, value in task.joint),
            *known.scope.symbols[len(self.s.known.scope.symbols) :],
        )
        with self.s.aside(known):
            law = self.shape(rv, x, task)
        due = [pin for pin in task.pins if pin[0].variables == (rv,)]
        if due and (law.integers or law.weight is None or (law.atoms and len(task.joint) > 0)):
            raise Stuck
        terms = [] if due else [self.build(task.fixed(rv, value, mass), known) for value, mass in law.atoms]
        if law.weight is not None:
            low, high = known.resolved(law.low), known.resolved(law.high)
            inside = known.over(x, low, high, law.integers)
            terms.append(
                self.pinned(task, due[0], x, law.weight, inside, known)
                if due
                else self.spread(task, x, law, inside, known)
            )
        return add(*terms)

    def shape(self, rv: Rv, x: Sym, task: Task) -> Shape:
        if not isinstance(rv.law, Joint):
            return shape(self.s, rv, x)
        joint = rv.law
        given = {other.name: value for other, value in (*task.joint, (rv, x)) if isinstance(other, Rv)}
        if not isinstance(joint.law, Formula):
            raise Stuck
        complete = all(name in given for name in joint.names)
        return Shape(
            [],
            formula_at(joint.law, *(given[name] for name in joint.names)) if complete else ONE,
            integers=is_discrete_law(joint),
        )

    def weight(self, weight: Node, known: Assumptions) -> Node:
        weight = _product(known.resolved(weight), ONE)
        return (
            self.s.quietly(weight, known)
            if weight.has(Query) or (weight.symbols and ZERO in weight.children)
            else weight
        )

    def spread(self, task: Task, x: Sym, law: Shape, inside: Assumptions, known: Assumptions) -> Node:
        def work(part: Assumptions) -> Node:
            assert law.weight is not None
            weight = self.weight(law.weight, part)
            return ZERO if weight == ZERO else self.build(task.fixed(task.order[0], x, weight), part)

        terms: list[Node] = []
        for piece in joined_points(merged(inside.pieces(x, work)), x, known):
            low, high = known.limits(piece, law.integers)
            if piece.value != ZERO and law.integers and low == high:
                terms.append(fold(substitute(piece.value, {x: low})))
            elif piece.value != ZERO:
                terms.append((Sum if law.integers else Integral)(piece.value, x, low, high))
        return add(*terms)

    def pinned(
        self, task: Task, pin: tuple[Node, Node], x: Sym, density: Node, inside: Assumptions, known: Assumptions
    ) -> Node:
        """The change-of-variable formula: over the points where w has its value, the density over |w'|."""
        rv, (w, at), terms = task.order[0], pin, []
        rest = replace(task, pins=tuple(other for other in task.pins if other != pin))
        w = substitute(w, {rv: x})
        for piece in merged(inside.pieces(x, lambda part: (part.resolved(w), self.weight(density, part)))):
            branch, weight = to_sympy(piece.value[0]), piece.value[1]
            if weight == ZERO or (not branch.has(symbol(x)) and not task.joint):
                continue
            if not branch.has(symbol(x)) or branch.has(sp.floor, sp.ceiling, sp.Mod):
                raise Stuck
            low, high = piece.low.value, piece.high.value
            for root in roots(branch - to_sympy(at), symbol(x), known.over(x, *known.limits(piece)), poles=False):
                if known.holds(root - low, frozenset({0, 1}), loose=True) and not known.holds(
                    root - high, frozenset({0, 1}), loose=True
                ):
                    point = best_form(root, known)
                    stretch = best_form(sp.Abs(1 / branch.diff(symbol(x)).subs(symbol(x), root)), known)
                    self.images.append((point, known.resolved(stretch)))
                    factor = substitute(weight, {x: point}) * self.images[-1][1]
                    terms.append(self.build(rest.fixed(rv, point, factor), known))
        return add(*terms)


def _product(g: Node, weight: Node) -> Node:
    line = (ZERO if isinstance(g, Pow) and g.base == ZERO else g) * weight
    return ZERO if g == ZERO or (isinstance(line, Mul) and ZERO in line.factors) else line


def _orders(variables: tuple[Rv, ...]) -> Iterator[tuple[Rv, ...]]:
    for order in permutations(variables):
        if all(parent in order[:i] for i, rv in enumerate(order) for parent in rv.law.variables):
            yield order


def setups(s: Solver, g: Node, event: Node = YES, pins: Pins = ()) -> list[Node]:
    """The integral in each order of the variables that works, shortest first."""
    g, event = (unroll(without_names(node)) for node in (g, event))
    pins = tuple((unroll(without_names(w)), at) for w, at in pins)
    everything = add(g, event, *(w + at for w, at in pins))
    found = ancestry(everything)
    partners = [Rv(name, (), rv.law) for rv in found if isinstance(rv.law, Joint) for name in rv.law.names]
    variables = tuple(dict.fromkeys((*partners, *found)))
    draws = [rv.name for rv in variables if isinstance(rv.law, Draws)]
    loops = any(isinstance(node, Binder | Query) and node.variables for node in everything.walk())
    if len(variables) > MOST_VARIABLES or len(draws) > len(set(draws)) or loops:
        return []
    lines = []
    for order in islice(_orders(variables), 6 if len(variables) < 4 else 2):
        try:
            lines.append(Region(s, everything).build(Task(order, g, event, pins), s.known))
        except Stuck as stuck:
            s.obstacle = str(stuck) or s.obstacle
    return sorted(
        dict.fromkeys(lines), key=lambda line: (sum(isinstance(n, Binder) for n in line.walk()), size(line) // 12)
    )


def inverse_images(s: Solver, w: Node, at: Node) -> list[tuple[Node, Node]]:
    """For a function of one variable: the points at which it has that value, each with |dx/dy|."""
    plain = unroll(without_names(w))
    region = Region(s, plain + at)
    region.build(Task(plain.variables, ONE, YES, ((plain, at),)), s.known)
    return region.images


def work_out(s: Solver, query: Node, lines: list[Node], reason: Prose, *before: Move) -> Node | None:
    """Carry through the first of the lines that has a closed form, else the first that has a number."""
    numeric = None
    for line in lines[:3]:
        try:
            with s.aside() as sheet:
                value = s.derive(query, *before, (line, reason if line != ZERO else prose("outside the support")))
        except Stuck as stuck:
            s.obstacle = str(stuck) or s.obstacle
            continue
        if not value.has(Approx):
            s.blocks += sheet
            return value
        numeric = numeric or (value, sheet)
    s.blocks += numeric[1] if numeric else []
    return numeric[0] if numeric else None


def _describe(node: Node, mean: bool) -> Prose:
    if not (variables := ancestry(node)):
        return ()
    discrete = [is_discrete_law(rv.law) for rv in variables]
    joint = "joint " * (len(variables) > 1 or isinstance(variables[0].law, Joint))
    if mean:
        return prose(f"definition of the mean{', with the joint distribution' * bool(joint)}")
    if all(discrete):
        return prose(f"add the {joint}probabilities")
    if any(discrete):
        return prose("total probability")
    return prose(f"integrate the {joint}density" + " over the region" * bool(joint))


def by_integration(s: Solver, query: Query) -> Node | None:
    if query.given is not None:
        return None
    mean = query.kind == "E"
    lines = setups(s, query.subject) if mean else setups(s, ONE, query.subject)
    if (
        lines
        and not mean
        and lines[0] != ZERO
        and len(ancestry(query.subject)) < 3
        and setups(s, ONE, negate(query.subject))[:1] == [ZERO]
    ):
        return s.derive(query, (ONE, prose("the event covers the whole support")))
    if lines:
        explain_densities(s, query.subject)
    return work_out(s, query, lines, _describe(query.subject, mean))


def _resolved(body: Node, known: Assumptions) -> Node:
    return fold(known.resolved(body))


def by_residues(s: Solver, query: Query) -> Node | None:
    """For a remainder such as mod(N, 2): one sum for each residue class."""
    subject = unroll(without_names(query.subject))
    moduli = {whole(node.children[1]) for node in subject.walk() if is_call(node, "mod") and node.variables}
    rv = single(subject.variables[0]) if len(subject.variables) == 1 else None
    if query.given is not None or rv is None or len(moduli) != 1 or not 1 < (m := moduli.pop() or 0) <= 12:
        return None
    j, terms = s.symbol("jik", query), []
    for r in range(m):
        law = shape(s, rv, j)
        if law.weight is None or not law.integers:
            return None
        value, known = m * j + r, s.known.over(j, -INF, INF, integer=True)
        g = substitute(subject, {rv: value})
        g = substitute(g, {part: tidy(part, known) for part in g.walk() if is_call(part, "mod")})
        g = when(g, 1, 0) if query.kind == "P" else g
        body = when(between(law.low, value, law.high, "<=", "<="), g * substitute(law.weight, {j: value}), 0)
        terms.append(in_pieces(Sum(body, j, -INF, INF), s.known, partial(_resolved, body)))
    return s.derive(query, (add(*terms), prose("one sum for each remainder")))


def explain_densities(s: Solver, node: Node) -> None:
    """Says where the density came from, for variables that were given in another way."""
    for rv in ancestry(node):
        if isinstance(rv.law, Formula) and rv.law.kind in ("cdf", "survival") and not rv.law.variables:
            x = s.symbol(letters(rv), rv)
            law = shape(s, rv, x)
            if law.atoms:
                masses = [equal(P(equal(rv, point)), mass) for point, mass in law.atoms]
                s.say("The jumps of the cdf give {}.", listing(masses), claims=masses)
            if isinstance(law.weight, Cases):
                pieces = law.weight.pieces()[:-1]
                said = listing(prose("{} for {}", value, place) for value, place in pieces)
                s.say(
                    "{} of {} is the slope of its cdf: {}.",
                    "Elsewhere the density" if law.atoms else "The density",
                    rv,
                    said,
                )
