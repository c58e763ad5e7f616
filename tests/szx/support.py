"""Small diagrams from text, and their meaning by way of the example reader."""

import importlib.util
from fractions import Fraction
from pathlib import Path

import numpy as np
import yaml

from bridge.errors import Source
from bridge.export.pyzx_json import to_pyzx
from bridge.instance import instantiate
from bridge.interchange import dumps, loads
from bridge.verify.channels import compare
from bridge.verify.networks import Network

ROOT = Path(__file__).parents[2]
VERSION_1 = (ROOT / "tests/interchange/version1.yaml").read_text("utf-8")
HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)

_spec = importlib.util.spec_from_file_location("reader", ROOT / "docs/reader.py")
reader = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(reader)


def load(text):
    return loads(Source("test.yaml", text))


def document(diagram, parameters="n"):
    """A file with one family `f`, from its diagram in flow style."""
    body = yaml.load(diagram, yaml.BaseLoader)
    entry = {
        "parameters": [{"name": name, "type": "nat"} for name in parameters.split()],
        "inputs": [{"name": wire, "type": "qubit"} for wire in body["in"]],
        "outputs": [{"name": wire, "type": "qubit"} for wire in body["out"]],
        "diagram": body,
    }
    return yaml.safe_dump({"format": "szx", "version": 1, "families": {"f": entry}})


def family(diagram, parameters="n"):
    return load(document(diagram, parameters))["f"]


def network(graph):
    """A PyZX graph, with one variable for each set of fused spiders."""
    parent = {v: v for v in graph.vertices()}

    def find(v):
        while parent[v] != v:
            parent[v] = parent[parent[v]]
            v = parent[v]
        return v

    flipped = []
    for edge in graph.edges():
        a, b = graph.edge_st(edge)
        if (graph.edge_type(edge) == 2) ^ (graph.type(a) == 2) ^ (graph.type(b) == 2):
            flipped.append((a, b))
        else:
            parent[find(a)] = find(b)
    result = Network(
        max(parent, default=0) + 1, [*map(find, graph.inputs())], [*map(find, graph.outputs())]
    )
    for a, b in flipped:
        result.add([find(a), find(b)], HADAMARD)
    for v in graph.vertices():
        if graph.phase(v):
            result.add([find(v)], [1, np.exp(1j * np.pi * float(Fraction(graph.phase(v)) % 2))])
        if graph.is_ground(v):
            result.measured.add(find(v))
    return result


def read(family, at):
    """The graph that the example reader makes of the family's YAML."""
    entry = yaml.load(dumps({"f": family}), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    return reader.instantiate(entry["families"]["f"], at)


def exported(family, at):
    return to_pyzx(instantiate(family, at))


def same(a, b):
    """Whether two PyZX graphs are the same channel, and not the zero map."""
    return compare(network(a), network(b), ()) == ("equal", "")


def has_matrix(graph, matrix):
    outputs, inputs = (size.bit_length() - 1 for size in matrix.shape)
    expected = Network(inputs + outputs, [*range(inputs)], [*range(inputs, inputs + outputs)])
    expected.apply(matrix.astype(complex), expected.inputs, expected.outputs, [])
    return compare(expected, network(graph), ()) == ("equal", "")
