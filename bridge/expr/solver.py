"""Refute a set of conditions over the integers.

Every monomial is an unknown of linear arithmetic. What an atom means is added as further
conditions; disjunctions are split, and Fourier-Motzkin elimination finds the contradictions.
The search is bounded by a count of steps, so its answer is the same on every machine.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import gcd

from attrs import evolve

from bridge.expr import operations as ops
from bridge.expr.binders import affine, close_binder, open_binder, substitute
from bridge.expr.terms import CONDITIONS, FALSE, TRUE, ZERO, Atom, Expr, Monomial, of, var

_MAX_BRANCHES = 600
_MAX_ROWS = 300
_MAX_STEPS_APART = 3

# `constant + Σ coefficient·unknown ≥ 0`, as sorted (unknown, coefficient) pairs to the constant.
Rows = dict[tuple[tuple[int, int], ...], int]


@lru_cache(maxsize=1 << 16)
def refutable(conditions: tuple[Expr, ...]) -> bool:
    """True only if the conditions cannot all hold. The last is taken to be the interesting one."""
    return _Search(conditions).refute(list(conditions), _Branch())


class _Branch:
    def __init__(self) -> None:
        self.rows: Rows = {}
        self.held: set[Expr] = set()
        self.explained: set[Monomial] = set()
        self.choices: list[tuple[Expr, ...]] = []
        self.bounds: list[Expr] = []
        self.products: list[Monomial] = []
        self.numeric: list[Expr] = []  # conditions that are used as numbers

    def copy(self) -> _Branch:
        other = _Branch()
        other.rows, other.held = dict(self.rows), set(self.held)
        other.explained, other.choices = set(self.explained), list(self.choices)
        other.bounds, other.products = list(self.bounds), list(self.products)
        other.numeric = list(self.numeric)
        return other


class _Search:
    def __init__(self, conditions: tuple[Expr, ...]) -> None:
        self.conditions = conditions
        self.unknowns: dict[Monomial, int] = {}
        self.budget = _MAX_BRANCHES

    def refute(self, pending: list[Expr], branch: _Branch) -> bool:
        self.budget -= 1
        if self.budget < 0:
            return False
        if not self.absorb(pending, branch):
            return True
        for condition in branch.numeric:
            if condition in branch.held or ops.negate(condition) in branch.held:
                side = condition - 1 if condition in branch.held else -condition
                self.add(side, branch.rows)
                branch.bounds.append(side)
        if _infeasible(branch.rows):
            return True
        choices = []
        for options in branch.choices:
            if branch.held.isdisjoint(options):
                choices.append(tuple(o for o in options if ops.negate(o) not in branch.held))
        if not choices:
            return bool(branch.products) and _infeasible(self.with_products(branch))
        chosen = min(choices, key=len)
        choices.remove(chosen)
        branch.choices = choices
        return all(self.refute([option], branch.copy()) for option in chosen)

    def absorb(self, pending: list[Expr], branch: _Branch) -> bool:
        """Add conditions to the branch; False on a plain contradiction."""
        while pending:
            condition = pending.pop()
            if condition is TRUE or condition in branch.held:
                continue
            if condition is FALSE:
                return False
            atom = condition.atom
            assert atom is not None
            branch.held.add(condition)
            inner = atom.args[0].atom if atom.op == "not" else None
            if atom.op == "and":
                pending.extend(atom.args)
            elif atom.op == "or":
                branch.choices.append(atom.args)
            elif ops.negate(condition) in branch.held:
                return False
            elif atom.op in ("ge", "eq") and not atom.args[0].real:
                e = atom.args[0]
                for side in (e, -e) if atom.op == "eq" else (e,):
                    self.add(side, branch.rows)
                    branch.bounds.append(side)
                self.explain(e, branch, pending)
            elif inner is not None and inner.op == "eq" and not inner.args[0].real:
                branch.choices.append((ops.ge(inner.args[0], 1), ops.le(inner.args[0], -1)))
        return True

    def explain(self, e: Expr, branch: _Branch, pending: list[Expr]) -> None:
        for monomial, _ in e.ordered():
            if not monomial or monomial in branch.explained:
                continue
            branch.explained.add(monomial)
            term = Expr({monomial: 1})
            if ops.is_natural(term):
                self.add(term, branch.rows)
                branch.bounds.append(term)
            if term.atom is None:
                branch.products.append(monomial)
                for atom, _ in monomial:
                    self.explain(of(atom), branch, pending)
            elif term.atom.op in CONDITIONS:
                self.add(1 - term, branch.rows)
                branch.numeric.append(term)
                branch.choices.append((term, ops.negate(term)))
            elif term.atom.op == "first":
                pending.extend(_search_meaning(term.atom, self.conditions))
            else:
                pending.extend(_meaning(term.atom))

    def add(self, e: Expr, rows: Rows) -> None:
        index = self.unknowns
        row = {index.setdefault(m, len(index)): int(c) for m, c in e.terms.items() if m}
        _insert(rows, row, int(e.offset))

    def with_products(self, branch: _Branch) -> Rows:
        """The rows, and the products of two bounds that say something about a known product."""
        rows = dict(branch.rows)
        bounds = [e for e in dict.fromkeys(branch.bounds) if len(e.terms) <= 6]
        wanted = set(branch.products)
        factors = {atom for monomial in wanted for atom, _ in monomial}
        bounds = [e for e in bounds if not factors.isdisjoint(e.atoms())][:24]
        for i, a in enumerate(bounds):
            for b in bounds[i:]:
                product = a * b
                if not wanted.isdisjoint(product.terms):
                    self.add(product, rows)
        return rows


@lru_cache(maxsize=1 << 14)
def _meaning(atom: Atom) -> tuple[Expr, ...]:
    return tuple(_consequences(atom, of(atom)))


def _consequences(atom: Atom, value: Expr) -> Iterator[Expr]:
    args = atom.args
    match atom.op:
        case "min":
            yield ops.all_of(ops.le(value, arg) for arg in args)
            yield ops.any_of(ops.ge(value, arg) for arg in args)
        case "max":
            yield ops.all_of(ops.ge(value, arg) for arg in args)
            yield ops.any_of(ops.le(value, arg) for arg in args)
        case "if":
            yes, no = args[0], ops.negate(args[0])
            cases = ((yes, ops.eq(value, args[1])), (no, ops.eq(value, args[2])))
            yield ops.any_of(map(ops.all_of, cases))
        case "div" if args[0].whole and args[1].whole:
            a, b = args
            rest = a - b * value
            yield ops.implies(ops.ge(b, 1), ops.all_of((ops.ge(rest, 0), ops.lt(rest, b))))
            if b.constant is None:
                yield ops.any_of((ops.lt(b, 0), ops.lt(a, 0), ops.le(value, a)))
                yield ops.any_of((ops.lt(b, 0), ops.lt(a, 0), ops.ge(value, 0)))
                yield ops.implies(ops.eq(b, 0), ops.eq(value, 0))
        case "pow":
            base, exponent = args
            yield ops.any_of((ops.lt(base, 1), ops.lt(exponent, 0), ops.ge(value, 1)))
            yield ops.any_of((ops.lt(base, 2), ops.lt(exponent, 0), ops.gt(value, exponent)))
            shift = exponent.offset
            if base.constant is not None and isinstance(shift, int) and 0 < abs(shift) <= 64:
                other = ops.power(base, exponent - shift)
                low, high = (other, value) if shift > 0 else (value, other)
                defined = ops.ge(exponent - max(shift, 0), 0)
                yield ops.implies(defined, ops.eq(high, low * ops.power(base, abs(shift))))
        case "pick":
            numbers = [item.constant for item in args[1:] if isinstance(item.constant, int)]
            if len(numbers) == len(args) - 1 > 0:
                yield ops.all_of((ops.ge(value, min(numbers)), ops.le(value, max(numbers))))
        case "iterate":
            yield from _one_step(atom)
        case "sum":
            yield from _one_step(atom)
            yield ops.implies(ops.eq(args[0], 0), ops.eq(value, 0))
            if not ops.is_natural(value):
                binder = open_binder(atom)
                inside = ops.lt(var(binder.names[0]), args[0])
                if refutable((inside, ops.lt(binder.inner[0], ZERO))):
                    yield ops.ge(value, 0)


def _one_step(atom: Atom) -> Iterator[Expr]:
    """Relate a sum or an iteration to the one whose count has a constant nearer to zero."""
    count = atom.args[0]
    if count.constant is not None or not 0 < abs(int(count.offset)) <= _MAX_STEPS_APART:
        return
    binder = open_binder(atom)
    fewer = count - 1 if count.offset > 0 else count

    def after(steps: Expr, result: int = binder.result) -> Expr:
        return close_binder(evolve(binder, outer=(steps, *binder.outer[1:]), result=result))

    index, *states = binder.names
    before = {name: after(fewer, i) for i, name in enumerate(states)}
    step = substitute(binder.inner[binder.result], {index: fewer, **before})
    if atom.op == "sum":
        step = after(fewer) + step
    yield ops.implies(ops.ge(fewer, 0), ops.eq(after(fewer + 1), step))


def _search_meaning(atom: Atom, conditions: Iterable[Expr]) -> Iterator[Expr]:
    """Of a `first` that is bounded, and so has a value wherever it stands."""
    binder, value = open_binder(atom), of(atom)
    index, found = binder.names[0], binder.inner[0]
    tests = (part.atom for part in ops.parts(found, "or"))
    lines = [affine(test.args[0], index) for test in tests if test and test.op == "ge"]
    rising = [line for line in lines if line and (line[1].constant or 0) > 0]
    if not rising:
        return
    yield substitute(found, {index: value})
    for start, slope in rising:
        yield ops.any_of((ops.eq(value, 0), ops.lt(start + slope * (value - 1), 0)))
    for condition in conditions:
        # A loop's index is known by its bound: `k < first(…)`.
        test = condition.atom
        earlier = value - 1 - test.args[0] if test and test.op == "ge" else None
        if earlier is not None and earlier.atom is not None and earlier.atom.op == "var":
            yield ops.implies(condition, ops.negate(substitute(found, {index: earlier})))


def _insert(rows: Rows, row: dict[int, int], constant: int) -> None:
    divisor = gcd(*row.values()) or 1
    key = tuple(sorted((unknown, c // divisor) for unknown, c in row.items() if c))
    constant //= divisor  # rounding down is what makes this reasoning about integers
    if constant < rows.get(key, constant + 1):
        rows[key] = constant


def _infeasible(rows: Rows) -> bool:
    while rows.get((), 0) >= 0:
        unknown = _cheapest(rows)
        if unknown is None or len(rows) > _MAX_ROWS:
            return False
        rows = _eliminate(rows, unknown)
    return True


def _cheapest(keys: Iterable[tuple[tuple[int, int], ...]]) -> int | None:
    """The unknown to eliminate next: one with unit coefficients loses no integer information."""
    counts: dict[int, list[int]] = {}
    for key in keys:
        for unknown, coefficient in key:
            entry = counts.setdefault(unknown, [0, 0, 0])
            entry[coefficient < 0] += 1
            entry[2] |= abs(coefficient) > 1

    def cost(unknown: int) -> tuple[bool, int]:
        above, below, inexact = counts[unknown]
        return bool(inexact and above and below), above * below - above - below

    return min(counts, key=cost, default=None)


def _eliminate(rows: Rows, unknown: int) -> Rows:
    result: Rows = {}
    lower, upper = [], []
    for key, constant in rows.items():
        row = dict(key)
        coefficient = row.get(unknown, 0)
        if coefficient > 0:
            lower.append((row, constant, coefficient))
        elif coefficient < 0:
            upper.append((row, constant, -coefficient))
        else:
            result[key] = constant
    for low, low_constant, a in lower:
        for high, high_constant, b in upper:
            row = {u: c * b for u, c in low.items()}
            for u, c in high.items():
                row[u] = row.get(u, 0) + c * a
            _insert(result, row, low_constant * b + high_constant * a)
    return result
