"""Checks on whether an answer is to be trusted. Each gives the cause and the cure.

Every method calls `check_answer` on its answer. A run in time uses `stability`, `ringing` and
`sampling` too, and Liebmann's method uses `iteration`.

Some faults spoil the heat flow but not the temperatures. For those a guard returns a *heat check*,
which the solution calls when it is asked for a heat or a flux.
"""

from pdelib.elements.equations import Equations
from pdelib.grid.balance import Balance
from pdelib.grid.cells import Layers
from pdelib.guards.corners import corner_checks
from pdelib.guards.functions import check_functions
from pdelib.guards.limits import check_kelvin, require_above_zero
from pdelib.guards.ringing import check_range
from pdelib.guards.shapes import (
    check_grading,
    check_joins,
    check_layers,
    check_radius,
    check_regions,
    check_splits,
)
from pdelib.kinds import Array, HeatCheck
from pdelib.problem.body import Body
from pdelib.problem.plate import Plate
from pdelib.system.base import System

OBTUSE = (
    "The elements are too large or too obtuse for the change beside some edge. Use smaller ones "
    "there."
)


def check_answer(system: System, states: Array, times: Array | None) -> list[HeatCheck]:
    """Warn of what the grid or mesh cannot see. `states` has a row for each time, or just one."""
    problem = system.problem
    if system.radiates:
        require_above_zero(states, steady=times is None)
        check_kelvin(system)
    if problem.power:
        check_radius(system, states)
    if isinstance(system, Balance) and isinstance(system.cells, Layers):
        check_layers(system, system.cells, states, times)
    if isinstance(system, Balance) and isinstance(problem, Plate):
        check_regions(problem, system, transient=times is not None)
        check_splits(problem)
    if isinstance(problem, Body):
        check_joins(problem.mesh)
    if isinstance(system, Equations):
        check_grading(system.domain.unresolved)
        if times is None and not problem.has_transport:  # a grid's steady equations cannot do it
            check_range(system, states, None, OBTUSE)
    check_functions(system, times)
    return corner_checks(system, states[-1], times)
