"""Newton's method, for radiation and for materials that depend on the temperature.

Each iteration solves ``J @ change = -residual``. The residual is the heat by which each node fails
to balance, and the Jacobian J holds its derivatives with respect to T.
"""

from collections.abc import Callable

import numpy as np

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Matrix
from pdelib.system.base import System

MOST_ITERATIONS = 100  # a sound problem needs fewer than ten, and a sharp peak a few dozen
MOST_HALVINGS = 40  # by then a change is a millionth of a millionth of what it was
TOLERANCE = 1e-11  # the last change, as a share of the largest temperature
NEAR = 0.03  # a change below this share of the range of T shows that the answer is near


def newton(
    system: System,
    T: Array,
    equations: Callable[[Array, bool], tuple[Array, Matrix]],
    shorten: Callable[[Array, Array], Array],
    cure: str,
) -> tuple[Array, list[float]]:
    """Move the free nodes of T until their heat balances. Return it, and the size of each move.

    `equations` gives the residual and J, a cautious one if told that the answer is still far.
    `shorten` damps a change that is too large for J to be trusted.
    """
    free = system.free
    if not len(free):
        return T, []
    errors: list[float] = []
    damping = 1.0
    last = 0 * T
    residual, J = equations(T, True)
    while len(errors) < MOST_ITERATIONS and abs(T).max() < 1e60:  # beyond that, T⁴ overflows soon
        if (abs(residual) <= 1e-15 * (abs(J) @ abs(T)))[free].all():  # only rounding is left
            return T, [*errors, 0.0]
        change = np.zeros(len(T))
        try:
            change[free] = -system.solver(system.among_free(J))(residual[free])
        except ProblemError:
            if not errors:
                raise
            break
        size = abs(change).max()
        # Stop at the tolerance, or when only rounding keeps the changes from shrinking.
        stalled = bool(errors) and errors[-1] <= 2 * size <= 1e-7 * abs(T).max()
        if size <= TOLERANCE * abs(T).max() or stalled:
            return T + change, [*errors, float(size)]
        swings = change @ last < -0.5 * (last @ last)  # it undoes half of the last change
        damping = damping / 2 if swings else min(2 * damping, 1.0)
        for _ in range(MOST_HALVINGS):  # back away from a T at which the material is not defined
            try:
                last = shorten(T, damping * change)
                residual, J = equations(T + last, size > NEAR * np.ptp(T + last))
                break
            except ProblemError as error:
                damping /= 2
                cure = f"On the way, {error}"
        else:
            break
        T = T + last
        errors.append(float(abs(last).max()))
    raise ProblemError(
        f"Newton's method did not settle in {len(errors)} iterations: the temperatures reached "
        f"{T[free].min():.4g} to {T[free].max():.4g}. {cure}"
    )


def node_by_node(per_degree: Callable[[Array, Array], Array], T: Array, change: Array) -> Array:
    """Halve each node's change until it moves little more heat than the Jacobian at T promised."""
    if abs(change).max() < 1e-4 * abs(T).max():
        return change
    promised = per_degree(T, T)
    share = np.ones(len(T))
    for _ in range(20):
        too_far = share * per_degree(T, T + share * change) > 1.5 * promised
        if not too_far.any():
            break
        share[too_far] /= 2
    return share * change
