import math
from fractions import Fraction
from itertools import product
from operator import add, lt, mul, sub, truediv

import pytest

from bridge.errors import DomainError, LimitError
from bridge.run.circuit import PiMultiple
from bridge.run.reals import calculate, to_float

NUMBERS = [Fraction(0), Fraction(9, 4), Fraction(-1, 3), 0.7]
NUMBERS += [PiMultiple(Fraction(k, 12)) for k in range(-13, 27) if k]


@pytest.mark.parametrize(
    ("name", "function"),
    [("plusReal", add), ("minusReal", sub), ("mulReal", mul), ("divReal", truediv), ("ltReal", lt)],
)
def test_binary_operations_agree_with_floats(name, function):
    for x, y in product(NUMBERS, NUMBERS[1:]):
        expected = float(function(to_float(x), to_float(y)))
        assert to_float(calculate(name, x, y)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["sin", "cos", "exp", "floor"])
def test_functions_agree_with_floats(name):
    for x in NUMBERS:
        assert to_float(calculate(name, x)) == pytest.approx(getattr(math, name)(to_float(x)))


def test_results_stay_exact():
    third = calculate("divReal", calculate("pi"), Fraction(3))
    assert third == PiMultiple(Fraction(1, 3))
    assert calculate("cos", third) == Fraction(1, 2)
    assert calculate("sqrt", Fraction(4, 9)) == Fraction(2, 3)
    assert calculate("eqReal", calculate("minusReal", third, third), Fraction(0)) is True
    assert calculate("eqReal", Fraction(1, 10), 0.1) is True
    assert calculate("ltReal", Fraction(0), PiMultiple(Fraction(1, 2**5000))) is True


@pytest.mark.parametrize(
    "call", [("divReal", 1.0, Fraction(0)), ("sqrt", Fraction(-1)), ("log", 0.0), ("exp", 1e9)]
)
def test_an_undefined_result_is_outside_the_domain(call):
    with pytest.raises(DomainError):
        calculate(*call)


def test_numbers_are_bounded():
    with pytest.raises(LimitError):
        calculate("mulReal", Fraction(2**40_000), Fraction(2**40_000))


@pytest.mark.parametrize(
    ("name", "operands", "factor"),
    [
        ("mulReal", (0.7, Fraction(1, 2**2000)), 0.7),
        ("divReal", (0.7, Fraction(2**2000)), 0.7),
        ("divReal", (Fraction(1, 2**2000), 0.5), 2),
        ("plusReal", (Fraction(1, 2**2000), PiMultiple(Fraction(1, 2**2000))), 1 + math.pi),
        ("sin", (PiMultiple(Fraction(1, 2**2000)),), math.pi),
        ("sqrt", (Fraction(2, 2**4000),), math.sqrt(2)),
    ],
)
def test_a_result_too_small_for_a_float_is_not_0(name, operands, factor):
    assert float(calculate(name, *operands) * 2**2000) == pytest.approx(factor, rel=1e-12)
