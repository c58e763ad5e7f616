"""Looking for values at which conditions hold. That spares a search, and never proves anything."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from operator import attrgetter

from bridge.expr.evaluation import Value, try_evaluate
from bridge.expr.terms import Atom, Expr
from bridge.limits import charge

_TRIALS, _LOOP_STEPS, _VECTOR_LENGTH = 24, 200, 24
_SIZES = (0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 9, 14, 21)


def hold_somewhere(conditions: Sequence[Expr]) -> bool:
    """Whether the conditions hold at one of a few fixed points. Linear ones are not tried."""
    if all(_survey(condition)[2] for condition in conditions):
        return False
    variables, ordered = _variables(conditions), _cheap_first(conditions)
    names = [atom.name for atom in variables if not atom.args]
    vectors = [atom for atom in variables if atom.args]
    for trial in range(_TRIALS):
        values: dict[str, Value] = dict(zip(names, _sizes(trial, len(names)), strict=True))
        for atom in vectors:
            values[atom.name] = _vector(trial, len(atom.args))
        if _hold(ordered, values):
            return True
    return False


def hold_at(conditions: Sequence[Expr], numbers: Mapping[str, int]) -> bool:
    """Whether the conditions hold at these values, with some values for the other variables."""
    values: dict[str, Value] = {
        atom.name: _vector(0, len(atom.args)) if atom.args else numbers.get(atom.name, 0)
        for atom in _variables(conditions)
    }
    return _hold(_cheap_first(conditions), values)


def _hold(conditions: Sequence[Expr], values: Mapping[str, Value]) -> bool:
    for condition in conditions:
        charge(3 * _survey(condition)[1])
        if not try_evaluate(condition, values, _LOOP_STEPS):
            return False
    return True


def _cheap_first(conditions: Sequence[Expr]) -> list[Expr]:
    return sorted(conditions, key=attrgetter("height"))


def _variables(conditions: Sequence[Expr]) -> list[Atom]:
    found = {atom for condition in conditions for atom in _survey(condition)[0]}
    return sorted(found, key=attrgetter("rank"))


@lru_cache(maxsize=1 << 14)
def _survey(condition: Expr) -> tuple[list[Atom], int, bool]:
    """A condition's free variables, its size, and whether it is one linear comparison."""
    atoms = condition.walk()
    variables = [a for a in atoms if a.op in ("var", "at") and a.name in condition.free]
    return variables, len(atoms), len(atoms) <= len(variables) + 1


@cache
def _sizes(trial: int, count: int) -> list[int]:
    return [_size(trial, position) for position in range(count)]


@cache
def _size(trial: int, position: int) -> int:
    return random.Random(trial << 16 | position).choice(_SIZES)


@cache
def _vector(trial: int, depth: int) -> Value:
    if not depth:
        return _size(trial, 0) % 4
    return [_vector((7 * trial + i) % _TRIALS, depth - 1) for i in range(_VECTOR_LENGTH)]
