"""Solving a matrix that is a sum of one tridiagonal matrix for each axis, one axis at a time.

In the eigenvectors of all the axes but one, the system falls apart into independent tridiagonal
systems along the last. With equal spacing between given ends those eigenvectors are sines, and the
FFT applies them.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import fft
from scipy.linalg import eigh_tridiagonal

from pdelib.kinds import Array
from pdelib.solvers.direct import tridiagonal

THREADS_ABOVE = 100_000  # a transform of fewer values is not worth sharing between processors
REFINEMENTS = 2  # on an uneven grid the smallest eigenvalues lose digits, which these win back


class Axis:
    """The matrix along one axis, divided by the roots of the widths to make it symmetric.

    Parameters
    ----------
    links : ndarray
        The weight of the difference between each two neighbours.
    widths : ndarray
        The weight of each node in the other axes' matrices.
    ends : pair of float
        What each end adds to the diagonal. It is infinite if the value there is given.
    even : bool
        Whether all links are alike.
    """

    def __init__(self, links: Array, widths: Array, ends: Sequence[float], even: bool) -> None:
        self.links = links
        self.even = even
        self.fixed = [end == np.inf for end in ends]
        self.free = slice(int(self.fixed[0]), len(widths) - self.fixed[1])
        self.root = np.sqrt(widths[self.free])
        self.size = len(self.root)
        diagonal = np.append(links, ends[1]) + np.append(ends[0], links)
        self.diagonal = diagonal[self.free] / self.root**2
        self.off = -links[self.free.start : self.free.stop - 1] / (self.root[:-1] * self.root[1:])
        self.sines = even and all(self.fixed)  # whether the eigenvectors are sines

    @property
    def cost(self) -> float:
        """Roughly the work of transforming one value along this axis.

        Only the order matters: an FFT is quickest if its length has small factors, and any FFT
        beats multiplying by a full matrix of eigenvectors.
        """
        if not self.sines:
            return 100 + self.size
        return 1 if fft.next_fast_len(self.size + 1) == self.size + 1 else 10

    def diagonalise(self) -> Array:
        """Return the eigenvalues, and keep the eigenvectors for `transform`."""
        if self.sines or self.size == 1:  # a single node's eigenvector is a sine too
            self.vectors = None
            angles = np.pi * np.arange(1, self.size + 1) / (self.size + 1)
            return 2 * self.diagonal[0] * np.sin(angles / 2) ** 2
        eigenvalues, self.vectors = eigh_tridiagonal(self.diagonal, self.off)
        return eigenvalues

    def transform(self, values: Array, axis: int, back: bool) -> Array:
        """Express the values in the eigenvectors, or turn them `back`."""
        if self.vectors is None:  # the sine transform is its own inverse
            workers = -1 if values.size > THREADS_ABOVE else 1
            return fft.dst(values, 1, axis=axis, norm="ortho", workers=workers)
        matrix = self.vectors if back else self.vectors.T
        return (matrix @ values.swapaxes(axis, -2)).swapaxes(axis, -2)

    def apply(self, values: Array, axis: int) -> Array:
        """Multiply the values by this axis's matrix."""
        values = values.swapaxes(axis, -1)
        result = self.diagonal * values
        result[..., 1:] += self.off * values[..., :-1]
        result[..., :-1] += self.off * values[..., 1:]
        return result.swapaxes(axis, -1)


def solve_separable(axes: Sequence[Axis], load: Array, values: Array) -> None:
    """Fill in the unknown `values`, around those that are given at the ends of the axes."""
    # Put the axis that is dearest to transform last, and leave it tridiagonal.
    order = np.argsort([axis.cost for axis in axes], kind="stable")
    axes = [axes[a] for a in order]
    T = values.transpose(order)
    *transformed, last = axes

    # The matrices are symmetric for u = root * T. Given values move to the right-hand side.
    free = tuple(axis.free for axis in axes)
    root = reduce(np.multiply.outer, [axis.root for axis in axes])
    b = np.divide(load.transpose(order)[free], root, order="C")
    for a, axis in enumerate(axes):
        for end in (0, -1):
            if axis.fixed[end]:
                given = T[*free[:a], end, *free[a + 1 :]]
                beside = (slice(None),) * a + (end,)
                b[beside] += axis.links[end] / axis.root[end] ** 2 * root[beside] * given

    # Each line along the last axis has the other axes' eigenvalues added to its diagonal. All the
    # lines are solved as one long system, with a 0 off the diagonal between one and the next.
    eigenvalues = reduce(np.add.outer, [axis.diagonalise() for axis in transformed])
    diagonal = np.add.outer(eigenvalues, last.diagonal).ravel()
    off = np.tile(np.append(last.off, 0), eigenvalues.size)[:-1]
    solve_lines = tridiagonal(off, diagonal, off)
    del diagonal, off  # each is as large as the grid

    def solve(values: Array) -> Array:
        for a, axis in enumerate(transformed):
            values = axis.transform(values, a, back=False)
        values = solve_lines(values.ravel()).reshape(b.shape)
        for a, axis in enumerate(transformed):
            values = axis.transform(values, a, back=True)
        return values

    u = solve(b)
    if not all(axis.even for axis in transformed):
        for _ in range(REFINEMENTS):
            residual = b - sum(axis.apply(u, a) for a, axis in enumerate(axes))
            u += solve(residual)
    np.divide(u, root, out=T[free])
