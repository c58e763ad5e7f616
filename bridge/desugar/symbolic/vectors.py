"""Take values apart and put them together, emitting what moves their wires."""

from __future__ import annotations

from collections.abc import Sequence
from typing import overload

from bridge import expr
from bridge.desugar.symbolic import formulas, shapes, values
from bridge.desugar.symbolic.shapes import ShapeError
from bridge.desugar.symbolic.values import (
    Lazy,
    LinearFunction,
    Slice,
    Value,
    Vector,
    WireValue,
    force,
)
from bridge.desugar.wires import ir
from bridge.desugar.wires.builder import Builder
from bridge.expr import Expr
from bridge.lambd.calculus import types


def columns(code: Builder, value: Value, like: Value) -> list[ir.Wire]:
    """Return one wire of the value for each wire of the shape `like`, joining vectors as needed."""
    if isinstance(like, LinearFunction) and not isinstance(value, LinearFunction):
        return [_reify(code, value, like)]
    if formulas.is_lifted(like) and formulas.is_bool(value):
        return [formulas.on_wire(code, value)]
    if not shapes.alike(value, like):
        if value is like or not shapes.wires(like):
            return []
        raise ShapeError
    if isinstance(value, WireValue | LinearFunction):
        return shapes.wires(value)
    found: list[ir.Wire] = []
    if isinstance(value, Vector) and isinstance(like, Vector):
        model = shapes.slice_of(like)
        if model is not None:
            found = _join(code, value.segments, model)
    for part, model_part in zip(shapes.children(value), shapes.children(like), strict=True):
        found += columns(code, part, model_part)
    return found


def _join(code: Builder, segments: Sequence[Value | Slice], model: Slice) -> list[ir.Wire]:
    targets = shapes.columns_of(model)
    if not targets:
        return []
    pieces, start = [], expr.ZERO
    for segment in segments:
        if isinstance(segment, Slice):
            pieces.append(_slice_columns(code, segment, model, start))
            start = start + segment.length
        else:
            pieces.append(columns(code, segment, shapes.cell_at(model, start)))
            start = start + 1
    if any(len(piece) != len(targets) for piece in pieces):
        raise ShapeError
    ones = tuple(not isinstance(segment, Slice) for segment in segments)
    if ones == (False,):
        return pieces[0]
    joined = [ir.new_wire(target.type) for target in targets]
    for column, wire in enumerate(joined):
        code.emit(ir.Join(ones), [piece[column] for piece in pieces], [wire])
    return joined


def _slice_columns(code: Builder, part: Slice, model: Slice, start: Expr) -> list[ir.Wire]:
    """Return a slice's columns. Where `model` has outcomes, its Bool parameters become such."""
    found = shapes.columns_of(part)
    if len(found) == len(shapes.columns_of(model)) or not shapes.lifted(model.cell):
        return found
    index = expr.fresh_name("k")
    cell = shapes.rewired(shapes.cell_at(part, expr.var(index)))
    with code.scope(code.facts.below(index, part.length)) as statements:
        results = columns(code, cell, shapes.cell_at(model, start + expr.var(index)))
    body = code.closed_block(shapes.wires(cell), statements, results)
    outs = [ir.new_wire(types.vec(wire.type, part.length, index)) for wire in results]
    code.emit(ir.Sweep(index, part.length, False, 0, body), found, outs)
    return outs


def _reify(code: Builder, closure: Value, like: LinearFunction) -> ir.Wire:
    with code.scope() as statements:
        argument = shapes.rewired(like.argument)
        results = columns(code, apply(code, closure, argument), like.result)
    body = code.closed_block(shapes.wires(argument), statements, results)
    wire = ir.new_wire(shapes.wires(like)[0].type, "f")
    code.emit(ir.Function(body), body.captured(), [wire])
    return wire


def apply(code: Builder, function: Value, argument: Lazy) -> Value:
    """Apply any kind of function value."""
    match function:
        case values.Function():
            return function.call(argument)
        case values.Circuit(forward):
            return forward(force(argument))
        case values.Suspended(resume):
            return apply(code, resume(), argument)
        case LinearFunction():
            return _call(code, function, force(argument))
        case values.Choice(resolve):
            return resolve(lambda side: apply(code, side, argument))
    raise code.outside("this needs a type that the program leaves undetermined", "annotate it")


def _call(code: Builder, function: LinearFunction, argument: Value) -> Value:
    result = shapes.rewired(function.result)
    inputs = [*shapes.wires(function), *columns(code, argument, function.argument)]
    code.emit(ir.Call(), inputs, shapes.wires(result))
    return result


@overload
def fused(code: Builder, value: Vector) -> Vector: ...
@overload
def fused(code: Builder, value: Value) -> Value: ...
def fused(code: Builder, value: Value) -> Value:
    """Return the same value with every vector as one slice."""
    shape = shapes.shape_of(value)
    if not shapes.plain(value):
        raise ShapeError
    return shapes.rewired(shape, columns(code, value, shape))


def drop(code: Builder, segments: Sequence[Value | Slice]) -> None:
    """Spend slices that are known to be empty."""
    for segment in segments:
        assert isinstance(segment, Slice)
        for wire in shapes.columns_of(segment):
            code.emit(ir.Rewire("drop"), [wire])


def split(code: Builder, vector: Vector, count: Expr) -> tuple[Vector, Vector]:
    """Return the first `count` cells, and the rest, of a vector that is known to have so many."""
    segments, taken = vector.segments, expr.ZERO
    for cut in range(len(segments) + 1):
        if taken is count or (cut == len(segments) and code.facts.equal(taken, count)):
            return Vector(vector.chain, segments[:cut]), Vector(vector.chain, segments[cut:])
        taken += Vector(vector.chain, segments[cut : cut + 1]).length
    (whole,) = fused(code, vector).segments
    assert isinstance(whole, Slice)
    later = shapes.cell_at(whole, expr.var(whole.index) + count)
    front = Slice(count, whole.index, shapes.rewired(whole.cell))
    rest = Slice(whole.length - count, whole.index, shapes.rewired(later))
    for source, *parts in zip(*map(shapes.columns_of, (whole, front, rest)), strict=True):
        code.emit(ir.Take(one=False), [source], parts)
    return Vector(vector.chain, (front,)), Vector(vector.chain, (rest,))


def uncons(code: Builder, vector: Vector) -> tuple[Value, Vector]:
    """Return the first cell and the rest of a vector that is known not to be empty."""
    first, rest = vector.segments[0], vector.segments[1:]
    if not isinstance(first, Slice):
        return first, Vector(vector.chain, rest, vector.end)
    occupied = code.decide(expr.ge(first.length, 1)) if rest else True
    if occupied is False:
        drop(code, [first])
        return uncons(code, Vector(vector.chain, rest, vector.end))
    if occupied is None:
        return uncons(code, fused(code, vector))
    head = shapes.rewired(shapes.cell_at(first, expr.ZERO))
    later = shapes.rewired(shapes.cell_at(first, expr.var(first.index) + 1))
    tail = Slice(first.length - 1, first.index, later)
    parts = zip(shapes.columns_of(first), shapes.wires(head), shapes.columns_of(tail), strict=True)
    for source, element, others in parts:
        code.emit(ir.Take(one=True), [source], [element, others])
    return head, Vector(vector.chain, (tail, *rest), vector.end)
