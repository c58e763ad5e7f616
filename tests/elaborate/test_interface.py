"""Which definitions are circuits, and what their parameters are called."""

from functools import cache

import pytest

from bridge.core.program import Parameter
from tests.elaborate.support import load

# A type, the clause's arguments, and the parameters; None for a helper.
CASES = [
    ("forall (n : Nat) -> Nat -> Vec Qubit n -> Vec Qubit n", "n v", ["n", "n_2"]),
    ("{k : Nat} -> Vec Qubit k -> Bool -> Bit", "size v not", ["k", "not_"]),
    ("Qubit * (Bool * Nat) -> Qubit", "mixed", ["mixed_1", "mixed_2"]),
    ("forall (k : Nat) -> Vec (Nat * Bool) k -> Qubit", "es", ["k", "es_0", "es_1"]),
    ("{m : Nat} -> Real m -> Qubit -> Qubit", "m angle q", ["angle"]),
    ("{m : Nat} -> Real m -> Vec Qubit m", "m angle", ["m", "angle"]),
    ("(n : Nat) -> Eq Nat n 2 -> Circ(Unit, Vec Bit n)", "n proof", ["n"]),
    ("Unit -> (n : Nat) * Circ(Unit, Vec Qubit n)", "u", []),
    ("Nat -> !(Qubit -> Unit)", "k q", ["k"]),
    ("Nat -> List Bool -> List Qubit", "k l", ["k"]),
    ("Nat -> Nat", "n", None),
    ("Unit -> Circ(Unit, Unit)", "u", None),
    ("Qubit -> Bool", "q", None),
    ("Qubit -> Qubit * Nat", "q", None),
    ("forall a -> a -> Qubit -> a", "x q", None),
    ("!(Qubit -> Qubit) -> Qubit -> Qubit", "g q", None),
    ("Circ(Qubit, Qubit) -> Circ(Qubit, Qubit)", "c", None),
    ("Qubit -> WithGarbage Qubit", "q", None),
    ("Qubit -> State Qubit Unit", "q", None),
    ("List (Qubit -> Qubit) -> Qubit", "l", None),
]


@cache
def interfaces():
    lines = [
        f"f{i} : !({type_})\nf{i} {names} = f{i} {names.removeprefix('m ').removeprefix('size ')}\n"
        for i, (type_, names, _) in enumerate(CASES)
    ]
    return list(load("".join(lines), library="lib/Prelude.dpq").own.values())


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case[0] for case in CASES])
def test_parameters(number):
    interface = interfaces()[number]
    names = interface and [parameter.name for parameter in interface.parameters]
    assert names == CASES[number][2]


def test_kinds_precisions_and_argument_names():
    _, _, _, edges, angle, *_ = interfaces()
    assert edges.parameters[1:] == (Parameter("es_0", "nat", 1), Parameter("es_1", "bool", 1))
    assert angle.parameters == (Parameter("angle", "real"),)
    assert (angle.arguments, angle.precisions) == (("m", "angle", "q"), {0})
