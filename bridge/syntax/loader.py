"""Finds a file's imports and its dialect, and parses them all in order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path

from attrs import frozen

from bridge.errors import BridgeError, Diagnostic, LimitError
from bridge.limits import deep
from bridge.syntax import dialects, operators
from bridge.syntax.ast import Dialect, Module
from bridge.syntax.imports import REMEMBERED_FILES, REMEMBERED_LENGTH, File, Files
from bridge.syntax.operators import Fixity
from bridge.syntax.parser import parse

_Fixities = tuple[tuple[str, Fixity], ...]


@frozen
class Loaded:
    """`modules` has each file once, after those it imports, and ends in the one asked for.

    `further` has what the further file adds to them. `assumed` says that nothing in the text
    spoke for either dialect, though its types may: `reverse` is in both, with different ones.
    """

    modules: tuple[Module, ...]
    dialect: Dialect
    further: tuple[Module, ...] = ()
    assumed: bool = False


def load_modules(
    path: str | PathLike[str],
    include: Sequence[str | PathLike[str]] = (),
    dialect: Dialect | None = None,
    further: str | PathLike[str] | None = None,
) -> Loaded:
    """Raises BridgeError with every syntax error that it finds."""
    files = Files(include)
    roots = [files.read(Path(root)) for root in (path, further) if root is not None]
    if dialect is None:
        choice = dialects.detect([(f.source, f.tokens) for f in files.ordered(roots, None)])
    elif dialect in dialects.TITLES:
        choice = dialects.Choice(dialect)
    else:
        raise BridgeError(f"unknown dialect {dialect!r}: it is 'old' or 'new'")
    ordered = files.ordered(roots, choice.dialect)
    modules = deep(lambda: _parse_all(ordered, choice))
    own = ordered.index(roots[0]) + 1
    assumed = dialect is None and choice.reason is None
    return Loaded(modules[:own], choice.dialect, modules[own:], assumed)


def _parse_all(files: list[File], choice: dialects.Choice) -> tuple[Module, ...]:
    fixities = tuple(operators.BUILT_IN.items())
    modules = []
    faults: list[Diagnostic] = []
    for file in files:
        # The prelude's shared modules carry flags that only one dialect reads.
        if not file.bundled:
            dialects.refuse_foreign_syntax(file.source, file.tokens, choice)
        read = _remembered_module if len(file.source.text) <= REMEMBERED_LENGTH else _module
        outcome, fixities = read(file, choice.dialect, fixities)
        if isinstance(outcome, Module):
            modules.append(outcome)
        else:
            faults += outcome
    if faults:
        raise BridgeError(*faults)
    return tuple(modules)


def _module(
    file: File, dialect: Dialect, before: _Fixities
) -> tuple[Module | tuple[Diagnostic, ...], _Fixities]:
    """The module or its faults, and the fixities after it, which later files need either way."""
    fixities = dict(before)
    try:
        declarations = parse(file.source, dialects.specialise(file.tokens, dialect), fixities)
    except LimitError:
        raise
    except BridgeError as error:
        return error.diagnostics, tuple(fixities.items())
    return Module(file.source, declarations, file.bundled), tuple(fixities.items())


_remembered_module = lru_cache(REMEMBERED_FILES)(_module)
