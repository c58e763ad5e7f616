"""Values made from their types: fresh wires, and the parameters of a circuit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from math import isfinite
from typing import Any, NamedTuple

from bridge.core import terms as t
from bridge.core.program import Constructor, Data, Object, Parameter
from bridge.errors import BridgeError, DomainError, OutsideError
from bridge.run.circuit import PiMultiple
from bridge.run.compiler import Compiler
from bridge.run.machine import Machine
from bridge.run.values import (
    FALSE,
    PAIR,
    REAL,
    TENSOR,
    TRUE,
    UNIT,
    UNIT_TYPE,
    Closure,
    Value,
    new_wire,
)


class Slot(NamedTuple):
    """Where a parameter, or one element of it, is kept: `holder[key]`, None until it is chosen."""

    parameter: Parameter
    holder: Any
    key: str | int


class _Build(NamedTuple):
    type: Value
    slots: Sequence[Slot]


class _Assemble(NamedTuple):
    """Join the last `size` values to `head`."""

    head: tuple[Value, ...]
    size: int


class Shapes:
    def __init__(
        self, machine: Machine, compiler: Compiler, choose: Callable[[Parameter], Value]
    ) -> None:
        self.machine, self.compiler, self.choose = machine, compiler, choose
        self.globals = compiler.program.globals
        self._field_types: dict[str, Closure] = {}

    def build(self, type: Value, slots: Sequence[Slot] = ()) -> Value:
        """A value of `type`: fresh wires, and the parameters in `slots`, left to right."""
        todo: list[_Build | _Assemble] = [_Build(type, slots)]
        done: list[Value] = []
        while todo:
            job = todo.pop()
            if isinstance(job, _Assemble):
                start = len(done) - job.size
                done[start:] = [(*job.head, *done[start:])]
                continue
            self.machine.recorder.spend(4)
            type, slots = self.machine.demand(job.type), job.slots
            if type == UNIT_TYPE:
                done.append(UNIT)
            elif isinstance(self.globals.get(type[0]), Object):
                done.append(new_wire(type[0]))
            elif self._is_leaf(type) and slots:
                done.append(self._parameter(slots[0]))
            elif vector := self._vector(type):
                todo += self._elements(*vector, slots)
            else:
                head, fields = self._constructor(type)
                todo.append(_Assemble(head, len(fields)))
                todo += reversed(self._share(fields, slots))
        return done[0]

    def leaves(self, type: Value) -> int:
        """The number of parameters that an argument of `type` holds."""
        type = self.machine.demand(type)
        entry = self.globals.get(type[0])
        if self._is_leaf(type):
            return 1
        if vector := self._vector(type):
            return self.leaves(vector[2])
        if type[0] == TENSOR or (
            isinstance(entry, Data) and entry.simple and len(entry.constructors) == 1
        ):
            return sum(map(self.leaves, self._constructor(type)[1]))
        return 0

    def _is_leaf(self, type: Value) -> bool:
        entry = self.globals.get(type[0])
        return type[0] == REAL or (isinstance(entry, Data) and entry.role in ("nat", "bool"))

    def _share(self, fields: Sequence[Value], slots: Sequence[Slot]) -> list[_Build]:
        jobs, start = [], 0
        for field in fields:
            stop = start + self.leaves(field) if slots else 0
            jobs.append(_Build(field, slots[start:stop]))
            start = stop
        return jobs

    def _constructors(self, data: Data) -> dict[str | None, Constructor]:
        entries = (self.globals[name] for name in data.constructors)
        return {entry.matches: entry for entry in entries if isinstance(entry, Constructor)}

    def _vector(self, type: Value) -> tuple[str, str, Value, int] | None:
        """The constructors, element type and length of `Vec`, or of any type declared like it."""
        data = self.globals.get(type[0])
        if not (isinstance(data, Data) and data.simple and (data.arity, data.index) == (2, 1)):
            return None
        clauses = self._constructors(data)
        if set(clauses) != {"Z", "S"} or (clauses["Z"].fields, clauses["S"].fields) != (0, 2):
            return None
        (element, length), (head, tail) = _telescope(clauses["S"])
        shorter = [t.Var(element), t.Var(length)]
        if head != t.Var(element) or not isinstance(tail, t.App):
            return None
        if tail.function != t.Global(data.name) or [arg.term for arg in tail.args] != shorter:
            return None
        return clauses["Z"].name, clauses["S"].name, type[1], self.machine.demand(type[2])

    def _elements(
        self, nil: str, cons: str, element: Value, length: int, slots: Sequence[Slot]
    ) -> list[_Build | _Assemble]:
        self.machine.recorder.spend(4 * length)
        for parameter, holder, key in slots:
            given = holder[key]
            if given is not None and not isinstance(given, list | tuple):
                raise BridgeError(f"`{parameter.name}` needs a vector, not {given}")
            holder[key] = [None] * length if given is None else list(given)
            if len(holder[key]) != length:
                count = len(holder[key])
                raise DomainError(f"`{parameter.name}` needs {length} elements here, not {count}")
        jobs: list[_Build | _Assemble] = [_Assemble((cons, n), 2) for n in reversed(range(length))]
        jobs.append(_Assemble((nil,), 0))
        for i in reversed(range(length)):
            jobs.append(_Build(element, [Slot(s.parameter, s.holder[s.key], i) for s in slots]))
        return jobs

    def _constructor(self, type: Value) -> tuple[tuple[Value, ...], Sequence[Value]]:
        """The tag and indices of the one value of a simple type, and the types of its fields."""
        if type[0] == TENSOR:
            return (PAIR,), type[1:]
        data = self.globals.get(type[0])
        if not (isinstance(data, Data) and data.simple):
            raise OutsideError(f"`{type[0].strip('()')}` is not a type of wires of a fixed shape")
        clauses, args = self._constructors(data), list(type[1:])
        if data.index is None:
            constructor = clauses[None]
        else:
            index = self.machine.demand(args[data.index])
            if isinstance(index, int):
                index = ("S", index - 1) if index else ("Z",)
            if index[0] not in clauses:
                raise DomainError(f"the type `{data.name}` has no clause for `{index[0]}`")
            constructor = clauses[index[0]]
            args[data.index : data.index + 1] = index[len(index) - len(constructor.indices) :]
        head = (constructor.name, *(args[i] for i in constructor.indices))
        return head, self._fields(constructor, args)

    def _fields(self, constructor: Constructor, args: Sequence[Value]) -> list[Value]:
        if constructor.name not in self._field_types:
            names, domains = _telescope(constructor)
            nested = reduce(t.Pair, domains, t.Builtin("()"))  # type: ignore[arg-type]
            self._field_types[constructor.name] = self.compiler.function(names, nested)
        types, rest = [], self.machine.apply(self._field_types[constructor.name], *args)
        while rest is not UNIT:
            _, rest, last = rest
            types.append(last)
        return types[::-1]

    def _parameter(self, slot: Slot) -> Value:
        parameter, holder, key = slot
        if holder[key] is None:
            holder[key] = self.choose(parameter)
        given = holder[key]
        match parameter.kind, given:
            case "nat", int() if given >= 0:
                return int(given)
            case "bool", 0 | 1:
                return TRUE if given else FALSE
            case "real", int() | Fraction():
                return Fraction(given)
            case "real", float() if isfinite(given):
                return given
            case "real", PiMultiple(factor):
                return given if factor else factor
        wanted = {"nat": "a natural number", "bool": "0 or 1", "real": "a real number"}
        raise BridgeError(f"`{parameter.name}` needs {wanted[parameter.kind]}, not {given}")


def _telescope(constructor: Constructor) -> tuple[list[str], list[t.Term]]:
    """The names of a constructor's erased arguments, and the types of its fields."""
    binders, erased = t.telescope(constructor.type)[0], constructor.erased
    return [pi.name for pi in binders[:erased]], [pi.domain for pi in binders[erased:]]
