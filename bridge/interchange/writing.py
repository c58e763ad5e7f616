"""Families to YAML.

The text is laid out here, not by a YAML library, so that its bytes do not depend on one's version
or build. It uses mappings, lists, plain scalars and double quotes, and nothing else.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any

from bridge.errors import LimitError
from bridge.expr.text import Scope
from bridge.files import UNDECODED
from bridge.interchange import document as doc
from bridge.limits import MAX_FILE_BYTES, deep
from bridge.szx import check_readable
from bridge.szx.diagram import (
    Box,
    Diagram,
    Family,
    Gate,
    Gather,
    Ground,
    Hadamard,
    Node,
    Permutation,
    Range,
    Spider,
    Split,
    Type,
    Vector,
    Wire,
)

_KINDS = {Hadamard: "h", Ground: "ground", Split: "split", Gather: "gather"}
_ALWAYS_TEXT = ("name", "reason", doc.ORIGIN)
_LINE = 100
_LONGEST_KEY = 500  # YAML limits a key that is not marked with `?`
_PLAIN = re.compile(r"-?[A-Za-z0-9_(][A-Za-z0-9_()'*/^<>=!+. -]*(?<! )")
# What YAML 1.1 or 1.2 may take for something other than text.
_TYPED = re.compile(r"(?i)y|n|yes|no|on|off|true|false|null|[0-9_.+e-]+|0[xob]\w*|\d{4}-\d+-\d+.*")
_SMALL = re.compile(r"0|[1-9][0-9]{0,8}")


def dumps(families: Mapping[str, Family]) -> str:
    """Raises LimitError for what a reader could not load."""

    def text() -> str:
        entries = {name: _family(family) for name, family in families.items()}
        document = doc.Document(format=doc.FORMAT, version=doc.VERSION, families=entries)
        return "\n".join([*_mapping(doc.items(document), ""), ""])

    written = deep(text)
    if len(written.encode()) > MAX_FILE_BYTES:
        raise LimitError(
            f"the YAML would be over {MAX_FILE_BYTES >> 20} MiB, and could not be read"
        )
    return written


def _family(family: Family) -> doc.FamilyEntry:
    check_readable(family)
    scope = Scope()
    for parameter in family.parameters:
        scope = scope.bind(parameter.name)

    def named(name: str, type_: Type) -> doc.NamedEntry:
        return doc.NamedEntry(name=name, type=_type(type_, scope))

    return doc.FamilyEntry(
        parameters=[named(scope.name(p.name), p.type) for p in family.parameters],
        domain=[
            doc.ConditionEntry(require=scope.show(c.holds), reason=c.reason) for c in family.domain
        ],
        inputs=[named(port.name, port.type) for port in family.inputs],
        outputs=[named(port.name, port.type) for port in family.outputs],
        diagram=_diagram(family.diagram, scope, 0),
    )


def _type(type_: Type, scope: Scope) -> doc.TypeEntry:
    if isinstance(type_, tuple):
        return doc.TupleEntry(tuple=[_type(part, scope) for part in type_])
    if isinstance(type_, Vector):
        inside = scope.bind(type_.index) if type_.index else scope
        return doc.VectorEntry(
            vector=_type(type_.element, inside),
            length=scope.show(type_.length),
            index=inside.name(type_.index) if type_.index else "",
        )
    return type_


def _diagram(diagram: Diagram, scope: Scope, depth: int) -> doc.DiagramEntry:
    """Make a diagram's entry. A wire's name is a letter for its depth, and a number."""
    letter = "abcdefghijklmnopqrstuvwxyz"[depth % 26]
    legs = [node.inputs + node.outputs for node in diagram.nodes]
    in_order = dict.fromkeys(chain(diagram.inputs, *legs, diagram.outputs))
    names = {wire: f"{letter}{number}" for number, wire in enumerate(in_order)}

    def named(wires: Iterable[Wire]) -> list[str]:
        return list(map(names.__getitem__, wires))

    inputs, outputs = named(diagram.inputs), named(diagram.outputs)
    nodes = [_node(n, named(n.inputs), named(n.outputs), scope, depth) for n in diagram.nodes]
    wires = {name: scope.show(diagram.wires[wire]) for wire, name in names.items()}
    return doc.DiagramEntry(inputs=inputs, outputs=outputs, wires=wires, nodes=nodes)


def _ranges(ranges: Iterable[Range], scope: Scope) -> tuple[list[str], Scope]:
    texts = []
    for range_ in ranges:
        text, scope = scope.show_range(range_.index, range_.count)
        texts.append(text)
    return texts, scope


def _node(
    node: Node, inputs: list[str], outputs: list[str], scope: Scope, depth: int
) -> doc.NodeEntry:
    if kind := _KINDS.get(type(node)):
        return doc.NodeEntry(kind=kind, inputs=inputs, outputs=outputs, origin=node.origin)
    ports: dict[str, Any] = {"inputs": inputs, "outputs": outputs, "origin": node.origin}
    match node:
        case Spider():
            over, scope = _ranges(node.over, scope)
            phase = scope.show(node.phase)
            return doc.SpiderEntry(kind=node.colour.lower(), phase=phase, over=over, **ports)
        case Permutation():
            over, scope = _ranges(node.over, scope)
            rows, scope = _ranges((*node.within, node.rows), scope)
            widths = [scope.show(width) for width in node.widths]
            return doc.PermutationEntry(
                kind=node.kind, rows=rows, widths=widths, over=over, **ports
            )
        case Gate():
            over, scope = _ranges(node.over, scope)
            return doc.GateEntry(
                kind="gate",
                name=node.name,
                arguments=[scope.show(argument) for argument in node.arguments],
                adjoint=node.adjoint,
                controls=node.controls,
                over=over,
                **ports,
            )
        case Box():
            text, scope = scope.show_range(node.index, node.count)
            body = _diagram(node.body, scope, depth + 1)
            return doc.BoxEntry(kind="box", range=text, body=body, **ports)
    raise AssertionError(f"no entry for {type(node).__name__}")


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    code = ord(character)
    if character.isprintable() and character != UNDECODED:
        return character
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    if _PLAIN.fullmatch(text) and not _TYPED.fullmatch(text):
        return text
    return f'"{"".join(map(_escaped, text))}"'


@lru_cache(maxsize=4096)
def _item(text: str) -> str:
    return text if _SMALL.fullmatch(text) else _text(text)


def _flow(value: Any, key: str = "") -> str:
    if isinstance(value, str):
        return _text(value) if key in _ALWAYS_TEXT else _item(value)
    if isinstance(value, list):
        return f"[{', '.join([_item(v) if type(v) is str else _flow(v) for v in value])}]"
    if isinstance(value, int):
        return str(value).lower()
    return f"{{{', '.join([f'{_text(k)}: {_flow(v, k)}' for k, v in _items(value)])}}}"


def _items(value: Any) -> Iterable[tuple[str, Any]]:
    return value.items() if isinstance(value, dict) else doc.items(value)


def _mapping(items: Iterable[tuple[str, Any]], indent: str) -> list[str]:
    lines = []
    for key, value in items:
        head = f"{indent}{_text(key)}:"
        if len(head) - len(indent) > _LONGEST_KEY:
            lines.append(f"{indent}? {_text(key)}")
            head = f"{indent}:"
        if not value or isinstance(value, str | int):
            lines.append(f"{head} {_flow(value, key)}")
        elif isinstance(value, dict) and _is_flat(value):  # the wires
            lines += _wrapped(head, [f"{k}: {_item(v)}" for k, v in value.items()], indent)
        elif not isinstance(value, list):
            lines += (head, *_mapping(_items(value), f"{indent}  "))
        elif isinstance(value[0], str):
            lines.append(f"{head} {_flow(value)}")
        elif key != "nodes" and len(line := f"{head} {_flow(value)}") <= _LINE:
            lines.append(line)
        else:
            lines += (head, *_entries(value, indent))
    return lines


def _is_flat(data: Mapping[str, Any]) -> bool:
    return all(isinstance(value, str) for value in data.values())


def _entries(entries: Iterable[object], indent: str) -> list[str]:
    lines: list[str] = []
    for entry in entries:
        if isinstance(entry, doc.BoxEntry):
            first, *rest = _mapping(doc.items(entry), f"{indent}  ")
            lines += (f"{indent}- {first.lstrip()}", *rest)
        else:
            lines.append(f"{indent}- {_flow(entry)}")
    return lines


def _wrapped(head: str, items: list[str], indent: str) -> Iterator[str]:
    line = f"{head} {{{items[0]}"
    for item in items[1:]:
        if len(line) + len(item) + 3 > _LINE:
            yield f"{line},"
            line = f"{indent}  {item}"
        else:
            line = f"{line}, {item}"
    yield f"{line}}}"
