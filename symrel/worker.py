"""Solving in another process, which can be killed when it runs out of time.

The process is started afresh and talks through pipes, so this works from any thread and on any system, and the
caller's script needs no `__main__` guard. Only the worker imports SymPy.
"""

from __future__ import annotations

import atexit
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import count
from typing import IO, Any

from symrel.derivation.blocks import Working
from symrel.limits import MAX_MEMORY_BYTES
from symrel.model.problem import Part, Problem

START_SECONDS, WAIT_SECONDS = 120, 0.25
_idle: list[Worker] = []


class Failed(Exception):
    """The worker gave no answer. Another try, with more time or memory, might."""


def _forward(stream: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with suppress(Exception):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


class Worker:
    def __init__(self) -> None:
        # A fixed hash seed makes the same problem give the same solution on every run.
        settings = {
            "PYTHONHASHSEED": "0",
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from symrel.worker import serve; serve()"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | settings,
        )  # fmt: skip
        self.owner = os.getpid()
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.ready = False
        threading.Thread(target=_forward, args=(self.process.stdout, self.replies), daemon=True).start()

    def ask(self, request: tuple[str, tuple[Any, ...]], seconds: float) -> Any:
        """None if the process died. Raises `Failed` when it passes a limit."""
        assert self.process.stdin is not None
        self.ready = self.ready or bool(self._reply(START_SECONDS))
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
        except OSError:
            return None
        return self._reply(seconds) if self.ready else None

    def _reply(self, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        # Short waits also let Ctrl-C through on Windows.
        for waits in count():
            with suppress(queue.Empty):
                return self.replies.get(timeout=max(0, min(WAIT_SECONDS, deadline - time.monotonic())))
            if time.monotonic() >= deadline:
                raise Failed(f"no answer within the time limit of {seconds:g} s")
            if waits > 1 and self._memory() > MAX_MEMORY_BYTES:
                raise Failed(f"this needs more memory than the limit of {MAX_MEMORY_BYTES // 10**6:,} MB")

    def _memory(self) -> int:
        import psutil

        with suppress(psutil.Error):
            # In a virtual environment on Windows, the process is a launcher and its child does the work.
            process = psutil.Process(self.process.pid)
            return sum(each.memory_info().rss for each in (process, *(process.children() if os.name == "nt" else ())))
        return 0

    def stop(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            self.process.wait()
            with suppress(OSError):
                assert self.process.stdin is not None
                self.process.stdin.close()


def _take() -> Worker:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return Worker()


def warm_up() -> None:
    """Starts a worker now, so that it loads while the caller does."""
    _idle.append(_take())


def call_in_time(function: str, args: tuple[Any, ...], seconds: float) -> Any:
    """Runs a function of `symrel.solving` in a worker."""
    worker, reply = _take(), None
    try:
        reply = worker.ask((function, args), seconds)
    finally:
        if reply is None:
            worker.stop()
        else:
            _idle.append(worker)
    if reply is None:
        raise Failed("the solver's process ended unexpectedly, perhaps for lack of memory")
    return reply


def solve_in_time(
    problem: Problem, part: Part, earlier: list[Working], seconds: float, supposing: bool = False
) -> Working:
    try:
        working: Working = call_in_time("solve_safely", (problem, part, earlier, supposing), seconds)
    except Failed as failure:
        return Working(part.label, error=str(failure), final=False)
    return working


def solve_all(problem: Problem, seconds: float) -> list[Working]:
    workings: list[Working] = []
    for part in problem.parts:
        workings.append(solve_in_time(problem, part, workings, seconds))
    return workings


@atexit.register
def _stop_idle_workers() -> None:
    while _idle:
        _idle.pop().stop()


def serve() -> None:
    """The worker's own loop."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(4000)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        _forward(sys.stdin.buffer, requests)
        os._exit(0)  # The caller is gone, so nobody is left to stop a stalled calculation.

    # Importing makes many objects and no garbage, so collecting it only takes time.
    gc.disable()
    from symrel import solving

    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    gc.enable()

    threading.Thread(target=listen, daemon=True).start()
    reply: Any = True
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        if (request := requests.get()) is None:
            return
        reply = getattr(solving, request[0])(*request[1])
