"""The cells of a rectangular grid: how much of each is inside an outline, and where points lie.

The outline is cut into pieces wherever it crosses a grid line. By Green's theorem, the area that
is inside each cell then follows from the pieces alone.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelib.geometry.curves import Curve, breakpoints, midpoints
from pdelib.kinds import Array, Indices

FULL = 1 - 1e-11  # a cell that is covered more than this falls short only by rounding


class Pieces(NamedTuple):
    """Parts of an outline, each within the cell (`p`, `q`). The inside is on their left."""

    p: Indices
    q: Indices
    start: Array
    middle: Array
    end: Array
    normal: Array
    length: Array
    segment_area: Array  # the area between an arc and its chord


def grid_crossings(curve: Curve, lines: Sequence[Array], tol: float) -> Array:
    """Return 0, the s at which a curve crosses the grid with these x and y `lines`, and 1."""
    crossings = np.append(curve.crossings(0, lines[0], tol), curve.crossings(1, lines[1], tol))
    return breakpoints(curve, crossings, tol)


def cut(curve: Curve, lines: Sequence[Array], tol: float) -> Pieces:
    """Cut a curve where it crosses the grid with these x and y `lines`."""
    s = grid_crossings(curve, lines, tol)
    ends = curve.point(s)
    middle = curve.point(midpoints(s))
    normal = curve.normal(midpoints(s))
    length = curve.length * np.diff(s)
    # A piece that runs along a grid line belongs to the cell on its inside.
    p, q = cells_holding(lines, middle - 2 * tol * normal)
    return Pieces(p, q, ends[:-1], middle, ends[1:], normal, length, curve.segment_areas(s))


def joined(pieces: Sequence[Pieces]) -> Pieces:
    """Return the pieces of several curves as one."""
    return Pieces(*map(np.concatenate, zip(*pieces, strict=True)))


def fractions(pieces: Pieces, lines: Sequence[Array], turned: bool) -> tuple[Array, Array, Array]:
    """Return the fraction that is inside, of each cell, of its right side and of its top side.

    If the plane is `turned` about the y axis, each point counts in proportion to its radius.
    """
    x, y = lines
    width, height = np.diff(x), np.diff(y)
    x_left = x[pieces.p]

    def weight(radius: Array) -> Array | float:
        return radius if turned else 1

    def width_to(x_right: Array) -> Array:
        """The weighted distance from the left side of each piece's cell."""
        return (x_right - x_left) * weight((x_right + x_left) / 2)

    def sum_by_cell(values: Array) -> Array:
        sums = np.zeros((len(width), len(height)))
        np.add.at(sums, (pieces.p, pieces.q), values)
        return sums

    run, rise = (pieces.end - pieces.start).T
    x_start, x_end = pieces.start[:, 0], pieces.end[:, 0]
    x_mean = (x_start + x_end) / 2
    cell_width = (width * weight(x[:-1] + width / 2))[:, None]

    # Going along a row, the height that is inside changes only where the outline rises or falls.
    # Going up a column, the same holds for the width.
    right = -np.cumsum(sum_by_cell(rise), axis=0) / height
    top = np.cumsum(sum_by_cell(run * weight(x_mean)), axis=1) / cell_width

    # Green's theorem: the area is the integral of width_to(x) dy around it. That is 0 on the
    # cell's left, top and bottom. Simpson's rule is exact along a chord, and an arc adds its
    # segment, whose centroid is two fifths of the way from the chord to the arc.
    chord = (width_to(x_start) + 4 * width_to(x_mean) + width_to(x_end)) / 6 * rise
    segment = pieces.segment_area * weight(0.6 * x_mean + 0.4 * pieces.middle[:, 0])
    return right + sum_by_cell(chord + segment) / (cell_width * height), right, top


class Cover(NamedTuple):
    """The `fraction` that an outline covers of each cell in a window, whose first is `corner`."""

    corner: tuple[int, ...]
    fraction: Array

    @property
    def window(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.corner, np.add(self.corner, self.fraction.shape)))


def cover(pieces: Pieces, lines: Sequence[Array], turned: bool) -> Cover:
    """Measure only the part of the grid that the outline reaches.

    The `lines` are those of half cells, so the window starts and ends at an even line.
    """
    p0, p1 = _even_range(pieces.p)
    q0, q1 = _even_range(pieces.q)
    pieces = pieces._replace(p=pieces.p - p0, q=pieces.q - q0)
    fraction = fractions(pieces, (lines[0][p0 : p1 + 1], lines[1][q0 : q1 + 1]), turned)[0]
    # A cell that the outline does not cross is exactly full or exactly empty.
    crossed = np.zeros_like(fraction, bool)
    crossed[pieces.p, pieces.q] = True
    return Cover((p0, q0), np.where(crossed & (fraction < FULL), fraction, fraction.round()))


def _even_range(cells: Indices) -> tuple[int, int]:
    """Return the nearest even lines before and after all of these cells."""
    return int(cells.min()) // 2 * 2, int(cells.max()) // 2 * 2 + 2


def cells_holding(axes: Sequence[Array], points: Array) -> list[Indices]:
    """Return the i, j, ... of the cell that holds each point: the lower one, if it is on a line."""
    return [np.searchsorted(axis[1:-1], points[:, n]) for n, axis in enumerate(axes)]


def grid_coordinates(axes: Sequence[Array], points: Array) -> Array:
    """Return the points' coordinates as fractional values of i and j."""
    ij = [np.interp(points[..., n], axis, np.arange(len(axis))) for n, axis in enumerate(axes)]
    return np.stack(ij, axis=-1)


def multilinear(axes: tuple[Array, ...], points: Array) -> tuple[Indices, Array]:
    """Return the nodes at the corners of each point's cell, and their weights: a row a corner."""
    cell, share = [], []  # for each axis: the node before each point, and how far it is to the next
    for axis, x in zip(axes, points.T, strict=True):
        i = np.searchsorted(axis[1:-1], x, side="right")
        cell.append(i)
        share.append(np.clip((x - axis[i]) / np.diff(axis)[i], 0, 1))
    corners = np.array(list(product((0, 1), repeat=len(axes))))[:, :, None]  # corner, axis, point
    nodes = np.ravel_multi_index(tuple((cell + corners).swapaxes(0, 1)), tuple(map(len, axes)))
    weights = np.where(corners, share, np.subtract(1, share)).prod(axis=1)
    return nodes, weights
