"""What is settled before a question is tackled: `at` values, unknown constants, mgfs and the laws' own conditions."""

from collections.abc import Callable
from contextlib import suppress

from symrel.algebra.assumptions import assuming
from symrel.algebra.convert import HIDDEN, symbol, to_sympy
from symrel.derivation.blocks import Chain, listing, prose
from symrel.errors import Refusal, Stuck
from symrel.formula.build import ask, equal, meaning, negate
from symrel.formula.chance import Dist, Formula, Query, Rv, Unspecified
from symrel.formula.rewrite import fold, substitute, unroll
from symrel.formula.tree import Approx, Index, Node, Num, Sym
from symrel.methods.equations import worked
from symrel.methods.laws import formula_at
from symrel.methods.recognition import from_mgf
from symrel.methods.solver import Solver
from symrel.methods.unknowns import find_unknowns
from symrel.methods.validity import require_valid
from symrel.model.distributions import family_of
from symrel.model.problem import Part, Problem, Scope
from symrel.model.variables import branches, every_variable, is_event


def uses_decimals(problem: Problem, part: Part) -> bool:
    nodes = [part.question, *problem.facts, *(value for _, value in part.values)]
    nodes += [rv.law for node in nodes for rv in every_variable(node)]
    return any(isinstance(item, Num) and item.text for node in nodes for item in node.walk())


def _put_in(s: Solver, node: Node, values: dict[Node, Node]) -> Node:
    """Use these values in the question, the facts and the conditions."""

    def put(item: Node) -> Node:
        item = substitute(item, values)
        return substitute(unroll(item, every=True), values) if any(isinstance(key, Index) for key in values) else item

    before = s.known.scope
    for condition in before.conditions:
        if condition.symbols & set(values) and assuming(Scope()).surely(negate(put(condition))):
            raise Refusal(
                f"{', '.join(f'{x} = {value}' for x, value in values.items() if x in condition.symbols)} breaks the "
                f"condition {condition}"
            )
    for x, value in values.items():
        if x in before.integers and not s.known.is_integer(to_sympy(value)):
            raise Refusal(f"{x} is an integer, so it can't be {value}")
    s.known = assuming(before.at(values), s.known.decimals)
    s.facts = [put(fact) for fact in s.facts]
    return put(node)


def _assume_requirements(s: Solver, variables: list[Rv]) -> None:
    """A law's parameters must suit it. What `let` leaves open is assumed, and the solution says so."""
    added = []
    for law in dict.fromkeys(law for rv in variables for law in branches(rv.law) if isinstance(law, Dist)):
        family = family_of(law)
        for need in family.requires():
            if need.variables or need.has(Index, Query) or not need.symbols <= set(s.known.scope.symbols):
                continue
            if s.known.surely(negate(need)) and not s.is_true(need):
                raise Refusal(f"{law} needs {need}")
            if not s.known.surely(need) and need.symbols:
                added.append(need)
                s.known = s.known.where(need)
        for count in (getattr(family, name) for name in family.counts):
            if isinstance(count, Sym) and count in s.known.scope.symbols and count not in s.known.scope.integers:
                s.known = assuming(s.known.scope.with_symbol(count, integer=True), s.known.decimals)
    if [need for need in added if not need.symbols <= set(s.problem.unknowns)]:
        s.say("Assume {}, as the distributions require.", listing(added))


def _without_mgfs(s: Solver, question: Node) -> Node:
    """Where more than moments is asked for, a variable given by its mgf is replaced by the law with that mgf."""
    queries = [node for node in question.walk() if isinstance(node, Query)]
    if all(
        query.kind in ("E", "Var", "SD", "valid") and query.given is None and _is_polynomial(query.subject)
        for query in queries
    ):
        return question
    for rv in every_variable(question):
        if isinstance(rv.law, Formula) and rv.law.kind == "mgf" and not rv.law.variables:
            if (law := from_mgf(s, rv.law)) is None:
                if all(query.kind == "mgf" for query in queries):
                    continue
                raise Refusal(f"the mgf of {rv} belongs to no named family, so only its moments are known")
            named, t = Rv(rv.name, rv.indices, law), Sym("#t")
            near = s.quietly(1 / (20 * (1 + ask("E", named**2))))
            same = equal(ask("mgf", named, -near), substitute(formula_at(rv.law, t), {t: -near}))
            s.say(
                "The given mgf is that of {}, and an mgf determines its distribution.",
                law,
                claims=[same] * (not rv.indices),
            )
            question = substitute(question, {rv.law: law})
    return question


def _is_polynomial(node: Node) -> bool:
    expr, variables = to_sympy(unroll(node)), set(map(symbol, unroll(node).variables))
    return bool(expr.is_polynomial(*variables)) and expr.free_symbols & set(HIDDEN) <= variables


def prepared(s: Solver, part: Part, validating: bool = True) -> tuple[Node, Callable[[], Node]]:
    """The question as it will be checked, and the work that answers it."""
    question, general = part.question, part.question
    if part.values:
        question = _put_in(
            s, question, {x: s.quietly(value) if value.has(Query) else value for x, value in part.values}
        )
    if (question.symbols | {x for fact in s.facts for x in fact.symbols}) & set(s.problem.unknowns):
        _assume_requirements(s, list(dict.fromkeys(rv for node in (question, *s.facts) for rv in every_variable(node))))
        values = find_unknowns(s)
        if missing := question.symbols & set(s.problem.unknowns) - set(values):
            raise Refusal(f"the facts don't determine {', '.join(sorted(map(str, missing)))}")
        if any(set(values) & set(block.scope.symbols) for blocks in s.earlier.values() for block in blocks):
            s.blocks.clear()
            s.say("As before, {}.", listing(equal(*pair) for pair in values.items()))
        question = _put_in(s, question, values)
    variables = list(every_variable(question))
    _assume_requirements(s, variables)
    question = _without_mgfs(s, question)
    asked = meaning(question)
    _require_facts(s)

    def work() -> Node:
        if validating and not (isinstance(asked, Query) and asked.kind == "valid"):
            for rv in {
                rv.law: rv for rv in variables if rv.law.symbols <= set(s.known.scope.symbols) or not rv.law.symbols
            }.values():
                require_valid(s, rv)
        if part.values and (known := _from_earlier_part(s, general, question, part)) is not None:
            return known
        if is_event(question) and not isinstance(asked, Query):
            return s.answer(ask("show", question))
        return s.answer(asked) if isinstance(asked, Query) and question == asked else s.derive(question)

    return question, work


def _require_facts(s: Solver) -> None:
    """A fact about fully specified variables must be true."""
    for fact in s.facts:
        if not any(isinstance(rv.law, Unspecified) for rv in every_variable(fact)) and not fact.symbols & set(
            s.problem.unknowns
        ):
            if fact.variables:
                raise Refusal(f"`given {fact}` is an event; to condition on it, write P(... | {fact})")
            with s.aside():
                plain = worked(s, fact)
            if s.known.surely(negate(plain)) and not plain.has(Approx):
                raise Refusal(f"the facts contradict each other: {fact} would mean {plain}")
            if plain.symbols and not s.known.surely(plain):
                s.known = s.known.where(plain)


def _from_earlier_part(s: Solver, general: Node, question: Node, part: Part) -> Node | None:
    for label, blocks in s.earlier.items():
        for block in blocks:
            if (
                isinstance(block, Chain)
                and block.start == general
                and set(block.scope.conditions) <= set(part.scope.conditions)
                and not block.end.has(Query, Index)
            ):
                with suppress(Stuck):
                    return s.derive(
                        question,
                        (fold(substitute(block.end, dict(part.values))), prose("put the values into part ({})", label)),
                    )
    return None
