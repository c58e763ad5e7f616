"""Values of parameters, checked against what each parameter holds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

from bridge.expr import Expr

_WANTED = {"nat": "natural number", "bool": "Bool", "real": "real number"}


class Sort(NamedTuple):
    """A "nat", "bool" or "real" inside `depth` vectors."""

    kind: str
    depth: int = 0

    def __str__(self) -> str:
        if not self.depth:
            return f"a {_WANTED[self.kind]}"
        return f"a list of {'lists of ' * (self.depth - 1)}{_WANTED[self.kind]}s"


def assignments(parameters: Mapping[str, Sort]) -> str:
    """The flags that would give these parameters values, for advice in a message."""
    samples = {"nat": "4", "bool": "True", "real": "pi/4"}
    return " ".join(
        f"--at {name}={'[' * depth}{samples[kind]}{',…]' * depth}"
        for name, (kind, depth) in parameters.items()
    )


def conform(value: object, sort: Sort, parameter: str, owner: str) -> Any:
    """`value` as the stages take it: ints, Fractions, floats and closed expressions, in lists."""

    def convert(item: Any, depth: int) -> Any:
        item = item.tolist() if hasattr(item, "tolist") else item  # numpy's arrays and scalars
        if depth:
            if isinstance(item, list | tuple | range):
                return [convert(element, depth - 1) for element in item]
        elif sort.kind != "real":
            bound = 2 if sort.kind == "bool" else math.inf
            if isinstance(item, Integral) and 0 <= int(item) < bound:
                return int(item)
        elif isinstance(item, Rational):
            return Fraction(item)
        elif isinstance(item, Expr) or (isinstance(item, Real) and math.isfinite(item)):
            return item
        raise ValueError(f"the parameter `{parameter}` of `{owner}` takes {sort}")

    return convert(value, sort.depth)
