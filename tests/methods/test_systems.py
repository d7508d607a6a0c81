"""Networks against brute force, and large systems against known values."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import answer, at, solve

NODES = "szabcd"


def networks(fewest, most):
    """Links as (start, end, one way, component). Components may be shared, and links may be repeated."""
    ends = st.permutations(NODES).map(lambda nodes: nodes[:2])
    link = st.tuples(ends, st.integers(0, 3), st.integers(0, 40))
    start = [(("s", "a"), 1, 40), (("b", "z"), 1, 40)]
    return st.lists(link, min_size=fewest, max_size=most).map(
        lambda links: [(*ends, way == 0, min(own, i)) for i, (ends, way, own) in enumerate(start + links)]
    )


def chance(component):
    return Fraction(component % 7 + 2, 10)


def written(links):
    parts = "; ".join(f"C{i} ~ Event({chance(i)})" for i in sorted({link[3] for link in links}))
    arcs = ", ".join(f"{a} {'->' if one_way else '--'} {b}: C{i}" for a, b, one_way, i in links)
    return f"{parts}; S = network({arcs}, source=s, target=z)"


def works(links, working):
    reached = {"s"}
    for _ in NODES:
        for a, b, one_way, _ in (link for link in links if link[3] in working):
            reached |= {a, b} if a in reached or (b in reached and not one_way) else set()
    return "z" in reached


def brute_force(links, fixed=None):
    odds = {i: chance(i) for *_, i in links} | (fixed or {})
    return sum(
        math.prod(odds[i] if up else 1 - odds[i] for i, up in zip(odds, states, strict=True))
        for states in product((True, False), repeat=len(odds))
        if works(links, {i for i, up in zip(odds, states, strict=True) if up})
    )


def minimal(components, enough):
    found = []
    for size in range(len(components) + 1):
        found += [s for s in map(set, combinations(components, size)) if enough(s) and not any(f < s for f in found)]
    return {frozenset(f"C{i}" for i in each) for each in found}


@given(networks(1, 11))
def test_reliability_and_importance_agree_with_brute_force(links):
    reliability, importance = (part.answer for part in solve(f"{written(links)}; P(S); importance(S, C0)").parts)
    assert reliability == brute_force(links)
    assert importance == brute_force(links, {0: 1}) - brute_force(links, {0: 0})


@settings(max_examples=25)
@given(networks(3, 7).filter(lambda links: works(links, {link[3] for link in links})))
def test_path_and_cut_sets_agree_with_brute_force(links):
    components = {link[3] for link in links}
    paths, cuts = (
        {frozenset(map(str, each)) for each in part.answer}
        for part in solve(f"{written(links)}; path_sets(S); cut_sets(S)").parts
    )
    assert paths == minimal(components, lambda up: works(links, up))
    assert cuts == minimal(components, lambda down: not works(links, components - down))


def grid(n, component="p", seed=0):
    names = [f"n{i}" for i in range(n * n)]
    (rng := random.Random(seed)).shuffle(names)
    links = [(i, i + 1) for i in range(n * n) if (i + 1) % n] + [(i, i + n) for i in range(n * n - n)]
    rng.shuffle(links)
    arcs = ", ".join(f"{names[a]} -- {names[b]}: {component}" for a, b in links)
    return f"S = network({arcs}, source={names[0]}, target={names[-1]})"


def test_a_grid_has_the_right_shortest_paths_and_smallest_cuts_in_any_order():
    first, second = (answer(f"let 0 < p < 1; {grid(6, seed=seed)}; P(S)") for seed in (1, 2))
    assert first == second
    (p,) = first.free_symbols
    assert sympy.Poly(first, p).terms()[-1] == ((10,), math.comb(10, 5))
    assert sympy.Poly(1 - first.subs(p, 1 - p), p).terms()[-1] == ((2,), 2)


def test_a_long_result_is_shortened_on_the_page_and_whole_in_python():
    solution = solve(f"let 0 < p < 1; {grid(7)}; P(S)")
    assert len(solution["a"].answer.args) > 60 and solution["a"].cross_check != "none"
    assert len(solution.render()) < 4000


def test_a_small_unreliability_keeps_its_digits():
    assert float(answer(f"{grid(5, '1 - 1e-15')}; P(not S)")) == pytest.approx(2e-30, rel=1e-12, abs=0)


def test_the_lifetime_of_a_large_network_follows_from_its_polynomial():
    polynomial = answer(f"let 0 < p < 1; {grid(3)}; P(S)")
    (p,) = polynomial.free_symbols
    mean, hazard = (part.answer for part in solve(f"let t > 0; {grid(3, 'Exponential(2)')}; E[S]; hazard(S, t)").parts)
    assert mean == sympy.integrate(sympy.expand(polynomial / p), (p, 0, 1)) / 2
    expected = (2 * p * polynomial.diff(p) / polynomial).subs(p, sympy.exp(-1))
    assert float(at(hazard, t="1/2")) == pytest.approx(float(expected))


def test_k_out_of_n_with_unequal_parts():
    odds, counts = [Fraction(50 + i, 100) for i in range(40)], [Fraction(1)]
    for q in odds:
        counts = [a * (1 - q) + b * q for a, b in zip([*counts, 0], [0, *counts], strict=True)]
    assert answer(f"P(kofn(25, {', '.join(map(str, odds))}))") == sum(counts[25:])


def test_a_network_that_is_too_large_is_refused_with_its_size_and_the_limit():
    error = solve(f"{grid(25, '0.9')}; P(S)")["a"].error
    assert "1,200" in error and "limit" in error


def test_many_dice_are_counted_and_not_listed():
    ways = sum((-1) ** k * math.comb(100, k) * math.comb(349 - 6 * k, 99) for k in range(42))
    assert answer("X[1..100] ~ Die(6); P(sum(X) = 350)") == Fraction(ways, 6**100)
    assert answer("X[1..23] ~ Die(365); P(distinct(X) = 23)") == Fraction(math.perm(365, 23), 365**23)
