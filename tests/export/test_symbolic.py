"""Angles that stay open, and angles given as text or as floats."""

import math
from fractions import Fraction

import numpy as np
import pytest
import pyzx
import yaml

import bridge
from bridge.errors import BridgeError, DomainError
from tests.cli.programs import TURN, denotes, program
from tests.szx.support import ROOT, same

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def turn(write):
    """A family of n qubits with this phase, in the Reals `a` and `v` unless others are named."""

    def call(phase, reals=("a",), width="n", domain=()):
        node = {"kind": "z", "in": ["p"], "out": ["q"], "phase": phase, "over": [f"k < {width}"]}
        entry = {
            "parameters": [
                {"name": "n", "type": "nat"},
                {"name": "v", "type": {"vector": "real", "length": "n"}},
                *({"name": name, "type": "real"} for name in reals),
            ],
            "domain": [{"require": condition} for condition in domain],
            **{side: [{"name": "q", "type": "qubit"}] for side in ("inputs", "outputs")},
            "diagram": {
                "in": ["p"], "out": ["q"], "wires": {"p": width, "q": width}, "nodes": [node]
            },
        }  # fmt: skip
        text = yaml.safe_dump({"format": "szx", "version": 1, "families": {"f": entry}})
        return bridge.load(write("f.yaml", text))["f"]

    return call


def filled(graph, values):
    graph = graph.substitute_variables(values)
    for vertex in graph.vertices():
        phase = graph.phase(vertex)
        if not isinstance(phase, Fraction | int):
            assert not phase.free_vars()
            graph.set_phase(vertex, Fraction(sum(c for c, _ in phase.terms)))
    return graph


@pytest.mark.parametrize(
    "phase",
    [
        "a/pi",
        "-a*2^k/pi + 1/4 - v[k]/pi/3",
        "a + 7",
        "a*v[n - 1 - k] + sqrt(2)*a^2",
        "a^k",
        "a/pi + 2^80*sqrt(k + 2)",
        "iterate(i < k, [x, y], [a, pi/3], [x + cos(y), y/2])[0]",
        "if(k == 1, a, pi/2)/pi",
        "[a, 1, v[0]][k]",
        "sum(i < k + 1, v[i])/pi",
        "iterate(i < k, [x, y], [a, 1], [x + y, x/2 + v[i]])[0]",
    ],
)
def test_symbols_filled_in_are_the_instance_at_those_values(turn, phase):
    family = turn(phase)
    graph = pyzx.Graph.from_json(family.instantiate({"n": 3}, symbolic=True).to_pyzx_json())
    values = {"a": Fraction(2, 7), **{f"v_{i}": Fraction(i + 1, 5) for i in range(3)}}
    at = {"n": 3, "a": "2*pi/7", "v": [f"{i + 1}*pi/5" for i in range(3)]}
    assert same(filled(graph, values), family.instantiate(at).to_pyzx())


def test_qaoa_is_reduced_and_extracted_with_its_angles_open(cli):
    line = "export", ROOT / "corpus/qaoa.dpq", "-d", "layers", "--at", "n=2", "--at", "p=2"
    done = cli(*line, "--to", "pyzx")
    assert (done.status, done.err) == (0, "")
    graph = pyzx.Graph.from_json(done.out)
    for v in graph.vertices():  # as docs/exports.md says to, for PyZX 0.10.9
        graph.set_type(v, pyzx.VertexType(graph.type(v)))
    pyzx.full_reduce(graph)
    extracted = pyzx.extract_circuit(graph).to_graph()
    names = "gammas_0", "gammas_1", "betas_0", "betas_1"
    values = dict(zip(names, map(Fraction, ["1/5", "2/7", "1/3", "3/11"]), strict=True))
    given = "--at", "gammas=[pi/5,2*pi/7]", "--at", "betas=[pi/3,3*pi/11]"
    expected = pyzx.Graph.from_json(cli(*line, *given, "--to", "pyzx").out)
    assert same(filled(extracted, values), expected)


@pytest.mark.parametrize("name", ["e", "pi2", "Pi", "inf", "nan", "_"])
def test_a_name_that_pyzx_could_take_for_a_number(turn, name):
    graph = turn(f"2*{name}/pi + 1", [name]).instantiate({"n": 1}, symbolic=True).to_pyzx()
    assert filled(graph, {name: Fraction(1, 8)}).phase(1) == Fraction(5, 4)


def test_names_that_pyzx_cannot_take_stay_distinct(turn):
    names = ["θ", "theta", "a'", "v_0"]
    family = turn("(θ + 2*theta + 4*a' + 8*v_0 + 16*v[0])/pi", names)
    with pytest.warns(UserWarning, match="`θ` is `theta_`"):
        graph = family.instantiate({"n": 1}, symbolic=True).to_pyzx()
    found = {str(term): c for c, term in graph.phase(1).terms}
    assert found == {"theta_": 1, "theta": 2, "a_": 4, "v_0": 8, "v_0_": 16}


@pytest.mark.parametrize("phase", ["sin(a)", "1/a", "floor(a)", "if(a < 0, 1, 0)", "1/(a + 1)"])
def test_a_phase_that_is_no_polynomial_is_refused(turn, phase):
    with pytest.raises(BridgeError, match="is no polynomial in `a`"):
        turn(phase).instantiate({"n": 1}, symbolic=True)


def test_a_shape_or_a_domain_that_needs_the_value_is_refused(turn):
    with pytest.raises(BridgeError, match="the diagram's shape depends on `a`"):
        turn("0", width="(a < 1)").instantiate({"n": 1}, symbolic=True)
    with pytest.raises(BridgeError, match="the family's domain depends on `a`"):
        turn("0", domain=["a > 0"]).instantiate({"n": 1}, symbolic=True)


def test_only_reals_stay_open_and_only_on_request(turn, cli):
    with pytest.raises(DomainError, match=r"needs a value for `n`$"):
        turn("a").instantiate({}, symbolic=True)
    with pytest.raises(DomainError, match="needs a value for `v`, `a`"):
        turn("a").instantiate({"n": 1})
    done = cli("export", "f.yaml", "--to", "pyzx")
    assert (done.status, "needs a value for `n`\n" in done.err) == (2, True)


def test_the_picture_and_the_networkx_graph_show_the_symbols(turn):
    instance = turn("v[k]/pi/2").instantiate({"n": 2}, symbolic=True)
    phases = {phase for _, phase in instance.to_networkx().nodes(data="phase")}
    assert phases == {None, "v[0]/2", "v[1]/2"}
    assert instance._repr_svg_().count(">v</tspan>") == 2
    assert turn("0").instantiate({"n": 2000}, symbolic=True)._repr_svg_() is None


@pytest.mark.parametrize(
    ("given", "half_turns"),
    [
        ("pi/4", "1/4"),
        (" -π/2 ", "3/2"),
        ("2.5e-1*pi", "1/4"),
        (math.pi / 4, "1/4"),
        (np.float64(3) * np.pi / 4, "3/4"),
        (math.radians(135), "3/4"),
        (math.acos(0.5), "1/3"),
        (sum([math.pi / 8] * 12), "3/2"),
        (-math.pi / 1024, "2047/1024"),
    ],
)
def test_an_angle_as_text_or_as_a_float_is_exact(write, given, half_turns):
    path = write("a.dpq", program(TURN))
    late = bridge.translate(path)["turn"].instantiate({"theta": given})
    early = bridge.translate(path, at={"theta": given})["turn"].instantiate()
    for instance in (late, early):
        assert set(instance.to_pyzx().phases().values()) == {0, Fraction(half_turns)}


@pytest.mark.parametrize("given", [0.785398, math.pi / 4 + 1e-13, 1e-20, "0.3"])
def test_another_number_stays_what_it_is(write, given):
    family = bridge.translate(write("a.dpq", program(TURN)))["turn"]
    instance = family.instantiate({"theta": given})
    assert instance.to_pyzx().phase(1) not in (0, Fraction(1, 4))
    assert denotes(instance.to_pyzx_json(), np.diag([1, np.exp(1j * float(given))]))


@pytest.mark.parametrize("given", ["", "quarter", "1/0", "log(0)", "__import__('os')"])
def test_text_that_is_no_number_is_refused(write, given):
    path = write("a.dpq", program(TURN))
    with pytest.raises(DomainError, match="`theta` must be a finite real number"):
        bridge.translate(path)["turn"].instantiate({"theta": given})
    with pytest.raises(BridgeError, match="takes a real number"):
        bridge.translate(path, at={"theta": given})
