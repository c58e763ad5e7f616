"""The shape of a file, with expressions still as text."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path as FilePath
from typing import Any, TypeAlias

import attrs

from bridge.records import frozen

FORMAT, VERSION = "szx", 1
ORIGIN = "x-definition"
_LAST = {ORIGIN: 1, "body": 2}  # the keys that end an entry


@frozen(kw_only=True)
class VectorEntry:
    vector: TypeEntry
    length: str
    index: str = ""


@frozen(kw_only=True)
class TupleEntry:
    tuple: list[TypeEntry]


TypeEntry: TypeAlias = str | VectorEntry | TupleEntry


@frozen(kw_only=True)
class NamedEntry:
    name: str
    type: TypeEntry


@frozen(kw_only=True)
class ConditionEntry:
    require: str
    reason: str = ""


@frozen(kw_only=True)
class NodeEntry:
    kind: str
    inputs: list[str]
    outputs: list[str]
    origin: str = ""


@frozen(kw_only=True)
class SpiderEntry(NodeEntry):
    phase: str = "0"
    over: list[str] = attrs.Factory(list)


@frozen(kw_only=True)
class PermutationEntry(NodeEntry):
    rows: list[str]
    widths: list[str]
    over: list[str] = attrs.Factory(list)


@frozen(kw_only=True)
class GateEntry(NodeEntry):
    name: str
    arguments: list[str] = attrs.Factory(list)
    adjoint: bool = False
    controls: int = 0
    over: list[str] = attrs.Factory(list)


@frozen(kw_only=True)
class BoxEntry(NodeEntry):
    range: str
    body: DiagramEntry


@frozen(kw_only=True)
class DiagramEntry:
    inputs: list[str]
    outputs: list[str]
    wires: dict[str, str]
    nodes: list[NodeEntry]


@frozen(kw_only=True)
class FamilyEntry:
    parameters: list[NamedEntry]
    domain: list[ConditionEntry] = attrs.Factory(list)
    inputs: list[NamedEntry]
    outputs: list[NamedEntry]
    diagram: DiagramEntry


@frozen(kw_only=True)
class Document:
    format: str
    version: int
    families: dict[str, FamilyEntry]


KINDS: dict[str, type[NodeEntry]] = {
    **dict.fromkeys(("z", "x"), SpiderEntry),
    **dict.fromkeys(("h", "ground", "split", "gather"), NodeEntry),
    **dict.fromkeys(("reverse", "zip", "unzip"), PermutationEntry),
    "gate": GateEntry,
    "box": BoxEntry,
}


def schema() -> dict[str, Any]:
    """The JSON Schema of the format."""
    return dict(json.loads(FilePath(__file__).with_name("schema.json").read_text("utf-8")))


@cache
def keys(entry: type) -> dict[str, attrs.Attribute[Any]]:
    """The fields of an entry, by the keys that they have in a file."""
    renamed = {"inputs": "in", "outputs": "out", "origin": ORIGIN}
    if not issubclass(entry, NodeEntry | DiagramEntry):
        renamed = {}
    return {renamed.get(field.name, field.name): field for field in attrs.fields(entry)}


@cache
def _defaults(entry: type) -> list[tuple[str, str, object]]:
    """An entry's keys in order, each with its field and the value at which it is left out."""
    found = [
        (key, field.name, attrs.NOTHING if key == "domain" else _made(field.default))
        for key, field in keys(entry).items()
    ]
    return sorted(found, key=lambda item: _LAST.get(item[0], 0))


def _made(default: Any) -> object:
    return default.factory() if hasattr(default, "factory") else default


def items(entry: Any) -> list[tuple[str, Any]]:
    """The keys and values that are written for an entry, which leaves out default values."""
    kind: type = type(entry)
    return [
        (key, value)
        for key, name, default in _defaults(kind)
        if (value := getattr(entry, name)) != default
    ]


def unknown(what: str, name: str, known: list[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(name[:40], known, 1)
    hint = f"did you mean `{close[0]}`?" if close else f"expected one of {', '.join(known)}"
    return f"unknown {what} `{name[:40]}`: {hint}"
