"""`verify`: diagrams against the program's own circuits."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from bridge import expr
from bridge.cli import assignments, console
from bridge.cli.arguments import options
from bridge.cli.status import Status, status_of, worst
from bridge.errors import Diagnostic
from bridge.limits import deep
from bridge.pipeline import File, UsageError, Verdict, is_yaml, open_file
from bridge.pipeline.dpq_file import DpqFile
from bridge.pipeline.file import as_fault
from bridge.verify import Report, verify, verify_term


def run(arguments: Namespace) -> Status:
    at = assignments.parse(arguments.at)
    if is_yaml(arguments.file):
        raise UsageError("`verify` runs a program's own gates, so it needs a .dpq or .lambd file")
    file = open_file(arguments.file, options(arguments))
    names = file.named(arguments.definition)
    if not names:
        console.report([Diagnostic(f"{file.path} defines no circuit")], "warning")
    patient = arguments.max_steps is None
    return worst([_verify(file, *circuit, patient) for circuit in file.share(names, at).items()])


def _verify(file: File, name: str, at: Mapping[str, Any], patient: bool) -> Status:
    point = {key: _numeric(value) for key, value in at.items()}
    # A λD family is the same whatever is fixed, and the points are drawn from its parameters.
    verdict = file.verdict(name, point if isinstance(file, DpqFile) else {})
    console.report_verdicts([verdict])
    if verdict.family is None:
        return status_of(verdict.error)
    try:
        report = deep(lambda: _report(file, verdict, point, patient))
    except Exception as error:
        console.report(as_fault(error, f"{file.path}: `{name}`").diagnostics)
        return Status.INVALID
    console.emit([f"{report}\n"])
    return Status.FINE if report.passed else Status.INVALID


def _report(file: File, verdict: Verdict, at: Mapping[str, Any], patient: bool) -> Report:
    assert verdict.term is not None and verdict.family is not None
    if isinstance(file, DpqFile):
        return verify(file.program, verdict.name, verdict.family, at, file.options.limits, patient)
    return verify_term(verdict.name, verdict.term, verdict.family, at, file.options.limits, patient)


def _numeric(value: Any) -> Any:
    """Channels are compared in floating point, so π need not stay exact."""
    if isinstance(value, list):
        return [_numeric(item) for item in value]
    return expr.evaluate(value, {}) if isinstance(value, expr.Expr) else value
