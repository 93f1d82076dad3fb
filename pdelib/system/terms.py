"""The terms of the equations that come from the user's values: sources, and conditions on edges."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdelib.checks import ROUNDING, number
from pdelib.errors import ProblemError
from pdelib.formulas import Formula
from pdelib.kinds import Array, Entries, Indices, Points
from pdelib.problem.conditions import Condition, Insulated, Site
from pdelib.problem.materials import Property
from pdelib.system.quadrature import Quadrature

GAIN, LOSS, RESISTANCE, GROWTH = range(4)  # the rows of an Exchange


class Term(ABC):
    """An array that may change with the time t, or with the temperatures T. Call it for its value.

    A run records the term at each saved time and then seals it. After that it answers from its
    record alone, so a finished solution never calls the user's functions.

    Parameters
    ----------
    in_time : list
        Its formulas that depend on t, each with the points at which it is taken.
    in_T : bool
        Whether it depends on T.
    """

    def __init__(self, in_time: Iterable[tuple[Formula, Points]] = (), in_T: bool = False) -> None:
        self.in_time = list(in_time)
        self.in_T = in_T
        self._recent: dict[tuple, Array] = {}
        self._record: list[Array] = []
        self._times: Array | None = None

    @abstractmethod
    def evaluate(self, t: float, T: Array | None) -> Array:
        """Work the array out afresh."""

    def __call__(self, t: float = 0.0, T: Array | None = None) -> Array:
        if self._times is not None and self._record:
            return at_time(self._record, self._times, t)[0]
        if self.in_T and T is None:
            raise ProblemError("These equations depend on T. Pass the temperatures, as T=...")
        key = t if self.in_time else 0.0, self.in_T and np.asarray(T).tobytes()
        if key not in self._recent:  # keep the last two, such as both ends of the present step
            self._recent = dict([*self._recent.items()][-1:]) | {key: self.evaluate(key[0], T)}
        return self._recent[key]

    def record(self, t: float, T: Array) -> None:
        """Remember the array for this time."""
        value = self(t, T)
        if self.in_time or self.in_T:
            self._record.append(value)

    def seal(self, times: Array) -> None:
        """Answer from now on by interpolating the record, which was made at these times."""
        self._times = times


class Source(Term):
    """The heat generated for each node, by sources that do not depend on T.

    Each of the `parts` is a formula, or an array of nodal values, with the material it acts on.
    """

    def __init__(self, parts: Iterable[tuple[Formula, Quadrature]], total: int) -> None:
        self.parts = list(parts)
        self.total = total
        super().__init__((formula, on.points) for formula, on in self.parts if formula.in_time)

    def evaluate(self, t: float, T: Array | None) -> Array:
        heat = np.zeros(self.total)
        for formula, on in self.parts:
            heat += on.vector(per_volume(formula, on, t))
        return heat


def per_volume(source: Formula, on: Quadrature, t: float) -> Array:
    """Return a source at the points of a quadrature. Its value may be an array of nodal values."""
    if isinstance(source.value, np.ndarray):
        return on.interpolate(source.value)
    return on.sample(source, t)


class FixedEdge(NamedTuple):
    """Nodes that take the `value` of a fixed edge, as it is at the points `where`."""

    value: Formula
    nodes: Indices
    where: Points


class FixedValues(Term):
    """The temperatures of the fixed `nodes`. Where fixed edges meet, it is their mean."""

    def __init__(self, edges: Sequence[FixedEdge]) -> None:
        super().__init__((value, where) for value, _, where in edges if value.in_time)
        self.edges = edges
        self._values: dict[int, Array] = {}
        every = np.concatenate([np.empty(0, int), *(edge.nodes for edge in edges)])
        self.nodes, self._place, self._meeting = np.unique(every, False, True, True)

    def evaluate(self, t: float, T: Array | None) -> Array:
        for n, (value, _, where) in enumerate(self.edges):
            if value.in_time or n not in self._values:
                self._values[n] = value(where, t)
        every = np.concatenate([[], *self._values.values()])
        return np.bincount(self._place, every, len(self.nodes)) / self._meeting


class FixedRates(Term):
    """How fast the fixed nodes warm, looking no further than the run's saved `times`."""

    def __init__(self, fixed: FixedValues, times: Array) -> None:
        super().__init__(fixed.in_time)
        self.fixed = fixed
        self.times = times
        self.instant = 1e-5 * np.diff(times).min()  # short, but well clear of rounding

    def evaluate(self, t: float, T: Array | None) -> Array:
        now = self.fixed(t)  # here a failure or a warning is the user's to see
        if not self.in_time:
            return 0 * now
        instant = max(self.instant, ROUNDING * t)
        steps = [step for step in (-instant, instant) if 0 <= t + 2 * step <= self.times[-1]]
        try:
            with warnings.catch_warnings(action="error"):
                slopes = [self._slope(t, t + step) for step in steps]
                if len(steps) == 1 or (abs(slopes[1] - slopes[0]) > 0.1 * abs(slopes[0])).any():
                    # The value may jump at t, so take the slopes beside it.
                    slopes = [self._slope(t + step, t + 2 * step) for step in steps]
        except Exception:  # a table that knows only the time levels
            n = max(int(np.searchsorted(self.times, t)), 1)
            return self._slope(*self.times[n - 1 : n + 1])
        return np.mean(slopes, axis=0)

    def _slope(self, t0: float, t1: float) -> Array:
        return (self.fixed.evaluate(t1, None) - self.fixed(t0)) / (t1 - t0)


def at_time(values: Array | Sequence[Array], times: Array | None, t: object) -> tuple[Array, float]:
    """Return the values at time `t`, and that time.

    `values` has one entry for each of `times`, or is steady if `times` is None. Between saved
    times the result is interpolated linearly. If `t` is None, the last time is meant.
    """
    if times is None:
        if t is not None:
            raise ProblemError(f"t={t}, but this solution is steady. Leave t out.")
        return np.asarray(values), 0.0
    t = float(times[-1]) if t is None else number(t, "t")
    nearest = int(np.argmin(abs(times - t)))
    if abs(times[nearest] - t) <= ROUNDING * abs(t):
        return values[nearest], float(times[nearest])
    if not 0 < t < times[-1]:
        raise ProblemError(f"t={t:g} is outside the run, which goes from 0 to {times[-1]:g}.")
    n = int(np.searchsorted(times, t))
    share = (t - times[n - 1]) / (times[n] - times[n - 1])
    return (1 - share) * values[n - 1] + share * values[n], t


def small_change(T: Array) -> float:
    """Return a change in T for a numerical derivative: near the square root of rounding error."""
    return 1e-7 * (abs(T).max(initial=0) or 1)


class Exchange(Term):
    """Heat that depends on the temperature where it enters: ``gain - loss * T``, at points `on`.

    If the heat is not linear in T, gain and loss are chosen to be exact at the present T. The
    four rows are gain, loss, a resistance, and *growth*: any further heat for each extra degree.
    """

    on: Quadrature

    def entering(self, t: float, T: Array) -> Array:
        """Return the heat that enters per unit area or volume."""
        rows = self(t, T)
        return rows[GAIN] - rows[LOSS] * self.on.interpolate(T)

    def derivatives(self, t: float, T: Array, cautious: bool) -> Entries:
        """Return those of the heat that leaves. If `cautious`, leave out any that feeds on T."""
        rows = self(t, T)
        return self.on.entries(
            rows[LOSS] - (np.minimum(rows[GROWTH], 0) if cautious else rows[GROWTH])
        )


class SourceOfT(Exchange):
    """A source that depends on the temperature, as a fin's loss or a reaction's heat does."""

    has_grown = False  # whether it has been seen to give more heat as it warms

    def __init__(self, formula: Formula, on: Quadrature) -> None:
        super().__init__([(formula, on.points)] * formula.in_time, in_T=True)
        self.formula = formula
        self.on = on

    def evaluate(self, t: float, T: Any) -> Array:
        T = self.on.interpolate(T)
        change = small_change(T)
        source, warmer = (self.formula(self.on.inner, t, at) for at in (T, T + change))
        slope = (warmer - source) / change
        self.has_grown |= slope.max() > 0
        loss = -slope.clip(None, 0)
        return np.array([source + loss * T, loss, 0 * T, slope.clip(0)])

    def has_pole(self, t: float, T0: Array, T1: Array) -> bool:
        """Say whether it falls with T at both ends of a range, and yet rises across the range.

        Then it has probably passed through infinity, as ``-T / (K + T)`` does at ``T = -K``.
        """
        first, last = (self.entering(t, T) for T in (T0, T1))
        falls = np.minimum(self(t, T0)[LOSS], self(t, T1)[LOSS]) > 0
        rise = (last - first) * np.sign(self.on.interpolate(T1 - T0))
        return bool((falls & (rise > ROUNDING * abs(first).max())).any())


class Boundary(Exchange):
    """A condition `on` part of an edge.

    On a curved edge T is known a `depth` inside, behind the *resistance* of the material. A slope
    condition has a growth, since it gives more heat as k' grows.

    `outward` is +1 where the edge faces along an axis, and -1 where it faces against it.
    """

    def __init__(
        self,
        name: str,
        condition: Condition,
        on: Quadrature,
        outward: Array,
        k_prime: Property,
        depth: Array | float = 0.0,
    ) -> None:
        self.name = name
        self.condition = condition
        self.on = on
        self.outward = outward
        self.depth = depth
        self.k_prime = k_prime
        self.formulas = {key: Formula(value, name) for key, value in vars(condition).items()}
        in_time = [(formula, on.points) for formula in self.formulas.values() if formula.in_time]
        needs_k_prime: Any = np.any(depth) or not (
            condition.STATES_HEAT or condition == Insulated()
        )
        self._follows_k_prime = k_prime.in_T and needs_k_prime
        super().__init__(in_time, in_T=self._follows_k_prime or not condition.LINEAR)
        self.loss_varies = any(self.formulas[key].in_time for key in condition.LOSS)
        self._values: dict[str, Array] = {}
        self._constant_k_prime = k_prime() if needs_k_prime and not k_prime.in_T else np.ones(1)

    def values(self, t: float) -> dict[str, Array]:
        """Return all of the condition's arguments at the points."""
        for key, formula in self.formulas.items():
            if formula.in_time or key not in self._values:
                self._values[key] = self.on.sample(formula, t)
                if self._values[key].size:
                    self.condition.check(key, self._values[key])
        return dict(self._values)

    def evaluate(self, t: float, T: Array | None) -> Array:
        values = self.values(t)
        T = self.on.interpolate(T) if self.in_T and T is not None else np.zeros(1)
        if not self._follows_k_prime:
            return self._rows(values, self._constant_k_prime, T)
        change = small_change(T)
        rows = self._rows(values, self.k_prime(T), T)
        extra = self._rows(values, self.k_prime(T + change), T) - rows
        rows[GROWTH] = (extra[GAIN] - extra[LOSS] * T) / change
        return rows

    def _rows(self, values: dict[str, Array], k_prime: Array, T: Array) -> Array:
        """Put the condition in series with the material between the edge and the node."""
        resistance = self.depth / k_prime
        surface_T = T
        # A nonlinear condition needs the surface's own T, which six of Newton's steps settle.
        for _ in range(6 if np.any(self.depth) and not self.condition.LINEAR else 1):
            gain, loss = self.condition.exchange(Site(values, k_prime, self.outward, surface_T))
            # A ghost node's depth is negative. The limit lets that at most double the exchange.
            series = np.maximum(1 + loss * resistance, 0.5)
            gain, loss = gain / series, loss / series
            surface_T = T + resistance * (gain - loss * T)
        return np.array(np.broadcast_arrays(gain, loss, resistance, 0 * self.on.points[0]))
