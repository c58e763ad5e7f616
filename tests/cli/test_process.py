"""The command as a process: terminals, pipes, locales and signals."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import bridge
from tests.cli.programs import FOREVER, LAYER, TWICE, program

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
COMMANDS = ("check", "translate", "batch", "export", "draw", "verify")


def on_terminal(process, *arguments, **env):
    ours, theirs = pty.openpty()
    process(*arguments, env={"TERM": "xterm", **env}, stdout=theirs, stderr=theirs)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
        while chunk := terminal.read(4096):
            shown += chunk
    return shown.decode()


def test_help_and_version(cli):
    assert all(command in cli("--help").out for command in COMMANDS)
    assert all("--max-steps" in cli(command, "--help").out for command in COMMANDS)
    assert cli("--version").out.startswith("dpq-bridge 0.")
    assert [cli(*line).status for line in ([], ["absent"], ["check"], ["--help"])] == [2, 2, 2, 0]


def test_colour_only_on_a_terminal(process, write):
    path = write("a.dpq", program(TWICE))
    coloured = on_terminal(process, "check", path)
    assert "\x1b[1;31merror:" in coloured
    assert "\x1b[1;31moutside" in coloured
    assert "\x1b" not in on_terminal(process, "check", path, NO_COLOR="1")
    done = process("check", path)
    assert "\x1b" not in done.out + done.err


def test_progress_only_on_a_terminal(process, write):
    write("in/a.lambd", "def f := H\n")
    assert "1/1 files" in on_terminal(process, "batch", "in", "-o", "out")
    assert process("batch", "in", "-o", "out").err == ""


def test_unicode_under_an_ascii_locale(process, write):
    text = "\ncouché : ! (ñ : Nat) -> Qubit -> Qubit\ncouché = λñ q -> H q\n"
    path = write("dé jà/é.dpq", program(text))
    done = process("check", path, "--show-core", env=ASCII)
    assert (done.status, path in done.out, "couché" in done.out) == (0, True, True)
    done = process("translate", path, "-d", "couché", "--at", "ñ=2", env=ASCII)
    assert bridge.load(write("out.yaml", done.out))["couché"].parameters == ()
    assert "λD" in process("check", "--help", env=ASCII).out


@pytest.mark.parametrize(
    ("line", "status"),
    [("export a.dpq -d layer --at n=9000 --to pyzx", 0), ("check a.dpq", 3), ("--help", 0)],
)
def test_a_closed_pipe_ends_quietly_with_the_true_status(process, write, line, status):
    write("a.dpq", program(LAYER, TWICE))
    reader, writer = os.pipe()
    os.close(reader)
    done = process(*line.split(), stdout=writer)
    os.close(writer)
    assert done.status == status
    assert "pipe" not in done.err.lower()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output_is_an_error(process, write, unbuffered):
    resource = pytest.importorskip("resource")
    with open(write("out.yaml", ""), "wb") as output:
        done = process(
            *("translate", write("a.lambd", "def f := H\n")),
            stdout=output,
            env={"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)),
        )
    assert (done.status, done.err.strip()) == (
        1,
        "error: cannot write to standard output: File too large",
    )


def test_ctrl_c_in_the_middle_of_a_stage(write):
    paths = write("a.dpq", program(LAYER)), write("b.dpq", program(FOREVER))
    command = [sys.executable, "-m", "bridge", "check", *paths, "--max-steps", "100000000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        errors = child.communicate(timeout=60)[1]
    assert (child.returncode, errors) == (130, b"interrupted\n")
