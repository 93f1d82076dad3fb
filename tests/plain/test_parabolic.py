"""The plain steps of chapter 30, against printed examples, exact solutions and the solver."""

from copy import deepcopy
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdelib as pde
from pdelib.plain.parabolic import (
    adi_step,
    crank_nicolson_step,
    explicit_step,
    half_step,
    implicit_step,
    thomas,
)

K = 0.835
ROD = [100, 0, 0, 0, 0, 50]
PLATE = [[75] * 5, *[[0, 0, 0, 0, 100]] * 3, [50] * 5]


def with_ends_held(step):
    return lambda T, lam: step(T, lam, T[0], T[-1])


ROD_STEPS = {
    "explicit": explicit_step,
    "implicit": with_ends_held(implicit_step),
    "crank_nicolson": with_ends_held(crank_nicolson_step),
}


def march(step, T, lam, steps):
    for _ in range(steps):
        T = step(T, lam)
    return T


def interior_by_rows(T):
    return np.transpose(T[1:-1, 1:-1]).ravel()


@pytest.mark.parametrize(
    "name, printed",
    [
        ("explicit", [4.08785, 0.04358, 0.02179, 2.04392]),
        ("implicit", [3.93054, 0.11896, 0.06183, 1.96533]),
        ("crank_nicolson", [4.00727, 0.08258, 0.04223, 2.00365]),
    ],
)
def test_examples_30_1_to_30_3(name, printed):
    T = march(ROD_STEPS[name], ROD, K * 0.1 / 2**2, steps=2)
    assert_allclose(T, [100, *printed, 50], atol=1e-5)


@pytest.mark.parametrize(
    "dt, printed",
    [
        (10, [208.75, 53.01, 79.77]),
        (5, [-9.13, 58.49, 64.79]),
        (2, [67.12, 62.22, 64.87]),
        (1, [65.91, 63.49, 64.77]),
        (0.5, [65.33, 64.12, 64.74]),
        (0.2, [64.97, 64.49, 64.73]),
    ],
)
def test_the_table_of_example_30_4(dt, printed):
    found = [march(step, ROD, K * dt / 2**2, round(10 / dt))[1] for step in ROD_STEPS.values()]
    assert_allclose(found, printed, atol=0.005)


def test_a_fine_grid_reaches_the_series_of_example_30_4():
    T = march(ROD_STEPS["crank_nicolson"], [100, *[0] * 99, 50], K * 0.02 / 0.1**2, steps=500)
    assert T[20] == pytest.approx(64.8018, abs=1e-3)


def test_example_30_5_as_corrected():
    first = [5.58133, 0.36935, 3.72916, 6.06329, 0.66813, 4.14240, 12.99, 8.05290, 11.13783]
    last = [40.69882, 30.21637, 31.78279, 60.08262, 51.8981, 49.38607, 76.36295, 73.00258, 67.44692]
    assert_allclose(interior_by_rows(adi_step(PLATE, 0.0835)), first, atol=1e-5)
    assert_allclose(interior_by_rows(march(adi_step, PLATE, 0.0835, 30)), last, atol=1e-5)


def test_example_30_5_as_printed_overwrites_each_line():
    T = np.array(PLATE, dtype=float)
    half_step(T, T, 0.0835)
    half_step(np.transpose(T), np.transpose(T), 0.0835)
    printed = [5.5855, 0.4782, 3.7388, 6.1683, 0.8238, 4.2359, 13.1120, 8.3207, 11.3606]
    assert_allclose(interior_by_rows(T), printed, atol=5e-5)


@pytest.mark.parametrize("size", [1, 2, 9])
def test_thomas_solves_an_unsymmetric_system(size):
    a, b, c, r = np.random.default_rng(size).uniform(-1, 1, (4, size))
    b += 3
    matrix = np.diag(a[1:], -1) + np.diag(b) + np.diag(c[:-1], 1)
    a[0] = c[-1] = np.nan  # these two must not be used
    assert_allclose(thomas(a, b, c, r), np.linalg.solve(matrix, r), rtol=1e-12)


@pytest.mark.parametrize("kind", [list, np.array, partial(np.array, dtype=float)])
@pytest.mark.parametrize(
    "function, arrays, numbers",
    [
        (explicit_step, [[9, 2, 7, 1, 4]], [0.3]),
        (implicit_step, [[9, 2, 7, 1, 4]], [2, 5, 3]),
        (implicit_step, [[9, 2, 7, 1, 4]], [0.3, 5, 3]),
        (crank_nicolson_step, [[9, 2, 7, 1, 4]], [2, 5, 3]),
        (thomas, [[0, 1, 2], [5, 7, 6], [2, 3, 0], [1, 8, 4]], []),
        (adi_step, [PLATE[1:]], [2]),
    ],
)
def test_integers_give_the_same_as_floats_and_no_input_changes(function, arrays, numbers, kind):
    expected = function(*(np.array(a, dtype=float) for a in arrays), *map(float, numbers))
    given = [kind(a) for a in deepcopy(arrays)]
    assert_array_equal(function(*given, *numbers), expected)
    assert_array_equal(given, arrays)


def test_half_a_step_is_never_rounded_into_integers():
    whole = np.arange(20).reshape(4, 5) ** 2
    from_integers, from_floats = np.array([whole, whole], dtype=float)
    half_step(whole, from_integers, 0.3)
    half_step(whole.astype(float), from_floats, 0.3)
    assert_array_equal(from_integers, from_floats)
    with pytest.raises(TypeError, match="int"):
        half_step(whole, whole.copy(), 0.3)


@pytest.mark.filterwarnings("ignore::pdelib.AccuracyWarning")  # a random start is rough
@pytest.mark.parametrize("seed", range(8))
class TestTheSolverAgrees:
    def test_on_an_explicit_rod(self, seed):
        random = np.random.default_rng(seed)
        T = random.uniform(-50, 100, seed + 3)
        k, dx = random.uniform(0.2, 3, 2)
        lam = random.uniform(0.05, 0.5)
        rod = pde.Rod(
            length=(len(T) - 1) * dx, dx=dx, diffusivity=k, initial=T, left=T[0], right=T[-1]
        )
        dt = lam * dx**2 / k
        solved = pde.explicit(rod, dt, 5 * dt).T[-1]
        assert_allclose(solved, march(explicit_step, T, lam, 5), rtol=0, atol=1e-10)

    @pytest.mark.parametrize(
        "method, step", [(pde.implicit, implicit_step), (pde.crank_nicolson, crank_nicolson_step)]
    )
    def test_on_a_rod_with_moving_ends_and_unequal_steps(self, seed, method, step):
        random = np.random.default_rng(seed)
        T = random.uniform(-50, 100, seed + 3)
        k, dx = random.uniform(0.2, 3, 2)
        first, last = T[0], T[-1]

        def left(t):
            return first + 20 * np.sin(t)

        def right(t):
            return last - 3 * t

        rod = pde.Rod(
            length=(len(T) - 1) * dx, dx=dx, diffusivity=k, initial=T, left=left, right=right
        )
        steps = random.uniform(0.1, 4, 5)
        times = np.cumsum(steps)
        for t, dt, solved in zip(times, steps, method(rod, times=times).T[1:], strict=True):
            T = step(T, k * dt / dx**2, left(t), right(t))
            assert_allclose(solved, T, rtol=0, atol=1e-10)

    def test_on_a_rectangular_plate_with_four_different_edges(self, seed):
        random = np.random.default_rng(seed)
        nx, ny = random.choice(range(2, 10), 2, replace=False)
        k, dx, dt = random.uniform(0.2, 3, 3)
        left, right, bottom, top = random.uniform(-50, 100, 4)
        T = random.uniform(-50, 100, (nx + 1, ny + 1))
        T[0, :], T[-1, :] = left, right
        T[:, 0], T[:, -1] = bottom, top
        edges = dict(left=left, right=right, bottom=bottom, top=top)
        plate = pde.Plate(width=nx * dx, height=ny * dx, dx=dx, diffusivity=k, initial=T, **edges)
        solved = pde.adi(plate, dt, 4 * dt).T[-1]
        stepped = march(adi_step, T, k * dt / dx**2, 4)
        assert_allclose(solved[1:-1, 1:-1], stepped[1:-1, 1:-1], rtol=0, atol=1e-10)


def sine_error(step, lengths, cells_per_unit, steps, decay_rate):
    """Return the error at t = 0.1 in the first mode of a rod or plate with k = 1."""
    waves = [np.sin(np.linspace(0, np.pi, length * cells_per_unit + 1)) for length in lengths]
    start = waves[0] if len(waves) == 1 else np.outer(*waves)
    T = march(step, start, 0.1 / steps * cells_per_unit**2, steps)
    return abs(T - start * np.exp(-0.1 * decay_rate)).max()


ORDERS = [
    (ROD_STEPS["explicit"], [1], 1),
    (ROD_STEPS["implicit"], [1], 1),
    (ROD_STEPS["crank_nicolson"], [1], 2),
    (adi_step, [2, 1], 2),
]


@pytest.mark.parametrize("step, lengths, order", ORDERS)
def test_order_in_time(step, lengths, order):
    # The mode's exact rate of decay on this grid, so that no error in space is left.
    rate = sum(4 * 6**2 * np.sin(np.pi / (2 * 6 * length)) ** 2 for length in lengths)
    coarse, fine = (sine_error(step, lengths, 6, steps, rate) for steps in (20, 40))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("step, lengths", [case[:2] for case in ORDERS])
def test_second_order_in_space(step, lengths):
    rate = sum((np.pi / length) ** 2 for length in lengths)
    coarse, fine = (sine_error(step, lengths, n, n**2 // 4, rate) for n in (8, 16))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)
