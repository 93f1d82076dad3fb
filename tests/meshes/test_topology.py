"""Surfaces that overlap, surfaces that touch without being joined, and naming edges by place."""

import math

import numpy as np
import pytest

import pdelib as pde
from pdelib.guards.shapes import check_joins

pytestmark = pytest.mark.filterwarnings("error")


def block(x0, y0, x1, y1, nx=4, ny=3):
    x, y = np.linspace(x0, x1, nx + 1), np.linspace(y0, y1, ny + 1)
    return pde.elements.triangulate(pde.Plate(x=x, y=y, left=0, right=0, bottom=0, top=0))


def ring(inner, outer, sides, turn=0.0):
    z = np.exp(1j * (turn + 2 * np.pi * np.arange(sides) / sides))
    z, n = np.r_[inner * z, outer * z], np.arange(sides)
    m = (n + 1) % sides
    triangles = np.r_[np.c_[n, n + sides, m + sides], np.c_[n, m + sides, m]]
    return pde.Mesh(np.c_[z.real, z.imag], triangles)


def both(a, b, scale=1.0):
    n, m = len(a.nodes), len(a.triangles)
    regions = {"a": np.arange(m), "b": m + np.arange(len(b.triangles))}
    nodes, triangles = np.r_[a.nodes, b.nodes], np.r_[a.triangles, b.triangles + n]
    return pde.Mesh(scale * nodes @ [[0.8, 0.6], [-0.6, 0.8]], triangles, None, regions)


def named(mesh, name):
    return pde.Mesh(mesh.nodes, mesh.triangles, {name: mesh.boundary}, mesh.regions)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
@pytest.mark.parametrize(
    "other",
    [
        block(0.7, 0.4, 0.71, 0.41),
        block(0, 0, 2, 1),
        block(0, 0, 2, 1, 5, 7),
        block(1.99, 0, 3, 1),
        block(1.99, 0.99, 3, 2),
        block(0.1, -9, 0.11, 20, 1, 1),
        ring(0.2, 0.5, 12),
    ],
    ids=["inside", "copy", "remeshed", "strip", "corner", "across", "ring"],
)
def test_overlaps_are_refused_by_name(other, scale):
    with pytest.raises(pde.ProblemError, match="'a' and 'b' overlap.*BooleanFragments"):
        both(block(0, 0, 2, 1), other, scale)


def test_a_fan_that_winds_past_a_full_turn_overlaps():
    z = np.r_[0, np.exp(1.1j * np.arange(7))]
    with pytest.raises(pde.ProblemError, match="Triangles 0 and 5 overlap"):
        pde.Mesh(np.c_[z.real, z.imag], [(0, n, n + 1) for n in range(1, 7)])


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (block(0, 0, 2, 1), block(2, 0, 3, 1)),
        (block(0, 0, 2, 1), block(2, 0.13, 3, 1.7, 2, 11)),
        (block(0, 0, 2, 1), block(2, 0.4, 2.1, 0.41)),
        (block(0, 0, 2, 1), block(2 - 1e-5, 0, 3, 1, 2, 5)),
        (ring(0.5, 1, 16), ring(1, 2, 16)),
        (ring(0.5, 1, 16), ring(1, 2, 16, 0.1)),
        (ring(0.9, 1, 90), ring(1, 2, 7, 0.3)),
        (ring(0.5, 1, 7), ring(1, 1.1, 90, 0.3)),
    ],
)
def test_surfaces_that_touch_give_one_warning(a, b):
    for mesh in (both(a, b), named(both(a, b, 1e-3), "walls")):
        with pytest.warns(pde.AccuracyWarning, match="'a' and 'b' touch.*BooleanFragments") as seen:
            check_joins(mesh)
        assert len(seen) == 1
    check_joins(named(both(a, b), "the crack"))


def test_finite_element_warns_of_an_unjoined_body():
    mesh = named(both(block(0, 0, 2, 1), block(2, 0, 3, 1)), "walls")
    with pytest.warns(pde.AccuracyWarning, match="BooleanFragments"):
        pde.finite_element(pde.Body(mesh=mesh, edges={"walls": 1}))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (block(0, 0, 2, 1), block(2.002, 0, 3, 1)),
        (block(0, 0, 2, 1), block(2, 1, 3, 2)),
        (ring(0.5, 1, 40), ring(1.02, 2, 33)),
        (ring(0.999, 1, 12), block(0, 0, 0.1, 0.1)),
    ],
    ids=["gap", "corners", "round gap", "thin shell"],
)
def test_parts_that_are_apart_are_quiet(a, b):
    check_joins(both(a, b))


def test_a_crack_into_one_piece_is_quiet_unless_it_looks_like_an_unjoined_interface():
    nodes = [(0, 0), (1, 0), (1, 0), (2, 0), (1, 1), (2, 2), (0, 2)]
    triangles = [(0, 1, 4), (0, 4, 6), (4, 5, 6), (2, 3, 4), (3, 5, 4)]
    check_joins(named(pde.Mesh(nodes, triangles), "walls"))
    regions = {"a": [0, 1, 2], "b": [3, 4]}
    check_joins(pde.Mesh(nodes, triangles, {"cut": [(1, 4), (2, 4)]}, regions))
    with pytest.warns(pde.AccuracyWarning, match=r"\(1, 0.5\)"):
        check_joins(named(pde.Mesh(nodes, triangles, None, regions), "walls"))


def test_edges_named_by_place_solve_a_wall():
    bare = block(0, 0, 2, 1, 1, 3)
    bare = pde.Mesh(bare.nodes, bare.triangles)
    mesh = bare.with_edges(hot=lambda x: x < 1e-9, cold=lambda x, y: math.isclose(x, 2))
    edges = {"hot": 10, "cold": 0}
    body = pde.Body(mesh=mesh, conductivity=3, edges=edges, other_edges=pde.Insulated())
    assert pde.finite_element(body).heat_in("hot") == pytest.approx(15)
    assert not bare.edges
    again = mesh.with_edges(hot=lambda y, x: x == 0 or x == 2)  # not the top, which spans the two
    assert {name: len(pairs) for name, pairs in again.edges.items()} == {"hot": 6, "cold": 3}


def test_a_curved_edge_is_found_by_its_nodes():
    mesh = ring(1, 2, 9).with_edges(bore=lambda x, y: np.isclose(np.hypot(x, y), 1))
    assert np.hypot(*mesh.nodes[mesh.edges["bore"]].T) == pytest.approx(np.ones((2, 9)))


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (lambda x, y: x > 5, "no side.*x = 0 to 2"),
        (lambda x, y: x - 2, "True or False"),
        (lambda x, y: None, "True or False"),
        (lambda x, y: math.log(x) < 0, "failed"),
        (lambda p: p[0] == 0, "function of 'p'"),
        ([(0, 1)], "must be a function"),
    ],
)
def test_bad_tests_of_place(test, message):
    with pytest.raises(pde.ProblemError, match=f"hot .*{message}"):
        block(0, 0, 2, 1).with_edges(hot=test)
