"""The value of an expression: exact, but for π and the real functions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import TypeAlias

from bridge import floats
from bridge.errors import DomainError, LimitError
from bridge.expr.terms import Atom, Expr, hint_of
from bridge.limits import MAX_NUMBER_BITS, Limits

Scalar: TypeAlias = floats.Scalar
Value: TypeAlias = "Scalar | Sequence[Value]"


def evaluate(e: Expr, values: Mapping[str, Value], steps: int = Limits().steps) -> Scalar:
    """Raises DomainError where `e` is undefined, and LimitError past `steps` loop steps."""
    try:
        return _Evaluator(dict(values), steps).value(e)
    except ZeroDivisionError:
        raise DomainError("division by zero") from None
    except (OverflowError, ValueError):
        raise DomainError("a real number is undefined or too large") from None


def _bounded(number: Scalar) -> Scalar:
    if isinstance(number, float):
        if not math.isfinite(number):
            raise OverflowError
        return number
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
    return number.numerator if number.denominator == 1 else number


def _natural(number: Scalar, what: str) -> int:
    if number < 0 or number != int(number):
        raise DomainError(f"{what} is not a natural number")
    return int(number)


class _Evaluator:
    def __init__(self, values: dict[str, Value], steps: int) -> None:
        self.values, self.limit, self.spent = values, steps, 0

    def value(self, e: Expr) -> Scalar:
        # Only reals can round to 0, and most expressions have none.
        plus, times = (floats.plus, floats.times) if e.real else (add, mul)
        result: Scalar = 0
        for monomial, coefficient in e.terms.items():
            term: Scalar = coefficient
            for atom, power in monomial:
                factor = self.atom(atom)
                term = times(term, factor if power == 1 else _power(factor, power))
            result = plus(result, term)
        return _bounded(result)

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self.limit:
            raise LimitError(f"an expression takes more than {self.limit} steps to evaluate")

    def atom(self, atom: Atom) -> Scalar:
        args, value = atom.args, self.value
        match atom.op:
            case "var" | "at":
                return self.lookup(atom)
            case "ge":
                return int(value(args[0]) >= 0)
            case "lt":
                return int(value(args[0]) < 0)
            case "eq" | "not":
                return int(value(args[0]) == 0)
            case "and" | "or":
                return self.connective(args, decisive=atom.op == "or")
            case "if":
                return value(args[1] if value(args[0]) else args[2])
            case "min":
                return min(map(value, args))
            case "max":
                return max(map(value, args))
            case "div":
                divisor = value(args[1])
                return int(value(args[0]) // divisor) if divisor else 0
            case "pow":
                return _power(value(args[0]), _natural(value(args[1]), "an exponent"))
            case "inverse":
                return _power(value(args[0]), -1)
            case "floor":
                return math.floor(value(args[0]))
            case "pick":
                return value(args[1 + _position(value(args[0]), len(args) - 1, "a list")])
            case "pi":
                return math.pi
            case "sum" | "all" | "first" | "iterate":
                return self.binder(atom)
        return floats.function(atom.op, value(args[0]))

    def lookup(self, atom: Atom) -> Scalar:
        name = hint_of(atom.name)
        if atom.name not in self.values:
            raise DomainError(f"`{name}` has no value")
        found = self.values[atom.name]
        for index in atom.args:
            if not isinstance(found, Sequence):
                raise DomainError(f"`{name}` has too many indices")
            found = found[_position(self.value(index), len(found), f"`{name}`")]
        if not isinstance(found, int | Fraction | float):
            raise DomainError(f"`{name}` is a vector, not a number")
        return found

    def connective(self, args: Sequence[Expr], decisive: bool) -> int:
        """An operand that decides the result excuses another that is undefined, in any order."""
        failure = None
        for arg in args:
            try:
                if bool(self.value(arg)) == decisive:
                    return int(decisive)
            except DomainError as error:
                failure = error
        if failure:
            raise failure
        return int(not decisive)

    def binder(self, atom: Atom) -> Scalar:
        index = f"#{atom.height}.0"
        if atom.op == "first":
            position = 0
            while not self.at(index, position, atom.args[0]):
                self.spend(10)
                position += 1
            return position
        count = _natural(self.value(atom.args[0]), "the count of a loop")
        body = atom.args[-1]
        if atom.op == "sum" and body.atom is not None and body.atom.name == index:
            return count * (count - 1) // 2
        self.spend(count)
        if atom.op == "sum":
            summands = (self.at(index, k, body) for k in range(count))
            return reduce(floats.plus, summands) if count else 0
        if atom.op == "all":
            return int(all(self.at(index, k, body) for k in range(count)))
        size = len(atom.args) // 2
        names = [f"#{atom.height}.{i + 1}" for i in range(size)]
        state = [self.value(e) for e in atom.args[1 : 1 + size]]
        for k in range(count):
            self.values.update(zip(names, state, strict=True))
            state = [self.at(index, k, step) for step in atom.args[1 + size :]]
        return state[int(atom.name)]

    def at(self, index: str, position: int, body: Expr) -> Scalar:
        self.values[index] = position
        return self.value(body)


def _position(index: Scalar, length: int, owner: str) -> int:
    if not 0 <= index < length or index != int(index):
        raise DomainError(f"an index is outside {owner}, which has {length} elements")
    return int(index)


def _power(base: Scalar, exponent: int) -> Scalar:
    if isinstance(base, float):
        return floats.power(base, exponent)
    bits = max(abs(base.numerator), base.denominator).bit_length() - 1
    if bits * abs(exponent) > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
    return _bounded(base**exponent if exponent >= 0 else Fraction(base) ** exponent)
