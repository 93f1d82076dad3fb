"""Temperatures between the nodes, fluxes and heat, on a plate with cutouts."""

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.geometry.cells import multilinear
from pdelib.geometry.curves import Line, as_complex, breakpoints, cross, meeting_points, midpoints
from pdelib.grid.cutouts.balance import CutBalance, TrueBalance
from pdelib.grid.cutouts.resolution import refuse_bridges
from pdelib.grid.flows import GridFlows
from pdelib.grid.sides import Faces
from pdelib.kinds import Array, Mask
from pdelib.problem.plate import Plate
from pdelib.system.terms import RESISTANCE


class CutFlows(GridFlows):
    """Heat is counted in the true control volumes, whichever the equations used."""

    balance: CutBalance
    true: TrueBalance

    def heat(self, name: str, t: float, T: Array) -> float:
        heat = super().heat(name, t, T)
        area = self.true.grid.open_areas.sum(axis=(0, 1))
        k_prime_area = np.sum([self.true.k_prime_area(axis, t, T) for axis in (0, 1)], axis=(0, 1))
        fixed = [(faces, values(t)) for faces, values in self.balance.fixed_outline]
        refuse_bridges(self.balance.problem, fixed, k_prime_area / (area + 1e-300), name, heat)
        return heat

    def _fixed_faces(self) -> list[Faces]:
        # With almost no area, an arm takes only the heat of a node that has no fixed face.
        arms = [arm._replace(area=ROUNDING * arm.area) for arm, _ in self.balance.arms]
        return self.true.faces(fixed=True) + arms

    def _from_faces(self, axis: int, t: float, T: Array) -> tuple[Array, Mask]:
        """Where a node has no neighbour along the axis, extrapolate from the nodes beside it."""
        q, linked = super()._from_faces(axis, t, T)
        grid = self.true.grid
        found = linked[0] | linked[1]
        to, length, _ = grid.links[1 - axis]
        for side, is_open in enumerate(grid.over_links(1 - axis, 1.0) > 0):
            near = to[side]
            far = near[near]
            tips = grid.inside & ~found & is_open & found[near]
            reach = length[side] / length[side, near] * (found & grid.inside)[far]
            q[tips] = (q[near] + reach * (q[near] - q[far]))[tips]
        return q, linked

    def interpolate(self, t: float, T: Array, points: Array) -> Array:
        """Where a cutout crosses the cell, fit a plane to the nodes and the edge nearby."""
        balance = self.balance
        grid = self.balance.grid
        result = super().interpolate(t, T, points)
        corners, weights = multilinear(grid.axes, points)
        i, j = np.unravel_index(corners, grid.shape)
        filled = self.true.grid.filled[i[0] + i, j[0] + j]  # the cell's quarter at each corner
        known = grid.inside[corners] | (balance.is_free[corners] & (filled > 0))
        has_arm, beside_slit = np.zeros((2, grid.count), dtype=bool)
        for arm, _ in balance.arms:
            has_arm[arm.nodes] = True
            beside_slit[arm.nodes[grid.inside.take(grid.beyond(arm), mode="clip")]] = True
        ordinary = (known | (weights < ROUNDING)).all(axis=0)
        ordinary &= (filled == 1).all(axis=0) | ~has_arm[corners].any(axis=0)
        if ordinary.all():
            return result

        edge, edge_T = self._edge_temperatures(t, T)
        neighbours = np.vstack([links.to for links in grid.links])
        linked = np.vstack([grid.over_links(axis, grid.solid) > 0 for axis in (0, 1)])
        for n in np.flatnonzero(~ordinary):
            # Fit the edge in this cell, the corners that have material, and their neighbours.
            cell = grid.positions(corners[:, n])
            size = cell[-1] - cell[0]
            away = (abs(edge - cell.mean(axis=0)) / size).max(axis=1)  # 0.5 on the cell's border
            near = away <= max(0.5, away.min(initial=np.inf)) + 1e-6
            own = corners[known[:, n], n]
            nodes = np.union1d(own, neighbours[:, own][linked[:, own]])
            nodes = nodes[nodes < grid.count]
            nodes = nodes[grid.inside[nodes] | balance.is_free[nodes]]
            places = np.vstack([grid.positions(nodes), edge[near]])
            values = np.append(T[nodes], edge_T[near])
            if beside_slit[corners[:, n]].any():  # leave out what lies across the slit
                seen = [_in_sight(balance.problem, points[n], place) for place in places]
                if any(seen):
                    places, values = places[seen], values[seen]
            result[n] = _plane_fit((places - points[n]) / size, values)
        return result

    def _edge_temperatures(self, t: float, T: Array) -> tuple[Array, ...]:
        """Return points on the outline whose temperatures are known, and those temperatures."""
        balance = self.balance
        found = [(arm.where, T[ends]) for arm, ends in balance.arms]
        for faces, values in balance.fixed_outline:
            off_node = ~self.grid.inside[faces.nodes] | balance.is_free[faces.nodes]
            found.append((faces.where[off_node], values(t)[off_node]))
        for edge in self.true.boundaries:
            sideways = cross(as_complex(edge.to_edge), as_complex(edge.faces.normal))
            square_on = abs(sideways) <= balance.problem.tol
            surface_T = T[edge.faces.nodes] + edge(t, T)[RESISTANCE] * edge.entering(t, T)
            found.append((edge.faces.where[square_on], surface_T[square_on]))
        return tuple(map(np.concatenate, zip(*found, strict=True)))


def _in_sight(plate: Plate, start: Array, end: Array) -> bool:
    """Say whether the straight line between two points stays in the material."""
    line = Line(start, end)
    if line.length <= 10 * plate.tol:
        return True
    meetings = [p for b in plate.outline for p in meeting_points(line, b.curve, plate.tol)]
    s = breakpoints(line, line.nearest(np.array(meetings)), plate.tol)
    return bool(plate.contains(*line.point(midpoints(s)).T).all())


def _plane_fit(offsets: Array, values: Array) -> float:
    """Return the value at the origin of a plane that follows the nearest points most closely."""
    weights = 1 / ((offsets**2).sum(axis=1) + 1e-12)  # a point at the origin all but decides it
    centre = np.average(offsets, 0, weights)
    mean = np.average(values, 0, weights)
    root = np.sqrt(weights)
    # If the points are in line to a part in a million, the plane is level across that line.
    slope = np.linalg.lstsq(root[:, None] * (offsets - centre), root * (values - mean), 1e-6)[0]
    return mean - centre @ slope
