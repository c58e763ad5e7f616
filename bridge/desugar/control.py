"""Put controls on code: every gate gets them, and loops and branches carry them along."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from attrs import evolve

from bridge import expr
from bridge.desugar import ir, lanes, shapes, sweeps, vectors
from bridge.desugar.context import Context
from bridge.desugar.ir import Statement, Wire
from bridge.desugar.values import Pair, Value
from bridge.lambd import terms, types

_MAX_SEPARATE_CONTROLS = 4


def controlled(cx: Context, controls: Value, action: Callable[[], Value]) -> Value:
    """The pair of the action's result and the controls, which fire when all are 1."""
    controls = vectors.fused(cx, controls)
    wires = shapes.wires(controls)
    if not wires:
        return Pair(action(), controls)
    with cx.scope() as statements:
        result = action()
    cx.closed_block((), statements, ())
    if all(isinstance(wire.type, types.Base) for wire in wires):
        body, wires = _thread(cx, statements, wires)
        cx.splice(body)
        return Pair(result, shapes.rewired(controls, wires))
    with cx.scope() as gathering:
        single, spare = _singles(cx, wires)
    block = ir.Block(tuple(wires), tuple(gathering), (*single, *spare))
    outs = _renewed(block.results)
    cx.emit(ir.Run(block, shielded=True), wires, outs)
    body, single = _thread(cx, statements, outs[: len(single)])
    cx.splice(body)
    wires = _renewed(wires)
    cx.emit(ir.Run(block, adjoint=True, shielded=True), (*single, *outs[len(single) :]), wires)
    return Pair(result, shapes.rewired(controls, wires))


def _renewed(wires: Sequence[Wire]) -> list[Wire]:
    return [ir.new_wire(wire.type, wire.name) for wire in wires]


def _singles(cx: Context, wires: Sequence[Wire]) -> tuple[list[Wire], list[Wire]]:
    """Single wires that are all 1 when `wires` are, and the wires that are left over."""
    single: list[Wire] = []
    spare: list[Wire] = []
    for wire in wires:
        if isinstance(wire.type, types.Base):
            single.append(wire)
            continue
        vector = wire.vector
        length = vector.length.constant
        few = length is not None and length <= _MAX_SEPARATE_CONTROLS
        if few and isinstance(vector.element, types.Base):
            elements = [ir.new_wire(vector.element) for _ in range(int(length or 0))]
            cx.splice(lanes.spread(wire, [lanes.Piece(element, True) for element in elements]))
            single += elements
        else:
            start = ir.new_wire(types.QUBIT)
            cx.emit(ir.Gate("init1"), (), [start])
            conjunction, left = _conjoin(cx, start, wire)
            single.append(conjunction)
            spare += left
    return single, spare


def _conjoin(cx: Context, so_far: Wire, wire: Wire) -> tuple[Wire, list[Wire]]:
    """A new qubit that is 1 when `so_far` and all of `wire` are: a ladder of Toffoli gates."""
    if isinstance(wire.type, types.Base):
        blank = ir.new_wire(types.QUBIT)
        cx.emit(ir.Gate("init0"), (), [blank])
        outs = _renewed([blank, so_far, wire])
        gate = terms.Unitary("X", None, _firing([so_far, wire]))
        cx.emit(ir.Gate(gate), [blank, so_far, wire], outs)
        return outs[0], outs[1:]
    steps = sweeps.Range(expr.fresh_name("k"), wire.vector.length)
    element, old = ir.new_wire(wire.vector.at(expr.var(steps.index))), ir.new_wire(types.QUBIT)
    with cx.scope() as body:
        new, left = _conjoin(cx, old, element)
    spare, (final,) = sweeps.sweep(cx, steps, body, {element: wire}, [(old, new, so_far)], left)
    return final, spare


def _firing(controls: Sequence[Wire]) -> tuple[terms.Control, ...]:
    return tuple(terms.Control(wire.type, expr.ONE) for wire in controls)


def _thread(
    cx: Context, statements: Sequence[Statement], controls: Sequence[Wire]
) -> tuple[list[Statement], list[Wire]]:
    body, controls = [], list(controls)
    for statement in statements:
        with cx.at(statement.span):
            operation = _under(cx, statement.operation, controls)
        if operation is None:
            body.append(statement)
            continue
        ins, controls = (*statement.ins, *controls), _renewed(controls)
        body.append(Statement(operation, ins, (*statement.outs, *controls), statement.span))
    return body, controls


def _under(cx: Context, operation: ir.Operation, controls: list[Wire]) -> ir.Operation | None:
    """The operation with the controls as its last wires, or None if they do not concern it."""

    def block(old: ir.Block, captured: bool = False) -> ir.Block:
        own = controls if captured else _renewed(controls)
        statements, ends = _thread(cx, old.statements, own)
        parameters = old.parameters if captured else (*old.parameters, *own)
        return ir.Block(parameters, tuple(statements), (*old.results, *ends))

    match operation:
        case ir.If(condition, then, otherwise):
            return ir.If(condition, block(then, captured=True), block(otherwise, captured=True))
        case ir.Sweep():
            carried = operation.carried + len(controls)
            return evolve(operation, carried=carried, body=block(operation.body))
        case ir.Run(shielded=False):
            return evolve(operation, body=block(operation.body))
        case ir.Measure():
            raise cx.outside("a measurement cannot be controlled", "measure outside the control")
        case ir.Function() | ir.Call():
            raise cx.outside("a loop that passes functions along cannot be controlled")
    return with_controls(operation, controls)


def with_controls(operation: ir.Operation, controls: Sequence[Wire]) -> ir.Operation | None:
    """A gate with more controls. None for anything else, and for a new or freed ancilla."""
    match operation:
        case ir.Gate(terms.Unitary() as gate):
            return ir.Gate(evolve(gate, controls=gate.controls + _firing(controls)))
        case ir.Gate(terms.Opaque(name, arguments, inputs, outputs, count)):
            kinds = tuple(wire.type for wire in controls)
            count += len(controls)
            return ir.Gate(terms.Opaque(name, arguments, inputs + kinds, outputs + kinds, count))
    return None
