"""Turn one call of a recursive function into loops.

The body is evaluated on unknown arguments, with the recursive call as a hole. That gives the
guard, the next parameters and the step. The recurrences are then solved, and the result is a
sweep down, the base case, and a sweep up.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from attrs import evolve, frozen

from bridge import expr
from bridge.desugar import ir, lanes, recurrences, shapes, sweeps, vectors
from bridge.desugar.context import Context, UnreachableError
from bridge.desugar.inhabit import Inhabitant, ShapelessError
from bridge.desugar.shapes import ShapeError, Slot
from bridge.desugar.values import Data, Lazy, Value, force
from bridge.errors import Note, OutsideError
from bridge.expr import Expr
from bridge.lambd import types

Recur: TypeAlias = Callable[[Sequence[Lazy]], Value]

_MAX_PATHS = 16


class EndlessError(OutsideError):
    """The recursion has no way out."""


@frozen
class Recursion:
    """A function as the roller sees it.

    `typed` calls `argument` with the position and the type of each argument in turn, for its
    value, and returns the result's type. `body` evaluates it with `Recur` as the recursive call.
    """

    name: str
    static: frozenset[int]
    typed: Callable[[Callable[[int, Lazy], Lazy]], Value]
    body: Callable[[Sequence[Lazy], Recur], Value]


@frozen
class _Step:
    path: lanes.Path
    assumed: tuple[Expr, ...]
    passed: tuple[Expr, ...]
    returned: tuple[Expr, ...]


def roll(cx: Context, function: Recursion, arguments: Sequence[Lazy]) -> Value:
    name = function.name
    try:
        return _Loop(cx, function, arguments).emit()
    except ShapelessError as error:
        raise cx.outside(f"`{name}` recurses with a value that is {error}") from None
    except ShapeError:
        raise cx.outside(f"`{name}` recurses with values of different shapes") from None
    except recurrences.UnsolvedError:
        raise cx.outside(
            f"`{name}` changes a vector of parameters at each step, and not only at its ends"
        ) from None


def _filled(shape: Value, values: dict[str, expr.Replacement]) -> Value:
    return shapes.map_numbers(shape, expr.Substitution(values))


class _Loop:
    def __init__(self, cx: Context, function: Recursion, arguments: Sequence[Lazy]) -> None:
        self.cx, self.function, self.arguments = cx, function, arguments
        self.varying: dict[int, Value] = {}
        self.shapeless: dict[int, ShapelessError] = {}
        self.result = Inhabitant(cx)(function.typed(self._generalise))
        self.state = Data("", tuple(self.varying.values()))
        self.returned = shapes.rewired(self.result)
        self.state_slots, self.result_slots = shapes.slots(self.state), shapes.slots(self.result)
        self.steps = self._explore()

    def _generalise(self, position: int, type_: Lazy) -> Lazy:
        if position not in self.function.static:
            try:
                self.varying[position] = Inhabitant(self.cx)(type_)
            except ShapelessError as error:  # fine, if every call passes the very same value
                self.shapeless[position] = error
        return self.varying.get(position, self.arguments[position])

    def _with_state(self, state: Value) -> list[Lazy]:
        fields = dict(zip(self.varying, shapes.children(state), strict=True))
        return [fields.get(i, argument) for i, argument in enumerate(self.arguments)]

    def _state_of(self, arguments: Sequence[Lazy]) -> tuple[list[Expr], list[ir.Wire]]:
        return self._flatten(Data("", tuple(force(arguments[i]) for i in self.varying)), self.state)

    def _flatten(self, value: Value, like: Value) -> tuple[list[Expr], list[ir.Wire]]:
        slots = self.state_slots if like is self.state else self.result_slots
        numbers = shapes.numbers(value, like)
        return numbers, vectors.columns(self.cx, value, _filled(like, shapes.bind(slots, numbers)))

    def _explore(self) -> list[_Step]:
        """Evaluate the body once for each path that makes the call."""
        steps: list[_Step] = []
        while step := self._next_step([expr.negate(step.path.condition) for step in steps]):
            steps.append(step)
            if len(steps) > _MAX_PATHS:
                raise self.cx.outside(
                    f"`{self.function.name}` calls itself on more than {_MAX_PATHS} paths"
                )
        return steps

    def _next_step(self, excluded: Sequence[Expr]) -> _Step | None:
        cx = self.cx
        facts = cx.facts.assume(expr.all_of(excluded))
        if excluded and facts.proves(expr.all_of(map(expr.negate, excluded[-1:]))):
            return None
        with cx.scope(facts) as statements:
            try:
                value = self.function.body(self._with_state(self.state), self._recur)
            except UnreachableError:
                return None
            holes = [s for s in statements if self._is_call(s)]
            if not holes:
                return None
            returned, results = self._flatten(value, self.result)
        hole = holes[0].operation
        assert isinstance(hole, ir.Hole)
        if len(holes) > 1:
            raise self._twice(holes)
        assumed = tuple(
            s.operation.condition for s in statements if isinstance(s.operation, ir.Assume)
        )
        kept = [
            s for s in statements if s is not holes[0] and not isinstance(s.operation, ir.Assume)
        ]
        body = cx.closed_block((), kept, results)
        path = lanes.Path(
            expr.all_of((*assumed, *excluded)), body.statements, holes[0].ins, body.results
        )
        return _Step(path, assumed, hole.parameters, tuple(returned))

    def _is_call(self, statement: ir.Statement) -> bool:
        return isinstance(statement.operation, ir.Hole) and statement.operation.loop is self

    def _twice(self, holes: Sequence[ir.Statement]) -> OutsideError:
        with self.cx.at(holes[1].span):
            return self.cx.outside(
                f"`{self.function.name}` calls itself twice on one path, so it is not a loop",
                notes=[Note("the first call is here", holes[0].span)],
            )

    def _recur(self, arguments: Sequence[Lazy]) -> Value:
        for position, error in self.shapeless.items():
            if force(arguments[position]) is not force(self.arguments[position]):
                raise error
        numbers, wires = self._state_of(arguments)
        result = _filled(self.returned, shapes.bind(self.state_slots, numbers))
        self.cx.emit(ir.Hole(self, tuple(numbers)), wires, shapes.wires(result))
        return result

    def _no_call(self, arguments: Sequence[Lazy]) -> Value:
        raise self.cx.outside(f"cannot tell when `{self.function.name}` stops calling itself")

    def _guard(self) -> Expr:
        """When the call is made, as a plain conjunction if it is one."""
        guard = expr.any_of(step.path.condition for step in self.steps)
        facts = self.cx.facts
        if len(self.steps) == 1:
            return expr.all_of(map(facts.shorten, expr.parts(guard)))
        parts = dict.fromkeys(p for step in self.steps for a in step.assumed for p in expr.parts(a))
        common = expr.all_of(part for part in parts if facts.assume(guard).proves(part))
        return common if facts.assume(common).proves(guard) else expr.all_of((common, guard))

    def _by_path(self, values: Sequence[Sequence[Expr]]) -> list[Expr]:
        conditions = [step.path.condition for step in self.steps]
        return [lanes.by_path(conditions, options) for options in zip(*values, strict=True)]

    def emit(self) -> Value:
        cx = self.cx
        if not self.steps:
            return self.function.body(self.arguments, self._no_call)
        initial, starts = self._state_of(self.arguments)
        at_start = expr.Substitution(shapes.bind(self.state_slots, initial))
        passed = self._by_path([step.passed for step in self.steps])

        # Solved with the unknowns standing for their first values, which keeps the proofs small.
        clock = recurrences.Clock(expr.fresh_name("k"))
        firsts = [expr.fresh_name("n") for _ in self.state_slots]
        general = recurrences.solve(
            clock,
            self.state_slots,
            passed,
            [slot.renamed(name) for slot, name in zip(self.state_slots, firsts, strict=True)],
        )
        actual = expr.Substitution(dict(zip(firsts, at_start.values.values(), strict=True)))
        guard = expr.substitute(self._guard(), shapes.bind(self.state_slots, general))
        count, searched = self._count(clock, guard, actual)
        guard, solution = actual(guard), list(map(actual, general))
        during = shapes.bind(self.state_slots, solution)

        cut = self._cut(passed, guard if searched else expr.TRUE)
        last = shapes.bind(self.state_slots, [clock.at(e, count) for e in solution])
        state = _filled(self.state, last)
        ends = [wire.type for wire in shapes.wires(state)]
        down = sweeps.Range(clock.index, count)
        wires, frames = sweeps.emit_half(cx, down, cut.down, during, starts, ends, {}, cut.frame)

        stopped = expr.negate(clock.at(guard, count))
        if self._has_vectors():
            cx.require(stopped, f"`{self.function.name}` stops where its loop ends")
        cx.facts = cx.facts.assume(stopped)
        base = self.function.body(self._with_state(shapes.rewired(state, wires)), self._no_call)
        numbers = shapes.numbers(base, self.result)
        starts = vectors.columns(
            cx, base, _filled(self.result, last | shapes.bind(self.result_slots, numbers))
        )

        clock = recurrences.Clock(clock.index, count)
        returned = self._by_path([step.returned for step in self.steps])
        solution = recurrences.solve(
            clock, self.result_slots, list(map(expr.Substitution(during), returned)), numbers
        )
        during |= shapes.bind(self.result_slots, list(map(clock.before_step, solution)))
        during |= shapes.bind(self.outcome_slots, solution)
        final = shapes.bind(self.result_slots, [clock.at(e, expr.ZERO) for e in solution])
        result = _filled(self.result, {**at_start.values, **final})
        ends = [wire.type for wire in shapes.wires(result)]
        up = sweeps.Range(clock.index, count, backward=True)
        waiting = dict(zip(cut.frame, frames, strict=True))
        wires, _ = sweeps.emit_half(cx, up, cut.up, during, starts, ends, waiting, ())
        return shapes.rewired(result, wires)

    def _has_vectors(self) -> bool:
        wires = (*shapes.wires(self.state), *shapes.wires(self.result))
        return any(not isinstance(wire.type, types.Base) for wire in wires)

    def _count(
        self, clock: recurrences.Clock, guard: Expr, actual: expr.Substitution
    ) -> tuple[Expr, bool]:
        cx, name = self.cx, self.function.name
        trips = recurrences.trips(cx.facts, clock.index, guard)
        if trips.searched:  # the values themselves may make the guard simple
            trips = recurrences.trips(cx.facts, clock.index, actual(guard))
        ends = actual(trips.ends)
        if ends is expr.FALSE and not cx.open_branches:
            error = cx.outside(f"`{name}` never stops calling itself", "give it a base case")
            raise EndlessError(*error.diagnostics)
        cx.require(ends, f"`{name}` stops calling itself")
        count = actual(trips.count)
        if any(atom.args for atom in trips.count.atoms()):
            count = cx.facts.simplify(count)
        return count, trips.searched

    def _cut(self, passed: Sequence[Expr], hint: Expr) -> lanes.Cut:
        following = shapes.bind(self.state_slots, passed)
        names = [expr.fresh_name("n") for _ in self.result_slots]
        self.outcome_slots = [
            Slot(name, slot.indices, slot.renamed(name))
            for slot, name in zip(self.result_slots, names, strict=True)
        ]
        outcome = shapes.bind(self.result_slots, [slot.value for slot in self.outcome_slots])
        paths = [step.path for step in self.steps]
        if hint is not expr.TRUE and self._has_vectors():
            reason = f"`{self.function.name}` calls itself at each step of its loop"
            known = ir.Statement(ir.Require(hint, reason), span=self.cx.span)
            paths = [evolve(path, statements=(known, *path.statements)) for path in paths]
        return lanes.cut(
            paths,
            arguments=shapes.wires(self.state),
            results=shapes.wires(shapes.rewired(_filled(self.result, outcome))),
            passed=shapes.wires(shapes.rewired(_filled(self.state, following))),
            returned=shapes.wires(_filled(self.returned, following)),
            unknowns=frozenset(slot.name for slot in (*self.result_slots, *self.outcome_slots)),
        )
