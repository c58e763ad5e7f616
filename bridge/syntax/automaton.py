"""Runs the LALR table that lark builds from dpq.lark, a token at a time.

Layout has to ask, once a line, whether a token would be taken. lark's interactive parser answers
by copying itself for every terminal, which is too slow, so the table is run here.
"""

from __future__ import annotations

from typing import Any

from attrs import define

from bridge.syntax.lexer import Token
from bridge.syntax.table import load_table


@define(eq=False)
class Tree:
    """`type` names a rule of the grammar. Every token is kept among the `children`."""

    type: str
    children: list[Any]


class Automaton:
    def __init__(self) -> None:
        self._table, self._end = load_table()
        self._states = [0]
        self.values: list[Any] = []

    def feed(self, token: Token) -> bool:
        """False if the token has no place. After "$END", the tree is the one value left."""
        table, states, values, kind = self._table, self._states, self.values, token.type
        while True:
            action = table[states[-1]].get(kind)
            if action is None:
                return False
            if type(action) is int:
                states.append(action)
                values.append(token)
                return True
            name, size, splices, shape = action
            del states[-size:]
            states.append(table[states[-1]][name])
            if shape != "child":
                children = values[-size:]
                if splices:
                    children = _spliced(children)
                values[-size:] = (children if shape == "list" else Tree(name, children),)

    def may_accept(self, kind: str) -> bool:
        """A quick test that errs towards yes, as LALR's lookaheads do."""
        return kind in self._table[self._states[-1]]

    def accepts(self, kind: str) -> bool:
        table, states = self._table, self._states
        kept, top = len(states) - 1, states[-1]  # the stack is `states[:kept]`, then `top`
        while (action := table[top].get(kind)) is not None:
            if type(action) is int:
                return True
            kept -= action.size - 1
            top = table[states[kept - 1]][action.name]
        return kind == "$END" and top == self._end


def _spliced(parts: list[Any]) -> list[Any]:
    # The first list is extended in place, which keeps a long left-recursive run linear.
    children: list[Any] = parts[0] if type(parts[0]) is list else parts[:1]
    for part in parts[1:]:
        if type(part) is list:
            children += part
        else:
            children.append(part)
    return children
