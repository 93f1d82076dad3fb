"""Regions of other material, and cutouts."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from pdelib.checks import increasing
from pdelib.errors import ProblemError
from pdelib.formulas import checked, checked_property
from pdelib.geometry.shapes import Interval, Shape, as_shape
from pdelib.kinds import Value
from pdelib.problem.conditions import as_condition

PROPERTIES = ("conductivity", "diffusivity", "capacity")


@dataclass(frozen=True)
class Region:
    """A part of a rod or plate with its own material, source or starting temperature.

    Its heat is shared among the control volumes that it covers, on any grid. On a rod, layers add
    as resistances in series wherever their faces fall. On a plate's grid, a cell takes the material
    at its centre. Where regions overlap, the last listed wins.

    Parameters
    ----------
    shape : Rectangle, Circle, Polygon or a combination; on a rod, an interval (x0, x1)
    conductivity, diffusivity, capacity, source : float or callable, optional
        Each one left out keeps the value that the problem, or an earlier region, has there. So if
        the problem states a diffusivity, a new conductivity alone changes the capacity too.
    initial : float or callable, optional
        Its temperature at t = 0. A node that it shares starts at the temperature that the two
        parts would mix to, so the heat is right on any grid. For that, a plate's grid takes the
        capacities by their true shapes too.
    """

    shape: Any
    _: KW_ONLY
    conductivity: Value | None = None
    diffusivity: Value | None = None
    capacity: Value | None = None
    source: Value | None = None
    initial: Value | None = None

    def __post_init__(self) -> None:
        if isinstance(self.shape, tuple | list) and len(self.shape) == 2:
            ends = increasing(self.shape, "Region's interval (x0, x1)")
            vars(self)["shape"] = Interval(*ends.tolist())
        else:
            as_shape(self.shape, "Region's shape, unless it is a rod's (x0, x1),")
        for name in PROPERTIES:
            vars(self)[name] = checked_property(getattr(self, name), f"Region's {name}", "xyr")
        if self.diffusivity is not None and self.capacity is not None:
            raise ProblemError("Give a region a diffusivity or a capacity, not both.")
        for name, variables in (("source", "xyrtT"), ("initial", "xyr")):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = checked(value, f"Region's {name}", variables)


@dataclass(frozen=True)
class Cutout:
    """Material removed from a plate.

    Parameters
    ----------
    shape : Rectangle, Circle, Polygon or a combination
        It may reach beyond the plate.
    condition : condition, float or callable
        What holds on the new edge.
    name : str
        The new edge's name in ``heat_in``. Cutouts that share a name count together.
    """

    shape: Shape
    condition: Any
    name: str = "cutout"

    def __post_init__(self) -> None:
        as_shape(self.shape, "Cutout's shape")
        vars(self)["condition"] = as_condition(self.condition, "Cutout's condition", "xyrt")
        if not isinstance(self.name, str) or self.name in ("left", "right", "bottom", "top"):
            raise ProblemError(
                f"Cutout's name must be text that no side of the plate uses, not {self.name!r}."
            )
