"""Finite differences: a rod, plate or box becomes one heat balance for each node.

The two functions here are the only way in to the code for curved edges.
"""

from pdelib.grid.balance import Balance
from pdelib.grid.cutouts.balance import CutBalance
from pdelib.grid.cutouts.flows import CutFlows
from pdelib.grid.flows import GridFlows
from pdelib.grid.sides import fixed_side
from pdelib.grid.volumes import Grid
from pdelib.problem.gridded import GridProblem
from pdelib.problem.plate import Plate


def balance_of(problem: GridProblem) -> Balance:
    """Return a problem's equations."""
    if isinstance(problem, Plate) and problem.cutouts:
        return CutBalance(problem)
    grid = Grid(problem)
    return Balance(grid, [fixed_side(grid, *part) for part in problem.all_stretches(fixed=True)])


def flows_of(balance: Balance) -> GridFlows:
    """Return what turns its temperatures into fluxes and heat."""
    if isinstance(balance, CutBalance):
        return CutFlows(balance, balance.true)
    return GridFlows(balance, balance)
