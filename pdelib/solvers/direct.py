"""Direct solution of sparse linear systems: factor once, solve many times.

`factor` looks at where a matrix has entries. A diagonal matrix needs only a division, a
tridiagonal one goes to LAPACK's form of the Thomas algorithm, and any other to SuperLU's sparse LU.
"""

import math
import sys

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Matrix, Solver

MAX_BYTES = 4e9  # what a solver may use: half the memory of a small laptop
BYTES_PER_ENTRY = 12  # a sparse matrix holds a float and a 32-bit index for each
MAX_ROUNDING = 1e-3  # the share of an answer that may be rounding error
SINGULAR = (
    "These equations have no single solution. Check for a negative c in Robin, a negative "
    "decay, or an h too small to fix the temperature level."
)


class TooLarge(ProblemError):
    """A solver would not fit in memory."""


def limit_factor(unknowns: int, dimensions: int, cure: str = "Use a larger dx.") -> None:
    """Refuse a sparse factorisation that would not fit, from the usual growth of its fill-in."""
    # The entries in a row of the factors, for a rod, a plate and a box.
    per_row = (3, 4.5 * math.log2(unknowns + 1), 28 * unknowns ** (1 / 3))[dimensions - 1]
    size = BYTES_PER_ENTRY * unknowns * per_row
    if size > MAX_BYTES:
        raise TooLarge(
            f"Factorising the equations of {unknowns:,} nodes would take about "
            f"{size / 1e9:.0f} GB, and the limit is 4 GB. {cure}"
        )


def tridiagonal(lower: Array, diagonal: Array, upper: Array) -> Solver:
    """Factor a tridiagonal matrix, and return a function that solves with it."""
    if len(diagonal) < 3:  # SciPy's wrappers of LAPACK do not take these
        return _sparse_lu(np.diag(diagonal) + np.diag(lower, -1) + np.diag(upper, 1))
    if (lower == upper).all():
        d, e, failed = lapack.dpttrf(diagonal, lower)
        if not failed:  # it is positive definite, so it needs no pivoting, which is slower
            return lambda b: lapack.dpttrs(d, e, b)[0]
    *factors, failed = lapack.dgttrf(lower, diagonal, upper)
    if failed:
        raise ProblemError(SINGULAR)
    return lambda b: lapack.dgttrs(*factors, b)[0]


def factor(matrix: Matrix | ArrayLike) -> Solver:
    """Factor a sparse matrix in the cheapest way, and return a function that solves with it."""
    matrix = sparse.csr_array(matrix)
    lower, diagonal, upper = (matrix.diagonal(k) for k in (-1, 0, 1))
    in_band = sum(map(np.count_nonzero, (lower, diagonal, upper)))
    if in_band < np.count_nonzero(matrix.data):
        return _sparse_lu(matrix)
    if diagonal.all() and not (lower.any() or upper.any()):
        return lambda b: b / diagonal
    return tridiagonal(lower, diagonal, upper)


def product(matrix: Matrix) -> Solver:
    """Return a function that multiplies by the matrix.

    If every row is the same three numbers, as on a plain rod, a convolution is four times as quick.
    """
    bands = [matrix.diagonal(k) for k in (-1, 0, 1)]
    uniform = all(len(band) > 1 and np.ptp(band) <= 1e-12 * abs(band[0]) for band in bands)
    if not uniform or sum(map(np.count_nonzero, bands)) < matrix.nnz:
        return matrix.__matmul__
    molecule = np.array([band.mean() for band in bands])
    return lambda x: np.correlate(x, molecule, "same")


def factor_in_order(matrix: Matrix) -> Solver:
    """Factor a mesh's matrix in an order that keeps neighbours close, which is much quicker."""
    order = reverse_cuthill_mckee(sparse.csr_array(matrix), symmetric_mode=True)
    solve = factor(matrix[order][:, order])
    back = np.argsort(order)
    return lambda b: solve(b[order])[back]


def limit_rounding(magnification: float) -> None:
    """Refuse equations that could magnify their own rounding errors to 0.1 % of the answer.

    Rounding a node's own coefficient acts as a tiny source there. `magnification` is the largest
    temperature that results if every node has a source equal to that coefficient.
    """
    if not magnification * sys.float_info.epsilon < MAX_ROUNDING:  # NaN is refused too
        raise ProblemError(
            "Rounding errors would spoil the answer, because almost nothing sets the temperature "
            "level. Look for a tiny h, conductivities many powers of ten apart, or a strong flow "
            "in through an end that is not fixed. Make that less extreme, or use a larger dx."
        )


def _sparse_lu(matrix: Matrix | Array) -> Solver:
    """Factor by SuperLU, ordered for a symmetric pattern, which halves the fill-in."""
    try:
        return splu(
            compressed_columns(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.001,  # keep to that order unless a pivot is tiny
            relax=1,  # this and the next suit matrices with only a few entries in a row
            panel_size=4,
            options={"SymmetricMode": True},
        ).solve
    except (MemoryError, RuntimeError) as error:
        if "singular" in str(error):
            raise ProblemError(SINGULAR) from None
        raise TooLarge("The factorisation ran out of memory. Use a larger dx.") from error


def compressed_columns(matrix: Matrix | Array) -> sparse.csc_array:
    """Return the matrix in the form that SuperLU takes, with 32-bit indices."""
    columns = sparse.csc_array(matrix)
    columns.indices = columns.indices.astype(np.intc, copy=False)
    columns.indptr = columns.indptr.astype(np.intc, copy=False)
    return columns
