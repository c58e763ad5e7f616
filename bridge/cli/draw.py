"""`draw`: a picture of a family, or of one instance."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from bridge import draw
from bridge.cli.output import Output
from bridge.cli.selection import Selection
from bridge.cli.status import Status
from bridge.errors import Diagnostic
from bridge.limits import deep
from bridge.pipeline import UsageError

_OTHER_PICTURES = (".png", ".pdf", ".jpg", ".jpeg", ".eps", ".gif")


def run(arguments: Namespace) -> Status:
    output = Output(arguments)
    if Path(arguments.output).suffix.lower() in _OTHER_PICTURES:
        message = f"`draw` writes SVG, which {arguments.output} does not name"
        raise UsageError(Diagnostic(message, help="write a .svg file, and convert that"))
    selection = Selection(arguments)
    if selection.at and not selection.open:
        instance = selection.instance()
        output.write([draw.instance_svg(instance, selection.name)])
    else:
        family = selection.family()
        output.write([deep(lambda: draw.family_svg(family, selection.name))])
    return Status.FINE
