"""The parts of the control volumes on which each source acts."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.spatial import KDTree

from pdelib.formulas import Formula
from pdelib.geometry.cells import Cover, Pieces, cover, cut, joined
from pdelib.geometry.curves import midpoints
from pdelib.geometry.shapes import Shape
from pdelib.grid.cells import Layers
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array, Mask, Points
from pdelib.problem.heat import Statement
from pdelib.problem.materials import Covers, by_position, in_force
from pdelib.problem.outline import visible
from pdelib.problem.regions import Cutout
from pdelib.system.jumps import differs, from_inside, offset
from pdelib.system.quadrature import Lumped

#: The number of a statement, and some material in which it is in force.
Part = tuple[int, Lumped]
SAMPLES = 6  # along each side of a quarter that a region only partly covers


class ByQuarters(Lumped):
    """The quarters that a `cover` reaches. Each takes the value at its node, from its own side."""

    points: Array

    def __init__(self, grid: Grid, cover: Cover) -> None:
        self.grid = grid
        nodes, volume, self.halves = grid.quarters(cover)
        super().__init__(nodes, volume, grid.size, grid.positions(grid.nearest_inside(nodes)).T)

    def sample(self, formula: Formula, t: float) -> Array:
        if not formula.in_space:
            return formula(self.points, t)
        return from_inside(formula, self.points, self._inward, self.nodes, 2 ** len(self.points), t)

    @cached_property
    def inner(self) -> Array:
        return self.points + self._inward

    @cached_property
    def _inward(self) -> Array:
        """A tiny step from each node into its quarter, unless that would leave the material."""
        grid = self.grid
        sizes = [
            offset(np.diff(grid.lines[axis])[half], self.points[axis], axis)
            for axis, half in enumerate(self.halves)
        ]
        inward = np.where(self.halves % 2, -1, 1) * sizes
        return inward * (grid.inside[self.nodes] & grid.problem.contains(*self.points + 2 * inward))


class ByNodes(Lumped):
    """Whole control volumes. It gives what `ByQuarters` does, with far fewer samples."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        volume = reduce(np.multiply.outer, map(grid.widths, range(len(grid.axes))))
        nodes = np.arange(grid.count, dtype=np.int32)
        super().__init__(nodes, volume.ravel(), grid.size, np.ix_(*grid.axes))

    def vector(self, values: Array | float) -> Array:
        return self.size * values

    def sample(self, formula: Formula, t: float) -> Array:
        values = formula(self.points, t)
        jumps = np.zeros(values.shape, dtype=bool)
        for points in self._shifted if formula.in_space else ():
            if (near := formula.probe(points, t)) is None:
                return values.ravel()
            jumps |= differs(values, near)
        if not jumps.any():
            return values.ravel()
        # Take the mean over the quarters of each node that is at or beside a jump.
        jumps = maximum_filter(jumps, 3)
        owners = np.ix_(*((np.arange(len(halves)) + 1) // 2 for halves in self.grid.halves))
        quarters = ByQuarters(self.grid, Cover((0,) * jumps.ndim, jumps[owners]))
        mean = quarters.vector(quarters.sample(formula, t)) / self.size
        return np.where(jumps.ravel(), mean, values.ravel())

    @cached_property
    def _shifted(self) -> list[Points]:
        """All the nodes, moved a tiny way down and to the left, and then up and to the right."""
        axes = [(x, offset(np.gradient(x), x, axis)) for axis, x in enumerate(self.grid.axes)]
        return [np.ix_(*(np.clip(x + way * h, x[0], x[-1]) for x, h in axes)) for way in (-1, 1)]


def layer_parts(layers: Layers, statements: Sequence[Statement]) -> Iterator[Part]:
    """Share out a rod in layers: by nodes in whole cells, and by slices in the others."""
    number = in_force(statements, layers.middle.shape, by_position([layers.middle]))
    shares = layers.shares
    for n in range(len(statements)):
        whole = ((number == n) & ~layers.is_cut)[layers.first_slice]
        yield n, ByQuarters(layers.grid, Cover((0,), whole.repeat(2)))
        cut = np.tile((number == n) & layers.is_cut, 2)
        yield n, Lumped(shares.nodes[cut], shares.size[cut], shares.total, [shares.points[0][cut]])


def region_parts(grid: Grid, statements: Sequence[Statement]) -> Iterator[Part]:
    """Share out any other grid, by the true shapes of its regions."""
    simple = len(statements) == 1 and not Formula(statements[0].value, "").in_T
    if simple and not grid.problem.cutouts:
        yield 0, ByNodes(grid)
        return
    rest = grid.material()
    for n, pieces, share in region_covers(grid, statements, grid.cutouts):
        rest.fraction[share.window] -= share.fraction
        if Formula(statements[n].value, "").in_space:  # it may not be defined outside its region
            whole = share.fraction == 1
            partly = Cover(share.corner, share.fraction * ~whole)
            yield n, _within_region(grid, statements, n, partly, pieces)
            share = Cover(share.corner, whole)
        yield n, ByQuarters(grid, share)
    rest.fraction[rest.fraction < 1e-11] = 0  # what rounding leaves
    yield 0, ByQuarters(grid, rest)


def true_lumps(grid: Grid) -> tuple[Lumped, Covers]:
    """Return a plate's material in lumps that follow the true shapes of its regions."""
    # Where regions overlap, the borders of those that state a start matter most, so they go on top.
    regions = sorted(grid.problem.regions, key=lambda region: region.initial is not None)
    shapes = [None, *(region.shape for region in regions)]
    # A function of position makes `region_parts` find points inside each region.
    parts = region_parts(grid, [Statement("", lambda x: x, shape) for shape in shapes])
    columns = []
    for n, on in parts:
        points = on.points
        if isinstance(on, ByQuarters):  # whose own points are nodes, and may lie on a border
            points = [midpoints(x)[half] for x, half in zip(grid.lines, on.halves, strict=True)]
        columns.append((on.nodes, on.size, points, np.full(len(on.nodes), n > 0)))
    nodes, size, points, in_region = map(np.hstack, zip(*columns, strict=True))
    return Lumped(nodes, size, grid.size, points), partial(_covers, points, in_region)


def _covers(points: Array, in_region: Mask, shape: Shape) -> Mask:
    return shape.contains(*points) & in_region


def region_covers(
    grid: Grid, statements: Sequence[Statement], cutouts: Sequence[Cutout]
) -> Iterator[tuple[int, Pieces, Cover]]:
    """Yield the number of each region's statement, its outline, and the quarters that it covers."""
    plate = grid.problem
    shapes: list = [statement.region for statement in statements] + [c.shape for c in cutouts]
    for n in range(1, len(statements)):
        if outline := visible(plate, shapes[n], shapes[n + 1 :]):
            pieces = joined([cut(curve, grid.lines, plate.tol) for curve in outline])
            yield n, pieces, cover(pieces, grid.lines, bool(plate.power))


def _within_region(
    grid: Grid, statements: Sequence[Statement], n: int, partly: Cover, outline: Pieces
) -> Lumped:
    """Return points inside region n, in the quarters that it only `partly` covers."""
    nodes, volume, halves = grid.quarters(partly)

    def spread(axis: int) -> Array:
        x = outline.start[:, axis]
        extent = x.min(), x.max()
        a, b = (grid.lines[axis][halves[axis] + end].clip(*extent)[:, None] for end in (0, 1))
        return a + (b - a) * (np.arange(SAMPLES) + 0.5) / SAMPLES

    points = np.array(np.broadcast_arrays(spread(0)[:, :, None], spread(1)[:, None]))
    inside = in_force(statements, points[0].shape, by_position(points)) == n
    inside &= grid.problem.contains(*points)
    # A sliver that no point falls in takes its value from just inside the region's border.
    missed = ~inside.any(axis=(1, 2))
    border = outline.middle - grid.problem.tol * outline.normal
    nearest = KDTree(border).query(points[:, missed, SAMPLES // 2, SAMPLES // 2].T)[1]
    points[:, missed, 0, 0] = border[nearest].T
    inside[missed, 0, 0] = True
    quarter = np.nonzero(inside)[0]
    each = volume[quarter] / np.bincount(quarter)[quarter]
    return Lumped(nodes[quarter], each, grid.size, points[:, inside])
