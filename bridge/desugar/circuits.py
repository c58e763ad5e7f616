"""Boxed circuits: `box`, `existsBox`, and running one forwards or backwards."""

from __future__ import annotations

from collections.abc import Callable

from attrs import frozen

from bridge.desugar import ir, shapes, vectors
from bridge.desugar.context import Context
from bridge.desugar.inhabit import shape_of_type
from bridge.desugar.values import Circuit, Lazy, Pair, Value
from bridge.errors import Note


@frozen
class Recording:
    """A circuit as code, with the shapes of its two ends."""

    input: Value
    body: ir.Block
    output: Value

    def run(self, cx: Context, argument: Value, adjoint: bool, shielded: bool = False) -> Value:
        source, target = (self.output, self.input) if adjoint else (self.input, self.output)
        if adjoint:
            _check_reversible(cx, self.body)
        result = shapes.rewired(target)
        inputs = vectors.columns(cx, argument, source)
        cx.emit(ir.Run(self.body, adjoint, shielded), inputs, shapes.wires(result))
        return result


def record(cx: Context, shape: Value, function: Callable[[Value], Value]) -> Recording:
    with cx.scope() as statements:
        argument = shapes.rewired(shape)
        result = vectors.fused(cx, function(argument))
    body = cx.closed_block(shapes.wires(argument), statements, shapes.wires(result))
    if body.captured():
        raise cx.outside("this circuit was made by a function that also spends wires")
    # What follows may rely on what the circuit requires.
    cx.splice(s for s in statements if isinstance(s.operation, ir.Require))
    return Recording(argument, body, result)


def _check_reversible(cx: Context, body: ir.Block) -> None:
    for statement in ir.walk(body.statements):
        if isinstance(statement.operation, ir.Measure):
            raise cx.outside(
                "this reverses a circuit that measures or discards",
                "measure after the reversed part",
                [Note("the gate that cannot be reversed is here", statement.span)],
            )


def boxed(cx: Context, input_type: Lazy, function: Callable[[Value], Value]) -> Circuit:
    """Forwards it is the function itself, so that a loop can be found through `box` and `unbox`."""

    def backward(argument: Value) -> Value:
        recording = record(cx, shape_of_type(cx, input_type), function)
        return recording.run(cx, argument, adjoint=True)

    return Circuit(function, backward)


def exists_box(cx: Context, input_type: Lazy, function: Callable[[Value], Value]) -> Value:
    """The witness is needed at once, so the circuit is recorded now."""
    whole = record(cx, shape_of_type(cx, input_type), function)
    assert isinstance(whole.output, Pair)
    recording = Recording(whole.input, whole.body, whole.output.right)
    circuit = Circuit(
        lambda argument: recording.run(cx, argument, adjoint=False),
        lambda argument: recording.run(cx, argument, adjoint=True),
    )
    return Pair(whole.output.left, circuit)


def sealed(cx: Context, circuit: Circuit, argument: Value) -> Value:
    """Run a circuit so that nothing but its own gates is emitted."""
    argument = vectors.fused(cx, argument)
    return record(cx, argument, circuit.forward).run(cx, argument, adjoint=False)


def with_computed(cx: Context, compute: Circuit, action: Circuit) -> Circuit:
    def around(middle: Callable[[Value], Value]) -> Callable[[Value], Value]:
        def run(argument: Value) -> Value:
            argument = vectors.fused(cx, argument)
            recording = record(cx, argument, compute.forward)
            computed = recording.run(cx, argument, adjoint=False, shielded=True)
            return recording.run(cx, middle(computed), adjoint=True, shielded=True)

        return run

    return Circuit(around(action.forward), around(action.backward))
