"""Build wire IR one statement at a time, keeping track of what is known about the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from bridge import expr
from bridge.desugar.wires import checker, ir
from bridge.errors import Diagnostic, Note, OutsideError, Span
from bridge.expr import Expr, Facts
from bridge.gates import Controls
from bridge.limits import charge

# Steps are charged by what they cost, so that one limit bounds the time of every kind of work.
_TERM_STEPS = 16
CALL_STEPS = 300

T = TypeVar("T")

FIX_THE_SIZE = "give its parameters with --at to run it to a fixed diagram"


class UnreachableError(Exception):
    """No run of the program gets past this point, because it needs that `reason` holds."""

    def __init__(self, reason: str, span: Span | None) -> None:
        super().__init__(reason)
        self.reason, self.span = reason, span


class Builder:
    """The statements emitted so far, and the facts that hold after them."""

    def __init__(self, controls: Controls = "phases", lifts: bool = False) -> None:
        self.controls = controls  # how a gate with many controls is to be built
        self.lifts = lifts  # whether the circuit can reach `dynlift`
        self.statements: list[ir.Statement] = []
        self.facts = Facts()
        self.places: list[Span] = []  # the calls that are under way, outermost first
        self.origin: str | None = None  # the definition whose text is being evaluated
        self.open_trees = 0  # how many recursions with several calls are being traced
        self.returned: set[ir.Wire] = set()  # by the recursive calls that are being traced
        self.open_branches = 0  # how many undecided branches enclose the next statement

    @property
    def span(self) -> Span | None:
        return self.places[-1] if self.places else None

    def step(self, count: int = _TERM_STEPS) -> None:
        charge(count, self.places[-1] if self.places else None)

    def outside(
        self, message: str, help_: str = FIX_THE_SIZE, notes: Sequence[Note] = ()
    ) -> OutsideError:
        """Make an error at the innermost call, with a note on the user's call that led there."""
        own = [p for p in self.places if p.source == self.places[0].source]
        if own and own[-1] is not self.span:
            notes = (*notes, Note("reached from here", own[-1]))
        return OutsideError(Diagnostic(message, self.span, tuple(notes), help_))

    @contextmanager
    def at(self, span: Span | None) -> Iterator[None]:
        depth = len(self.places)
        if span is not None:
            self.places.append(span)
        try:
            yield
        finally:
            del self.places[depth:]

    @contextmanager
    def within(self, definition: str | None) -> Iterator[None]:
        outer, self.origin = self.origin, definition
        try:
            yield
        finally:
            self.origin = outer

    @contextmanager
    def scope(self, facts: Facts | None = None) -> Iterator[list[ir.Statement]]:
        """Collect statements apart from the code so far, and forget what they made known."""
        saved = self.statements, self.facts
        self.statements, self.facts = [], facts or self.facts
        try:
            yield self.statements
        finally:
            self.statements, self.facts = saved

    def attempt(self, way: Callable[[], T]) -> T:
        """Run `way`, and take back its statements and facts if it raises."""
        start, facts = len(self.statements), self.facts
        try:
            result = way()
        except Exception:
            del self.statements[start:]
            self.facts = facts
            raise
        checker.audit(self.statements[start:])
        return result

    def emit(
        self, operation: ir.Operation, ins: Iterable[ir.Wire] = (), outs: Iterable[ir.Wire] = ()
    ) -> None:
        self.statements.append(
            ir.Statement(operation, tuple(ins), tuple(outs), self.span, self.origin)
        )

    def splice(self, statements: Iterable[ir.Statement]) -> None:
        """Append statements, and assume from here on what they require."""
        for statement in statements:
            self.statements.append(statement)
            if isinstance(statement.operation, ir.Require | ir.Assume):
                self.facts = self.facts.assume(statement.operation.condition)

    def decide(self, condition: Expr) -> bool | None:
        return self.facts.decide(condition)

    def require(self, condition: Expr, reason: str) -> None:
        """Restrict the family's domain, unless the condition is known to hold."""
        answer = self.decide(expr.nonzero(condition))
        if answer is False:
            raise UnreachableError(reason, self.span)
        if answer is None:
            self.splice([ir.Statement(ir.Require(condition, reason), span=self.span)])

    def lemma(self, condition: Expr, reason: str) -> None:
        """State a fact that holds by construction, unless the prover sees it by itself."""
        if not self.facts.proves(condition):
            self.splice([ir.Statement(ir.Require(condition, reason, lemma=True), span=self.span)])

    def restate(self, statement: ir.Statement) -> None:
        """Emit a requirement or a lemma that was made elsewhere, if it says anything new here."""
        need = statement.operation
        assert isinstance(need, ir.Require)
        with self.at(statement.span):
            (self.lemma if need.lemma else self.require)(need.condition, need.reason)

    def closed_block(
        self,
        parameters: Sequence[ir.Wire],
        body: Sequence[ir.Statement],
        results: Sequence[ir.Wire],
        once: bool = False,
    ) -> ir.Block:
        """Make a block, refusing a recursive call in it, unless a tree's and it runs `once`."""
        inside = ir.walk(body) if self.open_trees and not once else body
        refused = ir.Hole if once else ir.Hole | ir.Recurse
        for statement in inside:
            if isinstance(statement.operation, refused):
                place = "a circuit that is used as a value" if once else "another loop"
                with self.at(statement.span):
                    raise self.outside(f"this recursive call is inside {place}")
        return ir.Block(tuple(parameters), tuple(body), tuple(results))
