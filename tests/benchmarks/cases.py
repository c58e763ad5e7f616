"""What is measured, against what, and how well it should do."""

import math
import shutil
import sys
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks import workloads
from tests.benchmarks.measure import once

HERE = Path(__file__).parent
CORPUS = HERE.parents[1] / "corpus"


class Target(NamedTuple):
    """The largest ratios to the baseline."""

    time: float = math.inf
    memory: float = math.inf

    def holds(self, ours, baseline):
        return (
            ours.seconds <= self.time * baseline.seconds
            and ours.megabytes <= self.memory * baseline.megabytes
        )

    def __str__(self):
        bounds = [f"{name} ≤ ×{v:.3g}" for name, v in self._asdict().items() if v < math.inf]
        return ", ".join(bounds) or "finishes"


class Case(NamedTuple):
    work: str
    ours: Callable
    against: str
    baseline: Callable
    target: Target


def python(*arguments, **options):
    return partial(once, [sys.executable, *map(str, arguments)], **options)


def command(*arguments, checkout="", statuses=(0,)):
    return python("-m", "bridge", *arguments, env={"DPQ": str(checkout)}, statuses=statuses)


def export(path, name, folder, *more, **options):
    return command("export", path, "-d", name, *more, "--to=pyzx", "-o", folder / "out", **options)


def translate(path, folder, *more, **options):
    return command("translate", path, *more, "-o", folder / "out", **options)


def cases(checkout, folder):
    """`folder` is for inputs and outputs."""
    qft = folder / "qft.yaml"
    command("translate", CORPUS / "qft.dpq", "-o", qft)()
    return [*_against_others(checkout, qft, folder), _batch(folder), *_scaling(qft, folder)]


def _against_others(checkout, qft, folder):
    built = "PyZX builds it", python(HERE / "pyzx_qft.py", 512, folder / "out")
    for source, path in (("YAML", qft), ("dpq", CORPUS / "qft.dpq")):
        ours = export(path, "qft", folder, "--at=n=512")
        yield Case(f"export the QFT at n = 512, from {source}", ours, *built, Target(1 / 20, 1 / 2))

    imported = "`import pyzx`", python("-c", "import pyzx")
    for name, times in (("Qft", 2), ("BWT", 8)):
        ours = translate(checkout / f"test/{name}.dpq", folder, checkout=checkout)
        yield Case(f"translate test/{name}.dpq", ours, *imported, Target(times))
    ours = export(checkout / "test/Hex3.dpq", "small_board", folder, checkout=checkout)
    yield Case("export `small_board` of test/Hex3.dpq", ours, *imported, Target(25))
    ours = translate(checkout / "test/Hex2.dpq", folder, "-d", "large_board", checkout=checkout)
    yield Case("translate `large_board` of test/Hex2.dpq", ours, *imported, Target())


def _batch(folder):
    tree = folder / "tree"
    tree.mkdir()
    for number, path in zip(range(200), cycle(sorted(CORPUS.glob("*.dpq"))), strict=False):
        shutil.copy(path, tree / f"{number}-{path.name}")
    line = "batch", tree, "-I", CORPUS, "-o", folder / "yaml"
    two, one = (command(*line, "-j", jobs) for jobs in (2, 1))
    return Case("batch of 200 files, `-j 2`", two, "`-j 1`", one, Target(1 / 1.6))


def _scaling(qft, folder):
    """Ten times the size may cost twelve times as much: the rest is allowed for noise."""
    linear = Target(12, 12)

    def generated(workload, size):
        path = folder / f"{workload.__name__}{size}.dpq"
        path.write_text(workload(size), encoding="utf-8")
        return translate(path, folder, "-I", CORPUS)

    for work, workload, large, small, target in (
        ("`main = qftBox {:,}`", workloads.boxed_qft, 1_000_000, 4, Target(1.2, 1.2)),
        ("a `let` of {:,} gates", workloads.long_let, 20_000, 2_000, linear),
        ("a vector of {:,} elements", workloads.long_vector, 10_000, 1_000, linear),
    ):
        ours, baseline = generated(workload, large), generated(workload, small)
        yield Case(f"translate {work.format(large)}", ours, f"{small:,}", baseline, target)

    adder = folder / "adder.yaml"
    command("translate", CORPUS / "ripple_adder.dpq", "-o", adder)()
    # The QFT's size is quadratic in n.
    for path, name, large, small in (
        (adder, "rippleAdd", 100_000, 10_000),
        (qft, "qft", 1620, 512),
    ):
        ours, baseline = (export(path, name, folder, f"--at=n={n}") for n in (large, small))
        yield Case(f"export `{name}` at n = {large:,}", ours, f"n = {small:,}", baseline, linear)
