"""What a family's picture says: widths, phases, ranges, the heading, and a legend."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from bridge.draw import formula
from bridge.draw.formula import Formula, mathematics, sign, variable, words
from bridge.expr import PI, ZERO, Expr, Scalar, const, is_condition, substitute
from bridge.expr.text import Scope, show
from bridge.szx.diagram import (
    Box,
    Condition,
    Family,
    Gate,
    Parameter,
    Permutation,
    Port,
    Range,
    Spider,
    Type,
    Vector,
    leaves,
)

_MAX_WIDTH = 100  # of a label on a wire; a longer one goes to the legend
_MAX_INSIDE = 170  # the same for one in a node
_MAX_TITLE = 260
_MAX_ENTRY = 2000  # characters of one entry of the legend
_TYPES = {"nat": "Nat", "bool": "Bool", "real": "Real", "qubit": "Qubit", "bit": "Bit"}


def listed(items: Iterable[Formula], separator: str = ", ") -> Formula:
    return tuple(run for item in items for run in (*words(separator), *item))[1:]


def bracketed(inside: Formula) -> Formula:
    return (*sign("("), *inside, *sign(")"))


class Legend:
    """Short names for long labels. `cut` is whether an entry was too long to give in full."""

    def __init__(self, taken: Iterable[str]) -> None:
        used = frozenset(taken)
        self._names = (name for name in self._candidates() if name not in used)
        self._entries: dict[Formula, Formula] = {}
        self.cut = False

    @staticmethod
    def _candidates() -> Iterator[str]:
        for number in count():
            yield from (f"{letter}{number or ''}" for letter in "ABCDEFGJKLMNPQRSTUVW")

    def fit(self, label: Formula, room: int) -> Formula:
        if formula.width(label) <= room:
            return label
        if label not in self._entries:
            self._entries[label] = variable(next(self._names))
        return self._entries[label]

    def lines(self) -> list[Formula]:
        return [(*name, *words(" = "), *self.bounded(full)) for full, name in self._entries.items()]

    def bounded(self, label: Formula) -> Formula:
        length = 0
        for position, run in enumerate(label):
            length += len(run.text)
            if length > _MAX_ENTRY:
                self.cut = True
                return (*label[:position], *words(run.text[: _MAX_ENTRY - length] + " ..."))
        return label


class Labeller:
    """The labels of one diagram, under the boxes that hold it."""

    def __init__(self, scope: Scope, legend: Legend, zeros: frozenset[str] = frozenset()) -> None:
        self._scope, self.legend, self._zeros = scope, legend, zeros

    @classmethod
    def of(cls, family: Family) -> Labeller:
        names = [parameter.name for parameter in family.parameters]
        ports = [port.name for port in (*family.inputs, *family.outputs)]
        scope = Scope(names={name: name for name in names})
        indices = [scope.name(i) for node in family.diagram.walk() for i in _indices(node)]
        return cls(scope, Legend([*names, *ports, *indices]))

    def _show(self, e: Expr) -> Formula:
        return mathematics(self._scope.show(self._known(e)))

    def _known(self, e: Expr) -> Expr:
        return substitute(e, dict.fromkeys(self._zeros, ZERO)) if self._zeros & e.free else e

    def _within(self, ranges: Sequence[Range]) -> tuple[Formula, Labeller]:
        """The ranges, and the labeller for what is under them."""
        scope, shown = self._scope, []
        for each in ranges:
            source, scope = scope.show_range(each.index, self._known(each.count))
            shown.append(mathematics(source))
        return listed(shown), Labeller(scope, self.legend, self._zeros - {r.index for r in ranges})

    def _for_each(self, label: Formula, ranges: Formula) -> Formula:
        return self.legend.fit((*label, *words(" for "), *ranges) if ranges else label, _MAX_INSIDE)

    def width(self, width: Expr) -> Formula:
        return self.legend.fit(self._show(width), _MAX_WIDTH)

    def phase(self, spider: Spider) -> tuple[Formula, Formula]:
        """The angle, and the ranges over which it varies."""
        if spider.phase is ZERO:
            return (), ()
        varies = any(each.index in spider.phase.free for each in spider.over)
        ranges, inside = self._within(spider.over if varies else ())
        angle = self.legend.fit(inside._show(spider.phase * PI), _MAX_INSIDE)
        return angle, self.legend.fit(ranges, _MAX_INSIDE)

    def arrow(self, arrow: Permutation) -> Formula:
        """`zip(n: 1, 2)` has n rows of blocks of widths 1 and 2; a row's index shows if used."""
        ranges, inside = self._within(arrow.over)
        rows, row = inside._within([arrow.rows])
        if not any(arrow.rows.index in width.free for width in arrow.widths):
            rows = inside._show(arrow.rows.count)
        label = words(arrow.kind)
        if ranges or any(width.constant != 1 for width in arrow.widths) or len(arrow.widths) > 2:
            label += bracketed((*rows, *words(": "), *listed(map(row._show, arrow.widths))))
        return self._for_each(label, ranges)

    def gate(self, gate: Gate) -> Formula:
        ranges, inside = self._within(gate.over)
        arguments = [inside._show(argument) for argument in gate.arguments]
        return self._for_each(gate_label(gate.name, gate.adjoint, arguments), ranges)

    def box(self, box: Box) -> tuple[Formula, Labeller]:
        """In the paper's notation, `k ∈ 0..n` stops before n."""
        scope = self._scope.bind(box.index)
        size = self._show(box.count)
        if is_condition(box.count):  # it has one copy or none, so its index can only be 0
            zero = Labeller(self._scope, self.legend, self._zeros | {box.index})
            return (*words("if "), *self.legend.fit(size, _MAX_TITLE)), zero
        size = self.legend.fit(size if len(size) == 1 else bracketed(size), _MAX_TITLE)
        title = (*variable(scope.name(box.index)), *sign(" ∈ 0.."), *size)
        return title, Labeller(scope, self.legend, self._zeros - {box.index})

    def port(self, port: Port) -> Formula:
        label = words(port.name)
        if "bit" in leaves(port.type):
            label += (*words(": "), *self._type(port.type))
        return self.legend.fit(label, _MAX_INSIDE)

    def _type(self, type_: Type) -> Formula:
        if isinstance(type_, Vector):
            if type_.index is None:
                size, inside = self._show(type_.length), self
            else:
                size, inside = self._within([Range(type_.index, type_.length)])
            return (*inside._type(type_.element), *sign("["), *size, *sign("]"))
        if isinstance(type_, tuple):
            return bracketed(listed(map(self._type, type_)))
        return words(_TYPES[type_])

    def heading(self, name: str, parameters: Sequence[Parameter]) -> Formula:
        typed = listed((*variable(p.name), *words(": "), *self._type(p.type)) for p in parameters)
        if not name:
            return self.legend.bounded(typed)
        return self.legend.bounded((*words(name), *(bracketed(typed) if typed else ())))

    def domain(self, conditions: Sequence[Condition]) -> list[Formula]:
        return [
            self.legend.bounded((*words("and " if i else "where "), *self._show(c.holds)))
            for i, c in enumerate(conditions)
        ]


def gate_label(name: str, adjoint: bool, arguments: Sequence[Formula]) -> Formula:
    dagger = sign("†", raised=True) if adjoint else ()
    return (*words(name), *dagger, *(bracketed(listed(arguments)) if arguments else ()))


def number(value: Scalar) -> Formula:
    return words(repr(value)) if isinstance(value, float) else mathematics(show(const(value)))


def _indices(node: object) -> Iterator[str]:
    if isinstance(node, Box):
        yield node.index
    if isinstance(node, Permutation):
        yield node.rows.index
    if isinstance(node, Spider | Permutation | Gate):
        yield from (each.index for each in node.over)
