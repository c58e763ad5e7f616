"""Finds a file's imports and its dialect, and parses them all in order."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from attrs import frozen

from bridge.errors import BridgeError, Diagnostic, LimitError
from bridge.limits import deep
from bridge.syntax import dialects, operators
from bridge.syntax.ast import Dialect, Module
from bridge.syntax.imports import File, Files
from bridge.syntax.parser import parse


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
    fixities = dict(operators.BUILT_IN)
    modules = []
    faults: list[Diagnostic] = []
    for file in files:
        try:
            if not file.bundled:  # its shared modules carry flags that only one dialect reads
                dialects.refuse_foreign_syntax(file.source, file.tokens, choice)
            tokens = dialects.specialise(file.tokens, choice.dialect)
            modules.append(Module(file.source, parse(file.source, tokens, fixities), file.bundled))
        except LimitError:
            raise
        except BridgeError as error:
            faults += error.diagnostics
    if faults:
        raise BridgeError(*faults)
    return tuple(modules)
