"""The plate's lab, compared with pdelib."""

from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect

import pdelib as pde

from .lab import PHONE, same, sides

pytestmark = pytest.mark.filterwarnings(
    "ignore::pdelib.AccuracyWarning", "ignore::pdelib.ConvergenceWarning"
)


@pytest.mark.parametrize("dy", [5, 2.5])
def test_the_plate_equals_pdelib_with_a_source_painted_by_keyboard(labs, dy):
    lab, edges = labs("plate"), {"Left": 12, "Right": 170, "Bottom": 45.5, "Top": 80}
    lab.set(Width="50 cm", Height="30 cm", Δy="Δx" if dy == 5 else "Δx / 2", Δx="5 cm", **edges)
    lab.set(Weight_λ=1.37, Source_S=0.8)
    lab.keys("ArrowRight Shift+ArrowRight Shift+ArrowRight Shift+ArrowUp ArrowDown Delete ArrowUp")
    lab.set(Source_S=-0.3)
    lab.keys("ArrowUp Enter")
    S = np.zeros((11, round(30 / dy) + 1))
    S[[2, 3, 4, 4], [1, 1, 2, 3]] = 0.8, 0.8, 0.8, -0.3
    edges = {name.lower(): value for name, value in edges.items()}
    plate = pde.Plate(width=50, height=30, dx=5, dy=dy, conductivity=0.49, source=S, **edges)
    run = pde.liebmann(plate, 1.37, keep_iterates=True)
    second, third, fourth = run.iterates[1:4]

    lab.press("Next sweep", 3)
    same(lab.table(), third)
    same(lab.reading("Change"), abs(third - second).max())
    same(lab.reading("Change in %"), run.errors[2])
    same(lab.reading("True error"), abs(third - pde.steady(plate).T).max())

    lab.press("Next node", 9 + 4)  # a row, and on to node (4, 2)
    third[:, 1], third[:5, 2] = fourth[:, 1], fourth[:5, 2]
    same(lab.table(), third)
    same(lab.numbers(".lab-molecule"), third[[4, 3, 4, 5, 4], [3, 2, 2, 2, 1]])
    for equation in lab.find(".lab-equation").all_text_contents():
        same(*sides(equation), 1e-3)
    lab.press("Next sweep")
    same(lab.table(), fourth)


@pytest.mark.parametrize(
    ("dx", "by", "rule", "options"),
    [(10, "node", "change < 1 %", {}), (2, "sweep", "change < 0.001 °C", {"tol": 1e-3})],
)
def test_a_run_stops_where_pdelib_does(labs, dx, by, rule, options):
    lab = labs("plate")
    lab.set(Δx=f"{dx} cm", Stop_at=rule, Run_by=by, Speed="500 a second", Show="error")
    lab.keys("Space")
    plate = pde.Plate(width=40, height=40, dx=dx, left=75, right=50, bottom=0, top=100)
    run = pde.liebmann(plate, 1.5, **options)
    expect(lab.find(".lab-status")).to_contain_text(f"Stopped at sweep {run.iterations}.")
    same(lab.table(), run.T)

    lab.set(Top=20)  # it goes on from there, to the new answer
    expect(lab.find(".lab-status")).to_contain_text("after changes on the way")
    same(lab.reading("True error"), abs(lab.table() - pde.steady(plate.replace(top=20)).T).max())


def test_a_source_keeps_its_place_and_its_heat_on_another_grid(labs):
    lab = labs("plate")
    lab.load("dx=10&left=0&right=0&top=0&source=5,15,15,25,1")
    lab.set(Δx="5 cm")
    S = np.outer([0, 0.5, 1, 0.5, 0, 0, 0, 0, 0], [0, 0, 0, 0.5, 1, 0.5, 0, 0, 0])
    edges = dict(left=0, right=0, bottom=0, top=0)
    plate = pde.Plate(width=40, height=40, dx=5, conductivity=0.49, source=S, **edges)
    same(lab.reading("True error"), pde.steady(plate).T.max())


def test_the_mouse_paints_and_erases_where_it_points(labs):
    lab = labs("plate")
    lab.set(Left=0, Right=0, Top=0)
    stroke = (0.25, 0.25), (0.4, 0.3)
    lab.drag(*stroke)
    lab.press("Next sweep", 10)
    i, j = np.unravel_index(lab.table().argmax(), (21, 21))
    assert 3 <= i <= 8 and 13 <= j <= 17
    lab.set(Tool="erase")
    lab.drag(*stroke)
    lab.press("Reset")
    assert lab.reading("True error") == 0


def test_a_finger_paints_the_plate_only_when_it_holds_the_brush(labs):
    lab = labs("plate", **PHONE, device_scale_factor=2)
    lab.set(Left=0, Right=0, Top=0)
    lab.set(Tool="paint")
    assert lab.swipe((0.5, 0.7), (0.5, 0.2)) == 0
    assert lab.reading("True error") > 10
    lab.press("Remove all sources")
    lab.set(Tool="select")
    assert lab.swipe((0.5, 0.7), (0.5, 0.2)) > 0
    assert lab.reading("True error") == 0


def test_reset_keeps_the_last_runs_curve_and_a_link_drops_it(labs):
    lab = labs("plate")
    chart = partial(lab.find(".lab-history").evaluate, "e => e.toDataURL()")
    empty = chart()
    lab.press("Next sweep", 30)
    lab.press("Reset")
    assert chart() != empty
    lab.press("Next sweep", 30)
    lab.load("")
    assert chart() == empty


def test_an_error_that_equals_the_change_is_said_in_words(labs):
    lab = labs("plate")
    lab.load("dx=10&weight=1")  # each sweep halves the error, so the change is what is left
    lab.press("Next sweep", 12)
    expect(lab.find(".lab-status")).to_contain_text("The error is about equal to the change.")
