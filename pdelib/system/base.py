"""The system of equations that grids and meshes both hand to the methods."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from pdelib.checks import ROUNDING
from pdelib.errors import ProblemError, StabilityWarning, warn
from pdelib.formulas import Formula
from pdelib.kinds import Array, Entries, Indices, Matrix, Points, Solver
from pdelib.problem.conditions import Insulated, Radiation, require_absolute
from pdelib.problem.heat import HeatProblem
from pdelib.problem.materials import Covers, Material, Property
from pdelib.solvers.direct import factor, limit_rounding
from pdelib.system.level import require_level
from pdelib.system.nonlinear import Averager, Conduction, Storage, invert
from pdelib.system.quadrature import Lumped, Quadrature, sparse_sum
from pdelib.system.terms import (
    GAIN,
    LOSS,
    Boundary,
    Exchange,
    FixedRates,
    FixedValues,
    Source,
    SourceOfT,
    Term,
    small_change,
)


class System(ABC):
    """The equations ``M dT/dt + K T = F``, with one row for each node.

    M is the `mass`, K the `stiffness` and F the `load`. In a `nonlinear` problem they depend on
    the temperatures T as well as on the time t.

    Attributes
    ----------
    free, fixed : ndarray
        The nodes whose rows are solved, and those that follow ``fixed_values(t)``.
    boundaries : list of Boundary
        The edges that are not fixed.
    """

    free: Indices
    cell_capacity: Array  # per unit volume, in each cell or element
    coordinates: Array  # of each node, one a row
    source: Source  # those that do not depend on T
    sources_of_T: Sequence[SourceOfT] = ()  # those that do
    conduction: Conduction | None = None  # set if the conductivity depends on T
    storage: Storage | None = None  # set if the capacity does
    fixed_rates: FixedRates | None = None  # set by a run in time
    peclet = 0.0  # the largest cell Péclet number

    def __init__(
        self,
        problem: HeatProblem,
        size: int,
        fixed_values: FixedValues,
        boundaries: Sequence[Boundary],
    ) -> None:
        self.problem = problem
        self.size = size
        self.fixed_values = fixed_values
        self.fixed = fixed_values.nodes
        self.boundaries = boundaries
        self.stiffness_varies = any(boundary.loss_varies for boundary in boundaries)
        self.radiates = any(isinstance(boundary.condition, Radiation) for boundary in boundaries)
        if self.radiates:
            require_absolute(fixed_values(), "A fixed temperature")

    # The equations

    def mass(self, t: float = 0.0, T: Array | None = None) -> Matrix:
        """Return the sparse matrix of heat capacities."""
        return self.storage.on.matrix(self.storage(t, T)) if self.storage else self._mass.copy()

    def stiffness(self, t: float = 0.0, T: Array | None = None) -> Matrix:
        """Return the matrix that turns temperatures into heat leaving, before any node is fixed."""
        if self.conduction:
            mean = self.conduction(t, T)[0]
            return self.assembled([self.conduction.entries(mean, mean)]) + self.sinks(t, T)
        if self.exchanges or self.problem.has_transport:
            return self._conduction + self.sinks(t, T)
        return self._conduction.copy()

    def load(self, t: float = 0.0, T: Array | None = None) -> Array:
        """Return the heat that sources, and edges that are not fixed, supply to each node."""
        gains = (term.on.vector(term(t, T)[GAIN]) for term in self.exchanges)
        return sum(gains, self.source(t).copy())

    def sinks(self, t: float, T: Array | None) -> Matrix:
        """Return the part of the stiffness that is not conduction."""
        losses = self.losses(t, T)
        return losses + self.transport(t, T) if self.problem.has_transport else losses

    def losses(self, t: float, T: Array | None) -> Matrix:
        """Return the matrix of the heat that edges and sources take away."""
        return self.assembled([term.on.entries(term(t, T)[LOSS]) for term in self.exchanges])

    def transport(self, t: float, T: Array | None) -> Matrix:
        """Return the matrix of a rod's advection and decay, which go with its heat capacity."""
        if not self.storage:
            return self._transport
        growth = self.mass(t, T).sum(axis=1) / self._typical_capacity
        return sparse.diags_array(growth) @ self._transport

    def assembled(self, parts: Sequence[Entries]) -> Matrix:
        """Return the sum of some matrices."""
        if not parts:
            return sparse.csr_array((self.size, self.size))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return sparse_sum(rows, columns, values, self.size)

    # The same for Newton's method, which cannot spare the time to make sparse matrices

    def residual(self, t: float, T: Array) -> Array:
        """Return ``K T - F``: the heat that leaves each node, minus what is supplied."""
        conducted = self.conduction.leaving(t, T) if self.conduction else self._conduction @ T
        return conducted - self.supplied(t, T, self.exchanges)

    def supplied(self, t: float, T: Array, exchanges: Sequence[Exchange]) -> Array:
        """Return the heat that each node has from the source, any flow, and these exchanges."""
        heat = sum((term.on.vector(term.entering(t, T)) for term in exchanges), self.source(t))
        return heat - self.transport(t, T) @ T if self.problem.has_transport else heat

    def derivatives(self, t: float, T: Array, cautious: bool = False) -> list[Entries]:
        """Return the parts of the Jacobian: the derivatives of the residual with respect to T.

        `cautious` leaves out edges and sources that give more heat as they warm. Far from the
        answer they can turn Newton's method towards a second solution, which is unstable.
        """
        parts = [term.derivatives(t, T, cautious) for term in self.exchanges]
        if self.problem.has_transport:
            change = small_change(T)
            transport = self.transport(t, T)
            growth = (self.transport(t, T + change) - transport) @ T / change
            parts.append(sparse.find(transport + sparse.diags_array(growth)))
        if self.conduction:
            return [self.conduction.entries(*self.conduction(t, T)[1:]), *parts]
        return [self._conduction_entries, *parts]

    def jacobian(self, t: float, T: Array) -> Matrix:
        """Return the Jacobian as a matrix."""
        return self.assembled(self.derivatives(t, T)) if self.nonlinear else self.stiffness(t)

    def stored(self, T0: Array, T1: Array) -> tuple[Array, Entries]:
        """Return the heat that each node stores on the way from T0 to T1, and its derivatives."""
        if not self.storage:
            return self._mass @ (T1 - T0), self._mass_entries
        heat, capacity = self.storage.between(self.storage.on.interpolate(T0), T1)
        return heat, self.storage.on.entries(capacity)

    @cached_property
    def _conduction_entries(self) -> Entries:
        return sparse.find(self._conduction)

    @cached_property
    def _mass_entries(self) -> Entries:
        return sparse.find(self._mass)

    # The start

    def initial(self) -> Array:
        """Return the initial temperature of every node, before the fixed values are applied."""
        T = self._initial_at_nodes()
        whole, *regions = self.problem.stated("initial")
        if not regions:
            return T
        # The lumps of each node mix to one temperature, and keep their heat.
        on, covers = self.lumps
        stated = Property([whole._replace(value=0.0), *regions], on.points, covers)
        start = np.where(stated.in_force, stated(), on.interpolate(T))
        return invert(partial(self.storage_of(on, covers).heat_from, start), 0.0, T)

    def storage_of(self, on: Lumped, covers: Covers) -> Storage:
        """Return the capacity of lumps of material, whose regions `covers` decides."""
        material = Material(self.problem, on.points, covers)
        return Storage(on, np.arange(len(on.nodes)), material.capacity, self.average)

    @cached_property
    def average(self) -> Averager:
        """The way to take the mean of the material over a range of T."""
        formulas = [formula for formula in self._properties if formula.in_T]
        some = np.linspace(0, len(self.nodes_in_use) - 1, 5).astype(int)
        return Averager(formulas, self.coordinates[self.nodes_in_use[some]].T[..., None])

    @property
    def _properties(self) -> list[Formula]:
        stated = self.problem.stated("conductivity", "capacity")
        return [Formula(value, name, is_property=True) for name, value, _ in stated]

    # Solving them

    def constrained(self) -> tuple[Matrix, Array]:
        """Return the steady matrix and right-hand side of the free nodes."""
        rows = self.stiffness()[self.free]
        return rows[:, self.free], self.load()[self.free] - rows @ self.complete(0.0)

    def among_free(self, matrix: Matrix) -> Matrix:
        """Return the rows and columns of the free nodes."""
        return matrix[self.free][:, self.free]

    def complete(self, free_values: Array | float, t: float = 0.0) -> Array:
        """Return the temperatures of all nodes, given those of the free ones."""
        T = np.zeros(self.size)
        T[self.free] = free_values
        T[self.fixed] = self.fixed_values(t)
        return T

    def factor(self, matrix: Matrix) -> Solver:
        """Prepare to solve many times with a matrix of the free nodes."""
        return factor(matrix)

    def solver(self, matrix: Matrix) -> Solver:
        """Prepare to solve once with it, unless rounding would spoil the answer."""
        solve = self.factor(matrix)
        limit_rounding(abs(solve(abs(matrix.diagonal()))).max(initial=0))
        return solve

    def steady_state(self) -> Array:
        """Return the steady temperature of every node of a linear problem."""
        A, b = self.constrained()
        require_level(A, b)
        return self.complete(self.solver(A)(b) if len(b) else b)

    def require_constant(self, method: str) -> None:
        """Refuse to look for the steady state of a problem that changes in time."""
        if self.varies:
            raise ProblemError(
                f"{method} finds a steady state, but an edge or source is a function of t. "
                "Give it a fixed value, or step in time: crank_nicolson and finite_element "
                "take dt and t_end."
            )

    # What changes

    def set_sources(self, parts: Iterable[tuple[Formula, Quadrature]]) -> None:
        """Take each source, with the material that it acts on."""
        parts = list(parts)
        self.source = Source([(f, on) for f, on in parts if not f.in_T], self.size)
        self.sources_of_T = [SourceOfT(f, on) for f, on in parts if f.in_T]
        for term in self.sources_of_T:
            term.formula.usual_T = self.typical
        edges = [edge for edge in self.boundaries if edge.condition != Insulated()]
        self.exchanges: list[Exchange] = [*edges, *self.sources_of_T]

    @property
    def terms(self) -> list[Term]:
        """Everything that may change with the time or the temperature."""
        optional = filter(None, [self.conduction, self.storage])
        return [self.fixed_values, *self.boundaries, self.source, *self.sources_of_T, *optional]

    @property
    def recorded(self) -> list[Term]:
        """Everything that a solution will need to remember."""
        return self.terms + [self.fixed_rates] if self.fixed_rates else self.terms

    @cached_property
    def varies(self) -> bool:
        """Whether an edge or a source depends on time."""
        return any(term.in_time for term in self.terms)

    @property
    def in_time(self) -> list[tuple[Formula, Points]]:
        """The formulas that depend on time, each with the points at which it is taken."""
        return [(f, at) for term in self.terms for f, at in term.in_time if np.size(at[0])]

    @cached_property
    def nonlinear(self) -> bool:
        """Whether there is radiation, or a material or source that depends on T."""
        return any(term.in_T for term in self.terms)

    @property
    def feeds_on_T(self) -> bool:
        """Whether a source has been seen to give more heat as it warms."""
        return any(term.has_grown for term in self.sources_of_T)

    # What the guards ask

    @property
    def nodes_in_use(self) -> Indices:
        """The nodes that have a temperature."""
        return np.r_[self.free, self.fixed]

    def surroundings(self, t: float = 0.0) -> Array:
        """Return all the temperatures that the edges state."""
        ambient = [
            values.ravel()
            for edge in self.boundaries
            for key, values in edge.values(t).items()
            if key in edge.condition.TEMPERATURES
        ]
        return np.concatenate([self.fixed_values(t), *ambient])

    @cached_property
    def typical(self) -> Array:
        """A temperature that the material is likely to meet, and at which it is defined."""
        known = self.surroundings(), self.fixed_values(), self._initial_at_nodes()[self.free]
        guesses = [(T.min() + T.max()) / 2 for T in known if len(T)] or [0.0]
        for T in (*guesses, *np.geomspace(1, 1e4, 41)):  # a table may cover none of the guesses
            if all(
                f.in_space or f.probe([np.zeros(())], T=T) is not None for f in self._properties
            ):
                return np.array(T)
        return np.array(guesses[0])

    @property
    def volumes(self) -> Array:
        """Each node's share of the material."""
        return self.lumps[0].vector(1.0)

    def uniform(self, T: Array | float) -> Array:
        """Return one temperature for every node."""
        return np.full(self.size, T)

    # What a grid or a mesh provides

    @cached_property
    @abstractmethod
    def _conduction(self) -> Matrix:
        """The matrix of the heat conducted away, if k' does not depend on T."""

    @cached_property
    @abstractmethod
    def _mass(self) -> Matrix:
        """The matrix of heat capacities, if they do not depend on T."""

    @cached_property
    @abstractmethod
    def _transport(self) -> Matrix:
        """The matrix of a rod's advection and decay, at the `typical` temperature."""

    @abstractmethod
    def _initial_at_nodes(self) -> Array:
        """Return the problem's own initial temperature, whatever its regions state."""

    @cached_property
    @abstractmethod
    def lumps(self) -> tuple[Lumped, Covers]:
        """All the material, in lumps that each belong to one node and lie in one region."""

    @abstractmethod
    def edge_nodes(self) -> dict[str, Indices]:
        """Return the nodes through which each named edge passes its heat."""

    def _check_peclet(self, per_length: Array, dx: Array) -> None:
        """Warn if some cell is too long, given ``velocity / diffusivity`` in each."""
        self.peclet = abs(per_length * dx).max()
        if self.peclet > 2 * (1 + ROUNDING):
            warn(
                f"The cell Péclet number, velocity * dx / diffusivity, is {self.peclet:.3g}. Above "
                f"2 the answer may zigzag. Use dx={2 / abs(per_length).max():.3g} or less.",
                StabilityWarning,
            )

    @cached_property
    def _typical_capacity(self) -> Array:
        return self.mass(0.0, self.uniform(self.typical)).sum(axis=1)
