"""Look for a feature of a function of position that falls between the nodes.

A function can only be probed. The check takes some 20,000 samples (5,000 of a temperature), all
inside the material. On a large grid it first looks for the roughest cells, and spends the samples
there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from pdelib.checks import position
from pdelib.elements.equations import Equations
from pdelib.errors import AccuracyWarning, warn
from pdelib.formulas import Formula
from pdelib.guards.sampling import (
    ACROSS_JUMP,
    ACROSS_SMOOTH,
    Arcs,
    Boxes,
    Elements,
    Miss,
    Tiles,
    compare,
    round_down,
)
from pdelib.kinds import Array, Indices, Mask, Points
from pdelib.problem.conditions import Condition, Insulated
from pdelib.problem.heat import Statement
from pdelib.problem.materials import by_position, in_force
from pdelib.problem.outline import by_condition
from pdelib.problem.rod import Rod
from pdelib.system.base import System
from pdelib.system.jumps import GOLDEN, sample_points

SAMPLES = 20_000  # which take about a millisecond
MOST_TILES = 1024  # so that each has some twenty of them
HARDER = 25  # times as many samples, for a function that seems to be constant

Kind = Literal["material", "temperature", "amount", "ambient"]
#: Where a grid takes each kind of function, as a share of the way from a node to the cell's centre.
#: An amount is taken at the node, but from the cell's side.
#: Elements integrate all but a temperature.
INSET = {"material": 1, "temperature": 0, "amount": 1e-7, "ambient": 1e-7}


def check_functions(system: System, times: Array | None, *others: Statement) -> None:
    """Warn of the function that the nodes misjudge the most."""
    found = [function.probe(system, times) for function in _functions(system, times, others)]
    if worst := max(filter(None, found), default=None):
        warn(worst[1], AccuracyWarning)


def _functions(
    system: System, times: Array | None, others: tuple[Statement, ...]
) -> Iterator["Function"]:
    """Yield every function of position that the answer depends on."""
    problem = system.problem
    groups: list[tuple[list[Statement], Kind]] = [(problem.conducting, "material")]
    groups += [(problem.stated(name), "amount") for name in ("source", "decay", "velocity")]
    if times is not None:
        groups += [(problem.storing, "material"), (problem.stated("initial"), "temperature")]
        groups += [([other], "temperature") for other in others]
    for statements, kind in groups:
        for n, (name, value, _) in enumerate(statements):
            if (formula := Formula(value, name)).in_space:
                everywhere = len(statements) == 1 and not problem.cutouts
                applies = None if everywhere else partial(_applies, system, statements, n)
                if isinstance(system, Equations):
                    cells: Tiles = Elements(system.cells)
                else:
                    cells = Boxes(problem.axes, problem.power)
                if name == "initial":  # what counts is the heat
                    cells.size = cells.size * system.cell_capacity.ravel()
                if kind == "material" and isinstance(problem, Rod):
                    # k' is 0 at a fin's sharp tip. No heat crosses there, so it is no barrier.
                    for end, condition in ((0, problem.left), (-1, problem.right)):
                        at_tip = formula.probe([problem.x[end]], T=system.typical)
                        cells.size[end] *= not (condition == Insulated() and at_tip == 0)
                yield Function(formula, kind, cells, applies)
    for name, condition, tiles in _edges(system):
        for key, value in vars(condition).items():
            if (formula := Formula(value, name)).in_space:
                kind = "ambient" if key in condition.TEMPERATURES else "amount"
                yield Function(formula, "temperature" if key == "value" else kind, tiles())


def _applies(
    system: System, statements: list[Statement], n: int, points: Points, which: Indices | slice
) -> Mask:
    """Say where statement n is in force: at these points, which lie in the tiles `which`."""
    if isinstance(system, Equations):
        return in_force(statements, (len(system.elements),), system.domain.covers)[which] == n
    number = in_force(statements, np.broadcast(*points).shape, by_position(points))
    return (number == n) & system.problem.contains(*points)  # type: ignore[attr-defined]


def _edges(system: System) -> Iterator[tuple[str, Condition, Callable[[], Tiles]]]:
    """Yield each condition, with its edge's name and the way to make that edge's tiles."""
    problem: Any = system.problem
    has_function = any(callable(v) for _, c in problem.conditions for v in vars(c).values())
    if problem.dimensions == 1 or not has_function:
        return
    if isinstance(system, Equations):
        yield from ((e.name, e.condition, partial(Elements, e.on)) for e in system.edges)
    elif problem.dimensions == 2:
        for borders in by_condition(problem.outline):
            curves, names, conditions = zip(*borders, strict=True)
            yield names[0], conditions[0], partial(Arcs, curves, problem.axes, problem.tol)
    else:
        for side, (axis, end) in problem.sides.items():
            axes = [x[[end, end]] if a == axis else x for a, x in enumerate(problem.axes)]
            yield side, getattr(problem, side), partial(Boxes, axes, 0)


@dataclass
class Function:
    """A function of position. `applies` says at which points, of which tiles, if not at all."""

    formula: Formula
    kind: Kind
    tiles: Tiles
    applies: Callable[[Points, Indices | slice], Mask] | None = None

    def probe(self, system: System, times: Array | None) -> tuple[float, str] | None:
        """Return the function's error and what to say of it, if that is large enough to matter."""
        # SciPy's interpolators call their parameter x, whatever the table is of.
        knots = np.ravel(getattr(self.formula.value, "x", []))
        if len(knots) > 1 and self.formula.variables == ["x"]:
            low, high = system.coordinates[:, 0].min(), system.coordinates[:, 0].max()
            # A table of x has some knots in the material, or within its own length of it.
            if np.sum(abs(knots - (low + high) / 2) <= 1.5 * (high - low)) < 2:
                return np.inf, (
                    f"{self.formula.name} is a table from {knots.min():g} to {knots.max():g}, and "
                    f"it is being read at x, which runs from {low:g} to {high:g}. If it is a table "
                    "of T or of t, say so, as in lambda T: table(T)."
                )
        self.T = system.typical if self.formula.in_T else None
        self.moments = [0.0] if times is None or not self.formula.in_time else self._busy(times[-1])
        try:
            which, others = self._roughest()
            seen, fine = self._seen_and_fine(which, 1)
            if not np.fmax.reduce(fine, None) > np.fmin.reduce(fine, None):
                seen, fine = self._seen_and_fine(which, HARDER)  # it is probably hiding something
        except LookupError:  # it knows only the nodes
            return None
        whole = np.isfinite(seen).all(axis=0) & (self.tiles.size[which] > 0)
        if not whole.any():
            return None
        which = which[whole]
        centres = np.concatenate(self.tiles.points(self._corners(1)[:1], which))
        level = self.kind in ("temperature", "ambient")
        some = others[np.isfinite(others)][::7]  # which will do for a median, and are quicker
        background = np.median(some) if level and len(some) else 0
        is_heat = self.formula.name == "initial"
        # A thin barrier shows in the resistance, and hardly at all in the conductivity.
        for power in (1, -1) if self.kind == "material" else (1,):
            rest = np.nansum(abs(others**power - background) * self.tiles.size)
            values = seen[:, whole] ** power, fine[..., whole] ** power
            if miss := compare(*values, self.tiles.size[which], centres, level, rest, is_heat):
                return miss.error, self._message(miss, which, centres)
        return None

    def _corners(self, inset: float) -> Array:
        """Return the unit tile's corners, moved this share of the way to its centre."""
        corners = self.tiles.corners
        return corners + inset * (corners.mean(axis=0) - corners)

    def _sample(self, places: Array, which: Indices | slice) -> Array:
        """Return values by place, moment and tile: NaN where the function does not apply."""
        points = self.tiles.points(places, which)
        shape = np.broadcast(*points).shape
        inside: Any = ...
        if self.applies:
            inside = np.broadcast_to(self.applies(points, which), shape)
            points = [np.broadcast_to(x, shape)[inside] for x in points]
        result = np.full((len(self.moments), *shape), np.nan)
        for values, t in zip(result, self.moments, strict=True):
            if (found := self.formula.probe(points, t, self.T)) is None:
                raise LookupError
            values[inside] = found
        return result.reshape(len(result), len(places), -1).swapaxes(0, 1)

    def _busy(self, t_end: float) -> list[float]:
        """Choose the times to look at: when the function is largest, and two others."""
        every = np.arange(len(self.tiles.size))
        points = np.concatenate(self.tiles.points(self._corners(0.9)[:1], every))  # one a tile
        if self.applies:
            points = points[:, self.applies(points, every)]
        t = t_end * (np.arange(200) + 1 - GOLDEN) / 200
        at = sample_points(self.formula, points, t_end, 32)
        values = self.formula.probe(at[:, None], t[:, None])
        busiest = 0 if values is None else abs(values).sum(axis=1).argmax()
        return sorted({t[busiest], t[70], t[170]})  # one early in the run, and one late

    def _roughest(self) -> tuple[Indices, Array]:
        """Return the tiles to sample finely, and the central values of the others, or else NaN."""
        size = self.tiles.size
        if len(size) <= MOST_TILES:
            return np.arange(len(size)), np.array([np.nan])
        diagonal = np.vstack([self._corners(INSET["amount"])[[0, -1]], self._corners(1)[0]])
        first, last, middle = self._sample(diagonal, slice(None))
        rough = np.nan_to_num(abs(first + last - 2 * middle).sum(axis=0) * size)
        # Spread a quarter of the samples evenly, in case nothing looks rough.
        spread = (np.arange(MOST_TILES // 4) * GOLDEN % 1 * len(size)).astype(int)
        which = np.union1d(np.argpartition(-rough, MOST_TILES)[: 3 * MOST_TILES // 4], spread)
        middle[:, which] = np.nan
        return which, middle

    def _seen_and_fine(self, which: Indices, effort: int) -> tuple[Array, Array]:
        """Return the mean that the method takes over each tile, and many samples of it."""
        inset = INSET[self.kind]
        places, weights = (inset and self.tiles.rule) or (self._corners(inset), None)
        count = SAMPLES // len(which) // len(self.moments) // (1 if inset else 4)
        lattice = self.tiles.lattice(effort * int(np.clip(count, 6, 1024)))
        # Samples just inside the corners tell a value at a node alone from a feature beside it.
        values = self._sample(np.vstack([places, self._corners(2e-3), lattice]), which)
        taken, around = np.split(values, [len(places)])
        if weights is None and inset < 1:  # a value for the node alone is meant as it stands
            axis = 0 if inset else None  # a temperature at a node serves the tiles on all its sides
            taken = taken.clip(np.fmin.reduce(around, axis), np.fmax.reduce(around, axis))
        seen = np.average(taken, axis=0, weights=weights)
        fine = values[-len(lattice) :]
        return seen, np.where(np.isnan(fine), seen, fine)

    def _message(self, miss: Miss, which: Indices, centres: Array) -> str:
        dimensions = self.tiles.corners.shape[1]
        extents = np.ptp(self.tiles.points(self.tiles.corners, which), axis=1)
        sides = np.sort(extents, axis=0)[-dimensions:]
        cell = sides[0, miss.tile]
        width = cell / 20  # if no sample fell in the feature
        if miss.peak.any():  # its width is its area over its length
            area = miss.peak @ sides.prod(axis=0) / (2 if len(self.tiles.corners) == 3 else 1)
            length = np.ptp(centres[:, miss.peak > 0], axis=1).max()
            width = area / max(length, area ** (1 / dimensions)) ** (dimensions - 1)
        across = ACROSS_JUMP * dimensions if miss.abrupt else ACROSS_SMOOTH
        spacing = round_down(min(width / across, cell / 2))
        other_cure = {
            "source": ", put nodes on its borders, or state it as a Region",
            "initial": ", or state each part as a Region with its own initial",
        }.get(self.formula.name, ", or put nodes on its borders" if miss.abrupt else "")
        return (
            f"{self.formula.name} changes faster than the nodes can follow near "
            f"{position('xyz', centres[:, miss.tile], '.3g')}, so they misjudge it by about "
            f"{100 * min(miss.error, 99):.0f} %. Use dx={spacing:g} "
            f"or less there{other_cure}."
        )
