"""An instance in PyZX's JSON, version 2, which ZXLive opens too."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from bridge.errors import BridgeError, Diagnostic
from bridge.expr.text import digits
from bridge.instance.graph import Instance, Phase

_MAX_DIGITS = 4300  # PyZX reads a phase with Python's `int`, which stops here
_BATCH = 50_000


def warnings(instance: Instance) -> tuple[Diagnostic, ...]:
    """What a user of the export should know."""
    if not instance.grounded.any():
        return ()
    return (
        Diagnostic(
            "this instance measures or discards, and PyZX 0.10's `full_reduce` and `id_simp`"
            " can delete its grounds without notice",
            help="the file itself is right; simplify only the parts that have no ground",
        ),
    )


def chunks(instance: Instance) -> Iterator[str]:
    """The text, a piece at a time. Whatever is refused is refused before the first piece."""
    instance.refuse_gates("PyZX")
    used = np.bincount(instance.phase_of, minlength=len(instance.phases)) > 0
    endings = [
        f',"phase":"{_phase(phase)}"' if phase and wanted else ""
        for phase, wanted in zip(instance.phases, used.tolist(), strict=True)
    ]
    return _pieces(instance, endings)


def _phase(phase: Phase) -> str:
    # PyZX turns a decimal into the binary fraction that a float is, so that is what is written.
    parts = [digits(part) for part in Fraction(phase).as_integer_ratio()]
    longest = max(map(len, parts))
    if longest > _MAX_DIGITS:
        raise BridgeError(
            Diagnostic(
                f"a phase needs a number of {longest} digits, and PyZX reads at most {_MAX_DIGITS}",
                help="phases are never rounded; `--to yaml` keeps this one exact",
            )
        )
    return "/".join(parts).removesuffix("/1")


def _pieces(instance: Instance, phases: list[str]) -> Iterator[str]:
    yield '{"version":2,"backend":"simple",\n'
    for key, vertices in (("inputs", instance.inputs), ("outputs", instance.outputs)):
        yield f'"{key}":[{",".join(map(str, vertices.tolist()))}],\n'
    endings = np.array([[p, p + ',"is_ground":true'] for p in phases], object)
    half_rows = (instance.row * 2).astype(np.int64)
    rows = np.array(
        [f"{h >> 1}.5" if h & 1 else str(h >> 1) for h in range(half_rows.max(initial=0) + 1)],
        object,
    )
    yield '"vertices":['
    for start in range(0, len(instance.kind), _BATCH):
        part = slice(start, start + _BATCH)
        kinds = instance.kind[part]
        columns = (
            np.arange(start, start + len(kinds)),
            kinds,
            instance.column[part],
            rows[half_rows[part]],
            endings[instance.phase_of[part], instance.grounded[part].astype(np.int8)],
        )
        yield _records(',\n{"id":%d,"t":%d,"pos":[%d,%s]%s}', columns)[start == 0 :]
    yield '],\n"edges":['
    for start in range(0, len(instance.edges), _BATCH):
        part = slice(start, start + _BATCH)
        ends = instance.edges[part].T
        yield _records(",\n[%d,%d,%d]", (*ends, instance.hadamard[part] + 1))[start == 0 :]
    yield "]}\n"


def _records(pattern: str, columns: tuple[Any, ...]) -> str:
    """One formatting call for a whole batch."""
    values: list[object] = [None] * (len(columns) * len(columns[0]))
    for position, column in enumerate(columns):
        values[position :: len(columns)] = column.tolist()
    return pattern * len(columns[0]) % tuple(values)


def to_pyzx(instance: Instance) -> Any:
    """A `pyzx` graph."""
    try:
        from pyzx.graph.jsonparser import json_to_graph
    except ImportError:
        message = "PyZX is not installed"
        raise BridgeError(Diagnostic(message, help="pip install 'dpq-bridge[pyzx]'")) from None
    return json_to_graph("".join(chunks(instance)))
