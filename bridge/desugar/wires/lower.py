"""Write statements as a λD term, in the paper's own forms wherever they suffice."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence
from functools import partial, reduce
from itertools import takewhile
from pathlib import PurePath

from attrs import evolve

from bridge import expr
from bridge.desugar.wires import forms, ir, sizes
from bridge.desugar.wires.ir import Wire
from bridge.errors import BridgeError, Diagnostic, LimitError
from bridge.expr import Expr, Facts
from bridge.lambd import judge
from bridge.lambd.calculus import terms, types
from bridge.lambd.calculus.forms import UNIT, rebuilds, tuple_of
from bridge.lambd.calculus.terms import App, Binding, Const, Name, Param, Prim, Term, Var

_MAX_LOOKAHEAD = 8


def family(
    parameters: Sequence[tuple[str, types.Type]], needs: Sequence[ir.Require], block: ir.Block
) -> Term:
    """Write a block as a function of the parameters, on the domain that `needs` give.

    A step is traced for all values of its numbers, and the prover may lose its way once large
    expressions stand for them. If the checker rejects the term, its sizes are therefore spelt out.
    """
    facts = Facts().assume(expr.all_of(need.condition for need in needs))

    def closed(term: Term) -> Term:
        if needs:
            term = terms.Let(tuple(terms.Require(n.condition, n.reason) for n in needs), term)
        for name, type_ in reversed(parameters):
            term = terms.ParamLam(name, type_, term)
        return term

    term = closed(function(block, facts))
    try:
        judge(term)
    except BridgeError as error:
        if type(error) is not BridgeError:
            raise
        return closed(function(sizes.stated(block), facts, verbatim=True))
    return term


def function(block: ir.Block, facts: Facts, verbatim: bool = False) -> Term:
    """Write a block as a linear function. With `verbatim`, no requirement is moved or changed."""
    return _Writer(facts, ChainMap(), None, verbatim).function(block)


def _evaluate(size: Expr, statement: ir.Statement) -> None:
    """Raise LimitError for a closed size that was too costly to fold, if it never ends."""
    try:
        expr.evaluate(size, {})
    except LimitError as error:
        message = f"a size or a number of steps cannot be worked out: {error}"
        raise LimitError(Diagnostic(message, statement.span)) from None


def _is_lemma(statement: ir.Statement) -> bool:
    return isinstance(statement.operation, ir.Require) and statement.operation.lemma


class _Writer:
    """Writes one `let`. `inline` has, by name, the wires that are just `VNil` or another wire.

    A loop or a branch that does not say which definition it comes from takes the `origin` of the
    one around it.
    """

    def __init__(
        self, facts: Facts, inline: ChainMap[str, Term], origin: str | None, verbatim: bool
    ) -> None:
        self.facts, self.inline = facts, inline.new_child()
        self.origin, self.verbatim = origin, verbatim
        self.steps: list[Binding | terms.Require] = []

    def inner(self, block: ir.Block, facts: Facts, origin: str | None) -> _Writer:
        writer = _Writer(facts, self.inline, origin, self.verbatim)
        writer.inline.update((wire.name, Var(wire.name)) for wire in block.parameters)
        return writer

    def function(self, block: ir.Block) -> Term:
        return terms.Lam(
            forms.pattern_of(block.parameters, typed=True),
            self.body(block, self.facts, self.origin),
        )

    def body(self, block: ir.Block, facts: Facts, origin: str | None) -> Term:
        writer = self.inner(block, facts, origin)
        writer.write(block.statements)
        return writer.close(writer.together(block.results))

    def use(self, wire: Wire) -> Term:
        for scope in self.inline.maps:  # several times as fast as `self.inline.get`
            if term := scope.get(wire.name):
                return term
        return Var(wire.name)

    def rebind(self, wires: Sequence[Wire], value: Term, typed: bool = False) -> None:
        """Bind wires whose names may have stood for something else."""
        self.steps.append(Binding(forms.pattern_of(wires, typed), value))
        self.inline.update((wire.name, Var(wire.name)) for wire in wires)

    def together(self, wires: Sequence[Wire]) -> Term:
        return tuple_of([self.use(wire) for wire in wires])

    def close(self, result: Term) -> Term:
        """Finish the `let` with its body. `let x = M in x` becomes just M."""
        last = self.steps[-1] if self.steps else None
        if isinstance(last, Binding) and rebuilds(last.pattern, result):
            self.steps.pop()
            result = evolve(last.value, span=last.value.span or last.span)
        return terms.Let(tuple(self.steps), result) if self.steps else result

    def bind(self, outs: Sequence[Wire], value: Term, statement: ir.Statement) -> None:
        self.steps.append(Binding(forms.pattern_of(outs), value, span=statement.span))

    def write(self, statements: Sequence[ir.Statement]) -> None:
        """Write a block's opening lemmas, then all its requirements, then the rest in order.

        No lemma moves up, since it may rest on what the statements before it require.
        """
        opening = list(takewhile(_is_lemma, statements))
        for statement in opening:
            self.state(statement)
        if not self.verbatim:
            self.require([s for s in statements if not _is_lemma(s)])
        for statement in statements[len(opening) :]:
            ins, outs = [self.use(wire) for wire in statement.ins], statement.outs
            match operation := statement.operation:
                case ir.Gate(gate):
                    self.gate(gate, ins, statement)
                case ir.Measure():
                    self.bind(outs, App(Const("meas" if outs else "discard"), ins[0]), statement)
                case ir.Take(one=True):
                    self.natural([outs[1].vector.length], statement)
                    pattern = terms.ConsPattern(
                        forms.pattern_of(outs[:1]), forms.pattern_of(outs[1:])
                    )
                    self.steps.append(Binding(pattern, ins[0], span=statement.span))
                case ir.Take():
                    self.natural([wire.vector.length for wire in outs], statement)
                    lengths = tuple(Param(wire.vector.length) for wire in outs)
                    self.bind(outs, Prim("split", lengths, (ins[0],)), statement)
                case ir.Join(ones):
                    self.join(ones, statement)
                case ir.Rewire("drop") if isinstance(ins[0], terms.Nil):
                    pass
                case ir.Rewire("drop"):
                    self.steps.append(Binding(terms.NilPattern(), ins[0], span=statement.span))
                case ir.Rewire("cast"):
                    self.rebind(outs, ins[0], typed=True)
                case ir.Rewire("alias" | "tuple" | "untuple"):
                    self.bind(outs, tuple_of(ins), statement)
                case ir.Rewire(kind):
                    stated = outs[0].type if kind == "chunks" else None
                    self.bind(outs, Prim(kind, (), (ins[0],), stated), statement)
                case ir.If():
                    self.conditional(operation, statement)
                case ir.Sweep():
                    self.sweep(operation, statement)
                case ir.Run(body, adjoint):
                    inner = self.function(body)
                    inner = Prim("adjoint", (), (inner,)) if adjoint else inner
                    self.bind(outs, App(inner, tuple_of(ins)), statement)
                case ir.Function(body):
                    self.bind(outs, self.function(body), statement)
                case ir.Call():
                    self.bind(outs, App(ins[0], tuple_of(ins[1:])), statement)
                case ir.Require(lemma=lemma) if lemma or self.verbatim:
                    self.state(statement)
                case ir.Assume() | ir.Hole() | ir.Recurse():
                    raise AssertionError("a loop was left half rolled")

    def state(self, statement: ir.Statement) -> None:
        """Write a requirement or a lemma as it is, and assume it from here on."""
        need, span = statement.operation, statement.span
        assert isinstance(need, ir.Require)
        place = f" ({PurePath(span.source.name).name}, line {span.line})" if span else ""
        step = terms.Require(need.condition, need.reason + place, span=span, lemma=need.lemma)
        self.steps.append(step)
        self.facts = self.facts.assume(need.condition)

    def require(self, statements: Sequence[ir.Statement]) -> None:
        """Write the requirements among the statements, but for those that the others imply."""
        needs = {
            need.condition: (statement, need)
            for statement in statements
            if isinstance(need := statement.operation, ir.Require)
        }
        later = list(needs)
        for condition, (statement, need) in needs.items():
            del later[0]
            if not self.facts.assume(expr.all_of(later[:_MAX_LOOKAHEAD])).proves(condition):
                plain = evolve(need, condition=self.plainer(expr.nonzero(condition)))
                self.state(evolve(statement, operation=plain))

    def natural(self, lengths: Sequence[Expr], statement: ir.Statement) -> None:
        """Make each instance check that these sizes are natural, where that is not proved."""
        for size in lengths:
            if not size.free and size.constant is None:
                _evaluate(size, statement)
            if not self.facts.natural(size):
                need = ir.Require(expr.ge(size, 0), sizes.NATURAL)
                self.require([ir.Statement(need, span=statement.span)])

    def plainer(self, condition: Expr) -> Expr:
        """Simplify a condition. One with a binder keeps its form, as the types that share it do."""
        if not condition.height:
            return self.facts.shorten(condition)
        answer = self.facts.decide(condition)
        return condition if answer is None else expr.const(int(answer))

    def join(self, ones: Sequence[bool], statement: ir.Statement) -> None:
        pieces = [
            (self.use(wire), None if one else wire.vector.length)
            for wire, one in zip(statement.ins, ones, strict=True)
            if one or not isinstance(self.use(wire), terms.Nil)
        ]
        (whole,) = statement.outs
        if not pieces:
            self.inline[whole.name] = terms.Nil(whole.vector.at(expr.ZERO))
        elif (
            len(pieces) == 1
            and pieces[0][1] is whole.vector.length
            and not forms.annotation(whole.vector)
        ):
            self.inline[whole.name] = pieces[0][0]
        else:
            self.bind([whole], forms.joined(pieces, whole.vector), statement)

    def gate(self, gate: object, ins: Sequence[Term], statement: ir.Statement) -> None:
        outs = statement.outs
        if isinstance(gate, str):
            (wire,) = (*statement.ins, *outs)
            bit = Const(gate[-1])
            state = bit if wire.type == types.BIT else App(Const("new"), bit)
            if gate.startswith("init"):
                return self.bind(outs, state, statement)
            effect = Prim("adjoint", (), (terms.Lam(terms.UnitPattern(), state),))
            return self.bind(outs, App(effect, ins[0]), statement)
        assert isinstance(gate, terms.Unitary | terms.Opaque)
        if isinstance(gate, terms.Unitary):
            angle = gate.angle and self.facts.simplify(gate.angle)
            controls = [terms.Control(c.wire, self.facts.simplify(c.sign)) for c in gate.controls]
            gate = evolve(gate, angle=angle, controls=tuple(controls))
            if gate == forms.CNOT:
                return self.bind(outs[::-1], App(App(Const("CNOT"), ins[1]), ins[0]), statement)
            if constant := forms.paper_gate(gate):
                return self.bind(outs, App(constant, ins[0]), statement)
        return self.bind(outs, App(gate, tuple_of(ins)), statement)

    def conditional(self, operation: ir.If, statement: ir.Statement) -> None:
        condition = self.plainer(operation.condition)
        if condition is expr.TRUE or condition is expr.FALSE:
            taken = operation.then if condition is expr.TRUE else operation.otherwise
            self.write(taken.statements)
            self.rebind(statement.outs, self.together(taken.results))
            return
        origin = statement.origin or self.origin
        other = self.body(operation.then, self.facts.assume(condition), origin)
        zero = self.body(operation.otherwise, self.facts.assume(expr.negate(condition)), origin)
        plain = all(isinstance(wire.type, types.Base) for wire in statement.outs)
        type_ = None if plain else ir.tuple_type(statement.outs)
        branch = terms.Ifz(forms.tested(condition), zero, other, type_, origin=origin)
        self.bind(statement.outs, branch, statement)

    def sweep(self, loop: ir.Sweep, statement: ir.Statement) -> None:
        self.natural([loop.count], statement)
        body, count = loop.body, Param(loop.count)
        read, written = len(body.parameters) - loop.carried, len(body.results) - loop.carried
        indices = Prim("range", (Param(expr.ZERO), count), ())
        origin = statement.origin or self.origin
        each = partial(terms.For, origin=origin)
        vectors: list[Term] = [self.use(wire) for wire in statement.ins[:read]]
        source = reduce(lambda a, b: Prim("zip", (), (a, b)), vectors) if vectors else None
        source = source or each(expr.fresh_name("k"), indices, UNIT)

        inner = self.inner(body, self.facts.below(loop.index, loop.count), origin)
        inner.write(body.statements)
        element = inner.together(body.results[:written])
        carried = body.results[written:]
        if loop.backward and any(loop.index in types.free_names(w.type) for w in carried):
            # Going up, the checker reads the accumulator's type off the step's result.
            inner.rebind(carried, inner.together(carried), typed=True)
        result = Name(expr.fresh_name("ys"))
        taken = forms.pattern_of(body.parameters[:read], typed=True)
        if loop.carried:
            step = inner.close(terms.Pair(element, inner.together(carried)))
            step = terms.Lam(
                taken, terms.Lam(forms.pattern_of(body.parameters[read:], typed=True), step)
            )
            start = self.together(statement.ins[read:])
            arguments = (source, each(loop.index, indices, step), start)
            value = Prim("accuMapR" if loop.backward else "accuMap", (count,), arguments)
        else:
            step = terms.Lam(taken, inner.close(element))
            value = Prim("map", (count,), (source, each(loop.index, indices, step)))

        outs = statement.outs[:written]
        pattern = forms.pattern_of(outs) if written == 1 else result
        if loop.carried:
            pattern = terms.PairPattern(pattern, forms.pattern_of(statement.outs[written:]))
        self.steps.append(Binding(pattern, value, span=statement.span))
        if not outs:
            self.bind((), Prim("drop", (count,), (Var(result.name),)), statement)
        for last in range(written - 1, 0, -1):
            source, result = Var(result.name), Name(expr.fresh_name("ys"))
            rest = forms.pattern_of(outs[:1]) if last == 1 else result
            pattern = terms.PairPattern(rest, forms.pattern_of(outs[last : last + 1]))
            self.steps.append(Binding(pattern, Prim("unzip", (), (source,)), span=statement.span))
