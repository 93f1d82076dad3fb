"""The problems with one coordinate: the rod, which may be a cylinder or sphere, and the string."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import array, positive
from pdelib.errors import ProblemError
from pdelib.formulas import checked
from pdelib.kinds import Array, Value
from pdelib.problem.base import Problem
from pdelib.problem.conditions import Fixed, Gradient, Insulated, as_condition, refuse_borrowed_x
from pdelib.problem.gridded import GridProblem, Side
from pdelib.problem.heat import checked_field
from pdelib.problem.regions import Region

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Rod(GridProblem):
    """Heat conduction in one dimension.

    Parameters
    ----------
    length, dx : float
        The length and the node spacing, which must divide it.
    x : array_like
        The node positions, instead of `length` and `dx`.
    left, right : condition, float or callable
        A solid cylinder or sphere has no `left`.
    geometry : {"slab", "cylinder", "sphere"}
        For the last two, x is the radius, and functions may call it ``r``.
    velocity, decay : float or callable
        They add ``-velocity * dT/dx - decay * T`` to dT/dt.
    regions : list of Region
        Layers, each over an interval ``(x0, x1)``.
    conductivity, diffusivity, capacity, source, initial
        As for `Plate`.

    Examples
    --------
    >>> Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50).x
    array([ 0.,  2.,  4.,  6.,  8., 10.])
    """

    length: float | None = None
    dx: float | None = None
    x: Any = None
    left: Side = None
    right: Side = None
    geometry: Literal["slab", "cylinder", "sphere"] = "slab"
    velocity: Value = 0.0
    decay: Value = 0.0
    regions: Sequence[Region] = ()

    AXES = (("length", "dx", "x"),)
    SIDES = {"left": (0, 0), "right": (0, -1)}
    GEOMETRIES = ("slab", "cylinder", "sphere")
    METHODS = "steady or crank_nicolson"

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("velocity", "decay"):
            self._set(name, checked(getattr(self, name), name, self.space))
            if getattr(self, name) != 0 and self.conductivity:
                self.require_storage(f"{name} acts on dT/dt, so it")
        for region in self.regions:
            if min(region.shape.x1, self.x[-1]) <= max(region.shape.x0, self.x[0]):
                raise ProblemError(f"The region {region.shape} is off the rod. Check its position.")

    @cached_property
    def nodes_and_faces(self) -> Array:
        """The nodes, and the faces of the regions that fall between them."""
        faces = np.unique(self.layers)
        faces = faces[(self.x[0] < faces) & (faces < self.x[-1])]
        after = np.searchsorted(self.x, faces)
        room = np.minimum(self.x[after] - faces, faces - self.x[after - 1])
        rounding = 1e-13 * abs(self.x).max()
        distinct = (room > rounding) & (np.diff(faces, prepend=-np.inf) > rounding)
        return np.union1d(self.x, faces[distinct])

    def plot(
        self, ax: "Axes | None" = None, *, grid: bool = True, conditions: bool = True
    ) -> "Axes":
        """Draw the rod and its layers, the `grid` and the `conditions`. Return the axes."""
        from pdelib.display.outlines import plot_rod

        ends = {side: (type(c).__name__, c.label() * conditions) for side, c in self.conditions}
        return plot_rod(ax, self.x, self.across, ends, self.layers, grid)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class String(Problem):
    """A taut string, whose displacement obeys ``u_tt = speed**2 * u_xx``.

    Parameters
    ----------
    length, dx : float
        The length and the node spacing, which must divide it.
    x : array_like
        The node positions, instead of `length` and `dx`.
    speed : float
    initial, initial_velocity : float, callable or array_like
    left, right : float, callable, Fixed, Gradient or Insulated
        A displacement, which may depend on t, or a slope. A free end is ``Gradient(0)``, and
        ``Insulated()`` means the same.
    """

    length: float | None = None
    dx: float | None = None
    x: Any = None
    speed: Any = None
    initial: Value | ArrayLike = 0.0
    initial_velocity: Value | ArrayLike = 0.0
    left: Side = None
    right: Side = None

    AXES = (("length", "dx", "x"),)
    METHODS = "wave"

    def __post_init__(self) -> None:
        self._set_axes()
        self._set("speed", positive(self.speed, "speed"))
        for name in ("initial", "initial_velocity"):
            value = checked_field(getattr(self, name), name, "x", self.x.shape)
            self._set(name, array(value, name) if isinstance(value, np.ndarray) else value)
        for name in ("left", "right"):
            end = getattr(self, name)
            end = end if end is None else as_condition(end, name, "xt")
            if not isinstance(end, Fixed | Gradient | Insulated):
                raise ProblemError(
                    f"A String needs left and right, each a displacement or else Gradient(0) for "
                    f"a free end, but {name} is {end}."
                )
            refuse_borrowed_x(end, name)
            self._set(name, end)
