"""Data and phrases that several questions use. Lengths are in cm, and heat in J and W."""

from collections.abc import Sequence
from typing import NamedTuple

from ..text import figures
from ..variants import Generator, Part


class Metal(NamedTuple):
    name: str
    k_prime: float  # W/(cm·°C)
    density: float  # g/cm³
    specific_heat: float  # J/(g·°C)

    @property
    def k(self) -> float:
        """The diffusivity in cm²/s, to the figures that a question gives."""
        return float(figures(self.k_prime / (self.density * self.specific_heat), 3))


METALS = [
    Metal("aluminium", 2.37, 2.7, 0.9),
    Metal("aluminium alloy", 1.7, 2.7, 0.89),
    Metal("brass", 1.1, 8.5, 0.38),
    Metal("bronze", 0.52, 8.8, 0.42),
    Metal("iron", 0.8, 7.9, 0.45),
    Metal("magnesium", 1.56, 1.74, 1.02),
    Metal("nickel", 0.91, 8.9, 0.44),
    Metal("steel", 0.45, 7.8, 0.47),
    Metal("zinc", 1.16, 7.1, 0.39),
]
SPACINGS = (1.5, 2, 2.5, 3, 4, 5)  # never 1, at which a forgotten Δx would not show

FOURIER_SIGN = "The minus sign of Fourier's law is missing. Heat flows from hot to cold."


def conductivity(metal: Metal) -> str:
    return f"$k′$ = {metal.k_prime} W/(cm·°C)"


def neighbours(T: Sequence[float]) -> str:
    """Say the temperatures to the left, to the right, below and above."""
    return f"{T[0]} °C on the left, {T[1]} °C on the right, {T[2]} °C below and {T[3]} °C above"


def edges(T: Sequence[float]) -> str:
    """Say the temperatures of the left, right, bottom and top edges."""
    return (
        f"Its edges are held at {T[0]} °C on the left, {T[1]} °C on the right, {T[2]} °C at the "
        f"bottom and {T[3]} °C at the top."
    )


def time_step(rng: Generator, k: float, dx: float, low: float, high: float) -> float:
    """Return a step of two figures, for which λ is about between `low` and `high`."""
    return float(figures(rng.between(low, high, 0.01) * dx**2 / k, 2))


def diffusion_number(k: float, dt: float, dx: float, name: str = "λ", axis: str = "x") -> Part:
    """Ask for λ."""
    return Part(
        f"Find the diffusion number ${name}$.",
        "",
        k * dt / dx**2,
        f"By definition, ${name} = k Δt / Δ{axis}²$.",
        f"{k} × {dt} / {dx}²",
        [(k * dt / dx, f"The spacing $Δ{axis}$ must be squared.")],
        marks=1,
    )


def listed(T: Sequence[float]) -> str:
    """Say several temperatures, in order."""
    return f"{', '.join(map(str, T[:-1]))} and {T[-1]} °C"
