"""The grammar of the command line."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import Any

from bridge.cli.console import decoded, emit, say
from bridge.errors import Diagnostic
from bridge.limits import Limits
from bridge.pipeline import Options, UsageError

TARGETS = ("pyzx", "tikz", "qasm", "qasm2", "graphml", "yaml")
STAGES = ("core", "wires", "lambd", "raw-szx", "szx", "all")
_DEFAULT = Limits()
_SOURCE, _ANY = "a .dpq or .lambd file", "a .yaml, .dpq or .lambd file"


class _Parser(argparse.ArgumentParser):
    def _print_message(self, message: str, file: Any = None) -> None:
        """Print through the console, so that help and usage work under any locale."""
        if file is sys.stdout:
            emit([message])
        else:
            say(message, end="")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version

        emit([f"dpq-bridge {version('dpq-bridge')}\n"])
        parser.exit()


def options(arguments: argparse.Namespace) -> Options:
    if arguments.strict and arguments.controls == "toffoli":
        message = "`--controls toffoli` frees ancillas, which the paper's λD cannot"
        raise UsageError(Diagnostic(message, help="leave out that option, or --strict"))
    return Options(
        include=tuple(arguments.include),
        dialect=arguments.dialect,
        gates=arguments.gates,
        strict=arguments.strict,
        flat=arguments.flat,
        limits=Limits(arguments.max_steps or _DEFAULT.steps, arguments.max_size),
        controls=arguments.controls,
    )


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="dpq-bridge",
        description="Translate Proto-Quipper-D circuit families to scalable ZX diagrams.",
        epilog="Exit status: 0 fine; 1 invalid input, or a failed verify; 2 wrong usage; "
        "3 a circuit is outside the fragment; 70 a fault of dpq-bridge.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.set_defaults(strict=False, flat=False, max_size=_DEFAULT.instance_size)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *shared: Callable[[Any], None]) -> Any:
        description = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        for add in (*shared, _controls, _reading):
            add(sub)
        sub.add_argument(
            "--traceback", action="store_true", help="print where an internal error arose"
        )
        return sub

    check = command("check", "give a verdict on each definition", _several, _at, _strict, _flat)
    check.add_argument("files", nargs="+", metavar="FILE", help=_ANY)
    form = check.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the verdicts as JSON")
    form.add_argument(
        "--show-ir",
        choices=STAGES,
        metavar="STAGE",
        help=f"print a stage of the translation, for debugging: {', '.join(STAGES)}",
    )
    check.add_argument("--show-core", action="store_true", help="print each λD term")

    summary = "write every circuit of a file as YAML"
    translate = command("translate", summary, _several, _at, _output, _strict, _flat)
    translate.add_argument("file", metavar="FILE", help=_SOURCE)

    batch = command("batch", "translate a tree of files", _strict, _flat)
    batch.add_argument("folders", nargs="+", metavar="DIR", help="a tree of .dpq and .lambd files")
    batch.add_argument("-o", "--output", required=True, metavar="OUTDIR", help="where to write")
    _jobs(batch)

    export = command("export", "write a circuit for another tool", _one, _at, _output, _flat, _size)
    export.add_argument("file", metavar="FILE", help=f"{_ANY}; qasm and qasm2 need .dpq")
    export.add_argument("--to", required=True, choices=TARGETS, help="the format")
    export.add_argument(
        "--open-ancillas",
        action="store_true",
        help="make each ancilla a further input and output, so that PyZX can extract a circuit",
    )

    draw = command("draw", "draw a family, or one instance, as SVG", _one, _at, _flat)
    draw.add_argument("file", metavar="FILE", help=_ANY)
    draw.add_argument("-o", "--output", required=True, metavar="OUT.svg", help="where to write")

    summary = "count gates and spiders, as formulas in the parameters"
    count = command("count", summary, _several, _at, _flat)
    count.add_argument("file", metavar="FILE", help=f"{_ANY}; gates need .dpq")
    count.add_argument("--json", action="store_true", help="print the counts as JSON")

    summary = "compare diagrams with the program's own circuits"
    verify = command("verify", summary, _several, _at, _flat, _size, _jobs)
    verify.add_argument("file", metavar="FILE", help=_SOURCE)
    verify.add_argument("-v", "--verbose", action="store_true", help="list every point")
    return top


def _positive(text: str) -> int:
    digits = text.replace("_", "").replace(",", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 19 and int(digits)):
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not {text[:30]!r}")
    return int(digits)


def _jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-j", "--jobs", type=_positive, metavar="N", help="processes (default: one for each core)"
    )


def _definition(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument(
        "-d", "--definition", action="append", type=decoded, metavar="NAME", help=help
    )


def _one(parser: argparse.ArgumentParser) -> None:
    _definition(parser, "the circuit (default: the only one, or main)")


def _several(parser: argparse.ArgumentParser) -> None:
    _definition(parser, "only this circuit; may be repeated")


def _at(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="fix a parameter, as in n=5, b=True, theta=pi/4 or 'bits=[1,0]'; may be repeated",
    )


def _output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help="where to write (default: stdout)")


def _strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict",
        action="store_true",
        help="remove the extensions of the paper's λD, and refuse what needs one",
    )


def _flat(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--flat", action="store_true", help="remove list-instantiation boxes")


def _controls(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--controls",
        choices=("phases", "toffoli"),
        default="phases",
        help="build a gate with many controls from phases, with no ancilla up to 12 controls "
        "(the default); or from Toffoli gates on ancillas, which stays in Clifford+T",
    )


def _size(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-size",
        type=_positive,
        default=_DEFAULT.instance_size,
        metavar="N",
        help=f"the largest instance to build (default: {_DEFAULT.instance_size:,})",
    )


def _reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading dpq")
    group.add_argument(
        "-I",
        "--include",
        action="append",
        default=[],
        metavar="DIR",
        help="look for imports here, after the folders in $DPQ; may be repeated",
    )
    group.add_argument(
        "--dialect", choices=("old", "new"), help="the 2020 or the later dialect (default: found)"
    )
    group.add_argument("--gates", metavar="FILE.dpq", help="definitions of opaque gates")
    group.add_argument(
        "--max-steps",
        type=_positive,
        metavar="N",
        help=f"evaluation steps for each circuit (default: {_DEFAULT.steps:,}; more if it is long)",
    )
