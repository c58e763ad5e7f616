"""Turn the routes of a placed grid into strokes."""

from __future__ import annotations

from collections.abc import Container, Sequence
from math import atan2, degrees, hypot

from bridge.draw.layers import TURN, Cell, Route, Segment
from bridge.draw.picture import DOT, Curve, Point

_ARC = 0.55  # the reach, over the radius, of a cubic that passes for a quarter circle


def trace(route: Route, start: Point, end: Point, dots: Container[Cell]) -> tuple[Curve, ...]:
    """The curves from `start` to `end`. Wires may meet the cells in `dots` at any angle."""
    if not route.runs:
        return (Curve(end),)
    if len(route.runs) == 1:
        return tuple(_run(route.runs[0], start, end, dots))
    out, back, into = route.runs
    a, b = (_corner(cell, -1) for cell in (out[-1].end, back[-1].end))
    c, d = (_corner(cell, 1) for cell in (back[0].start, into[0].start))
    return (
        *_run(out, start, a, dots),
        *_turn(a, b, 1),
        *_reversed(c, _run(back, c, b, dots)),
        *_turn(c, d, -1),
        *_run(into, d, end, dots),
    )


def _corner(cell: Cell, side: int) -> Point:
    return cell.x + side * TURN / 2, cell.y


def _run(run: Sequence[Segment], start: Point, end: Point, dots: Container[Cell]) -> list[Curve]:
    curves = []
    x = start[0]
    for segment in run:
        if segment.bend is None:
            continue
        (left, right), (y0, y1) = segment.bend, segment.heights
        # A wire that forks right beside a dot looks better if it makes for the dot's centre.
        leaves = (
            segment.start in dots
            and len(segment.start.right) > 1
            and left - start[0] < _rim(segment.start)
        )
        arrives = (
            segment.end in dots and len(segment.end.left) > 1 and end[0] - right < _rim(segment.end)
        )
        left, right = start[0] if leaves else left, end[0] if arrives else right
        if left > x:
            curves.append(Curve((left, y0)))
        slope = degrees(atan2(y0 - y1, (right - left) * (1 if leaves and arrives else 0.5)))
        reach = (right - left) / 2 if not (leaves and arrives) else hypot(right - left, y1 - y0) / 3
        curves.append(Curve((right, y1), reach, slope * leaves, 180 + slope * arrives))
        x = right
    return [*curves, Curve(end)] if x < end[0] or not curves else curves


def _rim(cell: Cell) -> float:
    return cell.size.width / 2 + DOT / 2


def _reversed(start: Point, curves: list[Curve]) -> list[Curve]:
    starts = [start, *(curve.end for curve in curves[:-1])]
    return [Curve(p, c.reach, c.into, c.out) for p, c in zip(starts, curves, strict=True)][::-1]


def _turn(start: Point, end: Point, side: int) -> list[Curve]:
    """A U-turn that bulges to the right (1) or the left (-1)."""
    x, down = start[0] + side * TURN, 1 if end[1] > start[1] else -1
    outwards, reach = 90 - 90 * side, _ARC * TURN
    first, last = (x, start[1] + down * TURN), (x, end[1] - down * TURN)
    return [
        Curve(first, reach, outwards, 90 * down),
        *([Curve(last)] if first != last else []),
        Curve(end, reach, -90 * down, outwards),
    ]
