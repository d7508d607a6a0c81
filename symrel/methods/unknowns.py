"""Fixing the `unknown` constants from the facts, and from each distribution summing to 1."""

from collections.abc import Iterator

import sympy as sp

from symrel.algebra.assumptions import Split
from symrel.algebra.convert import Phi, Phi_inv, symbol, to_sympy
from symrel.calculus.patience import patiently
from symrel.derivation.blocks import listing
from symrel.errors import Refusal, Stuck
from symrel.formula.build import arguments, equal
from symrel.formula.chance import Dist, Formula, Rv
from symrel.formula.rewrite import substitute
from symrel.formula.tree import ONE, Compare, Node, Sym
from symrel.methods.equations import solutions, worked
from symrel.methods.facts import Venn, about_events
from symrel.methods.laws import cdf_pieces, ends
from symrel.methods.laws_of_probability import show_equations
from symrel.methods.solver import Solver
from symrel.methods.validity import faults, total_mass
from symrel.model.distributions import family_of


def _variables(s: Solver, values: dict[Node, Node]) -> list[Rv]:
    found = (rv for node in s.problem.variables for rv in substitute(node, values).variables)
    return list({rv.law: rv for rv in found if not rv.indices or not rv.law.symbols & {*rv.indices}}.values())


def _totals(s: Solver, rv: Rv, left: set[Sym]) -> Iterator[Node]:
    if not rv.law.symbols & left:
        return
    if isinstance(rv.law, Formula) and rv.law.kind in ("cdf", "survival"):
        x = s.symbol("xtu", rv)
        pieces = [piece for piece in cdf_pieces(s, rv.law, x) if not piece.is_point]
        levels = [ends(s, piece, x) for piece in pieces]
        # A cdf that is to reach 1 does so at the end of its last formula.
        yield equal(levels[-1][1] if pieces[-1].value != ONE else levels[-2][1], 1)
        yield from (
            equal(a[1], b[0])
            for a, b in zip(levels[:-2], levels[1:-1], strict=False)
            if len((a[1] - b[0]).symbols & left) > 0 and len(rv.law.symbols & left) > 1
        )
    elif (line := total_mass(s, rv)) is not None:
        yield equal(line, 1)


def _acceptable(s: Solver, values: dict[Node, Node]) -> bool:
    try:
        with s.aside():
            if any(
                c.symbols & set(values)
                and not substitute(c, values).symbols
                and not s.known.decide(substitute(c, values))
                for c in s.known.scope.conditions
            ):
                return False
            for rv in (rv for rv in _variables(s, values) if not rv.law.symbols and not rv.law.variables):
                if next(faults(s, rv), None) or (
                    isinstance(rv.law, Dist) and not all(map(s.known.decide, family_of(rv.law).requires()))
                ):
                    return False
    except (Stuck, Split):
        pass
    return True


def _pick(
    s: Solver, options: list[dict[Node, Node]], values: dict[Node, Node], equations: list[Node]
) -> dict[Node, Node]:
    valid = [option for option in options if _acceptable(s, values | option)]
    if not valid:
        raise Refusal(f"the facts contradict each other: no allowed values satisfy {' and '.join(map(str, equations))}")
    if len(valid) > 1:
        choices = " or ".join(", ".join(f"{x} = {value}" for x, value in option.items()) for option in valid)
        raise Refusal(f"the facts don't determine the unknowns: they allow {choices}")
    if len(valid) < len(options):
        s.say("Only {} gives a valid distribution.", listing(equal(*pair) for pair in valid[0].items()))
    return valid[0]


def _together(s: Solver, equations: list[Node], left: list[Sym]) -> list[dict[Node, Node]]:
    """All the solutions of a system, found case by case if its formulas come in pieces."""
    try:
        with s.aside() as sheet:
            plain = [worked(s, equation) for equation in equations]
    except Split as split:
        options = []
        for _, known in s.known.sides(split):
            with s.aside(known) as sheet:
                found = [
                    o
                    for o in _together(s, equations, left)
                    if all(known.surely(substitute(c, o)) for c in known.scope.conditions)
                ]
            s.blocks += sheet if found else []
            options += found
        return options
    gaps = [_inverted(to_sympy(equation.children[0]), to_sympy(equation.children[1])) for equation in plain]
    found = patiently(lambda: sp.solve(gaps, list(map(symbol, left)), dict=True), 4_000_000)
    if found is None:
        raise Stuck("the equations for the unknowns are too hard")
    s.blocks += sheet
    complete = [
        option
        for option in found
        if len(option) == len(left) and not any(v.has(sp.I, *map(symbol, left)) for v in option.values())
    ]
    if found and not complete and not any(v.has(sp.I) for option in found for v in option.values()):
        raise Refusal(f"the facts don't determine {', '.join(map(str, left))}")
    options = [{x: s.tidied(s.known.tree(option[symbol(x)])) for x in left} for option in complete]
    if options:
        solved = listing((listing(equal(*pair) for pair in option.items()) for option in options), ", or ")
        claims = [substitute(equation, options[0]) for equation in plain]
        s.say("So {}, and solving gives {}.", listing(plain), solved, claims=claims)
    return list(map(dict, options))


def _inverted(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """An equation with one Phi or exponential in it, solved for that function's argument."""
    gap = left - right
    kernels = gap.atoms(Phi) or gap.atoms(sp.exp)
    u = sp.Dummy()
    if (
        len(kernels) != 1
        or (line := gap.subs(kernel := next(iter(kernels)), u)).free_symbols != {u}
        or line.diff(u).has(u)
    ):
        return gap
    return kernel.args[0] - (Phi_inv if isinstance(kernel, Phi) else sp.log)(-line.subs(u, 0) / line.diff(u))


def find_unknowns(s: Solver) -> dict[Node, Node]:
    """The values of as many unknowns as the facts fix, with the steps."""
    values: dict[Node, Node] = {}
    used: set[Node] = set()
    while left := [x for x in s.problem.unknowns if x not in values]:
        facts = [part for fact in s.facts for part in arguments(substitute(fact, values), "and")]
        equations: list[Node] = [
            equal(a, b)
            for f in facts
            if isinstance(f, Compare) and not about_events(f)
            for a, r, b in f.links()
            if r == "="
        ]
        totals = [total for rv in _variables(s, values) for total in _totals(s, rv, set(left))]
        equations = [e for e in (*totals, *equations) if e.symbols & set(left) and e not in used]
        alone = next((e for e in equations if len(e.symbols & set(left)) == 1), None)
        if alone is not None:
            (x,) = alone.symbols & set(left)
            s.say(
                "The total probability must be 1." if alone in totals else "Use the fact {}.",
                *([] if alone in totals else [alone]),
            )
            pieces, known = solutions(s, alone, x)
            used.add(alone)
            if not all(piece.is_point for piece in pieces if piece.value):
                continue
            values |= _pick(s, [{x: s.tidied(known.tree(p.low.value))} for p in pieces if p.value], values, [alone])
        elif equations:
            wanted = [x for x in left if any(x in equation.symbols for equation in equations)]
            values |= _pick(s, _together(s, equations, wanted), values, equations)
        elif (venn := Venn(s, [fact for fact in facts if about_events(fact)])).unknowns and set(
            map(symbol, left)
        ) & set(venn.unknowns):
            found = {s.known.tree(x): s.tidied(s.known.tree(venn.value(s.known.tree(x)))) for x in venn.unknowns}
            show_equations(s, venn)
            s.say("So {}.", listing(equal(*pair) for pair in found.items()))
            values |= found
        else:
            break
    return values
