import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import pyzx

from bridge import expr
from bridge.errors import BridgeError
from bridge.export import graphml
from bridge.export.networkx_graph import to_networkx
from bridge.instance import instantiate
from bridge.szx import diagram as szx
from tests.draw.samples import HOSTILE, N, corpus, family, gate, line, phase


def read(drawn, **at):
    """The graph that networkx reads, which must be the one that we hand to it directly."""
    instance = instantiate(drawn, at)
    graph = nx.parse_graphml("".join(graphml.chunks(instance)), node_type=int)
    direct = to_networkx(instance)
    assert dict(graph.nodes(data=True)) == dict(direct.nodes(data=True))
    assert nx.utils.edges_equal(graph.edges(data=True), direct.edges(data=True))
    return graph


def boundary(graph, side):
    places = nx.get_node_attributes(graph, side)
    return sorted(places, key=places.get)


def test_the_attributes_alone_give_the_fourier_transform():
    graph = read(corpus("qft.dpq")["qft"], n=3)
    zx = pyzx.Graph()
    for vertex, data in graph.nodes(data=True):
        kind = pyzx.VertexType[data["kind"].upper()]
        zx.add_vertex(
            kind, data["row"], data["column"], Fraction(data.get("phase", 0)), index=vertex
        )
    for a, b, hadamard in graph.edges(data="hadamard"):
        zx.add_edge((a, b), pyzx.EdgeType.HADAMARD if hadamard else pyzx.EdgeType.SIMPLE)
    zx.set_inputs(tuple(boundary(graph, "input")))
    zx.set_outputs(tuple(boundary(graph, "output")))
    matrix = zx.to_matrix()
    fourier = np.exp(2j * np.pi * np.outer([0, 4, 2, 6, 1, 5, 3, 7], range(8)) / 8)
    assert np.allclose(matrix / matrix[0, 0], fourier)


def test_measurements_keep_their_grounds_and_bits():
    graph = read(corpus("teleport.dpq")["send"])
    assert [graph.nodes[v]["bit"] for v in boundary(graph, "input")] == [False, False]
    assert [graph.nodes[v]["bit"] for v in boundary(graph, "output")] == [True, True]
    assert sum(nx.get_node_attributes(graph, "ground").values()) == 2


def test_a_phase_of_any_length_is_exact():
    graph = read(line(phase(Fraction(3, 2**20000))), n=0)
    top, bottom = max(nx.get_node_attributes(graph, "phase").values(), key=len).split("/")
    assert (top, int(Decimal(bottom))) == ("3", 2**20000)


def test_an_opaque_gate_keeps_its_arguments_and_the_order_of_its_legs():
    node = szx.Gate((1, 0), (2, 3), "W", (N, expr.const(Fraction(1, 3))), True, 1)
    wires = dict.fromkeys(range(4), expr.ONE)
    graph = read(family(szx.Diagram((0, 1), (2, 3), wires, (node,))), n=7)
    (data,) = (data for _, data in graph.nodes(data=True) if data["kind"] == "gate")
    assert (data["name"], data["adjoint"], data["controls"]) == ("W", True, 1)
    assert json.loads(data["arguments"]) == ["7", "1/3"]
    for side, order in (("input", [1, 0]), ("output", [0, 1])):
        legs = json.loads(data[f"{side}s"])
        assert [
            graph.nodes[v][side] for leg in legs for v in graph[leg] if side in graph.nodes[v]
        ] == order


@pytest.mark.parametrize("name", [*HOSTILE, " a\r\n\tb "])
def test_names_stay_text(name):
    assert list(nx.get_node_attributes(read(line(gate(name)), n=0), "name").values()) == [name]


def test_a_name_that_xml_cannot_hold_is_refused_before_any_text():
    with pytest.raises(BridgeError, match=r"U\+0007"):
        graphml.chunks(instantiate(line(gate("bell\a")), {"n": 0}))


def test_a_large_instance_comes_in_pieces():
    instance = instantiate(corpus("ghz.dpq")["ghz"], {"n": 10_000})
    pieces = list(graphml.chunks(instance))
    assert max(map(len, pieces)) < sum(map(len, pieces)) / 2
    assert sum(piece.count("<node ") for piece in pieces) == len(instance.kind)
    assert sum(piece.count("<edge ") for piece in pieces) == len(instance.edges)
