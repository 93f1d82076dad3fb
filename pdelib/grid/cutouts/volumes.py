"""Grids fitted to cutouts: by cut control volumes, and by short arms where the edge is fixed."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import distance_transform_edt

from pdelib.checks import ROUNDING
from pdelib.errors import ProblemError
from pdelib.geometry.cells import cut, fractions, joined
from pdelib.geometry.curves import midpoints
from pdelib.grid.cutouts.resolution import refuse_pinches, refuse_slits, refuse_specks
from pdelib.grid.sides import TOO_FINE, Faces
from pdelib.grid.volumes import Grid, Links
from pdelib.kinds import Array, Indices, Mask
from pdelib.problem.conditions import Fixed
from pdelib.problem.outline import Border, by_condition, outline_with
from pdelib.problem.plate import Plate
from pdelib.problem.regions import Cutout


class CutGrid(Grid):
    """Control volumes from which some `cutouts` have been removed, and their boundary `faces`."""

    problem: Plate
    filled: Array
    solid: Mask

    def __init__(self, plate: Plate, cutouts: Sequence[Cutout]) -> None:
        super().__init__(plate)
        self.cutouts = cutouts
        outline = outline_with(plate, cutouts)
        by_border = [cut(border.curve, self.lines, plate.tol) for border in outline]
        faces = []
        for (curve, name, condition), pieces in zip(outline, by_border, strict=True):
            if name in plate.SIDES and name not in plate.sides:  # the axis of a cylinder
                continue
            nodes = self.node_of([pieces.p, pieces.q])
            area = pieces.length * self.area(pieces.middle[:, 0])
            nearest = curve.nearest(self.positions(nodes))
            where, normal = curve.point(nearest), curve.normal(nearest)
            centre = np.column_stack([self.lines[0][pieces.p | 1], self.lines[1][pieces.q | 1]])
            faces.append(Faces(name, condition, nodes, area, where, normal, pieces.middle, centre))
        self.faces = merge(faces)

        pieces = joined(by_border)
        not_fixed = [not isinstance(border.condition, Fixed) for border in outline]
        refuse_slits(pieces, np.repeat(not_fixed, [len(part.p) for part in by_border]), plate.tol)

        # A fraction that differs from 0 or 1 by no more than rounding could cause is made exact.
        noise = 10 * plate.tol / np.minimum.outer(*map(np.diff, self.lines))
        self.filled, right, top = (
            np.where(share < noise, 0.0, np.where(share > 1 - noise, 1.0, share))
            for share in fractions(pieces, self.lines, bool(plate.power))
        )
        self.solid = by_cell(self.filled) > 0
        self.openings = right[::2], top[:, ::2]

    @classmethod
    def true_to(cls, plate: Plate) -> "CutGrid":
        """Return the control volumes of the material as it is."""
        grid = cls(plate, plate.cutouts)
        refuse_specks(plate)
        refuse_pinches(grid.lines, plate)
        grid.inside = plate.contains(*np.ix_(*plate.axes)).ravel()
        if not grid.inside.any():
            raise ProblemError(f"The cutouts leave no node in the material. {TOO_FINE}")
        grid.active = grid.inside | grid.open_areas.any(axis=(0, 1))
        return grid

    @property
    def open_areas(self) -> Array:
        """The area of the material in the face that each link crosses: [axis, side, node]."""
        return np.array([Grid.over_links(self, axis, 1.0) for axis in (0, 1)])

    def nearest_inside(self, nodes: Indices) -> Indices:
        return self._nearest_inside[nodes]

    @cached_property
    def _nearest_inside(self) -> Indices:
        outside = ~self.inside.reshape(self.shape)
        index = distance_transform_edt(outside, return_distances=False, return_indices=True)
        return np.ravel_multi_index(index, self.shape).ravel()

    def beyond(self, arms: Faces) -> Indices:
        """Return the nodes that short arms would have reached."""
        return arms.nodes + (arms.normal @ [self.shape[1], 1]).astype(int)


class ArmGrid(CutGrid):
    """A grid whose control volumes ignore the fixed cutouts, which shorten the arms instead.

    Attributes
    ----------
    arms : list
        The short arms of each fixed cutout, as `short_arms` gives them, with the numbers of
        their ends.
    has_arm : ndarray of bool
        Which nodes have a short arm.
    """

    def __init__(self, true: CutGrid) -> None:
        plate = true.problem
        super().__init__(plate, [c for c in plate.cutouts if not isinstance(c.condition, Fixed)])
        self.inside = true.inside
        self.active = true.active
        arms = short_arms(plate, plate.outline)
        if self.cutouts:
            arms = merge(arms + self._arms_of_ghosts(true))

        # A node that is all but on the edge still needs whole faces, however little lies beyond it.
        self.has_arm = np.isin(np.arange(self.count), [n for arm in arms for n in arm.nodes])
        cell_corners = sliding_window_view(self.has_arm.reshape(self.shape), (2, 2))
        beside = cell_corners.any(axis=(2, 3))
        self.solid = true.solid = true.solid | (beside & self.solid)

        self.arms = self._number_ends(arms)
        self._linkable = np.pad(self.active, (0, self.size - self.count), constant_values=True)
        self.links = [self._shortened(axis, links) for axis, links in enumerate(true.links)]

    def _number_ends(self, arms: list[Faces]) -> list[tuple[Faces, Indices]]:
        """Stop each arm at the first edge that it meets, and give its end a new node number."""
        # The arms of node n have the keys 4n to 4n + 3: down, left, right and up.
        keys = [4 * arm.nodes + (1.5 + arm.normal @ [0.5, 1.5]).round().astype(int) for arm in arms]
        shortest = np.full(4 * self.count, np.inf)
        for arm, key in zip(arms, keys, strict=True):
            np.minimum.at(shortest, key, arm.area)
        in_use = np.flatnonzero(shortest < np.inf)
        self.size += len(in_use)
        result = []
        for arm, key in zip(arms, keys, strict=True):
            first = np.flatnonzero(arm.area <= shortest[key] + self.problem.tol)
            ends, once = np.unique(self.count + in_use.searchsorted(key[first]), return_index=True)
            result.append((arm.subset(first[once]), ends))
        return result

    def _arms_of_ghosts(self, true: CutGrid) -> list[Faces]:
        """Where a fixed cutout meets another, follow its edge a little way on, for the ghosts."""
        plate = self.problem
        fixed = [cutout for cutout in plate.cutouts if isinstance(cutout.condition, Fixed)]
        touched = {id(faces.condition): faces.nodes for faces in true.faces}
        is_open = self.open_areas > 0
        extra = []
        for arm in short_arms(plate, outline_with(plate, fixed)):
            axis = abs(arm.normal).argmax(axis=1)
            side = (arm.normal.sum(axis=1) > 0).astype(int)
            near = np.isin([arm.nodes, self.beyond(arm)], touched.get(id(arm.condition), []))
            conducts = self.active[arm.nodes] & is_open[axis, side, arm.nodes]
            extra.append(arm.subset(near.any(axis=0) & conducts & ~plate.contains(*arm.where.T)))
        return extra

    def over_links(self, axis: int, cells: Array | Mask | float) -> Array:
        return super().over_links(axis, cells) * self._linkable[self.links[axis].to]

    def _shortened(self, axis: int, whole: Links) -> Links:
        """Short arms also bring a node's faces closer, as in Shortley and Weller's formula."""
        to, length = whole.to.copy(), whole.length.copy()
        for arm, ends in self.arms:
            on_axis = arm.normal[:, axis] != 0
            link = (arm.normal[on_axis, axis] > 0).astype(int), arm.nodes[on_axis]
            to[link] = ends[on_axis]
            length[link] = arm.area[on_axis]
        conducts = super().over_links(axis, self.solid) * self._linkable[to] > 0
        weight = conducts + 1e-30  # a node with no link along this axis must not divide by zero
        scale = (weight * whole.length).sum(axis=0) / (weight * length).sum(axis=0)
        for faces in self.faces:  # across a slanting edge, the two axes must count alike
            scale[faces.nodes[abs(faces.normal).min(axis=1) > ROUNDING]] = 1
        return Links(to, length, scale)


def short_arms(plate: Plate, outline: list[Border]) -> list[Faces]:
    """Find where a fixed cutout's edge comes between a node and its neighbour.

    In the records returned, `normal` is the direction of the arm and `area` is its length.
    """
    tol = plate.tol
    arms = []
    for curve, name, condition in outline:
        if name in plate.SIDES or not isinstance(condition, Fixed):
            continue
        for axis in (0, 1):
            x, lines = plate.axes[axis], plate.axes[1 - axis]
            s = curve.crossings(1 - axis, lines, tol)
            where = curve.point(s)
            slant = curve.normal(s)[:, axis]
            below = np.searchsorted(x[1:], where[:, axis] + 2 * tol)
            above = np.searchsorted(x[:-1], where[:, axis] - 2 * tol)
            i = np.where(slant > 0, below, above)  # the node on the material's side
            j = np.searchsorted(midpoints(lines), where[:, 1 - axis])
            nodes = np.ravel_multi_index((j, i) if axis else (i, j), plate.shape)
            length = abs(where[:, axis] - x[i])
            direction = np.outer(np.sign(slant), np.eye(2)[axis])
            found = Faces(name, condition, nodes, length, where, direction, where, where)
            # An edge that passes through the node, or only grazes the line, shortens nothing.
            arms.append(found.subset((length > 2 * tol) & (abs(slant) > 1e-12)))
    return merge(arms)


def merge(parts: Iterable[Faces]) -> list[Faces]:
    """Join the faces that come from one edge or cutout."""
    merged = []
    for group in by_condition(parts):
        names, conditions, *arrays = zip(*group, strict=True)
        merged.append(Faces(names[0], conditions[0], *map(np.concatenate, arrays)))
    return merged


def by_cell(quarters: Array) -> Array:
    """Add up the four quarters of each cell."""
    return quarters.reshape(len(quarters) // 2, 2, -1, 2).sum(axis=(1, 3))
