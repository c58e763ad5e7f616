"""Tells circuits from helpers, and names a circuit's parameters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, TypeAlias

from attrs import define

from bridge.core import terms as core
from bridge.core.program import Data, Definition, Interface, Object, Parameter
from bridge.core.terms import Mode, Term, written
from bridge.elaborate import values as v
from bridge.elaborate.context import Context
from bridge.elaborate.evaluate import Quoter
from bridge.elaborate.values import Applied, Local, Meta, Symbol, Value
from bridge.expr import RESERVED

Kind: TypeAlias = Literal["nat", "bool", "real"]


class _Helper(Exception):
    pass


@define
class _Survey:
    """What a definition's type is made of."""

    context: Context
    wires: bool = False
    # Data that is neither a wire type nor a parameter, with and without wires in it.
    loose_wires: bool = False
    loose_data: bool = False

    def argument(self, type: Value) -> list[tuple[Kind, int] | None]:
        """The kind and depth of each component that is a parameter, and None for the others."""
        type = self.context.reduce(type)
        if isinstance(type, v.Tensor):
            return self.argument(type.left) + self.argument(type.right)
        if parameters := self._parameters(type, 0):
            return [*parameters]
        symbol = v.symbol_of(type)
        if not (symbol and isinstance(symbol.entry, Data) and symbol.entry.role == "equality"):
            self._wire_type(type)
        return [None]

    def _parameters(self, type: Value, depth: int) -> list[tuple[Kind, int]]:
        type = self.context.reduce(type)
        if isinstance(type, v.Tensor):
            left, right = self._parameters(type.left, depth), self._parameters(type.right, depth)
            return left + right if left and right else []
        symbol = v.symbol_of(type)
        if v.builtin_of(type) == "Real":
            return [("real", depth)]
        if symbol and symbol.is_vector:
            return self._parameters(v.operands(type)[0], depth + 1)
        if symbol and isinstance(symbol.entry, Data) and symbol.entry.role in ("nat", "bool"):
            return [("nat" if symbol.entry.role == "nat" else "bool", depth)]
        return []

    def result(self, type: Value) -> None:
        context = self.context
        type = context.reduce(type)
        if isinstance(type, v.Exists) and context.solver.is_parameter(type.domain, ()):
            self.result(context.open(type.closure, Applied(context.local(type.closure.name))))
        elif isinstance(type, v.Pi) and v.is_traceless(type):
            self.result(context.open(type.closure, v.UNKNOWN))
        elif v.builtin_of(type) == "Circ":
            for side in v.operands(type):
                self._wire_type(side)
        elif self._is_action(type):
            raise _Helper
        else:
            self._wire_type(type)

    def _is_action(self, type: Value) -> bool:
        """Whether `do` works on this type."""
        bind = self.context.symbols.visible.get("bind")
        instances = self.context.symbols.instances[bind.owner] if bind and bind.owner else ()
        heads = [self.context.solver.open_instance(instance.type)[0] for instance in instances]
        monads = [v.symbol_of(arg) for head in heads for arg in v.operands(head)]
        return v.symbol_of(type) is not None and v.symbol_of(type) in monads

    def _wire_type(self, type: Value) -> None:
        outsiders = self.context.solver.outsiders("Simple", type, ())
        if not outsiders:
            self.wires |= self._holds_wires(type, set())
        for part in outsiders:
            if self._holds_wires(part, set()):
                self.loose_wires = True
            else:
                self.loose_data = True

    def _holds_wires(self, type: Value, seen: set[Symbol]) -> bool:
        """Raises _Helper unless the type is first-order."""
        context = self.context
        context.tick()
        type = context.reduce(type)
        if isinstance(type, v.Tensor):
            return self._holds_wires(type.left, seen) | self._holds_wires(type.right, seen)
        if isinstance(type, v.Exists):
            return self._holds_wires(context.open(type.closure, v.UNKNOWN), seen)
        if v.builtin_of(type) in ("Unit", "Real"):
            return False
        symbol = v.symbol_of(type)
        if symbol is None or not isinstance(symbol.entry, Object | Data):
            raise _Helper
        if isinstance(symbol.entry, Object):
            return True
        if symbol.entry.role:
            return False
        # The arguments that are types, and then the fields with `Unit` for those arguments.
        found, kind = False, symbol.type
        for arg in v.operands(type):
            assert isinstance(kind, v.Pi)
            if v.is_kind(kind.domain):
                found |= self._holds_wires(arg, seen)
            kind = context.open(kind.closure, arg)
        if symbol not in seen:
            seen.add(symbol)
            for constructor in context.symbols.constructors(symbol):
                pi = constructor.type
                while isinstance(pi, v.Pi):
                    if pi.mode is Mode.EXPLICIT:
                        found |= self._holds_wires(pi.domain, seen)
                    filler = context.builtin("Unit") if v.is_kind(pi.domain) else v.UNKNOWN
                    pi = context.open(pi.closure, filler)
        return found

    def is_circuit(self) -> bool:
        return self.loose_wires or (self.wires and not self.loose_data)


class _Occurrences(Quoter):
    """Sorts the variables of types into those that are a `Real`'s precision and the others."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.precisions: set[Local | Meta] = set()
        self.others: set[Local | Meta] = set()
        self._found = self.others

    def variable(self, variable: Local | Meta) -> Term:
        self._found.add(variable)
        return super().variable(variable)

    def application(self, value: Applied) -> Term:
        outer = self._found
        if v.builtin_of(value) == "Real":
            self._found = self.precisions
        term = super().application(value)
        self._found = outer
        return term


def _clause_names(body: Term) -> Iterator[str]:
    while isinstance(body, core.Lam | core.Lift):
        if isinstance(body, core.Lam):
            yield written(body.name)
        body = body.body


def interface_of(context: Context, symbol: Symbol) -> Interface | None:
    assert isinstance(symbol.entry, Definition)
    survey, occurrences = _Survey(context), _Occurrences(context)
    clause = _clause_names(symbol.entry.body)
    binders: list[tuple[Local, str, list[tuple[Kind, int] | None]]] = []
    type = context.reduce(symbol.type)
    try:
        while isinstance(type, v.Pi | v.Bang):
            if isinstance(type, v.Bang):
                type = context.reduce(type.body)
                continue
            local = context.local(type.closure.name)
            if not v.is_traceless(type):
                if type.mode is Mode.INSTANCE:
                    raise _Helper
                names = (written(local.name), next(clause, "_"), "x")
                name = next(name for name in names if name[0].isalpha())
                binders.append((local, name, survey.argument(type.domain)))
                occurrences.quote(type.domain)
            type = context.reduce(context.open(type.closure, Applied(local)))
        survey.result(type)
    except _Helper:
        return None
    if not survey.is_circuit():
        return None
    occurrences.quote(type)
    only = occurrences.precisions - occurrences.others
    precisions = frozenset(i for i, (local, _, _) in enumerate(binders) if local in only)
    return _named([(name, parts) for _, name, parts in binders], precisions)


def _named(
    binders: list[tuple[str, list[tuple[Kind, int] | None]]], precisions: frozenset[int]
) -> Interface:
    taken: set[str] = set()

    def unique(name: str) -> str:
        candidate, count = name + "_" * (name in RESERVED), 1
        while candidate in taken:
            count += 1
            candidate = f"{name}_{count}"
        taken.add(candidate)
        return candidate

    # Parameters choose first, as users type their names.
    parameters, arguments = [], {}
    for position, (name, parts) in enumerate(binders):
        for number, part in enumerate(parts):
            if part and position not in precisions:
                chosen = unique(name if len(parts) == 1 else f"{name}_{number}")
                parameters.append(Parameter(chosen, *part))
                if len(parts) == 1:
                    arguments[position] = chosen
    names = [arguments.get(i) or unique(name) for i, (name, _) in enumerate(binders)]
    return Interface(tuple(parameters), tuple(names), precisions)
