"""Which wires hold a value of each type.

The paper's λD cannot turn a vector of pairs into two vectors, nor join or cut rows. So a term that
does must hold its vectors apart, or flat, from the start. Each layout goes further in that than
the one before it, and the first that serves is used.
"""

from __future__ import annotations

from enum import IntEnum

from bridge import expr
from bridge.errors import Span
from bridge.lambd.calculus.signatures import tuple_type
from bridge.lambd.calculus.types import UNIT, Lolli, Tensor, Type, Vec, base, free_names

# In the padded layout, this is the type of every function from qubits to qubits.
PADDED = base("Function")


class UnfitLayoutError(Exception):
    """The term needs a later layout, for what it does at `span`."""

    def __init__(self, span: Span | None = None) -> None:
        self.span = span


class Layout(IntEnum):
    WHOLE = 0  # a vector is one wire
    COLUMNS = 1  # a vector of tuples is one wire for each component
    FLAT = 2  # and a vector of vectors is one long vector
    PADDED = 3  # and functions of different sizes have one type

    def need(self, least: Layout) -> None:
        if self < least:
            raise UnfitLayoutError

    def wires(self, type_: Type) -> list[Type]:
        """Return the types of the wires that hold a value of this type."""
        match type_:
            case Tensor(left, right):
                return self.wires(left) + self.wires(right)
            case Lolli(argument, result):
                ins, outs = self.wires(argument), self.wires(result)
                if self is Layout.PADDED and not any(map(holds_function, ins + outs)):
                    return [PADDED]
                return [Lolli(tuple_type(ins), tuple_type(outs))]
            case Vec(element):
                return [self._column(cell, type_) for cell in self.cells(element)]
        return [] if type_ == UNIT else [type_]

    def cells(self, element: Type) -> list[Type]:
        """Return the types in which one element leaves the wires of a vector."""
        wires = self.wires(element)
        return [tuple_type(wires)] if wires and self is Layout.WHOLE else wires

    def _column(self, cell: Type, whole: Vec) -> Vec:
        column = Vec(cell, whole.length)
        if isinstance(cell, Vec) and self >= Layout.FLAT:
            index = whole.index or expr.fresh_name("k")
            column = Vec(cell.element, expr.summation(index, whole.length, cell.length))
        if whole.index in free_names(column.element):
            raise UnfitLayoutError
        return column


def holds_function(type_: Type) -> bool:
    match type_:
        case Vec(element):
            return holds_function(element)
        case Tensor(left, right):
            return holds_function(left) or holds_function(right)
    return isinstance(type_, Lolli) or type_ == PADDED


def factors(type_: Type) -> list[Type]:
    """Return the parts of nested tuples from left to right, without the units."""
    if isinstance(type_, Tensor):
        return factors(type_.left) + factors(type_.right)
    return [] if type_ == UNIT else [type_]
