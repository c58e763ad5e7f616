"""The types of λD."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TypeAlias

from bridge import expr
from bridge.expr import Expr
from bridge.records import frozen


@frozen(eq=False)
class Base:
    """A type with no parts. `base` makes one object for each name, so `is` is equality."""

    name: str

    def __reduce__(self) -> tuple[object, ...]:
        return base, (self.name,)


@cache
def base(name: str) -> Base:
    return Base(name)


QUBIT, BIT, UNIT = base("Q"), base("B"), base("Unit")
NAT, BOOL, REAL = base("Nat"), base("Bool"), base("Real")  # a Bool is a Nat that is 0 or 1


@frozen
class Tensor:
    left: Type
    right: Type


@frozen
class Lolli:
    """The linear function type."""

    argument: Type
    result: Type


@frozen
class Vec:
    """A vector type. If it has an `index`, its element type depends on that position."""

    element: Type
    length: Expr
    index: str | None = None

    def at(self, position: Expr) -> Type:
        if self.index is None:
            return self.element
        return substitute(self.element, {self.index: position})

    def slice(self, start: Expr, count: Expr) -> Vec:
        """The type of the `count` elements from `start` on."""
        if self.index is None or start is expr.ZERO:
            return Vec(self.element, count, self.index)
        index = expr.fresh_name(self.index)
        return vec(self.at(expr.var(index) + start), count, index)


@frozen
class Arrow:
    """The type of a function of a parameter, whose result type may mention it."""

    name: str
    argument: Type
    result: Type


Type: TypeAlias = Base | Tensor | Lolli | Vec | Arrow


def vec(element: Type, length: Expr, index: str | None = None) -> Vec:
    """A vector type that keeps its index only if the element depends on it."""
    return Vec(element, length, index if index in free_names(element) else None)


def free_names(type_: Type) -> frozenset[str]:
    match type_:
        case Base():
            return frozenset()
        case Tensor(left, right) | Lolli(left, right):
            return free_names(left) | free_names(right)
        case Vec(element, length, index):
            return (free_names(element) - {index}) | length.free
        case Arrow(name, argument, result):
            return free_names(argument) | (free_names(result) - {name})


def substitute(type_: Type, values: Mapping[str, expr.Replacement]) -> Type:
    """Replace parameters, renaming binders so that nothing is captured."""
    match type_:
        case Base():
            return type_
        case Tensor(left, right):
            return Tensor(substitute(left, values), substitute(right, values))
        case Lolli(argument, result):
            return Lolli(substitute(argument, values), substitute(result, values))
        case Vec(element, length, None):
            return Vec(substitute(element, values), expr.substitute(length, values))
        case Vec(element, length, index):
            assert index is not None
            index, inner = _under(index, values, real=False)
            return vec(substitute(element, inner), expr.substitute(length, values), index)
        case Arrow(name, argument, result):
            name, inner = _under(name, values, real=argument == REAL)
            return Arrow(name, substitute(argument, values), substitute(result, inner))


def _under(
    name: str, values: Mapping[str, expr.Replacement], real: bool
) -> tuple[str, Mapping[str, expr.Replacement]]:
    if name not in values and not any(name in value.free for value in values.values()):
        return name, values
    renamed = expr.fresh_name(name)
    return renamed, {**values, name: expr.var(renamed, real)}
