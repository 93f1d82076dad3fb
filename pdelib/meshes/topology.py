"""The sides of triangles, as pairs of node numbers."""

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.errors import ProblemError
from pdelib.geometry.curves import connected_groups
from pdelib.kinds import Array, Indices, Mask

CORNER = np.radians(62)  # an outline that turns by less at a node may be following a curve


def facing(triangles: Indices) -> Indices:
    """Return the pair of nodes that faces each corner: three rows a triangle."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


def pair_keys(pairs: Indices, nodes: int) -> Indices:
    """Return one number for each pair of nodes, whichever way round it is given."""
    a, b = pairs.T
    return np.minimum(a, b).astype(np.int64) * nodes + np.maximum(a, b)


def directed_keys(pairs: Indices, nodes: int) -> Indices:
    """Return twice `pair_keys`, plus 1 for a pair that is given with its larger number first."""
    return 2 * pair_keys(pairs, nodes) + (pairs[:, 0] > pairs[:, 1])


def connected_pieces(triangles: Indices) -> Indices:
    """Number the pieces that the triangles form when they are joined along shared sides."""
    keys = pair_keys(facing(triangles), int(triangles.max()) + 1)
    order = np.argsort(keys)
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    return connected_groups(len(triangles), order[shared] // 3, order[shared + 1] // 3)


def bulges(nodes: Array, sides: Indices) -> Array:
    """Estimate how far each side of an outline is from the smooth curve that it stands for."""
    along = (nodes[sides[:, 1]] - nodes[sides[:, 0]]) @ [1, 1j]
    starting = np.full(len(nodes), -1)
    starting[sides[:, 0]] = np.arange(len(sides))
    one = np.flatnonzero(starting[sides[:, 1]] >= 0)
    following = starting[sides[one, 1]]
    turn = abs(np.angle(along[following] / along[one]))
    bend = np.where(turn < CORNER, 2 * turn / (abs(along[one]) + abs(along[following])), 0)
    curvature = np.zeros(len(sides))
    np.maximum.at(curvature, np.r_[one, following], np.r_[bend, bend])
    return curvature * abs(along) ** 2 / 8


def within(points: Array, centres: Array, radii: Array) -> tuple[Indices, Indices]:
    """Return the numbers of a circle and of a point, for every point that is in a circle."""
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    counts = tree.query_ball_point(centres, radii, return_length=True)
    found = tree.query_ball_point(centres[counts > 0], radii[counts > 0])
    circles = np.repeat(np.arange(len(centres)), counts)
    return circles, np.fromiter(chain.from_iterable(found), dtype=int, count=len(circles))


EXACT = 1e-6  # a gap of this share of a side's length is rounding error
CLOSE = 1e-3  # and this much may come from a file that holds few digits


class Seams(NamedTuple):
    """Pairs of sides that lie against each other."""

    pairs: Indices  # two places in the list of sides, a row
    places: Array  # x and y
    exact: Mask  # the two are on one line, and not merely chords of one curve


def find_seams(nodes: Array, sides: Indices) -> Seams:
    """Return the seams among sides of an outline, which have the material on their left."""
    pairs, a, b = _neighbours(nodes, sides)
    low, high = np.maximum(b.real, 0), np.minimum(a.real, 1)
    beside = high - low > CLOSE * abs(a - b)  # and so the second runs backwards
    pairs, a, b, low, high = (values[beside] for values in (pairs, a, b, low, high))
    slope = (a - b).imag / (a - b).real
    gap = np.maximum(*(abs(b.imag + slope * (s - b.real)) for s in (low, high)))
    start, end = nodes[sides[pairs[:, 0]]].transpose(1, 0, 2)
    slack = 1.5 * bulges(nodes, sides)[pairs].max(axis=1) / np.linalg.norm(end - start, axis=1)
    seam = gap <= CLOSE * abs(a - b) + slack + EXACT
    places = start + (end - start) * (low + high)[:, None] / 2
    return Seams(pairs[seam], places[seam], (abs(a.imag) + abs(b.imag) < EXACT)[seam])


def _neighbours(nodes: Array, sides: Indices) -> tuple[Indices, np.ndarray, np.ndarray]:
    """Return the pairs of sides that might meet, the longer first, and the ends of the second.

    The ends are measured in a frame in which the first side runs from 0 to 1.
    """
    start, end = (nodes[sides] @ [1, 1j]).T
    middles, length = nodes[sides].mean(axis=1), abs(end - start)
    one, other = within(middles, middles, length)
    keep = (one != other) & (length[other] <= length[one])
    one, other = one[keep], other[keep]
    a, b = ((z[other] - start[one]) / (end - start)[one] for z in (start, end))
    return np.column_stack([one, other]), a, b


def find_overlap(nodes: Array, boundary: Indices) -> complex | None:
    """Return a point that two triangles cover, if there is one.

    The number of triangles over a point is the number of times that the outline winds round it.
    The slivers along a curved seam, whose two rows of chords do not match, are not counted.
    """
    start, end = (nodes[boundary] @ [1, 1j]).T
    along, free = end - start, np.ones(len(boundary), dtype=bool)
    free[find_seams(nodes, boundary).pairs] = False

    pairs, a, b = _neighbours(nodes, boundary)
    cross = (a.imag * b.imag < 0) & (np.minimum(abs(a.imag), abs(b.imag)) > CLOSE * abs(a - b))
    cross &= free[pairs].all(axis=1) | (abs((a - b).imag) > abs((a - b).real))
    one, a, b = pairs[cross, 0], a[cross], b[cross]
    s = (a + (b - a) * a.imag / (a - b).imag).real  # where the second crosses the first's line
    crossings = start[one] + along[one] * (s + EXACT * 1j * (1 + (b - a) / abs(b - a)))

    # Look just inside each side, and just inside both of two that cross.
    probes = np.r_[
        (start + along * (0.48 + EXACT * 1j))[free], crossings[abs(s - 0.5) < 0.5 - CLOSE]
    ]
    twice = probes[_windings(start, end, probes) > 1]
    return complex(twice[0]) if len(twice) else None


def _windings(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> Array:
    """Count the sides that pass upwards on each point's right, less those that pass downwards."""
    order = np.argsort(points.imag)
    first, last = np.searchsorted(points.imag[order], np.sort([start.imag, end.imag], axis=0))
    counts, total = last - first, np.zeros(len(points))
    for batch in np.array_split(np.arange(len(start)), 1 + counts.sum() // 1_000_000):
        side = np.repeat(batch, counts[batch])
        point = order[first[side] + np.arange(len(side)) - np.searchsorted(side, side)]
        along = end[side] - start[side]
        on_right = (along.conj() * (points[point] - start[side])).imag * along.imag > 0
        total += np.bincount(point, np.sign(along.imag) * on_right, len(points))
    return total


def covering(nodes: Array, triangles: Indices, point: complex) -> Indices:
    """Return the two anticlockwise triangles that a point is deepest in."""
    rays = (nodes @ [1, 1j] - point)[triangles]
    parts = (rays.conj() * rays[:, [1, 2, 0]]).imag
    return np.argsort(-parts.min(axis=1) / parts.sum(axis=1))[:2]


def region_of(regions: Mapping[str, Indices], triangle: int) -> str | None:
    """Return the name of the smallest region that holds a triangle."""
    holders = [name for name, cells in regions.items() if triangle in cells]
    return min(holders, key=lambda name: len(regions[name]), default=None)


def overlap_error(regions: Mapping[str, Indices], both: Indices, where: str) -> ProblemError:
    """Return the error for two triangles that overlap."""
    first, second = sorted(both[:2].tolist())
    a, b = region_of(regions, first), region_of(regions, second)
    what = (
        f"The regions {a!r} and {b!r}" if a and b and a != b else f"Triangles {first} and {second}"
    )
    if a == b is not None or (a is None) != (b is None):
        what += f" (see the region {a or b!r})"
    return ProblemError(
        f"{what} overlap {where}, so the material there would count twice. In Gmsh, cut surfaces "
        "that lie on each other with BooleanFragments. Otherwise a triangle is listed twice, or "
        "a node has been moved too far and folded the mesh."
    )
