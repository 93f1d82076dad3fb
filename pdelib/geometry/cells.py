"""How much of each cell of a lattice lies inside an outline.

The outline is cut into pieces wherever it crosses a line of the lattice. Areas and volumes then
follow from the pieces alone, by Green's theorem.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelib.geometry.curves import Arc, Curve, breakpoints
from pdelib.kinds import Array, Indices


class Pieces(NamedTuple):
    """Parts of an outline, each within the lattice cell (`p`, `q`). The inside is on their left."""

    p: Indices
    q: Indices
    start: Array
    middle: Array
    end: Array
    normal: Array
    length: Array
    bulge: Array  # the area between an arc and its chord


def cut(curve: Curve, lines: Sequence[Array], tol: float) -> Pieces:
    """Cut a curve where it crosses the lattice with these `lines` along x and y."""
    s = breakpoints(curve, np.concatenate([curve.crossings(a, lines[a], tol) for a in (0, 1)]), tol)
    halfway = (s[:-1] + s[1:]) / 2
    ends, middle, normal = curve.point(s), curve.point(halfway), curve.normal(halfway)
    behind = middle - 2 * tol * normal
    p, q = (np.searchsorted(lines[a][1:-1], behind[:, a]) for a in (0, 1))
    bulge = 0 * halfway
    if isinstance(curve, Arc):
        angle = (curve.last - curve.first) * np.diff(s)
        bulge = curve.radius**2 * (angle - np.sin(angle)) / 2
    return Pieces(p, q, ends[:-1], middle, ends[1:], normal, curve.length * np.diff(s), bulge)


def joined(pieces: Sequence[Pieces]) -> Pieces:
    """Return the pieces of several curves as one."""
    return Pieces(*map(np.concatenate, zip(*pieces, strict=True)))


def fractions(pieces: Pieces, lines: Sequence[Array], turned: bool) -> tuple[Array, Array, Array]:
    """Return the fraction that is inside, of each cell, of its right side and of its top side.

    If the plane is `turned` about the y axis, each point counts in proportion to its radius.
    """
    p, q, start, middle, end, _, _, bulge = pieces
    x, width, height = lines[0], np.diff(lines[0]), np.diff(lines[1])

    def weight(at: Array) -> Array:
        return at if turned else np.ones_like(at)

    def from_left(at: Array) -> Array:
        return (at - x[p]) * weight((at + x[p]) / 2)

    def total(values: Array) -> Array:
        sums = np.bincount(p * height.size + q, values, width.size * height.size)
        return np.asarray(sums, float).reshape(width.size, height.size)

    # Going along a row, the height that is inside changes only where the outline rises or falls.
    (run, rise), centre = (end - start).T, (start[:, 0] + end[:, 0]) / 2
    across = (width * weight(x[:-1] + width / 2))[:, None]
    right = -np.cumsum(total(rise), axis=0) / height
    top = np.cumsum(total(run * weight(centre)), axis=1) / across
    beside = (from_left(start[:, 0]) + 4 * from_left(centre) + from_left(end[:, 0])) / 6
    lens = bulge * weight(0.6 * centre + 0.4 * middle[:, 0])
    return right + total(beside * rise + lens) / (across * height), right, top


class Cover(NamedTuple):
    """The `fraction` that an outline covers of each cell in a window, whose first is `corner`."""

    corner: tuple[int, ...]
    fraction: Array

    @property
    def window(self) -> tuple[slice, ...]:
        return tuple(slice(c, c + n) for c, n in zip(self.corner, self.fraction.shape, strict=True))


def cover(pieces: Pieces, lines: Sequence[Array], turned: bool) -> Cover:
    """Measure only the part of the lattice that the outline reaches."""
    p, q = int(pieces.p.min()) & ~1, int(pieces.q.min()) & ~1  # whole pairs of cells
    near = lines[0][p : (pieces.p.max() | 1) + 2], lines[1][q : (pieces.q.max() | 1) + 2]
    fraction = fractions(pieces._replace(p=pieces.p - p, q=pieces.q - q), near, turned)[0]
    crossed = np.zeros(fraction.shape, dtype=bool)
    crossed[pieces.p - p, pieces.q - q] = True
    return Cover((p, q), np.where(crossed & (fraction < 1 - 1e-11), fraction, fraction.round()))


def multilinear(axes: tuple[Array, ...], points: Array) -> tuple[Indices, Array]:
    """Return the nodes at the corners of each point's cell, and their weights: a row a corner."""
    low, share = [], []
    for x, at in zip(axes, points.T, strict=True):
        low.append(np.searchsorted(x[1:-1], at, side="right"))
        share.append(np.clip((at - x[low[-1]]) / np.diff(x)[low[-1]], 0, 1))
    corners = np.array(list(product((0, 1), repeat=len(axes))))[:, :, None]
    nodes = np.ravel_multi_index(tuple((low + corners).swapaxes(0, 1)), [len(x) for x in axes])
    return nodes, np.where(corners, share, 1 - np.array(share)).prod(axis=1)


def grid_coordinates(axes: Sequence[Array], points: Array) -> Array:
    """Return the points' coordinates as fractional values of i and j."""
    pairs = zip(points.T, axes, strict=True)
    return np.column_stack([np.interp(p, axis, np.arange(len(axis))) for p, axis in pairs])
