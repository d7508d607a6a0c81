"""A cheap way to keep what is worked out about a node."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class cached_property(Generic[T]):
    """Like functools', without its lock, which costs more than most of what is cached here."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.name = compute, compute.__name__

    def __get__(self, node: Any, owner: type | None = None) -> T:
        value = node.__dict__[self.name] = self.compute(node)
        return value
