"""The paper's list-instantiation rules, which remove boxes."""

from __future__ import annotations

from attrs import evolve

from bridge import expr
from bridge.errors import LimitError
from bridge.expr import ONE, ZERO, Expr
from bridge.expr.parsing import MAX_BINDER_NESTING
from bridge.expr.terms import BINDERS
from bridge.szx.diagram import (
    Box,
    Diagram,
    Gate,
    Gather,
    Node,
    Permutation,
    Range,
    Spider,
    Split,
)
from bridge.szx.graph import Graph

_PARTIAL = BINDERS | {"at", "pick", "pow", "inverse", "log", "sqrt"}


def _always_defined(e: Expr) -> bool:
    return all(
        power > 0 and atom.op not in _PARTIAL and all(map(_always_defined, atom.args))
        for monomial in e.terms
        for atom, power in monomial
    )


def summed(range_: Range, width: Expr) -> Expr:
    """The total of a width over a range, defined even where the range is empty."""
    if width.height >= MAX_BINDER_NESTING and range_.index in width.free:
        raise LimitError(f"a width needs more than {MAX_BINDER_NESTING} nested sums")
    total = expr.summation(range_.index, range_.count, width)
    # Factors without the index have moved out of the sum, where they are always evaluated.
    moved = (f for monomial in width.terms for f in monomial if range_.index not in f[0].free)
    if all(_always_defined(Expr({(factor,): 1})) for factor in moved):
        return total
    return expr.choose(range_.count, total, ZERO)


def side_by_side(range_: Range, body: Diagram) -> Diagram:
    """One copy of a body for each index. The body has no box, and neither has the result."""
    totals = {width: summed(range_, width) for width in set(body.wires.values())}
    wires = {wire: totals[width] for wire, width in body.wires.items()}
    spare = max(wires, default=0)
    nodes: list[Node] = []
    for node in body.nodes:
        if isinstance(node, Spider):
            nodes.append(_spider(range_, node, body.wires[(node.inputs or node.outputs)[0]]))
        elif isinstance(node, Permutation | Gate):
            nodes.append(evolve(node, over=(range_, *node.over)))
        elif isinstance(node, Gather) and len(node.inputs) > 1:
            spare += 1
            wires[spare] = wires[node.outputs[0]]
            columns = tuple(body.wires[wire] for wire in node.inputs)
            nodes.append(Gather(node.inputs, (spare,)))
            nodes.append(Permutation((spare,), node.outputs, "zip", range_, columns))
        elif isinstance(node, Split) and len(node.outputs) > 1:
            spare += 1
            wires[spare] = wires[node.inputs[0]]
            columns = tuple(body.wires[wire] for wire in node.outputs)
            nodes.append(Permutation(node.inputs, (spare,), "unzip", range_, columns))
            nodes.append(Split((spare,), node.outputs))
        else:
            nodes.append(node)
    return Diagram(body.inputs, body.outputs, wires, tuple(nodes))


def _spider(range_: Range, spider: Spider, width: Expr) -> Spider:
    if spider.over:
        return evolve(spider, over=(range_, *spider.over))
    if range_.index not in spider.phase.free:
        return spider
    positions = () if width is ONE else (Range(expr.fresh_name("i"), width),)
    return evolve(spider, over=(range_, *positions))


def without_boxes(diagram: Diagram) -> Diagram:
    graph = Graph(diagram)
    for cell in graph.cells():
        if isinstance(box := cell.node, Box):
            graph.inline(cell, side_by_side(Range(box.index, box.count), without_boxes(box.body)))
    return graph.diagram()
