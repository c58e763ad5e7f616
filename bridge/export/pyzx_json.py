"""An instance in PyZX's JSON, version 2, which ZXLive opens too.

PyZX 0.10 removes a grounded spider of phase 0 and two legs as if it were a wire, and resets the
phase of one that it fuses, so no phase protects it. Here each gets two guards: grounded leaves,
which only discard what is discarded already. They keep its degree above two, and keep it from
looking like a phase gadget. At phase 0 it is never pivoted. The leaves have phase π/2, which is
Clifford but which no rule rewrites on a ground.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from bridge.errors import BridgeError, Diagnostic
from bridge.export import symbols
from bridge.export.records import Field, decimal, lines
from bridge.expr import Expr
from bridge.expr.text import digits
from bridge.instance.ancillas import frees_ancillas
from bridge.instance.graph import Flags, Instance, Integers, Phase, Z

_MAX_DIGITS = 4300  # PyZX reads a phase with Python's `int`, which stops here
_BATCH = 8192  # so that a batch stays in the processor's cache
_ENDINGS = "}", ',"is_ground":true}', ',"data":{"bit":true}}'  # of a vertex
_GUARD = ',\n{"id":%d,"t":1,"pos":[%r,%r],"phase":"1/2","is_ground":true}'
_GROUNDS = Diagnostic(
    "this instance measures or discards: its grounds survive `full_reduce`, but PyZX gives"
    " it no tensor or circuit, and ZXLive does not draw them",
    help="keep the two π/2 leaves on each ground: they change neither the channel nor the"
    " T-count, and without them PyZX 0.10 can delete it",
)


def warnings(instance: Instance) -> tuple[Diagnostic, ...]:
    """What a user of the export should know."""
    renamed = symbols.renamings(_names(instance), "PyZX")
    return (*renamed, _GROUNDS) if instance.grounded.any() else renamed


def _names(instance: Instance) -> dict[str, str]:
    return symbols.spellings(instance.symbols, {"pi"})


def advice(instance: Instance) -> tuple[Diagnostic, ...]:
    """Warn of a graph that may well be a unitary, but that `extract_circuit` may fail on."""
    square = len(instance.inputs) == len(instance.outputs)
    if instance.grounded.any() or not square or not frees_ancillas(instance):
        return ()
    return (
        Diagnostic(
            "this instance frees ancillas, so PyZX may extract no circuit from it",
            help="`--open-ancillas` gives each a wire of its own",
        ),
    )


def chunks(instance: Instance) -> Iterator[str]:
    """The text, a piece at a time. Whatever is refused is refused before the first piece."""
    instance.refuse_gates("PyZX")
    names, formulas = _names(instance), instance.formulas
    used = np.zeros(len(instance.phases), np.bool_)
    used[instance.phase_of[~instance.grounded]] = True
    phases = [""] * len(used)
    for i in (1 + np.flatnonzero(used[1:])).tolist():  # phase 0 is left out
        text = _formula(formulas[i], names) if i in formulas else _phase(instance.phases[i])
        phases[i] = f',"phase":"{text}"'
    return _pieces(instance, phases, names)


def _formula(formula: Expr, names: Mapping[str, str]) -> str:
    terms = (
        "*".join([_phase(Fraction(c)), *(names[a.name] for a, p in monomial for _ in range(p))])
        for monomial, c in formula.ordered()
    )
    # Without the brackets, PyZX would take `2*e + 1` for the number 2e+1.
    return f"({' + '.join(term.removeprefix('1*') for term in terms)})"


def _phase(phase: Phase) -> str:
    # PyZX turns a decimal into the binary fraction that a float is, so that is what is written.
    parts = [digits(part) for part in phase.as_integer_ratio()]
    longest = max(map(len, parts))
    if longest > _MAX_DIGITS:
        raise BridgeError(
            Diagnostic(
                f"a phase needs a number of {longest} digits, and PyZX reads at most {_MAX_DIGITS}",
                help="phases are never rounded; `--to yaml` keeps this one exact",
            )
        )
    return "/".join(parts).removesuffix("/1")


def _pieces(instance: Instance, phases: list[str], names: Mapping[str, str]) -> Iterator[str]:
    yield '{"version":2,"backend":"simple",\n'
    if names:
        types = ",".join(f'"{name}":false' for name in names.values())  # none is a Boolean
        yield f'"variable_types":{{{types}}},\n'
    for key, vertices in (("inputs", instance.inputs), ("outputs", instance.outputs)):
        yield f'"{key}":[{lines(len(vertices), [b",", *decimal(vertices)])[1:].decode()}],\n'
    hosts = np.repeat(np.flatnonzero(instance.grounded), 2)
    guards = len(instance.kind) + np.arange(len(hosts))
    yield '"vertices":['
    yield from _vertices(instance, phases)
    left = instance.column[hosts] + np.tile([-0.25, 0.25], len(hosts) // 2)
    places = np.column_stack((guards, left, instance.row[hosts] + 0.375))
    for part in _batches(len(places)):
        yield _GUARD * len(places[part]) % tuple(places[part].ravel().tolist())
    yield '],\n"edges":['
    for part in _batches(len(instance.edges)):
        ends = instance.edges[part]
        yield _edges(ends[:, 0], ends[:, 1], instance.hadamard[part])[part.start == 0 :]
    for part in _batches(len(hosts)):
        # The edge must not let a guard fuse with its host.
        yield _edges(hosts[part], guards[part], instance.kind[hosts[part]] == Z)
    yield "]}\n"


def _batches(size: int) -> Iterator[slice]:
    return (slice(start, min(start + _BATCH, size)) for start in range(0, size, _BATCH))


def _vertices(instance: Instance, phases: list[str]) -> Iterator[str]:
    endings = np.array([(phase + end).encode() for phase in phases for end in _ENDINGS], object)
    which = np.where(instance.grounded, 1, len(_ENDINGS) * instance.phase_of)
    which[instance.inputs[instance.input_bits]] = which[instance.outputs[instance.output_bits]] = 2
    halves = np.frombuffer(b"\0\0.5", np.uint16)
    for part in _batches(len(which)):
        half_rows = (instance.row[part] * 2).astype(np.int64)
        fields: list[Field] = [
            *(b',\n{"id":', *decimal(np.arange(part.start, part.stop))),
            *(b',"t":', instance.kind[part] + np.int8(ord("0"))),
            *(b',"pos":[', *decimal(instance.column[part])),
            *(b",", *decimal(half_rows >> 1), halves.take(half_rows & 1), b"]%s"),
        ]
        text = lines(len(half_rows), fields) % tuple(endings.take(which[part]).tolist())
        yield text[part.start == 0 :].decode()


def _edges(sources: Integers, targets: Integers, hadamard: Flags) -> str:
    types = hadamard + np.int8(ord("1"))
    fields: list[Field] = [b",\n[", *decimal(sources), b",", *decimal(targets), b",", types, b"]"]
    return lines(len(types), fields).decode()


def to_pyzx(instance: Instance) -> Any:
    """Make a `pyzx` graph of the instance, by way of its JSON."""
    try:
        from pyzx.graph.jsonparser import json_to_graph
        from pyzx.utils import EdgeType, VertexType
    except ImportError:
        message = "PyZX is not installed"
        raise BridgeError(Diagnostic(message, help="pip install 'pyzx>=0.10'")) from None
    data = json.loads("".join(chunks(instance)))
    # The loader keeps types as they come, and PyZX 0.10.9 knows a Z spider only by its enum member.
    for vertex in data["vertices"]:
        vertex["t"] = VertexType(vertex["t"])
    for edge in data["edges"]:
        edge[2] = EdgeType(edge[2])
    try:
        graph = json_to_graph(data)
    except ValueError:
        if not instance.formulas:
            raise
        message = "this PyZX cannot read the symbolic phases"
        raise BridgeError(Diagnostic(message, help="upgrade it to 0.10.8 or later")) from None
    # PyZX 0.9, which QuiZX needs, does not read these from JSON.
    graph.set_inputs(tuple(instance.inputs.tolist()))
    graph.set_outputs(tuple(instance.outputs.tolist()))
    return graph
