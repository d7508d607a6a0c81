"""Limits really stop the work, and no process is left behind."""

import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import symrel
from symrel import worker
from tests.support import SECONDS, command, solve

# A double sum of millions of fractions, which takes far longer than any test waits.
ENDLESS = "sum(sum(1/(i^3 + j^2 + i j) for i in 1..19000) for j in 1..19000)"


def wait_for(find):
    for _ in range(SECONDS * 20):
        if found := find():
            return found
        time.sleep(0.05)
    pytest.fail("it never happened")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_time_limit_stops_one_part_also_from_a_thread():
    with ThreadPoolExecutor() as pool:
        solution = pool.submit(symrel.solve, f"{ENDLESS}; 1 + 1", time_limit=3).result()
    assert "time limit of 3 s" in solution["a"].error and solution["b"].answer == 2


def test_the_memory_limit(monkeypatch):
    monkeypatch.setattr(worker, "MAX_MEMORY_BYTES", 10**6)
    assert "more memory than the limit of 1 MB" in solve(ENDLESS)["a"].error


@pytest.mark.parametrize("question", ["9^9^9^9", "(10^9)!", "prod(i for i in 1..10^9)"])
def test_a_number_that_is_too_large_is_refused_by_name(question):
    error = solve(question)["a"].error
    assert "limit of" in error and "time limit" not in error


@pytest.fixture
def busy(tmp_path):
    """The command at work, its workers, and the file that it would replace."""
    (out := tmp_path / "out.txt").write_text("earlier")
    words = command("solve", "-e", ENDLESS, "-o", out, "--time-limit", SECONDS)
    # A job that was started in the background hands on that Ctrl-C is ignored.
    listen = None if os.name == "nt" else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(words, stderr=subprocess.PIPE, preexec_fn=listen) as process:
        try:
            parent = psutil.Process(process.pid)
            wait_for(lambda: any(child.cpu_times().user > 2 for child in parent.children(recursive=True)))
            yield process, parent.children(recursive=True), out
        finally:
            process.kill()


@pytest.mark.parametrize("way", [signal.SIGTERM, *[signal.SIGINT] * (os.name != "nt")])
def test_stopping_the_command_leaves_no_process_and_loses_no_file(way, busy):
    process, workers, out = busy
    process.send_signal(way)
    assert b"Traceback" not in process.stderr.read()
    wait_for(lambda: all(map(is_gone, workers)))
    assert [path.read_text() for path in out.parent.iterdir()] == ["earlier"]


def test_a_killed_worker_costs_one_part(busy):
    process, workers, out = busy
    workers[-1].kill()
    assert process.wait(SECONDS) == 1 and "ended unexpectedly" in out.read_text(encoding="utf-8")
