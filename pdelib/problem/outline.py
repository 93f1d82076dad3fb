"""The true outline of a plate: its sides, its cutouts, and what shows of its regions."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from pdelib.display.records import Edge
from pdelib.errors import ProblemError
from pdelib.geometry.curves import Arc, Curve, Line, distance, outline_of, side_probes, split
from pdelib.geometry.shapes import Rectangle, Shape, last_holding
from pdelib.kinds import Array, Points
from pdelib.problem.conditions import Condition, Insulated
from pdelib.problem.gridded import GridProblem
from pdelib.problem.regions import Cutout

#: The axis of each side of a plate, and its index along that axis.
SIDES = {"left": (0, 0), "right": (0, -1), "bottom": (1, 0), "top": (1, -1)}


class Border(NamedTuple):
    """A stretch of outline with one condition. The material lies to the left of the curve."""

    curve: Curve
    name: str
    condition: Condition


Part = TypeVar("Part", bound=tuple)


def by_condition(parts: Iterable[Part]) -> list[list[Part]]:
    """Gather the parts of an outline that share one `name` and one `condition`."""
    found: dict[tuple[str, int], list[Part]] = {}
    for part in parts:
        found.setdefault((part.name, id(part.condition)), []).append(part)  # type: ignore[attr-defined]
    return list(found.values())


def outline_with(plate: GridProblem, cutouts: Sequence[Cutout]) -> list[Border]:
    """Return the outline that the plate would have with these cutouts alone."""
    sides = []
    for side, (axis, end) in SIDES.items():
        along = plate.axes[1 - axis]
        level = plate.axes[axis][end]
        for span, condition in plate.stretches(side).items():
            ends = [(s, level) if axis else (level, s) for s in np.clip(span, along[0], along[-1])]
            anticlockwise = np.array(ends if side in ("bottom", "right") else ends[::-1])
            condition = condition or Insulated()  # nothing crosses the axis of a cylinder
            sides.append(Border(Line(*anticlockwise), side, condition))
    if not cutouts:
        return sides

    curves = [side.curve for side in sides] + [c for o in cutouts for c in o.shape.curves()]
    curves = split(curves, plate.tol)
    # A curve is on the outline if there is material on just one side of its middle.
    probes = side_probes(curves, plate.tol)
    removed_by = last_holding([cutout.shape for cutout in cutouts], probes) - 1
    within = _rectangle(plate).contains(*probes.T).T
    solid = within & (removed_by < 0)
    borders = []
    for n in np.flatnonzero(solid[:, 0] != solid[:, 1]).tolist():
        empty_side = int(solid[n, 0])
        curve = curves[n] if empty_side else curves[n].part(1, 0)
        owner: Cutout | Border
        if within[n, empty_side]:
            owner = cutouts[removed_by[n, empty_side]]
        else:
            owner = sides[np.argmin([distance(side.curve, probes[n, 0]) for side in sides])]
        borders.append(Border(curve, owner.name, owner.condition))
    return borders


def visible(plate: GridProblem, shape: Shape, above: Iterable[Shape]) -> list[Curve]:
    """Return the outline of the part of a shape that is on the plate, and under none `above`."""
    box = _box(shape)
    whole = _rectangle(plate)
    curves = shape.curves() + ([] if whole.contains(*box.T).all() else whole.curves())
    shape &= whole
    for other in above:
        low, high = _box(other)
        if (low <= box[1]).all() and (box[0] <= high).all():  # the rest cannot touch it
            shape -= other
            curves += other.curves()
    return outline_of(curves, shape.contains, plate.tol)


def require_material(plate: GridProblem, points: Points) -> None:
    """Refuse a region that holds none of the points, nor any material in between them."""
    holes = [cutout.shape for cutout in plate.cutouts]
    for region in plate.regions:
        if not region.shape.contains(*points).any() and not visible(plate, region.shape, holes):
            raise ProblemError(f"The region {region.shape} holds no material. Check its position.")


def drawn_edge(plate: GridProblem, borders: Sequence[Border]) -> Edge:
    """Return an edge to draw, with its condition beside its middle, or in the middle of a hole."""
    _, name, condition = borders[0]
    curves = [border.curve for border in borders]
    edge = Edge(traced(curves), type(condition).__name__, condition.label())
    middle = np.average([c.point(0.5) for c in curves], axis=0, weights=[c.length for c in curves])
    if name in plate.sides:
        normal = curves[0].normal(0.5).round()
        return edge._replace(at=middle, away=normal, rotation=90 * abs(normal[0]))
    if name in SIDES:
        return Edge(edge.lines, "axis", "")
    edge = edge._replace(label=edge.label.replace(", ", "\n"))
    # The curves of a single hole or notch all face its middle.
    hole = all((middle - curve.point(0.5)) @ curve.normal(0.5) > 0 for curve in curves)
    if hole and not plate.contains(*middle):
        return edge._replace(at=middle)
    longest = max(curves, key=lambda curve: curve.length)
    return edge._replace(at=longest.point(0.5), away=2 * longest.normal(0.5))


def traced(curves: Iterable[Curve]) -> list[Array]:
    """Return points along each curve, enough of them to draw it smoothly."""
    return [c.point(np.linspace(0, 1, 25 if isinstance(c, Arc) else 2)) for c in curves]


def _rectangle(plate: GridProblem) -> Rectangle:
    x, y = plate.axes
    return Rectangle(x[0], y[0], x[-1], y[-1])


@lru_cache(maxsize=4096)  # every region is compared with every later one
def _box(shape: Shape) -> Array:
    """Return the lower left and upper right corners of a rectangle around a shape."""
    corners = np.vstack([curve.box for curve in shape.curves()])
    return np.array([corners.min(axis=0), corners.max(axis=0)])
