"""An example reader of the SZX format, from format.md alone: a family in, a PyZX graph out.

    families = load("qft.yaml")
    graph = instantiate(families["qft"], {"n": 4})

It is written to be read. It trusts its input, and leaves an identity spider on every strand, which
`pyzx.simplify.id_simp` removes from a graph without grounds.
"""

import itertools
import math
import operator
import re
from fractions import Fraction

import pyzx
import yaml

TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)?|[^\W\d][\w']*|[<>=!]=|\S")
LEVELS = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8, "[": 9}
LEVELS |= dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], 4)
FUNCTIONS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": lambda a, b: a / Fraction(b), "^": lambda a, b: a ** natural(b),
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne, "not": operator.not_,
    "div": lambda a, b: a // b if b else 0, "mod": lambda a, b: a % b if b else a,
    "min": min, "max": max, "floor": math.floor, "sqrt": math.sqrt,
    "sin": math.sin, "cos": math.cos, "exp": math.exp, "log": math.log,
    "[": lambda items, index: items[natural(index)], "[]": lambda *items: items,
}  # fmt: skip


def load(path):
    with open(path, encoding="utf-8") as file:
        document = yaml.load(file, yaml.BaseLoader)  # every scalar stays text
    if (document["format"], document["version"]) != ("szx", "1"):
        raise ValueError("not version 1 of the SZX format")
    return document["families"]


def parse(text):
    """A number, a name, or a tuple of an operation and its operands."""
    tokens = ["", *reversed(TOKEN.findall(text))]

    def items(close):
        found = []
        while tokens[-1] != close:
            found.append(expression(0))
            if tokens[-1] == ",":
                tokens.pop()
        tokens.pop()
        return found

    def operand():
        token = tokens.pop()
        if token == "not":
            return "not", expression(2)
        if token == "-":
            return "-", 0, expression(6)
        if token == "(":
            return items(")")[0]
        if token == "[":
            return "[]", *items("]")
        if token[0].isdigit():
            return Fraction(token)
        if tokens[-1] == "(":
            tokens.pop()
            return token, *items(")")
        return token

    def expression(level):
        left = operand()
        while LEVELS.get(tokens[-1], 0) > level:
            symbol = tokens.pop()
            if symbol == "[":
                left = symbol, left, *items("]")
            else:
                left = symbol, left, expression(6 if symbol == "^" else LEVELS[symbol])
        return left

    return expression(0)


def natural(number):
    if number < 0 or number != int(number):
        raise ValueError(f"{number} is not a natural number")
    return int(number)


def points(ranges, names):
    """The values of the names at each point of some nested ranges, in order."""
    if not ranges:
        yield names
        return
    _, index, count = ranges[0]
    for position in range(natural(value(count, names))):
        yield from points(ranges[1:], {**names, index: position})


def value(tree, names):
    match tree:
        case "pi":
            return math.pi
        case str():
            return names[tree]
        case ("if", condition, then, otherwise):
            return value(then if value(condition, names) else otherwise, names)
        case ("and" | "or" as connective, *operands):
            decisive, failure = connective == "or", None
            for operand in operands:
                try:
                    if bool(value(operand, names)) == decisive:
                        return decisive
                except (ArithmeticError, IndexError, ValueError) as error:
                    failure = error
            if failure:
                raise failure
            return not decisive
        case ("[", ("[]", *items), index):
            return value(items[natural(value(index, names))], names)
        case ("sum", range_, term):
            return sum(value(term, point) for point in points([range_], names))
        case ("all", range_, condition):
            return all(value(condition, point) for point in points([range_], names))
        case ("first", index, condition):
            return next(k for k in itertools.count() if value(condition, {**names, index: k}))
        case ("iterate", range_, ("[]", *variables), initial, steps):
            state = value(initial, names)
            for point in points([range_], names):
                state = value(steps, point | dict(zip(variables, state, strict=True)))
            return state
        case (function, *operands):
            return FUNCTIONS[function](*(value(operand, names) for operand in operands))
    return tree


def size(text, names):
    return natural(value(parse(text), names))


def order(node, names):
    """For each strand of a permutation's output, its position in the input."""
    result = []
    for outer in points([parse(text) for text in node.get("over", [])], names):
        rows = list(points([parse(text) for text in node["rows"]], outer))
        by_row = [(k, c) for k in range(len(rows)) for c in range(len(node["widths"]))]
        by_column = sorted(by_row, key=lambda block: block[1])
        before, after = {
            "reverse": (by_row, by_row[::-1]),
            "zip": (by_column, by_row),
            "unzip": (by_row, by_column),
        }[node["kind"]]
        strands = itertools.count(len(result))
        blocks = {
            (k, c): [next(strands) for _ in range(size(node["widths"][c], rows[k]))]
            for k, c in before
        }
        result += [strand for block in after for strand in blocks[block]]
    return result


def connect(graph, left, right, edge_type=pyzx.EdgeType.SIMPLE):
    for a, b in zip(left, right, strict=True):
        graph.add_edge((a, b), edge_type)  # PyZX resolves loops and parallel edges


def build(graph, diagram, names):
    """Add one copy of a diagram. Returns the strands of each input and of each output."""
    wires = {
        wire: [graph.add_vertex(pyzx.VertexType.Z) for _ in range(size(width, names))]
        for wire, width in diagram["wires"].items()
    }
    for node in diagram["nodes"]:
        inputs, outputs = ([wires[wire] for wire in node[side]] for side in ("in", "out"))
        kind, legs = node["kind"], inputs + outputs
        if kind in ("z", "x"):
            colour = pyzx.VertexType.Z if kind == "z" else pyzx.VertexType.X
            over, phase = [parse(t) for t in node.get("over", [])], parse(node.get("phase", "0"))
            positions = points(over, names) if over else [names] * len(legs[0])
            spiders = [graph.add_vertex(colour, phase=Fraction(value(phase, p))) for p in positions]
            for leg in legs:
                connect(graph, leg, spiders)
        elif kind == "h":
            connect(graph, inputs[0], outputs[0], pyzx.EdgeType.HADAMARD)
        elif kind == "ground":
            for strand in legs[0]:
                graph.set_ground(strand)
        elif kind in ("split", "gather"):
            connect(graph, itertools.chain(*inputs), itertools.chain(*outputs))
        elif kind in ("reverse", "zip", "unzip"):
            connect(graph, [inputs[0][strand] for strand in order(node, names)], outputs[0])
        elif kind == "box":
            ranges = [parse(node["range"])]
            copies = [build(graph, node["body"], point) for point in points(ranges, names)]
            for i, leg in enumerate(legs):
                connect(graph, leg, [strand for ins, outs in copies for strand in (ins + outs)[i]])
        elif any(True for _ in points([parse(t) for t in node.get("over", [])], names)):
            raise ValueError(f"PyZX cannot hold the opaque gate {node['name']}")
    return [wires[wire] for wire in diagram["in"]], [wires[wire] for wire in diagram["out"]]


def instantiate(family, values):
    for condition in family.get("domain", []):
        if not value(parse(condition["require"]), values):
            raise ValueError(f"there is no instance: it needs {condition['require']}")
    graph = pyzx.Graph()
    sides = build(graph, family["diagram"], values)
    for ports, set_boundary in zip(sides, (graph.set_inputs, graph.set_outputs), strict=True):
        strands = [strand for port in ports for strand in port]
        boundary = tuple(graph.add_vertex(pyzx.VertexType.BOUNDARY) for _ in strands)
        connect(graph, boundary, strands)
        set_boundary(boundary)
    return graph
