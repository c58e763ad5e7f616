"""Call a definition: by inlining it, by its closed form, as a loop, or by unfolding it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from attrs import frozen

from bridge import expr
from bridge.core import terms as core
from bridge.core.program import Definition
from bridge.desugar import branches, inhabit, ir, shapes, values
from bridge.desugar.circuits import boxed
from bridge.desugar.context import Context, UnreachableError
from bridge.desugar.inhabit import Inhabitant, ShapelessError
from bridge.desugar.roll import EndlessError, Recur, Recursion, roll
from bridge.desugar.survey import Survey, survey, telescope
from bridge.desugar.values import Data, Dependent, Lazy, Named, Number, Value, Vector, force
from bridge.errors import OutsideError
from bridge.expr import Facts

# Evaluates a definition's body on its arguments, with a value for its own name.
Enter: TypeAlias = Callable[[Definition, Survey, Sequence[Lazy], Value | None], Value]

# What is done to a result to get at the function inside: apply it, unbox it, or take the one
# field of the named constructor.
APPLY, UNBOX = "(apply)", "(unbox)"
Spine: TypeAlias = tuple[str, ...]
Fire: TypeAlias = Callable[[Sequence[Lazy], Spine], Value]

_MAX_UNFOLDING = 2000


@frozen
class _ClosedForm:
    slots: list[shapes.Slot]
    requires: list[ir.Statement]
    result: Value


class Calls:
    def __init__(self, cx: Context, enter: Enter, may_unfold_wires: bool) -> None:
        self.cx, self.enter, self.may_unfold_wires = cx, enter, may_unfold_wires
        self._values: dict[str, Value] = {}
        self._closed_forms: dict[str, _ClosedForm | None] = {}

    def value(self, definition: Definition) -> Value:
        if definition.name not in self._values:
            with self.cx.scope(Facts()):
                self._values[definition.name] = self._value(definition)
        return self._values[definition.name]

    def _value(self, definition: Definition) -> Value:
        facts = survey(self.cx.program, definition)
        if equality := facts.proof:
            binders, _ = telescope(definition.type)
            return values.curried(len(binders), lambda _: inhabit.proof(equality))
        callee = _Callee(self, definition, facts)
        if facts.arithmetic:
            return values.curried(
                len(facts.parameters), lambda args: self._arithmetic(callee, args)
            )
        return values.curried(len(facts.parameters), callee.call)

    def _arithmetic(self, callee: _Callee, arguments: Sequence[Lazy]) -> Value:
        cx, name = self.cx, callee.definition.name
        if name not in self._closed_forms:
            self._closed_forms[name] = None
            self._closed_forms[name] = self._closed_form(callee)
        form = self._closed_forms[name]
        given = [leaf for argument in arguments for leaf, _ in shapes.leaves(force(argument))]
        numbers = [leaf.value for leaf in given if isinstance(leaf, Number)]
        if form is None or len(numbers) != len(form.slots):
            return callee.call(arguments)
        fill = expr.Substitution({s.name: e for s, e in zip(form.slots, numbers, strict=True)})
        for statement in form.requires:
            assert isinstance(statement.operation, ir.Require)
            cx.require(fill(statement.operation.condition), statement.operation.reason)

        def instance(e: expr.Expr) -> expr.Expr:
            # A polynomial brings nothing new to simplify, and its arguments may be large.
            return cx.facts.simplify(fill(e)) if any(a.args for a in e.atoms()) else fill(e)

        return shapes.map_numbers(form.result, instance)

    def _closed_form(self, callee: _Callee) -> _ClosedForm | None:
        """The result for all arguments at once, found once."""
        cx = self.cx
        binders, _ = telescope(callee.definition.type)
        arguments = tuple(Inhabitant(cx)(cx.closed(binder.domain)) for binder in binders)
        saved = cx.in_type, cx.open_branches
        cx.in_type, cx.open_branches = 0, 0
        try:
            with cx.scope(Facts()) as statements:
                result = shapes.map_numbers(callee.call(arguments), lambda e: _tidy(cx.facts, e))
        except (OutsideError, UnreachableError):
            return None
        finally:
            cx.in_type, cx.open_branches = saved
        return _ClosedForm(shapes.slots(Data("", arguments)), statements, result)


def _tidy(facts: Facts, e: expr.Expr) -> expr.Expr:
    return facts.shorten(e) if expr.is_condition(e) else facts.simplify(e)


class _Callee:
    def __init__(self, calls: Calls, definition: Definition, facts: Survey) -> None:
        self.calls, self.cx, self.definition, self.survey = calls, calls.cx, definition, facts
        self.arity = len(facts.parameters)

    def call(self, arguments: Sequence[Lazy]) -> Value:
        if not self.survey.recursive or self._at_base(arguments):
            return self.calls.enter(self.definition, self.survey, arguments, None)
        return self._deferred(arguments, self._fire)

    def _at_base(self, arguments: Sequence[Lazy]) -> bool:
        """Whether the body starts by matching on an empty vector or on zero, and ends there."""
        position = self.survey.matched
        if position is None or position in self.survey.static:
            return False
        value = force(arguments[position])
        return isinstance(value, Vector) and not value.segments

    def _deferred(self, arguments: Sequence[Lazy], fire: Fire) -> Value:
        """A recursion that returns a function waits until that has all its arguments too."""
        type_ = inhabit.applied(self.cx.closed(self.definition.type), arguments)
        return self._wait(type_, tuple(arguments), (), fire)

    def _wait(self, type_: Value, arguments: tuple[Lazy, ...], spine: Spine, fire: Fire) -> Value:
        cx, type_ = self.cx, inhabit.unbanged(type_)
        if isinstance(type_, Dependent) and type_.mode is not None:
            rest = type_.second
            return values.Function(
                lambda x: self._wait(rest(x), (*arguments, x), (*spine, APPLY), fire)
            )
        if isinstance(type_, Named) and type_.name == "Circ":
            return boxed(
                cx,
                type_.arguments[0],
                lambda x: fire((*arguments, x), (*spine, UNBOX)),
            )
        if wrapper := self._wrapper(type_):
            name, field = wrapper
            return Data(name, (self._wait(field, arguments, (*spine, name), fire),))
        return fire(arguments, spine)

    def _wrapper(self, type_: Value, depth: int = 0) -> tuple[str, Value] | None:
        """The constructor and the field's type, if the type only wraps a function."""
        data = inhabit.declaration(self.cx, type_)
        if data is None or data.simple or data.role or len(data.constructors) != 1 or depth > 16:
            return None
        only = inhabit.constructor(self.cx, data.constructors[0])
        if only.fields != 1:
            return None
        assert isinstance(type_, Named)
        binder = inhabit.function_type(inhabit.applied(self.cx.closed(only.type), type_.arguments))
        field = inhabit.unbanged(force(binder.first))
        function = isinstance(field, Dependent) and field.mode is not None
        circuit = isinstance(field, Named) and field.name == "Circ"
        return (
            (only.name, field) if function or circuit or self._wrapper(field, depth + 1) else None
        )

    def _typed(self, spine: Spine, argument: Callable[[int, Lazy], Lazy]) -> Value:
        type_, position = self.cx.closed(self.definition.type), 0
        for step in (APPLY,) * self.arity + spine:
            type_ = inhabit.unbanged(type_)
            if step == APPLY:
                binder = inhabit.function_type(type_)
                type_ = binder.second(argument(position, binder.first))
            elif step == UNBOX and isinstance(type_, Named):
                argument(position, type_.arguments[0])
                type_ = force(type_.arguments[1])
            elif wrapper := self._wrapper(type_):
                type_ = wrapper[1]
            else:
                raise ShapelessError("of a type that depends on a parameter")
            position += step in (APPLY, UNBOX)
        return type_

    def _body(self, arguments: Sequence[Lazy], spine: Spine, fire: Fire) -> Value:
        own = values.curried(self.arity, lambda args: self._deferred(args, fire))
        value = self.calls.enter(self.definition, self.survey, arguments[: self.arity], own)
        return self._use(value, spine, arguments[self.arity :])

    def _use(self, value: Value, spine: Spine, arguments: Sequence[Lazy]) -> Value:
        if not spine:
            return value
        match value:
            case values.Choice():
                return branches.resolve(self.cx, value, lambda v: self._use(v, spine, arguments))
            case values.Suspended(resume):
                return self._use(resume(), spine, arguments)
            case Data(_, (field,)):
                return self._use(field, spine[1:], arguments)
            case values.Circuit(forward):
                return self._use(forward(force(arguments[0])), spine[1:], arguments[1:])
        return self._use(self.cx.apply(value, arguments[0]), spine[1:], arguments[1:])

    def _fire(self, arguments: Sequence[Lazy], spine: Spine) -> Value:
        def body(args: Sequence[Lazy], recur: Recur) -> Value:
            def fire(passed: Sequence[Lazy], used: Spine) -> Value:
                if used != spine:
                    raise ShapelessError("of a type that changes from call to call")
                return self._fire(passed, used) if self.cx.in_type > in_type else recur(passed)

            return self._body(args, spine, fire)

        in_type = self.cx.in_type
        name = core.written(self.definition.name)
        function = Recursion(name, self.survey.static, lambda f: self._typed(spine, f), body)
        try:
            with self.cx.scope() as statements:
                result = roll(self.cx, function, arguments)
                facts = self.cx.facts
        except EndlessError:
            raise
        except OutsideError as error:
            return self._unfold(arguments, spine, error)
        self.cx.statements += statements
        self.cx.facts = facts
        return result

    def _unfold(self, arguments: Sequence[Lazy], spine: Spine, error: OutsideError) -> Value:
        """No loop was found, but the recursion may not depend on the family's parameters."""
        cx = self.cx
        branches_before, statements_before, depth = cx.open_branches, len(cx.statements), 0

        def fire(passed: Sequence[Lazy], used: Spine) -> Value:
            nonlocal depth
            wired = len(cx.statements) > statements_before and not self.calls.may_unfold_wires
            if cx.open_branches > branches_before or depth > _MAX_UNFOLDING or wired:
                raise error
            depth += 1
            try:
                return self._body(passed, used, fire)
            finally:
                depth -= 1

        result = fire(arguments, spine)
        if len(cx.statements) > statements_before and not self.calls.may_unfold_wires:
            raise error
        return result
