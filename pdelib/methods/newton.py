"""Newton's method, for radiation and for materials or sources that depend on the temperature.

Each iteration solves ``J @ change = -residual``. The residual is the heat by which each node fails
to balance, and the Jacobian J holds its derivatives with respect to T.
"""

from collections.abc import Callable

import numpy as np

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Entries, Solver
from pdelib.solvers.direct import limit_rounding, tridiagonal
from pdelib.system.base import System
from pdelib.system.nonlinear import invert

MOST_ITERATIONS = 300  # most need fewer than ten, but a sharp peak needs several for each cell
MOST_HALVINGS = 40  # by then a change is a millionth of a millionth of what it was
TOLERANCE = 1e-11  # the error that may be left, as a share of the largest temperature
SMALL = 1e-7  # a change below this share is either the last but one, or only rounding
NEAR = 0.03  # a change below this share of the range of T shows that the answer is near


@np.errstate(over="ignore", invalid="ignore")  # a temperature that runs away is refused below
def newton(
    system: System,
    t: float,
    T: Array,
    equations: Callable[[Array, bool], tuple[Array, list[Entries]]],
    weights: tuple[float, float],
    cure: str,
) -> tuple[Array, list[float]]:
    """Move the free nodes of T until their heat balances at time t. Return T, and each move.

    `equations` gives the residual and the parts of J, cautious ones if told that the answer is
    still far. The residual has the stored and the conducted heat with these two `weights`.
    """
    free = system.free
    if not len(free):
        return T, []
    errors: list[float] = []
    obstacle = ""
    residual, J = equations(T, True)
    while len(errors) < MOST_ITERATIONS and (largest := abs(T).max()) < 1e60:  # or T⁴ overflows
        change: Array = np.zeros(len(T))
        try:
            diagonal, solve = _solver(system, J)
            if (abs(residual[free]) > 2e-15 * abs(diagonal * T[free])).any():  # more than rounding
                change[free] = -solve(residual[free])
        except ProblemError:
            if not errors and not system.feeds_on_T:
                raise
            break
        size = abs(change).max()
        if size <= TOLERANCE * largest or (errors and _is_last(size, errors[-1], largest)):
            T = T + change
            if system.feeds_on_T and _is_unstable(system, equations(T, False)[1]):
                break
            return T, [*errors, float(size)]

        far = size > NEAR * max(np.ptp(T + change), sum(errors))
        before = residual[free]
        for _ in range(MOST_HALVINGS):
            try:
                last = change
                if any(source.has_pole(t, T, T + last) for source in system.sources_of_T):
                    raise ProblemError("the source passes through infinity.")
                residual, J = equations(T + last, far)
                if abs(residual[free]).max() > abs(before).max() / 2:  # J was not to be trusted
                    last = _shortened(system, T, last, diagonal, weights)
                    residual, J = equations(T + last, far)
                # The heat that is left over must not push back half as hard as it pulled before.
                if last[free] @ residual[free] <= abs(last[free] @ before) / 2:
                    break
            except ProblemError as error:  # the material or source is not defined at that T
                obstacle = f"On the way, {error}"
            change = change / 2
        else:
            break
        T = T + last
        errors.append(float(abs(last).max()))
    if system.feeds_on_T:
        raise ProblemError(
            "The source grows with T faster than the heat can leave, so the temperature runs away. "
            f"{cure} {obstacle}".strip()
        )
    raise ProblemError(
        f"Newton's method did not settle in {len(errors)} iterations: the temperatures reached "
        f"{T[free].min():.4g} to {T[free].max():.4g}. {obstacle or cure}"
    )


def _is_last(size: float, previous: float, largest: float) -> bool:
    """Say whether a change is the last one needed, given the previous change and the largest T.

    The changes shrink at least as fast as they just did, which bounds the error that is left. Small
    changes that no longer halve are only rounding.
    """
    left = size * size / previous
    return size <= SMALL * largest and (left <= TOLERANCE * largest or size >= previous / 2)


def _solver(system: System, J: list[Entries]) -> tuple[Array, Solver]:
    """Return the diagonal of the free nodes' J, and the way to solve with it."""
    if system.problem.dimensions > 1:
        matrix = system.among_free(system.assembled(J))
        return matrix.diagonal(), system.solver(matrix)
    # A rod's three diagonals take a tenth of the time that a sparse matrix does.
    rows, columns, values = map(np.concatenate, zip(*J, strict=True))
    bands = np.bincount(2 * rows + columns + 1, values, 3 * system.size).reshape(-1, 3)
    lower, diagonal, upper = bands[system.free].T
    solve = tridiagonal(lower[1:], diagonal, upper[:-1])
    limit_rounding(abs(solve(abs(diagonal))).max())
    return diagonal, solve


def _is_unstable(system: System, J: list[Entries]) -> bool:
    """Say whether adding heat everywhere would make some node clearly colder."""
    diagonal, solve = _solver(system, J)
    rise = solve(abs(diagonal))
    return bool(rise.min() < -0.1 * rise.max())


def _shortened(
    system: System, T: Array, change: Array, diagonal: Array, weights: tuple[float, float]
) -> Array:
    """Shorten each node's change until it moves no more heat than the Jacobian at T promised."""
    if system.radiates and not weights[0]:  # the slope of T⁴ is too flat, so at most triple T
        hottest = system.surroundings().max(initial=T.max()) or np.inf
        change = change / max(1, change.max() / (2 * hottest))

    def material(T1: Array) -> Array:
        """Return the heat that the material takes if each node alone moves, and its slope."""
        heat = np.zeros((2, len(T)))
        if system.storage and weights[0]:
            heat += system.storage.heat_from(system.storage.on.interpolate(T), T1)
        if system.conduction:
            heat += weights[1] * system.conduction.alone(T, T1)
        return heat

    slope = material(T)[1]
    others = np.zeros(len(T))  # the rest of each node's own term in the Jacobian
    others[system.free] = (diagonal - slope[system.free]).clip(0)
    reached = invert(
        lambda T1: material(T1) + [others * (T1 - T), others], (slope + others) * change, T, change
    )
    return reached - T
