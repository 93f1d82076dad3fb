"""A source that depends on the temperature: fins, perfusion and reactions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import i0

import pdelib as pde

I = pde.Insulated()
# A pin of diameter 5 mm in air at 20, with h = 100. So m = sqrt(4 h / (k' D)) = 20, and m L = 1.
FIN = pde.Rod(
    length=0.05, dx=0.01, conductivity=200, capacity=2e6, initial=20, left=100, right=I,
    source=lambda T: -4 * 100 / 0.005 * (T - 20),
)  # fmt: skip
STEPPERS = {
    "explicit": (pde.explicit, 1),
    "implicit": (pde.implicit, 1),
    "crank_nicolson": (pde.crank_nicolson, 2),
    "heun": (lambda *a: pde.method_of_lines(*a, "heun"), 2),
    "elements": (pde.finite_element, 2),
}


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_pin_fin_agrees_with_its_closed_form_at_second_order(method):
    def tip_and_heat(dx):
        fin = method(FIN.replace(dx=dx))
        return [(fin.at(0.05) - 20) * np.cosh(1) / 80, fin.heat_in("left") / 320e3 / np.tanh(1)]

    study = pde.convergence_study(tip_and_heat, [0.01, 0.005, 0.0025], exact=1)
    assert study.order == pytest.approx(2, abs=0.05) and study.errors[-1] < 5e-4


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_a_perfused_cylinder_as_a_turned_plate(method):
    def error(n):
        limb = pde.Plate(
            width=2, height=1, dx=2 / n, dy=2.5 / n, geometry="cylinder", conductivity=1,
            right=30, top=I, bottom=I, source=lambda T: 37 - T,
        )  # fmt: skip
        return method(limb).at(r=1, y=0.5) - (37 - 7 * i0(1) / i0(2))

    assert error(10) / error(20) == pytest.approx(4, rel=0.15)


def test_a_box_with_a_sink():
    sides = dict.fromkeys(["right", "bottom", "top", "front", "back"], I)
    box = pde.Box(
        width=1, height=1, depth=2, dx=0.05, dy=0.5, dz=1, left=1, source=lambda T: -T, **sides
    )
    assert_allclose(pde.steady(box).T[-1], 1 / np.cosh(1), rtol=2e-4)


@pytest.mark.parametrize("method, order", STEPPERS.values(), ids=STEPPERS)
@pytest.mark.parametrize("edges", [{}, dict(height=1, dy=0.5, top=I, bottom=I)])
def test_every_stepper_keeps_its_order(method, order, edges):
    """T = 1 / (1 + t²) solves dT/dt = -2 t T²."""
    common = dict(x=[0, 1, 3], diffusivity=0.1, left=I, right=I, initial=1)
    problem = (pde.Plate if edges else pde.Rod)(
        source=lambda t, T: -2 * t * T**2, **common, **edges
    )
    study = pde.convergence_study(lambda dt: method(problem, dt, 2).mean(), [0.04, 0.02], exact=0.2)
    assert study.order == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_only_a_region_loses_heat_and_the_edges_balance_it(method):
    """Beyond x = 0.33, T is a cosh. Before it, T is a straight line with the same slope there."""
    fin = pde.Region((0.33, 1), source=lambda T: -4 * T)
    rod = pde.Rod(length=1, dx=0.02, conductivity=1, left=1, right=I, regions=[fin])
    slope = 2 * np.tanh(2 * 0.67)
    assert method(rod).heat_in("left") == pytest.approx(slope / (1 + 0.33 * slope), rel=5e-4)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_heat_balances_on_a_plate_with_holes(method):
    holes = [pde.Cutout(pde.Circle(1, 1, 0.4), 5, "a"), pde.Cutout(pde.Circle(2.2, 1, 0.4), I, "b")]
    plate = pde.Plate(
        width=3, height=2, dx=0.1, dy=0.08, conductivity=2, left=I, right=I, bottom=I, top=I,
        cutouts=holes, source=lambda T: -0.7 * T,
    )  # fmt: skip
    found = method(plate)
    assert found.heat_in("a") == pytest.approx(0.7 * found.mean() * (6 - 0.32 * np.pi), rel=0.01)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
@pytest.mark.parametrize("strength", [1, 3.4])
def test_a_reaction_settles_on_the_cooler_of_its_two_states(method, strength):
    """Bratu's problem has T = 2 log cosh(a / 4) in the middle, where a = sqrt(2 c) cosh(a / 4)."""
    a = brentq(lambda a: a - np.sqrt(2 * strength) * np.cosh(a / 4), 0, 4.79)
    rod = pde.Rod(length=1, dx=0.01, left=0, right=0, source=lambda T: strength * np.exp(T))
    assert method(rod).at(0.5) == pytest.approx(2 * np.log(np.cosh(a / 4)), rel=2e-3)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
@pytest.mark.parametrize(
    "changes",
    [
        dict(source=lambda T: 3.6 * np.exp(T)),  # the limit is 3.514
        dict(source=lambda T: 1 + 9.95 * T),  # the limit is pi², past which the answer is unstable
        dict(source=lambda T: 1 + 50 * T),
        dict(source=lambda T: 1 + T, left=I, right=I),
        dict(source=lambda T: np.exp(T), left=I, right=pde.Convection(0.1, 0)),
    ],
)
def test_a_source_that_runs_away_is_refused_with_that_cause(method, changes):
    rod = pde.Rod(length=1, dx=0.02, conductivity=1, left=0, right=0).replace(**changes)
    with pytest.raises(pde.ProblemError, match="runs away"):
        method(rod)


def test_a_step_that_is_too_long_for_the_growth_is_refused():
    rod = pde.Rod(length=1, dx=0.5, diffusivity=1, left=I, right=I, initial=1, source=lambda T: T)
    with pytest.raises(pde.ProblemError, match="smaller dt"):
        pde.implicit(rod, 2, 4)


@pytest.mark.parametrize("method", [pde.steady, pde.finite_element])
def test_an_uptake_that_saturates_does_not_cross_its_pole(method):
    """T'' = 20 T / (0.05 + T) has the first integral T'² = 40 (T - 0.05 log(1 + 20 T))."""
    tissue = pde.Rod(
        length=1, dx=0.005, conductivity=1, left=1, right=I, source=lambda T: -20 * T / (0.05 + T)
    )
    assert method(tissue).heat_in("left") == pytest.approx(np.sqrt(40 - 2 * np.log(21)), rel=1e-4)


def test_a_source_alone_can_set_the_level():
    sheet = pde.Rod(length=1, dx=0.5, left=I, right=I, source=lambda T: 1000 - 5.67e-8 * T**4)
    assert_allclose(pde.steady(sheet).T, (1000 / 5.67e-8) ** 0.25)


def test_stable_dt_allows_for_it():
    assert pde.stable_dt(FIN) == pytest.approx(2e6 / (2 * 200 / 0.01**2 + 8e4), rel=1e-6)
    with pytest.warns(pde.StabilityWarning):
        pde.explicit(FIN, 0.495, 1)


@pytest.mark.parametrize("method", [pde.liebmann, pde.assemble])
def test_linear_methods_refuse_it(method):
    with pytest.raises(pde.ProblemError, match="source depends on T. Use steady"):
        method(FIN)


def test_a_switch_in_time_is_seen_from_inside_each_step():
    rod = FIN.replace(left=I, initial=100, source=lambda t, T: -2e6 * (t <= 1) * (T - 20))
    assert pde.crank_nicolson(rod, 0.05, 2).mean() == pytest.approx(20 + 80 / np.e, abs=0.01)


def test_a_finished_solution_does_not_call_it():
    calls = []
    run = pde.implicit(FIN.replace(source=lambda T: calls.append(1) or 20 - T), 1, 3)
    calls.clear()
    assert np.isfinite([*run.heat_in("left", [0.5, 3]), run.mean(), run.flux().qx[0]]).all()
    assert not calls
