"""A gate list."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from bridge.gates import Signature


@frozen
class PiMultiple:
    """A `Real` that is exactly `factor` times π."""

    factor: Fraction


@frozen
class Operation:
    """A gate on numbered wires. It spends `inputs` and makes `outputs`, which are new numbers.

    `controls` are the wires added by `controlled`: they fire on 1 and keep their numbers. A
    declared inverse appears as its original with `adjoint` set. An adjoint's `inputs` and
    `outputs` are as it runs, so the adjoint of `Init0` has one input.
    """

    name: str
    signature: Signature
    parameters: tuple[int | Fraction | float | PiMultiple, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    controls: tuple[int, ...] = ()
    adjoint: bool = False


@frozen
class Circuit:
    """`kinds` says of every wire whether it is a "Qubit" or a "Bit"."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    operations: tuple[Operation, ...]
    kinds: Mapping[int, str]
