"""The table that makes equal expressions one object, without keeping them alive."""

from __future__ import annotations

from typing import TypeVar
from weakref import ref

T = TypeVar("T")

_SMALLEST_SWEEP = 1 << 15


class Pool(dict[object, "ref[T]"]):
    """Weak references by key. The dead ones are swept out whenever the table has doubled.

    `WeakValueDictionary` runs Python code for each lookup and each death, which is a third of the
    cost of making an expression.
    """

    _next_sweep = _SMALLEST_SWEEP

    def add(self, key: object, value: T) -> None:
        self[key] = ref(value)
        if len(self) > self._next_sweep:
            # A key holds the parts of its value, which are older. Newest first frees them in turn.
            keys = list(self)
            while keys:
                if (known := self.get(key := keys.pop())) and known() is None:
                    self.pop(key, None)  # another thread may be sweeping too
            self._next_sweep = max(2 * len(self), _SMALLEST_SWEEP)
