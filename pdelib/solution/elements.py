"""The result of the finite-element method."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import ROUNDING, require_inside
from pdelib.display.records import Field
from pdelib.elements.equations import ElementFlows, Equations
from pdelib.kinds import Array, Indices, Mask, Matrix
from pdelib.meshes.mesh import interpolation
from pdelib.problem.body import Body
from pdelib.problem.plate import Plate
from pdelib.solution.base import HeatFlux, HeatSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ElementSolution(HeatSolution):
    """Temperatures that vary linearly within each element.

    It has all the methods of a grid's solution, such as `at`, `heat_in` and `plot`.
    `T` and `flux` are laid out as the problem is, so a rod's or plate's can be compared with
    those of any other method. `nodal`, `reactions` and `element_flux` follow the mesh.
    The flux at a node is the mean over the elements that meet there. On an edge that is only
    first-order accurate: `heat_in` is better. Where a plate's mesh has left out a grid node to
    make room for a curve, `T` is interpolated.

    Attributes
    ----------
    problem : Rod, Plate or Body
        What was solved.
    x, y : ndarray
        The grid lines of a rod or plate, or the coordinates of a body's nodes.
    t : ndarray or None
        The saved times, or None for a steady state. Time is the first index of `T` and `nodal`.
    mesh : Mesh or None
        The triangles. A rod has none.
    nodal : ndarray
        The temperature of each node of the mesh.
    iterations : int
        For a nonlinear problem only: the number of Newton's iterations, over the whole run.
    errors : ndarray
        For a nonlinear problem only: the largest change of temperature in each of them.
    """

    _flows: ElementFlows

    def _attach(self, equations: Equations) -> None:
        self._equations = equations
        self._flows = ElementFlows(equations)
        self._shown = equations.used
        self.mesh: Any = equations.mesh
        self.nodal = self._nodal
        self.x, self.y = (*(self.problem.axes or equations.nodes.T), None)[:2]

    def _size(self) -> str:
        return f"{self._equations.size} nodes, {len(self._equations.elements)} elements"

    def _laid_out(self, nodal: Array) -> Array:
        if isinstance(self.problem, Plate):
            node, between, weights = self._grid
            values = np.where(node >= 0, nodal[..., node], np.nan)
            values[..., between] = (weights @ nodal.T).T
            return values
        if self.problem.regions:  # a rod's elements end at the faces of its layers too
            return nodal[..., np.searchsorted(self._equations.nodes[:, 0], self.x)]
        return nodal

    @cached_property
    def _grid(self) -> tuple[Indices, Mask, Matrix]:
        """The mesh node at each grid node, the grid nodes that lack one, and their weights."""
        x, y = self.mesh.nodes.T
        i, j = np.searchsorted(self.x[:-1], x), np.searchsorted(self.y[:-1], y)
        same = np.flatnonzero((self.x[i] == x) & (self.y[j] == y))
        node = np.full(self.problem.shape, -1)
        node[i[same], j[same]] = same
        points = np.array(np.meshgrid(self.x, self.y, indexing="ij"))
        between = (node < 0) & self.problem.contains(*points)
        return node, between, interpolation(self.mesh, points[:, between].T)[0]

    def _interpolate(self, point: list[Array], t: ArrayLike | None) -> Array:
        _, T = self._state(t)
        if not isinstance(self.problem, Body):
            require_inside(self.problem.contains(*point), point)
        if self.mesh is None:
            return np.interp(point[0], self._equations.nodes[:, 0], T)
        weights, gaps = interpolation(self.mesh, np.column_stack(point))
        if isinstance(self.problem, Body):
            size = np.ptp(self.mesh.nodes[self.mesh.boundary[:, 0]], axis=0).max()
            require_inside(gaps <= ROUNDING * size, point)
        return weights @ T

    def element_flux(self, t: float | None = None) -> HeatFlux:
        """Return the heat flux in each element, where it is uniform."""
        self._require_conductivity("A heat flux")
        time, T = self._state(t)
        self._check_heat(None, time)
        return HeatFlux.of(self._equations.element_fluxes(T, time).T)

    def reactions(self, t: float | None = None) -> Array:
        """Return the heat that fixed edges supply at each node of the mesh: 0 at a free node.

        It is what the equations of the fixed nodes leave over. With no conductivity stated,
        it is the slope along the outward normal (times the diffusivity, if that is stated).
        """
        time, T = self._state(t)
        self._check_heat(None, time)
        return self._flows.reactions(time, T)

    def _plot_plane(
        self,
        ax: "Axes | None",
        t: float | None = None,
        flux: bool = False,
        mesh: bool = False,
        values: bool = False,
        conditions: bool = True,
        **scale: Any,
    ) -> "Axes":
        from pdelib.display.meshes import plot_on_mesh

        used, triangles = np.unique(self.mesh.triangles, return_inverse=True)
        x, y = self.mesh.nodes[used].T
        field = Field(x, y, self._state(t)[1][used], triangles.reshape(-1, 3))
        arrows = self._arrows(t) if flux else ()
        # A fixed node's value is in its edge's label.
        labelled = ~np.isin(used, self._equations.fixed if conditions else []) if values else None
        sketch = self.problem.sketch()
        return plot_on_mesh(ax, sketch, field, arrows, labelled, conditions, mesh, scale)

    def _arrows(self, t: float | None) -> tuple[Array, ...]:
        """Return x, y, qx and qy: at a plate's inner grid nodes, or in a body's elements."""
        if isinstance(self.problem, Body):
            q = self.element_flux(t)
            return *self.mesh.nodes[self.mesh.triangles].mean(axis=1).T, q.qx, q.qy
        q = self.flux(t)
        return self.x[1:-1, None], self.y[1:-1], q.qx[1:-1, 1:-1], q.qy[1:-1, 1:-1]
