"""What is wrong with a picture, judged from its coordinates alone."""

from itertools import combinations, pairwise
from math import dist

from bridge.draw.formula import plain

SLACK = 0.6  # rounding


def overlap(a, b):
    return all(
        abs(p - q) < (m + n) / 2 - SLACK
        for p, q, m, n in ((a.x, b.x, a.width, b.width), (a.y, b.y, a.height, b.height))
    )


def holds(shape, *points):
    (left, top), (right, bottom) = shape.corners
    return all(
        left - SLACK <= x <= right + SLACK and top - SLACK <= y <= bottom + SLACK for x, y in points
    )


def ends(stroke):
    return stroke.start, stroke.curves[-1].end


def name(shape):
    return f"{shape.kind} {plain(shape.label)!r} at {shape.x}, {shape.y}"


def collisions(picture):
    """Shapes on top of each other, half inside a box, or off the page."""
    for a, b in combinations(picture.shapes, 2):
        nested = any(x.kind == "box" and holds(x, *y.corners) for x, y in ((a, b), (b, a)))
        if overlap(a, b) and not nested:
            yield f"{name(a)} overlaps {name(b)}"
    corners = [corner for shape in picture.shapes for corner in shape.corners]
    for x, y in corners + [point for stroke in picture.strokes for point in stroke.points()]:
        if not (0 <= x <= picture.width and 0 <= y <= picture.height):
            yield f"{x}, {y} is off the page"


def trespasses(picture):
    """Wires that run through text, or through a node or a box that they have no end in."""
    for stroke in picture.strokes:
        points = stroke.points()
        for shape in picture.shapes:
            if shape.kind != "text" and any(holds(shape, end) for end in ends(stroke)):
                continue
            if any(touches(shape, a, b) for a, b in pairwise(points)):
                yield f"the wire from {stroke.start} runs through {name(shape)}"


def touches(shape, a, b):
    if not shape.meets(a, b, -SLACK):
        return False
    if shape.kind not in "ZX":
        return True
    # A spider has round corners.
    radius = min(shape.height / 2, 12)
    steps = int(dist(a, b)) + 1
    for step in range(steps + 1):
        x, y = (p + (q - p) * step / steps for p, q in zip(a, b, strict=True))
        dx = max(abs(x - shape.x) - shape.width / 2 + radius, 0)
        dy = max(abs(y - shape.y) - shape.height / 2 + radius, 0)
        if dist((0, 0), (dx, dy)) < radius:
            return True
    return False


def crossings(picture):
    """How many times one wire passes from one side of another to the other."""

    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])

    def pieces(stroke, nudge):
        return list(pairwise((x + nudge, y + nudge * 0.7) for x, y in stroke.points()))

    count = 0
    for one, other in combinations(picture.strokes, 2):
        shared = set(ends(one)) & set(ends(other))
        for a, b in pieces(one, 0):
            for c, d in pieces(other, 0.013):
                if side(a, b, c) != side(a, b, d) and side(c, d, a) != side(c, d, b):
                    count += not shared & {a, b}
    return count


def faults(picture):
    return [*collisions(picture), *trespasses(picture)]
