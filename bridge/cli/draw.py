"""`draw`: a picture of a family, or of one instance."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from bridge import draw
from bridge.cli.output import Output
from bridge.cli.selection import Selection
from bridge.cli.status import Status
from bridge.errors import Diagnostic, LimitError
from bridge.limits import Limits, deep
from bridge.pipeline import UsageError
from bridge.szx.diagram import Family

_OTHER_PICTURES = (".png", ".pdf", ".jpg", ".jpeg", ".eps", ".gif")
_WORTH_BUILDING = Limits(instance_size=1_000_000)  # far more than a picture holds


def run(arguments: Namespace) -> Status:
    output = Output(arguments)
    if Path(arguments.output).suffix.lower() in _OTHER_PICTURES:
        message = f"`draw` writes SVG, which {arguments.output} does not name"
        raise UsageError(Diagnostic(message, help="write a .svg file, and convert that"))
    selection = Selection(arguments)
    family = selection.family()
    if selection.at and not selection.open:
        output.write([_instance_svg(family, selection.name)])
    else:
        output.write([deep(lambda: draw.family_svg(family, selection.name))])
    return Status.FINE


def _instance_svg(family: Family, name: str) -> str:
    from bridge.instance import instantiate

    try:
        instance = instantiate(family, {}, _WORTH_BUILDING)
    except LimitError:
        advice = "give smaller values with `--at`, or none to draw the family"
        raise LimitError(Diagnostic("the instance is too large to draw", help=advice)) from None
    return draw.instance_svg(instance, name)
