"""A rod, a plate and a body in one form: elements, materials and patches of boundary."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from pdelib.elements.mesher import in_cells, mesh_plate
from pdelib.problem.body import Body
from pdelib.problem.checks import Array
from pdelib.problem.conditions import Condition
from pdelib.problem.mesh import Mesh
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod

PROPERTIES = ("conductivity", "diffusivity", "source")


class Layers(NamedTuple):
    """A property that is ``values[owner[e]]`` in element e. An array holds nodal values."""

    values: list[Any]
    owner: Array | None = None


class Patch(NamedTuple):
    """Sides that share a condition."""

    name: str
    condition: Condition
    sides: Array


@dataclass(frozen=True, eq=False)
class Domain:
    """What assembly needs to know. A side is ``corners * element + the corner that faces it``."""

    nodes: Array
    cells: Array
    mesh: Mesh | None
    layers: dict[str, Layers]
    initial: Any
    patches: list[Patch]
    edges: dict[str, Array]  # the sides of each edge that heat_in can be asked about


def domain_of(problem: Rod | Plate | Body) -> Domain:
    """Return the elements of a problem, meshing it if need be."""
    if isinstance(problem, Rod):
        return _rod(problem)
    return _plate(problem) if isinstance(problem, Plate) else _body(problem)


def _rod(rod: Rod) -> Domain:
    cells = np.arange(len(rod.x) - 1)[:, None] + [0, 1]
    edges = {side: np.array([1 if side == "left" else cells.size - 2]) for side in rod.sides}
    patches = [Patch(side, getattr(rod, side), sides) for side, sides in edges.items()]
    layers = {name: Layers([getattr(rod, name)]) for name in (*PROPERTIES, "velocity", "decay")}
    return Domain(rod.x[:, None], cells, None, layers, rod.initial, patches, edges)


def _plate(plate: Plate) -> Domain:
    mesh, borders, probes = mesh_plate(plate)

    def on_mesh(value: Any) -> Any:
        """Carry an array from the grid to the mesh. A NaN takes its nearest neighbour's value."""
        if not isinstance(value, np.ndarray):
            return value
        nearest = ndimage.distance_transform_edt(~np.isfinite(value), None, False, True)
        places = in_cells(plate, mesh.nodes).T
        return ndimage.map_coordinates(value[tuple(nearest)], places, order=1, mode="nearest")

    layers = {
        name: Layers(
            [on_mesh(getattr(layer, name)) for layer in plate.layers],
            plate.layer_at(name, list(probes.T)) if plate.regions else None,
        )
        for name in PROPERTIES
    }
    grouped: dict[tuple[str, int], tuple[Condition, list[Array]]] = {}
    for (_, name, condition), pairs in zip(plate.outline, borders, strict=True):
        if len(pairs):
            grouped.setdefault((name, id(condition)), (condition, []))[1].append(pairs)
    patches = [Patch(name, c, mesh._sides(np.vstack(p))) for (name, _), (c, p) in grouped.items()]
    edges = {
        name: np.concatenate([np.empty(0, int), *(p.sides for p in patches if p.name == name)])
        for name in (*plate.sides, *(cutout.name for cutout in plate.cutouts))
    }
    return Domain(mesh.nodes, mesh.triangles, mesh, layers, on_mesh(plate.initial), patches, edges)


def _body(body: Body) -> Domain:
    mesh, layers = body.mesh, {}
    for name in PROPERTIES:
        value = getattr(body, name)
        if isinstance(value, Mapping):
            owner = np.zeros(len(mesh.triangles), dtype=int)
            for n, region in enumerate(value, start=1):
                owner[mesh.regions[region]] = n
            layers[name] = Layers([0.0, *value.values()], owner)
        else:
            layers[name] = Layers([value])
    edges = {name: mesh._sides(pairs) for name, pairs in mesh.edges.items()}
    patches = [Patch(name, condition, edges[name]) for name, condition in body.edges.items()]
    if len(rest := body._other_pairs):
        patches.append(Patch("other_edges", body.other_edges, mesh._sides(rest)))
        edges.setdefault("other_edges", patches[-1].sides)
    covered = np.concatenate([patch.sides for patch in patches])
    edges = {name: sides for name, sides in edges.items() if np.isin(sides, covered).all()}
    return Domain(mesh.nodes, mesh.triangles, mesh, layers, body.initial, patches, edges)
