"""Checks dpq's types and linearity, and spells out all that it infers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

from bridge import limits
from bridge.core.program import Program
from bridge.elaborate.gate_bodies import gate_bodies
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

    def load() -> Program:
        loaded = load_modules(path, include, dialect, gates)
        try:
            return _elaborate(loaded, gates)
        except BridgeError as error:
            # Where the text fits both dialects, the types may still fit only the later one.
            if loaded.assumed and not isinstance(error, LimitError):
                with suppress(BridgeError):
                    return _elaborate(load_modules(path, include, "new", gates), gates)
            raise

    return limits.deep(load)


def _elaborate(loaded: Loaded, gates: str | PathLike[str] | None) -> Program:
    elaborator = Elaborator(loaded.dialect)
    main = loaded.modules[-1]
    defined = [elaborator.module(module, interfaces=module is main) for module in loaded.modules]
    own = {symbol.name: interface for symbol, interface in defined[-1].items()}
    elaborator.symbols.allow_shadowing()
    defined += [elaborator.module(module) for module in loaded.further]
    if elaborator.faults:
        raise BridgeError(*elaborator.faults)

    bodies = {}
    if gates is not None:
        modules = (*loaded.modules, *loaded.further)
        position = -1
        if not loaded.further:  # the program imports the file of gates, or is that file
            paths = [Path(module.source.name).resolve() for module in modules]
            position = paths.index(Path(gates).resolve()) if Path(gates).resolve() in paths else -1
        bodies = gate_bodies(elaborator.symbols, modules[position].source, defined[position])
    entries = {key: s.entry for key, s in elaborator.symbols.by_key.items() if s.entry}
    return Program(entries, own, loaded.dialect, bodies)
