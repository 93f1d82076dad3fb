"""The material in a grid's cells, and the conductances and capacities that it gives the nodes."""

from functools import cached_property
from typing import Any

import numpy as np

from pdelib.geometry.curves import midpoints
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array, Indices
from pdelib.problem.materials import Material
from pdelib.problem.rod import Rod
from pdelib.system.nonlinear import Averager, Conduction, OfT
from pdelib.system.quadrature import Lumped


class Cells:
    """Each cell takes the material at its centre. `typical` stands in where T is not yet known."""

    def __init__(self, grid: Grid, typical: Array | None) -> None:
        self.grid = grid
        self.material = Material(grid.problem, grid.centres)
        self.typical = typical

    @cached_property
    def k_prime(self) -> Array:
        """Each cell's conductivity, which is 0 if it is cut away."""
        return self._where_solid(self.material.conductivity)

    @cached_property
    def capacity(self) -> Array:
        """Each cell's heat capacity per volume."""
        return self._where_solid(self.material.capacity)

    def _where_solid(self, values: OfT) -> Array:
        solid = ... if self.grid.solid is True else self.grid.solid
        result = np.zeros(self.grid.cell_shape)
        result[solid] = values(self.typical, solid)  # type: ignore[arg-type]
        return result

    def k_prime_at(self, T: Array, cells: Indices) -> Array:
        """Return the conductivity of some cells at given temperatures."""
        return self.material.conductivity(T, np.unravel_index(cells, self.grid.cell_shape))

    def materials(self, cells: Indices) -> Indices:
        """Number the cells, so that those with the same conductivity have the same number."""
        conductivity = self.material.conductivity
        return cells if conductivity.in_space else conductivity.in_force.flat[cells]

    def lumps(self, grid: Grid) -> Lumped:
        """Return every quarter that holds material, with its cell's centre as its point."""
        nodes, volume, halves = grid.quarters(grid.material())
        keep = np.broadcast_to(grid.solid, grid.cell_shape)[*halves // 2]
        centres = [lines[half[keep] | 1] for lines, half in zip(grid.lines, halves, strict=True)]
        return Lumped(nodes[keep], volume[keep], grid.size, centres)


class Layers(Cells):
    """A rod whose layers cut some cells into *slices*, with resistances that add in series.

    A slice gives its heat and its capacity to the cell's two nodes, in proportion to how well it
    is joined to each. In a slab that makes the steady temperatures exact.

    Attributes
    ----------
    ends, middle, cell : ndarray
        Where the slices end; and the middle of each, and its cell.
    along : ndarray
        The share of its cell's resistance that lies to the left of each slice's middle.
    shares : Lumped
        The part of every slice that its left node takes, and then the part that its right takes.
    """

    def __init__(self, rod: Rod, grid: Grid, typical: Array | None) -> None:
        super().__init__(grid, typical)
        self.ends = rod.nodes_and_faces
        self.middle = midpoints(self.ends)
        self.material = Material(rod, [self.middle])
        self.cell = np.searchsorted(rod.x, self.middle) - 1
        self.first_slice = np.searchsorted(self.ends, rod.x[:-1])
        self.slice_count = np.bincount(self.cell)
        self.is_cut = self.slice_count[self.cell] > 1
        self.volume = grid.between(self.ends[:-1], self.ends[1:])
        # Each slice's length, as a share of its cell's, allowing for the growth of the area.
        whole = np.diff(rod.x) / grid.area(grid.centres[0])
        self.length = np.diff(self.ends) / grid.area(self.middle) / whole[self.cell]

        # How far along the rod each end lies, counted in cells, and by resistance within one.
        resistance = self.length / self.material.conductivity(typical)
        share = resistance / np.bincount(self.cell, resistance)[self.cell]
        self.progress = np.append(0, np.cumsum(share))
        self.progress[np.append(self.first_slice, -1)] = np.arange(grid.count)

        self.along = midpoints(self.progress) - self.cell
        by_halves = grid.halves[0][1::2][self.cell] / self.volume
        to_right = np.where(self.is_cut, self.along, by_halves)
        volumes = np.ravel(self.volume * [1 - to_right, to_right])
        nodes = np.r_[self.cell, self.cell + 1]
        self.shares = Lumped(nodes, volumes, grid.size, [np.tile(self.middle, 2)])

    @cached_property
    def k_prime(self) -> Array:
        cells = np.arange(len(self.first_slice))
        return self.k_prime_at(np.full(len(cells), self.typical or 0.0), cells)

    @cached_property
    def capacity(self) -> Array:
        heat = np.bincount(self.cell, self.material.capacity(self.typical) * self.volume)
        return heat / np.bincount(self.cell, self.volume)

    def k_prime_at(self, T: Array, cells: Indices) -> Array:
        resistance = np.zeros(T.shape)
        for n in range(self.slice_count[cells].max(initial=0)):
            has = self.slice_count[cells] > n
            slices = self.first_slice[cells[has]] + n
            k_prime = self.material.conductivity(T[..., has], slices)
            resistance[..., has] += self.length[slices] / k_prime
        return 1 / resistance

    def materials(self, cells: Indices) -> Indices:
        return cells

    def lumps(self, grid: Grid) -> Lumped:
        return self.shares

    def interpolate(self, T: Array, x: Array) -> Array:
        """Return temperatures between the nodes, which fall in step with the resistance."""
        return np.interp(np.interp(x, self.ends, self.progress), np.arange(len(T)), T)


class GridConduction(Conduction):
    """Conduction with a k' that depends on T. A link counts once for each cell that it borders."""

    def __init__(self, grid: Grid, cells: Cells, average: Averager) -> None:
        found = []
        for axis, links in enumerate(grid.links):
            areas = grid.half_faces(axis, grid.solid)
            for side, joined in enumerate(grid.over_links(axis, grid.solid) * grid.active > 0):
                halves = np.array(np.nonzero(areas))
                area = areas[*halves]
                halves[axis] = 2 * halves[axis] + 1 - side  # the node's own half of the cell
                node = grid.node_of(halves)
                cell: Any = np.ravel_multi_index(halves // 2, grid.cell_shape)
                factor = area * (links.scale / links.length)[side, node]
                slot = (2 * axis + side) * grid.count + node
                columns = node, links.to[side, node], factor, cell, slot, area
                found.append([column[joined[node]] for column in columns])
        node, other, factor, cell, self.slot, self.area = map(np.hstack, zip(*found, strict=True))
        materials = cells.materials(cell)
        super().__init__((node, other, factor), cell, materials, cells.k_prime_at, average)
        self.shape = len(grid.shape), 2, grid.count

    def k_prime_area(self, t: float, T: Array | None) -> Array:
        """Return conductivity times area, indexed [axis, side, node]."""
        k_prime = self(t, T)[0, self.pair]
        total: Any = np.bincount(self.slot, self.area * k_prime, np.prod(self.shape))
        return total.reshape(self.shape)
