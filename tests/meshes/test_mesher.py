"""The plate mesher, on awkward and on random geometry."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde
from pdelib import Circle, Polygon, Rectangle

pytestmark = pytest.mark.filterwarnings("error")

GRIDS = [
    {"width": 4, "height": 3, "dx": 0.5, "dy": 0.25},
    {"width": 4, "height": 3, "dx": 0.1, "dy": 1},
    {"x": [0, 0.02, 0.5, 1.5, 1.6, 2.9, 4], "y": [0, 0.7, 1, 1.05, 2.5, 3]},
]


def plane(x, y):
    return 1 + 2 * x - 3 * y


def make(grid, holes=(), regions=()):
    return pde.Plate(
        **grid,
        **dict.fromkeys(("left", "right", "bottom", "top"), plane),
        conductivity=2,
        cutouts=[pde.Cutout(shape, plane) for shape in holes],
        regions=[pde.Region(shape, conductivity=2) for shape in regions],
    )


def passes_patch_test(plate):
    """Return the solution, having checked it, and that the mesh has no near-flat angle."""
    solution = pde.finite_element(plate)
    mesh = solution.mesh
    assert_allclose(solution.nodal, plane(*mesh.nodes.T), atol=1e-8)
    named = np.vstack(list(mesh.edges.values()))
    assert sorted(named.tolist()) == sorted(mesh.boundary.tolist())  # so no node hangs
    z = (mesh.nodes @ [1, 1j])[mesh.triangles]
    assert np.angle((np.roll(z, -2, 1) - z) / (np.roll(z, -1, 1) - z), deg=True).max() < 176
    return solution


def solved_mesh(plate):
    return passes_patch_test(plate).mesh


def true_area(mesh, circles, cells=slice(None)):
    """Return the area of some triangles, corrected by the segment of circle over each chord."""
    part = pde.Mesh(mesh.nodes, mesh.triangles[cells])
    area, ends = part.areas.sum(), (part.nodes @ [1, 1j])[part.boundary]
    for circle in circles:
        z = ends - complex(circle.x, circle.y)
        a, b = z[(abs(abs(z) - circle.radius) < 1e-12).all(axis=1)].T
        turn = np.angle(b / a)
        area += circle.radius**2 / 2 * (turn - np.sin(turn)).sum()
    return area


AWKWARD = {
    "through grid nodes": [Circle(2, 1.5, 1)],
    "grazes a grid line": [Circle(2, 1.5, 1 + 1e-7)],
    "smaller than a cell": [Circle(1.23, 1.31, 1e-3)],
    "touches a side": [Circle(1.1, 0.8, 0.8)],
    "almost touches a side": [Circle(1.1, 0.8, 0.8 - 1e-6)],
    "touching circles": [Circle(1, 1.1, 0.5), Circle(1.6, 1.9, 0.5)],
    "almost touching circles": [Circle(1, 1.1, 0.5), Circle(1.6, 1.9, 0.49999)],
    "slit": [Rectangle(0.3, 1.1, 3.3, 1.1001)],
    "thin wall": [Rectangle(0.3, 1e-5, 3.3, 1), Rectangle(0.7, 1.00001, 2.2, 2)],
    "needle": [Polygon([(0.2, 0.3), (3.7, 2.6), (3.7, 2.601)])],
    "diagonal through nodes": [Polygon([(0.5, 2.5), (2.5, 0.5), (2.5, 2.5)])],
    "corner to corner": [Rectangle(1, 0.5, 2, 1.5), Rectangle(2, 1.5, 3, 2.5)],
}


def area_of(shape):
    if isinstance(shape, Circle):
        return np.pi * shape.radius**2
    if isinstance(shape, Rectangle):
        return (shape.x1 - shape.x0) * (shape.y1 - shape.y0)
    return abs(np.linalg.det(shape.points[1:] - shape.points[0])) / 2


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.slow
def test_awkward_shapes_have_their_exact_area(case, grid):
    shapes = AWKWARD[case]
    circles = [shape for shape in shapes if isinstance(shape, Circle)]
    mesh = solved_mesh(make(grid, holes=shapes))
    assert true_area(mesh, circles) == pytest.approx(12 - sum(map(area_of, shapes)), abs=1e-10)
    mesh = solved_mesh(make(grid, regions=shapes))
    for n, shape in enumerate(shapes, start=1):
        area = true_area(mesh, circles, mesh.regions[f"region {n}"])
        assert area == pytest.approx(area_of(shape), abs=1e-10)


@pytest.mark.parametrize("inner", [Circle(2, 1.4, 1.199), Circle(2.06, 1.48, 1.1)])
def test_a_coating_thinner_than_the_bulge_of_a_chord(inner):
    outer = Circle(2, 1.4, 1.2)
    mesh = solved_mesh(make(GRIDS[0], holes=[inner], regions=[outer]))
    area = true_area(mesh, [inner, outer], mesh.regions["region 1"])
    assert area == pytest.approx(area_of(outer) - area_of(inner), abs=1e-10)


def test_three_curves_that_touch_at_one_point():
    outer, inner = Circle(3, 2, 1), Circle(3.25, 2, 0.75)
    mesh = solved_mesh(make({"width": 4, "height": 3, "dx": 0.5, "dy": 1}, [], [outer - inner]))
    area = true_area(mesh, [inner, outer], mesh.regions["region 1"])
    assert area == pytest.approx(area_of(outer) - area_of(inner), abs=1e-10)


def test_material_that_meets_at_a_point_passes_no_heat():
    shut = pde.Insulated()
    holes = [Rectangle(-1, -1, 2, 1.5), Rectangle(2, 1.5, 5, 4)]
    plate = make(GRIDS[0]).replace(
        left=0, right=1, bottom=shut, top=shut, cutouts=[pde.Cutout(hole, shut) for hole in holes]
    )
    assert pde.finite_element(plate).heat_in("right") == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_rectangles_have_their_exact_areas(seed):
    """The rectangles' sides cut the plate into boxes, each of which is all of one thing."""
    rng = np.random.default_rng(seed)
    corners = rng.uniform([-0.5, -0.5], [3, 2], (5, 2)).round(1 + seed % 2)
    boxes = np.hstack([corners, corners + rng.uniform(0.7, 1.8, (5, 2)).round(1)])
    shapes = [Rectangle(*box) for box in boxes]
    mesh = solved_mesh(make(GRIDS[seed % 3], shapes[3:], shapes[:3]))
    x, y = (
        np.unique(np.clip([0, end, *boxes[:, n::2].flat], 0, end)) for n, end in enumerate((4, 3))
    )
    top = np.zeros((len(x) - 1, len(y) - 1))
    for n, shape in enumerate(shapes, start=1):
        top[shape.contains((x[1:, None] + x[:-1, None]) / 2, (y[1:] + y[:-1]) / 2)] = n
    for n, name in enumerate(["plate", "region 1", "region 2", "region 3"]):
        exact = np.outer(np.diff(x), np.diff(y))[top == n].sum()
        assert mesh.areas[mesh.regions.get(name, [])].sum() == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_a_hole_that_bites_a_round_region(seed):
    rng = np.random.default_rng(seed)
    r, R = rng.uniform(0.2, 0.45), rng.uniform(0.5, 0.9)
    d, angle = rng.uniform(R - r, R + r), rng.uniform(-0.4, 0.4)
    region, hole = Circle(1.4, 1.5, R), Circle(1.4 + d * np.cos(angle), 1.5 + d * np.sin(angle), r)
    mesh = solved_mesh(make(GRIDS[seed % 3], [hole], [region]))
    assert true_area(mesh, [hole]) == pytest.approx(12 - area_of(hole), abs=1e-10)
    rim = np.unique(mesh.edges["cutout"])
    assert_allclose(np.hypot(*(mesh.nodes[rim] - [hole.x, hole.y]).T), r)
    half = np.arccos([(d**2 + r**2 - R**2) / (2 * d * r), (d**2 + R**2 - r**2) / (2 * d * R)])
    lens = [r**2, R**2] @ (half - np.sin(2 * half) / 2)
    area = true_area(mesh, [hole, region], mesh.regions["region 1"])
    assert area == pytest.approx(area_of(region) - lens, abs=1e-10)


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_random_shapes_that_nearly_coincide(seed):
    rng = np.random.default_rng(seed)

    def near(low, high):
        return rng.integers(4 * low, 4 * high + 1) / 4 + rng.choice([0, 1e-13, -1e-5, 1e-3, 0.07])

    def shape():
        x, y = near(0.5, 3.5), near(0.5, 2.5)
        return [
            Circle(x, y, near(0.25, 1)),
            Rectangle(x, y, x + near(0.25, 2), y + near(0.25, 2)),
            Polygon(
                [(x, y), (x + near(0.5, 2), y + near(-1, 0)), (x + near(0, 1), y + near(0.5, 2))]
            ),
        ][rng.integers(3)]

    plate = make(GRIDS[seed % 3], [shape(), shape()], [shape() - shape(), shape()])
    solution = passes_patch_test(plate)
    x, y = rng.uniform(0, [[4], [3]], (2, 300))
    x, y = x[plate.contains(x, y)], y[plate.contains(x, y)]
    assert_allclose(solution.at(x, y), plane(x, y), atol=0.08)  # 3.6 times the bulge of a chord


@pytest.mark.parametrize(("scale", "origin"), [(1e-6, 0), (1e6, 0), (1, 1000)])
def test_units_and_origin_do_not_matter(scale, origin):
    grid = {"x": origin + scale * np.linspace(0, 4, 9), "y": origin + scale * np.linspace(0, 3, 8)}
    hole = Circle(origin + 1.7 * scale, origin + 1.4 * scale, 0.8 * scale)
    mesh = pde.elements.triangulate(make(grid, [hole]))
    polygon = 8 * 0.8**2 * np.sin(np.pi / 8)
    assert 12 - np.pi * 0.8**2 < mesh.areas.sum() / scale**2 <= 12 - polygon + 1e-9


def test_gaps_near_rounding_error_are_meshed_or_refused():
    warnings.filterwarnings("ignore", "The mesh could not")  # too narrow to grade down to
    for gap in np.geomspace(1e-10, 1e-7, 7):
        holes = [Rectangle(gap, -1, 2, 1.1), Circle(1.25, 0.75, 1.25 - gap)]
        try:
            solution = pde.finite_element(make(GRIDS[0], holes))
        except pde.ProblemError as error:
            assert "cannot be meshed near" in str(error)
        else:
            assert_allclose(solution.nodal, plane(*solution.mesh.nodes.T), atol=1e-6)
