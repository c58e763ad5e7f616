"""Random families that use every kind of routing, with phases that tell the strands apart."""

import random
from fractions import Fraction

from bridge import expr
from bridge.expr import ONE, ZERO, Expr
from bridge.szx import diagram as szx
from bridge.szx.flat import summed

N = expr.var("n")


class Sketch:
    def __init__(self, rng, widths, indices, grows):
        self.rng, self.indices, self.grows = rng, indices, grows
        self.wires, self.nodes = {}, []
        self.inputs = tuple(map(self.wire, widths))
        self.open = list(self.inputs)

    def wire(self, width):
        self.wires[len(self.wires)] = width
        return len(self.wires) - 1

    def take(self, count):
        start = self.rng.randrange(max(len(self.open) - count, 0) + 1)
        taken, self.open[start : start + count] = self.open[start : start + count], []
        return tuple(taken)

    def add(self, kind, inputs, widths, *fields):
        outputs = tuple(map(self.wire, widths))
        self.nodes.append(kind(tuple(inputs), outputs, *fields))
        return outputs

    def gather(self, wires):
        return self.add(szx.Gather, wires, [expr.total(self.wires[w] for w in wires)])

    def pieces(self, width):
        units = [Expr({m: 1}) for m, c in width.ordered() for _ in range(c)] + [ZERO]
        if not expr.is_natural(width):
            units = [width]
        self.rng.shuffle(units)
        cuts = sorted(self.rng.randrange(len(units) + 1) for _ in range(self.rng.randrange(3)))
        return [expr.total(units[a:b]) for a, b in zip([0, *cuts], [*cuts, None], strict=True)]

    def step(self):
        rng = self.rng
        move = rng.choice(
            ["split", "gather"] * 3 + ["spider", "h", "reverse", "zip", "box", "loop"]
        )
        if move == "gather" or not self.open:
            return self.gather(self.take(rng.randrange(4)))
        (wire,) = self.take(1)
        width = self.wires[wire]
        if move == "split":
            return self.add(szx.Split, [wire], self.pieces(width))
        if move == "h":
            return self.add(szx.Hadamard, [wire], [width])
        if move == "reverse":
            for _ in range(rng.randint(1, 2)):
                rows = szx.Range("r", width)
                (wire,) = self.add(szx.Permutation, [wire], [width], "reverse", rows, (ONE,))
            return (wire,)
        if move == "zip":
            fields = rng.choice(["zip", "unzip"]), szx.Range("r", expr.const(2))
            half = rng.choice(self.pieces(width))
            if not self.grows:
                return (wire,)
            (fresh,) = self.state(width)
            both = self.gather([wire, fresh])
            return self.add(szx.Permutation, both, [2 * width], *fields, (half, width - half))
        if move == "spider":
            over = (szx.Range("p", width),) * rng.randrange(2)
            names = [*self.indices, *(r.index for r in over)]
            phase = (1 + expr.total(map(expr.var, names))) * Fraction(1, rng.choice([5, 7, 11]))
            return self.add(szx.Spider, [wire], [width], rng.choice("ZX"), phase, over)
        if len(self.indices) >= 2:
            return (wire,)
        return self.box(wire, self.take(1) if move == "loop" else ())

    def state(self, width):
        self.grows = False
        return self.add(szx.Spider, [], [width], "Z", expr.const(Fraction(1, 3)))

    def box(self, wire, accumulator):
        """One iteration for each strand of the wire. Indices shadow one another on purpose."""
        count, index = self.wires[wire], self.rng.choice("kj")
        carried = [self.wires[w] for w in accumulator]
        if any(index in width.free for width in carried):
            index = expr.fresh_name(index)
        inner = Sketch(self.rng, [ONE, *carried], [*self.indices, index], grows=False)
        if self.grows and not carried:
            self.grows = False
            inner.open += inner.state(expr.var(index))
        inner.run(self.rng.randrange(6))
        if carried and self.rng.random() < 0.8:
            inner.open = inner.add(szx.Split, inner.gather(inner.open), [ONE, *carried])
        elif carried:
            inner = Sketch(self.rng, [ONE, *carried], [*self.indices, index], grows=False)
            inner.open[:1] = inner.add(szx.Hadamard, inner.open[:1], [ONE])
        body = inner.diagram()
        widths = [summed([szx.Range(index, count)], body.wires[w]) for w in body.outputs]
        if not carried:
            return self.add(szx.Box, [wire], widths, index, count, body)
        fed = self.wire(widths[1])
        result, back = self.add(szx.Box, [wire, fed], widths, index, count, body)
        last, forwards = self.wire(carried[0]), self.rng.choice([1, -1])
        joined = self.gather([*accumulator, back][::forwards])
        self.nodes.append(szx.Split(joined, (fed, last)[::forwards]))
        return result, last

    def run(self, steps):
        for _ in range(steps):
            made = self.step()
            place = self.rng.randrange(len(self.open) + 1)
            self.open[place:place] = made

    def diagram(self):
        return szx.Diagram(self.inputs, tuple(self.open), self.wires, tuple(self.nodes))


def generated(seed):
    rng = random.Random(seed)
    sketch = Sketch(rng, [N, ONE, rng.choice([ONE, N, ZERO])], [], grows=True)
    sketch.run(14)
    diagram = sketch.diagram()
    inputs, outputs = (
        tuple(szx.Port("q") for _ in side) for side in (diagram.inputs, diagram.outputs)
    )
    return szx.Family((szx.Parameter("n", "nat"),), (), inputs, outputs, diagram)
