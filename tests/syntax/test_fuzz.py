"""Whatever is done to a file, the outcome is a result or diagnostics that can be shown."""

import random
import re
from pathlib import Path

import pytest

from bridge.errors import BridgeError
from bridge.report import render
from bridge.syntax.imports import PRELUDE
from bridge.syntax.lexer import FIXED
from tests.syntax.support import HEADER, parse_text

FILES = sorted([*(Path(__file__).parents[2] / "corpus").glob("*.dpq"), *PRELUDE.rglob("*.dpq")])
PARAGRAPHS = [part for path in FILES for part in path.read_text("utf-8").split("\n\n")]
PIECES = [*FIXED, "\n", "\n  ", "\t", "{-", "-}", '"', "`f`", "-1", "0.5", "#NoBox", "{1,0,1}"]
PIECES += ["controlled", "reverse", "Meas", "*", "$", "\ufffd", "²", "x", "K"]


def mutant(generator):
    text = "\n\n".join(generator.choices(PARAGRAPHS, k=2))
    words = re.findall(r"\w+|\s+|.", text if text.startswith("module") else HEADER + text)
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(words) + 1)
        piece = generator.choice([[], [generator.choice(PIECES)], generator.choices(words or "x")])
        words[at : at + generator.choice([0, 0, 1, 1, 3, 20, len(words)])] = piece
    return "".join(words)


@pytest.mark.parametrize("seed", range(4))
def test_mutants(seed):
    generator = random.Random(seed)
    refused = 0
    for _ in range(250):
        text = mutant(generator)
        try:
            parse_text(text, generator.choice(["old", "new", None]))
        except BridgeError as error:
            refused += 1
            for diagnostic in error.diagnostics:
                assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(text)
                assert f"m.dpq:{diagnostic.span.line}:" in render(diagnostic)
    assert 0 < refused < 250
