"""The pieces of a range, each with a value, and how neighbours are joined."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from symrel.algebra.signs import Bound

T = TypeVar("T")


@dataclass(frozen=True)
class Piece(Generic[T]):
    low: Bound
    high: Bound
    value: T

    @property
    def is_point(self) -> bool:
        return bool(self.low.value == self.high.value)


def merged(pieces: Iterable[Piece[T]]) -> list[Piece[T]]:
    """With neighbours of the same value joined."""
    found: list[Piece[T]] = []
    for piece in pieces:
        if found and found[-1].value == piece.value:
            piece = Piece(found.pop().low, piece.high, piece.value)
        found.append(piece)
    return found


def absorbed(pieces: Iterable[Piece[T]], covers: Callable[[Piece[T], Piece[T]], bool]) -> list[Piece[T]]:
    """With each single point joined to a wide neighbour if `covers(wide, point)`, the left one first."""
    found: list[Piece[T]] = []
    for piece in pieces:
        if found and piece.is_point and not found[-1].is_point and covers(found[-1], piece):
            wide = found.pop()
            piece = Piece(wide.low, piece.high, wide.value)
        while found and found[-1].is_point and not piece.is_point and covers(piece, found[-1]):
            piece = Piece(found.pop().low, piece.high, piece.value)
        found.append(piece)
    return found
