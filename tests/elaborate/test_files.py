"""Every file of accepted/ loads, and every file of errors/ prints the text beside it."""

import os
import re

import pytest

from bridge.errors import BridgeError
from bridge.report import render
from tests.elaborate.support import HERE, load_file


def files(folder):
    return pytest.mark.parametrize(
        "path", sorted((HERE / folder).glob("*.dpq")), ids=os.path.basename
    )


@files("accepted")
def test_accepted(path):
    starts = re.findall(r"^([a-z]\w*) ", path.read_text(), re.MULTILINE)
    keywords = {"module", "import", "data", "simple", "class", "instance", "gate"}
    assert list(load_file(path).own) == [s for s in dict.fromkeys(starts) if s not in keywords]


@files("errors")
def test_wording(path):
    """Run with UPDATE_GOLDEN=1 to rewrite the texts."""
    with pytest.raises(BridgeError) as caught:
        load_file(path)
    text = "\n\n".join(render(diagnostic) for diagnostic in caught.value.diagnostics) + "\n"
    text = text.replace(f"{HERE}{os.sep}", "").replace(f"errors{os.sep}", "")
    golden = path.with_suffix(".txt")
    if os.environ.get("UPDATE_GOLDEN"):
        golden.write_text(text, "utf-8")
    assert text == golden.read_text("utf-8")
