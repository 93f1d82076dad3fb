"""Homework that is easy to get wrong. Following each warning's cure gives the right value."""

import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator, interp1d

import pdelib as pde

I = pde.Insulated()


def warning(match, solve):
    with pytest.warns(pde.AccuracyWarning, match=match) as caught:
        solve()
    return str(caught[0].message)


def cured(problem, message):
    """Return the problem with the nodes that a message gives."""
    x = eval(re.search(r"x=(np\..*\))", message)[1], {"np": np, "rod": problem})
    return problem.replace(x=x)


@pytest.mark.parametrize(
    "method", [pde.implicit, pde.crank_nicolson, pde.explicit, pde.method_of_lines]
)
def test_a_steel_layer_inside_a_cell(method):
    """Finite volumes on a fine grid give 36.97."""
    steel = pde.Region((0.003, 0.007), conductivity=50, capacity=4e6)
    wall = pde.Rod(
        length=0.1,
        dx=0.01,
        conductivity=0.04,
        capacity=5e4,
        initial=20,
        left=100,
        right=20,
        regions=[steel],
    )
    message = warning("fall between the nodes", lambda: method(wall, 10, 300))
    assert pde.implicit(cured(wall, message), 10, 300).at(0.005) == pytest.approx(36.97, abs=0.05)
    assert pde.stable_dt(wall) == pytest.approx(62.5)


def test_a_face_inside_a_cell_with_k_of_T():
    wall = pde.Rod(
        length=0.02, dx=0.004, conductivity=lambda T: 0.02 + 4e-10 * T**3, left=1400, right=300,
        regions=[pde.Region((0.01, 0.02), conductivity=0.1)],
    )  # fmt: skip
    message = warning("fall between the nodes", lambda: pde.steady(wall))
    assert pde.steady(cured(wall, message)).at(0.01) == pytest.approx(1300.6, abs=0.05)


def test_a_start_that_jumps_where_the_capacity_does():
    wood = dict(conductivity=0.2, capacity=1e6)
    rod = pde.Rod(
        length=0.02, dx=0.001, conductivity=40, capacity=4e6, left=I, right=I,
        regions=[pde.Region((0.005, 0.02), **wood)], initial=lambda x: 500 if x < 0.005 else 20,
    )  # fmt: skip
    warning("Region with its own initial", lambda: pde.implicit(rod, 100, 2e4))
    rod = rod.replace(initial=500, regions=[pde.Region((0.005, 0.02), **wood, initial=20)])
    assert pde.implicit(rod, 100, 2e4).at(0) == pytest.approx(294.29, abs=0.01)


@pytest.mark.parametrize("zero", [0, 273.15])
@pytest.mark.parametrize("integrator", ["rk4", "BDF"])
def test_no_step_passes_over_a_peak_of_capacity(zero, integrator):
    rod = pde.Rod(
        length=0.02, dx=0.01, conductivity=2, capacity=lambda T: 2e6 + 167e6 * (abs(T - zero) < 1),
        initial=zero + 10, left=pde.Flux(lambda t: -4000 * (t < 2000)), right=I,
    )  # fmt: skip
    run = pde.method_of_lines(rod, 40, 3000, integrator, rtol=1e-6)
    assert run.at(0.01) - zero == pytest.approx(-23, abs=1e-3)


@pytest.mark.parametrize("method", [pde.implicit, pde.crank_nicolson, pde.finite_element])
@pytest.mark.parametrize("width", [1, 0.3])
@pytest.mark.filterwarnings("ignore::pdelib.AccuracyWarning")
def test_a_good_conductor_melts_all_at_once(method, width):
    latent = 9e7 * np.sqrt(np.pi)
    wax = pde.Rod(
        length=0.01, dx=0.001, conductivity=20, initial=20, left=pde.Flux(2000), right=I,
        capacity=lambda T: 2e6 + 9e7 / width * np.exp(-(((T - 28) / width) ** 2)),
    )  # fmt: skip
    assert method(wax, 50, 1100).mean() == pytest.approx(20 + (2000 * 1100 / 0.01 - latent) / 2e6)


def test_ice_settles_with_any_of_these_steps():
    """Neumann's solution for freezing gives -9.62."""

    def s(T):
        return np.tanh(16 * T)

    ice = pde.Rod(
        length=0.1, dx=0.002, initial=10, left=-20, right=I,
        conductivity=lambda T: 2.2 - 0.8 * (1 + s(T)),
        capacity=lambda T: 1000 * (2050 + 1075 * (1 + s(T)) + 334e3 * 8 * (1 - s(T) ** 2)),
    )  # fmt: skip
    for dt in (60, 90):
        assert pde.implicit(ice, dt, 1800).at(0.01) == pytest.approx(-9.62, abs=0.15)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_bead_much_smaller_than_a_cell(method):
    bead = pde.Rod(
        x=np.linspace(0.002, 0.5, 21), geometry="sphere", conductivity=1, left=100, right=0
    )
    message = warning("radius 0.002", lambda: method(bead))
    assert method(cured(bead, message)).heat_in("left") == pytest.approx(2.523, rel=0.01)


@pytest.mark.parametrize("condition", [100, pde.Flux(1e3)])
def test_a_bore_cut_from_a_turned_plate(condition):
    bore = pde.Cutout(pde.Rectangle(-1, -1, 0.003, 2), condition)
    plate = pde.Plate(
        width=0.5, height=1, dx=0.05, dy=0.25, geometry="cylinder", conductivity=1, right=0,
        bottom=I, top=I, cutouts=[bore],
    )  # fmt: skip
    warning("radius 0.003", lambda: pde.steady(plate))


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_heated_wire_that_is_a_region(method):
    wire = pde.Region((0, 2e-4), conductivity=400, source=1e8)
    rod = pde.Rod(
        length=0.02, dx=0.002, geometry="cylinder", conductivity=0.2, right=0, regions=[wire]
    )
    message = warning("radius 0.0002", lambda: method(rod))
    assert method(cured(rod, message)).at(r=0) == pytest.approx(10 * np.log(100), rel=0.01)


def test_a_bead_on_the_axis_that_the_grid_follows_is_quiet():
    bead = pde.Cutout(pde.Circle(0, 0.05, 0.003), 100)
    plate = pde.Plate(
        width=0.05, height=0.1, dx=0.0025, geometry="cylinder", conductivity=1, right=0, top=0,
        bottom=0, cutouts=[bead],
    )  # fmt: skip
    far_away = 4 * np.pi * 100 / (1 / 0.003 - 1 / 0.055)  # as if inside a sphere of the same volume
    assert pde.steady(plate).heat_in("cutout") == pytest.approx(far_away, rel=0.05)


def test_a_pin_cannot_end_colder_than_its_air():
    pin = pde.Rod(
        length=0.05, dx=0.005, conductivity=15, capacity=3.6e6, initial=300, left=I, right=I,
        source=lambda T: -4e5 * (T - 20),
    )  # fmt: skip
    warning("below 20", lambda: pde.crank_nicolson(pin, 30, 120))
    assert pde.crank_nicolson(pin, 1, 120).mean() == pytest.approx(20, abs=0.01)


def test_a_small_bore_that_passes_no_heat_is_harmless():
    pellet = pde.Rod(x=np.linspace(1e-5, 1, 11), geometry="cylinder", source=4, left=I, right=0)
    assert pde.steady(pellet).T[0] == pytest.approx(1, abs=1e-3)


def test_a_quenched_ball_cannot_end_colder_than_its_water():
    ball = pde.Rod(
        length=0.005, dx=0.0005, geometry="sphere", conductivity=20, capacity=3e6, initial=335,
        right=pde.Convection(6000, 20),
    )  # fmt: skip
    warning("below 20", lambda: pde.crank_nicolson(ball, 1, 3))
    assert pde.crank_nicolson(ball, 0.1, 3).at(r=0.005) == pytest.approx(35.4, abs=0.1)


def test_the_textbooks_plate_on_elements_is_quiet_although_it_dips():
    plate = pde.Plate(
        width=40, height=40, dx=10, diffusivity=0.835, left=75, right=50, bottom=0, top=100
    )
    assert pde.finite_element(plate, 1, 20).T.min() == pytest.approx(-4.4, abs=0.05)


def test_degrees_celsius_beside_radiation():
    rod = pde.Rod(length=0.01, dx=0.001, conductivity=1, left=80, right=pde.Radiation(0.9, 20, h=5))
    warning("fluid at right is at 20 K", lambda: pde.steady(rod))
    two_edges = rod.replace(left=pde.Convection(10, 25), right=pde.Radiation(0.9, 300))
    warning("fluid at left is at 25 K", lambda: pde.finite_element(two_edges))
    in_kelvin = rod.replace(left=353.15, right=pde.Radiation(0.9, 293.15, h=5))
    assert pde.steady(in_kelvin).heat_in("left") == pytest.approx(630, abs=1)


@pytest.mark.parametrize(
    "kind", [CubicSpline, PchipInterpolator, lambda *a: interp1d(*a, fill_value="extrapolate")]
)
def test_a_table_of_T_that_is_read_at_x(kind):
    table = kind([300, 400, 600, 800], [63.9, 58.7, 48.8, 39.2])
    rod = pde.Rod(length=0.3, dx=0.03, conductivity=table, left=800, right=300)
    warning("table from 300 to 800", lambda: pde.steady(rod))
    heat = pde.steady(rod.replace(conductivity=lambda T: table(T))).heat_in("left")
    assert heat == pytest.approx(85561, rel=1e-3)


def test_a_table_of_x_is_quiet():
    table = CubicSpline([0, 0.1, 0.3], [1, 1, 1])
    rod = pde.Rod(length=0.3, dx=0.03, conductivity=table, left=3, right=0)
    assert pde.steady(rod).heat_in("left") == pytest.approx(10)


def test_a_diffusivity_of_T_is_refused_with_a_cure_that_works():
    with pytest.raises(pde.ProblemError, match="state conductivity and capacity"):
        pde.Rod(length=1, dx=0.5, diffusivity=lambda T: T, left=1, right=2)
