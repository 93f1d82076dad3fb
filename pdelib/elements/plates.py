"""The mesh of a plate."""

from pdelib.geometry.cells import grid_coordinates
from pdelib.kinds import Array
from pdelib.meshes.layout import Layout, PlateMesh
from pdelib.meshes.mesh import Mesh
from pdelib.meshes.mesher import mesh_layout
from pdelib.problem.base import require
from pdelib.problem.plate import Plate


def triangulate(plate: Plate) -> Mesh:
    """Return the mesh that `finite_element` uses for a plate.

    Its edges have the names of the sides and cutouts. Its regions are ``"plate"``, and
    ``"region 1"``, ``"region 2"`` and so on for what shows of each of the plate's regions.

    Examples
    --------
    >>> mesh = triangulate(Plate(width=4, height=3, dx=1, left=0, right=0, bottom=0, top=1))
    >>> len(mesh.nodes), len(mesh.triangles)
    (20, 24)
    """
    require(plate, "triangulate", Plate)
    return mesh_plate(plate).mesh


def mesh_plate(plate: Plate) -> PlateMesh:
    """Return a mesh whose sides follow the plate's outline and the borders of its regions."""
    curves = [border.curve for border in plate.outline]
    names = [border.name for border in plate.outline]
    shapes = [region.shape for region in plate.regions]
    return mesh_layout(Layout(plate.axes, plate.tol, curves, names, shapes, plate.contains))


def in_cells(plate: Plate, points: Array) -> Array:
    """Return the points' coordinates as fractional values of the plate's i and j."""
    return grid_coordinates(plate.axes, points)
