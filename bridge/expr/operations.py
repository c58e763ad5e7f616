"""The operations that are not polynomial. Each simplifies only by rules that always hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from math import floor, gcd, inf, isqrt, lcm
from operator import attrgetter

from bridge.errors import LimitError
from bridge.expr.terms import (
    CONDITIONS,
    FALSE,
    ONE,
    PI,
    TRUE,
    ZERO,
    Atom,
    Expr,
    Number,
    Operand,
    const,
    lift,
    of,
)
from bridge.limits import MAX_NUMBER_BITS, budget

REAL_FUNCTIONS = ("sin", "cos", "exp", "log", "sqrt")
_MAX_EXPANDED_POWER = 8
_MAX_ROOTED = 1 << 32
_REMEMBERED = 1 << 15
_by_rank = attrgetter("rank")


def _make(op: str, *args: Expr, real: bool = False) -> Expr:
    return of(Atom(op, args, "", real))


def _either_way(op: str, a: Expr, b: Expr) -> Expr:
    return _make(op, *sorted((a, b), key=_by_rank), real=not (a.whole and b.whole))


def _natural_atom(atom: Atom) -> bool:
    match atom.op:
        case "var" | "at":
            return not (atom.real or atom.signed)
        case "max":
            return any(map(is_natural, atom.args))
        case "if" | "pick" | "sum":
            return all(map(is_natural, atom.args[1:]))
        case "min" | "div" | "pow" | "iterate":
            return all(map(is_natural, atom.args))
    return atom.op in CONDITIONS or atom.op == "first"


@lru_cache(maxsize=_REMEMBERED)
def is_natural(e: Expr) -> bool:
    """Whether the form of `e` shows, without any proof, that it is a natural number."""
    if not e.whole or not all(map(_natural_atom, e.atoms())):
        return False
    negative = next((term for term in e.terms.items() if term[1] < 0), None)
    if negative is None:
        return True
    for atom, _ in negative[0]:  # it may be a part of `mod(a, b)`, which is `a - b*div(a, b)`
        if atom.op == "div" and len(atom.args[1].terms) == 1:
            a, b = atom.args
            with budget(inf):  # steps taken here would depend on what the cache holds
                multiple = divide(Expr(dict([negative])), -b * of(atom))
                if multiple.whole and all(c > 0 for c in (*a.terms.values(), *b.terms.values())):
                    return is_natural(e - multiple * (a - b * of(atom)))
    return False


def is_condition(e: Expr) -> bool:
    """Whether the form of `e` shows that it is 0 or 1."""
    atom = e.atom
    return e is TRUE or e is FALSE or (atom is not None and atom.op in CONDITIONS)


def _scaled(e: Expr) -> tuple[Expr, Number]:
    """Scale `e` so that its variable part has coprime coefficients; return that and the rest."""
    coefficients = [c for m, c in e.terms.items() if m]
    if e.whole and gcd(*map(int, coefficients)) == 1:
        return e - e.offset, e.offset
    scale = lcm(*(c.denominator for c in coefficients))
    factor = Fraction(scale, gcd(*(int(c * scale) for c in coefficients)))
    return Expr({m: c * factor for m, c in e.terms.items() if m}), e.offset * factor


def _on_condition(body: Expr, holds_at_zero: bool, holds_at_one: bool) -> Expr:
    if holds_at_zero == holds_at_one:
        return const(int(holds_at_one))
    return body if holds_at_one else negate(body)


def ge(a: Operand, b: Operand) -> Expr:
    return _at_least_zero(lift(a) - b)


@lru_cache(maxsize=_REMEMBERED)
def _at_least_zero(e: Expr) -> Expr:
    if e.constant is not None:
        return const(int(e.constant >= 0))
    if e.real:
        return negate(_make("lt", e))
    varying = {m: c.numerator for m, c in e.terms.items() if m}
    if not e.whole or gcd(*varying.values()) != 1:
        body, exact = _scaled(e)
        return _at_least_zero(body + floor(exact))
    offset = e.offset
    if len(varying) == 1:
        ((((atom, power), *others), sign),) = varying.items()
        if atom.op in CONDITIONS and power == 1 and not others:
            return _on_condition(of(atom), offset >= 0, offset + sign >= 0)
    # In what is natural by its form, only the quotient of a `mod` has a negative coefficient.
    for monomial, coefficient in varying.items():
        if (coefficient > 0) != (offset >= 0) and all(a.op != "div" for a, _ in monomial):
            return _make("ge", e)
    if is_natural(e if offset >= 0 else -1 - e):
        return const(int(offset >= 0))
    return _make("ge", e)


def le(a: Operand, b: Operand) -> Expr:
    return ge(b, a)


def lt(a: Operand, b: Operand) -> Expr:
    gap = lift(b) - a
    return _at_least_zero(gap - 1) if gap.whole else negate(ge(a, b))


def gt(a: Operand, b: Operand) -> Expr:
    return lt(b, a)


def eq(a: Operand, b: Operand) -> Expr:
    return _is_zero(lift(a) - b)


@lru_cache(maxsize=_REMEMBERED)
def _is_zero(e: Expr) -> Expr:
    if e.constant is not None:
        return const(int(e.constant == 0))
    if e.real:
        return _make("eq", e)
    body, offset = _scaled(e)
    if offset.denominator != 1:
        return FALSE
    if body.ordered()[0][1] < 0:
        body, offset = -body, -offset
    if is_condition(body):
        return _on_condition(body, offset == 0, offset == -1)
    for side in (body + offset, -body - offset):
        if is_natural(side):
            return ge(0, side)
    return _make("eq", body + offset)


def nonzero(e: Expr) -> Expr:
    return e if is_condition(e) else negate(eq(e, 0))


@lru_cache(maxsize=_REMEMBERED)
def negate(condition: Expr) -> Expr:
    atom = condition.atom
    if atom is None or atom.op not in CONDITIONS:
        return eq(condition, 0)
    match atom.op:
        case "ge":
            return ge(-1, atom.args[0])
        case "not":
            return atom.args[0]
        case "and":
            return any_of(map(negate, atom.args))
        case "or":
            return all_of(map(negate, atom.args))
    return _make("not", condition)


def parts(condition: Expr, op: str = "and") -> tuple[Expr, ...]:
    """The conjuncts of a condition, or with "or" its disjuncts."""
    if condition is (TRUE if op == "and" else FALSE):
        return ()
    atom = condition.atom
    return atom.args if atom is not None and atom.op == op else (condition,)


@lru_cache(maxsize=_REMEMBERED)
def _bounded_part(e: Expr) -> Expr:
    return e - e.offset


def _connect(op: str, conditions: Iterable[Expr], absorbing: Expr) -> Expr:
    # Bounds on one quantity collapse to the one that decides.
    members: dict[Expr, Expr] = {}
    for condition in conditions:
        for part in parts(nonzero(condition), op):
            atom = part.atom
            if atom is None:
                return absorbing
            key = _bounded_part(atom.args[0]) if atom.op == "ge" else part
            old = members.setdefault(key, part).atom
            assert old is not None
            if old is not atom and (atom.args[0].offset < old.args[0].offset) == (op == "and"):
                members[key] = part
    kept = set(members.values())
    if len(kept) <= 1:
        return kept.pop() if kept else ONE - absorbing
    for part in kept:
        if part.atom is not None and part.atom.op not in ("and", "or") and negate(part) in kept:
            return absorbing
    return _make(op, *sorted(members.values(), key=_by_rank))


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _connect("and", conditions, FALSE)


def any_of(conditions: Iterable[Expr]) -> Expr:
    return _connect("or", conditions, TRUE)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return any_of((negate(premise), conclusion))


def choose(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    """Build `if(condition, then, otherwise)`. Only the chosen side is ever evaluated."""
    condition, a, b = nonzero(condition), lift(then), lift(otherwise)
    if a is b or condition is TRUE:
        return a
    if condition is FALSE:
        return b
    if is_condition(a) and is_condition(b):
        if a is TRUE or b is TRUE:
            return any_of((condition, b) if a is TRUE else (negate(condition), a))
        return any_of((all_of((condition, a)), all_of((negate(condition), b))))
    # What both sides share stays outside, so that sums of many choices stay small.
    shared = Expr({m: c for m, c in a.terms.items() if b.terms.get(m) == c})
    a, b = a - shared, b - shared
    if a.constant is not None and b.constant is not None:
        return shared + b + (a - b) * condition if b is ZERO else shared + _if(condition, a, b)
    return shared + _if(condition, a, b)


def _if(condition: Expr, a: Expr, b: Expr) -> Expr:
    return _make("if", condition, a, b, real=not (a.whole and b.whole))


def minimum(a: Operand, b: Operand) -> Expr:
    a, b = lift(a), lift(b)
    if ge(a, b) is TRUE:
        return b
    return a if ge(b, a) is TRUE else _either_way("min", a, b)


def maximum(a: Operand, b: Operand) -> Expr:
    a, b = lift(a), lift(b)
    if ge(a, b) is TRUE:
        return a
    return b if ge(b, a) is TRUE else _either_way("max", a, b)


def monus(a: Operand, b: Operand) -> Expr:
    """Subtract `b` from `a`, but stop at zero."""
    return maximum(lift(a) - b, 0)


def div(a: Operand, b: Operand) -> Expr:
    """The quotient rounded down; 0 when `b` is 0."""
    a, b = lift(a), lift(b)
    divisor = b.constant
    if divisor == 0 or a is ZERO:
        return ZERO
    if divisor is not None and a.constant is not None:
        return const(a.constant // divisor)
    if isinstance(divisor, int) and divisor > 0 and a.whole:
        quotient = Expr({m: c // divisor for m, c in a.terms.items() if not m or c % divisor == 0})
        rest = a - quotient * divisor
        return quotient if rest.constant is not None else quotient + _make("div", rest, b)
    return _make("div", a, b)


def mod(a: Operand, b: Operand) -> Expr:
    return lift(a) - lift(b) * div(a, b)


def divide(a: Operand, b: Operand) -> Expr:
    """The exact quotient. Dividing by zero is an error only if it is evaluated."""
    b = lift(b)
    if len(b.terms) == 1:
        ((monomial, coefficient),) = b.terms.items()
        if not any(atom.op in CONDITIONS for atom, _ in monomial):
            return lift(a) * Expr({tuple((x, -p) for x, p in monomial): 1 / Fraction(coefficient)})
    return lift(a) * _make("inverse", b, real=True)


def power(base: Operand, exponent: Operand) -> Expr:
    """Build `base^exponent`, which is defined only where the exponent is a natural number."""
    base, exponent = lift(base), lift(exponent)
    b, n = base.constant, exponent.constant
    if n is not None and (not isinstance(n, int) or n < 0):
        return _make("pow", base, exponent, real=not base.whole)  # an error if it is evaluated
    if b is not None and n is not None:
        if (max(abs(b.numerator), b.denominator).bit_length() - 1) * n <= MAX_NUMBER_BITS // 2:
            return const(b ** int(n))
    elif n is not None and n <= _MAX_EXPANDED_POWER:
        return product([base] * int(n))
    return ONE if b == 1 else _make("pow", base, exponent, real=not base.whole)


def least_root(number: int) -> tuple[int, int]:
    """The least `root`, and the `degree`, with `root^degree == number`. Large numbers are kept."""
    if 4 <= number <= _MAX_ROOTED:
        for degree in range(number.bit_length(), 1, -1):
            if (root := round(number ** (1 / degree))) ** degree == number:
                return root, degree
    return number, 1


def product(factors: Iterable[Expr]) -> Expr:
    result = ONE
    for factor in factors:
        result = result * factor
    return result


def raised(e: Expr, exponent: int) -> Expr:
    """`e` multiplied out to a whole power, which may be negative."""
    if abs(exponent) > MAX_NUMBER_BITS:
        raise LimitError(f"a polynomial has a degree above {MAX_NUMBER_BITS}")
    result = product([e] * abs(exponent))
    return result if exponent >= 0 else divide(ONE, result)


def at(name: str, indices: Sequence[Expr], real: bool = False) -> Expr:
    """An element of a vector parameter, counted from 0."""
    return of(Atom("at", tuple(indices), name, real))


def pick(index: Expr, items: Sequence[Expr]) -> Expr:
    """Build the item of a list at `index`. Only that item is ever evaluated."""
    position = index.constant
    if isinstance(position, int) and 0 <= position < len(items):
        return items[position]
    if items and all(item is items[0] for item in items):
        return items[0]
    return _make("pick", index, *items, real=not all(item.whole for item in items))


def floor_of(e: Expr) -> Expr:
    if e.constant is not None:
        return const(floor(e.constant))
    return e if e.whole else _make("floor", e)


def real_function(name: str, e: Expr) -> Expr:
    """Apply one of REAL_FUNCTIONS.

    A value that is plainly rational is given as such, so that no reader has to round it.
    """
    if name in ("sin", "cos"):
        turns = Expr({m: c for m, c in divide(e, 2 * PI).terms.items() if Expr({m: c}).whole})
        e = e - 2 * PI * turns
        quarters = divide(2 * e, PI) + int(name == "cos")  # from here on it is a sine
        if quarters.whole:
            half_turns = (quarters - int(quarters.offset) % 2) * Fraction(1, 2)
            if half_turns.whole:
                return (1 - 2 * mod(half_turns, 2)) * (quarters.offset % 2)
            return pick(mod(quarters, 4), [ZERO, ONE, ZERO, -ONE])
        if (sixths := (3 * quarters).constant) is not None and sixths % 6 in (1, 5):
            return const(Fraction(1 if sixths % 12 < 6 else -1, 2))
    elif (name, e) in (("exp", ZERO), ("log", ONE)):
        return ONE - e
    elif name == "sqrt" and e.constant is not None and e.constant >= 0:
        root = Fraction(isqrt(e.constant.numerator), isqrt(e.constant.denominator))
        if root * root == e.constant:
            return const(root)
    return _make(name, e, real=True)
