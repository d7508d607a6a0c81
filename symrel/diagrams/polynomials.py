"""A diagram's probability as an exact polynomial. Each state's polynomial is packed into one Python integer."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from symrel.diagrams.frontier import too_large
from symrel.diagrams.layers import Array, Layers, unpacked
from symrel.limits import MAX_TERMS

# A component's probability: a number times a power of one letter. The letter's place is -1 for a plain number.
Monomial = tuple[Fraction, int, int]
Polynomial = dict[tuple[int, ...], Fraction]
MOST_BYTES = 800_000_000


def _require_room(layers: Layers, bits: int, terms: int) -> None:
    # The widest layers lie near the middle, where a polynomial has about half of its terms.
    if terms > MAX_TERMS or layers.width * bits * terms / 8 > MOST_BYTES:
        need = f"its polynomial may have {terms:,} terms in each of {layers.width:,} states"
        limit = f"{MAX_TERMS:,} terms and {MOST_BYTES // 10**6} MB"
        raise too_large(f"{len(layers.components):,} components", f"{need}, past the limit of {limit}")


def working_sets(layers: Layers) -> list[int]:
    """For each k, how many sets of k components make the system work when just they do."""
    n = len(layers.components)
    bits = n // 8 * 8 + 16
    _require_room(layers, bits, n + 1)
    # Counting by failures keeps the numbers short, since too many failures end in 0.
    by_failures = unpacked(layers.total([lambda low, high: (low << bits) + high] * n), bits)
    return (by_failures + [0] * n)[n::-1]


def from_working_sets(counts: Sequence[int]) -> Polynomial:
    """Multiplies out the sum of counts[k] p^k (1 - p)^(n - k), by Horner's rule."""
    terms: list[int] = []
    for count in counts:
        terms = [a - b for a, b in zip([*terms, count], [0, *terms], strict=True)]
    return {(k,): Fraction(term) for k, term in enumerate(terms) if term}


def polynomial(layers: Layers, chances: Sequence[Monomial], letters: int) -> Polynomial:
    sizes = [1 + sum(power for _, letter, power in chances if letter == i) for i in range(letters)]
    strides = [math.prod(sizes[:i]) for i in range(letters)]
    bottom = math.prod(p.denominator for p, _, _ in chances)
    bound = math.prod(p.denominator + 2 * abs(p.numerator) * (letter >= 0) for p, letter, _ in chances)
    bits = bound.bit_length() // 8 * 8 + 16
    _require_room(layers, bits, math.prod(sizes))

    def join(p: Fraction, letter: int, power: int) -> Callable[[Array, Array], Array]:
        shift = bits * power * strides[letter] if letter >= 0 else 0
        if p == 1:
            return lambda low, high: low + (high - low << shift)
        return lambda low, high: low * p.denominator + ((high - low) * p.numerator << shift)

    digits = unpacked(layers.total([join(*chance) for chance in chances]), bits)
    return {
        tuple(place // stride % size for stride, size in zip(strides, sizes, strict=True)): Fraction(digit, bottom)
        for place, digit in enumerate(digits) if digit
    }  # fmt: skip
