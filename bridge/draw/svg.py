"""A picture as SVG, in the colours of the ZX literature. It has no script, style sheet or link."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from itertools import groupby
from math import ceil

from bridge.draw import formula
from bridge.draw.formula import FONT_SIZE, RISE, SCRIPT, Formula
from bridge.draw.picture import Picture, Point, Shape, Stroke

_FONT = "'Times New Roman',Times,'Liberation Serif','Nimbus Roman',serif"
_FILLS = {"Z": "#ccf5cc", "X": "#ff9c9c", "H": "#ffee55", "split": "#d9d9d9", "gather": "#d9d9d9"}
_INKS = {"plain": "#000", "feedback": "#7a3fb0", "hadamard": "#0077e6"}
_DESCENT = 0.25
_THIN, _BOLD = 1.1, 2.6


def render(picture: Picture, title: str) -> str:
    width, height = ceil(picture.width), ceil(picture.height)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img">',
        f"<title>{escape(formula.plain(formula.words(title)))}</title>",
        # Its own paper, so that it can be read on a dark page too.
        f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>',
        *(_frame(shape) for shape in picture.shapes if shape.kind == "box"),
        '<g fill="none" stroke-linejoin="round">',
        *map(_stroke, picture.strokes),
        '</g>\n<g stroke="#000" stroke-linejoin="round">',
        *(_node(shape) for shape in picture.shapes if shape.kind not in ("box", "text")),
        f'</g>\n<g font-family="{_FONT}" font-size="{FONT_SIZE}" fill="#000">',
        *(line for shape in picture.shapes for line in _text(shape)),
        "</g>\n</svg>\n",
    ]
    return "\n".join(lines)


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _points(*points: Point) -> str:
    return " ".join(f"{_number(x)},{_number(y)}" for x, y in points)


def _rectangle(shape: Shape, radius: float) -> str:
    x, y = _number(shape.x - shape.width / 2), _number(shape.y - shape.height / 2)
    size = f'width="{_number(shape.width)}" height="{_number(shape.height)}"'
    return f'<rect class="{shape.kind}" x="{x}" y="{y}" {size} rx="{_number(radius)}"'


def _frame(shape: Shape) -> str:
    paint = 'fill="#4a6fa5" fill-opacity="0.05" stroke="#555" stroke-dasharray="6 4"'
    return f"{_rectangle(shape, 3)} {paint}/>"


def _stroke(stroke: Stroke) -> str:
    point, path = stroke.start, f"M{_points(stroke.start)}"
    for curve in stroke.curves:
        controls = curve.controls(point) if curve.reach else ()
        path += f"{'C' if controls else 'L'}{_points(*controls, curve.end)}"
        point = curve.end
    dashes = ' stroke-dasharray="4 3"' if stroke.style == "hadamard" else ""
    width = _BOLD if stroke.bold else _THIN
    return f'<path d="{path}" stroke="{_INKS[stroke.style]}" stroke-width="{width}"{dashes}/>'


def _node(shape: Shape) -> str:
    x, y, w, h = shape.x, shape.y, shape.width / 2, shape.height / 2
    fill = _FILLS.get(shape.kind, "#fff" if shape.kind == "gate" else "#000")
    paint = f'fill="{fill}" stroke-width="{2 if shape.bold else _THIN}"'
    w = -w if shape.kind in ("gather", "mixed") else w
    match shape.kind:
        case "split" | "gather":
            path = f"M{_points((x - w, y), (x + w, y - h), (x + w, y + h))}Z"
        case "arrow":
            path = f"M{_points((x + w, y), (x - w, y - h), (x - w / 3, y), (x - w, y + h))}Z"
        case "ground" | "mixed":
            bars = ((x - w, h), (x, h * 0.62), (x + w, h * 0.25))
            path = "".join(f"M{_points((at, y - half), (at, y + half))}" for at, half in bars)
        case _:
            return (
                f"{_rectangle(shape, 0 if shape.kind in ('H', 'gate') else min(h, 12))} {paint}/>"
            )
    return f'<path class="{shape.kind}" d="{path}" {paint}/>'


def _text(shape: Shape) -> Iterator[str]:
    x = shape.x + {"start": -shape.width / 2, "middle": 0, "end": shape.width / 2}[shape.anchor]
    lines = [line for line in (shape.label, shape.note) if line]
    y = shape.y - sum(map(formula.height, lines)) / 2 - _DESCENT * FONT_SIZE
    for line in lines:
        y += formula.height(line)
        place = f'x="{_number(x)}" y="{_number(y)}" text-anchor="{shape.anchor}"'
        yield f'<text {place} xml:space="preserve">{"".join(_spans(line))}</text>'


def _spans(label: Formula) -> Iterator[str]:
    level = False
    for (italic, raised), runs in groupby(label, lambda r: (r.style == "variable", r.raised)):
        attributes = ' font-style="italic"' * italic
        attributes += f' font-size="{_number(SCRIPT * FONT_SIZE)}"' * raised
        if raised != level:
            attributes += f' dy="{_number((level - raised) * RISE * FONT_SIZE)}"'
        level = raised
        content = escape(formula.plain(tuple(runs)), quote=False)
        yield f"<tspan{attributes}>{content}</tspan>" if attributes else content
