"""pdelib.plain's finite elements, against hand calculations, exact solutions and the solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdelib as pde
from pdelib.plain import elements as plain


def halved_rectangles(x, y):
    """Return the nodes of a grid, row by row, and its cells cut into anticlockwise triangles."""
    nodes = np.array([(across, up) for up in y for across in x], dtype=float)
    triangles = []
    for j in range(len(y) - 1):
        for i in range(len(x) - 1):
            below = j * len(x) + i
            above = below + len(x)
            triangles += [(below, below + 1, above + 1), (below, above + 1, above)]
    return nodes, triangles


def test_the_heated_rod_has_its_exact_temperatures_and_reactions():
    K, F = plain.assemble_rod([0, 2.5, 5, 7.5, 10], k_prime=1, S=10)
    T = plain.solve_fixed(K, F, left=40, right=200)
    assert_allclose(T, [40, 173.75, 245, 253.75, 200])
    assert_allclose(plain.reactions(K, F, T), [-66, 0, 0, 0, -34], atol=1e-11)


def test_the_heated_plate_has_the_temperatures_of_the_five_point_formula():
    nodes, triangles = halved_rectangles(range(0, 41, 10), range(0, 41, 10))
    x, y = nodes.T
    fixed = np.select([x == 0, x == 40, y == 0, y == 40], [75, 50, 0, 100], np.nan)
    T = plain.solve_mesh(*plain.assemble_mesh(nodes, triangles, k_prime=0.49), fixed)
    rows = [[42.857, 33.259, 33.929], [63.170, 56.250, 52.455], [78.571, 76.116, 69.643]]
    assert_allclose(T.reshape(5, 5)[1:-1, 1:-1], rows, atol=5e-4)


MATRIX = [[3, -3, 0], [-3, 5, -2], [0, -2, 2]]
CORNERS = [[0, 0], [4, 1], [1, 3]]


def convection(nodes):
    K, F = np.zeros((3, 3)), np.zeros(3)
    K, F = plain.add_convection(K, F, nodes, [(0, 1)], h=1, Ta=7)
    return np.column_stack([K, F])


@pytest.mark.parametrize("kind", [list, np.array, np.uint8], ids=["list", "array", "unsigned"])
@pytest.mark.parametrize(
    ("call", "whole"),
    [
        (lambda x: plain.shape(2, 5, x), [1, 3, 4]),
        (lambda sizes: plain.line_matrix(*sizes), [4, 3]),
        (lambda x: np.column_stack(plain.assemble_rod(x, 2, 99)), [0, 3, 10]),
        (lambda F: plain.solve_fixed(MATRIX, F, 40, 11), [1, 7, 4]),
        (lambda T: plain.reactions(MATRIX, [1, 7, 4], T), [40, 29, 10]),
        (lambda corners: np.hstack(plain.triangle(corners)), CORNERS),
        (lambda corners: plain.conduction(corners, 3), CORNERS),
        (lambda nodes: np.column_stack(plain.assemble_mesh(nodes, [(0, 1, 2)], 3, 1)), CORNERS),
        (convection, CORNERS),
        (lambda F: plain.add_convection(MATRIX, F, CORNERS, [(0, 1)], 1, 7)[1], [1, 7, 4]),
        (lambda F: plain.solve_mesh(MATRIX, F, [40, np.nan, 11]), [1, 7, 4]),
    ],
)
def test_integers_give_the_same_floats(call, whole, kind):
    assert_array_equal(call(kind(whole)), call(np.array(whole, dtype=float)), strict=True)


@pytest.mark.parametrize("seed", range(10))
def test_the_solver_agrees_on_an_uneven_rod(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum([0, *rng.uniform(0.3, 2, seed + 1)])
    k_prime, S, left, right = rng.uniform([0.2, -9, -50, 60], [5, 9, 50, 200])
    K, F = plain.assemble_rod(x, k_prime, S)
    T = plain.solve_fixed(K, F, left, right)

    rod = pde.Rod(x=x, conductivity=k_prime, source=S, left=left, right=right)
    solution = pde.finite_element(rod)
    assert_allclose(solution.T, T, atol=1e-10)
    heat = [solution.heat_in("left"), solution.heat_in("right")]
    assert_allclose(heat, plain.reactions(K, F, T)[[0, -1]], atol=1e-10)
    middle = 0.3 * x[0] + 0.7 * x[1]
    assert_allclose(solution.at(middle), plain.shape(x[0], x[1], middle) @ T[:2])


@pytest.mark.parametrize("seed", range(10))
def test_the_solver_agrees_on_a_distorted_mesh_with_four_unlike_edges(seed):
    rng = np.random.default_rng(seed)
    nx, ny = rng.choice(range(3, 9), size=2, replace=False)
    nodes, triangles = halved_rectangles(0.5 * np.arange(nx), 0.4 * np.arange(ny))
    nodes += rng.uniform(-0.07, 0.07, nodes.shape)
    number = np.arange(nx * ny).reshape(ny, nx)
    lines = dict(left=number[:, 0], right=number[:, -1], bottom=number[0], top=number[-1])
    sides = {name: np.column_stack([line[:-1], line[1:]]) for name, line in lines.items()}
    k_prime, S, h, Ta, left, right = rng.uniform([0.5, -9, 0.1, 0, 0, 60], [5, 9, 2, 40, 50, 99])

    K, F = plain.assemble_mesh(nodes, triangles, k_prime, S)
    K, F = plain.add_convection(K, F, nodes, sides["top"], h, Ta)
    fixed = np.full(len(nodes), np.nan)
    fixed[lines["left"]] = left
    fixed[lines["right"]] = right
    T = plain.solve_mesh(K, F, fixed)

    edges = dict(left=left, right=right, bottom=pde.Insulated(), top=pde.Convection(h, Ta))
    mesh = pde.Mesh(nodes, triangles, sides)
    solution = pde.finite_element(pde.Body(mesh=mesh, conductivity=k_prime, source=S, edges=edges))
    assert_allclose(solution.T, T, atol=1e-10)
    assert_allclose(solution.reactions(), plain.reactions(K, F, T), atol=1e-9)


def test_line_elements_are_second_order_between_the_nodes():
    errors = []
    for n in (8, 16):
        x = np.linspace(0, 1, n + 1) ** 1.2
        T = plain.solve_fixed(*plain.assemble_rod(x, k_prime=2, S=12), left=1, right=3)
        middles = (x[1:] + x[:-1]) / 2
        found = [plain.shape(x[e], x[e + 1], middles[e]) @ T[e : e + 2] for e in range(n)]
        errors.append(abs(found - (1 + 5 * middles - 3 * middles**2)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


def test_triangles_are_second_order_with_a_source_and_a_convective_edge():
    # With k′ = 2 and S = 12, this T has k′ ∂T/∂y = h (Ta − T) on y = 1, for h = 4 and Ta = −6.
    def exact(x, y):
        return -3 * y**2 + np.cos(2 * x) * np.exp(-2 * y)

    errors = []
    for n in (2, 4):
        nodes, triangles = halved_rectangles(
            np.linspace(0, 2, 5 * n + 1), np.linspace(0, 1, 4 * n + 1)
        )
        x, y = nodes.T
        top = np.flatnonzero(y == 1)
        K, F = plain.assemble_mesh(nodes, triangles, k_prime=2, S=12)
        K, F = plain.add_convection(K, F, nodes, np.column_stack([top[:-1], top[1:]]), h=4, Ta=-6)
        fixed = np.where((x == 0) | (x == 2) | (y == 0), exact(x, y), np.nan)
        errors.append(abs(plain.solve_mesh(K, F, fixed) - exact(x, y)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)
