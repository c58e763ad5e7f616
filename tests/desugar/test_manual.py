"""docs/recursion.md shows each program beside the term that it really becomes."""

import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "recursion.md"
EXAMPLE = re.compile(r"### (.*?)\n.*?```dpq\n(.*?)```\n\n```lambd\n(.*?)```", re.DOTALL)
EXAMPLES = EXAMPLE.findall(MANUAL.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("title", "program", "term"), EXAMPLES, ids=[e[0] for e in EXAMPLES])
def test_the_example_is_true(title, program, term, cli, write):
    path = write("Example.dpq", f'module Example where\nimport "lib/Prelude.dpq"\n{program}')
    assert term.startswith("def main") and term in cli("check", path, "--show-core").out
    assert cli("verify", path, "-d", "main").status == 0
