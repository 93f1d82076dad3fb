"""A rectangle or box of one material, whose heat balance is a sum of one for each axis."""

from collections.abc import Sequence

import numpy as np

from pdelib.geometry.curves import midpoints
from pdelib.grid.volumes import Grid
from pdelib.kinds import Array
from pdelib.solvers.direct import limit_rounding
from pdelib.solvers.separable import Axis, solve_separable
from pdelib.system.level import refuse_open_level
from pdelib.system.terms import LOSS, Boundary, FixedValues


def solve_by_axes(
    grid: Grid, fixed: FixedValues, boundaries: Sequence[Boundary], load: Array
) -> Array:
    """Return the steady temperature of every node."""
    problem = grid.problem
    k_prime = np.array(problem.conductivity or problem.diffusivity or 1.0)
    loss = {boundary.name: boundary()[LOSS, 0] for boundary in boundaries}
    # The heat that each end of each axis loses per degree. A fixed end's has no limit.
    ends = np.zeros((problem.dimensions, 2))
    for side, (n, end) in problem.sides.items():
        ends[n, end] = loss.get(side, np.inf) * grid.area(grid.axes[n][end], n)

    axes = []
    loss_per_volume = 0.0
    for n, x in enumerate(grid.axes):
        conductance = k_prime * grid.area(midpoints(x), n) / np.diff(x)
        even = np.array_equal(x, np.linspace(x[0], x[-1], len(x))) and (n or not problem.power)
        axes.append(Axis(conductance, grid.widths(n), ends[n].tolist(), bool(even)))
        loss_per_volume += ends[n].sum() / grid.widths(n).sum()
    if not loss_per_volume:
        refuse_open_level(load)
    conduction = sum(np.average(axis.diagonal, weights=axis.root**2) for axis in axes)
    limit_rounding(conduction / loss_per_volume)

    T = np.zeros(grid.count)
    T[fixed.nodes] = fixed()
    solve_separable(axes, load.reshape(grid.shape), T.reshape(grid.shape))
    return T
