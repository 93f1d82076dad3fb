"""Corners where two fixed temperatures disagree, so that the heat between them is infinite.

At a distance r from such a corner the flux is k' (T1 - T2) / (angle r), and its integral along
either edge has no end. An edge escapes only if the jumps at its two ends cancel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdelib.checks import ROUNDING
from pdelib.formulas import Formula
from pdelib.kinds import Array, HeatCheck, Mask, Value
from pdelib.meshes.topology import pair_keys
from pdelib.problem.body import Body
from pdelib.problem.conditions import Fixed
from pdelib.problem.materials import Material
from pdelib.problem.plate import Box, Plate
from pdelib.system.base import System
from pdelib.system.terms import at_time

CANCELLED = 1e-3  # jumps that sum to less than this share of the largest leave the heat finite


class Ray(NamedTuple):
    """A fixed edge that leaves the `corner` in the direction `way`. It belongs to all `names`."""

    names: set[str]
    value: Value
    corner: Array
    way: Array


@dataclass
class InfiniteHeat:
    """A check on heat. For each edge it has a place, and the jumps at its ends at each time."""

    jumps: dict[str, list[Array]]
    places: dict[str, Array]
    times: Array | None
    scale: float  # the size of a jump across the whole range of the temperatures

    def __call__(self, name: str | None, t: float) -> str | None:
        infinite = []
        for edge, jumps in sorted(self.jumps.items()):
            now = at_time(np.transpose(jumps), self.times, None if self.times is None else t)[0]
            if abs(now.sum()) > CANCELLED * abs(now).max(initial=self.scale):
                infinite.append(edge)
        if name not in infinite:
            return None
        where = ", ".join(f"{x:g}" for x in self.places[infinite[0]])
        return (
            f"Two different fixed temperatures meet at a corner, as at ({where}), so the true "
            f"heat through {', '.join(infinite)} is infinite. Each such number only grows as dx "
            "shrinks, though their sum is right. Let the temperatures agree at the corner, put an "
            "Insulated() gap between them, or use Convection with a large h."
        )


def corner_checks(system: System, T: Array, times: Array | None) -> list[HeatCheck]:
    """Find the jumps now, since a finished solution may not call the user's functions."""
    problem = system.problem
    values = [c.value for _, c in problem.conditions if isinstance(c, Fixed)]
    alike = not any(map(callable, values)) and len(set(values)) < 2
    if problem.conductivity is None or problem.dimensions == 1 or alike:
        return []
    jumps: dict[str, list[Array]] = {}
    places: dict[str, Array] = {}
    weights = []
    t = np.asarray(0.0 if times is None else times)
    for a, b, length in _box(problem) if isinstance(problem, Box) else _flat(problem):
        first, second = _beside(a, t), _beside(b, t)
        if abs(first - second).max() > ROUNDING * abs(first).max():
            cosine = np.vdot(a.way, b.way) / (np.linalg.norm(a.way) * np.linalg.norm(b.way))
            angle = np.arccos(cosine.clip(-1, 1 - 1e-12))  # never 0, even at a cusp
            weight = length * _conductivity(system, a, b) / angle
            weights.append(weight.sum())
            for names, sign in ((a.names - b.names, 1), (b.names - a.names, -1)):
                for name in names:
                    jumps.setdefault(name, []).append(sign * (first - second) @ weight)
                    places.setdefault(name, a.corner.mean(axis=1))
    if not jumps:
        return []
    return [InfiniteHeat(jumps, places, times, np.ptp(T[system.nodes_in_use]) * min(weights))]


def _beside(ray: Ray, t: Array) -> Array:
    """Return an edge's temperature next to the corner, a row for each time, or else NaN."""
    for point in (ray.corner + ROUNDING * ray.way, ray.corner):
        if (values := Formula(ray.value, "").probe(point, t[..., None])) is not None:
            return values
    return np.array(np.nan)


def _conductivity(system: System, a: Ray, b: Ray) -> Array:
    """Return k' just inside the corner, times the radius if there is one."""
    problem = system.problem
    points = a.corner + 1e-6 * (a.way + b.way)  # well clear of rounding

    def touches(region: str) -> Mask:
        mesh = vars(problem)["mesh"]
        at_corner = (mesh.nodes[mesh.triangles] == a.corner[:, 0]).all(axis=2).any(axis=1)
        return np.isin([at_corner.argmax()], mesh.regions[region])

    try:
        material = Material(problem, points, touches if isinstance(problem, Body) else None)
        k_prime = material.conductivity(system.typical if problem.depends_on_T else None)
    except Exception:  # it knows only the centres of the cells
        k_prime = np.ones(1)
    return k_prime * a.corner[0] ** problem.power


def _flat(problem: Any) -> Iterator[tuple[Ray, Ray, float]]:
    """Yield the pairs of fixed edges that meet, on a plate or a body."""
    is_plate = isinstance(problem, Plate)
    rays = list(_plate_rays(problem) if is_plate else _body_rays(problem))
    corners = np.reshape([ray.corner for ray in rays], (-1, 2))
    for m, n in sorted(KDTree(corners).query_pairs(8 * problem.tol if is_plate else 0.0)):
        if rays[m].names != rays[n].names:
            yield rays[m], rays[n], 1.0


def _plate_rays(plate: Plate) -> Iterator[Ray]:
    for curve, name, condition in plate.outline:
        if isinstance(condition, Fixed):
            for s, way in ((0.0, 1), (1.0, -1)):
                along = way * curve.length * curve.normal(s)[::-1] * [-1, 1]
                yield Ray({name}, condition.value, curve.point([s]).T, along[:, None])


def _body_rays(body: Body) -> Iterator[Ray]:
    mesh = body.mesh
    n = len(mesh.nodes)
    fixed = [(name, c.value, pairs) for name, c, pairs in body.boundaries if isinstance(c, Fixed)]
    shared = np.bincount(np.concatenate([np.unique(pairs) for *_, pairs in fixed])) > 1
    keys = {name: pair_keys(pairs, n) for name, pairs in mesh.edges.items()}
    for name, value, pairs in fixed:
        for pair in np.vstack([pairs, pairs[:, ::-1]])[shared[pairs.T.ravel()]]:
            names = {other for other in keys if pair_keys(pair[None], n) in keys[other]}
            corner, end = mesh.nodes[pair][:, :, None]
            yield Ray(names | {name}, value, corner, end - corner)


def _box(box: Box) -> Iterator[tuple[Ray, Ray, Array]]:
    """Yield the pairs of fixed faces that meet along a line of nodes, with each node's length."""
    fixed = {side: c.value for side, c in box.conditions if isinstance(c, Fixed)}
    for one, two in combinations(fixed, 2):
        (a, end_a), (b, end_b) = box.SIDES[one], box.SIDES[two]
        if a != b:
            line = box.axes[3 - a - b]
            corner = np.tile(line, (3, 1))
            ways = np.zeros((3, 3, 1))  # across the box, along each axis
            for axis, end in ((a, end_a), (b, end_b)):
                corner[axis] = box.axes[axis][end]
                ways[axis, axis] = box.axes[axis][~end] - box.axes[axis][end]
            first = Ray({one}, fixed[one], corner, ways[b])
            second = Ray({two}, fixed[two], corner, ways[a])
            yield first, second, np.convolve(np.diff(line), [0.5, 0.5])
