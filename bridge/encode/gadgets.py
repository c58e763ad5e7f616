"""The ZX diagram of each constant and gate, exact up to a scalar."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from bridge import expr
from bridge.encode.builder import Draft, Template
from bridge.encode.phases import Literal, flip, phase
from bridge.encode.sketch import Sketch
from bridge.expr import ONE, Expr
from bridge.gates import CONTROLS_IN_A_GADGET
from bridge.lambd.calculus.terms import Opaque, Unitary
from bridge.limits import remembered
from bridge.szx.diagram import Gate, Ground, Spider

_HALF, _QUARTER = expr.const(Fraction(1, 2)), expr.const(Fraction(1, 4))


@lru_cache(maxsize=16)
def constant(name: str) -> Template:
    if name in ("0", "1"):
        return Template(1, (0,), (Draft(Spider, (), (0,), ("X", expr.const(int(name)), ())),))
    if name == "discard":
        return Template(1, (0,), (Draft(Ground, (0,), ()),))
    sketch = Sketch({"*": 0, "CNOT": 2}.get(name, 1))
    if name == "H":
        sketch.change_basis(0)
    elif name == "CNOT":
        sketch.join(sketch.spider(0, "Z"), sketch.spider(1, "X"))
    elif name in ("meas", "new"):
        sketch.nodes.append(Draft(Ground, (sketch.leg(sketch.spider(0, "Z")),), ()))
    return sketch.template()


def rotation(axis: str, angle: Expr) -> Template:
    return Template(2, (0, 1), (Draft(Spider, (0,), (1,), (axis, angle, ())),))


@remembered
def gate(term: Unitary | Opaque) -> Template:
    return _opaque(term) if isinstance(term, Opaque) else _unitary(term)


def _opaque(gate: Opaque) -> Template:
    ports = tuple(range(len(gate.inputs) + len(gate.outputs)))
    inputs, outputs = ports[: len(gate.inputs)], ports[len(gate.inputs) :]
    fields = gate.name, gate.arguments, False, gate.controls
    return Template(len(ports), ports, (Draft(Gate, inputs, outputs, fields),))


def _unitary(gate: Unitary) -> Template:
    assert len(gate.controls) <= CONTROLS_IN_A_GADGET, "the desugarer writes out larger gates"
    sketch = Sketch(1 + len(gate.controls))
    controls = [Literal(line, c.sign) for line, c in enumerate(gate.controls, 1)]
    match gate.operation:
        case "P":
            assert gate.angle is not None
            phase(sketch, gate.angle, [Literal(0), *controls])
        case "X":
            flip(sketch, 0, controls)
        case "Y" if not controls:
            sketch.spider(0, "Z", ONE)
            sketch.spider(0, "X", ONE)
        case "Y":  # Y = S X S†
            sketch.spider(0, "Z", -_HALF)
            flip(sketch, 0, controls)
            sketch.spider(0, "Z", _HALF)
        case "H" if not controls:
            sketch.change_basis(0)
        case "H":  # H = V Z V†, where V = S Rx(π/4)
            sketch.spider(0, "Z", -_HALF)
            sketch.spider(0, "X", -_QUARTER)
            phase(sketch, ONE, [Literal(0), *controls])
            sketch.spider(0, "X", _QUARTER)
            sketch.spider(0, "Z", _HALF)
    return sketch.template()
