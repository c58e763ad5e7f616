"""Long input stays flat, and deep input is refused."""

import pytest

from bridge.errors import LimitError
from bridge.limits import MAX_NESTING
from bridge.syntax import ast, lexer
from tests.syntax.support import expression, show

LONG = 3 * MAX_NESTING


@pytest.mark.parametrize(
    "text",
    ["let " + "q = H q\n    " * LONG + "in q", "let q = H q in\n" * LONG + "q"],
    ids=["block", "nested"],
)
def test_long_let(text):
    assert [show(binding) for binding in expression(text).bindings] == ["(Binding q (H q))"] * LONG


def test_long_vector():
    vector = expression(str(list(range(LONG))))
    assert [item.value for item in vector.items] == list(range(LONG))


def test_long_chain_of_conses():
    chain = expression("f $ " + "".join(f"VCons {i} $ " for i in range(LONG)) + "g $ rest")
    assert [item.value for item in chain.args[1].items] == list(range(LONG))
    assert show(chain.args[1].rest) == "($ g rest)"


def test_a_cons_that_is_an_operand_stays_out_of_the_chain():
    left, right = expression("a + VCons 0 $ " + "VCons 1 $ " * 40 + "VNil").args
    assert show(left) == "(+ a (VCons 0))"
    assert isinstance(right, ast.Vector)
    assert len(right.items) == 40


def test_nesting_within_the_limit():
    assert show(expression("(" * (MAX_NESTING - 1) + "x" + ")" * (MAX_NESTING - 1))) == "x"


DEEP = {
    "brackets": "(" * 200_000,
    "operators": "f $ " * LONG + "x",
    "sums": "1 + " * LONG + "1",
    "lambdas": "\\x -> " * LONG + "x",
    "conditions": "if " * LONG + "x" + " then a else b" * LONG,
    "blocks": "do " * LONG + "x",
    "values": "let x = " * LONG + "x" + " in x" * LONG,
    "digits": "9" * 30_000,
    "decimals": "0." + "9" * 30_000,
}


@pytest.mark.parametrize("kind", DEEP)
def test_past_a_limit(kind):
    with pytest.raises(LimitError, match="limit"):
        expression(DEEP[kind], "new")


def test_a_number_longer_than_python_parses():
    assert expression("1" + "0" * 5000).value == 10**5000


def test_too_many_tokens(monkeypatch):
    monkeypatch.setattr(lexer, "MAX_TOKENS", 100)
    with pytest.raises(LimitError, match="100 tokens"):
        expression("f" + " x" * 100)
