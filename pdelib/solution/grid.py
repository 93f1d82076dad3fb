"""Temperatures on a grid."""

from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import require_inside
from pdelib.display.records import Field, History
from pdelib.errors import ProblemError
from pdelib.grid import flows_of
from pdelib.grid.balance import Balance
from pdelib.grid.flows import GridFlows
from pdelib.kinds import Array
from pdelib.problem.conditions import Fixed
from pdelib.solution.base import HeatSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COARSE = 100  # on a grid of more nodes than this, flux arrows along the edges only clutter


class Solution(HeatSolution):
    """The temperatures of a rod, plate or box.

    Wherever a method takes a time `t`, it defaults to the end of the run, and values between
    the saved times are interpolated linearly.

    Attributes
    ----------
    T : ndarray
        ``T[i, j]`` is at ``x[i]``, ``y[j]``, edges included. After time stepping, time comes
        first: ``T[l, i, j]``. Nodes outside the material are NaN.
    x, y, z : ndarray or None
        The node positions.
    t : ndarray or None
        The saved times, or None for a steady state.
    problem : Rod, Plate or Box
        What was solved.
    iterations : int
        For a nonlinear problem only: the number of Newton's iterations, over the whole run.
    errors : ndarray
        For a nonlinear problem only: the largest change of temperature in each of them.
    """

    _flows: GridFlows

    def _attach(self, balance: Balance) -> None:
        self._flows = flows_of(balance)
        self._shown = np.pad(balance.grid.inside, (0, balance.size - balance.grid.count))
        self.x, self.y, self.z = (*self.problem.axes, None, None)[:3]

    def _laid_out(self, nodal: Array) -> Array:
        return nodal[..., : self.problem.nodes].reshape(*nodal.shape[:-1], *self.problem.shape)

    def _interpolate(self, point: list[Array], t: ArrayLike | None) -> Array:
        require_inside(self.problem.contains(*point), point)
        return self._flows.interpolate(*self._state(t), np.column_stack(point))

    def _plot_plane(
        self,
        ax: "Axes | None",
        t: float | None = None,
        z: float | None = None,
        flux: bool = False,
        values: bool = False,
        conditions: bool = True,
        **scale: Any,
    ) -> "Axes":
        from pdelib.display.outlines import plot_on_grid

        problem = self.problem
        T = self._plane(t, z)
        x, y = np.meshgrid(self.x, self.y, indexing="ij")
        field = self._fitted(x, y, T, t) if problem.cutouts else Field(self.x, self.y, T)
        shown = np.isfinite(T)
        for side, (axis, end) in problem.sides.items():
            if axis < 2 and isinstance(getattr(problem, side), Fixed):
                shown.swapaxes(0, axis)[end] = False  # it has a label, and may jump at its end
        arrows = []
        qy = None
        if flux:
            q = self.flux(t)
            plane = np.s_[..., abs(self.z - self._depth(z)).argmin()] if q.qx.ndim == 3 else ...
            qx, qy = q.qx[plane], q.qy[plane]
            arrows = [v[shown if T.size <= COARSE else np.s_[1:-1, 1:-1]] for v in (x, y, qx, qy)]
        labels = (shown, T, qy) if values else None
        return plot_on_grid(ax, problem.sketch(), field, arrows, labels, conditions, scale)

    def _fitted(self, x: Array, y: Array, T: Array, t: float | None) -> Field:
        """Return the nodes in the material, and points along the cutouts' edges, with their T."""
        plate = self.problem
        spacing = min(np.ptp(nodes) / len(nodes) for nodes in plate.axes) / 2
        edge = []
        for curve, name, _ in plate.outline:
            points = 2 if name in plate.SIDES else max(int(curve.length / spacing) + 2, 4)
            edge.append(curve.point(np.linspace(0, 1, points)))
        edge_x, edge_y = np.vstack(edge).T
        on_edge = np.array([edge_x, edge_y, self.at(edge_x, edge_y, t=t)])
        x, y, T = np.hstack([np.array([x, y, T])[:, ~np.isnan(T)], on_edge])
        once = np.unique(np.round((x + 1j * y) / (100 * plate.tol)), return_index=True)[1]
        return Field(x[once], y[once], T[once])


class LiebmannSolution(Solution):
    """A `Solution` that also records the iteration.

    Attributes
    ----------
    iterations : int
    converged : bool
    errors : ndarray
        The largest change in each sweep: in percent, or absolute if `tol` was given.
    iterates : ndarray or None
        If kept, ``iterates[0]`` is T after the first sweep, and so on.
    relaxation : float
        The weight that was used.
    estimated_error : float
        How far the worst node still is from the answer that the sweeps are heading for.
    """

    converged: bool
    iterates: Array | None = None
    relaxation: float
    estimated_error: float

    def keep(self, states: Array) -> None:
        """Take the temperature of every node after each sweep."""
        self._sweeps = states
        self.iterates = self._holding(states).T

    def _holding(self, states: Array) -> "LiebmannSolution":
        """Return a copy of this solution, with other temperatures."""
        other = copy(self)
        other._states = states
        for cached in ("T", "_nodal"):
            vars(other).pop(cached, None)
        return other

    def _history(self) -> History:
        if self.iterates is None:
            raise ProblemError(
                "The sweeps were not kept, so there is nothing to animate. Solve again with "
                "liebmann(..., keep_iterates=True)."
            )
        first, last = abs(self._sweeps[[0, -1]]).max(axis=1)
        return History(
            self.iterates,
            lambda n, ax, **options: self._holding(self._sweeps[n]).plot(ax, **options),
            lambda n: f"sweep {n + 1}",
            unstable=not self.converged and not last <= 1e3 * first,  # it grew a thousand times
        )
