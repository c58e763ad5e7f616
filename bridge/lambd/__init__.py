"""λD, the calculus of Borgna and Romero, with the extensions that real programs need."""

from bridge.lambd.judgement import check, extensions, judge
from bridge.lambd.parser import parse
from bridge.lambd.printer import show, show_definition, show_type
from bridge.lambd.reduction import reductions

__all__ = [
    "check",
    "extensions",
    "judge",
    "parse",
    "reductions",
    "show",
    "show_definition",
    "show_type",
]
