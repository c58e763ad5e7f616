"""The Python interface. Each stage is imported when first used, so `import bridge` is quick."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from bridge.errors import BridgeError, DomainError, InternalError, LimitError
from bridge.limits import Limits, deep

if TYPE_CHECKING:
    import networkx

    from bridge.count import Formula
    from bridge.desugar.wires.ir import Block
    from bridge.instance import graph
    from bridge.pipeline.values import Sort
    from bridge.run.circuit import Circuit
    from bridge.szx import diagram

StrPath: TypeAlias = str | os.PathLike[str]

_DEFAULT = Limits()


@contextmanager
def _guard() -> Iterator[None]:
    """Let only a BridgeError out: any other exception is a fault of ours."""
    try:
        yield
    except Exception as error:
        from bridge.pipeline import as_fault

        if (fault := as_fault(error)) is error:
            raise
        raise fault from error


class Instance:
    """A plain ZX diagram. `Family.instantiate` makes one."""

    def __init__(self, instance: graph.Instance) -> None:
        self._instance = instance

    def to_pyzx_json(self) -> str:
        """Return the text that `pyzx.Graph.from_json` and ZXLive read. It needs no PyZX."""
        from bridge.export import pyzx_json

        with _guard():
            text = "".join(pyzx_json.chunks(self._instance))
        self._warn_of_pyzx()
        return text

    def to_pyzx(self) -> Any:
        """Return a PyZX graph. It needs the `pyzx` extra."""
        from bridge.export import pyzx_json

        with _guard():
            result = pyzx_json.to_pyzx(self._instance)
        self._warn_of_pyzx()
        return result

    def to_networkx(self) -> networkx.Graph[Any]:
        from bridge.export.networkx_graph import to_networkx

        with _guard():
            return to_networkx(self._instance)

    def _repr_svg_(self) -> str | None:
        """The picture that Jupyter shows; None if the instance is too large to draw."""
        from bridge.draw import instance_svg

        try:
            return instance_svg(self._instance)
        except LimitError:
            return None

    def _warn_of_pyzx(self) -> None:
        from bridge.export import pyzx_json

        for warning in pyzx_json.warnings(self._instance):
            warnings.warn(str(warning), stacklevel=3)

    def __repr__(self) -> str:
        zx = self._instance
        return f"<Instance {len(zx.inputs)} -> {len(zx.outputs)}, {len(zx.kind)} vertices>"


class Family:
    """One scalable ZX diagram for all values of its parameters. `translate` and `load` make it."""

    def __init__(
        self,
        name: str,
        family: diagram.Family,
        sorts: Mapping[str, Sort] | None = None,
        program: Block | Circuit | None = None,
    ) -> None:
        self._name, self._family, self._sorts, self._program = name, family, sorts or {}, program

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return tuple(parameter.name for parameter in self._family.parameters)

    @property
    def node_count(self) -> int:
        """The number of generators. A box's body counts once, the box not at all."""
        return self._family.node_count

    def instantiate(
        self,
        at: Mapping[str, Any] | None = None,
        *,
        max_size: int = _DEFAULT.instance_size,
        open_ancillas: bool = False,
        symbolic: bool = False,
    ) -> Instance:
        """Build the diagram at a value for each parameter. A Bool may be 0/1; a vector is a list.

        Raises DomainError where the family has no instance, and LimitError past `max_size`.
        With `open_ancillas`, a qubit that is made or freed is a further input or output, in 0.
        An angle is in radians, and may be text such as "pi/4". With `symbolic`, each Real that
        `at` leaves out is a symbol of its own name, in half-turns.
        """
        from bridge.instance import instantiate

        point, limits = self._point(at), Limits(instance_size=max_size)
        with _guard():
            return Instance(instantiate(self._family, point, limits, open_ancillas, symbolic))

    def count(
        self, at: Mapping[str, Any] | None = None, *, max_steps: int = _DEFAULT.steps
    ) -> dict[str, Any]:
        """Count exactly, without building an instance. `at` may fix any of the parameters.

        The result has the `parameters`, `gates` and `diagram` of `count --json`. A count is an
        `int`, or a formula as text if it depends on an open parameter. Raises LimitError if a
        sum with no closed form takes more than `max_steps`.
        """
        from bridge.count import counts

        def plain(formulas: Mapping[str, Formula]) -> dict[str, int | str]:
            return {key: f.text if f.value is None else f.value for key, f in formulas.items()}

        point = self._point(at)
        with _guard():
            found = counts(self._family, self._program, point, max_steps)
        gates = None if found.gates is None else plain(found.gates)
        return {"parameters": found.parameters, "gates": gates, "diagram": plain(found.diagram)}

    def _point(self, at: Mapping[str, Any] | None) -> dict[str, Any]:
        """Copy `at`, with the constructors that the source names replaced by their numbers."""
        return {
            name: self._sorts[name].numbered(value) if name in self._sorts else value
            for name, value in dict(at or {}).items()
        }

    def _repr_svg_(self) -> str | None:
        """The picture that Jupyter shows; None if the family is too large to draw."""
        from bridge.draw import family_svg

        try:
            return deep(lambda: family_svg(self._family, self._name))
        except LimitError:
            return None

    def __repr__(self) -> str:
        nodes = f"{self.node_count} node{'' if self.node_count == 1 else 's'}"
        return f"<Family {self._name}({', '.join(self.parameters)}), {nodes}>"


def translate(
    path: StrPath,
    *,
    definitions: Iterable[str] | None = None,
    at: Mapping[str, Any] | None = None,
    include: Iterable[StrPath] = (),
    dialect: Literal["old", "new"] | None = None,
    gates: StrPath | None = None,
    flat: bool = False,
    max_steps: int = _DEFAULT.steps,
    controls: Literal["phases", "toffoli"] = "phases",
) -> Mapping[str, Family]:
    """Return the family of each circuit that a `.dpq` or `.lambd` file itself defines.

    The keywords are the options of the `translate` command. A circuit outside the fragment is left
    out with a warning; if `definitions` names it, it raises OutsideError. So it is with a
    circuit that meets a fault of ours, and InternalError.
    """
    from bridge.pipeline import Options, open_file

    if dialect not in (None, "old", "new"):
        raise BridgeError(f"the dialect is `old` or `new`, not {dialect!r}")
    if controls not in ("phases", "toffoli"):
        raise BridgeError(f"the controls are built from `phases` or `toffoli`, not {controls!r}")
    folders = [include] if isinstance(include, str | os.PathLike) else include
    options = Options(
        include=tuple(os.fspath(folder) for folder in folders),
        dialect=dialect,
        gates=None if gates is None else os.fspath(gates),
        flat=flat,
        limits=Limits(steps=max_steps),
        controls=controls,
    )
    wanted = [definitions] if isinstance(definitions, str) else definitions
    source, point = os.fspath(path), dict(at or {})
    with _guard():
        file = open_file(source, options)
        verdicts = file.verdicts(wanted, point)
    for warning in (*file.warnings, *(w for verdict in verdicts for w in verdict.warnings)):
        warnings.warn(str(warning), stacklevel=2)
    errors = [verdict.error for verdict in verdicts if verdict.error]
    for error in sorted(errors, key=lambda error: not isinstance(error, InternalError)):
        if definitions is not None or isinstance(error, DomainError):
            raise error
        warnings.warn(str(error), stacklevel=2)
    return {
        v.name: Family(v.name, v.family, file.parameters(v.name), v.program)
        for v in verdicts
        if v.family is not None
    }


def dump(families: Mapping[str, Family], path: StrPath) -> None:
    """Write families as YAML, whole or not at all."""
    from bridge.files import write_whole
    from bridge.interchange import dumps

    if not isinstance(families, Mapping) or not all(
        isinstance(name, str) and isinstance(family, Family) for name, family in families.items()
    ):
        raise TypeError('`dump` takes a mapping from names to families, such as {"qft": family}')
    diagrams = {name: family._family for name, family in families.items()}
    with _guard():
        text = dumps(diagrams)
    write_whole(path, [text])


def load(path: StrPath) -> Mapping[str, Family]:
    """Read and validate a YAML file of families. It needs no dpq source."""
    from bridge.files import read_source
    from bridge.interchange import read

    source = read_source(path)
    with _guard():
        loaded = read(source)
    for warning in loaded.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return {name: Family(name, family) for name, family in loaded.families.items()}
