"""The alternating-direction implicit method of Peaceman and Rachford.

The heat balances of all the nodes are ``M dT/dt + K T = F``. Split the conductances K and the
supplied heat F into the parts that act along x and along y. With h = dt / 2, a step is

    (M + h Ky) T_half = (M - h Kx) T_old  + h (Fx + Fy)      implicit in y
    (M + h Kx) T_new  = (M - h Ky) T_half + h (Fx + Fy)      implicit in x

Kx and Ky join only the nodes along one grid line, so each half step solves a tridiagonal system.
If an edge or a source changes in time, Kx and Fx are taken at the start of the step in the first
equation, and at its end in the second. Ky and Fy are the means of their old and new values, and Fy
includes the source. `EdgeCorrection` then adds a small term, which you can skip on a first reading.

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
    The edges of any cutouts must follow the grid lines.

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
    x, y = Direction(balance, axis=0), Direction(balance, axis=1)  # each has its own K and F
    correction = EdgeCorrection(balance, y)
    M = balance.among_free(balance.mass())

    @lru_cache(maxsize=1)  # made again only if the step, or the loss through an edge, changes
    def matrices(h: float, t_old: float, t_new: float) -> tuple[Matrix, ...]:
        """Return the two right-hand sides' matrices, and the two left sides ready to solve."""
        Ky = (y.K(t_old) + y.K(t_new)) / 2
        solve_y = factor(M + h * Ky)  # the nodes are numbered along the lines of y already
        solve_x = _factor_in(balance.order, M + h * x.K(t_new))  # that order runs along x
        return M - h * x.K(t_old), M - h * Ky, solve_y, solve_x

    @lru_cache(maxsize=1)
    def loads(step: Step) -> tuple[Array, Array]:
        """Return ``h (Fx + Fy)`` for the first half step, and for the second."""
        dt, t_old, t_new, _ = step
        fixed_old, fixed_new = run.fixed_parts(step)
        Fy = (y.F(t_old, fixed_old) + y.F(t_new, fixed_new)) / 2 + correction(step)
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
        return self.balance.among_free(
            self.conduction + sparse.diags_array(self.through_edges(LOSS, t))
        )

    def F(self, t: float, fixed: Array) -> Array:
        """Return the heat that comes from those edges, and from the `fixed` temperatures."""
        return self.through_edges(GAIN, t) - self.conduction @ fixed

    def through_edges(self, part: int, t: float) -> Array:
        """Return each node's GAIN or LOSS through the edges that face along this axis.

        An edge lets in the heat ``gain - loss * T``. Its gain belongs to F, and its loss to K.
        """
        total = np.zeros(self.balance.size)
        for edge in self.balance.boundaries:
            faces_this_way = edge.faces.normal[:, self.axis] != 0
            total += edge.on.vector(edge(t)[part] * faces_this_way)
        return total


class EdgeCorrection:
    """What to add to Fy, if the top or bottom edge changes in time.

    T_half is not simply the mean of T_old and T_new. Away from the left and right edges,
    subtracting the two equations of the step gives

        T_half = (T_old + T_new) / 2 + h / 2 * (Kx / M) (T_new - T_old)

    The temperature or slope that we give the top and bottom edges at the half step must obey that
    too. Without the last term, the error there is many times that of the method itself.
    """

    def __init__(self, balance: Balance, y: Direction) -> None:
        self.balance = balance
        self.y = y

    def __call__(self, step: Step) -> Array:
        balance = self.balance
        y = self.y
        dt, t_old, t_new, _ = step
        heat = np.zeros(balance.size)
        if balance.fixed_values.in_time:  # the last term moves a fixed edge, which conducts inwards
            rise = balance.complete(0.0, t_new) - balance.complete(0.0, t_old)
            heat -= y.conduction @ (self._on_fixed_edges @ rise)
        if any(edge.in_time for edge in balance.boundaries):  # it adds to any other edge's gain
            rise = y.through_edges(GAIN, t_new) - y.through_edges(GAIN, t_old)
            heat += self._on_other_edges @ rise
        return dt / 4 * heat  # which is h / 2

    @cached_property
    def _on_fixed_edges(self) -> Matrix:
        """Kx / M, for the temperatures along the fixed edges."""
        return self._along(self.balance.fixed)

    @cached_property
    def _on_other_edges(self) -> Matrix:
        """Kx / M, for the gains along the other edges.

        A gain is a slope times k' A, the conductivity times the area. So divide by k' A, apply
        Kx / M to the slope, and multiply again.
        """
        balance = self.balance
        nodes = [edge.faces.nodes[edge.faces.normal[:, 1] != 0] for edge in balance.boundaries]
        k_prime_area = np.resize(balance.k_prime_area(1).sum(axis=0), balance.size)
        k_prime_area += 1e-300  # it is 0 outside the material
        along = self._along(np.concatenate(nodes))
        return sparse.diags_array(k_prime_area) @ along @ sparse.diags_array(1 / k_prime_area)

    def _along(self, nodes: Indices) -> Matrix:
        """Return Kx / M for nodes that lie in level lines, such as ``a - b - c - d``.

        That is a second difference, so it needs a neighbour on each side. The end a has only one,
        so it uses the matrix row of b. Likewise, d uses that of c.
        """
        balance = self.balance
        neighbour = balance.grid.links[0].to  # to the left of each node, and to its right
        row = np.arange(balance.size)
        among = np.isin(row, nodes)
        linked = (balance.k_prime_area(0) > 0) & among[neighbour] & among[: balance.grid.count]
        inner = np.isin(row, np.flatnonzero(linked.all(axis=0)))
        for side in (0, 1):
            ends = np.flatnonzero(linked[side] & ~linked[1 - side])
            row[ends] = neighbour[side, ends]
        scale = sparse.diags_array(inner / balance.capacity(), format="csr")
        return (scale @ balance.conduction_along(0))[row]
