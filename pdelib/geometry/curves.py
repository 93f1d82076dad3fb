"""Straight lines and circular arcs, from which every outline is made.

A curve runs from s = 0 to s = 1. Points are arrays whose last axis holds x and y.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pdelib.kinds import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Line:
    """The straight line from `start` to `end`."""

    start: Array
    end: Array

    @property
    def length(self) -> float:
        return float(np.hypot(*(self.end - self.start)))

    @property
    def box(self) -> Array:
        """The lower left and upper right corners of a rectangle around the curve."""
        return np.sort([self.start, self.end], axis=0)

    def point(self, s: ArrayLike) -> Array:
        return self.start + np.multiply.outer(s, self.end - self.start)

    def normal(self, s: ArrayLike) -> Array:
        """The unit vector to the right of the direction of travel."""
        along = (self.end - self.start) / self.length
        return np.multiply.outer(np.ones_like(s), [along[1], -along[0]])

    def nearest(self, points: Array) -> Array:
        """The s of the curve's closest approach to each point."""
        return np.clip((points - self.start) @ (self.end - self.start) / self.length**2, 0, 1)

    def crossings(self, axis: int, levels: Array, tol: float) -> Array:
        """The s at which the coordinate `axis` takes any of the `levels`."""
        a, b = self.start[axis], self.end[axis]
        if abs(b - a) <= tol:
            return np.empty(0)
        near = levels[(levels >= min(a, b) - tol) & (levels <= max(a, b) + tol)]
        return np.clip((near - a) / (b - a), 0, 1)

    def part(self, s0: float, s1: float) -> "Line":
        return Line(self.point(s0), self.point(s1))


@dataclass(frozen=True, eq=False)
class Arc:
    """Part of one quadrant of a circle, from the angle `first` to the angle `last`, in radians."""

    centre: Array
    radius: float
    first: float
    last: float

    @property
    def length(self) -> float:
        return self.radius * abs(self.last - self.first)

    @property
    def box(self) -> Array:
        return np.sort(self.point([0.0, 1.0]), axis=0)

    def point(self, s: ArrayLike) -> Array:
        angle = self.first + np.asarray(s) * (self.last - self.first)
        return self.centre + self.radius * np.stack([np.cos(angle), np.sin(angle)], axis=-1)

    def normal(self, s: ArrayLike) -> Array:
        return np.sign(self.last - self.first) * (self.point(s) - self.centre) / self.radius

    def nearest(self, points: Array) -> Array:
        offset = points - self.centre
        return np.clip(self._s(np.arctan2(offset[..., 1], offset[..., 0])), 0, 1)

    def crossings(self, axis: int, levels: Array, tol: float) -> Array:
        offset = levels - self.centre[axis]
        offset = offset[abs(offset) <= self.radius + tol]
        grazes = abs(offset) >= self.radius - tol
        angle = np.arccos(np.where(grazes, np.sign(offset), offset / self.radius))
        s = self._s(axis * np.pi / 2 + np.concatenate([angle, -angle]))
        return np.clip(s[abs(s - 0.5) <= 0.5 + tol / self.length], 0, 1)

    def part(self, s0: float, s1: float) -> "Arc":
        sweep = self.last - self.first
        return Arc(self.centre, self.radius, self.first + s0 * sweep, self.first + s1 * sweep)

    def _s(self, angle: Array) -> Array:
        from_middle = (angle - (self.first + self.last) / 2 + np.pi) % (2 * np.pi) - np.pi
        return 0.5 + from_middle / (self.last - self.first)


Curve = Line | Arc


def distance(curve: Curve, points: Array) -> Array:
    """Return the distance from each point to the curve."""
    return np.linalg.norm(curve.point(curve.nearest(points)) - points, axis=-1)


def breakpoints(curve: Curve, cuts: Array, tol: float) -> Array:
    """Return 0, the distinct values of s among `cuts` in order, and 1."""
    gap = tol / curve.length
    s = np.sort(cuts[(cuts > gap) & (cuts < 1 - gap)])
    return np.concatenate([[0.0], s[np.diff(s, prepend=0.0) > gap], [1.0]])


def meeting_points(a: Curve, b: Curve, tol: float) -> list[Array]:
    """Return the points where the two curves would meet if both were extended."""
    if isinstance(a, Line) and isinstance(b, Line):
        slant = (a.end - a.start) @ b.normal(0.0)
        return [a.point((b.start - a.start) @ b.normal(0.0) / slant)] if abs(slant) > tol else []
    if isinstance(a, Line):
        return meeting_points(b, a, tol)
    if isinstance(b, Line):
        across = b.normal(0.0)
        offset = float((b.start - a.centre) @ across)
    else:
        apart = float(np.hypot(*(b.centre - a.centre)))
        if apart <= tol:
            return []
        across = (b.centre - a.centre) / apart
        offset = (apart**2 + a.radius**2 - b.radius**2) / (2 * apart)
    half_chord = np.sqrt(a.radius**2 - offset**2) if abs(offset) < a.radius - tol else 0.0
    along = half_chord * np.array([-across[1], across[0]])
    return [a.centre + offset * across + along, a.centre + offset * across - along]


def split(curves: list[Curve], tol: float) -> list[Curve]:
    """Cut the curves wherever they meet. Where two run together, keep one."""
    boxes = np.array([curve.box for curve in curves])
    parts: list[Curve] = []
    for n, curve in enumerate(curves):
        near = ((boxes[:, 0] <= boxes[n, 1] + tol) & (boxes[:, 1] >= boxes[n, 0] - tol)).all(axis=1)
        others = [m for m in np.flatnonzero(near) if m != n]
        cuts: list[Array] = [np.empty(0)]
        for m in others:
            other = curves[m]
            points = np.array([*other.point([0.0, 1.0]), *meeting_points(curve, other, tol)])
            shared = np.maximum(distance(curve, points), distance(other, points)) <= 2 * tol
            cuts.append(curve.nearest(points[shared]))
        s = breakpoints(curve, np.concatenate(cuts), 2 * tol)
        for s0, s1 in zip(s[:-1], s[1:], strict=True):
            part = curve.part(s0, s1)
            probes = part.point([0.0, 0.5, 1.0])
            if not any(m < n and distance(curves[m], probes).max() <= tol for m in others):
                parts.append(part)
    return parts


def side_probes(curves: list[Curve], tol: float) -> Array:
    """Return a point just to the left, and one just to the right, of the middle of each curve."""
    return np.array([c.point(0.5) + np.outer([-tol, tol], c.normal(0.5)) for c in curves])


def connected_groups(size: int, first: Indices, second: Indices) -> Indices:
    """Number the groups that form when each of `first` is linked to its partner in `second`."""
    links = (np.ones(len(first), dtype=bool), (first.astype(np.int32), second.astype(np.int32)))
    return connected_components(sparse.csr_array(links, shape=(size, size)), directed=False)[1]


def outline_of(
    curves: list[Curve], contains: Callable[[Array, Array], Mask], tol: float
) -> list[Curve]:
    """Return the parts of the curves that bound what `contains` picks, with it on their left."""
    parts = split(curves, tol)
    left, right = contains(*side_probes(parts, tol).T)
    return [parts[n] if left[n] else parts[n].part(1, 0) for n in np.flatnonzero(left != right)]
