"""The result of the finite-element method."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import ROUNDING
from pdelib.elements.equations import Equations
from pdelib.elements.flows import ElementFlows
from pdelib.kinds import Array, Indices, Mask, Matrix
from pdelib.meshes.mesh import interpolation
from pdelib.problem.body import Body
from pdelib.problem.rod import Rod
from pdelib.solution.base import HeatFlux, HeatSolution
from pdelib.solution.points import require_inside, summary
from pdelib.system.terms import HeldRates, at_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdelib.display.animations import Animation
    from pdelib.display.options import PlotOptions
    from pdelib.display.tables import Table


class ElementSolution(HeatSolution):
    """Temperatures that vary linearly within each element.

    `T` and `flux` are laid out as the problem is, so a rod's or plate's can be compared with
    those of any other method. `nodal`, `reactions` and `element_flux` follow the mesh.
    The flux at a node is the mean over the elements that meet there. On an edge that is only
    first-order accurate: `heat_in` is better.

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

    def __init__(
        self,
        equations: Equations,
        nodal: Array,
        t: Array | None = None,
        rates: HeldRates | None = None,
    ) -> None:
        super().__init__(equations, nodal, t, rates)
        nodal[..., ~equations.used] = np.nan
        self._equations, self._flows = equations, ElementFlows(equations)
        self.nodal, self.mesh = nodal, equations.mesh
        axes: Any = equations.nodes.T if isinstance(self.problem, Body) else self.problem.axes
        self.x, self.y, self.z = (*axes, None, None)[:3]

    @cached_property
    def T(self) -> Array:
        """The temperatures, with ``T[i, j]`` at ``x[i]``, ``y[j]``, or ``T[n]`` at a body's node n.

        A plate's grid node is NaN outside the material, and is interpolated if the mesh has
        left it out to make room for a curve.
        """
        return self._laid_out(self.nodal)

    def _laid_out(self, nodal: Array) -> Array:
        if isinstance(self.problem, Body) or (
            isinstance(self.problem, Rod) and not self.problem.regions
        ):
            return nodal
        if isinstance(self.problem, Rod):  # its elements end at the faces of its layers too
            return nodal[..., np.searchsorted(self._equations.nodes[:, 0], self.x)]
        node, between, weights = self._grid
        values = np.where(node >= 0, nodal[..., node], np.nan)
        values[..., between] = (weights @ nodal.T).T
        return values

    @cached_property
    def _grid(self) -> tuple[Indices, Mask, Matrix]:
        """The mesh node at each grid node, the grid nodes that lack one, and their weights."""
        plate, nodes = self.problem, self._equations.nodes
        i, j = (np.searchsorted(a[:-1], p) for a, p in zip(plate.axes, nodes.T, strict=True))
        same = np.flatnonzero((plate.x[i] == nodes[:, 0]) & (plate.y[j] == nodes[:, 1]))
        node = np.full(plate.shape, -1)
        node[i[same], j[same]] = same
        x, y = np.meshgrid(*plate.axes, indexing="ij")
        between = (node < 0) & plate.contains(x, y)
        return node, between, self._weights(x[between], y[between])[0]

    def _weights(self, x: Array, y: Array) -> tuple[Matrix, Array]:
        points = np.column_stack([x.ravel(), y.ravel()])
        assert self.mesh is not None
        return interpolation(self.mesh, points)

    def _state(self, t: float | None) -> tuple[float, Array]:
        T, time = at_time(self.nodal, self.t, t)
        return time, np.where(self._equations.used, T, 0.0)

    def _values(self, point: list[Array], t: float | None) -> Array:
        _, T = self._state(t)
        if not isinstance(self.problem, Body):
            require_inside(self.problem.contains(*point), point)
        if self.mesh is None:
            return np.interp(point[0], self._equations.nodes[:, 0], T)
        weights, gaps = self._weights(*point)
        if isinstance(self.problem, Body):
            size = np.ptp(self.mesh.nodes[self.mesh.boundary[:, 0]], axis=0).max()
            require_inside(gaps <= ROUNDING * size, point)
        return weights @ T

    def element_flux(self, t: float | None = None) -> HeatFlux:
        """Return the heat flux in each element, where it is uniform."""
        self._require_conductivity("A heat flux")
        time, T = self._state(t)
        self._voice_doubts(None, time)
        return HeatFlux.of(self._equations.element_fluxes(T, time).T)

    def reactions(self, t: float | None = None) -> Array:
        """Return the heat that fixed edges supply at each node of the mesh: 0 at a free node.

        It is what the equations of the held nodes leave over. With no conductivity stated,
        it is the slope along the outward normal (times the diffusivity, if that is stated).
        """
        time, T = self._state(t)
        self._voice_doubts(None, time)
        return self._flows.reactions(time, T, self._held_rates(time))

    def plot(self, ax: "Axes | None" = None, **options: "Unpack[PlotOptions]") -> "Axes":
        """Draw the temperatures, and return the axes.

        The options are those of a grid solution, such as `t` and `flux`. On a plate or body,
        ``mesh=True`` adds the triangles.
        """
        from pdelib.solution.drawing import plot_elements

        return plot_elements(self, ax, self._equations.held, options)

    def animate(
        self,
        ax: "Axes | None" = None,
        *,
        max_frames: int = 51,
        fps: float = 5,
        **options: "Unpack[PlotOptions]",
    ) -> "Animation":
        """Return an animation of a run in time, as a grid solution does."""
        from pdelib.solution.movies import animate, of_run

        return animate(of_run(self, self.nodal), self.problem, ax, max_frames, fps, options)

    def table(self, t: ArrayLike | None = None, *, digits: int = 2) -> "Table":
        """Show `T` as a grid solution does, or for a body with a row for each node."""
        from pdelib.solution.tables import solution_table

        return solution_table(self, t, digits)

    def __repr__(self) -> str:
        eq = self._equations
        return summary(self.problem, f"{eq.size} nodes, {len(eq.elements)} elements", self.t)
