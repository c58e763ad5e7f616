"""The benchmark measures what it says. Nothing here depends on speed."""

import sys

import pytest

import bridge
from tests.benchmarks import pyzx_qft
from tests.benchmarks.cases import CORPUS, Target
from tests.benchmarks.measure import Cost, FailedError, once, side_by_side
from tests.cli.programs import denotes


def test_the_baseline_builds_the_circuit_that_we_export():
    ours = bridge.translate(CORPUS / "qft.dpq", definitions=["qft"])["qft"].instantiate({"n": 3})
    assert denotes(ours.to_pyzx_json(), pyzx_qft.qft(3).to_matrix())


def test_a_process_that_fails_gives_no_figure():
    with pytest.raises(FailedError, match="status 1: no good"):
        once([sys.executable, "-c", "raise SystemExit('no good')"])


def test_runs_take_turns_and_give_medians():
    costs = iter([Cost(n, 10 * n) for n in (1, 20, 9, 30, 2, 40)])
    assert side_by_side([costs.__next__] * 2, 3) == [Cost(2, 20), Cost(30, 300)]


def test_a_target_bounds_both_time_and_memory():
    costs = Cost(2, 50), Cost(3, 50), Cost(2, 51)
    assert [Target(2, 0.5).holds(cost, Cost(1, 100)) for cost in costs] == [True, False, False]
