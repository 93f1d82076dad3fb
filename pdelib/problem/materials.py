"""The material at chosen points, whichever part of the problem states it."""

from collections.abc import Callable, Sequence
from operator import methodcaller
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np

from pdelib.errors import ProblemError
from pdelib.formulas import Formula
from pdelib.kinds import Array, Indices, Mask, Points
from pdelib.problem.heat import HeatProblem, Statement

#: Given a region, says which of some points it covers.
Covers: TypeAlias = Callable[[Any], Mask]
#: An index that picks some of those points.
Which: TypeAlias = Indices | tuple[Indices, ...] | Mask | EllipsisType


def by_position(points: Points) -> Covers:
    """Return the test in which a region covers the points that its shape contains."""
    return methodcaller("contains", *points)


def in_force(statements: Sequence[Statement], shape: tuple[int, ...], covers: Covers) -> Indices:
    """Return, for each point, the number of the last statement that covers it."""
    last = np.broadcast_to(0, shape)
    for n, statement in enumerate(statements[1:], start=1):
        last = np.where(covers(statement.region), n, last)
    return last


class Property:
    """A property of the material at points, each of which takes it from the statement in force."""

    def __init__(self, statements: Sequence[Statement], points: Points, covers: Covers) -> None:
        self.formulas = [Formula(value, name, name != "initial") for name, value, _ in statements]
        self.in_T = any(formula.in_T for formula in self.formulas)
        self.in_space = any(formula.in_space for formula in self.formulas)
        self.points = np.broadcast_arrays(*points)
        self.in_force = in_force(statements, self.points[0].shape, covers)

    def __call__(self, T: Array | None = None, which: Which = ...) -> Array:
        """Return the values at all the points, or at those that `which` picks."""
        if self.in_T and T is None:
            raise ProblemError("The material depends on T, so these equations need temperatures.")
        points = [x[which] for x in self.points]
        if len(self.formulas) == 1:
            return self.formulas[0](points, T=T)
        number = self.in_force[which]
        T = np.zeros(()) if T is None else T
        values = np.empty(np.broadcast(number, T).shape)
        for n, formula in enumerate(self.formulas):
            if (here := number == n).any():
                T_here = np.broadcast_to(T, values.shape)[..., here]
                values[..., here] = formula([x[here] for x in points], T=T_here)
        return values


class Material:
    """The conductivity k' and the heat capacity per volume, at points.

    With no conductivity stated, the diffusivity stands in for it, and failing that, 1. The
    capacity is then 1. `covers` decides the regions, if the points themselves should not.
    """

    def __init__(self, problem: HeatProblem, points: Points, covers: Covers | None = None) -> None:
        covers = covers or by_position(points)
        one = [Statement("capacity", 1.0)]
        self.conductivity = Property(problem.conducting or one, points, covers)
        self._stated = Property(problem.storing or one, points, covers)
        self._is_diffusivity = np.array([f.name == "diffusivity" for f in self._stated.formulas])
        follows_k_prime = self.conductivity.in_T and self._is_diffusivity.any()
        self.capacity_in_T = self._stated.in_T or follows_k_prime

    def capacity(self, T: Array | None = None, which: Which = ...) -> Array:
        """Return the heat that warms unit volume by one degree."""
        stated = self._stated(T, which)
        if not self._is_diffusivity.any():
            return stated
        is_diffusivity = self._is_diffusivity[self._stated.in_force[which]]
        return np.where(is_diffusivity, self.conductivity(T, which) / stated, stated)
