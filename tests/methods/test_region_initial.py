"""A hot part in a cold one. With every edge insulated, an energy balance gives the answer."""

import numpy as np
import pytest

import pdelib as pde

I = pde.Insulated()
SHUT = dict(left=I, right=I, bottom=I, top=I)
STEEL = dict(conductivity=40, capacity=4e6)
WOOD = dict(conductivity=0.2, capacity=1e6)
METHODS = {
    "implicit": pde.implicit,
    "lumped": lambda *a: pde.finite_element(*a, theta=1, mass="lumped"),
    "consistent": lambda *a: pde.finite_element(*a, theta=1),
}


def mixed(hot_share):
    return np.average([500, 20], weights=[4 * hot_share, 1 - hot_share])


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("geometry, power", [("slab", 1), ("cylinder", 2), ("sphere", 3)])
@pytest.mark.parametrize("face", [0.005, 0.0053, 0.0004])
def test_a_rod(method, geometry, power, face):
    rod = pde.Rod(
        length=0.02, dx=0.001, geometry=geometry, left=I if power == 1 else None, right=I, **WOOD,
        initial=20, regions=[pde.Region((0, face), **STEEL, initial=500)],
    )  # fmt: skip
    assert method(rod, 1e5, 1e6).at(0.02) == pytest.approx(mixed((face / 0.02) ** power), rel=1e-6)


@pytest.mark.filterwarnings("ignore:Each cell takes the material")
@pytest.mark.parametrize("method, tol", [(pde.implicit, 1e-6), (METHODS["lumped"], 0.01)])
@pytest.mark.parametrize(
    "shape, area",
    [
        (pde.Circle(0.021, 0.013, 0.007), np.pi * 0.007**2),
        (pde.Rectangle(0.0101, 0.0102, 0.0113, 0.0111), 0.0012 * 0.0009),  # within one cell
        (pde.Polygon([(0, 0), (0.031, 0), (0, 0.017)]), 0.031 * 0.017 / 2),
    ],
)
@pytest.mark.parametrize("hole", [0, 0.004])
def test_a_plate_on_a_grid_that_ignores_the_shape(method, tol, shape, area, hole):
    plate = pde.Plate(
        width=0.05, height=0.03, dx=0.0025, dy=0.002, **SHUT, **WOOD, initial=20,
        regions=[pde.Region(shape, **STEEL, initial=500)],
        cutouts=[pde.Cutout(pde.Circle(0.04, 0.02, hole), I)] if hole else [],
    )  # fmt: skip
    right = mixed(area / (0.0015 - np.pi * hole**2))
    assert method(plate, 1e5, 1e6).at(0.05, 0) - 20 == pytest.approx(
        right - 20, rel=max(tol, hole / 4)
    )


@pytest.mark.parametrize("method", [pde.adi, pde.explicit, pde.method_of_lines])
def test_the_other_methods_and_a_later_region_on_top(method):
    regions = [
        pde.Region(pde.Rectangle(0.3, 0.3, 2.2, 1.4), initial=lambda x: 100 * x),
        pde.Region(pde.Circle(1.25, 0.8, 0.3), initial=0),
        pde.Region(pde.Rectangle(0, 0, 1, 1), source=0),  # this one states no start
    ]
    plate = pde.Plate(width=3, height=2, dx=0.25, dy=0.2, diffusivity=1, **SHUT, regions=regions)
    heat = 125 * (1.9 * 1.1 - np.pi * 0.09)
    assert method(plate, 0.005, 0.05).mean() == pytest.approx(heat / 6, rel=5e-3)


def test_a_ball_in_a_turned_plate():
    ball = pde.Region(pde.Circle(0, 1.1, 0.47), initial=100)
    sides = SHUT | {"left": None}
    plate = pde.Plate(
        width=1,
        height=2,
        dx=0.2,
        dy=0.25,
        geometry="cylinder",
        diffusivity=1,
        regions=[ball],
        **sides,
    )
    assert pde.implicit(plate, 1, 2).mean() == pytest.approx(100 * 4 / 3 * 0.47**3 / 2, rel=1e-3)


def test_a_body_takes_a_start_for_each_region(distorted):
    body = pde.Body(mesh=distorted, diffusivity=1, other_edges=I, initial={"west": 90})
    west = distorted.areas[distorted.regions["west"]].sum()
    assert METHODS["lumped"](body, 1, 2).mean() == pytest.approx(90 * west / 6)


@pytest.mark.parametrize("method", [pde.implicit, METHODS["lumped"]])
def test_the_heat_is_right_if_the_capacity_depends_on_T(method):
    """The heat is T²/2 per volume, so the parts mix to the root of the mean square."""
    rod = pde.Rod(
        length=1, dx=0.25, conductivity=1, capacity=lambda T: T, left=I, right=I, initial=1,
        regions=[pde.Region((0, 0.3), initial=9)],
    )  # fmt: skip
    assert method(rod, 50, 500).at(1) == pytest.approx(np.sqrt(0.3 * 81 + 0.7))


def test_it_cannot_depend_on_the_time():
    with pytest.raises(pde.ProblemError, match="initial is a function of 't'"):
        pde.Region((0, 1), initial=lambda t: t)
