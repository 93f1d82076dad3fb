"""The rectangular problems: the flat plate, the body of revolution and the box."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pdelib.display.records import Sketch
from pdelib.errors import ProblemError
from pdelib.geometry.curves import distance, outline_of
from pdelib.kinds import Mask
from pdelib.problem.conditions import Condition, Fixed, Gradient
from pdelib.problem.gridded import GridProblem, Side
from pdelib.problem.outline import SIDES, Border, by_condition, drawn_edge, outline_with, traced
from pdelib.problem.regions import Cutout, Region

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A step this many times `tol` along x and y leaves any border that is level, upright or diagonal.
ASIDE = (0.62, 0.41)


class Rectangular(GridProblem):
    """A plate, or a box, which is drawn as a section across z."""

    @cached_property
    def outline(self) -> list[Border]:
        """The edge of the material, in no particular order."""
        return outline_with(self, self.cutouts)

    def sketch(self) -> Sketch:
        """Return the edges, labelled, and the regions."""
        shapes = [region.shape for region in self.regions]
        return Sketch(
            self.axes[0],
            self.axes[1],
            self.across,
            edges=[drawn_edge(self, borders) for borders in by_condition(self.outline)],
            borders=[traced(outline_of(s.curves(), s.contains, self.tol)) for s in shapes],
            regions=[shape.contains for shape in shapes],
            contains=self.contains,
            all_fixed=all(isinstance(getattr(self, s), Fixed) for s in SIDES if s in self.sides),
            tol=self.tol,
        )

    def plot(
        self, ax: "Axes | None" = None, *, grid: bool = True, conditions: bool = True
    ) -> "Axes":
        """Draw the outline and regions, the `grid` and the `conditions`. Return the axes."""
        from pdelib.display.outlines import plot_plate

        return plot_plate(ax, self.sketch(), grid, conditions)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plate(Rectangular):
    """Heat conduction in a flat plate that is insulated on both faces, or in a body of revolution.

    It obeys ``capacity * dT/dt = div(conductivity grad T) + source``.
    Any value may be a function of the coordinates that it names, such as ``lambda x, t: ...``.

    Parameters
    ----------
    width, height : float
    dx, dy : float
        The node spacings, which must divide the width and height. `dy` defaults to `dx`.
    x, y : array_like
        The node positions, instead of a size and a spacing.
    left, right, bottom, top : condition, float, callable or dict
        A dict splits the edge, as in ``{(0, 20): Insulated(), (20, 40): 100}``.
    conductivity : float or callable, optional
        The textbook's k'. `Flux`, `Convection` and heat fluxes need it. It may depend on the
        temperature, as in ``lambda T: ...``.
    diffusivity : float or callable, optional
        The textbook's k, which is conductivity / capacity. Time stepping needs it or `capacity`.
    capacity : float or callable, optional
        The heat capacity per volume: density times specific heat. It may depend on T too.
    source : float, callable or array_like
        The heat generated per unit volume and time. It may depend on T, as a fin's loss does.
    initial : float, callable or array_like
        The temperature at t = 0.
    regions : list of Region
    cutouts : list of Cutout
    geometry : {"slab", "cylinder"}
        A cylinder is the plate turned about its y axis. Then x is the radius, which functions may
        call ``r``; the axis takes no `left`; and heat is for the whole ring.

    Examples
    --------
    >>> plate = Plate(width=40, height=30, dx=10, left=75, right=50, bottom=0, top=100)
    >>> plate.shape, plate.replace(dx=5).shape
    ((5, 4), (9, 7))
    """

    width: float | None = None
    height: float | None = None
    dx: float | None = None
    dy: float | None = None
    x: Any = None
    y: Any = None
    left: Side = None
    right: Side = None
    bottom: Side = None
    top: Side = None
    regions: Sequence[Region] = ()
    cutouts: Sequence[Cutout] = ()
    geometry: Literal["slab", "cylinder"] = "slab"

    AXES = (("width", "dx", "x"), ("height", "dy", "y"))
    SIDES = SIDES
    GEOMETRIES = ("slab", "cylinder")
    METHODS = "steady or crank_nicolson"

    def __post_init__(self) -> None:
        self._set_list("cutouts", Cutout)
        super().__post_init__()
        if self.cutouts:
            self._check_cutouts()

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        return super().conditions + [(cutout.name, cutout.condition) for cutout in self.cutouts]

    @property
    def cut_edges(self) -> list[Border]:
        """The part of the outline that the cutouts make."""
        return [border for border in self.outline if border.name not in SIDES]

    def contains(self, *point: ArrayLike) -> Mask:
        """Say which points lie in the material or on its edge, given their x and y."""
        inside = super().contains(*point)
        if not self.cutouts:
            return inside
        tol = self.tol
        aside = [  # to stay off a border where two cutouts meet
            np.clip(np.add(at, step), nodes[0] + step, nodes[-1] - step)
            for at, nodes, step in zip(point, self.axes, np.multiply(ASIDE, tol), strict=True)
        ]
        for cutout in self.cutouts:
            inside &= ~cutout.shape.contains(*aside)
        x, y = np.broadcast_arrays(*point)
        for curve, _, _ in self.outline:  # the outline itself counts as inside
            low, high = curve.box + [[-tol], [tol]]
            near = (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]) & ~inside
            inside[near] = distance(curve, np.stack([x[near], y[near]], -1)) <= 2 * tol
        return inside

    def _outside_and_fixed(self) -> tuple[Mask, Mask]:
        outside, fixed = super()._outside_and_fixed()
        nodes = np.stack(np.meshgrid(*self.axes, indexing="ij"), -1)
        for curve, _, condition in self.cut_edges:
            if isinstance(condition, Fixed):
                fixed |= distance(curve, nodes) <= 2 * self.tol
        return outside, fixed

    def _check_cutouts(self) -> None:
        """Refuse cutouts that remove everything or nothing, or whose condition does not suit."""
        if not self.outline:
            raise ProblemError("The cutouts remove the whole plate. Make them smaller.")
        removed = [c.point(0.5) + self.tol * c.normal(0.5) for c, _, _ in self.cut_edges]
        for cutout in self.cutouts:
            self._as_condition(cutout.condition, cutout.name)
            if cutout.shape.contains(*np.reshape(removed, (-1, 2)).T).any():
                continue
            if all(border.name in SIDES for border in outline_with(self, [cutout])):
                raise ProblemError(
                    f"The cutout {cutout.shape} removes nothing. Check its position."
                )
        for curve, _, condition in self.cut_edges:
            if isinstance(condition, Gradient) and np.ptp(curve.box, axis=0).min() > self.tol:
                raise ProblemError(
                    "Gradient is a slope along x or y, which a curved or slanted cutout does not "
                    "face. Use Flux(q), or Robin(0, slope) for the slope along the outward normal."
                )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Box(Rectangular):
    """Steady heat conduction in three dimensions.

    Parameters
    ----------
    width, height, depth : float
        The size along x, y and z.
    dx, dy, dz : float
        The node spacings. `dy` and `dz` default to `dx`.
    x, y, z : array_like
        The node positions, instead of a size and a spacing.
    left, right, bottom, top, front, back : condition, float or callable
        `front` is the face z = 0.
    conductivity, diffusivity, source
        As for `Plate`.
    """

    width: float | None = None
    height: float | None = None
    depth: float | None = None
    dx: float | None = None
    dy: float | None = None
    dz: float | None = None
    x: Any = None
    y: Any = None
    z: Any = None
    left: Side = None
    right: Side = None
    bottom: Side = None
    top: Side = None
    front: Side = None
    back: Side = None

    AXES = (*Plate.AXES, ("depth", "dz", "z"))
    SIDES = SIDES | {"front": (2, 0), "back": (2, -1)}
    METHODS = "steady"
