"""What `verify` found, point by point."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias

from attrs import frozen

Outcome: TypeAlias = Literal["equal", "different", "too large", "outside the domain"]


@frozen
class Comparison:
    """One point. It is "outside the domain" only if the program and the family both say so."""

    at: Mapping[str, object]
    outcome: Outcome
    detail: str = ""

    def __str__(self) -> str:
        point = ", ".join(f"{name}={_show(value)}" for name, value in self.at.items())
        detail = f" ({self.detail})" if self.detail else ""
        return f"{point or 'no parameters'}: {self.outcome}{detail}"


def _show(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_show, value))}]"
    return str(value)


@frozen
class Report:
    name: str
    comparisons: tuple[Comparison, ...]

    def having(self, outcome: Outcome) -> tuple[Comparison, ...]:
        return tuple(c for c in self.comparisons if c.outcome == outcome)

    @property
    def passed(self) -> bool:
        """Some point was compared, and none differs."""
        return bool(self.having("equal")) and not self.having("different")

    @property
    def summary(self) -> str:
        if different := self.having("different"):
            return f"{self.name}: FAILED at {_points(len(different))}"
        if equal := self.having("equal"):
            return f"{self.name}: verified at {_points(len(equal))}"
        return f"{self.name}: NOT VERIFIED, no point could be compared"

    def __str__(self) -> str:
        outside = self.having("outside the domain")
        lines = [str(c) for c in self.comparisons if c.outcome != "outside the domain"]
        if outside:
            more = f", and {_points(len(outside) - 1)} more" if outside[1:] else ""
            lines.append(f"{outside[0]}{more}")
        return "\n  ".join([self.summary, *lines])


def _points(count: int) -> str:
    return f"{count} point{'' if count == 1 else 's'}"
