"""Ringing: with a large step, a scheme can flip the sharpest part of a profile at every step.

It shows as temperatures that nothing could cause, or as a heat flow that zigzags.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import AccuracyWarning, ProblemError, warn
from pdelib.kinds import Array, Indices
from pdelib.system.base import System

# The share of its range by which an answer may leave it. The textbook's plate, on elements, dips by
# 4.4 % in its first steps. Beside a cooled edge, its steady state dips by 9.8 %.
OVERSHOOT = 0.05
STEADY_OVERSHOOT = 0.1
SWING = 0.05  # the share of a heat flow by which it may swing from step to step
HISTORY = 3  # this many changes, each against the last, make a zigzag


def check_range(system: System, states: Array, times: Array | None, cure: str) -> None:
    """Warn if the temperatures go well outside what the start, edges and sources can produce."""
    nodes = system.nodes_in_use
    reached = np.array([states.min(0)[nodes].min(), states.max(0)[nodes].max()])
    looks: list[Array]
    if times is None:  # a steady state has had unlimited time
        start = system.surroundings()
        if len(np.unique(start)) < 2:  # there is no range to measure by
            return
        looks = [np.array([0.0, np.inf])]
    else:
        start = states[0, nodes]
        few = times[np.unique(np.linspace(0, len(times) - 1, 9).astype(int))]
        looks = [few, times] if system.varies else [times[[0, -1]]]
    if not np.isfinite(reached).all() or system.peclet > 2:
        return
    # Look at no times, then a few, then all. Most answers are cleared by the first, cheap look.
    for look in [np.empty(0), *looks]:
        try:
            bounds = _bounds(system, np.array([start.min(), start.max()]), look, reached)
        except ProblemError:  # the material is not defined at a bound
            return
        within = reached.clip(*bounds)
        beyond = abs(reached - within)
        if times is None:
            allowed = STEADY_OVERSHOOT * np.ptp(reached)
        else:
            allowed = OVERSHOOT * np.ptp(within)
        if beyond.max() <= max(allowed, ROUNDING * abs(reached).max()):
            return
    side = beyond.argmax()
    verb, word = ("rise to", "above") if side else ("fall to", "below")
    if times is None:
        verb, word = "reach", "beyond"
    warn(
        f"The temperatures {verb} {reached[side]:.4g}, but nothing in the problem can take them "
        f"{word} {bounds[side]:.4g}. {cure}",
        AccuracyWarning,
    )


def _bounds(system: System, bounds: Array, times: Array, reached: Array) -> Array:
    """Follow the coldest and hottest that any node could become, even with no conduction."""
    gaps = np.diff(times)
    for t, dt in zip(times, np.r_[0, gaps] + np.r_[gaps, 0], strict=False):
        stated = system.surroundings(t)
        bounds = np.array([stated.min(initial=bounds[0]), stated.max(initial=bounds[1])])
        # A node stops where its own loss cancels its gain. If those are not linear, it takes
        # several of Newton's steps to find that temperature.
        for side, way in [(0, -1), (1, 1)] * (20 if system.nonlinear else 1):
            gap = way * (reached[side] - bounds[side])
            if gap <= 0:
                continue
            T = system.uniform(bounds[side])
            load = system.load(t, T)
            loss = system.sinks(t, T).sum(axis=1)
            if loss.min() < -ROUNDING * abs(loss).max() or system.feeds_on_T:  # it has no bound
                return reached
            heat = way * (load - loss * T)[system.free]
            if heat.max(initial=0) > ROUNDING * abs(load).max():
                per_degree = np.maximum(system.mass(t, T).sum(axis=1) / dt, loss)[system.free]
                bounds[side] += way * min((heat / (per_degree + 1e-200)).max(), gap)
        if bounds[0] <= reached[0] and reached[1] <= bounds[1]:
            break
    return bounds


@dataclass
class Zigzag:
    """A check on heat that swings to and fro from one step to the next.

    `states` are the temperatures at the saved `times`, which are those of the numbered `levels`.
    """

    system: System
    states: Array
    times: Array
    levels: Indices
    cure: str
    unsaved: dict[int, Array] = field(default_factory=dict)  # at `nodes`, for some other levels

    @cached_property
    def nodes(self) -> Indices:
        """The nodes that the edges' heat depends on: those on the edges, and their neighbours."""
        on_edges = np.concatenate(list(self.system.edge_nodes().values()))
        return np.union1d(on_edges, self.system.stiffness(0.0, self.states[0])[on_edges].indices)

    def __call__(self, name: str | None, t: float) -> str | None:
        system = self.system
        saved = int(np.searchsorted(self.times[:-1], t))
        last = min(max(self.levels[saved], HISTORY), self.levels[-1])
        if not saved or last < 2:
            return None
        history = np.array([self._at(level) for level in range(max(last - HISTORY, 0), last + 1)])
        t, T = self.times[saved], self.states[saved]
        K = system.stiffness(t, T)
        losses = system.losses(t, T)
        load = system.load(t, T)
        heat = {}
        swing = {}
        for edge, nodes in system.edge_nodes().items():
            row = (K if np.isin(nodes, system.fixed).all() else losses)[nodes].sum(axis=0)
            heat[edge] = abs(row @ T - load[nodes].sum())
            changes = np.diff(history @ row[self.nodes])
            swing[edge] = abs(changes).min() / 2 * (changes[1:] * changes[:-1] < 0).all()
        # A small heat is judged beside the largest, beside that at the start, and beside rounding.
        floor = max(
            max(heat.values()) * (0.1 if name else 1),
            1e-6 * abs(K @ self.states[0])[system.fixed].sum(),
            1e-10 * (abs(K) @ abs(T)).max(),
        )
        if any(swing[e] > SWING * max(heat[e], floor) for e in heat if name in (e, None)):
            return (
                "The heat flow swings up and down from step to step, so it means little. "
                + self.cure
            )
        return None

    def _at(self, level: int) -> Array:
        if level in self.unsaved:
            return self.unsaved[level]
        return self.states[np.searchsorted(self.levels, level), self.nodes]
