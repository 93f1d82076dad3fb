"""What the mesher is given: a grid, an outline and the shapes of regions."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdelib.errors import ProblemError
from pdelib.geometry.curves import Arc, Curve, connected_groups, distance, side_probes, split
from pdelib.geometry.shapes import Shape
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.mesh import Mesh
from pdelib.meshes.topology import directed_keys, facing, pair_keys


class Layout(NamedTuple):
    """A piece of material on a rectangular grid."""

    axes: Sequence[Array]  # the grid's x and y
    tol: float  # the distance below which two points count as one
    outline: Sequence[Curve]  # the material lies to the left of each
    names: Sequence[str]  # one for each curve of the outline
    regions: Sequence[Shape]
    contains: Callable[[Array, Array], Mask]  # says which points are in the material

    def curves(self) -> tuple[list[Curve], Indices]:
        """Return the curves to follow, and the place of each in the outline (-1 if inside)."""
        outline, tol = list(self.outline), self.tol
        if not self.regions:
            return outline, np.arange(len(outline))
        curves = split(outline + [c for region in self.regions for c in region.curves()], tol)
        middles = np.array([curve.point(0.5) for curve in curves])
        gaps = np.array([distance(curve, middles) for curve in outline])
        border = np.where(gaps.min(axis=0) <= tol, gaps.argmin(axis=0), -1)
        left, right = side_probes(curves, tol).transpose(1, 2, 0)
        divides = np.any([r.contains(*left) != r.contains(*right) for r in self.regions], 0)
        keep = np.flatnonzero((border >= 0) | (divides & self.contains(*middles.T)))
        return [curves[n] for n in keep], border[keep]


AREA_ERROR = 0.0095  # the share of a region that chords may cut off or add


class PlateMesh(NamedTuple):
    """A plate's mesh, and what ties it to the plate."""

    mesh: Mesh
    borders: list[Indices]  # the pairs of nodes along each stretch of the plate's outline
    probes: Array  # for each triangle, a point that lies in the same regions of the true plate
    unresolved: Array | None = None  # a place where a feature needed more nodes than are allowed


def refusal(point: Array) -> ProblemError:
    return ProblemError(
        f"The plate cannot be meshed near ({point[0]:.6g}, {point[1]:.6g}), where edges or region "
        "borders almost touch. Move them apart or make them overlap, or give your own mesh to Body."
    )


def keep_material(
    plate: Layout,
    nodes: Array,
    triangles: Indices,
    chords: Indices,
    curves: list[Curve],
    owner: Indices,
    border: Indices,
) -> PlateMesh:
    """Find the faces, and ask the curves around each what it is made of.

    Testing a triangle's centre would not do: it can lie between a chord and its arc.
    """
    real = chords[:, 0] != chords[:, 1]
    chords, owner = chords[real], owner[real]
    n, sides = len(nodes), facing(triangles)
    keys = directed_keys(sides, n)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]

    def side_along(pairs: Indices) -> Indices:
        wanted = directed_keys(pairs, n)
        place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[place] == wanted, order[place], -1)

    left, right = side_along(chords), side_along(chords[:, ::-1])
    shared = np.flatnonzero(keys[1:] >> 1 == keys[:-1] >> 1)
    one, other = order[shared], order[shared + 1]
    unfenced = ~np.isin(one, [left, right])
    face = connected_groups(len(triangles), one[unfenced] // 3, other[unfenced] // 3)

    inner = border[owner] < 0
    fronts = np.concatenate([left, right[inner]])  # the sides that have material behind them
    seen = side_probes(curves, plate.tol)[
        np.r_[owner, owner[inner]], np.r_[0 * owner, inner[inner]]
    ]
    probes = np.full((face.max() + 1, 2), np.nan)
    probes[face[fronts // 3]] = seen
    solid = np.isfinite(probes[face, 0])
    wrong = (fronts < 0) | np.r_[~inner & (right >= 0) & solid[right // 3], ~inner[inner]]
    for region in plate.regions:
        inside = region.contains
        wrong |= inside(*seen.T) != inside(*probes[face[fronts // 3]].T)
    if wrong.any():
        raise refusal(seen[wrong][0])

    # Material that meets at a single point passes no heat, so each part gets its own node.
    corner = triangles.ravel()
    if np.bincount(chords[~inner, 0]).max() > 1:
        joined = solid[one // 3] & solid[other // 3]
        starts, ends = (
            [s - s % 3 + (s + k) % 3 for s in (one[joined], other[joined])] for k in (1, 2)
        )
        fan = connected_groups(len(corner), np.concatenate(starts), np.concatenate(ends[::-1]))
        corner = corner * len(corner) + fan
    kept = np.repeat(solid, 3)
    _, first, number = np.unique(corner[kept], return_index=True, return_inverse=True)
    renumbered = np.zeros(len(corner), dtype=int)
    renumbered[kept] = number
    pairs = facing(renumbered.reshape(-1, 3))[left]
    borders = [pairs[border[owner] == k] for k in range(len(plate.outline))]
    nodes, triangles = nodes[triangles.ravel()[kept][first]], number.reshape(-1, 3)
    probes = probes[face[solid]]
    return PlateMesh(_named(plate, nodes, triangles, borders, probes), borders, probes)


def _named(
    plate: Layout, nodes: Array, triangles: Indices, borders: list[Indices], probes: Array
) -> Mesh:
    """Return the mesh with its edges and regions named, once it is known to have no gaps."""
    edges: dict[str, list[Indices]] = {}
    for name, pairs in zip(plate.names, borders, strict=True):
        if len(pairs):
            edges.setdefault(name, []).append(pairs)
    top = _top_region(plate, probes)
    present = np.flatnonzero(np.bincount(top))
    regions = {f"region {n}" if n else "plate": np.flatnonzero(top == n) for n in present}
    try:
        mesh = Mesh(nodes, triangles, {k: np.vstack(v) for k, v in edges.items()}, regions)
    except ProblemError:
        lengths = np.linalg.norm(np.diff(nodes[facing(triangles)], axis=1), axis=(1, 2))
        raise refusal(nodes[facing(triangles)[lengths.argmin(), 0]]) from None
    n = len(nodes)
    if len(gaps := np.setxor1d(pair_keys(mesh.boundary, n), pair_keys(np.vstack(borders), n))):
        raise refusal(nodes[gaps[0] // n])
    return mesh


def _top_region(plate: Layout, points: Array) -> Indices:
    """Return the number of the last region that holds each point, counting from 1, or 0."""
    top = np.zeros(len(points), dtype=int)
    for n, region in enumerate(plate.regions, start=1):
        top[region.contains(*points.T)] = n
    return top


def coarse_arcs(
    plate: Layout, mesh: Mesh, curves: list[Curve], border: Indices, cuts: list[Array]
) -> list[int]:
    """Return the arcs around regions whose areas their chords get wrong by 1 % or more."""
    arcs = {n: curve for n, curve in enumerate(curves) if isinstance(curve, Arc)}
    if not arcs or not plate.regions:
        return []
    beside = _top_region(plate, side_probes(curves, plate.tol).reshape(-1, 2)).reshape(-1, 2)
    beside[border >= 0, 1] = 0  # there is nothing to the right of the outline
    missing = np.zeros(len(plate.regions) + 1)
    for n, arc in arcs.items():
        angles = np.diff(cuts[n]) * (arc.last - arc.first)
        segments = arc.radius**2 / 2 * (angles - np.sin(angles)).sum()
        np.add.at(missing, beside[n], [segments, -segments])
    areas = [mesh.areas[mesh.regions.get(f"region {n}", [])].sum() for n in range(len(missing))]
    wrong = abs(missing) > AREA_ERROR * (areas + missing)
    wrong[0] = False
    return [n for n in arcs if wrong[beside[n]].any()]
