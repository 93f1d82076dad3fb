"""An iteration that has stopped while it is still far from the answer."""

from dataclasses import dataclass

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import AccuracyWarning, warn
from pdelib.grid.flows import GridFlows
from pdelib.kinds import Array, HeatCheck

CURE = 'Use a smaller tolerance with relaxation="optimal", or use steady.'
FAR = 0.05  # of the answer's spread. The textbook's own example stops within 0.3 %


def check_error(
    flows: GridFlows, found: Array, answer: Array, sweeps: int, moved: float
) -> list[HeatCheck]:
    """Warn if the error is large beside the spread of the `answer` that the sweeps were nearing.

    An answer that is all but uniform has no spread to speak of, so there the error is measured
    against the distance `moved` from the guess.
    """
    T = answer[flows.balance.nodes_in_use]
    error = abs(found - answer).max()
    spread = np.ptp(T)
    scale = moved if spread <= 1e-3 * moved else spread
    if error > max(FAR * scale, ROUNDING * abs(T).max()):
        warn(
            f"Liebmann's method stopped after {sweeps} sweeps because the changes had become "
            f"small. But it is still about {error:.3g} from the answer, which runs from "
            f"{T.min():.4g} to {T.max():.4g}. {CURE}",
            AccuracyWarning,
        )
        return []
    return [UnfinishedHeat(flows, found, answer)] if spread > ROUNDING * moved else []


@dataclass
class UnfinishedHeat:
    """A check on heat, which in a good conductor hangs on tiny differences of temperature."""

    flows: GridFlows
    found: Array
    answer: Array

    def __call__(self, name: str | None, t: float) -> str | None:
        states = self.found, self.answer
        flux, right_flux = (np.nan_to_num(self.flows.flux(t, T)) for T in states)
        # The flux may be 10 % out. So may an edge's heat, or by more if the flux is within 3 %,
        # since the heat through an edge can be a small difference of large parts.
        wrong = abs(flux - right_flux).max() > (0.03 if name else 0.1) * abs(right_flux).max()
        if name:
            heat, right = (self.flows.heat(name, t, T) for T in states)
            wrong &= abs(heat - right) > 0.1 * abs(right)
        return f"The sweeps stopped before the heat flow had settled. {CURE}" if wrong else None
