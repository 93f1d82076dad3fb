"""Is the grid or the mesh fine enough for the shapes that the user stated?"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.errors import AccuracyWarning, warn
from pdelib.formulas import Formula
from pdelib.geometry.curves import midpoints
from pdelib.grid.balance import Balance
from pdelib.grid.cells import Layers
from pdelib.grid.cutouts.balance import CutBalance
from pdelib.grid.cutouts.volumes import by_cell
from pdelib.grid.sources import region_covers
from pdelib.guards.sampling import round_down
from pdelib.kinds import Array
from pdelib.meshes.mesh import Mesh, find_sides
from pdelib.meshes.topology import connected_pieces, find_seams, pair_keys, region_of
from pdelib.problem.conditions import Fixed, Insulated
from pdelib.problem.heat import Statement
from pdelib.problem.materials import Material, by_position, in_force
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.system.base import System

# The share of a plate's conductance, resistance or capacity that its cells may misjudge.
NET = 0.1
# The same for the steps on both sides of a border, which mostly cancel unless the region is thin.
SCATTERED = 0.35

THIN = 0.7  # a region is thin if the cells get more than this share of its area wrong
CELLS_ACROSS = 12  # a region with this many has its size right to about 10 %
MOVED = 0.05  # the share of a fixed stretch by which the grid may move its end

# The share of the range of T that each estimate of the error may reach. They were chosen with the
# random search of ``tests/guards``. The first estimate is close, and the other two are rough.
BY_K_PRIME = 0.02
BY_LAG = 0.05
BY_RADIUS = 0.04

SLOWER = 1.5  # a cut cell lags too much if it responds this many times more slowly than a whole one
# The ratio of a cell's two radii up to which its resistance is right to 10 %, on a cylinder and on
# a sphere. That much is the ordinary error of a coarse grid.
ORDINARY_RATIO = {1: 3, 2: 1.7}
PER_E = 7  # cells for each factor of e in the radius, which gives the resistance to 1 %


class Misfit(NamedTuple):
    """How the cells whose centres a region holds differ from the region itself."""

    own: float  # its material
    other: float  # the material around it
    missing: Array  # the volume by which each cell falls short
    allowed: float  # the share of the whole that those may add up to, whatever their signs
    fault: str  # what is wrong whatever the amounts, if anything
    width: float
    shape: object


def check_regions(plate: Plate, balance: Balance, transient: bool) -> None:
    """Warn if giving each cell the material at its centre misstates a region by much."""
    if not plate.regions:
        return
    grid = balance.true.grid if isinstance(balance, CutBalance) else balance.grid
    quarters = np.outer(*grid.halves)
    volume = by_cell(quarters) * by_cell(grid.material().fraction) / 4
    checks = [("conductivity", plate.conducting, balance.cells.k_prime)]
    if transient and plate.conductivity and len(plate.stated("initial")) == 1:
        stated = plate.stated("conductivity", "diffusivity", "capacity")
        checks.append(("capacity", stated, balance.cells.capacity))
    for name, statements, values in checks:
        misfits = list(_misfits(balance, name, statements, quarters, volume))
        # A thin barrier shows in the resistance, and hardly at all in the conductivity.
        for power in (1, -1) if name == "conductivity" else (1,):
            total = (values[volume > 0] ** power) @ volume[volume > 0]
            misses = [(m.own**power - m.other**power) * m.missing for m in misfits]
            net = sum(miss.sum() for miss in misses)
            gross = np.array([abs(miss).sum() for miss in misses])
            excess = max(abs(net) / NET, np.sum(gross / [m.allowed for m in misfits]))
            faulty = [m for m in misfits if m.fault]
            if faulty or excess > min(total, total + net):
                worst = faulty[0] if faulty else misfits[gross.argmax()]
                warn(
                    "Each cell takes the material at its centre, so this grid "
                    f"{worst.fault or 'misjudges the size of'} the region {worst.shape}. Put grid "
                    f"lines on its borders, use dx={round_down(worst.width / CELLS_ACROSS):g} or "
                    "less, or use finite_element, which follows them.",
                    AccuracyWarning,
                )
                return


def _misfits(
    balance: Balance, name: str, statements: list[Statement], quarters: Array, volume: Array
) -> Iterator[Misfit]:
    """Yield the misfit of each region, for the property with this `name`."""
    grid = balance.grid
    plate = balance.problem
    statements = list({id(statement.region): statement for statement in statements}.values())
    for n, pieces, share in region_covers(grid, statements, plate.cutouts):
        true = by_cell(quarters[share.window]) * by_cell(share.fraction) / 4
        i, j = (slice(part.start // 2, part.stop // 2) for part in share.window)
        centres = [grid.centres[0][i], grid.centres[1][:, j]]
        held = (in_force(statements, true.shape, by_position(centres)) == n) & (volume[i, j] > 0)
        missing = true - volume[i, j] * held
        wrong = abs(missing).sum() / true.sum()
        within, beyond = (pieces.middle + way * 4 * plate.tol * pieces.normal for way in (-1, 1))
        beyond = beyond[plate.contains(*beyond.T)]
        if not len(beyond) or wrong < 1e-6:  # it fills the plate, or fits the cells
            continue
        own, other = (
            np.median(getattr(Material(plate, points.T), name)(balance.cells.typical))
            for points in (within, beyond)
        )
        # Cells that touch only at a corner let heat through a barrier, and choke a conductor.
        # That matters if the two materials differ by a factor of two.
        steps = np.diff(held.astype(int), axis=0)
        chequered = (abs(np.diff(steps, axis=1)) == 2).any()  # a step up beside a step down
        broken = name == "conductivity" and chequered and not 0.5 < own / other < 2
        missed = not held.any() and abs(own / other - 1) > 0.05  # closer materials hardly differ
        fault = "misses" if missed else "breaks up" if broken else ""
        width = 2 * true.sum() / (pieces.length @ grid.area(pieces.middle[:, 0]))
        allowed = NET if wrong > THIN else SCATTERED
        yield Misfit(own, other, missing, allowed, fault, width, statements[n].region)


def check_layers(balance: Balance, layers: Layers, states: Array, times: Array | None) -> None:
    """Warn if a face between two nodes matters. Slices are exact only if steady and linear."""
    cell = layers.cell
    along = layers.along
    share = np.diff(layers.progress)  # of its cell's resistance
    levels = np.unique(np.geomspace(1, len(states), 20).astype(int)) - 1  # most of them early
    T = states[levels]
    if times is not None:
        T[0] = balance.initial()  # before the fixed edges act
    drop = T[:, cell + 1] - T[:, cell]
    middle = T[:, cell] + along * drop

    # The balance takes k' at one T for all the slices of a cell, though each has its own.
    k_prime = layers.material.conductivity(middle)
    true_share = layers.length / k_prime * layers.k_prime_at(T[:, cell] + drop / 2, cell)
    too_far = abs((true_share - share) * drop).max(axis=0) > BY_K_PRIME * np.ptp(states)

    # A slice that stores much heat, between two resistances, lags behind both nodes.
    if times is not None:
        dx = np.diff(balance.grid.axes[0])
        storing = layers.material.capacity(layers.typical) * dx[cell] ** 2
        lag = np.bincount(cell, storing * layers.length * along * (1 - along)) / layers.k_prime
        usual = np.maximum.reduceat(storing / k_prime[-1] / 4, layers.first_slice)
        late = np.minimum(lag[cell] / np.diff(times[levels])[:, None], 1)
        behind = (late * abs(np.diff(middle, axis=0))).sum(axis=0)
        too_far |= (lag > SLOWER * usual)[cell] & (behind > BY_LAG * np.ptp(states))

    inner = (cell[1:] == cell[:-1]) & np.isin(cell[1:], cell[too_far])
    if faces := layers.ends[1:-1][inner].tolist():
        warn(
            "The faces of some layers fall between the nodes. That is exact only for a steady, "
            f"linear problem, and here it matters. Add nodes there, with "
            f"x=np.union1d(rod.x, {faces}), or use finite_element.",
            AccuracyWarning,
        )


def check_radius(system: System, states: Array) -> None:
    """Warn if heat crosses a radius that is much smaller than the cell beside it.

    T varies there as log r or 1 / r, which a straight line from node to node cannot follow.
    """
    problem = system.problem
    # Look at the steady state, or at the step after which the temperatures differ most.
    spreads = np.ptp(states[:, system.nodes_in_use], axis=1)
    level = 1 + spreads[1:].argmax() if len(states) > 1 else 0
    a, b, drop = _radial_steps(system, states[level])
    wide = (a > ROUNDING * b) & (b > ORDINARY_RATIO[problem.power] * a)
    a, b = a[wide], b[wide]

    # The true resistance from a to b, over that of a slab with the area at its middle.
    middle = (a + b) / 2
    ratio = middle * np.log(b / a) / (b - a) if problem.power == 1 else middle**2 / (a * b)
    error = abs(drop[wide]) * np.minimum(ratio - 1, 3)  # or a source's small drop would count
    if error.max(initial=0) > max(BY_RADIUS * spreads.max(), ROUNDING * abs(states).max()):
        radius = a[error.argmax()]
        inside, outside = np.percentile(system.coordinates[:, 0], [0, 100])
        nodes = PER_E * np.log(outside / radius) + 2
        graded = f"np.geomspace({radius:.12g}, {outside:.12g}, {nodes:.0f})"
        warn(
            f"The radius {radius:.4g} is small beside the cell next to it, so the grid misjudges "
            "the heat that crosses it. Let the spacing grow with the radius, as in x="
            + (f"np.append({inside:.12g}, {graded})." if inside < radius else f"{graded}."),
            AccuracyWarning,
        )


def _radial_steps(system: System, T: Array) -> tuple[Array, Array, Array]:
    """Return the two radii and the change in T, for each step outwards that heat may take.

    On a rod they go from each node or face to the next. Elsewhere they start from an edge.
    """
    problem = system.problem
    if isinstance(problem, Rod):
        r = problem.nodes_and_faces
        if isinstance(system, Balance) and isinstance(system.cells, Layers):
            T = system.cells.interpolate(T, r)
        first = int(problem.left == Insulated())
        return r[first:-1], r[first + 1 :], np.diff(T[first:])
    passing = {name for name, condition in problem.conditions if condition != Insulated()}
    edges = [nodes for name, nodes in system.edge_nodes().items() if name in passing]
    on_edges = np.concatenate([np.empty(0, int), *edges])
    row, end = system.stiffness(0.0, T)[on_edges].nonzero()
    start = on_edges[row]
    (a, y_a), (b, y_b) = system.coordinates[start].T, system.coordinates[end].T
    return a, b, (T[end] - T[start]) * (b - a > abs(y_b - y_a))  # more outwards than upwards


def check_splits(plate: Plate) -> None:
    """Warn if two fixed stretches meet between nodes, which moves their junction to mid-cell."""
    for side, (axis, layer) in plate.sides.items():
        x = plate.axes[1 - axis]
        for ((start, joint), a), ((_, end), b) in pairwise(plate.stretches(side).items()):
            on_node = abs(x - joint).min() <= 2 * plate.tol
            if on_node or not (isinstance(a, Fixed) and isinstance(b, Fixed)):
                continue
            point = np.roll([plate.axes[axis][layer], joint], axis)
            first, second = (Formula(fixed.value, side).probe(point) for fixed in (a, b))
            moved = midpoints(x)[np.searchsorted(x, joint) - 1]
            if first != second and abs(moved - joint) > MOVED * min(joint - start, end - joint):
                warn(
                    f"Two fixed parts of {side} meet at {joint:g}, between nodes, so the grid "
                    f"moves that step to {moved:.4g}. Put a node at {joint:g}, or use "
                    "finite_element.",
                    AccuracyWarning,
                )
                return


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
    apart = piece[:, 0] != piece[:, 1]
    unlike = np.zeros(len(pairs), dtype=bool)
    for cells in mesh.regions.values():
        unlike |= exact & (np.isin(behind, cells).sum(axis=1) == 1)
    for name, sides in mesh.edges.items():
        elsewhere = ~np.isin(keys, pair_keys(sides, n)).any(axis=1)
        if re.search("crack|(?<![a-z])slit", name.lower()):
            apart &= elsewhere
            unlike &= elsewhere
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
