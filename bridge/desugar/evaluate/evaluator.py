"""Evaluate core terms with the parameters unknown. Gates leave statements behind."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from bridge import expr
from bridge.core import program
from bridge.core import terms as core
from bridge.desugar.evaluate.analysis import Analyser, Analysis, bare
from bridge.desugar.evaluate.builtins import builtin_value
from bridge.desugar.evaluate.calls import Callee, plain_name
from bridge.desugar.evaluate.summaries import Summaries
from bridge.desugar.gates.application import gate_value
from bridge.desugar.lifting.branching import as_choice
from bridge.desugar.symbolic import branches, matching, values, vectors
from bridge.desugar.symbolic.context import Context
from bridge.desugar.symbolic.layouts import Layouts
from bridge.desugar.symbolic.values import (
    Choice,
    Dependent,
    Lazy,
    Named,
    Number,
    Pair,
    Thunk,
    Value,
    Vector,
    force,
)
from bridge.desugar.wires.builder import Builder
from bridge.expr import Facts
from bridge.gates import Controls


class Scope:
    """The local variables of the `definition` so named.

    While that definition's recursion is traced, its name stands for the value `own`.
    """

    __slots__ = ("definition", "own", "parent", "variables")

    def __init__(self, variables: dict[str, Lazy], parent: Scope | None = None) -> None:
        self.variables, self.parent = variables, parent
        self.definition: str = parent.definition if parent else ""
        self.own: Value | None = parent.own if parent else None

    def __getitem__(self, name: str) -> Lazy:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.variables:
                return scope.variables[name]
            scope = scope.parent
        raise KeyError(name)


class Shared:
    """What the specialisations of one program's circuits have in common."""

    def __init__(self, source: program.Program, controls: Controls = "phases") -> None:
        self.program, self.analyser, self.controls = source, Analyser(source), controls
        self.summaries: dict[bool, Summaries] = {False: {}, True: {}}  # by `flat_trees`


class Evaluator:
    def __init__(
        self, shared: Shared, code: Builder, layouts: Layouts, may_unfold_wires: bool
    ) -> None:
        self.code, self.program = code, shared.program
        self.cx = Context(code, layouts, self.closed, may_unfold_wires)
        self._shared = shared
        self._globals: dict[str, Value] = {}

    def closed(self, term: core.Term) -> Value:
        return self.evaluate(term, Scope({}))

    def _enter(
        self,
        definition: program.Definition,
        analysis: Analysis,
        arguments: Sequence[Lazy],
        own: Value | None,
    ) -> Value:
        scope = Scope(dict(zip(analysis.parameters, arguments, strict=True)))
        scope.definition, scope.own = definition.name, own
        value = self.evaluate(analysis.body, scope)
        if isinstance(bare(analysis.body), core.Dictionary):
            assert isinstance(value, values.Dictionary)
            context = tuple(arguments[position] for position in sorted(analysis.dictionaries))
            return values.Dictionary(value.method, definition.name, context)
        return value

    def evaluate(self, term: core.Term, scope: Scope) -> Value:
        self.code.step()
        # The commonest forms are kept out of the `match`, which is several times slower.
        if isinstance(term, core.Var):
            return force(scope[term.name])
        if isinstance(term, core.App):
            return self._application(term, scope)
        if isinstance(term, core.Global):
            name = term.name
            return scope.own if scope.own and scope.definition == name else self._global(name)
        if isinstance(term, core.Pi):
            family = self._family(term.name, term.codomain, scope)
            return Dependent(term.mode, self._lazy(term.domain, scope), family)
        match term:
            case core.Force(body):
                return self._forced(self.evaluate(body, scope))
            case core.Lam(name, body):
                return values.Function(lambda x: self.evaluate(body, Scope({name: x}, scope)))
            case core.Pair(left, right):
                return Pair(self.evaluate(left, scope), self.evaluate(right, scope))
            case core.Let():
                return self._let(term, 0, Scope({}, scope))
            case core.Case(scrutinee, arms, span):
                value = self.evaluate(scrutinee, scope)
                with self.code.at(span), self.code.within(plain_name(scope.definition)):
                    return self._case(value, arms, scope)
            case core.NatLit(number):
                return Number(expr.const(number))
            case core.RealLit(real):
                return Number(expr.const(real), "real")
            case core.Builtin(name):
                return builtin_value(self.cx, name)
            case core.Lift(body):
                return values.Suspended(lambda: self.evaluate(body, scope))
            case core.VecLit(_, items, nil, cons):
                cells = tuple(self.evaluate(item, scope) for item in items)
                return matching.literal(self.cx, nil, cons, cells)
            case core.Dictionary(methods):
                return values.Dictionary(lambda index: self.evaluate(methods[index], scope))
            case core.Select(dictionary, index):
                instance = self.evaluate(dictionary, scope)
                assert isinstance(instance, values.Dictionary)
                return instance.method(index)
            case core.Sigma(bound, first, second):
                family = self._family(bound or "", second, scope)
                return Dependent(None, self._lazy(first, scope), family, bound is not None)
            case core.Bang(body):
                return values.Bang(self._lazy(body, scope))
            case core.Unknown():
                return values.Undetermined()

    def _forced(self, value: Value) -> Value:
        return value.resume() if isinstance(value, values.Suspended) else value

    def _family(self, name: str, body: core.Term, scope: Scope) -> Callable[[Lazy], Value]:
        return lambda x: force(self._lazy(body, Scope({name: x}, scope)))

    def _lazy(self, term: core.Term, scope: Scope) -> Lazy:
        """Put off a term that is part of a type, where it spends no wire and requires nothing."""
        if isinstance(term, core.Var):
            return scope[term.name]
        return Thunk(partial(self._in_type, term, scope, self.code.facts))

    def _in_type(self, term: core.Term, scope: Scope, facts: Facts) -> Value:
        code = self.code
        saved = code.statements, code.facts
        code.statements, code.facts = [], facts
        self.cx.in_type += 1
        try:
            return self.evaluate(term, scope)
        finally:
            self.cx.in_type -= 1
            code.statements, code.facts = saved

    def _application(self, term: core.App, scope: Scope) -> Value:
        value = self.evaluate(term.function, scope)
        in_type = self._is_type(term.function)
        arguments = [
            self.evaluate(arg.term, scope)
            if arg.mode is core.Mode.EXPLICIT and not in_type
            else self._lazy(arg.term, scope)
            for arg in term.args
        ]
        outer, self.code.origin = self.code.origin, plain_name(scope.definition) or self.code.origin
        if term.span is not None:
            self.code.places.append(term.span)
        try:
            return self._applied(
                value, arguments, self.code.lifts and self._is_strict(term.function)
            )
        finally:
            self.code.origin = outer
            if term.span is not None:
                self.code.places.pop()

    def _applied(self, value: Value, arguments: Sequence[Lazy], strict: bool) -> Value:
        """Apply a function. A `strict` one needs its numbers, so their branches are taken."""
        for position, argument in enumerate(arguments if strict else ()):
            if not isinstance(argument, Thunk) and isinstance(
                choice := as_choice(self.code, argument), Choice
            ):
                before, after = arguments[:position], arguments[position + 1 :]
                return choice.resolve(partial(self._applied_to, value, before, after))
        for argument in arguments:
            value = vectors.apply(self.code, value, argument)
        return value

    def _applied_to(
        self, value: Value, before: Sequence[Lazy], after: Sequence[Lazy], side: Value
    ) -> Value:
        return self._applied(value, (*before, side, *after), strict=True)

    def _is_strict(self, head: core.Term) -> bool:
        if isinstance(head := bare(head), core.Global):
            return isinstance(self.program.globals[head.name], program.Gate)
        return isinstance(head, core.Builtin) and core.BUILTINS[head.name][-1:] in (("x",), ("y",))

    def _is_type(self, head: core.Term) -> bool:
        if isinstance(head, core.Global):
            return isinstance(self.program.globals[head.name], program.Data)
        return isinstance(head, core.Builtin) and head.name in ("Circ", "Real")

    def _global(self, name: str) -> Value:
        if name not in self._globals:
            match entry := self.program.globals[name]:
                case program.Definition():
                    analysis, known = (
                        self._shared.analyser(entry),
                        self._shared.summaries[self.cx.layouts.flat_trees],
                    )
                    value = Callee(self.cx, self._enter, known, entry, analysis).value()
                case program.Gate():
                    value = gate_value(self.cx, entry)
                case program.Constructor():
                    arity = entry.erased + entry.fields
                    value = values.curried(
                        arity, lambda args: matching.construct(self.cx, entry, args)
                    )
                case program.Data():
                    value = values.curried(entry.arity, lambda args: Named(name, args))
                case program.Object():
                    value = Named(name)
            self._globals[name] = value
        return self._globals[name]

    def _let(self, term: core.Let, start: int, scope: Scope) -> Value:
        for position in range(start, len(term.bindings)):
            binding = term.bindings[position]
            pending = [(binding.pattern, self.evaluate(binding.value, scope))]
            if not isinstance(binding.pattern, str):
                with self.code.at(binding.span):
                    self._destructure(pending, scope)
                if pending:
                    return self._let_undecided(term, position + 1, pending, scope)
            else:
                scope.variables[binding.pattern] = pending[0][1]
        return self.evaluate(term.body, scope)

    def _let_undecided(
        self, term: core.Let, start: int, pending: list[tuple[core.Pattern, Value]], scope: Scope
    ) -> Value:
        """Evaluate the rest of a `let` once for each side of the `Choice` that a pattern met."""
        pattern, choice = pending[-1]
        assert isinstance(choice, Choice)

        def side(value: Value) -> Value:
            inner, rest = Scope({}, scope), [*pending[:-1], (pattern, value)]
            self._destructure(rest, inner)
            if rest:
                return self._let_undecided(term, start, rest, inner)
            return self._let(term, start, inner)

        return choice.resolve(side)

    def _destructure(self, pending: list[tuple[core.Pattern, Value]], scope: Scope) -> None:
        """Bind the patterns, stopping at one whose value is a `Choice`."""
        while pending:
            pattern, value = pending[-1]
            if isinstance(pattern, core.ConPattern):
                pending[-1] = pattern, (value := as_choice(self.code, value))
            if isinstance(value, Choice) and not isinstance(pattern, str):
                return
            pending.pop()
            if isinstance(pattern, str):
                scope.variables[pattern] = value
            elif isinstance(pattern, core.PairPattern):
                assert isinstance(value, Pair)
                pending += ((pattern.right, value.right), (pattern.left, value.left))
            else:
                condition = matching.matches(self.cx, value, pattern.constructor)
                self.code.require(condition, f"a value matches the pattern `{pattern.constructor}`")
                self._bind(pattern, value, scope)

    def _bind(self, pattern: core.ConPattern, value: Value, scope: Scope) -> None:
        indices, fields = matching.open_up(self.cx, value, pattern.constructor)
        scope.variables.update(zip(pattern.indices, indices, strict=True))
        scope.variables.update(zip(pattern.fields, fields, strict=True))

    def _case(self, value: Value, arms: Sequence[core.Branch], scope: Scope) -> Value:
        if isinstance(value := as_choice(self.code, value), Choice):
            return value.resolve(lambda side: self._case(side, arms, scope))

        written = {branch.pattern.constructor: branch for branch in reversed(arms)}

        def arm(constructor: str) -> Value:
            inner = Scope({}, scope)
            self._bind(written[constructor].pattern, value, inner)
            return self.evaluate(written[constructor].body, inner)

        def among(names: Sequence[str]) -> Value:
            if len(names) == 1:
                return arm(names[0])
            condition = matching.matches(self.cx, value, names[0])
            if isinstance(value, Vector):
                branches.on_returned_vector(self.code, value, condition)
            return branches.branch(
                self.code, condition, lambda: arm(names[0]), lambda: among(names[1:])
            )

        alternatives = matching.alternatives(self.cx, arms[0].pattern.constructor)
        for name in alternatives:
            if name not in written:
                avoided = expr.negate(matching.matches(self.cx, value, name))
                self.code.require(avoided, f"the missing `{name}` branch is never reached")
        return among([name for name in alternatives if name in written])
