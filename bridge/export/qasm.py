"""OpenQASM 3 from a gate list, in the subset that PyZX reads wherever that can say it.

The qubit inputs are q[0], q[1], … in order, and swaps at the end put the qubit outputs there too.
Each bit has a register of its own, as PyZX can test only whole registers; those of the outputs are
c0, c1, … in order.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from attrs import frozen

from bridge.errors import BridgeError, Diagnostic, LimitError
from bridge.gates import Meaning, meaning
from bridge.limits import MAX_NUMBER_BITS
from bridge.run.circuit import Circuit, Operation, PiMultiple

Angle: TypeAlias = PiMultiple | Fraction | float  # the last two in radians

_PYZX_DENOMINATOR = 1 << 20
_INTEGER_BITS = 63  # a reader's integers may be signed and have only 64
_FLOAT_BITS = 1023
_NAMED_PHASES = {
    Fraction(1): "z",
    Fraction(-1): "z",
    Fraction(1, 2): "s",
    Fraction(-1, 2): "sdg",
    Fraction(1, 4): "t",
    Fraction(-1, 4): "tdg",
}
_HALF_TURN = PiMultiple(Fraction(1))

_ASSERTION = Diagnostic(
    "OpenQASM cannot assert the state of a qubit: each Term0 and Term1 is only a comment",
    help="the result is the same wherever the program's assertions hold",
)
_ROUNDED = Diagnostic("an angle is exact in this file, but PyZX will round it, perhaps to 0")
_PAST_FLOATS = Diagnostic(
    "an angle is exact in this file, but its numbers fit no 64-bit float, so PyZX cannot read it"
)
_BIT_INPUT = Diagnostic("the circuit has a Bit as input, and PyZX cannot read `input`")
_CONDITION = Diagnostic(
    "PyZX cannot draw a gate that is conditioned on bits, but for an X or a phase on one bit"
)


@frozen
class Qasm:
    text: str
    warnings: tuple[Diagnostic, ...]


def to_qasm(circuit: Circuit) -> Qasm:
    """Raises BridgeError for a gate that has no known matrix."""
    meanings = [meaning(operation.name, operation.signature) for operation in circuit.operations]
    pairs = list(zip(circuit.operations, meanings, strict=True))
    if opaque := sorted({operation.name for operation, known in pairs if known is None}):
        listed = ", ".join(f"`{name}`" for name in opaque)
        message = f"OpenQASM cannot hold a gate with no known matrix: {listed}"
        raise BridgeError(
            Diagnostic(message, help="define each in dpq, and use `--gates FILE.dpq`")
        )
    writer = _Writer(circuit)
    for operation, known in pairs:
        if known:
            writer.operation(operation, known)
    return writer.finish()


class _Writer:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.lines: list[str] = []
        self.warnings: dict[Diagnostic, None] = {}
        self.condition = ""
        qubits = [wire for wire in circuit.inputs if not self.is_bit(wire)]
        self.qubit = {wire: i for i, wire in enumerate(qubits)}  # of the wires that are alive
        self.width = len(qubits)
        self.free: list[int] = []
        self.register = self._registers()
        self.inputs = self.places(circuit.inputs)

    def is_bit(self, wire: int) -> bool:
        return self.circuit.kinds[wire] == "Bit"

    def places(self, wires: Sequence[int]) -> str:
        names = (f"c{self.register[w]}" if self.is_bit(w) else f"q[{self.qubit[w]}]" for w in wires)
        return ", ".join(names) or "none"

    def _registers(self) -> dict[int, int]:
        """The register of each bit wire, found backwards so that the outputs come first."""
        register = {w: i for i, w in enumerate(filter(self.is_bit, self.circuit.outputs))}
        count = len(register)
        for operation in reversed(self.circuit.operations):
            for position, wire in enumerate(operation.inputs):
                if self.is_bit(wire) and operation.outputs:
                    register[wire] = register[operation.outputs[position]]
                elif self.is_bit(wire):
                    register[wire], count = count, count + 1
        return register

    def operation(self, operation: Operation, known: Meaning) -> None:
        inputs, outputs = operation.inputs, operation.outputs
        if known.operation == "Meas":
            self.lines.append(
                f"c{self.register[outputs[0]]}[0] = measure q[{self.release(inputs[0])}];"
            )
        elif known.operation in ("Init", "Term") and inputs:
            self.warnings[_ASSERTION] = None
            self.lines.append(
                f"// q[{self.release(inputs[0])}] is {known.value} here, and is freed"
            )
        elif known.operation in ("Init", "Term"):
            qubit = self.qubit[outputs[0]] = heapq.heappop(self.free) if self.free else self.width
            self.width = max(self.width, qubit + 1)
            self.emit("reset", qubit)
            if known.value:
                self.emit("x", qubit)
        elif known.operation != "Discard":
            self.unitary(operation, known)
            for before, after in zip(inputs, outputs, strict=True):
                if before in self.qubit:
                    self.qubit[after] = self.qubit.pop(before)

    def release(self, wire: int) -> int:
        heapq.heappush(self.free, self.qubit[wire])
        return self.qubit.pop(wire)

    def unitary(self, operation: Operation, known: Meaning) -> None:
        given = iter(operation.parameters)
        signs = [next(given) if sign is None else sign for sign in known.signs]
        signed = [
            *zip(operation.inputs[1:], signs, strict=True),
            *((w, 1) for w in operation.controls),
        ]
        tests = [f"c{self.register[w]} == {sign}" for w, sign in signed if self.is_bit(w)]
        controls = [self.qubit[w] for w, _ in signed if not self.is_bit(w)]
        negated = [self.qubit[w] for w, sign in signed if not self.is_bit(w) and not sign]
        target = self.qubit[operation.inputs[0]]
        if tests and (len(tests) > 1 or controls or known.operation not in ("X", "P")):
            self.warnings[_CONDITION] = None
        for qubit in negated:
            self.emit("x", qubit)
        self.condition = f"if ({' && '.join(tests)}) " if tests else ""
        if known.operation == "P":
            angle = _angle(operation, known)
            self.phase(
                _scaled(angle, Fraction(-1)) if operation.adjoint else angle, controls, target
            )
        else:
            self.involution(known.operation.lower(), controls, target)
        self.condition = ""
        for qubit in negated:
            self.emit("x", qubit)

    def emit(self, gate: str, *qubits: int) -> None:
        self.lines.append(f"{self.condition}{gate} {', '.join(f'q[{q}]' for q in qubits)};")

    def involution(self, gate: str, controls: Sequence[int], target: int) -> None:
        """X, Y or H. PyZX has no `ctrl @`, so many controls are decomposed, with no ancilla."""
        if len(controls) <= (2 if gate == "x" else 1):
            self.emit("c" * len(controls) + gate, *controls, target)
        elif gate != "x":
            before, after = ("sdg", "s") if gate == "y" else ("ry(pi/4)", "ry(-pi/4)")
            self.emit(before, target)
            self.involution("x", controls, target)
            self.emit(after, target)
        elif (spare := next(self.others(*controls, target), None)) is not None:
            # The spare qubit may hold anything, and gets it back (Barenco et al., lemma 7.3).
            half = (len(controls) + 1) // 2
            for _ in range(2):
                self.involution("x", controls[:half], spare)
                self.involution("x", [*controls[half:], spare], target)
        else:
            self.emit("h", target)
            self.halve(_HALF_TURN, controls, target)
            self.emit("h", target)

    def others(self, *used: int) -> Iterator[int]:
        return (qubit for qubit in self.qubit.values() if qubit not in used)

    def phase(self, angle: Angle, controls: Sequence[int], target: int) -> None:
        named = _NAMED_PHASES.get(angle.factor) if isinstance(angle, PiMultiple) else None
        if named and not controls:
            self.emit(named, target)
        elif named == "z" and len(controls) == 1:
            self.emit("cz", *controls, target)
        elif named == "z":
            self.emit("h", target)
            self.involution("x", controls, target)
            self.emit("h", target)
        elif len(controls) <= 1:
            if _past_floats(angle):
                self.warnings[_PAST_FLOATS] = None
            elif _pyzx_rounds(angle):
                self.warnings[_ROUNDED] = None
            self.emit(f"{'c' * len(controls)}p({_show(angle)})", *controls, target)
        else:
            self.halve(angle, controls, target)

    def halve(self, angle: Angle, controls: Sequence[int], target: int) -> None:
        """Shed one control at a time, by 2ab = a + b - (a xor b)."""
        controls = list(controls)
        while len(controls) > 1:
            angle, last = _scaled(angle, Fraction(1, 2)), controls.pop()
            for turn in (angle, _scaled(angle, Fraction(-1))):
                self.phase(turn, [last], target)
                self.involution("x", controls, last)
        self.phase(angle, controls, target)

    def finish(self) -> Qasm:
        holder = {qubit: wire for wire, qubit in self.qubit.items()}
        for wanted, wire in enumerate(w for w in self.circuit.outputs if not self.is_bit(w)):
            if (actual := self.qubit[wire]) != wanted:
                self.emit("swap", wanted, actual)
                self.qubit[wire] = wanted
                displaced = holder.pop(wanted, None)
                del holder[actual]
                if displaced is not None:
                    holder[actual], self.qubit[displaced] = displaced, actual
        given = {self.register[wire] for wire in self.circuit.inputs if self.is_bit(wire)}
        if given:
            self.warnings[_BIT_INPUT] = None
        head = [
            "OPENQASM 3.0;",
            'include "stdgates.inc";',
            f"// inputs: {self.inputs}",
            f"// outputs: {self.places(self.circuit.outputs)}",
            *([f"qubit[{self.width}] q;"] if self.width else []),
            *(f"{'input ' * (i in given)}bit[1] c{i};" for i in sorted({*self.register.values()})),
        ]
        return Qasm("\n".join([*head, *self.lines, ""]), tuple(self.warnings))


def _angle(operation: Operation, known: Meaning) -> Angle:
    if isinstance(known.angle, Fraction):
        return PiMultiple(known.angle)
    (given,) = operation.parameters
    if not isinstance(given, int):
        return given
    if known.angle == "radians":
        return Fraction(given)
    if given > MAX_NUMBER_BITS:
        raise LimitError(f"the angle 2π/2^{given} has more than {MAX_NUMBER_BITS} bits")
    return PiMultiple(Fraction(2, 1 << given))


def _scaled(angle: Angle, by: Fraction) -> Angle:
    return PiMultiple(angle.factor * by) if isinstance(angle, PiMultiple) else angle * by


def _past_floats(angle: Angle) -> bool:
    exact = angle.factor if isinstance(angle, PiMultiple) else angle
    if isinstance(exact, float):
        return False
    return max(abs(exact.numerator), exact.denominator).bit_length() > _FLOAT_BITS


def _pyzx_rounds(angle: Angle) -> bool:
    if isinstance(angle, PiMultiple):
        return angle.factor.denominator > _PYZX_DENOMINATOR
    half_turns = Fraction(angle) / Fraction(math.pi)
    error = abs(half_turns.limit_denominator(_PYZX_DENOMINATOR) - half_turns)
    return error > min(Fraction(1, 10**9), abs(half_turns) / 1000)


def _show(angle: Angle) -> str:
    if isinstance(angle, float):
        return f"{Decimal(repr(angle)):f}"  # PyZX reads no exponents
    exact = angle.factor if isinstance(angle, PiMultiple) else angle
    sign, top, bottom = "-" * (exact < 0), _integer(abs(exact.numerator)), exact.denominator
    if isinstance(angle, PiMultiple):
        top = "pi" if top == "1" else f"{top}*pi"
    elif abs(exact) < 1e15 and Fraction(repr(float(exact))) == exact:
        return _show(float(exact))
    elif top.isdigit():
        top += ".0"  # or the division would be one of integers
    return f"{sign}{top}" if bottom == 1 else f"{sign}{top}/{_integer(bottom)}"


def _integer(number: int) -> str:
    if number.bit_length() <= _INTEGER_BITS:
        return str(number)
    if number.bit_length() > _FLOAT_BITS and number.bit_count() == 1:  # PyZX reads no `**`
        return f"2.0**{number.bit_length() - 1}"
    return f"{Decimal(number):f}.0"
