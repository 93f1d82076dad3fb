"""Elements in one dimension, against exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


def test_the_heated_rod_is_exact_at_nodes_and_in_its_end_slopes():
    """T'' = -10 with ends 40 and 200 has T = 40 + 66 x - 5 x**2."""
    rod = pde.Rod(length=10, dx=2.5, source=10, left=40, right=200, conductivity=1)
    solution = pde.finite_element(rod)
    assert_allclose(solution.T, [40, 173.75, 245, 253.75, 200])
    assert_allclose([-solution.heat_in("left"), solution.heat_in("right")], [66, -34])
    assert_allclose(solution.reactions(), [-66, 0, 0, 0, -34])
    assert_allclose(solution.element_flux().qx, -(66 - 10 * np.array([1.25, 3.75, 6.25, 8.75])))
    assert_allclose(solution.flux().qx[1:-1], [-41, -16, 9])
    assert solution.at(1.25) == pytest.approx(106.875)


LEFT = [1, pde.Flux(-4), pde.Gradient(2), pde.Convection(4, 0), pde.Robin(3, 1)]
RIGHT = [-11, pde.Flux(-60), pde.Gradient(-30), pde.Convection(5, -23), pde.Robin(1, -41)]


@pytest.mark.parametrize(("left", "right"), [(c, -11) for c in LEFT] + [(1, c) for c in RIGHT])
def test_every_condition_at_either_end(left, right):
    """T = 1 + 2 x - x**4, which linear elements give exactly at the nodes."""
    x = np.array([0, 0.3, 1, 1.2, 2])
    rod = pde.Rod(x=x, conductivity=2, source=lambda x: 24 * x**2, left=left, right=right)
    solution = pde.finite_element(rod)
    assert_allclose(solution.T, 1 + 2 * x - x**4)
    assert_allclose([solution.heat_in("left"), solution.heat_in("right")], [-4, -60])


@pytest.mark.parametrize(("geometry", "d", "volume"), [("cylinder", 2, 4), ("sphere", 3, 32 / 3)])
def test_solid_cylinder_and_sphere(geometry, d, volume):
    errors = []
    for dx in (0.1, 0.05, 0.025):
        rod = pde.Rod(
            length=2,
            dx=dx,
            geometry=geometry,
            conductivity=3,
            source=6,
            right=pde.Convection(5, 20),
        )
        solution = pde.finite_element(rod)
        exact = 20 + 12 / (5 * d) + (4 - rod.x**2) / d
        errors.append(abs(solution.T - exact)[rod.x >= 0.5].max())
        assert solution.heat_in("right") == pytest.approx(-6 * np.pi * volume)
        assert solution.T[0] == pytest.approx(exact[0], abs=dx**2)
    assert_allclose(orders(errors), 2, atol=0.05)


def test_a_pipe_wall():
    rod = pde.Rod(x=np.linspace(1, 2, 81), geometry="cylinder", conductivity=3, left=10, right=0)
    assert pde.finite_element(rod).heat_in("left") == pytest.approx(60 * np.pi / np.log(2), 1e-4)


def test_velocity_and_decay_are_second_order():
    """2 T'' - 3 T' - 2 T = 0 has T = exp(2 x) + exp(-x / 2), whatever the heat capacity."""
    errors = []
    for dx in (0.1, 0.05, 0.025):
        rod = pde.Rod(
            length=1,
            dx=dx,
            conductivity=7,
            diffusivity=2,
            velocity=3,
            decay=2,
            left=pde.Gradient(1.5),
            right=np.exp(2) + np.exp(-0.5),
        )
        errors.append(abs(pde.finite_element(rod).T - np.exp(2 * rod.x) - np.exp(-rod.x / 2)).max())
    assert_allclose(orders(errors), 2, atol=0.05)


@pytest.mark.filterwarnings("error")
def test_a_cell_peclet_number_above_two_warns():
    rod = pde.Rod(length=1, dx=0.1, diffusivity=0.5, conductivity=4, velocity=10, left=0, right=1)
    assert pde.finite_element(rod).T.min() > -1e-12
    with pytest.warns(pde.StabilityWarning, match=r"is 4\. .*dx=0.05 "):
        assert pde.finite_element(rod.replace(velocity=20)).T.min() < -0.1


def test_one_element_with_both_ends_held():
    rod = pde.Rod(length=2, dx=2, conductivity=3, diffusivity=1, left=1, right=5)
    assert pde.finite_element(rod).heat_in("right") == pytest.approx(6)
    assert pde.finite_element(rod, 0.1, 1, theta=0).heat_in("right") == pytest.approx(6)
