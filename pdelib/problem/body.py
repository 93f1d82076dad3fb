"""A flat body of any shape, given by its mesh."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.display.records import Edge, MeshSketch
from pdelib.errors import ProblemError
from pdelib.formulas import checked, checked_property
from pdelib.kinds import Indices, Mask, Value
from pdelib.meshes.mesh import Mesh
from pdelib.meshes.topology import find_seams, pair_keys
from pdelib.problem.conditions import Condition, Fixed, Gradient, Insulated
from pdelib.problem.heat import FIELDS, HeatProblem
from pdelib.problem.regions import PROPERTIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Body(HeatProblem):
    """Heat conduction on a mesh of triangles, for `finite_element`.

    Parameters
    ----------
    mesh : Mesh
        Triangles that touch must share their nodes, unless the slit between them is a named edge.
    edges : dict
        A condition, temperature or function for each named edge of the mesh. A named line
        inside the material needs none, but may have one.
    other_edges : condition, float or callable, optional
        What holds on the rest of the boundary. ``heat_in`` calls it ``"other_edges"``.
    conductivity, diffusivity, capacity, source : float, callable or dict
        As for `Plate`, or a dict with a value for each named region. Where regions overlap,
        the last listed wins. Regions left out of `source` have none.
    initial : float, callable, array_like or dict
        The temperature at t = 0, which is 0 in regions that a dict leaves out. This and `source`
        may have one value for each node.
    geometry : {"slab", "cylinder"}
        As for `Plate`. Sides that lie on the axis need no condition.

    Examples
    --------
    >>> mesh = Mesh([(0, 0), (2, 0), (2, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)], {"base": [(0, 1)]})
    >>> from pdelib import Convection
    >>> body = Body(mesh=mesh, conductivity=2, edges={"base": 80}, other_edges=Convection(5, 20))
    >>> body.edges["base"]
    Fixed(value=80.0)
    """

    mesh: Any = None
    edges: Any = None
    other_edges: Any = None
    geometry: Literal["slab", "cylinder"] = "slab"

    METHODS = "finite_element"

    def __post_init__(self) -> None:
        if not isinstance(self.mesh, Mesh):
            raise ProblemError(
                f"mesh must be a Mesh, not {reprlib.repr(self.mesh)}. "
                "For a file, write mesh=Mesh.read(path)."
            )
        x = self.mesh.nodes[self.mesh.boundary, 0]
        self._check_geometry(np.where(abs(x) > ROUNDING * x.max(), x, 0), "slab", "cylinder")
        for name in (*PROPERTIES, *FIELDS):
            if isinstance(value := getattr(self, name), Mapping):
                self._set(name, self._by_region(value, name))
        self._set_material()

        edges = {} if self.edges is None else self.edges
        if not isinstance(edges, Mapping):
            raise ProblemError("edges must be a dict, such as {'rim': 20}. Or use other_edges.")
        _require_known(edges, self.mesh.edges, "edges", "edge")
        self._set("edges", {name: self._condition(value, name) for name, value in edges.items()})
        if self.other_edges is not None:
            self._set("other_edges", self._condition(self.other_edges, "other_edges"))
        _refuse_seams(self.mesh)
        self._require_one_condition()
        self._set_fields((len(self.mesh.nodes),))

    @property
    def conditions(self) -> list[tuple[str, Condition]]:
        return [(name, condition) for name, condition, _ in self.boundaries]

    @cached_property
    def boundaries(self) -> list[tuple[str, Condition, Indices]]:
        """Each condition, with its edge's name and pairs of nodes. An axis has none."""
        found = [(name, c, self._off_axis(self.mesh.edges[name])) for name, c in self.edges.items()]
        found.append(("other_edges", self.other_edges, self._rest))
        return [(name, condition, pairs) for name, condition, pairs in found if len(pairs)]

    @cached_property
    def _rest(self) -> Indices:
        """The pairs of nodes on the boundary that `edges` leaves without a condition."""
        return self._off_axis(unnamed_boundary(self.mesh, self.edges))

    @cached_property
    def _on_axis(self) -> Mask:
        x = self.mesh.nodes[:, 0]
        return (x <= ROUNDING * x[self.mesh.boundary].max()) & bool(self.power)

    def _off_axis(self, pairs: Indices) -> Indices:
        return pairs[~self._on_axis[pairs].all(axis=1)]

    def _outside_and_fixed(self) -> tuple[Mask, Mask]:
        used, fixed = np.zeros((2, len(self.mesh.nodes)), dtype=bool)
        used[self.mesh.triangles] = True
        for _, condition, pairs in self.boundaries:
            fixed[pairs] |= isinstance(condition, Fixed)
        return ~used, fixed

    def _by_region(self, values: Mapping[str, object], name: str) -> dict[str, Value]:
        _require_known(values, self.mesh.regions, name, "region")
        if name in FIELDS:
            variables = self.space + FIELDS[name]
            return {k: checked(v, f"{name}[{k!r}]", variables) for k, v in values.items()}
        result = {k: checked_property(v, f"{name}[{k!r}]", self.space) for k, v in values.items()}
        bare = np.ones(len(self.mesh.triangles), dtype=bool)
        for key, value in result.items():
            bare[self.mesh.regions[key]] &= value is None
        if bare.any():
            needed = [repr(key) for key, cells in self.mesh.regions.items() if bare[cells].any()]
            cure = f"Add {', '.join(needed)}." if needed else "They are in no named region."
            raise ProblemError(f"{name} has no value for {bare.sum()} of the triangles. {cure}")
        return {key: value for key, value in result.items() if value is not None}

    def _condition(self, value: object, name: str) -> Condition:
        condition = self._as_condition(value, name)
        if isinstance(condition, Gradient):
            raise ProblemError(
                f"{name}: Gradient is a slope along x or y, which a mesh's edge need not face. "
                "Use Flux(q), or Robin(0, slope) for the slope along the outward normal."
            )
        return condition

    def _require_one_condition(self) -> None:
        """Refuse a side with two conditions, and a side of the boundary with none."""
        n = len(self.mesh.nodes)
        keys = {name: pair_keys(pairs, n) for name, pairs in self.mesh.edges.items()}
        for one, other in combinations(self.edges, 2):
            if np.isin(keys[one], keys[other]).any():
                raise ProblemError(
                    f"The edges {one!r} and {other!r} overlap, so a side has two conditions. "
                    "Leave the larger out, and give its condition as other_edges."
                )
        for name, condition in self.edges.items():
            on_axis = not len(self._off_axis(self.mesh.edges[name]))
            if on_axis and not isinstance(condition, Insulated):
                raise ProblemError(f"{name!r} is the axis, which takes no condition. Leave it out.")
        rest = self._rest
        if len(rest) and self.other_edges is None:
            needed = [repr(name) for name in keys if np.isin(keys[name], pair_keys(rest, n)).any()]
            x, y = self.mesh.nodes[rest[0]].mean(axis=0)
            what = ", ".join(needed) or f"{len(rest)} unnamed sides, one of them at ({x:g}, {y:g})"
            raise ProblemError(
                f"No condition for {what}. Every edge needs one: list named ones in edges, or "
                "cover all the rest, as in other_edges=Insulated()."
            )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mesh, with its named edges and regions. Return the axes."""
        ax = self.mesh.plot(ax)
        ax.set_xlabel(self.across)
        return ax

    def sketch(self) -> MeshSketch:
        """Return the edges, labelled for a key, and the borders of the regions."""
        nodes, triangles = self.mesh.nodes, self.mesh.triangles
        edges = []
        for name, condition, pairs in self.boundaries:
            label = f"{name.replace('other_edges', 'other edges')}: {condition.label()}"
            edges.append(Edge(nodes[pairs], type(condition).__name__, label.replace("$T_a$", "Tₐ")))
        if self._on_axis.any():  # as one line, so that its dashes show however fine the mesh is
            heights = nodes[self._on_axis, 1]
            edges.append(Edge([np.array([(0, heights.min()), (0, heights.max())])], "axis", ""))
        regions = self.mesh.regions.values() if len(self.mesh.regions) > 1 else ()
        borders = [nodes[Mesh(nodes, triangles[region]).boundary] for region in regions]
        return MeshSketch(self.across, edges, borders)


def unnamed_boundary(mesh: Mesh, names: Iterable[str]) -> Indices:
    """Return the pairs of nodes on the boundary that the edges with these names do not cover."""
    rest = mesh.boundary
    n = len(mesh.nodes)
    for name in names:
        rest = rest[~np.isin(pair_keys(rest, n), pair_keys(mesh.edges[name], n))]
    return rest


def _refuse_seams(mesh: Mesh) -> None:
    """Refuse unnamed sides of the boundary that lie on each other, where no heat could cross."""
    seams = find_seams(mesh.nodes, unnamed_boundary(mesh, mesh.edges))
    if seams.exact.any():
        x, y = seams.places[seams.exact][0]
        raise ProblemError(
            f"The mesh has a seam at ({x:g}, {y:g}): triangles touch there without sharing nodes, "
            "so no heat could cross. Merge the nodes (BooleanFragments, in Gmsh). If a slit "
            "is meant, make its sides a named edge of the mesh."
        )


def _require_known(
    given: Mapping[str, object], known: Mapping[str, object], name: str, kind: str
) -> None:
    if unknown := [key for key in given if key not in known]:
        listed = ", ".join(map(repr, known)) or "none"
        raise ProblemError(
            f"{name} names {unknown[0]!r}, but the mesh has no such {kind}. It has: {listed}."
            + (" To name one by where it is, use mesh.with_edges." if kind == "edge" else "")
        )
