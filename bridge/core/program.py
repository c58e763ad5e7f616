"""The declarations of an elaborated program."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias

from attrs import field

from bridge.core.terms import Term
from bridge.errors import Diagnostic, Span
from bridge.records import frozen


@frozen
class Definition:
    """A function or constant; also an instance, an instance's method, or a method selector."""

    name: str
    type: Term
    body: Term
    span: Span = field(eq=False, repr=False)


@frozen
class Object:
    """A wire type: `Bit` is classical, any other a qubit."""

    name: str


@frozen
class Data:
    """A `data` or `simple` type, or a class (which has no constructors).

    `index` is the position, among its `arity` arguments, of the one on which the clauses of a
    `simple` type match. `role` is found from the declaration: "nat" is `Nat = Z | S Nat`, "bool"
    is `Bool = True | False`, and "equality" is any type of the form of Leibniz equality, whose
    last two arguments are its sides.
    """

    name: str
    arity: int
    constructors: tuple[str, ...]
    simple: bool = False
    index: int | None = None
    role: Literal["nat", "bool", "equality"] | None = None


@frozen
class Constructor:
    """A constructor. Its `type` is `erased` erased `Pi`s, then `fields` explicit ones.

    The erased arguments are the type's own arguments in order, but that the matched index of a
    `simple` type gives way to the variables of its pattern. `indices` are the positions of those
    variables, and `matches` is the pattern's constructor:

        VNil  : forall a -> Vec a Z                                  indices (),   matches "Z"
        VCons : forall a (n : Nat) -> a -> Vec a n -> Vec a (S n)    indices (1,), matches "S"
    """

    name: str
    data: str
    type: Term
    erased: int
    fields: int
    indices: tuple[int, ...] = ()
    matches: str | None = None


@frozen
class Gate:
    """A declared gate. `roles` says what each `Pi` of its `type` takes.

    A `controlled` declaration ends in a "control" argument, and returns `(output, controls)`.
    `signature` is the key into the gate table: the heads of the parameter types, and the objects
    of the inputs and of the output, flattened and without controls. `CNotGate` has
    `(("Bool",), ("Qubit", "Qubit"), ("Qubit", "Qubit"))`. `inverse_of` is set on a gate that was
    declared as another's inverse.
    """

    name: str
    type: Term
    roles: tuple[Literal["erased", "parameter", "input", "control"], ...]
    signature: tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]
    inverse_of: str | None = None


Entry: TypeAlias = Definition | Object | Data | Constructor | Gate


@frozen
class Parameter:
    """A number, or nested vectors of numbers, that a circuit's arguments hold.

    `depth` counts the vectors and lists around it: a vector of tuples gives one vector for each
    component. An enumeration is a "nat" that is a position in its `constructors`.
    """

    name: str
    kind: Literal["nat", "bool", "real"]
    depth: int = 0
    constructors: tuple[str, ...] = ()


@frozen
class Interface:
    """How to call a definition that is a circuit.

    `arguments` has a name for each `Pi` of its type. Walking the types of those that are not
    numbered in `precisions`, left to right, gives `parameters` in order:

    - `Nat`, `Bool`, `Real`, or an enumeration of two or more constructors: one parameter;
    - a tensor, an existential, or a type with one constructor: those of each field in turn;
    - a list (a constructor without fields, and one with one recursive field): a "nat" for its
      length, then those of the other fields, one depth deeper;
    - a `simple` type with one recursive field at `S`, as `Vec` has: those of the other fields at
      `S`, one depth deeper, then those of the fields at `Z`;
    - any other type, such as `Maybe Nat` or a tree: none. If it holds numbers, refuse it.

    If the circuit `lifts`, it reaches `dynlift`, and each `Bool` of its result is an output bit,
    but for an existential's witness. A `tentative` circuit has data other than numbers and wires
    in its type, and counts as a helper if it gets no diagram.
    """

    parameters: tuple[Parameter, ...]
    arguments: tuple[str, ...]
    precisions: frozenset[int] = frozenset()
    lifts: bool = False
    tentative: bool = False


@frozen
class Program:
    """A file with all that it imports.

    `own` has the definitions written in the file itself, in order, each with its interface, or
    None for a helper. `gate_bodies` maps a gate to the definition that `--gates` gave it, which
    takes the gate's arguments but for its controls. `reasons` says, for each helper with wires in
    its type, why it is no circuit. `warnings` are about code that is valid but surprising.
    `longest` is the number of lines of the longest declaration, or 0 if all files are short.
    """

    globals: Mapping[str, Entry]
    own: Mapping[str, Interface | None]
    dialect: Literal["old", "new"]
    gate_bodies: Mapping[str, str] = field(factory=dict)
    reasons: Mapping[str, Diagnostic] = field(factory=dict)
    warnings: tuple[Diagnostic, ...] = ()
    longest: int = 0
