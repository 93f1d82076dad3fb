"""Features too fine for a grid. Each would give a wrong answer with no sign of it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from pdelib.errors import ProblemError
from pdelib.geometry.cells import Pieces
from pdelib.geometry.curves import Line, connected_groups
from pdelib.grid.edges import TOO_FINE, Patch
from pdelib.kinds import Array, Mask
from pdelib.problem.conditions import Fixed
from pdelib.problem.plate import Plate


def refuse_slits(pieces: Pieces, wall: Mask, tol: float) -> None:
    """Refuse walls that face each other within one cell or control volume: heat would leak."""
    p, q, middle, normal = pieces.p, pieces.q, pieces.middle, pieces.normal
    for shift in (0, 1):
        group = (p + shift) // 2 * (q.max() + 2) + (q + shift) // 2
        order = np.argsort(group)
        for gap in range(1, np.unique(group, return_counts=True)[1].max()):
            a, b = order[:-gap], order[gap:]
            slit = (group[a] == group[b]) & (wall[a] | wall[b])
            slit &= (normal[a] * normal[b]).sum(axis=1) < -0.9
            slit &= ((normal[a] - normal[b]) * (middle[b] - middle[a])).sum(axis=1) > -tol
            if slit.any():
                x, y = middle[a[slit][0]]
                raise ProblemError(
                    f"Near x={x:.4g}, y={y:.4g} a cutout is thinner than a cell, so the grid "
                    f"cannot keep its two sides apart. {TOO_FINE}"
                )


def refuse_specks(plate: Plate) -> None:
    """Refuse a hole or an island that is smaller than a cell in both directions."""
    points = np.array([border.curve.point(np.linspace(0, 1, 5)) for border in plate.outline])
    pairs = KDTree(points[:, ::4].reshape(-1, 2)).query_pairs(8 * plate.tol, output_type="ndarray")
    loop = connected_groups(len(points), *pairs.T // 2)
    for n in np.unique(loop):
        own = points[loop == n].reshape(-1, 2)
        cells = [np.ptp(np.interp(own[:, a], x, range(len(x)))) for a, x in enumerate(plate.axes)]
        if max(cells) < 1 - 1e-6:
            raise ProblemError(
                f"Near x={own[0, 0]:.4g}, y={own[0, 1]:.4g} a cutout makes a hole or an island "
                f"that is smaller than a cell. {TOO_FINE}"
            )


def refuse_pinches(lines: Sequence[Array], plate: Plate) -> None:
    """Refuse two corners of material that face each other in one control volume, joining them."""
    straight = [border for border in plate.outline if isinstance(border.curve, Line)]
    ends = np.reshape([border.curve.point([0.0, 1.0]) for border in straight], (-1, 2, 2))
    corners: dict[tuple[int, ...], list[tuple[Array, Array, bool]]] = {}
    for a, following in enumerate(KDTree(ends[:, 0]).query_ball_point(ends[:, 1], 8 * plate.tol)):
        for b in following:
            first, second = straight[a].curve.normal(0.5), straight[b].curve.normal(0.5)
            if first[0] * second[1] - first[1] * second[0] > 1e-6:  # the outline turns left
                point = ends[a, 1]
                node = tuple(int((f[1::2] < x).sum()) for f, x in zip(lines, point, strict=True))
                fixed = any(isinstance(straight[n].condition, Fixed) for n in (a, b))
                corners.setdefault(node, []).append((point, first + second, fixed))
    for found in corners.values():
        for (p, out_p, fixed_p), (q, out_q, fixed_q) in combinations(found, 2):
            if min(out_p @ (q - p), out_q @ (p - q)) > -plate.tol and not (fixed_p and fixed_q):
                raise ProblemError(
                    f"Near x={p[0]:.4g}, y={p[1]:.4g} a cutout leaves two corners less than a cell "
                    "apart, and the grid would let heat cross between them. Widen the gap, or use "
                    "finite_element, which follows the outline."
                )


def refuse_bridges(
    plate: Plate, fixed: Sequence[tuple[Patch, Array]], k_prime: Array, name: str, heat: float
) -> None:
    """Refuse the `heat` through a fixed edge if much of it crosses a gap that has no node in it.

    Each fixed patch comes with its temperatures, and `k_prime` is the conductivity at each node.
    """
    missed, place = 0.0, None
    known = {(patch.name, id(patch.condition)): (patch.where, T) for patch, T in fixed}
    others = [border for border in plate.outline if isinstance(border.condition, Fixed)]
    for patch, T in fixed:
        if patch.name != name:
            continue
        cell = np.column_stack(
            [
                np.diff(x)[np.searchsorted(x[1:-1], c)]
                for x, c in zip(plate.axes, patch.behind.T, strict=True)
            ]
        )
        for curve, other, condition in others:
            s = curve.nearest(patch.where)
            gap = curve.point(s) - patch.where
            depth = -(gap * patch.normal).sum(axis=1)
            thin = (abs(gap / cell).max(axis=1) < 1 - 1e-6) & (depth > 2 * plate.tol)
            thin &= (curve.normal(s) * patch.normal).sum(axis=1) < -0.9
            if other != name and thin.any():
                points, its_T = known[other, id(condition)]
                drop = T[thin] - its_T[KDTree(points).query(curve.point(s[thin]))[1]]
                missed += abs(k_prime[patch.nodes[thin]] * drop / depth[thin]) @ patch.area[thin]
                place = patch.where[thin][0]
    if place is not None and missed > 0.05 * abs(heat):
        raise ProblemError(
            f"Near x={place[0]:.4g}, y={place[1]:.4g} another fixed edge comes within a cell of "
            f"{name}, so the grid cannot measure the heat that passes between them. {TOO_FINE}"
        )
