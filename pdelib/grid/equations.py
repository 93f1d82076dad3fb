"""The steady difference equations, written as the textbook writes them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pdelib.checks import count
from pdelib.display.tables import equation_text
from pdelib.errors import ProblemError
from pdelib.grid import balance_of
from pdelib.grid.balance import Balance
from pdelib.kinds import Array, Matrix
from pdelib.problem.base import require
from pdelib.problem.plate import Box, Plate
from pdelib.problem.rod import Rod

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Index = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Equations:
    """The system ``A @ T = b``, in which ``T[n]`` is the temperature of the node ``nodes[n]``."""

    A: Matrix
    b: Array
    nodes: list[Index]


@dataclass(frozen=True, eq=False)
class NodeEquation:
    """One node's equation: the sum of ``coefficients[index] * T[index]`` equals `constant`.

    Attributes
    ----------
    node : tuple of int
    coefficients : dict
        Fixed neighbours are included. If an edge cuts an arm short, the missing neighbour's
        index stands for the point on the edge.
    constant : float
    positions : dict
        Where each of those temperatures is taken.
    """

    node: Index
    coefficients: dict[Index, float]
    constant: float
    positions: dict[Index, tuple[float, ...]] = field(repr=False)
    problem: Rod | Plate | Box = field(repr=False)

    def __repr__(self) -> str:
        return equation_text(self.coefficients, self.constant, latex=False)

    def _repr_latex_(self) -> str:
        return f"$${equation_text(self.coefficients, self.constant, latex=True)}$$"

    def plot(self, ax: "Axes | None" = None, *, zoom: bool = True) -> "Axes":
        """Draw a plate node's molecule and control volume, close up if `zoom`. Return the axes."""
        from pdelib.display.outlines import plot_molecule

        require(self.problem, "Drawing a molecule", Plate)
        assert isinstance(self.problem, Plate)
        return plot_molecule(ax, self.problem.sketch(), self.coefficients, self.positions, zoom)


def linear_balance(problem: Rod | Plate | Box, method: str) -> Balance:
    """Return the heat balance of a problem that `method` needs to be linear and steady."""
    require(problem, method, Rod, Plate, Box)
    problem.require_linear(method)
    balance = balance_of(problem)
    balance.require_constant(method)
    return balance


def _require_own_term(diagonal: Array) -> Array:
    if not diagonal.all():
        raise ProblemError("A node's own temperature drops out of its equation. Change dx.")
    return diagonal


def assemble(problem: Rod | Plate | Box) -> Equations:
    """Return the steady difference equations of the unknown nodes.

    The nodes are in the textbook's order, with i running fastest. Each row is scaled so that its
    own node has 4 on a plate, 2 on a rod and 6 in a box.

    Examples
    --------
    >>> plate = Plate(width=30, height=20, dx=10, left=75, right=50, bottom=0, top=100)
    >>> system = assemble(plate)
    >>> system.nodes, system.A.toarray().tolist(), system.b.tolist()
    ([(1, 1), (2, 1)], [[4.0, -1.0], [-1.0, 4.0]], [175.0, 150.0])
    """
    balance = linear_balance(problem, "assemble")
    index = np.unravel_index(balance.free[balance.order], problem.shape)
    A, b = textbook_system(balance, diagonal=2 * problem.dimensions)
    return Equations(A, b, list(zip(*(i.tolist() for i in index), strict=True)))


def textbook_system(balance: Balance, diagonal: float) -> tuple[Matrix, Array]:
    """Return A and b for the free nodes, in the textbook's order, scaled to this `diagonal`."""
    A, b = balance.constrained()
    order = balance.order
    A = A[order][:, order]
    scale = diagonal / _require_own_term(A.diagonal())
    A.data *= np.repeat(scale, np.diff(A.indptr))
    A.sort_indices()
    return A, scale * b[order]


def node_equation(
    problem: Rod | Plate | Box, i: int, j: int | None = None, k: int | None = None
) -> NodeEquation:
    """Return the steady equation of one unknown node, scaled as `assemble` scales it.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
    >>> node_equation(plate, 1, 1)
    4 T[1,1] - T[0,1] - T[2,1] - T[1,0] - T[1,2] = 0
    """
    balance = linear_balance(problem, "node_equation")
    grid = balance.grid
    names = "ijk"[: problem.dimensions]
    if any((value is None) != (n >= len(names)) for n, value in enumerate((i, j, k))):
        raise ProblemError(
            f"A node of a {type(problem).__name__} has the index {', '.join(names)}."
        )
    index = tuple(count(value, name, 0) for name, value in zip(names, (i, j, k), strict=False))
    for name, value, size in zip(names, index, problem.shape, strict=True):
        if value >= size:
            raise ProblemError(f"{name}={value} is off the grid, where {name} is 0 to {size - 1}.")
    node = int(np.ravel_multi_index(index, problem.shape))
    if not balance.is_free[node]:
        reason = "on a fixed edge" if grid.inside[node] else "outside the material"
        raise ProblemError(
            f"Node {index} is {reason}, so it has no equation. "
            "assemble(problem).nodes lists those that have."
        )

    row = balance.stiffness()[[node]].toarray()[0]
    diagonal = 2.0 * problem.dimensions
    scale = diagonal / _require_own_term(row[node])
    here = grid.positions(node)
    coefficients = {index: diagonal}
    positions = {index: tuple(here.tolist())}
    for axis, links in enumerate(grid.links):
        for side in np.flatnonzero(balance.k_prime_area(axis)[:, node]):
            step = (2 * side - 1) * np.eye(len(names), dtype=int)[axis]
            neighbour = tuple((index + step).tolist())
            coefficients[neighbour] = float(scale * row[links.to[side, node]])
            positions[neighbour] = tuple((here + step * links.length[side, node]).tolist())
    constant = float(scale * balance.load()[node])
    return NodeEquation(index, coefficients, constant, positions, problem)
