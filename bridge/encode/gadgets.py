"""The ZX diagram of each constant and gate, exact up to a scalar."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from attrs import define

from bridge import expr
from bridge.encode.builder import Draft, Template
from bridge.expr import ONE, ZERO, Expr
from bridge.lambd.terms import Opaque, Unitary
from bridge.szx.diagram import Gate, Ground, Hadamard, Spider, Wire

# A phase polynomial on m wires has 2^m - 1 terms, so on more wires the controls are joined by ANDs.
# Those need ancillas, from which PyZX cannot extract a circuit.
MAX_POLYNOMIAL_WIRES = 7

_HALF, _QUARTER = expr.const(Fraction(1, 2)), expr.const(Fraction(1, 4))


@define(eq=False)
class _Dot:
    """A spider that can still be given legs and phase."""

    colour: str
    phase: Expr
    inputs: list[Wire]
    outputs: list[Wire]


class _Literal(NamedTuple):
    """The value that a Z spider copies, and whether it counts when it is 1 or 0."""

    dot: _Dot
    sign: Expr


class _Sketch:
    """A small circuit. Neighbouring spiders of one colour on a line are drawn as one."""

    def __init__(self, lines: int) -> None:
        self.inputs = tuple(range(lines))
        self.ends = list(self.inputs)
        self.wires = lines
        self.nodes: list[_Dot | Draft] = []
        self._last: dict[int, _Dot] = {}

    def wire(self) -> Wire:
        self.wires += 1
        return self.wires - 1

    def dot(self, colour: str, phase: Expr = ZERO) -> _Dot:
        dot = _Dot(colour, phase, [], [])
        self.nodes.append(dot)
        return dot

    def spider(self, line: int, colour: str, phase: Expr = ZERO) -> _Dot:
        dot = self._last.get(line)
        if dot is None or dot.colour != colour:
            dot = self._last[line] = self.dot(colour)
            dot.inputs.append(self.ends[line])
            self.ends[line] = self.leg(dot)
        dot.phase += phase
        return dot

    def leg(self, dot: _Dot) -> Wire:
        dot.outputs.append(self.wire())
        return dot.outputs[-1]

    def hadamard(self, source: Wire) -> Wire:
        target = self.wire()
        self.nodes.append(Draft(Hadamard, (source,), (target,)))
        return target

    def change_basis(self, line: int) -> None:
        self.ends[line] = self.hadamard(self.ends[line])
        self._last.pop(line, None)

    def join(self, source: _Dot, target: _Dot, hadamard: bool = False) -> None:
        leg = self.leg(source)
        target.inputs.append(self.hadamard(leg) if hadamard else leg)

    def template(self) -> Template:
        drafts = tuple(
            Draft(Spider, n.inputs, n.outputs, (n.colour, _reduced(n.phase), ()))
            if isinstance(n, _Dot)
            else n
            for n in self.nodes
        )
        return Template(self.wires, (*self.inputs, *self.ends), drafts)


def _reduced(phase: Expr) -> Expr:
    """A constant phase in (-1, 1]."""
    turns = phase.constant
    return phase if turns is None else expr.const(1 - (1 - turns) % 2)


@lru_cache(maxsize=16)
def constant(name: str) -> Template:
    if name in ("0", "1"):
        return Template(1, (0,), (Draft(Spider, (), (0,), ("X", expr.const(int(name)), ())),))
    if name == "discard":
        return Template(1, (0,), (Draft(Ground, (0,), ()),))
    sketch = _Sketch({"*": 0, "CNOT": 2}.get(name, 1))
    if name == "H":
        sketch.change_basis(0)
    elif name == "CNOT":
        sketch.join(sketch.spider(0, "Z"), sketch.spider(1, "X"))
    elif name in ("meas", "new"):
        sketch.nodes.append(Draft(Ground, (sketch.leg(sketch.spider(0, "Z")),), ()))
    return sketch.template()


def rotation(axis: str, angle: Expr) -> Template:
    return Template(2, (0, 1), (Draft(Spider, (0,), (1,), (axis, angle, ())),))


@lru_cache(maxsize=1024)
def gate(term: Unitary | Opaque) -> Template:
    return _opaque(term) if isinstance(term, Opaque) else _unitary(term)


def _opaque(gate: Opaque) -> Template:
    ports = tuple(range(len(gate.inputs) + len(gate.outputs)))
    inputs, outputs = ports[: len(gate.inputs)], ports[len(gate.inputs) :]
    fields = gate.name, gate.arguments, False, gate.controls
    return Template(len(ports), ports, (Draft(Gate, inputs, outputs, fields),))


def _unitary(gate: Unitary) -> Template:
    sketch = _Sketch(1 + len(gate.controls))
    controls = [_Literal(sketch.spider(i, "Z"), c.sign) for i, c in enumerate(gate.controls, 1)]
    match gate.operation:
        case "P":
            assert gate.angle is not None
            _phase(sketch, gate.angle, [_Literal(sketch.spider(0, "Z"), ONE), *controls])
        case "X":
            _not(sketch, controls)
        case "Y" if not controls:
            sketch.spider(0, "Z", ONE)
            sketch.spider(0, "X", ONE)
        case "Y":  # Y = S X S†
            sketch.spider(0, "Z", -_HALF)
            _not(sketch, controls)
            sketch.spider(0, "Z", _HALF)
        case "H" if not controls:
            sketch.change_basis(0)
        case "H":  # H = V Z V†, where V = S Rx(π/4)
            sketch.spider(0, "Z", -_HALF)
            sketch.spider(0, "X", -_QUARTER)
            _phase(sketch, ONE, [_Literal(sketch.spider(0, "Z"), ONE), *controls])
            sketch.spider(0, "X", _QUARTER)
            sketch.spider(0, "Z", _HALF)
    return sketch.template()


def _not(sketch: _Sketch, controls: Sequence[_Literal]) -> None:
    if not controls:
        sketch.spider(0, "X", ONE)
    elif len(controls) == 1:
        sketch.join(controls[0].dot, sketch.spider(0, "X", 1 - controls[0].sign))
    else:
        sketch.change_basis(0)
        _phase(sketch, ONE, [_Literal(sketch.spider(0, "Z"), ONE), *controls])
        sketch.change_basis(0)


def _phase(sketch: _Sketch, angle: Expr, literals: list[_Literal]) -> None:
    """Multiply by e^(iπ·angle) where all the literals hold."""
    if len(literals) == 2 and _reduced(angle) is ONE:
        target, control = literals
        target.dot.phase += 1 - control.sign
        sketch.join(control.dot, target.dot, hadamard=True)
        return
    if len(literals) > MAX_POLYNOMIAL_WIRES:
        together = literals[1]
        for literal in literals[2:-1]:
            together = _conjunction(sketch, together, literal)
        literals = [literals[0], together, literals[-1]]
    # A product of m bits is the alternating sum of their parities, over 2^(m-1).
    for size in range(1, len(literals) + 1):
        share = angle * Fraction((-1) ** (size + 1), 2 ** (len(literals) - 1))
        for subset in combinations(literals, size):
            _parity_phase(sketch, share, subset)


def _parity_phase(sketch: _Sketch, angle: Expr, literals: Sequence[_Literal]) -> None:
    if len(literals) == 1:
        literals[0].dot.phase += angle * (2 * literals[0].sign - 1)
        return
    flips = expr.total(1 - literal.sign for literal in literals)
    if flips.constant is not None:
        angle, flips = -angle if flips.constant % 2 else angle, ZERO
    hub = sketch.dot("X", flips)
    for literal in literals:
        sketch.join(literal.dot, hub)
    sketch.join(hub, sketch.dot("Z", angle))


def _conjunction(sketch: _Sketch, a: _Literal, b: _Literal) -> _Literal:
    """A Toffoli onto a fresh ancilla, whose spider sums over its one possible value."""
    hidden = sketch.dot("Z")
    _phase(sketch, ONE, [_Literal(hidden, ONE), a, b])
    result = sketch.dot("Z")
    sketch.join(hidden, result, hadamard=True)
    return _Literal(result, ONE)
