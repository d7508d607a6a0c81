"""The oracle's own answers to the questions that are not a mean in disguise."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np
from mpmath import mp

from symrel.checking.arrays import Columns, code
from symrel.checking.enumeration import is_finite, outcomes
from symrel.checking.laws import view
from symrel.checking.oracle import Oracle
from symrel.formula.ball import Ball, ball
from symrel.formula.build import P, ask, both, compare, either, equal
from symrel.formula.chance import Formula, Joint, Query, Rv
from symrel.formula.evaluate import NoValue
from symrel.formula.tree import ONE, Compare, Label, Node, Sym, lift, mul
from symrel.model.variables import ancestry, is_discrete, is_event

LEVEL = Sym("#level")


def special(oracle: Oracle, node: Node) -> Any:
    if isinstance(node, Compare):
        closed = oracle.closed(node)
        return has_law(oracle, closed.children[0], None, closed.children[1])
    if not isinstance(node, Query) or node.kind not in RULES:
        return None
    with np.errstate(all="ignore"):
        return RULES[node.kind](oracle, oracle.closed(node))


def _cdf(oracle: Oracle, w: Node, given: Node | None, points: Any) -> tuple[Any, float]:
    model = oracle.model(w + (given or ONE))
    value, error = model.with_error(P(compare(w, "<=", LEVEL), given), {LEVEL: points}, len(points))
    oracle.methods |= model.methods
    return value, error.max() + 1e-10


def _between(oracle: Oracle, w: Node, given: Node | None, p: float, rounds: int) -> tuple[float, float]:
    """An interval that holds the least x with F(x) >= p."""
    sizes = 10.0 ** np.arange(-6, 10, 2)
    grid = np.concatenate([-sizes[::-1], [0], sizes])
    for _ in range(rounds):
        value, error = _cdf(oracle, w, given, grid)
        low = grid[value < p - error].max(initial=-np.inf)
        high = grid[value >= p + (error if error > 1e-7 or not is_discrete(w) else -error)].min(initial=np.inf)
        if not np.isfinite(high - low):
            raise NoValue("the quantile is out of range")
        if high - low > 0.9 * (grid[-1] - grid[0]):
            break
        grid = np.linspace(low, high, 13)
    return float(low), float(high)


def _quantile(oracle: Oracle, query: Query) -> Ball:
    p = float(ball(oracle.number(query.args[1])).mid) if query.kind == "quantile" else 0.5
    low, high = _between(oracle, query.subject, query.given, p, 9)
    return Ball(mp.mpf((low + high) / 2), mp.mpf((high - low) / 2 + 1e-9 * abs(high)))


def is_quantile(oracle: Oracle, query: Query, value: Node) -> bool | None:
    """Whether the cdf is below the level just left of the value, and has reached it just to the right."""
    p = float(ball(oracle.number(query.args[1])).mid) if query.kind == "quantile" else 0.5
    x, closed = float(ball(oracle.number(value)).mid), oracle.closed(query)
    with np.errstate(all="ignore"):
        (far, left, right), error = _cdf(
            oracle, closed.children[0], closed.fields[2], x + (abs(x) + 1e-6) * np.array([-0.05, -1e-7, 1e-7])
        )
    return not (left > p + error or right < p - error or far >= p - error and error < 1e-07 < p)


def _levels(oracle: Oracle, w: Node, given: Node | None = None) -> list[Node]:
    """Values spread over the bulk of a variable."""
    with np.errstate(all="ignore"):
        guesses = np.array([-0.7, 0.23, 0.61, 1.37, 3.3, 9.7])
        reached = _cdf(oracle, w, given, guesses)[0]
        if len(inside := guesses[(reached > 0.01) & (reached < 0.97)]) > 1:
            return [lift(Fraction(str(x))) for x in inside[:3]]
        ends = [_between(oracle, w, given, p, 4) for p in (0.13, 0.52, 0.88)]
    return list(dict.fromkeys(lift(Fraction(f"{high + 1e-3 * (high - low):.9g}")) for low, high in ends))


def _mode(oracle: Oracle, query: Query) -> Any:
    w, given = query.subject, query.given
    low, high = _between(oracle, w, given, 1e-4, 7)[0], _between(oracle, w, given, 0.99, 4)[1]
    if is_discrete(w):
        points = (
            np.array(sorted(space(oracle, w)))
            if all(map(is_finite, ancestry(w)))
            else np.arange(np.floor(low), high + 1)
        )
        masses = oracle.model(w).column(P(equal(w, LEVEL), given), {LEVEL: points}, len(points))
        best = [Ball(mp.mpf(float(x)), mp.mpf(1e-9)) for x in points[masses > masses.max() * (1 - 1e-9)]]
        return best[0] if len(best) == 1 else best
    low -= (high - low) / 50
    for _ in range(2):
        points = np.linspace(low, high, 151)
        heights, errors = oracle.model(w).with_error(ask("pdf", w, LEVEL, given=given), {LEVEL: points}, len(points))
        top = points[heights >= np.nanmax(heights) - 2 * np.nanmax(errors)]
        if not len(top):
            raise NoValue("the density is unbounded")
        low, high = top.min() - (points[1] - points[0]), top.max() + (points[1] - points[0])
    return Ball(mp.mpf((low + high) / 2), mp.mpf((high - low) / 2))


def _space(oracle: Oracle, variables: list[Rv], node: Node) -> tuple[Columns, int]:
    """Every outcome of the variables that has a positive probability."""
    model, count = oracle.model(node), 1
    columns: Columns = {}
    for rv in variables:
        if rv in columns:
            continue
        drawn = {
            Sym(f"#drawn {rv.name} {i}"): c
            for i, (o, c) in enumerate(columns.items())
            if isinstance(o, Rv) and o.name == rv.name
        }
        values, masses = outcomes(model, rv, {**columns, **drawn}, count)
        masses = np.broadcast_to(masses, (count, np.shape(masses)[-1]))
        if masses.size > 500_000:
            raise NoValue("too many outcomes")
        parent, choice = np.nonzero(masses > 0)
        columns = {name: column[parent] for name, column in columns.items()}
        columns |= {name: np.broadcast_to(column, masses.shape)[parent, choice] for name, column in values.items()}
        count = len(parent)
    return columns, count


def space(oracle: Oracle, w: Node) -> set[float]:
    return set(oracle.model(w).column(w, *_space(oracle, list(ancestry(w)), w)).round(10).tolist())


def _outcomes(oracle: Oracle, query: Query) -> list[Any]:
    variables = [rv for arg in query.args[1:] for rv in arg.variables]
    columns, count = _space(oracle, variables, query)
    oracle.methods.add("enumeration")
    words = {code(n.name): n.name for rv in variables for n in rv.law.walk() if isinstance(n, Label)}
    words |= {code(face): face for face in "HT"}

    def shown(rv: Rv, value: float) -> Any:
        return bool(value) if is_event(rv) else words.get(value) or Fraction(value).limit_denominator(10**9)

    rows = np.nonzero(oracle.model(query).column(query.subject, columns, count))[0]
    points = [tuple(shown(rv, float(columns[rv][row])) for rv in variables) for row in rows]
    return [point[0] for point in points] if len(variables) == 1 else points


def _independent(oracle: Oracle, query: Query) -> bool:
    def events(item: Node) -> list[Node]:
        if is_event(item):
            return [item]
        if all(map(is_finite, ancestry(item))) and len(values := sorted(space(oracle, item))) < 15:
            return [equal(item, lift(Fraction(value).limit_denominator(10**9))) for value in values]
        return [compare(item, "<=", level) for level in _levels(oracle, item, query.given)]

    choices = list(map(events, query.args))
    sizes = range(2, 3 if query.kind == "pairwise_independent" else len(choices) + 1)
    tuples = (chosen for size in sizes for items in combinations(choices, size) for chosen in product(*items))
    return all(
        oracle(equal(P(both(*chosen), query.given), mul(*(P(e, query.given) for e in chosen)))) for chosen in tuples
    )


def _disjoint(oracle: Oracle, query: Query) -> bool:
    apart = all(oracle(equal(P(both(*pair)), 0)) for pair in combinations(query.args, 2))
    return apart and (query.kind == "disjoint" or oracle(equal(P(either(*query.args)), 1)))


def _memoryless(oracle: Oracle, query: Query) -> bool:
    w = query.subject
    times = (
        [lift(k) for k in (1, 2, 3)]
        if is_discrete(w)
        else [level for level in _levels(oracle, w) if oracle(compare(level, ">", 0))]
    )
    tails = [
        (P(compare(w, ">", s + t)), P(compare(w, ">", s)) * P(compare(w, ">", t))) for s, t in product(times, times[:2])
    ]
    return bool(tails) and all(oracle(equal(*pair)) for pair in tails)


def _valid(oracle: Oracle, query: Query) -> bool:
    rv = query.subject.variables[0]
    model = oracle.model(rv)
    law = rv.law.law if isinstance(rv.law, Joint) else rv.law
    if isinstance(law, Formula) and law.kind == "mgf":
        raise NoValue("an mgf")
    # With no negative mass, every band has a probability of at least 0; and all of them together have 1.
    cuts = np.concatenate([[-np.inf], np.sinh(np.linspace(-9, 9, 361)), [np.inf]])
    upper = Sym("#upper")
    bands = model.mean(
        both(compare(rv, ">", LEVEL), compare(rv, "<=", upper)), {LEVEL: cuts[:-1], upper: cuts[1:]}, len(cuts) - 1
    )
    oracle.methods |= model.methods
    return bool((bands[0] >= -bands[1] - 1e-12).all() and abs(bands[0].sum() - 1) <= bands[1].sum() + 1e-9)


def has_law(oracle: Oracle, w: Node, given: Node | None, law: Node) -> bool:
    twin = Rv("#twin", (), law)
    if is_event(twin):
        return bool(oracle(equal(P(w, given), P(twin))))
    if is_finite(twin) and (atoms := view(law).atoms) and len(atoms) < 40:
        return all(oracle(equal(P(equal(w, value), given), mass)) for value, mass in atoms)
    return all(oracle(equal(P(compare(w, "<=", x), given), P(compare(twin, "<=", x)))) for x in _levels(oracle, twin))


def _redundancy(oracle: Oracle, query: Query) -> tuple[Fraction, ...]:
    """For each total in turn, the most reliable design, by dynamic programming over the stages."""
    target, *stages = (oracle.number(arg) for arg in query.args)
    if not all(isinstance(value, Fraction) for value in (target, *stages)):
        raise NoValue("the reliabilities are not rational")
    oracle.methods.add("exact")
    for spare in range(200):
        best: dict[int, tuple[Any, tuple[int, ...]]] = {0: (Fraction(1), ())}
        for stage in stages:
            assert isinstance(stage, Fraction)
            options = {
                used: [
                    (value * (1 - (1 - stage) ** (used - before + 1)), (*design, used - before + 1))
                    for before, (value, design) in best.items()
                    if before <= used
                ]
                for used in range(spare + 1)
            }
            best = {used: max(found) for used, found in options.items()}
        if best[spare][0] > target:
            return tuple(map(Fraction, best[spare][1]))
    raise NoValue("too many components")


def _minimal_sets(oracle: Oracle, query: Query) -> list[list[str]]:
    parts = list(query.subject.variables)
    if len(parts) > 18:
        raise NoValue("too many components")
    oracle.methods.add("enumeration")
    cut, masks = query.kind == "cut_sets", np.arange(2 ** len(parts))
    states: Columns = {rv: 1.0 * ((masks >> i & 1) != cut) for i, rv in enumerate(parts)}
    enough = (oracle.model(query).column(query.subject, states, len(masks)) > 0) != cut
    minimal = enough.copy()
    for i in range(len(parts)):
        minimal &= ~((masks >> i & 1 == 1) & enough[masks ^ 1 << i])
    return [sorted(str(rv) for i, rv in enumerate(parts) if mask >> i & 1) for mask in masks[minimal]]


RULES: dict[str, Callable[[Oracle, Any], Any]] = {
    "quantile": _quantile, "median": _quantile, "mode": _mode, "outcomes": _outcomes, "independent": _independent,
    "pairwise_independent": _independent, "disjoint": _disjoint, "partition": _disjoint, "memoryless": _memoryless,
    "valid": _valid, "redundancy": _redundancy, "path_sets": _minimal_sets, "cut_sets": _minimal_sets,
}  # fmt: skip
