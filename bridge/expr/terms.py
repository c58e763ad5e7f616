"""Parameter expressions in normal form: polynomials over atoms, shared so that `is` is equality.

Arithmetic is exact, and `-` may go below zero. A condition is an expression that is 0 or 1.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, TypeAlias

from bridge.errors import LimitError
from bridge.expr.pool import Pool
from bridge.limits import MAX_NUMBER_BITS, charge

Number: TypeAlias = int | Fraction
Monomial: TypeAlias = "tuple[tuple[Atom, int], ...]"
Operand: TypeAlias = "Expr | int | Fraction"

CONDITIONS = frozenset({"ge", "eq", "lt", "not", "and", "or", "all"})
BINDERS = frozenset({"sum", "all", "first", "iterate"})
MAX_TERMS = 20_000

_NO_NAMES: frozenset[str] = frozenset()
_names = count()
_pool: Pool[Any] = Pool()  # of atoms by tuples, and of sums by sets of terms


def fresh_name(hint: str) -> str:
    """Make a variable name that is used nowhere else. It is printed as `hint`."""
    return f"{hint_of(hint)}#{next(_names)}"


def hint_of(name: str) -> str:
    return name.partition("#")[0] or "i"


def _digest(parts: Iterable[str]) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=8).hexdigest()


class Atom:
    """A variable, or an operation that is not polynomial. Build these through `operations`.

    A binder's variables are called `#h.0`, `#h.1`…, where h is its `height`, so expressions that
    differ only in bound names are the same object. A variable, like the state of an `iterate`, is
    a natural number unless it is `real`, or `signed`, which makes it any integer.
    """

    __slots__ = ("__weakref__", "args", "free", "height", "name", "op", "rank", "real", "signed")

    op: str
    name: str
    args: tuple[Expr, ...]
    real: bool
    signed: bool
    free: frozenset[str]
    height: int
    rank: tuple[str, int]

    def __new__(
        cls,
        op: str,
        args: tuple[Expr, ...] = (),
        name: str = "",
        real: bool = False,
        signed: bool = False,
    ) -> Atom:
        key = (op, name, real, signed, args)
        known = _pool.get(key)
        atom: Atom | None = known() if known else None
        if atom is None:
            atom = object.__new__(cls)
            atom.op, atom.name, atom.args, atom.real, atom.signed = op, name, args, real, signed
            free, height = _NO_NAMES, 0
            for arg in args:
                if not arg.free <= free:
                    free = free | arg.free if free else arg.free
                if arg.height > height:
                    height = arg.height
            if op in BINDERS:
                height += 1
                free = frozenset(n for n in free if not n.startswith(f"#{height}."))
            atom.free, atom.height = free | {name} if op in ("var", "at") else free, height
            atom.rank = _rank(atom)
            _pool.add(key, atom)
        return atom

    def __reduce__(self) -> tuple[object, ...]:
        return Atom, (self.op, self.args, self.name, self.real, self.signed)


def _rank(atom: Atom) -> tuple[str, int]:
    """Return a sort key that does not depend on how many fresh names were made earlier."""
    hint, _, serial = atom.name.partition("#")
    if not hint:
        hint, serial = atom.name, ""
    age = int(serial) if serial.isdigit() else 0
    if atom.op == "var":
        return f"0{hint}", age
    parts = [atom.op, hint]
    for weight, arg in enumerate(atom.args, 1):
        shape, inner_age = arg.rank
        parts.append(shape)
        age += weight * inner_age
    return f"1{_digest(parts)}", age


class Expr:
    """A sum of monomials with rational coefficients. Use + - * on these and on numbers."""

    __slots__ = ("__weakref__", "_rank", "atom", "free", "height", "real", "terms", "whole")

    terms: dict[Monomial, Number]
    atom: Atom | None  # the atom, if it is just that
    free: frozenset[str]
    height: int
    real: bool  # may be no whole number, even if its coefficients are whole
    whole: bool  # its form shows that it is an integer, wherever it is defined
    _rank: tuple[str, int] | None

    def __new__(cls, terms: dict[Monomial, Number]) -> Expr:
        if 0 in terms.values():
            terms = {m: c for m, c in terms.items() if c}
        key = frozenset(terms.items())
        known = _pool.get(key)
        expr: Expr | None = known() if known else None
        if expr is None:
            expr = object.__new__(cls)
            expr.terms, expr._rank = {}, None
            free, height, real, whole = _NO_NAMES, 0, False, True
            for monomial, coefficient in terms.items():
                if type(coefficient) is not int or coefficient.bit_length() > MAX_NUMBER_BITS:
                    coefficient = _tidy(coefficient)
                    whole = whole and coefficient.denominator == 1
                expr.terms[monomial] = coefficient
                for atom, power in monomial:
                    if not atom.free <= free:
                        free = free | atom.free if free else atom.free
                    if atom.height > height:
                        height = atom.height
                    real = real or atom.real or power < 0
            expr.free, expr.height, expr.real, expr.whole = free, height, real, whole and not real
            alone = len(terms) == 1 == len(monomial) and power == 1 == terms[monomial]
            expr.atom = atom if alone else None
            _pool.add(key, expr)
        return expr

    def __reduce__(self) -> tuple[object, ...]:
        return Expr, (self.terms,)

    @property
    def rank(self) -> tuple[str, int]:
        if self._rank is None:
            parts, age = [], 0
            for monomial, c in self.terms.items():
                part = f"{c.numerator:x}/{c.denominator:x}"
                for atom, power in monomial:
                    part += f"{atom.rank[0]}^{power}"
                    age += atom.rank[1] * (2 if c > 0 else 3)
                parts.append(part)
            self._rank = _digest(sorted(parts)), age
        return self._rank

    def ordered(self) -> list[tuple[Monomial, Number]]:
        """The terms in a fixed order, the constant last."""
        return sorted(self.terms.items(), key=lambda t: (not t[0], [(a.rank, p) for a, p in t[0]]))

    @property
    def constant(self) -> Number | None:
        """The number that this expression is, or None if it has an atom."""
        if not self.terms:
            return 0
        return self.terms.get(()) if len(self.terms) == 1 else None

    @property
    def offset(self) -> Number:
        return self.terms.get((), 0)

    def atoms(self) -> Iterator[Atom]:
        return iter([atom for monomial in self.terms for atom, _ in monomial])

    def walk(self) -> list[Atom]:
        """The atoms at every depth, each once, outer ones first."""
        found = list(dict.fromkeys(self.atoms()))
        seen = set(found)
        for atom in found:
            for inner in (inner for arg in atom.args for inner in arg.atoms()):
                if inner not in seen:
                    seen.add(inner)
                    found.append(inner)
        return found

    def __add__(self, other: Operand) -> Expr:
        return _sum(self, other if isinstance(other, Expr) else const(other), 1)

    __radd__ = __add__

    def __neg__(self) -> Expr:
        return _sum(ZERO, self, -1)

    def __sub__(self, other: Operand) -> Expr:
        return _sum(self, other if isinstance(other, Expr) else const(other), -1)

    def __rsub__(self, other: Operand) -> Expr:
        return lift(other) - self

    def __mul__(self, other: Operand) -> Expr:
        other = lift(other)
        if self is ONE or other is ONE:
            return other if self is ONE else self
        if len(self.terms) * len(other.terms) > MAX_TERMS:
            raise LimitError(f"an expression has more than {MAX_TERMS} terms")
        charge(4 * len(self.terms) * len(other.terms))
        terms: dict[Monomial, Number] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                monomial = times(left, right)
                terms[monomial] = terms.get(monomial, 0) + a * b
        return Expr(terms)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        def factor(atom: Atom, power: int) -> str:
            args = f"({', '.join(map(repr, atom.args))})" if atom.args else ""
            head = atom.name if atom.op in ("var", "at") else atom.op
            return head + args + (f"^{power}" if power != 1 else "")

        terms = (
            "*".join(([str(c)] if c != 1 or not m else []) + [factor(a, p) for a, p in m])
            for m, c in self.ordered()
        )
        return " + ".join(terms) or "0"


@lru_cache(maxsize=1 << 14)
def _sum(a: Expr, b: Expr, sign: int) -> Expr:
    """Add or subtract. The same few sums come again and again, so they are remembered."""
    if b is ZERO:
        return a
    terms = dict(a.terms)
    for monomial, coefficient in b.terms.items():
        terms[monomial] = terms.get(monomial, 0) + sign * coefficient
    return Expr(terms)


def _tidy(number: Number) -> Number:
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > MAX_NUMBER_BITS:
        raise LimitError(f"a number has more than {MAX_NUMBER_BITS} bits")
    return number.numerator if number.denominator == 1 else number


def times(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for atom, power in right:
        powers[atom] = 1 if atom.op in CONDITIONS else powers.get(atom, 0) + power
    return tuple(sorted(((a, p) for a, p in powers.items() if p), key=_factor_order))


def _factor_order(factor: tuple[Atom, int]) -> tuple[object, ...]:
    return factor[0].rank, factor[0].name, id(factor[0])


@lru_cache(maxsize=1 << 10)
def const(value: Number) -> Expr:
    return Expr({(): value})


def lift(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else const(value)


@lru_cache(maxsize=1 << 14)
def of(atom: Atom, power: int = 1) -> Expr:
    return Expr({((atom, power),): 1})


@lru_cache(maxsize=1 << 12)
def var(name: str, real: bool = False, signed: bool = False) -> Expr:
    """A variable: a natural number, with `signed` any integer, and with `real` any real."""
    return of(Atom("var", name=name, real=real, signed=signed and not real))


def total(parts: Iterable[Expr]) -> Expr:
    terms: dict[Monomial, Number] = {}
    for part in parts:
        for monomial, coefficient in part.terms.items():
            terms[monomial] = terms.get(monomial, 0) + coefficient
    return Expr(terms)


ZERO, ONE = const(0), const(1)
FALSE, TRUE = ZERO, ONE
PI = of(Atom("pi", real=True))
