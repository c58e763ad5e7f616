"""A `frozen` decorator for the IRs' attrs classes, which are quicker to define and to make.

attrs compiles `__eq__`, `__hash__` and `__repr__` from text for every class, on every start, and we
have hundreds of classes. Here those methods are closures, with the same meaning. It is mypy that
refuses an assignment to a field: attrs's guard at run time makes each constructor twice as slow.
"""

from __future__ import annotations

from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import attrs

__all__ = ["frozen"]


def _frozen(cls: Any = None, *, eq: bool = True, repr: bool = True, **options: Any) -> Any:
    if cls is None:
        return partial(_frozen, eq=eq, repr=repr, **options)
    own = set(vars(cls))
    cls = attrs.define(
        cls, eq=False, repr=False, getstate_setstate=False, weakref_slot=False, **options
    )
    methods = (_comparisons(cls) if eq else {}) | ({"__repr__": _repr} if repr else {})
    for name in methods.keys() - own:
        setattr(cls, name, methods[name])
    return cls


def _comparisons(cls: type) -> dict[str, Any]:
    fields = [field for field in attrs.fields(cls) if field.eq]
    if any(field.eq_key for field in fields):
        raise TypeError("a field that is compared by a key needs `attrs.frozen`")
    compared = attrgetter("__class__", *(field.name for field in fields))
    hashed = attrgetter("__class__", *(field.name for field in fields if field.hash is not False))

    def equal(self: Any, other: Any) -> Any:
        if other.__class__ is not self.__class__:
            return NotImplemented
        return compared(self) == compared(other)

    return {"__eq__": equal, "__hash__": lambda self: hash(hashed(self))}


def _repr(self: Any) -> str:
    shown = (f"{f.name}={getattr(self, f.name)!r}" for f in attrs.fields(type(self)) if f.repr)
    return f"{type(self).__name__}({', '.join(shown)})"


# Type checkers know the options of attrs's own decorator.
if TYPE_CHECKING:
    from attrs import frozen
else:
    frozen = _frozen
