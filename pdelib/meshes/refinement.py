"""Refining a plate's mesh around small holes, short sides, sharp tips and narrow gaps.

A feature is small if it spans less than one cell. `find_seeds` gives each one seeds: points at
which the mesh should have a stated spacing. A long thin strip needs them only at its ends.

`grade` lets the spacing grow in proportion to the distance from the nearest seed, and halves grid
cells until they are no larger than that. So a hole that is a thousand times smaller costs only
ten more rings of cells.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.geometry.curves import (
    ENDS,
    Arc,
    Curve,
    Line,
    as_complex,
    connected_groups,
    distance,
    midpoints,
    norm,
)
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.layout import Layout

# What counts as a feature.
ONE_CELL = 0.999  # this many cells count as one, so that rounding makes no feature
GENTLE = np.radians(35)  # two curves that turn by less where they join make no corner
NEEDLE = np.radians(15)  # two lines that meet at less than this make a tip
FACING = 0.7  # cos 45°: a curve faces an arc if it lies this squarely along the arc's normal

# The spacing that each kind of feature wants.
ROUND = 0.3  # on a small circle, in radii: about 20 chords
ACROSS = 1 / 8  # at a corner, as a share of the gap to the next curve
BESIDE = 0.25  # beside an arc, in units of sqrt(gap * radius): chords then miss 1 % of the gap
TIP = 1 / 32  # at a tip or the end of a thin strip, in cells
CORNER_SLACK = 4  # the answer is doubtful if a corner's spacing is this many times too large
ARC_SLACK = 3  # and likewise on an arc
MOST_CHORDS = 200  # that a long, thin gap may ask of one arc

# How the mesh grows from there.
GROWTH = 0.35  # the spacing grows by this share of the distance
CLEARANCE = 0.45  # no other node stays this close to a curve, measured in its own cells
MOST_CELLS = 100_000  # that grading may add
SAME_SIZE = 0.7  # cells within this share of the largest, about 1 / √2, are halved together


class Seeds(NamedTuple):
    """Points that need a finer mesh than the grid."""

    points: Array
    wanted: Array  # the spacing to aim for
    needed: Array  # the spacing beyond which the answer is doubtful


def group_coincident(points: Array, tol: float) -> Indices:
    """Number the places where the points lie. The ends of curves that meet may be 5 tol apart."""
    pairs = KDTree(points).query_pairs(5 * tol, output_type="ndarray")
    return connected_groups(len(points), *pairs.T)


def find_seeds(plate: Layout) -> Seeds:
    """Return the seeds of all the small features. A plate that its grid resolves has none."""
    curves = plate.curves
    ends = np.vstack([curve.point(ENDS) for curve in curves])
    joints = group_coincident(ends, plate.tol).reshape(-1, 2)  # those at each curve's two ends
    found = [_seeds_at_joints(plate, ends, joints)]

    low, high = plate.in_cells(np.stack([curve.box for curve in curves], axis=1))
    for n, curve in enumerate(curves):
        if isinstance(curve, Arc):
            within_a_cell = ((low < high[n] + 1) & (high > low[n] - 1)).all(axis=1)
            joined = np.isin(joints, joints[n]).any(axis=1)
            others = [curves[m] for m in np.flatnonzero(within_a_cell & ~joined)]
            found.append(_seeds_along_arc(plate, curve, others))

    points, wanted, needed = map(np.concatenate, zip(*found, strict=True))
    small = wanted < plate.cell_size(points)
    return Seeds(points[small], wanted[small], needed[small])


def _seeds_at_joints(plate: Layout, ends: Array, joints: Indices) -> Seeds:
    """Return a seed for each joint, where curves end. Ends 2 n and 2 n + 1 belong to curve n."""
    curves = plate.curves
    normals = as_complex(np.array([curve.normal(ENDS) for curve in curves]))
    leaving = (normals * [1j, -1j]).ravel()  # the direction from each end into its curve
    length = np.repeat([curve.length for curve in curves], 2)
    straight = np.repeat([isinstance(curve, Line) for curve in curves], 2)

    # Take two of the ends that meet at each joint. Most joints have just the two.
    order = np.argsort(joints.ravel())
    count = np.bincount(joints.ravel())
    one = order[np.cumsum(count) - count]
    other = order[np.cumsum(count) - 1]
    points = ends[one]
    cell = plate.cell_size(points)
    turn = abs(np.angle(-leaving[one] / leaving[other]))
    two_lines = (count == 2) & straight[one] & straight[other]

    # A polygon with gentle corners is a curve: its next side is no feature, but its radius may be.
    # Where a side of the plate is split, though, the condition changes, and that is a corner.
    plate_corners = np.transpose([axis[[0, -1]] for axis in plate.axes])
    on_side = abs(points[:, None] - plate_corners).min(axis=(1, 2)) <= 2 * plate.tol
    gentle = (count == 2) & (turn < GENTLE) & ~(on_side & two_lines)

    # Find the gap from each joint to the nearest curve that does not end there.
    gap = np.full(len(points), np.inf)
    across = np.zeros_like(points)
    for curve, own_joints in zip(curves, joints, strict=True):
        own_gap, step = _gap_to(plate, curve, points)
        ahead = abs((as_complex(step) / leaving[one]).real) > own_gap / 2  # within 60°
        own_gap[gentle & (ahead | ~two_lines)] = np.inf
        own_gap[own_joints] = np.inf
        closer = own_gap < gap
        gap[closer] = own_gap[closer]
        across[closer] = step[closer]

    radius = (length[one] + length[other]) / 2 / np.maximum(turn, 1e-9)  # the turn may be 0
    for_bend = np.where(gentle & two_lines & (radius < cell), ROUND * radius, np.inf)
    for_tip = np.where(two_lines & (turn > np.pi - NEEDLE), TIP * cell, np.inf)
    wanted = np.min([ACROSS * gap, for_bend, for_tip], axis=0)

    # Only a neck or a speck must be followed all the way down. The end of a long strip need not.
    figure = connected_groups(len(points), *joints.T)  # the joints that curves link together
    longest = np.zeros(len(points))  # the longest curve of each figure
    np.maximum.at(longest, figure[joints.ravel()], length)
    enough = np.where(_is_neck(plate, points, across), 0, TIP * np.minimum(longest[figure], cell))
    return Seeds(points, wanted, CORNER_SLACK * np.maximum(wanted, enough))


def _is_neck(plate: Layout, points: Array, steps: Array) -> Mask:
    """Say which steps go from the outline, through the material, to the outline again."""
    samples = np.array([points, points + steps / 2, points + steps])
    start, middle, end = np.min([distance(curve, samples) for curve in plate.outline], axis=0)
    ends_on_outline = np.maximum(start, end) <= 2 * plate.tol
    leaves_outline = middle > norm(steps) / 4
    return ends_on_outline & leaves_outline & plate.contains(*samples[1].T)


def _seeds_along_arc(plate: Layout, arc: Arc, others: list[Curve]) -> Seeds:
    """Return seeds along an arc, more of them where it runs close to one of the other curves."""
    s = np.linspace(0, 1, 5)
    while True:
        points = arc.point(s)
        cell = plate.cell_size(points)
        gap = np.full(len(s), np.inf)
        for other in others:
            own_gap, step = _gap_to(plate, other, points)
            facing = abs((step * arc.normal(s)).sum(axis=1)) > FACING * own_gap
            gap = np.minimum(gap, np.where(facing, own_gap, np.inf))
        for_gap = BESIDE * np.sqrt(np.maximum(gap, plate.tol) * arc.radius)
        for_bend = np.where(arc.radius < ONE_CELL * cell, ROUND * arc.radius, np.inf)
        wanted = np.minimum(for_gap, for_bend)
        if len(s) > MOST_CHORDS:  # the gap is even, so chords that run side by side will keep it
            wanted = np.maximum(wanted, arc.length / MOST_CHORDS)
            break

        apart = np.diff(s) * arc.length
        too_far = apart > 2 * np.minimum(wanted[1:], wanted[:-1])
        if others and len(s) < MOST_CHORDS / 2:  # look at least once a cell
            too_far |= apart > cell[1:]
        if not too_far.any():
            break
        s = np.union1d(s, midpoints(s)[too_far])
    return Seeds(points, wanted, ARC_SLACK * wanted)


def _gap_to(plate: Layout, curve: Curve, points: Array) -> tuple[Array, Array]:
    """Return each point's distance to a curve, or infinity from one cell on, and the step there."""
    nearest = curve.point(curve.nearest(points))
    step = nearest - points
    cells = norm(plate.in_cells(nearest) - plate.in_cells(points))
    return np.where(cells < ONE_CELL, norm(step), np.inf), step


class Spacing:
    """The sizing function: the largest distance between nodes that is wanted at each place."""

    def __init__(self, seeds: Seeds, finest: float, coarsest: float) -> None:
        self.reach = coarsest / GROWTH  # beyond this, a seed asks for no more than the grid gives
        wanted = np.maximum(seeds.wanted, finest)
        # Among seeds of about one size, the nearest is the one that matters. So each power of 2
        # has its own tree. One that finds no seed in reach gives the index after its last.
        size_class = np.floor(np.log2(wanted / finest))
        self.trees = [
            (KDTree(seeds.points[size_class == n]), np.append(wanted[size_class == n], np.inf))
            for n in np.unique(size_class)
        ]

    def __call__(self, points: Array) -> Array:
        spacing = np.full(len(points), np.inf)
        for tree, wanted in self.trees:
            away, seed = tree.query(points, distance_upper_bound=self.reach)
            spacing = np.minimum(spacing, wanted[seed] + GROWTH * away)
        return spacing

    def divide(self, curve: Curve, s: Array) -> Array:
        """Return the values of s along a curve, with every step that is too long halved."""
        while True:
            too_long = np.diff(s) * curve.length > self(curve.point(midpoints(s)))
            if not too_long.any():
                return s
            s = np.union1d(s, midpoints(s)[too_long])


class Grading(NamedTuple):
    """What the small features add to a mesh."""

    spacing: Spacing
    nodes: Array  # which keep clear of the curves
    replaced: Indices  # the grid nodes that give way to them
    unresolved: Array | None  # a place where the mesh could not be made fine enough


def grade(plate: Layout, seeds: Seeds, finest: float) -> Grading:
    """Return nodes that close in on the seeds, down to `finest` times the size of the plate."""
    finest = max(finest * plate.size, 100 * plate.tol)  # far above the distance at which they merge
    coarsest = max(np.diff(axis).max() for axis in plate.axes)
    spacing = Spacing(seeds, finest, coarsest)
    boxes, halved, reached = _halve_cells(plate, spacing)
    if reached > finest:  # the cells ran out, so the curves must not be any finer
        finest = reached
        spacing = Spacing(seeds, finest, coarsest)
    unresolved = seeds.points[seeds.needed.argmin()] if seeds.needed.min() < finest else None

    # The nodes are the boxes' corners. Each needs room in proportion to its smallest box.
    (i0, j0), (i1, j1) = boxes.transpose(1, 2, 0)
    corners = np.column_stack([i0, j0, i1, j0, i1, j1, i0, j1]).reshape(-1, 2)
    _, first, node_of = np.unique(as_complex(corners), return_index=True, return_inverse=True)
    nodes = plate.from_cells(corners[first])
    low, high = plate.from_cells(boxes).swapaxes(0, 1)
    room = np.full(len(nodes), np.inf)
    np.minimum.at(room, node_of, np.repeat(CLEARANCE * (high - low).min(axis=1), 4))

    clear = np.ones(len(nodes), bool)
    tree = KDTree(nodes)
    for curve in plate.curves:
        near = tree.query_ball_point(curve.point(0.5), curve.length / 2 + CLEARANCE * coarsest)
        clear[near] &= distance(curve, nodes[near]) > room[near]

    nx = len(plate.axes[0])
    i, j = halved.T
    replaced = np.add.outer(i + j * nx, [0, 1, nx, nx + 1])
    return Grading(spacing, nodes[clear], replaced, unresolved)


def _halve_cells(plate: Layout, spacing: Spacing) -> tuple[Array, Indices, float]:
    """Halve cells, the largest first, until they are small enough or too many.

    Return the new cells as boxes ``[[i0, j0], [i1, j1]]``, the (i, j) of the grid cells that they
    replace, and the size that was reached if they became too many, or else 0.
    """

    def oversize(boxes: Array) -> Array:
        """The width and height of each box where that is too large, or else 0."""
        low, high = plate.from_cells(boxes).swapaxes(0, 1)
        return (high - low) * (high - low > spacing((low + high) / 2)[:, None])

    cells = np.argwhere(np.ones([len(axis) - 1 for axis in plate.axes], bool))
    boxes = np.stack([cells, cells + 1.0], axis=1)
    sizes = oversize(boxes)
    coarse = sizes.any(axis=1)
    boxes, sizes = boxes[coarse], sizes[coarse]
    most_boxes = len(boxes) + MOST_CELLS
    while (largest := sizes.max(initial=0)) > 0:
        now = sizes.max(axis=1) > SAME_SIZE * largest
        if len(boxes) + now.sum() > most_boxes:
            break
        # Cut each of them across its longer side.
        lower, upper = boxes[now], boxes[now]
        rows = np.arange(len(lower))
        axis = sizes[now].argmax(axis=1)
        lower[rows, 1, axis] = upper[rows, 0, axis] = lower[rows, :, axis].mean(axis=1)
        halves = np.vstack([lower, upper])
        boxes = np.vstack([boxes[~now], halves])
        sizes = np.vstack([sizes[~now], oversize(halves)])
    return boxes, cells[coarse], largest
