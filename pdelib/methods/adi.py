"""The alternating-direction implicit method of Peaceman and Rachford.

The heat balances of all the nodes are ``M dT/dt + K T = F``. Split the conductances K and the
supplied heat F into the parts that act along x and along y. With h = dt / 2, a step is

    (M + h Ky) T_half = (M - h Kx) T_old  + h (Fx + Fy)      implicit in y
    (M + h Kx) T_new  = (M - h Ky) T_half + h (Fx + Fy)      implicit in x

Kx and Ky join only the nodes along one grid line, so each half step solves a tridiagonal system.
If an edge or a source changes in time, Kx and Fx go with T_old and T_new, at the two ends of the
step. Ky and Fy go with T_half, and so does the source.

Its twin in `pdelib.plain` is `adi_step`.
"""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdelib.errors import ProblemError
from pdelib.grid import balance_of
from pdelib.grid.balance import Balance
from pdelib.kinds import Array, Indices, Matrix, Solver
from pdelib.methods.run import InitialEdges, Run, Step
from pdelib.methods.schedule import Schedule
from pdelib.problem.base import require
from pdelib.problem.plate import Plate
from pdelib.solution.grid import Solution
from pdelib.solvers.direct import factor
from pdelib.system.terms import GAIN, LOSS

RINGING = (
    "The step is large enough for ADI to ring after a sudden change. Use a smaller dt, times= "
    "that start with small steps, or crank_nicolson with damping_steps=2."
)


def adi(
    plate: Plate,
    dt: float | None = None,
    t_end: float | None = None,
    *,
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
) -> Solution:
    """Step a plate in time: half a step implicit in y, then half a step implicit in x.

    It is second order in time and space, stable for any step, and solves only tridiagonal
    systems. The options are those of :func:`~pdelib.theta_method`.
    Cutouts must follow the grid lines.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, diffusivity=0.835,
    ...               left=75, right=50, bottom=0, top=100)
    >>> print(f"{adi(plate, dt=10, t_end=300).at(x=20, y=20):.3f}")
    51.898
    """
    require(plate, "adi", Plate)
    plate.require_linear("adi")
    plate.require_storage()
    schedule = Schedule(dt, t_end, times, save_every, plate.nodes)
    balance = balance_of(plate)
    if not balance.follows_grid_lines:
        raise ProblemError("adi needs cutouts that follow the grid lines. Use crank_nicolson.")
    run = Run(Solution, balance, schedule, initial_edges, RINGING)
    x, y = Direction(balance, axis=0), Direction(balance, axis=1)
    M = balance.among_free(balance.mass())

    @lru_cache(maxsize=1)  # made again only if the step, or the h of a convective edge, changes
    def matrices(h: float, t_old: float, t_new: float) -> tuple[Matrix, ...]:
        """Return the two right-hand sides' matrices, and the two left sides ready to solve."""
        Ky = (y.K(t_old) + y.K(t_new)) / 2
        solve_y = factor(M + h * Ky)  # the nodes are numbered along the lines of y already
        solve_x = _factor_in(balance.order, M + h * x.K(t_new))
        return M - h * x.K(t_old), M - h * Ky, solve_y, solve_x

    @lru_cache(maxsize=1)
    def loads(step: Step) -> tuple[Array, Array]:
        """Return ``h (Fx + Fy)`` for the first half step, and for the second."""
        dt, t_old, t_new, _ = step
        fixed_old = run.at_start(0.0, step)  # the fixed temperatures, with 0 at the free nodes
        fixed_new = balance.complete(0.0, t_new)
        Fy = (y.F(t_old, fixed_old) + y.F(t_new, fixed_new)) / 2 + y.half_step_correction(step)
        Fy += (balance.source(t_old) + balance.source(t_new)) / 2
        first = x.F(t_old, fixed_old) + Fy
        second = x.F(t_new, fixed_new) + Fy
        return dt / 2 * first[balance.free], dt / 2 * second[balance.free]

    T = run.start
    for step in run:
        ends = (step.start, step.end) if balance.stiffness_varies else (0.0, 0.0)
        explicit_x, explicit_y, solve_y, solve_x = matrices(step.dt / 2, *ends)
        first_load, second_load = loads(step)
        T_half = solve_y(explicit_x @ T + first_load)
        T = solve_x(explicit_y @ T_half + second_load)
        run.keep(T)
    return run.solution(weights=(0.5, 0, 0.5))


def _factor_in(order: Indices, matrix: Matrix) -> Solver:
    """Prepare to solve with a matrix that is tridiagonal when its nodes are in this order."""
    solve = factor(matrix[order][:, order])
    back = np.argsort(order)
    return lambda b: solve(b.take(order)).take(back)


class Direction:
    """The part of the heat balance that acts along one axis."""

    def __init__(self, balance: Balance, axis: int) -> None:
        self.balance = balance
        self.axis = axis
        self.conduction = balance.conduction_along(axis)

    def K(self, t: float) -> Matrix:
        """Return the free nodes' conductances, and the losses through edges that face this way."""
        return self.balance.among_free(self.conduction + sparse.diags_array(self._edges(LOSS, t)))

    def F(self, t: float, fixed: Array) -> Array:
        """Return the heat that comes from those edges, and from the `fixed` temperatures."""
        return self._edges(GAIN, t) - self.conduction @ fixed

    def _edges(self, row: int, t: float) -> Array:
        """Return each node's gain or loss through the edges that face along this axis."""
        total = np.zeros(self.balance.size)
        for edge in self.balance.boundaries:
            total += edge.on.vector(edge(t)[row] * edge.faces.normal[:, self.axis] ** 2)
        return total

    def half_step_correction(self, step: Step) -> Array:
        """Return what to add to Fy, if the top or bottom edge changes in time.

        Subtracting the two equations of the step gives

            T_half = (T_old + T_new) / 2 + h Kx (T_new - T_old) / (2 M)

        The temperature or the slope that those edges state must obey that too. The mean alone
        leaves an error there that is many times that of the method itself.
        """
        balance = self.balance
        dt, t_old, t_new, _ = step
        heat = np.zeros(balance.size)
        if balance.fixed_values.in_time:
            rise = balance.complete(0.0, t_new) - balance.complete(0.0, t_old)
            heat -= self.conduction @ (self._along_fixed @ rise)
        if any(edge.in_time for edge in balance.boundaries):
            heat += self._along_gains @ (self._edges(GAIN, t_new) - self._edges(GAIN, t_old))
        return dt / 4 * heat

    @cached_property
    def _along_fixed(self) -> Matrix:
        return self._along(self.balance.fixed)

    @cached_property
    def _along_gains(self) -> Matrix:
        """The same for a gain, which is a slope times k' A."""
        balance = self.balance
        nodes = [edge.faces.nodes[edge.faces.normal[:, 1] != 0] for edge in balance.boundaries]
        k_prime_area = np.resize(balance.k_prime_area(1).sum(axis=0), balance.size) + 1e-300
        along = self._along(np.concatenate(nodes))
        return sparse.diags_array(k_prime_area) @ along @ sparse.diags_array(1 / k_prime_area)

    def _along(self, nodes: Indices) -> Matrix:
        """Return Kx / M along rows of these nodes. The end of a row borrows from its neighbour."""
        balance = self.balance
        to = balance.grid.links[0].to
        row = np.arange(balance.size)
        among = np.isin(row, nodes)
        linked = (balance.k_prime_area(0) > 0) & among[to] & among[: balance.grid.count]
        for side in (0, 1):
            ends = np.flatnonzero(linked[side] & ~linked[1 - side])
            row[ends] = to[side, ends]
        inner = np.isin(np.arange(balance.size), np.flatnonzero(linked.all(axis=0)))
        scale = sparse.diags_array(inner / balance.capacity(), format="csr")
        return (scale @ balance.conduction_along(0))[row]
