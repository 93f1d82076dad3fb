"""What rods, plates and boxes share: nodes along axes, and a condition on each side."""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import ROUNDING, number, within
from pdelib.errors import ProblemError
from pdelib.geometry.shapes import Interval
from pdelib.kinds import Indices, Mask, Value
from pdelib.problem.conditions import Condition, Fixed, refuse_borrowed_x
from pdelib.problem.heat import HeatProblem
from pdelib.problem.regions import Region

Span: TypeAlias = tuple[float, float]
#: A condition or a temperature; or, on a plate, one for each span of the edge.
Side: TypeAlias = Condition | Value | Mapping[Span, Condition | Value] | None
EVERYWHERE = (-math.inf, math.inf)


class GridProblem(HeatProblem):
    """Heat conduction in a rod, plate or box."""

    #: For each side, its axis, and its index along that axis: 0 for the first and -1 for the last.
    SIDES: ClassVar[dict[str, tuple[int, int]]] = {}
    GEOMETRIES: ClassVar[tuple[str, ...]] = ("slab",)

    def __post_init__(self) -> None:
        self._set_axes()
        self._check_geometry(self.axes[0], *self.GEOMETRIES)
        self._set_list("regions", Region)
        if any(isinstance(r.shape, Interval) != (self.dimensions == 1) for r in self.regions):
            raise ProblemError(
                "A region's shape is an interval (x0, x1) on a rod, and a Rectangle, Circle or "
                "Polygon on a plate."
            )
        self._set_material()
        self._set_sides()
        self._set_fields(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of nodes along each axis, edges included."""
        return tuple(map(len, self.axes))

    @property
    def nodes(self) -> int:
        """The number of nodes in all."""
        return math.prod(self.shape)

    @property
    def sides(self) -> dict[str, tuple[int, int]]:
        """The sides that need a condition, each with its axis and its index along it."""
        solid = self.power and self.axes[0][0] == 0
        return {side: v for side, v in self.SIDES.items() if not (solid and side == "left")}

    @cached_property
    def tol(self) -> float:
        """The distance below which two points count as one. It is always tiny beside a cell."""
        finest = min(np.diff(x).min() for x in self.axes)
        rounding = 1e-14 * max(abs(x).max() for x in self.axes)  # far from the origin
        size = max(map(np.ptp, self.axes))
        return float(min(max(ROUNDING * size, rounding), 1e-3 * finest))

    @cached_property
    def separates(self) -> bool:
        """Whether the heat balance is a sum of one for each axis."""
        losses = [getattr(c, name) for _, c in self.conditions for name in c.LOSS]
        return (
            len(self.shape) > 1
            and min(self.shape) > 2
            and not self.cutouts
            and not self.nonlinearities
            and not any(region or callable(value) for _, value, region in self.conducting)
            and not any(isinstance(getattr(self, side), Mapping) for side in self.sides)
            and all(not callable(loss) and loss >= 0 for loss in losses)
        )

    def stretches(self, side: str) -> Mapping[Span, Condition]:
        """Return the condition on each span of a side. One that is not split has one span."""
        value = getattr(self, side)
        return value if isinstance(value, Mapping) else {EVERYWHERE: value}

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        return [(side, c) for side in self.sides for c in self.stretches(side).values()]

    def all_stretches(self, fixed: bool) -> Iterator[tuple[str, Span, Condition]]:
        """Yield the stretches of the sides that are `fixed`, or those that are not."""
        for side in self.sides:
            for span, condition in self.stretches(side).items():
                if isinstance(condition, Fixed) == fixed:
                    yield side, span, condition

    def nodes_on(self, side: str, span: Span) -> Indices:
        """Return the nodes on a stretch of a side, numbered as ``T.ravel()`` orders them."""
        axis, end = self.SIDES[side]
        start, stop = span[0] - 2 * self.tol, span[1] + 2 * self.tol
        index = [np.flatnonzero((start <= x) & (x <= stop)) for x in self.axes]
        index[axis] = np.array([end])
        return np.ravel_multi_index(np.ix_(*index), self.shape, mode="wrap").ravel()

    def contains(self, *point: ArrayLike) -> Mask:
        """Say which points lie in the material or on its edge, given their x, y and z."""
        return within(self.axes, point)

    def _outside_and_fixed(self) -> tuple[Mask, Mask]:
        fixed = np.zeros(self.shape, dtype=bool)
        for side, span, _ in self.all_stretches(fixed=True):
            fixed.flat[self.nodes_on(side, span)] = True
        return ~self.contains(*np.ix_(*self.axes)), fixed

    def _set_list(self, name: str, kind: type) -> None:
        items = () if getattr(self, name) is None else getattr(self, name)
        items = tuple(items) if isinstance(items, Iterable) else (items,)
        if not all(isinstance(item, kind) for item in items):
            raise ProblemError(f"{name} must be a list of {kind.__name__}(shape, ...).")
        self._set(name, items)

    def _set_sides(self) -> None:
        if "left" not in self.sides and getattr(self, "left", None) is not None:
            raise ProblemError(
                f"A solid {self.geometry} has no left edge: x = 0 is its centre. "
                "Leave left out, or give positions x that start above 0 for a hollow one."
            )
        if missing := [side for side in self.sides if getattr(self, side) is None]:
            raise ProblemError(
                f"No condition for {', '.join(missing)}. This {type(self).__name__} needs one for "
                f"each of {', '.join(self.sides)}: a temperature, or one such as Insulated()."
            )
        for side in self.sides:
            value = getattr(self, side)
            check = self._checked_split if isinstance(value, Mapping) else self._checked_condition
            self._set(side, check(value, side))

    def _checked_condition(self, value: object, side: str) -> Condition:
        condition = self._as_condition(value, side)
        if self.SIDES[side][0] == 0:
            refuse_borrowed_x(condition, side)
        return condition

    def _checked_split(self, value: Mapping[object, object], side: str) -> dict[Span, Condition]:
        if self.dimensions != 2:
            raise ProblemError(f"{side}={reprlib.repr(value)}: only a Plate's edges can be split.")
        parts = {}
        for span, part in value.items():
            if not isinstance(span, tuple) or len(span) != 2:
                raise ProblemError(f"{side} is split by ranges such as (0, 20), not by {span!r}.")
            start, end = (number(end, f"Each end of a range in {side}") for end in span)
            parts[start, end] = self._checked_condition(part, side)
        along = self.axes[1 - self.SIDES[side][0]]
        reached = along[0]
        for start, end in [*sorted(parts), (along[-1], np.inf)]:
            if abs(start - reached) > self.tol or end - start <= self.tol:
                fault = "a gap" if start > reached + self.tol else "an overlap or a backward range"
                raise ProblemError(
                    f"{side} has {fault} between {reached:g} and {start:g}. Its ranges must "
                    f"cover {along[0]:g} to {along[-1]:g} exactly once."
                )
            reached = end
        return dict(sorted(parts.items()))
