"""How triangles fit together: shared sides, the boundary, seams and overlaps.

Side ``3 * t + c`` is the side of triangle t that faces its corner c. Triangles are anticlockwise,
so each lies to the left of its own sides, and two neighbours run along a side in opposite ways.
Sides are matched by sorting them on a key, which is one whole number made from the two nodes.

A seam is where two parts of the boundary lie against each other without sharing nodes. Seams and
overlaps both show in the boundary alone, so they are cheap to find.
"""

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.errors import ProblemError
from pdelib.geometry.curves import as_complex, connected_groups, cross, norm
from pdelib.kinds import Array, Indices, Mask

CORNER = np.radians(62)  # a smaller turn may be following a curve: six chords of a circle turn 60°
EXACT = 1e-6  # a gap of this share of a side's length is rounding error
CLOSE = 1e-3  # and this much may come from a file that holds few digits
BULGE_MARGIN = 1.5  # a bulge is only an estimate, so a curved seam may be this many times as wide
OFF_CENTRE = 0.48  # where to test a side: not at its middle, where a hanging node is likely to be
BATCH = 1_000_000  # the number of (side, point) pairs to hold in memory at once


def triangle_sides(triangles: Indices) -> Indices:
    """Return the pair of nodes on each side: three rows a triangle."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


def pair_keys(pairs: Indices, nodes: int) -> Indices:
    """Return one number for each pair of nodes, whichever way round it is given.

    ``divmod(key, nodes)`` gives the pair back, with its smaller number first.
    """
    a, b = pairs.T
    return np.minimum(a, b).astype(np.int64) * nodes + np.maximum(a, b)


def _directed_keys(pairs: Indices, nodes: int) -> Indices:
    """Return twice `pair_keys`, plus 1 for a pair that is given with its larger number first."""
    return 2 * pair_keys(pairs, nodes) + (pairs[:, 0] > pairs[:, 1])


def shared_sides(triangles: Indices) -> tuple[Indices, Indices]:
    """Return the two numbers of each side that two triangles share."""
    keys = pair_keys(triangle_sides(triangles), triangles.max() + 1)
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[shared], order[shared + 1]


def connected_pieces(triangles: Indices) -> Indices:
    """Number the pieces that the triangles form when they are joined along shared sides."""
    one, other = shared_sides(triangles)
    return connected_groups(len(triangles), one // 3, other // 3)


def sides_along(triangles: Indices, pairs: Indices, nodes: int) -> Indices:
    """Return two rows: the side on the left of each pair of nodes, and the side on its right.

    Where there is no triangle, the entry is -1.
    """
    # Search only the few triangles that have two of these nodes.
    listed = np.zeros(nodes, np.int8)
    listed[pairs] = 1
    near = np.flatnonzero(sum(listed[corner] for corner in triangles.T) >= 2)
    keys = _directed_keys(triangle_sides(triangles[near]), nodes)
    order = np.argsort(keys, kind="stable")

    forwards = _directed_keys(pairs, nodes)
    wanted = np.array([forwards, forwards ^ 1])  # the last bit of a key is its direction
    present = np.isin(wanted, keys)
    found = order[np.searchsorted(keys[order], wanted[present])]
    sides = np.full(wanted.shape, -1)
    sides[present] = 3 * near[found // 3] + found % 3
    return sides


def find_boundary(nodes: Array, triangles: Indices, regions: Mapping[str, Indices]) -> Indices:
    """Return the sides that have one triangle, and refuse triangles that overlap."""
    n = len(nodes)
    unsorted = _directed_keys(triangle_sides(triangles), n)
    directed = np.sort(unsorted)
    repeated = directed[1:][np.diff(directed) == 0]
    if len(repeated):  # two triangles lie to the left of one side
        both = np.flatnonzero(unsorted == repeated[0]) // 3
        a, b = divmod(repeated[0] // 2, n)
        raise _overlap_error(regions, both, f"along the side from node {a} to node {b}")

    keys = directed // 2
    differs = np.r_[True, keys[1:] != keys[:-1], True]
    alone = differs[:-1] & differs[1:]
    pairs = np.column_stack(np.divmod(keys[alone], n))
    boundary = np.where(directed[alone, None] % 2, pairs[:, ::-1], pairs)

    overlaps = _overlap_points(nodes, boundary)
    if len(overlaps):
        z = overlaps[0]
        depth = barycentric(as_complex(nodes)[triangles], z).min(axis=1)
        raise _overlap_error(regions, np.argsort(-depth), f"near ({z.real:.4g}, {z.imag:.4g})")
    return boundary


def barycentric(corners: np.ndarray, points: np.ndarray) -> Array:
    """Return the weights of a triangle's three corners at a point. One is negative outside it.

    Each is the share of the area that lies between the point and the side facing that corner.
    The corners and points are complex, and there is one triangle a row.
    """
    rays = corners - points
    areas = cross(rays[:, [1, 2, 0]], rays[:, [2, 0, 1]])
    return areas / areas.sum(axis=1, keepdims=True)


def points_in_circles(points: Array, centres: Array, radii: Array) -> tuple[Indices, Indices]:
    """Return the numbers of a circle and of a point, for every point that is in a circle."""
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)  # the quickest to build
    counts = tree.query_ball_point(centres, radii, return_length=True)
    occupied = counts > 0  # most circles are empty, and making a list for each is slow
    found = tree.query_ball_point(centres[occupied], radii[occupied])
    circles = np.repeat(np.arange(len(centres)), counts)
    return circles, np.fromiter(chain.from_iterable(found), int)


def bulges(nodes: Array, sides: Indices) -> Array:
    """Estimate how far each side of a boundary is from the smooth curve that it stands for.

    A chord of length L on a curve of curvature κ is κ L² / 8 from it. The curvature is the larger
    of those at the side's two ends.
    """
    start, end = sides.T
    along = as_complex(nodes[end] - nodes[start])
    length = abs(along)
    side_from = np.full(len(nodes), -1)
    side_from[start] = np.arange(len(sides))
    before = np.flatnonzero(side_from[end] >= 0)
    after = side_from[end[before]]

    turn = abs(np.angle(along[after] / along[before]))
    at_node = np.where(turn < CORNER, 2 * turn / (length[before] + length[after]), 0)
    curvature = np.zeros(len(sides))
    curvature[before] = at_node
    np.maximum.at(curvature, after, at_node)
    return curvature * length**2 / 8


class Seams(NamedTuple):
    """Pairs of sides that lie against each other."""

    pairs: Indices  # two places in the list of sides, a row
    places: Array  # x and y
    exact: Mask  # the two are on one line, and not merely chords of one curve


def find_seams(nodes: Array, sides: Indices) -> Seams:
    """Return the seams among sides of a boundary, which have the material on their left."""
    pairs, a, b = _nearby_sides(nodes, sides)
    # The second side runs backwards beside the first, from s = high down to s = low.
    low, high = np.maximum(b.real, 0), np.minimum(a.real, 1)
    beside = high - low > CLOSE * abs(a - b)
    pairs, a, b, low, high = (values[beside] for values in (pairs, a, b, low, high))

    slope = (a - b).imag / (a - b).real
    gap = abs(b.imag + slope * ([low, high] - b.real)).max(axis=0)
    start, end = nodes[sides[pairs[:, 0]].T]
    bulge = bulges(nodes, sides)[pairs].max(axis=1) / norm(end - start)
    seam = gap <= CLOSE * abs(a - b) + BULGE_MARGIN * bulge + EXACT
    places = start + (end - start) * (low + high)[:, None] / 2
    exact = abs(a.imag) + abs(b.imag) < EXACT
    return Seams(pairs[seam], places[seam], exact[seam])


def _nearby_sides(nodes: Array, sides: Indices) -> tuple[Indices, np.ndarray, np.ndarray]:
    """Return the pairs of sides that might meet, the longer first, and the ends of the second.

    Those ends, a and b, are complex, in a frame in which the first side runs from 0 to 1.
    """
    start, end = as_complex(nodes[sides]).T
    along = end - start
    middles = nodes[sides].mean(axis=1)
    first, second = points_in_circles(middles, middles, abs(along))
    keep = (first != second) & (abs(along[second]) <= abs(along[first]))
    first, second = first[keep], second[keep]
    a, b = ([start[second], end[second]] - start[first]) / along[first]
    return np.column_stack([first, second]), a, b


def _overlap_points(nodes: Array, boundary: Indices) -> np.ndarray:
    """Return some complex points that two triangles cover, if there are any.

    The number of triangles over a point is the number of times that the boundary winds round it.
    It is enough to look just inside each side, and just inside both of two sides that cross.
    The slivers along a curved seam, whose two rows of chords do not match, are not counted.
    """
    start, end = as_complex(nodes[boundary]).T
    along = end - start
    on_seam = np.isin(np.arange(len(boundary)), find_seams(nodes, boundary).pairs)
    inside_sides = (start + along * (OFF_CENTRE + EXACT * 1j))[~on_seam]

    pairs, a, b = _nearby_sides(nodes, boundary)
    second = b - a
    clearance = np.minimum(abs(a.imag), abs(b.imag))
    straddles = (a.imag * b.imag < 0) & (clearance > CLOSE * abs(second))
    steep = abs(second.imag) > abs(second.real)  # the chords of a seam cross at a shallow angle
    crosses = straddles & (steep | ~on_seam[pairs].any(axis=1))
    a, second = a[crosses], second[crosses]
    first = pairs[crosses, 0]
    s = (a - second * a.imag / second.imag).real  # where the second meets the first's line
    left_of_both = EXACT * 1j * (1 + second / abs(second))
    inside_crossings = start[first] + along[first] * (s + left_of_both)

    points = np.append(inside_sides, inside_crossings[abs(s - 0.5) < 0.5 - CLOSE])
    return points[_winding_numbers(start, end, points) > 1]


def _winding_numbers(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> Array:
    """Count the sides that pass upwards on each point's right, less those that pass downwards."""
    # With the points sorted by y, those that are level with one side are consecutive.
    order = np.argsort(points.imag)
    first, last = np.searchsorted(points.imag[order], np.sort([start.imag, end.imag], axis=0))
    counts = last - first
    total = np.zeros(len(points))
    for batch in np.array_split(np.arange(len(start)), 1 + counts.sum() // BATCH):
        side = np.repeat(batch, counts[batch])
        rank = np.arange(len(side)) - np.searchsorted(side, side)  # 0, 1, 2, ... for each side
        point = order[first[side] + rank]
        along = end[side] - start[side]
        on_right = cross(along, points[point] - start[side]) * along.imag > 0
        total += np.bincount(point, np.sign(along.imag) * on_right, len(points))
    return total


def region_of(regions: Mapping[str, Indices], triangle: int) -> str | None:
    """Return the name of the smallest region that holds a triangle."""
    holders = [name for name, members in regions.items() if triangle in members]
    return min(holders, key=lambda name: len(regions[name]), default=None)


def _overlap_error(regions: Mapping[str, Indices], triangles: Indices, where: str) -> ProblemError:
    """Return the error for an overlap between the first two of these triangles."""
    first, second = sorted(triangles[:2])
    a, b = region_of(regions, first), region_of(regions, second)
    what = f"Triangles {first} and {second}"
    if a and b and a != b:
        what = f"The regions {a!r} and {b!r}"
    elif a or b:
        what += f" (see the region {a or b!r})"
    return ProblemError(
        f"{what} overlap {where}, so the material there would count twice. In Gmsh, cut surfaces "
        "that lie on each other with BooleanFragments. Otherwise a triangle is listed twice, or "
        "a node has been moved too far and folded the mesh."
    )
