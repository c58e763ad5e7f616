"""Finds a file's imports and its dialect, and parses them all in order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from bridge.errors import BridgeError, Note
from bridge.limits import MAX_NESTING, deep, make_room
from bridge.records import frozen
from bridge.syntax import dialects, operators
from bridge.syntax.ast import Dialect, Module
from bridge.syntax.imports import File, Files, find_bundled
from bridge.syntax.lexer import Token
from bridge.syntax.operators import Fixity
from bridge.syntax.parser import Import, parse

Fixities: TypeAlias = Mapping[str, Fixity]


@frozen
class Loaded:
    """The files of a program, each after its imports, and how they are to be read.

    The one asked for is at position `main`, and any after it come from the further file. `signed`
    says whether `-1` is a number. `reason` points at what chose the dialect, if the text did.
    `replacements` are the imports that the bundled prelude could have served, each with where it
    was found instead. `longest` is the number of lines of the longest declaration in a long file.
    """

    files: tuple[File, ...]
    main: int
    dialect: Dialect
    signed: bool
    reason: Note | None
    replacements: tuple[tuple[Import, str], ...]
    longest: int

    @property
    def modules(self) -> tuple[Module, ...]:
        """Parses all the files."""
        return parse_files(self.files, self.signed)[0]


def load_modules(
    path: str | PathLike[str],
    include: Sequence[str | PathLike[str]] = (),
    dialect: Dialect | None = None,
    further: str | PathLike[str] | None = None,
) -> Loaded:
    """Reads a file, a `further` one, and all that they import."""
    files = Files(include)
    roots = [files.read(Path(root)) for root in (path, further) if root is not None]
    if dialect is None:
        choice = dialects.detect((f.source, f.tokens) for f in files.ordered(roots, None))
    elif dialect in dialects.TITLES:
        choice = dialects.Choice(dialect)
    else:
        raise BridgeError(f"unknown dialect {dialect!r}: it is 'old' or 'new'")
    ordered = files.ordered(roots, choice.dialect)
    # The prelude's shared modules carry flags that only one dialect reads.
    written = [file for file in ordered if not file.bundled]
    for file in written if dialect else ():
        dialects.refuse_foreign_syntax(file.source, file.tokens, choice.dialect)
    signed = choice.dialect == "new" and dialects.has_reals(file.tokens for file in written)
    longest = 0
    for file in ordered:
        if file.source.text.count("\n") > MAX_NESTING:
            make_room(_levels(file.tokens))
            longest = max(longest, _longest_declaration(file.tokens))
    main, replacements = ordered.index(roots[0]), tuple(files.replacements.items())
    return Loaded(
        tuple(ordered), main, choice.dialect, signed, choice.reason, replacements, longest
    )


def _levels(tokens: list[Token]) -> int:
    """Estimates from the columns how many lines start a declaration or a statement of a `do`."""
    count = rightmost = 0
    for before, token in pairwise(tokens[2:]):
        if before.type == "DO" or token.column <= tokens[3].column:
            rightmost = max(rightmost, token.column) if before.type == "DO" else token.column
        count += token.line != before.line and token.column <= rightmost
    return count


def _longest_declaration(tokens: list[Token]) -> int:
    """Counts the lines with code of each declaration, and returns the largest count."""
    longest = lines = 0
    for before, token in pairwise(tokens[2:]):
        lines = 1 if token.column <= tokens[3].column else lines + (token.line != before.line)
        longest = max(longest, lines)
    return longest


def load_bundled(path: str, dialect: Dialect) -> tuple[Module, ...]:
    """The modules that importing `path` from the bundled prelude loads."""
    files, found = Files(()), find_bundled(Path(path), [dialect, "common"])
    ordered = files.ordered([files.read(found, bundled=True)], dialect) if found else []
    return parse_files(ordered, dialect == "new")[0]


def parse_files(
    files: Sequence[File], signed: bool, before: Fixities = operators.BUILT_IN
) -> tuple[tuple[Module, ...], Fixities]:
    """Returns the modules and the fixities after them. A syntax error stays in its module."""
    fixities = dict(before)

    def module(file: File) -> Module:
        declarations = parse(file.source, dialects.specialise(file.tokens, signed), fixities)
        return Module(file.source, declarations, file.bundled)

    return deep(lambda: tuple(map(module, files))), fixities
