"""What the three kinds of file share: choosing definitions, and giving each a verdict."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from attrs import evolve, field

from bridge.errors import (
    BridgeError,
    Diagnostic,
    DomainError,
    InternalError,
    Note,
    OutsideError,
    Span,
)
from bridge.expr import evaluate
from bridge.limits import Limits, budget, deep, forget
from bridge.pipeline.faults import as_fault
from bridge.pipeline.values import Sort, conform
from bridge.records import frozen

if TYPE_CHECKING:
    from bridge.desugar.wires.ir import Block
    from bridge.lambd.calculus.terms import Term
    from bridge.run.circuit import Circuit
    from bridge.szx.diagram import Family


class UsageError(BridgeError):
    """A request that does not fit the file, such as a definition that it lacks."""


@frozen
class Options:
    include: tuple[str, ...] = ()
    dialect: Literal["old", "new"] | None = None
    gates: str | None = None
    strict: bool = False
    flat: bool = False
    limits: Limits = field(factory=Limits)
    controls: Literal["phases", "toffoli"] = "phases"


@frozen
class Verdict:
    """What became of one definition. `parameters` are those still open.

    An "outside" verdict has an `error`: an OutsideError, or a DomainError if the values given are
    at fault. An "internal" one has an InternalError. An "unrolled" one has the `reason` why it is
    no family, and a "helper" that looks like a circuit has the `reason` why it is none.
    """

    name: str
    kind: Literal["family", "unrolled", "outside", "helper", "internal"]
    parameters: tuple[str, ...] = ()
    family: Family | None = None
    term: Term | None = None
    extensions: tuple[str, ...] = ()
    error: BridgeError | None = None
    warnings: tuple[Diagnostic, ...] = ()
    reason: Diagnostic | None = None
    program: Block | Circuit | None = None  # the dpq gates that the family was made from

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return self.error.diagnostics if self.error else ()


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


class File(ABC):
    """A file that was read and found valid. `names` has its own definitions, in order."""

    warnings: tuple[Diagnostic, ...] = ()

    def __init__(self, path: str, options: Options, names: Iterable[str]) -> None:
        self.path, self.options, self.names = path, options, tuple(names)
        self.makes_formulas = True  # rather than pass on those that the file has
        self._warned: set[Diagnostic] = set()
        forget()  # how far a formula is shortened must not depend on the files before

    @abstractmethod
    def parameters(self, name: str) -> Mapping[str, Sort] | None:
        """Return the sort of each of a circuit's parameters, or None for a helper."""

    @abstractmethod
    def _translate(self, name: str, at: Mapping[str, Any]) -> Verdict:
        """Translate a circuit to its family, or raise the reason why it has none."""

    def span(self, name: str) -> Span | None:
        return None

    def is_tentative(self, name: str) -> bool:
        """Whether a circuit that gets no diagram counts as a helper, and so as no failure."""
        return False

    def why_helper(self, name: str) -> Diagnostic | None:
        """Say why a helper that looks like a circuit is none."""
        return None

    def circuits(self) -> list[str]:
        return [name for name in self.names if self.parameters(name) is not None]

    def named(self, names: Iterable[str] | None) -> list[str]:
        """Check the names of the circuits that a user asked for. None asks for all."""
        if names is None:
            return self.circuits()
        wanted = list(dict.fromkeys(names))
        for name in wanted:
            if name not in self.names:
                message = f"{self.path} does not define `{name}`"
                raise UsageError(Diagnostic(message, help=_hint(name, self.circuits(), "circuits")))
            if self.parameters(name) is None:
                advice = "a circuit takes parameters and wires, and returns wires or a `Circ`"
                plain = Diagnostic(f"`{name}` is a helper, not a circuit", self.span(name))
                reason = self.why_helper(name) or plain
                raise UsageError(evolve(reason, help=reason.help or advice))
        return wanted

    def only(self, names: Iterable[str] | None) -> str:
        """Return the circuit named; failing that the file's only one, or its `main`.

        A tentative circuit is chosen only where there would be no choice without it.
        """
        circuits = self.named(names)
        if names is not None and len(circuits) != 1:
            raise UsageError("this output holds one circuit, so give -d once")
        for choice in ([name for name in circuits if not self.is_tentative(name)], circuits):
            if len(choice) == 1:
                return choice[0]
            if "main" in choice:
                return "main"
        if not circuits:
            raise UsageError(f"{self.path} defines no circuit")
        message = f"{self.path} defines {len(circuits)} circuits"
        raise UsageError(Diagnostic(message, help=f"choose with -d among {quoted(circuits)}"))

    def share(self, names: Sequence[str], at: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """Give each definition the values in `at` of the parameters that it has."""
        sorts = {name: self.parameters(name) or {} for name in names}
        known = list(dict.fromkeys(key for own in sorts.values() for key in own))
        for key in at:
            if key not in known:
                owner = f"`{names[0]}` has no" if len(names) == 1 else "no circuit has a"
                message = f"{owner} parameter `{key}`"
                raise UsageError(Diagnostic(message, help=_hint(key, known, "parameters")))
        firm = {key for name in names if not self.is_tentative(name) for key in sorts[name]}
        shares: dict[str, dict[str, Any]] = {name: {} for name in names}
        for name, own in sorts.items():
            for key in (key for key in own if key in at):
                try:
                    shares[name][key] = conform(at[key], own[key], key, name)
                except ValueError as error:
                    # A value that is meant for another circuit need not fit a tentative one.
                    if not (self.is_tentative(name) and key in firm):
                        raise UsageError(str(error)) from None
        return shares

    def verdicts(self, wanted: Iterable[str] | None, at: Mapping[str, Any]) -> list[Verdict]:
        """Judge the circuits that a user asked for by name. None asks for all."""
        shares = self.share(self.named(wanted), at)
        return [self.verdict(name, values, wanted is not None) for name, values in shares.items()]

    def verdict(self, name: str, at: Mapping[str, Any], asked: bool = False) -> Verdict:
        """Judge one definition at values from `share`. Whatever goes wrong stays in the verdict.

        Only a tentative circuit that was `asked` for, and turns out a helper, raises UsageError.
        """
        parameters = self.parameters(name)
        if parameters is None:
            return Verdict(name, "helper", reason=self.why_helper(name))
        try:
            verdict = deep(lambda: self._judged(name, at))
        except Exception as error:
            verdict = self._failed(name, as_fault(error), bool(at), asked)
        if verdict.kind == "helper":
            return verdict
        # A warning that several circuits share is given with the first of them.
        warnings = tuple(warning for warning in verdict.warnings if warning not in self._warned)
        self._warned.update(warnings)
        still_open = tuple(key for key in parameters if key not in at)
        return evolve(verdict, parameters=still_open, warnings=warnings)

    def essential(self, verdict: Verdict, at: Mapping[str, Any]) -> tuple[str, ...] | None:
        """Name the extensions that `--strict` cannot remove, or return None if that is unknown."""
        if not verdict.extensions:
            return None if verdict.term is None else ()
        try:
            with budget(self.options.limits.steps):
                return deep(lambda: self._essential(verdict, at))
        except Exception:  # the verdict stands without this, and `--strict` reports the cause
            return None

    def _essential(self, verdict: Verdict, at: Mapping[str, Any]) -> tuple[str, ...]:
        from bridge.strict import essential

        assert verdict.term is not None
        return essential(verdict.term)

    def as_yaml(self, verdicts: Sequence[Verdict]) -> tuple[Sequence[Verdict], str]:
        """Return the verdicts and their families' text. A family that cannot be written fails."""
        try:
            return verdicts, self._dumped(verdicts)
        except Exception:
            verdicts = [self._if_writable(verdict) for verdict in verdicts]
        return verdicts, self._dumped(verdicts)

    def _if_writable(self, verdict: Verdict) -> Verdict:
        try:
            self._dumped([verdict])
        except Exception as error:
            failed = self._failed(verdict.name, as_fault(error))
            return evolve(failed, parameters=verdict.parameters)
        return verdict

    def _dumped(self, verdicts: Iterable[Verdict]) -> str:
        from bridge.interchange import dumps

        families = {v.name: v.family for v in verdicts if v.family is not None}
        with budget(self.options.limits.steps * max(len(families), 1)):
            return dumps(families)

    def _judged(self, name: str, at: Mapping[str, Any]) -> Verdict:
        """Translate a circuit, with all stages counting against one budget of steps."""
        with budget(self.options.limits.steps):
            verdict = self._finished(self._translate(name, at))
            for condition in verdict.family.domain if at and verdict.family else ():
                if not condition.holds.free and not evaluate(condition.holds, {}):
                    raise DomainError(f"it needs that {condition.reason}")
            return verdict

    def _finished(self, verdict: Verdict) -> Verdict:
        if verdict.family is None:
            return verdict
        from bridge.szx import check_readable, flatten, tidied

        family = flatten(verdict.family) if self.options.flat else verdict.family
        family = tidied(family) if self.makes_formulas else family
        check_readable(family)
        return evolve(verdict, family=family)

    def framed(self, name: str, lead: str, error: BridgeError) -> Diagnostic:
        """Report an error as the cause of what `lead` says about a definition."""
        first, span = error.diagnostics[0], self.span(name)
        notes = first.notes
        if span and first.span and first.span.source != span.source:
            notes = (Note(f"reached from `{name}`", span), *notes)
        return Diagnostic(
            f"`{name}` {lead}: {first.message}", first.span or span, notes, first.help
        )

    def _failed(
        self, name: str, error: BridgeError, given: bool = False, asked: bool = False
    ) -> Verdict:
        """Return the verdict on a circuit with no diagram. `given` says if it had any values."""
        kind: type[BridgeError] = OutsideError
        lead = "is outside the fragment"
        if isinstance(error, InternalError):
            kind, lead = InternalError, "was not translated"
        elif given and isinstance(error, DomainError):
            kind, lead = DomainError, "has no diagram at these values"
        elif self.is_tentative(name):
            kind, lead = UsageError, "counts as a helper, since it has no diagram"
        framed = kind(self.framed(name, lead, error))
        framed.__cause__ = error.__cause__
        if self.is_tentative(name) and kind is not InternalError and not asked:
            return Verdict(name, "helper", reason=framed.diagnostics[0])
        if kind is UsageError:
            raise framed
        return Verdict(name, "internal" if kind is InternalError else "outside", error=framed)


def _hint(name: str, known: Sequence[str], what: str) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(name, known, n=1):
        return f"did you mean `{close[0]}`?"
    return f"the {what} are {quoted(known)}" if known else f"there are no {what}"
