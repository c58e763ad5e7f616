"""Shapes: values in which every vector is one slice.

A shape has a fixed list of numbers and of wires, whatever the parameters are. That is what lets a
loop or a branch pass it on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import TypeAlias

from bridge import expr
from bridge.desugar.symbolic.formulas import is_bool, is_lifted
from bridge.desugar.symbolic.values import (
    Data,
    Formula,
    LinearFunction,
    Number,
    Pair,
    Slice,
    Unit,
    Value,
    Vector,
    WireValue,
)
from bridge.desugar.wires import ir
from bridge.desugar.wires.outcomes import OUTCOME
from bridge.expr import Expr
from bridge.lambd.calculus import types
from bridge.records import frozen

Combine: TypeAlias = Callable[[Sequence[Expr]], Expr]

_COMPOUND = frozenset({Pair, Data, Unit, Vector})  # every other value is a leaf


class ShapeError(Exception):
    """Values that were to be passed on together differ in their constructors."""


def children(value: Value) -> tuple[Value, ...]:
    """Return the parts of a tuple or of data, or the fields of a vector's last constructor."""
    if type(value) is Pair:
        return value.left, value.right
    if type(value) is Data:
        return value.fields
    return value.end if type(value) is Vector else ()


def with_children(value: Value, parts: Iterable[Value]) -> Value:
    if type(value) is Pair:
        return Pair(*parts)
    if type(value) is Data:
        return Data(value.constructor, tuple(parts), value.indices)
    return Vector(value.chain, value.segments, tuple(parts)) if type(value) is Vector else value


def alike(a: Value, b: Value) -> bool:
    """Whether they have the same outermost constructor."""
    if isinstance(a, Data) and isinstance(b, Data):
        return a.constructor == b.constructor
    plain = Number | Unit | Pair | WireValue | LinearFunction | Vector
    return type(a) is type(b) and isinstance(a, plain)


def leaves(
    value: Value, around: tuple[Slice, ...] = ()
) -> Iterator[tuple[Value, tuple[Slice, ...]]]:
    """Yield the leaves of a value, each with the slices around it, outermost first."""
    pending = [(value, around)]
    while pending:
        value, around = place = pending.pop()
        if type(value) not in _COMPOUND:
            yield place
            continue
        for child in reversed(children(value)):
            pending.append((child, around))
        for s in reversed(value.segments) if type(value) is Vector else ():
            pending.append((s.cell, (*around, s)) if isinstance(s, Slice) else (s, around))


def rebuild(
    value: Value, leaf: Callable[[Value], Value], size: Callable[[Expr], Expr] = lambda e: e
) -> Value:
    """Change the leaves, in the order of `leaves`, and the lengths of the slices."""
    if type(value) not in _COMPOUND:
        return leaf(value)
    if isinstance(value, Vector):
        segments = [
            Slice(size(s.length), s.index, rebuild(s.cell, leaf, size))
            if isinstance(s, Slice)
            else rebuild(s, leaf, size)
            for s in value.segments
        ]
        value = Vector(value.chain, tuple(segments), value.end)
    return with_children(value, [rebuild(child, leaf, size) for child in children(value)])


def map_numbers(value: Value, change: Callable[[Expr], Expr]) -> Value:
    def leaf(part: Value) -> Value:
        if type(part) is Number:
            return Number(change(part.value), part.kind)
        if type(part) is LinearFunction:
            argument, result = (map_numbers(v, change) for v in (part.argument, part.result))
            return LinearFunction(part.name, argument, result)
        return part

    return rebuild(value, leaf, change)


def filled(value: Value, unknowns: Mapping[str, expr.Replacement]) -> Value:
    return map_numbers(value, expr.Substitution(unknowns))


def cell_at(slice_: Slice, position: Expr) -> Value:
    return filled(slice_.cell, {slice_.index: position})


def wires(value: Value, around: tuple[Slice, ...] = ()) -> list[ir.Wire]:
    found = []
    for leaf, slices in leaves(value, around):
        type_: types.Type
        if isinstance(leaf, WireValue):
            type_ = leaf.type
        elif isinstance(leaf, LinearFunction):
            type_ = ir.function_type(wires(leaf.argument), wires(leaf.result))
        else:
            continue
        for slice_ in reversed(slices):
            type_ = types.vec(type_, slice_.length, slice_.index)
        found.append(ir.Wire(leaf.name, type_))
    return found


def columns_of(slice_: Slice) -> list[ir.Wire]:
    return wires(slice_.cell, (slice_,))


def rewired(value: Value, replacements: Iterable[ir.Wire] | None = None) -> Value:
    """Return the same value on the given wires, or on new ones."""
    supply = None if replacements is None else iter(replacements)

    def leaf(part: Value) -> Value:
        if not isinstance(part, WireValue | LinearFunction):
            return part
        name = expr.fresh_name(part.name) if supply is None else next(supply).name
        if isinstance(part, WireValue):
            return WireValue(name, part.type)
        return LinearFunction(name, part.argument, part.result)

    return rebuild(value, leaf)


def shape_of(value: Value) -> Value:
    """Return the value's shape, whose wires are mere placeholders. An empty vector stays empty."""
    if isinstance(value, Formula):
        return WireValue(expr.fresh_name("b"), OUTCOME)
    if isinstance(value, Vector) and value.segments:
        value = Vector(value.chain, (_one_slice(value),), value.end)
    return with_children(value, map(shape_of, children(value)))


def _one_slice(vector: Vector) -> Slice:
    index = expr.fresh_name("i")
    position, start = expr.var(index), expr.ZERO
    cells: list[Value] = []
    ends: list[Expr] = []
    for sliced, group in groupby(vector.segments, key=lambda s: isinstance(s, Slice)):
        segments = list(group)
        if not sliced:
            singles = [shape_of(s) for s in segments if not isinstance(s, Slice)]
            cells.append(blend(singles, partial(expr.pick, position - start)))
            ends.append(start := start + len(segments))
        for segment in segments:
            if isinstance(segment, Slice):
                cells.append(cell_at(segment, position - start))
                ends.append(start := start + segment.length)

    def piecewise(items: Sequence[Expr]) -> Expr:
        result = items[-1]
        for item, end in zip(items[-2::-1], ends[-2::-1], strict=True):
            if item is not result:
                result = expr.choose(expr.lt(position, end), item, result)
        return result

    return Slice(start, index, blend(cells, piecewise))


def blend(shapes: Sequence[Value], combine: Combine) -> Value:
    """Merge several shapes into one, with `combine` to make each number from theirs."""
    first = shapes[0]
    if len(shapes) == 1:
        return first
    if any(map(is_lifted, shapes)) and all(map(is_bool, shapes)):
        return WireValue(expr.fresh_name("b"), OUTCOME)
    functions = [shape for shape in shapes if isinstance(shape, LinearFunction)]
    if functions or not (children(first) or alike(first, first)):
        return _blend_functions(shapes, functions, combine)
    if not all(alike(first, shape) for shape in shapes):
        raise ShapeError
    if isinstance(first, Number):
        return Number(combine([s.value for s in shapes if isinstance(s, Number)]), first.kind)
    if isinstance(first, Vector):
        vectors = [shape for shape in shapes if isinstance(shape, Vector)]
        first = Vector(first.chain, _blend_slices(vectors, combine), first.end)
    parts = zip(*map(children, shapes), strict=True)
    return with_children(first, [blend(part, combine) for part in parts])


def _blend_functions(
    shapes: Sequence[Value], functions: Sequence[LinearFunction], combine: Combine
) -> Value:
    """Merge function shapes. A closure has none, so it takes that of a linear function."""
    if not functions:
        return shapes[0]
    filled = [shape if isinstance(shape, LinearFunction) else functions[0] for shape in shapes]
    argument = blend([function.argument for function in filled], combine)
    result = blend([function.result for function in filled], combine)
    return LinearFunction(functions[0].name, argument, result)


def _blend_slices(vectors: Sequence[Vector], combine: Combine) -> tuple[Slice, ...]:
    slices = [slice_of(vector) for vector in vectors]
    model = next((slice_ for slice_ in slices if slice_), None)
    if model is None:
        return ()
    cells = [cell_at(s, expr.var(model.index)) if s else model.cell for s in slices]
    length = combine([vector.length for vector in vectors])
    return (Slice(length, model.index, blend(cells, combine)),)


def slice_of(shape: Vector) -> Slice | None:
    if not shape.segments:
        return None
    (slice_,) = shape.segments
    assert isinstance(slice_, Slice)
    return slice_


@frozen
class Slot:
    """An unknown number in a shape: a variable, or an element of an unknown vector."""

    name: str
    indices: tuple[str, ...]
    value: Expr
    inside: Expr = expr.TRUE  # that its indices are below their vectors' lengths
    boolean: bool = False

    def holding(self, number: Expr) -> expr.Replacement:
        return expr.Contents(self.indices, number) if self.indices else number

    def renamed(self, name: str) -> Expr:
        return expr.substitute(self.value, {self.name: expr.var(name, self.value.real)})


def slots(shape: Value) -> list[Slot]:
    """List the unknowns of a shape that `Generaliser` made."""
    found = []
    for leaf, around in leaves(shape):
        if isinstance(leaf, Number):
            assert leaf.value.atom is not None
            indices = tuple(s.index for s in around if s.index in leaf.value.free)
            found.append(
                Slot(
                    leaf.value.atom.name, indices, leaf.value, in_range(around), leaf.kind == "bool"
                )
            )
    return found


def fresh_slots(unknowns: Sequence[Slot]) -> list[Slot]:
    """Return the same slots under new names."""
    names = [expr.fresh_name("n") for _ in unknowns]
    return [
        Slot(n, s.indices, s.renamed(n), boolean=s.boolean)
        for s, n in zip(unknowns, names, strict=True)
    ]


def in_range(around: Sequence[Slice]) -> Expr:
    return expr.all_of(expr.lt(expr.var(slice_.index), slice_.length) for slice_ in around)


def bind(unknowns: Sequence[Slot], values: Sequence[Expr]) -> dict[str, expr.Replacement]:
    return {slot.name: slot.holding(e) for slot, e in zip(unknowns, values, strict=True)}


def numbers(value: Value, like: Value) -> list[Expr]:
    """Return the value's numbers, one for each in `like`, in terms of the indices of `like`."""
    if not any(isinstance(leaf, Number) for leaf, _ in leaves(like)):
        return []
    if not alike(value, like):
        raise ShapeError
    if isinstance(value, Number):
        return [value.value]
    found: list[Expr] = []
    if isinstance(value, Vector) and isinstance(like, Vector) and (model := slice_of(like)):
        count = sum(isinstance(leaf, Number) for leaf, _ in leaves(model.cell))
        if count and value.segments:
            found = numbers(cell_at(_one_slice(value), expr.var(model.index)), model.cell)
        else:
            found = [expr.ZERO] * count
    for part, model_part in zip(children(value), children(like), strict=True):
        found += numbers(part, model_part)
    return found


def plain(value: Value) -> bool:
    """Whether it is made of numbers and wires alone, with no closure or undecided part."""
    return all(
        isinstance(leaf, Number | WireValue | Formula | LinearFunction) for leaf, _ in leaves(value)
    )


def lifted(value: Value) -> bool:
    """Whether any part of the value depends on an outcome of `dynlift`."""
    return any(is_lifted(leaf) for leaf, _ in leaves(value))
