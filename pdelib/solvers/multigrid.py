"""Multigrid: solving the equations of a large grid in a time proportional to its nodes.

A Gauss-Seidel sweep soon removes the jagged part of the error, and hardly touches the smooth
part. But that part is jagged on a coarser grid, where sweeps are cheaper too. A V-cycle passes
the residual down to a grid small enough for LU, and brings the correction back up, sweeping on
every grid. Each cycle cuts the whole error tenfold or more.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Protocol

import numpy as np
from scipy import sparse

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Indices, Mask, Matrix, Solver
from pdelib.solvers.direct import MAX_BYTES, TooLarge, factor, limit_factor, limit_rounding

#: For two and three dimensions, the number of unknowns above which multigrid beats LU.
WORTHWHILE = {2: 80_000, 3: 8_000}
#: The number of unknowns that is left to LU, on the coarsest grid.
COARSEST = {2: 12_000, 3: 2_500}
ROUNDING = 1e-15  # a residual this small, as a share of the terms in it, is all that LU achieves


class Iteration(Protocol):
    """A function that returns the x of ``A @ x = b``, or None if it stalls."""

    def __call__(self, b: Array, tol: float = 1e-12) -> Array | None: ...


def multigrid(A: Matrix, nodes: Indices, axes: Sequence[Array]) -> Iteration:
    """Prepare the coarser grids, and return a function that solves ``A @ x = b``.

    Row n of A is the heat balance of the node whose flat position in the grid is ``nodes[n]``.
    These ascend, and the last of the two or three `axes` runs fastest.

    The function stops when every equation holds to `tol` times its own b, or to rounding.
    A small total residual would not do, because it can hide a good conductor that floats at
    the wrong temperature. If b is positive, every x is then right to about the share `tol`.
    """
    unknown = np.zeros([len(x) for x in axes], dtype=bool)
    unknown.flat[nodes] = True
    diagonal = abs(A.diagonal())
    # About as many V-cycles as LU would cost. In three dimensions it costs far more.
    patience = max(len(nodes) ** (1 / 3), 40) if len(axes) == 2 else 400
    try:
        with np.errstate(all="ignore"):
            cycle = v_cycle(A, unknown, axes, _symmetric(A))
    except ProblemError:  # a coarse grid's equations are singular
        return lambda b, tol=0.0: None

    @np.errstate(all="ignore")
    def solve(b: Array, tol: float = 1e-12) -> Array | None:
        if not b.any():
            return np.zeros(len(b))
        allowed, best = tol * abs(b), np.inf

        def excess(x: Array, residual: Array) -> float:
            return ((abs(residual) - allowed) / diagonal).max() / abs(x).max()

        for cycles, (x, residual) in enumerate(bicgstab(A, cycle, b)):
            now = excess(x, residual)
            if now <= ROUNDING:  # the running residual can drift, so check the true one
                return x if excess(x, b - A @ x) <= 100 * ROUNDING else None
            best = min(best, now)
            if np.isnan(now) or (cycles > 5 and best > ROUNDING ** ((cycles - 5) / patience)):
                break  # it is behind the pace that would reach rounding in time
        return None

    return solve


def bicgstab(A: Matrix, cycle: Solver, b: Array) -> Iterator[tuple[Array, Array]]:
    """Yield ever better x, each with its residual, for one more `cycle` each.

    This is van der Vorst's BiCGSTAB. It combines the cycles' corrections so as to remove the
    few errors that they miss, and unlike conjugate gradients it needs no symmetry.
    """
    x, r, p, y = np.zeros(len(b)), b.astype(float), b, cycle(b)
    shadow = y / abs(y).max()
    while True:
        rho, v = shadow @ r, A @ y
        alpha = rho / (shadow @ v)
        x += alpha * y
        r -= alpha * v
        yield x, r
        z = cycle(r)
        t = A @ z
        omega = (z @ r) / (z @ t)
        x += omega * z
        r -= omega * t
        yield x, r
        p = r + (shadow @ r) / rho * alpha / omega * (p - omega * v)
        y = cycle(p)


def v_cycle(A: Matrix, unknown: Mask, axes: Sequence[Array], symmetric: bool) -> Solver:
    """Return a function that solves roughly: a coarser grid's answer, smoothed by two sweeps."""
    thin = unknown.size <= 8 * max(unknown.shape)
    if thin or A.shape[0] <= COARSEST[unknown.ndim]:
        return factor(A)
    number = np.full(unknown.shape, -1, dtype=np.int32)  # each node's row in A, if it has one
    number[unknown] = np.arange(A.shape[0])
    kept = lines_to_keep(axes)
    # P brings values up from the coarser grid, R takes heat down to it, and R A P is its matrix.
    P = interpolation(A, number, kept)
    R = (P if symmetric else interpolation(A.T.tocsr(), number, kept)).T
    coarse_axes = [x[lines] for x, lines in zip(axes, kept, strict=True)]
    coarse = v_cycle(R.tocsr() @ (A @ P), unknown[np.ix_(*kept)], coarse_axes, symmetric)
    sweep = [_group(A, rows) for rows in sweep_order(number, axes)]

    def cycle(b: Array) -> Array:
        x = P @ coarse(R @ b)
        for rows, neighbours, solve in 2 * sweep:
            x[rows] = solve(b[rows] - neighbours @ x)
        return x

    return cycle


def _group(A: Matrix, rows: Indices) -> tuple[Indices, Matrix, Solver]:
    """Split some rows into their links to other nodes, and a solver for their own nodes."""
    neighbours, others = A[rows], np.ones(A.shape[0], dtype=bool)
    solve = factor(neighbours[:, rows])
    others[rows] = False
    neighbours.data *= others[neighbours.indices]
    neighbours.eliminate_zeros()
    return rows, neighbours, solve


def _symmetric(A: Matrix) -> bool:
    """Say whether A and its transpose do the same to a jagged vector."""
    v = np.arange(A.shape[0]) % 7.0
    return bool((abs(A @ v - A.T @ v) <= 1e-12 * abs(A.diagonal())).all())


def sweep_order(number: Indices, axes: Sequence[Array]) -> list[Indices]:
    """Return groups of rows, each of which a Gauss-Seidel sweep can update all at once.

    On an even grid a group is every other node along each axis, so that none is a neighbour of
    another. On a stretched grid the closest neighbours lie now along x and now along y. There a
    group is every other line, solved as tridiagonal systems, and each axis has its turn.
    """
    if _stretched(axes):
        grids, apart = [np.moveaxis(number, a, -1) for a in range(number.ndim)], number.ndim - 1
    else:
        grids, apart = [number], number.ndim
    # First the squares of one colour on a chessboard, and then the others.
    starts = sorted(np.ndindex((2,) * apart), key=lambda start: sum(start) % 2)[::-1]
    groups = [g[tuple(slice(i, None, 2) for i in start)] for g in grids for start in starts]
    return [rows[rows >= 0].astype(np.intp) for rows in groups if (rows >= 0).any()]


def _stretched(axes: Sequence[Array]) -> bool:
    return any(np.diff(x).max() > 3 * np.diff(x).min() for x in axes if len(x) > 1)


def lines_to_keep(axes: Sequence[Array]) -> list[Mask]:
    """Choose the lines of the next coarser grid: every other one, and the last.

    Sweeps smooth only between the closest nodes, so oblong cells merge along their short side.
    A plate that is swept by lines is smoothed both ways, whatever its cells.
    """
    by_lines = len(axes) == 2 and _stretched(axes)
    spacings = [np.median(np.diff(x)) if len(x) > 1 else np.inf for x in axes]
    kept = [np.ones(len(x), dtype=bool) for x in axes]
    for lines, spacing in zip(kept, spacings, strict=True):
        if spacing <= 1.5 * min(spacings) or by_lines:
            lines[1 : max(len(lines) - 1, 2) : 2] = False
    return kept


def interpolation(A: Matrix, number: Indices, kept: Sequence[Mask]) -> Matrix:
    """Return P, which turns values where the `kept` lines cross into values at all the nodes.

    Any other node takes the value that balances its own heat (Dendy's black-box multigrid). In
    one material this is linear interpolation. Where two meet, it follows the better conductor.
    """
    ones, index = np.ones(A.shape[0]), [i.astype(np.int32) for i in np.nonzero(number >= 0)]
    leak = np.minimum(A @ ones, ones @ A).clip(0)  # the conductance to the world outside
    # First come the coarse nodes, then those between two of them, then four, then eight.
    for between in sorted(np.ndindex((2,) * number.ndim), key=sum):
        rows = number[np.ix_(*(lines != b for lines, b in zip(kept, between, strict=True)))]
        rows = rows[rows >= 0]
        place = _placing(rows, A.shape[0])
        if not any(between):
            P = place
        elif all(between):
            P = P + place @ sparse.diags_array(-1 / A.diagonal()[rows]) @ (A[rows] @ P)
        elif len(rows):
            P = P + place @ (_weights(A[rows], rows, number, index, between, leak[rows]) @ P)
    return P


def _placing(rows: Indices, size: int) -> Matrix:
    """Return the matrix that puts a vector's entries at these `rows` of a longer one."""
    starts = np.arange(len(rows) + 1, dtype=rows.dtype)
    return sparse.csc_array((np.ones(len(rows)), rows, starts), (size, len(rows))).tocsr()


def _weights(
    part: Matrix,
    rows: Indices,
    number: Indices,
    index: Sequence[Indices],
    between: Sequence[int],
    leak: Array,
) -> Matrix:
    """Solve some `rows` for their own nodes, if T varies only along the axes marked `between`."""
    entries = part.tocoo()
    row, node = entries.row, rows[entries.row]
    # So each coefficient moves to the neighbour that is level with the node on the other axes.
    level = (i[entries.col if along else node] for i, along in zip(index, between, strict=True))
    moved = number[tuple(level)]
    other = (moved != node) & (moved >= 0)
    diagonal = np.bincount(row, entries.data * ~other, len(rows))
    weights = sparse.csr_array((-entries.data[other], (row[other], moved[other])), part.shape)
    # A node with all its neighbours loses heat only across those other axes, which is left out.
    diagonal -= leak * (np.diff(weights.indptr) == 3 ** sum(between) - 1)
    diagonal[diagonal <= 1e-14 * (abs(part) @ np.ones(part.shape[1]))] = np.inf  # it is cut off
    weights.data /= np.repeat(diagonal, np.diff(weights.indptr))
    return weights


BYTES_PER_NODE = {1: 0, 2: 500, 3: 800}  # by multigrid, with the assembly


def limit_solver(nodes: int, dimensions: int) -> None:
    """Refuse equations that neither solver could hold."""
    if (size := nodes * BYTES_PER_NODE[dimensions]) > MAX_BYTES:
        raise TooLarge(
            f"Solving the equations of {nodes:,} nodes would take about {size / 1e9:.2g} GB, and "
            "the limit is 4 GB. Use a larger dx."
        )


def grid_solver(A: Matrix, nodes: Indices, axes: Sequence[Array]) -> Solver:
    """Prepare to solve for these nodes of a grid, unless rounding would spoil the answer."""
    limit_solver(len(nodes), len(axes))
    large = len(axes) > 1 and len(nodes) > WORTHWHILE[len(axes)]
    iterate = multigrid(A, nodes, axes) if large else None

    @cache
    def lu() -> Solver:
        limit_factor(len(nodes), len(axes))
        return factor(A)

    def solve(b: Array, tol: float = 1e-12) -> Array:
        x = iterate(b, tol) if iterate and not lu.cache_info().currsize else None
        return lu()(b) if x is None else x

    limit_rounding(abs(solve(abs(A.diagonal()), tol=0.5)).max(initial=0))
    return solve
