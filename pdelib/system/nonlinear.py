"""Conduction and storage in a material that depends on the temperature.

Both use the mean of the property over a range of T. Heat then flows in proportion to the integral
of k' dT (Kirchhoff's transform), and is stored as the integral of capacity dT, however coarse the
grid or the step.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from pdelib.formulas import Formula
from pdelib.kinds import Array, Entries, Indices, Points
from pdelib.system.quadrature import Lumped, Quadrature
from pdelib.system.terms import Term

#: A property at the temperatures T, in the numbered places.
OfT: TypeAlias = Callable[[Array, Indices], Array]

SCAN = 2**15  # temperatures at which to look for peaks, which takes about a millisecond
TOLERANCE = 1e-9  # of a mean, as a share of it
QUARTERS = np.linspace(0, 1, 5)[:, None]
#: From a function's values at the `QUARTERS`, the rows give its mean (Boole's rule), its first
#: and last values, and the difference between Simpson's rule on two parts and on one.
RULES = (
    np.array([[7, 32, 12, 32, 7], [90, 0, 0, 0, 0], [0, 0, 0, 0, 90], [-7.5, 30, -45, 30, -7.5]])
    / 90
)


class Averager:
    """Takes the mean of a property over ranges of T, without stepping over a narrow peak.

    It scans the `formulas` once, at a few `points`, and again only if T leaves the range that
    was scanned. Wherever one starts or stops rising or falling, it cuts every later range.
    """

    def __init__(self, formulas: Sequence[Formula], points: Points) -> None:
        self.formulas = formulas
        self.points = points
        self.low, self.high = np.inf, -np.inf
        self.cuts = np.empty(0)

    def __call__(self, f: OfT, places: Indices, a: Array, b: Array) -> Array:
        """Return three rows: the mean of f from each a to its b, and f at a and at b."""
        lower, upper = np.minimum(a, b), np.maximum(a, b)
        if lower.min() < self.low or upper.max() > self.high:
            self._scan(lower.min(), upper.max())
        rows = _mean(f, places, a, b, TOLERANCE)
        first = self.cuts.searchsorted(lower, "right")
        crossed = self.cuts.searchsorted(upper) - first
        (cut,) = (crossed > 0).nonzero()
        if len(cut):
            whole = cut.repeat(crossed[cut] + 1)  # for each part, the range that it is a part of
            n = first[whole] + np.arange(len(whole)) - whole.searchsorted(whole)
            start, end = np.r_[-np.inf, self.cuts, np.inf][[n, n + 1]].clip(
                lower[whole], upper[whole]
            )
            integrals = _mean(f, places[whole], start, end, TOLERANCE)[0] * (end - start)
            rows[0, cut] = np.bincount(whole, integrals)[cut] / (upper - lower)[cut]
        return rows

    def _scan(self, low: float, high: float) -> None:
        for margin in ((high - low) / 2, 0):  # a table may stop short of the margin
            self.low, self.high = low - margin, high + margin
            T = np.linspace(self.low, self.high, SCAN)
            found = [f.probe(self.points if f.in_space else [T[:1]], T=T) for f in self.formulas]
            if all(values is not None for values in found):
                break
        cuts = [self.cuts[:0]]
        for values in found:
            if values is None:  # it is not defined everywhere, so cut evenly
                cuts.append(T[:: SCAN // 64])
            else:
                rise = np.diff(values) / values[..., 1:]
                way = np.sign(rise) * (abs(rise) > TOLERANCE)
                cuts.append(T[1 + np.nonzero(np.diff(way))[-1]])
        self.cuts = np.unique(np.concatenate(cuts))


def _mean(f: OfT, places: Indices, a: Array, b: Array, tol: float) -> Array:
    """Return the same three rows, cutting any range into quarters until it is smooth enough."""
    T = a + (b - a) * QUARTERS
    T[-1] = b  # exactly, since a table may end there
    rows = RULES @ f(T, places)
    rough = abs(rows[3]) > tol * rows[0]
    if tol < 10 and rough.any():  # at a jump, that stops at a ten-billionth of the range
        T = T[:, rough]
        quarters = _mean(f, np.tile(places[rough], 4), T[:-1].ravel(), T[1:].ravel(), 4 * tol)
        rows[0, rough] = quarters[0].reshape(4, -1).mean(axis=0)
    return rows[:3]


class Conduction(Term):
    """Links on which ``factor * k' * (T[node] - T[other])`` leaves a node.

    k' is the mean between the two temperatures, in the numbered `place`. Links between the same
    two nodes, through the same `material`, share one mean, which saves most of the work.
    """

    def __init__(
        self, links: Entries, place: Indices, material: Indices, k_prime: OfT, average: Averager
    ) -> None:
        super().__init__(in_T=True)
        node, other, factor = links
        ends = np.sort([node, other], axis=0)
        keys = np.ravel_multi_index((*ends, material), np.max([*ends, material], axis=1) + 1)
        _, first, self.pair = np.unique(keys, return_index=True, return_inverse=True)
        a, b = ends[:, first]
        self.a, self.b = a, b
        # The factors for the heat that leaves a, and for the heat that leaves b.
        self.factors = np.array([np.bincount(self.pair, factor * (node == end)) for end in ends])
        self.pattern = np.r_[a, a, b, b], np.r_[a, b, a, b]
        self.place = place[first]
        self.k_prime = k_prime
        self.average = average

    def evaluate(self, t: float, T: Any) -> Array:
        return self.average(self.k_prime, self.place, T[self.a], T[self.b])

    def leaving(self, t: float, T: Array) -> Any:
        """Return the heat that is conducted away from each node."""
        from_a, to_b = self.factors * (self(t, T)[0] * (T[self.a] - T[self.b]))
        return np.bincount(self.a, from_a, len(T)) - np.bincount(self.b, to_b, len(T))

    def entries(self, k_at_a: Array, k_at_b: Array) -> Entries:
        """Return the stiffness, given the mean k' twice; or the Jacobian, given k' at the ends."""
        at_a, at_b = self.factors
        return *self.pattern, np.concatenate(
            [at_a * k_at_a, -at_a * k_at_b, -at_b * k_at_a, at_b * k_at_b]
        )

    def alone(self, T0: Array, T1: Array) -> Array:
        """Return the extra heat that leaves each node if it alone moves to T1, and its slope."""
        node = np.r_[self.a, self.b]
        mean, _, last = self.average(self.k_prime, np.tile(self.place, 2), T0[node], T1[node])
        links = Lumped(node, abs(self.factors).ravel(), len(T0))
        return np.array([links.vector(mean) * (T1 - T0), links.vector(last)])


class Storage(Term):
    """The capacity at each point of a quadrature, which lies in the numbered `place`."""

    def __init__(self, on: Quadrature, place: Indices, capacity: OfT, average: Averager) -> None:
        super().__init__(in_T=True)
        self.on = on
        self.place = place
        self.capacity = capacity
        self.average = average

    def evaluate(self, t: float, T: Any) -> Array:
        return self.capacity(self.on.interpolate(T), self.place)

    def between(self, start: Array, T: Array) -> tuple[Array, Array]:
        """Return the heat that each node stores on the way to T, and the capacities at T.

        The `start` and the capacities are at the points of the quadrature.
        """
        end = self.on.interpolate(T)
        rows = self.average(self.capacity, self.place.ravel(), start.ravel(), end.ravel())
        mean, _, last = rows.reshape(3, *end.shape)
        return self.on.vector(mean * (end - start)), last

    def heat_from(self, start: Array, T: Array) -> Array:
        """Return that heat, and how much more each node would store for another degree."""
        heat, capacity = self.between(start, T)
        return np.array([heat, self.on.vector(capacity)])


def invert(
    heat_at: Callable[[Array], Any], heat: Array | float, T: Array, limit: Any = None
) -> Array:
    """Return the temperature at which each node holds this heat. `heat_at` gives it, and its slope.

    Newton's method begins at T, and gives way to bisection where it would overshoot. No node
    moves further than its `limit`, if that is given.
    """
    low: Any = -np.inf
    high: Any = np.inf
    if limit is not None:
        low, high = np.minimum(T, T + limit), np.maximum(T, T + limit)
        T = T + limit
    for _ in range(100):  # bisection alone would need 40
        held, slope = heat_at(T)
        low = np.where(held <= heat, T, low)
        high = np.where(held >= heat, T, high)
        change = np.clip((heat - held) / (slope + 1e-300), (low - T) / 2, (high - T) / 2)
        T = T + change
        if not (abs(change) > 1e-12 * np.nanmax(abs(T))).any():
            break
    return T
