"""Functions that jump exactly on a node, or on a time level.

The value there belongs to one side or the other, by the chance of a ``<`` or a ``<=``. So each
part of a control volume, and each step, takes the one-sided limit from inside itself.
"""

from collections.abc import Iterable

import numpy as np

from pdelib.formulas import Formula
from pdelib.kinds import Array, Indices, Mask, Points

UNEVEN = 0.66  # offsets differ by this factor between axes, so they cross a diagonal jump too
GOLDEN = 0.618034  # multiples of the golden ratio spread evenly, and never repeat a grid's pattern


def offset(size: Array, at: Array, axis: int = 0) -> Array:
    """Return a step from the point `at` that is tiny beside `size`, but not lost to rounding."""
    return (1e-7 * size + 1e-13 * abs(at)) * UNEVEN**axis


def differs(a: Array, b: Array) -> Mask:
    """Say where two samples, one offset apart, differ by far more than smooth ones would."""
    gap = abs(a - b)
    return gap > 1e-5 * max(a.max(initial=0), -a.min(initial=0), gap.max(initial=0))


def one_sided_limit(own: Array, near: Array, far: Array) -> Array:
    """Return the limit from one side, given the values at one and two offsets to that side."""
    jumps = 1e3 * abs(far - near) < abs(near - own)  # a steep slope would change both alike
    return np.where(jumps, 2 * near - far, own)


def from_inside(
    formula: Formula, where: Array, inward: Array, nodes: Indices, around: int, t: float
) -> Array:
    """Evaluate a formula for pieces of control volume, each of which lies `inward` of `where`.

    A node away from the edge has `around` pieces. If all of a node's pieces agree, the node's own
    value holds there alone (as in ``x == 20``), and stands.
    """
    own = formula(where, t)
    near = formula.probe(where + inward, t) if formula.in_space and inward.any() else None
    if near is None or not differs(own, near).any():
        return own
    if (far := formula.probe(where + 2 * inward, t)) is None:
        return own
    limit = one_sided_limit(own, near, far)
    _, first, node, pieces = np.unique(nodes, True, True, True)
    disagree = abs(limit - limit[first[node]]) > 1e-3 * abs(limit - own)
    alone = np.bincount(node, disagree)[node] == 0
    left_out = (pieces[node] < around) & (abs(own) < abs(limit))  # as by 0 < x, at the edge x = 0
    return np.where(alone & ~left_out, own, limit)


def sample_points(formula: Formula, points: Points, t_end: float, most: int) -> Array:
    """Choose points at which to follow a formula in time: a spread, and where it does most."""
    flat = np.reshape(np.broadcast_arrays(*points), (len(points), -1))
    total = flat.shape[1]
    if not formula.in_space or total <= most:
        return flat[:, : total if formula.in_space else 1]
    chosen = [*(np.arange(most) * GOLDEN % 1 * total).astype(int)]
    # Look at a few times, and then at a million values if it has not yet been seen to change.
    for looks in (6, 1_000_000 // total):
        t = t_end * ((np.arange(looks) + 1 - GOLDEN) / max(looks, 1))[:, None]
        if looks < 6 or (values := formula.probe(flat[:, None], t)) is None:
            break
        change = np.ptp(values, axis=0)
        chosen += [change.argmax(), abs(values).max(axis=0).argmax()]
        if change.any():
            break
    return flat[:, np.unique(chosen)]


def times_beside(levels: Array, inputs: Iterable[tuple[Formula, Points]]) -> Array:
    """Return the time of each level as the step before it sees it (row 0), and the one after.

    That is the level's own time, unless one of the `inputs` jumps there.
    """
    dt = np.diff(levels)
    shorter = np.minimum(np.append(dt, dt[-1]), np.append(dt[0], dt))
    offsets = offset(0.01 * shorter, levels) * [[-1], [1]]
    jumps = np.zeros(offsets.shape, dtype=bool)
    for formula, points in inputs:
        # Some 50,000 values take a few milliseconds.
        at = sample_points(formula, points, levels[-1], max(50_000 // len(levels), 4))
        jumps |= _jumps_in_time(formula, at[:, None], levels, offsets)
    return levels + jumps * offsets


def _jumps_in_time(formula: Formula, points: Array, levels: Array, offsets: Array) -> Mask | bool:
    """Say at which levels a formula jumps: just before them (row 0), and just after (row 1)."""

    def look(shift: Array | float) -> Array | None:
        return formula.probe(points, np.clip(levels + shift, 0, levels[-1])[:, None])

    if (own := look(0)) is None:
        return False
    limits = []
    for shift in offsets:
        near = look(shift)
        far = look(2 * shift) if near is not None and differs(own, near).any() else None
        limits.append(own if near is None or far is None else one_sided_limit(own, near, far))
    before, after = limits
    lasts = abs(after - before) > 1e-3 * abs(after - own)  # it is not for that instant alone
    return np.array([(lasts & differs(own, limit)).any(axis=1) for limit in limits])
