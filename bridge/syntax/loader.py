"""Finds a file's imports and its dialect, and parses them all in order."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

from attrs import frozen

from bridge.syntax.ast import Dialect, Module


@frozen
class Loaded:
    """`modules` has each file once, after those it imports, and ends in the one asked for.

    `further` has what the further file adds to them, and ends in that file.
    """

    modules: tuple[Module, ...]
    dialect: Dialect
    further: tuple[Module, ...] = ()


def load_modules(
    path: str | PathLike[str],
    include: Sequence[str | PathLike[str]] = (),
    dialect: Dialect | None = None,
    further: str | PathLike[str] | None = None,
) -> Loaded:
    """Raises BridgeError with every syntax error that it finds."""
    raise NotImplementedError
