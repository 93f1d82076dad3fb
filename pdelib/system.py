"""The linear system that grids and meshes both hand to the methods."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pdelib.errors import ProblemError
from pdelib.problem.checks import Array


class System(ABC):
    """The equations ``mass @ dT/dt + stiffness(t) @ T = load(t)``, one row for each node.

    Only the rows of the `free` nodes are solved. The `held` nodes follow `held_values`.

    Attributes
    ----------
    problem
    size : int
        The number of nodes.
    dimensions : int
    free, held : ndarray
        Node numbers.
    varies, stiffness_varies : bool
        Whether anything depends on time, and whether the stiffness does.
    """

    problem: Any
    size: int
    dimensions: int
    free: Array
    held: Array
    varies: bool
    stiffness_varies: bool

    @abstractmethod
    def mass(self) -> Any:
        """Return the sparse matrix of heat capacities."""

    @abstractmethod
    def stiffness(self, t: float = 0.0) -> Any:
        """Return the sparse matrix that turns temperatures into the heat leaving each node."""

    @abstractmethod
    def load(self, t: float = 0.0) -> Array:
        """Return the heat that enters each node whatever the temperatures are."""

    @abstractmethod
    def held_values(self, t: float = 0.0) -> Array:
        """Return the temperatures of the held nodes."""

    @abstractmethod
    def initial(self) -> Array:
        """Return the initial temperature of every node, before the held values are applied."""

    def constrained(self) -> tuple[Any, Array]:
        """Return the steady matrix and right-hand side of the free nodes."""
        rows = self.stiffness()[self.free]
        return rows[:, self.free], self.load()[self.free] - rows[:, self.held] @ self.held_values()

    def complete(self, free_values: Array, t: float = 0.0) -> Array:
        """Return the temperatures of all nodes, given those of the free ones."""
        T = np.zeros((*free_values.shape[:-1], self.size))
        T[..., self.free], T[..., self.held] = free_values, self.held_values(t)
        return T

    def require_constant(self, method: str) -> None:
        """Refuse to look for the steady state of a problem that changes in time."""
        if self.varies:
            raise ProblemError(
                f"{method} finds a steady state, but an edge or source is a function of t. "
                "Give it a fixed value, or step in time: crank_nicolson and finite_element "
                "take dt and t_end."
            )


def require_level(matrix: Any, load: Array) -> None:
    """Refuse steady equations in which some connected part has nothing to set its temperature."""
    if not len(load):
        return
    parts, part = connected_components(sparse.csr_array(matrix), directed=False)
    anchored = abs(matrix @ np.ones(len(load))) > 1e-14 * abs(matrix.diagonal())
    for n in np.flatnonzero(np.bincount(part, anchored, parts) == 0):
        refuse_open_level(
            load[part == n], "the material" if parts == 1 else "a part that is cut off"
        )


def refuse_open_level(load: Array, where: str = "the material") -> None:
    """Explain why there is no steady answer when no edge fixes the temperature."""
    net = load.sum()
    if abs(net) > 1e-9 * abs(load).sum():
        raise ProblemError(
            f"There is no steady state: the heat does not balance in {where}. A net {abs(net):.4g} "
            f"{'enters' if net > 0 else 'leaves'} per unit time, whatever the temperature. "
            "Give it a fixed or convective edge."
        )
    raise ProblemError(
        f"The heat balances in {where}, but nothing fixes the temperature level: any constant "
        "could be added to the answer. Give it a fixed or convective edge."
    )
