"""Runs the measurements and prints them as a table. Memory is measured only where the system reports it."""

import argparse
import csv
import json
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks import work

ROOT = Path(__file__).parent.parent
CAP = 120
Row = tuple[str, str, str]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    printed: str


def process(*args: str) -> Run | None:
    """None if it fails or passes the time cap. The memory is the peak of the process or of any child."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, *args], stdout=output, stderr=subprocess.DEVNULL, cwd=ROOT)
        timer = threading.Timer(CAP, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0) if hasattr(os, "wait4") else (0, child.wait(), None)
        seconds = time.perf_counter() - start
        timer.cancel()
        child.returncode = status
        output.seek(0)
        megabytes = usage.ru_maxrss / (10**6 if sys.platform == "darwin" else 10**3) if usage else math.nan
        return Run(seconds, megabytes, output.read()) if status in (0, 2, 512) else None


def job(*args: object, repeats: int = 1) -> Run | None:
    runs = []
    for _ in range(repeats):
        if (run := process("-m", "benchmarks.jobs", *map(str, args))) is None:
            return None
        runs.append(run._replace(seconds=json.loads(run.printed)))
    return min(runs)


def shown(run: Run | None) -> str:
    return (
        "no result" if run is None else f"{run.seconds:.3g} s" if run.seconds >= 0.1 else f"{1000 * run.seconds:.3g} ms"
    )


def against(own: Run | None, peer: Run | None, name: str) -> str:
    if own is None or peer is None:
        return f"{name}: {shown(peer)}" + f" within {CAP} s" * (peer is None)
    ratio = peer.seconds / own.seconds
    return f"{name}: {shown(peer)}; symrel " + (
        f"is {ratio:.1f} times as fast" if ratio >= 1 else f"takes {1 / ratio:.1f} times as long"
    )


def syllabus() -> Iterator[Row]:
    pairs = [(job("with_symrel", text), job("with_sympy_stats", i)) for i, (text, _) in enumerate(work.SYLLABUS)]
    both = [(own, peer) for own, peer in pairs if own and peer]
    own, peer = (Run(statistics.geometric_mean(run.seconds for run in runs), 0, "") for runs in zip(*both, strict=True))
    yield (
        f"The {len(both)} of {len(pairs)} syllabus questions that sympy.stats finishes (geometric mean)",
        shown(own),
        against(own, peer, "sympy.stats"),
    )


def start_up() -> Iterator[Row]:
    commands = {
        "import": ["-c", "import sympy"],
        "`symrel solve` on TMR, six parts": ["-m", "symrel", "solve", "reliability/tmr"],
        "`symrel --help`": ["-m", "symrel", "--help"],
        "Reporting a syntax error": ["-m", "symrel", "solve", "-e", "X ~ Die(6; E[X]"],
    }
    rounds = [{name: process(*command) for name, command in commands.items()} for _ in range(7)]
    base, *best = (min(filter(None, (runs[name] for runs in rounds)), default=None) for name in commands)
    for name, run in zip(list(commands)[1:], best, strict=True):
        yield name, shown(run), against(run, base, "`import sympy`")


def parts(files: Sequence[str] = ()) -> Iterator[Row]:
    run = process(
        "-m", "benchmarks.jobs", "each_part", *(files or map(str, sorted(ROOT.glob("derivations/*/*.symrel"))))
    )
    seconds = json.loads(run.printed) if run else [math.nan]
    yield (
        f"Each of {len(seconds)} parts",
        f"median {statistics.median(seconds):.2g} s, longest {max(seconds):.2g} s",
        "",
    )


def finite() -> Iterator[Row]:
    for name, text in work.FINITE.items():
        own = job("with_symrel", text, repeats=3)
        peers = {peer: job(f"with_{peer.lower()}", name, repeats=2) for peer in ("icepool", "Lea")}
        faster = min(peers, key=lambda peer: (peers[peer] or Run(math.inf, 0, "")).seconds)
        yield name, shown(own), against(own, peers[faster], faster)


def grids() -> Iterator[Row]:
    for n, peer in ((6, "Graphillion"), (7, "Graphillion"), (8, "RePyability"), (10, "RePyability")):
        own, other = job("grid", n, repeats=2), job(f"with_{peer.lower()}", n, repeats=2)
        yield (
            f"Exact polynomial of the {n}×{n} grid",
            f"{shown(own)}, {own.megabytes if own else 0:.0f} MB",
            against(own, other, peer + ", one float" * (n > 7)),
        )


def _sized(run: Run | None) -> str:
    return shown(run) + (f", {run.megabytes:.0f} MB" if run else "")


def growth() -> Iterator[Row]:
    for n in (100, 1000):
        yield f"A series-parallel system of {n:,} components", _sized(job("series_parallel", n)), ""
    for n in (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            for i in range(n):
                Path(folder, f"{i}.symrel").write_text(work.document_problem(i))
            yield (
                f"A document of {n} problems, whole process",
                _sized(process("-m", "symrel", "build", folder, "-o", str(Path(folder, "all.tex")))),
                "",
            )


def marking() -> Iterator[Row]:
    own = job("checks", repeats=3)
    yield "The median check of a typed answer", shown(own), against(own, job("with_math_verify"), "Math-Verify")
    problem, rows = work.class_sheet(10_000, 5_000)
    with tempfile.TemporaryDirectory() as folder:
        file, sheet, book = (str(Path(folder, name)) for name in ("problem.symrel", "class.csv", "marks.csv"))
        Path(file).write_text(problem)
        with open(sheet, "w", encoding="utf-8", newline="") as text:
            csv.writer(text).writerows(rows)
        yield (
            "10,000 students, 10 parts, 5,000 different answers",
            _sized(process("-m", "symrel", "grade", file, sheet, "-o", book)),
            "",
        )


def main() -> None:
    groups: dict[str, Callable[..., Iterator[Row]]] = {
        f.__name__: f for f in (syllabus, start_up, parts, finite, grids, growth, marking)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"some of {', '.join(groups)}; all by default")
    parser.add_argument("--problems", nargs="+", default=(), help="files for `parts`, in place of the bundled problems")
    options = parser.parse_args()
    print(f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | symrel | Beside it |\n| --- | --- | --- |")
    for name in options.groups or groups:
        for row in parts(options.problems) if name == "parts" else groups[name]():
            print("| " + " | ".join(row) + " |", flush=True)


main()
