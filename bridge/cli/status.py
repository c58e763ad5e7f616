"""Exit statuses."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum

from bridge.errors import OutsideError
from bridge.pipeline import UsageError


class Status(IntEnum):
    FINE = 0
    INVALID = 1
    USAGE = 2
    OUTSIDE = 3


def status_of(error: Exception | None) -> Status:
    if error is None:
        return Status.FINE
    if isinstance(error, UsageError):
        return Status.USAGE
    return Status.OUTSIDE if isinstance(error, OutsideError) else Status.INVALID


def worst(statuses: Iterable[Status]) -> Status:
    """Invalid input outweighs a circuit outside the fragment."""
    return min(filter(None, statuses), default=Status.FINE)
