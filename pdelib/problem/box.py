"""The rectangular box."""

from dataclasses import dataclass
from typing import Any

from pdelib.problem.base import GridProblem
from pdelib.problem.plate import Plate


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Box(GridProblem):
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

    width: Any = None
    height: Any = None
    depth: Any = None
    dx: Any = None
    dy: Any = None
    dz: Any = None
    x: Any = None
    y: Any = None
    z: Any = None
    left: Any = None
    right: Any = None
    bottom: Any = None
    top: Any = None
    front: Any = None
    back: Any = None

    AXES = (*Plate.AXES, ("depth", "dz", "z"))
    SIDES = Plate.SIDES | {"front": (2, -1), "back": (2, 1)}

    def __post_init__(self) -> None:
        self._set_axes()
        self._set_physics("xyz")
