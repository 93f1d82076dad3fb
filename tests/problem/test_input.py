"""Ordinary input in all its forms works, and bad input is refused with its cause."""

import copy
import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdelib as pde

PLATE = pde.Plate(
    width=40,
    height=30,
    dx=10,
    dy=5,
    conductivity=2,
    diffusivity=1,
    left=75,
    right=50,
    bottom=0,
    top=100,
)
ROD = pde.Rod(length=10, dx=2, diffusivity=1, left=100, right=50)
BOX = pde.Box(width=2, height=3, depth=4, dx=1, diffusivity=1, **dict.fromkeys(pde.Box.SIDES, 0))
STRING = pde.String(length=1, dx=0.1, speed=1, left=0, right=0)
SEALED = PLATE.replace(**dict.fromkeys(pde.Plate.SIDES, pde.Insulated()))
WALL = pde.Insulated()


def cut(shape, condition=WALL, plate=PLATE):
    return plate.replace(cutouts=[pde.Cutout(shape, condition)])


REFUSALS = [
    (lambda: PLATE.replace(dx=7), r"dx=7 does not divide width=40.*40/5 \(8\).*40/6"),
    (lambda: ROD.replace(dx=30), r"dx=30 does not divide.*10/1"),
    (lambda: PLATE.replace(top=None), "No condition for top.*left, right, bottom, top"),
    (lambda: PLATE.replace(upper=3), "'upper'.*left, right, bottom, top"),
    (lambda: PLATE.replace(top={(0, 10): 1, (20, 40): 2}), "gap between 10 and 20"),
    (lambda: PLATE.replace(top={(0, 30): 1}), "gap between 30 and 40"),
    (lambda: PLATE.replace(top={(0, 30): 1, (20, 40): 2}), "overlap"),
    (lambda: PLATE.replace(top={0: 1}), "ranges such as"),
    (lambda: ROD.replace(left={(0, 1): 1}), "only a Plate"),
    (lambda: pde.steady(PLATE).heat_in("north"), "'left', 'right', 'bottom', 'top'"),
    (lambda: PLATE.replace(left=np.nan), "left must be a finite"),
    (lambda: PLATE.replace(width=np.inf), "width must be a finite"),
    (lambda: PLATE.replace(left="75"), "left must be a number"),
    (lambda: PLATE.replace(left=np.arange(7.0)), "left must be a number"),
    (lambda: PLATE.replace(source="x*y"), "source must be a number"),
    (lambda: PLATE.replace(left=pde.Insulated), "lacks brackets"),
    (lambda: PLATE.replace(height=0), "height must be greater than 0"),
    (lambda: PLATE.replace(conductivity=-1), "conductivity must be greater than 0, not -1"),
    (lambda: pde.steady(PLATE.replace(conductivity=lambda x: x - 20)), "falls to -15"),
    (lambda: PLATE.replace(conductivity=lambda t: t), "function of 't'"),
    (lambda: PLATE.replace(initial=np.zeros((7, 5))), "transposed"),
    (lambda: PLATE.replace(source=np.zeros((3, 5))), r"shape \(3, 5\).*\(5, 7\)"),
    (lambda: PLATE.replace(initial=np.full((5, 7), np.nan)), "initial contains NaN"),
    (lambda: ROD.replace(initial=[1, [2, 3]]), "different lengths"),
    (lambda: ROD.replace(x=[0, 2, 1]), "larger than the one before"),
    (lambda: PLATE.replace(top=lambda s: s), "function of 's'.*x, y, t"),
    (lambda: PLATE.replace(source=lambda xy: xy), "function of 'xy'"),
    (lambda: pde.amplification([0.1, 0.2], [1, 2, 3]), "lam and phase must have the same shape"),
    (lambda: pde.steady(PLATE.replace(top=lambda x: 1 / x)), r"top is inf at \(x=0\)"),
    (lambda: pde.steady(PLATE.replace(top=lambda x: math.log(x))), "top must give one number"),
    (lambda: pde.steady(PLATE.replace(top=lambda x: None)), "top must return real"),
    (lambda: pde.steady(PLATE.replace(top=lambda x: 1j * x)), "top must return real"),
    (lambda: pde.Convection(-1, 0), "h must be 0 or more"),
    (lambda: ROD.replace(left=pde.Flux(1)), "needs the material's conductivity"),
    (lambda: pde.steady(ROD).flux(), "conductivity"),
    (lambda: pde.explicit(ROD.replace(diffusivity=None), 1, 1), "diffusivity"),
    (lambda: ROD.replace(geometry="cylinder"), "no left edge"),
    (lambda: ROD.replace(geometry="cube"), "'slab', 'cylinder', 'sphere'"),
    (lambda: pde.steady(SEALED), "nothing fixes the temperature level"),
    (lambda: pde.steady(SEALED.replace(left=pde.Flux(2), right=pde.Flux(-2))), "balances.*level"),
    (lambda: pde.steady(SEALED.replace(source=1)), "does not balance.*1200 enters"),
    (lambda: pde.liebmann(SEALED.replace(top=pde.Flux(-1))), "does not balance.*40 leaves"),
    (lambda: pde.steady(ROD.replace(left=WALL, right=WALL)), "level"),
    (
        lambda: pde.steady(cut(pde.Rectangle(10, -1, 20, 31), plate=SEALED.replace(left=1))),
        "cut off",
    ),
    (lambda: pde.steady(ROD.replace(left=lambda t: t)), "function of t.*crank_nicolson"),
    (lambda: pde.liebmann(PLATE, relaxation=2), "relaxation=2.*steady"),
    (lambda: pde.liebmann(PLATE, relaxation=0), "relaxation=0"),
    (lambda: pde.liebmann(PLATE, relaxation="best"), "optimal"),
    (lambda: pde.steady(PLATE).at(41, 0), "x=41, y=0 is outside"),
    (lambda: pde.steady(cut(pde.Circle(20, 15, 11), 0)).at(20, 15), "outside the material"),
    (lambda: pde.steady(PLATE).at(1), "needs x and y"),
    (lambda: pde.steady(PLATE).at(1, 1, t=1), "steady"),
    (lambda: pde.implicit(ROD, 1, 2).at(1, t=3), "outside the run"),
    (lambda: pde.adi(ROD, 1, 1), "crank_nicolson"),
    (lambda: pde.adi(cut(pde.Circle(20, 15, 11), 0), 1, 1), "crank_nicolson"),
    (lambda: pde.explicit(BOX, 1, 1), "steady"),
    (lambda: pde.steady(STRING), "use wave"),
    (lambda: pde.wave(ROD, 1, 1), "takes a String"),
    (lambda: pde.steady("plate"), "needs a Rod or Plate or Box"),
    (lambda: STRING.replace(left=pde.Robin(1, 1)), "free end"),
    (lambda: pde.explicit(ROD, 0, 1), "dt must be greater than 0"),
    (lambda: pde.explicit(ROD, 1), "dt and t_end"),
    (lambda: pde.explicit(ROD, 1, 2, times=[0, 1]), "not both"),
    (lambda: pde.implicit(ROD, times=[0, 2, 1]), "larger than"),
    (lambda: pde.implicit(ROD, 1, 2, save_every=1.5), "whole number"),
    (lambda: pde.implicit(ROD, 1, 2, initial_edges="mean"), "'average'"),
    (lambda: pde.theta_method(ROD, 1, 1, 1.5), "theta must be from 0"),
    (lambda: pde.method_of_lines(ROD, 1, 1, "euler"), "'heun'"),
    (lambda: pde.node_equation(PLATE, 0, 1), "fixed edge"),
    (lambda: pde.node_equation(PLATE, 9, 1), "i=9 is off the grid"),
    (lambda: pde.rod_series(ROD.replace(source=1), 1, 1), "no source"),
    (lambda: pde.convergence_study(lambda h: 0, [2, 1]), "error is 0"),
    (lambda: pde.classify(0, 0, 0), "not of second order"),
    (lambda: pde.Rectangle(2, 0, 1, 1), "x1 > x0"),
    (lambda: pde.Polygon([(0, 0), (2, 1), (2, 0), (0, 3)]), "sides cross"),
    (lambda: cut(pde.Circle(99, 0, 1)), "removes nothing"),
    (lambda: cut(pde.Circle(20, 15, 99)), "whole plate"),
    (lambda: cut(pde.Circle(20, 15, 9), pde.Gradient(1)), "Use Flux"),
    (lambda: pde.steady(cut(pde.Rectangle(12, 5, 13, 25))), "thinner than a cell"),
    (lambda: pde.steady(cut(pde.Rectangle(12, 5, 19, 25))), "thinner than a cell"),
    (lambda: pde.steady(cut(pde.Circle(14, 12, 1), 0)), "smaller than a cell"),
    (
        lambda: pde.steady(PLATE.replace(top={(0, 12): WALL, (12, 18): 1, (18, 40): WALL})),
        "between the nodes",
    ),
    (
        lambda: pde.steady(PLATE.replace(regions=[pde.Region(pde.Circle(-9, 10, 1), source=1)])),
        "holds no material",
    ),
]


@pytest.mark.parametrize("attempt, message", REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusal_names_its_cause(attempt, message):
    with pytest.raises(pde.ProblemError, match=message):
        attempt()


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_size_limits_refuse_before_allocating(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    code = """
import resource, pdelib as pde
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**8,) * 2)
plate = pde.Plate(width=1, height=1, dx=0.1, diffusivity=1, left=0, right=0, bottom=0, top=1)
box = pde.Box(width=1, height=1, depth=1, dx=0.01, **dict.fromkeys(pde.Box.SIDES, 0))
for attempt in (
    lambda: plate.replace(dx=1e-4),
    lambda: plate.replace(dx=1e-12),
    lambda: pde.steady(plate.replace(dx=1 / 4000, cutouts=[pde.Cutout(pde.Circle(0, 0, 0.5), 0)])),
    lambda: pde.steady(box.replace(dx=0.005, conductivity=lambda x: 1 + x)),
    lambda: pde.implicit(plate.replace(dx=1 / 4000), 1, 1),
    lambda: pde.finite_element(plate.replace(dx=1 / 4000)),
    lambda: pde.adi(plate.replace(dx=1e-3), 1e-3, 1),
    lambda: pde.explicit(plate, 1e-9, 1),
):
    try:
        attempt()
    except pde.ProblemError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    lines = run.stdout.splitlines()
    limits = 2 * ["20 million"] + 4 * ["4 GB"] + 2 * ["2 GB. Use save_every="]
    assert all(limit in line and "dx" in line for limit, line in zip(limits, lines, strict=True))


def test_integers_lists_and_numpy_scalars_act_as_floats():
    floats = ROD.replace(initial=np.arange(6.0), left=100.0)
    others = pde.Rod(
        x=range(0, 11, 2),
        diffusivity=np.int8(1),
        initial=[0, 1, 2, 3, 4, 5],
        left=np.float32(100),
        right=np.array(50),
    )
    assert_array_equal(pde.explicit(others, 1, np.int64(3)).T, pde.explicit(floats, 1.0, 3.0).T)
    assert ROD.replace(length=0.3, dx=0.1).shape == (4,)


def in_place(x):
    x -= 3
    return abs(x)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x - 3 if x > 3 else 3 - x,
        lambda x: math.fabs(x - 3),
        lambda x: np.linalg.norm([x - 3]),
        lambda *, x, shift=3: abs(x - shift),
        lambda x, r=3: abs(x - r),
        in_place,
    ],
)
def test_functions_of_every_style(function):
    assert_allclose(pde.implicit(ROD.replace(initial=function), 1, 1).T[0, 1:-1], [1, 1, 3, 5])


@pytest.mark.parametrize("sine", [math.sin, np.sin])
def test_bare_functions(sine):
    assert_allclose(pde.steady(PLATE.replace(top=sine)).T[1:-1, -1], np.sin([10, 20, 30]))


def test_problems_are_immutable_and_keep_their_own_copies():
    start, edge = np.zeros((5, 7)), {(0, 20): 1, (20, 40): 2}
    plate = PLATE.replace(initial=start, top=edge)
    start[:], edge[0, 20] = 9, 9
    for same in (
        plate,
        plate.replace(left=75),
        copy.deepcopy(plate),
        pickle.loads(pickle.dumps(plate)),
    ):
        T = pde.implicit(same, 1, 1).T[0]
        assert (T[1, 1], T[1, -1], T[2, -1]) == (0, 1, 1.5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plate.left = 3
    with pytest.raises(ValueError, match="read-only"):
        plate.initial[0, 0] = 1


def test_replace_moves_between_spacings_and_positions():
    square = pde.Plate(width=4, height=2, dx=1, left=0, right=0, bottom=0, top=0)
    assert square.replace(dx=0.5).shape == (9, 5)
    assert square.replace(x=[0, 1, 3]).shape == (3, 3)
    assert square.replace(x=[0, 1, 3]).replace(dx=0.5).shape == (7, 3)


def test_fixed_beats_other_conditions_at_corners():
    T = pde.steady(PLATE.replace(top={(0, 20): pde.Flux(5), (20, 40): 10})).T
    assert (T[0, -1], T[2, -1], T[-1, -1]) == (75, 10, 30)


def test_a_cutout_that_splits_the_plate_leaves_two_independent_parts():
    T = pde.steady(cut(pde.Rectangle(12, -1, 27, 31), plate=SEALED.replace(left=1, right=2))).T
    assert_allclose(T[:, 3], [1, 1, np.nan, 2, 2])


def test_a_cutout_flush_with_the_edge_takes_the_edge_with_it():
    T = pde.steady(cut(pde.Polygon([(20, 20), (40, 20), (40, 30), (20, 30)]))).T
    assert np.argwhere(np.isnan(T)).tolist() == [[3, 5], [3, 6], [4, 5], [4, 6]]


def test_gradient_on_a_grid_aligned_cutout():
    plate = cut(pde.Rectangle(30, -1, 41, 31), pde.Gradient(2), SEALED.replace(left=0))
    assert_allclose(pde.steady(plate).T[:, 2], [0, 20, 40, 60, np.nan], atol=1e-12)


@pytest.mark.parametrize(
    "coefficients, kind",
    [
        ((1, 0, 1), "elliptic"),
        ((1, 0, 0), "parabolic"),
        ((1, 3, 1), "hyperbolic"),
        ((0.1, 0.6, 0.9), "parabolic"),
        ((1e-200, 0, 1e-200), "elliptic"),
    ],
)
def test_classify(coefficients, kind):
    assert pde.classify(*coefficients) == kind


def test_importing_and_solving_load_no_plotting():
    code = (
        "import sys, pdelib as pde\n"
        "print(pde.steady(pde.Rod(length=1, dx=0.5, left=0, right=1)).table())\n"
        "assert not {'matplotlib', 'IPython', 'tqdm', 'meshio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
