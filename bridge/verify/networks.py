"""Gate lists and ZX graphs as networks of tables over binary variables.

The matrices here are written out apart from the gate table and the encoder's gadgets, so that a
mistake in either of those shows as a difference.
"""

from __future__ import annotations

import cmath
import math
import zlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from attrs import Factory, define
from numpy.typing import ArrayLike

from bridge.gates import Signature
from bridge.instance.graph import GATE, Instance, X
from bridge.run.circuit import Circuit, Operation
from bridge.run.reals import Real, to_float
from bridge.verify.contraction import Factor, Table, TooLarge

_MAX_OPAQUE_LEGS = 16

_X = np.array([[0, 1], [1, 0]], complex)
_Y = np.array([[0, -1j], [1j, 0]])
_H = np.array([[1, 1], [1, -1]], complex) / math.sqrt(2)
_AND = np.array([[[1, 0], [1, 0]], [[1, 0], [0, 1]]], complex)
_BASIS = np.eye(2, dtype=complex)


@define
class Network:
    """A linear map, of which the `measured` variables leak to the environment."""

    size: int = 0
    inputs: list[int] = Factory(list)
    outputs: list[int] = Factory(list)
    factors: list[Factor] = Factory(list)
    measured: set[int] = Factory(set)

    def fresh(self) -> int:
        self.size += 1
        return self.size - 1

    def add(self, variables: Sequence[int], entries: ArrayLike) -> None:
        table = np.asarray(entries, complex)
        distinct = tuple(dict.fromkeys(variables))
        if len(distinct) < len(variables):
            table = np.einsum(table, [*map(distinct.index, variables)], [*range(len(distinct))])
        self.factors.append((distinct, table[None]))

    def apply(
        self, matrix: Table, inputs: Sequence[int], outputs: Sequence[int], controls: Sequence[int]
    ) -> None:
        """`matrix`, where all of `controls` are 1."""
        if controls:
            fires = controls[0]
            for control in controls[1:]:
                both = self.fresh()
                self.add([fires, control, both], _AND)
                fires = both
            outputs, matrix = [fires, *outputs], np.stack([np.eye(len(matrix)), matrix])
        self.add([*outputs, *inputs], matrix.reshape((2,) * (len(outputs) + len(inputs))))

    def opaque(
        self,
        name: str,
        arguments: Sequence[Real | int],
        adjoint: bool,
        signature: Signature,
        legs: tuple[Sequence[int], Sequence[int], Sequence[int]],
    ) -> None:
        """A gate with no known matrix stands for a random one, fixed by its name and arguments."""
        inputs, outputs, _ = legs
        declared = (outputs, inputs) if adjoint else (inputs, outputs)
        label = " ".join([name, *(f"{to_float(a) + 0.0:.10g}" for a in arguments)])
        matrix = _random_isometry(label, *map(len, declared))
        self.apply(matrix.conj().T if adjoint else matrix, *legs)
        for variables, kinds in zip(declared, signature[1:], strict=True):
            self.measured |= {v for v, kind in zip(variables, kinds, strict=False) if kind == "Bit"}


@cache
def _random_isometry(label: str, inputs: int, outputs: int) -> Table:
    if inputs + outputs > _MAX_OPAQUE_LEGS:
        raise TooLarge
    random = np.random.default_rng(zlib.crc32(label.encode()))
    shape = (1 << max(inputs, outputs),) * 2
    unitary, _ = np.linalg.qr(random.normal(size=shape) + 1j * random.normal(size=shape))
    return np.asarray(unitary[: 1 << outputs, : 1 << inputs], complex)


def _phase(radians: float) -> Table:
    return np.diag([1, cmath.exp(1j * radians)])


def _on_target(operation: Operation) -> tuple[Table, Sequence[object]] | None:
    """The matrix on a gate's first wire, and the values of its other wires that set it off."""
    kinds, inputs, outputs = operation.signature
    if inputs != outputs:
        return None
    given = operation.parameters
    match operation.name, " ".join(kinds), " ".join(inputs):
        case "H" | "H_g", "", "Qubit":
            return _H, ()
        case "QNot" | "Not_g", "", "Qubit":
            return _X, ()
        case "YGate", "", "Qubit":
            return _Y, ()
        case "ZGate" | "CZ", "", "Qubit":
            return np.diag([1, -1 + 0j]), ()
        case "SGate", "", "Qubit":
            return np.diag([1, 1j]), ()
        case "TGate", "", "Qubit":
            return _phase(math.pi / 4), ()
        case "Rot", "Real", "Qubit":
            return _phase(to_float(given[0])), ()
        case "C_H", "", "Qubit Qubit":
            return _H, (1,)
        case ("CNot", "", "Qubit Qubit") | ("C_X", "", "Qubit Bit"):
            return _X, (1,)
        case "CY", "", "Qubit Qubit":
            return _Y, (1,)
        case ("CZ", "", "Qubit Qubit") | ("C_Z", "", "Qubit Bit"):
            return np.diag([1, -1 + 0j]), (1,)
        case "R", "Nat", "Qubit Qubit":
            return _phase(2 * math.pi * 0.5 ** to_float(given[0])), (1,)
        case "CNotGate", "Bool", "Qubit Qubit":
            return _X, given
        case "ToffoliGate", "Bool Bool", "Qubit Qubit Qubit":
            return _X, given
        case "Toffoli", "", "Qubit Qubit Qubit":
            return _X, (1, 1)
        case "ToffoliGate_10", "", "Qubit Qubit Qubit":
            return _X, (1, 0)
        case "ToffoliGate_01", "", "Qubit Qubit Qubit":
            return _X, (0, 1)
    return None


def from_circuit(circuit: Circuit) -> Network:
    network = Network()
    variable = {wire: network.fresh() for wire in circuit.inputs}
    network.inputs = list(variable.values())
    for operation in circuit.operations:
        inputs = [variable.pop(wire) for wire in operation.inputs]
        outputs = _add_operation(
            network, operation, inputs, [variable[w] for w in operation.controls]
        )
        variable.update(zip(operation.outputs, outputs, strict=True))
    network.outputs = [variable[wire] for wire in circuit.outputs]
    return network


def _add_operation(
    network: Network, operation: Operation, inputs: list[int], controls: list[int]
) -> list[int]:
    """Returns the variables of the outputs."""
    match operation.name, operation.signature:
        case ("Init0" | "Init1", ((), (), ("Qubit",))) | ("Term0" | "Term1", ((), ("Qubit",), ())):
            outputs = [] if inputs else [network.fresh()]
            network.add(inputs + outputs, _BASIS[int(operation.name[-1])])
            return outputs
        case ("Mea" | "Meas", ((), ("Qubit",), ("Bit",))) | ("Discard", ((), ("Bit",), ())):
            network.measured.add(inputs[0])
            return inputs[: len(operation.outputs)]
    known = _on_target(operation)
    if known is None:
        outputs = [network.fresh() for _ in operation.outputs]
        legs = inputs, outputs, controls
        network.opaque(
            operation.name, operation.parameters, operation.adjoint, operation.signature, legs
        )
        return outputs
    matrix, signs = known
    for control, sign in zip(inputs[1:], signs, strict=True):
        controls.append(control if sign else network.fresh())
        if not sign:
            network.add([control, controls[-1]], _X)
    # A diagonal gate keeps its variable, which keeps the network narrow.
    target = network.fresh() if matrix[0, 1] else inputs[0]
    network.apply(matrix.conj().T if operation.adjoint else matrix, inputs[:1], [target], controls)
    return [target, *inputs[1:]]


def from_instance(instance: Instance, signatures: Mapping[str, Signature]) -> Network:
    """One variable for each set of fused spiders. That of an X spider is in the Hadamard basis."""
    kinds = instance.kind.tolist()
    parent = list(range(len(kinds)))

    def find(vertex: int) -> int:
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    legs: dict[tuple[int, int], int] = {}  # by gate and spider

    def end(vertex: int, other: int) -> int:
        if kinds[vertex] != GATE:
            return vertex
        legs[vertex, other] = len(parent)
        parent.append(len(parent))
        return parent[-1]

    hadamards = []
    for (u, v), hadamard in zip(instance.edges.tolist(), instance.hadamard.tolist(), strict=True):
        ends = end(u, v), end(v, u)
        if hadamard ^ (kinds[u] == X) ^ (kinds[v] == X):
            hadamards.append(ends)
        else:
            parent[find(ends[1])] = find(ends[0])

    network = Network(len(parent))
    network.inputs = [*map(find, instance.inputs.tolist())]
    network.outputs = [*map(find, instance.outputs.tolist())]
    network.measured = {*map(find, np.flatnonzero(instance.grounded).tolist())}
    for ends in hadamards:
        network.add([*map(find, ends)], _H)
    half_turns: dict[int, Fraction | float] = {}
    for vertex in np.flatnonzero(instance.phase_of).tolist():
        root = find(vertex)
        half_turns[root] = half_turns.get(root, 0) + instance.phases[instance.phase_of[vertex]]
    for root, phase in half_turns.items():
        network.add([root], [1, cmath.exp(1j * math.pi * (phase % 2))])
    for gate in instance.gates:
        inputs, outputs = (
            [find(legs[gate.vertex, v]) for v in vs] for vs in (gate.inputs, gate.outputs)
        )
        cut, end_cut = len(inputs) - gate.controls, len(outputs) - gate.controls
        for before, after in zip(inputs[cut:], outputs[end_cut:], strict=True):
            network.add([before, after], _BASIS)
        signature = signatures.get(gate.name, ((), (), ()))
        own = inputs[:cut], outputs[:end_cut], inputs[cut:]
        network.opaque(gate.name, gate.arguments, gate.adjoint, signature, own)
    return network
