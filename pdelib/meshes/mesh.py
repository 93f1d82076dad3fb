"""A mesh of triangles, with named edges and regions."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from pdelib.checks import ROUNDING, array, limit_nodes
from pdelib.errors import ProblemError
from pdelib.kinds import Array, ArrayLike, Indices, Mask, Matrix
from pdelib.meshes.abaqus import read_abaqus
from pdelib.meshes.files import read_arrays, read_other
from pdelib.meshes.gmsh import read_gmsh
from pdelib.meshes.topology import (
    bulges,
    covering,
    directed_keys,
    facing,
    find_overlap,
    overlap_error,
    pair_keys,
    within,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

READERS = {".msh": read_gmsh, ".inp": read_abaqus}
FLAT = 1e-12  # a triangle is flat if its height is less than this share of its size


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Mesh:
    """Triangles that cover a part of the plane once, and meet side to side.

    Nodes and triangles are numbered from 0, in the order given.

    Parameters
    ----------
    nodes : array_like, shape (n, 2)
        The x and y of each node. A node that no triangle uses has no temperature (NaN).
    triangles : array_like, shape (m, 3)
        Three node numbers a row. Clockwise ones are stored anticlockwise.
    edges : dict, optional
        For each name, the pairs of nodes that make up that edge.
    regions : dict, optional
        For each name, the numbers of its triangles.

    Attributes
    ----------
    areas : ndarray
        The area of each triangle.
    boundary : ndarray
        The pairs of nodes around the outside and the holes, with the material on their left.

    Examples
    --------
    >>> mesh = Mesh([(0, 0), (2, 0), (2, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)], {"base": [(0, 1)]})
    >>> mesh.refined()
    <Mesh of 9 nodes and 8 triangles; edges 'base'>
    """

    nodes: Array
    triangles: Indices
    edges: Mapping[str, Indices]
    regions: Mapping[str, Indices]
    areas: Array = field(init=False)
    boundary: Indices = field(init=False)

    def __init__(
        self,
        nodes: ArrayLike,
        triangles: ArrayLike,
        edges: Mapping[str, ArrayLike] | None = None,
        regions: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        points = array(nodes, "nodes")
        _require_columns(points, "nodes", 2, "x and y")
        limit_nodes(len(points), "Use a coarser mesh.")
        cells = _numbers(triangles, "triangles", len(points), "node")
        _require_columns(cells, "triangles", 3, "three node numbers (linear triangles only)")
        areas = _turn_anticlockwise(points, cells)
        parts = {
            name: np.unique(_numbers(value, f"regions[{name!r}]", len(cells), "triangle"))
            for name, value in _named(regions, "regions").items()
        }
        boundary = _boundary(points, cells, parts)
        vars(self).update(nodes=points, triangles=cells, areas=areas, boundary=boundary)

        lines = {}
        for name, value in _named(edges, "edges").items():
            pairs = _numbers(value, f"edges[{name!r}]", len(points), "node")
            _require_columns(pairs, f"edges[{name!r}]", 2, "a pair of node numbers")
            _, first = np.unique(find_sides(self, pairs, f"edges[{name!r}]"), return_index=True)
            lines[name] = pairs[np.sort(first)]
        for values in (cells, areas, boundary, *lines.values(), *parts.values()):
            values.flags.writeable = False
        vars(self).update(edges=MappingProxyType(lines), regions=MappingProxyType(parts))

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Mesh":
        """Read a Gmsh file (2.2 or 4.1, text or binary), or another kind that meshio knows.

        Physical curves become `edges` and physical surfaces become `regions`, as do the groups
        of other formats, and the sets and surfaces of an Abaqus ``.inp`` file. A group without
        a name is called by its number, such as ``"7"``. Nodes that no triangle uses are left
        out. This needs pdelib's ``mesh`` extra.
        """
        if not isinstance(path, str | PathLike) or not Path(path).is_file():
            raise ProblemError(f"There is no mesh file '{path}'. Check its name and folder.")
        try:
            reader = READERS.get(Path(path).suffix.lower(), read_other)
            return cls(*read_arrays(Path(path), reader))
        except ProblemError as error:
            raise ProblemError(f"Cannot use '{path}'. {error}") from error.__cause__

    def with_edges(self, /, **where: Callable[..., ArrayLike]) -> "Mesh":
        """Return the mesh with stretches of its outline named by where they are.

        Each keyword is a name, and a function of x and y that is true along that edge, its two
        ends included. An edge that already has the name is replaced, and the others are kept.

        Examples
        --------
        >>> mesh = Mesh([(0, 0), (2, 0), (2, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)])
        >>> mesh.with_edges(hot=lambda x, y: np.isclose(x, 2)).edges["hot"].tolist()
        [[1, 2]]
        """
        found = {k: sides_where(self.nodes, self.boundary, k, test) for k, test in where.items()}
        return Mesh(self.nodes, self.triangles, {**self.edges, **found}, self.regions)

    def refined(self) -> "Mesh":
        """Return the mesh with each triangle cut into four, and the names kept.

        New nodes lie halfway along the sides, so a curved edge keeps its corners.
        """
        n, m = len(self.nodes), len(self.triangles)
        limit_nodes(n + (3 * m + len(self.boundary)) // 2, "Refine the mesh fewer times.")
        keys, side = np.unique(pair_keys(facing(self.triangles), n), return_inverse=True)
        nodes = np.vstack([self.nodes, (self.nodes[keys // n] + self.nodes[keys % n]) / 2])
        six = np.hstack([self.triangles, n + side.reshape(m, 3)])
        edges = {}
        for name, pairs in self.edges.items():
            middle = n + np.searchsorted(keys, pair_keys(pairs, n))
            edges[name] = np.column_stack([pairs[:, 0], middle, middle, pairs[:, 1]]).reshape(-1, 2)
        regions = {name: 4 * cells[:, None] + np.arange(4) for name, cells in self.regions.items()}
        children = six[:, [0, 5, 4, 5, 1, 3, 4, 3, 2, 3, 4, 5]].reshape(-1, 3)
        return Mesh(nodes, children, edges, regions)

    def plot(
        self, ax: "Axes | None" = None, *, numbers: bool = False, names: bool = True
    ) -> "Axes":
        """Draw the triangles, and return the axes.

        `numbers` labels each node and triangle. `names` adds a key to the edges and regions.
        """
        from pdelib.display.meshes import plot_mesh

        parts = self.nodes, self.triangles, self.boundary, self.edges, self.regions
        return plot_mesh(ax, *parts, numbers, names)

    def __reduce__(self) -> tuple[object, ...]:
        return Mesh, (self.nodes, self.triangles, dict(self.edges), dict(self.regions))

    def __repr__(self) -> str:
        groups = {"edges": self.edges, "regions": self.regions}
        names = "".join(f"; {k} {', '.join(map(repr, v))}" for k, v in groups.items() if v)
        return f"<Mesh of {len(self.nodes)} nodes and {len(self.triangles)} triangles{names}>"


def find_sides(mesh: Mesh, pairs: Indices, name: str = "pairs") -> Indices:
    """Return ``3 * triangle + corner`` for the corner that faces each pair of nodes."""
    n, named = len(mesh.nodes), np.zeros(len(mesh.nodes), dtype=np.int8)
    named[pairs] = 1
    near = np.flatnonzero(sum(named[corner] for corner in mesh.triangles.T) >= 2)
    keys = pair_keys(facing(mesh.triangles[near]), n)
    wanted = pair_keys(pairs, n)
    if (absent := ~np.isin(wanted, keys)).any():
        a, b = pairs[absent][0]
        raise ProblemError(f"{name} joins nodes {a} and {b}, but no triangle has that side.")
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted)]
    return 3 * near[found // 3] + found % 3


def _named(groups: Mapping[str, ArrayLike] | None, name: str) -> Mapping[str, ArrayLike]:
    if groups is None:
        return {}
    if not isinstance(groups, Mapping) or not all(isinstance(key, str) for key in groups):
        raise ProblemError(f"{name} must be a dict whose keys are names, such as {{'rim': ...}}.")
    return groups


def _numbers(value: ArrayLike, name: str, total: int, thing: str) -> Indices:
    """Return `value` as a new array of whole numbers from 0 to `total` - 1."""
    whole = type(value) is np.ndarray and value.dtype.kind in "iu"
    result = np.asarray(value) if whole else array(value, name)
    if not result.size:
        raise ProblemError(f"{name} is empty. It needs at least one entry.")
    if result.min() < 0 or result.max() >= total or not (whole or (result % 1 == 0).all()):
        bad = result[(result < 0) | (result >= total) | (result % 1 != 0)][0]
        raise ProblemError(
            f"{name} refers to {thing} {bad:.10g}, but they are numbered from 0 to {total - 1}."
        )
    return np.array(result, dtype=np.intp, order="F")  # whole columns are read most


def _require_columns(values: Array | Indices, name: str, columns: int, row: str) -> None:
    if values.ndim != 2 or values.shape[1] != columns:
        hint = " It looks transposed: try .T." if values.shape[:-1] == (columns,) else ""
        raise ProblemError(f"{name} has shape {values.shape}, but each row must be {row}.{hint}")


def _turn_anticlockwise(nodes: Array, triangles: Indices) -> Array:
    """Reorder the clockwise triangles in place, refuse flat ones, and return the areas."""
    a, b, c = (nodes[:, 0] + 1j * nodes[:, 1])[triangles.T]
    first, second = b - a, c - a
    twice = (first.conj() * second).imag
    if (flat := abs(twice) <= FLAT * (first.conj() * first + second.conj() * second).real).any():
        n = np.argmax(flat)
        raise ProblemError(
            f"Triangle {n} is flat: its nodes {triangles[n].tolist()} lie on one line, so it has "
            "no area. Move a node or remove the triangle."
        )
    triangles[twice < 0] = triangles[twice < 0][:, [0, 2, 1]]
    return abs(twice) / 2


def _boundary(nodes: Array, triangles: Indices, regions: Mapping[str, Indices]) -> Indices:
    """Return the sides that have one triangle, and refuse triangles that overlap."""
    n = len(nodes)
    directed = np.sort(directed_keys(facing(triangles), n))
    keys = directed >> 1
    if len(twice := directed[1:][directed[1:] == directed[:-1]]):  # neighbours run opposite ways
        both = np.flatnonzero(directed_keys(facing(triangles), n) == twice[0]) // 3
        a, b = divmod(twice[0] >> 1, n)
        raise overlap_error(regions, both, f"along the side from node {a} to node {b}")
    differs = np.concatenate([[True], keys[1:] != keys[:-1], [True]])
    alone = differs[:-1] & differs[1:]
    ends = np.column_stack(np.divmod(keys[alone], n))
    boundary = np.where(directed[alone, None] & 1, ends[:, ::-1], ends)
    if (z := find_overlap(nodes, boundary)) is not None:
        where = f"near ({z.real:.4g}, {z.imag:.4g})"
        raise overlap_error(regions, covering(nodes, triangles, z), where)
    return boundary


def sides_where(
    nodes: Array, boundary: Indices, name: str, test: Callable[..., ArrayLike]
) -> Indices:
    """Return the sides that pass a test at both ends and, if straight, in the middle too.

    The middle of a curve's chord is not on the curve, so it is not asked.
    """
    ends = nodes[boundary]
    start, middle, end = (_ask(test, name, p) for p in (ends[:, 0], ends.mean(axis=1), ends[:, 1]))
    curved = bulges(nodes, boundary) > ROUNDING * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    chosen = start & end & (middle | curved)
    if not chosen.any():
        (x0, y0), (x1, y1) = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
        raise ProblemError(
            f"{name} is true at both ends of no side of the outline, which spans x = {x0:g} to "
            f"{x1:g} and y = {y0:g} to {y1:g}. Check the units, and allow for rounding: write "
            "np.isclose(x, 2), not x == 2."
        )
    return boundary[chosen]


def _ask(test: Callable[..., ArrayLike], name: str, points: Array) -> Mask:
    """Call a function of x, y or both on all the points, or failing that on one at a time."""
    example = f"as in {name}=lambda x, y: x < 0.001"
    try:
        parameters = inspect.signature(test).parameters.values()
    except (TypeError, ValueError):
        raise ProblemError(
            f"{name} must be a function, {example}, not {reprlib.repr(test)}."
        ) from None
    wanted = [p for p in parameters if p.name in ("x", "y") or p.default is p.empty]
    if unknown := [p.name for p in wanted if p.name not in ("x", "y", "r")]:
        raise ProblemError(f"{name} is a function of '{unknown[0]}'. Use x and y, {example}.")

    def call(x: Array, y: Array) -> ArrayLike:
        known = {"x": x, "y": y, "r": x}
        return test(
            *(known[p.name] for p in wanted if p.kind is p.POSITIONAL_ONLY),
            **{p.name: known[p.name] for p in wanted if p.kind is not p.POSITIONAL_ONLY},
        )

    try:
        result = np.asarray(call(*points.T.copy()))
    except Exception:  # it may be written for one point at a time
        result = np.empty(0)
    if result.shape != (len(points),):
        try:
            result = np.array([call(x, y) for x, y in points.tolist()])
        except (ArithmeticError, TypeError, ValueError, LookupError) as error:
            raise ProblemError(f"{name} must give True or False, but failed: {error}") from error
    if result.dtype != bool or result.ndim != 1:
        raise ProblemError(f"{name} must give True or False, {example}, not {result[0]}.")
    return result


def interpolation(mesh: Mesh, points: Array) -> tuple[Matrix, Array]:
    """Return the matrix that takes nodal values to the points, and how far outside each is.

    A point outside the mesh takes the value at the nearest point of the boundary.
    """
    nodes, weights = np.zeros((len(points), 3), dtype=int), np.zeros((len(points), 3))
    gaps = np.full(len(points), np.inf)
    if len(points):
        corners = mesh.nodes.T.take(mesh.triangles.T, axis=1)
        low, high = corners.min(axis=1).T, corners.max(axis=1).T
        near = np.flatnonzero(((low <= points.max(0)) & (high >= points.min(0))).all(axis=1))
        low, high = low[near], high[near]
        cell, point = within(points, (low + high) / 2, 0.501 * np.linalg.norm(high - low, axis=1))
        N = _shares(mesh.nodes[mesh.triangles[near[cell]]], points[point])
        inside = N.min(axis=1) >= -1e-12
        cell, point = near[cell[inside]], point[inside]
        point, first = np.unique(point, return_index=True)
        nodes[point], weights[point], gaps[point] = mesh.triangles[cell[first]], N[inside][first], 0

    start, end = (mesh.nodes[mesh.boundary] @ [1, 1j]).T
    outside = np.flatnonzero(gaps)
    for batch in np.array_split(outside, 1 + len(outside) * len(start) // 1_000_000):
        offset = (points[batch] @ [1, 1j])[:, None] - start
        s = np.clip((offset / (end - start)).real, 0, 1)
        distances = abs(offset - s * (end - start))
        best = np.arange(len(batch)), distances.argmin(axis=1)
        nodes[batch] = mesh.boundary[best[1]][:, [0, 1, 1]]
        weights[batch, 0], weights[batch, 1], gaps[batch] = 1 - s[best], s[best], distances[best]
    rows = np.repeat(np.arange(len(points)), 3)
    shape = len(points), len(mesh.nodes)
    return sparse.csr_array((weights.ravel(), (rows, nodes.ravel())), shape=shape), gaps


def _shares(corners: Array, points: Array) -> Array:
    """Return the share of each triangle's area that lies between its point and each side."""
    rays = (corners - points[:, None]) @ [1, 1j]
    parts = (rays[:, [1, 2, 0]].conj() * rays[:, [2, 0, 1]]).imag
    return parts / parts.sum(axis=1, keepdims=True)
