"""Temperatures between the nodes, in cells that a cutout crosses."""

import numpy as np

from pdelib.geometry.cells import multilinear
from pdelib.geometry.curves import Line, breakpoints, meeting_points
from pdelib.grid.cutouts.balance import CutBalance
from pdelib.kinds import Array
from pdelib.problem.plate import Plate
from pdelib.system.surfaces import RESISTANCE


def fit_near_edges(balance: CutBalance, t: float, T: Array, points: Array, result: Array) -> Array:
    """Amend the interpolated `result` where a cutout crosses the cell, by fitting a plane there."""
    grid, true = balance.grid, balance.true.grid
    nodes, weights = multilinear(grid.axes, points)
    i, j = np.unravel_index(nodes[0], grid.shape)
    quarters = np.array([true.filled[2 * i + a, 2 * j + b] for a in (0, 1) for b in (0, 1)])
    known = grid.inside[nodes] | (balance.is_free[nodes] & (quarters > 0))
    shortened, severed = np.zeros((2, grid.count), dtype=bool)
    for arm, _ in balance.arms:
        shortened[arm.nodes] = True
        beyond = arm.nodes + (arm.normal @ [grid.shape[1], 1]).astype(int)
        severed[arm.nodes[grid.inside.take(beyond, mode="clip")]] = True  # by a thin slit
    plain = (known | (weights < 1e-9)).all(axis=0)
    plain &= (quarters == 1).all(axis=0) | ~shortened[nodes].any(axis=0)
    if not plain.all():
        edge, edge_T = _edge_temperatures(balance, t, T)
        linked = [grid.over_links(axis, np.asarray(grid.solid, float)) > 0 for axis in (0, 1)]
    for n in np.flatnonzero(~plain):
        # Fit the edge in this cell, the corners that have material, and their neighbours.
        corners, own = true.positions(nodes[:, n]), nodes[known[:, n], n]
        size = corners[-1] - corners[0]
        away = (abs(edge - corners.mean(axis=0)) / size).max(axis=1)
        near = away <= max(0.5, away.min(initial=np.inf)) + 1e-6
        beside = [grid.links[axis].to[:, own][linked[axis][:, own]] for axis in (0, 1)]
        used = np.unique(np.concatenate([own, *beside]))
        used = used[used < grid.count]
        used = used[grid.inside[used] | balance.is_free[used]]
        places = np.vstack([true.positions(used), edge[near]])
        values = np.append(T[used], edge_T[near])
        if severed[nodes[:, n]].any():  # leave out what lies across the slit
            seen = np.array([_in_sight(balance.problem, points[n], place) for place in places])
            places, values = (places[seen], values[seen]) if seen.any() else (places, values)
        result[n] = _plane_fit((places - points[n]) / size, values)
    return result


def _in_sight(plate: Plate, start: Array, end: Array) -> bool:
    """Say whether the straight line between two points stays in the material."""
    line = Line(start, end)
    if line.length <= 10 * plate.tol:
        return True
    meetings = [p for b in plate.outline for p in meeting_points(line, b.curve, plate.tol)]
    s = breakpoints(line, line.nearest(np.array(meetings)), plate.tol)
    return bool(plate.contains(*line.point((s[:-1] + s[1:]) / 2).T).all())


def _edge_temperatures(balance: CutBalance, t: float, T: Array) -> tuple[Array, Array]:
    """Return points on the outline whose temperatures are known, and those temperatures."""
    found = [(arm.where, T[ends]) for arm, ends in balance.arms]
    for patch, values in balance.fixed_outline(t):
        off_node = ~balance.grid.inside[patch.nodes] | balance.is_free[patch.nodes]
        found.append((patch.where[off_node], values[off_node]))
    for wall in balance.true.walls:
        sideways = (wall.offset * wall.patch.normal[:, ::-1]) @ [1, -1]
        square_on = abs(sideways) <= balance.problem.tol
        surface = T[wall.nodes] + wall(t, T)[RESISTANCE] * wall.entering(t, T)
        found.append((wall.patch.where[square_on], surface[square_on]))
    return np.vstack([where for where, _ in found]), np.concatenate([T for _, T in found])


def _plane_fit(offsets: Array, values: Array) -> float:
    """Return the value at the origin of a plane that follows the nearest points most closely."""
    weights = 1 / ((offsets**2).sum(axis=1) + 1e-12)
    centre, mean = weights @ offsets / weights.sum(), weights @ values / weights.sum()
    root = np.sqrt(weights)
    slope, *_ = np.linalg.lstsq(root[:, None] * (offsets - centre), root * (values - mean), 1e-6)
    return float(mean - centre @ slope)
