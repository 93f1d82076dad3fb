"""What all solutions share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import array, broadcast, choice, coordinates, number
from pdelib.display.records import History, PlotOptions
from pdelib.display.tables import Table, grid_table, node_table
from pdelib.elements.equations import ElementFlows
from pdelib.errors import AccuracyWarning, ProblemError, warn
from pdelib.grid.flows import GridFlows
from pdelib.kinds import Array, HeatCheck, Mask
from pdelib.problem.regions import Cutout
from pdelib.system.terms import at_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdelib.display.animations import Animation

PROFILES = 6  # a rod's plot shows this many times, unless it is told which


@dataclass(frozen=True, eq=False)
class HeatFlux:
    """The heat crossing unit area in unit time.

    Attributes
    ----------
    qx, qy, qz : ndarray
        Its components. Those along axes that the problem lacks are zero.
    """

    qx: Array
    qy: Array
    qz: Array

    @classmethod
    def of(cls, components: Sequence[Array] | Array) -> "HeatFlux":
        """Make a flux from its first one, two or three components."""
        return cls(*components, *[0 * components[0] + 0.0] * (3 - len(components)))

    @property
    def magnitude(self) -> Array:
        """The size of the flux."""
        return np.sqrt(self.qx**2 + self.qy**2 + self.qz**2)

    @property
    def angle_deg(self) -> Array:
        """The direction, anticlockwise from the x axis, above -90 degrees and up to 270."""
        angle = np.degrees(np.arctan2(self.qy + 0.0, self.qx + 0.0))
        # Straight down counts as 270, even if rounding has put it just above -90.
        return np.where(angle <= -90 + 1e-9, np.minimum(angle + 360, 270), angle)


class Result(ABC):
    """Values at nodes, steady or at saved times, and the ways to look at them."""

    SYMBOL = "T"  # the name of the attribute that holds them
    problem: Any
    x: Any
    y: Any = None
    z: Any = None
    t: Array | None
    _nodal: Array  # by node number, with NaN where nothing is shown
    _unstable: bool  # whether the step was warned of

    @abstractmethod
    def _interpolate(self, point: list[Array], t: ArrayLike | None) -> Array:
        """Return the values at rows of coordinates."""

    def _at(self, point: list[Array], t: ArrayLike | None) -> Any:
        """Return the values at coordinates of any shape, for one time or an array of them."""
        if t is None or array(t, "t").ndim == 0:
            result = self._interpolate([x.ravel() for x in point], t)
            return result.reshape(point[0].shape) if point[0].ndim else result.item()
        *point, times = broadcast(**dict(zip("xyz", point, strict=False)), t=t)
        result = np.empty(times.shape)
        for time in np.unique(times):
            result[times == time] = self._interpolate([x[times == time] for x in point], time)
        return result

    def _size(self) -> str:
        return " × ".join(str(len(x)) for x in self.problem.axes) + " nodes"

    def __repr__(self) -> str:
        when = "steady" if self.t is None else f"{len(self.t)} times from 0 to {self.t[-1]:g}"
        return f"<Solution for a {type(self.problem).__name__}: {self._size()}, {when}>"

    def plot(self, ax: "Axes | None" = None, **options: Unpack[PlotOptions]) -> "Axes":
        """Draw the values, and return the axes.

        Parameters
        ----------
        ax : matplotlib axes, optional
        t : float, or a list for a rod
            A rod shows a few times across the run unless told which.
        flux, values, conditions : bool
            On a plate: add flux arrows, write each node's value, label the edges.
        mesh : bool
            After `finite_element`: add the triangles.
        z : float
            The slice of a box to show. The default is the middle.
        vmin, vmax, cmap, levels, colorbar, label
            The colour scale of a plate, and its label.
        **options
            For a rod, anything that ``ax.plot`` takes.
        """
        draw: Any = self._plot_profiles if self.y is None else self._plot_plane  # type: ignore[attr-defined]
        return draw(ax, **options)

    def _plot_profiles(
        self, ax: "Axes | None", t: ArrayLike | None = None, **style: object
    ) -> "Axes":
        from pdelib.display.plots import plot_profiles

        if self.t is not None and t is None:
            t = self.t[np.unique(np.linspace(0, len(self.t) - 1, PROFILES).round().astype(int))]
        # A profile bends at the face of a layer, even between two nodes.
        faces = np.setdiff1d(self.problem.layers.clip(self.x[0], self.x[-1]), self.x)
        profiles = []
        for values, time in self._rows(t):
            if len(faces):
                at_faces = self._interpolate([faces], None if self.t is None else time)
                values = np.insert(values, np.searchsorted(self.x, faces), at_faces)
            profiles.append(("" if self.t is None else f"t = {time:g}", values))
        labels = self.problem.across, self.SYMBOL
        return plot_profiles(ax, np.union1d(self.x, faces), self.x, profiles, labels, style)

    def _rows(self, t: ArrayLike | None) -> list[tuple[Array, float]]:
        """Return the values at one time or at several, each with its time."""
        times = [None] if t is None else array(t, "t").ravel().tolist()
        if not times:
            raise ProblemError("t is empty. Give one time or more.")
        return [at_time(getattr(self, self.SYMBOL), self.t, time) for time in times]

    def animate(
        self,
        ax: "Axes | None" = None,
        *,
        max_frames: int = 51,
        fps: float = 5,
        **options: Unpack[PlotOptions],
    ) -> "Animation":
        """Return an animation of a run in time, or of the sweeps that `liebmann` has kept.

        It plays in a notebook as the value of a cell, and ``.save("run.gif")`` writes a file.
        One scale serves every frame. An unstable run is left to grow off it, and ends just
        before it overflows.

        Parameters
        ----------
        ax : matplotlib axes, optional
        max_frames : int
            A longer run shows every second saved step, or every third, and so on, and the last.
        fps : float
            Frames a second. Each lasts as long, even if the steps are unequal.
        **options
            Those of `plot`, but for `t`. On a rod, `vmin` and `vmax` limit the vertical axis.
            The first frame goes without its `flux` arrows if they are far longer than the rest.

        Examples
        --------
        >>> from pdelib import Rod, implicit
        >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
        >>> implicit(rod, dt=0.1, t_end=20).animate(max_frames=11)
        <Animation: The temperature of a rod, in 11 frames from t = 0 to t = 20>
        """
        from pdelib.display.animations import animate

        subject = type(self.problem).__name__.lower()
        return animate(ax, self._history(), subject, max_frames, fps, dict(options))

    def _history(self) -> History:
        if (times := self.t) is None:
            raise ProblemError(
                "This solution is steady, so nothing moves. Use plot(), or step in time: "
                "crank_nicolson and finite_element take dt and t_end."
            )
        return History(
            self._nodal,
            lambda level, ax, **options: self.plot(ax, t=times[level], **options),
            lambda level: f"t = {times[level]:g}",
            self._unstable,
        )

    def _profile_table(self, t: ArrayLike | None, digits: int) -> Table:
        """Tabulate a rod or string, with a row for each saved time, or for those in `t`."""
        if self.t is not None and t is None:
            rows, times = getattr(self, self.SYMBOL), self.t
        else:
            rows, times = map(np.array, zip(*self._rows(t), strict=True))
        if self.t is None:
            return grid_table("x", self.x, ["T"], rows, digits)
        return grid_table("t \\ x", self.x, [f"{time:g}" for time in times], rows, digits)


class HeatSolution(Result):
    """Temperatures, and the record of the edges and sources that went with them.

    Parameters
    ----------
    system : System
    states : ndarray
        The temperature of each of its nodes: steady, or a row for each of the times `t`.
    checks : list
        The guards' checks, to run when a heat or a flux is asked for.
    errors : list
        The change in each iteration, if there were any.
    unstable : bool
        Whether the step was warned of.
    """

    _flows: GridFlows | ElementFlows
    _shown: Mask  # the nodes that are in the material

    def __init__(
        self,
        system: Any,
        states: Array,
        t: Array | None,
        checks: Sequence[HeatCheck],
        errors: Sequence[float],
        unstable: bool = False,
    ) -> None:
        for term in system.recorded:
            if t is None:
                term.record(0.0, states)
            term.seal(np.zeros(1) if t is None else t)
        self.problem = system.problem
        self.t = t
        if errors or system.nonlinear:
            self.iterations = len(errors)
            self.errors = np.array(errors)
        self._states = states
        self._checks = checks
        self._warned: set[tuple[int, str | None]] = set()
        self._unstable = unstable
        self._attach(system)

    @abstractmethod
    def _attach(self, system: Any) -> None:
        """Set the coordinates, `_flows` and `_shown`."""

    @abstractmethod
    def _laid_out(self, nodal: Array) -> Array:
        """Arrange values by node number as the problem's nodes are arranged."""

    @cached_property
    def _nodal(self) -> Array:  # type: ignore[override]
        return self._states if self._shown.all() else np.where(self._shown, self._states, np.nan)

    @cached_property
    def T(self) -> Array:
        """The temperatures, with ``T[i, j]`` at ``x[i]``, ``y[j]``, or ``T[n]`` at a body's node n.

        After time stepping, time comes first. Nodes outside the material are NaN.
        """
        return self._laid_out(self._nodal)

    def _state(self, t: ArrayLike | None) -> tuple[float, Array]:
        """Return the time that `t` means, and the temperature of every node of the system then."""
        T, time = at_time(self._states, self.t, t)
        return time, T

    def at(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        t: ArrayLike | None = None,
        *,
        r: ArrayLike | None = None,
    ) -> Any:
        """Return the temperature at a point and time, or at arrays of them, by interpolation.

        On a cylinder or a sphere, `r` may stand for `x`.
        """
        if r is not None and (x is not None or not self.problem.power):
            raise ProblemError("r stands for x, on a cylinder or a sphere only. Give just x.")
        return self._at(coordinates(self.problem.dimensions, x if r is None else r, y, z), t)

    def mean(self, t: ArrayLike | None = None) -> Any:
        """Return the temperature averaged over the material's volume, at a time or at many."""
        volumes = self._flows.true.volumes
        return _for_each(t, lambda at: self._state(at)[1][: len(volumes)] @ volumes / volumes.sum())

    def time_to(
        self,
        value: float,
        x: float | None = None,
        y: float | None = None,
        *,
        r: float | None = None,
    ) -> float:
        """Return when a point first reaches a temperature, interpolating between the saved times.

        Examples
        --------
        >>> from pdelib import Rod, crank_nicolson
        >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
        >>> print(f"{crank_nicolson(rod, dt=0.1, t_end=10).time_to(50, x=2):.2f}")
        5.20
        """
        if self.t is None:
            raise ProblemError("This solution is steady, so it has no times. Step in time.")
        x, y, r = (None if v is None else number(v, "Each coordinate") for v in (x, y, r))
        gap = self.at(x, y, t=self.t, r=r) - number(value, "value")
        (reached,) = np.nonzero(gap * gap[0] <= 0)
        if not len(reached):
            n = np.nanargmin(abs(gap))
            raise ProblemError(
                f"That point never reaches {value:g} in this run. The nearest that it comes is "
                f"{value + gap[n]:.6g}, at t={self.t[n]:g}. If it is still on its way, raise t_end."
            )
        around = [reached[0] - 1, reached[0]]
        return float(np.interp(0, -gap[0] * gap[around], self.t[around])) if gap[0] else 0.0

    def flux(self, t: float | None = None) -> HeatFlux:
        """Return the heat flux at every node, laid out like `T`."""
        self._require_conductivity("The heat flux")
        time, T = self._state(t)
        self._check_heat(None, time)
        return HeatFlux.of(self._laid_out(self._flows.flux(time, T)))

    def heat_in(self, edge: str | Cutout, t: ArrayLike | None = None) -> Any:
        """Return the heat conducted in per unit time through a named edge, or through a cutout.

        It is per unit area of a slab, per unit thickness of a flat plate or body, and per unit
        length of a rod's cylinder. It is the total for a sphere, a box or a body of revolution.
        `t` may be an array of times.
        """
        self._require_conductivity("heat_in")
        name = self._edge_name(edge)

        def heat(t: float | None) -> float:
            time, T = self._state(t)
            result = self._flows.heat(name, time, T)
            self._check_heat(name, time)
            return result

        return _for_each(t, heat)

    def table(
        self, t: ArrayLike | None = None, *, digits: int = 2, z: float | None = None
    ) -> Table:
        """Show the values laid out like the plate, top row on top.

        A rod has a row for each time, and a body has a row for each node.
        """
        if self.y is None:
            return self._profile_table(t, digits)
        T = self._plane(t, z)
        if T.ndim == 1:
            return node_table(self.x, self.y, T, digits)
        return grid_table("y \\ x", self.x, [f"{y:g}" for y in self.y[::-1]], T.T[::-1], digits)

    def _plane(self, t: ArrayLike | None, z: float | None) -> Array:
        """Return the temperatures at a time. A box gives its slice at `z`, or in the middle."""
        T = at_time(self.T, self.t, t)[0]
        if T.ndim < 3 and z is None:
            return T
        return self.at(self.x[:, None], self.y, self._depth(z), t)

    def _depth(self, z: float | None) -> float:
        return self.z[[0, -1]].mean() if z is None else z

    def _check_heat(self, name: str | None, t: float) -> None:
        """Warn of each cause that spoils this heat, unless that has been said already."""
        for n, check in enumerate(self._checks):
            if (n, name) not in self._warned and (message := check(name, t)):
                warn(message, AccuracyWarning)
                self._warned.add((n, name))

    def _require_conductivity(self, what: str) -> None:
        if self.problem.conductivity is None:
            raise ProblemError(f"{what} needs the material's conductivity. Add conductivity=...")

    def _edge_name(self, edge: str | Cutout) -> str:
        if isinstance(edge, Cutout):
            edge = edge.name
            if sum(cutout.name == edge for cutout in self.problem.cutouts) > 1:
                raise ProblemError(
                    f"Several cutouts are called {edge!r}, and they count together. Ask for their "
                    f"total with heat_in({edge!r}), or give each its own name=..."
                )
        return choice(edge, "edge", self._flows.names)


def _for_each(t: ArrayLike | None, answer: Callable[[Any], Any]) -> Any:
    """Return a number for one time, or an array of them for an array of times."""
    times = np.array(None) if t is None else array(t, "t")
    results = np.reshape([answer(time) for time in times.flat], times.shape) + 0.0
    return results if times.ndim else float(results)


Kind = TypeVar("Kind", bound=HeatSolution)
