"""The direct solution of a steady problem."""

import numpy as np

from pdelib import guards
from pdelib.grid import balance_of
from pdelib.kinds import Array, Matrix
from pdelib.methods.newton import newton, node_by_node
from pdelib.problem.base import require
from pdelib.problem.box import Box
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.solution.base import Result
from pdelib.solution.grid import Solution
from pdelib.solvers.multigrid import limit_solver
from pdelib.system.base import System
from pdelib.system.level import require_level


def steady(problem: Rod | Plate | Box) -> Solution:
    """Solve the steady difference equations, exact to rounding.

    A rectangle or box of one material is solved one axis at a time. Other problems go to a sparse
    LU factorisation, or to multigrid if they are large. With `Radiation`, or a conductivity that
    depends on T, Newton's method repeats that until the heat balances.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
    >>> print(f"{steady(plate).at(x=20, y=20):.2f}")
    56.25
    """
    require(problem, "steady", Rod, Plate, Box)
    if not problem.separates:
        limit_solver(problem.nodes, len(problem.shape))
    return solve(Solution, balance_of(problem), "steady")


def solve(kind: type[Result], system: System, method: str) -> Result:
    """Return the checked steady solution of a grid's or a mesh's equations."""
    system.require_constant(method)
    T, errors = by_newton(system) if system.nonlinear else (system.steady_state(), None)
    solution = kind(system, T)
    if errors is not None:
        solution.iterations, solution.errors = len(errors), np.array(errors)
    guards.check(solution)
    return solution


def by_newton(system: System) -> tuple[Array, list[float]]:
    """Return the steady temperatures of a nonlinear system, and the change in each iteration."""

    def equations(T: Array, far: bool) -> tuple[Array, Matrix]:
        return system.lack(0.0, T), system.tangent(0.0, T, far)

    def shorten(T: Array, change: Array) -> Array:
        if system.radiates:  # the tangent of T⁴ is far too flat to climb by
            change = change / max(1, change.max() / (2 * max(T.max(), hottest)))
        if system.couplings:
            change = node_by_node(system.couplings.per_degree, T, change)
        return change

    T, free = np.full(system.size, _guess(system)), system.free
    require_level(system.stiffness(0.0, T)[free][:, free], system.load(0.0, T)[free])
    hottest = system.surroundings().max(initial=T[0]) or np.inf
    cure = "There may be no steady state. Step in time with implicit to see what happens."
    return newton(system, system.complete(T[free]), equations, shorten, cure)


def _guess(system: System) -> float:
    """Return a uniform start. If no edge is fixed, it is warm enough to radiate the heat."""
    guess = system.typical
    for _ in range(300 if system.radiates and not len(system.held) else 0):
        T = np.full(system.size, guess)
        losses = system.losses(0.0, T)
        if losses is None or (losses @ T - system.load(0.0, T)).sum() >= 0:
            break
        guess = max(1.2 * guess, 1e-6)
    return guess
