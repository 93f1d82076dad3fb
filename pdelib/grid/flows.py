"""What follows from the temperatures on a grid: values in between, fluxes and heat."""

from typing import Any

import numpy as np

from pdelib.checks import ROUNDING
from pdelib.geometry.cells import multilinear
from pdelib.geometry.curves import norm
from pdelib.grid.balance import Balance
from pdelib.grid.cells import Layers
from pdelib.grid.sides import Faces
from pdelib.kinds import Array, Mask


class GridFlows:
    """Each method takes the time t, and the temperatures T of all the nodes then.

    `balance` is what was solved, and heat is counted in the control volumes of `true`. They differ
    only on a plate with a fixed cutout.
    """

    def __init__(self, balance: Balance, true: Balance) -> None:
        self.balance = balance
        self.true = true
        self.grid = balance.grid
        self.names = list(dict(balance.problem.conditions))

    def interpolate(self, t: float, T: Array, points: Array) -> Array:
        """Return the temperatures at points, one a row, interpolating along each axis."""
        if isinstance(self.balance.cells, Layers):
            return self.balance.cells.interpolate(T, points[:, 0])
        nodes, weights = multilinear(self.grid.axes, points)
        return (weights * T[nodes]).sum(axis=0)

    def flux(self, t: float, T: Array) -> Array:
        """Return each component of the heat flux at the nodes, NaN outside the material."""
        grid = self.grid
        components = []
        for axis in range(len(grid.shape)):
            q, linked = self._from_faces(axis, t, T)
            heat, area = self._from_boundaries(axis, t, T)
            np.divide(heat, area, out=q, where=(area > 0) & ~linked.all(axis=0))
            components.append(np.where(grid.inside, q, np.nan))
        if "left" not in grid.problem.sides:  # nothing crosses the centre of a cylinder or sphere
            components[0].reshape(grid.shape)[0] *= 0
        return np.array(components) + 0.0  # which turns -0.0 into 0.0

    def _from_faces(self, axis: int, t: float, T: Array) -> tuple[Array, Mask]:
        """Return the flux along an axis, and say on which sides each node has a neighbour.

        The flux on the two faces of a control volume is interpolated to its node. With equal arms
        that is the central difference. At an edge it is extrapolated.
        """
        grid = self.grid
        to, length, _ = grid.links[axis]
        k_prime_area = self.balance.k_prime_area(axis, t, T)
        area = grid.over_links(axis, grid.solid)
        known = np.ones(grid.size, dtype=bool)
        known[: grid.count] = grid.inside | self.balance.is_free
        linked = (k_prime_area > 0) & known[to]
        slope = [[-1], [1]] * (T[to] - T[: grid.count]) / length
        on_face = np.divide(-k_prime_area * slope, area, out=np.zeros_like(area), where=linked)
        both = linked[0] & linked[1]
        q = np.where(both, np.average(on_face, axis=0, weights=length[::-1]), on_face.sum(axis=0))
        for side in (0, 1):
            edge = np.flatnonzero(linked[side] & ~both & (to[side] < grid.count))
            edge = edge[both[to[side, edge]]]
            q[edge] = 2 * on_face[side, edge] - q[to[side, edge]]
        return q, linked

    def _from_boundaries(self, axis: int, t: float, T: Array) -> Array:
        """Return the heat that the conditions pass along an axis at each node, and their area."""
        heat, area = result = np.zeros((2, self.grid.count))
        for edge in self.true.boundaries:
            facing = edge.faces.normal[:, axis]
            at_node = norm(edge.to_edge) <= 2 * self.grid.problem.tol
            counts = at_node & (abs(facing) > 1 - ROUNDING)
            heat -= edge.on.vector(counts * facing * edge.entering(t, T))
            area += edge.on.vector(counts)
        return result

    def heat(self, name: str, t: float, T: Array) -> float:
        """Return the heat entering through a named edge.

        A fixed edge supplies whatever the control volumes along it need to balance, so the edges
        and the sources always add up.
        """
        true = self.true
        grid_T = T[: true.size]
        heat = 0.0
        needed = -true.supplied(t, grid_T, true.sources_of_T)
        if rates := self.balance.fixed_rates:  # some heat is being stored
            warming = -self.balance.residual(t, T) / self.balance.capacity(t, T)
            warming[self.balance.fixed] = rates(t)
            needed += true.capacity(t, T) * warming[: true.size] * self.grid.active
        for edge in true.boundaries:
            entering = edge.on.vector(edge.entering(t, T))
            heat += entering.sum() * (edge.name == name)
            needed -= entering

        fixed = self._fixed_faces()

        def supplied(amounts: Array, weights: list[Array]) -> Any:
            """Share each node's amount among the fixed faces there, and return this edge's part."""
            total, own = np.zeros((2, true.size))
            for faces, weight in zip(fixed, weights, strict=True):
                np.add.at(total, faces.nodes, weight)
                np.add.at(own, faces.nodes, weight * (faces.name == name))
            return amounts[own > 0] @ (own[own > 0] / total[own > 0])

        heat += supplied(needed, [faces.area for faces in fixed])
        # At a corner, what is conducted along each axis comes from the edge that faces that way.
        # If none does, the tiny extra weight shares it by area.
        for axis, (to, length, _) in enumerate(true.grid.links):
            conducted = true.k_prime_area(axis, t, T) / length * (grid_T - T[to])
            facing = [faces.area * (abs(faces.normal[:, axis]) + 1e-14) for faces in fixed]
            heat += supplied(conducted.sum(axis=0), facing)
        return float(heat)

    def _fixed_faces(self) -> list[Faces]:
        return self.balance.faces(fixed=True)
