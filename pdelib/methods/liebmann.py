"""Liebmann's method: Gauss-Seidel sweeps with over-relaxation.

A sweep visits the nodes from left to right along each row, starting at the bottom. At each it
solves that node's equation, with the newest values of the neighbours, and then moves `relaxation`
times as far. On a plain plate, with w for the relaxation:

    T[i, j] = w * (T[i+1, j] + T[i-1, j] + T[i, j+1] + T[i, j-1]) / 4 + (1 - w) * T[i, j]

Its twins in `pdelib.plain` are `sweep` and `liebmann`, which do just that in a loop.

This method is here to be studied, and `steady` is much quicker. So `liebmann` also solves the
equations directly, only to tell you how far from the answer the sweeps have stopped.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, splu

from pdelib.checks import ROUNDING, count, number, positive
from pdelib.errors import ConvergenceWarning, ProblemError, warn
from pdelib.grid import flows_of
from pdelib.grid.equations import linear_balance, textbook_system
from pdelib.guards import check_answer
from pdelib.guards.iteration import check_error
from pdelib.guards.limits import MAX_SAVED_BYTES
from pdelib.kinds import Array, Matrix, Value
from pdelib.methods.schedule import progress
from pdelib.problem.plate import Box, Plate
from pdelib.problem.rod import Rod
from pdelib.solution.grid import LiebmannSolution
from pdelib.solvers.direct import TooLarge, compressed_columns, factor, limit_factor

DENSE = 50  # up to this many unknowns, it is quicker to find all the eigenvalues than one
TINY = 1e-200  # stands for 0 where we must divide
NOISE = 1e-14  # a change below this share of the largest T is rounding
AS_ZERO = 1e-6  # a T below this share of the largest counts as that share, so that 0 can converge


def sweeper(A: Matrix, b: Array, w: float) -> Callable[[Array], Array]:
    """Return the function that makes one sweep through ``A @ T = b``. A's diagonal must be 1.

    Split A into I + L + U. In each row, L multiplies the nodes that come earlier, which already
    have their new values, and U those that come later. The formula above is then

        T_new = w (b - L T_new - U T_old) + (1 - w) T_old

    or, with T_new gathered on the left,

        (I + w L) T_new = w b + ((1 - w) I - w U) T_old

    The matrix on the left is triangular. Solving with it goes through the nodes in order, as the
    loop does, and is 50 times as fast.
    """
    I = sparse.identity(len(b), format="csr")
    L, U = sparse.tril(A, -1), sparse.triu(A, 1)
    # With these options SciPy keeps the rows in order, so its solve is just forward substitution.
    left = splu(
        compressed_columns(I + w * L), "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1
    )
    right = sparse.csr_array((1 - w) * I - w * U)
    return lambda T_old: left.solve(w * b + right @ T_old)


def liebmann(
    problem: Rod | Plate | Box,
    relaxation: float | Literal["optimal"] = 1,
    tol_percent: float = 1,
    tol: float | None = None,
    guess: Value | ArrayLike = 0,
    max_iterations: int = 100_000,
    keep_iterates: bool = False,
) -> LiebmannSolution:
    """Solve a steady problem by sweeping through the nodes, row by row.

    Parameters
    ----------
    problem : Rod, Plate or Box
    relaxation : float or "optimal"
        The weight of each new value, between 0 and 2. "optimal" finds the one that needs the
        fewest sweeps.
    tol_percent : float
        Stop when no node changes by this percentage of its new value. A value below a millionth
        of the largest counts as a millionth, so that a node whose answer is 0 can converge.
    tol : float, optional
        Stop instead when no node changes by this much.
    guess : float, callable or array_like
        The starting values.
    max_iterations : int
        After this many sweeps, warn and return with ``converged=False``.
    keep_iterates : bool
        Keep the temperatures after every sweep, in ``iterates``.

    Warns
    -----
    AccuracyWarning
        If the sweeps stop while ``estimated_error`` is over 5 % of the range of the answer.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
    >>> result = liebmann(plate, relaxation=1.5)
    >>> print(f"{result.iterations} sweeps, T[1, 1] = {result.T[1, 1]:.4f}")
    9 sweeps, T[1, 1] = 43.0006
    """
    optimal = isinstance(relaxation, str) and relaxation == "optimal"
    w = 1.0 if optimal else number(relaxation, 'relaxation, unless it is "optimal",')
    if not 0 < w < 2:
        raise ProblemError(
            f"relaxation={w:g} cannot converge: it must be above 0 and below 2. "
            'Try relaxation="optimal", or solve directly with steady.'
        )
    target = positive(tol_percent, "tol_percent") if tol is None else positive(tol, "tol")
    max_iterations = count(max_iterations, "max_iterations")

    # The equations of the unknown nodes, each divided by its own node's coefficient
    balance = linear_balance(problem, "liebmann")  # the heat balance of every node
    A, b = textbook_system(balance, diagonal=1)
    unknown = balance.free[balance.order]  # their node numbers, in the order of a sweep
    start = balance.at_nodes(problem.checked_nodal(guess, "guess", problem.shape), "guess", unknown)
    direct = None
    with suppress(TooLarge):  # this also refuses a problem that has no steady state
        direct = balance.steady_state()
    if optimal:
        limit_factor(len(b), problem.dimensions, "Give relaxation a value, or use a larger dx.")
        w = best_relaxation(A)

    # The sweeps
    sweep = sweeper(A, b, w)
    scale = TINY if b.any() else abs(start).max(initial=TINY)  # in case the answer is all 0
    T = start
    errors = []
    iterates = []
    with np.errstate(over="ignore", invalid="ignore"):  # divergence is reported below
        for sweeps in progress(range(1, max_iterations + 1), "sweep"):
            T_old = T
            T = sweep(T_old)
            change = abs(T - T_old)
            errors.append(_percent(change, T, scale) if tol is None else change.max(initial=0))
            if keep_iterates:
                if 8 * balance.size * sweeps > MAX_SAVED_BYTES:
                    raise ProblemError("The iterates passed 2 GB. Drop keep_iterates, or raise dx.")
                iterates.append(T)
            if errors[-1] < target or not np.isfinite(errors[-1]):
                break
    converged = bool(errors[-1] < target)

    # The result, and how far it can be trusted
    def all_nodes(T: Array) -> Array:
        state = balance.complete(0.0)
        state[unknown] = T
        return state

    state = all_nodes(T)
    if direct is None:
        # The grid is too large to solve directly, so estimate the answer. On a plain grid of n
        # nodes each way, the error is about n² / 10 times the last change, and less if w > 1.
        sweeps_to_come = max(problem.shape) ** 2 / 10 * (2 - w) / w
        direct = all_nodes(T + (T - T_old) * sweeps_to_come)
    checks = check_answer(balance, state[None], None)
    if converged:
        moved = abs(T - start).max(initial=0)
        checks += check_error(flows_of(balance), state, direct, sweeps, moved)
    else:
        cure = 'Raise max_iterations, try relaxation="optimal", or use steady.'
        warn(
            f"Liebmann's method has not converged: after {sweeps} sweeps the change is "
            f"{errors[-1]:.3g}{' %' if tol is None else ''}, and the tolerance is {target:g}. "
            f"{cure if np.isfinite(errors[-1]) else 'It diverges here, so use steady.'}",
            ConvergenceWarning,
        )
    result = LiebmannSolution(balance, state, None, checks, errors)
    result.converged = converged
    result.relaxation = w
    result.estimated_error = float(abs(state - direct).max())
    if keep_iterates:
        result.keep(np.array([*map(all_nodes, iterates)]))
    return result


def _percent(change: Array, T: Array, scale: float) -> float:
    """Return the largest ``100 * abs((T - T_old) / T)``, taking care where T is 0."""
    largest = abs(T).max(initial=0)
    if largest < ROUNDING * scale:  # the answer is 0 everywhere, so compare with the guess
        largest = scale
    if change.max(initial=0) < NOISE * largest:
        return 0.0
    return 100 * (change / np.maximum(abs(T), AS_ZERO * largest)).max()


def best_relaxation(A: Matrix) -> float:
    """Return the w that needs the fewest sweeps, by Young's formula ``2 / (1 + sqrt(1 - rho**2))``.

    rho is the factor by which a sweep of Jacobi's method shrinks the error in the long run. If A's
    diagonal is 1, then rho is 1 minus the smallest eigenvalue of A.
    """
    n = A.shape[0]
    smallest = 1.0
    if n <= DENSE:
        smallest = np.linalg.eigvals(A.toarray()).real.min(initial=1)
    else:  # it is 1 over the largest eigenvalue of the inverse, which is quick to find
        inverse = LinearOperator(A.shape, factor(A), dtype=float)
        with suppress(ArpackError):  # strong advection bunches the eigenvalues together
            smallest = (1 / eigs(inverse, 1, v0=np.ones(n), tol=1e-10, maxiter=200)[0][0]).real
    rho = 1 - smallest
    return float(2 / (1 + np.sqrt(1 - rho**2))) if 0 < rho < 1 else 1.0
