"""A rod, a plate and a body in one form: elements, their materials, and the sides on each edge."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from pdelib.elements.simplex import Simplices
from pdelib.geometry.cells import grid_coordinates
from pdelib.geometry.curves import midpoints
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.layout import Layout, PlateMesh
from pdelib.meshes.mesh import Mesh, find_sides
from pdelib.meshes.mesher import mesh_layout
from pdelib.problem.base import require
from pdelib.problem.body import Body
from pdelib.problem.conditions import Condition
from pdelib.problem.materials import Material
from pdelib.problem.outline import by_condition, require_material
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod


@dataclass(frozen=True, eq=False)
class Domain:
    """What assembly needs to know. A side is ``corners * element + the corner that faces it``."""

    problem: Rod | Plate | Body
    nodes: Array
    cells: Indices
    mesh: Mesh | None
    conditions: list[tuple[str, Condition, Indices]]  # each with its edge's name, and its sides
    edges: dict[str, Indices]  # the sides of each edge that heat_in can be asked about
    probes: Any = None  # for each element, a point that lies in the same regions of the true shape
    unresolved: Array | None = None  # a place where the mesher could not grade finely enough

    def covers(self, region: Any) -> Mask:
        """Say which elements are in a region, given its shape or its name."""
        if self.mesh and isinstance(region, str):
            return np.bincount(self.mesh.regions[region], minlength=len(self.cells)) > 0
        return region.contains(*self.probes.T)

    def material(self, on: Simplices, owners: Indices | slice = slice(None)) -> Material:
        """Return the material at the quadrature points of `on`, or in one column if that will do.

        `owners` are the elements that `on` belongs to, if it holds sides.
        """
        stated = self.problem.stated("conductivity", "diffusivity", "capacity")
        varies = any(callable(statement.value) for statement in stated)
        points = on.points if varies else np.broadcast_to(0.0, (1, len(on.cells), 1))
        return Material(self.problem, points, lambda region: self.covers(region)[owners, None])

    def on_nodes(self, value: Any) -> Any:
        """Carry an array from the problem's nodes to these. A gap takes its neighbour's value."""
        if not isinstance(value, np.ndarray):
            return value
        values = np.ma.filled(value, np.nan)
        if isinstance(self.problem, Body) or len(self.nodes) == len(values) == values.size:
            return values
        gaps = ~np.isfinite(values)
        nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
        places = grid_coordinates(self.problem.axes, self.nodes).T
        return ndimage.map_coordinates(values[*nearest], places, order=1, mode="nearest")


class Edge:
    """The sides that share a condition, as elements of their own: points on a rod, or lines."""

    def __init__(self, domain: Domain, name: str, condition: Any, sides: Indices) -> None:
        self.name = name
        self.condition = condition
        self.sides = sides
        corners = domain.cells.shape[1]
        self.owners, opposite = np.divmod(sides, corners)
        ends = (opposite[:, None] + np.arange(1, corners)) % corners
        cells = domain.cells[self.owners[:, None], ends]
        self.on = Simplices(domain.nodes, cells, domain.problem.power)
        # The shape function of the opposite corner rises straight inwards.
        gradients = Simplices(domain.nodes, domain.cells[self.owners]).gradients
        inward = gradients[:, opposite, np.arange(len(sides))]
        self.normal = -inward / np.linalg.norm(inward, axis=0)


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
    return _mesh(plate).mesh


def _mesh(plate: Plate) -> PlateMesh:
    """Return a mesh whose sides follow the plate's outline and the borders of its regions."""
    curves, names, _ = zip(*plate.outline, strict=True)
    shapes = [region.shape for region in plate.regions]
    return mesh_layout(Layout(plate.axes, plate.tol, curves, names, shapes, plate.contains))


def domain_of(problem: Rod | Plate | Body) -> Domain:
    """Return the elements of a problem, meshing it if need be."""
    if isinstance(problem, Rod):
        return _rod(problem)
    return _plate(problem) if isinstance(problem, Plate) else _body(problem)


def _rod(rod: Rod) -> Domain:
    nodes = rod.nodes_and_faces[:, None]
    cells = np.arange(len(nodes) - 1)[:, None] + np.arange(2)
    edges = {side: np.array([1 if side == "left" else cells.size - 2]) for side in rod.sides}
    conditions = [(side, condition, edges[side]) for side, condition in rod.conditions]
    return Domain(rod, nodes, cells, None, conditions, edges, probes=midpoints(nodes))


def _plate(plate: Plate) -> Domain:
    require_material(plate, np.ix_(*plate.axes))
    mesh, along, probes, unresolved = _mesh(plate)
    pairs = dict(zip((border.curve for border in plate.outline), along, strict=True))
    edges = {name: np.empty(0, int) for name, _ in plate.conditions}
    conditions = []
    meshed = [b for b in plate.outline if len(pairs[b.curve]) and b.name in edges]
    for borders in by_condition(meshed):
        _, name, condition = borders[0]
        sides = find_sides(mesh, np.vstack([pairs[border.curve] for border in borders]))
        conditions.append((name, condition, sides))
        edges[name] = np.append(edges[name], sides)
    return Domain(plate, mesh.nodes, mesh.triangles, mesh, conditions, edges, probes, unresolved)


def _body(body: Body) -> Domain:
    mesh = body.mesh
    conditions = [(name, c, find_sides(mesh, pairs)) for name, c, pairs in body.boundaries]
    with_condition = {name: sides for name, _, sides in reversed(conditions)}
    # Any other named edge can be asked about too, if the conditions cover all of it.
    covered = np.concatenate([sides for *_, sides in conditions])
    named = {name: find_sides(mesh, pairs) for name, pairs in mesh.edges.items()} | with_condition
    edges = {name: sides for name, sides in named.items() if np.isin(sides, covered).all()}
    return Domain(body, mesh.nodes, mesh.triangles, mesh, conditions, edges)
