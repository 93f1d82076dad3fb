"""The direct solution of a steady problem.

With no change in time, the heat balances are ``K T = F``. `System.steady_state` moves the fixed
temperatures to the right-hand side, and solves for the rest.

Its twins in `pdelib.plain` are `five_point_system` and `solve_plate`.
"""

import numpy as np

from pdelib.grid import balance_of
from pdelib.guards import check_answer
from pdelib.kinds import Array, Entries
from pdelib.methods.newton import newton
from pdelib.problem.base import require
from pdelib.problem.plate import Box, Plate
from pdelib.problem.rod import Rod
from pdelib.solution.base import Kind
from pdelib.solution.grid import Solution
from pdelib.solvers.multigrid import limit_solver
from pdelib.system.base import System
from pdelib.system.level import require_level


def steady(problem: Rod | Plate | Box) -> Solution:
    """Solve the steady difference equations, exact to rounding.

    A rectangle or box of one material is solved one axis at a time. Other problems go to a sparse
    LU factorisation, or to multigrid if they are large. With `Radiation`, or a conductivity or
    source that depends on T, Newton's method repeats that until the heat balances.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
    >>> print(f"{steady(plate).at(x=20, y=20):.2f}")
    56.25
    """
    require(problem, "steady", Rod, Plate, Box)
    if not problem.separates:
        limit_solver(problem.nodes, problem.dimensions)
    return solve(Solution, balance_of(problem), "steady")


def solve(kind: type[Kind], system: System, method: str) -> Kind:
    """Return the checked steady solution of a grid's or a mesh's equations."""
    system.require_constant(method)
    T, errors = by_newton(system) if system.nonlinear else (system.steady_state(), [])
    return kind(system, T, None, check_answer(system, T[None], None), errors)


def by_newton(system: System) -> tuple[Array, list[float]]:
    """Return the steady temperatures of a nonlinear system, and the change in each iteration."""

    def equations(T: Array, far: bool) -> tuple[Array, list[Entries]]:
        return system.residual(0.0, T), system.derivatives(0.0, T, far)

    T = _guess(system)
    K, F = system.stiffness(0.0, T), system.load(0.0, T)
    if not system.feeds_on_T:  # if it does, Newton's method names that cause
        require_level(system.among_free(K), F[system.free])
    cure = "There may be no steady state. Check that the heat has a way out, or follow it in time."
    return newton(system, 0.0, system.complete(T[system.free]), equations, (0, 1), cure)


def _guess(system: System) -> Array:
    """Return a uniform start. If no edge is fixed, it is warm enough to lose the heat."""
    T = system.uniform(system.typical)
    loses_more = system.radiates or system.sources_of_T
    for _ in range(300 if loses_more and not len(system.fixed) else 0):  # up to 1e17
        if system.supplied(0.0, T, system.exchanges).sum() <= 0 or system.feeds_on_T:
            break
        T = np.maximum(1.2 * T, 1e-6)
    return T
