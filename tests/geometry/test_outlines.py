"""Outlines and cut cells, against exact lengths, areas and volumes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdelib import Circle, Polygon, Rectangle
from pdelib.geometry.cells import cover, cut, fractions, joined
from pdelib.geometry.curves import outline_of

TOL = 1e-9
X, Y = np.linspace(0, 2, 13) ** 2, np.linspace(0, 3, 9)

# Each shape, with its perimeter, its area and the x of its centroid.
SHAPES = {
    "circle": (Circle(2.1, 1.4, 0.9), 1.8 * np.pi, 0.81 * np.pi, 2.1),
    "within one cell": (Circle(2, 1.3, 0.1), 0.2 * np.pi, 0.01 * np.pi, 2),
    "clockwise triangle": (Polygon([(0.5, 0.2), (0.5, 1.7), (2.5, 0.2)]), 6, 1.5, 3.5 / 3),
    "ring": (Circle(2, 1.5, 1) - Circle(2, 1.5, 0.5), 3 * np.pi, 0.75 * np.pi, 2),
    "half disc": (Circle(2, 1.5, 1) & Rectangle(0, 1.5, 4, 3), np.pi + 2, np.pi / 2, 2),
    "sharing a side": (Rectangle(1, 0.75, 2, 2) | Rectangle(2, 0.75, 3, 2), 6.5, 2.5, 2),
}


def pieces_of(shape):
    outline = outline_of(shape.curves(), shape.contains, TOL)
    return joined([cut(curve, (X, Y), TOL) for curve in outline])


@pytest.mark.parametrize(("shape", "perimeter", "area", "centroid"), SHAPES.values(), ids=SHAPES)
def test_cut_cells_add_up_to_the_shape(shape, perimeter, area, centroid):
    pieces = pieces_of(shape)
    assert pieces.length.sum() == pytest.approx(perimeter)
    share = cover(pieces, (X, Y), turned=False)
    cells = np.outer(np.diff(X), np.diff(Y))
    assert (cells[share.window] * share.fraction).sum() == pytest.approx(area)
    # By Pappus's theorem, the volume for each radian of turn is the area times the centroid's x.
    rings = np.outer(np.diff(X**2) / 2, np.diff(Y))
    volume = (rings * fractions(pieces, (X, Y), turned=True)[0]).sum()
    assert volume == pytest.approx(area * centroid, rel=1e-5)


def test_the_sides_of_cells_are_cut_to_the_chords_of_a_circle():
    _, right, top = fractions(pieces_of(Circle(2.1, 1.4, 0.9)), (X, Y), turned=False)
    assert_allclose(right @ np.diff(Y), 2 * np.sqrt((0.81 - (X[1:] - 2.1) ** 2).clip(0)), atol=1e-9)
    assert_allclose(np.diff(X) @ top, 2 * np.sqrt((0.81 - (Y[1:] - 1.4) ** 2).clip(0)), atol=1e-9)
