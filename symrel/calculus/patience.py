"""Giving SymPy a fixed amount of work. Counting calls, not seconds, gives the same solution on every machine."""

import sys
from collections.abc import Callable
from typing import Any

from symrel.algebra.convert import Expr

CALLS = 1_500_000


class _Enough(BaseException):
    """Not an Exception, so that SymPy doesn't catch it."""


def patiently(work: Callable[[], Expr], calls: int = CALLS) -> Expr:
    """The result, or None if it takes too long or SymPy gives up."""
    left = calls

    def count(frame: Any, event: str, arg: Any) -> None:
        nonlocal left
        if event == "call":
            left -= 1
            if left < 0:
                raise _Enough

    before = sys.gettrace()
    sys.settrace(count)
    try:
        return work()
    except (_Enough, Exception):
        return None
    finally:
        sys.settrace(before)
