"""The value of an expression. Every comparison is decided exactly, or refused."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Overflow
from fractions import Fraction
from typing import TypeAlias

from bridge.errors import BridgeError, Diagnostic, DomainError, LimitError
from bridge.expr.reals import numbers as reals
from bridge.expr.reals.numbers import ImpreciseError, Precision, Quantity, Real
from bridge.expr.terms import Atom, Expr, hint_of
from bridge.limits import MAX_NUMBER_BITS, Limits, OutOfStepsError, UndecidedError, charge

Scalar: TypeAlias = int | Fraction | float
Value: TypeAlias = "Scalar | Sequence[Value]"
# The states that iterations have passed through, for evaluations that differ in their counts.
Histories: TypeAlias = dict[tuple[object, ...], list[list[Quantity]]]

_EXACT_STATE_BITS = MAX_NUMBER_BITS // 16  # a longer fraction in an iteration becomes an interval
_REMEMBERED_LOOPS, _REMEMBERED_HISTORIES, _REMEMBERED_DIGITS = 1 << 12, 16, 1 << 23


class Exact(float):
    """A real that was given as a closed expression, such as pi/4."""

    form: Expr


def evaluate(
    e: Expr,
    values: Mapping[str, Value],
    steps: int = Limits().steps,
    period: int | None = None,
    histories: Histories | None = None,
) -> Scalar:
    """The value of `e`, rounded once at the end if it is irrational or a float went into it.

    A float among the values stands for its shortest decimal. With `period`, the nearest multiple
    of that is taken off before rounding. Raises DomainError where `e` is undefined, LimitError past
    `steps` loop steps, and UndecidedError if no precision settles a comparison.
    """
    for precision in reals.PRECISIONS:
        evaluator = _Evaluator(dict(values), steps, precision, histories)
        try:
            result = evaluator.value(e)
            result = reals.remainder(result, period) if period else result
            if isinstance(result, Real):
                return result.rounded()
            if evaluator.read_float and isinstance(result, Fraction):
                return precision.real(result).rounded() if result else 0.0
            return result
        except ImpreciseError as error:
            question = str(error)
        except Overflow:
            question = "the size of a real number, which may be huge"
    advice = "an exact value may lie on the boundary: decide this with natural numbers instead"
    raise UndecidedError(Diagnostic(f"no precision in reach tells {question}", help=advice))


def try_evaluate(e: Expr, values: Mapping[str, Value], steps: int) -> Quantity | None:
    """A quick evaluation, at the lowest precision. None if it gives no value."""
    try:
        return _Evaluator(dict(values), steps, reals.PRECISIONS[0], None).value(e)
    except OutOfStepsError:
        raise
    except (BridgeError, ImpreciseError, Overflow):
        return None


def _bits(number: int | Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _bounded(number: Quantity) -> Quantity:
    if type(number) is int and number.bit_length() <= MAX_NUMBER_BITS:
        return number
    if isinstance(number, Real):
        return number
    if _bits(number) > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
    return number.numerator if number.denominator == 1 else number


def _integer(number: Quantity) -> int | None:
    whole = number if isinstance(number, int) else reals.floor(number)
    return whole if whole is number or reals.sign(number + -whole) == 0 else None


def _natural(number: Quantity, what: str) -> int:
    whole = _integer(number)
    if whole is None or whole < 0:
        raise DomainError(f"{what} is not a natural number")
    return whole


def _position(index: Quantity, length: int, owner: str) -> int:
    whole = _integer(index)
    if whole is None or not 0 <= whole < length:
        raise DomainError(f"an index is outside {owner}, which has {length} elements")
    return whole


class _Evaluator:
    def __init__(
        self,
        values: dict[str, Value | Real],
        steps: int,
        precision: Precision,
        histories: Histories | None,
    ) -> None:
        self.values, self.limit, self.spent = values, steps, 0
        self.precision, self.histories, self.read_float = precision, histories, False
        self.loops: dict[tuple[object, ...], Quantity] = {}

    def value(self, e: Expr) -> Quantity:
        result: Quantity = 0
        for monomial, coefficient in e.terms.items():
            term: Quantity = coefficient
            for atom, power in monomial:
                factor = self.values.get(atom.name) if atom.op == "var" else None
                if type(factor) is not int:
                    rounds = self.read_float
                    factor = self.atom(atom)
                    self.read_float = self.read_float if atom.real else rounds
                term = term * (factor if power == 1 else self.power(factor, power))
            result = result + term
        return _bounded(result)

    def spend(self, steps: int) -> None:
        steps *= 1 + self.precision.digits // 1000
        self.spent += steps
        if self.spent > self.limit:
            raise LimitError(f"an expression takes more than {self.limit} steps to evaluate")
        charge(steps)

    def atom(self, atom: Atom) -> Quantity:
        args, value = atom.args, self.value
        match atom.op:
            case "var" | "at":
                return self.lookup(atom)
            case "ge":
                return int(reals.sign(value(args[0])) >= 0)
            case "lt":
                return int(reals.sign(value(args[0])) < 0)
            case "eq" | "not":
                return int(reals.sign(value(args[0])) == 0)
            case "and" | "or":
                return self.connective(args, decisive=atom.op == "or")
            case "if":
                return value(args[1] if value(args[0]) else args[2])
            case "min" | "max":
                return reals.extreme(value(args[0]), value(args[1]), largest=atom.op == "max")
            case "div":
                return self.quotient(*args)
            case "pow":
                return self.power(value(args[0]), _natural(value(args[1]), "an exponent"))
            case "inverse":
                return self.power(value(args[0]), -1)
            case "floor":
                return reals.floor(value(args[0]))
            case "pick":
                return value(args[1 + _position(value(args[0]), len(args) - 1, "a list")])
            case "pi":
                return self.precision.real_pi()
            case "sum" | "all" | "first" | "iterate":
                return self.loop(atom)
        return self.precision.apply(atom.op, value(args[0]))

    def quotient(self, dividend: Expr, divisor: Expr) -> int:
        b = self.value(divisor)
        if reals.sign(b) == 0:
            return 0
        a = self.value(dividend)
        if isinstance(a, Real) or isinstance(b, Real):
            return reals.floor(a * self.power(b, -1))
        return int(a // b)

    def power(self, base: Quantity, exponent: int) -> Quantity:
        if isinstance(base, Real):
            return base.power(exponent)
        if base == 0 and exponent < 0:
            raise DomainError("division by zero")
        if (_bits(base) - 1) * abs(exponent) > MAX_NUMBER_BITS:
            if isinstance(base, Fraction):
                return self.approximated(base).power(exponent)
            raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
        return _bounded(base**exponent if exponent >= 0 else Fraction(base) ** exponent)

    def approximated(self, number: Fraction) -> Real:
        return Real(self.precision, self.precision.of(number), None)

    def lookup(self, atom: Atom) -> Quantity:
        found = self.values.get(atom.name)
        name = hint_of(atom.name)
        if found is None:
            raise DomainError(f"`{name}` has no value")
        for index in atom.args:
            if not isinstance(found, Sequence):
                raise DomainError(f"`{name}` has too many indices")
            found = found[_position(self.value(index), len(found), f"`{name}`")]
        if isinstance(found, Exact):
            return self.value(found.form)
        if isinstance(found, float):
            self.read_float = True
            return _bounded(Fraction(repr(float(found))))
        if not isinstance(found, int | Fraction | Real):
            raise DomainError(f"`{name}` is a vector, not a number")
        return found

    def connective(self, args: Sequence[Expr], decisive: bool) -> int:
        """Evaluate `and` or `or`. An operand that settles it excuses any that has no value."""
        failure: Exception | None = None
        for arg in args:
            try:
                if bool(self.value(arg)) == decisive:
                    return int(decisive)
            except (DomainError, ImpreciseError) as error:
                failure = failure if isinstance(failure, ImpreciseError) else error
        if failure:
            raise failure
        return int(not decisive)

    def inputs(self, names: frozenset[str]) -> tuple[object, ...]:
        """The values of these variables, as a key. A vector never changes, so it is left out."""
        found = (self.values.get(name) for name in sorted(names))
        return tuple(None if isinstance(value, list) else value for value in found)

    def loop(self, atom: Atom) -> Quantity:
        """Run a binder, unless it has been run on the same values before."""
        key = atom, *self.inputs(atom.free)
        if key not in self.loops:
            if len(self.loops) > _REMEMBERED_LOOPS:
                self.loops.clear()
            self.loops[key] = self.run(atom)
        return self.loops[key]

    def run(self, atom: Atom) -> Quantity:
        index = f"#{atom.height}.0"
        if atom.op == "first":
            position = 0
            while not self.at(index, position, atom.args[0]):
                self.spend(10)
                position += 1
            return position
        count = _natural(self.value(atom.args[0]), "the count of a loop")
        if atom.op == "iterate":
            return self.state(atom, count)[int(atom.name)]
        body = atom.args[-1]
        if atom.op == "sum" and body.atom is not None and body.atom.name == index:
            return count * (count - 1) // 2
        self.spend(count)
        if atom.op == "all":
            return int(all(self.at(index, k, body) for k in range(count)))
        result: Quantity = 0
        for k in range(count):
            result = self.shortened(result + self.at(index, k, body))
        return result

    def state(self, atom: Atom, count: int) -> list[Quantity]:
        """The state of an iteration after `count` steps, going on from an earlier run if it can."""
        size = len(atom.args) // 2
        index, *names = (f"#{atom.height}.{i}" for i in range(size + 1))
        outside = frozenset[str]().union(*(arg.free for arg in atom.args[1:])) - {index, *names}
        key = atom.args[1:], index, self.precision, *self.inputs(outside)
        if self.histories is None:
            self.histories = {}
        if key not in self.histories and len(self.histories) > _REMEMBERED_HISTORIES:
            self.histories.clear()
        history = self.histories.get(key) or [[self.value(e) for e in atom.args[1 : 1 + size]]]
        self.histories[key] = history
        done = min(count, len(history) - 1)
        self.spend(count - done)
        state = history[done]
        for k in range(done, count):
            self.values.update(zip(names, state, strict=True))
            state = [self.shortened(self.at(index, k, step)) for step in atom.args[1 + size :]]
            room = k + 1 == len(history) and k * self.precision.digits < _REMEMBERED_DIGITS
            if room and all(isinstance(x, Real) or _bits(x) <= _EXACT_STATE_BITS for x in state):
                history.append(state)
        return state

    def shortened(self, number: Quantity) -> Quantity:
        if type(number) is Fraction and number.denominator.bit_length() > _EXACT_STATE_BITS:
            return self.approximated(number)
        return number

    def at(self, index: str, position: int, body: Expr) -> Quantity:
        self.values[index] = position
        return self.value(body)
