"""Chapter 29 with `plain` alone, and the solver beside it. Plates are listed with j = 1 first."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdelib as pde
from pdelib.plain.elliptic import (
    arm_weights,
    curved_edge_system,
    first_guess,
    five_point_system,
    flux_edge_system,
    heat_flux,
    liebmann,
    solve_plate,
    sweep,
)

EDGES = ("left", "right", "bottom", "top")
SEEDS = range(8)


def textbook_plate(bottom=0):
    return first_guess(4, 4, left=75, right=50, bottom=bottom, top=100)


def check(T, printed, tol, first_row=1):
    expected = [[float(value) for value in row.split()] for row in printed.split("/")]
    assert_allclose(np.transpose(T[1:-1, first_row:-1]), expected, atol=tol, rtol=0)


def random_plate(rng):
    """Return the same plate for `plain` and for the solver, with nx ≠ ny and unlike edges."""
    nx, ny = rng.choice(range(5, 12), size=2, replace=False)
    dx = rng.uniform(0.1, 5)
    edges = dict(zip(EDGES, rng.uniform(10, 100, 4), strict=True))
    plate = pde.Plate(
        width=nx * dx, height=ny * dx, dx=dx, conductivity=rng.uniform(0.2, 3), **edges
    )
    return first_guess(nx, ny, **edges), plate


def arms_around_hole(x, y, radius):
    """Return the arms of the interior nodes that lie outside a hole centred on the origin."""
    dx = x[1] - x[0]

    def arm(start, end, across):
        leads_away = start * (end - start) > 0
        if leads_away or abs(across) >= radius:
            return 1
        return min(1, (abs(start) - np.sqrt(radius**2 - across**2)) / dx)

    return {
        (i, j): (
            arm(x[i], x[i - 1], y[j]),
            arm(x[i], x[i + 1], y[j]),
            arm(y[j], y[j - 1], x[i]),
            arm(y[j], y[j + 1], x[i]),
        )
        for j in range(1, len(y) - 1)
        for i in range(1, len(x) - 1)
        if np.hypot(x[i], y[j]) > radius
    }


def test_example_29_1_sweep_by_sweep():
    T, change = sweep(textbook_plate(), 1.5)
    assert change == 100
    check(T, "28.125 10.54688 22.70508/38.67188 18.45703 34.18579/80.12695 74.46899 96.99554", 1e-5)
    T, _ = sweep(T, 1.5)
    check(T, "32.51953 22.35718 28.60107/57.95288 61.6333 71.8683/75.21973 87.95872 67.68737", 1e-4)


def test_example_29_1_stops_at_the_ninth_sweep():
    T, changes = liebmann(textbook_plate(), 1.5, 1)
    check(T, "43.0006 33.29754 33.88506/63.21151 56.11237 52.33998/78.58717 76.06401 69.7105", 1e-4)
    assert len(changes) == 9
    assert changes[-1] == pytest.approx(0.7116, abs=1e-4)


def test_example_29_1_solved_directly():
    T = solve_plate(textbook_plate(), *five_point_system(textbook_plate()))
    check(T, "42.85714 33.25893 33.92857/63.16964 56.25 52.45536/78.57143 76.11607 69.64286", 1e-5)


def test_example_29_2():
    T, _ = liebmann(textbook_plate(), 1.5, 1)
    assert_allclose(heat_flux(T, 1, 1, 10, 0.49), [1.02171, -1.54868], atol=1e-5)


def test_example_29_3():
    T = solve_plate(textbook_plate(), *flux_edge_system(textbook_plate(), {"bottom": 0}, 10, 0.49))
    printed = "71.907 67.015 59.536/72.807 68.307 60.565/76.015 72.842 64.417/83.411 82.629 74.261"
    check(T, printed, 1e-3, first_row=0)


def test_heat_leaving_the_bottom():
    T = solve_plate(textbook_plate(), *flux_edge_system(textbook_plate(), {"bottom": -2}, 10, 0.49))
    assert_allclose(T[1:4, 0], [27.2326, 10.5554, 14.8614], atol=1e-4)


def test_example_29_4():
    short = np.sqrt(3) - 1
    assert_allclose(arm_weights(short, 1, short, 1), [1.1547, 0.8453, 1.1547, 0.8453], atol=1e-5)
    arms = {(i, j): (1, 1, 1, 1) for j in (1, 2, 3) for i in (1, 2, 3)}
    arms[1, 1] = (short, 1, short, 1)
    T = textbook_plate(bottom=75)
    T = solve_plate(T, *curved_edge_system(T, arms, 75))
    check(T, "75 72.768 66.071/77.232 75 66.518/83.929 83.482 75", 1e-3)


def test_15_by_20_plate_of_the_course_notes():
    T, _ = liebmann(first_guess(3, 4, left=100, right=50, bottom=150, top=200), 1, 1e-8)
    check(T, "116.0455 103.0021/111.1801 95.9627/132.7122 119.6687", 1e-4)


def test_a_run_that_cannot_settle_ends_and_shows_it():
    _, changes = liebmann(textbook_plate(), 2, 1, max_sweeps=50)
    assert len(changes) == 50
    assert min(changes) > 1


CALLS = {
    "sweep": lambda T: sweep(T, 1.5)[0],
    "liebmann": lambda T: liebmann(T, 1.5, 1)[0],
    "heat_flux": lambda T: heat_flux(T, 2, 1, 3, 2),
    "five_point": lambda T: solve_plate(T, *five_point_system(T)),
    "flux_edge": lambda T: solve_plate(T, *flux_edge_system(T, {"top": 1}, 3, 7)),
    "curved_edge": lambda T: solve_plate(T, *curved_edge_system(T, {(2, 1): (0.3, 1, 1, 1)}, 9)),
}


@pytest.mark.parametrize("name", CALLS)
def test_integers_give_the_same_as_floats_and_the_input_is_kept(name):
    integers = np.random.default_rng(0).integers(0, 250, (5, 4))
    floats = integers.astype(float)
    expected = CALLS[name](floats)
    assert_array_equal(floats, integers)
    for T in (integers, integers.astype(np.uint8), integers.tolist()):
        assert_array_equal(CALLS[name](T), expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_makes_the_same_sweeps(seed):
    rng = np.random.default_rng(seed)
    T, plate = random_plate(rng)
    lam = rng.uniform(0.7, 1.8)
    result = pde.liebmann(plate, relaxation=lam, tol_percent=1e-3, keep_iterates=True)
    assert_allclose(result.errors, liebmann(T, lam, 1e-3)[1], rtol=1e-7)
    for iterate in result.iterates:
        T, _ = sweep(T, lam)
        assert_allclose(iterate[1:-1, 1:-1], T[1:-1, 1:-1], atol=1e-11)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_has_the_same_system_and_flux(seed):
    rng = np.random.default_rng(seed)
    T, plate = random_plate(rng)
    source = rng.uniform(0, 1)
    plate = plate.replace(source=source)
    A, b, unknowns = five_point_system(T)
    b += plate.dx**2 * source / plate.conductivity
    system = pde.assemble(plate)
    assert system.nodes == unknowns
    assert_allclose(system.A.toarray(), A, atol=1e-12)
    assert_allclose(system.b, b, rtol=1e-12)
    T = solve_plate(T, A, b, unknowns)
    flux = pde.steady(plate).flux()
    for i, j in unknowns:
        expected = heat_flux(T, i, j, plate.dx, plate.conductivity)
        assert_allclose([flux.qx[i, j], flux.qy[i, j]], expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(1, 15))
def test_the_solver_agrees_for_every_choice_of_flux_edges(seed):
    rng = np.random.default_rng(seed)
    T, plate = random_plate(rng)
    q = {edge: rng.uniform(-2, 2) for bit, edge in enumerate(EDGES) if seed >> bit & 1}
    for edge, nodes in zip(EDGES, (T[0], T[-1], T[:, 0], T[:, -1]), strict=True):
        if edge not in q:
            nodes[:] = getattr(plate, edge).value
    A, b, unknowns = flux_edge_system(T, q, plate.dx, plate.conductivity)
    result = pde.steady(plate.replace(**{edge: pde.Flux(q[edge]) for edge in q}))
    nodes = tuple(np.transpose(unknowns))
    assert_allclose(result.T[nodes], solve_plate(T, A, b, unknowns)[nodes], atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_agrees_around_a_hole(seed):
    rng = np.random.default_rng(seed)
    T, plate = random_plate(rng)
    x0, y0 = np.array([plate.width, plate.height]) / 2 + plate.dx * rng.uniform(-0.2, 0.2, 2)
    radius = plate.dx * rng.uniform(1.05, 1.25)
    arms = arms_around_hole(plate.x - x0, plate.y - y0, radius)
    A, b, unknowns = curved_edge_system(T, arms, 5)
    result = pde.steady(plate.replace(cutouts=[pde.Cutout(pde.Circle(x0, y0, radius), 5)]))
    nodes = tuple(np.transpose(unknowns))
    assert_allclose(result.T[nodes], solve_plate(T, A, b, unknowns)[nodes], atol=1e-9)


def grid(n):
    """Return x[i, j] and y[i, j] on a plate 3 wide and 2 high, with n cells in a unit length."""
    return np.mgrid[: 3 * n + 1, : 2 * n + 1] / n


def fixed_edge_error(n):
    x, y = grid(n)
    exact = np.exp(x) * np.sin(y)
    return abs(solve_plate(exact, *five_point_system(exact)) - exact).max()


def flux_error(n):
    x, y = grid(n)
    qx, qy = heat_flux(np.exp(x) * np.sin(y), 2 * n, n, 1 / n, 3)
    return np.hypot(qx + 3 * np.exp(2) * np.sin(1), qy + 3 * np.exp(2) * np.cos(1))


def flux_edge_error(n):
    x, y = grid(n)
    exact = np.cosh(x) * np.cos(y) + 2 * x - 5 * y
    system = flux_edge_system(exact, {"left": -2 * 3, "bottom": 5 * 3}, 1 / n, 3)
    return abs(solve_plate(exact, *system) - exact).max()


def curved_edge_error(n):
    x, y = grid(n)
    x, y = x - 1.43, y - 0.96
    exact = np.log(np.maximum(np.hypot(x, y) / 0.61, 1))
    system = curved_edge_system(exact, arms_around_hole(x[:, 0], y[0], 0.61), 0)
    return abs(solve_plate(exact, *system) - exact).max()


@pytest.mark.parametrize(
    ("error", "tolerance"),
    [
        (fixed_edge_error, 0.05),
        (flux_error, 0.05),
        (flux_edge_error, 0.05),
        (curved_edge_error, 0.3),  # the curve falls differently among the nodes of each grid
    ],
)
def test_second_order(error, tolerance):
    cells = np.array([4, 6, 8, 12])
    order = -np.polyfit(np.log(cells), np.log([error(n) for n in cells]), 1)[0]
    assert order == pytest.approx(2, abs=tolerance)
