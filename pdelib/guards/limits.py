"""Runs that would not fit in memory, or whose answer could not be believed at all."""

import math

import numpy as np

from pdelib.errors import AccuracyWarning, ProblemError, warn
from pdelib.guards.stability import positivity_limit
from pdelib.kinds import Array
from pdelib.system.base import System

MAX_SAVED_BYTES = 2e9
RIPPLE = 0.05  # a scheme may undershoot by this share of the largest temperature
COLDEST_AIR = 180  # in kelvin, on Earth. A fluid below this was probably given in degrees Celsius


def limit_saved(steps: int, save_every: int, nodes: int) -> None:
    """Refuse to save more steps than will fit."""
    size = 8.0 * nodes * (math.ceil(steps / save_every) + 1)
    if size > MAX_SAVED_BYTES:
        room = max(MAX_SAVED_BYTES // (8 * nodes) - 2, 1)  # the start and the end take two places
        raise ProblemError(
            f"Saving those steps would take {size / 1e9:.3g} GB, and the limit is 2 GB. "
            f"Use save_every={math.ceil(steps / room)} or more, or a larger dx."
        )


def limit_drift(system: System, T: Array, t_end: float) -> None:
    """Refuse a run so long, beside its fastest rate, that rounding could move the level of T."""
    # The full test costs a factorisation, so skip it if the drift could not reach 0.01 %.
    if t_end / positivity_limit(system, 0.0, T) * np.finfo(float).eps > 1e-4:
        matrix = system.among_free(system.mass(0.0, T) / t_end + system.stiffness(0.0, T))
        System.solver(system, matrix)  # which refuses it


def require_above_zero(states: Array, steady: bool) -> None:
    """Refuse an answer with radiation that goes below absolute zero by more than a ripple."""
    if np.nanmin(states) < -RIPPLE * np.nanmax(abs(states)):
        raise ProblemError(
            f"The temperature falls to {np.nanmin(states):.4g}, but with Radiation it is absolute, "
            "and cannot be below zero. Check that all temperatures are in kelvin, and that no flux "
            "or source takes out more heat than can come in."
            + ("" if steady else " If all is in order, use a smaller dt.")
        )


def check_kelvin(system: System) -> None:
    """Warn of a fluid that is suspiciously cold, in a problem whose temperatures are absolute."""
    if any(getattr(edge.condition, "sigma", 0) > 1e-6 for edge in system.boundaries):
        return  # no real unit of temperature has such a sigma
    for edge in system.boundaries:
        values = edge.values(0.0)
        convects = np.any(values.get("h", 0))
        if convects and (fluid := np.max(values.get("ambient", np.inf))) < COLDEST_AIR:
            warn(
                f"With Radiation every temperature is absolute, so the fluid at {edge.name} is at "
                f"{fluid:g} K. If you meant degrees Celsius, add 273.15 to every temperature.",
                AccuracyWarning,
            )
            return
