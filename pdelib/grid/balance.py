"""The heat balance of every control volume.

    capacity * dT/dt = sum over neighbours of conductance * (T_neighbour - T)
                       + sum over boundary faces of area * (gain - loss * T)
                       + volume * source

The capacity is rho C times the volume, and a conductance is k' A / dx, where k' is the
conductivity. A condition gives the gain and the loss: for convection, ``h * ambient`` and ``h``. A
rod may have a flow and a decay too, which together are called *transport*.

This one statement gives the five-point formula, the ghost-node and convection formulas, unequal
spacing and mixed materials, for rods, plates and boxes. The base class `System` gathers it as
``M dT/dt + K T = F``:

    M = System.mass         the capacities, from `Balance.capacity`
    K = System.stiffness    the conductances, from `Balance.conduction_along`, and the losses
    F = System.load         the gains and the source

The words for the parts of the grid are these, and ``volumes.py`` has their sizes:

    o---------o---------o      o     a node, joined to each neighbour by a *link*
    |  cell   |         |      cell  the material between neighbouring nodes
    |    . . .|. . .    |      . .   the *control volume* of the middle node, which takes a
    o----.----o----.----o            *quarter* of each cell around it (on a rod, a half)

Its twin in `pdelib.plain` is `five_point_system`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy import sparse

from pdelib.formulas import Formula
from pdelib.grid.cells import Cells, GridConduction, Layers
from pdelib.grid.separable import solve_by_axes
from pdelib.grid.sides import Faces, GridBoundary, beside_fixed_ends, side_faces
from pdelib.grid.sources import ByQuarters, Part, layer_parts, region_parts, true_lumps
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array, Indices, Matrix, Solver, Value
from pdelib.problem.gridded import GridProblem
from pdelib.problem.heat import Statement
from pdelib.problem.materials import Covers, by_position
from pdelib.problem.outline import require_material
from pdelib.problem.rod import Rod
from pdelib.solvers.multigrid import grid_solver
from pdelib.system.base import System
from pdelib.system.quadrature import Lumped, sparse_sum
from pdelib.system.terms import FixedEdge, FixedValues


class Balance(System):
    """The finite-difference equations of a rod, plate or box. Matrices are made when first used.

    The grid has `count` nodes. The system has `size`, which adds any points on a curved edge.
    """

    problem: GridProblem
    boundaries: Sequence[GridBoundary]
    conduction: GridConduction | None
    follows_grid_lines = True  # whether every edge does

    def __init__(self, grid: Grid, fixed_edges: list[FixedEdge]) -> None:
        self.grid = grid
        problem = grid.problem

        # The edges: which nodes are fixed, and the faces through which the others exchange heat
        fixed_values = FixedValues(fixed_edges)
        self.is_free = grid.active.copy()
        self.is_free[fixed_values.nodes[fixed_values.nodes < grid.count]] = False
        faces = [*self.faces(fixed=False), *beside_fixed_ends(grid, self.is_free)]
        boundaries = [GridBoundary(f, self._area(f), grid) for f in faces]
        super().__init__(problem, grid.size, fixed_values, boundaries)

        # The material. If it depends on T, a typical T stands in until the real one is known.
        typical = self.typical if problem.depends_on_T else None
        if isinstance(problem, Rod) and problem.regions:
            self.cells: Cells = Layers(problem, grid, typical)
        else:
            require_material(problem, grid.centres)
            self.cells = Cells(grid, typical)
        if self.cells.material.conductivity.in_T:
            self.conduction = GridConduction(grid, self.cells, self.average)
        if self.cells.material.capacity_in_T:
            self.storage = self.storage_of(*self.lumps)

        # The source: each one that the user stated, on the material where it applies
        stated = problem.stated("source")
        formulas = [Formula(self._filled_in(value), name) for name, value, _ in stated]
        heated = any(callable(value) or np.any(value) for _, value, _ in stated)
        parts = self._parts(stated) if heated else ()
        self.set_sources((formulas[n], on) for n, on in parts if len(on.nodes))

    @cached_property
    def free(self) -> Indices:  # type: ignore[override]
        """The nodes to solve for."""
        return np.flatnonzero(self.is_free)

    # The terms of the balance

    def k_prime_area(self, axis: int, t: float = 0.0, T: Array | None = None) -> Array:
        """Return k' A for the face that each of a node's two links crosses along an axis."""
        if self.conduction:
            return self.conduction.k_prime_area(t, T)[axis]
        return self.grid.over_links(axis, self.cells.k_prime)

    def conduction_along(self, axis: int) -> Matrix:
        """Return the matrix of the heat that is conducted away along one axis."""
        links = self.grid.links[axis]
        # k' A / dx. The scale is 1, unless a curved edge cuts a link short.
        conductance = self.k_prime_area(axis) * (links.scale / links.length)
        return self._between_neighbours(axis, conductance)

    def _between_neighbours(self, axis: int, G: Array) -> Matrix:
        """Return the matrix of ``G * (T - T_neighbour)``, summed over each node's two links."""
        back, forward = self.grid.links[axis].to
        node = np.arange(self.grid.count, dtype=np.int32)
        values = [-G[0], G[0] + G[1], -G[1]]
        return sparse_sum([node] * 3, [back, node, forward], values, self.size)

    @cached_property
    def _conduction(self) -> Matrix:
        """The sum along all the axes. If k' depends on T, `self.conduction` takes its place."""
        return reduce(add, map(self.conduction_along, range(self.problem.dimensions)))

    def capacity(self, t: float = 0.0, T: Array | None = None) -> Array:
        """Return the heat that warms each control volume by one degree."""
        result = self.storage.on.vector(self.storage(t, T)) if self.storage else self._capacity
        # A cutout can leave so little volume that it rounds to 0, and we must divide by this.
        return np.where(result > 0, result, 1e-12 * result.max())

    @cached_property
    def _capacity(self) -> Array:
        if self._by_true_shapes:
            storage = self.storage_of(*self.lumps)
            return storage.on.vector(storage(0.0, self.uniform(0.0)))
        return np.pad(self.grid.over_volumes(self.cells.capacity), (0, self.size - self.grid.count))

    @property
    def _by_true_shapes(self) -> bool:
        """Whether the capacity follows the regions' true shapes, and not the cells' centres.

        A rod's layers always do. So does a plate if a region states its own initial temperature,
        since the heat that it brings is its capacity times that temperature.
        """
        return isinstance(self.cells, Layers) or len(self.problem.stated("initial")) > 1

    @cached_property
    def lumps(self) -> tuple[Lumped, Covers]:
        """The material in small parts, each of which belongs to one node and to one region."""
        if self._by_true_shapes and self.problem.dimensions == 2:
            return true_lumps(self.grid)
        on = self.cells.lumps(self.grid)
        return on, by_position(on.points)

    @cached_property
    def _mass(self) -> Matrix:
        return sparse.diags_array(self.capacity(), format="csr")

    # A rod's flow and decay

    @cached_property
    def _transport(self) -> Matrix:
        """The matrix of ``capacity * (velocity * dT/dx + decay * T)``."""
        grid = self.grid
        cells = self.cells
        dx = np.diff(grid.axes[0])
        self._check_peclet(self.velocity * cells.capacity / cells.k_prime, dx)

        # Each half cell takes the slope of its cell, which makes a central difference. A node has
        # the right half of the cell behind it, and the left half of the cell ahead.
        left, right = cells.capacity * self.velocity / dx * grid.halves[0].reshape(-1, 2).T
        behind, ahead = np.append(0, right), np.append(-left, 0)
        advection = self._between_neighbours(0, np.array([behind, ahead]))

        # A node's rate of decay is the mean of its two halves, weighted by their capacity.
        halves = ByQuarters(grid, grid.material())
        weight = cells.capacity.repeat(2)
        decay = halves.sample(Formula(self.problem.decay, "decay"), 0.0)
        rate = halves.vector(weight * decay) / halves.vector(weight)
        return advection + sparse.diags_array(self._typical_capacity * rate)

    @cached_property
    def velocity(self) -> Array:
        """The velocity in each cell."""
        return Formula(self.problem.velocity, "velocity")(self.grid.centres)

    # The start

    def _initial_at_nodes(self) -> Array:
        T = np.zeros(self.size)
        nodes = np.flatnonzero(self.grid.active)
        T[nodes] = self.at_nodes(vars(self.problem)["initial"], "initial", nodes)
        return T

    def at_nodes(self, value: Value | Array, name: str, nodes: Indices) -> Array:
        """Evaluate a starting value at some nodes."""
        if isinstance(filled := self._filled_in(value), np.ndarray):
            return filled[nodes]
        return Formula(value, name)(self.grid.positions(self.grid.nearest_inside(nodes)).T).copy()

    def _filled_in(self, value: Value | Array) -> Value | Array:
        """Number an array as the nodes are. One outside the material borrows from the nearest."""
        if not isinstance(value, np.ndarray):
            return value
        return np.ma.filled(value, np.nan).flat[self.grid.nearest_inside(np.arange(value.size))]

    # Solving it

    def solver(self, matrix: Matrix) -> Solver:
        return grid_solver(matrix, self.free, self.grid.axes)

    def steady_state(self) -> Array:
        if self.problem.separates:  # the same equations, solved one axis at a time
            return solve_by_axes(self.grid, self.fixed_values, self.boundaries, self.load())
        return super().steady_state()

    @property
    def order(self) -> Indices:
        """The places in `free` of the unknowns in the textbook's order, with i running fastest."""
        index = np.unravel_index(self.free, self.grid.shape)
        return np.argsort(np.ravel_multi_index(index, self.grid.shape, order="F"), kind="stable")

    # What the guards ask

    def edge_nodes(self) -> dict[str, Indices]:
        parts = [(value.name, nodes) for value, nodes, _ in self.fixed_values.edges]
        parts += [(edge.name, edge.faces.nodes) for edge in self.boundaries]
        found: dict[str, Indices] = {}
        for name, nodes in parts:
            found[name] = np.union1d(found.get(name, nodes), nodes)
        return found

    @property
    def cell_capacity(self) -> Array:  # type: ignore[override]
        return self.cells.capacity

    @cached_property
    def coordinates(self) -> Array:  # type: ignore[override]
        """The position of each node, one a row. A node on an edge counts as being on it."""
        positions = self.grid.positions(np.arange(self.grid.count))
        result = np.resize(positions, (self.size, self.problem.dimensions))
        for edge in self.boundaries:
            result[edge.faces.nodes] = edge.faces.where
        for _, nodes, where in self.fixed_values.edges:
            result[nodes] = np.transpose(where)
        return result

    # The steps of __init__ that a plate with cutouts replaces, in cutouts/balance.py

    def faces(self, fixed: bool) -> list[Faces]:
        """Return the boundary faces that are `fixed`, or those that are not."""
        return [side_faces(self.grid, *part) for part in self.grid.problem.all_stretches(fixed)]

    def _area(self, faces: Faces) -> Array:
        return faces.area

    def _parts(self, stated: Sequence[Statement]) -> Iterator[Part]:
        """Yield the material in which each statement is in force."""
        if isinstance(self.cells, Layers):
            return layer_parts(self.cells, stated)
        return region_parts(self.grid, stated)
