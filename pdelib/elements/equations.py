"""Galerkin's equations for a whole problem, and the heat flows that they give."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import array, choice
from pdelib.elements.domain import Edge, domain_of
from pdelib.elements.simplex import Simplices
from pdelib.errors import ProblemError
from pdelib.formulas import Formula
from pdelib.kinds import Array, Indices, Mask, Matrix, Solver
from pdelib.problem.base import require
from pdelib.problem.body import Body
from pdelib.problem.conditions import Fixed
from pdelib.problem.materials import Covers, Material, in_force
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.solvers.direct import factor, factor_in_order, limit_factor
from pdelib.system.base import System
from pdelib.system.nonlinear import Conduction, Storage
from pdelib.system.quadrature import Lumped, scatter
from pdelib.system.terms import Boundary, FixedEdge, FixedValues, per_volume


class Equations(System):
    """The equations ``mass() @ dT/dt + stiffness() @ T = load()``, open at every step.

    `finite_element` makes these and solves them. Matrices are sparse: ``.toarray()`` shows one.

    Parameters
    ----------
    problem : Rod, Plate or Body
    mass : {"consistent", "lumped"}
        Lumping adds up each row of the mass matrix on its diagonal.

    Attributes
    ----------
    mesh : Mesh or None
        None for a rod.
    nodes, elements : ndarray
        The coordinates of each node, and the node numbers of each element.
    free, held : ndarray
        The nodes to solve for, and those on fixed edges.

    Examples
    --------
    >>> equations = Equations(Rod(length=10, dx=2.5, source=10, left=40, right=200))
    >>> equations.load()
    array([12.5, 25. , 25. , 25. , 12.5])
    >>> T = equations.solve()
    >>> equations.reactions(T)[equations.held]
    array([-66., -34.])
    """

    def __init__(
        self, problem: Rod | Plate | Body, *, mass: Literal["consistent", "lumped"] = "consistent"
    ) -> None:
        require(problem, "finite_element", Rod, Plate, Body)
        self._lumped = choice(mass, "mass", ("consistent", "lumped")) == "lumped"
        self.domain = domain = domain_of(problem)
        self.mesh = domain.mesh
        self.nodes = self.coordinates = domain.nodes
        self.elements = domain.cells
        self.cells = Simplices(self.nodes, self.elements, problem.power)
        if self.mesh:
            self.cells.size = self.mesh.areas  # which it has worked out already

        # The edges
        self.edges = [Edge(domain, *condition) for condition in domain.conditions]
        self.fixed_edges = [edge for edge in self.edges if isinstance(edge.condition, Fixed)]
        self.other_edges = [edge for edge in self.edges if edge not in self.fixed_edges]
        fixed_values = FixedValues([*map(self._fixed_edge, self.fixed_edges)])
        boundaries = [*map(self._boundary, self.other_edges)]
        super().__init__(problem, len(self.nodes), fixed_values, boundaries)
        self.held = self.fixed
        self.used = np.zeros(self.size, dtype=bool)
        self.used[self.elements.T] = True
        self.free = np.setdiff1d(np.flatnonzero(self.used), self.fixed, assume_unique=True)

        # The source
        stated = problem.stated("source")
        self._source_number = in_force(stated, (len(self.elements),), domain.covers)
        self.set_sources(
            (Formula(domain.on_nodes(value), name), self._subset(self._source_number == n))
            for n, (name, value, _) in enumerate(stated)
        )

        # The material
        self._material = domain.material(self.cells)
        self._typical = self.typical if problem.depends_on_T else None
        self._k_prime = self._material.conductivity(self._typical)
        if problem.depends_on_T:
            self._follow_T(Material(problem, self.cells.corners.mean(axis=1), domain.covers))

    def _fixed_edge(self, edge: Edge) -> FixedEdge:
        nodes = np.unique(edge.on.cells)
        return FixedEdge(Formula(edge.condition.value, edge.name), nodes, self.nodes[nodes].T)

    def _boundary(self, edge: Edge) -> Boundary:
        k_prime = self.domain.material(edge.on, edge.owners).conductivity
        outward = edge.normal.sum(axis=0)[:, None]
        return Boundary(edge.name, edge.condition, edge.on, outward, k_prime)

    def _subset(self, chosen: Mask) -> Simplices:
        if chosen.all():
            return self.cells
        return Simplices(self.nodes, self.elements[chosen], self.problem.power)

    def _follow_T(self, material: Material) -> None:
        """Let each element's material, which is taken at its centre, depend on the temperature."""
        element = np.arange(len(self.elements))
        if material.conductivity.in_T:
            a, b, G = map(np.ravel, self.cells.conductances(1.0))
            place = np.resize(element, 2 * len(G))
            links = np.r_[a, b], np.r_[b, a], np.r_[G, G]
            self.conduction = Conduction(links, place, place, material.conductivity, self.average)
        if material.capacity_in_T:
            on = self._lumps(1.0) if self._lumped else self.cells
            x = on.points[0]
            owner = element.repeat(x.size // len(element)).reshape(x.shape)  # of each point
            self.storage = Storage(on, owner, material.capacity, self.average)

    def _lumps(self, values: Array | float) -> Lumped:
        """Gather an integral over each element at its corners."""
        corners = self.elements.ravel()
        return Lumped(corners, self.cells.load(values).ravel(), self.size, self.nodes[corners].T)

    @cached_property
    def lumps(self) -> tuple[Lumped, Covers]:
        return self._lumps(1.0), self._covers_corners

    def _covers_corners(self, region: object) -> Mask:
        return self.domain.covers(region).repeat(self.elements.shape[1])

    def element_matrices(self) -> Array:
        """Return every element's matrix, without the terms that edges add."""
        if self.conduction:
            self.problem.require_linear("element_matrices")
        carried = self._element_transport if self.problem.has_transport else 0
        return self.cells.conduction(self._k_prime) + carried

    def element_loads(self, t: float = 0.0) -> Array:
        """Return every element's share of the source, without the terms that edges add."""
        if self.sources_of_T:
            self.problem.require_linear("element_loads")
        loads = np.zeros(self.elements.shape)
        for n, (formula, on) in enumerate(self.source.parts):
            loads[self._source_number == n] = on.load(per_volume(formula, on, t))
        return loads

    def held_values(self, t: float = 0.0) -> Array:
        """Return the temperatures of the `held` nodes: the mean, where fixed edges meet."""
        return self.fixed_values(t).copy()

    def _initial_at_nodes(self) -> Array:
        value = self.domain.on_nodes(self.problem.stated("initial")[0].value)
        if isinstance(value, np.ndarray):
            return np.where(self.used, value, 0.0)
        T = np.zeros(self.size)
        T[self.used] = Formula(value, "initial")(self.nodes[self.used].T)
        return T

    def solve(self) -> Array:
        """Return the steady temperature of every node of a linear problem."""
        self.require_constant("finite_element without dt and t_end")
        if self.nonlinear:
            self.problem.require_linear("Equations.solve")
        return np.where(self.used, self.steady_state(), np.nan)

    def reactions(self, T: ArrayLike, t: float = 0.0) -> Array:
        """Return ``stiffness @ T - load``: the heat that fixed edges supply in a steady state."""
        return self.residual(t, self._nodal(T))

    def element_fluxes(self, T: ArrayLike, t: float = 0.0) -> Array:
        """Return ``-k' grad T`` in each element: one row an element, and one column an axis."""
        nodal = self._nodal(T)
        if self.conduction:  # the mean of the element's sides
            by_side = self.conduction(t, nodal)[0, self.conduction.pair]
            k_prime = by_side.reshape(-1, len(self.elements)).mean(axis=0)
        else:
            k_prime = (self._k_prime * self.cells.rule).sum(axis=1)
        return (-k_prime * self.cells.slopes(nodal)).T + 0.0

    def edge_nodes(self) -> dict[str, Indices]:
        sides = np.concatenate([edge.sides for edge in self.edges])
        nodes = np.concatenate([edge.on.cells for edge in self.edges])
        return {n: np.unique(nodes[np.isin(sides, own)]) for n, own in self.domain.edges.items()}

    @property
    def cell_capacity(self) -> Array:  # type: ignore[override]
        return self._material.capacity(self._typical).mean(axis=1)

    def factor(self, matrix: Matrix) -> Solver:
        limit_factor(len(self.free), self.problem.dimensions, "Use a larger dx or a coarser mesh.")
        return factor_in_order(matrix) if self.mesh and len(self.free) else factor(matrix)

    @cached_property
    def _conduction(self) -> Matrix:
        return self.cells.conduction_matrix(self._k_prime)

    @cached_property
    def _mass(self) -> Matrix:
        capacity = self._material.capacity()
        return self._lumps(capacity).matrix(1.0) if self._lumped else self.cells.matrix(capacity)

    @cached_property
    def _transport(self) -> Matrix:
        return scatter(self.elements, self._element_transport, self.size)

    @cached_property
    def _element_transport(self) -> Array:
        rod = self.problem
        cells = self.cells
        capacity = self._material.capacity(self._typical)
        carried = capacity * Formula(rod.velocity, "velocity")(cells.points)
        self._check_peclet(carried / self._k_prime, cells.size[:, None])
        advection = cells.load(carried)[:, :, None] * cells.gradients[0].T[:, None, :]
        return advection + cells.mass(capacity * Formula(rod.decay, "decay")(cells.points))

    def _nodal(self, T: ArrayLike) -> Array:
        nodal = array(T, "T", finite=False)
        if nodal.shape != (self.size,):
            raise ProblemError(
                f"T has shape {nodal.shape}, but needs one value a node: ({self.size},)."
            )
        return np.where(self.used, nodal, 0.0)


class ElementFlows:
    """Each method takes the time t, and the temperatures T of all the nodes then."""

    def __init__(self, equations: Equations) -> None:
        self.equations = self.true = equations
        self.names = list(equations.domain.edges)

    def flux(self, t: float, T: Array) -> Array:
        """Return each component of the flux at the nodes: the mean of the elements around."""
        eq = self.equations
        flat = Simplices(eq.nodes, eq.elements)  # each counts by its size, whatever its radius
        totals = [flat.vector(q[:, None]) for q in eq.element_fluxes(T, t).T]
        with np.errstate(invalid="ignore"):  # an unused node is 0 / 0
            return totals / flat.vector(1.0)

    def reactions(self, t: float, T: Array) -> Array:
        """Return the heat that fixed edges supply at each node: what its equation leaves over."""
        eq = self.equations
        result = eq.residual(t, T)
        if eq.fixed_rates:  # add the heat being stored, with dT/dt from the equations
            M = eq.mass(t, T)
            solve = eq.factor(eq.among_free(M)) if eq.storage else self._solve_mass
            warming = np.zeros(eq.size)
            warming[eq.fixed] = eq.fixed_rates(t)
            warming[eq.free] = solve(-(result + M @ warming)[eq.free])
            result += M @ warming
        result[eq.free] = 0
        return result

    @cached_property
    def _solve_mass(self) -> Solver:
        eq = self.equations
        return eq.factor(eq.among_free(eq.mass()))

    def heat(self, name: str, t: float, T: Array) -> float:
        """Return the heat entering through a named edge."""
        eq = self.equations
        sides = eq.domain.edges[name]
        heat = 0.0
        for edge, boundary in zip(eq.other_edges, eq.boundaries, strict=True):
            heat += edge.on.volume(boundary.entering(t, T))[np.isin(edge.sides, sides)].sum()
        if any(np.isin(edge.sides, sides).any() for edge in eq.fixed_edges):
            heat += self._fixed_heat(sides, t, T)
        return float(heat)

    def _fixed_heat(self, sides: Indices, t: float, T: Array) -> float:
        """Return the heat that enters through those of `sides` that are fixed.

        Where fixed edges meet, one reaction serves both. Each side takes what the flux in its own
        element carries across it, and they share the small remainder by length.
        """
        eq = self.equations
        flux = eq.element_fluxes(T, t)
        remainder = self.reactions(t, T)
        heat = 0.0
        length, own = np.zeros((2, eq.size))
        for edge in eq.fixed_edges:
            chosen = np.isin(edge.sides, sides)[:, None]
            entering = -(flux[edge.owners] * edge.normal.T).sum(axis=1, keepdims=True)
            heat += edge.on.volume(entering * chosen).sum()
            remainder -= edge.on.vector(entering)
            length += edge.on.vector(1.0)
            own += edge.on.vector(chosen)
        return heat + float(remainder[own > 0] @ (own[own > 0] / length[own > 0]))
