"""Arithmetic on `Real`s: exact on rationals and rational multiples of π, else in floating point."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from bridge import floats
from bridge.errors import DomainError, LimitError
from bridge.limits import MAX_NUMBER_BITS
from bridge.run.circuit import PiMultiple

Real: TypeAlias = Fraction | PiMultiple | float

# sin(kπ/6), where it is rational.
_SINES = {0: 0, 1: 1, 3: 2, 5: 1, 6: 0, 7: -1, 9: -2, 11: -1}


def to_float(x: Real | int) -> float:
    return float(x.factor) * math.pi if isinstance(x, PiMultiple) else float(x)


def _times_pi(factor: Fraction) -> Real:
    return PiMultiple(factor) if factor else Fraction(0)


def _plus(x: Real, y: Real) -> Real:
    if isinstance(x, PiMultiple) and isinstance(y, PiMultiple):
        return _times_pi(x.factor + y.factor)
    if isinstance(x, Fraction) and isinstance(y, Fraction):
        return x + y
    if x == 0 or y == 0:
        return y if x == 0 else x
    return floats.plus(_number(x), _number(y))


def _minus(x: Real, y: Real) -> Real:
    return _plus(x, _times(Fraction(-1), y))


def _times(x: Real, y: Real) -> Real:
    match x, y:
        case Fraction() as a, Fraction() as b:
            return a * b
        case (PiMultiple(a), Fraction() as b) | (Fraction() as a, PiMultiple(b)):
            return _times_pi(a * b)
    return floats.times(_number(x), _number(y))


def _divide(x: Real, y: Real) -> Real:
    if isinstance(x, PiMultiple) and isinstance(y, PiMultiple):
        return x.factor / y.factor
    if isinstance(y, Fraction):
        return _times(x, 1 / y)
    quotient = floats.over(_number(x), _number(y))
    return x if x == 0 else quotient


def _sin(x: Real) -> Real:
    if isinstance(x, PiMultiple):
        sixths = x.factor * 6 % 12
        if sixths.denominator == 1 and int(sixths) in _SINES:
            return Fraction(_SINES[int(sixths)], 2)
    return x if x == 0 else _function("sin", x)


def _cos(x: Real) -> Real:
    if isinstance(x, PiMultiple) or x == 0:
        return _sin(_plus(x, PiMultiple(Fraction(1, 2))))
    return math.cos(to_float(x))


def _sqrt(x: Real) -> Real:
    if isinstance(x, Fraction):
        root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
        if root * root == x:
            return root
    return _function("sqrt", x)


def _number(x: Real) -> Fraction | float:
    return floats.times(x.factor, math.pi) if isinstance(x, PiMultiple) else x


def _function(name: str, x: Real) -> Real:
    return floats.function(name, _number(x))


def _signed(x: Real) -> Fraction | float:
    return x.factor if isinstance(x, PiMultiple) else x


OPERATIONS: dict[str, Callable[..., Real | bool]] = {
    "pi": lambda: PiMultiple(Fraction(1)),
    "cast": lambda x: x,
    "plusReal": _plus,
    "minusReal": _minus,
    "mulReal": _times,
    "divReal": _divide,
    "sin": _sin,
    "cos": _cos,
    "sqrt": _sqrt,
    "exp": lambda x: Fraction(1) if x == 0 else _function("exp", x),
    "log": lambda x: Fraction(0) if x == 1 else math.log(to_float(x)),
    "floor": lambda x: Fraction(math.floor(_number(x))),
    "ceiling": lambda x: Fraction(math.ceil(_number(x))),
    "round": lambda x: Fraction(round(_number(x))),
    "eqReal": lambda x, y: _minus(x, y) == 0,
    "ltReal": lambda x, y: _signed(_minus(x, y)) < 0,
}


def calculate(name: str, *operands: Real) -> Real | bool:
    try:
        result = OPERATIONS[name](*operands)
    except ZeroDivisionError:
        raise DomainError("division by zero") from None
    except (OverflowError, ValueError):
        result = math.nan
    if isinstance(result, float):
        if not math.isfinite(result):
            raise DomainError(f"the result of `{name}` is undefined or too large")
    elif size(result) > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
    return result


def size(x: Real | bool) -> int:
    """The bits in an exact number."""
    exact = x.factor if isinstance(x, PiMultiple) else x
    if isinstance(exact, Fraction):
        return max(exact.numerator.bit_length(), exact.denominator.bit_length())
    return 0
