"""Our `frozen` means what attrs's own does."""

import pickle
from itertools import product

import attrs
import pytest

from bridge.errors import Diagnostic
from bridge.lambd.calculus import types
from bridge.records import frozen


@frozen
class Point:
    x: int
    y: tuple = ()
    note: str = attrs.field(default="", eq=False, repr=False)


def samples(decorator):
    @decorator
    class Base:
        x: int
        note: str = attrs.field(default="", eq=False, repr=False)

    @decorator
    class Derived(Base):
        table: dict = attrs.field(factory=dict, hash=False)

    @decorator
    class Empty:
        pass

    @decorator(eq=False)
    class Unique:
        x: int

    @decorator(kw_only=True)
    class OwnHash:
        x: int

        def __hash__(self):
            return 7

    records = [Base(1), Base(1, "a"), Base(2), Derived(1), Derived(1), Derived(1, "", {1: 2})]
    return [*records, Empty(), Empty(), Unique(1), Unique(1), OwnHash(x=1), OwnHash(x=2), 1]


def test_equality_hashes_and_prints_are_those_of_attrs():
    def behaviour(values):
        pairs = [(a == b, a != b, hash(a) == hash(b)) for a, b in product(values, repeat=2)]
        return pairs, [repr(value) for value in values]

    assert behaviour(samples(frozen)) == behaviour(samples(attrs.frozen))


def test_a_record_can_be_evolved_and_pickled():
    point = Point(1, (2,), "a")
    assert attrs.astuple(attrs.evolve(point, x=3), recurse=False) == (3, (2,), "a")
    copy = pickle.loads(pickle.dumps(point))
    assert (copy, copy.note) == (point, "a")


def test_a_copy_of_a_base_type_is_that_type():
    assert pickle.loads(pickle.dumps(types.Tensor(types.QUBIT, types.BIT))).right is types.BIT
    assert types.QUBIT != types.BIT


def test_the_records_that_reach_users_refuse_assignment():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        Diagnostic("a").message = "b"


def test_a_key_for_comparing_is_refused():
    with pytest.raises(TypeError, match="compared by a key"):

        @frozen
        class Keyed:
            name: str = attrs.field(eq=str.lower)
