"""Floating point that never rounds to 0: a result too small for a float is a Fraction near it."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from decimal import Context, Decimal, Underflow
from fractions import Fraction
from typing import TypeAlias, TypeVar

from bridge.errors import LimitError
from bridge.limits import MAX_NUMBER_BITS

Scalar: TypeAlias = int | Fraction | float
_Number = TypeVar("_Number", Fraction | float, Scalar)  # only ints make an int

_WIDE = Context(prec=17, Emin=-MAX_NUMBER_BITS * 3 // 10, traps=[Underflow])
_NEAR_ZERO: dict[str, Callable[[Decimal], Decimal]] = {
    "sin": _WIDE.plus,
    "sqrt": _WIDE.sqrt,
    "exp": _WIDE.exp,
}


def _is_lost(result: Scalar) -> bool:
    return isinstance(result, float) and abs(result) < sys.float_info.min


def _widely(operation: Callable[..., Decimal], *operands: Scalar) -> Fraction | float:
    try:
        result = operation(*(_WIDE.divide(*x.as_integer_ratio()) for x in operands))
    except Underflow:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits") from None
    return Fraction(result) if result else 0.0


def plus(a: Scalar, b: _Number) -> _Number:
    result = a + b
    # Terms of an ordinary size that cancel are equal as far as floats can tell.
    return _widely(_WIDE.add, a, b) if _is_lost(result) and _is_lost(float(a)) else result


def times(a: Scalar, b: _Number) -> _Number:
    result = a * b
    return _widely(_WIDE.multiply, a, b) if _is_lost(result) else result


def over(a: Scalar, b: Fraction | float) -> Fraction | float:
    result = a / b
    return _widely(_WIDE.divide, a, b) if _is_lost(result) else result


def power(base: float, exponent: int) -> Scalar:
    result = base**exponent
    return _widely(_WIDE.power, base, exponent) if _is_lost(result) else result


def function(name: str, x: Scalar) -> Fraction | float:
    """`sin`, `cos`, `exp`, `log` or `sqrt`."""
    result = float(getattr(math, name)(x))
    if name == "sqrt" and x < 0:
        raise ValueError("a negative number has no root")
    return _widely(_NEAR_ZERO[name], x) if _is_lost(result) and name in _NEAR_ZERO else result
