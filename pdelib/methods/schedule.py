"""The time steps of a run, and which of them are saved."""

import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from time import monotonic
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import ROUNDING, array, count, increasing, positive
from pdelib.errors import ProblemError
from pdelib.guards.limits import limit_saved
from pdelib.kinds import Array

Item = TypeVar("Item")

QUIET_SECONDS = 2.0  # a run that is over sooner needs no progress bar
MOST_STEPS = 1e12  # far more than could ever finish


class Schedule:
    """Equal steps `dt` up to `t_end`, the last one shortened if need be; or steps to `times`.

    The start, every `save_every`-th step and the end are saved, at the times `saved`.
    """

    def __init__(
        self,
        dt: float | None,
        t_end: float | None,
        times: ArrayLike | None,
        save_every: int,
        nodes: int,
    ) -> None:
        self.save_every = count(save_every, "save_every")
        self.times: Array | None = None
        if times is not None and dt is None and t_end is None:
            times = array(times, "times")
            if times.ndim == 1 and times.size and times[0] != 0:
                if times[0] < 0:
                    raise ProblemError(f"times starts at {times[0]:g}, but a run starts at 0.")
                times = np.concatenate([[0.0], times])
            self.times = increasing(times, "times")
            self.steps = len(times) - 1
            self.t_end = float(times[-1])
            self.dt = float(np.diff(times).max())
        elif times is None and dt is not None and t_end is not None:
            self.t_end = positive(t_end, "t_end")
            self.dt = min(positive(dt, "dt"), self.t_end)
            ratio = self.t_end / self.dt
            if ratio > MOST_STEPS:
                raise ProblemError(f"dt={dt:g} needs {ratio:.3g} steps to t_end. Use a larger dt.")
            # Rounding must not add a step, and no more than a thousandth of one may be dropped.
            self.steps = math.ceil(ratio - min(ROUNDING * ratio, 1e-3))
        else:
            raise ProblemError("Give dt and t_end, or else the list of times, but not both.")

        limit_saved(self.steps, self.save_every, nodes)
        self.saved_levels = np.append(np.arange(0, self.steps, self.save_every), self.steps)
        self.saved = np.array([*map(self.time_of, self.saved_levels.tolist())])

    @cached_property
    def levels(self) -> Array:
        """The time of every level."""
        return np.array([*map(self.time_of, range(self.steps + 1))])

    def time_of(self, level: int) -> float:
        """Return the time of one level."""
        if level == self.steps:
            return self.t_end
        return level * self.dt if self.times is None else float(self.times[level])

    def __iter__(self) -> Iterator[tuple[float, int]]:
        """Yield each step's size, and its place in `saved`, or 0 if it has none.

        Sizes that differ only by rounding come out equal, so that one factorisation serves.
        """
        start = 0.0
        dt = self.dt
        for level in progress(range(1, self.steps + 1), "step", self.steps):
            end = self.time_of(level)
            is_saved = level == self.steps or level % self.save_every == 0
            if abs(end - start - dt) > 1e-14 * end:
                dt = end - start
            yield dt, math.ceil(level / self.save_every) if is_saved else 0
            start = end


def progress(items: Iterable[Item], unit: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, and show a progress bar once that has taken a while."""
    deadline = monotonic() + QUIET_SECONDS
    remaining = iter(items)
    for done, item in enumerate(remaining, start=1):
        yield item
        if monotonic() > deadline:
            with suppress(ImportError):
                from tqdm import tqdm

                if sys.platform == "emscripten":  # a browser has no thread for tqdm's monitor
                    tqdm.monitor_interval = 0
                remaining = tqdm(remaining, total=total, initial=done, unit=unit, leave=False)
            yield from remaining
            return
