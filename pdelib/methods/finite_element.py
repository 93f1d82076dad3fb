"""The finite-element method, steady and transient.

`Equations` adds up the elements' matrices into ``M dT/dt + K T = F``, the form that a grid gives
too. From there on, the steady solve and the theta step are those of the grids.

Its twins in `pdelib.plain` are `assemble_rod` and `assemble_mesh`, with `solve_fixed` and
`solve_mesh`.
"""

from typing import Literal

from numpy.typing import ArrayLike

from pdelib.elements.equations import Equations
from pdelib.errors import ProblemError
from pdelib.guards.stability import positivity_limit
from pdelib.methods.run import InitialEdges, Run
from pdelib.methods.schedule import Schedule
from pdelib.methods.steady import solve
from pdelib.methods.theta import RINGING, checked_theta, march
from pdelib.problem.base import require
from pdelib.problem.body import Body
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod
from pdelib.solution.elements import ElementSolution
from pdelib.solvers.direct import limit_factor

TOO_SHORT = (
    "Consistent mass overshoots while a sudden change is still narrower than an element. Use "
    'mass="lumped", or smaller elements.'
)


def finite_element(
    problem: Rod | Plate | Body,
    dt: float | None = None,
    t_end: float | None = None,
    *,
    theta: float = 0.5,
    mass: Literal["consistent", "lumped"] = "consistent",
    times: ArrayLike | None = None,
    save_every: int = 1,
    initial_edges: InitialEdges = "boundary",
    damping_steps: int = 0,
) -> ElementSolution:
    """Solve by Galerkin's method with linear elements: steady, unless time steps are given.

    A rod's elements join its nodes and its layers' faces. A plate's cells are halved into
    triangles, which give way to a fitted mesh along cutouts and region borders, graded towards
    small ones. A body brings its own mesh. A nonlinear problem is solved by Newton's method.

    Parameters
    ----------
    problem : Rod, Plate or Body
    dt, t_end : float, optional
        The time step and the end of the run.
    theta : float
        The weight of the new time level: 0 explicit, 0.5 Crank-Nicolson, 1 implicit.
    mass : {"consistent", "lumped"}
        Lumping puts all heat capacity at the nodes, as difference methods do.
    times : array_like, optional
        The end of each step, instead of `dt` and `t_end`.
    save_every : int
        Keep every so many steps, and the last.
    initial_edges : {"boundary", "average"}
        At t = 0, a fixed edge has its own value, or the mean of that and the initial value.
    damping_steps : int
        Take this many first steps as two implicit half steps, to stop ringing.

    Warns
    -----
    StabilityWarning
        If `theta` is below 0.5 and the step is past its limit, or a cell Péclet number passes 2.

    Examples
    --------
    >>> finite_element(Rod(length=10, dx=2.5, source=10, left=40, right=200)).T
    array([ 40.  , 173.75, 245.  , 253.75, 200.  ])
    """
    require(problem, "finite_element", Rod, Plate, Body)
    theta = checked_theta(theta)
    steady = dt is None and t_end is None and times is None
    if steady and (theta, save_every, initial_edges, damping_steps) != (0.5, 1, "boundary", 0):
        raise ProblemError("Those options are for time stepping. Give dt and t_end as well.")
    if not steady:
        problem.require_storage()
    if isinstance(problem, Plate):  # refuse before meshing
        limit_factor(problem.nodes, 2)
        if not steady:
            Schedule(dt, t_end, times, save_every, problem.nodes)
    equations = Equations(problem, mass=mass)
    if steady:
        return solve(ElementSolution, equations, "finite_element without dt and t_end")

    schedule = Schedule(dt, t_end, times, save_every, equations.size)
    ringing = TOO_SHORT if mass == "consistent" else ""
    # Past the positivity limit, the explicit part of the step flips the sign of the fastest mode.
    limit = positivity_limit(equations, 0.0, equations.uniform(equations.typical))
    if theta > 0 and (1 - theta) * schedule.dt > limit:
        ringing = RINGING.replace("implicit", "theta=1")
    run = Run(ElementSolution, equations, schedule, initial_edges, ringing)
    return march(run, theta, damping_steps)
