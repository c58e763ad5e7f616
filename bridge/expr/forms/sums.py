"""Closed forms for sums, by splitting the range until the terms are polynomials and powers."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from attrs import evolve

from bridge.expr import operations as ops
from bridge.expr.binders import (
    affine,
    close_binder,
    map_atoms,
    open_binder,
    rebuild,
    revealed,
    substitute,
    summation,
)
from bridge.expr.facts import Facts
from bridge.expr.forms import cases
from bridge.expr.series import series
from bridge.expr.terms import BINDERS, ONE, ZERO, Atom, Expr, const, fresh_name, of, total, var

_MAX_PIECES = 150
_MAX_RESIDUES = 12
_UNROLLED = (4, 16, 64)  # the lengths up to which a range is written out
_MAX_EXPONENT = 64


def closed_form(e: Expr, facts: Facts | None = None) -> Expr:
    """An expression that equals `e` wherever the facts hold and `e` is defined.

    Sums of polynomials and powers are closed, also with thresholds and quotients in their terms.
    Other sums stay. A whole result may have fractions among its coefficients.
    """
    facts = facts or Facts()
    return cases.shortest(_with_exact_quotients(simplified(revealed(e), facts), facts), facts)


def simplified(e: Expr, facts: Facts) -> Expr:
    """Simplify at every depth and close the sums, without looking for a shorter way to write it."""
    if not e.height:
        return map_atoms(facts.simplify(e), partial(_pruned, facts=facts))
    index = fresh_name("i")
    bodies: dict[Expr, list[Expr]] = {}  # sums with one count are closed together
    others = []
    for monomial, coefficient in e.terms.items():
        sums = [factor for factor in monomial if factor[0].op == "sum"]
        alone = sums if len(sums) == 1 and sums[0][1] == 1 else []
        rest = Expr({tuple(f for f in monomial if f not in alone): coefficient})
        rest = map_atoms(rest, partial(_closed_atom, facts=facts))
        if alone:
            binder = open_binder(sums[0][0], (index,))
            bodies.setdefault(binder.outer[0], []).append(rest * binder.inner[0])
        else:
            others.append(rest)
    for count, terms in bodies.items():
        others.append(_closed_sum(index, simplified(count, facts), total(terms), facts))
    return total(others)


def _pruned(atom: Atom, facts: Facts) -> Expr | None:
    return cases.pruned(of(atom), facts) if atom.op in ("and", "or") else None


def _closed_atom(atom: Atom, facts: Facts) -> Expr:
    if atom.op == "sum" or not atom.height:
        return simplified(of(atom), facts)
    if atom.op == "if":
        test = simplified(atom.args[0], facts)
        sides = (test, atom.args[1]), (ops.negate(test), atom.args[2])
        return facts.choose(test, *(simplified(side, facts.assume(when)) for when, side in sides))
    if atom.op not in BINDERS:
        closed = facts.simplify(rebuild(atom, [simplified(arg, facts) for arg in atom.args]))
        return map_atoms(closed, partial(_pruned, facts=facts))
    binder = open_binder(atom)

    def of_same_kind(e: Expr, known: Facts) -> Expr:
        """A fraction in an iteration would make its state real."""
        closed = simplified(e, known)
        return closed if closed.whole or not e.whole or atom.op != "iterate" else e

    outer = tuple(of_same_kind(e, facts) for e in binder.outer)
    inside = facts.below(binder.names[0], outer[0]) if outer else facts
    inner = tuple(of_same_kind(e, inside) for e in binder.inner)
    return close_binder(evolve(binder, outer=outer, inner=inner))


def _closed_sum(index: str, count: Expr, body: Expr, facts: Facts) -> Expr:
    """The terms that have a closed form, and a sum of the others."""
    facts = facts.assume(ops.ge(count, 0))
    body = simplified(body, facts.below(index, count))
    terms = [Expr({monomial: c}) for monomial, c in body.terms.items()]
    hopeless = [term for term in terms if not _may_close(term, index)]
    closed = _Splitter().sum(index, ZERO, count, body - total(hopeless), facts)
    if closed is None:
        hopeless = [term for term in terms if _by_series(index, ZERO, count, term, facts) is None]
        closed = _by_series(index, ZERO, count, body - total(hopeless), facts) or ZERO
    result = closed + summation(index, count, total(hopeless))
    # A factor that has moved out of the sum is evaluated even if the sum is empty.
    outside = set(result.atoms())
    moved = (a for a in body.walk() if index not in a.free and a.free <= body.free and a in outside)
    empty = facts.assume(ops.eq(count, 0))
    if any(not empty.defined(of(atom)) for atom in moved):
        return ops.choose(ops.ge(count, 1), result, 0)
    return result


def _may_close(term: Expr, index: str) -> bool:
    opaque = (*BINDERS, *ops.REAL_FUNCTIONS, "at", "floor", "inverse", "lt")
    return not any(atom.op in opaque and index in atom.free for atom in term.walk())


def _by_series(index: str, start: Expr, end: Expr, body: Expr, facts: Facts) -> Expr | None:
    closed = series(index, start, end, body, partial(cases.any_power, facts=facts))
    return closed if closed is not None else _geometric(index, start, end, body, facts)


def _geometric(index: str, start: Expr, end: Expr, body: Expr, facts: Facts) -> Expr | None:
    """Close a sum in which some terms are `b^index`, or its mirror image, for an unknown `b`."""
    sums = []
    for monomial, coefficient in body.terms.items():
        term = Expr({monomial: coefficient})
        closed = series(index, start, end, term, partial(cases.any_power, facts=facts))
        varying = Expr({tuple(f for f in monomial if index in f[0].free): 1}).atom
        if closed is None and varying is not None and varying.op == "pow" and not varying.real:
            base, line = varying.args[0], affine(varying.args[1], index)
            if index in base.free or line is None or line[1].constant not in (1, -1):
                return None
            least = line[0] + line[1] * (start if line[1].constant == 1 else end - 1)
            ones = ops.div(ops.power(base, end - start) - 1, base - 1)
            ones = facts.choose(ops.eq(base, 1), end - start, ones)
            first = ops.power(base, facts.simplify(ops.maximum(least, 0)))
            closed = term * of(varying, -1) * first * ones
        if closed is None:
            return None
        sums.append(closed)
    return total(sums)


class _Splitter:
    """Splits a range at thresholds and into periods. It gives up after a fixed number of pieces."""

    def __init__(self) -> None:
        self.pieces_left = _MAX_PIECES

    def sum(self, index: str, start: Expr, end: Expr, body: Expr, facts: Facts) -> Expr | None:
        """The sum for `start <= index < end`, where `0 <= start <= end`."""
        self.pieces_left -= 1
        if self.pieces_left < 0:
            return None
        inside = facts.below(index, end).assume(ops.ge(var(index), start))
        if facts.proves(ops.le(end, start)):
            return ZERO
        body = _with_exact_quotients(inside.simplify(body), inside)
        if facts.proves(ops.le(end, start + 1)):
            only = substitute(body, {index: start})
            if facts.defined(only):
                return (end - start) * facts.simplify(only)
        if (closed := _by_series(index, start, end, body, facts)) is not None:
            return closed
        for threshold in _thresholds(body, index, inside):
            middle = facts.simplify(ops.minimum(ops.maximum(threshold, start), end))
            low = self.sum(index, start, middle, body, facts)
            high = None if low is None else self.sum(index, middle, end, body, facts)
            return None if low is None or high is None else low + high
        for atom in reversed(body.walk()):
            line = affine(atom.args[0], index) if atom.op == "div" and index in atom.free else None
            if line and line[1].constant and atom.args[0].whole and index not in atom.args[1].free:
                return self.periodic(index, start, end, body, facts, atom)
            if atom.op == "pick" and (line := affine(atom.args[0], index)) and line[1].constant:
                return self.sum(index, start, end, _replaced(body, atom, _as_ifs(atom)), facts)
        for most in _UNROLLED[: 1 if start.free else None]:
            if facts.proves(ops.le(end, start + most)):
                terms = (
                    (k, substitute(body, {index: k})) for k in (start + i for i in range(most))
                )
                return total(facts.choose(ops.lt(k, end), term, ZERO) for k, term in terms)
        return None

    def periodic(
        self, index: str, start: Expr, end: Expr, body: Expr, facts: Facts, quotient: Atom
    ) -> Expr | None:
        """Write the index as `start + period*q + r`, so that the quotient is linear in q."""
        dividend, period = quotient.args
        q, r, length = fresh_name("i"), fresh_name("j"), end - start
        slope = (substitute(dividend, {index: var(index) + 1}) - dividend).offset
        if abs(slope) != 1:
            if not isinstance(d := period.constant, int) or not 0 < d <= _MAX_RESIDUES:
                return None
            rows = [substitute(body, {index: start + d * var(q) + i}) for i in range(d)]
            counts = [ops.div(length + d - 1 - i, d) for i in range(d)]
            counts[0] = length - total(counts[1:])
            found = [self.sum(q, ZERO, n, row, facts) for n, row in zip(counts, rows, strict=True)]
            return None if None in found else total(filter(None, found))
        if not period.whole or not facts.proves(ops.ge(period, 0)):
            return None
        positive = ops.ge(period, 1)
        if not facts.proves(positive):
            zero = facts.assume(ops.negate(positive))
            no = self.sum(index, start, end, _replaced(body, quotient, ZERO), zero)
            yes = no and self.sum(index, start, end, body, facts.assume(positive))
            return None if yes is None or no is None else ops.choose(positive, yes, no)
        origin = substitute(dividend, {index: start})
        room = period - 1 - ops.mod(origin, period) if slope > 0 else ops.mod(origin, period)
        linear = ops.div(origin, period) + slope * (var(q) + ops.gt(var(r), room))
        body = substitute(
            _replaced(body, quotient, linear), {index: start + period * var(q) + var(r)}
        )
        periods = ops.div(length, period)
        whole = self.sum(r, ZERO, period, body, facts.below(q, periods))
        whole = whole and self.sum(q, ZERO, periods, whole, facts)
        last = whole and self.sum(
            r, ZERO, ops.mod(length, period), substitute(body, {q: periods}), facts
        )
        return None if whole is None or last is None else whole + last


def _thresholds(body: Expr, index: str, inside: Facts) -> Iterator[Expr]:
    """The values of the index at which a comparison in the body changes its outcome."""
    gaps = [_of_exponent(test.atom.args[0]) for test in cases.tests(body) if test.atom]
    gaps += [gap for atom in body.walk() for _, _, gap in _divided_powers(atom)]
    for gap in gaps:
        line = affine(gap, index) if index in gap.free and gap.free <= body.free else None
        if line is None or inside.decide(ops.ge(gap, 0)) is not None:
            continue
        offset, slope = line
        if inside.proves(ops.ge(slope, 1)):
            yield ops.div(slope - 1 - offset, slope)
        elif inside.proves(ops.le(slope, -1)):
            yield ops.div(offset, -slope) + 1


def _of_exponent(gap: Expr) -> Expr:
    """Turn `2^k - 5 >= 0` into `k - 3 >= 0`. Any other comparison with 0 is kept."""
    sign = 1 if gap.offset < 0 else -1
    power = (sign * (gap - gap.offset)).atom
    if power is None or power.op != "pow" or (base := power.args[0].constant or 0) < 2:
        return gap
    bound = -gap.offset if sign > 0 else gap.offset + 1
    least = next((k for k in range(_MAX_EXPONENT) if base**k >= bound), None)
    return gap if least is None else power.args[1] - least


def _divided_powers(atom: Atom) -> Iterator[tuple[Expr, Expr, Expr]]:
    """The terms of a dividend that have a plain quotient once an exponent is large enough.

    Each comes with that quotient, and with what must be at least 0 for it.
    """
    if atom.op != "div" or not atom.args[0].whole:
        return
    divisor, number = atom.args[1], atom.args[0].constant
    if divisor.atom and divisor.atom.op == "pow" and number is not None and number > 0:
        gap = _of_exponent(divisor - number - 1)
        if divisor.atom not in gap.atoms():
            yield atom.args[0], ZERO, gap
    for monomial, coefficient in atom.args[0].terms.items():
        for power, _ in monomial:
            if power.op != "pow" or not isinstance(base := power.args[0].constant, int) or base < 2:
                continue
            other, spare = divisor.atom, ONE
            if other is not None and other.op == "pow" and other.args[0] is power.args[0]:
                gap = power.args[1] - other.args[1]
            elif (
                isinstance(d := divisor.constant, int) and d > 0 and base ** d.bit_length() % d == 0
            ):
                least = next(k for k in range(d.bit_length() + 1) if base**k % d == 0)
                gap, spare = power.args[1] - least, const(base**least // d)
            else:
                continue
            term = Expr({monomial: coefficient})
            yield term, term * of(power, -1) * ops.power(base, gap) * spare, gap
            break


def _with_exact_quotients(e: Expr, facts: Facts) -> Expr:
    """Write `div(2^n, 2^k)` as `2^(n - k)` where `k <= n`."""
    for atom in e.walk():
        for term, quotient, gap in _divided_powers(atom) if atom.free <= e.free else ():
            if facts.proves(ops.ge(gap, 0)):
                rest = ops.div(atom.args[0] - term, atom.args[1])
                if (changed := _replaced(e, atom, quotient + rest)) is not e:
                    return _with_exact_quotients(changed, facts)
    return e


def _as_ifs(pick: Atom) -> Expr:
    index, *items = pick.args
    result = items[-1]
    for position in reversed(range(len(items) - 1)):
        result = ops.choose(ops.le(index, position), items[position], result)
    return result


def _replaced(e: Expr, old: Atom, new: Expr) -> Expr:
    """Replace an atom wherever it stands outside binders."""

    def change(atom: Atom) -> Expr | None:
        if atom is old:
            return new
        if atom.op in BINDERS or not old.free <= atom.free:
            return None
        return rebuild(atom, [_replaced(arg, old, new) for arg in atom.args])

    return map_atoms(e, change)
