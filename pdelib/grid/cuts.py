"""Fit a plate's true outline to its grid.

The outline is cut into pieces wherever it crosses a grid line or a control-volume face. The
areas and volumes of the material then follow from the pieces alone, by Green's theorem.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from pdelib.errors import ProblemError
from pdelib.grid.volumes import Patch, Volumes, along
from pdelib.problem.checks import Array
from pdelib.problem.conditions import Fixed
from pdelib.problem.curves import Arc, groups, stations
from pdelib.problem.plate import Border, Plate, by_condition

TOO_FINE = "Use a smaller dx, or finite_element, which follows the outline."


def plate_volumes(plate: Plate, outline: list[Border]) -> Volumes:
    """Return the control volumes of the material inside an outline."""
    volumes, tol = Volumes(plate), plate.tol
    lines, patches, pieces = volumes.lines, [], []
    for curve, name, condition in outline:
        s = stations(
            curve, np.concatenate([curve.crossings(a, lines[a], tol) for a in (0, 1)]), tol
        )
        middle = (s[:-1] + s[1:]) / 2
        behind = curve.point(middle) - 2 * tol * curve.normal(middle)
        p, q = (np.searchsorted(lines[a][1:-1], behind[:, a]) for a in (0, 1))  # the quarter cell
        nodes = np.ravel_multi_index(((p + 1) // 2, (q + 1) // 2), plate.shape)
        nearest = curve.nearest(volumes.positions(nodes))
        centre = np.stack([lines[0][p | 1], lines[1][q | 1]], axis=-1)
        where, normal = curve.point(nearest), curve.normal(nearest)
        patches.append(
            Patch(name, condition, nodes, curve.length * np.diff(s), where, normal, centre)
        )
        if plate.cutouts:
            ends, bulge = curve.point(s), 0 * middle
            if isinstance(curve, Arc):  # the area between an arc and its chord
                angle = (curve.last - curve.first) * np.diff(s)
                bulge = curve.radius**2 * (angle - np.sin(angle)) / 2
            wall = np.full(len(p), not isinstance(condition, Fixed))
            facing = curve.point(middle), curve.normal(middle), wall
            pieces.append((p, q, ends[:-1], ends[1:], bulge, *facing))
    volumes.patches = merge(patches)
    if pieces:
        p, q, start, end, bulge, middle, normal, wall = map(
            np.concatenate, zip(*pieces, strict=True)
        )
        _refuse_slits(p, q, middle, normal, wall, tol)
        _measure(volumes, p, q, start, end, bulge, tol)
    return volumes


def merge(patches: Iterable[Patch]) -> list[Patch]:
    """Join the patches that come from one edge or cutout."""
    return [
        Patch(
            g[0].name,
            g[0].condition,
            *map(np.concatenate, zip(*(p.arrays for p in g), strict=True)),
        )
        for g in by_condition(patches)
    ]


def _measure(
    volumes: Volumes, p: Array, q: Array, start: Array, end: Array, bulge: Array, tol: float
) -> None:
    """Set the fractions of each quarter cell, and of each half face, that are material."""
    width, height = (along(h, a, 2) for a, h in enumerate(volumes.halves))
    noise = 10 * tol / np.minimum(width, height)

    def total(values: Array) -> Array:
        sums = np.bincount(p * height.size + q, values, width.size * height.size)
        return sums.reshape(width.size, height.size)

    def clean(fraction: Array) -> Array:
        return np.where(fraction < noise, 0.0, np.where(fraction > 1 - noise, 1.0, fraction))

    # Going along a row, the material's height changes only where the outline rises or falls.
    run, rise = (end - start).T
    right, top = -np.cumsum(total(rise), axis=0), np.cumsum(total(run), axis=1)
    offset = (start[:, 0] + end[:, 0]) / 2 - volumes.lines[0][p]
    volumes.filled = clean((width * right + total(offset * rise + bulge)) / (width * height))
    volumes.opening = clean(right / height)[::2], clean(top / width)[:, ::2]


def _refuse_slits(
    p: Array, q: Array, middle: Array, normal: Array, wall: Array, tol: float
) -> None:
    """Refuse walls that face each other within one cell or control volume: heat would leak."""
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
    loop = groups(len(points), *pairs.T // 2)
    for n in np.unique(loop):
        own = points[loop == n].reshape(-1, 2)
        cells = [np.ptp(np.interp(own[:, a], x, range(len(x)))) for a, x in enumerate(plate.axes)]
        if max(cells) < 1 - 1e-6:
            raise ProblemError(
                f"Near x={own[0, 0]:.4g}, y={own[0, 1]:.4g} a cutout makes a hole or an island "
                f"that is smaller than a cell. {TOO_FINE}"
            )


def short_arms(plate: Plate) -> list[Patch]:
    """Find where a fixed cutout's edge comes between a node and its neighbour.

    In the patches returned, `normal` is the direction of the arm and `area` is its length.
    """
    tol, arms = plate.tol, []
    for curve, name, condition in plate.outline:
        if name in plate.sides or not isinstance(condition, Fixed):
            continue
        for axis in (0, 1):
            x, levels = plate.axes[axis], plate.axes[1 - axis]
            s = curve.crossings(1 - axis, levels, tol)
            where, slant = curve.point(s), curve.normal(s)[:, axis]
            below = np.searchsorted(x[1:], where[:, axis] + 2 * tol)
            above = np.searchsorted(x[:-1], where[:, axis] - 2 * tol)
            i = np.where(slant > 0, below, above)
            j = np.searchsorted((levels[:-1] + levels[1:]) / 2, where[:, 1 - axis])
            nodes = np.ravel_multi_index((j, i) if axis else (i, j), plate.shape)
            length = abs(where[:, axis] - x[i])
            direction = np.outer(np.sign(slant), np.eye(2)[axis])
            patch = Patch(name, condition, nodes, length, where, direction, where)
            arms.append(patch.subset((length > 2 * tol) & (abs(slant) > 1e-12)))
    return merge(arms)
