"""The explicit, implicit and Crank-Nicolson methods: three members of one family.

The heat balances of all the nodes are ``M dT/dt + K T = F``. M (the mass) holds the heat
capacities, K (the stiffness) the conductances, and F (the load) the heat that sources and edges
supply. The theta method takes ``K T - F`` as a weighted mean of its old and new values:

    M (T_new - T_old) + theta dt (K T - F)_new + (1 - theta) dt (K T - F)_old = 0           (1)

theta = 0 is the explicit method, 1 the implicit method, and 1/2 Crank-Nicolson. If the problem is
linear, that rearranges to

    (M + theta dt K) T_new = (M - (1 - theta) dt K) T_old + dt (theta F_new + (1 - theta) F_old) (2)

On a plain rod, a row of ``dt K / M`` is ``lam * (-1, 2, -1)``, where ``lam = k dt / dx**2``. So
with theta = 0, equation (2) is ``T_new[i] = T[i] + lam * (T[i+1] - 2 T[i] + T[i-1])``.

Read `march` for the loop over the steps, and then `linear_step`. The same methods as simple loops,
their twins in `pdelib.plain`, are `explicit_step`, `implicit_step` and `crank_nicolson_step`.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import count, number
from pdelib.errors import ProblemError
from pdelib.grid import balance_of
from pdelib.guards.stability import StepCheck
from pdelib.kinds import Array, Entries, Matrix, Solver
from pdelib.methods.newton import newton
from pdelib.methods.run import InitialEdges, Run, Step
from pdelib.methods.schedule import Schedule
from pdelib.problem.base import require
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.solution.base import Kind
from pdelib.solution.grid import Solution
from pdelib.solvers.direct import limit_factor, product

#: A function that takes the free nodes' old temperatures, theta and a step, and returns the new.
Advance = Callable[[Array, float, Step], Array]
RINGING = (
    "The step is large enough for the scheme to ring after a sudden change. If that is at the "
    "start, add damping_steps=2. Otherwise use a smaller dt, or implicit."
)


def march(run: Run[Kind], theta: float, damping_steps: int) -> Kind:
    """Take all the steps. The `run` supplies them, and keeps the results.

    Each of the first `damping_steps` is two fully implicit half steps. That prevents *ringing*:
    an error that changes its sign at every step.
    """
    damping_steps = count(damping_steps, "damping_steps", 0)
    check = None
    if theta < 0.5:  # then the step has a limit, `reach` times the explicit method's
        schedule = run.schedule
        reach = 1 / (1 - 2 * theta)
        check = StepCheck(run.system, schedule.dt, schedule.t_end, reach, euler=theta == 0)
    advance = nonlinear_step(run, check) if run.system.nonlinear else linear_step(run)

    T = run.start
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable run has been warned of
        for n, step in enumerate(run):
            if n < damping_steps:
                middle = (step.start + step.end) / 2
                T = advance(T, 1.0, Step(step.dt / 2, step.start, middle, step.first))
                T = advance(T, 1.0, Step(step.dt / 2, middle, step.end, False))
            else:
                T = advance(T, theta, step)
            run.keep(T)
    run.unstable = bool(check and check.warned)
    # The guards need the weights that the load has at the start, middle and end of a step.
    return run.solution(weights=(1 - theta, 0, theta))


def linear_step(run: Run) -> Advance:
    """Return the function that solves equation (2), ``left @ T_new = right @ T_old + load``.

    Only the free nodes are unknown: those that are not on a fixed edge. So keep only their rows,
    and split each T into its free part and its fixed part, which is known:

        left @ free_new = right @ free_old + (load + right @ fixed_old - left @ fixed_new)

    The last result of `matrices` and of `prepare` is kept, so most steps only multiply and solve.
    """
    system = run.system
    free = system.free
    M = system.mass()
    K = system.stiffness  # K and F are functions of the time
    F = system.load

    def advance(free_old: Array, theta: float, step: Step) -> Array:
        solve_left, times_right, known = prepare(theta, step)
        return solve_left(times_right(free_old) + known)

    @lru_cache(maxsize=1)
    def prepare(theta: float, step: Step) -> tuple[Solver, Solver, Array]:
        """Work out the known part, which is in brackets above."""
        dt, t_old, t_new, _ = step
        # Unless an edge's h changes in time, K is the same at any time, and needs factoring once.
        times = (t_old, t_new) if system.stiffness_varies else (0.0, 0.0)
        left, right, solve_left, times_right = matrices(theta, dt, *times)
        load = dt * (theta * F(t_new) + (1 - theta) * F(t_old))[free]
        fixed_old, fixed_new = run.fixed_parts(step)
        return solve_left, times_right, load + right @ fixed_old - left @ fixed_new

    @lru_cache(maxsize=1)
    def matrices(theta: float, dt: float, t_old: float, t_new: float) -> tuple[Matrix, ...]:
        """Return both sides, and the functions that solve and multiply with their free columns."""
        left = (M + theta * dt * K(t_new))[free]
        right = (M - (1 - theta) * dt * K(t_old))[free]
        return left, right, system.factor(left[:, free]), product(right[:, free])

    return advance


def nonlinear_step(run: Run, check: StepCheck | None) -> Advance:
    """Return the function that solves equation (1) by Newton's method.

    In the code, `stored` is its first term, and the system's `residual` is ``K T - F``.
    """
    system = run.system

    def advance(free_T: Array, theta: float, step: Step) -> Array:
        dt, t_old, t_new, _ = step
        T_old = run.at_start(free_T, step)
        if check:
            check(t_old, T_old)
        old_part = (1 - theta) * dt * system.residual(t_old, T_old) if theta < 1 else 0

        def equations(T: Array, far: bool) -> tuple[Array, list[Entries]]:
            """Return the left side, and its derivatives as lists of rows, columns and values.

            `far` says that T is still far from the answer.
            """
            stored, mass = system.stored(T_old, T)
            if not theta:
                return stored + old_part, [mass]
            new_part = theta * dt * system.residual(t_new, T)
            parts = [(i, j, theta * dt * v) for i, j, v in system.derivatives(t_new, T, far)]
            return stored + new_part + old_part, [mass, *parts]

        guess = system.complete(free_T, t_new)
        weights = 1, theta * dt  # of the heat that is stored, and of that which is conducted
        cure = (
            f"That was in step {run.level}. Use a smaller dt, or end the run sooner. If a source "
            "switches on or off at some T, use explicit."
        )
        T_new, errors = newton(system, t_new, guess, equations, weights, cure)
        run.errors += errors
        return T_new[system.free]

    return advance


def checked_theta(theta: object) -> float:
    """Return the weight of the new time level."""
    result = number(theta, "theta")
    if not 0 <= result <= 1:
        raise ProblemError(f"theta must be from 0 (explicit) to 1 (implicit), not {result:g}.")
    return result


def theta_method(
    problem: Rod | Plate,
    dt: float | None = None,
    t_end: float | None = None,
    theta: float = 0.5,
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
    damping_steps: int = 0,
) -> Solution:
    """Step in time, weighting the new level by `theta` and the old one by ``1 - theta``.

    Parameters
    ----------
    problem : Rod or Plate
    dt, t_end : float
        The step, and the end of the run. The last step is shortened if it has to be.
    theta : float
        From 0 (explicit) to 1 (implicit). Below 1/2, too large a step gives a
        `StabilityWarning`, and the run goes ahead.
    times : array_like
        The times to step to, instead of `dt` and `t_end`. The run starts from 0.
    save_every : int
        Keep only every so many steps. The start and the end are always kept.
    initial_edges : {"boundary", "average"}
        At t = 0 a fixed edge has its boundary value, or the mean of that and the initial value.
    damping_steps : int
        Take this many steps at the start as two implicit half steps each, to prevent ringing.

    Examples
    --------
    >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
    >>> theta_method(rod, dt=0.1, t_end=0.2, theta=0.5).T[-1].round(4).tolist()
    [100.0, 4.0073, 0.0826, 0.0422, 2.0036, 50.0]
    """
    require(problem, "Time stepping", Rod, Plate)
    problem.require_storage()
    theta = checked_theta(theta)
    schedule = Schedule(dt, t_end, times, save_every, problem.nodes)
    if theta > 0 or damping_steps:  # refuse a grid whose factored matrix would not fit in memory
        limit_factor(problem.nodes, problem.dimensions, "Use a larger dx, or adi.")
    ringing = RINGING if 0 < theta < 1 else ""
    run = Run(Solution, balance_of(problem), schedule, initial_edges, ringing)
    return march(run, theta, damping_steps)


def explicit(
    problem: Rod | Plate,
    dt: float | None = None,
    t_end: float | None = None,
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
    damping_steps: int = 0,
) -> Solution:
    """Step with the old temperatures alone: first order in time, safe up to `stable_dt`.

    The options are those of :func:`~pdelib.theta_method`.

    Examples
    --------
    >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
    >>> print(f"{explicit(rod, dt=0.1, t_end=0.2).at(x=2):.4f}")
    4.0878
    """
    return theta_method(
        problem,
        dt,
        t_end,
        0.0,
        times=times,
        save_every=save_every,
        initial_edges=initial_edges,
        damping_steps=damping_steps,
    )


def implicit(
    problem: Rod | Plate,
    dt: float | None = None,
    t_end: float | None = None,
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
    damping_steps: int = 0,
) -> Solution:
    """Step with the new temperatures alone: first order in time, and stable for any step.

    The options are those of :func:`~pdelib.theta_method`.
    """
    return theta_method(
        problem,
        dt,
        t_end,
        1.0,
        times=times,
        save_every=save_every,
        initial_edges=initial_edges,
        damping_steps=damping_steps,
    )


def crank_nicolson(
    problem: Rod | Plate,
    dt: float | None = None,
    t_end: float | None = None,
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
    damping_steps: int = 0,
) -> Solution:
    """Step with the mean of old and new: second order in time, and stable for any step.

    The options are those of :func:`~pdelib.theta_method`. With large steps after a sudden start,
    add ``damping_steps=2``.
    """
    return theta_method(
        problem,
        dt,
        t_end,
        0.5,
        times=times,
        save_every=save_every,
        initial_edges=initial_edges,
        damping_steps=damping_steps,
    )
