"""A plate as the mesher sees it, and which of the mesher's triangles are its material.

The mesher covers the plate's whole rectangle with triangles, and follows each curve with chords:
straight sides between nodes on the curve. The chords fence the triangles into faces. Each face is
all of one region, or all hole, and a probe (a test point) beside one of its curves says which.
Testing a triangle's centre would not do, because that can lie between a chord and its arc.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdelib.errors import ProblemError
from pdelib.geometry.cells import cells_holding, grid_coordinates
from pdelib.geometry.curves import Curve, connected_groups, distance, norm, side_probes, split
from pdelib.geometry.shapes import Shape, last_holding
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.mesh import Mesh
from pdelib.meshes.topology import pair_keys, shared_sides, sides_along, triangle_sides


@dataclass
class Layout:
    """A piece of material on a rectangular grid. Grid node (i, j) has number ``i + j * nx``."""

    axes: Sequence[Array]  # the grid's x and y
    tol: float  # the distance below which two points count as one
    outline: Sequence[Curve]  # the material lies to the left of each
    names: Sequence[str]  # one for each curve of the outline
    regions: Sequence[Shape]
    contains: Callable[[Array, Array], Mask]  # says which points are in the material

    def __post_init__(self) -> None:
        #: The curves that the mesh must follow: the outline, and the borders of regions.
        self.curves = list(self.outline)
        #: The place of each of them in the outline, or -1 for one inside the material.
        self.outline_index: Indices = np.arange(len(self.outline))
        if self.regions:
            self._add_region_borders()

    def _add_region_borders(self) -> None:
        borders = [curve for region in self.regions for curve in region.curves()]
        curves = split(self.curves + borders, self.tol)
        middles = np.array([curve.point(0.5) for curve in curves])
        gaps = np.array([distance(curve, middles) for curve in self.outline])
        index = np.where(gaps.min(axis=0) <= self.tol, gaps.argmin(axis=0), -1)
        left, right = side_probes(curves, self.tol).swapaxes(0, 1)
        divides = self.in_different_regions(left, right) & self.contains(*middles.T)
        keep = np.flatnonzero((index >= 0) | divides)
        self.curves = [curves[n] for n in keep]
        self.outline_index = index[keep]

    @cached_property
    def probes(self) -> Array:
        """A probe to the left of each curve, and one to its right."""
        return side_probes(self.curves, self.tol)

    @property
    def size(self) -> float:
        """The longer side of the plate."""
        return float(max(map(np.ptp, self.axes)))

    def in_cells(self, points: Array) -> Array:
        """Return the points as fractional values of i and j."""
        return grid_coordinates(self.axes, points)

    def from_cells(self, ij: Array) -> Array:
        """Return the x and y at fractional values of i and j."""
        xy = [np.interp(ij[..., n], np.arange(len(x)), x) for n, x in enumerate(self.axes)]
        return np.stack(xy, axis=-1)

    def cell_size(self, points: Array) -> Array:
        """Return the longer side of the grid cell at each point."""
        x, y = self.axes
        i, j = cells_holding(self.axes, points)
        return np.maximum(np.diff(x)[i], np.diff(y)[j])

    def in_different_regions(self, a: Array, b: Array) -> Mask:
        """Say for each two points whether some region holds one and not the other."""
        return np.any([r.contains(*a.T) != r.contains(*b.T) for r in self.regions], axis=0)


class PlateMesh(NamedTuple):
    """A plate's mesh, and what ties it to the plate."""

    mesh: Mesh
    borders: list[Indices]  # the pairs of nodes along each curve of the plate's outline
    probes: Array  # for each triangle, a point that lies in the same regions of the true plate
    unresolved: Array | None = None  # a place where a feature needed more nodes than are allowed


def cannot_mesh(point: Array) -> ProblemError:
    """Return the error for a place where the triangles will not fit the curves."""
    return ProblemError(
        f"The plate cannot be meshed near ({point[0]:.6g}, {point[1]:.6g}), where edges or region "
        "borders almost touch. Move them apart or make them overlap, or give your own mesh to Body."
    )


def keep_material(
    plate: Layout, nodes: Array, triangles: Indices, chords: Indices, curve_of: Indices
) -> PlateMesh:
    """Return the mesh of the faces that are material. Chord n lies on curve ``curve_of[n]``."""
    outline_index = plate.outline_index[curve_of]
    on_outline = outline_index >= 0
    left, right = sides_along(triangles, chords, len(nodes))
    one, other = shared_sides(triangles)
    unfenced = ~np.isin(one, [left, right])
    face = connected_groups(len(triangles), one[unfenced] // 3, other[unfenced] // 3)

    # There is material on the left of every chord, and on the right of those inside the plate.
    # Each such side gives its curve's probe to its face. A face that gets none is a hole.
    sides = np.append(left, right[~on_outline])
    probe_of_side = np.vstack([plate.probes[curve_of, 0], plate.probes[curve_of[~on_outline], 1]])
    probe_of_face = np.full((face.max() + 1, 2), np.nan)
    probe_of_face[face[sides // 3]] = probe_of_side
    probes = probe_of_face[face]
    solid = np.isfinite(probes[:, 0])

    # If the fence has a gap, a face reaches round to the far side of a curve.
    wrong = (sides < 0) | plate.in_different_regions(probe_of_side, probes[sides // 3])
    wrong[: len(chords)] |= on_outline & (right >= 0) & solid[right // 3]
    if wrong.any():
        raise cannot_mesh(probe_of_side[wrong][0])

    # Material that meets at a single point passes no heat, so each part gets its own node.
    labels = triangles  # the corners that have one label become one node
    if np.bincount(chords[on_outline, 0]).max() > 1:  # the outline leaves some node twice
        joined = solid[one // 3] & solid[other // 3]
        labels = triangles * triangles.size + _fans(triangles, one[joined], other[joined])
    _, first, numbers = np.unique(labels[solid].ravel(), return_index=True, return_inverse=True)
    nodes = nodes[triangles[solid].ravel()[first]]
    triangles = np.zeros_like(triangles)
    triangles[solid] = numbers.reshape(-1, 3)

    chords = triangle_sides(triangles)[left]
    borders = [chords[outline_index == n] for n in range(len(plate.outline))]
    mesh = _named_mesh(plate, nodes, triangles[solid], borders, probes[solid])
    return PlateMesh(mesh, borders, probes[solid])


def _fans(triangles: Indices, one: Indices, other: Indices) -> Indices:
    """Number the fans: the groups of corners at one node that these shared sides join."""
    # Side k faces corner k, so the corners at its ends are numbered as a triangle's nodes are.
    ends = triangle_sides(np.arange(triangles.size).reshape(-1, 3))
    fans = connected_groups(triangles.size, ends[one].ravel(), ends[other, ::-1].ravel())
    return fans.reshape(-1, 3)


def _named_mesh(
    plate: Layout, nodes: Array, triangles: Indices, borders: list[Indices], probes: Array
) -> Mesh:
    """Return the mesh with its edges and regions named, once it is known to have no gaps."""
    edges: dict[str, Indices] = {}
    for name, pairs in zip(plate.names, borders, strict=True):
        if len(pairs):
            edges[name] = np.vstack([edges[name], pairs]) if name in edges else pairs
    region = last_holding(plate.regions, probes)
    regions = {
        f"region {n}" if n else "plate": np.flatnonzero(region == n)
        for n in np.flatnonzero(np.bincount(region))
    }
    try:
        mesh = Mesh(nodes, triangles, edges, regions)
    except ProblemError:  # rounding has flattened or folded a triangle, most likely the smallest
        start, end = nodes[triangle_sides(triangles).T]
        raise cannot_mesh(start[norm(end - start).argmin()]) from None
    n = len(nodes)
    gaps = np.setxor1d(pair_keys(mesh.boundary, n), pair_keys(np.vstack(borders), n))
    if len(gaps):
        raise cannot_mesh(nodes[gaps[0] // n])
    return mesh
