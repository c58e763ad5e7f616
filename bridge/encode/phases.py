"""A phase on the basis states in which several wires have given values."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from bridge import expr
from bridge.encode.sketch import Sketch, reduced
from bridge.expr import ONE, ZERO, Expr
from bridge.gates import CONTROLS_WITHOUT_ANCILLA

_MAX_POLYNOMIAL_WIRES = 7  # on m wires it has 2^m - 1 terms


class Literal(NamedTuple):
    """A line, and whether it counts when it is 1 or 0."""

    line: int
    sign: Expr = ONE


def phase(sketch: Sketch, angle: Expr, literals: Sequence[Literal]) -> None:
    """Multiply by e^(iπ·angle) where all the literals hold. The first has the sign 1."""
    if len(literals) == 2 and reduced(angle) is ONE:
        target, control = literals
        source = sketch.spider(control.line, "Z")
        sketch.join(source, sketch.spider(target.line, "Z", 1 - control.sign), hadamard=True)
    elif len(literals) <= _MAX_POLYNOMIAL_WIRES:
        _by_polynomial(sketch, angle, literals)
    elif len(literals) <= CONTROLS_WITHOUT_ANCILLA + 1:
        _by_addition(sketch, angle, literals)
    else:
        _by_ladder(sketch, angle, literals)


def flip(sketch: Sketch, target: int, controls: Sequence[Literal]) -> None:
    if not controls:
        sketch.spider(target, "X", ONE)
    elif len(controls) == 1:
        source = sketch.spider(controls[0].line, "Z")
        sketch.join(source, sketch.spider(target, "X", 1 - controls[0].sign))
    else:
        sketch.change_basis(target)
        phase(sketch, ONE, [Literal(target), *controls])
        sketch.change_basis(target)


def _by_polynomial(sketch: Sketch, angle: Expr, literals: Sequence[Literal]) -> None:
    """A product of m bits is the alternating sum of their parities, over 2^(m-1)."""
    for size in range(1, len(literals) + 1):
        share = angle * Fraction((-1) ** (size + 1), 2 ** (len(literals) - 1))
        for subset in combinations(literals, size):
            _on_parity(sketch, share, subset)


def _on_parity(sketch: Sketch, angle: Expr, literals: Sequence[Literal]) -> None:
    if len(literals) == 1:
        sketch.spider(literals[0].line, "Z", angle * (2 * literals[0].sign - 1))
        return
    flips = expr.total(1 - literal.sign for literal in literals)
    if flips.constant is not None:
        angle, flips = -angle if flips.constant % 2 else angle, ZERO
    dots = [sketch.spider(literal.line, "Z") for literal in literals]
    hub = sketch.dot("X", flips)
    for dot in dots:
        sketch.join(dot, hub)
    sketch.join(hub, sketch.dot("Z", angle))


def _by_addition(sketch: Sketch, angle: Expr, literals: Sequence[Literal]) -> None:
    """The circuit that `bridge.desugar.addition` explains, and writes as loops."""
    target, *controls = literals
    count, digits = len(controls), [Literal(control.line) for control in controls]

    def negate() -> None:
        for line, sign in controls:
            if sign is not ONE:
                sketch.spider(line, "X", 1 - sign)

    def rotate(k: int, direction: int) -> None:
        for distance, later in enumerate(digits[k + 1 :], 1):
            phase(sketch, expr.const(Fraction(direction, 2**distance)), [digits[k], later])

    negate()
    phase(sketch, angle * Fraction(1, 2**count), [target])
    for sign in (1, -1):
        for k, digit in enumerate(digits):
            phase(sketch, angle * Fraction(sign, 2 ** (k + 1)), [digit])
            sketch.change_basis(digit.line)
            rotate(k, 1)
        for k, digit in reversed([*enumerate(digits)]):
            phase(sketch, expr.const(Fraction(sign, 2 ** (count - 1 - k))), [digit, target])
            rotate(k, -1)
            sketch.change_basis(digit.line)
    negate()


def _by_ladder(sketch: Sketch, angle: Expr, literals: Sequence[Literal]) -> None:
    """Toffoli gates gather the controls on ancillas, and then clear those."""
    target, together, *controls = literals
    rungs = []
    for control in controls:
        rungs.append((sketch.borrow(), (together, control)))
        flip(sketch, *rungs[-1])
        together = Literal(rungs[-1][0])
    phase(sketch, angle, [target, together])
    for ancilla, pair in reversed(rungs):
        flip(sketch, ancilla, pair)
        sketch.free(ancilla)
