"""Evaluation over arrays against evaluation one point at a time."""

import random

import numpy as np
import pytest

from bridge import expr
from bridge.errors import BridgeError, DomainError
from bridge.expr.text import parse
from bridge.instance.points import Points, Setting, coded
from bridge.limits import Limits
from tests.expr.test_text import SCOPE, generated

VALUES = {"n": 4, "t": 0.75, "f": [3, 0, 2, 1, 5, 2, 0]}
PAIRS = [(k, m) for k in range(4) for m in range(k)]


def over_arrays(e):
    outer = Points(Setting(VALUES, Limits(steps=2000))).under("k", np.array([4]))
    points = outer.under("m", np.arange(4))
    column = coded(points.value(e), points.size)
    return [column.table[code] for code in column.codes]


def one_by_one(e):
    return [expr.evaluate(e, VALUES | {"k": k, "m": m}, 2000) for k, m in PAIRS]


@pytest.mark.parametrize(
    "text",
    [
        "1/k", "f[k - 1]", "if(m, 1/m, 7)", "m == 0 or f[m - 1] > 0", "[1, 1/m, m][m]",
        "2^(40*k)*2^(30*m) - 1", "(k*2^31)^2*4", "div(m - 2, k - 2)", "sum(i < k, f[i])",
        "sum(i < k, i*m + f[m + i])", "sum(i < k, 2^(30*i + 2))", "sum(i < k, 1/(i + 1))",
        "iterate(i < k, [x], [1], [2*x + i])[0]", "iterate(i < k, [x], [m], [2*x])[0]",
        "first(i, f[i] == k)", "t*k/pi",
    ],
)  # fmt: skip
def test_expression(text):
    e = parse(text, SCOPE)
    assert over_arrays(e) == one_by_one(e)


def test_generated_expressions():
    rng, compared = random.Random(3), 0
    for _ in range(400):
        try:
            e = generated(rng, ["n", "k", "m"], 3)
            expected = one_by_one(e)
        except BridgeError:
            continue
        assert over_arrays(e) == expected, e
        compared += 1
    assert compared > 200


@pytest.mark.parametrize(
    "text", ["1/m", "f[m - 1]", "[1, 2][m]", "sum(i < m - 1, f[i])", "2^(m - 1)"]
)
def test_undefined_at_one_point(text):
    with pytest.raises(DomainError):
        over_arrays(parse(text, SCOPE))
