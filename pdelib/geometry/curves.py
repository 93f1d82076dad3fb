"""Straight lines and circular arcs, from which every outline is made.

A curve runs from s = 0 to s = 1. Points are arrays whose last axis holds x and y, and two points
that are closer than `tol` count as one.

To find the outline of a shape, `split` cuts its curves wherever they meet. Each part then has one
thing all along its left and one all along its right, so a probe (a test point) on each side says
whether the part is on the outline.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pdelib.kinds import Array, Indices, Mask

ENDS = np.array([0.0, 1.0])  # the s of a curve's two ends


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
        """Return the unit vector to the right of the direction of travel."""
        dx, dy = (self.end - self.start) / self.length
        return np.multiply.outer(np.ones_like(s), [dy, -dx])

    def nearest(self, points: Array) -> Array:
        """Return the s of the curve's closest approach to each point."""
        return np.clip((points - self.start) @ (self.end - self.start) / self.length**2, 0, 1)

    def crossings(self, axis: int, levels: Array, tol: float) -> Array:
        """Return the s at which the coordinate `axis` takes any of the `levels`."""
        a, b = self.start[axis], self.end[axis]
        if abs(b - a) <= tol:
            return np.empty(0)
        reached = levels[(levels >= min(a, b) - tol) & (levels <= max(a, b) + tol)]
        return np.clip((reached - a) / (b - a), 0, 1)

    def part(self, s0: float, s1: float) -> "Line":
        """Return the curve from `s0` to `s1`. So ``part(1, 0)`` is the curve reversed."""
        return Line(self.point(s0), self.point(s1))

    def segment_areas(self, s: Array) -> Array:
        """Return the area between the curve and its chord, from each s to the next."""
        return 0 * s[1:]


@dataclass(frozen=True, eq=False)
class Arc:
    """Part of one quadrant of a circle, from the angle `first` to the angle `last`, in radians.

    Its methods mean the same as those of `Line`.
    """

    centre: Array
    radius: float
    first: float
    last: float

    @property
    def sweep(self) -> float:
        """The angle that the arc turns through: positive if anticlockwise."""
        return self.last - self.first

    @property
    def length(self) -> float:
        return self.radius * abs(self.sweep)

    @property
    def box(self) -> Array:
        return np.sort(self.point(ENDS), axis=0)  # within a quadrant, x and y never turn back

    def point(self, s: ArrayLike) -> Array:
        angle = self.first + np.multiply(s, self.sweep)
        return self.centre + self.radius * np.stack([np.cos(angle), np.sin(angle)], axis=-1)

    def normal(self, s: ArrayLike) -> Array:
        return np.sign(self.sweep) * (self.point(s) - self.centre) / self.radius

    def nearest(self, points: Array) -> Array:
        return np.clip(self._s_at(np.angle(as_complex(points - self.centre))), 0, 1)

    def crossings(self, axis: int, levels: Array, tol: float) -> Array:
        offset = levels - self.centre[axis]
        offset = offset[abs(offset) <= self.radius + tol]
        tangent = abs(offset) >= self.radius - tol
        angle = np.arccos(np.where(tangent, np.sign(offset), offset / self.radius))
        s = self._s_at(axis * np.pi / 2 + np.append(angle, -angle))
        return np.clip(s[abs(s - 0.5) <= 0.5 + tol / self.length], 0, 1)

    def part(self, s0: float, s1: float) -> "Arc":
        first, last = self.first + s0 * self.sweep, self.first + s1 * self.sweep
        return Arc(self.centre, self.radius, first, last)

    def segment_areas(self, s: Array) -> Array:
        angle = self.sweep * np.diff(s)
        return self.radius**2 * (angle - np.sin(angle)) / 2

    def _s_at(self, angle: Array) -> Array:
        """Return the s of an angle, taken within half a turn of the arc's middle."""
        from_middle = (angle - (self.first + self.last) / 2 + np.pi) % (2 * np.pi) - np.pi
        return 0.5 + from_middle / self.sweep


Curve = Line | Arc


def distance(curve: Curve, points: Array) -> Array:
    """Return the distance from each point to the curve."""
    return norm(curve.point(curve.nearest(points)) - points)


def breakpoints(curve: Curve, cuts: Array, tol: float) -> Array:
    """Return 0, the distinct values of s among `cuts` in order, and 1."""
    gap = tol / curve.length
    s = np.sort(cuts[(cuts > gap) & (cuts < 1 - gap)])
    return np.r_[0, s[np.diff(s, prepend=0) > gap], 1]


def meeting_points(a: Curve, b: Curve, tol: float) -> list[Array]:
    """Return the points where the two curves would meet if both were extended.

    If a circle misses the other curve, the result lies between them, and is not on both.
    """
    if isinstance(a, Line):
        if isinstance(b, Arc):
            return meeting_points(b, a, tol)
        across = b.normal(0.0)
        approach = (a.end - a.start) @ across  # this is 0 for parallel lines
        return [a.point((b.start - a.start) @ across / approach)] if abs(approach) > tol else []

    # The two points are the ends of a chord of circle a, at `offset` from its centre.
    if isinstance(b, Line):
        across = b.normal(0.0)
        offset = (b.start - a.centre) @ across
    else:
        apart = np.hypot(*(b.centre - a.centre))
        if apart <= tol:
            return []
        across = (b.centre - a.centre) / apart
        offset = (apart**2 + a.radius**2 - b.radius**2) / (2 * apart)
    middle = a.centre + offset * across
    half_chord = np.sqrt(a.radius**2 - offset**2) if abs(offset) < a.radius - tol else 0
    along = half_chord * np.array([-across[1], across[0]])
    return [middle + along, middle - along]


def split(curves: list[Curve], tol: float) -> list[Curve]:
    """Cut the curves wherever they meet. Where two run together, keep the earlier one."""
    low, high = np.stack([curve.box for curve in curves], axis=1)
    parts = []
    for n, curve in enumerate(curves):
        near = np.flatnonzero(((low <= high[n] + tol) & (high >= low[n] - tol)).all(axis=1))
        cuts: list[float] = []
        for m in near[near != n]:
            other = curves[m]
            points = np.array([*other.point(ENDS), *meeting_points(curve, other, tol)])
            on_both = np.maximum(distance(curve, points), distance(other, points)) <= 2 * tol
            cuts.extend(curve.nearest(points[on_both]))
        for s0, s1 in pairwise(breakpoints(curve, np.array(cuts), 2 * tol)):
            part = curve.part(s0, s1)
            samples = part.point([0, 0.5, 1])
            if not any(distance(curves[m], samples).max() <= tol for m in near[near < n]):
                parts.append(part)
    return parts


def side_probes(curves: list[Curve], tol: float) -> Array:
    """Return a point just to the left, and one just to the right, of the middle of each curve."""
    return np.array([c.point(0.5) + np.outer([-tol, tol], c.normal(0.5)) for c in curves])


def outline_of(
    curves: list[Curve], contains: Callable[[Array, Array], Mask], tol: float
) -> list[Curve]:
    """Return the parts of the curves that bound what `contains` picks, with it on their left."""
    parts = split(curves, tol)
    left, right = contains(*side_probes(parts, tol).T)
    return [parts[n] if left[n] else parts[n].part(1, 0) for n in np.flatnonzero(left != right)]


def connected_groups(size: int, first: Indices, second: Indices) -> Indices:
    """Number the groups that form when each of `first` is linked to its partner in `second`."""
    ends = first.astype(np.int32), second.astype(np.int32)  # SciPy's graphs need 32 bits
    links = sparse.csr_array((np.ones(len(first), bool), ends), shape=(size, size))
    return connected_components(links, directed=False)[1]


def norm(vectors: Array) -> Array:
    """Return the length of each vector."""
    return np.linalg.norm(vectors, axis=-1)


def midpoints(values: Array) -> Array:
    """Return the mean of each value and the next."""
    return (values[:-1] + values[1:]) / 2


def as_complex(points: Array) -> np.ndarray:
    """Return the points as x + iy.

    Then ``abs`` is a length, multiplying by i turns a vector to the left, and ``b / a`` is b as
    seen from a: its real part is along a, and its imaginary part is to the left of a.
    """
    return points[..., 0] + 1j * points[..., 1]


def cross(a: np.ndarray, b: np.ndarray) -> Array:
    """Return the cross product of complex vectors: positive if b points to the left of a."""
    return (a.conj() * b).imag
