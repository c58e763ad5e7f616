"""Solve how a loop's parameters change: their values at step k, and the number of steps."""

from bridge.desugar.recurrences.clock import Clock
from bridge.desugar.recurrences.scalars import UnsolvedError
from bridge.desugar.recurrences.stopping import trips
from bridge.desugar.recurrences.system import solve

__all__ = ["Clock", "UnsolvedError", "solve", "trips"]
