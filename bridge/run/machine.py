"""A register machine with an explicit stack, so that a program may recurse to any depth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import Final, TypeAlias

from attrs import evolve

from bridge.errors import BridgeError, Diagnostic, DomainError, OutsideError, Span
from bridge.run.recording import Recorder
from bridge.run.values import (
    ERASED,
    UNKNOWN,
    Call,
    Closure,
    Instruction,
    Native,
    Partial,
    Thunk,
    Value,
)

# What each opcode does with its operands a and b. A getter takes a frame to some of its slots.
CALL: Final = 0  # apply slot a to getter b
MAKE: Final = 1  # the tuple that getter a gives
MATCH: Final = 2  # slot a must have the tag b[0]; spread it over the slice b[1]
RETURN: Final = 3  # slot a
CASE: Final = 4  # b maps the tag of slot a to a slice, as for MATCH, and a block
CLOSE: Final = 5  # the closure a, with getter b as its captured values
FORCE: Final = 6  # run slot a if it is suspended
NATIVE: Final = 7  # the Python function a on getter b
SUCCESSOR: Final = 8  # slot a plus one

TAIL: Final = -1  # as a destination: the result is that of the block

_Frame: TypeAlias = tuple[Iterator[Instruction], list[Value], int]

_IDENTITY = Closure(1, [(RETURN, TAIL, 0, None, None)], (), 1)
_OTHERS = itemgetter(slice(1, None))


class ErasedNeeded(Exception):
    """The program looked inside an erased argument that was left out."""


class Machine:
    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self._demand = Native(1, self._start_thunk)

    def demand(self, value: Value) -> Value:
        """`value`, computed if it is a thunk."""
        while type(value) is Thunk:
            value = self.apply(self._demand, value)
        return value

    def force(self, value: Value) -> Value:
        """What a `!` value gives when it is used."""
        value = self.demand(value)
        return self.apply(value) if type(value) is Closure and not value.arity else value

    def apply(self, function: Value, *arguments: Value) -> Value:
        recorder = self.recorder
        stack: list[_Frame] = []
        push, pop = stack.append, stack.pop
        block, frame, _ = _applying(arguments, None)
        frame[0] = function
        span: Span | None = None
        try:
            while True:
                for op, to, a, b, span in block:
                    if op == CALL:
                        callee, args = frame[a], b(frame)
                        if to != TAIL:
                            push((block, frame, to))
                        if type(callee) is not Closure or callee.arity != len(args):
                            callee, args = self._saturate(callee, args, stack, span)
                        recorder.steps -= callee.cost
                        if recorder.steps < 0:
                            recorder.spend(0)
                        block, frame = iter(callee.code), [*args, *callee.rest]
                        break
                    if op == MAKE:
                        frame[to] = a(frame)
                        continue
                    if op == RETURN:
                        value = frame[a]
                        if not stack:
                            return value
                        block, frame, to = pop()
                        frame[to] = value
                        break
                    if op == CLOSE:
                        frame[to] = Closure(a.arity, a.code, (*a.rest, *b(frame)), a.cost)
                        continue
                    if op == NATIVE:
                        frame[to] = a(*b(frame))
                        continue

                    # The other instructions look inside slot a.
                    value = frame[a]
                    if type(value) is Thunk:
                        push((chain([(op, to, a, b, span)], block), frame, a))
                        block, frame, _ = _applying([value], span)
                        frame[0] = self._demand
                        break
                    if op == FORCE:
                        if type(value) is not Closure or value.arity:
                            frame[to] = value
                            continue
                        push((block, frame, to))
                        recorder.spend(value.cost)
                        block, frame = iter(value.code), [*value.rest]
                        break
                    if op == SUCCESSOR:
                        frame[to] = value + 1
                        continue
                    if type(value) is int:
                        value = ("S", value - 1) if value else ("Z",)
                    if op == MATCH:
                        if value[0] != b[0]:
                            raise _no_branch(value)
                        frame[b[1]] = value
                        continue
                    branch = b.get(value[0])
                    if branch is None:
                        raise _no_branch(value)
                    frame[branch[0]] = value
                    if to != TAIL:
                        push((block, frame, to))
                    block = iter(branch[1])
                    break
        except BridgeError as error:
            first = error.diagnostics[0]
            raise type(error)(evolve(first, span=first.span or span)) from None

    def _saturate(
        self, callee: Value, args: Sequence[Value], stack: list[_Frame], span: Span | None
    ) -> tuple[Closure, Sequence[Value]]:
        """Any application, as one of a closure to just its arguments, and work on the stack."""
        while True:
            if type(callee) is Partial:
                callee, args = callee.function, [*callee.args, *args]
            elif type(callee) is Thunk:
                stack.append(_applying(args, span))
                callee, args = self._demand, [callee]
            if len(args) < callee.arity:
                return _IDENTITY, [Partial(callee, args)]
            if len(args) > callee.arity:
                stack.append(_applying(args[callee.arity :], span))
                args = args[: callee.arity]
            if type(callee) is Closure:
                return callee, args
            self.recorder.spend(8)
            result = callee.function(*args)
            if type(result) is not Call:
                return _IDENTITY, [result]
            resume: Instruction = (CALL, TAIL, 0, _OTHERS, span)
            stack.append((iter([resume]), [Native(1, result.then), None], 1))
            callee, args = result.function, result.args

    def _start_thunk(self, thunk: Thunk) -> Value:
        if thunk is ERASED:
            raise ErasedNeeded
        if thunk is UNKNOWN:
            help = "annotate the expression with its type"
            raise OutsideError(Diagnostic("nothing determines a type or size here", help=help))
        if thunk.closure is None:
            return thunk.value
        # A type may mention wires, but it applies no gates to them.
        stop = self.recorder.divert()

        def finish(value: Value) -> Value:
            stop()
            thunk.closure, thunk.value = None, value
            return value

        return Call(thunk.closure, (), finish)


def _applying(args: Sequence[Value], span: Span | None) -> _Frame:
    """A frame that waits for a function, and applies it to `args`."""
    call: Instruction = (CALL, TAIL, 0, _OTHERS, span)
    return iter([call]), [None, *args], 0


def _no_branch(value: Value) -> DomainError:
    return DomainError(f"there is no branch for `{value[0]}` here")
