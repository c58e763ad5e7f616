"""The time and peak memory of whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from typing import NamedTuple

PATIENCE = 600  # seconds


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


class FailedError(Exception):
    """A process did not end as it should, so its time says nothing."""


def once(command, statuses=(0,), env=None):
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, env={**os.environ, **(env or {})}
        )
        alarm = threading.Timer(PATIENCE, child.kill)
        alarm.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            alarm.cancel()
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in statuses:
            errors.seek(0)
            said = errors.readline().decode(errors="replace").strip()
            raise FailedError(f"status {child.returncode}: {said}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_maxrss * unit / 1e6)


def side_by_side(runs, repeats):
    """The median cost of each of `runs`. They take turns, so that a drift affects all alike."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [
        Cost(*map(statistics.median, zip(*costs, strict=True)))
        for costs in zip(*rounds, strict=True)
    ]
