"""The heat balance of every control volume.

    capacity * dT/dt = sum over neighbours of conductance * (T_neighbour - T)
                       + sum over pieces of edge of area * (gain - loss * T)
                       + volume * source

This one statement gives the five-point formula, the ghost-node and convection formulas, unequal
spacing and mixed materials, for rods, plates and boxes.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from pdelib.grid import separable
from pdelib.grid.cells import Cells
from pdelib.grid.edges import Patch, Wall, side_hold, side_patch, stretches
from pdelib.grid.layers import Layers
from pdelib.grid.paths import Paths
from pdelib.grid.regions import plate_sources
from pdelib.grid.sources import NodalSource, Source, by_quarters
from pdelib.grid.ties import ties
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array, Indices, Mask, Matrix, Solver, Value
from pdelib.problem.gridded import GridProblem
from pdelib.problem.parts import require_material
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.problem.values import Formula
from pdelib.solvers.multigrid import grid_solver
from pdelib.system.base import System
from pdelib.system.surfaces import GAIN, LOSS
from pdelib.system.terms import Held, Hold


class Balance(System):
    """The finite-difference equations of a rod, plate or box. Parts are built when first used."""

    problem: GridProblem
    couplings: Paths | None
    sources: Sequence[Source]
    follows_grid_lines = True

    def __init__(self, grid: Grid) -> None:
        self.grid, problem = grid, grid.problem
        fixed = Held(self._holds())
        self.is_free: Mask = grid.live.copy()
        self.is_free[fixed.nodes[fixed.nodes < grid.count]] = False
        patches = [*self.patches(fixed=False), *ties(grid, self.is_free)]
        self.walls = [Wall(patch, grid) for patch in patches]
        super().__init__(problem, grid.size, fixed, self.walls)

        typical = self.typical if problem.depends_on_T else 0.0
        self.cells = Cells(grid, typical)
        if isinstance(problem, Rod) and problem.regions:
            self.cells = Layers(problem, grid, typical)
        self.sources = [source for source in self._sources() if not source.is_zero]
        if self.cells.material.conductivity.in_T:
            self.couplings = Paths(grid, self.cells)
        if self.cells.material.capacity_in_T:
            self.storage = self.cells.storage(grid)

    def weights(self, axis: int, t: float = 0.0, T: Array | None = None) -> Array:
        """Return conductivity times area, for each node's two links along an axis."""
        if self.couplings:
            return self.couplings.weights(t, T)[axis]
        return self.grid.over_links(axis, self.cells.k_prime)

    def conductance(self, axis: int) -> Array:
        """Return each node's conductance to its two neighbours along an axis."""
        links = self.grid.links[axis]
        return self.weights(axis) * (links.scale / links.length)

    def capacity(self, t: float = 0.0, T: Array | None = None) -> Array:
        """Return the heat that warms each control volume by one degree."""
        result = self.mass(t, T).diagonal() if self.storage else self.cells.lumped(self.grid)
        result = result[: self.grid.count]
        return np.where(result > 0, result, 1e-12 * result.max())  # slivers lost to rounding

    def over_edges(self, row: int, t: float, T: Array | None, axis: int | None = None) -> Array:
        """Return each node's gain or loss through the edges, or through those facing an axis."""
        total = np.zeros(self.size)
        for wall, areas in zip(self.walls, self._wall_areas, strict=True):
            area = areas.sum(axis=0) if axis is None else areas[axis]
            np.add.at(total, wall.nodes, area * wall(t, T)[row])
        return total

    def generated(self, t: float) -> Array:
        """Return the heat generated in each control volume."""
        heat = np.zeros(self.size)
        for source in self.sources:
            source.add_to(heat, t)
        return heat

    def load(self, t: float = 0.0, T: Array | None = None) -> Array:
        return self.generated(t) + self.over_edges(GAIN, t, T) if self.walls else self.generated(t)

    def losses(self, t: float, T: Array | None, row: int = LOSS) -> Matrix | None:
        return self._diagonal(self.over_edges(row, t, T)) if self.walls else None

    def initial(self) -> Array:
        T, nodes = np.zeros(self.size), np.flatnonzero(self.grid.live)
        T[nodes] = self.nodal(self.problem.layers("initial")[0].value, "initial", nodes)
        return T

    def nodal(self, value: Value | Array, name: str, nodes: Indices) -> Array:
        """Evaluate a starting value at some nodes."""
        nodes = self.grid.stand_in(nodes)
        if isinstance(value, np.ndarray):
            return np.ma.filled(value, np.nan).ravel()[nodes]
        if len(nodes) == self.grid.count and self.grid.filled is None:
            return Formula(value, name)(np.ix_(*self.grid.axes)).ravel()[nodes]
        return Formula(value, name)(self.grid.positions(nodes).T).copy()

    def patches(self, fixed: bool) -> list[Patch]:
        """Return the parts of the edge that are `fixed`, or those that are not."""
        return [side_patch(self.grid, *stretch) for stretch in stretches(self.grid, fixed)]

    def edge_nodes(self) -> dict[str, Indices]:
        found: dict[str, Indices] = {}
        for value, nodes, _ in self.fixed.holds:
            found[value.name] = np.union1d(found.get(value.name, nodes), nodes)
        for wall in self.walls:
            found[wall.name] = np.union1d(found.get(wall.name, wall.nodes), wall.nodes)
        return found

    @cached_property
    def rim(self) -> Indices:
        on_edge = np.zeros(self.size, dtype=bool)
        on_edge[np.concatenate(list(self.edge_nodes().values()))] = True
        for links in self.grid.links:
            on_edge[: self.grid.count] |= on_edge[links.to].any(axis=0)
        return np.flatnonzero(on_edge)

    def fastest_rate(self) -> float:
        diffusivity = (self.cells.k_prime / (self.cells.capacity + 1e-300)).max()
        return 2 * diffusivity * sum(np.diff(x).min() ** -2.0 for x in self.grid.axes)

    def conduction_along(self, axis: int) -> Matrix:
        """Return the matrix of the heat that is conducted away along one axis."""
        return self._between({axis: self.conductance(axis)})

    def solver(self, matrix: Matrix) -> Solver:
        return grid_solver(matrix, self.free, self.grid.axes)

    def steady_state(self) -> Array:
        if self.problem.separates:
            return separable.solve(self.grid, self.fixed, self.load())
        return super().steady_state()

    @property
    def order(self) -> Indices:
        """The places in `free` of the unknowns in the textbook's order, with i running fastest."""
        nodes = np.arange(self.grid.count).reshape(self.grid.shape).T.ravel()
        return (np.cumsum(self.is_free) - 1)[nodes[self.is_free[nodes]]]

    @cached_property
    def free(self) -> Indices:  # type: ignore[override]
        return np.flatnonzero(self.is_free)

    def _holds(self) -> list[Hold]:
        return [side_hold(self.grid, *stretch) for stretch in stretches(self.grid, fixed=True)]

    def _sources(self) -> list[Source]:
        if isinstance(self.cells, Layers):
            return self.cells.sources(self.grid)
        if isinstance(self.problem, Plate) and self.problem.regions:
            require_material(self.problem, self.grid.centres)
            return plate_sources(self.problem, self.grid, ())
        return [NodalSource(self.problem.layers("source")[0].value, self.grid)]

    @cached_property
    def _wall_areas(self) -> list[Array]:
        """The area of each wall's pieces, shared out among the axes."""
        return [wall.patch.area * wall.patch.normal.T**2 for wall in self.walls]

    @cached_property
    def _conduction(self) -> Matrix:
        return self._between({axis: self.conductance(axis) for axis in range(self.dimensions)})

    @cached_property
    def _mass(self) -> Matrix:
        return self._diagonal(self.capacity())

    @cached_property
    def _transport(self) -> Matrix | None:
        rod, cells = self.problem, self.cells
        if not isinstance(rod, Rod) or rod.velocity == rod.decay == 0:
            return None
        velocity, dx = Formula(rod.velocity, "velocity")(self.grid.centres), np.diff(rod.x)
        self._check_peclet(velocity * cells.capacity / cells.k_prime, dx)
        # Each half cell takes the slope of its cell, which makes a central difference.
        carried = (cells.capacity * velocity / dx)[:, None] * self.grid.halves[0].reshape(-1, 2)
        weights = np.array([np.append(0, carried[:, 1]), np.append(-carried[:, 0], 0)])
        decay, nodes = Formula(rod.decay, "decay"), np.arange(self.size)
        lost = cells.lumped(self.grid) * by_quarters(
            decay, self.grid, nodes, None, 0.0, cells.capacity
        )
        return self._between({0: weights}) + self._diagonal(lost)

    def _between(self, conductances: dict[int, Array]) -> Matrix:
        """Return the matrix of ``conductance * (T - T_neighbour)``, summed over the links."""
        pairs = [(self.grid.links[axis], G) for axis, G in conductances.items()]
        own = np.arange(self.grid.count, dtype=np.int32), sum(G[0] + G[1] for _, G in pairs)
        row = [(links.to[0], -G[0]) for links, G in pairs] + [own]
        row += [(links.to[1], -G[1]) for links, G in reversed(pairs)]
        matrix = self._rows(*(np.stack(part, axis=-1) for part in zip(*row, strict=True)))
        matrix.eliminate_zeros()
        return matrix

    def _diagonal(self, values: Array) -> Matrix:
        return self._rows(np.arange(len(values), dtype=np.int32)[:, None], values[:, None])

    def _rows(self, columns: Indices, values: Array) -> Matrix:
        starts = columns.shape[1] * np.arange(self.size + 1, dtype=np.int32).clip(0, len(columns))
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=[self.size] * 2)
