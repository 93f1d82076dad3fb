"""Features smaller than a cell, against exact answers."""

import numpy as np
import pytest

import pdelib as pde
from pdelib import Circle, Cutout, Polygon, Rectangle, Region
from pdelib.elements.domain import domain_of
from pdelib.guards.shapes import check_grading
from pdelib.meshes import refinement

pytestmark = pytest.mark.filterwarnings("error")

SHUT = pde.Insulated()
COLD = dict(left=0, right=0, bottom=0, top=0)
WALL = dict(left=1, right=0, bottom=SHUT, top=SHUT)
REACH = 0.5393526  # seen from its centre, the unit square acts as a circle of this radius

# The centre is on a node of the first grid, and inside an oblong cell of the second.
grids = pytest.mark.parametrize("grid", [dict(dx=0.1), dict(dx=0.2, dy=1 / 23)])


def plate(**given):
    return pde.Plate(width=1, height=1, conductivity=1, **given)


def regular(sides, radius):
    z = 0.5 + 0.5j + radius * np.exp(2j * np.pi * (np.arange(sides) + 0.2) / sides)
    return Polygon(np.c_[z.real, z.imag])


@grids
@pytest.mark.parametrize(
    ("shape", "radius"),  # of the circle that passes as much heat: its logarithmic capacity
    [
        (Circle(0.5, 0.5, 0.001), 0.001),
        (Circle(0.5, 0.5, 1e-5), 1e-5),
        (Circle(0.5, 0.5, 0.06), 0.06),
        (regular(4, 0.002 / np.sqrt(2)), 0.59017 * 0.002),
        (regular(60, 0.002), 0.002),
        (Rectangle(0.4, 0.5, 0.6, 0.50001), 0.2 / 4),
    ],
)
def test_a_small_hot_hole(grid, shape, radius):
    solution = pde.finite_element(plate(**grid, **COLD, cutouts=[Cutout(shape, 1)]))
    assert solution.heat_in("cutout") == pytest.approx(2 * np.pi / np.log(REACH / radius), rel=0.02)
    assert len(solution.mesh.nodes) < 4000


@grids
def test_convection_and_flux_on_a_small_hole(grid):
    r, h = 0.002, 100
    resistance, rim = np.log(REACH / r) / (2 * np.pi), 2 * np.pi * r
    cooled, heated = (
        pde.finite_element(plate(**grid, **COLD, cutouts=[Cutout(Circle(0.5, 0.5, r), condition)]))
        for condition in (pde.Convection(h, 1), pde.Flux(1))
    )
    assert cooled.heat_in("cutout") == pytest.approx(1 / (resistance + 1 / (h * rim)), rel=0.02)
    assert heated.nodal.max() == pytest.approx(rim * resistance, rel=0.02)


@grids
@pytest.mark.parametrize(("r", "height"), [(0.001, 0.003), (0.02, 0.0201)])
def test_a_pipe_just_above_a_cold_edge(grid, r, height):
    edges = dict(left=SHUT, right=SHUT, top=SHUT, bottom=0)
    pipe = Cutout(Circle(0.437, height, r), 1)
    heat = pde.finite_element(plate(**grid, **edges, cutouts=[pipe])).heat_in("cutout")
    assert heat == pytest.approx(2 * np.pi / np.arccosh(height / r), rel=0.02)


@grids
def test_a_narrow_gap_in_a_thin_barrier(grid):
    gap = 0.002
    slots = [
        Rectangle(0.52, -1, 0.52001, 0.5 - gap / 2),
        Rectangle(0.52, 0.5 + gap / 2, 0.52001, 2),
    ]
    solution = pde.finite_element(plate(**grid, **WALL, cutouts=[Cutout(s, SHUT) for s in slots]))
    constriction = -2 / np.pi * np.log(np.sin(np.pi * gap / 2))
    assert solution.heat_in("left") == pytest.approx(1 / (1 + constriction), rel=0.02)


@grids
def test_a_small_heated_region(grid):
    r = 0.003
    chip = Region(Circle(0.5, 0.5, r), source=1 / (np.pi * r**2))
    peak = pde.finite_element(plate(**grid, **COLD, regions=[chip])).nodal.max()
    assert peak == pytest.approx((np.log(REACH / r) + 0.5) / (2 * np.pi), rel=0.025)


@grids
@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Circle(0.43, 0.52, 0.21), np.pi * 0.21**2),
        (Circle(0.43, 0.52, 0.4) - Circle(0.46, 0.52, 0.37), np.pi * (0.4**2 - 0.37**2)),
        (Circle(0.5, -0.5 * np.cos(0.3), 0.5), 0.5**2 / 2 * (0.6 - np.sin(0.6))),
    ],
    ids=["disc", "crescent", "segment"],
)
def test_a_curved_region_has_its_area(grid, shape, area):
    mesh = pde.elements.triangulate(plate(**grid, **COLD, regions=[Region(shape, source=1)]))
    assert mesh.areas[mesh.regions["region 1"]].sum() == pytest.approx(area, rel=0.01)


@pytest.mark.parametrize(
    "shape", [Circle(0.5, 0.5, 0.2), Rectangle(0.1, 0.3, 0.9, 0.4), regular(80, 0.3)]
)
def test_what_the_grid_resolves_gains_no_nodes_off_the_grid_or_the_outline(shape):
    mesh = pde.elements.triangulate(plate(dx=0.1, dy=0.05, **COLD, cutouts=[Cutout(shape, 1)]))
    cells = np.delete(mesh.nodes, mesh.boundary.ravel(), axis=0) / [0.1, 0.05]
    assert cells == pytest.approx(cells.round())


def test_grading_that_stops_short_is_reported(monkeypatch):
    def with_hole(r):
        return domain_of(plate(dx=0.1, **COLD, cutouts=[Cutout(Circle(0.43, 0.52, r), 1)]))

    check_grading(with_hole(1e-4).unresolved)
    with pytest.warns(pde.AccuracyWarning, match=r"near \(0.43, 0.52\)"):
        check_grading(with_hole(1e-7).unresolved)
    monkeypatch.setattr(refinement, "MOST_CELLS", 300)
    bounded = with_hole(1e-4)
    assert len(bounded.mesh.nodes) < 121 + 400
    assert bounded.unresolved == pytest.approx([0.43, 0.52], abs=2e-4)
