"""Each doubtful answer warns once, its cure works, and the sound case beside it is quiet."""

import re
import warnings

import numpy as np
import pytest
from scipy.special import i0, i1

import pdelib as pde

pytestmark = pytest.mark.filterwarnings("error")
I = pde.Insulated()
COLD = dict(left=0, right=0, top=0, bottom=0)


def warned(call, match):
    """Return the result of a call that gives exactly one warning, and that warning's text."""
    with pytest.warns(pde.AccuracyWarning, match=match) as caught:
        result = call()
    assert len(caught) == 1 and caught[0].filename == __file__
    return result, str(caught[0].message)


def advised(name, message):
    return float(re.search(rf"{name}=([\d.e-]+\d|\d)", message)[1])


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_thin_barrier_in_a_function(method):
    rod = pde.Rod(
        length=0.2, dx=0.01, left=100, right=0,
        conductivity=lambda x: 0.04 if 0.101 < x < 0.104 else 50,
    )  # fmt: skip
    _, message = warned(lambda: method(rod), "conductivity .* near x=0.105")
    cured = method(rod.replace(dx=advised("dx", message)))
    assert cured.heat_in("left") == pytest.approx(1266.78, rel=0.05)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_sharp_tip_is_no_barrier(method):
    """The area of a triangular fin grows as x, and that of a cone as x**2."""
    wedge = pde.Rod(
        length=1, dx=0.05, left=I, right=100,
        conductivity=lambda x: x, source=lambda T: -2 * (T - 20),
    )  # fmt: skip
    assert method(wedge).at(0) == pytest.approx(20 + 80 / i0(8**0.5), rel=0.005)
    cone = pde.Rod(
        length=1, dx=0.01, left=100, right=I,
        conductivity=lambda x: (1 - x) ** 2, source=lambda x, T: -2 * (1 - x) * (T - 20),
    )  # fmt: skip
    assert method(cone).at(0.5) == pytest.approx(20 + 80 * 2**0.5 * i1(2) / i1(8**0.5), rel=0.005)
    blocked = wedge.replace(conductivity=lambda x: x * (1e-3 if 0.51 < x < 0.52 else 1))
    warned(lambda: method(blocked), "conductivity .* near x=0.525")


def spot(x, y):
    return 1e4 * ((abs(x - 0.437) < 0.005) & (abs(y - 0.261) < 0.02))


PLATE = pde.Plate(width=1, height=0.6, dx=0.1, dy=0.075, conductivity=1, diffusivity=1, **COLD)


@pytest.mark.parametrize("method", [pde.implicit, pde.adi, pde.finite_element])
@pytest.mark.parametrize(
    "change",
    [
        {"source": spot},
        {"source": lambda x, y, t: spot(x, y) * (t < 0.05)},
        {"initial": spot},
        {"top": pde.Flux(lambda x: 50.0 * (0.41 < x < 0.42))},
        {"top": lambda x: 50.0 * (0.41 < x < 0.46)},
        {"right": pde.Convection(lambda y: 1 + 900 * (0.31 < y < 0.32), 0)},
        {"diffusivity": lambda y: np.where(abs(y - 0.31) < 0.002, 1e-3, 1)},
    ],
    ids=lambda change: str(*change),
)
def test_a_feature_between_the_nodes(method, change):
    warned(
        lambda: method(PLATE.replace(**change), 0.01, 0.1), f"{next(iter(change))} changes faster"
    )


def test_a_feature_on_a_large_grid_a_box_and_a_string():
    def chip(x, y):
        return 1.0 * (abs(x - 0.5013) < 0.003) * (abs(y - 0.3) < 0.003)

    warned(lambda: pde.steady(PLATE.replace(dx=0.005, dy=0.005, source=chip)), "source")
    sides = dict.fromkeys(pde.Box.SIDES, 0) | {"back": pde.Flux(spot)}
    box = pde.Box(width=1, height=0.6, depth=0.4, dx=0.1, conductivity=1, **sides)
    warned(lambda: pde.steady(box), "back")
    string = pde.String(
        length=1, dx=0.1, speed=1, left=0, right=0, initial_velocity=lambda x: 0.42 < x < 0.44
    )
    warned(lambda: pde.wave(string, 0.1, 1), "initial_velocity")


@pytest.mark.parametrize(
    "shape, fault",
    [
        (pde.Rectangle(0.41, -1, 0.42, 1), "misses"),
        (pde.Rectangle(0.44, -1, 0.46, 1), "misjudges"),
        (pde.Polygon([(0.2, 0), (0.26, 0), (0.86, 0.6), (0.8, 0.6)]), "breaks up"),
    ],
)
def test_a_thin_region_on_a_grid(shape, fault):
    plate = PLATE.replace(left=100, top=I, bottom=I, regions=[pde.Region(shape, conductivity=0.01)])
    _, message = warned(lambda: pde.steady(plate), f"{fault} .*finite_element")
    dx = advised("dx", message)
    if dx >= 0.002:
        fine = pde.finite_element(plate.replace(dx=0.01, dy=0.01)).heat_in("left")
        assert pde.steady(plate.replace(dx=dx, dy=dx)).heat_in("left") == pytest.approx(
            fine, rel=0.1
        )


def test_two_fixed_stretches_that_meet_between_nodes():
    warned(lambda: pde.steady(PLATE.replace(top={(0, 0.31): 9, (0.31, 1): 0})), "node at 0.31")
    pde.steady(PLATE.replace(top={(0, 0.3): 9, (0.3, 1): 0}))


SEALED = pde.Rod(length=1, dx=0.1, diffusivity=1, conductivity=1, left=I, right=I)


@pytest.mark.parametrize("dt", [0.1, 0.04, 0.025])
@pytest.mark.parametrize("method", [pde.crank_nicolson, pde.implicit, pde.finite_element])
@pytest.mark.slow
def test_a_pulse_between_the_steps(method, dt):
    rod = SEALED.replace(source=lambda t: 100.0 * (0.52 <= t < 0.53))
    if method is pde.implicit and dt == 0.1:
        rod = rod.replace(source=lambda t: 100.0 * (0.51 <= t < 0.52))
    _, message = warned(lambda: method(rod, dt, 1), "source changes faster than the steps")
    cured = method(rod, advised("dt", message), 0.6, save_every=10**6)
    assert cured.at(0.5) == pytest.approx(1, rel=0.05)


def test_a_brief_pulse_on_a_small_patch():
    def laser(x, y, t):
        return 1e4 * (abs(x - 0.45) < 0.051) * (abs(y - 0.3) < 0.026) * (0.52 < t) * (t < 0.53)

    plate = PLATE.replace(dx=0.025, dy=0.025, source=laser)
    with pytest.warns(pde.AccuracyWarning) as caught:
        pde.adi(plate, 0.1, 1)
    assert any("between t=0.5 and t=0.6" in str(w.message) for w in caught)


def test_an_integrator_that_steps_over_a_pulse():
    rod = SEALED.replace(source=lambda t: 1000.0 * (0.523 <= t < 0.524))
    warned(lambda: pde.method_of_lines(rod, 0.25, 1), "source")


TEXTBOOK = pde.Plate(
    width=40, height=40, dx=10, conductivity=0.49, left=75, right=50, bottom=0, top=100
)


@pytest.mark.parametrize("shift", [0, 273.15])
def test_liebmann_far_from_the_answer(shift):
    sides = {side: getattr(TEXTBOOK, side).value + shift for side in TEXTBOOK.sides}
    plate = TEXTBOOK.replace(dx=1, **sides)
    result, _ = warned(lambda: pde.liebmann(plate), 'relaxation="optimal"')
    assert result.converged
    assert result.estimated_error >= abs(result.at(20, 20) - 56.25 - shift) > 30
    assert result.estimated_error < 1.5 * abs(result.at(20, 20) - 56.25 - shift)


def test_liebmann_with_good_temperatures_and_bad_heat():
    rod = pde.Rod(
        length=1,
        dx=0.1,
        conductivity=1,
        left=1,
        right=0,
        regions=[pde.Region((0.2, 0.3), conductivity=0.002)],
    )
    result = pde.liebmann(rod, "optimal", tol=0.01)
    heat, _ = warned(lambda: result.heat_in("left"), "before the heat flow had settled")
    assert abs(heat * 50.9 - 1) > 0.1


def test_liebmann_is_quiet_near_the_answer():
    pde.liebmann(TEXTBOOK, 1.5).flux()
    assert pde.liebmann(TEXTBOOK, 1.5).estimated_error == pytest.approx(0.1435, abs=1e-3)
    pde.liebmann(TEXTBOOK.replace(bottom=I))
    pde.liebmann(TEXTBOOK.replace(left=100, right=100, bottom=100))
    pde.liebmann(TEXTBOOK.replace(**COLD), guess=50)


ROD = pde.Rod(length=1, dx=0.01, diffusivity=1, conductivity=1, left=100, right=0)


@pytest.mark.parametrize("method", [pde.crank_nicolson, pde.finite_element])
@pytest.mark.parametrize("change", [{}, {"source": 5}, {"right": pde.Convection(2, lambda t: t)}])
def test_ringing_temperatures(method, change):
    warned(lambda: method(ROD.replace(**change), 0.01, 0.3), "rise to .*damping_steps=2")
    method(ROD.replace(**change), 0.01, 0.3, damping_steps=2).heat_in("left")


@pytest.mark.parametrize("method", [pde.crank_nicolson, pde.finite_element])
@pytest.mark.parametrize("save_every", [10, 30])
def test_ringing_heat_when_the_saved_temperatures_look_sound(method, save_every):
    solution = method(ROD, 0.01, 0.3, save_every=save_every)
    warned(lambda: solution.heat_in("left"), "swings .*damping_steps=2")
    solution.heat_in("left")  # it has been said
    solution.heat_in("right")
    warned(solution.flux, "swings")
    cured = method(ROD, 0.01, 0.3, save_every=save_every, damping_steps=2)
    assert cured.heat_in("left") == pytest.approx(110.36, rel=0.01)


def test_adi_rings_too():
    plate = PLATE.replace(dx=0.02, dy=0.02, left=100, top=I, bottom=I)
    solution, _ = warned(lambda: pde.adi(plate, 0.05, 0.5), "ADI to ring")
    warned(lambda: solution.heat_in("left"), "swings")


def test_coarse_elements_that_undershoot_in_a_steady_state():
    sides = dict.fromkeys(pde.Plate.SIDES, pde.Convection(100, 20)) | {"left": 100}
    plate = pde.Plate(width=1, height=1, dx=0.5, conductivity=1, **sides)
    warned(lambda: pde.finite_element(plate), "reach 1.5.* beyond 20")
    pde.finite_element(plate.replace(dx=0.02))
    pde.finite_element(plate.replace(dx=0.02, source=-2000))


def test_consistent_mass_that_undershoots():
    rod = ROD.replace(dx=0.1, left=pde.Flux(1))
    warned(lambda: pde.finite_element(rod, 1e-5, 1e-4), 'mass="lumped"')
    pde.finite_element(rod, 1e-5, 1e-4, mass="lumped")


@pytest.mark.parametrize("dt", [10, 5, 2, 1, 0.5, 0.2])
def test_table_30_1_is_quiet(dt):
    rod = pde.Rod(length=10, dx=2, diffusivity=0.835, conductivity=0.49, left=100, right=50)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pde.StabilityWarning)
        for method in pde.explicit, pde.implicit, pde.crank_nicolson:
            assert np.isfinite(method(rod, dt, 10).heat_in("left"))


def as_body(plate):
    edges = {side: getattr(plate, side) for side in plate.sides}
    return pde.Body(mesh=pde.elements.triangulate(plate), edges=edges, conductivity=1)


@pytest.mark.parametrize(
    "solve",
    [
        pde.steady,
        pde.finite_element,
        lambda plate: pde.finite_element(as_body(plate)),
        lambda plate: pde.implicit(plate.replace(diffusivity=1), 50, 500),
    ],
)
def test_infinite_heat_at_a_corner(solve):
    solution = solve(TEXTBOOK)
    solution.flux()
    warned(lambda: solution.heat_in("bottom"), "infinite")
    solution.heat_in("bottom")
    solve(TEXTBOOK.replace(left=50)).heat_in("left")  # the jumps at its two ends cancel
    solve(TEXTBOOK.replace(left=I, right=pde.Convection(1, 5))).heat_in("bottom")
    smooth = dict.fromkeys(pde.Plate.SIDES, lambda x, y: np.sin(x / 9) + y)
    solve(TEXTBOOK.replace(**smooth)).heat_in("top")


def test_infinite_heat_at_a_cutout_and_along_the_edge_of_a_box():
    bite = pde.Cutout(pde.Circle(20, 0, 13), 30)
    plate = TEXTBOOK.replace(dx=2.5, left=I, right=I, cutouts=[bite])
    warned(lambda: pde.steady(plate).heat_in(bite), "bottom, cutout is infinite")
    pde.steady(plate).heat_in("top")
    sides = dict.fromkeys(pde.Box.SIDES, I) | {"left": 1, "front": 0}
    box = pde.Box(width=1, height=2, depth=3, dx=0.5, conductivity=1, **sides)
    warned(lambda: pde.steady(box).heat_in("left"), "front, left is infinite")


def test_the_warning_says_which_limit_was_passed():
    rod = pde.Rod(
        length=10,
        dx=2,
        diffusivity=0.835,
        conductivity=0.49,
        left=100,
        right=pde.Convection(0.1, 0),
    )
    assert pde.stable_dt(rod) == pytest.approx(1.70, abs=0.005)
    with pytest.warns(pde.StabilityWarning, match="past .* positivity limit of 1.70.*passes 2.3"):
        assert abs(pde.explicit(rod, 2.25, 2000).T).max() <= 100
    with pytest.warns(pde.StabilityWarning, match="past .* stability limit, 2.3"):
        assert abs(pde.explicit(rod, 2.36, 2000).T).max() > 1e4


@pytest.mark.parametrize(
    "method",
    [
        pde.liebmann,
        lambda rod: pde.implicit(rod, 1e15, 1e16),
        lambda rod: pde.finite_element(rod, 1e15, 1e16),
    ],
)
def test_rounding_is_refused_by_every_method(method):
    with pytest.raises(pde.ProblemError, match="Rounding errors"):
        method(SEALED.replace(source=1e-13, right=pde.Convection(1e-12, 0)))


def test_a_step_in_the_start_is_judged_against_the_whole_of_a_fine_grid():
    # Only the cells near the step are sampled finely. It is a quarter of a cell out: 0.1 % in heat.
    plate = PLATE.replace(dx=0.004, dy=0.002, initial=lambda x: 20 + 80 * (x < 0.513))
    sealed = plate.replace(left=I, right=I, bottom=I, top=I)
    assert pde.implicit(sealed, 0.01, 0.01).mean() == pytest.approx(20 + 80 * 0.513, rel=0.005)


def test_an_object_with_a_position_x_is_not_taken_for_a_table():
    class Heater:
        x = 0.5

        def __call__(self, x):
            return np.cos(np.pi * (x - self.x))

    rod = pde.Rod(length=1, dx=0.02, left=0, right=0, source=Heater())
    assert pde.steady(rod).at(0.5) == pytest.approx(1 / np.pi**2, rel=1e-3)
