"""The most general value of a type: new wires, and an unknown for every number."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from bridge import expr
from bridge.core import program
from bridge.core import terms as core
from bridge.desugar import shapes, values
from bridge.desugar.context import Context
from bridge.desugar.survey import telescope
from bridge.desugar.values import (
    Chain,
    Data,
    Dependent,
    Kind,
    Lazy,
    Line,
    LinearFunction,
    Named,
    Number,
    Pair,
    Stretch,
    Value,
    Vector,
    force,
)
from bridge.expr import Expr
from bridge.lambd import types

# The index and the length of each vector around a number, outermost first.
Around: TypeAlias = tuple[tuple[str, Expr], ...]
NewNumber: TypeAlias = Callable[[Kind, Around], Expr]

_MAX_SELF_NESTING = 16


class ShapelessError(Exception):
    """Values of the type have no common shape. The message completes "a value that is …"."""


def unknown(kind: Kind, around: Around, name: str = "") -> Expr:
    name = name or expr.fresh_name("n")
    if around:
        return expr.at(name, [expr.var(index) for index, _ in around], kind == "real")
    return expr.var(name, kind == "real")


def proof(equality: program.Data) -> Value:
    """Every proof of an equality only casts."""
    return Data(equality.constructors[0], (values.Function(lambda _: values.IDENTITY),))


def declaration(cx: Context, type_: Value) -> program.Data | None:
    entry = cx.program.globals.get(type_.name) if isinstance(type_, Named) else None
    return entry if isinstance(entry, program.Data) else None


def constructor(cx: Context, name: str) -> program.Constructor:
    entry = cx.program.globals[name]
    assert isinstance(entry, program.Constructor)
    return entry


def applied(type_: Value, arguments: Sequence[Lazy]) -> Value:
    """What is left of a function type once it has these arguments."""
    for argument in arguments:
        type_ = function_type(type_).second(argument)
    return type_


def unbanged(type_: Value) -> Value:
    while isinstance(type_, values.Bang):
        type_ = force(type_.body)
    return type_


def function_type(type_: Value) -> Dependent:
    type_ = unbanged(type_)
    if not isinstance(type_, Dependent):
        raise ShapelessError("of a type that depends on a parameter")
    return type_


def chain_of(cx: Context, data: program.Data) -> Chain | None:
    if data.name not in cx.chains:
        cx.chains[data.name] = _find_chain(cx, data)
    return cx.chains[data.name]


def _find_chain(cx: Context, data: program.Data) -> Chain | None:
    clauses = {c.matches: c for c in (constructor(cx, name) for name in data.constructors)}
    if not data.simple or set(clauses) != {"Z", "S"}:
        return None
    nil, cons = clauses["Z"], clauses["S"]
    binders, _ = telescope(cons.type)
    same = core.App(
        core.Global(data.name), tuple(core.Arg(core.Var(b.name)) for b in binders[: cons.erased])
    )
    fields = [binder.domain for binder in binders[cons.erased :]]
    recursive = [i for i, field in enumerate(fields) if _mentions(field, data.name)]
    if len(recursive) != 1 or fields[recursive[0]] != same:
        return None
    return Chain(nil.name, cons.name, recursive[0], cons.fields, nil.fields)


def _mentions(type_: core.Term, name: str) -> bool:
    match type_:
        case core.App(function, args):
            return any(_mentions(part, name) for part in (function, *(arg.term for arg in args)))
        case core.Sigma(_, left, right):
            return _mentions(left, name) or _mentions(right, name)
    return type_ == core.Global(name)


class Inhabitant:
    """Makes values; `on_equality` hears the two sides of each proof that it makes up."""

    def __init__(
        self,
        cx: Context,
        hint: str = "",
        number: NewNumber = unknown,
        on_equality: Callable[[Lazy, Lazy], None] = lambda left, right: None,
    ) -> None:
        self.cx, self.hint, self.number, self.on_equality = cx, hint, number, on_equality
        self._open: list[str] = []

    def __call__(self, lazy: Lazy, around: Around = ()) -> Value:
        self.cx.step()
        match type_ := force(lazy):
            case Dependent(None, first, second):
                left = self(first, around)
                return Pair(left, self(second(left), around))
            case Dependent(core.Mode.EXPLICIT, first, second):
                return self._function(first, second)
            case Named("Unit"):
                return values.UNIT
            case Named("Real"):
                return Number(self.number("real", around), "real")
            case Named(name) if isinstance(self.cx.program.globals.get(name), program.Object):
                kind = types.BIT if name == "Bit" else types.QUBIT
                return Line(expr.fresh_name(self.hint or kind.name.lower()), kind)
            case Named() if data := declaration(self.cx, type_):
                return self._data(data, type_.arguments, around)
            case Named("Circ"):
                raise ShapelessError("a circuit")
            case values.Bang() | Dependent():
                raise ShapelessError("a reusable function")
        raise ShapelessError("of a type that is not known here")

    def _function(self, first: Lazy, second: Callable[[Lazy], Value]) -> Value:
        def no_number(kind: Kind, around: Around) -> Expr:
            raise ShapelessError("a function that takes or returns parameters")

        inner = Inhabitant(self.cx, number=no_number)
        argument = inner(first)
        return LinearFunction(expr.fresh_name("f"), argument, inner(second(argument)))

    def _data(self, data: program.Data, arguments: Sequence[Lazy], around: Around) -> Value:
        if data.role == "nat" or data.role == "bool":
            return Number(self.number(data.role, around), data.role)
        if data.role == "equality":
            self.on_equality(*arguments[-2:])
            return proof(data)
        if chain := chain_of(self.cx, data):
            return self._vector(data, chain, arguments, around)
        if data.index is not None and len(data.constructors) > 1:
            return self._clause(data, arguments, around)
        if len(data.constructors) != 1 or self._open.count(data.name) > _MAX_SELF_NESTING:
            raise ShapelessError(f"a `{data.name}`, whose shape its type does not fix")
        if data.index is not None:
            return self._clause(data, arguments, around)
        self._open.append(data.name)
        fields = self._fields(constructor(self.cx, data.constructors[0]), arguments, around)
        self._open.pop()
        return Data(data.constructors[0], fields)

    def _fields(
        self, of: program.Constructor, erased: Sequence[Lazy], around: Around, skip: int = -1
    ) -> tuple[Value, ...]:
        type_, fields = applied(self.cx.closed(of.type), erased), []
        for position in range(of.fields):
            binder = function_type(type_)
            if position != skip:
                fields.append(self(binder.first, around))
            type_ = binder.second(values.UNIT if position == skip else fields[-1])
        return tuple(fields)

    def _vector(
        self, data: program.Data, chain: Chain, arguments: Sequence[Lazy], around: Around
    ) -> Value:
        assert data.index is not None
        length = force(arguments[data.index])
        if not isinstance(length, Number):
            raise ShapelessError(f"a `{data.name}` whose length is not known here")
        before, after = arguments[: data.index], arguments[data.index + 1 :]
        index = expr.fresh_name("i")
        smaller = Number(length.value - 1 - expr.var(index))
        with self.cx.scope(self.cx.facts.below(index, length.value)):
            cell = self._fields(
                constructor(self.cx, chain.cons),
                (*before, smaller, *after),
                (*around, (index, length.value)),
                skip=chain.position,
            )
        end = self._fields(constructor(self.cx, chain.nil), (*before, *after), around)
        return Vector(chain, (Stretch(length.value, index, values.cell_of(cell)),), end)

    def _clause(self, data: program.Data, arguments: Sequence[Lazy], around: Around) -> Value:
        assert data.index is not None
        index = force(arguments[data.index])
        for head, parts in self._views(index):
            for clause in (constructor(self.cx, name) for name in data.constructors):
                if clause.matches == head:
                    erased = (*arguments[: data.index], *parts, *arguments[data.index + 1 :])
                    return Data(clause.name, self._fields(clause, erased, around), parts)
        raise ShapelessError(
            f"a `{data.name}` of unknown size, which is not a chain of cells as `Vec` is"
        )

    def _views(self, index: Value) -> Iterator[tuple[str, tuple[Value, ...]]]:
        """The index's constructor and fields, if they are known."""
        if isinstance(index, Data):
            yield index.constructor, index.fields
        elif isinstance(index, Number):
            positive = self.cx.decide(expr.ge(index.value, 1))
            if positive is not None and index.kind == "bool":
                yield str(positive), ()
            elif positive is not None:
                yield ("S", (Number(index.value - 1),)) if positive else ("Z", ())


def shape_of_type(cx: Context, type_: Lazy) -> Value:
    """For the input of a boxed circuit, which holds wires alone."""
    try:
        return Inhabitant(cx)(type_)
    except ShapelessError as error:
        raise cx.outside(f"this circuit's input is {error}") from None


def equality(a: Value, b: Value) -> Expr:
    """The condition under which two values made of numbers are equal."""
    if isinstance(a, Number) and isinstance(b, Number):
        if a.kind == "bool":
            truth = expr.nonzero(b.value)
            return expr.choose(truth, expr.nonzero(a.value), expr.negate(expr.nonzero(a.value)))
        return expr.eq(a.value, b.value)
    if not shapes.plain(a) or not shapes.plain(b):
        raise ShapelessError("an equality of functions")
    if not shapes.alike(a, b):
        return expr.FALSE
    conditions = list(map(equality, shapes.children(a), shapes.children(b)))
    a, b = shapes.shape_of(a), shapes.shape_of(b)
    if isinstance(a, Vector) and isinstance(b, Vector):
        first, second = shapes.stretch_of(a), shapes.stretch_of(b)
        if first and second:
            same = equality(first.cell, shapes.cell_at(second, expr.var(first.index)))
            conditions.append(expr.for_all(first.index, first.length, same))
    return expr.all_of(conditions)
