"""The rod's lab, compared with pdelib."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import pdelib as pde

from .lab import PHONE, same, sides

pytestmark = pytest.mark.filterwarnings(
    "ignore::pdelib.StabilityWarning", "ignore::pdelib.AccuracyWarning"
)

K = 0.835
SCHEMES = {"explicit": pde.explicit, "implicit": pde.implicit, "Crank–Nicolson": pde.crank_nicolson}
LOPSIDED = [10, 80, 95, 20, 0, 35, 60, 5, 5, 45, 70]
ENDS = [(90, 15), (None, 15), (90, None), (None, None)]


def lopsided(labs, left, right):
    """Return the lab and pdelib's rod for one problem. An end is None if it is insulated."""
    lab = labs("rod")
    lab.load(f"dx=1&start={','.join(map(str, LOPSIDED))}")
    for side, end in (("Left", left), ("Right", right)):
        lab.set(**{f"{side} end": "insulated"} if end is None else {f"{side} T": end})
    left, right = (pde.Insulated() if end is None else end for end in (left, right))
    return lab, pde.Rod(length=10, dx=1, diffusivity=K, initial=LOPSIDED, left=left, right=right)


@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_the_rod_equals_pdelib_while_lambda_changes(labs, ends):
    lab, rod = lopsided(labs, *ends)
    for scheme, method in SCHEMES.items():
        lambdas = [0.31, 0.57] if scheme == "explicit" else [0.31, 7.3]
        lab.press("Reset")
        for lam in lambdas:
            lab.set(Method=scheme, λ=lam)
            lab.press("Next step", 4)
        times = np.cumsum([0, *np.repeat(lambdas, 4) / K])
        same(lab.table()[0], method(rod, times=times).T[-1])
        same(lab.reading("Time"), times[-1])


@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_the_exact_curve_is_the_limit_of_fine_grids(labs, ends):
    lab, rod = lopsided(labs, *ends)
    for lam in (0.05, 0.45):
        lab.set(λ=lam)
        lab.press("Next step")
    fine = rod.replace(dx=0.005, initial=lambda x: np.interp(x, range(11), LOPSIDED))
    expected = pde.crank_nicolson(fine, 0.0005 / K, 0.5 / K, damping_steps=2).T[-1, ::200]
    T, exact, _ = lab.table()
    same(exact, expected, 1e-3)
    same(lab.reading("Largest error"), abs(T - expected).max(), 1e-3)


def test_the_exact_curve_is_pdelibs_series_even_at_the_first_instant(labs):
    lab, rod = labs("rod"), pde.Rod(length=10, dx=0.25, diffusivity=K, left=100, right=50)
    lab.set(Δx="0.25 cm", λ=0.01)
    lab.press("Next step")
    same(lab.table()[1], pde.rod_series(rod, rod.x, 0.01 * 0.25**2 / K, terms=2000), 1e-4)


@pytest.mark.parametrize(("lam", "order"), [(0.4, 2), (1 / 6, 4)])
def test_the_rod_shows_the_order_of_the_explicit_method(labs, lam, order):
    lab, errors = labs("rod"), []
    for dx in (1, 0.5, 0.25):
        lab.set(Start="a sine wave", Left_T=0, Right_T=0, Δx=f"{dx} cm", λ=lam)
        lab.press("Next step", round(3 / dx**2))
        errors.append(lab.reading("Largest error"))
    same(-np.diff(np.log2(errors)), [order, order], 0.05)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_molecule_holds_this_steps_numbers_and_its_sum_is_right(labs, scheme):
    lab, rod = lopsided(labs, None, 15)
    lab.set(Method=scheme, λ=0.7)
    lab.press("Next step", 2)
    old, new = SCHEMES[scheme](rod, 0.7 / K, 1.4 / K).T[1:]
    for keys, nodes, ghost in (("Home", [1, 0, 1], True), ("ArrowRight " * 2, [1, 2, 3], False)):
        lab.keys(keys)
        top = new[nodes[1:2] if scheme == "explicit" else nodes]
        bottom = old[nodes[1:2] if scheme == "implicit" else nodes]
        same(lab.numbers(".lab-molecule"), [*top, *bottom])
        same(*sides(lab.find(".lab-equation").text_content()), 1e-3)
        assert bool(lab.find(".lab-ghost").count()) == ghost
    lab.keys("End")
    assert lab.numbers(".lab-molecule") == [15, 15]


@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_the_verdict_changes_where_the_matrix_says(labs, ends):
    lab, _ = lopsided(labs, *ends)
    second = np.eye(11, k=1) - 2 * np.eye(11) + np.eye(11, k=-1)
    second[0, 1] = second[-1, -2] = 2
    free = slice(ends[0] is not None, 11 - (ends[1] is not None))
    limit = 2 / abs(np.linalg.eigvals(second[free, free])).max()
    for lam, verdict in ((limit - 1e-4, "Stable"), (limit + 1e-4, "Unstable")):
        lab.set(λ=lam)
        assert lab.find(".lab-status").text_content().startswith(verdict)


def test_a_rod_that_blows_up_stops_and_can_start_again(labs):
    lab = labs("rod")
    lab.set(λ=20, Speed="500 steps/s")
    lab.press("Run")
    expect(lab.find(".lab-status")).to_contain_text("Blown up")
    lab.press("Next step", 200)  # enough to overflow, if it went on
    assert np.isfinite(lab.table()).all()
    assert not re.search(r"NaN|Infinity|undefined|e\+", lab.root.text_content())
    lab.set(λ=0.5, Δx="2 cm")
    lab.press("Run")
    expect(lab.find(".lab-status")).to_contain_text("Settled")
    same(lab.table()[0], np.linspace(100, 50, 6), 0.01)


def test_the_keyboard_goes_through_the_controls_and_out_of_the_lab(labs):
    lab = labs("rod")
    lab.keys("Tab Tab Enter Space Tab Tab Tab 3 Tab ArrowRight")  # two steps, λ and the scheme
    assert lab.reading("Steps") == 2
    assert "scheme=implicit&lambda=3&" in lab.link()
    lab.find(".lab-values summary").press("Tab")
    assert lab.find(":focus").count() == 0


def test_lambda_can_be_dragged_while_the_rod_runs(labs):
    lab = labs("rod")
    lab.load("lambda=0.01&speed=5")
    lab.press("Next step")
    lab.press("Run")
    lab.find("#lab-rod-lambda").click(position={"x": 100, "y": 15})
    level = lab.find("dd").first
    expect(level).not_to_have_text(level.text_content())
    lab.press("Pause")
    assert lab.reading("Δt") > 10 * 0.01 * 0.5**2 / K
    assert (
        lab.reading("Δt") < lab.reading("Time") < (lab.reading("Steps") - 0.9) * lab.reading("Δt")
    )


def test_the_rod_by_mouse_and_by_keyboard(labs):
    lab = labs("rod")
    lab.drag((0.3, 0.6), (0.7, 0.2))
    drawn = lab.table()[0]
    assert (np.diff(drawn[6:14]) > 0).all() and not drawn[1:4].any() and not drawn[16:20].any()
    lab.page.mouse.click(*lab.at(0.535, 0.1))
    lab.keys("ArrowRight ArrowUp ArrowUp Shift+ArrowDown Home ArrowDown Enter")
    drawn[[0, 11]] += -5, 9
    rod = pde.Rod(length=10, dx=0.5, diffusivity=K, initial=drawn, left=95, right=50)
    same(lab.table()[0], pde.explicit(rod, 0.1 / K, 0.1 / K).T[-1])
    lab.find("#lab-rod-lambda").press("ArrowRight")
    same(lab.reading("Δt"), 0.405 * 0.5**2 / K)


def test_a_finger_draws_on_the_rod_and_can_still_scroll(labs):
    lab = labs("rod", **PHONE, device_scale_factor=2)
    assert lab.canvas.evaluate("e => e.width / e.clientWidth") == 2
    lab.page.touchscreen.tap(*lab.at(0.535, 0.5))
    expect(lab.find(".lab-heading")).to_contain_text("Node 10,")
    assert lab.swipe((0.3, 0.3), (0.7, 0.4)) == 0
    drawn = lab.table()[0]
    assert drawn[6:14].all()
    assert lab.swipe((0.5, 0.8), (0.5, 0.1)) > 0
    same(lab.table()[0], drawn)


@pytest.mark.parametrize("ends", ENDS, ids=str)
def test_an_instability_that_is_still_too_small_to_see_is_explained(labs, ends):
    lab, _ = lopsided(labs, *ends)
    lab.set(λ=0.3)
    lab.press("Next step", 4)
    lab.set(λ=0.52)
    status = lab.find(".lab-status")
    expect(status).to_contain_text(re.compile("^Unstable.*so the error can still fall"))
    lab.set(λ=0.7)
    lab.press("Next step", 30)
    assert lab.reading("Largest error") > 1
    expect(status).to_have_text(re.compile(r"^Unstable.*G = [−\d.]+$"))


def test_the_height_of_the_hidden_wave_is_that_of_the_sawtooth_in_the_start(labs):
    lab = labs("rod")
    start = 50 + 0.25 * np.sin(0.9 * np.pi * np.arange(11))
    lab.load(f"dx=1&lambda=0.52&left=50&start={','.join(map(str, start))}")
    expect(lab.find(".lab-status")).to_contain_text("only 0.25 °C high")


def test_the_box_for_lambda_shows_all_of_the_examples_value(labs):
    lab = labs("rod")
    lab.load("lambda=0.020875")
    assert lab.find("[aria-label='λ, typed']").evaluate("e => e.scrollWidth <= e.clientWidth")
