"""`show`: a proof that a condition always holds, or a counterexample."""

from fractions import Fraction
from itertools import product

import sympy as sp

from symrel.algebra.assumptions import Assumptions, Split
from symrel.algebra.convert import to_sympy
from symrel.algebra.tidy import best_form
from symrel.derivation.blocks import listing, prose
from symrel.errors import Stuck
from symrel.formula.ball import Undefined
from symrel.formula.build import compare, equal, exp, gamma, is_call, negate
from symrel.formula.chance import Query
from symrel.formula.evaluate import Evaluator, NoValue, constant
from symrel.formula.rewrite import substitute, transform
from symrel.formula.tree import INF, NO, YES, ZERO, Bracket, Compare, Integral, Node, lift
from symrel.methods.equations import factored, worked
from symrel.methods.solver import Solver


def counterexample(s: Solver, condition: Node, known: Assumptions | None = None) -> dict[Node, Node] | None:
    """Simple values of the symbols that meet the scope and break the condition, which has no questions in it."""
    scope = (known or s.known).scope
    symbols = [
        x
        for x in scope.symbols
        if x in condition.symbols or any(x in c.symbols and len(c.symbols) > 1 for c in scope.conditions)
    ]
    numbers = [
        Fraction(n)
        for n in ("1", "2", "1/2", "3", "0", "-1", "1/4", "3/4", "1/10", "9/10", "5", "10", "-2", "100", "1/100")
    ]
    edges = [v for c in scope.conditions for side in c.children if isinstance(v := constant(side), Fraction)]
    numbers += [
        *edges,
        *(edge + step for edge in edges for step in (1, -1)),
        *((a + b) / 2 for a in edges for b in edges),
    ]
    options = [[n for n in dict.fromkeys(numbers) if n.denominator == 1 or x not in scope.integers] for x in symbols]
    options = [
        [n for n in option if all(Evaluator({x: n})(c) for c in scope.conditions if c.symbols == {x})]
        for x, option in zip(symbols, options, strict=True)
    ]
    for count, values in enumerate(product(*options)):
        evaluate = Evaluator(dict(zip(symbols, values, strict=True)))
        try:
            if all(evaluate(c) for c in scope.conditions if c.symbols <= set(symbols)) and not evaluate(condition):
                return {x: lift(value) for x, value in zip(symbols, values, strict=True)}
        except (NoValue, Undefined):
            continue
        if count > 5000:
            break
    return None


def failing_case(known: Assumptions, condition: Node) -> Assumptions | None:
    """A case in which the condition is false, or None if it holds in all."""
    try:
        return None if known.decide(condition) else known
    except Split as split:
        return next((found for _, side in known.sides(split) if (found := failing_case(side, condition))), None)


def _normalised(s: Solver, condition: Node) -> Node:
    """Comparisons with their two sides brought together and simplified."""

    def together(node: Node) -> Node:
        if not isinstance(node, Compare) or len(node.operands) != 2 or node.relations[0] == "in":
            return node
        gap = to_sympy(node.operands[0] - node.operands[1])
        if gap.has(sp.gamma, sp.factorial, sp.binomial):
            gap = sp.gammasimp(sp.factor_terms(sp.expand_power_base(gap.rewrite(sp.gamma), force=True)))
        return compare(best_form(gap, s.known), node.relations[0], 0)

    return transform(condition, together)


def _gamma_recursion(s: Solver, identity: Node) -> None:
    """Where an identity rests on gamma(a + 1) = a gamma(a), derive that."""
    arguments = {to_sympy(node.children[0]): node.children[0] for node in identity.walk() if is_call(node, "gamma")}
    for a in (
        tree for value, tree in arguments.items() if value + 1 in arguments and s.known.surely(compare(tree, ">", 0))
    ):
        x = s.symbol("xtu", identity)
        rest = a * Integral(x ** (a - 1) * exp(-x), x, ZERO, INF)
        s.write(
            gamma(a + 1),
            (Integral(x**a * exp(-x), x, ZERO, INF), prose("definition")),
            (Bracket(-(x**a * exp(-x)), x, ZERO, INF) + rest, prose("by parts")),
            (a * gamma(a), prose("the bracket is 0 at both ends")),
        )


def by_proof(s: Solver, query: Query) -> Node:
    condition = query.subject
    try:
        plain = worked(s, condition)
    except Split as split:
        return _in_cases(s, query, split)
    simple = _normalised(s, plain)
    values = counterexample(s, plain)
    failing = None if values is not None else failing_case(s.known, simple)
    if values is None and failing is None:
        moves = [(plain, prose("put in the values"))]
        identity = isinstance(simple, Compare) and simple.operands == (ZERO, ZERO)
        if isinstance(plain, Compare) and identity:
            _gamma_recursion(s, plain)
            s.say(
                "The two sides are the same: {}.",
                Compare(("=",), plain.operands)
                if len(set(map(str, plain.operands))) > 1
                else prose("both are {}", plain.operands[0]),
                claims=[plain, condition],
            )
            return YES
        s.write(
            condition,
            *moves,
            (factored(s, plain, None) if plain.symbols else plain, prose("bring to one side and factor")),
            relation="iff",
        )
        s.say(
            "That holds{}.",
            prose(" whenever {}", listing(c for c in s.known.scope.conditions if c.symbols & plain.symbols))
            if any(c.symbols & plain.symbols for c in s.known.scope.conditions)
            else "",
            claims=[plain],
        )
        return YES
    values = values if values is not None else counterexample(s, plain, failing)
    if values is None:
        raise Stuck("the claim seems to fail, but no counterexample was found")
    broken = substitute(plain, values).map(lambda side: s.tidied(side))
    where = (
        prose("Take {}. Then it says", listing(equal(x, value) for x, value in values.items()))
        if values
        else prose("It says")
    )
    s.say("{} {}, which is false.", where, broken, claims=[negate(broken), negate(substitute(condition, values))])
    return NO


def _in_cases(s: Solver, query: Query, split: Split) -> Node:
    for condition, known in s.known.sides(split):
        with s.aside(known) as sheet:
            s.say("If {}:", condition, heading=True)
            verdict = by_proof(s, query)
        s.blocks += sheet
        if verdict == NO:
            return NO
    return YES
