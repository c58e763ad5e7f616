"""Linear factors of polynomials, so that formulas can be printed as people write them."""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from math import gcd, lcm, prod

from bridge.expr.terms import CONDITIONS, ONE, Atom, Expr, Number, of, total
from bridge.limits import remembered

# For each number of atoms, the largest coefficient and constant of the factors that are tried.
_TRIED = {1: (4, 24), 2: (3, 6), 3: (2, 4), 4: (1, 3)}
_MAX_TERMS = 60


def divided(e: Expr, factor: Expr) -> Expr | None:
    """The polynomial `e / factor`, if there is one. The factor has degree 1 in its atoms."""
    atom = min(factor.atoms(), key=lambda atom: atom.rank, default=None)
    if atom is None or any(len(m) > 1 or m[0][1] != 1 for m in factor.terms if m):
        return None
    if any(a.op in CONDITIONS for a in factor.atoms()):  # whose square is itself
        return None
    quotient, inverse = e * 0, of(atom, -1) * (1 / Fraction(factor.terms[((atom, 1),)]))
    while (degree := max((dict(m).get(atom, 0) for m in e.terms), default=0)) > 0:
        part = Expr({m: c for m, c in e.terms.items() if (atom, degree) in m}) * inverse
        quotient, e = quotient + part, e - part * factor
    return None if e.terms else quotient


@remembered
def factors(e: Expr) -> tuple[Number, dict[Expr, int]]:
    """A positive number, and polynomials with their multiplicities, whose product is `e`.

    The powers in `e` are positive. The polynomials have coprime whole coefficients.
    """
    scale = lcm(*(c.denominator for c in e.terms.values()))
    content = Fraction(gcd(*(int(c * scale) for c in e.terms.values())), scale)
    common = {a: min(dict(m).get(a, 0) for m in e.terms) for a, _ in next(iter(e.terms))}
    found = {of(atom): power for atom, power in common.items() if power}
    rest = Expr(
        {
            tuple((a, p - common.get(a, 0)) for a, p in m if p > common.get(a, 0)): c / content
            for m, c in e.terms.items()
        }
    )
    while (split := _linear_factor(rest)) is not None:
        factor, rest = split
        found[factor] = found.get(factor, 0) + 1
    if rest is not ONE:
        sign = -1 if -rest in found else 1
        found[rest * sign] = found.get(rest * sign, 0) + 1
        found |= {-ONE: 1} if sign < 0 else {}
    return content, found


def _linear_factor(e: Expr) -> tuple[Expr, Expr] | None:
    """A proper linear factor and its cofactor. A factor's value divides the polynomial's."""
    atoms: list[Atom] = list(dict.fromkeys(e.atoms()))
    if len(atoms) not in _TRIED or len(e.terms) > _MAX_TERMS:
        return None
    if max(sum(power for _, power in monomial) for monomial in e.terms) < 2:
        return None
    point = {atom: 1009 ** (i + 2) + 7 * i for i, atom in enumerate(atoms)}
    value = sum(c * prod(point[a] ** p for a, p in m) for m, c in e.terms.items())
    size, reach = _TRIED[len(atoms)]
    for row in product(range(-size, size + 1), repeat=len(atoms)):
        start = sum(c * x for c, x in zip(row, point.values(), strict=True))
        for offset in range(-reach, reach + 1) if start > 0 else ():
            if value % (start + offset) == 0 and gcd(*row, offset) == 1:
                factor = total(of(atom) * c for atom, c in zip(atoms, row, strict=True)) + offset
                if (cofactor := divided(e, factor)) is not None:
                    return factor, cofactor
    return None
