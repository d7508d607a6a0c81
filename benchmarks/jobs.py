"""One measurement, in a process of its own so that nothing is left over from another. It prints its seconds.

Each library first does a small, unrelated piece of work, so that loading it is not counted.
"""

import json
import statistics
import sys
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import symrel
from benchmarks import work

ANSWERS = Path(__file__).parent.parent / "tests" / "grading" / "answers.jsonl"


def timed(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _solved(text: str) -> None:
    if errors := [part.error for part in symrel.solve(text, time_limit=600).parts if part.error]:
        raise SystemExit(errors[0])


def with_symrel(text: str) -> float:
    _solved("let c > 0; W ~ Uniform(0, c); V ~ Die(3); E[W^3]; P(V > 1)")
    return timed(lambda: _solved(text))


def grid(n: str) -> float:
    return with_symrel(work.grid_problem(int(n)))


def series_parallel(n: str) -> float:
    return with_symrel(work.series_parallel(int(n)))


def each_part(*files: str) -> list[float]:
    """Problem files, or TOML files with a `problem` in each `case`."""
    from symrel.notation.statements import read_problem
    from symrel.worker import solve_in_time

    with_symrel("P(parallel(0.5, 0.5))")
    seconds = []
    for file in files:
        text = Path(file).read_text(encoding="utf-8")
        for source in [case["problem"] for case in tomllib.loads(text)["case"]] if file.endswith(".toml") else [text]:
            problem, done = read_problem(source), []
            for part in problem.parts:
                start = time.perf_counter()
                done.append(solve_in_time(problem, part, done, 60))
                seconds.append(time.perf_counter() - start)
    return seconds


def with_sympy_stats(number: str) -> float:
    import sympy
    import sympy.stats

    lam, t, a, b, c = sympy.symbols("lam t a b c", positive=True)
    names = SimpleNamespace(
        **vars(sympy)
        | {
            "lam": lam,
            "t": t,
            "a": a,
            "b": b,
            "p": sympy.Symbol("p", positive=True),
            "mu": sympy.Symbol("mu", real=True),
        }
    )
    sympy.stats.E(sympy.stats.Uniform("W", 0, c) ** 3)
    sympy.stats.P(sympy.stats.Die("V", 3) > 1)
    start = time.perf_counter()
    answer = work.SYLLABUS[int(number)][1](sympy.stats, names)
    seconds = time.perf_counter() - start
    if answer.has(sympy.Integral, sympy.Sum, sympy.stats.Probability, sympy.stats.Expectation):
        raise SystemExit("not finished")
    return seconds


def with_icepool(name: str) -> float:
    import icepool

    class SumAndMaximum(icepool.MultisetEvaluator):
        def next_state(self, state: Any, order: Any, outcome: int, count: int) -> tuple[int, int]:
            total, largest = state or (0, 0)
            return total + outcome * count, max(largest, outcome) if count else largest

    def maximum_given_sum() -> object:
        rolls = SumAndMaximum().evaluate(icepool.d(6).pool(20))
        return rolls.reroll(lambda roll: roll[0] < 80, depth="inf", star=False).marginals[1].probability(6)

    jobs = [
        lambda: (100 @ icepool.d(6)).probability(350),
        maximum_given_sum,
        lambda: icepool.d(365).pool(23).largest_count().probability(">", 1),
    ]
    (2 @ icepool.d(3)).probability(4)
    return timed(jobs[list(work.FINITE).index(name)])


def with_lea(name: str) -> float:
    import lea

    lea.set_prob_type("r")

    def maximum_given_sum() -> object:
        rolls = lea.interval(1, 6).map(lambda x: (x, x)).times(20, lambda a, b: (a[0] + b[0], max(a[1], b[1])))
        return rolls[1].given(rolls[0] >= 80).p(6)

    def birthdays() -> object:
        seen = lea.vals(0)
        for _ in range(23):
            seen = lea.joint(seen, lea.interval(1, 365)).map(lambda pair: pair[0] + (pair[1] > pair[0])).new()
        return lea.P(seen < 23)

    lea.interval(1, 3).times(2).p(4)
    return timed(
        [lambda: lea.interval(1, 6).times(100).p(350), maximum_given_sum, birthdays][list(work.FINITE).index(name)]
    )


def with_graphillion(n: str) -> float:
    from graphillion import GraphSet

    def counts() -> list[int]:
        GraphSet.set_universe(links := sorted(work.grid(int(n))))
        working = GraphSet({}).supergraphs(GraphSet.paths("n0_0", f"n{int(n) - 1}_{int(n) - 1}"))
        return [working.graph_size(k).len() for k in range(len(links) + 1)]

    return timed(counts)


def with_repyability(n: str) -> float:
    from repyability import Network

    def reliability(size: int) -> object:
        links = {f"{a}-{b}": (a, b, 0.1) for a, b in sorted(work.grid(size))}
        return Network(links, "n0_0", f"n{size - 1}_{size - 1}").sf()

    reliability(2)
    return timed(lambda: reliability(int(n)))


def _answers() -> list[dict[str, str]]:
    return [json.loads(line) for line in ANSWERS.read_text(encoding="utf-8").split("\n") if line]


def checks() -> float:
    symrel.check("0.5", key="1/2")
    return statistics.median(timed(partial(symrel.check, c["answer"], key=c["key"], let=c["let"])) for c in _answers())


def with_math_verify() -> float:
    from math_verify import parse, verify

    from symrel.formula.latex import latex
    from symrel.grading.key import typed_key

    def check(key: str, answer: str) -> object:
        return verify(parse(f"${key}$"), parse(answer if "$" in answer else f"${answer}$"))

    check("1/2", "0.5")
    # It reads keys only as LaTeX.
    pairs = [(latex(typed_key(case["key"], case["let"]).value), case["answer"]) for case in _answers()]
    return statistics.median(timed(partial(check, *pair)) for pair in pairs)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
