"""The mean temperature, the time to reach a temperature, a radius, and heat at many times."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde

I = pde.Insulated()
BALL = pde.Rod(length=2, dx=0.05, geometry="sphere", conductivity=1, capacity=1, source=6, right=0)
WARMING = pde.Rod(
    length=1, dx=0.25, conductivity=1, capacity=2, source=3, initial=5, left=I, right=I
)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
@pytest.mark.parametrize("geometry, source, mean", [("cylinder", 4, 2), ("sphere", 6, 1.6)])
def test_the_mean_weights_by_volume(method, geometry, source, mean):
    """T = 4 - r² in both."""
    rod = BALL.replace(geometry=geometry, source=source)
    assert method(rod).mean() == pytest.approx(mean, rel=2e-3)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_the_mean_follows_a_bend_between_two_nodes(method):
    """T falls from 4 to 3 across the first 0.4, and from 3 to 0 across the rest."""
    wall = pde.Rod(
        length=1,
        dx=0.25,
        conductivity=1,
        left=4,
        right=0,
        regions=[pde.Region((0, 0.4), conductivity=2)],
    )
    assert method(wall).mean() == pytest.approx(0.4 * 3.5 + 0.6 * 1.5)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_the_mean_leaves_out_a_hole(method):
    def T(x, y):
        return x + 2 * y

    sides = dict.fromkeys(["left", "right", "bottom", "top"], T)
    hole = pde.Cutout(pde.Circle(0.9, 0.8, 0.5), T)
    plate = pde.Plate(width=3, height=2, dx=0.1, dy=0.08, cutouts=[hole], **sides)
    right = (6 * T(1.5, 1) - np.pi / 4 * T(0.9, 0.8)) / (6 - np.pi / 4)
    assert method(plate).mean() == pytest.approx(right, rel=1e-3)


def test_the_mean_of_a_box_and_of_a_body(distorted):
    sides = dict.fromkeys(pde.Box.SIDES, lambda x, y, z: x + y * z)
    box = pde.Box(x=[0, 0.3, 1], height=2, depth=3, dy=0.5, dz=1, **sides)
    assert pde.steady(box).mean() == pytest.approx(0.5 + 1.5)
    body = pde.Body(mesh=distorted, other_edges=lambda x, y: x - y)
    assert pde.finite_element(body).mean() == pytest.approx(0.5)


@pytest.mark.parametrize("method", [pde.crank_nicolson, pde.finite_element])
def test_times(method):
    run = method(WARMING, 1, 4)  # T = 5 + 1.5 t
    assert_allclose(run.mean([[0, 0.5], [2, 4]]), [[5, 5.75], [8, 11]])
    assert run.time_to(7, x=0.3) == pytest.approx(4 / 3)
    assert run.time_to(5, 0) == 0
    with pytest.raises(pde.ProblemError, match="never reaches 12 .* nearest .* 11, at t=4"):
        run.time_to(12, x=0)


def test_the_first_of_two_crossings_and_a_falling_temperature():
    plate = pde.Plate(
        width=1, height=2, dx=0.5, diffusivity=1, left=I, right=I, bottom=I, top=I,
        source=lambda t: -np.cos(t),
    )  # fmt: skip
    assert pde.adi(plate, 0.01, 3).time_to(-0.5, x=0.2, y=1) == pytest.approx(np.pi / 6, abs=1e-4)


def test_a_radius():
    run = pde.implicit(BALL, 0.1, 1)
    assert run.at(r=[0.5, 1]).tolist() == run.at([0.5, 1]).tolist()
    assert run.time_to(1, r=1) == run.time_to(1, x=1)


def test_heat_at_many_times():
    run = pde.crank_nicolson(WARMING.replace(left=pde.Flux(lambda t: 2 * t)), 0.01, 1)
    assert_allclose(run.heat_in("left", t=[0, 0.255, 1]), [0, 0.51, 2])
    assert type(run.heat_in("left")) is type(run.mean(0.5)) is float


@pytest.mark.parametrize(
    "ask, message",
    [
        (lambda: pde.steady(BALL).time_to(1, r=0), "steady"),
        (lambda: pde.steady(BALL).mean(t=1), "steady"),
        (lambda: pde.steady(BALL).at(1, r=1), "r stands for x"),
        (lambda: pde.implicit(WARMING, 1, 2).at(r=0), "cylinder or a sphere only"),
        (lambda: pde.implicit(WARMING, 1, 2).time_to(6), "needs x"),
        (lambda: pde.implicit(WARMING, 1, 2).time_to(6, [0, 0.5, 1]), "must be a number"),
        (lambda: pde.implicit(WARMING, 1, 2).heat_in("left", [1, 3]), "outside the run"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(pde.ProblemError, match=message):
        ask()
