"""Expressions that bind a variable, and substitution, which has to rebuild them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from attrs import evolve

from bridge.expr import operations as ops
from bridge.expr.evaluation import try_evaluate
from bridge.expr.terms import (
    BINDERS,
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Atom,
    Expr,
    Monomial,
    Number,
    const,
    fresh_name,
    of,
    total,
    var,
)
from bridge.limits import charge, remembered
from bridge.records import frozen

_FOLDING_STEPS = 20_000
_ATOM_STEPS = 20


@frozen
class Contents:
    """A replacement for a vector parameter: `body` is its element at the variables `indices`."""

    indices: tuple[str, ...]
    body: Expr

    @property
    def free(self) -> frozenset[str]:
        return self.body.free - set(self.indices)


Replacement: TypeAlias = Expr | Contents


@frozen
class Opened:
    """A binder with ordinary names for its variables.

    `outer` is `(count,)` for sum and all, `()` for first, and `(count, *initial)` for iterate;
    `inner` are the bodies. `names` has the index, then an iterate's state.
    """

    op: str
    names: tuple[str, ...]
    outer: tuple[Expr, ...]
    inner: tuple[Expr, ...]
    result: int = 0


def open_binder(atom: Atom, names: tuple[str, ...] = ()) -> Opened:
    """Take a binder apart, and call its variables `names`, or else by fresh names."""
    states = (len(atom.args) - 1) // 2 if atom.op == "iterate" else 0
    split = 0 if atom.op == "first" else 1 + states
    names = names or (fresh_name("i"), *(fresh_name("x") for _ in range(states)))
    renaming = _Renaming({f"#{atom.height}.{i}": name for i, name in enumerate(names)})
    inner = tuple(map(renaming, atom.args[split:]))
    return Opened(atom.op, names, atom.args[:split], inner, int(atom.name or 0))


def close_binder(binder: Opened) -> Expr:
    index, *states = binder.names
    match binder.op:
        case "sum":
            return summation(index, binder.outer[0], binder.inner[0])
        case "all":
            return for_all(index, binder.outer[0], binder.inner[0])
        case "first":
            return first(index, binder.inner[0])
    return iterate(index, binder.outer[0], states, binder.outer[1:], binder.inner, binder.result)


def _bind(binder: Opened, real: bool = False, signed: bool = False) -> Expr:
    height = 1 + max(e.height for e in (*binder.outer, *binder.inner))
    renaming = _Renaming({name: f"#{height}.{i}" for i, name in enumerate(binder.names)})
    inner = tuple(map(renaming, binder.inner))
    if 1 + max(e.height for e in (*binder.outer, *inner)) < height:  # an inner binder folded away
        reopened = _Renaming({new: old for old, new in renaming.names.items()})
        return _bind(evolve(binder, inner=tuple(map(reopened, inner))), real, signed)
    result = str(binder.result) if binder.op == "iterate" else ""
    closed = of(Atom(binder.op, (*binder.outer, *inner), result, real, signed))
    if not closed.free and not real:
        value = try_evaluate(closed, {}, _FOLDING_STEPS)
        if isinstance(value, int):
            return const(value)
    return closed


def summation(index: str, count: Expr, body: Expr) -> Expr:
    """The sum of `body` over `index` from 0 to `count` - 1. The count is a natural number."""
    if count is ZERO:
        return ZERO
    if count is ONE:
        return substitute(body, {index: ZERO})
    varying: dict[Monomial, Number] = {}
    fixed: dict[Monomial, Number] = {}
    for monomial, coefficient in body.terms.items():
        depends = any(index in atom.free for atom, _ in monomial)
        (varying if depends else fixed)[monomial] = coefficient
    # One sum for each monomial makes sums of sums equal whenever their totals are.
    sums = [count * Expr(fixed)]
    for monomial, coefficient in varying.items():
        inside = Expr({tuple(f for f in monomial if index in f[0].free): 1})
        outside = Expr({tuple(f for f in monomial if index not in f[0].free): coefficient})
        sums.append(outside * _bind(Opened("sum", (index,), (count,), (inside,)), inside.real))
    return total(sums)


def for_all(index: str, count: Expr, condition: Expr) -> Expr:
    """Whether the condition holds for `index` from 0 to `count` - 1."""
    conjuncts = []
    for part in ops.parts(ops.nonzero(condition)):
        if _convex(part, index):
            ends = (substitute(part, {index: end}) for end in (ZERO, count - 1))
            conjuncts.append(ops.implies(ops.ge(count, 1), ops.all_of(ends)))
        else:
            conjuncts.append(_bind(Opened("all", (index,), (count,), (part,))))
    return ops.all_of(conjuncts)


def _convex(condition: Expr, index: str) -> bool:
    """Whether checking the condition at both ends of a range checks all of the range."""
    atom = condition.atom
    if index not in condition.free:
        return True
    if atom is None or atom.op not in ("ge", "eq"):
        return False
    return affine(atom.args[0], index) is not None


def affine(e: Expr, name: str) -> tuple[Expr, Expr] | None:
    """Write `e` as `a + b*name` and return `(a, b)`, or None if it is not linear in `name`."""
    rest: dict[Monomial, Number] = {}
    slope: dict[Monomial, Number] = {}
    for monomial, coefficient in e.terms.items():
        inside = [(atom, power) for atom, power in monomial if name in atom.free]
        if not inside:
            rest[monomial] = coefficient
        elif len(inside) == 1 and inside[0][0].op == "var" and inside[0][1] == 1:
            slope[tuple(f for f in monomial if f != inside[0])] = coefficient
        else:
            return None
    return Expr(rest), Expr(slope)


def first(index: str, condition: Expr) -> Expr:
    """The least natural number at which the condition holds."""
    condition = ops.nonzero(condition)
    return ZERO if condition is TRUE else _bind(Opened("first", (index,), (), (condition,)))


def iterate(
    index: str,
    count: Expr,
    states: Sequence[str],
    initial: Sequence[Expr],
    steps: Sequence[Expr],
    result: int = 0,
) -> Expr:
    """Build the value of `states[result]` after `count` steps, each of which updates all states.

    A state that may go below zero must be a `real` or `signed` variable in `steps`. All the states
    then become so, unless the form of the steps shows that they stay natural.
    """
    if count is ZERO:
        return initial[result]
    if steps[result].free.isdisjoint(states):
        last = substitute(steps[result], {index: count - 1})
        return ops.choose(ops.ge(count, 1), last, initial[result])

    def taking(real: bool, signed: bool) -> list[Expr]:
        return list(map(Substitution({name: var(name, real, signed) for name in states}), steps))

    used = [a for step in steps for a in step.walk() if a.op == "var" and a.name in states]
    real = any(a.real for a in used) or not all(e.whole for e in (*initial, *steps))
    signed = not real and any(a.signed for a in used)
    if real or signed:
        if all(map(ops.is_natural, initial)) and all(map(ops.is_natural, taking(False, False))):
            real = signed = False
        steps = taking(real, signed)
    binder = Opened("iterate", (index, *states), (count, *initial), tuple(steps), result)
    return _bind(binder, real, signed)


def opaque(e: Expr) -> Expr:
    """A natural number that equals `e`, but that the prover takes for an unknown.

    It is an iteration that changes nothing, which `revealed` removes.
    """
    state = fresh_name("x")
    return iterate(fresh_name("j"), ONE, [state], [ops.maximum(e, 0)], [var(state)])


@remembered
def revealed(e: Expr) -> Expr:
    """The same number without the iterations that change nothing."""
    return map_atoms(e, _revealed) if any(map(_is_idle, e.walk())) else e


def _is_idle(atom: Atom) -> bool:
    step = atom.args[-1].atom if atom.op == "iterate" and len(atom.args) == 3 else None
    return step is not None and step.op == "var" and step.name == f"#{atom.height}.1"


def _revealed(atom: Atom) -> Expr:
    if _is_idle(atom):
        return revealed(atom.args[1])
    if atom.op not in BINDERS:
        return rebuild(atom, list(map(revealed, atom.args)))
    binder = open_binder(atom)
    outer, inner = tuple(map(revealed, binder.outer)), tuple(map(revealed, binder.inner))
    return close_binder(evolve(binder, outer=outer, inner=inner))


_REBUILD: dict[str, Callable[..., Expr]] = {
    "ge": lambda e: ops.ge(e, ZERO),
    "eq": lambda e: ops.eq(e, ZERO),
    "lt": lambda e: ops.lt(e, ZERO),
    "not": ops.negate,
    "and": lambda *conditions: ops.all_of(conditions),
    "or": lambda *conditions: ops.any_of(conditions),
    "if": ops.choose,
    "min": ops.minimum,
    "max": ops.maximum,
    "div": ops.div,
    "pow": ops.power,
    "inverse": lambda e: ops.divide(ONE, e),
    "floor": ops.floor_of,
    "pick": lambda index, *items: ops.pick(index, items),
}


def rebuild(atom: Atom, args: Sequence[Expr]) -> Expr:
    """Apply an atom's operation to other arguments. The atom must not be a binder."""
    if tuple(args) == atom.args:
        return of(atom)
    if atom.op in _REBUILD:
        return _REBUILD[atom.op](*args)
    return of(Atom(atom.op, tuple(args), atom.name, atom.real))


def map_atoms(e: Expr, change: Callable[[Atom], Expr | None]) -> Expr:
    """Replace each outermost atom of `e` by what `change` gives for it, unless that is None."""
    charge(3 * len(e.terms))
    if e.atom is not None:
        return change(e.atom) or e
    terms: dict[Monomial, Number] = {}
    changed = []
    for monomial, coefficient in e.terms.items():
        images, same = [], True
        for atom, _ in monomial:
            images.append(new := change(atom))
            same = same and (new is None or new.atom is atom)
        if same:
            terms[monomial] = coefficient
            continue
        term = const(coefficient)
        for new, (atom, power) in zip(images, monomial, strict=True):
            image = new or of(atom)
            term = term * (image if power == 1 else ops.raised(image, power))
        changed.append(term)
    if not changed:
        return e
    for term in changed:
        for monomial, coefficient in term.terms.items():
            terms[monomial] = terms.get(monomial, 0) + coefficient
    return Expr(terms)


class Substitution:
    """A simultaneous substitution that remembers its results."""

    def __init__(self, values: Mapping[str, Replacement]) -> None:
        self.values = values
        self._done: dict[Atom, Expr] = {}

    def __call__(self, e: Expr) -> Expr:
        return e if self.values.keys().isdisjoint(e.free) else map_atoms(e, self._atom)

    def _atom(self, atom: Atom) -> Expr | None:
        if self.values.keys().isdisjoint(atom.free):
            return None
        if atom not in self._done:
            charge(_ATOM_STEPS)
            self._done[atom] = self._replace(atom)
        return self._done[atom]

    def _replace(self, atom: Atom) -> Expr:
        if atom.op in BINDERS:
            binder = open_binder(atom)
            outer, inner = tuple(map(self, binder.outer)), tuple(map(self, binder.inner))
            return close_binder(Opened(binder.op, binder.names, outer, inner, binder.result))
        if atom.op == "if":  # the side not taken may be undefined
            condition = self(atom.args[0])
            if condition is TRUE or condition is FALSE:
                return self(atom.args[1 if condition is TRUE else 2])
        args = list(map(self, atom.args))
        value = self.values.get(atom.name) if atom.op in ("var", "at") else None
        if isinstance(value, Contents):
            return substitute(value.body, dict(zip(value.indices, args, strict=True)))
        if value is None:
            return rebuild(atom, args)
        if atom.op == "at":
            assert value.atom is not None, "a vector is replaced by Contents, or renamed"
            return ops.at(value.atom.name, args, atom.real)
        return value


class _Renaming(Substitution):
    """Give variables unused names. Nothing can be captured, so binders are not opened."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__(dict.fromkeys(names, ZERO))
        self.names = names

    def _replace(self, atom: Atom) -> Expr:
        if atom.op == "var":
            return var(self.names[atom.name], atom.real, atom.signed)
        args = tuple(map(self, atom.args))
        if atom.op not in BINDERS:
            return rebuild(atom, args)
        if 1 + max(arg.height for arg in args) != atom.height:  # an inner binder folded away
            return super()._replace(atom)
        return of(Atom(atom.op, args, atom.name, atom.real, atom.signed))


def substitute(e: Expr, values: Mapping[str, Replacement]) -> Expr:
    """Replace variables. The value for a natural variable must be natural wherever it is used."""
    return Substitution(values)(e)
