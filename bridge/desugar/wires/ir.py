"""Straight-line code on named wires: λD in a form that is easy to cut into loops.

Every wire is made by one statement and spent by one. A vector of tuples is kept as one wire per
component (a *column*), so no statement has to take an element apart.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from attrs import evolve, field

from bridge import expr
from bridge.desugar.wires.gate import Gate as Gate
from bridge.desugar.wires.gate import Measure as Measure
from bridge.errors import Span
from bridge.expr import Expr
from bridge.lambd.calculus import types
from bridge.lambd.calculus.types import Type
from bridge.records import frozen

Rewiring: TypeAlias = Literal[
    "drop", "alias", "cast", "reverse", "concat", "chunks", "tuple", "untuple"
]


@frozen
class Wire:
    name: str
    type: Type = field(eq=False)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def vector(self) -> types.Vec:
        assert isinstance(self.type, types.Vec)
        return self.type


def new_wire(type_: Type, hint: str = "") -> Wire:
    default = type_.name.lower() if isinstance(type_, types.Base) else "qs"
    return Wire(expr.fresh_name(hint or default), type_)


def new_qubits(length: Expr) -> Wire:
    return new_wire(types.Vec(types.QUBIT, length))


def renewed(wires: Iterable[Wire]) -> tuple[Wire, ...]:
    return tuple(new_wire(wire.type, wire.name) for wire in wires)


def by_kind(wires: Sequence[Wire]) -> tuple[list[Wire], list[Wire]]:
    """Separate the single wires from the vectors."""
    vectors = [wire for wire in wires if isinstance(wire.type, types.Vec)]
    return [wire for wire in wires if not isinstance(wire.type, types.Vec)], vectors


def tuple_type(wires: Iterable[Wire]) -> Type:
    result: Type | None = None
    for wire in wires:
        result = wire.type if result is None else types.Tensor(result, wire.type)
    return result or types.UNIT


def function_type(arguments: Iterable[Wire], results: Iterable[Wire]) -> Type:
    return types.Lolli(tuple_type(arguments), tuple_type(results))


@frozen
class Block:
    parameters: tuple[Wire, ...]
    statements: tuple[Statement, ...]
    results: tuple[Wire, ...]

    @staticmethod
    def around(statements: Sequence[Statement]) -> Block:
        """Make the block from the wires that the statements spend to those they leave."""
        given = Block((), tuple(statements), ()).captured()
        spent = {wire for statement in statements for wire in statement.ins}
        left = (wire for statement in statements for wire in statement.outs if wire not in spent)
        return Block(tuple(dict.fromkeys(given)), tuple(statements), tuple(left))

    def captured(self) -> list[Wire]:
        """Return the wires that the block spends but does not make."""
        made = {*self.parameters, *(wire for s in self.statements for wire in s.outs)}
        spent = (*(wire for s in self.statements for wire in s.ins), *self.results)
        return [wire for wire in spent if wire not in made]


@frozen
class Take:
    """Splits a vector into its front and the rest. With `one`, the front is an element."""

    one: bool


@frozen
class Join:
    """Makes a vector of its inputs; `ones` says which are elements and which are vectors."""

    ones: tuple[bool, ...]


@frozen
class Rewire:
    """Moves wires without a gate.

    `drop` spends an empty vector, `alias` renames a wire, and `cast` gives it an equal type of
    another form. `tuple` and `untuple` make and open a tensor. The others are those of λD.
    """

    kind: Rewiring


@frozen
class If:
    """A branch on the parameters. The statement's inputs are the wires that both sides capture."""

    condition: Expr
    then: Block
    otherwise: Block


@frozen
class Sweep:
    """A loop that maps over vectors while it carries accumulators.

    The statement's inputs are the vectors, then the `carried` accumulators. Its outputs, and the
    body's parameters and results, are ordered likewise. In Python it would be:

        def sweep(vectors, accumulators):
            rows = [None] * count
            for index in reversed(range(count)) if backward else range(count):
                elements = [vector[index] for vector in vectors]
                rows[index], accumulators = body(elements, accumulators)
            return list(zip(*rows)), accumulators
    """

    index: str
    count: Expr
    backward: bool
    carried: int
    body: Block


@frozen
class Run:
    """Runs a closed block, or its adjoint. Controls do not reach into a `shielded` one.

    With `in_place`, the block is known to leave its wires in their order once its gates are gone.
    In a `guarded` block, the last wire is a control of every gate that controls reach.
    """

    body: Block
    adjoint: bool = False
    shielded: bool = False
    in_place: bool = False
    guarded: bool = False


@frozen
class Function:
    """Makes a linear function; the statement's inputs are the wires that it captures."""

    body: Block


@frozen
class Call:
    """Applies the first input, a linear function, to the others."""


@frozen
class Require:
    """Restricts the family's domain to where the condition holds.

    A `lemma` holds by construction, so it is a fact for the checker and restricts nothing.
    """

    condition: Expr
    reason: str
    lemma: bool = False


@frozen
class Assume:
    """Marks, while a recursion is traced, that its call is made only if the condition holds."""

    condition: Expr


@frozen
class Hole:
    """Stands for the recursive call while a recursion is traced, with the numbers it passes."""

    loop: object
    parameters: tuple[Expr, ...]
    unknowns: frozenset[str]  # the numbers that it returns


@frozen
class Recurse:
    """Stands for one of the calls of a recursion with several, until its tree is emitted.

    Its last `controls` inputs and outputs are controls. Where one of them is 0, it passes each
    input to the output in the same place, as a gate does.
    """

    tree: object
    parameters: tuple[Expr, ...]
    unknowns: tuple[str, ...]  # the numbers that it returns
    adjoint: bool = False
    controls: int = 0
    child: int = 0  # its place among the calls of one node


Operation: TypeAlias = (
    Gate | Measure | Take | Join | Rewire | If | Sweep | Run | Function | Call | Require | Assume
    | Hole | Recurse
)  # fmt: skip


@frozen(eq=False)
class Statement:
    """`origin` names the dpq definition that a loop or a branch comes from."""

    operation: Operation
    ins: tuple[Wire, ...] = ()
    outs: tuple[Wire, ...] = ()
    span: Span | None = None
    origin: str | None = None


def conditional(condition: Expr, then: Block, otherwise: Block, outs: Sequence[Wire]) -> Statement:
    return Statement(If(condition, then, otherwise), tuple(then.captured()), tuple(outs))


def alias(source: Wire, target: Wire) -> Statement:
    return Statement(Rewire("alias"), (source,), (target,))


def blocks_of(operation: Operation) -> tuple[Block, ...]:
    if not isinstance(operation, (If, Sweep, Run, Function)):
        return ()
    return (operation.then, operation.otherwise) if isinstance(operation, If) else (operation.body,)


def with_blocks(operation: Operation, change: Callable[[Block], Block]) -> Operation:
    """Return the operation with `change` applied to each block directly inside it."""
    match operation:
        case If(_, then, otherwise):
            return evolve(operation, then=change(then), otherwise=change(otherwise))
        case Sweep() | Run() | Function():
            return evolve(operation, body=change(operation.body))
    return operation


def walk(statements: Iterable[Statement]) -> Iterator[Statement]:
    """Yield every statement, at any depth."""
    pending = [iter(statements)]
    while pending:
        for statement in pending[-1]:
            yield statement
            if blocks := blocks_of(statement.operation):
                pending += [iter(block.statements) for block in reversed(blocks)]
                break
        else:
            pending.pop()


def only_requires(statements: Iterable[Statement]) -> bool:
    return all(isinstance(statement.operation, Require) for statement in statements)


class Rewriter:
    """Changes the expressions and the wires of statements.

    Every bound name in this IR is fresh, so nothing can be captured.
    """

    def __init__(
        self,
        change: Callable[[Expr], Expr],
        rename: Callable[[Wire], Wire] = lambda wire: wire,
        indices: Mapping[str, str] | None = None,
    ) -> None:
        """`indices` renames the indices of loops; `change` must do the same in expressions."""
        self.change, self.rename, self.indices = change, rename, indices or {}
        self._types: dict[Type, Type] = {}

    def type(self, type_: Type) -> Type:
        new = self._types.get(type_)
        if new is None:
            new = self._types[type_] = self._type(type_)
        return new

    def _type(self, type_: Type) -> Type:
        match type_:
            case types.Vec(element, length, None):
                return types.Vec(self.type(element), self.change(length))
            case types.Vec(element, length, str(index)):
                index = self.indices.get(index, index)
                return types.vec(self.type(element), self.change(length), index)
            case types.Tensor(left, right):
                return types.Tensor(self.type(left), self.type(right))
            case types.Lolli(argument, result):
                return types.Lolli(self.type(argument), self.type(result))
        return type_

    def wire(self, wire: Wire) -> Wire:
        wire = self.rename(wire)
        return wire if type(wire.type) is types.Base else Wire(wire.name, self.type(wire.type))

    def wires(self, wires: Iterable[Wire]) -> tuple[Wire, ...]:
        return tuple(map(self.wire, wires))

    def block(self, block: Block) -> Block:
        statements = tuple(map(self.statement, block.statements))
        return Block(self.wires(block.parameters), statements, self.wires(block.results))

    def statement(self, statement: Statement) -> Statement:
        ins, outs = self.wires(statement.ins), self.wires(statement.outs)
        operation = self.operation(statement.operation)
        return Statement(operation, ins, outs, statement.span, statement.origin)

    def operation(self, operation: Operation) -> Operation:
        change = self.change
        match operation:
            case Rewire() | Join() | Take():
                return operation
            case Gate():
                return operation.rewritten(change)
            case If(condition, then, otherwise):
                return If(change(condition), self.block(then), self.block(otherwise))
            case Sweep(index, count, backward, carried, body):
                index = self.indices.get(index, index)
                return Sweep(index, change(count), backward, carried, self.block(body))
            case Run() | Function():
                return evolve(operation, body=self.block(operation.body))
            case Hole(parameters=parameters) | Recurse(parameters=parameters):
                return evolve(operation, parameters=tuple(map(change, parameters)))
            case Require() | Assume():
                return evolve(operation, condition=change(operation.condition))
        return operation


class Renaming(dict[str, str]):
    """Renames wires, by a new name if it holds none. Each use keeps the type that it has."""

    def __call__(self, wire: Wire) -> Wire:
        return Wire(self[wire.name], wire.type)

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, expr.fresh_name(name))


def copier(
    statements: Sequence[Statement], values: Mapping[str, expr.Replacement], wires: Renaming
) -> Rewriter:
    """Make a rewriter that fills in `values`, and gives the statements new wires and indices."""
    loops = (s.operation for s in walk(statements))
    indices = {o.index: expr.fresh_name(o.index) for o in loops if isinstance(o, Sweep)}
    fill = expr.Substitution({**values, **{old: expr.var(new) for old, new in indices.items()}})
    return Rewriter(fill, wires, indices)


def copied(block: Block, values: Mapping[str, expr.Replacement] | None = None) -> Block:
    return copier(block.statements, values or {}, Renaming()).block(block)


def mentions(statement: Statement, names: frozenset[str]) -> bool:
    """Whether any of these parameters occurs in the statement."""
    found: list[Expr] = []

    def look(e: Expr) -> Expr:
        if not names.isdisjoint(e.free):
            found.append(e)
        return e

    if names:
        Rewriter(look).statement(statement)
    return bool(found)
