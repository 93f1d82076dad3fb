"""Shapes in the plane, which combine with ``|`` (union), ``&`` (overlap) and ``-``.

A shape only has to say which points it contains, and to list curves that include its border.
`pdelib.geometry.curves.outline_of` finds the true outline from these two.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdelib.checks import array, number, positive
from pdelib.errors import ProblemError
from pdelib.geometry.curves import Arc, Curve, Line, as_complex, cross, norm
from pdelib.kinds import Array, Indices, Mask

NEGLIGIBLE = 1e-12  # a length below this share of a polygon's size is rounding error


class Interval(NamedTuple):
    """A part of a line."""

    x0: float
    x1: float

    def contains(self, x: Array) -> Mask:
        return (self.x0 <= x) & (x <= self.x1)

    def __repr__(self) -> str:
        return f"({self.x0:g}, {self.x1:g})"


class Shape(ABC):
    """A part of the plane."""

    @abstractmethod
    def contains(self, x: Array, y: Array) -> Mask:
        """Say which points lie inside. Points on the border may fall either way."""

    @abstractmethod
    def curves(self) -> list[Curve]:
        """Return curves that include the whole border of the shape."""

    def __or__(self, other: "Shape") -> "Shape":
        return Combination(self, "|", other)

    def __and__(self, other: "Shape") -> "Shape":
        return Combination(self, "&", other)

    def __sub__(self, other: "Shape") -> "Shape":
        return Combination(self, "-", other)


def as_shape(value: object, name: str) -> Shape:
    """Return `value` if it is a shape."""
    if not isinstance(value, Shape):
        raise ProblemError(f"{name} must be a Rectangle, Circle or Polygon, not {value!r}.")
    return value


def last_holding(shapes: Iterable[Shape], points: Array) -> Indices:
    """Return the number of the last shape that holds each point, counting from 1, or 0 for none."""
    last = np.zeros(points.shape[:-1], int)
    for n, shape in enumerate(shapes, start=1):
        last[shape.contains(*points.T).T] = n
    return last


def _closed_path(corners: Array) -> list[Curve]:
    """Return the lines from each corner to the next, and from the last to the first."""
    return list(map(Line, corners, np.roll(corners, -1, axis=0)))


@dataclass(frozen=True)
class Rectangle(Shape):
    """The rectangle with lower left corner (`x0`, `y0`) and upper right corner (`x1`, `y1`)."""

    x0: float
    y0: float
    x1: float
    y1: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, number(value, f"Rectangle's {name}"))
        if self.x1 <= self.x0 or self.y1 <= self.y0:
            raise ProblemError(
                f"{self} needs x1 > x0 and y1 > y0. Give the lower left corner first."
            )

    def contains(self, x: Array, y: Array) -> Mask:
        return np.asarray((self.x0 <= x) & (x <= self.x1) & (self.y0 <= y) & (y <= self.y1))

    def curves(self) -> list[Curve]:
        corners = [(self.x0, self.y0), (self.x1, self.y0), (self.x1, self.y1), (self.x0, self.y1)]
        return _closed_path(np.array(corners))


@dataclass(frozen=True)
class Circle(Shape):
    """The disc with centre (`x`, `y`) and the given `radius`."""

    x: float
    y: float
    radius: float

    def __post_init__(self) -> None:
        for name, check in (("x", number), ("y", number), ("radius", positive)):
            object.__setattr__(self, name, check(getattr(self, name), f"Circle's {name}"))

    def contains(self, x: Array, y: Array) -> Mask:
        return np.asarray(np.hypot(x - self.x, y - self.y) <= self.radius)

    def curves(self) -> list[Curve]:
        centre = np.array([self.x, self.y])
        return [Arc(centre, self.radius, n * np.pi / 2, (n + 1) * np.pi / 2) for n in range(4)]


@dataclass(frozen=True, eq=False, repr=False)
class Polygon(Shape):
    """The polygon whose corners are `points`, a list of (x, y) in order, either way round."""

    points: Array

    def __post_init__(self) -> None:
        points = array(self.points, "Polygon's points")
        if points.ndim != 2 or points.shape[1] != 2 or len(points) < 3:
            raise ProblemError("Polygon's points must be a list of three or more (x, y) pairs.")
        size = np.ptp(points, axis=0).max()
        from_previous = norm(points - np.roll(points, 1, axis=0))
        points = points[from_previous > NEGLIGIBLE * size]  # drop repeated corners
        corner = as_complex(points)
        side = np.roll(corner, -1) - corner
        # turn[a, b] is positive if corner b lies to the left of side a.
        turn = cross(side[:, None], corner - corner[:, None])
        turn[abs(turn) <= NEGLIGIBLE * size**2] = 0
        # Two sides cross if each has its ends on opposite sides of the other.
        straddles = turn * np.roll(turn, -1, axis=1) < 0
        if not turn.any() or (straddles & straddles.T).any():
            raise ProblemError(
                "Polygon's sides cross, or enclose nothing. List the corners in order around it."
            )
        object.__setattr__(self, "points", array(points, "points"))

    def __repr__(self) -> str:
        return f"Polygon([{', '.join(f'({x:g}, {y:g})' for x, y in self.points)}])"

    def contains(self, x: Array, y: Array) -> Mask:
        inside = np.zeros(np.broadcast(x, y).shape, dtype=bool)
        for (xa, ya), (xb, yb) in zip(self.points, np.roll(self.points, 1, axis=0), strict=True):
            if ya != yb:  # a ray from an inside point crosses an odd number of sides
                inside ^= ((ya > y) != (yb > y)) & (x < xa + (y - ya) * (xb - xa) / (yb - ya))
        return inside

    def curves(self) -> list[Curve]:
        return _closed_path(self.points)


@dataclass(frozen=True, repr=False)
class Combination(Shape):
    """Two shapes joined by an operator."""

    first: Shape
    operator: str
    second: Shape

    def __post_init__(self) -> None:
        as_shape(self.second, f"The right side of '{self.operator}'")

    def __repr__(self) -> str:
        return f"({self.first} {self.operator} {self.second})"

    def contains(self, x: Array, y: Array) -> Mask:
        a, b = self.first.contains(x, y), self.second.contains(x, y)
        if self.operator == "-":  # the overlap with all that is outside the second
            b = ~b
        return np.asarray(a | b if self.operator == "|" else a & b)

    def curves(self) -> list[Curve]:
        return self.first.curves() + self.second.curves()
