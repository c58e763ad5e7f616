"""What every test shares: a clean environment, seeded properties, and the command."""

import gc
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from bridge.desugar.wires import checker

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
checker.auditing = True

_CACHE = tempfile.TemporaryDirectory(prefix="dpq-bridge-")  # not the user's own cache
os.environ["DPQ_BRIDGE_CACHE"] = _CACHE.name

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# These would change what is imported, and how messages look.
for variable in ("DPQ", "NO_COLOR"):
    os.environ.pop(variable, None)


def pytest_sessionfinish():
    """Spare pytest's last collections the whole heap: xdist interrupts a worker that takes 5 s."""
    gc.freeze()


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run a command line in this process."""
    from bridge.cli import run

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Done(status, *capfd.readouterr())

    return call


@pytest.fixture
def process():
    """Run a command line as a process of its own, with `env` added to the environment."""

    def call(*arguments, env=None, **options):
        done = subprocess.run(
            [sys.executable, "-m", "bridge", *map(str, arguments)],
            env={**os.environ, **(env or {})},
            timeout=300,
            check=False,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )
        return Done(done.returncode, (done.stdout or b"").decode(), (done.stderr or b"").decode())

    return call


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in a fresh current folder, and return its name."""
    monkeypatch.chdir(tmp_path)

    def call(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
        return name

    return call
