"""The motion of a string."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pdelib.problem.checks import ROUNDING, Array
from pdelib.solution.base import at_time, coordinates, require_inside


@dataclass(frozen=True, eq=False, repr=False)
class StringSolution:
    """The displacement of a string: ``u[l, i]`` is at time ``t[l]`` and position ``x[i]``."""

    problem: Any
    u: Array
    t: Array

    @property
    def x(self) -> Array:
        """The node positions."""
        return self.problem.x

    def __repr__(self) -> str:
        when = f"{len(self.t)} times from 0 to {self.t[-1]:g}"
        return f"<Solution for a String: {len(self.x)} nodes, {when}>"

    def at(self, x: Any = None, t: float | None = None) -> Any:
        """Return the displacement at `x`, at time `t` or else the end, by linear interpolation."""
        (x,) = coordinates(1, x)
        require_inside(abs(x - x.clip(*self.x[[0, -1]])) <= ROUNDING * self.problem.length, [x])
        result = np.interp(x, self.x, at_time(self.u, self.t, t)[0])
        return result if result.ndim else float(result)

    def plot(self, ax: Any = None, *, t: Any = None, **options: Any) -> Any:
        """Draw the string at a time, a list of times, or a few across the run. Return the axes."""
        from pdelib.display.profiles import plot_profiles

        return plot_profiles(ax, self.x, self.u, self.t, t, "u", **options)

    def table(self, t: float | None = None, *, digits: int = 4) -> Any:
        """Show the displacements, with a row for each saved time or for `t` alone."""
        from pdelib.display.tables import history_table

        return history_table(self.x, self.u, self.t, t, digits)
