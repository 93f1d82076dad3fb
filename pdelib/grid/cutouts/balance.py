"""The heat balance of a plate with cutouts."""

import numpy as np

from pdelib.checks import position
from pdelib.errors import ProblemError
from pdelib.geometry.curves import norm
from pdelib.grid.balance import Balance
from pdelib.grid.cutouts.volumes import ArmGrid, CutGrid
from pdelib.grid.sides import TOO_FINE, Faces
from pdelib.kinds import Array, Mask
from pdelib.problem.conditions import Fixed
from pdelib.problem.plate import Plate
from pdelib.system.terms import FixedEdge, FixedValues, Term


class TrueBalance(Balance):
    """The control volumes as they are. It accounts for the heat, whatever solved for T."""

    problem: Plate
    grid: CutGrid

    def faces(self, fixed: bool) -> list[Faces]:
        found = [faces for faces in self.grid.faces if isinstance(faces.condition, Fixed) == fixed]
        return found if fixed else [faces.subset(self.grid.active[faces.nodes]) for faces in found]


class CutBalance(TrueBalance):
    """The equations that are solved. Fixed cutouts shorten the arms, and others cut the volumes.

    Attributes
    ----------
    true : TrueBalance
        The balance that heat flows are taken from.
    fixed_outline : list
        The fixed faces of the true outline, with their temperatures.
    """

    def __init__(self, plate: Plate) -> None:
        grid = true = CutGrid.true_to(plate)
        whole_cells = true.filled[::2, ::2].round().repeat(2, 0).repeat(2, 1)
        self.follows_grid_lines = np.array_equal(true.filled, whole_cells)
        self.arms = []
        ghosts = ~true.inside
        if any(isinstance(cutout.condition, Fixed) for cutout in plate.cutouts):
            grid = ArmGrid(true)
            self.arms = grid.arms
            if grid.cutouts:  # beside a cutout that is not fixed, a ghost with an arm stays free
                ghosts &= ~grid.has_arm

        fixed = [faces for faces in true.faces if isinstance(faces.condition, Fixed)]
        on_nodes = [self._fix(faces, true, ghosts) for faces in fixed]
        on_arms = [arm.fixed_at(ends, arm.where) for arm, ends in self.arms]
        super().__init__(grid, on_arms + on_nodes)
        self.true = self if grid is true else TrueBalance(true, on_nodes)
        self.true.cells = self.cells  # one material, worked out once
        self.fixed_outline = [
            (faces, FixedValues([faces.fixed_at(np.arange(len(faces.nodes)), faces.where)]))
            for faces in fixed
        ]

    @property
    def recorded(self) -> list[Term]:
        outline = [values for _, values in self.fixed_outline]
        return list(dict.fromkeys(super().recorded + outline + self.true.terms))  # each once

    def initial(self) -> Array:
        if not self.storage:  # a finished solution may not call the user's functions for this
            self.true.capacity()
        T = super().initial()
        for arm, ends in self.arms:
            T[ends] = T[arm.nodes]
        return T

    def _fix(self, faces: Faces, true: CutGrid, ghosts: Mask) -> FixedEdge:
        """Fix the nodes on a fixed edge, and the `ghosts` whose control volumes touch it."""
        is_side = faces.name in true.problem.SIDES
        positions = true.positions(faces.nodes)
        gap = norm(faces.where - positions)
        on_edge = gap <= 2 * true.problem.tol
        chosen = np.flatnonzero(on_edge | (~true.inside if is_side else ghosts)[faces.nodes])
        chosen = chosen[np.argsort(gap[chosen], kind="stable")]
        nodes, nearest = np.unique(faces.nodes[chosen], return_index=True)
        has_arms = any(arm.condition is faces.condition and len(ends) for arm, ends in self.arms)
        if not len(nodes) and not has_arms:
            raise ProblemError(
                f"A fixed part of {faces.name}, near {position('xy', faces.where[0], '.4g')}, "
                f"falls between the nodes. {TOO_FINE}"
            )
        where = np.where(on_edge[:, None] | is_side, positions, faces.where)
        return faces.fixed_at(nodes, where[chosen[nearest]])

    def _area(self, faces: Faces) -> Array:
        """Scale a face as its node's conduction is scaled, along each axis that it faces."""
        scales = [np.broadcast_to(links.scale, self.grid.count) for links in self.grid.links]
        return faces.area * (faces.normal.T**2 * np.take(scales, faces.nodes, 1)).sum(axis=0)
