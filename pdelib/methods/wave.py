"""The leapfrog scheme for the wave equation.

With C for the Courant number, ``speed * dt / dx``, the scheme is

    u_new = 2 u - u_old + C**2 (u_left - 2 u + u_right)

Here it is in two parts, which also allow a shorter last step. The velocity ``(u_new - u) / dt``
belongs halfway between two levels. Each step adds to the velocity, and then moves u by it.
"""

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import StabilityWarning, warn
from pdelib.grid import balance_of
from pdelib.guards.functions import check_functions
from pdelib.guards.sampling import check_pulses
from pdelib.methods.schedule import Schedule
from pdelib.problem.base import require
from pdelib.problem.heat import Statement
from pdelib.problem.rod import Rod, String
from pdelib.solution.string import StringSolution


def wave(string: String, dt: float, t_end: float, *, save_every: int = 1) -> StringSolution:
    """Step a string in time by central differences, with a second-order first step.

    The scheme is stable while the Courant number ``speed * dt / dx`` is at most 1. Beyond that
    it runs, with a `StabilityWarning`. The options are those of :func:`~pdelib.theta_method`.

    Examples
    --------
    >>> string = String(length=1, dx=0.1, speed=2, left=0, right=0,
    ...                 initial=lambda x: np.sin(np.pi * x))
    >>> print(f"{wave(string, dt=0.05, t_end=0.5).at(x=0.5):.6f}")
    -1.000000
    """
    require(string, "wave", String)
    schedule = Schedule(dt, t_end, None, save_every, len(string.x))
    limit = np.diff(string.x).min() / string.speed
    unstable = bool(schedule.dt > limit * (1 + ROUNDING))
    if unstable:
        warn(
            f"The Courant number, speed * dt / dx, is {schedule.dt / limit:.4g}. Above 1 errors "
            f"can grow at every step. Use dt={limit:.6g} or less.",
            StabilityWarning,
        )
    # The string's acceleration is the rate of warming of a rod with diffusivity speed**2.
    given = {name: getattr(string, name) for name in ("x", "initial", "left", "right")}
    rod = balance_of(Rod(diffusivity=string.speed**2, **given))
    K, M = rod.stiffness(), rod.capacity()

    u = rod.complete(rod.initial()[rod.free])
    initial_velocity = Statement("initial_velocity", vars(string)["initial_velocity"])
    velocity = rod.at_nodes(initial_velocity.value, initial_velocity.name, np.arange(rod.size))
    states = np.tile(u, (len(schedule.saved), 1))
    previous_step = 0.0  # so the velocity first moves by half a step
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable run has been warned of
        for level, (step, slot) in enumerate(schedule):
            acceleration = (rod.load(schedule.time_of(level)) - K @ u) / M
            velocity += (previous_step + step) / 2 * acceleration
            u += step * velocity
            u[rod.fixed] = rod.fixed_values(schedule.time_of(level + 1))
            previous_step = step
            if slot:
                states[slot] = u
    check_functions(rod, schedule.saved, initial_velocity)
    if rod.varies:
        check_pulses(rod, schedule.levels, (0.5, 0, 0.5))
    return StringSolution(string, states, schedule.saved, unstable)
