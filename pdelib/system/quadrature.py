"""Integrals against each node's share of the material, in one form for grids and elements."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdelib.formulas import Formula
from pdelib.kinds import Array, Entries, Indices, Matrix, Points


class Quadrature(ABC):
    """Pieces of material or of its edge, with the `points` at which values are taken.

    Piece n belongs to the nodes ``cells[n]``, of the `total` that there are. N_i is node i's
    share of a point: its shape function on an element, and 1 or 0 on a grid.
    """

    cells: Indices
    total: int
    points: Points

    @abstractmethod
    def interpolate(self, T: Array) -> Array:
        """Return the values at the points, given those of all the nodes."""

    @abstractmethod
    def load(self, values: Array | float) -> Array:
        """Return each piece's integrals of ``values * N_i``."""

    @abstractmethod
    def mass(self, values: Array | float) -> Array:
        """Return each piece's integrals of ``values * N_i * N_j``."""

    def sample(self, formula: Formula, t: float) -> Array:
        """Return a formula's values at the points."""
        return formula(self.points, t)

    def vector(self, values: Any) -> Array:
        """Return `load`, assembled."""
        return scatter(self.cells, self.load(values), self.total)

    def entries(self, values: Array | float) -> Entries:
        """Return `mass`, with the row and the column of each number."""
        return *self._pattern, self.mass(values).ravel()

    def matrix(self, values: Array | float) -> Matrix:
        """Return `mass`, assembled."""
        return sparse_sum(*self.entries(values), self.total)

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices]:
        return _pairs(self.cells)

    @property
    def inner(self) -> Points:
        """The points, moved just inside their pieces if they lie on a border."""
        return self.points


class Lumped(Quadrature):
    """Pieces of a given `size`, each of which belongs wholly to one of the `nodes`."""

    def __init__(self, nodes: Indices, size: Array, total: int, points: Points = ()) -> None:
        self.nodes = nodes
        self.cells = nodes[:, None]
        self.size = size
        self.total = total
        self.points = points

    def interpolate(self, T: Array) -> Array:
        return T[self.nodes]

    def load(self, values: Array | float) -> Array:
        return (self.size * values)[:, None]

    def mass(self, values: Array | float) -> Array:
        return self.load(values)[:, None]

    def vector(self, values: Any) -> Any:
        return np.bincount(self.nodes, self.size * values, self.total) + 0.0


def scatter(cells: Indices, local: Array, total: int) -> Matrix | Array:
    """Add each piece's vector or matrix into the places that its node numbers give."""
    if local.ndim == 2:
        parts = (np.bincount(n, part, total) for n, part in zip(cells.T, local.T, strict=True))
        return sum(parts, 0.0)
    return sparse_sum(*_pairs(cells), local, total)


def _pairs(cells: Indices) -> tuple[Indices, Indices]:
    """Return the row and the column of each number in the pieces' matrices."""
    corners = cells.shape[1]
    return cells.repeat(corners), np.tile(cells, corners).ravel()


def sparse_sum(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, total: int) -> Matrix:
    """Return the square matrix with these entries. Those that land in one place add up."""
    where = (np.ravel(index).astype(np.int32, copy=False) for index in (rows, columns))
    return sparse.csr_array((np.ravel(values), tuple(where)), shape=(total, total))
