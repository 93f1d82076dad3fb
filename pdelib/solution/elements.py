"""The result of the finite-element method."""

from functools import cached_property
from typing import Any

import numpy as np

from pdelib.elements.equations import Equations
from pdelib.elements.locate import interpolation
from pdelib.elements.simplex import scatter
from pdelib.methods.linear import factor
from pdelib.problem.body import Body
from pdelib.problem.checks import ROUNDING, Array, choice
from pdelib.problem.plate import Plate
from pdelib.solution.base import (
    HeatFlux,
    at_time,
    coordinates,
    require_conductivity,
    require_inside,
)


class ElementSolution:
    """Temperatures that vary linearly within each element.

    `T` and `flux` are laid out as the problem is, so a rod's or plate's can be compared with
    those of any other method. `nodal`, `reactions` and `element_flux` follow the mesh.

    Attributes
    ----------
    problem : Rod, Plate or Body
    x, y : ndarray
        The grid lines of a rod or plate, or the coordinates of a body's nodes.
    t : ndarray or None
        The saved times, or None for a steady state. Time is the first index of `T` and `nodal`.
    mesh : Mesh or None
        The triangles. A rod has none.
    nodal : ndarray
        The temperature of each node of the mesh.
    """

    def __init__(self, equations: Equations, nodal: Array, t: Array | None) -> None:
        self._equations, self.nodal, self.t = equations, nodal, t
        self.problem, self.mesh = equations.problem, equations.mesh
        axes = equations.nodes.T if isinstance(self.problem, Body) else self.problem.axes
        self.x, self.y, self.z = (*axes, None, None)[:3]

    @cached_property
    def T(self) -> Array:
        """The temperatures: ``T[i, j]`` at ``x[i]``, ``y[j]``, or ``T[n]`` at a body's node n.

        A plate's grid node is NaN outside the material, and is interpolated if the mesh has
        left it out to make room for a curve.
        """
        return self._laid_out(self.nodal)

    def _laid_out(self, nodal: Array) -> Array:
        if not isinstance(self.problem, Plate):
            return nodal
        node, between, weights = self._grid
        values = np.where(node >= 0, nodal[..., node], np.nan)
        values[..., between] = (weights @ nodal.T).T
        return values

    @cached_property
    def _grid(self) -> tuple[Array, Array, Any]:
        """The mesh node at each grid node, the grid nodes that lack one, and their weights."""
        plate, nodes = self.problem, self._equations.nodes
        i, j = (np.searchsorted(a[:-1], p) for a, p in zip(plate.axes, nodes.T, strict=True))
        same = np.flatnonzero((plate.x[i] == nodes[:, 0]) & (plate.y[j] == nodes[:, 1]))
        node = np.full(plate.shape, -1)
        node[i[same], j[same]] = same
        x, y = np.meshgrid(*plate.axes, indexing="ij")
        between = (node < 0) & plate.contains(x, y)
        return node, between, self._weights(x[between], y[between])[0]

    def _weights(self, x: Array, y: Array) -> tuple[Any, Array]:
        points = np.column_stack([x.ravel(), y.ravel()])
        assert self.mesh is not None
        return interpolation(self.mesh, self._equations._cells, points)

    def at(self, x: Any = None, y: Any = None, z: Any = None, t: Any = None) -> Any:
        """Return the temperature at a point, or at arrays of points. `t` defaults to the last."""
        T, _ = at_time(self.nodal, self.t, t)
        point = coordinates(self._equations.dimensions, x, y, z)
        if not isinstance(self.problem, Body):
            inside = self.problem.contains(*map(np.atleast_1d, point))
            require_inside(inside.reshape(point[0].shape), point)
        if self.mesh is None:
            values = np.interp(point[0], self.x, T)
        else:
            weights, gaps = self._weights(*point)
            if isinstance(self.problem, Body):
                tol = ROUNDING * np.ptp(self.mesh.nodes[self.mesh.boundary[:, 0]], axis=0).max()
                require_inside(gaps.reshape(point[0].shape) <= tol, point)
            values = (weights @ T).reshape(point[0].shape)
        return values if values.ndim else float(values)

    def element_flux(self, t: Any = None) -> HeatFlux:
        """Return the heat flux in each element, where it is uniform."""
        require_conductivity(self.problem, "A heat flux")
        return HeatFlux.of(self._equations.element_fluxes(at_time(self.nodal, self.t, t)[0]).T)

    def flux(self, t: Any = None) -> HeatFlux:
        """Return the heat flux at the nodes, laid out like `T`.

        Each is the mean over the elements that meet there, weighted by their size. On an edge
        that is only first-order accurate: `heat_in` is better.
        """
        return HeatFlux.of([self._laid_out(q) for q in self._nodal_flux(t)])

    def _nodal_flux(self, t: Any) -> list[Array]:
        flux, cells = self.element_flux(t), self._equations._cells

        def total(values: Any) -> Array:
            shares = np.broadcast_to((cells.size * values)[:, None], cells.cells.shape)
            return scatter(cells.cells, shares, cells.total)

        with np.errstate(invalid="ignore"):  # an unused node is 0 / 0
            return [total(q) / total(1) for q in (flux.qx, flux.qy)[: len(cells.corners)]]

    def reactions(self, t: Any = None) -> Array:
        """Return the heat that fixed edges supply at each node of the mesh: 0 at a free node.

        It is what the equations of the held nodes leave over. With no conductivity stated,
        it is the slope along the outward normal (times the diffusivity, if that is stated).
        """
        (T, t), eq = at_time(self.nodal, self.t, t), self._equations
        result = eq.reactions(T, t)
        if self.t is not None:  # add the heat being stored, with dT/dt from the equations
            moment = 1e-5 * np.diff(self.t).min()
            before, after = max(t - moment, 0.0), min(t + moment, self.t[-1])
            rate, M = np.zeros(eq.size), eq.mass()
            rate[eq.held] = (eq.held_values(after) - eq.held_values(before)) / (after - before)
            rate[eq.free] = self._solve_mass(-(result + M @ rate)[eq.free])
            result += M @ rate
        result[eq.free] = 0
        return result

    @cached_property
    def _solve_mass(self) -> Any:
        free = self._equations.free
        return factor(self._equations.mass()[free][:, free])

    def heat_in(self, edge: Any, t: Any = None) -> float:
        """Return the heat entering through a named edge in unit time.

        It is per unit thickness of a plate or body, per unit area of a slab, per unit length of
        a cylinder, and for the whole of a sphere. On a rod it counts conduction only.
        """
        require_conductivity(self.problem, "heat_in")
        eq = self._equations
        wanted = eq._domain.edges[choice(getattr(edge, "name", edge), "edge", eq._domain.edges)]
        T, time = at_time(self.nodal, self.t, t)
        chosen = [(e, np.isin(e.sides, wanted)) for e in eq._edges]
        heat = sum(e.heat(T, time)[mine].sum() for e, mine in chosen if not e.fixed)
        if any(e.fixed and mine.any() for e, mine in chosen):
            # Where fixed edges meet, one reaction serves both. Each side takes what the flux in
            # its own element carries across it, and they share the small remainder by length.
            rest, flux = self.reactions(t), eq.element_fluxes(T)
            length, own = np.zeros(eq.size), np.zeros(eq.size)
            for e, mine in (pair for pair in chosen if pair[0].fixed):
                shares = e.on.load(1.0)
                crossing = -shares * (flux[e.owners] * e.normal.T).sum(axis=1, keepdims=True)
                heat += crossing[mine].sum()
                np.subtract.at(rest, e.cells, crossing)
                np.add.at(length, e.cells, shares)
                np.add.at(own, e.cells[mine], shares[mine])
            heat += rest[own > 0] @ (own[own > 0] / length[own > 0])
        return float(heat) + 0.0

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the temperatures, and return the axes.

        The options are those of a grid solution, such as `t` and `flux`. On a plate or body,
        ``mesh=True`` adds the triangles.
        """
        from pdelib.display import meshes, solutions

        return (solutions if self.mesh is None else meshes).plot_solution(self, ax, **options)

    def table(self, t: float | None = None, *, digits: int = 2) -> Any:
        """Show `T` as a grid solution does, or for a body with a row for each node."""
        from pdelib.display.meshes import body_table
        from pdelib.display.tables import solution_table

        return (body_table if isinstance(self.problem, Body) else solution_table)(self, t, digits)

    def __repr__(self) -> str:
        when = "steady" if self.t is None else f"{len(self.t)} times from 0 to {self.t[-1]:g}"
        kind, eq = type(self.problem).__name__, self._equations
        return f"<Solution for a {kind}: {eq.size} nodes, {len(eq.elements)} elements, {when}>"
