import os
from pathlib import Path

import numpy as np
import pytest

import bridge
from tests.cli.programs import (
    BROKEN,
    DOUBLE,
    LAYER,
    MASK,
    PHASE,
    TWICE,
    WITH_PRELUDE,
    H,
    X,
    denotes,
    program,
)


@pytest.fixture
def sample(write):
    return write("sample.dpq", program(LAYER, DOUBLE, PHASE, MASK))


def test_standard_output_is_the_file(cli, sample):
    assert cli("translate", sample, "-o", "out.yaml") == (0, "", "")
    assert cli("translate", sample).out == Path("out.yaml").read_text()
    assert list(bridge.load("out.yaml")) == ["layer", "phase", "mask"]


def test_the_others_are_written_when_one_is_outside(cli, write):
    done = cli("translate", write("a.dpq", program(TWICE, LAYER)), "-o", "out.yaml")
    assert done.status == 3
    assert list(bridge.load("out.yaml")) == ["layer"]


def test_the_others_are_written_when_one_cannot_be(cli, sample, monkeypatch):
    from bridge import interchange

    sound = interchange.dumps

    def faulty(families):
        if "phase" in families:
            raise bridge.LimitError("an expression is too long")
        return sound(families)

    monkeypatch.setattr(interchange, "dumps", faulty)
    done = cli("translate", sample, "-o", "out.yaml")
    assert (done.status, "`phase`" in done.err) == (3, True)
    assert list(bridge.load("out.yaml")) == ["layer", "mask"]


def test_only_what_is_asked_for_is_translated(cli, write):
    done = cli("translate", write("a.dpq", program(TWICE, LAYER)), "-d", "layer", "-o", "out.yaml")
    assert done == (0, "", "")


def test_some_values_give_a_family_in_the_rest(cli, sample):
    assert cli("translate", sample, "--at", "flip=True", "-o", "out.yaml").status == 0
    families = bridge.load("out.yaml")
    assert [f.parameters for f in families.values()] == [("n",), ("k",), ("n", "bits")]
    expected = np.diag([1, 1, 1, 1j]) @ np.kron(X, np.eye(2))
    assert denotes(families["phase"].instantiate({"k": 2}).to_pyzx_json(), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-d", "layre"], "did you mean `layer`?"),
        (["-d", "double"], "helper"),
        (["--at", "size=3"], "no circuit has a parameter `size`"),
        (["-d", "layer", "--at", "k=3"], "`layer` has no parameter `k`"),
        (["--at", "n=-1"], "takes a natural number"),
        (["--at", "n=1.5"], "takes a natural number"),
        (["--at", "n=[1]"], "takes a natural number"),
        (["--at", "flip=2"], "takes a Bool"),
        (["--at", "bits=1"], "takes a list of Bools"),
        (["--max-steps", "0"], "positive"),
        (["--dialect", "newest"], "invalid choice"),
    ],
)
def test_wrong_usage(cli, sample, arguments, message):
    done = cli("translate", sample, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(("text", "more", "status"), [(BROKEN, [], 1), (TWICE, ["-d", "twice"], 3)])
def test_a_failure_leaves_an_earlier_output_alone(cli, write, text, more, status):
    write("out.yaml", "earlier")
    assert cli("translate", write("a.dpq", program(text)), *more, "-o", "out.yaml").status == status
    assert Path("out.yaml").read_text() == "earlier"


def test_no_input_is_overwritten(cli, sample, write):
    before = Path(sample).read_text()
    os.symlink(write("library.dpq", before), "soft.yaml")
    os.link(sample, "hard.yaml")
    for output in (sample, "library.dpq", "soft.yaml", "hard.yaml"):
        assert cli("translate", sample, "-o", output).status == 2
        assert Path(output).read_text() == before


def test_an_output_that_cannot_be_written(cli, sample):
    done = cli("translate", sample, "-o", "absent/out.yaml")
    assert done.status == 1
    assert "cannot write absent/out.yaml" in done.err


def test_include_folders(cli, write):
    write("elsewhere/Layer.dpq", program(LAYER))
    text = 'module A where\nimport "Layer.dpq"\npair : !(Vec Qubit 2 -> Vec Qubit 2)\n'
    path = write("a.dpq", text + "pair qs = layer 2 qs\n")
    assert cli("translate", path).status == 1
    assert cli("translate", path, "-I", "elsewhere", "-o", "out.yaml").status == 0
    assert list(bridge.load("out.yaml")) == ["pair"]


def test_the_dialect_can_be_chosen(cli, write):
    path = write("a.dpq", WITH_PRELUDE + "look : !(Qubit -> Bit)\nlook q = Meas q\n")
    assert cli("translate", path, "--dialect", "new").status == 0
    assert cli("translate", path, "--dialect", "old").status == 1


def test_gates_gives_an_opaque_gate_a_meaning(cli, write):
    path = write(
        "a.dpq", program("\ngate W1 : Qubit -> Qubit\nw : !(Qubit -> Qubit)\nw q = W1 q\n")
    )
    gates = write("gates.dpq", "module Gates where\nw1 : !(Qubit -> Qubit)\nw1 q = H q\n")
    refused = cli("export", path, "--to", "pyzx")
    assert (refused.status, "--gates" in refused.err) == (1, True)
    assert denotes(cli("export", path, "--to", "pyzx", "--gates", gates).out, H)


def test_flat_removes_boxes_and_keeps_the_meaning(cli, write):
    path = Path(__file__).parents[1] / "conformance/programs/Triangle.dpq"
    texts = []
    for flags in ([], ["--flat"]):
        write("out.yaml", cli("translate", path, "-d", "triangle", *flags).out)
        assert ("box" in Path("out.yaml").read_text()) == (not flags)
        texts.append(bridge.load("out.yaml")["triangle"].instantiate({"n": 3}))
    assert denotes(texts[1].to_pyzx_json(), texts[0].to_pyzx().to_matrix())
