"""Long programs and limits, from end to end. The benchmark times longer ones."""

import json
import re
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import bridge
from bridge import limits
from bridge.pipeline import Options, open_file
from tests.benchmarks import workloads
from tests.benchmarks.cases import CORPUS
from tests.cli.programs import FOREVER, LAYER, TWICE, program


def phases(zx):
    return [vertex.get("phase") for vertex in json.loads(zx.to_pyzx_json())["vertices"]]


@pytest.fixture
def shallow(monkeypatch):
    """No more stack than Python starts with, so that recursion on length would fail."""
    monkeypatch.setattr(limits, "_FRAMES", 0)
    assert sys.getrecursionlimit() < 3000


def main_of(path):
    bridge.dump(bridge.translate(path, definitions=["main"]), "out.yaml")
    return bridge.load("out.yaml")["main"].instantiate()


def test_a_long_let(write, shallow):
    zx = main_of(write("a.dpq", workloads.long_let(3003)))
    assert sum(Fraction(phase or 0) for phase in phases(zx)) % 2 == Fraction(1001, 4) % 2
    assert zx.to_networkx().number_of_nodes() > 2000


def test_a_long_do_is_a_family_within_the_steps_that_its_lines_allow(write):
    text = f"""{workloads.HEAD}
main : !((k : Nat) -> Vec Qubit k -> Qubit -> (n : Nat) * Vec Qubit n * (Vec Qubit k * Qubit))
main k v q = runGarbage $ do
"""
    path = write("a.dpq", text + "  q <- bnot q\n" * 1200 + "  return (map H v, q)\n")
    families = bridge.translate(path, max_steps=1200 * limits._STEPS_PER_LINE)
    assert families["main"].count()["gates"] == {"CNotGate": 1200, "H": "k", "Init0": 1200}


@pytest.mark.parametrize(
    ("text", "given", "steps"),
    [
        (workloads.long_let(2997), 10_000_000, 15_000_000),
        (workloads.long_let(2997), 20_000_000, 20_000_000),
        (workloads.long_let(2997), 50_000, 50_000),
        (workloads.alias_chain(2500) + "-- a comment\n" * 3000, 10_000_000, 10_000_000),
    ],
    ids=["default", "raised", "lowered", "short declarations"],
)
def test_the_steps_grow_with_the_longest_declaration(write, text, given, steps):
    file = open_file(str(write("a.dpq", text)), Options(limits=limits.Limits(given)))
    assert file.options.limits.steps == steps


@pytest.mark.parametrize("workload", [workloads.long_vector, workloads.long_parameter])
def test_a_long_vector(write, shallow, workload):
    graph = main_of(write("a.dpq", workload(3000))).to_pyzx()
    states = [graph.phase(*graph.neighbors(output)) for output in graph.outputs()]
    assert states == [int(i % 3 == 0) for i in range(3000)]


def test_the_yaml_does_not_grow_with_n(cli, write):
    small, large = (
        cli("translate", write("a.dpq", workloads.boxed_qft(n)), "-I", CORPUS, "-d", "main").out
        for n in (40, 1_000_000)
    )
    assert "1000000" in large
    assert small.count("\n") == large.count("\n")


@pytest.mark.parametrize(
    ("text", "line", "status", "cause"),
    [
        (LAYER, "export --to pyzx --at n=1000000000", 1, "--max-size"),
        (LAYER, "export --to graphml --at n=10^400", 1, "--max-size"),
        (LAYER, "draw --at n=1000000000", 1, "too large to draw"),
        (LAYER, "export --to qasm --at n=1000000000", 1, "--max-steps"),
        (TWICE, "translate -d twice --at n=1000000000 --max-steps 50000", 3, "--max-steps"),
        (FOREVER, "translate -d never --max-steps 50000", 3, "--max-steps"),
        (f"f q = {'(' * 200_000}H q{')' * 200_000}", "translate", 1, "nest"),
    ],
    ids=["pyzx", "graphml", "draw", "qasm", "unrolled", "endless", "brackets"],
)
def test_past_a_limit_there_is_a_cause_and_no_output(cli, write, text, line, status, cause):
    done = cli(*line.split(), write("a.dpq", program(text)), "-o", "out")
    assert (done.status, cause in done.err) == (status, True), done.err
    assert "internal error" not in done.err
    assert not Path("out").exists()


def test_a_tower_in_a_width(cli, write):
    text = cli("translate", write("a.dpq", program(LAYER))).out
    path = write("a.yaml", re.sub(r'(a\d): "n"', r"\1: 2^2^n", text))
    done = cli("export", path, "--at", "n=100", "--to", "pyzx")
    assert (done.status, "bits" in done.err) == (1, True), done.err


def test_yaml_aliases_are_not_expanded(cli, write):
    lines = ["a0: &a0 [x]"] + [f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]" for i in range(1, 30)]
    done = cli("export", write("a.yaml", "\n".join(lines)), "--to", "yaml")
    assert (done.status, "aliases" in done.err) == (1, True), done.err


def test_a_tiny_phase_is_exact_or_refused(cli, write):
    path = write("a.dpq", program("\nf (n : Nat) (t c : Qubit) = R n t c\n"))
    assert "2^20000" in cli("translate", path, "--at", "n=20000").out
    done = cli("export", path, "--at", "n=20000", "--to", "pyzx")
    assert (done.status, done.out, "digits" in done.err) == (1, "", True)
