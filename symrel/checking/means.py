"""The mean of any formula in random variables, by summing and integrating over one variable after another."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial, reduce
from itertools import count as numbers
from typing import Any

import numpy as np

from symrel.checking.arrays import Arrays, Columns, at_corners, rows_of, switches
from symrel.checking.enumeration import TooMany, enumerate_finite, is_finite, outcomes
from symrel.checking.laws import View, X, flattened, view
from symrel.checking.quadrature import ROUNDING, TOLERANCE, Array, add_up, integrate
from symrel.checking.reliability import by_shared_part, by_structure, odds_of, on_parts
from symrel.checking.simulation import simulate
from symrel.formula.build import compare, is_call
from symrel.formula.chance import Dist, Formula, Joint, Rv
from symrel.formula.evaluate import NoValue
from symrel.formula.rewrite import substitute, unroll, whole
from symrel.formula.tree import ZERO, Add, Binder, Cases, Compare, Const, Div, Mul, Neg, Node, Pow, Sym, Table, lift
from symrel.model.distributions import family_of
from symrel.model.distributions.discrete_uniform import DiscreteUniform
from symrel.model.thresholds import is_extreme
from symrel.model.variables import ancestry, independent_groups, is_event

MOST_DIMENSIONS = 2
MOST_ROWS = 4000
_names = numbers()


def new_column() -> Sym:
    return Sym(f"#c{next(_names)}")


class Means(Arrays):
    """`world` holds the outcomes, and their probabilities, that stand in for variables known only through facts."""

    def __init__(self) -> None:
        super().__init__()
        self.methods: set[str] = set()
        self.dimensions = MOST_DIMENSIONS
        self.world: tuple[Columns, Array] | None = None

    def unknown(self, node: Node, columns: Columns) -> list[Rv]:
        found: dict[Rv, None] = {}
        for rv in node.variables:
            if rv not in columns:
                found |= dict.fromkeys((*self.unknown(rv.law, columns), rv))
        return list(found)

    def mean(self, g: Node, columns: Columns, count: int) -> Array:
        """For each row, the mean of g given the variables that have columns, and its error."""
        variables = self.unknown(g, columns)
        if not count:
            return np.zeros((2, 0))
        if not variables:
            return self.with_error(g, columns, count)
        if count > MOST_ROWS and not all(is_finite(rv) for rv in variables):
            blocks = np.array_split(np.arange(count), count // MOST_ROWS + 1)
            return np.hstack([self.mean(g, rows_of(columns, rows), len(rows)) for rows in blocks])
        if any(isinstance(node, Binder) and node.high.variables for node in g.walk()):
            return self.by_number_of_terms(g, columns, count)
        if len(variables) > 1:
            for reduction in (
                partial(by_structure, self),
                partial(by_shared_part, self),
                self.by_convolution,
                self.by_occupancy,
                self.by_linearity,
                self.by_factors,
                self.by_separate_events,
                self.by_tail,
            ):
                if (found := reduction(g, columns, count)) is not None:
                    return found
        for rv in variables:
            if isinstance(rv.law, Joint) and isinstance(rv.law.law, Formula):
                stand_ins, density = flattened(rv.law)
                # Its stand-ins have no law to sample from.
                self.dimensions = max(self.dimensions, min(len(stand_ins), MOST_DIMENSIONS))
                return self.mean(Mul((substitute(g, stand_ins), density)), columns, count)
        try:
            return self.by_first_variable(g, variables, columns, count)
        except TooMany:
            self.methods.add("simulation")
            return simulate(self, g, variables, columns, count)

    def by_first_variable(self, g: Node, variables: list[Rv], columns: Columns, count: int) -> Array:
        if sum(not is_finite(rv) for rv in variables) > self.dimensions:
            raise TooMany
        ready = [rv for rv in variables if not self.unknown(rv.law, columns)]
        if chosen := next((rv for rv in ready if isinstance(rv.law, Cases)), None):
            return self.by_branch(g, chosen, columns, count)
        if any(map(is_finite, ready)):
            self.methods.add("enumeration")
            return enumerate_finite(self, g, columns, count)
        rv = min(ready, key=lambda rv: not view(rv.law).integers)
        return self.over(g, rv, view(rv.law), [other for other in variables if other != rv], columns, count)

    def by_branch(self, g: Node, rv: Rv, columns: Columns, count: int) -> Array:
        assert isinstance(rv.law, Cases)
        result, left = np.zeros((2, count)), np.ones(count, bool)
        for law, condition in rv.law.pieces():
            rows = np.nonzero(left & (self.column(condition, columns, count) > 0))[0]
            left[rows] = False
            if len(rows):
                result[:, rows] = self.mean(
                    substitute(g, {rv: Rv(rv.name, rv.indices, law)}), rows_of(columns, rows), len(rows)
                )
        return result

    def by_number_of_terms(self, g: Node, columns: Columns, count: int) -> Array:
        """A sum of a random number of terms is written out for each number."""
        rv = next(node.high.variables[0] for node in g.walk() if isinstance(node, Binder) and node.high.variables)
        total, rest = np.zeros((2, count)), 1.0
        for n in range(400):
            chance = self.mean(compare(rv, "=", n), columns, count)[0]
            if chance.max() > 1e-15:
                total += chance * self.mean(unroll(substitute(g, {rv: lift(n)}), every=True), columns, count)
            rest -= chance.min()
            if rest < 1e-10:
                return np.array([total[0], total[1] + 1e-6 * abs(total[0])])
        raise NoValue("too many terms")

    def by_convolution(self, g: Node, columns: Columns, count: int) -> Array | None:
        """Many like integer variables that enter only through their sum and their largest or smallest."""
        total = next((node for node in g.walk() if isinstance(node, Add) and len(node.terms) > 4), None)
        terms = total.children if total else ()
        if not terms or not all(
            isinstance(rv, Rv) and rv.law == terms[0].fields[2] and rv not in columns for rv in terms
        ):
            return None
        law, extreme = (
            terms[0].fields[2],
            next((n for n in g.walk() if is_call(n, "min", "max") and n.children == terms), None),
        )
        names = new_column(), new_column()
        rest = substitute(g, {total: names[0], extreme or total: names[extreme is not None]})
        if (
            not isinstance(law, Dist)
            or law.symbols
            or law.variables
            or rest.variables
            or not view(law).finite
            or not view(law).integers
            or len(set(terms)) < len(terms)
        ):
            return None
        values, (masses,) = outcomes(self, terms[0].variables[0], {}, 1)
        faces = next(iter(values.values()))
        # The sums that use only the faces up to each one, or from each one on.
        sign = -1 if extreme and is_call(extreme, "min") else 1
        within = [
            reduce(np.convolve, [masses * (sign * faces <= sign * face)] * len(terms))
            for face in faces[::sign][0 if extreme else -1 :]
        ]
        table = np.diff(within, axis=0, prepend=0)
        if table.size * count > 2e6:
            return None
        sums, limits = np.meshgrid(faces[0] * len(terms) + np.arange(table.shape[1]), faces[::sign][-len(table) :])
        grid = rows_of(columns, np.repeat(np.arange(count), table.size)) | {
            names[0]: np.tile(sums.ravel(), count),
            names[1]: np.tile(limits.ravel(), count),
        }
        weights = self.column(rest, grid, table.size * count).reshape(count, -1)
        self.methods.add("exact")
        return np.array([weights @ table.ravel(), ROUNDING * abs(weights) @ np.ravel(within)])

    def by_occupancy(self, g: Node, columns: Columns, count: int) -> Array | None:
        """The number of different values among like, uniform picks grows as a Markov chain."""
        seen = next((node for node in g.walk() if is_call(node, "distinct")), None)
        picks = seen.children if seen else ()
        laws = {pick.law if isinstance(pick, Rv) and pick not in columns else ZERO for pick in picks}
        law = laws.pop() if len(laws) == 1 and len(set(picks)) == len(picks) else None
        if not isinstance(law, Dist) or not isinstance(family := family_of(law), DiscreteUniform):
            return None
        if not (size := whole(family.high - family.low + 1)) or set(ancestry(substitute(g, {seen: ZERO}))) & set(picks):
            return None
        masses, number = np.eye(1, len(picks) + 1)[0], np.arange(len(picks) + 1)
        for _ in picks:
            masses = masses * number / size + np.roll(masses * (size - number) / size, 1)
        table = Table(tuple(map(lift, range(len(masses)))), tuple(lift(Fraction(mass)) for mass in masses))
        return self.mean(substitute(g, {seen: Rv(new_column().name, (), table)}), columns, count)

    def by_linearity(self, g: Node, columns: Columns, count: int) -> Array | None:
        if isinstance(g, Neg):
            return self.mean(g.operand, columns, count) * np.array([[-1], [1]])
        if isinstance(g, Add) or is_call(g, "count", "indicator"):
            total = sum(self.mean(term, columns, count) for term in g.children)
            return total if np.isfinite(total).all() else None
        return None

    def by_factors(self, g: Node, columns: Columns, count: int) -> Array | None:
        factors = (
            (g.top, 1 / g.bottom) if isinstance(g, Div) and g.top.variables else g.factors if isinstance(g, Mul) else ()
        )
        groups = independent_groups(factors, columns)
        if len(groups) < 2:
            return None
        value, error = np.ones(count), np.zeros(count)
        for group in groups:
            part, doubt = self.mean(group[0] if len(group) == 1 else Mul(tuple(group)), columns, count)
            value, error = value * part, error * (abs(part) + doubt) + doubt * abs(value)
        return np.array([value, np.nan_to_num(error)]) if not np.isnan(value).any() else None

    def by_separate_events(self, g: Node, columns: Columns, count: int) -> Array | None:
        """A comparison that shares no variable with the rest becomes a two-valued variable."""

        def leaves(node: Node) -> Iterator[Node]:
            inner = any(isinstance(n, Compare) for child in node.children for n in child.walk())
            if isinstance(node, Rv) or (isinstance(node, Compare) and not inner):
                yield node
            else:
                yield from (leaf for child in node.children for leaf in leaves(child))

        g = on_parts(self, g, columns)
        found = [leaf for leaf in dict.fromkeys(leaves(g)) if self.unknown(leaf, columns)]
        alone = [leaf for leaf, *rest in independent_groups(found, columns) if not rest and isinstance(leaf, Compare)]
        alone = [leaf for leaf in alone if not all(map(is_finite, self.unknown(leaf, columns)))]
        if len(found) < 2 or not alone:
            return None
        columns, stand_ins, slack = dict(columns), {}, np.zeros(count)
        known: dict[Node, Any] = {}
        for leaf in alone:
            odds, doubt = odds_of(self, leaf, columns, count, known)
            names = new_column(), new_column()
            columns.update(zip(names, odds, strict=True))
            slack += doubt
            stand_ins[leaf] = compare(Rv(new_column().name, (), Table((lift(1), ZERO), names)), "=", 1)
        value, error = self.mean(substitute(g, stand_ins), columns, count)
        return np.array([value, error + np.minimum(slack, 1) * abs(value)])

    def by_tail(self, g: Node, columns: Columns, count: int) -> Array | None:
        """A moment of the extreme of many variables, from its tail probabilities."""
        base, power = (g.base, whole(g.exponent)) if isinstance(g, Pow) else (g, 1)
        variables = [rv for rv in self.unknown(g, columns) if not is_finite(rv)]
        if (
            not is_extreme(base)
            or is_event(base)
            or not power
            or power < 0
            or (
                len(variables) <= MOST_DIMENSIONS and not (len(variables) == 2 and set(base.children) <= set(variables))
            )
        ):
            return None
        if any(isinstance(rv.law, Cases | Joint) or rv.law.variables or view(rv.law).integers for rv in variables):
            return None
        t, laws = new_column(), list(dict.fromkeys(rv.law for rv in variables))
        marks = [
            self.column(end, columns, count)
            for law in laws
            for end in (view(law).low, view(law).high, *view(law).marks)
        ]
        scale = abs(self.column(view(laws[0]).spread, columns, count))
        edges = self.edges(t, [], columns, np.full(count, -np.inf), np.full(count, np.inf), scale, marks[:12])

        def tail(x: Array, rows: Array) -> Array:
            result = np.zeros((2, len(x)))
            for side, relation in ((x > 0, ">"), (x <= 0, "<=")):
                result[:, side] = self.mean(
                    compare(base, relation, t), {**rows_of(columns, rows[side]), t: x[side]}, side.sum()
                )
            return result * np.array([np.sign(x) * x ** (power - 1), abs(x) ** (power - 1)]) * power

        return integrate(tail, edges, scale)

    def over(self, g: Node, rv: Rv, law: View, later: list[Rv], columns: Columns, count: int) -> Array:
        """Sum or integrate over one variable."""
        assert law.weight is not None
        weight = law.weight

        def weighted(x: Array, rows: Array) -> Array:
            mass, doubt = self.with_error(weight, {**rows_of(columns, rows), X: x}, len(x))
            result, live = np.zeros((2, len(x))), np.isfinite(mass) & (mass != 0)
            value, error = self.mean(g, {**rows_of(columns, rows[live]), rv: x[live]}, live.sum())
            # So near an end, the inner integral can't tell a large value from an infinite one.
            value = np.where(np.isinf(value) & (abs(x[live]) > 0) & (abs(x[live]) < 1e-25) & bool(later), 0, value)
            result[:, live] = value * mass[live], error * abs(mass[live]) + np.nan_to_num(abs(value) * doubt[live])
            return result

        low, high, spread = (self.column(node, columns, count) for node in (law.low, law.high, law.spread))
        marks = [self.column(mark, columns, count) for mark in law.marks]
        if law.integers:
            self.methods.add("enumeration")
            beyond = max([float(np.max(mark + 3 * spread)) for mark in marks], default=0)
            return add_up(weighted, np.ceil(low), high, beyond)
        self.methods.add("quadrature")
        plain = [other for other in later if not isinstance(other.law, Cases | Joint) and not is_finite(other)]
        ends: dict[Node, list[Node]] = {
            o: [e for e in (view(o.law).low, view(o.law).high) if not e.has(Const)] for o in plain
        }
        # A narrow window on a later variable leaves a narrow band of this one, which the nodes would miss.
        for window in (node for node in g.walk() if isinstance(node, Compare) and len(node.operands) == 3):
            start, inside, stop = window.operands
            if inside in ends and not (start.variables or stop.variables):
                ends[inside] = list(dict.fromkeys([*ends[inside], start, stop]))
        gaps = [corner for gap in switches(g) for corner in at_corners(gap, ends)]
        gaps += [substitute(gap, {X: rv}) for gap in switches(weight) if gap.symbols <= {X, *columns}]
        gaps += [gap for other in later for gap in switches(other.law) if gap.symbols <= set(columns)]
        gaps = [gap for gap in gaps if set(gap.variables) <= {rv, *columns} and gap.symbols <= set(columns)]
        scale = np.where(np.isfinite(spread) & (spread > 0), spread, 1)
        # More digits are cheap where no other integral is inside or around this one.
        tolerance = TOLERANCE / 1000 if count == 1 and not later else TOLERANCE
        total = integrate(weighted, self.edges(rv, gaps, columns, low, high, scale, marks), scale, tolerance)
        for point, mass in law.atoms:
            at_atom = self.mean(substitute(g, {rv: point}), columns, count)
            total += at_atom * self.column(mass, columns, count) + np.array([0 * at_atom[0], 1e-11 * abs(at_atom[0])])
        return total
