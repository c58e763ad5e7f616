"""Checks dpq's types and linearity, and spells out all that it infers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from bridge import limits
from bridge.core.program import Interface, Program
from bridge.elaborate import cache
from bridge.elaborate.declarations.gate_bodies import gate_bodies
from bridge.elaborate.declarations.modules import Elaborator
from bridge.elaborate.unification.values import Symbol
from bridge.errors import BridgeError, Diagnostic, LimitError, Span
from bridge.syntax import Loaded, load_modules
from bridge.syntax.ast import Dialect
from bridge.syntax.imports import File
from bridge.syntax.loader import Fixities, parse_files

__all__ = ["load_program"]

# The state after a program's imports, with the definitions of each, and the fixities.
_Library: TypeAlias = tuple[Elaborator, list[list[Symbol]], Fixities]


def load_program(
    path: str | PathLike[str],
    *,
    include: Sequence[str | PathLike[str]] = (),
    dialect: Dialect | None = None,
    gates: str | PathLike[str] | None = None,
) -> Program:
    """Reads a file with its imports. Raises BridgeError with every fault that it finds."""

    def elaborated(loaded: Loaded) -> Program:
        return limits.deep(lambda: _elaborate(loaded, gates))

    loaded = load_modules(path, include, dialect, gates)
    try:
        return elaborated(loaded)
    except BridgeError as error:
        if dialect or loaded.reason or isinstance(error, LimitError):
            raise
        first = error
    # Where the text fits both dialects, the types may still fit the later one better.
    try:
        return elaborated(load_modules(path, include, "new", gates))
    except BridgeError as second:
        raise (second if _places(second) < _places(first) else first) from None


def _places(error: BridgeError) -> set[Span | None]:
    return {diagnostic.span for diagnostic in error.diagnostics}


@lru_cache(maxsize=4)
def _library(files: tuple[File, ...], dialect: Dialect, signed: bool) -> _Library:
    """Checks imported files once for all the programs that share them, in this run or a later."""
    settings = dialect, signed, [file.bundled for file in files]
    entry = cache.Entry([file.source for file in files], settings)
    match entry.load():
        case (Elaborator() as elaborator, list(defined), dict(known)):
            return elaborator, defined, known
    elaborator = Elaborator(dialect)
    modules, fixities = parse_files(files, signed)
    library = elaborator, [list(elaborator.module(module)) for module in modules], fixities
    if not elaborator.faults:
        entry.store(library)
    return library


def _elaborate(loaded: Loaded, gates: str | PathLike[str] | None) -> Program:
    library, defined, fixities = _library(
        loaded.files[: loaded.main], loaded.dialect, loaded.signed
    )
    (main, *further), _ = parse_files(loaded.files[loaded.main :], loaded.signed, fixities)
    elaborator = library.copy()
    kinds = elaborator.module(main, interfaces=True)
    symbols = elaborator.symbols
    symbols.allow_shadowing()
    defined = [*defined, list(kinds), *(list(elaborator.module(module)) for module in further)]
    if elaborator.faults:
        from bridge.syntax.advice import explain_missing

        raise BridgeError(
            *(explain_missing(f, symbols.undefined.get(f.span), loaded) for f in elaborator.faults)
        )

    bodies = {}
    if gates is not None:
        position = -1
        if not further:  # the program imports the file of gates, or is that file
            paths = [file.path.resolve() for file in loaded.files]
            position = paths.index(Path(gates).resolve()) if Path(gates).resolve() in paths else -1
        bodies = gate_bodies(symbols, loaded.files[position].source, defined[position])
    return Program(
        {key: symbol.entry for key, symbol in symbols.by_key.items() if symbol.entry},
        {s.name: kind if isinstance(kind, Interface) else None for s, kind in kinds.items()},
        loaded.dialect,
        bodies,
        {s.name: kind for s, kind in kinds.items() if isinstance(kind, Diagnostic)},
        tuple(symbols.warnings),
        loaded.longest,
    )
