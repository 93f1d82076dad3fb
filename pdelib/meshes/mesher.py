"""Triangles for a plate: its own grid where that fits, and Delaunay triangles along its curves.

1. Put nodes along every curve, and clear away the grid nodes that would crowd them.
   Around features that are smaller than a cell, add the nodes of a graded mesh (`refinement`).
2. Halve each grid cell that is undisturbed, and fill the rest by Delaunay triangulation.
3. A chord joins two neighbouring nodes of a curve. If one is not a side of a triangle, or another
   node encroaches on it (comes too close), split it and go back to step 2.
4. Keep the triangles that are material (`layout`).
5. If the chords get a region's area wrong, halve them and go back to step 2.

Throughout, ``cuts[n]`` holds the s of the nodes on curve n.
"""

from contextlib import suppress

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from pdelib.errors import ProblemError
from pdelib.geometry.cells import grid_crossings
from pdelib.geometry.curves import Arc, Curve, as_complex, midpoints, norm
from pdelib.geometry.shapes import last_holding
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.layout import Layout, PlateMesh, cannot_mesh, keep_material
from pdelib.meshes.mesh import Mesh
from pdelib.meshes.refinement import CLEARANCE, find_seeds, grade, group_coincident
from pdelib.meshes.topology import pair_keys, points_in_circles, sides_along

LONGEST_ARC = np.pi / 8  # so a circle has 16 sides or more
WIDEST_ANGLE = np.radians(130)  # a node that sees a chord under a wider angle encroaches on it
AREA_ERROR = 0.0095  # the share of a region that chords may cut off or add: just under 1 %
SPLIT_ROUNDS = 20  # of step 3. By then a chord may be a millionth as long, and near to rounding
AREA_ROUNDS = 7  # of step 5. Each divides the error in area by 4
FINEST = (1e-6, 3e-5, 1e-3)  # spacings to try, in plate sizes. Rounding spoils smaller triangles
LEFT_OVER = 1e-6  # this much of a cell is rounding error, and earns no further chord
SAMPLES = 8  # points on each chord at which to look for grid nodes that are too near
#: Corners far outside a plate of size 1. They keep its straight sides off the convex hull, where
#: Qhull would make flat triangles from nodes that are in line.
FRAME = [(-3, -3), (3, -3), (3, 3), (-3, 3)]


def mesh_layout(plate: Layout) -> PlateMesh:
    """Return a mesh whose sides follow the plate's outline and the borders of its regions."""
    cuts = [_first_cuts(plate, curve) for curve in plate.curves]
    clear = _clear_grid_nodes(plate, cuts)
    no_nodes = np.empty((0, 2))
    seeds = find_seeds(plate)
    if not len(seeds.points):
        return _fit_areas(plate, cuts, clear, no_nodes)

    for finest in FINEST:
        grading = grade(plate, seeds, finest)
        finer_cuts = list(map(grading.spacing.divide, plate.curves, cuts))
        kept = clear.copy()
        kept[grading.replaced] = False
        with suppress(ProblemError):  # where curves all but touch, larger triangles may still fit
            result = _fit_areas(plate, finer_cuts, kept, grading.nodes)
            if grading.unresolved is None:
                return result
            return result._replace(unresolved=grading.unresolved)
    return _fit_areas(plate, cuts, clear, no_nodes)._replace(unresolved=seeds.points[0])


def _first_cuts(plate: Layout, curve: Curve) -> Array:
    """Return the values of s at which to put nodes: about one for each cell crossed."""
    s = grid_crossings(curve, plate.axes, plate.tol)
    ij = plate.in_cells(curve.point(s))
    if np.ptp(curve.box, axis=0).min() <= plate.tol:
        # It runs along x or y, so line up with the grid, except close to its ends.
        place = ij.sum(axis=1)
        to_an_end = np.minimum(abs(place - place[0]), abs(place - place[-1]))
        return np.r_[0, s[to_an_end > CLEARANCE], 1]

    # Otherwise space the nodes evenly, with lengths measured in cells.
    steps = norm(np.diff(ij, axis=0))
    if isinstance(curve, Arc):
        steps = np.maximum(steps, np.diff(s) * abs(curve.sweep) / LONGEST_ARC)
    along = np.append(0, np.cumsum(steps))
    chords = max(int(along[-1] + 1 - LEFT_OVER), 1)
    return np.interp(np.linspace(0, along[-1], chords + 1), along, s)


def _clear_grid_nodes(plate: Layout, cuts: list[Array]) -> Mask:
    """Say which grid nodes are not too near a curve."""
    nx, ny = map(len, plate.axes)
    clear = np.ones(nx * ny, bool)
    for curve, s in zip(plate.curves, cuts, strict=True):
        samples = np.interp(np.arange(SAMPLES * (len(s) - 1) + 1) / SAMPLES, np.arange(len(s)), s)
        ij = plate.in_cells(curve.point(samples))
        nearest = np.rint(ij).astype(int)
        i, j = nearest[norm(ij - nearest) < CLEARANCE].T
        clear[i + j * nx] = False
    return clear


def _fit_areas(plate: Layout, cuts: list[Array], kept: Mask, graded: Array) -> PlateMesh:
    """Do steps 2 to 5, with the `kept` grid nodes and the `graded` nodes away from the curves."""
    cuts = list(cuts)
    for _ in range(AREA_ROUNDS):
        result, final_cuts = _fit_chords(plate, cuts, kept, graded)
        coarse = _coarse_arcs(plate, result.mesh, final_cuts)
        if not coarse:
            return result
        for n in coarse:
            cuts[n] = np.union1d(cuts[n], midpoints(cuts[n]))
    return result._replace(unresolved=plate.curves[coarse[0]].point(0.5))


def _coarse_arcs(plate: Layout, mesh: Mesh, cuts: list[Array]) -> list[int]:
    """Return the numbers of the arcs around regions whose areas the chords get wrong."""
    arcs = [n for n, curve in enumerate(plate.curves) if isinstance(curve, Arc)]
    beside = last_holding(plate.regions, plate.probes)  # the region to each curve's left and right
    beside[plate.outline_index >= 0, 1] = 0  # there is nothing to the right of the outline
    missing = np.zeros(len(plate.regions) + 1)
    for n in arcs:
        segments = plate.curves[n].segment_areas(cuts[n]).sum()
        np.add.at(missing, beside[n], [segments, -segments])
    areas = [mesh.areas[mesh.regions.get(f"region {n}", [])].sum() for n in range(len(missing))]
    wrong = abs(missing) > AREA_ERROR * (areas + missing)
    wrong[0] = False  # which stands for no region
    return [n for n in arcs if wrong[beside[n]].any()]


def _fit_chords(
    plate: Layout, cuts: list[Array], kept: Mask, graded: Array
) -> tuple[PlateMesh, list[Array]]:
    """Do steps 2 to 4. Return the mesh, and the cuts with those that step 3 added."""
    cuts = list(cuts)
    count = sum(map(len, cuts))
    # Splitting can run away. Give up sooner on a graded mesh, which has others to fall back on.
    most_chords = 3 * count + 500 if len(graded) else 10 * count
    for _ in range(SPLIT_ROUNDS):
        nodes, chords, curve_of, spans = _nodes_and_chords(plate, cuts)
        nodes = np.vstack([nodes, graded])
        used = np.ones(len(nodes), bool)
        used[: len(kept)] = kept
        used[chords] = True
        triangles = _triangulate(plate, nodes, used, chords)

        real = chords[:, 0] != chords[:, 1]  # a very short chord has both ends at one node
        intruder, encroached = _intruders(nodes, used, chords)
        faulty = np.flatnonzero(real & (encroached | _not_sides(triangles, chords, len(nodes))))
        if not len(faulty):
            return keep_material(plate, nodes, triangles, chords[real], curve_of[real]), cuts
        if len(chords) > most_chords:
            break

        for k in faulty:
            n = curve_of[k]
            curve = plate.curves[n]
            s0, s1 = spans[k]
            s = (s0 + s1) / 2
            if intruder[k] >= 0:
                level = _level_with(intruder[k], curve, chords[k], nodes, chords)
                margin = 10 * plate.tol / curve.length  # or the new node would merge with an end
                if s0 + margin < level < s1 - margin:
                    s = level
            cuts[n] = np.union1d(cuts[n], s)
    raise cannot_mesh(nodes[chords[faulty[0], 0]])


def _nodes_and_chords(plate: Layout, cuts: list[Array]) -> tuple[Array, Indices, Indices, Array]:
    """Return every grid node followed by the curves' own nodes, and the chords between them.

    For each chord there are its two nodes, the number of its curve, and the s of its two ends.
    """
    points = np.vstack([curve.point(s) for curve, s in zip(plate.curves, cuts, strict=True)])
    curve_of = np.repeat(np.arange(len(cuts)), list(map(len, cuts)))
    starts = np.flatnonzero(np.diff(curve_of) == 0)
    ends = np.column_stack([starts, starts + 1])  # places in the list of points

    # Points that coincide become one node. A point on a grid node takes that node's number.
    group = group_coincident(points, plate.tol)
    points = points[np.unique(group, return_index=True)[1]]
    grid = np.column_stack([x.ravel() for x in np.meshgrid(*plate.axes)])
    i, j = np.rint(plate.in_cells(points)).astype(int).T
    number = i + j * len(plate.axes[0])
    new = norm(grid[number] - points) > 2 * plate.tol
    number[new] = len(grid) + np.arange(new.sum())
    nodes = np.vstack([grid, points[new]])
    return nodes, number[group[ends]], curve_of[starts], np.concatenate(cuts)[ends]


def _triangulate(plate: Layout, nodes: Array, used: Mask, chords: Indices) -> Indices:
    """Return anticlockwise Delaunay triangles on the `used` nodes, over the whole rectangle."""
    nx, ny = map(len, plate.axes)
    lower_left = np.arange(nx - 1) + nx * np.arange(ny - 1)[:, None]
    cells = lower_left.reshape(-1, 1) + [0, 1, nx + 1, nx]
    off_grid = np.arange(nx * ny, len(nodes))

    # The halves of a cell are Delaunay triangles if no other node is in the circle around it.
    whole = used[cells].all(axis=1)
    if len(off_grid):
        low, high = nodes[cells[:, 0]], nodes[cells[:, 2]]
        radius = 0.501 * norm(high - low)  # a little over, so that a node on the circle counts
        gap, _ = KDTree(nodes[off_grid]).query((low + high) / 2, distance_upper_bound=radius.max())
        whole &= gap > radius
    halves = cells[whole][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    if whole.all():
        return halves

    # Qhull is slow, so it gets only the band of nodes along the curves.
    band = np.union1d(chords, np.append(cells[~whole], off_grid))
    band = band[used[band]]
    scaled = (nodes[band] - nodes[band].mean(axis=0)) / plate.size
    try:
        triangles = Delaunay(np.vstack([scaled, FRAME])).simplices
    except QhullError:
        raise cannot_mesh(nodes[band[-1]]) from None

    # Leave out the triangles that reach the frame, and those that lie over whole cells.
    triangles = band[triangles[(triangles < len(band)).all(axis=1)]]
    centres = plate.in_cells(nodes[triangles].mean(axis=1))
    i, j = np.minimum(centres.astype(int), [nx - 2, ny - 2]).T
    return np.vstack([halves, triangles[~whole[i + j * (nx - 1)]]])


def _not_sides(triangles: Indices, chords: Indices, nodes: int) -> Mask:
    """Say which chords have no side to themselves: there is none, or two curves share it."""
    _, same, copies = np.unique(pair_keys(chords, nodes), return_inverse=True, return_counts=True)
    return (sides_along(triangles, chords, nodes) < 0).all(axis=0) | (copies[same] > 1)


def _intruders(nodes: Array, used: Mask, chords: Indices) -> tuple[Indices, Mask]:
    """Return the node that sees each chord under the widest angle, and whether it encroaches.

    Only nodes inside the circle that has the chord as its diameter count. With none, it is -1.
    """
    a, b = nodes[chords.T]
    radius = 0.4999 * norm(b - a)  # a little under, to leave out the chord's own ends
    chord, found = points_in_circles(nodes[used], (a + b) / 2, radius)
    node = np.flatnonzero(used)[found]
    to_a, to_b = as_complex(nodes[chords[chord].T] - nodes[node])
    angle = abs(np.angle(to_a * to_b.conj()))

    intruder = np.full(len(chords), -1)
    widest = np.zeros(len(chords))
    order = np.argsort(angle)  # the widest angle is written last, and so it stays
    intruder[chord[order]] = node[order]
    widest[chord[order]] = angle[order]
    return intruder, widest > WIDEST_ANGLE


def _level_with(node: int, curve: Curve, chord: Indices, nodes: Array, chords: Indices) -> Array:
    """Return the s at which to split a chord that `node` intrudes on: level with that node.

    If the two curves fan out from one end of the chord, level means just as far from that end.
    Otherwise their new nodes could encroach on each other in turn, all the way into the corner.
    """
    s = curve.nearest(nodes[node])
    shared = np.intersect1d(chord, chords[(chords == node).any(axis=1)])
    if len(shared):
        apex = nodes[shared[0]]
        reach = np.hypot(*(nodes[node] - apex))
        for _ in range(3):  # one step is exact on a line, and three come close on an arc
            ray = curve.point(s) - apex
            s = curve.nearest(apex + ray * reach / (np.hypot(*ray) or 1))
    return s
