"""A family against its program, at points chosen inside and outside the domain."""

from __future__ import annotations

from collections import Counter

from attrs import evolve

from bridge.core.program import Program
from bridge.errors import DomainError, LimitError
from bridge.instance import instantiate
from bridge.lambd.terms import Term
from bridge.limits import Limits
from bridge.szx.diagram import Family
from bridge.verify.channels import compare
from bridge.verify.contraction import TooLarge
from bridge.verify.networks import from_circuit, from_instance
from bridge.verify.points import candidates
from bridge.verify.report import Comparison, Outcome, Report
from bridge.verify.subjects import Point, Subject, of_definition, of_term

_SIZES = (0, 1, 2, 3, 4, 5, 6, 7, 9, 12)
_FURTHER = (8, 10, 11, *range(13, 65), 100, 128, 256)  # for a domain with few small points
_PER_SIZE = 2  # points inside the domain
_OUTSIDE_PER_SIZE = 6
_ENOUGH = 3  # equal points
_GATES = 4_000  # in all, after which enough is enough
_SHARE = 5  # a point that the user did not ask for gets one in so many of the steps
_COMPARING = 10  # comparing an instance costs about so many times as much as building it


def verify(program: Program, name: str, family: Family, at: Point, limits: Limits) -> Report:
    """Compare at `at`, with several values for each parameter that it leaves out."""
    return _report(name, of_definition(program, name), family, at, limits)


def verify_term(name: str, term: Term, family: Family, at: Point, limits: Limits) -> Report:
    """The same for a λD term. `family` has all of its parameters."""
    return _report(name, of_term(term, family.parameters), family, at, limits)


def _report(name: str, subject: Subject, family: Family, at: Point, limits: Limits) -> Report:
    search = _Search(subject, family, limits)
    if all(parameter.name in at for parameter in subject.parameters):
        search.visit(at, limits.steps)
        return Report(name, tuple(search.comparisons))
    equal = stalled = 0
    for size in _SIZES + _FURTHER:
        found = search.explore(at, size)
        equal += found["equal"]
        # One point that is too large says little: the program may just never end there.
        stalled += found["too large"] > 0 and not found["equal"]
        if found["different"] or stalled >= _ENOUGH:
            break
        if equal >= _ENOUGH and (size not in _SIZES[:-1] or search.gates > _GATES or stalled > 1):
            break
    return Report(name, tuple(search.comparisons))


class _Search:
    def __init__(self, subject: Subject, family: Family, limits: Limits) -> None:
        self.subject, self.family, self.limits = subject, family, limits
        self.comparisons: list[Comparison] = []
        self.seen: set[str] = set()
        self.gates = 0

    def explore(self, at: Point, size: int) -> Counter[Outcome]:
        found: Counter[Outcome] = Counter()
        for point, holds in candidates(self.subject, at, size, self.limits):
            outside = found["outside the domain"]
            if repr(point) in self.seen or (not holds and outside >= _OUTSIDE_PER_SIZE):
                continue
            self.seen.add(repr(point))
            found[self.visit(point, self.limits.steps // _SHARE)] += 1
            if found["different"] or found["equal"] + found["too large"] == _PER_SIZE:
                break
        return found

    def visit(self, point: Point, steps: int) -> Outcome:
        try:
            outcome, detail = self._compare(point, steps)
        except LimitError as error:
            outcome, detail = "too large", error.diagnostics[0].message
        except TooLarge:
            outcome, detail = "too large", "an opaque gate has too many wires"
        self.comparisons.append(Comparison(point, outcome, detail))
        return outcome

    def _compare(self, point: Point, steps: int) -> tuple[Outcome, str]:
        circuit, refusal = None, ""
        try:
            circuit = self.subject.run(point, evolve(self.limits, steps=steps))
        except DomainError as error:
            refusal = str(error)
        names = {parameter.name for parameter in self.family.parameters}
        try:
            instance = instantiate(
                self.family, {k: point[k] for k in point.keys() & names}, self.limits
            )
        except DomainError as error:
            if circuit is None:
                return "outside the domain", ""
            return "different", f"the program has a circuit, but the family says: {error}"
        if circuit is None:
            return "different", f"the family has an instance, but the program says: {refusal}"
        self.gates += len(circuit.operations)
        if len(instance.kind) * _COMPARING > self.limits.instance_size:
            return "too large", f"{len(instance.kind):,} vertices, above a tenth of --max-size"
        bits, output_bits = (
            [i for i, wire in enumerate(side) if circuit.kinds[wire] == "Bit"]
            for side in (circuit.inputs, circuit.outputs)
        )
        signatures = {operation.name: operation.signature for operation in circuit.operations}
        expected, actual = from_circuit(circuit), from_instance(instance, signatures)
        result = compare(expected, actual, bits)
        marked = [
            flags.nonzero()[0].tolist() for flags in (instance.input_bits, instance.output_bits)
        ]
        if result[0] == "equal" and marked != [bits, output_bits]:
            return "different", "they disagree on which wires are bits"
        return result
