"""Measure a method's order of accuracy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import array
from pdelib.display.tables import Table
from pdelib.errors import ProblemError
from pdelib.kinds import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdelib.display.records import LineStyle


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """The result of a convergence study. It shows itself as a table.

    Attributes
    ----------
    steps, errors : ndarray
    name : str
        What the steps are called.
    """

    steps: Array
    errors: Array
    name: str

    @property
    def orders(self) -> Array:
        """The order observed between each step and the next."""
        return np.diff(np.log(self.errors)) / np.diff(np.log(self.steps))

    @property
    def order(self) -> float:
        """The slope of the straight line that best fits log error against log step."""
        return float(np.polyfit(np.log(self.steps), np.log(self.errors), 1)[0])

    def _table(self) -> Table:
        orders = ["", *(f"{order:z.2f}" for order in self.orders)]
        rows = zip(self.steps, self.errors, orders, strict=True)
        return Table([self.name, "error", "order"], [[f"{h:g}", f"{e:.2e}", p] for h, e, p in rows])

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def plot(self, ax: "Axes | None" = None, **options: "Unpack[LineStyle]") -> "Axes":
        """Draw error against step on logarithmic axes, and return the axes."""
        from pdelib.display.plots import plot_errors

        return plot_errors(ax, self.steps, self.errors, self.name, options)


def convergence_study(
    run: Callable[[float], ArrayLike],
    steps: Sequence[float] | Array,
    exact: ArrayLike | None = 0.0,
    *,
    name: str = "step",
) -> Convergence:
    """Call ``run(step)`` for each step, and report how quickly the error falls.

    Parameters
    ----------
    run : callable
        Returns a number or an array. The error is its largest difference from `exact`. NaN
        entries of an array, as at nodes outside the material, are passed over.
    steps : array_like
        Two or more values of dx, dt or whatever is being refined.
    exact : float, array_like or None
        The true answer. Leave it at 0 if `run` returns the error itself. With None, each result
        is compared with the next, which needs three or more steps in a constant ratio.
    name : str
        The heading for the steps.

    Examples
    --------
    >>> convergence_study(lambda h: np.sin(h) / h, [0.4, 0.2, 0.1], exact=1, name="h")
      h     error  order
    0.4  2.65e-02
    0.2  6.65e-03   1.99
    0.1  1.67e-03   2.00
    """
    if not callable(run):
        raise ProblemError("run must be a function of the step, as in lambda dx: ...")
    sizes = array(steps, "steps")
    least = 3 if exact is None else 2
    if sizes.ndim != 1 or len(set(sizes)) < max(len(sizes), least) or (sizes <= 0).any():
        raise ProblemError(f"steps must be {least} or more different numbers, all above 0.")
    if exact is None and not np.allclose(sizes[1:] / sizes[:-1], sizes[1] / sizes[0]):
        raise ProblemError(
            "Without an exact answer, each step must be the same fraction of the last."
        )
    results = [array(run(step), "What run returns", finite=False) for step in steps]
    targets = results[1:] if exact is None else [array(exact, "exact", finite=False)] * len(sizes)
    errors = []
    for step, result, target in zip(sizes, results, targets, strict=False):
        if target.ndim and target.shape != result.shape:
            raise ProblemError(
                f"Results of shape {result.shape} and {target.shape} cannot be compared. Return "
                "values at the same points each time, or return the error itself."
            )
        errors.append(np.fmax.reduce(abs(result - target).ravel(), initial=0))
        if not 0 < errors[-1] < np.inf:
            raise ProblemError(
                f"At {name}={step:g} the error is 0 or not finite, so it has no order. Use stable "
                "steps, and a problem that the method does not solve exactly."
            )
    return Convergence(sizes[: len(errors)], np.array(errors), name)
