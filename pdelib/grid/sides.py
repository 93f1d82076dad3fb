"""Where the control volumes touch the edge, and what the conditions do there."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pdelib.errors import ProblemError
from pdelib.formulas import Formula
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array, Indices, Mask, Value
from pdelib.problem.conditions import Condition, Exchange, Site
from pdelib.problem.gridded import Span
from pdelib.problem.materials import Material, by_position
from pdelib.system.jumps import UNEVEN, from_inside, offset
from pdelib.system.quadrature import Lumped
from pdelib.system.terms import Boundary, FixedEdge

TOO_FINE = "Use a smaller dx, or finite_element, which follows the outline."
# The end of a fixed stretch pulls on the next node with this many times a cell's conductance,
# when it lies halfway between two nodes. The value is empirical.
PULL = 0.6


class Faces(NamedTuple):
    """The boundary faces that share a name and a condition. Each array has a row for each face.

    A face belongs to the control volume of one of `nodes`. `where` is the point of the edge that
    is nearest to that node, and `normal` points out of the material there.
    """

    name: str
    condition: Any
    nodes: Indices
    area: Array
    where: Array
    normal: Array
    middle: Array  # of the face
    behind: Array  # a point that decides the material behind the face

    def subset(self, keep: Mask | Indices) -> "Faces":
        """Return some of the faces."""
        return Faces._make([*self[:2], *(array[keep] for array in self[2:])])

    def fixed_at(self, nodes: Indices, where: Array) -> FixedEdge:
        """Give nodes the value that this fixed edge has at the points `where`, one a row."""
        return FixedEdge(Formula(self.condition.value, self.name), nodes, where.T)


class ByFaces(Lumped):
    """Boundary faces. Each takes the value at its node, from its own side."""

    points: Array

    def __init__(self, faces: Faces, area: Array, grid: Grid) -> None:
        super().__init__(faces.nodes, area, grid.size, faces.where.T)
        towards = faces.middle.T - self.points
        moves = abs(towards) > grid.problem.tol
        self.inward = np.sign(towards) * offset(abs(towards), self.points * moves)
        self.inward[2:] *= UNEVEN

    def sample(self, formula: Formula, t: float) -> Array:
        around = 2 ** (len(self.points) - 1)
        return from_inside(formula, self.points, self.inward, self.nodes, around, t)


class GridBoundary(Boundary):
    """A condition on boundary `faces`, which count in the heat balance with the given `area`."""

    def __init__(self, faces: Faces, area: Array, grid: Grid) -> None:
        self.faces = faces
        self.to_edge = faces.where - grid.positions(faces.nodes)  # 0, unless the edge is curved
        super().__init__(
            faces.name,
            faces.condition,
            ByFaces(faces, area, grid),
            outward=faces.normal.sum(axis=1),
            k_prime=Material(grid.problem, faces.where.T, by_position(faces.behind.T)).conductivity,
            depth=(self.to_edge * faces.normal).sum(axis=1),
        )


def side_faces(grid: Grid, side: str, span: Span, condition: Condition) -> Faces:
    """Return a stretch of a side, in faces that each lie on one half cell."""
    tol = grid.problem.tol
    normal_axis, end = grid.problem.SIDES[side]
    outward = 1 if end else -1
    # Along each axis: each face's node index, extent, nearest point, middle, and point behind.
    by_axis: list[tuple] = []
    for axis, (x, lines) in enumerate(zip(grid.axes, grid.lines, strict=True)):
        if axis == normal_axis:
            at = x[[end]]
            # A plate's cell has the material of its centre. A rod's layer may be thinner.
            behind = lines[1::2][[end]] if len(grid.axes) > 1 else at - outward * tol
            by_axis.append(([end % len(x)], grid.area(at, axis), at, at, behind))
            continue
        limits = np.clip(lines, *span)
        half = np.flatnonzero(np.diff(limits) > tol)
        low, high = limits[half], limits[half + 1]
        i = (half + 1) // 2
        nearest = x[i].clip(*span)
        nearest = np.where(abs(nearest - x[i]) <= tol, x[i], nearest)
        centre = lines[half | 1]  # the odd lines are the centres of the cells
        by_axis.append((i, grid.between(low, high, axis), nearest, (low + high) / 2, centre))
    index, extents, where, middle, behind = (
        np.reshape(np.meshgrid(*rows, indexing="ij"), (len(rows), -1))
        for rows in zip(*by_axis, strict=True)
    )
    nodes = np.ravel_multi_index(index, grid.shape)
    normal = np.tile(outward * np.eye(len(grid.axes))[normal_axis], (len(nodes), 1))
    return Faces(side, condition, nodes, extents.prod(axis=0), where.T, normal, middle.T, behind.T)


def fixed_side(grid: Grid, side: str, span: Span, condition: Any) -> FixedEdge:
    """Fix the nodes on a stretch of a side."""
    nodes = grid.problem.nodes_on(side, span)
    if not len(nodes):
        raise ProblemError(
            f"The fixed part of {side} from {span[0]:.4g} to {span[1]:.4g} falls between the "
            f"nodes. {TOO_FINE}"
        )
    return FixedEdge(Formula(condition.value, side), nodes, grid.positions(nodes).T)


@dataclass(frozen=True)
class NearFixed(Condition):
    """Conduction along the edge to a fixed stretch at `value`, across a length of 1 / `c`."""

    value: Value
    c: float
    LOSS = ("c",)

    def exchange(self, at: Site) -> Exchange:
        return at.k_prime * self.c * at.values["value"], at.k_prime * self.c


def beside_fixed_ends(grid: Grid, is_free: Mask) -> Iterator[Faces]:
    """Where a fixed stretch ends between two nodes, draw the free one towards its value.

    The pull grows from nothing, when the stretch ends on the fixed node, without limit as it
    reaches the free one. So the answer passes smoothly between those two cases.
    """
    plate = grid.problem
    for side, span, condition in plate.all_stretches(fixed=True):
        axis, layer = plate.SIDES[side]
        x = grid.axes[axis - 1]  # along the side
        depth = np.diff(grid.axes[axis])[layer]
        for end, way in zip(span, (-1, 1), strict=True):
            if not x[0] < end < x[-1] or abs(x - end).min() <= 2 * plate.tol:
                continue
            free = int(np.searchsorted(x, end)) - (way < 0)
            cell = abs(x[free] - x[free - way])
            gap = abs(x[free] - end)
            pull = PULL * (depth / cell + cell / depth) * (cell - gap) / gap
            low, high = sorted((x[free], x[free] - way * cell / 2))
            near = NearFixed(vars(condition)["value"], pull / (cell / 2))
            faces = side_faces(grid, side, (low, high), near)
            faces.where[:, 1 - axis] = faces.middle[:, 1 - axis] = end
            if (is_free & grid.inside)[faces.nodes].all() and plate.contains(*faces.where[0]):
                yield faces
