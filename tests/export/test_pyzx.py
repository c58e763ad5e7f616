import json
import random
from fractions import Fraction

import numpy as np
import pytest
import pyzx

from bridge import expr
from bridge.encode import encode
from bridge.errors import BridgeError
from bridge.export import records
from bridge.export.pyzx_json import chunks, to_pyzx, warnings
from bridge.instance import instantiate
from bridge.szx import diagram as szx
from tests.lambd.support import term
from tests.szx.generator import Sketch
from tests.szx.support import VERSION_1, exported, family, load, read, same

KEPT = load(VERSION_1)
PHASE = "{in: [a], out: [b], wires: {a: 1, b: 1}, nodes: [{kind: z, in: [a], out: [b], phase: %s}]}"


def test_the_json_holds_the_whole_instance():
    instance = instantiate(KEPT["qft"], {"n": 80})  # more than one batch
    data = json.loads("".join(chunks(instance)))
    assert [v["id"] for v in data["vertices"]] == [*range(len(instance.kind))]
    assert [v["t"] for v in data["vertices"]] == instance.kind.tolist()
    places = zip(instance.column.tolist(), instance.row.tolist(), strict=True)
    assert [tuple(v["pos"]) for v in data["vertices"]] == [*places]
    phases = [instance.phases[i] for i in instance.phase_of]
    assert [Fraction(v.get("phase", 0)) for v in data["vertices"]] == phases
    assert [e[:2] for e in data["edges"]] == instance.edges.tolist()
    assert [e[2] == 2 for e in data["edges"]] == instance.hadamard.tolist()


def test_the_empty_instance():
    assert exported(KEPT["qft"], {"n": 0}).num_vertices() == 0


@pytest.mark.parametrize("n", [1, 2, 4])
def test_full_reduce_and_extraction_give_back_the_circuit(n):
    circuit = pyzx.Circuit(n)
    for target in range(n):
        circuit.add_gate("HAD", target)
        for control in range(target + 1, n):
            circuit.add_gate("CPhase", control, target, Fraction(1, 2 ** (control - target)))
    graph = exported(KEPT["qft"], {"n": n})
    pyzx.full_reduce(graph)
    assert pyzx.compare_tensors(pyzx.extract_circuit(graph), circuit, preserve_scalar=False)


def test_types_are_the_members_of_pyzx_enums():
    graph = exported(KEPT["measure"], {"n": 2})
    assert {type(graph.type(vertex)) for vertex in graph.vertices()} == {pyzx.VertexType}
    assert {type(graph.edge_type(edge)) for edge in graph.edges()} == {pyzx.EdgeType}


def test_a_tiny_phase_is_exact():
    assert exported(family(PHASE % "1/2^n"), {"n": 14_000}).phase(1) == Fraction(1, 2**14_000)


def test_a_phase_that_pyzx_cannot_read_is_refused_before_any_output():
    with pytest.raises(BridgeError, match="6021 digits, and PyZX reads at most 4300"):
        chunks(instantiate(family(PHASE % "1/2^n"), {"n": 20_000}))


def test_a_real_phase():
    assert float(exported(family(PHASE % "-n/pi"), {"n": 1}).phase(1)) == pytest.approx(1.68169011)


def test_an_opaque_gate_is_refused_by_name():
    with pytest.raises(BridgeError, match="PyZX cannot hold the opaque gate `Wλ`"):
        chunks(instantiate(KEPT["opaque"], {"n": 1}))


def test_grounds_are_kept_and_warned_about():
    assert len(exported(KEPT["measure"], {"n": 2}).grounds()) == 4 * 3
    assert "ZXLive does not draw" in warnings(instantiate(KEPT["measure"], {"n": 2}))[0].message
    assert warnings(instantiate(KEPT["qft"], {"n": 2})) == ()


def measuring(seed):
    """A random circuit that measures in both bases, and resets."""
    rng, one = random.Random(seed), expr.ONE
    sketch = Sketch(rng, [one] * rng.randint(2, 4), [], grows=False)
    lines = sketch.open
    for _ in range(rng.randrange(1, 40)):
        a, b = rng.sample(range(len(lines)), 2)
        move, colour = rng.choice("HHPPCCCMMR"), rng.choice("ZX")
        phase = expr.const(Fraction(rng.randrange(8), 4))
        if move == "H":
            (lines[a],) = sketch.add(szx.Hadamard, [lines[a]], [one])
        elif move == "P":
            (lines[a],) = sketch.add(szx.Spider, [lines[a]], [one], colour, phase)
        elif move == "C":
            lines[a], link = sketch.add(szx.Spider, [lines[a]], [one, one], "Z")
            (lines[b],) = sketch.add(szx.Spider, [lines[b], link], [one], "X")
        elif move == "M":
            lines[a], link = sketch.add(szx.Spider, [lines[a]], [one, one], colour, phase)
            sketch.add(szx.Ground, [link], [])
        else:
            sketch.add(szx.Ground, [lines[a]], [])
            (lines[a],) = sketch.add(szx.Spider, [], [one], colour)
    ports = (szx.Port("q"),) * len(lines)
    return szx.Family((), (), ports, ports, sketch.diagram())


@pytest.mark.parametrize("seed", range(40))
def test_measurement_survives_full_reduce(seed):
    circuit = measuring(seed)
    graph = exported(circuit, {})
    pyzx.full_reduce(graph)
    assert same(read(circuit, {}), graph)


def test_boundaries_say_which_are_bits():
    graph = to_pyzx(instantiate(encode(term("gate[X, B]")), {}))
    for side in (graph.inputs(), graph.outputs()):
        assert [graph.vdata(vertex, "bit", False) for vertex in side] == [False, True]


@pytest.mark.parametrize("n", [1, 3])
def test_guards_leave_a_clifford_circuit_clifford(n):
    graph = exported(KEPT["measure"], {"n": n})
    assert pyzx.tcount(graph) == 0
    pyzx.full_reduce(graph)
    assert (pyzx.tcount(graph), bool(graph.grounds())) == (0, True)


def test_numbers_of_every_length():
    numbers = [0, 7, 10, 9999, 10_000, 10_001, 99_990_000, 10**8, 10**8 + 5, 123_456_789_012]
    for some in (numbers, numbers[:4], numbers[:6], []):
        text = records.lines(len(some), [b"<", *records.decimal(np.array(some, np.int64)), b">"])
        assert text.decode() == "".join(f"<{number}>" for number in some)
