"""The steps of the method for one element at a time, to check a calculation by hand."""

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import MAX_NODES, array
from pdelib.elements.simplex import Simplices
from pdelib.errors import ProblemError
from pdelib.formulas import Formula, checked
from pdelib.kinds import Array, Matrix, Value
from pdelib.meshes.mesh import Mesh
from pdelib.system.quadrature import scatter


def shape_functions(corners: ArrayLike, points: ArrayLike) -> Array:
    """Return the value of each corner's shape function at a point, or at many.

    Parameters
    ----------
    corners : array_like
        The two ends of a line, ``[x1, x2]``, or three (x, y) pairs.
    points : array_like
        Values of x for a line, and (x, y) pairs for a triangle.

    Examples
    --------
    >>> shape_functions([(0, 0), (4, 0), (0, 2)], (1, 1))
    array([0.25, 0.25, 0.5 ])
    """
    element = _element(corners)
    points = array(points, "points")
    if len(element.corners) == 1:
        points = points[..., None]
    elif points.shape[-1:] != (2,):
        raise ProblemError(f"points has shape {points.shape}, but must hold (x, y) pairs.")
    # Each shape function is linear, and only the first is 1 at the first corner.
    N = (points - element.nodes[0]) @ element.gradients[:, :, 0]
    N[..., 0] += 1
    return N + 0.0


def element_matrix(corners: ArrayLike, conductivity: Value = 1.0) -> Array:
    """Return an element's conduction matrix, the integral of ``k' grad N_i . grad N_j``.

    Examples
    --------
    >>> element_matrix([0, 2.5])
    array([[ 0.4, -0.4],
           [-0.4,  0.4]])
    """
    element = _element(corners)
    return element.conduction(_values(element, conductivity, "conductivity"))[0] + 0.0


def element_load(corners: ArrayLike, source: Value) -> Array:
    """Return an element's load, the integral of ``source * N_i``.

    With the two (x, y) ends of a side as `corners`, this shares out a flux through that side.

    Examples
    --------
    >>> element_load([0, 2.5], 10)
    array([12.5, 12.5])
    """
    element = _element(corners)
    return element.load(_values(element, source, "source"))[0]


def element_mass(corners: ArrayLike, capacity: Value = 1.0) -> Array:
    """Return an element's consistent mass matrix, the integral of ``capacity * N_i * N_j``.

    With the two (x, y) ends of a side, and h for `capacity`, this is its convection matrix.

    Examples
    --------
    >>> element_mass([(0, 0), (3, 4)], 6)
    array([[10.,  5.],
           [ 5., 10.]])
    """
    element = _element(corners)
    return element.mass(_values(element, capacity, "capacity"))[0]


def assemble(elements: ArrayLike, parts: ArrayLike) -> Matrix | Array:
    """Add element matrices into a sparse matrix, or element loads into a vector.

    Parameters
    ----------
    elements : array_like
        The node numbers of each element, counted from 0.
    parts : array_like
        A matrix, or a load, for each element.

    Examples
    --------
    >>> assemble([(0, 1), (1, 2)], [element_load([0, 2], 10), element_load([2, 5], 10)])
    array([10., 25., 15.])
    """
    cells = array(elements, "elements")
    parts = array(parts, "parts")
    not_a_node = (cells < 0) | (cells > MAX_NODES) | (cells % 1 != 0)
    if cells.ndim != 2 or not cells.size or not_a_node.any():
        raise ProblemError("elements must have a row of node numbers, from 0, for each element.")
    if parts.shape not in (cells.shape, (*cells.shape, cells.shape[1])):
        raise ProblemError(
            f"parts has shape {parts.shape}, but these elements need {cells.shape} for loads "
            f"or {(*cells.shape, cells.shape[1])} for matrices."
        )
    return scatter(cells.astype(int), parts, int(cells.max()) + 1)


def _element(corners: ArrayLike) -> Simplices:
    nodes = array(corners, "corners")
    nodes = nodes[:, None] if nodes.ndim == 1 else nodes
    if nodes.shape not in ((2, 1), (2, 2), (3, 2)):
        raise ProblemError("corners must be [x1, x2], or else two or three (x, y) pairs.")
    if len(nodes) == 3:
        Mesh(nodes, [(0, 1, 2)])  # refuses a flat triangle
    elif (nodes[0] == nodes[1]).all():
        raise ProblemError("The two corners are the same point, so the element has no length.")
    return Simplices(nodes, np.arange(len(nodes))[None])


def _values(element: Simplices, value: Value, name: str) -> Array:
    return Formula(checked(value, name, "xy"[: len(element.corners)]), name)(element.points)
