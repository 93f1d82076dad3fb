"""The two limits on an explicit step.

Up to the *positivity limit* no node has a negative weight on its old value, so nothing can
overshoot. Past the *stability limit*, which is no smaller, some error grows at every step.
"""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from pdelib.checks import ROUNDING
from pdelib.errors import StabilityWarning, warn
from pdelib.grid.balance import Balance
from pdelib.kinds import Array
from pdelib.system.base import System

DENSE = 100  # up to this many unknowns, it is quicker to find all the eigenvalues than one
MOST_TIMES = 200  # at which to look for the worst moment of an edge that changes


def positivity_limit(system: System, t: float, T: Array) -> float:
    """Return the largest explicit step that gives no node a negative weight on its old value."""
    free = system.free
    rates = system.jacobian(t, T).diagonal()[free] / system.mass(t, T).diagonal()[free]
    return _limit(system, rates)


def stability_limit(system: System, t: float, T: Array) -> float:
    """Return the largest explicit step that amplifies no mode, of rate r in ``K v = r M v``."""
    K = system.among_free(system.jacobian(t, T))
    M = system.among_free(system.mass(t, T))
    if len(system.free) <= DENSE:
        rates = linalg.eigvals(K.toarray(), M.toarray())
    else:
        solve = system.factor(M)
        operator = LinearOperator(K.shape, lambda v: solve(K @ v), dtype=float)
        start = np.random.default_rng(0).standard_normal(len(system.free))
        try:
            rates = eigs(operator, k=1, v0=start, tol=1e-4, return_eigenvectors=False)
        except ArpackError:  # no rate is more than twice the fastest node's own
            rates = 2 * K.diagonal() / M.diagonal()
    rates = rates[rates.real > 1e-12 * abs(rates).max(initial=0)]  # the modes that should decay
    return _limit(system, abs(rates) ** 2 / (2 * rates.real))  # from |1 - r dt| = 1


def _limit(system: System, rates: Array) -> float:
    """Return 1 / the fastest rate, or 2 diffusivity / velocity², past which carried waves grow."""
    if isinstance(system, Balance) and system.problem.velocity != 0:
        cells = system.cells
        rates = np.append(rates, system.velocity**2 * cells.capacity / (2 * cells.k_prime))
    fastest = float(rates.max(initial=0))
    return 1 / fastest if fastest else np.inf


class StepCheck:
    """Warns, once, if `dt` is too large for a scheme that can go `reach` times the explicit step.

    A linear system is checked at once, at its worst time. Call it at each step of a nonlinear one.
    `euler` says that the scheme is the explicit method itself.
    """

    def __init__(self, system: System, dt: float, t_end: float, reach: float, euler: bool) -> None:
        self.system = system
        self.dt = dt
        self.reach = reach
        self.limit_name = "positivity" if euler else "safe"
        self.checked = np.inf
        self.warned = False
        if not system.nonlinear:
            T = system.uniform(0.0)  # any will do
            worst = 0.0
            if system.stiffness_varies:
                times = np.linspace(0, t_end, min(round(t_end / dt) + 1, MOST_TIMES))
                worst = min(times, key=lambda t: positivity_limit(system, t, T))
            self(worst, T)

    def __call__(self, t: float, T: Array) -> None:
        if self.warned or not len(self.system.free):
            return
        on_grid = isinstance(self.system, Balance)
        dt = self.dt / (1 + ROUNDING)
        safe = self.reach * positivity_limit(self.system, t, T)
        # A mesh has no simple limit, so look at its modes again whenever its rates have grown 2 %.
        if dt <= safe if on_grid else safe > 0.98 * self.checked:
            return
        self.checked = safe
        stable = self.reach * stability_limit(self.system, t, T)
        self.warned = on_grid or dt > stable
        known = f"{self.limit_name} limit of {safe:.6g}"
        if dt > stable:
            cure = f"Stay within its {known}, or use implicit or crank_nicolson."
            warn(
                f"dt={self.dt:g} is past this scheme's stability limit, {stable:.4g}, so errors "
                f"grow at every step. {cure if on_grid else 'Use a smaller dt, or theta=0.5.'}",
                StabilityWarning,
            )
        elif on_grid:
            warn(
                f"dt={self.dt:g} is past this scheme's {known}, so temperatures may overshoot and "
                f"zigzag. Errors do not grow until dt passes {stable:.4g}. Use a smaller dt, or "
                "implicit or crank_nicolson.",
                StabilityWarning,
            )
