"""Families to draw: the corpus, and diagrams wired at random."""

from fractions import Fraction
from functools import cache
from pathlib import Path
from random import Random

import bridge
from bridge import expr
from bridge.szx import diagram as szx

ROOT = Path(__file__).parents[2]
N = expr.var("n")
HOSTILE = [
    '</text></svg><script>alert("x")</script>&amp;]]>',
    r"}\input{/etc/hostname}$ % # _ ^^5c ~ \end{tikzpicture}",
    "a'' -- b]; at (0,0) to\nsecond line",
    "θé",
]


@cache
def corpus(file):
    return {name: f._family for name, f in bridge.translate(ROOT / "corpus" / file).items()}


def family(diagram, parameters=("n",), domain=(), names=None):
    def ports(prefix, wires):
        return tuple(szx.Port(names or f"{prefix}{i}") for i in range(len(wires)))

    typed = tuple(szx.Parameter(name, "nat") for name in parameters)
    inputs, outputs = ports("in", diagram.inputs), ports("out", diagram.outputs)
    return szx.Family(typed, tuple(domain), inputs, outputs, diagram)


def line(*makers, width=expr.ONE, **options):
    """Nodes in a row, each made from its inputs and outputs."""
    nodes = tuple(make((i,), (i + 1,)) for i, make in enumerate(makers))
    wires = dict.fromkeys(range(len(nodes) + 1), width)
    return family(szx.Diagram((0,), (len(nodes),), wires, nodes), **options)


def phase(angle, over=()):
    angle = angle if isinstance(angle, expr.Expr) else expr.const(angle)
    return lambda inputs, outputs: szx.Spider(inputs, outputs, "Z", angle, over)


def gate(name, *arguments):
    return lambda inputs, outputs: szx.Gate(inputs, outputs, name, arguments)


def tangle(seed):
    """Any output may feed any input. A layout does not look at whether widths agree."""
    random = Random(seed)
    return family(_diagram(random, random.randrange(3), random.randrange(3), depth=2))


def _diagram(random, inputs, outputs, depth):
    plans = [_plan(random, depth) for _ in range(random.randrange(7))]
    spare = inputs - outputs + sum(m - n for n, m, _ in plans)
    if spare:
        plans.append((max(spare, 0), max(-spare, 0), phase(0)))
    count = inputs + sum(m for _, m, _ in plans)
    produced, consumed = iter(range(count)), iter(random.sample(range(count), count))

    def take(wires, number):
        return tuple(next(wires) for _ in range(number))

    widths = {w: random.choice([expr.ONE, expr.ONE, N, N * N - N + 12]) for w in range(count)}
    nodes = tuple(make(take(consumed, n), take(produced, m)) for n, m, make in plans)
    return szx.Diagram(take(produced, inputs), take(consumed, outputs), widths, nodes)


def _plan(random, depth):
    n, m = random.randrange(4), random.randrange(4)
    rows = szx.Range("r", N)
    varying = phase(expr.divide(1, expr.power(2, expr.var("r"))), (rows,))
    plans = [
        (n + 1, m, phase(0)),
        (n, m + 1, phase(random.choice([0, Fraction(1, 4)]))),
        (1, 2, varying),
        (2, 1, phase(0)),
        (1, 1, szx.Hadamard),
        (n % 2, 1 - n % 2, szx.Ground),
        (1, m, szx.Split),
        (n, 1, szx.Gather),
        (1, 1, lambda i, o: szx.Permutation(i, o, "zip", rows, (N, expr.ONE))),
        (n, m, lambda i, o: szx.Gate(i, o, "Oracle", (N,), True, min(n, m) // 2)),
    ]
    if depth:
        plans += [(n, m, lambda i, o: szx.Box(i, o, "k", N, _diagram(random, n, m, depth - 1)))] * 2
    return random.choice(plans)
