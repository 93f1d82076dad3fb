"""A rod, a plate and a body in one form: elements, materials and patches of boundary."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pdelib.elements.plates import in_cells, mesh_plate
from pdelib.elements.simplex import Simplices
from pdelib.geometry.shapes import Interval, Shape
from pdelib.kinds import Array, Indices, Mask
from pdelib.meshes.mesh import Mesh, find_sides
from pdelib.problem.body import Body
from pdelib.problem.conditions import Condition
from pdelib.problem.materials import Material
from pdelib.problem.outline import by_condition
from pdelib.problem.parts import require_material
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod


class Patch(NamedTuple):
    """Sides that share a condition."""

    name: str
    condition: Condition
    sides: Indices


@dataclass(frozen=True, eq=False)
class Domain:
    """What assembly needs to know. A side is ``corners * element + the corner that faces it``."""

    problem: Rod | Plate | Body
    nodes: Array
    cells: Indices
    mesh: Mesh | None
    probes: Array  # for each element, a point that lies in the same regions of the true shape
    patches: list[Patch]
    edges: dict[str, Indices]  # the sides of each edge that heat_in can be asked about
    unresolved: Array | None = None  # a place where the mesher could not grade finely enough

    def covers(self, part: Shape | Interval | str) -> Mask:
        """Say which elements are in a region."""
        if not isinstance(part, str):
            return part.contains(*self.probes.T)
        assert self.mesh is not None
        return np.bincount(self.mesh.regions[part], minlength=len(self.cells)) > 0

    def material(self, on: Simplices, owners: Indices | slice = slice(None)) -> Material:
        """Return the material at the quadrature points of `on`, or in one column if that will do.

        `owners` are the elements that `on` belongs to, if it holds sides.
        """
        layers = self.problem.layers("conductivity", "diffusivity", "capacity")
        smooth = any(callable(layer.value) for layer in layers)
        points = on.points if smooth else np.broadcast_to(0.0, (1, len(on.cells), 1))
        return Material(self.problem, points, lambda part: self.covers(part)[owners, None])

    def on_nodes(self, values: Array) -> Array:
        """Carry an array from the problem's nodes to these. A gap takes its neighbour's value."""
        values = np.ma.filled(values, np.nan)
        if isinstance(self.problem, Body) or len(self.nodes) == len(values) == values.size:
            return values
        values = values[
            tuple(ndimage.distance_transform_edt(~np.isfinite(values), None, False, True))
        ]
        if isinstance(self.problem, Rod):
            return np.interp(self.nodes[:, 0], self.problem.x, values)
        places = in_cells(self.problem, self.nodes).T
        return ndimage.map_coordinates(values, places, order=1, mode="nearest")


def domain_of(problem: Rod | Plate | Body) -> Domain:
    """Return the elements of a problem, meshing it if need be."""
    if isinstance(problem, Rod):
        return _rod(problem)
    return _plate(problem) if isinstance(problem, Plate) else _body(problem)


def _rod(rod: Rod) -> Domain:
    nodes = rod.nodes_and_faces[:, None]
    cells = np.arange(len(nodes) - 1)[:, None] + np.arange(2)
    edges = {side: np.array([1 if side == "left" else cells.size - 2]) for side in rod.sides}
    patches = [Patch(side, getattr(rod, side), sides) for side, sides in edges.items()]
    return Domain(rod, nodes, cells, None, (nodes[:-1] + nodes[1:]) / 2, patches, edges)


def _plate(plate: Plate) -> Domain:
    require_material(plate, np.ix_(*plate.axes))
    meshed, names = mesh_plate(plate), dict(plate.conditions)
    mesh = meshed.mesh
    pairs = {border.curve: own for border, own in zip(plate.outline, meshed.borders, strict=True)}
    patches = [
        Patch(g[0].name, g[0].condition, find_sides(mesh, np.vstack([pairs[b.curve] for b in g])))
        for g in by_condition(b for b in plate.outline if len(pairs[b.curve]) and b.name in names)
    ]
    edges = {
        name: np.concatenate([np.empty(0, int), *(p.sides for p in patches if p.name == name)])
        for name in names
    }
    return Domain(
        plate, mesh.nodes, mesh.triangles, mesh, meshed.probes, patches, edges, meshed.unresolved
    )


def _body(body: Body) -> Domain:
    mesh = body.mesh
    patches = [Patch(name, c, find_sides(mesh, pairs)) for name, c, pairs in body.patches]
    edges = {patch.name: patch.sides for patch in reversed(patches)}
    covered = np.concatenate([patch.sides for patch in patches])
    named = {name: edges.get(name, find_sides(mesh, pairs)) for name, pairs in mesh.edges.items()}
    named = {name: sides for name, sides in named.items() if np.isin(sides, covered).all()}
    return Domain(body, mesh.nodes, mesh.triangles, mesh, np.empty((0, 2)), patches, named | edges)
