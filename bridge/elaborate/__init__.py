"""Checks dpq's types and linearity, and spells out all that it infers."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

from bridge import limits
from bridge.core.program import Program
from bridge.elaborate.modules import Elaborator
from bridge.errors import BridgeError, LimitError
from bridge.syntax import Loaded, load_modules
from bridge.syntax.ast import Dialect

__all__ = ["load_program"]


def load_program(
    path: str | PathLike[str],
    *,
    include: Sequence[str | PathLike[str]] = (),
    dialect: Dialect | None = None,
    gates: str | PathLike[str] | None = None,
) -> Program:
    """Reads a file with its imports. Raises BridgeError with every fault that it finds."""
    return limits.deep(lambda: _elaborate(load_modules(path, include, dialect, gates)))


def _elaborate(loaded: Loaded) -> Program:
    elaborator = Elaborator()
    for module in loaded.modules[:-1]:
        elaborator.module(module)
    own = elaborator.module(loaded.modules[-1], interfaces=True)
    if elaborator.faults:
        raise (LimitError if elaborator.passed_limit else BridgeError)(*elaborator.faults)
    return Program(
        {key: symbol.entry for key, symbol in elaborator.symbols.by_key.items() if symbol.entry},
        {symbol.name: interface for symbol, interface in own.items()},
        loaded.dialect,
    )
