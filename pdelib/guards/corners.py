"""Corners where two fixed temperatures disagree, so that the heat between them is infinite.

At a distance r from such a corner the flux is k' (T1 - T2) / (angle r), and its integral along
either edge has no end. An edge escapes only if the jumps at its two ends cancel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.kinds import Array, Value
from pdelib.meshes.topology import pair_keys
from pdelib.problem.body import Body
from pdelib.problem.conditions import Fixed
from pdelib.problem.gridded import GridProblem, end_index
from pdelib.problem.materials import Covers, Material
from pdelib.problem.plate import Plate
from pdelib.problem.values import Formula
from pdelib.solution.base import Doubt, HeatSolution
from pdelib.system.terms import at_time


class Arm(NamedTuple):
    """A fixed edge that leaves the `corner` in the direction `way`. It belongs to all `names`."""

    names: set[str]
    value: Value
    corner: Array
    way: Array


@dataclass
class InfiniteHeat:
    """For each edge, the jumps at its ends and their sum, at each saved time."""

    jumps: dict[str, list[Array]]
    places: dict[str, Array]
    spread: float

    def __call__(self, solution: HeatSolution, name: str | None, t: float) -> str | None:
        spoilt = []
        for edge, jumps in self.jumps.items():
            now = [
                at_time(jump, solution.t, None if solution.t is None else t)[0] for jump in jumps
            ]
            if abs(np.sum(now)) > 1e-3 * np.abs(now).max(initial=self.spread):
                spoilt.append(edge)
        if name not in spoilt:
            return None
        where = ", ".join(f"{x:g}" for x in self.places[spoilt[0]])
        return (
            f"Two different fixed temperatures meet at a corner, as at ({where}), so the true heat "
            f"through {', '.join(spoilt)} is infinite. Each such number only grows as dx shrinks, "
            "though their sum is right. Let the temperatures agree at the corner, put an "
            "Insulated() gap between them, or use Convection with a large h."
        )


def corner_doubts(solution: HeatSolution) -> list[Doubt]:
    """Find the jumps now, since a finished solution may not call the user's functions."""
    problem, times = solution.problem, solution.t
    values = [c.value for _, c in problem.conditions if isinstance(c, Fixed)]
    alike = not any(map(callable, values)) and len(set(values)) < 2
    if problem.conductivity is None or solution._system.dimensions == 1 or alike:
        return []
    t = np.zeros(()) if times is None else times
    jumps, places, weights = dict[str, list[Array]](), dict[str, Array](), []
    for a, b, length in _box(problem) if len(problem.AXES) == 3 else _flat(problem):
        first, second = (_beside(arm, t) for arm in (a, b))
        if abs(first - second).max() > 1e-9 * abs(first).max():
            lengths = np.linalg.norm(a.way, axis=0) * np.linalg.norm(b.way, axis=0)
            cosine = (a.way * b.way).sum(axis=0) / lengths
            weight = length * _conductivity(solution, a, b) / np.arccos(cosine.clip(-1, 1 - 1e-12))
            weights.append(weight.sum())
            for names, sign in ((a.names - b.names, 1), (b.names - a.names, -1)):
                for name in sorted(names):
                    jumps.setdefault(name, []).append(sign * (first - second) @ weight)
                    places.setdefault(name, a.corner.mean(axis=1))
    if not jumps:
        return []
    T = solution._state(None)[1][np.r_[solution._system.free, solution._system.held]]
    return [InfiniteHeat(dict(sorted(jumps.items())), places, np.ptp(T) * min(weights))]


def _beside(arm: Arm, t: Array) -> Array:
    """Return an edge's temperature next to the corner, a row for each time."""
    formula, t = Formula(arm.value, ""), t[..., None]
    values = formula.probe(arm.corner + 1e-9 * arm.way, t)
    values = formula.probe(arm.corner, t) if values is None else values
    return np.full(np.broadcast(arm.corner[0], t).shape, np.nan) if values is None else values


def _conductivity(solution: HeatSolution, a: Arm, b: Arm) -> Array:
    """Return k' at the corner, times the radius if there is one."""
    problem, system, covers = solution.problem, solution._system, None
    points = a.corner + 1e-6 * (a.way + b.way)
    if isinstance(problem, Body):
        covers = _touching(problem, a.corner)
    try:
        T = np.array(system.typical) if problem.depends_on_T else None
        k_prime = Material(problem, points, covers).conductivity(T)
    except Exception:  # it knows only the centres of the cells
        k_prime = np.ones(points.shape[1])
    return k_prime * a.corner[0] ** problem.power


def _touching(body: Body, corner: Array) -> Covers:
    mesh = body.mesh
    triangle = (mesh.nodes[mesh.triangles] == corner[:, 0]).all(axis=2).any(axis=1).argmax()
    return lambda part: np.array([triangle in mesh.regions[part]])


def _flat(problem: Plate | Body) -> Iterator[tuple[Arm, Arm, float]]:
    """Yield the pairs of fixed edges that meet, on a plate or a body."""
    arms = list(_plate_arms(problem) if isinstance(problem, Plate) else _body_arms(problem))
    corners = np.reshape([arm.corner for arm in arms], (-1, 2))
    tol = 8 * problem.tol if isinstance(problem, Plate) else 0.0
    for m, n in sorted(KDTree(corners).query_pairs(tol)):
        if arms[m].names != arms[n].names:
            yield arms[m], arms[n], 1.0


def _plate_arms(plate: Plate) -> Iterator[Arm]:
    for curve, name, condition in plate.outline:
        if isinstance(condition, Fixed):
            for s, way in ((0.0, 1), (1.0, -1)):
                along = way * curve.length * curve.normal(s)[::-1] * [-1, 1]
                yield Arm({name}, condition.value, curve.point([s]).T, along[:, None])


def _body_arms(body: Body) -> Iterator[Arm]:
    mesh, n = body.mesh, len(body.mesh.nodes)
    fixed = [(name, c.value, pairs) for name, c, pairs in body.patches if isinstance(c, Fixed)]
    shared = np.bincount(np.concatenate([np.unique(pairs) for *_, pairs in fixed])) > 1
    keys = {name: pair_keys(pairs, n) for name, pairs in mesh.edges.items()}
    for name, value, pairs in fixed:
        for pair in np.vstack([pairs, pairs[:, ::-1]])[shared[pairs.T.ravel()]]:
            names = {other for other in keys if pair_keys(pair[None], n) in keys[other]}
            corner, end = mesh.nodes[pair][:, :, None]
            yield Arm(names | {name}, value, corner, end - corner)


def _box(box: GridProblem) -> Iterator[tuple[Arm, Arm, Array]]:
    """Yield the pairs of fixed faces that meet, each along a line of nodes."""
    fixed = {side: c.value for side, c in box.conditions if isinstance(c, Fixed)}
    ways = np.diag([np.ptp(x) for x in box.axes])[:, :, None]
    for one, two in combinations(fixed, 2):
        (a, out_a), (b, out_b) = box.SIDES[one], box.SIDES[two]
        if a != b:
            line = box.axes[3 - a - b]
            corner = np.tile(line, (3, 1))
            for axis, outward in ((a, out_a), (b, out_b)):
                corner[axis] = box.axes[axis][end_index(outward)]
            first = Arm({one}, fixed[one], corner, -out_b * ways[b])
            second = Arm({two}, fixed[two], corner, -out_a * ways[a])
            yield first, second, np.convolve(np.diff(line), [0.5, 0.5])
