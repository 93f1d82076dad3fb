"""The cells, elements and pieces of edge over which a method takes a function to be smooth."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import product

import numpy as np

from pdelib.elements.simplex import Simplices
from pdelib.geometry.curves import Curve, breakpoints
from pdelib.kinds import Array, Indices, Points


class Tiles(ABC):
    """Small parts of the material or its edge, each a stretched copy of a unit box or triangle.

    Attributes
    ----------
    size : ndarray
    corners : ndarray
        Those of the unit tile, one a row.
    rule : pair of ndarray, or None
        The places and weights of the method's quadrature, unless it takes nodes and centres.
    """

    size: Array
    corners: Array
    rule: tuple[Array, Array] | None = None

    @abstractmethod
    def points(self, places: Array, which: Indices | None = None) -> Points:
        """Return the coordinates of places in the unit tile, indexed by place and then by tile."""

    def lattice(self, count: int) -> Array:
        """Return about `count` places, no two in line with an axis, balanced about the centre."""
        dimensions, copies = self.corners.shape[1], 3 if len(self.corners) == 3 else 2
        n = np.arange(count // copies) + 0.5
        if dimensions == 1:
            return (np.arange(count)[:, None] + 0.5) / count
        places = np.column_stack([n / len(n), n * 0.618034 % 1, n * 0.754878 % 1][:dimensions])
        if copies == 2:
            return np.vstack([places, 1 - places]) + 0.0
        u, v = np.where(places.sum(axis=1, keepdims=True) > 1, 1 - places, places).T
        return np.column_stack([np.r_[u, v, 1 - u - v], np.r_[v, 1 - u - v, u]])


class Boxes(Tiles):
    """The cells between `axes`. An axis with a single value makes them the tiles of a face."""

    def __init__(self, axes: Sequence[Array], power: int) -> None:
        self.starts = [x[: max(len(x) - 1, 1)] for x in axes]
        self.steps = [np.diff(x) if len(x) > 1 else np.zeros(1) for x in axes]
        self.along = np.cumsum([len(x) > 1 for x in axes]) - 1
        self.corners = np.array(list(product((0.0, 1.0), repeat=self.along[-1] + 1)))
        self.size = (self.starts[0] + self.steps[0] / 2) ** power
        for n, step in enumerate(self.steps):
            step = step if step.any() else np.ones(1)
            self.size = np.multiply.outer(self.size, step) if n else self.size * step
        self.shape, self.size = self.size.shape, self.size.ravel()

    def points(self, places: Array, which: Indices | None = None) -> Points:
        index = (
            np.ix_(*map(range, self.shape))
            if which is None
            else np.unravel_index(which, self.shape)
        )
        return [
            start[i] + np.multiply.outer(places[:, a], step[i])
            for start, step, i, a in zip(self.starts, self.steps, index, self.along, strict=True)
        ]


class Arcs(Tiles):
    """Curves, cut where they cross the grid lines."""

    corners = np.array([[0.0], [1.0]])

    def __init__(self, curves: Sequence[Curve], axes: Sequence[Array], tol: float) -> None:
        crossings = [
            np.r_[c.crossings(0, axes[0], tol), c.crossings(1, axes[1], tol)] for c in curves
        ]
        self.cuts = [(c, breakpoints(c, s, tol)) for c, s in zip(curves, crossings, strict=True)]
        self.size = np.concatenate([curve.length * np.diff(s) for curve, s in self.cuts])

    def points(self, places: Array, which: Indices | None = None) -> Points:
        found = np.hstack([curve.point(s[:-1] + places * np.diff(s)) for curve, s in self.cuts])
        return np.moveaxis(found if which is None else found[:, which], -1, 0)


class Elements(Tiles):
    """Lines or triangles."""

    def __init__(self, cells: Simplices) -> None:
        self.cells, self.size = cells, cells.volume()
        self.corners, self.rule = np.eye(cells.cells.shape[1])[:, 1:], (cells.N[:, 1:], cells.rule)

    def points(self, places: Array, which: Indices | None = None) -> Points:
        corners = self.cells.corners if which is None else self.cells.corners[:, :, which]
        return corners[:, :1] + places @ (corners[:, 1:] - corners[:, :1])
