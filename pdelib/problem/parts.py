"""The true outline of what shows of each region of a plate."""

from collections.abc import Sequence

import numpy as np

from pdelib.errors import ProblemError
from pdelib.geometry.curves import Curve, outline_of
from pdelib.geometry.shapes import Rectangle, Shape
from pdelib.kinds import Array, Points
from pdelib.problem.features import Cutout
from pdelib.problem.heat import Layer
from pdelib.problem.plate import Plate


def showing(plate: Plate, layers: Sequence[Layer], cutouts: Sequence[Cutout]) -> list[list[Curve]]:
    """Return the outline of each region among the layers, less the cutouts and later regions."""
    shapes = [layer.part for layer in layers if isinstance(layer.part, Shape)]
    whole = Rectangle(plate.x[0], plate.y[0], plate.x[-1], plate.y[-1])
    above = shapes + [cutout.shape for cutout in cutouts]
    boxes, outlines = [_box(shape) for shape in above], []
    for n, shape in enumerate(shapes):
        (low, high), curves = boxes[n], shape.curves()
        if not whole.contains(*boxes[n].T).all():
            curves += whole.curves()
        shape &= whole
        for other, box in zip(above[n + 1 :], boxes[n + 1 :], strict=True):
            if (box[0] <= high).all() and (low <= box[1]).all():
                shape, curves = shape - other, curves + other.curves()
        outlines.append(outline_of(curves, shape.contains, plate.tol))
    return outlines


def require_material(plate: Plate, points: Points) -> None:
    """Refuse a region that holds none of the points, nor any material in between them."""
    for region in plate.regions:
        if region.shape.contains(*points).any():
            continue
        if not showing(plate, [Layer("source", 0.0, region.shape)], plate.cutouts)[0]:
            raise ProblemError(f"The region {region.shape} holds no material. Check its position.")


def _box(shape: Shape) -> Array:
    corners = np.vstack([curve.box for curve in shape.curves()])
    return np.array([corners.min(axis=0), corners.max(axis=0)])
