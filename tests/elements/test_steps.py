"""One element at a time, against the formulas worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde
from pdelib import elements

TRIANGLE = np.array([(1.0, 0.5), (4.0, 1.5), (2.0, 3.5)])  # area 4


@pytest.mark.parametrize("corners", [TRIANGLE, TRIANGLE[::-1]])
def test_a_triangle_either_way_round(corners):
    coefficients = np.linalg.inv(np.column_stack([np.ones(3), corners]))  # N = a + b x + c y
    slopes = coefficients[1:]
    assert_allclose(elements.shape_functions(corners, corners), np.eye(3), atol=1e-15)
    assert_allclose(elements.shape_functions(corners, (2, 2)), [1, 2, 2] @ coefficients)
    assert_allclose(elements.element_matrix(corners, 3), 3 * 4 * slopes.T @ slopes)
    assert_allclose(elements.element_mass(corners, 3), np.eye(3) + 1)
    x = corners[:, 0]
    assert_allclose(elements.element_load(corners, lambda x: x), (x + x.sum()) / 3)


@pytest.mark.parametrize("ends", [[1, 3], [3, 1]])
def test_a_line_either_way_round(ends):
    assert_allclose(elements.shape_functions(ends, ends), np.eye(2))
    assert_allclose(elements.element_matrix(ends, lambda x: x), [[1, -1], [-1, 1]])
    assert_allclose(elements.element_mass(ends, 3), [[2, 1], [1, 2]])
    assert_allclose(elements.element_load(ends, lambda x: 3 * x), np.add(ends, 4))


def test_the_steps_add_up_to_the_whole(distorted):
    body = pde.Body(mesh=distorted, other_edges=0, conductivity=lambda x: 1 + x, source=lambda y: y)
    equations, corners = elements.Equations(body), distorted.nodes[distorted.triangles]
    matrices = [elements.element_matrix(c, body.conductivity) for c in corners]
    loads = [elements.element_load(c, body.source) for c in corners]
    K, F = np.zeros((42, 42)), np.zeros(42)
    for nodes, matrix, load in zip(distorted.triangles, matrices, loads, strict=True):
        K[np.ix_(nodes, nodes)] += matrix
        F[nodes] += load
    assert_allclose(equations.element_matrices(), matrices)
    assert_allclose(equations.element_loads(), loads)
    for matrix in (equations.stiffness(), elements.assemble(distorted.triangles, matrices)):
        assert_allclose(matrix.toarray(), K, atol=1e-13)
    for load in (equations.load(), elements.assemble(distorted.triangles, loads)):
        assert_allclose(load, F)


def test_assembly_of_more_triangles_than_one_block():
    plate = pde.Plate(
        x=np.linspace(0, 1, 91) ** 2, height=1, dy=1 / 60, left=0, right=0, bottom=0, top=0
    )
    equations = elements.Equations(plate)
    plain = elements.assemble(equations.elements, equations.element_matrices())
    assert abs(equations.stiffness() - plain).max() < 1e-10


def test_changing_a_returned_matrix_changes_nothing_else():
    equations = elements.Equations(pde.Rod(length=10, dx=2.5, source=10, left=40, right=200))
    equations.stiffness().data[:] = 0
    equations.load()[:] = 0
    assert_allclose(equations.solve(), [40, 173.75, 245, 253.75, 200])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: elements.element_matrix([(0, 0), (1, 1), (2, 2)]), "flat"),
        (lambda: elements.element_matrix([2, 2]), "no length"),
        (lambda: elements.element_matrix([0, 1, 2]), "corners must be"),
        (lambda: elements.element_load([0, 1], "10"), "must be a number"),
        (lambda: elements.shape_functions(TRIANGLE, 1), "pairs"),
        (lambda: elements.assemble([(0, -1)], [(1, 1)]), "node numbers"),
        (lambda: elements.assemble([(0, 1)], [(1, 1, 1)]), "parts has shape"),
        (lambda: elements.triangulate(pde.Rod(length=1, dx=1, left=0, right=0)), "Plate"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pde.ProblemError, match=message):
        call()
