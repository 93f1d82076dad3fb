"""The method of lines: differences in space, and an ODE integrator in time.

The heat balances ``M dT/dt + K T = F`` are ordinary differential equations, one for each node:

    dT/dt = (F - K T) / M

If the capacity depends on T, the unknowns are the nodes' heat instead, so that no step can pass
over a peak in it and lose that heat. `Unknowns` converts between the two.

With Euler's method as the integrator this would be `explicit_step`, its twin in `pdelib.plain`.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdelib.checks import choice, positive
from pdelib.errors import ProblemError
from pdelib.grid import balance_of
from pdelib.grid.balance import Balance
from pdelib.guards.limits import MAX_SAVED_BYTES
from pdelib.guards.stability import StepCheck, positivity_limit
from pdelib.kinds import Array, Matrix
from pdelib.methods.run import Run
from pdelib.methods.schedule import Schedule
from pdelib.problem.base import require
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.solution.grid import Solution
from pdelib.solvers.direct import limit_factor
from pdelib.system.nonlinear import invert

# Each stage starts from the slope of the one before. Listed are how far through the step each
# stage goes, their weights, and the stability limit as a multiple of the explicit method's.
RUNGE_KUTTA = {
    "heun": ((0, 1), (1 / 2, 1 / 2), 1.0),
    "midpoint": ((0, 1 / 2), (0, 1), 1.0),
    "rk4": ((0, 1 / 2, 1 / 2, 1), (1 / 6, 1 / 3, 1 / 3, 1 / 6), 1.3926),
}
STIFF = ("Radau", "BDF", "LSODA")
ADAPTIVE = ("RK23", "RK45", "DOP853", *STIFF)
Integrator = Literal["heun", "midpoint", "rk4", "RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA"]

#: Functions of the time and of the unknowns: their rate of change, and its derivatives.
Rate = Callable[[float, Array], Array]
Jacobian = Callable[[float, Array], Matrix]


def method_of_lines(
    problem: Rod | Plate,
    dt: float | None = None,
    t_end: float | None = None,
    integrator: Integrator = "BDF",
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    rtol: float = 1e-8,
    atol: float = 1e-8,
) -> Solution:
    """Treat the nodes' heat balances as ordinary differential equations, and integrate them.

    Parameters
    ----------
    problem, dt, t_end, times, save_every
        As for :func:`~pdelib.theta_method`.
    integrator : {"heun", "midpoint", "rk4", "RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA"}
        The first three take steps of `dt`. The rest are those of SciPy's ``solve_ivp``, and
        choose their own: `dt` then spaces the output, and caps the step if an edge or source
        varies in time, when they also stop at each of `times`. The stiff ones, the last three, are
        given the sparse or banded Jacobian.
    rtol, atol : float
        The tolerances of SciPy's integrators. If the temperatures are all below 0.001, `atol`
        is taken relative to their size, so that small units lose no accuracy.

    Examples
    --------
    >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
    >>> print(f"{method_of_lines(rod, dt=1, t_end=10, integrator='BDF').at(x=2):.2f}")
    64.73
    """
    require(problem, "method_of_lines", Rod, Plate)
    problem.require_storage()
    choice(integrator, "integrator", [*RUNGE_KUTTA, *ADAPTIVE])
    rtol, atol = positive(rtol, "rtol"), positive(atol, "atol")
    schedule = Schedule(dt, t_end, times, save_every, problem.nodes)
    if integrator in STIFF:
        limit_factor(problem.nodes, problem.dimensions)
    balance = balance_of(problem)
    run = Run(Solution, balance, schedule)
    unknowns = Unknowns(run)
    rate, jacobian = _equations(balance, unknowns)
    if integrator in ADAPTIVE and len(balance.free):
        return _by_scipy(run, unknowns, rate, jacobian, integrator, rtol, atol)

    stages, weights, reach = RUNGE_KUTTA.get(integrator, RUNGE_KUTTA["heun"])
    check = StepCheck(balance, schedule.dt, schedule.t_end, reach, euler=False)
    T = run.start
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable run has been warned of
        for step in run:
            if balance.nonlinear:
                check(step.start, run.at_start(unknowns.temperatures(T), step))
            slope = mean_slope = np.zeros_like(T)
            for stage, weight in zip(stages, weights, strict=True):
                t = (1 - stage) * step.start + stage * step.end
                slope = rate(t, T + stage * step.dt * slope)
                mean_slope = mean_slope + weight * slope
            T = T + step.dt * mean_slope
            run.keep(unknowns.temperatures(T))
    run.unstable = check.warned
    return run.solution(weights=tuple(np.bincount(np.multiply(stages, 2).astype(int), weights, 3)))


class Unknowns:
    """What is integrated: each free node's temperature, if its capacity stayed as it began."""

    def __init__(self, run: Run[Solution]) -> None:
        self.system = run.system
        self.T = run.states[0].copy()  # the last temperatures that were asked for
        self.last = run.start  # and the unknowns that they came from
        self.capacity = self.system.mass(0.0, self.T).diagonal()

    def temperatures(self, unknowns: Array) -> Array:
        """Return the true temperatures of the free nodes."""
        storage = self.system.storage
        free = self.system.free
        if not storage:
            return unknowns
        heat = np.zeros(len(self.T))
        heat[free] = self.capacity[free] * (unknowns - self.last)
        self.T = invert(partial(storage.heat_from, storage.on.interpolate(self.T)), heat, self.T)
        self.last = unknowns.copy()
        return self.T[free]


def _equations(balance: Balance, unknowns: Unknowns) -> tuple[Rate, Jacobian]:
    """Return the rate at which the unknowns change, and its Jacobian."""
    free = balance.free
    M = unknowns.capacity

    def rate(t: float, values: Array) -> Array:
        T = balance.complete(unknowns.temperatures(values), t)
        return -balance.residual(t, T)[free] / M[free]

    def jacobian(t: float, values: Array) -> Matrix:
        T = balance.complete(unknowns.temperatures(values), t)
        J = balance.among_free(balance.jacobian(t, T))
        degrees = (M / balance.capacity(t, T))[free]  # of T, for each degree of an unknown
        return sparse.csr_array(J.multiply(-1 / M[free, None]).multiply(degrees))

    if balance.nonlinear or balance.stiffness_varies:
        return rate, jacobian

    # The matrices are constant, so make them once.
    K = balance.stiffness()[free]
    J = jacobian(0.0, np.zeros(len(free)))

    @lru_cache(maxsize=1)
    def known(t: float) -> Array:
        return (balance.load(t)[free] - K @ balance.complete(0.0, t)) / M[free]

    return lambda t, T: J @ T + known(t * balance.varies), lambda t, T: J


def _by_scipy(
    run: Run[Solution],
    unknowns: Unknowns,
    rate: Rate,
    jacobian: Jacobian,
    name: str,
    rtol: float,
    atol: float,
) -> Solution:
    """Drive one of SciPy's integrators step by step, so that only the saved times take memory."""
    from scipy import integrate

    schedule = run.schedule
    options = _options(run, jacobian, name) | {
        "rtol": rtol,
        "atol": atol * _unit(run, rate, jacobian),
    }
    # The integrator starts afresh at each listed time, and wherever an edge or source jumps.
    # Each leg has its end, and the first and last times at which to read those.
    legs = {0: (schedule.t_end, 0.0, schedule.t_end)}
    if run.system.varies:
        stops = np.not_equal(run.before, run.after) | (schedule.times is not None)
        ends = np.unique([0, *np.flatnonzero(stops), schedule.steps]).tolist()
        legs = {a: (schedule.time_of(b), run.after[a], run.before[b]) for a, b in pairwise(ends)}

    def within(first: float, last: float, t: float, T: Array) -> Array:
        return rate(min(max(t, first), last), T)

    T = run.start
    taken = [0.0]
    for level, _ in enumerate(run):
        if level in legs:
            end, first, last = legs[level]
            start = schedule.time_of(level)
            solver = getattr(integrate, name)(
                partial(within, first, last), start, T, end, **options
            )
        t = schedule.time_of(level + 1)
        while solver.t < t:
            message = solver.step()
            if solver.status == "failed":
                raise ProblemError(f"{name} gave up at t={solver.t:g}: {message} Try implicit.")
            taken.append(solver.t)
        if run.slot or level + 1 in legs:
            T = solver.dense_output()(t)
        run.keep(unknowns.temperatures(T))
    return run.solution((0.5, 0, 0.5), np.unique(taken))  # it is sure to look only at the ends


def _unit(run: Run[Solution], rate: Rate, jacobian: Jacobian) -> float:
    """Return the likely size of the temperatures if that is below 0.001, and otherwise 1."""
    schedule = run.schedule
    settling_time = 1 / (abs(jacobian(0.0, run.start).diagonal()) + 1 / schedule.t_end)
    levels = np.linspace(0, schedule.steps, 8 if run.system.varies else 1).astype(int)
    rises = [abs(settling_time * rate(schedule.time_of(l), run.start)).max() for l in levels]
    size = max(abs(run.states[0]).max(), *rises)
    return size if 0 < size < 1e-3 else 1


def _options(run: Run[Solution], jacobian: Jacobian, name: str) -> dict[str, object]:
    """Return the options that limit an integrator's step, or hand it the Jacobian."""
    system = run.system
    longest = run.schedule.dt if system.varies else np.inf
    if name not in STIFF:
        # An unstable step can pass the error test, yet spoil the values within it. All three
        # explicit integrators are stable to 1.25 times the explicit method's limit.
        return {"max_step": min(longest, 1.25 * positivity_limit(system, 0.0, run.states[0]))}
    J = jacobian(0.0, run.start)
    if name != "LSODA":
        changes = system.nonlinear or system.stiffness_varies
        return {"max_step": longest, "jac": jacobian if changes else J}
    band = int(abs(np.subtract(*J.nonzero())).max(initial=0))  # LSODA takes no sparse matrix
    if 8 * (3 * band + 1) * J.shape[0] > MAX_SAVED_BYTES:
        raise ProblemError('LSODA\'s banded matrix would pass 2 GB. Use "BDF", or a larger dx.')
    return {"max_step": longest, "lband": band, "uband": band}
