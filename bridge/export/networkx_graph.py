"""An instance as a networkx graph. docs/exports.md lists its attributes."""

from __future__ import annotations

import networkx as nx

from bridge.export import attributes
from bridge.instance.graph import Instance


def to_networkx(instance: Instance) -> nx.Graph[int]:
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(attributes.vertices(instance))
    graph.add_edges_from((a, b, {"hadamard": h}) for a, b, h in attributes.edges(instance))
    return graph
