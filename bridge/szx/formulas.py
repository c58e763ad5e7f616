"""The last pass over a family: close its sums, shorten its formulas, and drop proved conditions.

It comes last because the earlier stages recognise equal widths by the form of their sums.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from attrs import evolve

from bridge import expr
from bridge.expr import Expr, Facts
from bridge.expr.binders import revealed
from bridge.expr.forms.cases import length
from bridge.expr.forms.induction import always_holds
from bridge.expr.forms.sums import simplified
from bridge.limits import attempt, deep, remembered, spent
from bridge.szx.diagram import (
    Box,
    Condition,
    Diagram,
    Family,
    Gate,
    Node,
    Permutation,
    Port,
    Range,
    Spider,
    Type,
    Vector,
)

# Tidying is cosmetic, so each part stops early. Late in a diagram, only sums are tried.
_FAMILY_STEPS, _DOMAIN_STEPS, _DIAGRAM_STEPS = 4_000_000, 800_000, 300_000
_CONDITION_STEPS, _FORMULA_STEPS, _LATE_STEPS = 400_000, 80_000, 4_000
_PRICE_OF_A_SUM = 16  # a formula with fewer sums may be this many characters longer


def tidied(family: Family) -> Family:
    """An equal family that is easier to read. What would take too many steps is left as it is."""

    def work() -> Family:
        domain, facts = _domain(family.domain)
        scope = _Scope(_Nest(facts, spent() + _DIAGRAM_STEPS), {})
        return evolve(
            family,
            domain=domain,
            inputs=tuple(map(scope.port, family.inputs)),
            outputs=tuple(map(scope.port, family.outputs)),
            diagram=scope.diagram(family.diagram),
        )

    return deep(lambda: attempt(work, _FAMILY_STEPS)) or family


def _domain(conditions: Iterable[Condition]) -> tuple[tuple[Condition, ...], Facts]:
    """The conditions that do not follow from the others, and the facts that they state."""
    kept: list[Condition] = []
    for condition in conditions:
        holds = _needed(revealed(expr.nonzero(condition.holds)), _stated(kept))
        if holds is not expr.TRUE:
            kept.append(evolve(condition, holds=holds))
    # A condition that follows from later ones may still be what makes them defined.
    if all(Facts().defined(condition.holds) for condition in kept):
        for condition in list(kept):
            place = kept.index(condition)
            del kept[place]
            others = _stated(kept)
            holds = _needed(condition.holds, others)
            if holds is not expr.TRUE:
                kept.insert(place, evolve(condition, holds=holds))
    return tuple(_with_equations(kept)), _stated(kept)


def _stated(conditions: Iterable[Condition]) -> Facts:
    return reduce(Facts.assume, (condition.holds for condition in conditions), Facts(quick=True))


def _with_equations(conditions: list[Condition]) -> Iterable[Condition]:
    """Join `a <= b` and `b <= a` into `a == b`, in the place of the first."""
    joined: dict[Expr, Condition] = {}
    for condition in conditions:
        atom = condition.holds.atom
        if atom and atom.op == "ge" and (converse := expr.le(atom.args[0], 0)) in joined:
            joined[converse] = evolve(joined[converse], holds=expr.eq(atom.args[0], 0))
        else:
            joined[condition.holds] = condition
    return joined.values()


def _needed(condition: Expr, facts: Facts) -> Expr:
    """What is left of a condition. One that waits for a search to end must go on doing so."""
    if spent() > _DOMAIN_STEPS:
        return condition
    if attempt(lambda: always_holds(condition, facts), _CONDITION_STEPS):
        return expr.TRUE

    def searches(e: Expr) -> bool:
        return any(atom.op == "first" for atom in e.walk())

    def shortened() -> Expr:
        rest = (part for part in expr.parts(condition) if not always_holds(part, facts))
        closed = expr.closed_form(expr.all_of(rest), facts)
        return min(closed, facts.shorten(closed), key=length) if facts.defined(closed) else closed

    shorter = _better(condition, shortened, _CONDITION_STEPS)
    return shorter if searches(shorter) == searches(condition) else condition


def _better(old: Expr, rewrite: Callable[[], Expr], steps: int) -> Expr:
    def cost(e: Expr) -> int:
        return length(e) + _PRICE_OF_A_SUM * sum(atom.op == "sum" for atom in e.walk())

    def work() -> Expr:
        new = rewrite()
        return old if new is old else min(new, old, key=cost)

    return attempt(work, steps) or old


@remembered
def _simplified(key: tuple[Expr, tuple[Expr, ...]]) -> Expr:
    return simplified(key[0], Facts(key[1], quick=True))


@remembered
def _closed(key: tuple[Expr, tuple[Expr, ...]]) -> Expr:
    return expr.closed_form(key[0], Facts(key[1], quick=True))


class _Nest:
    """The formulas under ranges with given counts. Each index is named by its depth, so that
    copies of a loop share this work, and no index hides a variable that the facts mention.
    """

    def __init__(self, facts: Facts, deadline: int, depth: int = 0) -> None:
        self.facts, self.deadline, self.depth = facts, deadline, depth
        self.index = f"k.{depth}#"  # of the innermost range; no two depths may tie in rank
        self._formulas: dict[Expr, Expr] = {}
        self._inner: dict[Expr, _Nest] = {}

    def inner(self, count: Expr) -> _Nest:
        if count not in self._inner:
            nest = self._inner[count] = _Nest(self.facts, self.deadline, self.depth + 1)
            nest.facts = self.facts.below(nest.index, count)
        return self._inner[count]

    def formula(self, e: Expr) -> Expr:
        if e not in self._formulas:
            self._formulas[e] = self._rewritten(_better(e, lambda: revealed(e), _CONDITION_STEPS))
        return self._formulas[e]

    def _rewritten(self, e: Expr) -> Expr:
        known = self.facts.known
        if not any(atom.op == "sum" for atom in e.walk()):
            late = spent() > self.deadline
            return e if late else _better(e, lambda: _simplified((e, known)), _FORMULA_STEPS)
        steps = _FORMULA_STEPS if spent() < self.deadline else _LATE_STEPS
        closed = _better(e, lambda: _closed((e, known)), steps)
        return _better(e, lambda: self.facts.simplify(e), steps) if closed is e else closed


class _Scope:
    """A place in a family: its nest of ranges, and what their indices are called there."""

    def __init__(self, nest: _Nest, indices: Mapping[str, str]) -> None:
        self.nest, self.indices = nest, indices
        self._formulas: dict[Expr, Expr] = {}

    def formula(self, e: Expr) -> Expr:
        if e not in self._formulas:
            self._formulas[e] = e if _is_plain(e) else self._rewritten(e)
        return self._formulas[e]

    def _rewritten(self, e: Expr) -> Expr:
        new = self.nest.formula(old := _renamed(e, self.indices.items()))
        return e if new is old else _renamed(new, ((b, a) for a, b in self.indices.items()))

    def under(self, ranges: Iterable[Range]) -> tuple[tuple[Range, ...], _Scope]:
        scope, found = self, []
        for range_ in ranges:
            found.append(Range(range_.index, scope.formula(range_.count)))
            nest = scope.nest.inner(_renamed(found[-1].count, scope.indices.items()))
            scope = _Scope(nest, {**scope.indices, range_.index: nest.index})
        return tuple(found), scope

    def port(self, port: Port) -> Port:
        return evolve(port, type=self.type(port.type))

    def type(self, type_: Type) -> Type:
        if isinstance(type_, Vector):
            (range_,), inside = self.under([Range(type_.index or "#", type_.length)])
            return Vector(inside.type(type_.element), range_.count, type_.index)
        return tuple(map(self.type, type_)) if isinstance(type_, tuple) else type_

    def diagram(self, diagram: Diagram) -> Diagram:
        wires = {wire: self.formula(width) for wire, width in diagram.wires.items()}
        return evolve(diagram, wires=wires, nodes=tuple(map(self.node, diagram.nodes)))

    def node(self, node: Node) -> Node:
        match node:
            case Spider() if node.over or _has_operations(node.phase):
                over, inside = self.under(node.over)
                return evolve(node, over=over, phase=_few_turns(inside.formula(node.phase)))
            case Gate():
                over, inside = self.under(node.over)
                return evolve(node, over=over, arguments=tuple(map(inside.formula, node.arguments)))
            case Permutation():
                ranges, inside = self.under(node.ranges)
                over, within = ranges[: len(node.over)], ranges[len(node.over) : -1]
                widths = tuple(map(inside.formula, node.widths))
                return evolve(node, rows=ranges[-1], widths=widths, over=over, within=within)
            case Box():
                (range_,), inside = self.under([Range(node.index, node.count)])
                return evolve(node, count=range_.count, body=inside.diagram(node.body))
        return node


def _renamed(e: Expr, names: Iterable[tuple[str, str]]) -> Expr:
    return expr.substitute(e, {old: expr.var(new) for old, new in names if old in e.free})


def _has_operations(e: Expr) -> bool:
    return any(atom.args for atom in e.atoms())


def _is_plain(e: Expr) -> bool:
    """Whether there is nothing to gain: it has only variables, and powers with plain exponents."""
    atoms = (atom for atom in e.atoms() if atom.args)
    return all(atom.op == "pow" and all(map(_is_plain, atom.args)) for atom in atoms)


def _few_turns(phase: Expr) -> Expr:
    """Reduce a power beside an irrational term, or a reader that uses floats loses that term."""
    if not any(atom.real for atom in phase.atoms()):
        return phase
    terms = [Expr({monomial: c}) for monomial, c in phase.terms.items()]
    large = expr.total(t for t in terms if t.whole and any(a.op == "pow" for a in t.atoms()))
    if any(atom.op == "div" and atom.args[0] is large for atom in phase.atoms()):
        return phase
    return phase - large + expr.mod(large, 2)
