"""Deriving a probability from given facts by the named laws, and by equations only where no law fits."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from symrel.algebra.convert import Expr, to_sympy
from symrel.derivation.blocks import Move, listing, prose
from symrel.errors import Refusal
from symrel.formula.build import P, both, either, equal, meaning, negate
from symrel.formula.chance import Query
from symrel.formula.rewrite import substitute
from symrel.formula.tree import ONE, YES, ZERO, Call, Compare, Named, Node, Sym, add, mul
from symrel.methods.events import conjuncts, opposite, parts
from symrel.methods.facts import Region, Venn, about_events
from symrel.methods.solver import Solver

DEPTH = 5
MOST_LAWS = 9


# The regions in which the event and the condition hold, and those in which the condition does.
Key = tuple[frozenset[Region], frozenset[Region]]


class Search:
    """Looks for the shortest chain of laws from the facts to a probability."""

    def __init__(self, venn: Venn) -> None:
        self.venn = venn
        self.keys: dict[Query, Key] = {}
        self.given: dict[object, Node] = {}
        for fact in venn.statements:
            for query, value in (fact.children, fact.children[::-1]):
                if (
                    isinstance(fact, Compare)
                    and fact.relations == ("=",)
                    and isinstance(query, Query)
                    and not value.has(Query)
                ):
                    self.given.setdefault(self.key(query), value)
        groups = [fact for fact in venn.facts if isinstance(fact, Query)]
        self.independent = [fact for fact in groups if fact.kind == "independent"]
        self.partitions = [fact.args for fact in groups if fact.kind == "partition"]
        self.partitions += [(rv, negate(rv)) for rv in venn.events if not any(rv in cells for cells in self.partitions)]
        self.found: dict[tuple[object, int], tuple[int, Move] | None] = {}
        self.effort = 0

    def key(self, query: Query) -> Key:
        if query not in self.keys:
            given = self.venn.inside(query.given or YES)
            self.keys[query] = self.venn.inside(query.subject) & given, given
        return self.keys[query]

    def _apart(self, events: list[Node], given: Node | None) -> bool:
        """Whether a fact makes the events independent, given that condition."""
        for fact in self.independent:
            if self.venn.inside(fact.given or YES) == self.venn.inside(given or YES):
                owners = [
                    {i for i, item in enumerate(fact.args) if set(item.variables) & set(event.variables)}
                    for event in events
                ]
                covered = all(
                    set(event.variables)
                    <= {rv for item in fact.args if len(item.variables) == 1 for rv in item.variables}
                    for event in events
                )
                if covered and sum(map(len, owners)) == len(set().union(*owners)):
                    return True
        return False

    def laws(self, query: Query) -> Iterator[Move]:
        event, given = meaning(query.subject), query.given
        factors, terms = conjuncts(event), parts(event, "or")

        def p(inner: Node, *more: Node) -> Node:
            return P(inner, both(*conjuncts(given), *more))

        if len(factors) > 1 and self._apart(factors, given):
            yield mul(*map(p, factors)), prose("independence")
            if all(len(factor.variables) == 1 or not given for factor in factors) and len(factors) > 2:
                return
        if given is not None and self._apart([event, given], None):
            yield P(event), prose("independence")
            if self.key(P(event)) in self.given or len(event.variables) > 2:
                return
        if terms and all(not self.venn.inside(both(*pair)) for pair in combinations(terms, 2)):
            yield add(*map(p, terms)), prose("disjoint events")
        elif terms and len(terms) <= 3:
            chosen = (subset for n in range(len(terms)) for subset in combinations(terms, n + 1))
            yield add(*(p(both(*c)) if len(c) % 2 else -p(both(*c)) for c in chosen)), prose("inclusion-exclusion")
        if given is not None:
            if self.key(P(given, event)) in self.given or self.key(P(negate(given), event)) in self.given:
                yield P(given, event) * P(event) / P(given), prose("Bayes' rule")
            yield P(both(event, given)) / P(given), prose("definition of conditional probability")
        for i, factor in enumerate(factors if len(factors) > 1 else ()):
            rest = both(*factors[:i], *factors[i + 1 :])
            yield p(rest) * p(factor, rest), prose("multiplication rule")
            yield p(factor) * p(rest, factor), prose("multiplication rule")
            yield (
                p(rest) - p(both(rest, negate(factor))),
                prose(
                    "split {} by {}",
                    rest,
                    negate(factor) if isinstance(factor, Call) and factor.name == "not" else factor,
                ),
            )
        if len(factors) == 2:
            yield p(factors[0]) + p(factors[1]) - p(either(*factors)), prose("inclusion-exclusion")
        for cells in self.partitions:
            for own in (factor for factor in factors if factor in cells and len(cells) > 2):
                rest = both(*(factor for factor in factors if factor != own))
                yield (
                    add(ONE if rest == YES else p(rest), *(-p(both(cell, rest)) for cell in cells if cell != own)),
                    prose("take away the other cases"),
                )
            if not {rv for cell in cells for rv in cell.variables} & {*event.variables, *(given or YES).variables}:
                yield add(*(p(event, cell) * p(cell) for cell in cells)), prose("total probability")
                yield (
                    add(*(p(both(event, cell)) for cell in cells)),
                    prose("split by {}", cells[0]) if len(cells) == 2 else prose("split by the partition"),
                )
        yield 1 - p(opposite(event)), prose("complement")

    def best(self, query: Query, depth: int) -> tuple[int, Move] | None:
        """The first move of the cheapest derivation, and its cost."""
        key = self.key(query)
        chosen, condition = key
        if key in self.given:
            return 0, (self.given[key], prose("given"))
        if condition and chosen in (frozenset(), condition):
            return 0, (ONE, prose("it must happen")) if chosen else (ZERO, prose("it can't happen"))
        self.effort += 1
        if not depth or not condition or self.effort > 6000:
            return None
        if (key, depth) not in self.found:
            options = []
            for line, reason in self.laws(query):
                cost = 1
                for inner in (node for node in line.walk() if isinstance(node, Query)):
                    if (found := self.best(inner, depth - 1)) is None:
                        break
                    cost += found[0]
                else:
                    options.append((cost, (line, reason)))
            self.found[key, depth] = min(options, key=lambda option: option[0], default=None)
        return self.found[key, depth]


def by_facts(s: Solver, query: Query) -> Node | None:
    if not about_events(query):
        return None
    venn = _venn(s, query)
    value = venn.value(query)
    search = Search(venn)
    for depth in range(DEPTH + 1):
        if (found := search.best(query, depth)) is not None and found[0] <= MOST_LAWS:
            start = len(s.blocks)
            try:
                return s.derive(query, found[1])
            except Refusal:
                del s.blocks[start:]
                break
    return _by_equations(s, query, venn, value)


def _venn(s: Solver, query: Query) -> Venn:
    facts = [fact for fact in s.facts if about_events(fact)]
    venn = Venn(s, facts, query)
    return s.memory.setdefault((tuple(facts), tuple(venn.events), s.known.scope), venn)


def show_equations(s: Solver, venn: Venn) -> dict[Expr, Expr]:
    """Names the regions, states the facts as equations in them, and gives what they determine."""
    names = {x: Sym(f"x{i + 1}") for i, x in enumerate(venn.masses.values())}
    regions = {x: P(venn.event(region)) for region, x in venn.masses.items()}
    renamed = {x: to_sympy(name) for x, name in names.items()}
    (values,) = venn.solutions[:1]
    s.say("No single law gives this, so name the probabilities of the separate regions. They add up to 1.")
    rows: list[list[Any]] = []
    claims: list[Node] = []
    for x, name in names.items():
        settled = not values[x].free_symbols & set(names) and len(venn.solutions) == 1
        rows.append(
            [name, regions[x], s.known.tree(values[x].xreplace(renamed)) if settled or values[x] != x else "free"]
        )
        claims += [equal(regions[x], s.known.tree(values[x]))] if settled and not venn.unknowns else []
    facts = []
    for fact in venn.statements:
        if isinstance(fact, Compare) and any(venn.in_masses(side).free_symbols & set(names) for side in fact.operands):
            facts.append(
                [
                    fact,
                    Compare(
                        fact.relations,
                        tuple(s.known.tree(venn.in_masses(side).xreplace(renamed)) for side in fact.operands),
                    ),
                ]
            )
    s.tabulate(["Name", "Region"], (row[:2] for row in rows))
    s.tabulate(["Fact", "Equation"], facts)
    solved = [equal(row[0], row[2]) for row in rows if isinstance(row[2], Node)]
    s.say("Solving gives {}.", listing(solved), claims=claims)
    return renamed


def _by_equations(s: Solver, query: Query, venn: Venn, value: Expr) -> Node:
    renamed = show_equations(s, venn)
    meanings: dict[Node, Node] = {
        s.known.tree(renamed[x]): Named(s.known.tree(renamed[x]), P(venn.event(region)))
        for region, x in venn.masses.items()
    }
    line = substitute(s.known.tree(venn.in_masses(query).xreplace(renamed)), meanings)
    answer = s.tidied(s.known.tree(value))
    s.write(query, (line, prose("in terms of the regions")), (answer, prose("from the solution")))
    return answer
