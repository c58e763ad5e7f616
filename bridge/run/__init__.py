"""The direct run: a program at given parameters, to a gate list."""

from bridge.run.evaluation import draw_point, run

__all__ = ["draw_point", "run"]
