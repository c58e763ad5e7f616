"""`translate`: the circuits of one file, as YAML."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence

from bridge.cli import assignments, console
from bridge.cli.arguments import options
from bridge.cli.output import Output
from bridge.cli.status import Status, status_of, worst
from bridge.errors import Diagnostic
from bridge.interchange import dumps
from bridge.limits import deep
from bridge.pipeline import Verdict, open_file


def run(arguments: Namespace) -> Status:
    return write_families(arguments, arguments.definition)


def write_families(arguments: Namespace, wanted: Sequence[str] | None) -> Status:
    output, at = Output(arguments), assignments.parse(arguments.at)
    file = open_file(arguments.file, options(arguments))
    verdicts = list(file.verdicts(file.named(wanted) if wanted else file.circuits(), at))
    console.report_verdicts(verdicts)
    if not verdicts:
        console.report([Diagnostic(f"{file.path} defines no circuit")], "warning")
    status = worst(status_of(verdict.error) for verdict in verdicts)
    # If all that was asked for failed, an earlier output is better than an empty one.
    if any(verdict.family for verdict in verdicts) or not (wanted or status == Status.INVALID):
        output.write([as_yaml(verdicts)])
    return status


def as_yaml(verdicts: Iterable[Verdict]) -> str:
    families = {v.name: v.family for v in verdicts if v.family is not None}
    return deep(lambda: dumps(families))
