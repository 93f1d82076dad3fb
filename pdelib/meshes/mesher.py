"""Triangles for a plate: its own grid where that fits, and Delaunay triangles along its curves.

1. Put nodes along every curve, and clear away the grid nodes that would crowd them.
   Around features that are smaller than a cell, put in the nodes of a graded mesh.
2. Halve each grid cell that is undisturbed, and fill the rest by Delaunay triangulation.
3. Where a chord between two nodes of a curve is not a side, add a node to it and start again.
4. The chords now fence the triangles into faces. Keep the faces that are material.
"""

from contextlib import suppress

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from pdelib.errors import ProblemError
from pdelib.geometry.cells import grid_coordinates
from pdelib.geometry.curves import Arc, Curve, breakpoints, connected_groups
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.layout import Layout, PlateMesh, coarse_arcs, keep_material, refusal
from pdelib.meshes.refinement import CLEARANCE, find_seeds, grade
from pdelib.meshes.topology import facing, pair_keys, within

LONGEST_ARC = np.pi / 8  # so a circle has 16 sides or more
WIDEST_ANGLE = np.radians(130)  # a node that sees a chord under a wider angle splits it
ROUNDS = 20
AREA_ROUNDS = 7
FINEST = (1e-6, 3e-5, 1e-3)  # spacings to try, in plate sizes. Rounding spoils smaller triangles


def mesh_layout(plate: Layout) -> PlateMesh:
    """Return a mesh whose sides follow the plate's outline and the borders of its regions."""
    curves, border = plate.curves()
    cuts = [_first_cuts(plate, curve) for curve in curves]
    clear, seeds = _clear_of(plate, curves, cuts), find_seeds(plate, curves)
    for finest in FINEST if len(seeds.points) else ():
        spacing, extra, replaced, unresolved = grade(plate, curves, seeds, finest)
        finer = [spacing.divide(curve, s) for curve, s in zip(curves, cuts, strict=True)]
        kept = clear & ~np.isin(np.arange(len(clear)), replaced)
        with suppress(ProblemError):  # where curves all but touch, larger triangles may still fit
            result = _true_to_areas(plate, curves, border, finer, kept, extra)
            return result if unresolved is None else result._replace(unresolved=unresolved)
    result = _true_to_areas(plate, curves, border, cuts, clear, np.empty((0, 2)))
    return result._replace(unresolved=seeds.points[0]) if len(seeds.points) else result


def _true_to_areas(
    plate: Layout,
    curves: list[Curve],
    border: Indices,
    cuts: list[Array],
    clear: Mask,
    extra: Array,
) -> PlateMesh:
    """Mesh again with shorter chords for as long as they get a region's area wrong."""
    for _ in range(AREA_ROUNDS):
        result, final = _fit(plate, curves, border, cuts, clear, extra)
        if not (arcs := coarse_arcs(plate, result.mesh, curves, border, final)):
            return result
        cuts = [np.union1d(s, (s[1:] + s[:-1]) / 2) if n in arcs else s for n, s in enumerate(cuts)]
    return result._replace(unresolved=curves[arcs[0]].point(0.5))


def _fit(
    plate: Layout,
    curves: list[Curve],
    border: Indices,
    cuts: list[Array],
    clear: Mask,
    extra: Array,
) -> tuple[PlateMesh, list[Array]]:
    """Return the mesh, and the cuts with those added that it took to make every chord a side."""
    cuts = list(cuts)
    count = sum(map(len, cuts))
    most = 3 * count + 500 if len(extra) else 10 * count  # a graded mesh has others to fall back on
    for _ in range(ROUNDS):
        nodes, chords = _nodes(plate, curves, cuts)
        nodes = np.vstack([nodes, extra])
        used = np.concatenate([clear, np.ones(len(nodes) - len(clear), dtype=bool)])
        used[chords] = True
        triangles = _triangles(plate, nodes, used, np.unique(chords))
        owner = np.repeat(np.arange(len(curves)), [len(s) - 1 for s in cuts])
        spans = np.vstack([np.column_stack([s[:-1], s[1:]]) for s in cuts])
        faulty, targets = _faults(nodes, used, triangles, chords)
        if not len(faulty):
            return keep_material(plate, nodes, triangles, chords, curves, owner, border), cuts
        trouble = nodes[chords[faulty[0], 0]]
        if len(chords) > most:
            break
        for chord, target in zip(faulty, targets, strict=True):
            n, (s0, s1) = owner[chord], spans[chord]
            s = _opposite(curves[n], nodes, chords, chords[chord], target) if target >= 0 else s0
            margin = 10 * plate.tol / curves[n].length
            cuts[n] = np.union1d(cuts[n], s if s0 + margin < s < s1 - margin else (s0 + s1) / 2)
    raise refusal(trouble)


def _first_cuts(plate: Layout, curve: Curve) -> Array:
    """Return the values of s at which to put nodes: about one for each cell crossed."""
    crossings = [curve.crossings(n, axis, plate.tol) for n, axis in enumerate(plate.axes)]
    s = breakpoints(curve, np.concatenate(crossings), plate.tol)
    if np.ptp(curve.box, axis=0).min() <= plate.tol:  # along x or y, so line up with the grid
        place = grid_coordinates(plate.axes, curve.point(s)).sum(axis=1)
        apart = np.minimum(abs(place - place[0]), abs(place - place[-1])) > CLEARANCE
        return np.concatenate([[0.0], s[apart], [1.0]])
    steps = np.linalg.norm(np.diff(grid_coordinates(plate.axes, curve.point(s)), axis=0), axis=1)
    if isinstance(curve, Arc):
        steps = np.maximum(steps, np.diff(s) * abs(curve.last - curve.first) / LONGEST_ARC)
    along = np.concatenate([[0.0], np.cumsum(steps)])
    return np.interp(np.linspace(0, along[-1], max(int(along[-1] + 1 - 1e-6), 1) + 1), along, s)


def _clear_of(plate: Layout, curves: list[Curve], cuts: list[Array]) -> Mask:
    """Say which grid nodes are not too near a curve. Node (i, j) is number ``i + j * nx``."""
    clear = np.ones([len(axis) for axis in plate.axes[::-1]], dtype=bool)
    for curve, s in zip(curves, cuts, strict=True):
        dense = np.interp(np.arange(8 * len(s) - 7) / 8, np.arange(len(s)), s)
        place = grid_coordinates(plate.axes, curve.point(dense))
        nearest = np.rint(place).astype(int)
        i, j = nearest[np.linalg.norm(place - nearest, axis=1) < CLEARANCE].T
        clear[j, i] = False
    return clear.ravel()


def _nodes(plate: Layout, curves: list[Curve], cuts: list[Array]) -> tuple[Array, Indices]:
    """Return every grid node followed by the curves' own nodes, and the chords between them."""
    points = np.vstack([curve.point(s) for curve, s in zip(curves, cuts, strict=True)])
    close = KDTree(points).query_pairs(5 * plate.tol, output_type="ndarray")
    _, first, same = np.unique(connected_groups(len(points), *close.T), True, True)
    points = points[first]
    i, j = np.rint(grid_coordinates(plate.axes, points)).astype(int).T
    grid = np.column_stack([x.ravel() for x in np.meshgrid(*plate.axes)])
    number = i + j * len(plate.axes[0])
    extra = np.linalg.norm(grid[number] - points, axis=1) > 2 * plate.tol
    number[extra] = len(grid) + np.arange(extra.sum())
    runs = np.split(number[same], np.cumsum([len(s) for s in cuts])[:-1])
    chords = np.vstack([np.column_stack([run[:-1], run[1:]]) for run in runs])
    return np.vstack([grid, points[extra]]), chords


def _triangles(plate: Layout, nodes: Array, used: Mask, on_curves: Indices) -> Indices:
    """Return anticlockwise Delaunay triangles that cover the whole rectangle."""
    nx, ny = map(len, plate.axes)
    lower_left = np.arange(nx - 1) + nx * np.arange(ny - 1)[:, None]
    cells = lower_left.reshape(-1, 1) + [0, 1, nx + 1, nx]
    whole = used[cells].all(axis=1)
    if len(nodes) > nx * ny:  # a cell stays whole if no other node is in the circle around it
        low, high = nodes[cells[:, 0]], nodes[cells[:, 2]]
        radius = 0.501 * np.linalg.norm(high - low, axis=1)
        gap, _ = KDTree(nodes[nx * ny :]).query((low + high) / 2, distance_upper_bound=radius.max())
        whole &= gap > radius
    halves = cells[whole][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    if whole.all():
        return halves

    band = np.union1d(on_curves, np.r_[cells[~whole].ravel(), nx * ny : len(nodes)])
    band = band[used[band]]
    scaled = (nodes[band] - nodes[band].mean(axis=0)) / max(map(np.ptp, plate.axes))
    frame = [(-3, -3), (3, -3), (3, 3), (-3, 3)]  # keeps the plate's straight sides off the hull
    try:
        found = Delaunay(np.vstack([scaled, frame])).simplices
    except QhullError:
        raise refusal(nodes[band[-1]]) from None
    found = band[found[(found < len(band)).all(axis=1)]]
    i, j = np.minimum(
        grid_coordinates(plate.axes, nodes[found].mean(axis=1)).astype(int), [nx - 2, ny - 2]
    ).T
    return np.vstack([halves, found[~whole[i + j * (nx - 1)]]])


def _faults(
    nodes: Array, used: Mask, triangles: Indices, chords: Indices
) -> tuple[Indices, Indices]:
    """Return the chords that must be split, and for each the node that crowds it, or -1."""
    on_curve = np.zeros(len(nodes), dtype=bool)
    on_curve[chords] = True
    sides = facing(triangles[on_curve[triangles].sum(axis=1) >= 2])
    keys = pair_keys(chords, len(nodes))
    _, same, copies = np.unique(keys, return_inverse=True, return_counts=True)
    real = chords[:, 0] != chords[:, 1]
    faulty = ~np.isin(keys, pair_keys(sides, len(nodes))) | (copies[same] > 1)

    a, b = nodes[chords].transpose(1, 0, 2)
    targets, others = np.full(len(chords), -1), nodes[used]
    chord, other = within(others, (a + b) / 2, 0.4999 * np.linalg.norm(b - a, axis=1))
    to_a, to_b = ((end[chord] - others[other]) @ [1, 1j] for end in (a, b))
    angle = abs(np.angle(to_a * to_b.conj()))
    order = np.argsort(angle)
    targets[chord[order]] = np.flatnonzero(used)[other[order]]  # the widest angle is written last
    faulty[chord[angle > WIDEST_ANGLE]] = True
    return np.flatnonzero(faulty & real), targets[faulty & real]


def _opposite(curve: Curve, nodes: Array, chords: Indices, chord: Indices, node: int) -> Array:
    """Return the s at which to split a chord that `node` crowds: level with that node.

    If the two curves fan out from one end of the chord, level means just as far from that end.
    Otherwise their new nodes could crowd each other in turn, all the way into the corner.
    """
    s = curve.nearest(nodes[node])
    for end in nodes[np.intersect1d(chord, chords[(chords == node).any(axis=1)])[:1]]:
        for _ in range(3):
            ray = curve.point(s) - end
            s = curve.nearest(end + ray * np.hypot(*(nodes[node] - end)) / (np.hypot(*ray) or 1))
    return s
