"""The motion of a string."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import coordinates, require_inside, within
from pdelib.display.tables import Table
from pdelib.kinds import Array
from pdelib.problem.rod import String
from pdelib.solution.base import Result
from pdelib.system.terms import at_time


class StringSolution(Result):
    """The displacement of a string: ``u[l, i]`` is at time ``t[l]`` and position ``x[i]``."""

    SYMBOL = "u"

    def __init__(self, problem: String, u: Array, t: Array, unstable: bool) -> None:
        self.problem = problem
        self.u = self._nodal = u
        self.x = problem.x
        self.t = t
        self._unstable = unstable

    def at(self, x: ArrayLike | None = None, t: ArrayLike | None = None) -> Any:
        """Return the displacement at `x`, at time `t` or else the end. Both may be arrays."""
        return self._at(coordinates(1, x), t)

    def _interpolate(self, point: list[Array], t: ArrayLike | None) -> Array:
        require_inside(within([self.x], point), point)
        return np.interp(point[0], self.x, at_time(self.u, self.t, t)[0])

    def table(self, t: ArrayLike | None = None, *, digits: int = 4) -> Table:
        """Show the displacements, with a row for each saved time or for those in `t`."""
        return self._profile_table(t, digits)
