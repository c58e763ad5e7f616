import json
from pathlib import Path

import pytest

import bridge
from tests.cli.programs import FIRST, FOREVER, LAYER, MASK, OBSERVE, PHASE, TURN, program

QFT = Path(__file__).parents[2] / "corpus/qft.dpq"
NOTHING = dict.fromkeys(("spiders", "t", "rotations", "grounds"), "0")

UNDONE = """module Sample where
import "lib/Prelude.dpq"

main : !(Qubit -> Qubit)
main q =
  let make = box Qubit (\\t -> CNot (Init1 ()) (TGate t))
      pair = unbox make q
  in unbox (revert make) pair
"""


def refuse(_):
    raise bridge.OutsideError("no loop")


def counted(cli, *arguments):
    done = cli("count", *arguments, "--json")
    assert done.status == 0, done.err
    (definition,) = json.loads(done.out)["definitions"]
    return definition


def test_the_qft(cli):
    found = counted(cli, QFT, "-d", "qft")
    assert list(found) == ["name", "parameters", "gates", "diagram"]
    assert (found["parameters"], found["gates"]) == (["n"], {"H": "n", "R": "n*(n - 1)/2"})
    assert not any("sum" in formula for formula in found["diagram"].values())
    rows = [row.split() for row in cli("count", QFT, "-d", "qft").out.splitlines()]
    assert ["R", "n*(n", "-", "1)/2", "O(n^2)"] in rows


@pytest.mark.parametrize("n", [0, 1, 2, 5, 2**20, 10**12])
@pytest.mark.parametrize("source", [True, False])
def test_no_instance_is_built(cli, write, n, source):
    path = QFT if source else write("a.yaml", cli("translate", QFT, "-d", "qft").out)
    found = counted(cli, path, "-d", "qft", "--at", f"n={n}", "--max-steps", "200000")
    pairs, neighbours = n * (n - 1) // 2, max(n - 1, 0)
    gates = {name: str(number) for name, number in {"H": n, "R": pairs}.items() if number}
    assert found["gates"] == (gates if source else None)
    # Each R is four spiders, three of them with half its angle: π/4 between neighbours.
    numbers = 4 * pairs, 3 * neighbours, 3 * (pairs - neighbours), 0
    assert list(found["diagram"].values()) == list(map(str, numbers))


def test_a_vector_of_bools_stays_a_short_sum(cli, write):
    path = write("a.dpq", program(MASK))
    assert counted(cli, path)["gates"] == {"QNot": "sum(i < n, bits[i])"}
    assert counted(cli, path, "--at", "n=3", "--at", "bits=[1,0,1]")["gates"] == {"QNot": "2"}


def test_a_parameter_decides_what_is_clifford(write):
    family = bridge.translate(write("a.dpq", program(PHASE)))["phase"]
    found = [family.count({"k": k, "flip": 0})["diagram"] for k in range(4)]
    assert [(d["t"], d["rotations"]) for d in found] == [(0, 0), (0, 0), (3, 0), (0, 3)]
    assert family.count({"k": 2})["parameters"] == ("flip",)
    assert family.count({"k": 2})["gates"] == {"QNot": "flip", "R": 1}


@pytest.mark.parametrize(
    ("at", "t", "rotations"),
    [(None, 0, 1), ("pi/4", 1, 0), ("-3*pi/4", 1, 0), ("pi/2", 0, 0), ("0", 0, 0), ("0.25", 0, 1)],
)
def test_an_open_real_is_a_rotation(cli, write, at, t, rotations):
    path = write("a.dpq", program(TURN))
    found = counted(cli, path, *(["--at", f"theta={at}"] if at else []))["diagram"]
    assert (found["t"], found["rotations"]) == (str(t), str(rotations))
    found = bridge.translate(path)["turn"].count({"theta": at} if at else None)["diagram"]
    assert (found["t"], found["rotations"]) == (t, rotations)


def test_a_measurement_is_a_ground(cli, write):
    found = counted(cli, write("a.dpq", program(OBSERVE)))
    assert found["gates"] == {"H": "1", "Mea": "1"}
    assert found["diagram"] == {**NOTHING, "spiders": "1", "grounds": "1"}


@pytest.mark.parametrize("unrolled", [False, True])
def test_only_an_ancilla_changes_its_name_when_reverted(cli, write, monkeypatch, unrolled):
    if unrolled:
        monkeypatch.setattr("bridge.desugar.Specialised.term", refuse)
    gates = counted(cli, write("a.dpq", UNDONE))["gates"]
    assert gates == {"CNot": "2", "Init1": "1", "TGate": "2", "Term1": "1"}


def test_a_lambd_file_has_no_gates(cli, write):
    found = counted(cli, write("a.lambd", "def f := CNOT\n"))
    assert (found["gates"], found["diagram"]) == (None, {**NOTHING, "spiders": "2"})


def test_the_domain(cli, write):
    path = write("a.dpq", program(FIRST))
    assert "where n >= 1" in cli("count", path).out
    for source in (path, write("a.yaml", cli("translate", path).out)):
        done = cli("count", source, "--at", "n=0")
        assert (done.status, done.out) == (1, "")
    with pytest.raises(bridge.DomainError):
        bridge.translate(path)["onFirst"].count({"n": 0})


def test_a_circuit_outside_the_fragment_stops_no_other(cli, write):
    done = cli("count", write("a.dpq", program(FOREVER, LAYER)), "--json", "--max-steps", "50000")
    assert [d["name"] for d in json.loads(done.out)["definitions"]] == ["layer"]
    assert done.status == 3


def test_a_count_that_is_too_large_is_refused(cli, write):
    text = cli("translate", write("a.dpq", program(LAYER.replace("H q", "TGate q")))).out
    path = write("a.yaml", text.replace(': "n"', ': "2^n"').replace('name: "2^n"', 'name: "n"'))
    assert counted(cli, path)["diagram"]["t"] == "2^n"
    done = cli("count", path, "--at", "n=10^12")
    assert (done.status, done.out, "bits" in done.err) == (1, "", True)


def test_python_can_raise_the_steps_of_a_sum_that_stays_open(cli, write):
    text = cli("translate", write("a.dpq", program(LAYER.replace("H q", "TGate q")))).out
    width = ': "sum(i < n, div(n, i + 1))"'
    path = write("a.yaml", text.replace(': "n"', width).replace(f"name{width}", 'name: "n"'))
    layer, n = bridge.load(path)["layer"], 3000
    with pytest.raises(bridge.LimitError):
        layer.count({"n": n}, max_steps=2000)
    assert layer.count({"n": n})["diagram"]["t"] == sum(n // d for d in range(1, n + 1))


LIFTED = """module Sample where
import "lib/Prelude.dpq"

fix : !(Qubit -> Qubit -> Qubit)
fix a q = if dynlift (Meas a) then QNot q else H q
"""

SWAPPED = """module Sample where
import "lib/Prelude.dpq"

fredkin : !(Qubit * Qubit -> Qubit -> (Qubit * Qubit) * Qubit)
fredkin p c = controlled (box (Qubit * Qubit) (\\x -> let (a, b) = x in (b, TGate_Inv a))) p c
"""


@pytest.mark.parametrize("unrolled", [False, True])
@pytest.mark.parametrize(
    ("text", "gates"), [(LIFTED, {"H": "1", "Meas": "1", "QNot": "1"}), (SWAPPED, {"TGate": "1"})]
)
def test_gates_that_we_add_are_not_the_programs(cli, write, monkeypatch, unrolled, text, gates):
    if unrolled:
        monkeypatch.setattr("bridge.desugar.Specialised.term", refuse)
    assert counted(cli, write("a.dpq", text))["gates"] == gates
