"""The gates applied so far, and the operations on boxed circuits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from attrs import frozen

from bridge.core.program import Definition, Gate
from bridge.errors import Diagnostic, DomainError, LimitError, OutsideError
from bridge.gates import meaning
from bridge.run.circuit import Circuit, Operation
from bridge.run.values import Value, Wire, rewire, wires

GATE_COST = 8  # in steps, so that the step limit bounds memory too


class Applied(NamedTuple):
    """An `Operation` on wires that have no numbers yet. No control reaches a `shielded` one."""

    gate: Gate
    parameters: tuple[Value, ...]
    inputs: Sequence[Wire]
    outputs: Sequence[Wire]
    controls: Sequence[Wire]
    adjoint: bool
    shielded: bool = False


@frozen(eq=False)
class Boxed:
    """A value of type `Circ`."""

    input: Value
    gates: Sequence[Applied]
    output: Value


class Recorder:
    """Collects gates, and counts down the steps that are left."""

    def __init__(self, definition: Definition, limit: int) -> None:
        self.definition, self.limit = definition, limit
        self.steps = limit
        self.gates: list[Applied] = []

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            message = f"`{self.definition.name}` does not finish within {self.limit:,} steps"
            help = "it may never end; if it is only large, raise the limit with --max-steps"
            raise LimitError(Diagnostic(message, self.definition.span, help=help))

    def divert(self) -> Callable[[], list[Applied]]:
        """Collect gates apart, until the returned function is called to fetch them."""
        outer, self.gates = self.gates, []

        def stop() -> list[Applied]:
            inner, self.gates = self.gates, outer
            return inner

        return stop

    def splice(self, circuit: Boxed, input: Value, controls: Sequence[Wire] = ()) -> Value:
        """Apply a copy of `circuit` to `input`, and return its output."""
        formal, actual = wires(circuit.input), wires(input)
        if len(formal) != len(actual):
            raise DomainError(f"a circuit on {len(formal)} wires is applied to {len(actual)}")
        results = wires(circuit.output)
        self.spend(GATE_COST * len(circuit.gates) + 2 * (len(formal) + len(results)))
        copy = dict(zip(formal, actual, strict=True))
        for gate, parameters, inputs, outputs, own, adjoint, shielded in circuit.gates:
            made = [type(wire)() for wire in outputs]
            copy.update(zip(outputs, made, strict=True))
            spent, held = [copy[w] for w in inputs], [copy[w] for w in own]
            if controls and not shielded and _takes_control(gate):
                held += controls
            self.spend(len(held))
            self.gates.append(Applied(gate, parameters, spent, made, held, adjoint, shielded))
        return rewire(circuit.output, (copy[wire] for wire in results))

    def circuit(self, inputs: Sequence[Wire], outputs: Sequence[Wire]) -> Circuit:
        number = {wire: i for i, wire in enumerate(inputs)}
        operations = []
        for gate, parameters, spent, made, held, adjoint, _ in self.gates:
            for wire in made:
                number[wire] = len(number)
            ins, outs, controls = (tuple([number[w] for w in ws]) for ws in (spent, made, held))
            operations.append(
                Operation(gate.name, gate.signature, parameters, ins, outs, controls, adjoint)
            )
        return Circuit(
            tuple(range(len(inputs))),
            tuple(number[wire] for wire in outputs),
            tuple(operations),
            {i: type(wire).__name__ for wire, i in number.items()},
        )


def _operation(gate: Gate) -> str | None:
    known = meaning(gate.name, gate.signature)
    return known.operation if known else None


def _takes_control(gate: Gate) -> bool:
    """An ancilla is made and freed whatever the control says."""
    if gate.signature[1] == gate.signature[2]:
        return True
    if _operation(gate) in ("Init", "Term"):
        return False
    raise OutsideError(f"this controls a circuit that holds `{gate.name}`, which takes no control")


def reverted(circuit: Boxed) -> Boxed:
    gates = []
    for gate, parameters, inputs, outputs, controls, adjoint, shielded in reversed(circuit.gates):
        if _operation(gate) in ("Meas", "Discard"):
            raise OutsideError(f"this reverses a circuit that holds the irreversible `{gate.name}`")
        gates.append(Applied(gate, parameters, outputs, inputs, controls, not adjoint, shielded))
    return Boxed(circuit.output, gates, circuit.input)


def shielded(circuit: Boxed) -> Boxed:
    gates = [applied._replace(shielded=True) for applied in circuit.gates]
    return Boxed(circuit.input, gates, circuit.output)


def simulate(circuit: Boxed, bits: Sequence[bool]) -> list[bool]:
    """The outputs of a classical circuit."""
    state = dict(zip(wires(circuit.input), bits, strict=True))
    for gate, parameters, inputs, outputs, controls, _, _ in circuit.gates:
        known = meaning(gate.name, gate.signature)
        if known is None or known.operation not in ("X", "Init", "Term", "Meas", "Discard"):
            raise OutsideError(f"`runCirc` runs only classical gates, and `{gate.name}` is not one")
        values = [state.pop(wire) for wire in inputs]
        if known.operation == "X":
            given = iter(parameters)
            signs = [next(given) if sign is None else sign for sign in known.signs]
            values[0] ^= values[1:] == signs and all(state[wire] for wire in controls)
        elif not inputs:
            values = [bool(known.value)]
        elif known.operation in ("Init", "Term") and values[0] != known.value:
            raise DomainError(f"`runCirc` frees a wire as {known.value}, which it is not")
        state.update(zip(outputs, values, strict=False))
    return [state[wire] for wire in wires(circuit.output)]
