"""The fewest parallel copies that lift a series system above a target, by the greedy method."""

from symrel.derivation.blocks import Filling, prose
from symrel.errors import Refusal
from symrel.formula.build import compare, equal
from symrel.formula.chance import Query
from symrel.formula.decimals import briefly
from symrel.formula.evaluate import rational
from symrel.formula.tree import Node, Sym, TupleOf, lift, mul
from symrel.methods.solver import Solver

MOST_COMPONENTS = 200


def by_greedy_method(s: Solver, query: Query) -> Node:
    numbers = [value for arg in query.args if (value := rational(arg)) is not None and 0 < value <= 1]
    if len(numbers) < len(query.args) or numbers[0] == 1:
        raise Refusal("redundancy needs reliabilities that are numbers above 0 and at most 1, and a target below 1")
    (target, *stages), copies = numbers, [1] * (len(numbers) - 1)
    rows: list[list[Filling]] = []
    claims: list[Node] = []

    def stage(i: int, count: int) -> Node:
        return 1 - (1 - query.args[i + 1]) ** count if count > 1 else query.args[i + 1]

    while sum(copies) <= MOST_COMPONENTS:
        system = mul(*map(stage, range(len(stages)), copies))
        gains = [stage(i, count + 1) / stage(i, count) for i, count in enumerate(copies)]
        done = (rational(system) or 0) > target
        best = max(range(len(gains)), key=lambda i: rational(gains[i]) or 0)
        shown = [system] if done else [system, *gains]
        claims += [equal(value, briefly(rational(value) or target)) for value in shown]
        cells = [briefly(rational(value) or target) for value in shown]
        rows.append([TupleOf(tuple(map(lift, copies))), *cells, *([""] * (len(gains) + 1) if done else [best + 1])])
        if done:
            break
        copies[best] += 1
    else:
        raise Refusal(f"the target needs more than {MOST_COMPONENTS} components")
    k, r = Sym("k"), Sym("r")
    s.say(
        "A stage with {} copies of a part of reliability {} works with probability {}. Each further copy "
        "multiplies the "
        "system's reliability by a smaller factor than the last, so adding each copy where that factor is largest "
        "gives the best "
        "system of every size.",
        k,
        r,
        1 - (1 - r) ** k,
    )
    header: list[Filling] = [
        "Copies",
        "Reliability",
        *(prose("Factor {}", i + 1) for i in range(len(stages))),
        "Add to",
    ]
    s.tabulate(header, rows, claims)
    design = TupleOf(tuple(map(lift, copies)))
    s.say(
        "The first design above the target has {} components.",
        sum(copies),
        claims=[compare(system, ">", query.subject)],
    )
    return design
