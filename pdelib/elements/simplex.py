"""Integrals over linear elements, for many elements at once.

A point, a line and a triangle are all simplices, and one piece of code serves the three.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from pdelib.formulas import Formula
from pdelib.geometry.curves import as_complex
from pdelib.kinds import Array, Indices, Matrix
from pdelib.system.quadrature import Quadrature, sparse_sum

_GAUSS = (1 + np.sqrt(0.6) * np.array([-1, 0, 1])) / 2

#: For 1, 2 and 3 corners: the shape functions at the quadrature points (one point a row), and
#: the points' weights. The rules are exact to degree 5 on a line and degree 2 on a triangle.
RULES = {
    1: (np.ones((1, 1)), np.ones(1)),
    2: (np.column_stack([1 - _GAUSS, _GAUSS]), np.array([5, 8, 5]) / 18),
    3: (np.eye(3) / 2 + 1 / 6, np.ones(3) / 3),
}


class Simplices(Quadrature):
    """Elements with the same number of corners.

    The methods take a coefficient's values at the quadrature `points`, one row an element.

    Parameters
    ----------
    nodes : ndarray, shape (nodes, dimensions)
    cells : ndarray, shape (elements, corners)
    power : int
        1 for a cylinder and 2 for a sphere, whose integrals carry 2 pi r and 4 pi r**2.
    """

    def __init__(self, nodes: Array, cells: Indices, power: int = 0) -> None:
        self.nodes = nodes
        self.cells = cells
        self.total = len(nodes)
        self.power = power
        self.N, self.rule = RULES[cells.shape[1]]

    @cached_property
    def corners(self) -> Array:
        """The coordinates, indexed [axis, corner, element]."""
        return self.nodes.T.take(self.cells.T, axis=1)

    @cached_property
    def _sides(self) -> Array:
        """The steps from the first corner to the others, indexed [axis, side, element]."""
        return self.corners[:, 1:] - self.corners[:, :1]

    @cached_property
    def _signed_size(self) -> Array:
        if self.cells.shape[1] == 3:
            x, y = self._sides
            return (x[0] * y[1] - x[1] * y[0]) / 2
        return np.linalg.norm(self._sides, axis=0).prod(axis=0)  # a point has no side, and size 1

    @cached_property
    def size(self) -> Array:
        """The area or length of each element."""
        return abs(self._signed_size)

    @cached_property
    def gradients(self) -> Array:
        """The slopes of the shape functions, indexed [axis, corner, element]."""
        if self.cells.shape[1] == 2:
            return self._sides / self.size**2 * [[-1], [1]]
        x, y = self.corners
        following, last = [1, 2, 0], [2, 0, 1]
        return np.array([y[following] - y[last], x[last] - x[following]]) / (2 * self._signed_size)

    @cached_property
    def points(self) -> Array:  # type: ignore[override]
        """The quadrature points, indexed [axis, element, point]."""
        return self.corners.transpose(0, 2, 1) @ self.N.T

    def sample(self, formula: Formula, t: float) -> Array:
        return formula(self.points if formula.in_space else np.zeros((1, 1, 1)), t)

    def interpolate(self, T: Array) -> Array:
        return T[self.cells] @ self.N.T

    def slopes(self, T: Array) -> Array:
        """Return the gradient of the nodal values `T`, indexed [axis, element]."""
        rise = T[self.cells.T[1:]] - T[self.cells.T[0]]
        return (self.gradients[:, 1:] * rise).sum(axis=1)

    def integral(self, values: Array | float, factors: Array) -> Array:
        """Integrate `values` times each column of `factors`, which has a row for each point."""
        if self.power:
            values = values * 2 * self.power * np.pi * self.points[0] ** self.power
        weights = self.rule[:, None] * factors
        if np.shape(values)[-1:] in ((), (1,)):  # uniform within each element
            return (self.size * np.ravel(values) * weights.sum(axis=0)[:, None]).T
        return self.size[:, None] * (values @ weights)

    def volume(self, values: Array | float = 1.0) -> Array:
        """Return the integral of `values` over each element."""
        return self.integral(values, np.ones((len(self.rule), 1)))[:, 0]

    def load(self, values: Array | float) -> Array:
        return self.integral(values, self.N)

    def mass(self, values: Array | float) -> Array:
        products = self.N[:, :, None] * self.N[:, None, :]
        flat = self.integral(values, products.reshape(len(products), -1))
        return flat.reshape(-1, *products.shape[1:])

    def conduction(self, k_prime: Array | float) -> Array:
        """Return the integrals of ``k' * grad N_i . grad N_j``."""
        return np.einsum("e,aie,aje->eij", self.volume(k_prime), self.gradients, self.gradients)

    def conductances(self, k_prime: Array | float) -> tuple[Indices, Indices, Array]:
        """Return the two nodes of each element's sides, and the conductance between them.

        `conduction` is symmetric and its rows sum to zero, so these few numbers say all that it
        does. Each array is indexed [side, element].
        """
        cells = self.cells.T.astype(np.int32)
        if len(cells) == 2:
            return cells[:1], cells[1:], (self.volume(k_prime) / self.size**2)[None]
        # In a triangle, entry (i, j) is k' times the dot product of the sides that face corners i
        # and j, over 4 A. With points as complex numbers, that product is Re(u conj(v)).
        a, b, c = as_complex(self.nodes).take(cells)
        u, v, w = c - b, a - c, b - a
        products = np.array([(u * v.conj()).real, (v * w.conj()).real, (w * u.conj()).real])
        return cells, cells[[1, 2, 0]], products * (-self.volume(k_prime) / (2 * self.size) ** 2)

    def conduction_matrix(self, k_prime: Array | float) -> Matrix:
        """Return `conduction`, assembled. Going by the sides is three times as quick."""
        one_way = sparse_sum(*self.conductances(k_prime), self.total)
        G = one_way + one_way.T
        return sparse.diags_array(G @ np.ones(self.total), format="csr") - G
