"""Events known only through given facts, as equations in the probabilities of the regions of a Venn diagram."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations, product

import sympy as sp

from symrel.algebra.convert import HIDDEN, Expr, symbol, to_sympy
from symrel.algebra.signs import NEGATIVE
from symrel.calculus.patience import patiently
from symrel.errors import Refusal, Stuck
from symrel.formula.build import P, arguments, both, either, equal, negate
from symrel.formula.chance import Query, Rv, Unspecified
from symrel.formula.evaluate import Evaluator
from symrel.formula.rewrite import unroll
from symrel.formula.tree import ONE, ZERO, Compare, Node, mul
from symrel.methods.solver import Solver
from symrel.model.variables import every_variable

MOST_EVENTS = 8
INFEASIBLE = 2
EVENT = Unspecified(True)
Region = tuple[bool, ...]


def about_events(node: Node) -> bool:
    variables = every_variable(node)
    return bool(variables) and all(rv.law == EVENT for rv in variables)


def statements(fact: Node) -> list[Node]:
    """A fact as comparisons between probabilities."""
    if isinstance(fact, Compare):
        return [Compare((relation,), (a, b)) for a, relation, b in fact.links()]
    if fact.variables:
        return [equal(P(fact), 1)]
    if not isinstance(fact, Query):
        if len(parts := arguments(fact, "and")) == 1:
            raise Refusal(f"can't use the fact {fact}")
        return [found for part in parts for found in statements(part)]
    items, given = fact.args, fact.given
    if fact.kind in ("disjoint", "partition"):
        covered = [equal(P(either(*items)), 1)] * (fact.kind == "partition")
        return [*(equal(P(both(*pair)), 0) for pair in combinations(items, 2)), *covered]
    sizes = range(2, 3 if fact.kind == "pairwise_independent" else len(items) + 1)
    return [
        equal(P(both(*chosen), given), mul(*(P(item, given) for item in chosen)))
        for n in sizes
        for chosen in combinations(items, n)
    ]


def _extremes(top: Expr, bottom: Expr, limits: list[Expr], free: list[Expr]) -> tuple[Expr, Expr] | None:
    """The range of a ratio of linear forms where no limit is negative, or None if there is no such place."""
    # SymPy's own simplex method misses some infeasible systems.
    from scipy.optimize import linprog

    def row(e: Expr, sign: int = 1) -> list[float]:
        return [sign * float(c) for c in (*(sp.expand(e).coeff(x) for x in free), e.subs(dict.fromkeys(free, 0)))]

    # Scaling every mass by 1/bottom makes the ratio linear (Charnes and Cooper).
    for sign in (1, -1):
        bounds = [(None, None)] * len(free) + [(0, None)]
        ends = [
            linprog(
                row(top, side * sign), [row(e, -1) for e in limits], [0] * len(limits), [row(bottom, sign)], [1], bounds
            )
            for side in (1, -1)
        ]
        if ends[0].status != INFEASIBLE:
            low, high = (
                sp.Rational(side * end.fun).limit_denominator(10**7) if end.success else sp.nan
                for side, end in zip((1, -1), ends, strict=True)
            )
            return low, high
    return None


def _has_product(expr: Expr, variables: list[Expr]) -> bool:
    products = (part for part in expr.atoms(sp.Mul) if sum(factor.has(*variables) for factor in part.args) > 1)
    return next(products, None) is not None or any(power.has(*variables) for power in expr.atoms(sp.Pow))


class Venn:
    def __init__(self, s: Solver, facts: list[Node], *asked: Node) -> None:
        self.s, self.facts = s, facts
        self.events = list(dict.fromkeys(rv for node in (*facts, *asked) for rv in every_variable(unroll(node))))
        if len(self.events) > MOST_EVENTS:
            raise Refusal(f"facts about more than {MOST_EVENTS} events are past the limit")
        self.regions: list[Region] = list(product((True, False), repeat=len(self.events)))
        self.statements = [found for fact in facts for found in statements(fact)]
        empty: set[Region] = set()
        for statement in self.statements:
            left, right = statement.children
            if (
                isinstance(left, Query)
                and isinstance(statement, Compare)
                and statement.relations == ("=",)
                and right in (ZERO, ONE)
            ):
                empty |= self.inside(both(left.subject if right == ZERO else negate(left.subject), *left.children[1:]))
        self.regions = [region for region in self.regions if region not in empty]
        self.masses = {region: sp.Dummy(f"x{i}", real=True) for i, region in enumerate(self.regions)}

    def inside(self, event: Node) -> frozenset[Region]:
        plain = unroll(event)
        return frozenset(r for r in self.regions if Evaluator(dict(zip(self.events, r, strict=True)))(plain))

    def event(self, region: Region) -> Node:
        """The region, named by as few events as pick it out."""
        literals: list[Node] = [rv if holds else negate(rv) for rv, holds in zip(self.events, region, strict=True)]
        for literal in [literal for literal in literals if not isinstance(literal, Rv)]:
            fewer = [other for other in literals if other != literal]
            literals = fewer if fewer and len(self.inside(both(*fewer))) == 1 else literals
        return both(*literals)

    def in_masses(self, node: Node) -> Expr:
        def mass(event: Node) -> Expr:
            regions = self.inside(event)
            return sp.S.One if len(regions) == len(self.regions) else sp.Add(*(self.masses[r] for r in regions))

        expr = to_sympy(node)
        values = {}
        for x in expr.free_symbols & set(HIDDEN):
            query = HIDDEN[x]
            if not isinstance(query, Query) or query.kind != "P":
                raise Stuck
            values[x] = (
                mass(query.subject)
                if query.given is None
                else mass(both(query.subject, query.given)) / mass(query.given)
            )
        return expr.xreplace(values)

    @cached_property
    def equations(self) -> list[Expr]:
        gaps = [
            self.in_masses(f.children[0] - f.children[1])
            for f in self.statements
            if isinstance(f, Compare) and f.relations == ("=",)
        ]
        return [sp.Add(*self.masses.values()) - 1, *gaps]

    @cached_property
    def unknowns(self) -> list[Expr]:
        return [symbol(x) for x in self.s.problem.unknowns if any(x in fact.symbols for fact in self.facts)]

    @cached_property
    def solutions(self) -> list[dict[Expr, Expr]]:
        """Each family of solutions, in terms of the masses that stay free. Linear equations go first."""
        variables = [*self.masses.values(), *self.unknowns]
        values, waiting = {x: x for x in variables}, self.equations
        while waiting:
            # Products are left until the linear equations have made their factors short.
            tops = [e.xreplace(values).as_numer_denom()[0] for e in waiting]
            later = [e for e, top in zip(waiting, tops, strict=True) if _has_product(top, variables)]
            later = later if any(top != 0 and not _has_product(top, variables) for top in tops) else []
            reduced = [sp.cancel(sp.together(e.xreplace(values))) for e in waiting if e not in later]
            waiting = [sp.expand(e.as_numer_denom()[0]) for e in reduced if e != 0 and not e.has(sp.nan)]
            linear = [e for e in waiting if e.is_polynomial(*variables) and sp.Poly(e, *variables).total_degree() <= 1]
            waiting += later
            if not linear and later and len(waiting) < len(tops):
                continue
            if not linear:
                break
            found = sp.linsolve(linear, variables)
            if not found:
                return []
            step = dict(zip(variables, next(iter(found)), strict=True))
            values = {x: value.xreplace(step) for x, value in values.items()}
        if not waiting:
            return [values] if self.ranges(values, sp.S.Zero) else []
        free = [x for x in variables if any(e.has(x) for e in waiting)]
        found = patiently(lambda: sp.solve(waiting, free, dict=True), 4_000_000)
        if found is None:
            raise Stuck("the equations of the facts are too hard")
        options = [{x: sp.cancel(value.xreplace(step)) for x, value in values.items()} for step in found]
        return [option for option in options if self._allowed(option)]

    def _allowed(self, values: dict[Expr, Expr]) -> bool:
        if any(value.has(sp.I, sp.nan, sp.zoo) for value in values.values()) or not self.ranges(values, sp.S.Zero):
            return False
        conditions = [
            P(q.given) for fact in self.statements for q in fact.walk() if isinstance(q, Query) and q.given is not None
        ]
        limits = [
            to_sympy(c).xreplace(values)
            for c in self.s.known.scope.conditions
            if c.symbols & set(self.s.problem.unknowns)
        ]
        limits += [
            type(relation)(*(self.in_masses(side).xreplace(values) for side in f.children))
            for f in self.statements
            if (relation := to_sympy(Compare(f.fields[0], (P(ONE), P(ZERO))))) is not None
            and not isinstance(relation, sp.Eq)
        ]
        return sp.false not in limits and all(sp.cancel(self.in_masses(c).xreplace(values)) != 0 for c in conditions)

    def ranges(self, values: dict[Expr, Expr], target: Expr) -> tuple[Expr, Expr] | None:
        """The least and greatest value of the target while no mass is negative; None if some mass must be."""
        limits = [values[x] for x in self.masses.values()]
        for fact in self.statements:
            if isinstance(fact, Compare) and fact.relations[0] not in ("=", "!="):
                gap = self.in_masses(fact.children[0] - fact.children[1]).xreplace(values)
                limits.append(
                    sp.together(gap).as_numer_denom()[0] * (1 if ">" in fact.relations[0] else -1)
                    if not gap.as_numer_denom()[1].free_symbols
                    else sp.S.One
                )
        free = sorted({x for e in (*limits, target) for x in e.free_symbols}, key=str)
        top, bottom = sp.cancel(target).as_numer_denom()
        linear = (
            all(
                e.is_polynomial(*free)
                and sp.Poly(e, *free).total_degree() <= 1
                and sp.Poly(e, *free).domain in (sp.QQ, sp.ZZ)
                for e in (*limits, top, bottom)
            )
            if free
            else False
        )
        if not linear or not set(free) <= {*self.masses.values(), *self.unknowns}:
            settled = [e for e in limits if not e.free_symbols & {*self.masses.values(), *self.unknowns}]
            return (
                None
                if any(self.s.known.signs(e) == NEGATIVE for e in settled)
                else (target, target)
                if not target.free_symbols
                else (sp.nan, sp.nan)
            )

        return _extremes(top, bottom, limits, free)

    def require_consistent(self) -> None:
        if self.solutions:
            return
        needed = list(self.facts)
        for fact in self.facts:
            if len(needed) > 1 and not Venn(self.s, [other for other in needed if other != fact]).solutions:
                needed.remove(fact)
        raise Refusal(
            f"the facts contradict each other: no probabilities satisfy {' and '.join(map(str, needed))} together"
        )

    def value(self, node: Node) -> Expr:
        """What the facts make it, or a refusal that gives its range."""
        self.require_consistent()
        free = {*self.masses.values(), *self.unknowns}
        found: list[Expr] = []
        for values in self.solutions:
            if isinstance(node, Query) and node.given is not None:
                chance = sp.cancel(self.in_masses(P(node.given)).xreplace(values))
                if chance == 0 or self.ranges(values, chance) == (0, 0):
                    raise Refusal(f"the condition {node.given} is impossible, so nothing can be conditioned on it")
            target = sp.cancel(sp.together(self.in_masses(node).xreplace(values)))
            found += (self.ranges(values, target) or ()) if target.free_symbols & free else [target]
        if len(set(found)) == 1 and found[0] is not sp.nan:
            return found[0]
        tree = self.s.known.tree
        spread = (
            f": it can be anything from {tree(min(found))} to {tree(max(found))}"
            if all(v.is_number and v is not sp.nan for v in found)
            else ""
        )
        if spread and len(found) == len(self.solutions):
            spread = ": it can be " + " or ".join(str(tree(value)) for value in dict.fromkeys(found))
        raise Refusal(f"the facts don't determine {node}{spread}")
