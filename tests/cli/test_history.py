"""What a file translates to does not depend on what the process did before."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FILES = ["corpus/grover.dpq", "corpus/qrom.dpq", "tests/desugar/programs/Mixtures.dpq"]

# Formulas are shortened until the steps run out, so equal steps are what makes equal text certain.
SCRIPT = """
import hashlib, sys
import bridge
from bridge import limits
from bridge.pipeline import file

def finished(self, verdict, finish=file.File._finished):
    verdict = finish(self, verdict)
    print(self.path, verdict.name, limits.spent())
    return verdict

file.File._finished = finished
for path in sys.argv[2:]:
    bridge.dump(bridge.translate(path), sys.argv[1])
    print(path, hashlib.sha256(open(sys.argv[1], "rb").read()).hexdigest())
"""


def test_steps_and_bytes_are_the_same_in_any_order(tmp_path):
    def lines(seed, files):
        command = [sys.executable, "-c", SCRIPT, tmp_path / "out.yaml", *files]
        env = {**os.environ, "PYTHONHASHSEED": seed}
        done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return set(done.stdout.splitlines())

    once = lines("1", FILES)
    assert len(once) > 2 * len(FILES)
    assert lines("2", [FILES[-1], *reversed(FILES)]) == once
