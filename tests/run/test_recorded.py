"""The direct run gives the very gates that dpq gave, in the same order."""

import json
from pathlib import Path

import pytest

from bridge.elaborate import load_program
from bridge.limits import Limits
from bridge.run.evaluation import run
from tests.run.recorded import of_circuit, of_record

FOLDER = Path(__file__).parents[1] / "conformance"
RECORDS = [json.loads(line) for line in (FOLDER / "programs.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["definition"])
def test_recorded_gate_lists(record):
    program, name = load_program(FOLDER / record["file"]), record["definition"]
    names = [parameter.name for parameter in program.own[name].parameters]
    assert record["instances"]
    for instance in record["instances"]:
        at = dict(zip(names, map(instance["at"].get, record["parameters"]), strict=True))
        assert of_circuit(run(program, name, at, Limits())) == of_record(instance)
