"""Features too fine for a grid. Each would give a wrong answer with no sign of it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from pdelib.checks import position
from pdelib.errors import ProblemError
from pdelib.geometry.cells import Pieces, cells_holding, grid_coordinates
from pdelib.geometry.curves import Line, connected_groups
from pdelib.grid.sides import TOO_FINE, Faces
from pdelib.kinds import Array, Mask
from pdelib.problem.conditions import Fixed
from pdelib.problem.plate import Plate

OPPOSITE = -0.9  # two normals whose product is below this face each other, within 26 degrees
ONE_CELL = 1 - 1e-6  # a cell's length, allowing for rounding
MISSED_HEAT = 0.05  # the share of an edge's heat that may cross a gap unmeasured


def _too_fine(point: Array, fault: str, cure: str = TOO_FINE) -> ProblemError:
    return ProblemError(f"Near {position('xy', point, '.4g')} {fault}. {cure}")


def refuse_slits(pieces: Pieces, not_fixed: Mask, tol: float) -> None:
    """Refuse edges that face each other within one cell or control volume: heat would leak."""
    p, q = pieces.p, pieces.q
    middle, normal = pieces.middle, pieces.normal
    for shift in (0, 1):  # group the pieces by cell, and then by control volume
        group = (p + shift) // 2 * (q.max() + 2) + (q + shift) // 2
        order = np.argsort(group)
        for gap in range(1, np.bincount(group).max()):
            a, b = order[:-gap], order[gap:]
            slit = (group[a] == group[b]) & (not_fixed[a] | not_fixed[b])
            slit &= (normal[a] * normal[b]).sum(axis=1) < OPPOSITE
            slit &= ((normal[a] - normal[b]) * (middle[b] - middle[a])).sum(axis=1) > -tol
            if slit.any():
                raise _too_fine(
                    middle[a[slit][0]],
                    "a cutout is thinner than a cell, so the grid cannot keep its two sides apart",
                )


def refuse_specks(plate: Plate) -> None:
    """Refuse a hole or an island that is smaller than a cell in both directions."""
    points = np.array([border.curve.point(np.linspace(0, 1, 5)) for border in plate.outline])
    ends = points[:, [0, -1]].reshape(-1, 2)
    pairs = KDTree(ends).query_pairs(8 * plate.tol, output_type="ndarray")
    loop = connected_groups(len(points), *pairs.T // 2)
    for n in np.unique(loop):
        own = points[loop == n].reshape(-1, 2)
        if np.ptp(grid_coordinates(plate.axes, own), axis=0).max() < ONE_CELL:
            raise _too_fine(
                own[0], "a cutout makes a hole or an island that is smaller than a cell"
            )


def refuse_pinches(lines: Sequence[Array], plate: Plate) -> None:
    """Refuse two corners of material that face each other in one control volume, joining them."""
    straight = [border for border in plate.outline if isinstance(border.curve, Line)]
    ends = np.reshape([border.curve.point([0.0, 1.0]) for border in straight], (-1, 2, 2))
    corners: dict[tuple[int, ...], list[tuple[Array, Array, bool]]] = {}
    for a, following in enumerate(KDTree(ends[:, 0]).query_ball_point(ends[:, 1], 8 * plate.tol)):
        for b in following:
            first, second = straight[a].curve.normal(0.5), straight[b].curve.normal(0.5)
            if np.linalg.det([first, second]) > 1e-6:  # the outline turns left
                point = ends[a, 1]
                node = tuple((f[1::2] < x).sum() for f, x in zip(lines, point, strict=True))
                fixed = any(isinstance(straight[n].condition, Fixed) for n in (a, b))
                corners.setdefault(node, []).append((point, first + second, fixed))
    for found in corners.values():
        for (p, out_p, fixed_p), (q, out_q, fixed_q) in combinations(found, 2):
            if min(out_p @ (q - p), out_q @ (p - q)) > -plate.tol and not (fixed_p and fixed_q):
                raise _too_fine(
                    p,
                    "a cutout leaves two corners less than a cell apart, and the grid would let "
                    "heat cross between them",
                    "Widen the gap, or use finite_element, which follows the outline.",
                )


def refuse_bridges(
    plate: Plate, fixed: Sequence[tuple[Faces, Array]], k_prime: Array, name: str, heat: float
) -> None:
    """Refuse the `heat` through a fixed edge if much of it crosses a gap that has no node in it.

    The fixed faces come with their temperatures, and `k_prime` is the conductivity at each node.
    """
    known = {(faces.name, id(faces.condition)): (faces.where, T) for faces, T in fixed}
    others = [b for b in plate.outline if isinstance(b.condition, Fixed) and b.name != name]
    dx, dy = map(np.diff, plate.axes)
    missed = 0.0
    for faces, T in fixed:
        if faces.name != name:
            continue
        i, j = cells_holding(plate.axes, faces.behind)
        cell = np.column_stack([dx[i], dy[j]])
        for curve, other, condition in others:
            s = curve.nearest(faces.where)
            gap = curve.point(s) - faces.where
            depth = -(gap * faces.normal).sum(axis=1)
            thin = (abs(gap / cell).max(axis=1) < ONE_CELL) & (depth > 2 * plate.tol)
            thin &= (curve.normal(s) * faces.normal).sum(axis=1) < OPPOSITE
            if thin.any():
                points, other_T = known[other, id(condition)]
                drop = T[thin] - other_T[KDTree(points).query(curve.point(s[thin]))[1]]
                missed += abs(k_prime[faces.nodes[thin]] * drop / depth[thin]) @ faces.area[thin]
                place = faces.where[thin][0]
    if missed > MISSED_HEAT * abs(heat):
        raise _too_fine(
            place,
            f"another fixed edge comes within a cell of {name}, so the grid cannot measure the "
            "heat that passes between them",
        )
