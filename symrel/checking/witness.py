"""An actual probability space that meets the given facts, found by Gauss-Newton steps from a random start."""

from itertools import combinations, product

import numpy as np

from symrel.checking.arrays import Arrays, Columns
from symrel.checking.quadrature import Array
from symrel.formula.build import E, P, arguments, both, compare, either, sqrt
from symrel.formula.chance import Query, Rv, Unspecified
from symrel.formula.evaluate import NoValue
from symrel.formula.tree import ONE, ZERO, Compare, Node
from symrel.model.variables import every_variable, is_event

MOST_OUTCOMES = 1100


def _gaps(fact: Node, marks: dict[Rv, list[Node]]) -> list[tuple[Node, str]]:
    """Formulas that the fact makes zero, or keeps from being negative."""
    if fact.variables:
        return [(P(fact) - 1, "=")]
    if isinstance(fact, Compare):
        return [(b - a if "<" in relation else a - b, relation) for a, relation, b in fact.links() if relation != "!="]
    if not isinstance(fact, Query):
        parts = arguments(fact, "and")
        if len(parts) == 1:
            raise NoValue(str(fact))
        return [gap for part in parts for gap in _gaps(part, marks)]
    items, given = fact.args, fact.given
    if fact.kind in ("disjoint", "partition"):
        covered = [(P(either(*items)) - 1, "=")] if fact.kind == "partition" else []
        return [(P(both(*pair)), "=") for pair in combinations(items, 2)] + covered
    sizes = range(2, 3 if fact.kind == "pairwise_independent" else len(items) + 1)
    choices = [
        [item] if is_event(item) else [compare(item, "=", m) for m in marks[item.variables[0]][1:]] for item in items
    ]
    gaps = []
    for events in (events for size in sizes for chosen in combinations(choices, size) for events in product(*chosen)):
        separate: Node = ONE
        for event in events:
            separate = separate * P(event, given)
        gaps.append((P(both(*events), given) - separate, "="))
    return gaps


class _Trials(Arrays):
    """Evaluates facts in many trial spaces at once. `marks` are the columns that hold each variable's values."""

    def __init__(self, outcomes: Columns, weights: Array) -> None:
        super().__init__()
        self.outcomes, self.weights = outcomes, weights

    def other(self, node: Node, columns: Columns, count: int) -> Array:
        if not isinstance(node, Query):
            return super().other(node, columns, count)
        x, y, given = node.subject, node.args[-1], node.given
        if node.kind in ("P", "E"):
            weights = self.weights * (1 if given is None else self.table(given))
            value = (weights * self.table(x)).sum(axis=1) / weights.sum(axis=1)
        else:

            def covariance(a: Node, b: Node) -> Node:
                return E(a * b, given) - E(a, given) * E(b, given)

            forms = {"Var": covariance(x, x), "Cov": covariance(x, y), "SD": sqrt(covariance(x, x))}
            forms["Corr"] = covariance(x, y) / sqrt(covariance(x, x) * covariance(y, y))
            if node.kind not in forms:
                raise NoValue(str(node))
            value = self.column(forms[node.kind], columns, count)
        return np.array([value, np.zeros(count)])

    def table(self, node: Node) -> Array:
        return self.column(node, self.outcomes, self.weights.size).reshape(self.weights.shape)


def witness(facts: list[Node], wanted: list[Rv], seed: int) -> tuple[Columns, Array] | None:
    """Outcomes of the unspecified variables, and their probabilities."""
    mentioned = [rv for fact in facts for rv in every_variable(fact)]
    variables = [rv for rv in dict.fromkeys([*mentioned, *wanted]) if isinstance(rv.law, Unspecified)]
    levels = [2 if is_event(rv) or len(variables) > 5 else 3 for rv in variables]
    if np.prod(levels) > MOST_OUTCOMES:
        return None
    grid = np.array(list(product(*map(range, levels))))
    marks: dict[Rv, list[Node]] = {
        rv: [Rv(f"#{rv}", (ONE * k + ZERO,), rv.law) for k in range(n)] for rv, n in zip(variables, levels, strict=True)
    }
    gaps = [gap for fact in facts for gap in _gaps(fact, marks)]
    rng = np.random.default_rng(seed)

    def spaces(trials: Array) -> tuple[Columns, Array]:
        weights = trials[:, : len(grid)] ** 2
        outcomes: Columns = {}
        for i, rv in enumerate(variables):
            centre, spread, bend = (trials[:, len(grid) + 3 * i + k, None] for k in range(3))
            steps = np.arange(levels[i]) - 1.0
            values = (
                np.tile(steps + 1, (len(trials), 1))
                if is_event(rv)
                else centre + spread * (steps + bend * steps**2 / 4)
            )
            outcomes[rv] = values[:, grid[:, i]].ravel()
            outcomes.update({mark: np.repeat(values[:, k], len(grid)) for k, mark in enumerate(marks[rv])})
        return outcomes, weights / weights.sum(axis=1, keepdims=True)

    def misses(trials: Array) -> Array:
        evaluate = _Trials(*spaces(trials))
        found = [evaluate.column(gap, {}, len(trials)) for gap, _ in gaps] or [np.zeros(len(trials))]
        return np.array([row if not gaps or gaps[i][1] == "=" else np.minimum(row, 0) for i, row in enumerate(found)])

    for attempt in range(6):
        point = np.append(
            rng.uniform(0.5, 1, len(grid)),
            np.tile([0.3, 1, 0.1], len(variables)) * rng.uniform(0.5, 1.5, 3 * len(variables)),
        )
        point[len(grid) :: 3] *= 10.0**attempt
        point[len(grid) + 1 :: 3] *= 10.0**attempt
        for _ in range(80):
            steps = 1e-6 * np.maximum(abs(point), 1)
            found = misses(np.vstack([point, point + np.diag(steps), point - np.diag(steps)]))
            if not np.isfinite(found).all():
                break
            slopes = (found[:, 1 : 1 + len(point)] - found[:, 1 + len(point) :]) / (2 * steps)
            scale = np.where(np.arange(len(point)) < len(grid), 1, np.maximum(abs(point), 1))
            sizes = np.maximum(np.linalg.norm(slopes * scale, axis=1), 1)
            if abs(found[:, 0] / sizes).max() < 1e-13:
                outcomes, weights = spaces(point[None])
                return {rv: outcomes[rv] for rv in variables}, np.where(weights[0] < 1e-12, 0, weights[0])
            move = np.linalg.lstsq(slopes * scale / sizes[:, None], -found[:, 0] / sizes, rcond=1e-9)[0]
            point = point + move * scale * min(1, 0.5 / abs(move).max(initial=1e-300))
    return None
