from fractions import Fraction
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from bridge.draw import family_svg, instance_svg
from bridge.draw.formula import mathematics, plain
from bridge.draw.instance import draw_instance
from bridge.errors import LimitError
from bridge.expr import ONE
from bridge.instance import instantiate
from bridge.szx.diagram import Diagram, Gate, Hadamard
from tests.draw import geometry
from tests.draw.samples import HOSTILE, ROOT, N, corpus, family, gate, line, phase

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_the_readme_shows_the_qft_as_it_is_drawn_today():
    """To renew it: dpq-bridge draw corpus/qft.dpq -d qft -o docs/qft.svg"""
    svg = family_svg(corpus("qft.dpq")["qft"], "qft")
    assert (ROOT / "docs" / "qft.svg").read_text(encoding="utf-8") == svg
    root = ElementTree.fromstring(svg)
    assert int(root.get("width")) <= 900
    paper = root.find(f"{SVG}rect")
    assert (paper.get("fill"), paper.get("width")) == ("#fff", root.get("width"))


@pytest.mark.parametrize("name", [*HOSTILE, "bell\x07\ud800\uffff"])
def test_names_stay_text(name):
    drawn = line(gate(name), names=name)
    expected = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
    for svg in (family_svg(drawn, name), instance_svg(instantiate(drawn, {"n": 1}), name)):
        tags = {element.tag for element in ElementTree.fromstring(svg.encode()).iter()}
        assert tags <= {SVG + tag for tag in ("svg", "title", "g", "rect", "path", "text", "tspan")}
        assert "".join(texts(svg)).replace(" ", "").count(expected.replace(" ", "")) >= 2


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("pi/2^(k + 2)", "π/2{k+2}"),
        ("2^k*n - 1", "2{k}·n−1"),
        ("2^max(n - 1, 0) + 2^v[k]", "2{max(n−1, 0)}+2{v[k]}"),
        ("2^(2^n + 1)", "2{2^n+1}"),
        ("2*n + 3*2^n + 2*size", "2n+3·2{n}+2·size"),
        ("n^2*2^k", "n{2}·2{k}"),
        ("n' >= 1 and not sum(i < n, i) == sum", "n' ≥ 1 and not Σ(i < n, i) = sum"),
    ],
)
def test_expressions_are_set_without_changing_their_meaning(source, shown):
    marked = "".join(f"{{{run.text}}}" if run.raised else run.text for run in mathematics(source))
    assert marked.replace("}{", "") == shown


@pytest.mark.parametrize(
    ("file", "name", "n"),
    [
        ("qft.dpq", "qft", 0),
        ("qft.dpq", "qft", 4),
        ("ripple_adder.dpq", "rippleAdd", 1),
        ("teleport.dpq", "teleport", 2),
    ],
)
def test_an_instance_shows_every_vertex_and_edge_and_is_tidy(file, name, n):
    instance = instantiate(corpus(file)[name], {"n": n})
    picture = draw_instance(instance, name)
    assert list(geometry.collisions(picture)) == []
    kinds = [shape.kind for shape in picture.shapes]
    grounds = instance.grounded.sum()
    assert kinds.count("Z") + kinds.count("X") == (instance.kind > 0).sum()
    assert kinds.count("ground") == grounds
    assert len(picture.strokes) == len(instance.edges) + grounds
    dashed = sum(stroke.style == "hadamard" for stroke in picture.strokes)
    assert kinds.count("H") + dashed == instance.hadamard.sum()
    # An H lies on its own edge and on no other, and nothing else lies on any.
    on_edges = list(geometry.trespasses(picture))
    assert len(on_edges) == kinds.count("H")
    assert all("through H" in fault for fault in on_edges)


def test_an_instance_shows_exact_phases_and_gate_arguments():
    drawn = line(phase(Fraction(7, 4)), Hadamard, phase(Fraction(1, 2**200)), gate("W", N + 1))
    shapes = draw_instance(instantiate(drawn, {"n": 2})).shapes
    assert {"−π/4", "π/2200", "W(3)", "in 0", "out 0"} <= {plain(s.label) for s in shapes}


def test_the_legs_of_a_gate_are_not_hidden_behind_it():
    node = Gate((1, 0, 2), (3, 4, 5), "W", controls=1)
    drawn = family(Diagram((0, 1, 2), (3, 4, 5), dict.fromkeys(range(6), ONE), (node,)))
    picture = draw_instance(instantiate(drawn, {"n": 0}))
    (rectangle,) = (shape for shape in picture.shapes if shape.kind == "gate")
    pieces = [piece for stroke in picture.strokes for piece in pairwise(stroke.points())]
    assert not any(geometry.touches(rectangle, *piece) for piece in pieces)
    assert geometry.faults(picture) == []


def test_a_large_instance_is_refused():
    with pytest.raises(LimitError, match="too large to draw") as refusal:
        instance_svg(instantiate(corpus("qft.dpq")["qft"], {"n": 60}))
    assert "--at" in refusal.value.diagnostics[0].help
