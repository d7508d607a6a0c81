"""A decision diagram as one layer for each component, and the probability that it leads to `works`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Array = Any
FAILS, WORKS = 0, 1
CHUNK = 4096


@dataclass
class Layers:
    """Layer i sends each of its states to `low[i]` if the component fails and to `high[i]` if it works.

    In every layer, states 0 and 1 are those in which the system has failed and in which it works. It starts in `start`.
    """

    components: list[Any]
    low: list[Array]
    high: list[Array]
    start: int = 2

    @property
    def width(self) -> int:
        return max(map(len, self.low), default=2)

    def reduced(self) -> "Layers":
        """With the states merged that have the same future."""
        same, lows, highs = np.arange(2), [], []
        for low, high in zip(self.low[::-1], self.high[::-1], strict=True):
            pairs = same[low].astype(np.int64) << 32 | same[high]
            # The two settled states must keep their numbers.
            pairs[pairs == pairs[WORKS]] = -1
            pairs[pairs == pairs[FAILS]] = -2
            _, first, same_here = np.unique(pairs, return_index=True, return_inverse=True)
            lows.append(same[low[first]].astype(np.int32))
            highs.append(same[high[first]].astype(np.int32))
            same = same_here
        return Layers(self.components, lows[::-1], highs[::-1], int(same[self.start]))

    def total(self, joins: Sequence[Callable[[Array, Array], Array]], one: Any = 1) -> Any:
        """From the last layer to the first; `joins[i]` combines the values behind a failed and a working component."""
        values = np.array([0 * one, one], dtype=object)
        for low, high, join in zip(self.low[::-1], self.high[::-1], joins[::-1], strict=True):
            # In chunks, so that the numbers in between take little memory.
            parts = [
                join(values[low[at : at + CHUNK]], values[high[at : at + CHUNK]]) for at in range(0, len(low), CHUNK)
            ]
            values = np.concatenate(parts)
        return values[self.start]


def unpacked(number: int, bits: int) -> list[int]:
    """The signed digits of a number in base 2^bits, lowest first. `bits` is a multiple of 8."""
    count, half = number.bit_length() // bits + 2, 1 << bits - 1
    offset = int.from_bytes(half.to_bytes(bits // 8, "little") * count, "little")
    data = (number + offset).to_bytes(count * bits // 8, "little")
    return [int.from_bytes(data[at : at + bits // 8], "little") - half for at in range(0, len(data), bits // 8)]
