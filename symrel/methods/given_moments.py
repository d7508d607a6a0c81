"""Variables known only by their means, variances and covariances."""

import sympy as sp

from symrel.algebra.convert import HIDDEN, Expr, symbol, to_sympy
from symrel.algebra.signs import NEGATIVE
from symrel.derivation.blocks import listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import E, Var, ask, meaning
from symrel.formula.chance import Query, Rv, Unspecified
from symrel.formula.rewrite import unroll, without_names
from symrel.formula.tree import ZERO, Compare, Node, add, mul
from symrel.methods.closure_rules import linear
from symrel.methods.solver import Solver
from symrel.model.variables import every_variable

VARIABLE = Unspecified(False)


def about_variables(node: Node) -> bool:
    variables = every_variable(node)
    return bool(variables) and all(rv.law == VARIABLE for rv in variables)


def _apart(facts: list[Node], variables: list[Rv]) -> bool:
    for fact in facts:
        if isinstance(fact, Query) and fact.given is None and set(variables) <= set(map(meaning, fact.args)):
            return fact.kind == "independent" or len(variables) == 2
    return False


def _in_moments(node: Node, facts: list[Node]) -> Expr:
    """In terms of the means of products of powers, with independence used."""

    def mean(w: Node) -> Expr:
        expr, total = sp.expand(to_sympy(unroll(without_names(w)))), sp.S.Zero
        for term in sp.Add.make_args(expr):
            coefficient, power = term.as_independent(*(x for x in term.free_symbols if x in HIDDEN), as_Add=False)
            factors = [] if power == 1 else sp.Mul.make_args(power)
            variables = [rv for f in factors for x in f.free_symbols if x in HIDDEN for rv in HIDDEN[x].variables]
            pieces = (
                factors
                if len(set(variables)) == len(variables) and _apart(facts, variables)
                else [power] * bool(factors)
            )
            total += coefficient * sp.Mul(*(sp.Symbol(f"E[{piece}]", real=True) for piece in pieces))
        return total

    def moment(query: Node) -> Expr:
        if not isinstance(query, Query):
            raise Stuck
        if query.given is not None or query.kind not in ("E", "Var", "SD", "Cov", "Corr"):
            return sp.Symbol(f"E[{query}]", real=True)
        x, y = query.subject, query.args[-1]

        def covariance(a: Node, b: Node) -> Expr:
            return sp.expand(mean(a * b) - mean(a) * mean(b))

        if query.kind in ("SD", "Corr"):
            return (
                sp.sqrt(covariance(x, x))
                if query.kind == "SD"
                else covariance(x, y) / sp.sqrt(covariance(x, x) * covariance(y, y))
            )
        return mean(x) if query.kind == "E" else covariance(x, y)

    expr = to_sympy(node)
    return expr.xreplace({x: moment(HIDDEN[x]) for x in expr.free_symbols if x in HIDDEN})


def _unknown(expr: Expr) -> list[Expr]:
    return sorted((x for x in expr.free_symbols if x.name.startswith("E[")), key=lambda x: (-len(x.name), x.name))


def _solution(s: Solver, facts: list[Node]) -> dict[Expr, Expr]:
    """Raw moments from the facts, taking at each turn an equation that is linear in some moment."""
    waiting = []
    for a, relation, b in (
        link for fact in facts if isinstance(fact, Compare) and not fact.variables for link in fact.links()
    ):
        if relation == "=":
            waiting.append(
                _in_moments(Var(a.children[0]) - b**2 if isinstance(a, Query) and a.kind == "SD" else a - b, facts)
            )
    values: dict[Expr, Expr] = {}
    while waiting := sorted(
        (e for old in waiting if (e := sp.expand(s.known.simplified(old.xreplace(values)))) != 0),
        key=lambda e: len(_unknown(e)),
    ):
        if not _unknown(waiting[0]):
            raise Refusal("the facts contradict each other, or hold only for special values of the parameters")
        choice = next(
            (
                (e, x)
                for e in waiting
                for x in _unknown(e)
                if e.is_polynomial(x) and not _unknown(e.diff(x)) and e.diff(x) != 0
            ),
            None,
        )
        if choice is None:
            break
        equation, x = choice
        step = {x: sp.expand(x - equation / equation.diff(x))}
        values = {y: value.xreplace(step) for y, value in values.items()} | step
    variables = list(dict.fromkeys(rv for fact in facts for rv in every_variable(fact)))
    matrix = sp.Matrix(
        [[sp.expand(_in_moments(ask("Cov", a, b), facts).xreplace(values)) for a in variables] for b in variables]
    )
    minors = [
        matrix.extract(rows, rows).det() for n in (1, 2, 3) for rows in map(list, sp.subsets(range(len(variables)), n))
    ]
    if any(not _unknown(minor) and s.known.signs(minor) == NEGATIVE for minor in minors):
        raise Refusal("the facts contradict each other: they would make a variance negative")
    return values


def by_given_moments(s: Solver, query: Query) -> Node | None:
    """Answers what the facts state or determine. Sums are left to linearity, which comes back here for their terms."""
    if not about_variables(query):
        return None
    facts = [fact for fact in s.facts if about_variables(fact)]
    value = sp.expand(s.known.simplified(_in_moments(query, facts).xreplace(_solution(s, facts))))
    if _unknown(value):
        if query.kind in ("SD", "Corr") and not _unknown(sp.simplify(value)):
            return None
        raise Refusal(f"the facts don't determine {query}")
    for fact in facts:
        if isinstance(fact, Compare) and set(fact.relations) == {"="} and not fact.operands[-1].has(Query):
            if any(
                isinstance(side, Query)
                and (side.kind, set(side.args), side.given) == (query.kind, set(query.args), query.given)
                for side in fact.operands
            ):
                return s.derive(query, (fact.operands[-1], prose("given")))
    for line, reason in _rules(query, facts):
        inner = [node for node in line.walk() if isinstance(node, Query)]
        if not any(
            node in s.open_questions or _unknown(sp.expand(_in_moments(node, facts).xreplace(_solution(s, facts))))
            for node in inner
        ) and (all(_is_stated(node, facts) for node in inner) or query.kind == "E"):
            return s.derive(query, (line, prose(reason)))
    plain = all(isinstance(meaning(arg), Rv) for arg in query.args) or (
        query.kind == "E" and len(linear(query.subject)[0]) == 1 and not query.subject.has(type(add(query, query)))
    )
    return by_solving_moments(s, query) if plain and query.kind not in ("SD", "Corr") else None


def _is_stated(query: Query, facts: list[Node]) -> bool:
    return any(isinstance(fact, Compare) and query in fact.operands for fact in facts)


def _rules(query: Query, facts: list[Node]) -> list[tuple[Node, str]]:
    x, y = meaning(query.subject), meaning(query.args[-1])
    variables = list(dict.fromkeys((*x.variables, *y.variables)))
    if query.kind == "Var":
        return [
            (ask("SD", x) ** 2, "square the standard deviation"),
            (E(x**2) - E(x) ** 2, "mean square minus squared mean"),
        ]
    if query.kind == "Cov" and len(variables) == 2 and len(x.variables) == len(y.variables) == 1:
        scaled = ask("Corr", x, y) * ask("SD", x) * ask("SD", y)
        return (
            [(ZERO, "independence")]
            if _apart(facts, variables)
            else [
                (scaled, "definition of correlation"),
                (E(x * y) - E(x) * E(y), "mean product minus product of means"),
            ]
        )
    if query.kind == "E" and len(variables) == 1 and to_sympy(x) == symbol(variables[0]) ** 2:
        return [(Var(variables[0]) + E(variables[0]) ** 2, "rearrange the formula for the variance")]
    if query.kind == "E" and len(variables) == 2 and to_sympy(x) == symbol(variables[0]) * symbol(variables[1]):
        product = mul(*map(E, variables))
        return (
            [(product, "independence")]
            if _apart(facts, variables)
            else [(ask("Cov", *variables) + product, "rearrange the formula for the covariance")]
        )
    return []


def by_solving_moments(s: Solver, query: Query) -> Node | None:
    if not about_variables(query):
        return None
    facts = [fact for fact in s.facts if about_variables(fact)]
    value = s.known.simplified(_in_moments(query, facts).xreplace(_solution(s, facts)))
    s.say(
        "By linearity, each of {} is an equation in the means of the variables and of their products.", listing(facts)
    )
    return s.derive(query, (s.tidied(s.known.tree(value)), prose("solve those equations")))
