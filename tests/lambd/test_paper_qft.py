"""The paper's QFT is the Fourier transform only with both corrections."""

import numpy as np
import pytest

from bridge import lambd
from bridge.encode import encode
from bridge.instance import instantiate
from tests.lambd.support import CORPUS, definitions, has_matrix

PRINTED = (CORPUS / "qft_paper.lambd").read_text("utf-8")
CORRECTED = (CORPUS / "qft_paper_corrected.lambd").read_text("utf-8")


def fourier(n):
    """With its output bits reversed."""
    rows = [int(f"{i:0{n}b}"[::-1], 2) for i in range(2**n)]
    return np.exp(2j * np.pi * np.outer(rows, range(2**n)) / 2**n)


def mixed(crot_from, rest_from):
    cut = "def apply_crot"
    return crot_from.partition(cut)[0] + cut + rest_from.partition(cut)[2]


@pytest.mark.parametrize("n", range(7))
def test_corrected_it_is_the_fourier_transform(n):
    assert has_matrix(encode(definitions(CORRECTED)["qft"]), fourier(n), n=n)


@pytest.mark.parametrize(
    ("text", "overlap"),
    [
        (PRINTED, 0.37),
        (mixed(CORRECTED, PRINTED), 0.35),
        (mixed(PRINTED, CORRECTED), 0.59),
        (CORRECTED, 1),
    ],
    ids=["printed", "phase corrected", "order corrected", "both"],
)
def test_overlap_with_the_fourier_transform(text, overlap):
    pytest.importorskip("pyzx")
    from bridge.export.pyzx_json import to_pyzx

    found = to_pyzx(instantiate(encode(definitions(text)["qft"]), {"n": 4})).to_matrix()
    wanted = fourier(4)
    norms = np.linalg.norm(wanted) * np.linalg.norm(found)
    assert abs(np.vdot(wanted, found)) / norms == pytest.approx(overlap, abs=0.005)


def test_the_manuals_example_is_well_typed():
    page = (CORPUS.parent / "docs" / "fragment.md").read_text("utf-8")
    stage = definitions(page.split("```lambd")[1].split("```")[0])["stage"]
    assert has_matrix(encode(stage), fourier(1), n=0)


def test_it_uses_no_extension_and_has_no_more_generators_than_the_paper():
    for text in (PRINTED, CORRECTED):
        assert not any(map(lambd.extensions, definitions(text).values()))
    assert encode(definitions(PRINTED)["qft"]).node_count <= 19
