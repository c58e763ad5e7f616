"""Errors as data. Every stage raises these; one renderer prints them."""

from __future__ import annotations

from attrs import field, frozen


@frozen
class Source:
    """A text and the name by which messages call it."""

    name: str
    text: str = field(repr=False, eq=False)


@frozen
class Span:
    """Characters `start` up to `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@frozen
class Note:
    message: str
    span: Span | None = None


@frozen
class Diagnostic:
    message: str
    span: Span | None = None
    notes: tuple[Note, ...] = ()
    help: str | None = None

    def __str__(self) -> str:
        return f"{self.span}: {self.message}" if self.span else self.message


class BridgeError(Exception):
    """The base of every error that dpq-bridge raises, with one diagnostic for each fault."""

    def __init__(self, first: Diagnostic | str, *more: Diagnostic) -> None:
        self.diagnostics = (Diagnostic(first) if isinstance(first, str) else first, *more)
        super().__init__(*self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class OutsideError(BridgeError):
    """A valid program whose circuit is outside the fragment."""


class DomainError(BridgeError):
    """Parameter values at which a family has no instance."""


class LimitError(BridgeError):
    """A stated limit was passed."""


class InternalError(BridgeError):
    """A fault in dpq-bridge itself, and not in its input."""
