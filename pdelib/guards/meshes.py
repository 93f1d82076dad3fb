"""Is the mesh the body that the user meant, and is it fine enough for the plate's features?"""

import re

import numpy as np

from pdelib.elements.equations import Equations
from pdelib.errors import AccuracyWarning, warn
from pdelib.kinds import Array
from pdelib.meshes.mesh import Mesh, find_sides
from pdelib.meshes.topology import connected_pieces, find_seams, pair_keys, region_of


def check_joins(mesh: Mesh) -> None:
    """Warn, once, if surfaces touch without sharing nodes, so that no heat crosses between them.

    A cut that runs part of the way into one piece is taken for a deliberate crack. So is any
    cut whose edge is called a crack or a slit. A cut between two regions of one piece must be
    an edge of its own, since naming the whole outline shows no such intent.
    """
    pairs, places, exact = find_seams(mesh.nodes, mesh.boundary)
    if not len(pairs):
        return
    n = len(mesh.nodes)
    keys = pair_keys(mesh.boundary, n)[pairs]
    behind = (find_sides(mesh, mesh.boundary) // 3)[pairs]  # the triangle on each side of the seam
    piece = connected_pieces(mesh.triangles)[behind]
    apart, unlike = piece[:, 0] != piece[:, 1], np.zeros(len(pairs), dtype=bool)
    for cells in mesh.regions.values():
        unlike |= exact & (np.isin(behind, cells).sum(axis=1) == 1)
    for name, sides in mesh.edges.items():
        elsewhere = ~np.isin(keys, pair_keys(sides, n)).any(axis=1)
        if re.search("crack|(?<![a-z])slit", name.lower()):
            apart, unlike = apart & elsewhere, unlike & elsewhere
        elif np.isin(pair_keys(sides, n), keys).all():
            unlike &= elsewhere
    if not len(faults := np.flatnonzero(apart | unlike)):
        return
    a, b = (region_of(mesh.regions, t) for t in sorted(behind[faults[0]].tolist()))
    what = f"The regions {a!r} and {b!r}" if a and b and a != b else "Two parts of the mesh"
    x, y = places[faults[0]]
    warn(
        f"{what} touch near ({x:g}, {y:g}) without sharing nodes, so no heat crosses between them. "
        "In Gmsh, join the surfaces with BooleanFragments before naming the groups. If the gap is "
        "meant, make its sides an edge called 'crack'.",
        AccuracyWarning,
    )


def check_grading(unresolved: Array | None) -> None:
    """Warn if the mesher reported a place where it could not follow a small feature."""
    if unresolved is not None:
        x, y = unresolved
        warn(
            f"The mesh could not be made fine enough for the small feature or narrow gap near "
            f"({x:.6g}, {y:.6g}), so the heat that flows there may be far out. Model a smaller "
            "part of the plate, with fewer or larger features, or give your own mesh to Body.",
            AccuracyWarning,
        )


def check_extremes(equations: Equations, T: Array) -> None:
    """Warn if a steady answer goes well beyond its surroundings with no heat to take it there.

    A grid's equations cannot do that. Those of elements can, where they are coarse or obtuse.
    """
    stated = equations.surroundings()
    if not len(stated) or not np.ptp(stated) or equations.transport(0.0, T) is not None:
        return
    reached = T[np.r_[equations.free, equations.held]]
    for way, bound, worst in ((-1, stated.min(), reached.min()), (1, stated.max(), reached.max())):
        if way * (worst - bound) <= 0.1 * np.ptp(reached):
            continue
        uniform = np.full(equations.size, bound)
        losses, load = equations.losses(0.0, uniform), equations.load(0.0, uniform)
        entering = load if losses is None else load - losses @ uniform
        if (way * entering).max() <= 1e-9 * abs(load).max():
            warn(
                f"The temperatures reach {worst:.4g}, but nothing in the problem can take them "
                f"beyond {bound:.4g}. The elements are too large or too obtuse for the change "
                "beside some edge. Use smaller ones there.",
                AccuracyWarning,
            )
            return
