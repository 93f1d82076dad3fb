"""A mesh of triangles with named edges and regions, and interpolation on it.

A side joins two nodes of a triangle. An edge is a named list of sides, as a plate's edge is.
"""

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
from pdelib.formulas import Formula, checked
from pdelib.geometry.curves import as_complex, cross, norm
from pdelib.kinds import Array, ArrayLike, Indices, Mask, Matrix
from pdelib.meshes.abaqus import read_abaqus
from pdelib.meshes.files import read_arrays, read_other
from pdelib.meshes.gmsh import read_gmsh
from pdelib.meshes.topology import (
    BATCH,
    barycentric,
    bulges,
    find_boundary,
    pair_keys,
    points_in_circles,
    sides_along,
    triangle_sides,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

READERS = {".msh": read_gmsh, ".inp": read_abaqus}
FLAT = 1e-12  # a triangle is flat if its height is less than this share of its size
ON_SIDE = 1e-12  # a point is in a triangle if it is outside by no more than this share
#: A triangle cut into four. Its corners are 0, 1, 2, and the middles of its sides are 3, 4, 5.
CHILDREN = [(0, 5, 4), (5, 1, 3), (4, 3, 2), (3, 4, 5)]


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
        nodes = array(nodes, "nodes")
        _require_columns(nodes, "nodes", 2, "x and y")
        limit_nodes(len(nodes), "Use a coarser mesh.")
        triangles = _indices(triangles, "triangles", len(nodes), "node")
        _require_columns(triangles, "triangles", 3, "three node numbers (linear triangles only)")
        areas = _turn_anticlockwise(nodes, triangles)
        named_regions = {
            name: np.unique(_indices(members, f"regions[{name!r}]", len(triangles), "triangle"))
            for name, members in _named(regions, "regions").items()
        }
        boundary = find_boundary(nodes, triangles, named_regions)
        # The class is frozen, so its attributes are set through vars().
        vars(self).update(nodes=nodes, triangles=triangles, areas=areas, boundary=boundary)

        named_edges = {}
        for name, value in _named(edges, "edges").items():
            label = f"edges[{name!r}]"
            pairs = _indices(value, label, len(nodes), "node")
            _require_columns(pairs, label, 2, "a pair of node numbers")
            _, first = np.unique(find_sides(self, pairs, label), return_index=True)
            named_edges[name] = pairs[np.sort(first)]  # a side that is listed twice counts once
        vars(self).update(
            edges=MappingProxyType(named_edges), regions=MappingProxyType(named_regions)
        )
        for values in (triangles, areas, boundary, *named_edges.values(), *named_regions.values()):
            values.flags.writeable = False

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
        reader = READERS.get(Path(path).suffix.lower(), read_other)
        try:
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
        found = {name: _sides_where(self, name, test) for name, test in where.items()}
        return Mesh(self.nodes, self.triangles, {**self.edges, **found}, self.regions)

    def refined(self) -> "Mesh":
        """Return the mesh with each triangle cut into four, and the names kept.

        New nodes lie halfway along the sides, so a curved edge keeps its corners.
        """
        n = len(self.nodes)
        sides = (3 * len(self.triangles) + len(self.boundary)) // 2
        limit_nodes(n + sides, "Refine the mesh fewer times.")
        keys, side = np.unique(pair_keys(triangle_sides(self.triangles), n), return_inverse=True)
        middles = (self.nodes[keys // n] + self.nodes[keys % n]) / 2
        six_nodes = np.hstack([self.triangles, n + side.reshape(-1, 3)])
        triangles = six_nodes[:, CHILDREN].reshape(-1, 3)
        edges = {}
        for name, pairs in self.edges.items():
            start, end = pairs.T
            middle = n + np.searchsorted(keys, pair_keys(pairs, n))
            edges[name] = np.column_stack([start, middle, middle, end]).reshape(-1, 2)
        regions = {name: 4 * old[:, None] + np.arange(4) for name, old in self.regions.items()}
        return Mesh(np.vstack([self.nodes, middles]), triangles, edges, regions)

    def plot(
        self, ax: "Axes | None" = None, *, numbers: bool = False, names: bool = True
    ) -> "Axes":
        """Draw the triangles, and return the axes.

        `numbers` labels each node and triangle. `names` adds a key to the edges and regions.
        """
        from pdelib.display.meshes import plot_mesh

        return plot_mesh(
            ax, self.nodes, self.triangles, self.boundary, self.edges, self.regions, numbers, names
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Mesh, (self.nodes, self.triangles, dict(self.edges), dict(self.regions))

    def __repr__(self) -> str:
        names = ""
        for kind, groups in ("edges", self.edges), ("regions", self.regions):
            if groups:
                names += f"; {kind} {', '.join(map(repr, groups))}"
        return f"<Mesh of {len(self.nodes)} nodes and {len(self.triangles)} triangles{names}>"


def find_sides(mesh: Mesh, pairs: Indices, name: str = "pairs") -> Indices:
    """Return ``3 * triangle + corner`` for the corner that faces each pair of nodes.

    Where two triangles share the side, it is the first of them.
    """
    first, second = np.sort(sides_along(mesh.triangles, pairs, len(mesh.nodes)), axis=0)
    if (second < 0).any():
        a, b = pairs[second.argmin()]
        raise ProblemError(f"{name} joins nodes {a} and {b}, but no triangle has that side.")
    return np.where(first < 0, second, first)


def interpolation(mesh: Mesh, points: Array) -> tuple[Matrix, Array]:
    """Return the matrix that takes nodal values to the points, and how far outside each is.

    A point outside the mesh takes the value at the nearest point of the boundary.
    """
    nodes = np.zeros((len(points), 3), int)
    weights = np.zeros(nodes.shape)
    gaps = np.zeros(len(points))
    inside, triangle, shares = _locate(mesh, points)
    nodes[inside] = mesh.triangles[triangle]
    weights[inside] = shares

    start, end = as_complex(mesh.nodes[mesh.boundary]).T
    outside = np.delete(np.arange(len(points)), inside)
    for batch in np.array_split(outside, 1 + len(outside) * len(start) // BATCH):
        offset = as_complex(points[batch, None]) - start  # from every side to every point
        s = np.clip((offset / (end - start)).real, 0, 1)
        distances = abs(offset - s * (end - start))
        side = distances.argmin(axis=1)
        s = s[np.arange(len(batch)), side]
        nodes[batch] = mesh.boundary[side][:, [0, 1, 1]]
        weights[batch, :2] = np.column_stack([1 - s, s])
        gaps[batch] = distances.min(axis=1)

    rows = np.repeat(np.arange(len(points)), 3)
    shape = len(points), len(mesh.nodes)
    return sparse.csr_array((weights.ravel(), (rows, nodes.ravel())), shape), gaps


def _locate(mesh: Mesh, points: Array) -> tuple[Indices, Indices, Array]:
    """Return the points that are in the mesh, a triangle for each, and its corners' weights."""
    # Test each triangle against the points in a circle around its box. To find a single point
    # quickly, first leave out the triangles that are beyond all the points.
    corners = mesh.nodes.T.take(mesh.triangles.T, axis=1)  # in this order, min and max are quick
    low, high = corners.min(axis=1).T, corners.max(axis=1).T
    in_range = (low <= points.max(0, initial=-np.inf)) & (high >= points.min(0, initial=np.inf))
    near = np.flatnonzero(in_range.all(axis=1))
    low, high = low[near], high[near]
    radius = 0.501 * norm(high - low)  # a little over, so that a point at a corner counts
    circle, point = points_in_circles(points, (low + high) / 2, radius)
    triangle = near[circle]
    vertices = as_complex(mesh.nodes[mesh.triangles[triangle]])
    weights = barycentric(vertices, as_complex(points[point, None]))
    hits = np.flatnonzero(weights.min(axis=1) >= -ON_SIDE)
    inside, first = np.unique(point[hits], return_index=True)
    return inside, triangle[hits[first]], weights[hits[first]]


def _named(groups: Mapping[str, ArrayLike] | None, name: str) -> Mapping[str, ArrayLike]:
    if groups is None:
        return {}
    if not isinstance(groups, Mapping) or not all(isinstance(key, str) for key in groups):
        raise ProblemError(f"{name} must be a dict whose keys are names, such as {{'rim': ...}}.")
    return groups


def _indices(value: ArrayLike, name: str, total: int, thing: str) -> Indices:
    """Return `value` as a new array of whole numbers from 0 to `total` - 1."""
    whole = type(value) is np.ndarray and value.dtype.kind in "iu"  # then it needs fewer checks
    result = np.asarray(value) if whole else array(value, name)
    if not result.size:
        raise ProblemError(f"{name} is empty. It needs at least one entry.")
    bad = (result < 0) | (result >= total)
    if not whole:
        bad |= result % 1 != 0
    if bad.any():
        raise ProblemError(
            f"{name} refers to {thing} {result[bad][0]:.10g}, but they are numbered from 0 to "
            f"{total - 1}."
        )
    return np.array(result, np.intp, order="F")  # whole columns are read most


def _require_columns(values: Array | Indices, name: str, columns: int, row: str) -> None:
    if values.ndim != 2 or values.shape[1] != columns:
        hint = " It looks transposed: try .T." if values.shape[:-1] == (columns,) else ""
        raise ProblemError(f"{name} has shape {values.shape}, but each row must be {row}.{hint}")


def _turn_anticlockwise(nodes: Array, triangles: Indices) -> Array:
    """Reorder the clockwise triangles in place, refuse flat ones, and return the areas."""
    a, b, c = as_complex(nodes)[triangles.T]
    ab, ac = b - a, c - a
    twice_area = cross(ab, ac)
    size_squared = (ab.conj() * ab + ac.conj() * ac).real
    flat = np.flatnonzero(abs(twice_area) <= FLAT * size_squared)
    if len(flat):
        raise ProblemError(
            f"Triangle {flat[0]} is flat: its nodes {triangles[flat[0]].tolist()} lie on one line, "
            "so it has no area. Move a node or remove the triangle."
        )
    clockwise = twice_area < 0
    triangles[clockwise] = triangles[clockwise][:, [0, 2, 1]]
    return abs(twice_area) / 2


def _sides_where(mesh: Mesh, name: str, test: Callable[..., ArrayLike]) -> Indices:
    """Return the boundary sides that pass a test at both ends and, if straight, in the middle too.

    The middle of a curve's chord is not on the curve, so its answer does not count.
    """
    start, end = mesh.nodes[mesh.boundary.T]
    at_start, at_middle, at_end = (_ask(test, name, p) for p in (start, (start + end) / 2, end))
    curved = bulges(mesh.nodes, mesh.boundary) > ROUNDING * norm(end - start)
    chosen = at_start & at_end & (at_middle | curved)
    if not chosen.any():
        x, y = start.T
        raise ProblemError(
            f"{name} is true at both ends of no side of the outline, which spans x = {x.min():g} "
            f"to {x.max():g} and y = {y.min():g} to {y.max():g}. Check the units, and allow for "
            "rounding: write np.isclose(x, 2), not x == 2."
        )
    return mesh.boundary[chosen]


def _ask(test: Callable[..., ArrayLike], name: str, points: Array) -> Mask:
    """Call a function of x, y or both at the points."""
    example = f"as in {name}=lambda x, y: x < 0.001"
    if not callable(test):
        raise ProblemError(f"{name} must be a function, {example}, not {reprlib.repr(test)}.")
    formula = Formula(checked(test, name, "xyr"), name)
    result = np.asarray(formula.evaluate(formula.arguments(points.T)))
    if result.dtype != bool or result.ndim > 1:
        raise ProblemError(f"{name} must give True or False, {example}, not {result.flat[0]}.")
    return result
