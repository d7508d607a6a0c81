"""Runs random problems and reports those that symrel gets wrong or refuses."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from textwrap import indent, shorten

from .judge import SOLVED, VERDICTS, WRONG, attempt


def report(result):
    if result.verdict == WRONG:
        return f"WRONG #{result.index}\n{indent(result.text, '    ')}\n{indent(result.detail, '  ')}"
    text = result.text.replace("\n", "; ")
    return f"{result.verdict} #{result.index}: {text}\n    {shorten(result.detail, 160)}"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.random_problems", description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--start", type=int, default=0, help="the first problem's number, to run one again")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds that symrel has for each problem")
    options = parser.parse_args()

    task = partial(attempt, options.seed, time_limit=options.time_limit)
    totals = Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        for result in pool.map(task, range(options.start, options.start + options.count)):
            totals[result.verdict] += 1
            if result.verdict != SOLVED:
                print(report(result), flush=True)
    print(", ".join(f"{totals[verdict]} {verdict}" for verdict in VERDICTS))
    return 1 if totals[WRONG] else 0


if __name__ == "__main__":
    sys.exit(main())
