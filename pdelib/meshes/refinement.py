"""Extra nodes that take a mesh down to its small features by degrees.

The spacing grows in proportion to the distance from the nearest seed, and grid cells are halved
until they are no larger than that. A hole a thousand times smaller costs ten more rings of cells.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.geometry.cells import grid_coordinates
from pdelib.geometry.curves import Arc, Curve, connected_groups, distance
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.layout import Layout

GROWTH = 0.35  # the spacing grows by this share of the distance
MOST_CELLS = 100_000  # that grading may add
CLEARANCE = 0.45  # no other node stays this close to a curve, measured in its own cells


class Seeds(NamedTuple):
    """Points that need a finer mesh than the grid."""

    points: Array
    wanted: Array  # the spacing to aim for
    needed: Array  # the spacing beyond which the answer is doubtful


class Spacing:
    """The largest distance between nodes that is wanted at each place."""

    def __init__(self, seeds: Seeds, finest: float, coarsest: float) -> None:
        wanted, self.reach = np.maximum(seeds.wanted, finest), coarsest / GROWTH
        octave = np.floor(np.log2(wanted / finest))
        # Among seeds of about one size, the nearest is the one that matters.
        self.families = [
            (KDTree(seeds.points[octave == n]), np.append(wanted[octave == n], np.inf))
            for n in np.unique(octave)
        ]

    def __call__(self, points: Array) -> Array:
        result = np.full(len(points), np.inf)
        for tree, wanted in self.families:
            away, seed = tree.query(points, distance_upper_bound=self.reach)
            result = np.minimum(result, wanted[seed] + GROWTH * away)
        return result

    def divide(self, curve: Curve, s: Array) -> Array:
        """Return the values of s along a curve, with every step that is too long halved."""
        while True:
            middles = (s[1:] + s[:-1]) / 2
            long = np.diff(s) * curve.length > self(curve.point(middles))
            if not long.any():
                return s
            s = np.union1d(s, middles[long])


class Grading(NamedTuple):
    """What the small features add to a mesh."""

    spacing: Spacing
    nodes: Array  # which keep clear of the curves
    replaced: Indices  # the grid nodes that give way to them
    unresolved: Array | None  # a place where the mesh could not be made fine enough


def grade(plate: Layout, curves: list[Curve], seeds: Seeds, finest: float) -> Grading:
    """Return nodes that close in on the seeds, down to `finest` times the size of the plate."""
    finest = max(finest * float(max(axis[-1] - axis[0] for axis in plate.axes)), 100 * plate.tol)
    coarsest = max(np.diff(axis).max() for axis in plate.axes)
    spacing = Spacing(seeds, finest, coarsest)
    boxes, split, reached = _halve(plate, spacing)
    if reached > finest:
        spacing = Spacing(seeds, reached, coarsest)
    short = seeds.needed < max(finest, reached)
    unresolved = seeds.points[seeds.needed.argmin()] if short.any() else None

    corners, same = np.unique(
        boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2) @ [1, 1j], return_inverse=True
    )
    nodes = _places(plate, np.column_stack([corners.real, corners.imag]))
    room = np.full(len(nodes), np.inf)
    sizes = _places(plate, boxes[:, 2:]) - _places(plate, boxes[:, :2])
    np.minimum.at(room, same, np.repeat(CLEARANCE * sizes.min(axis=1), 4))
    clear, tree = np.ones(len(nodes), dtype=bool), KDTree(nodes)
    for curve in curves:
        near = tree.query_ball_point(curve.point(0.5), curve.length / 2 + CLEARANCE * coarsest)
        clear[near] &= distance(curve, nodes[near]) > room[near]
    nx = len(plate.axes[0])
    replaced = (split[:, :1] + nx * split[:, 1:]) + [0, 1, nx, nx + 1]
    return Grading(spacing, nodes[clear], replaced.ravel().astype(int), unresolved)


def _halve(plate: Layout, spacing: Spacing) -> tuple[Array, Indices, float]:
    """Halve cells, the largest first, until they are small enough or too many.

    Return the new cells as rows of (i0, j0, i1, j1), the (i, j) of the grid cells that they
    replace, and the size that was reached if they became too many, or else 0.
    """

    def excess(boxes: Array) -> Array:
        """The width and height of each cell where that is too large, or else 0."""
        low, high = _places(plate, boxes[:, :2]), _places(plate, boxes[:, 2:])
        return (high - low) * (high - low > spacing((low + high) / 2)[:, None])

    cells = np.argwhere(np.ones([len(axis) - 1 for axis in plate.axes], dtype=bool))
    boxes = np.hstack([cells, cells + 1.0])
    sizes = excess(boxes)
    coarse = sizes.any(axis=1)
    boxes, sizes, limit = boxes[coarse], sizes[coarse], coarse.sum() + MOST_CELLS
    while (largest := sizes.max(initial=0)) > 0:
        now = sizes.max(axis=1) > 0.7 * largest
        if len(boxes) + now.sum() > limit:
            break
        first, second, axis = boxes[now], boxes[now], sizes[now].argmax(axis=1)
        rows = np.arange(len(first))
        first[rows, axis + 2] = second[rows, axis] = (first[rows, axis] + first[rows, axis + 2]) / 2
        boxes = np.vstack([boxes[~now], first, second])
        sizes = np.vstack([sizes[~now], excess(first), excess(second)])
    return boxes, cells[coarse], float(largest)


def _places(plate: Layout, cells: Array) -> Array:
    """Return the x and y at fractional values of i and j."""
    pairs = zip(cells.T, plate.axes, strict=True)
    return np.column_stack([np.interp(c, np.arange(len(axis)), axis) for c, axis in pairs])


WHOLE = 0.999  # this many cells count as one
ROUND = 0.3  # the spacing on a small circle, in radii
ACROSS = 1 / 8  # the spacing at a corner, as a share of the gap to the next curve
BESIDE = 0.25  # beside an arc, in units of sqrt(gap * radius): chords then miss 1 % of the gap
TIP = 1 / 32  # the spacing that is enough at the end of a thin strip, in cells
GENTLE = np.radians(35)  # two curves that turn by less where they join make no corner
NEEDLE = np.radians(15)  # two lines that meet at less than this make a tip
MOST_CHORDS = 200  # that a long, thin gap may ask of one arc


def find_seeds(plate: Layout, curves: list[Curve]) -> Seeds:
    """Return the seeds of all the small features. A plate that its grid resolves has none."""
    ends = np.vstack([curve.point(np.array([0.0, 1.0])) for curve in curves])
    joint = connected_groups(
        len(ends), *KDTree(ends).query_pairs(5 * plate.tol, output_type="ndarray").T
    )
    boxes = grid_coordinates(plate.axes, np.vstack([curve.box for curve in curves])).reshape(
        -1, 2, 2
    )
    found = [_at_joints(plate, curves, ends, joint)]
    for n, arc in enumerate(curves):
        if not isinstance(arc, Arc):
            continue
        near = ((boxes[:, 0] < boxes[n, 1] + 1) & (boxes[:, 1] > boxes[n, 0] - 1)).all(axis=1)
        apart = ~np.isin(joint, joint[2 * n : 2 * n + 2]).reshape(-1, 2).any(axis=1)
        others = [curves[m] for m in np.flatnonzero(near & apart)]
        found.append(_along_arc(plate, arc, others))
    points, wanted, needed = map(np.concatenate, zip(*found, strict=True))
    small = wanted < _cell(plate, points)
    return Seeds(points[small], wanted[small], needed[small])


def _at_joints(plate: Layout, curves: list[Curve], ends: Array, joint: Indices) -> Seeds:
    """Return seeds where curves end. End ``2 * n`` starts curve n, and the next finishes it."""
    normals = np.vstack([curve.normal(np.array([0.0, 1.0])) for curve in curves]) @ [1, 1j]
    leaving = normals * np.tile([1j, -1j], len(curves))
    length = np.repeat([curve.length for curve in curves], 2)
    straight = np.repeat([not isinstance(curve, Arc) for curve in curves], 2)
    order, count = np.argsort(joint), np.bincount(joint)
    one, other = order[np.cumsum(count) - count], order[np.cumsum(count) - 1]
    points, cell = ends[one], _cell(plate, ends[one])
    turn = abs(np.angle(-leaving[one] / leaving[other]))
    lines = (count == 2) & straight[one] & straight[other]

    # A polygon with gentle corners is a curve: its next side is no feature, but its radius may be.
    # Where a side of the plate is split, though, the condition changes, and that is a corner.
    rim = [abs(p[:, None] - a[[0, -1]]) for p, a in zip(points.T, plate.axes, strict=True)]
    on_side = np.hstack(rim).min(axis=1) <= 2 * plate.tol
    gentle = (count == 2) & (turn < GENTLE) & ~(on_side & lines)
    gap, towards = np.full(len(points), np.inf), np.zeros_like(points)
    for n, curve in enumerate(curves):
        own_gap, way = _gap(plate, curve, points)
        ahead = abs((way @ [1, 1j] / leaving[one]).real) > own_gap / 2
        own_gap[gentle & (ahead | ~lines)] = own_gap[joint[2 * n : 2 * n + 2]] = np.inf
        closer = own_gap < gap
        gap[closer], towards[closer] = own_gap[closer], way[closer]
    radius = (length[one] + length[other]) / 2 / np.maximum(turn, 1e-9)
    wanted = np.min(
        [
            ACROSS * gap,
            np.where(gentle & lines & (radius < cell), ROUND * radius, np.inf),
            np.where(lines & (turn > np.pi - NEEDLE), TIP * cell, np.inf),
        ],
        axis=0,
    )

    # Only a neck or a speck must be followed all the way down. The end of a long strip need not.
    figure, longest = connected_groups(len(points), joint[::2], joint[1::2]), np.zeros(len(points))
    np.maximum.at(longest, figure[joint], length)
    enough = np.where(_necks(plate, points, towards), 0, TIP * np.minimum(longest[figure], cell))
    return Seeds(points, wanted, 4 * np.maximum(wanted, enough))


def _necks(plate: Layout, points: Array, towards: Array) -> Mask:
    """Say which steps go from the outline, through the material, to the outline again."""
    probes = np.array([points, points + towards / 2, points + towards])
    start, middle, end = np.min([distance(curve, probes) for curve in plate.outline], axis=0)
    across = (np.maximum(start, end) <= 2 * plate.tol) & (middle > np.hypot(*towards.T) / 4)
    return across & plate.contains(*probes[1].T)


def _along_arc(plate: Layout, arc: Arc, others: list[Curve]) -> Seeds:
    """Return seeds along an arc, more of them where it runs close to one of the other curves."""
    s = np.linspace(0, 1, 5)
    while True:
        points = arc.point(s)
        gap = np.full(len(s), np.inf)
        for other in others:
            own_gap, towards = _gap(plate, other, points)
            beside = abs((towards * arc.normal(s)).sum(axis=1)) > 0.7 * own_gap
            gap = np.minimum(gap, np.where(beside, own_gap, np.inf))
        wanted = BESIDE * np.sqrt(np.maximum(gap, plate.tol) * arc.radius)
        small = arc.radius < WHOLE * _cell(plate, points)
        wanted[small] = np.minimum(wanted[small], ROUND * arc.radius)
        coarse = np.diff(s) * arc.length > 2 * np.minimum(wanted[1:], wanted[:-1])
        if others and len(s) < MOST_CHORDS / 2:  # look at least once a cell
            coarse |= np.diff(s) * arc.length > _cell(plate, points[1:])
        if len(s) > MOST_CHORDS:  # the gap is even, so chords that run side by side will keep it
            wanted = np.maximum(wanted, arc.length / MOST_CHORDS)
        if not coarse.any() or len(s) > MOST_CHORDS:
            return Seeds(points, wanted, 3 * wanted)
        s = np.union1d(s, ((s[1:] + s[:-1]) / 2)[coarse])


def _gap(plate: Layout, curve: Curve, points: Array) -> tuple[Array, Array]:
    """Return each point's distance to a curve, or infinity from one cell on, and the way there."""
    nearest = curve.point(curve.nearest(points))
    cells = np.linalg.norm(
        grid_coordinates(plate.axes, nearest) - grid_coordinates(plate.axes, points), axis=1
    )
    return np.where(
        cells < WHOLE, np.linalg.norm(nearest - points, axis=1), np.inf
    ), nearest - points


def _cell(plate: Layout, points: Array) -> Array:
    """Return the longer side of the grid cell at each point."""
    pairs = zip(points.T, plate.axes, strict=True)
    return np.max([np.diff(axis)[np.searchsorted(axis[1:-1], p)] for p, axis in pairs], axis=0)
