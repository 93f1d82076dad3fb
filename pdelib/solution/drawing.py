"""What `plot` shows of a solution, as the plain arrays that the display room draws."""

from typing import TYPE_CHECKING, Unpack

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from pdelib.display import fields, meshes
from pdelib.display.options import ColourScale, Keywords, LineStyle
from pdelib.display.outlines import draw_outline, material_patch
from pdelib.display.profiles import draw_profiles
from pdelib.kinds import Array, Indices
from pdelib.meshes.mesh import Mesh
from pdelib.problem.body import Body
from pdelib.problem.conditions import Fixed
from pdelib.problem.drawing import across, edges_of, layers, outline_of, section
from pdelib.problem.gridded import GridProblem, end_index
from pdelib.problem.plate import Plate
from pdelib.solution.tables import Temperatures, depth, listed, plane
from pdelib.system.terms import at_time

if TYPE_CHECKING:
    from pdelib.solution.elements import ElementSolution
    from pdelib.solution.string import StringSolution


def plot_solution(solution: Temperatures, ax: Axes | None, options: Keywords) -> Axes:
    """Draw a rod's profiles, or the temperatures of a plate or of a slice through a box."""
    if solution.y is None:
        return plot_profiles(solution, solution.T, ax, **options)
    return _plot_plane(solution, ax, **options)


def plot_elements(
    solution: "ElementSolution", ax: Axes | None, held: Indices, options: Keywords
) -> Axes:
    """Draw temperatures found by elements. The `held` nodes have their edge's label."""
    if solution.mesh is None:
        return plot_solution(solution, ax, options)
    return _plot_triangles(solution, solution.mesh, ax, held, **options)


def plot_profiles(
    solution: "Temperatures | StringSolution",
    nodal: Array,
    ax: Axes | None,
    t: ArrayLike | None = None,
    name: str = "T",
    **options: Unpack[LineStyle],
) -> Axes:
    """Draw values along x: steady ones, or those at the times `t`, or at a few saved times."""
    x, times, profiles = solution.x, solution.t, []
    if times is not None and t is None:
        t = times[np.unique(np.linspace(0, len(times) - 1, 6).round().astype(int))]
    kinks = np.setdiff1d(layers(solution.problem).clip(x[0], x[-1]), x)
    for when in listed(t):
        profile, moment = at_time(nodal, times, when)
        if len(kinks):
            profile = np.insert(profile, np.searchsorted(x, kinks), solution.at(kinks, t=when))
        profiles.append(("" if times is None else f"t = {moment:g}", profile))
    ax = fields.axes_or_new(ax)
    draw_profiles(ax, np.union1d(x, kinks), x, profiles, options)
    ax.set(xlabel=across(solution.problem), ylabel=name)
    return ax


def _plot_plane(
    solution: Temperatures,
    ax: Axes | None,
    t: float | None = None,
    z: float | None = None,
    flux: bool = False,
    values: bool = False,
    conditions: bool = True,
    **scale: Unpack[ColourScale],
) -> Axes:
    problem, T = solution.problem, plane(solution, t, z)
    plate, outline = section(problem), outline_of(problem)
    if values:
        fields.require_legible(T.size, "Use table(), or a larger dx.")
    q = _plane_flux(solution, t, z) if flux else []
    ax = fields.axes_or_new(ax)
    x, y = np.meshgrid(*plate.axes, indexing="ij")
    shown = np.isfinite(T)
    if plate.cutouts:
        field = fields.draw_field(ax, *_fitted(solution, plate, x, y, T, t), **scale)
        field.set_clip_path(material_patch(ax, outline))
    else:
        fields.draw_field(ax, outline.x, outline.y, T, **scale)
    draw_outline(ax, outline, conditions, _gap(problem, values))
    for side, (axis, outward) in plate.sides.items():
        if isinstance(getattr(problem, side), Fixed):  # it has a label, and may jump at its end
            shown.swapaxes(0, axis)[end_index(outward)] = False
    if flux:
        edges = T.size <= 100  # on a fine grid, arrows along the edges only clutter
        fields.draw_arrows(ax, *(v[shown] if edges else v[1:-1, 1:-1] for v in (x, y, *q)))
    if values:
        fields.write_values(ax, x[shown], y[shown], T[shown], q[1][shown] if flux else None)
    return ax


def _plane_flux(solution: Temperatures, t: float | None, z: float | None) -> list[Array]:
    """Return qx and qy on a plate, or on the plane of a box's nodes that is nearest to z."""
    q = solution.flux(t)
    if solution.z is None:
        return [q.qx, q.qy]
    k = np.argmin(abs(solution.z - depth(solution, z)))
    return [q.qx[..., k], q.qy[..., k]]


def _fitted(
    solution: Temperatures, plate: Plate, x: Array, y: Array, T: Array, t: float | None
) -> tuple[Array, Array, Array]:
    """Return x, y and T at the nodes in the material, and at points along the cutouts' edges."""
    spacing, edge = min(np.ptp(nodes) / len(nodes) for nodes in plate.axes) / 2, []
    for border in plate.outline:
        points = 2 if border.name in plate.SIDES else max(int(border.curve.length / spacing) + 2, 4)
        edge.append(border.curve.point(np.linspace(0, 1, points)))
    edge_x, edge_y = np.vstack(edge).T
    inside = ~np.isnan(T)
    x, y = np.append(x[inside], edge_x), np.append(y[inside], edge_y)
    T = np.append(T[inside], solution.at(edge_x, edge_y, t=t))
    once = np.unique(np.round((x + 1j * y) / (100 * plate.tol)), return_index=True)[1]
    return x[once], y[once], T[once]


def _gap(problem: GridProblem, values: bool) -> float:
    """Return how far out to write the conditions, clear of any `values` at the sides' nodes."""
    sides = [getattr(problem, side) for side in Plate.SIDES if side in problem.sides]
    return 24 if values and not all(isinstance(side, Fixed) for side in sides) else 10


def _plot_triangles(
    solution: "ElementSolution",
    grid: Mesh,
    ax: Axes | None,
    held: Indices,
    t: float | None = None,
    flux: bool = False,
    mesh: bool = False,
    values: bool = False,
    conditions: bool = True,
    **scale: Unpack[ColourScale],
) -> Axes:
    problem, T = solution.problem, at_time(solution.nodal, solution.t, t)[0]
    used, triangles = np.unique(grid.triangles, return_inverse=True)
    if values:
        fields.require_legible(len(used), meshes.COARSER)
    arrows = _element_arrows(solution, grid, t) if flux else ()
    ax, (x, y) = fields.axes_or_new(ax), grid.nodes[used].T
    fields.draw_field(ax, x, y, T[used], triangles.reshape(-1, 3), **scale)
    if mesh:
        meshes.draw_sides(ax, grid.nodes, grid.triangles, "white", alpha=0.55)
    if isinstance(problem, Body):
        regions = grid.regions.values() if len(grid.regions) > 1 else ()
        borders = [grid.nodes[Mesh(grid.nodes, grid.triangles[r]).boundary] for r in regions]
        meshes.draw_edges(ax, edges_of(problem), borders, across(problem), conditions)
    else:
        draw_outline(ax, outline_of(problem), conditions, _gap(problem, values))
    if flux:
        fields.draw_arrows(ax, *arrows)
    if values:
        shown = np.setdiff1d(used, held) if conditions else used
        meshes.write_nodal(ax, grid.nodes[shown], T[shown])
    return ax


def _element_arrows(solution: "ElementSolution", mesh: Mesh, t: float | None) -> tuple[Array, ...]:
    """Return x, y, qx and qy: at a plate's inner grid nodes, or in each of a body's elements."""
    if isinstance(solution.problem, Body):
        q = solution.element_flux(t)
        return *mesh.nodes[mesh.triangles].mean(axis=1).T, q.qx, q.qy
    q, (x, y) = solution.flux(t), solution.problem.axes
    return x[1:-1, None], y[1:-1], q.qx[1:-1, 1:-1], q.qy[1:-1, 1:-1]
