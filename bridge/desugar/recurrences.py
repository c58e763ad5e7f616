"""Solve how a loop's parameters change: their values at step k, and the number of steps."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import frozen

from bridge import expr
from bridge.desugar.shapes import Slot
from bridge.expr import Expr, Facts
from bridge.expr.terms import Atom

_MAX_PUT_BACK = 8


class UnsolvedError(Exception):
    """A vector of parameters changes in a way that has no closed form here."""


@frozen
class Clock:
    """The steps of a loop. Going up, they run from `count` - 1 down to 0.

    A solution gives the value at position `index`: going down, the value before that step; going
    up, the value after it.
    """

    index: str
    count: Expr | None = None

    @property
    def now(self) -> Expr:
        return expr.var(self.index)

    @property
    def elapsed(self) -> Expr:
        return self.now if self.count is None else self.count - self.now

    def at(self, e: Expr, position: Expr) -> Expr:
        return expr.substitute(e, {self.index: position})

    def at_step(self, e: Expr, ordinal: Expr) -> Expr:
        """`e` in the step that runs after `ordinal` others."""
        return self.at(e, ordinal if self.count is None else self.count - 1 - ordinal)

    def accumulated(self, change: Expr) -> Expr:
        """The sum of `change` over the steps so far, always in order of position."""
        index = expr.fresh_name("j")
        body = self.at(change, expr.var(index))
        so_far = expr.summation(index, self.now, body)
        return so_far if self.count is None else expr.summation(index, self.count, body) - so_far

    def before_step(self, solution: Expr) -> Expr:
        return solution if self.count is None else self.at(solution, self.now + 1)


def solve(
    clock: Clock, slots: Sequence[Slot], steps: Sequence[Expr], initial: Sequence[Expr]
) -> list[Expr]:
    """Each slot as a function of the clock, where a step takes it to its entry in `steps`."""
    pending = {member[0].name: member for member in zip(slots, steps, initial, strict=True)}
    solved: dict[str, Expr] = {}
    while pending:
        group = _next_group({name: step for name, (_, step, _) in pending.items()})
        members = [pending.pop(name) for name in group]
        if len(members) == 1:
            slot, step, start = members[0]
            solve_one = _vector if slot.indices else _scalar
            solved[slot.name] = solve_one(clock, slot, step, start)
        else:
            solved.update({name: _iterated(clock, members, i) for i, name in enumerate(group)})
        known = expr.Substitution(
            {s.name: s.holding(clock.before_step(solved[s.name])) for s, _, _ in members}
        )
        pending = {name: (s, known(step), start) for name, (s, step, start) in pending.items()}
    return [solved[slot.name] for slot in slots]


def _next_group(steps: dict[str, Expr]) -> list[str]:
    """The fewest unknowns that depend on no others."""

    def closure(name: str) -> list[str]:
        found = [name]
        for member in found:
            found += [other for other in steps if other in steps[member].free - set(found)]
        return found

    return min(map(closure, steps), key=len)


def _scalar(clock: Clock, slot: Slot, step: Expr, start: Expr) -> Expr:
    x, elapsed = slot.value, clock.elapsed
    if slot.name not in step.free:
        return expr.choose(expr.ge(elapsed, 1), clock.at_step(step, elapsed - 1), start)
    if line := expr.affine(step, slot.name):
        change, factor = line
        if factor is expr.ONE:
            return start + clock.accumulated(change)
        if clock.index not in factor.free | change.free:
            growth = expr.power(factor, elapsed)
            if change is expr.ZERO:
                return growth * start
            if isinstance(factor.constant, int) and factor.constant > 1 and change.whole:
                return growth * start + change * expr.div(growth - 1, factor - 1)
    if step is expr.eq(x, 0):
        flipped = expr.choose(expr.mod(elapsed, 2), expr.eq(start, 0), expr.nonzero(start))
        return expr.choose(expr.ge(elapsed, 1), flipped, start)
    atom = step.atom
    if atom is not None and atom.op == "div" and atom.args[0] is x and atom.args[1].constant:
        return expr.div(start, expr.power(atom.args[1], elapsed))
    return _iterated(clock, [(slot, step, start)], 0)


def _iterated(clock: Clock, members: Sequence[tuple[Slot, Expr, Expr]], result: int) -> Expr:
    if any(slot.indices for slot, _, _ in members):
        raise UnsolvedError
    index = expr.fresh_name("j")
    names = [expr.fresh_name("x") for _ in members]
    renaming = expr.Substitution(
        {
            s.name: expr.var(name, s.value.real)
            for name, (s, _, _) in zip(names, members, strict=True)
        }
    )
    steps = [renaming(clock.at_step(step, expr.var(index))) for _, step, _ in members]
    starts = [start for _, _, start in members]
    return expr.iterate(index, clock.elapsed, names, starts, steps, result)


def _vector(clock: Clock, slot: Slot, step: Expr, start: Expr) -> Expr:
    """The vector loses elements at its front, or gains them at one end."""
    name, i = slot.indices[0], expr.var(slot.indices[0])
    if slot.name not in step.free:
        return _scalar(clock, slot, step, start)

    def at(e: Expr, position: Expr) -> Expr:
        return expr.substitute(e, {name: position})

    moved = {a for a in _uses(step, slot.name) if name in a.args[0].free}
    if len(moved) != 1:
        raise UnsolvedError
    shift = moved.pop().args[0] - i
    old = at(slot.value, i + shift)
    if not shift.free.isdisjoint({name, slot.name}):
        raise UnsolvedError
    travelled = clock.accumulated(shift)

    def gain(facts: Facts) -> Expr | None:
        """What a step adds to every element that it keeps."""
        change = expr.ZERO if facts.equal(step, old) else facts.simplify(step) - old
        return change if change.free.isdisjoint({name, slot.name, clock.index}) else None

    for count in range(_MAX_PUT_BACK):  # elements that were looked at and put back
        if at(step, expr.const(count)) is not at(old, expr.const(count)):
            break
        if Facts().assume(expr.gt(i, count)).equal(step, old):
            step = old
            break
    if Facts().natural(shift) and (change := gain(Facts())):
        return at(start, i + travelled) + change * clock.elapsed
    for boundary, in_front in _boundaries(step, name, shift):
        fresh = expr.lt(i, boundary) if in_front else expr.ge(i, boundary)
        added = Facts().assume(fresh).simplify(step)
        change = gain(Facts().assume(expr.negate(fresh)))
        if change is None or slot.name in added.free | boundary.free:
            continue
        kept = at(start, i + travelled) + change * clock.elapsed
        if in_front and clock.index not in shift.free and Facts().natural(boundary):
            age = expr.div(i, boundary)
            new = clock.at_step(at(added, expr.mod(i, boundary)), clock.elapsed - 1 - age)
            return expr.choose(expr.lt(i, -travelled), new + change * age, kept)
        first = clock.at_step(boundary, expr.ZERO)
        rate = clock.at_step(boundary, clock.now) - first
        line = expr.affine(rate, clock.index)
        if not in_front and line and Facts().proves(expr.ge(line[1], 1)):
            ordinal = expr.minimum(expr.div(i - first, line[1]), clock.elapsed - 1)
            new = clock.at_step(added, ordinal) + change * (clock.elapsed - 1 - ordinal)
            untouched = expr.any_of((expr.lt(i, first), expr.lt(clock.elapsed, 1)))
            return expr.choose(untouched, kept, new)
    raise UnsolvedError


def _atoms(e: Expr) -> list[Atom]:
    found = list(e.atoms())
    for atom in found:
        found += [inner for arg in atom.args for inner in arg.atoms() if inner not in found]
    return found


def _uses(e: Expr, name: str) -> list[Atom]:
    return [atom for atom in _atoms(e) if atom.op == "at" and atom.name == name]


def _boundaries(step: Expr, index: str, shift: Expr) -> list[tuple[Expr, bool]]:
    """Where new elements may end, at the front, or begin, at the back."""
    if shift is not expr.ZERO:
        return [(-shift, True)]
    lines = [expr.affine(atom.args[0], index) for atom in _atoms(step) if atom.op == "ge"]
    return [(line[0] + 1, False) for line in lines if line and line[1].constant == -1]


@frozen
class Trips:
    """The loop ends where `ends` holds, after `count` steps; `searched` if by trying each."""

    count: Expr
    ends: Expr
    searched: bool


def trips(facts: Facts, index: str, guard: Expr) -> Trips:
    """The first step at which the guard fails."""
    certain: list[Expr] = []
    possible: list[tuple[Expr, Expr]] = []
    unsolved: list[Expr] = []
    for part in expr.parts(guard):
        stop = _stop(facts, index, part)
        if stop is None:
            unsolved.append(part)
        elif facts.proves(stop[0]):
            certain.append(stop[1])
        elif stop[0] is not expr.FALSE:
            possible.append(stop)
    if unsolved:
        return Trips(expr.first(index, expr.negate(guard)), expr.TRUE, searched=True)
    if not certain and not possible:
        return Trips(expr.ZERO, expr.FALSE, searched=False)
    ends = expr.TRUE if certain else expr.any_of(when for when, _ in possible)
    if not certain and len(possible) == 1:
        certain.append(possible.pop()[1])
    # A bound that does not apply gives way to the sum of all, which is at least the one that does.
    beyond = certain[0] if certain else expr.total(expr.maximum(n, 0) for _, n in possible)
    bounds = [*certain, *(expr.choose(when, n, beyond) for when, n in possible)]
    count = bounds[0]
    for bound in bounds[1:]:
        count = expr.minimum(count, bound)
    return Trips(facts.assume(ends).simplify(count), ends, searched=False)


def _stop(facts: Facts, index: str, condition: Expr) -> tuple[Expr, Expr] | None:
    """When one condition of the guard ever fails, and at which step it first does."""
    if index not in condition.free:
        return expr.negate(condition), expr.ZERO
    atom = condition.atom
    assert atom is not None
    negated = atom.op == "not"
    atom = atom.args[0].atom if negated else atom
    if atom is None or atom.op not in ("ge", "eq") or not atom.args[0].whole:
        return None
    line = expr.affine(atom.args[0], index)
    if line is None:
        return None
    start, slope = line
    if atom.op == "ge":
        fails_at_once = expr.lt(start, 0)
        # floor(start / fall) + 1, written so that it is `x div y` for the usual guard `x >= y`.
        count = expr.maximum(expr.div(start - slope, -slope), 0)
        if facts.proves(expr.lt(slope, 0)):
            return expr.TRUE, count
        if facts.proves(expr.ge(slope, 0)):
            return fails_at_once, expr.ZERO
        ends = expr.any_of((fails_at_once, expr.lt(slope, 0)))
        return ends, facts.assume(ends).choose(fails_at_once, expr.ZERO, count)
    if negated and slope.constant in (1, -1):
        return expr.ge(-start * slope, 0), -start * slope
    return None
