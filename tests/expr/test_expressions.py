"""Expressions and the prover, against plain Python arithmetic."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge import expr
from bridge.errors import DomainError, LimitError
from bridge.expr import Facts, evaluate, var

NAMES = ("n", "m", "k")
POINTS = [dict(zip(NAMES, point, strict=True)) for point in product((0, 1, 3), repeat=3)]
QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)
n, m, k = map(var, NAMES)

ARITHMETIC = [
    (lambda a, b: a + b, lambda a, b: a + b),
    (lambda a, b: a - b, lambda a, b: a - b),
    (lambda a, b: a * b, lambda a, b: a * b),
    (expr.minimum, min),
    (expr.maximum, max),
    (expr.div, lambda a, b: a // b if b else 0),
    (expr.mod, lambda a, b: a % b if b else a),
]
COMPARISONS = [
    (expr.ge, lambda a, b: a >= b),
    (expr.lt, lambda a, b: a < b),
    (expr.eq, lambda a, b: a == b),
]
CONNECTIVES = [
    (lambda a, b: expr.all_of((a, b)), lambda a, b: a and b),
    (lambda a, b: expr.any_of((a, b)), lambda a, b: a or b),
    (expr.implies, lambda a, b: not a or b),
]


def combined(table, operands):
    """Pairs of an expression and the Python function that it should equal."""

    def build(row, a, b):
        return row[0](a[0], b[0]), lambda at: int(row[1](a[1](at), b[1](at)))

    return st.builds(build, st.sampled_from(table), operands, operands)


def chosen(test, a, b):
    return expr.choose(test[0], a[0], b[0]), lambda at: (a if test[1](at) else b)[1](at)


def summed(name, body):
    whole = expr.summation("k", var(name), body[0])
    return whole, lambda at: sum(body[1]({**at, "k": i}) for i in range(at[name]))


numbers = st.recursive(
    st.sampled_from(NAMES).map(lambda name: (var(name), lambda at: at[name]))
    | st.integers(0, 3).map(lambda value: (expr.const(value), lambda at: value)),
    lambda smaller: (
        combined(ARITHMETIC, smaller)
        | st.builds(chosen, combined(COMPARISONS, smaller), smaller, smaller)
        | st.builds(summed, st.sampled_from(NAMES[:2]), smaller)
        | combined(COMPARISONS, smaller)
    ),
    max_leaves=7,
)
conditions = st.recursive(
    combined(COMPARISONS, numbers), lambda smaller: combined(CONNECTIVES, smaller), max_leaves=3
)


@QUICK
@given(numbers | conditions)
def test_normal_forms_keep_their_value(pair):
    e, reference = pair
    assert [evaluate(e, at) for at in POINTS] == [reference(at) for at in POINTS]


@QUICK
@given(numbers, numbers, st.sampled_from([1, 2, 6, Fraction(1, 2)]))
def test_a_comparison_has_one_form_however_it_is_put(first, second, scale):
    a, b = first[0], second[0]
    assert expr.lt(a * scale, b * scale) is expr.negate(expr.ge(a, b)) is expr.ge(b, a + 1)


@QUICK
@given(numbers)
def test_substitution_agrees_with_evaluation(pair):
    e, reference = pair
    moved = expr.substitute(e, {"n": m + k, "k": n})
    for at in POINTS:
        assert evaluate(moved, at) == reference({**at, "n": at["m"] + at["k"], "k": at["n"]})


@settings(QUICK, max_examples=30)
@given(conditions, conditions, numbers)
def test_the_prover_claims_nothing_false(premise, goal, number):
    facts = Facts().assume(premise[0])
    answer, shorter = facts.decide(goal[0]), facts.shorten(goal[0])
    simpler, natural = facts.simplify(number[0]), facts.natural(number[0])
    for at in filter(premise[1], POINTS):
        assert answer in (None, bool(goal[1](at)))
        assert evaluate(shorter, at) == goal[1](at)
        assert evaluate(simpler, at) == number[1](at)
        assert number[1](at) >= 0 or not natural


@pytest.mark.parametrize(
    ("premise", "goal"),
    [
        (expr.lt(k, expr.minimum(n, m)), expr.ge(n - k, 1)),
        (expr.lt(k, expr.div(n, 2)), expr.ge(n - 2 * k, 2)),
        (expr.ge(m, 1), expr.lt(expr.mod(n, m), m)),
        (expr.ge(n, 1), expr.ge((n - 1) * m, 0)),
        (expr.TRUE, expr.eq(expr.monus(n, m) + expr.minimum(n, m), n)),
    ],
)
def test_it_proves_what_loops_need(premise, goal):
    assert Facts().assume(premise).proves(goal)
    assert not Facts().assume(premise).proves(expr.negate(goal))


def test_sums_are_equal_when_their_terms_are():
    clipped = expr.summation("k", n, expr.monus(n, k))
    assert Facts().equal(clipped, expr.summation("m", n, n - m))
    assert not Facts().equal(clipped, expr.summation("m", n, m))


def test_iterate_and_first():
    a, b = var("a"), var("b")
    fibonacci = expr.iterate("k", n, ["a", "b"], [expr.ZERO, expr.ONE], [b, a + b])
    assert evaluate(fibonacci, {"n": 10}) == 55
    assert evaluate(expr.first("k", expr.ge(expr.power(2, k), n)), {"n": 1000}) == 10


def test_angles_stay_exact():
    assert expr.divide(expr.PI * Fraction(1, 4), expr.PI).constant == Fraction(1, 4)
    assert evaluate(expr.divide(2, expr.power(2, n)), {"n": 200}) == Fraction(1, 2**199)


def test_undefined_and_huge_values_are_refused():
    with pytest.raises(DomainError, match="outside `f`"):
        evaluate(expr.at("f", [n]), {"f": [1], "n": 1})
    with pytest.raises(LimitError, match="bits"):
        evaluate(expr.power(2, expr.power(2, n)), {"n": 100})
    with pytest.raises(LimitError, match="steps"):
        evaluate(expr.first("k", expr.eq(2 * k * n, m)), {"n": 1, "m": 1}, steps=1000)
