"""Transient workloads: a sine that decays between edges at 0, with unit diffusivity.

Each contender returns its largest error against the exact solution. `scale` multiplies the
number of nodes.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded
from scipy.sparse.linalg import splu

import pdelib as pde

T_END = 0.1


def error(T, *axes):
    exact = np.exp(-len(axes) * np.pi**2 * T_END) * sine(*np.ix_(*axes))
    return abs(T - exact).max()


def sine(x, y=0.5):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def within(limit):
    def check(results):
        assert all(value < limit for value in results.values()), results
        return ", ".join(f"{name} {value:.0e}" for name, value in results.items())

    return check


def euler(cells, dimensions):
    """py-pde's compiled Euler stepper, at the largest stable step."""

    @cache  # compilation then counts towards the first call only
    def compiled():
        import pde as pypde

        grid = pypde.CartesianGrid([(0, 1)] * dimensions, cells)
        start = pypde.ScalarField(grid, sine(*np.ix_(*grid.axes_coords)))
        solver = pypde.EulerSolver(pypde.DiffusionPDE(1, bc={"value": 0}), backend="numba")
        steps = np.ceil(T_END * 2 * dimensions * cells**2)
        return start, solver.make_stepper(start, dt=T_END / steps)

    def run():
        start, stepper = compiled()
        state = start.copy()
        stepper(state, 0.0, T_END)
        return error(state.data, *state.grid.axes_coords)

    return run


def rod(scale=1, cells=1000, steps=1000, peers=("findiff", "solve_banded loop", "FiPy", "py-pde")):
    cells, dt = round(cells * scale), T_END / steps
    x = np.linspace(0, 1, cells + 1)

    def with_pdelib():
        problem = pde.Rod(
            length=1, dx=1 / cells, diffusivity=1, left=0, right=0, initial=lambda x: sine(x)
        )
        return error(pde.crank_nicolson(problem, dt, T_END, save_every=steps).T[-1], x)

    def with_findiff():
        from findiff import BoundaryConditions, Diff, TimeDependentPDE

        ends = BoundaryConditions(x.shape)
        ends[0] = ends[-1] = 0
        times = np.linspace(0, T_END, steps + 1)
        problem = TimeDependentPDE(Diff(0, 1 / cells) ** 2, sine(x), ends, times)
        return error(problem.solve(method="crank-nicolson"), x)

    def with_banded():
        lam, T = dt * cells**2, sine(x)
        bands = np.repeat([[-lam], [2 + 2 * lam], [-lam]], cells - 1, axis=1)
        for _ in range(steps):
            known = lam * (T[:-2] + T[2:]) + (2 - 2 * lam) * T[1:-1]
            T[1:-1] = solve_banded((1, 1), bands, known, check_finite=False)
        return error(T, x)

    def with_fipy():
        import fipy

        mesh = fipy.Grid1D(nx=cells, dx=1 / cells)
        T = fipy.CellVariable(mesh=mesh, value=sine(mesh.x.value))
        T.constrain(0, mesh.exteriorFaces)
        equation = fipy.TransientTerm() == fipy.DiffusionTerm(0.5) + fipy.ExplicitDiffusionTerm(0.5)
        solver = fipy.LinearLUSolver(tolerance=1e-15, iterations=1)  # the default can skip steps
        for _ in range(steps):
            equation.solve(T, dt=dt, solver=solver)
        return error(T.value, mesh.x.value)

    others = {"findiff": with_findiff, "solve_banded loop": with_banded, "FiPy": with_fipy}
    others["py-pde"] = euler(cells, 1)
    limit = 1 / cells**2 + 4 * dt**2
    return {"pdelib": with_pdelib} | {name: others[name] for name in peers}, within(limit)


def plate(scale=1, steps=100):
    cells, dt = round(256 * scale**0.5), T_END / steps
    x = np.linspace(0, 1, cells + 1)

    def with_pdelib(method):
        sides = dict.fromkeys(pde.Plate.SIDES, 0)
        problem = pde.Plate(width=1, height=1, dx=1 / cells, diffusivity=1, initial=sine, **sides)
        return error(method(problem, dt, T_END, save_every=steps).T[-1], x, x)

    def with_scipy():
        n = cells - 1
        line = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n, n)) * (dt / 2 * cells**2)
        K, one = sparse.kronsum(line, line, "csr"), sparse.identity(n * n, format="csr")
        lu = splu((one + K).tocsc(), "MMD_AT_PLUS_A", 0, 1, 4, {"SymmetricMode": True})
        T, old = sine(*np.ix_(x[1:-1], x[1:-1])).ravel(), one - K
        for _ in range(steps):
            T = lu.solve(old @ T)
        return error(T.reshape(n, n), x[1:-1], x[1:-1])

    return {
        "pdelib": lambda: with_pdelib(pde.adi),
        "py-pde": euler(cells, 2),
        "SciPy LU, Crank-Nicolson": with_scipy,
        "pdelib, Crank-Nicolson": lambda: with_pdelib(pde.crank_nicolson),
    }, within(1 / cells**2)
