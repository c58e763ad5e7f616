"""The LALR table of dpq.lark.

lark takes longer to build the table than we take to parse a program with its library, so it ships
built, as dpq.table.json. After a change to the grammar, `python -m bridge.syntax.table` prints
that file anew; until then the table is built on every start.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from bridge.resources import grammar


class Rule(NamedTuple):
    name: str
    size: int
    splices: bool  # it has parts whose rules start with `_`, which come as plain lists
    shape: str  # "list" for such a rule, "child" where a `?` rule has one part, else "tree"


class Table(NamedTuple):
    """For each state and symbol, the next state or a rule to reduce by. State 0 is the first."""

    states: list[dict[str, Any]]
    last: int


@cache
def load_table() -> Table:
    data = json.loads(grammar("dpq.table.json"))
    if data["checksum"] != _checksum():
        data = json.loads(build())
    states = []
    for shifts, reductions in data["states"]:
        for rule, symbols in reductions:
            shifts.update(dict.fromkeys(symbols.split(), Rule(*rule)))
        states.append(shifts)
    return Table(states, data["last"])


def _checksum() -> int:
    return zlib.crc32(grammar("dpq.lark").encode())


def build() -> str:
    """The text of dpq.table.json. States are numbered as they are reached, so it never varies."""
    from lark import Lark
    from lark.lexer import Lexer
    from lark.parsers.lalr_analysis import Shift

    class NoLexer(Lexer):
        def __init__(self, configuration: object) -> None:
            pass

        def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Any]:
            return iter(())

    parser = Lark(grammar("dpq.lark"), parser="lalr", lexer=NoLexer, maybe_placeholders=False)
    setup = parser.parse_interactive("").parser_state.parse_conf
    reached, lines = [setup.start_state], []
    for state in reached:
        shifts: dict[str, int] = {}
        reductions: dict[Rule, list[str]] = {}
        for symbol, (action, target) in sorted(setup.states[state].items()):
            if action is Shift:
                if target not in reached:
                    reached.append(target)
                shifts[symbol] = reached.index(target)
            else:
                reductions.setdefault(_rule(target), []).append(symbol)
        row = [shifts, [(rule, " ".join(symbols)) for rule, symbols in reductions.items()]]
        lines.append(json.dumps(row, separators=(",", ":")))
    head = f'"checksum": {_checksum()}, "last": {reached.index(setup.end_state)}'
    return "{" + head + ', "states": [\n' + ",\n".join(lines) + "\n]}\n"


def _rule(rule: Any) -> Rule:
    name, size = str(rule.origin.name), len(rule.expansion)
    splices = any(symbol.name.startswith("_") for symbol in rule.expansion)
    single = rule.options.expand1 and size == 1 and not splices
    return Rule(name, size, splices, "list" if name[0] == "_" else "child" if single else "tree")


if __name__ == "__main__":
    print(build(), end="")
