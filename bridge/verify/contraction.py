"""The sum, over binary variables, of a product of tables; for several samples at once.

Variables are summed out cheapest first. One whose value has become certain is substituted instead,
which cuts the network there: so basis states pass through a classical circuit of any width.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

# Axis 0 is the sample, and has length 1 if all samples agree; then one axis for each variable.
Table: TypeAlias = NDArray[np.complex128]
Factor: TypeAlias = tuple[tuple[int, ...], Table]

MAX_ENTRIES = 1 << 22  # in one table
MAX_WORK = 1 << 29  # entries in all tables, beyond an allowance for each variable
_CANCELLED = 1e-11  # a sum this much smaller than its terms is rounding error


class TooLarge(Exception):
    """The sum needs more time or memory than a comparison is given."""


@frozen(eq=False)
class Values:
    """`mantissa * 2**exponent` for each sample: a large network overflows a float."""

    mantissa: Table
    exponent: NDArray[np.int64]


def contract(factors: Iterable[Factor], samples: int) -> Values:
    """The variables of one factor are distinct."""
    return _Contraction(factors, samples).finish()


class _Contraction:
    def __init__(self, factors: Iterable[Factor], samples: int) -> None:
        self.samples, self.rows = samples, np.arange(samples)
        self.scalar: Table = np.ones(1, complex)
        self.exponent = np.zeros(samples, np.int64)
        self.work = 0
        self.keys = count()
        self.unary: dict[int, Table] = {}
        self.factors: dict[int, Factor] = {}  # those of two variables or more
        self.holders: dict[int, set[int]] = defaultdict(set)
        self.near: dict[int, set[int]] = defaultdict(set)  # has just the variables that are left
        self.certain: list[int] = []
        self.by_degree: tuple[list[int], ...] = ([], [], [])
        self.changed: set[int] = set()
        self.costs: dict[int, tuple[int, int]] = {}
        self.heap: list[tuple[tuple[int, int], int]] = []
        for variables, table in factors:
            self.connect(variables)
            self.add(variables, table)
        for variable in reversed(self.near):
            self.queue(variable)

    def finish(self) -> Values:
        while self.near:
            if not self.certain:
                self.sum_out(self.cheapest())
            elif (variable := self.certain.pop()) in self.near:
                self.substitute(variable)
        return Values(np.broadcast_to(self.scalar, self.samples), self.exponent)

    def connect(self, variables: tuple[int, ...]) -> None:
        for variable in variables:
            self.near[variable].update(variables)
            self.near[variable].remove(variable)

    def add(self, variables: tuple[int, ...], table: Table) -> None:
        if not variables:
            self.scalar = self.rescaled(self.scalar * table)
        elif len(variables) == 1:
            (variable,) = variables
            if variable in self.unary:
                table = self.rescaled(table * self.unary[variable])
            self.unary[variable] = table
            if not np.count_nonzero(table[:, 0] * table[:, 1]):
                self.certain.append(variable)
        else:
            key = next(self.keys)
            self.factors[key] = variables, table
            for variable in variables:
                self.holders[variable].add(key)

    def rescaled(self, table: Table) -> Table:
        """Near 1 in each sample. Scaling by powers of two adds no rounding error."""
        size = np.abs(table)
        if table.ndim == 2:
            size = np.maximum(size[:, :1], size[:, 1:])
        elif table.ndim > 2:
            size = size.max(axis=tuple(range(1, table.ndim)), keepdims=True)
        exponent = np.frexp(size)[1]
        self.exponent += exponent.ravel()
        scaled: Table = table * np.ldexp(1.0, -exponent)
        return scaled

    def remove(self, variable: int) -> tuple[list[Factor], set[int]]:
        """Take out a variable, and return its factors and neighbours."""
        taken = []
        for key in self.holders.pop(variable, ()):
            taken.append(self.factors.pop(key))
            for other in taken[-1][0]:
                if other != variable:
                    self.holders[other].remove(key)
        others = self.near.pop(variable)
        for other in others:
            self.near[other].remove(variable)
        return taken, others

    def substitute(self, variable: int) -> None:
        weights = self.unary.pop(variable)
        value = (weights[:, 1] != 0).astype(np.intp)
        self.add((), weights[:, 0] + weights[:, 1])
        taken, others = self.remove(variable)
        for variables, table in taken:
            axis = variables.index(variable)
            rows = self.rows[: len(table)]
            rest = variables[:axis] + variables[axis + 1 :]
            index: tuple[Any, ...] = (rows, *(slice(None),) * axis, value)
            self.add(rest, table[index])
        for other in others:
            self.queue(other)

    def sum_out(self, variable: int) -> None:
        entries = self.samples << len(self.near[variable]) + 1
        taken, others = self.remove(variable)
        self.work += max(0, entries * len(taken) - 64 * self.samples)
        if entries > MAX_ENTRIES or self.work > MAX_WORK:
            raise TooLarge
        scope = (variable, *others)
        product = self.unary.pop(variable, _ONES).reshape(-1, 2, *(1,) * len(others))
        for i, (variables, table) in enumerate(taken, start=1):
            product = product * _aligned(variables, table, scope)
            if i % 16 == 0:
                product = self.rescaled(product)
        total = product[:, 0] + product[:, 1]
        total[np.abs(total) < _CANCELLED * np.abs(product[:, 0])] = 0
        self.connect(scope[1:])
        self.add(scope[1:], self.rescaled(total))
        for other in others:
            self.queue(other)

    def queue(self, variable: int) -> None:
        degree = len(self.near[variable])
        if degree < len(self.by_degree):
            self.by_degree[degree].append(variable)
        else:
            self.changed.add(variable)

    def cheapest(self) -> int:
        """A variable with at most two neighbours, or else the one that joins fewest new pairs."""
        for degree, waiting in enumerate(self.by_degree):
            while waiting:
                variable = waiting.pop()
                if variable in self.near and len(self.near[variable]) <= degree:
                    return variable
        for variable in filter(self.near.__contains__, self.changed):
            self.costs[variable] = self.cost(self.near[variable])
            heapq.heappush(self.heap, (self.costs[variable], variable))
        self.changed.clear()
        while True:
            cost, variable = heapq.heappop(self.heap)
            if variable in self.near and self.costs[variable] == cost:
                return variable

    def cost(self, others: set[int]) -> tuple[int, int]:
        degree = len(others)
        if self.samples << degree + 1 > MAX_ENTRIES:
            return degree * degree, degree
        return sum(len(others - self.near[other]) - 1 for other in others), degree


_ONES: Table = np.ones((1, 2), complex)


def _aligned(variables: tuple[int, ...], table: Table, scope: tuple[int, ...]) -> Table:
    """`table` with one axis for each of `scope`, in that order."""
    axes = [variables.index(variable) + 1 for variable in scope if variable in variables]
    shape = [2 if variable in variables else 1 for variable in scope]
    return table.transpose(0, *axes).reshape(-1, *shape)
