"""Meshes and bodies: what they accept, and what they refuse."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde

NODES, TRIANGLES = [(0, 0), (2, 0), (2, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)]


def heated(mesh):
    edges = {"left": 3, "right": pde.Robin(2, 1), "top": pde.Flux(1), "bottom": pde.Insulated()}
    return pde.Body(
        mesh=mesh, edges=edges, conductivity={"west": 1, "east": 4}, source=2, diffusivity=1
    )


@pytest.mark.parametrize("steps", [(), (0.1, 0.3)])
def test_clockwise_triangles_and_unused_nodes_change_nothing(distorted, steps):
    triangles = distorted.triangles + 1
    triangles[::2] = triangles[::2, ::-1]
    given = triangles.copy()
    edges = {
        name: np.vstack([pairs[:, ::-1], pairs]) + 1 for name, pairs in distorted.edges.items()
    }
    messy = pde.Mesh([(9, 9), *distorted.nodes], triangles, edges, distorted.regions)
    assert (triangles == given).all()
    clean, result = (pde.finite_element(heated(mesh), *steps) for mesh in (distorted, messy))
    assert np.isnan(result.T[..., 0]).all()
    assert_allclose(result.T[..., 1:], clean.T)
    assert_allclose(result.flux().qx[1:], clean.flux().qx)
    assert result.at(1, 1) == pytest.approx(clean.at(1, 1))
    for edge in edges:
        assert result.heat_in(edge) == pytest.approx(clean.heat_in(edge))


def test_refining_keeps_the_shape_and_the_names(distorted):
    fine = distorted.refined()
    assert (len(fine.nodes), len(fine.triangles)) == (13 * 11, 240)
    assert_allclose(fine.areas, np.repeat(distorted.areas / 4, 4))
    assert_allclose(fine.nodes[fine.edges["right"], 0], np.full((10, 2), 3))
    west = fine.areas[fine.regions["west"]].sum()
    assert west == pytest.approx(distorted.areas[distorted.regions["west"]].sum())


def test_a_body_is_immutable_and_can_be_copied(distorted):
    body = heated(distorted)
    with pytest.raises(ValueError, match="read-only"):
        body.mesh.triangles[0, 0] = 1
    with pytest.raises(TypeError):
        body.edges["left"] = 0
    copy = pickle.loads(pickle.dumps(body))
    assert_allclose(pde.finite_element(copy).T, pde.finite_element(body).T)
    finer = pde.finite_element(body.replace(mesh=distorted.refined()))
    assert finer.heat_in("top") == pytest.approx(3)


def test_other_edges_overlapping_names_and_a_line_inside():
    edges = {"rim": [(0, 1), (1, 2), (2, 3), (3, 0)], "base": [(0, 1)], "seam": [(0, 2)]}
    mesh = pde.Mesh(NODES, TRIANGLES, edges).refined()
    body = pde.Body(mesh=mesh, conductivity=1, edges={"base": 0}, other_edges=pde.Flux(2))
    solution = pde.finite_element(body)
    heat = [solution.heat_in(edge) for edge in ("base", "other_edges", "rim")]
    assert_allclose(heat, [-8, 8, 0], atol=1e-12)
    wired = pde.finite_element(body.replace(edges={"base": 0, "seam": pde.Flux(1)}))
    assert wired.heat_in("base") == pytest.approx(-8 - np.sqrt(5))
    with pytest.raises(pde.ProblemError, match="overlap"):
        body.replace(edges={"base": 0, "rim": 1})
    with pytest.raises(pde.ProblemError, match="outside the material"):
        solution.at(1, 1.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nodes": [(0, 0), (2, 0), (2, 1), (4, 2)]}, "Triangle 1 is flat"),
        ({"triangles": [(0, 1, 1)]}, "Triangle 0 is flat"),
        ({"nodes": [(0, 0), (2, 0), (2, 1), (3, 1)]}, "overlap"),
        ({"triangles": [(0, 1, 2), (2, 1, 0)]}, "overlap"),
        ({"nodes": np.transpose(NODES)}, "transposed"),
        ({"nodes": np.ones((4, 3))}, "x and y"),
        ({"nodes": 4}, "x and y"),
        ({"nodes": [*NODES[:3], (0, np.nan)]}, "finite"),
        ({"triangles": [(0, 1, 2, 3)]}, "linear triangles only"),
        ({"triangles": [(1, 2, 3), (1, 3, 4)]}, "node 4, but they are numbered from 0 to 3"),
        ({"triangles": [(0, 1, -1)]}, "node -1"),
        ({"triangles": [(0, 1, 2.5)]}, "node 2.5"),
        ({"triangles": []}, "empty"),
        ({"triangles": "012"}, "numbers only"),
        ({"edges": {"cut": [(1, 3)]}}, "no triangle has that side"),
        ({"edges": {"cut": [0, 1, 2]}}, "a pair"),
        ({"edges": [(0, 1)]}, "dict"),
        ({"regions": {"core": [2]}}, "triangle 2"),
    ],
)
def test_bad_meshes(changes, message):
    with pytest.raises(pde.ProblemError, match=message):
        pde.Mesh(**{"nodes": NODES, "triangles": TRIANGLES} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mesh": "part.msh"}, "Mesh.read"),
        ({"edges": {"left": 0, "top": 0}}, "No condition for 'right', 'bottom'"),
        ({"mesh": pde.Mesh(NODES, TRIANGLES), "edges": {}, "conductivity": 1}, "4 unnamed sides"),
        ({"edges": {"lfet": 0}}, "'lfet'.*'left'"),
        ({"edges": 0}, "dict"),
        ({"other_edges": pde.Gradient(1)}, "Robin"),
        ({"conductivity": {"west": 1}}, "Add 'east'"),
        ({"conductivity": {"west": 1, "east": 0}}, "greater than 0"),
        ({"conductivity": None}, "needs the material's conductivity"),
        ({"source": {"north": 1}}, "no such region"),
        ({"source": np.ones(60)}, "shape"),
        ({"initial": np.full(42, np.nan)}, "finite"),
        ({"left": 0}, "no edge or argument"),
    ],
)
def test_bad_bodies(distorted, changes, message):
    with pytest.raises(pde.ProblemError, match=message):
        heated(distorted).replace(**changes)


@pytest.mark.parametrize(
    "nodes, triangles, slit",
    [
        ([(1, 0), (2, 0), (1, 1)], [(3, 4, 5)], [(3, 5)]),  # the nodes are there twice
        ([(2, 0), (1, 0.3)], [(1, 3, 4), (4, 3, 2)], [(1, 4), (4, 2)]),  # a node hangs on a side
    ],
)
def test_a_seam_is_refused_unless_it_is_named_as_a_slit(nodes, triangles, slit):
    nodes, triangles = [(0, 0), (1, 0), (1, 1), *nodes], [(0, 1, 2), *triangles]
    with pytest.raises(pde.ProblemError, match=r"seam at \(1, "):
        pde.Body(mesh=pde.Mesh(nodes, triangles), other_edges=0)
    mesh = pde.Mesh(nodes, triangles, {"slit": [(1, 2), *slit]})
    assert pde.finite_element(pde.Body(mesh=mesh, other_edges=7)).at(1, 0.5) == pytest.approx(7)
