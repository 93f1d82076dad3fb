"""Control volumes on a grid: how large they are, and which are neighbours.

Material belongs to *cells*, the boxes between neighbouring nodes. A node's *control volume*
reaches halfway to each neighbour, so it takes one half of a cell along every axis: on a plate, a
*quarter* of each. Nodes are numbered as ``T.ravel()`` orders them.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from pdelib.geometry.cells import Cover
from pdelib.geometry.curves import midpoints
from pdelib.kinds import Array, Indices, Mask
from pdelib.problem.gridded import GridProblem
from pdelib.problem.regions import Cutout


class Links(NamedTuple):
    """Every node's two neighbours along an axis: row 0 looks back, and row 1 forward.

    A node with no neighbour on one side is linked to itself. `scale` multiplies a node's heat
    flow along the axis, and is 1 unless an edge cuts an arm short.
    """

    to: Indices
    length: Array
    scale: Array | float = 1.0


class Grid:
    """The geometry of a problem's grid.

    Attributes
    ----------
    count, size : int
        The number of nodes of the grid; and that with any extra nodes on a curved edge.
    lines : list of ndarray
        Along each axis, the nodes and the faces between them.
    halves : list of ndarray
        The extent of each half cell. Along a radius, it is the volume of the ring or shell.
    inside, active : ndarray of bool
        Which nodes lie in the material, and which have any of it in their control volume.
    """

    cutouts: Sequence[Cutout] = ()  # those that have been taken out, which change the next three
    filled: Array | float = 1.0  # the fraction of each quarter that is material
    solid: Mask | bool = True  # which cells hold any material
    openings: tuple[Array | float, ...] = (1.0, 1.0, 1.0)  # the same fraction of each half face

    def __init__(self, problem: GridProblem) -> None:
        self.problem = problem
        self.axes = problem.axes
        self.shape = problem.shape
        self.cell_shape = tuple(n - 1 for n in self.shape)
        self.count = self.size = problem.nodes
        self.lines = [np.insert(x, range(1, len(x)), midpoints(x)) for x in self.axes]
        self.centres = np.ix_(*map(midpoints, self.axes))
        self.halves = [self.between(s[:-1], s[1:], axis) for axis, s in enumerate(self.lines)]
        self.inside = self.active = np.ones(self.count, dtype=bool)

    def area(self, x: Array, axis: int = 0) -> Array:
        """Return the area that heat crosses at x: 1, unless x is a radius."""
        power = 0 if axis else self.problem.power
        return (1, 2 * np.pi, 4 * np.pi)[power] * x**power

    def between(self, a: Array, b: Array, axis: int = 0) -> Array:
        """Return the volume from a to b. Simpson's rule is exact for an area of 1, r or r**2."""
        middle = self.area((a + b) / 2, axis)
        return (b - a) * (self.area(a, axis) + self.area(b, axis) + 4 * middle) / 6

    def positions(self, nodes: Indices | int) -> Array:
        """Return the coordinates of nodes, one a row."""
        index = np.unravel_index(nodes, self.shape)
        return np.stack([x[i] for x, i in zip(self.axes, index, strict=True)], axis=-1)

    def nearest_inside(self, nodes: Indices) -> Indices:
        """Return the nodes from which these take their source and their start."""
        return nodes

    def node_of(self, halves: Iterable[Indices]) -> Indices:
        """Return the node that owns each quarter, given its index along each axis."""
        return np.ravel_multi_index([(half + 1) // 2 for half in halves], self.shape)

    def widths(self, axis: int) -> Array:
        """Return the extent of each control volume along an axis."""
        return _by_node(self.halves[axis], 0)

    def material(self) -> Cover:
        """Return the fraction of every quarter that is material."""
        return Cover((0,) * len(self.shape), self.filled * np.ones([*map(len, self.halves)]))

    def quarters(self, cover: Cover) -> tuple[Indices, Array, Indices]:
        """Return each quarter that a `cover` reaches: its node, covered volume and half cells."""
        index = np.nonzero(cover.fraction)
        halves = np.add(index, np.array(cover.corner)[:, None])
        whole = np.prod([h[i] for h, i in zip(self.halves, halves, strict=True)], axis=0)
        nodes = self.node_of(halves)
        keep = self.active[nodes]
        return nodes[keep], (whole * cover.fraction[index])[keep], halves[:, keep]

    def over_volumes(self, cells: Array) -> Array:
        """Integrate a quantity that is constant in each cell over each control volume."""
        every = range(len(self.axes))
        return reduce(_by_node, every, self._by_halves(cells, every) * self.filled).ravel()

    def half_faces(self, axis: int, cells: Array | Mask | float) -> Array:
        """Integrate such a quantity over each cell's parts of the faces that cross an axis."""
        areas = self._by_halves(cells, self.across(axis)) * self.area(self.centres[axis], axis)
        return areas * self.openings[axis]

    def over_links(self, axis: int, cells: Array | Mask | float) -> Array:
        """Integrate it over the whole face that each of a node's two links crosses."""
        faces = reduce(_by_node, self.across(axis), self.half_faces(axis, cells))
        return self._both_ways(axis, faces, 0.0)

    def across(self, axis: int) -> list[int]:
        """Return the other axes."""
        return [other for other in range(len(self.axes)) if other != axis]

    @cached_property
    def links(self) -> list[Links]:
        """The links along each axis."""
        nodes = np.arange(self.count, dtype=np.int32).reshape(self.shape)
        result = []
        for axis, x in enumerate(self.axes):
            i = np.arange(len(x))
            to = [nodes.take(i + step, axis, mode="clip").ravel() for step in (-1, 1)]
            length = self._both_ways(axis, self.along(axis, np.diff(x)), 1.0)
            result.append(Links(np.array(to), length))
        return result

    def along(self, axis: int, values: Array) -> Array:
        """Shape a row of values so that it broadcasts along one axis."""
        return np.expand_dims(values, self.across(axis))

    def _by_halves(self, cells: Array | Mask | float, axes: Iterable[int]) -> Array:
        """Split each cell in two along these axes, and weight each half by its extent."""
        values = np.broadcast_to(cells, self.cell_shape)
        for axis in axes:
            values = np.repeat(values, 2, axis) * self.along(axis, self.halves[axis])
        return values

    def _both_ways(self, axis: int, faces: Array, none: float) -> Array:
        """Hand a value on each face to the nodes on its two sides, and `none` to the edges."""
        result = np.full((2, *self.shape), none)
        before = (slice(None),) * axis
        result[0][*before, 1:] = result[1][*before, :-1] = faces
        return result.reshape(2, -1)


def _by_node(halves: Array, axis: int) -> Array:
    """Add up, for each node, the half cells on either side of it."""
    halves = halves.swapaxes(0, axis)
    total = np.concatenate([halves[:1], halves[1:-1:2] + halves[2::2], halves[-1:]])
    return total.swapaxes(0, axis)
