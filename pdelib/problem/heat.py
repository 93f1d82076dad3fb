"""What rods, plates, boxes and bodies share: a material, a source and a start."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import choice, masked_array
from pdelib.errors import ProblemError
from pdelib.formulas import Formula, checked, checked_property
from pdelib.geometry.shapes import Interval, Shape
from pdelib.kinds import Array, Mask, Value
from pdelib.problem.base import Problem
from pdelib.problem.conditions import Condition, Radiation, as_condition, require_absolute
from pdelib.problem.regions import PROPERTIES

POWERS = {"slab": 0, "cylinder": 1, "sphere": 2}  # heat crosses an area that grows as r**power

#: On a body, a value may be given for each named region.
ByRegion: TypeAlias = Mapping[str, Value]
#: The values that are 0 unless stated, and what each may depend on besides the position.
FIELDS = {"source": "tT", "initial": ""}


class Statement(NamedTuple):
    """A value that the user gave: for the whole problem, or for a `region` that overrides it."""

    name: str
    value: Value | Array
    region: Shape | Interval | str | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HeatProblem(Problem, ABC):
    """The equation ``capacity * dT/dt = div(conductivity * grad T) + source``."""

    conductivity: Value | ByRegion | None = None
    diffusivity: Value | ByRegion | None = None
    capacity: Value | ByRegion | None = None
    source: Value | ByRegion | ArrayLike = 0.0
    initial: Value | ByRegion | ArrayLike = 0.0

    @property
    def power(self) -> int:
        """0 for a flat problem. If x is a radius, 1 for a cylinder and 2 for a sphere."""
        return POWERS[self.geometry]

    @property
    def dimensions(self) -> int:
        """The number of coordinates. A body has two, though it has no axes."""
        return len(self.AXES) or 2

    @property
    def space(self) -> str:
        """The names that functions may use for the coordinates."""
        return "xyz"[: self.dimensions] + "r" * bool(self.power)

    @property
    def has_transport(self) -> bool:
        """Whether there is a velocity or a decay."""
        return self.velocity != 0 or self.decay != 0

    @property
    @abstractmethod
    def conditions(self) -> list[tuple[str, Condition]]:
        """Every condition, with the name of its edge."""

    @abstractmethod
    def _outside_and_fixed(self) -> tuple[Mask, Mask]:
        """Say which nodes are outside the material, and which are on a fixed edge."""

    def stated(self, *names: str) -> list[Statement]:
        """Return all that is stated under any of these names. Later statements override earlier."""
        found = []
        for name in names:
            value = getattr(self, name)
            if isinstance(value, Mapping):
                found += [Statement(name, 0.0)] if name in FIELDS else []
                found += [Statement(name, v, region) for region, v in value.items()]
            elif value is not None:
                found.append(Statement(name, value))
        for region in self.regions:
            for name in names:
                if (value := getattr(region, name, None)) is not None:
                    found.append(Statement(name, value, region.shape))
        return found

    @property
    def conducting(self) -> list[Statement]:
        """The statements of conductivity, or else of diffusivity, which then stands in for it."""
        return self.stated("conductivity") or self.stated("diffusivity")

    @property
    def storing(self) -> list[Statement]:
        """The statements that give the heat capacity. With no conductivity, the capacity is 1."""
        return self.stated("diffusivity", "capacity") if self.conductivity else []

    @property
    def depends_on_T(self) -> list[str]:
        """The names of the values that are functions of the temperature."""
        stated = self.stated("conductivity", "capacity", "source")
        return [name for name, value, _ in stated if Formula(value, name).in_T]

    @property
    def nonlinearities(self) -> list[str]:
        """What makes the problem nonlinear, in words: radiation, and whatever depends on T."""
        causes = [f"{name} has {type(c).__name__}" for name, c in self.conditions if not c.LINEAR]
        return causes + [f"{name} depends on T" for name in self.depends_on_T]

    def require_linear(self, method: str) -> None:
        """Refuse a nonlinear problem, naming methods that take it."""
        if causes := self.nonlinearities:
            raise ProblemError(
                f"{method} takes only linear problems, but {causes[0]}. Use {self.METHODS}."
            )

    def require_storage(self, what: str = "Time stepping") -> None:
        """Refuse to follow a problem in time if nothing says how fast it responds."""
        if self.diffusivity is None and self.capacity is None:
            raise ProblemError(
                f"{what} needs the material's diffusivity. Add diffusivity=..., or capacity=... "
                "with the conductivity."
            )

    def _check_geometry(self, x: Array, *options: str) -> None:
        if choice(self.geometry, "geometry", options) != "slab" and x.min() < 0:
            raise ProblemError(f"x is a radius, so it cannot start at {x.min():g}. Start at 0.")

    def _as_condition(self, value: object, name: str) -> Condition:
        return as_condition(value, name, self.space + "t", self.conductivity is not None)

    def _set_material(self) -> None:
        """Check the properties. A body, which has no axes, has already checked its dicts."""
        for name in PROPERTIES:
            if not isinstance(value := getattr(self, name), Mapping) or self.AXES:
                self._set(name, checked_property(value, name, self.space))
        if self.diffusivity is not None and self.capacity is not None:
            raise ProblemError(
                "Give diffusivity or capacity, not both: diffusivity is conductivity / capacity."
            )
        if self.conductivity is None and self.stated("capacity"):
            raise ProblemError("capacity needs the conductivity too. Add conductivity=...")
        for region in self.regions:
            for name in PROPERTIES:
                stands_for = [name] if name == "conductivity" else ["diffusivity", "capacity"]
                value = checked_property(getattr(region, name), f"Region's {name}", self.space)
                if value is not None and all(getattr(self, n) is None for n in stands_for):
                    raise ProblemError(
                        f"A region has a {name}, so give the {type(self).__name__.lower()} its "
                        f"own {name}."
                    )

    def _set_fields(self, shape: tuple[int, ...]) -> None:
        """Check the source and the start, once the conditions are known."""
        for name, others in FIELDS.items():
            if not isinstance(value := getattr(self, name), Mapping) or self.AXES:
                self._set(name, self.checked_nodal(value, name, shape))
            for statement in self.stated(name)[1:]:
                checked(statement.value, f"Region's {name}", self.space + others)
        if any(isinstance(condition, Radiation) for _, condition in self.conditions):
            stated = [("initial", self.initial)]
            stated += [(n, getattr(c, a, 0)) for n, c in self.conditions for a in c.TEMPERATURES]
            for name, value in stated:
                if isinstance(value, float):
                    require_absolute(value, name)

    def checked_nodal(self, value: object, name: str, shape: tuple[int, ...]) -> Value | Array:
        """Check a number, function or array of nodal values. Only unused ones may be missing."""
        result = checked_field(value, name, self.space + FIELDS.get(name, ""), shape)
        if isinstance(result, np.ndarray) and not np.isfinite(np.ma.filled(result, np.nan)).all():
            outside, fixed = self._outside_and_fixed()
            unused = outside if name == "source" else outside | fixed
            if (np.ma.getmaskarray(result) & ~unused).any():
                raise ProblemError(
                    f"{name} is masked at a node that needs a value. Fill the gaps, as in "
                    f"{name}.filled(value)."
                )
            if (~np.isfinite(np.ma.filled(result, 0)) & ~outside).any():
                raise ProblemError(f"{name} contains NaN or infinity. It must be finite.")
        return result


def checked_field(
    value: object, name: str, variables: str, shape: tuple[int, ...]
) -> Value | Array:
    """Check a value that may also be an array with one entry a node, gaps allowed for now."""
    is_array = isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ()
    if callable(value) or not is_array:
        return checked(value, name, variables)
    result = masked_array(value, name)
    if result.shape != shape:
        hint = "Give one value for each node, edges included."
        if result.shape == shape[::-1]:
            hint = f"It looks transposed: the first index runs along x, so try {name}.T."
        raise ProblemError(f"{name} has shape {result.shape}, but the nodes need {shape}. {hint}")
    return result
