from fractions import Fraction

import numpy as np
import pytest

from bridge import expr
from bridge.errors import DomainError, LimitError
from bridge.instance import instantiate
from bridge.instance.graph import BOUNDARY, GATE
from bridge.limits import Limits
from bridge.szx import flatten
from tests.szx.generator import generated
from tests.szx.support import VERSION_1, exported, family, has_matrix, load, read, same

KEPT = load(VERSION_1)


def routing(instance):
    """The input that each output is wired to."""
    source = {b: a for a, b in instance.edges.tolist()}
    return [instance.inputs.tolist().index(source[v]) for v in instance.outputs.tolist()]


@pytest.mark.parametrize("n", range(5))
@pytest.mark.parametrize("make", [exported, read])
def test_the_kept_qft_is_the_fourier_transform(make, n):
    size = 2**n
    fourier = np.exp(2j * np.pi * np.outer(range(size), range(size)) / size)
    reversal = [int(f"{i:0{n}b}"[::-1], 2) for i in range(size)]
    assert has_matrix(make(KEPT["qft"], {"n": n}), fourier[reversal])


def test_permutations():
    instance = instantiate(KEPT["shuffle"], {"n": 3, "w": [2, 0, 3]})
    assert routing(instance) == [2, 3, 4, 0, 1, 5, 8, 6, 9, 7, 10]


def test_phase_vectors_stay_exact():
    angles = [[], [expr.PI * Fraction(1, 3)], [expr.ZERO, expr.PI * Fraction(-1, 7)]]
    instance = instantiate(KEPT["phases"], {"n": 3, "on": True, "t'": angles})
    phases = [instance.phases[i] for i in instance.phase_of[instance.kind != BOUNDARY]]
    assert phases == [Fraction(1, 3), 0, Fraction(13, 7), 1, 1, 1]


def test_a_measurement_is_a_flag_and_bits_are_marked():
    instance = instantiate(KEPT["measure"], {"n": 2})
    assert instance.output_bits.tolist() == [True, False, True, False]
    assert instance.grounded[instance.kind != BOUNDARY].tolist() == [True] * 4
    assert same(exported(KEPT["measure"], {"n": 2}), read(KEPT["measure"], {"n": 2}))


def test_opaque_gates_keep_their_legs_in_order():
    instance = instantiate(KEPT["opaque"], {"n": 2})
    source = {b: a for a, b in instance.edges.tolist()}
    assert [gate.arguments for gate in instance.gates] == [(1, 0.5), (2, 0.5)]
    assert [[source[leg] for leg in gate.inputs] for gate in instance.gates] == [[0, 2], [1, 3]]
    assert np.flatnonzero(instance.kind == GATE).tolist() == [g.vertex for g in instance.gates]
    assert instance.input_bits.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("nodes", "matrix"),
    [
        ("{kind: z, in: [a], out: [c, d]}, {kind: x, in: [c, d], out: [b]}, "
         "{kind: z, in: [e], out: [e]}", [[1, 1], [0, 0]]),
        ("{kind: z, in: [a, d], out: [b, c]}, {kind: h, in: [c], out: [d]}, "
         "{kind: z, in: [e], out: [e]}", [[1, 0], [0, -1]]),
        ("{kind: z, in: [a], out: [c, d]}, {kind: h, in: [d], out: [e]}, "
         "{kind: z, in: [c, e], out: [b]}", [[1, 0], [0, -1]]),
    ],
)  # fmt: skip
def test_loops_and_parallel_edges(nodes, matrix):
    f = family(f"{{in: [a], out: [b], wires: {{a: 1, b: 1, c: 1, d: 1, e: 1}}, nodes: [{nodes}]}}")
    edges = instantiate(f, {"n": 0}).edges.tolist()
    assert len({frozenset(edge) for edge in edges if edge[0] != edge[1]}) == len(edges)
    assert has_matrix(exported(f, {"n": 0}), np.array(matrix))


def test_a_closed_loop_with_an_h_is_not_dropped():
    f = family("{in: [], out: [], wires: {a: n}, nodes: [{kind: h, in: [a], out: [a]}]}")
    with pytest.raises(DomainError, match="closed loop"):
        instantiate(f, {"n": 1})


@pytest.mark.parametrize("f", [KEPT["qft"], flatten(KEPT["qft"])])
@pytest.mark.parametrize("n", [4, 120])
def test_the_layout_reads_like_a_circuit(f, n):
    instance = instantiate(f, {"n": n})
    row, column, (a, b) = instance.row, instance.column, instance.edges.T
    assert row[instance.inputs].tolist() == row[instance.outputs].tolist() == [*range(n)]
    assert (column[a] <= column[b]).all()
    lines = (row[a] % 1 == 0) & (row[b] % 1 == 0)
    assert (row[a] == row[b])[lines].all()
    assert (column[a] < column[b])[lines].all()


def test_no_two_vertices_share_a_place():
    for f, n in [
        *((generated(seed), 3) for seed in range(30)),
        (KEPT["opaque"], 3),
        (KEPT["qft"], 9),
    ]:
        instance = instantiate(f, {"n": n})
        places = set(zip(instance.column.tolist(), instance.row.tolist(), strict=True))
        assert len(places) == len(instance.kind)


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("qft", {}, "needs a value for `n`"),
        ("qft", {"n": 1, "m": 1}, "no parameter `m`: the parameters are `n`"),
        ("qft", {"n": -1}, "`n` must be a natural number, not -1"),
        ("qft", {"n": 1.5}, "`n` must be a natural number"),
        ("qft", {"n": "3"}, "`n` must be a natural number"),
        ("shuffle", {"n": 0, "w": []}, "it needs n >= 1"),
        ("shuffle", {"n": 2, "w": [1]}, "`w` has length 1, but needs 2, which is n"),
        ("shuffle", {"n": 1, "w": 1}, "`w` must be a list"),
        ("phases", {"n": 0, "on": 2, "t'": []}, "`on` must be 0 or 1"),
        ("phases", {"n": 2, "on": 0, "t'": [[], []]}, r"`t'\[1\]` has length 0, but needs 1"),
        ("phases", {"n": 2, "on": 0, "t'": [[], [float("nan")]]}, "finite real"),
    ],
)
def test_bad_values(name, at, message):
    with pytest.raises(DomainError, match=message):
        instantiate(KEPT[name], at)


@pytest.mark.parametrize(
    ("width", "message"),
    [("'min(n, 50)'", "has 50 strands where its node needs 51"), ("50 - n", "not a natural")],
)
def test_widths_that_samples_miss_are_caught_at_the_point(width, message):
    first = "n" if "min" in width else width
    f = family(
        f"{{in: [a], out: [b], wires: {{a: {first}, b: {width}}},"
        " nodes: [{kind: h, in: [a], out: [b]}]}"
    )
    with pytest.raises(DomainError, match=f"at n = 51: .*{message}"):
        instantiate(f, {"n": 51})


@pytest.mark.parametrize("n", [10**5, 10**9, 10**30])
def test_a_large_instance_is_refused_before_it_is_built(n):
    with pytest.raises(LimitError, match="larger than the limit of 20000000"):
        instantiate(KEPT["qft"], {"n": n})


@pytest.mark.parametrize("n", [5, 7, 40])
def test_a_tower_in_a_width_is_refused(n):
    with pytest.raises(LimitError):
        instantiate(family("{in: [a], out: [a], wires: {a: 2^2^n}, nodes: []}"), {"n": n})


def test_the_limit_counts_vertices():
    assert len(instantiate(KEPT["qft"], {"n": 10}, Limits(instance_size=200)).kind) == 200
    with pytest.raises(LimitError):
        instantiate(KEPT["qft"], {"n": 10}, Limits(instance_size=199))


def test_nothing_in_an_empty_box_is_evaluated():
    f = family(
        """{in: [a], out: [b], wires: {a: 0, b: 0}, nodes: [
        {kind: box, in: [a], out: [b], range: k < (n > 90), body: {in: [x], out: [y],
         wires: {x: -1, y: -1}, nodes: [{kind: z, in: [x], out: [y], phase: 1/n}]}}]}"""
    )
    assert len(instantiate(f, {"n": 0}).kind) == 0
