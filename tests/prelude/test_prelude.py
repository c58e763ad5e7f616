"""The bundled prelude's results, and the order of its wires and garbage, on basis states."""

from functools import cache
from itertools import product
from pathlib import Path

import pytest

from bridge.elaborate import load_program
from bridge.limits import Limits
from bridge.run.evaluation import run
from bridge.syntax.dialects import LIBRARY_NAMES

HERE = Path(__file__).parent
DIALECTS = ("old", "new")


@cache
def program(file, dialect):
    return load_program(HERE / file, dialect=dialect)


def truth_table(file, dialect, name, **at):
    circuit = run(program(file, dialect), name, at, Limits())
    table = {}
    for inputs in product((0, 1), repeat=len(circuit.inputs)):
        value = dict(zip(circuit.inputs, inputs, strict=True))
        for gate in circuit.operations:
            wires = [value.pop(wire) for wire in gate.inputs]
            if gate.name[:4] in ("Init", "Term"):
                assert wires in ([], [int(gate.name[4])])
                wires = [int(gate.name[4])] * len(gate.outputs)
            else:
                assert "Not" in gate.name or "Toffoli" in gate.name
                signs = list(gate.parameters) or [1] * (len(wires) - 1)
                wires[0] ^= wires[1:] == signs and all(value[wire] for wire in gate.controls)
            value.update(zip(gate.outputs, wires, strict=True))
        table[inputs] = tuple(value[wire] for wire in circuit.outputs)
    return table


def select(c, a, b):
    return a if c else b


# Garbage comes first, oldest first, and then the result.
LOGIC = [
    ("and", {"n": 2}, lambda a, b, c, d: (a, c, b, d, a & c, b & d)),
    ("or", {"n": 2}, lambda a, b, c, d: (a, c, b, d, a | c, b | d)),
    ("xor", {"n": 2}, lambda a, b, c, d: (a, c, b, d, a ^ c, b ^ d)),
    ("negate", {"n": 2}, lambda a, b: (a, b, 1 - a, 1 - b)),
    ("select", {"n": 0}, lambda s: (s,)),
    ("select", {"n": 1}, lambda s, a, b: (s, a, b, s, select(s, a, b))),
    (
        "selectPair",
        {},
        lambda s, a, b, c, d: (s, a, c, s, b, d, select(s, a, c), select(s, b, d)),
    ),
    (
        "selectZipper",
        {},
        lambda s, a, b, c, d, e, f: (
            *(s, a, d, s, s, b, e, s, c, f, s),
            *select(s, (a, b, c), (d, e, f)),
        ),
    ),
    ("andZipper", {}, lambda a, b, c, d, e, f: (a, d, b, e, c, f, a & d, b & e, c & f)),
    ("disposeAll", {}, lambda a, b, c: (a, b, c)),
    ("nor", {}, lambda a, b: (1 - (a | b), a, b)),
    ("copies", {}, lambda a, b, c: (a, b, c, a, b, c)),
    ("adds", {}, lambda a, b, c, d, e, f: (a ^ d, b ^ e, c ^ f, d, e, f)),
    ("flips", {}, lambda a, b, c: (1 - a, 1 - b, 1 - c)),
    ("rezip", {}, lambda a, b, c, d: (c, d, a, b)),
    ("pick", {}, lambda a, b, c, d: (c, d, a, b)),
    ("walk", {}, lambda a, b, focus, c: (b, a, focus, c)),
    ("stroll", {}, lambda a, focus, b, c: (b, focus, a, c)),
    ("shift", {}, lambda a, b, c, s: (s, a, b, c)),
]
LATER = [
    ("signedNot", {"u": 0}, lambda t, c: (t ^ (1 - c), c)),
    ("signedToffoli", {"u": 0, "v": 1}, lambda t, c, d: (t ^ ((1 - c) & d), c, d)),
    ("signedToffoli", {"u": 1, "v": 0}, lambda t, c, d: (t ^ (c & (1 - d)), c, d)),
    ("notUnder", {}, lambda t, c, d: (t ^ (c & d), c, d)),
    ("mirrored", {}, lambda a, b, c: (c, b, a)),
    ("notFirst", {}, lambda c, t: (c, t ^ c)),
    ("prepared", {}, lambda: (1, 1, 0)),
    ("counted", {}, lambda: (1, 0, 0)),
    ("conjugated", {}, lambda q, t: (q, t ^ (1 - q))),
]
CASES = [("logic.dpq", dialect, *case) for dialect in DIALECTS for case in LOGIC]
CASES += [("later.dpq", "new", *case) for case in LATER]


@pytest.mark.parametrize(("file", "dialect", "name", "at", "expected"), CASES)
def test_on_basis_states(file, dialect, name, at, expected):
    table = truth_table(file, dialect, name, **at)
    assert table == {inputs: expected(*inputs) for inputs in table}


ARITHMETIC = [
    lambda a, b: a + b,
    lambda a, b: max(a - b, 0),
    lambda a, b: a * b,
    lambda a, b: a // (b + 1),
    lambda a, b: a % (b + 1),
    lambda a, b: a**b,
    lambda a, b: max(a + b - 1, 0).bit_length(),
    lambda a, b: (a < b) + 2 * (a <= b),
    lambda a, b: (a > b) + 2 * (a >= b),
    lambda a, b: a % 2 + 2 * (a == b),
]


@pytest.mark.parametrize("which", range(len(ARITHMETIC)))
def test_arithmetic(which):
    for a, b in product(range(6), range(4)):
        at = {"which": which, "a": a, "b": b}
        circuit = run(program("logic.dpq", "old"), "number", at, Limits())
        assert len(circuit.outputs) == ARITHMETIC[which](a, b)


def test_detection_knows_the_names_that_tell_the_preludes_apart():
    old, new = ({n for n in program("logic.dpq", d).globals if "[" not in n} for d in DIALECTS)
    assert old - new == LIBRARY_NAMES["old"] | {"reverse"}
    assert new - old == LIBRARY_NAMES["new"] | {"runCirc"}
