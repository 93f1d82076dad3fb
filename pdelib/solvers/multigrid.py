"""Multigrid: solving the equations of a large grid in a time proportional to its nodes.

A Gauss-Seidel sweep soon removes the jagged part of the error, and hardly touches the smooth
part. But that part is jagged on a coarser grid, where sweeps are cheaper too. A V-cycle passes
the residual down to a grid small enough for LU, and brings the correction back up, sweeping on
every grid. Each cycle cuts the whole error tenfold or more.

`grid_solver` uses multigrid where it beats LU, and falls back on LU if it stalls. Throughout,
``number[i, j]`` is the row of the matrix for that node, or -1 if it has none.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Indices, Mask, Matrix, Solver
from pdelib.solvers.direct import MAX_BYTES, TooLarge, factor, limit_factor, limit_rounding

# For each number of dimensions:
WORTHWHILE = {1: np.inf, 2: 80_000, 3: 8_000}  # the unknowns above which multigrid beats LU
COARSEST = {2: 12_000, 3: 2_500}  # the unknowns that are left to LU, on the coarsest grid
BYTES_PER_NODE = {1: 0, 2: 500, 3: 800}  # that multigrid takes, with the assembly

TOLERANCE = 1e-12  # the share of its right-hand side to which each equation must hold
ROUNDING = 1e-15  # a residual this small, as a share of the terms in it, is all that LU achieves
DRIFT = 100  # the true residual may be this many times the one that BiCGSTAB keeps up to date
GRACE = 5  # the first cycles may gain little, so they are not judged
THIN = 8  # a grid with no more nodes across it than this has a narrow band, and LU is quick
STRETCHED = 3  # the ratio of spacings along an axis beyond which sweeps node by node fail
OBLONG = 1.5  # the ratio of spacings between axes beyond which only the finer one is coarsened
CUT_OFF = 1e-14  # a diagonal that is this share of its row is 0, but for rounding


def limit_solver(nodes: int, dimensions: int) -> None:
    """Refuse equations that neither solver could hold."""
    size = nodes * BYTES_PER_NODE[dimensions]
    if size > MAX_BYTES:
        raise TooLarge(
            f"Solving the equations of {nodes:,} nodes would take about {size / 1e9:.2g} GB, and "
            "the limit is 4 GB. Use a larger dx."
        )


def grid_solver(A: Matrix, nodes: Indices, axes: Sequence[Array]) -> Solver:
    """Prepare to solve for these nodes of a grid, unless rounding would spoil the answer."""
    limit_solver(len(nodes), len(axes))
    iterate = multigrid(A, nodes, axes) if len(nodes) > WORTHWHILE[len(axes)] else None
    lu: Solver | None = None

    def solve(b: Array, tol: float = TOLERANCE) -> Array:
        nonlocal lu
        if not lu:
            x = iterate(b, tol) if iterate else None
            if x is not None:
                return x
            limit_factor(len(nodes), len(axes))
            lu = factor(A)
        return lu(b)

    magnification = solve(abs(A.diagonal()), tol=0.5)  # only its rough size matters
    limit_rounding(abs(magnification).max(initial=0))
    return solve


def multigrid(A: Matrix, nodes: Indices, axes: Sequence[Array]) -> Callable[..., Array | None]:
    """Prepare the coarser grids, and return a function that solves ``A @ x = b``.

    Row n of A is the equation of the node whose flat position in the grid is ``nodes[n]``.
    These ascend, and the last of the two or three `axes` runs fastest.

    The function stops when every equation holds to `tol` times its own b, or to rounding.
    A small total residual would not do, because it can hide a good conductor that floats at
    the wrong temperature. If b is positive, every x is then right to about the share `tol`.
    If it stalls, it returns None.
    """
    unknown = np.zeros([len(x) for x in axes], bool)
    unknown.flat[nodes] = True
    diagonal = abs(A.diagonal())
    # About as many V-cycles as LU would cost. In three dimensions it costs far more.
    most_cycles = max(len(nodes) ** (1 / 3), 40) if len(axes) == 2 else 400
    try:
        with np.errstate(all="ignore"):
            cycle = v_cycle(A, unknown, axes, _is_symmetric(A))
    except ProblemError:  # a coarse grid's equations are singular
        return lambda *_: None

    @np.errstate(all="ignore")
    def solve(b: Array, tol: float = TOLERANCE) -> Array | None:
        if not b.any():
            return np.zeros(len(b))
        allowed = tol * abs(b)

        def error_of(x: Array, residual: Array) -> float:
            return ((abs(residual) - allowed) / diagonal).max() / abs(x).max()

        best = np.inf
        for cycles, (x, residual) in enumerate(bicgstab(A, cycle, b)):
            error = error_of(x, residual)
            if error <= ROUNDING:
                return x if error_of(x, b - A @ x) <= DRIFT * ROUNDING else None
            best = min(best, error)
            pace = ROUNDING ** ((cycles - GRACE) / most_cycles)  # it reaches rounding just in time
            if np.isnan(error) or (cycles > GRACE and best > pace):
                break
        return None

    return solve


def _is_symmetric(A: Matrix) -> bool:
    """Say whether A and its transpose do the same to a jagged vector, which is quick to test."""
    jagged = np.arange(A.shape[0]) % 7.0
    return bool((abs(A @ jagged - A.T @ jagged) <= TOLERANCE * abs(A.diagonal())).all())


def bicgstab(A: Matrix, cycle: Solver, b: Array) -> Iterator[tuple[Array, Array]]:
    """Yield ever better x, each with its residual r, for one more `cycle` each.

    This is van der Vorst's BiCGSTAB, in his symbols. It combines the cycles' corrections so as to
    remove the few errors that they miss, and unlike conjugate gradients it needs no symmetry.
    """
    x = np.zeros(len(b))
    r = b.astype(float)
    p = b
    y = cycle(p)
    shadow = y / abs(y).max()
    while True:
        rho = shadow @ r
        v = A @ y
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
        beta = (shadow @ r) / rho * alpha / omega
        p = r + beta * (p - omega * v)
        y = cycle(p)


def v_cycle(A: Matrix, unknown: Mask, axes: Sequence[Array], symmetric: bool) -> Solver:
    """Return a function that solves roughly: a coarser grid's answer, smoothed by two sweeps."""
    if unknown.size <= THIN * max(unknown.shape) or A.shape[0] <= COARSEST[unknown.ndim]:
        return factor(A)
    number = np.full(unknown.shape, -1, np.int32)
    number[unknown] = np.arange(A.shape[0])
    stretched = any(np.diff(x).max() > STRETCHED * np.diff(x).min() for x in axes if len(x) > 1)
    kept = _coarse_lines(axes, stretched)

    # P brings values up from the coarser grid, R takes residuals down, and R A P is its matrix.
    P = _prolongation(A, number, kept)
    R = (P if symmetric else _prolongation(A.T.tocsr(), number, kept)).T
    coarse_axes = [x[lines] for x, lines in zip(axes, kept, strict=True)]
    solve_coarse = v_cycle(R.tocsr() @ (A @ P), unknown[np.ix_(*kept)], coarse_axes, symmetric)
    sweep = [_block(A, rows) for rows in _sweep_order(number, stretched)]

    def cycle(b: Array) -> Array:
        x = P @ solve_coarse(R @ b)
        for rows, neighbours, solve in 2 * sweep:
            x[rows] = solve(b[rows] - neighbours @ x)
        return x

    return cycle


def _sweep_order(number: Indices, stretched: bool) -> list[Indices]:
    """Return blocks of rows, each of which a Gauss-Seidel sweep can update all at once.

    On an even grid a block is every other node along each axis, so that none is a neighbour of
    another. On a stretched grid the closest neighbours lie now along x and now along y. There a
    block is every other line, solved as tridiagonal systems, and each axis has its turn.
    """
    grids = [np.moveaxis(number, a, -1) for a in range(number.ndim)] if stretched else [number]
    alternating_axes = number.ndim - 1 if stretched else number.ndim
    # First the squares of one colour on a chessboard, and then the others.
    starts = sorted(np.ndindex((2,) * alternating_axes), key=lambda start: sum(start) % 2)[::-1]
    blocks = [grid[*(np.s_[i::2] for i in start)] for grid in grids for start in starts]
    return [rows[rows >= 0].astype(np.intp) for rows in blocks if (rows >= 0).any()]


def _block(A: Matrix, rows: Indices) -> tuple[Indices, Matrix, Solver]:
    """Return some rows, their coefficients of all other nodes, and a solver for their own."""
    neighbours = A[rows]
    solve = factor(neighbours[:, rows])
    other = np.ones(A.shape[0], bool)
    other[rows] = False
    neighbours.data *= other[neighbours.indices]
    neighbours.eliminate_zeros()
    return rows, neighbours, solve


def _coarse_lines(axes: Sequence[Array], stretched: bool) -> list[Mask]:
    """Choose the lines of the next coarser grid: every other one, and the last.

    Sweeps smooth only between the closest nodes, so oblong cells merge along their short side.
    A plate that is swept by lines is smoothed both ways, whatever its cells.
    """
    by_lines = stretched and len(axes) == 2
    spacings = [np.median(np.diff(x)) if len(x) > 1 else np.inf for x in axes]
    kept = [np.ones(len(x), bool) for x in axes]
    for lines, spacing in zip(kept, spacings, strict=True):
        if spacing <= OBLONG * min(spacings) or by_lines:
            lines[1 : max(len(lines) - 1, 2) : 2] = False  # of only two lines, the last goes
    return kept


def _prolongation(A: Matrix, number: Indices, kept: Sequence[Mask]) -> Matrix:
    """Return P, which turns values where the `kept` lines cross into values at all the nodes.

    Any other node takes the value that satisfies its own equation (Dendy's black-box multigrid).
    In one material this is linear interpolation. Where two meet, it follows the better conductor.
    """
    ones = np.ones(A.shape[0])
    loss = np.minimum(A @ ones, ones @ A).clip(0)  # the conductance to the world outside
    position = np.array(np.nonzero(number >= 0), np.int32)  # the i, j, ... of each row
    identity = sparse.eye_array(A.shape[0], format="csr")
    # First come the coarse nodes, then those between two of them, then four, then eight.
    # `between` is 1 for each axis along which the nodes lie between kept lines.
    for between in sorted(np.ndindex((2,) * number.ndim), key=sum):
        rows = number[np.ix_(*map(np.not_equal, kept, between))]
        rows = rows[rows >= 0]
        place = identity[:, rows]  # puts values at these rows
        if not any(between):
            P = place
        elif all(between):
            P = P + place @ sparse.diags_array(-1 / A.diagonal()[rows]) @ (A[rows] @ P)
        elif len(rows):
            P = P + place @ (_weights(A[rows], rows, number, position, between, loss[rows]) @ P)
    return P


def _weights(
    equations: Matrix,
    rows: Indices,
    number: Indices,
    position: Indices,
    between: Sequence[int],
    loss: Array,
) -> Matrix:
    """Solve some `rows` for their own nodes, if x varies only along the axes marked `between`."""
    entries = equations.tocoo()
    row = entries.row
    node = rows[row]
    # So each coefficient moves to the neighbour that is level with the node on the other axes.
    level = (i[entries.col if along else node] for i, along in zip(position, between, strict=True))
    column = number[*level]
    off_diagonal = (column != node) & (column >= 0)
    diagonal = np.bincount(row, entries.data * ~off_diagonal, len(rows))
    weights = sparse.csr_array(
        (-entries.data[off_diagonal], (row[off_diagonal], column[off_diagonal])), equations.shape
    )
    # A node with all its neighbours has a loss only across those other axes, which is left out.
    neighbours = np.diff(weights.indptr)
    diagonal -= loss * (neighbours == 3 ** sum(between) - 1)
    diagonal[diagonal <= CUT_OFF * abs(equations).sum(axis=1)] = np.inf  # so its weights are 0
    weights.data /= np.repeat(diagonal, neighbours)
    return weights
