import pytest

from bridge import expr
from bridge.draw import family as layout
from bridge.draw import layers
from bridge.draw.family import draw_family
from bridge.draw.formula import plain
from bridge.draw.picture import Curve, Picture, Shape, Stroke
from bridge.errors import LimitError
from bridge.szx import diagram as szx
from tests.draw import geometry
from tests.draw.samples import N, corpus, family, line, phase, tangle

KINDS = {szx.Hadamard: "H", szx.Split: "split", szx.Gather: "gather", szx.Box: "box"}


def labels(family, name=""):
    shapes = draw_family(family, name).picture.shapes
    return [plain(text) for shape in shapes for text in (shape.label, shape.note) if text]


def test_the_judge_sees_each_kind_of_fault():
    dot, label = Shape("Z", 20, 20, 14, 14), Shape("text", 25, 25, 30, 15)
    through = Stroke((0, 20), (Curve((90, 20)),))
    upright = Stroke((70, 0), (Curve((70, 40)),))
    assert len(geometry.faults(Picture(99, 50, (dot, label), ()))) == 1
    assert len(geometry.faults(Picture(99, 50, (dot,), (through,)))) == 1
    assert geometry.faults(Picture(10, 50, (dot,), ()))
    assert geometry.crossings(Picture(99, 50, (), (through, upright))) == 1


@pytest.mark.parametrize(
    ("file", "name", "most"),
    [
        ("qft.dpq", "qft", 1),
        ("teleport.dpq", "teleport", 0),
        ("ghz.dpq", "ghz", 2),
        # Each of its two Toffoli gadgets has about eight of its own.
        ("ripple_adder.dpq", "rippleAdd", 25),
        ("qaoa.dpq", "qaoa", 5),
    ],
)
def test_real_programs_are_tidy(file, name, most):
    drawn = corpus(file)[name]
    picture = draw_family(drawn, name).picture
    assert geometry.faults(picture) == []
    assert geometry.crossings(picture) <= most
    shown = [shape.kind for shape in picture.shapes if shape.kind not in ("text", "control")]
    nodes = list(drawn.diagram.walk())
    assert len(shown) == len(nodes)
    for type_, kind in KINDS.items():
        assert shown.count(kind) == sum(isinstance(node, type_) for node in nodes)


@pytest.mark.parametrize("seed", range(40))
def test_any_wiring_is_tidy(seed):
    assert geometry.faults(draw_family(tangle(seed)).picture) == []


def test_each_wire_joins_the_nodes_that_it_should():
    """Spiders are told apart by their phases."""
    wiring = {1: ((0, 5), (1, 2)), 2: ((1,), (3,)), 3: ((2, 3), (4, 6)), 4: ((4,), (5,))}
    nodes = tuple(phase(2 * i)(*legs) for i, legs in wiring.items())
    drawn = family(szx.Diagram((0,), (6,), dict.fromkeys(range(7), expr.ONE), nodes))
    picture = draw_family(drawn).picture
    at = {(s.x, s.y): plain(s.label) for s in picture.shapes if s.kind == "Z"}
    joined = sorted(tuple(at.get(end, "") for end in geometry.ends(s)) for s in picture.strokes)
    assert joined == [
        ("", "2π"), ("2π", "4π"), ("2π", "6π"), ("4π", "6π"), ("6π", ""), ("6π", "8π"),
        ("8π", "2π"),
    ]  # fmt: skip
    assert [stroke.style for stroke in picture.strokes].count("feedback") == 1


def test_legs_and_ports_keep_their_order_even_if_wires_must_cross():
    wires = {0: N + 1, 1: expr.ONE, 2: N}
    picture = draw_family(family(szx.Diagram((0,), (2, 1), wires, (szx.Split((0,), (1, 2)),))))
    picture = picture.picture
    (thin,) = (stroke for stroke in picture.strokes if not stroke.bold)
    (split,) = (shape for shape in picture.shapes if shape.kind == "split")
    ports = {plain(shape.label): shape for shape in picture.shapes}
    assert thin.start[1] < split.y
    assert thin.curves[-1].end[1] == ports["out1"].y > ports["out0"].y
    assert geometry.crossings(picture) == 1


def test_a_wire_is_unbroken_where_it_enters_a_box():
    picture = draw_family(corpus("qft.dpq")["qft"]).picture
    nodes = [shape for shape in picture.shapes if shape.kind not in ("box", "text")]
    ends = [end for stroke in picture.strokes for end in geometry.ends(stroke)]
    loose = [e for e in ends if ends.count(e) < 2 and not any(geometry.holds(n, e) for n in nodes)]
    assert len(loose) == 2  # the input and the output


def test_the_qft_says_what_it_is():
    shown = labels(corpus("qft.dpq")["qft"], "qft")
    assert {"qft(n: Nat)", "k ∈ 0..n", "j ∈ 0..(n−k−1)", "n−k−1", "π/2j+2"} <= set(shown)


def test_a_phase_vector_shows_its_range_and_the_domain_is_stated():
    varying = phase(expr.divide(expr.var("i"), 4), (szx.Range("i", N),))
    shown = labels(line(varying, width=N, domain=[szx.Condition(expr.ge(N, 2))]))
    assert {"i·π/4", "i < n", "where n ≥ 2", "n"} <= set(shown)


def test_an_index_does_not_take_the_name_of_a_parameter():
    index = expr.fresh_name("k")
    body = line(phase(expr.var(index) - expr.var("k"))).diagram
    drawn = line(lambda i, o: szx.Box(i, o, index, N, body), width=N, parameters=("n", "k"))
    assert {"j ∈ 0..n", "j·π−k·π"} <= set(labels(drawn))


def test_the_index_of_a_conditional_box_is_zero():
    body = line(phase(expr.var("k") + 1)).diagram
    drawn = line(lambda i, o: szx.Box(i, o, "k", expr.ge(N, 3), body), width=expr.ge(N, 3))
    assert {"if n ≥ 3", "π", "[n ≥ 3]"} <= set(labels(drawn))


def test_a_long_width_goes_to_the_legend_under_an_unused_name():
    width = expr.total(expr.div(N, i) for i in range(2, 7)) + expr.var("A")
    shown = labels(line(szx.Hadamard, width=width, parameters=("n", "A")))
    assert "B" in shown
    assert "B = A+div(n, 2)+div(n, 3)+div(n, 4)+div(n, 5)+div(n, 6)" in shown


def test_an_endless_width_is_cut_with_a_warning():
    width = expr.total(expr.div(N, i) for i in range(2, 500))
    drawing = draw_family(line(szx.Hadamard, width=width))
    assert "too long" in drawing.warnings[0].message
    assert drawing.picture.width < 700
    assert geometry.faults(drawing.picture) == []


def test_an_empty_diagram_has_a_picture():
    assert labels(family(szx.Diagram((), (), {}, ())), "nothing") == ["nothing(n: Nat)"]


def test_too_many_nodes_are_refused():
    with pytest.raises(
        LimitError, match=f"too large to draw: it has {layout.MAX_NODES + 1:,} nodes"
    ):
        draw_family(line(*[szx.Hadamard] * (layout.MAX_NODES + 1)))


def test_boxes_nested_too_deeply_are_refused():
    diagram = line(szx.Hadamard).diagram
    for _ in range(2000):
        diagram = line(lambda i, o, body=diagram: szx.Box(i, o, "k", N, body)).diagram
    with pytest.raises(LimitError, match="too large to draw"):
        draw_family(family(diagram))


def test_many_wires_past_many_nodes_are_refused():
    length, idle = 400, layers.MAX_CELLS // 400 + 1
    nodes = line(*[szx.Hadamard] * length).diagram.nodes
    bare = range(length + 1, length + 1 + idle)
    wires = dict.fromkeys(range(bare.stop), expr.ONE)
    with pytest.raises(LimitError, match="too many and too long"):
        draw_family(family(szx.Diagram((0, *bare), (length, *bare), wires, nodes)))


def test_too_many_wires_side_by_side_are_refused():
    wires = tuple(range(layers.MAX_ABREAST + 1))
    with pytest.raises(LimitError, match="side by side"):
        draw_family(family(szx.Diagram(wires, wires, dict.fromkeys(wires, N), ())))
