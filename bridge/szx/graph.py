"""One level of a diagram in a form that can be edited in place."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from operator import attrgetter

from attrs import define, evolve

from bridge.expr import ZERO, Expr
from bridge.szx.diagram import Diagram, Gather, Node, Split, Wire


@define(eq=False)
class Cell:
    """A node and the wires that it has now. The boundary is a cell with no node."""

    node: Node | None
    inputs: list[Wire]
    outputs: list[Wire]
    place: tuple[int, ...]  # what replaces a node is listed where it was
    queued: bool = False


class Graph:
    def __init__(self, diagram: Diagram) -> None:
        self.widths = dict(diagram.wires)
        self.producer: dict[Wire, Cell] = {}
        self.consumer: dict[Wire, Cell] = {}
        self.period: dict[Wire, Expr] = {}  # what a wire's width is known to be a multiple of
        self._spare = max(self.widths, default=0)
        self._cells: dict[Cell, None] = {}
        self._queue: deque[Cell] = deque()
        self._boundary = Cell(None, list(diagram.outputs), list(diagram.inputs), ())
        self.attach(self._boundary)
        for position, node in enumerate(diagram.nodes):
            self.add(node, (position,))

    def diagram(self) -> Diagram:
        nodes = []
        for cell in sorted(self._cells, key=attrgetter("place")):
            node, inputs, outputs = cell.node, tuple(cell.inputs), tuple(cell.outputs)
            assert node is not None
            same = node.inputs == inputs and node.outputs == outputs
            nodes.append(node if same else evolve(node, inputs=inputs, outputs=outputs))
        wires = {w: self.widths[w] for c in (self._boundary, *self._cells) for w in c.outputs}
        boundary = self._boundary
        return Diagram(tuple(boundary.outputs), tuple(boundary.inputs), wires, tuple(nodes))

    def cells(self) -> list[Cell]:
        return list(self._cells)

    def changed(self) -> Iterator[Cell]:
        """Yield every cell, and each again after a change beside it, until nothing changes."""
        while self._queue:
            cell = self._queue.popleft()
            cell.queued = False
            if cell in self._cells:
                yield cell

    def touch(self, cell: Cell) -> None:
        if not cell.queued:
            cell.queued = True
            self._queue.append(cell)

    def wire(self, width: Expr) -> Wire:
        self._spare += 1
        self.widths[self._spare] = width
        return self._spare

    def add(self, node: Node, place: tuple[int, ...]) -> Cell:
        return self._insert(Cell(node, list(node.inputs), list(node.outputs), place))

    def _insert(self, cell: Cell) -> Cell:
        self._cells[cell] = None
        self.attach(cell)
        return cell

    def attach(self, cell: Cell) -> None:
        """Record that the cell has these wires."""
        self.touch(cell)
        producer, consumer = self.producer, self.consumer
        for wire in cell.inputs:
            consumer[wire] = cell
            if wire in producer:
                self.touch(producer[wire])
        for wire in cell.outputs:
            producer[wire] = cell
            if wire in consumer:
                self.touch(consumer[wire])

    def remove(self, cell: Cell) -> None:
        """Remove a cell. The caller must reconnect its wires."""
        del self._cells[cell]

    def cap(self, inputs: Iterable[Wire], outputs: Iterable[Wire], place: tuple[int, ...]) -> None:
        """End wires of width 0 that have lost their node, with empty splits and gathers."""
        for wire in inputs:
            self.widths[wire] = ZERO
            self.add(Split((wire,), ()), place)
        for wire in outputs:
            self.widths[wire] = ZERO
            self.add(Gather((), (wire,)), place)

    def join(self, pairs: Iterable[tuple[Wire, Wire]]) -> None:
        """Join the two wires of each pair into one, once the node between them is removed.

        The end of one pair may be the start of another. A closed loop is a non-zero scalar.
        """
        following = dict(pairs)
        ends = set(following.values())
        renamed: dict[Wire, Wire] = {}
        for start in following:
            if start not in ends:
                wire = start
                while wire in following:
                    wire = following[wire]
                    self.widths[start] = min(self.widths[start], self.widths[wire], key=_complexity)
                    if wire in self.period:
                        self.period[start] = self.period[wire]
                renamed[wire] = start
                self.consumer[start] = self.consumer[wire]
                self.touch(self.producer[start])
        for end, start in renamed.items():
            cell = self.consumer[start]
            cell.inputs[cell.inputs.index(end)] = start
            self.touch(cell)

    def inline(self, cell: Cell, body: Diagram) -> None:
        """Put a diagram in the place of a node."""
        self.remove(cell)
        wires = {wire: self.wire(width) for wire, width in body.wires.items()}
        for position, node in enumerate(body.nodes):
            inputs, outputs = [wires[w] for w in node.inputs], [wires[w] for w in node.outputs]
            self._insert(Cell(node, inputs, outputs, (*cell.place, position)))
        entering = zip(cell.inputs, (wires[w] for w in body.inputs), strict=True)
        leaving = zip((wires[w] for w in body.outputs), cell.outputs, strict=True)
        self.join([*entering, *leaving])


def _complexity(width: Expr) -> tuple[int, int]:
    return width.height, sum(1 + len(atom.args) for atom in width.atoms())
