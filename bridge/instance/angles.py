"""Phases as half-turns from 0 up to 2, without losing a tiny or a huge angle on the way."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

from bridge.expr import Scalar
from bridge.instance.graph import Phase

_LARGE = 1 << 20
_SPARE_BITS = 128


def reduced(half_turns: Scalar) -> Phase:
    if isinstance(half_turns, float) and half_turns % 2 < 2:
        return half_turns % 2
    # A tiny negative float would round up to 2, which is no turn at all.
    return Fraction(half_turns) % 2


def is_coarse(half_turns: Scalar) -> bool:
    """Whether this is a float that spends too many of its digits on whole turns."""
    return isinstance(half_turns, float) and abs(half_turns) > _LARGE


def from_radians(radians: Scalar) -> Phase:
    """Takes off the whole turns before it rounds. Phase estimation doubles an angle n times."""
    exact = Fraction(radians)
    bits = (int(exact).bit_length() // _SPARE_BITS + 2) * _SPARE_BITS
    return reduced(float((exact / _pi(bits) + 1) % 2 - 1))


@cache
def _pi(bits: int) -> Fraction:
    """By Machin's formula. Only the last few bits are wrong."""

    def arccot(x: int) -> int:
        total, power, n = 0, (1 << bits) // x, 0
        while power:
            total += (-1) ** n * (power // (2 * n + 1))
            power, n = power // (x * x), n + 1
        return total

    return Fraction(16 * arccot(5) - 4 * arccot(239), 1 << bits)
