"""Expressions evaluated at many points at once: every iteration of some nested ranges."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np
from attrs import define, frozen

from bridge import expr
from bridge.errors import Diagnostic, DomainError, LimitError
from bridge.expr import Expr, Scalar, Value
from bridge.expr.terms import Atom, of
from bridge.instance.arrays import block_sums, spans
from bridge.instance.graph import Integers
from bridge.limits import Limits

_SAFE = 1 << 62


@frozen(eq=False)
class Coded:
    """Values that are not all machine integers: point p has `table[codes[p]]`."""

    table: Sequence[Scalar]
    codes: Integers


Column: TypeAlias = Scalar | Integers | Coded  # a plain number is the same at every point


def too_large(limits: Limits) -> LimitError:
    return LimitError(
        Diagnostic(
            f"the instance is larger than the limit of {limits.instance_size} on its size",
            help="give smaller parameters, or raise the limit with `--max-size`",
        )
    )


@define
class Setting:
    """What all the points of one instance share."""

    values: Mapping[str, Value]
    limits: Limits
    spent: int = 0

    def spend(self, amount: int) -> None:
        """Strands, iterations and their values cost less than vertices, but they are not free."""
        self.spent += amount
        if self.spent > 5 * self.limits.instance_size + 100_000:
            raise too_large(self.limits)


def coded(column: Column, size: int) -> Coded:
    if isinstance(column, Coded):
        return column
    if not isinstance(column, np.ndarray):
        return Coded([column], np.zeros(size, np.int64))
    table, codes = np.unique(column, return_inverse=True)
    return Coded(table.tolist(), codes)


def _looked_up(table: Sequence[Scalar], codes: Integers) -> Column:
    if len(table) == 1:
        return table[0]
    if all(isinstance(value, int) and abs(value) < _SAFE for value in table):
        return np.array(table, np.int64)[codes]
    return Coded(table, codes)


def _taken(column: Column, rows: Integers) -> Column:
    if isinstance(column, Coded):
        return Coded(column.table, column.codes[rows])
    return column[rows] if isinstance(column, np.ndarray) else column


def _magnitude(column: Column) -> int:
    """A bound on the values; _SAFE if they are not all machine integers."""
    if isinstance(column, np.ndarray):
        return max(int(column.max()), -int(column.min()), 1)
    return max(abs(column), 1) if isinstance(column, int) else _SAFE


def _slot(position: int) -> Expr:
    return expr.var(f"#slot.{position}", real=True)


def _quotient(a: Integers, b: Integers) -> Integers:
    return np.where(b == 0, 0, a // np.where(b == 0, 1, b))


_ON_INTEGERS: dict[str, Callable[..., Integers]] = {
    "ge": lambda a: (a >= 0).astype(np.int64),
    "lt": lambda a: (a < 0).astype(np.int64),
    "eq": lambda a: (a == 0).astype(np.int64),
    "not": lambda a: (a == 0).astype(np.int64),
    "and": lambda *parts: reduce(np.minimum, parts),
    "or": lambda *parts: reduce(np.maximum, parts),
    "min": np.minimum,
    "max": np.maximum,
    "div": _quotient,
}


class Points:
    """Each point extends the point `origin[p]` of the parent, by a value for `index` if any."""

    def __init__(
        self,
        setting: Setting,
        parent: Points | None = None,
        origin: Integers | None = None,
        index: str | None = None,
        positions: Column = 0,
    ) -> None:
        self.setting, self.parent, self.index, self.positions = setting, parent, index, positions
        self.origin = np.zeros(1, np.int64) if origin is None else origin
        self.size = len(self.origin)
        self.bound: frozenset[str] = parent.bound if parent else frozenset()
        self.bound |= {index} if index else set()
        self.root: Points = parent.root if parent else self
        self._values: dict[Expr | Atom, Column] = {}
        self._naturals: dict[Expr, tuple[Integers, int]] = {}

    def where(self, chosen: Integers) -> Points:
        """The points at which `chosen` is not zero."""
        rows = np.flatnonzero(chosen)
        return self if len(rows) == self.size else Points(self.setting, self, rows)

    def under(self, index: str, counts: Integers) -> Points:
        """Each point, once for each value of the index below its count."""
        total = int(counts.sum())
        if total > self.setting.limits.instance_size:
            raise too_large(self.setting.limits)
        self.setting.spend(total)
        # Expressions without the index are evaluated in the parent, so it must have no point at
        # which the range is empty: they may be undefined there.
        parent, counts = self.where(counts), counts[counts > 0]
        origin = np.repeat(np.arange(parent.size), counts)
        return Points(self.setting, parent, origin, index, spans(0, counts))

    def naturals(self, e: Expr, what: str) -> tuple[Integers, int]:
        """A width or a count at each point, and their total."""
        if e not in self._naturals:
            column = self.value(e)
            if isinstance(column, np.ndarray):
                extremes: Sequence[Scalar] = [int(column.min()), int(column.max())]
            elif isinstance(column, Coded):
                used, codes = np.unique(column.codes, return_inverse=True)
                extremes = [column.table[code] for code in used]
            else:
                extremes = [column]
            if any(value < 0 or value != int(value) for value in extremes):
                raise DomainError(f"{what} is not a natural number")
            if max(extremes) * self.size >= _SAFE:
                raise too_large(self.setting.limits)
            if isinstance(column, Coded):
                column = np.array([int(value) for value in extremes])[codes]
            array = np.broadcast_to(np.asarray(column).astype(np.int64, copy=False), self.size)
            self._naturals[e] = array, int(array.sum())
        return self._naturals[e]

    def value(self, e: Expr) -> Column:
        if self.size == 0:
            return 0
        if e.constant is not None:
            return e.constant
        if e not in self._values:
            self._keep(e, self._inherited(e) if self._inherits(e) else self._polynomial(e))
        return self._values[e]

    def _keep(self, key: Expr | Atom, column: Column) -> None:
        if isinstance(column, np.ndarray | Coded):
            self.setting.spend(self.size // 2)  # an expression often shares its atom's array
        self._values[key] = column

    def _inherits(self, e: Expr | Atom) -> bool:
        if self.parent is None:
            return False
        return self.bound.isdisjoint(e.free) or (
            self.index is not None and self.index not in e.free
        )

    def _inherited(self, e: Expr) -> Column:
        assert self.parent is not None
        if self.bound.isdisjoint(e.free):
            return self.root.value(e)
        return _taken(self.parent.value(e), self.origin)

    def _variable(self, name: str) -> Column:
        if name == self.index:
            return self.positions
        assert self.parent is not None
        return _taken(self.parent._variable(name), self.origin)

    def _polynomial(self, e: Expr) -> Column:
        columns = {atom: self._atom(atom) for atom in e.atoms()}
        if e.atom is not None:
            return columns[e.atom]
        sizes = {atom: _magnitude(column) for atom, column in columns.items()}
        bound = 0
        for monomial, coefficient in e.terms.items():
            size = _magnitude(coefficient)
            for atom, power in monomial:
                size *= sizes[atom] ** power if 0 < power < 63 else _SAFE
            bound += size
        if bound >= _SAFE:
            slots = {atom: _slot(i).atom for i, atom in enumerate(columns)}
            terms = {tuple((slots[a] or a, p) for a, p in m): c for m, c in e.terms.items()}
            return self._applied(Expr(terms), list(columns.values()))
        total: Integers | int = 0
        for monomial, coefficient in e.terms.items():
            term: Integers | int = int(coefficient)
            for atom, power in monomial:
                factor = columns[atom]
                assert isinstance(factor, int | np.ndarray)
                term = term * (factor if power == 1 else factor**power)
            total = total + term
        return total

    def _atom(self, atom: Atom) -> Column:
        if atom not in self._values:
            column = self._inherited(of(atom)) if self._inherits(atom) else self._operation(atom)
            if self.size == 1 and isinstance(column, np.ndarray):
                column = int(column[0])
            self._keep(atom, column)
        return self._values[atom]

    def _operation(self, atom: Atom) -> Column:
        match atom.op:
            case "var" if atom.name in self.bound:
                return self._variable(atom.name)
            case "if":
                return self._choice(atom.args[0], [atom.args[2], atom.args[1]])
            case "pick" if any(item.free for item in atom.args[1:]):
                return self._choice(atom.args[0], atom.args[1:])
            case "pick":
                listed = of(Atom("pick", (_slot(0), *atom.args[1:])))
                return self._applied(listed, [self.value(atom.args[0])])
            case "sum" if not atom.real:
                return self._sum(atom)
            case "iterate" if self.size > 1:
                return self._iterate(atom)
            case "sum" | "all" | "first" | "iterate":
                return self._pointwise(atom)
        try:
            args = [self.value(arg) for arg in atom.args]
        except DomainError:
            if atom.op in ("and", "or"):  # one operand may excuse another
                return self._pointwise(atom)
            raise
        varies = any(isinstance(arg, np.ndarray) for arg in args)
        if varies and atom.op in _ON_INTEGERS and max(map(_magnitude, args)) < _SAFE:
            return _ON_INTEGERS[atom.op](*args)
        if atom.op == "at" and len(args) == 1 and isinstance(args[0], np.ndarray):
            vector = self.setting.values[atom.name]
            if isinstance(vector, list) and args[0].min() >= 0 and args[0].max() < len(vector):
                return _looked_up(vector, args[0])
        slots = tuple(map(_slot, range(len(args))))
        return self._applied(of(Atom(atom.op, slots, atom.name, atom.real)), args)

    def _choice(self, selector: Expr, items: Sequence[Expr]) -> Column:
        """Each item is evaluated only where it is chosen."""
        chosen, _ = self.naturals(selector, "an index")
        if chosen.max() >= len(items):
            raise DomainError(f"an index is outside a list, which has {len(items)} elements")
        table: list[Scalar] = []
        codes = np.empty(self.size, np.int64)
        for position in np.unique(chosen):
            rows = chosen == position
            points = self.where(rows)
            column = points.value(items[position])
            if points is self:
                return column
            part = coded(column, points.size)
            codes[rows] = part.codes + len(table)
            table += part.table
        return _looked_up(table, codes)

    def _sum(self, atom: Atom) -> Column:
        index, (count, body) = f"#{atom.height}.0", atom.args
        counts, _ = self.naturals(count, "the count of a sum")
        longest = int(counts.max())
        if body.atom is not None and body.atom.name == index and longest < 1 << 31:
            return np.asarray(counts * (counts - 1) // 2)
        # Where only the count varies, the sums are prefixes of the longest.
        shared = self.bound.isdisjoint(body.free - {index})
        inside = (
            self.root.under(index, np.array([longest])) if shared else self.under(index, counts)
        )
        terms = inside.value(body)
        if _magnitude(terms) * max(inside.size, 1) >= _SAFE:
            return self._pointwise(atom)
        assert isinstance(terms, int | np.ndarray)
        spread = np.broadcast_to(terms, inside.size)
        if shared:
            return np.concatenate(([0], np.cumsum(spread)))[counts]
        return block_sums(spread, counts)

    def _iterate(self, atom: Atom) -> Column:
        """Where only the count varies, one run passes through every answer."""
        size, limits = len(atom.args) // 2, self.setting.limits
        if not all(self.bound.isdisjoint(arg.free) for arg in atom.args[1:]):
            return self._pointwise(atom)
        counts, _ = self.naturals(atom.args[0], "the count of a loop")
        longest = int(counts.max())
        if longest > limits.steps:
            raise _too_slow(limits)
        names = [f"#{atom.height}.{i}" for i in range(size + 1)]
        values, steps = dict(self.setting.values), _share(limits, longest)
        state = [expr.evaluate(e, values, limits.steps) for e in atom.args[1 : size + 1]]
        table = [state[int(atom.name)]]
        for k in range(longest):
            values.update(zip(names, [k, *state], strict=True))
            state = [_evaluated(e, values, steps, limits) for e in atom.args[size + 1 :]]
            table.append(state[int(atom.name)])
        return _looked_up(table, counts)

    def _pointwise(self, atom: Atom) -> Column:
        names = sorted(atom.free & self.bound)
        return self._each(of(atom), {name: self._variable(name) for name in names})

    def _applied(self, e: Expr, args: Sequence[Column]) -> Column:
        return self._each(e, {f"#slot.{i}": column for i, column in enumerate(args)})

    def _each(self, e: Expr, columns: Mapping[str, Column]) -> Column:
        """Exact evaluation, once for each distinct combination of the columns' values."""
        values, limits = dict(self.setting.values), self.setting.limits
        varying: dict[str, Coded] = {}
        for name, column in columns.items():
            if isinstance(column, np.ndarray | Coded):
                varying[name] = coded(column, self.size)
            else:
                values[name] = column
        if not varying:
            return expr.evaluate(e, values, limits.steps)
        codes = np.zeros(self.size, np.int64)
        for part in varying.values():
            combined = codes * len(part.table) + part.codes
            _, examples, codes = np.unique(combined, return_index=True, return_inverse=True)
        table, steps = [], _share(limits, len(examples))
        for row in examples.tolist():
            values.update((name, part.table[part.codes[row]]) for name, part in varying.items())
            table.append(_evaluated(e, values, steps, limits))
        return _looked_up(table, codes)


def _share(limits: Limits, evaluations: int) -> int:
    """The steps for each of many evaluations, some of which take more than the average."""
    return min(limits.steps, 100 + 4 * limits.steps // max(evaluations, 1))


def _too_slow(limits: Limits) -> LimitError:
    message = f"an expression takes more than {limits.steps} steps to evaluate"
    return LimitError(Diagnostic(message, help="raise the limit with `--max-steps`"))


def _evaluated(e: Expr, values: Mapping[str, Value], steps: int, limits: Limits) -> Scalar:
    try:
        return expr.evaluate(e, values, steps)
    except LimitError as error:
        raise (_too_slow(limits) if "steps" in str(error) else error) from None
