"""Boundary conditions.

Every condition but `Fixed` says the same kind of thing: the heat entering per unit area is
``gain - loss * T``. The methods need only those two numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pdelib.checks import positive
from pdelib.errors import ProblemError
from pdelib.formulas import checked, parameters
from pdelib.kinds import Array, Value

Exchange = tuple[Array | float, Array | float]  # gain and loss
SYMBOLS = {"value": "T", "g": "slope", "ambient": "$T_a$", "emissivity": "ε"}  # for drawings


class Site(NamedTuple):
    """What a condition can know at some points of its edge."""

    values: Mapping[str, Array]  # its own arguments, worked out there
    k_prime: Array  # the conductivity
    outward: Array  # +1 where the edge faces along an axis, and -1 where it faces against it
    T: Array  # the temperature, for a condition that is not linear


@dataclass(frozen=True)
class Condition:
    """What happens at an edge."""

    #: The arguments that `loss` depends on, and those that are temperatures.
    LOSS: ClassVar[tuple[str, ...]] = ()
    TEMPERATURES: ClassVar[tuple[str, ...]] = ("value", "ambient")
    #: Whether it states heat, not a slope, and so needs a conductivity to go with it.
    STATES_HEAT: ClassVar[bool] = False
    LINEAR: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, checked(value, f"{type(self).__name__}'s {name}"))
            if not callable(value):
                self.check(name, getattr(self, name))

    def check(self, name: str, values: Array | float) -> None:
        """Refuse values of the argument `name` that make no physical sense."""
        if name == "h" and np.min(values) < 0:
            raise ProblemError(
                f"{type(self).__name__}'s h must be 0 or more on every edge, "
                f"but it falls to {np.min(values):g}."
            )

    def exchange(self, at: Site) -> Exchange:
        """Return gain and loss."""
        return 0.0, 0.0

    def label(self) -> str:
        """Return a few words for a drawing."""
        parts = []
        for name, value in vars(self).items():
            if isinstance(self, Radiation) and (name == "sigma" or (name, value) == ("h", 0)):
                continue  # these would only clutter the drawing
            stated = " varies" if callable(value) else f" = {value:g}"
            parts.append(SYMBOLS.get(name, name) + stated)
        return ", ".join(parts) or "insulated"


@dataclass(frozen=True)
class Fixed(Condition):
    """The edge is held at the temperature `value`. A bare number or function means the same."""

    value: Value


@dataclass(frozen=True)
class Insulated(Condition):
    """No heat crosses the edge."""


@dataclass(frozen=True)
class Flux(Condition):
    """Heat `q` enters per unit area and time. A negative `q` takes heat out, on any edge."""

    q: Value
    STATES_HEAT = True

    def exchange(self, at: Site) -> Exchange:
        return at.values["q"], 0.0


@dataclass(frozen=True)
class Gradient(Condition):
    """The slope along the axis is `g`: dT/dx on the left and right, dT/dy on the bottom and top."""

    g: Value

    def exchange(self, at: Site) -> Exchange:
        return at.outward * at.k_prime * at.values["g"], 0.0


@dataclass(frozen=True)
class Convection(Condition):
    """Heat ``h * (ambient - T)`` enters per unit area and time."""

    h: Value
    ambient: Value
    LOSS = ("h",)
    STATES_HEAT = True

    def exchange(self, at: Site) -> Exchange:
        return at.values["h"] * at.values["ambient"], at.values["h"]


@dataclass(frozen=True)
class Robin(Condition):
    """The mixed condition ``dT/dn + c * T = f``, where n points out of the material."""

    c: Value
    f: Value
    LOSS = ("c",)

    def exchange(self, at: Site) -> Exchange:
        return at.k_prime * at.values["f"], at.k_prime * at.values["c"]


@dataclass(frozen=True)
class Radiation(Condition):
    """Heat ``emissivity * sigma * (ambient**4 - T**4) + h * (ambient - T)`` enters per unit area.

    Every temperature in the problem must be absolute. The default `sigma` is in W/(m² K⁴).
    """

    emissivity: Value
    ambient: Value
    h: Value = 0
    sigma: float = 5.670374419e-8
    LOSS = ("emissivity", "h")
    STATES_HEAT = True
    LINEAR = False

    def __post_init__(self) -> None:
        positive(self.sigma, "Radiation's sigma")
        super().__post_init__()

    def check(self, name: str, values: Array | float) -> None:
        super().check(name, values)
        if name == "emissivity" and not 0 <= np.min(values) <= np.max(values) <= 1:
            worst = np.min(values) if np.min(values) < 0 else np.max(values)
            raise ProblemError(f"Radiation's emissivity must be from 0 to 1, not {worst:g}.")
        if name == "ambient":
            require_absolute(values, "Radiation's ambient")

    def exchange(self, at: Site) -> Exchange:
        """Return the tangent at T, so that ``gain - loss * T`` is exact there."""
        ambient = at.values["ambient"]
        h = at.values["h"]
        emission = at.values["emissivity"] * self.sigma
        cube = abs(at.T) ** 3
        gain = emission * (ambient**4 + 3 * cube * at.T) + h * ambient
        loss = 4 * emission * cube + h
        return gain, loss


def require_absolute(T: Array | float, name: str) -> None:
    """Refuse a temperature below absolute zero."""
    if np.any(T < 0):
        raise ProblemError(
            f"{name} falls to {np.nanmin(T):g}, but with Radiation every temperature is absolute, "
            "and cannot be below zero. Use kelvin: add 273.15 to degrees Celsius."
        )


def as_condition(
    value: object, name: str, variables: Sequence[str], has_conductivity: bool = True
) -> Condition:
    """Return the condition that `value` stands for, checked against its problem."""
    if isinstance(value, type) and issubclass(value, Condition):
        raise ProblemError(f"{name}={value.__name__} lacks brackets: write {value.__name__}(...).")
    if not isinstance(value, Condition):
        if not callable(value) and not hasattr(value, "__float__"):
            raise ProblemError(
                f"{name} must be a number, a function or a condition such as Insulated(), "
                f"not {value!r}."
            )
        return Fixed(checked(value, name, variables))
    for part in vars(value).values():
        checked(part, name, variables)
    if value.STATES_HEAT and not has_conductivity:
        raise ProblemError(
            f"{name} has a {type(value).__name__} condition, which needs the material's "
            "conductivity. Add conductivity=... to the problem."
        )
    return value


def refuse_borrowed_x(condition: Condition, side: str) -> None:
    """Refuse the likes of ``left=np.sin``, whose parameter is called x only by chance."""
    for value in filter(callable, vars(condition).values()):
        package = str(getattr(value, "__module__", type(value).__module__)).partition(".")[0]
        if package in ("math", "numpy", "scipy") and [p.name for p in parameters(value)] == ["x"]:
            raise ProblemError(
                f"{side} was given a ready-made function of x, but x is constant there. Say what "
                "it depends on, as in lambda t: np.sin(t)."
            )
