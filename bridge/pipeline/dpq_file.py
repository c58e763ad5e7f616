"""A `.dpq` file: loops where they can be found, and the direct run where they cannot."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from attrs import evolve

from bridge import desugar, szx
from bridge.core.program import Definition
from bridge.desugar.gates import synthesis
from bridge.elaborate import load_program
from bridge.errors import BridgeError, Diagnostic, DomainError, InternalError, Span
from bridge.limits import OutOfStepsError, budget, charge
from bridge.pipeline.encoding import encoded
from bridge.pipeline.faults import as_fault, internal
from bridge.pipeline.file import File, Options, Verdict
from bridge.pipeline.values import Sort, assignments
from bridge.run.circuit import Circuit

if TYPE_CHECKING:
    from bridge.lambd.calculus.terms import Term


class DpqFile(File):
    def __init__(self, path: str, options: Options) -> None:
        self.program = load_program(
            path, include=options.include, dialect=options.dialect, gates=options.gates
        )
        self.warnings = self.program.warnings
        self._strict = desugar.Shared(self.program, "strict")
        chosen = desugar.Shared(self.program, options.controls)
        self._shared = self._strict if options.strict else chosen
        limits = options.limits.for_length(self.program.longest)
        super().__init__(path, evolve(options, limits=limits), self.program.own)

    def parameters(self, name: str) -> Mapping[str, Sort] | None:
        interface = self.program.own[name]
        if interface is None:
            return None
        return {p.name: Sort(p.kind, p.depth, p.constructors) for p in interface.parameters}

    def span(self, name: str) -> Span | None:
        definition = self.program.globals[name]
        return definition.span if isinstance(definition, Definition) else None

    def is_tentative(self, name: str) -> bool:
        interface = self.program.own[name]
        return interface is not None and interface.tentative

    def why_helper(self, name: str) -> Diagnostic | None:
        return self.program.reasons.get(name)

    def circuit(self, name: str, at: Mapping[str, Any]) -> Circuit:
        """Run the program to its gate list, with no use of the translation."""
        from bridge.pipeline.reals import runnable
        from bridge.run.evaluation import run

        self._check_constructors(name, at)
        point = {key: runnable(value) for key, value in at.items()}
        return run(self.program, name, point, self.options.limits)

    def specialised(self, name: str, at: Mapping[str, Any]) -> desugar.Specialised:
        """Evaluate a circuit to the wire IR, within the open budget."""
        self._check_constructors(name, at)
        return desugar.specialise(self._shared, name, at)

    def _check_constructors(self, name: str, at: Mapping[str, Any]) -> None:
        for key, sort in (self.parameters(name) or {}).items():
            if key in at and not sort.admits(at[key]):
                bound = len(sort.constructors)
                raise DomainError(f"`{key}` takes {sort}, or its number below {bound}")

    def _translate(self, name: str, at: Mapping[str, Any]) -> Verdict:
        specialised = self.specialised(name, at)
        verdict = self._checked(name, specialised.term())
        warnings = synthesis.warnings(specialised.block, specialised.controls)
        return evolve(verdict, program=specialised.block, warnings=warnings)

    def _judged(self, name: str, at: Mapping[str, Any]) -> Verdict:
        """Look for a family. Failing that, unroll the circuit, with a budget of its own."""
        try:
            return super()._judged(name, at)
        except Exception as error:
            refusal = as_fault(error)
        missing = {
            key: sort for key, sort in (self.parameters(name) or {}).items() if key not in at
        }
        if missing:
            raise _with_way_out(self._cause(name, at, refusal), missing)
        try:
            verdict = evolve(self._unrolled(name, at), reason=refusal.diagnostics[0])
        except BridgeError as error:
            cause = self._cause(name, at, _more_telling(refusal, error))
            raise cause from cause.__cause__
        if isinstance(refusal, InternalError):
            message = f"`{name}` is unrolled, after an {refusal.diagnostics[0].message}"
            warning = evolve(refusal.diagnostics[0], message=message, span=self.span(name))
            return evolve(verdict, warnings=(warning, *verdict.warnings))
        return verdict

    def _essential(self, verdict: Verdict, at: Mapping[str, Any]) -> tuple[str, ...]:
        found = super()._essential(verdict, at)
        if "adjoint" not in found:
            return found
        # It may only free the ancillas of controls, which `--strict` builds without any.
        if isinstance(verdict.program, Circuit):
            term = desugar.from_circuit(verdict.program, self.options.limits, "strict")
        else:
            term = desugar.specialise(self._strict, verdict.name, at).term()
        return super()._essential(evolve(verdict, term=term), at)

    def _cause(self, name: str, at: Mapping[str, Any], error: BridgeError) -> BridgeError:
        """Blame the values for an error if they are outside the domain of the whole family.

        A run at such values may never end, where the family's YAML would refuse them at once.
        """
        if not at or isinstance(error, DomainError | InternalError):
            return error
        with budget(self.options.limits.steps), suppress(BridgeError):
            family = self._translate(name, {}).family
            assert family is not None
            try:
                szx.specialise(szx.tidied(family), at)
            except DomainError as outside:
                return outside
        return error

    def _unrolled(self, name: str, at: Mapping[str, Any]) -> Verdict:
        circuit = self.circuit(name, at)
        with budget(self.options.limits.steps):
            limits, warnings = self.options.limits, list[Diagnostic]()
            term = desugar.from_circuit(circuit, limits, self._shared.controls, warnings.extend)
            verdict = self._finished(evolve(self._checked(name, term), warnings=tuple(warnings)))
        return evolve(verdict, kind="unrolled", program=circuit)

    def _checked(self, name: str, term: Term) -> Verdict:
        """Encode a term that we made, so that a type error in it is our fault."""
        try:
            return encoded(name, term, self.options.strict)
        except BridgeError as error:
            if type(error) is not BridgeError:
                raise
            charge(0)  # a proof that was cut short by the limit is no type error
            first = error.diagnostics[0]
            message = f"the λD type checker rejects the term that we made: {first.message}"
            raise internal(Diagnostic(message, first.span), error) from error


def _more_telling(refusal: BridgeError, unrolling: BridgeError) -> BridgeError:
    """Choose between the error that stopped the family and the one that stopped unrolling."""
    if isinstance(unrolling, DomainError | InternalError):
        return unrolling
    first, second = refusal.diagnostics[0], unrolling.diagnostics[0]
    # `--strict` refuses a gate list for the same extension, but cannot say where it is used.
    same = first.help is not None and first.help == second.help and not second.span
    return refusal if same or isinstance(refusal, DomainError | InternalError) else unrolling


def _with_way_out(error: BridgeError, missing: Mapping[str, Sort]) -> BridgeError:
    """Add the advice to use `--at`, unless the error has better advice of its own."""
    first = error.diagnostics[0]
    advice = f"for a diagram of one size, give every parameter a value: {assignments(missing)}"
    if isinstance(error, OutOfStepsError):
        return type(error)(evolve(first, help=f"{first.help}; or, {advice}"))
    if isinstance(error, DomainError) or first.help:
        return error
    return type(error)(evolve(first, help=advice))
