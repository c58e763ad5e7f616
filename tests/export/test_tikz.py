import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
import pyzx

from bridge import expr
from bridge.export import pyzx_json, tikz
from bridge.instance import instantiate
from bridge.szx import diagram as szx
from tests.draw.samples import HOSTILE, N, corpus, family, gate, line, phase, tangle


def text(instance):
    return "".join(tikz.chunks(instance))


def read(instance):
    graph = pyzx.Graph.from_tikz(text(instance))
    graph.auto_detect_io()
    return graph


def messages(warnings):
    return " ".join(warning.message for warning in warnings)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_pyzx_reads_the_fourier_transform(n):
    instance = instantiate(corpus("qft.dpq")["qft"], {"n": n})
    assert tikz.warnings(instance) == ()
    size = 2**n
    fourier = np.exp(2j * np.pi * np.outer(range(size), range(size)) / size)
    reversal = [int(f"{i:0{n}b}"[::-1], 2) for i in range(size)]
    matrix = read(instance).to_matrix()
    assert np.allclose(matrix / matrix[0, 0], fourier[reversal])


def test_pyzx_reads_bent_edges_and_ancillas():
    instance = instantiate(corpus("ripple_adder.dpq")["rippleAdd"], {"n": 1})
    assert "looseness" in text(instance)
    assert pyzx.compare_tensors(read(instance), pyzx_json.to_pyzx(instance), preserve_scalar=False)


def test_a_permutation_keeps_the_order_of_the_boundary():
    shift = family(szx.Diagram((0, 1, 2), (1, 2, 0), dict.fromkeys(range(3), expr.ONE), ()))
    matrix = read(instantiate(shift, {"n": 0})).to_matrix()
    assert [int(np.argmax(abs(column))) for column in matrix.T] == [0, 2, 4, 6, 1, 3, 5, 7]


@pytest.mark.parametrize(
    "angle", [1, Fraction(3, 4), Fraction(7, 4), Fraction(5, 3), Fraction(1, 2**200)]
)
def test_phases_are_exact(angle):
    assert angle in read(instantiate(line(phase(angle)), {"n": 0})).phases().values()


def test_a_tiny_real_angle_is_not_rounded():
    angle = expr.divide(expr.real_function("exp", -N), expr.PI)
    phases = read(instantiate(line(phase(angle)), {"n": 30})).phases().values()
    assert float(max(phases)) == pytest.approx(np.exp(-30) / np.pi, rel=1e-12, abs=0)


def test_a_phase_too_long_for_pyzx_is_written_with_a_warning():
    instance = instantiate(line(phase(Fraction(1, 2**20000))), {"n": 0})
    assert "4300 digits" in messages(tikz.warnings(instance))
    assert len(max(re.findall(r"\d+", text(instance)), key=len)) == 6021


@pytest.mark.parametrize("what", ["ground", "gate"])
def test_what_pyzx_would_lose_it_refuses_and_we_warn(what):
    drawn = corpus("teleport.dpq")["teleport"] if what == "ground" else line(gate("W"))
    instance = instantiate(drawn, {"n": 1})
    assert what in messages(tikz.warnings(instance))
    with pytest.raises(ValueError, match=f"Unknown vertex style '{what}"):
        read(instance)


def test_bits_are_warned_about():
    assert "bits" in messages(tikz.warnings(instantiate(corpus("teleport.dpq")["send"], {})))


def test_a_large_instance_comes_in_pieces_and_is_too_wide_for_tex():
    instance = instantiate(corpus("ghz.dpq")["ghz"], {"n": 10_000})
    pieces = list(tikz.chunks(instance))
    assert max(map(len, pieces)) < sum(map(len, pieces)) / 2
    assert sum(piece.count("\\node") for piece in pieces) == len(instance.kind)
    assert "TeX cannot" in messages(tikz.warnings(instance))


def test_a_family_has_its_boxes_and_labels_and_defines_its_styles():
    qft = corpus("qft.dpq")["qft"]
    source = "".join(tikz.family_chunks(qft, "qft"))
    assert tikz.family_warnings(qft, "qft") == ()
    assert source.count("style=bang box") == 2
    assert r"${\pi}/2{}^{{j}{+}2}$" in source
    source += "".join(part for seed in range(8) for part in tikz.family_chunks(tangle(seed)))
    defined = set(re.findall(r"^%% \\tikzstyle\{(.*?)\}", source, re.MULTILINE))
    assert set(re.findall(r"\[style=([^,\]]*)", source)) <= defined


@pytest.mark.parametrize("name", HOSTILE)
def test_names_never_become_commands(name):
    hostile, harmless = (line(gate(each), names=each) for each in (name, "a"))
    escapes = r"\\(text[a-z]+|ensuremath|theta|char)"

    def commands(drawn):
        source = "".join(tikz.family_chunks(drawn, drawn.inputs[0].name))
        source += text(instantiate(drawn, {"n": 0}))
        source = re.sub(rf"^%.*|{escapes}|\\[\W_]", "", source, flags=re.MULTILINE)
        assert source.isascii()
        assert source.count("{") == source.count("}")
        return set(re.findall(r"\\[a-zA-Z]+|[#&~^_]", source)), source.count("%")

    assert commands(hostile) == commands(harmless)


def test_a_letter_that_latex_lacks_is_warned_about():
    drawn = line(gate("量"))
    assert "`量`" in messages(tikz.family_warnings(drawn))
    assert "`量`" in messages(tikz.warnings(instantiate(drawn, {"n": 0})))
    assert "[U+91CF]" in "".join(tikz.family_chunks(drawn))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with TikZ")
def test_latex_compiles_them(tmp_path):
    hostile = line(*map(gate, HOSTILE), names=HOSTILE[1])
    families = (corpus("qft.dpq")["qft"], corpus("teleport.dpq")["teleport"], hostile)
    pictures = ["".join(tikz.family_chunks(each, "f_1")) for each in (*families, tangle(15))]
    pictures += [text(instantiate(each, {"n": 2})) for each in families]
    styles = "\n".join(re.findall(r"^%% (.*)", pictures[0], re.MULTILINE))
    (tmp_path / "all.tex").write_text(
        "\\documentclass{article}\\usepackage{tikz}\n"
        f"{styles}\n\\begin{{document}}\n{''.join(pictures)}\\end{{document}}\n"
    )
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=batchmode", "all"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300, check=False)
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert "Missing character" not in log
