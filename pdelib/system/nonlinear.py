"""Conduction and storage in a material that depends on the temperature.

Both use the mean of the property over a range of T. Heat then flows in proportion to the integral
of k' dT (Kirchhoff's transform), and is stored as the integral of capacity dT, however coarse the
grid or the step.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pdelib.kinds import Array, Indices, Matrix
from pdelib.system.quadrature import Quadrature, sparse_sum
from pdelib.system.terms import Term

#: A property at the temperatures T, in the numbered places.
OfT: TypeAlias = Callable[[Array, Indices], Array]


def mean_between(f: OfT, places: Indices, a: Array, b: Array, tol: float = 1e-9) -> Array:
    """Return the mean of f from each a to its b."""
    # Cut wide ranges up first, or a narrow peak in a table could fall between the samples.
    scale = max(np.ptp(np.r_[a, b]), abs(a).max() / 4, 1e-300)
    width = max(scale / 64, abs(b - a).sum() / (4 * len(a) + 20_000))
    parts = (abs(b - a) / width).astype(int) + 1
    whole = np.repeat(np.arange(len(a)), parts)
    step, n = ((b - a) / parts)[whole], np.arange(len(whole)) - (np.cumsum(parts) - parts)[whole]
    end = np.where(n + 1 == parts[whole], b[whole], a[whole] + (n + 1) * step)
    return np.bincount(whole, _simpson(f, places[whole], a[whole] + n * step, end, tol)) / parts


def _simpson(f: OfT, places: Indices, a: Array, b: Array, tol: float) -> Array:
    """Take the means by Simpson's rule, cutting up any range that needs it."""
    f0, f1, f2, f3, f4 = f(np.linspace(a, b, 5).ravel(), np.tile(places, 5)).reshape(5, -1)
    coarse, fine = (f0 + 4 * f2 + f4) / 6, (f0 + 4 * f1 + 2 * f2 + 4 * f3 + f4) / 12
    mean, rough = fine + (fine - coarse) / 15, abs(fine - coarse) > tol * fine
    if rough.any() and tol < 10:
        ends = np.linspace(a[rough], b[rough], 5)
        quarters = _simpson(
            f, np.tile(places[rough], 4), ends[:-1].ravel(), ends[1:].ravel(), 4 * tol
        )
        mean[rough] = quarters.reshape(4, -1).mean(axis=0)
    return mean


class Conduction(Term):
    """The mean k' of each link, on which ``factor * k' * (T[node] - T[other])`` leaves a node."""

    def __init__(
        self, total: int, node: Indices, other: Indices, factor: Array, place: Indices, k_prime: OfT
    ) -> None:
        super().__init__(in_T=True)
        self.total = total
        self.node, self.other = node, other
        self.factor = factor
        self.place = place
        self.k_prime = k_prime

    def evaluate(self, t: float, T: Array | None) -> Array:
        assert T is not None
        return mean_between(self.k_prime, self.place, T[self.node], T[self.other])

    def matrix(self, t: float, T: Array | None) -> Matrix:
        """Return the matrix that turns these temperatures into the heat leaving each node."""
        mean = self(t, T)
        return self._matrix(mean, mean)

    def jacobian(self, T: Array) -> Matrix:
        """Return that heat's derivatives. The integral of k' dT changes by k' at either end."""
        return self._matrix(*(self.k_prime(T[end], self.place) for end in (self.node, self.other)))

    def per_degree(self, T0: Array, T1: Array) -> Array:
        """Return the heat that leaves each node for each degree that it alone moves to T1."""
        mean = mean_between(self.k_prime, self.place, T0[self.node], T1[self.node], 1e-3)
        return np.bincount(self.node, abs(self.factor) * mean, self.total) + 0.0

    def _matrix(self, own: Array, other: Array) -> Matrix:
        values = self.factor * [own, -other]
        return sparse_sum([self.node] * 2, [self.node, self.other], values, self.total)


class Storage(Term):
    """The capacity at each point of a quadrature, which lies in the numbered `place`."""

    def __init__(self, on: Quadrature, place: Indices, capacity: OfT) -> None:
        super().__init__(in_T=True)
        self.on = on
        self.place = place
        self.capacity = capacity

    def evaluate(self, t: float, T: Array | None) -> Array:
        assert T is not None
        return self.capacity(self.on.interpolate(T), self.place)

    def between(self, T0: Array, T1: Array) -> Matrix:
        """Return the mass matrix, with the mean capacity on the way from T0 to T1."""
        a, b = (self.on.interpolate(T).ravel() for T in (T0, T1))
        mean = mean_between(self.capacity, self.place.ravel(), a, b)
        return self.on.matrix(mean.reshape(self.place.shape))
