"""Compare what a method saw of a function with a much finer sampling of it.

`compare` serves for position and for time. `check_pulses` applies it to the steps of a run.
A *tile* is a cell, an element or a step: a part over which the method takes the function as smooth.

The thresholds were chosen with the random search of ``tests/guards``, so that smooth problems on
coarse grids stay quiet, and an answer that is 15 % out does not.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from pdelib.elements.simplex import Simplices
from pdelib.errors import AccuracyWarning, warn
from pdelib.formulas import Formula
from pdelib.geometry.cells import grid_crossings
from pdelib.geometry.curves import Curve, midpoints
from pdelib.kinds import Array, Indices, Points
from pdelib.system.base import System
from pdelib.system.jumps import GOLDEN, offset, sample_points

# The share of a function that a method may miss in all.
ABRUPT_AMOUNT = 0.05  # a miss at a jump is an error of the same size in the answer
SMOOTH_AMOUNT = 0.1
TEMPERATURE = 0.15
BROAD = 0.6  # a miss in a smooth, wide feature is ordinary truncation error
LOST_HEAT = 0.03  # of the range of T, if that much would be missing from the mean temperature
SCATTERED = 0.3  # misses that cancel close to each other

SAMPLES = 100_000  # of each function of time, which takes a few milliseconds
ACROSS_JUMP = 25  # this many tiles across a feature put each of its edges within 2 % of its width
ACROSS_SMOOTH = 6
PLASTIC = 0.754878  # does for a third coordinate what the golden ratio does for the second


class Miss(NamedTuple):
    """A part of a function that was misjudged by the share `error` of the whole."""

    error: float
    tile: int  # where it was worst
    peak: Array  # the share of each tile that the feature fills
    abrupt: bool


def compare(
    seen: Array,
    fine: Array,
    size: Array,
    keys: Points,
    level: bool,
    rest: float = 0.0,
    is_heat: bool = False,
) -> Miss | None:
    """Return the miss, unless it is no more than ordinary truncation error.

    Parameters
    ----------
    seen : ndarray, shape (looks, tiles)
        The mean that the method takes over each tile, at each of some points or times.
    fine : ndarray, shape (samples, looks, tiles)
    size : ndarray
        The size of each tile.
    keys : sequence of ndarray
        The tiles' coordinates. Misses that cancel close to each other do little harm.
    level : bool
        Whether the function is a temperature, of which only the ups and downs count.
    rest : float
        The integral of its size over the tiles that were not sampled.
    is_heat : bool
        Whether `size` is a heat capacity, so that a miss moves the temperature for good.
    """
    true = fine.mean(axis=0)
    low, high = min(fine.min(), seen.min()), max(fine.max(), seen.max())
    if high - low <= 1e-6 * max(abs(low), abs(high)):  # it is as good as constant
        return None
    # The feature stands out from whichever extreme most of the function is near.
    background = low if true.mean(axis=0) @ size < (low + high) / 2 * size.sum() else high
    amount = abs(fine - background * level).mean(axis=0) @ size
    miss = (true - seen) * size / max(amount.sum() + rest, 1e-300)
    gross = abs(miss).sum()
    if gross < ABRUPT_AMOUNT:
        return None
    # The net miss is the most that builds up, going along any one coordinate.
    running = (np.pad(miss[:, np.argsort(key)], ((0, 0), (1, 0))).cumsum(axis=1) for key in keys)
    net = max(np.ptp(total, axis=1).sum() for total in running)

    height = abs(fine - background) / (high - low)
    # It jumps if the samples leave a gap of a fair share of its range, at a node or within a tile.
    jumps_on_node = abs(true - seen) - np.ptp(fine, axis=0) > 0.2 * (high - low)
    jumps_within = np.diff(np.sort(height, axis=0), axis=0) > 0.3
    abrupt = bool(jumps_within.any() or jumps_on_node.any())
    # A feature is broad if it fills about a fifth of the whole, or more.
    broad = (height.mean(axis=0) @ size).max() > 0.18 * size.sum() and not rest
    allowed = TEMPERATURE if level else ABRUPT_AMOUNT if abrupt else SMOOTH_AMOUNT
    if broad and not abrupt:
        allowed = BROAD
    elif is_heat and not rest:
        allowed = min(allowed, LOST_HEAT * (high - low) * size.sum() / amount.sum())
    if net <= allowed and gross <= max(SCATTERED, allowed):
        return None
    look, tile = np.unravel_index(abs(miss).argmax(), miss.shape)
    peak = (height[:, look] > height[:, look].max() / 2).mean(axis=0)
    return Miss(net if net > allowed else gross, int(tile), peak, abrupt)


def round_down(size: float) -> float:
    """Return the next number below that begins with 1, 2 or 5."""
    power = 10.0 ** np.floor(np.log10(size))
    return power * max(n for n in (1, 2, 5) if n * power <= size * (1 + 1e-9))


def check_pulses(system: System, levels: Array, weights: tuple[float, float, float]) -> None:
    """Warn of the worst miss by a method that `weights` each step's start, middle and end."""
    dt = np.diff(levels)
    conditions = [condition for _, condition in system.problem.conditions]
    temperatures = [id(getattr(c, key, None)) for c in conditions for key in c.TEMPERATURES]
    found = []
    for formula, points in system.in_time:
        # Some 8,000 times in all, and at least four in each step.
        values = _sample(formula, points, levels, int(np.clip(8192 // len(dt), 4, 512)))
        if values is not None and not np.ptp(values, axis=(0, 2)).any():
            # A function of time that seems to be constant is probably hiding something.
            values = _sample(formula, points, levels, max(SAMPLES // len(dt), 4))
        if values is None:
            continue
        fine = values[3:]
        against = fine, dt, [levels[1:]], id(formula.value) in temperatures
        miss = compare(np.tensordot(weights, values[:3], 1), *against)
        # Following a smooth change to first order is ordinary truncation error.
        if miss and (miss.abrupt or compare((values[0] + values[2]) / 2, *against)):
            found.append((miss.error, formula.name, miss.tile, _step_for(miss, dt, len(fine))))
    if found:
        error, name, n, step = max(found)
        warn(
            f"{name} changes faster than the steps can follow between t={levels[n]:.4g} and "
            f"t={levels[n + 1]:.4g}, so they misjudge it by about {100 * min(error, 99):.0f} %. "
            f"Use dt={step:g} or less, or list times=[...] with a step ending wherever it switches "
            "on or off.",
            AccuracyWarning,
        )


def _sample(formula: Formula, points: Points, levels: Array, count: int) -> Array | None:
    """Return values by time, point and step: at a step's start, middle and end, then across it."""
    dt = np.diff(levels)
    start = levels[:-1] + offset(dt, levels[:-1])
    end = levels[1:] - offset(dt, levels[1:])
    across = levels[:-1] + dt * (np.arange(count)[:, None] + 0.5) / count
    times = np.vstack([start, (start + end) / 2, end, across])[:, None]
    at = sample_points(formula, points, levels[-1], max(SAMPLES // times.size, 4))
    return formula.probe(at[:, :, None], times)


def _step_for(miss: Miss, dt: Array, samples: int) -> float:
    """Return a step that would follow the pulses."""
    step = dt[miss.tile]
    pulses = np.count_nonzero(np.diff(np.r_[0, miss.peak > 0]) > 0) or 1
    width = np.clip(miss.peak @ dt / pulses, step / samples, 8 * step)
    return round_down(min(width / (ACROSS_JUMP if miss.abrupt else ACROSS_SMOOTH), step / 2))


class Tiles(ABC):
    """Small parts of the material or its edge, each a stretched copy of a unit box or triangle.

    Attributes
    ----------
    size : ndarray
    corners : ndarray
        Those of the unit tile, one a row.
    rule : pair of ndarray, or None
        The places and weights of the method's quadrature, unless it takes nodes and centres.
    """

    size: Array
    corners: Array
    rule: tuple[Array, Array] | None = None

    @abstractmethod
    def points(self, places: Array, which: Indices | slice) -> Points:
        """Return the coordinates of places in the unit tile, indexed by place and then by tile."""

    def lattice(self, count: int) -> Array:
        """Return about `count` places, no two in line with an axis, balanced about the centre."""
        dimensions = self.corners.shape[1]
        if dimensions == 1:
            return (np.arange(count)[:, None] + 0.5) / count
        is_triangle = len(self.corners) == 3
        n = np.arange(count // (3 if is_triangle else 2)) + 0.5
        places = np.column_stack([n / len(n), n * GOLDEN % 1, n * PLASTIC % 1][:dimensions])
        if not is_triangle:
            return np.vstack([places, 1 - places])
        # Fold the square into the triangle, and take each place from all three corners.
        u, v = np.where(places.sum(axis=1, keepdims=True) > 1, 1 - places, places).T
        return np.column_stack([np.r_[u, v, 1 - u - v], np.r_[v, 1 - u - v, u]])


class Boxes(Tiles):
    """The cells between `axes`. An axis that has one value twice makes them a face's tiles."""

    def __init__(self, axes: Sequence[Array], power: int) -> None:
        self.starts = [x[:-1] for x in axes]
        self.steps = [np.diff(x) for x in axes]
        self.along = np.cumsum([step.any() for step in self.steps]) - 1
        self.corners = np.array(list(product((0.0, 1.0), repeat=self.along[-1] + 1)))
        widths = [step if step.any() else np.ones(1) for step in self.steps]
        widths[0] = widths[0] * midpoints(axes[0]) ** power
        self.shape = tuple(map(len, widths))
        self.size = reduce(np.multiply.outer, widths).ravel()

    def points(self, places: Array, which: Indices | slice) -> Points:
        if isinstance(which, slice):  # all of them, as rows and columns that broadcast
            index = np.ix_(*map(range, self.shape))
        else:
            index = np.unravel_index(which, self.shape)
        return [
            start[i] + np.multiply.outer(places[:, a], step[i])
            for start, step, i, a in zip(self.starts, self.steps, index, self.along, strict=True)
        ]


class Arcs(Tiles):
    """Curves, cut where they cross the grid lines."""

    corners = np.array([[0.0], [1.0]])

    def __init__(self, curves: Sequence[Curve], axes: Sequence[Array], tol: float) -> None:
        self.cuts = [(curve, grid_crossings(curve, axes, tol)) for curve in curves]
        self.size = np.concatenate([curve.length * np.diff(s) for curve, s in self.cuts])

    def points(self, places: Array, which: Indices | slice) -> Points:
        found = np.hstack([curve.point(s[:-1] + places * np.diff(s)) for curve, s in self.cuts])
        return np.moveaxis(found[:, which], -1, 0)


class Elements(Tiles):
    """Lines or triangles."""

    def __init__(self, cells: Simplices) -> None:
        self.cells = cells
        self.size = cells.volume()
        self.corners = np.eye(cells.cells.shape[1])[:, 1:]
        self.rule = cells.N[:, 1:], cells.rule

    def points(self, places: Array, which: Indices | slice) -> Points:
        corners = self.cells.corners[:, :, which]
        return corners[:, :1] + places @ (corners[:, 1:] - corners[:, :1])
