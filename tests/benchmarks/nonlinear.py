"""Nonlinear workloads: steel whose conductivity falls as it warms. `scale` multiplies the nodes."""

import warnings

import numpy as np
from scipy.linalg import solve_banded

import pdelib as pde

CAPACITY, H, AIR, START = 4e6, 100, 300, 1100
DT, STEPS = 0.1, 1000


def k_prime(T):
    return 54 - 0.02 * T


def rod(scale=1):
    """A slab cools by Crank-Nicolson. Each contender returns the temperature of its surface."""
    cells = round(50 * scale)
    dx = 0.1 / cells

    def with_pdelib():
        slab = pde.Rod(
            length=0.1, dx=dx, conductivity=k_prime, capacity=CAPACITY, initial=START,
            left=pde.Insulated(), right=pde.Convection(H, AIR),
        )  # fmt: skip
        return pde.crank_nicolson(slab, DT, STEPS * DT).T[-1, -1]

    def leaving(T):
        flow = np.diff(54 * T - 0.01 * T**2) / dx
        return -np.diff(np.concatenate([[0], flow, [H * (AIR - T[-1])]]))

    def with_loop():
        M = np.r_[0.5, np.ones(cells - 1), 0.5] * CAPACITY * dx / DT
        links = np.r_[1, np.full(cells - 1, 2), 1]
        T = np.full(cells + 1, float(START))
        for _ in range(STEPS):
            old, old_part = T.copy(), leaving(T)
            for _ in range(20):
                G = k_prime(T) / dx / 2
                bands = np.array([-G, M + links * G, -G])
                bands[1, -1] += H / 2
                change = solve_banded((1, 1), bands, M * (old - T) - (leaving(T) + old_part) / 2)
                T += change
                if abs(change).max() < 1e-11 * START:
                    break
        return T[-1]

    def with_fipy():
        """Two sweeps a step, with the surface's loss as a source in the last cell."""
        import fipy

        mesh = fipy.Grid1D(nx=cells, dx=dx)
        T = fipy.CellVariable(mesh=mesh, value=float(START), hasOld=True)
        U = 1 / (1 / H + dx / 2 / k_prime(T))
        loss = U / dx * (mesh.x > 0.1 - dx)
        half = k_prime(T.faceValue) / 2
        conduction = fipy.DiffusionTerm(half) + fipy.ExplicitDiffusionTerm(half)
        equation = (
            fipy.TransientTerm(CAPACITY) == conduction - fipy.ImplicitSourceTerm(loss) + loss * AIR
        )
        solver = fipy.LinearLUSolver(tolerance=1e-15, iterations=1)
        for _ in range(STEPS):
            T.updateOld()
            for _ in range(2):
                equation.sweep(T, dt=DT, solver=solver)
        return AIR + U.value[-1] * (T.value[-1] - AIR) / H

    def check(results):
        assert abs(results["pdelib"] - results["plain Newton loop"]) < 1e-8, results
        assert abs(results["pdelib"] - results["FiPy"]) < 0.05, results

    return {"pdelib": with_pdelib, "plain Newton loop": with_loop, "FiPy": with_fipy}, check


def plate(scale=1):
    """A radiating plate of two materials. The check is that its heat balances."""

    def solve(conductivity, right):
        block = pde.Region(pde.Rectangle(0.25, 0.25, 0.5, 0.5), conductivity=4)
        problem = pde.Plate(
            width=1, height=1, dx=1 / (4 * round(100 * scale**0.5)), conductivity=conductivity,
            left=1100, right=right, top=pde.Insulated(), bottom=500, regions=[block],
        )  # fmt: skip
        return pde.steady(problem)

    def check(results):
        for solution in results.values():
            with warnings.catch_warnings(action="ignore"):  # the corner's heat is infinite
                heat = [solution.heat_in(side) for side in ("left", "right", "bottom")]
            assert abs(sum(heat)) < 1e-8 * heat[0], heat

    return {
        "pdelib": lambda: solve(k_prime, pde.Radiation(0.8, 300)),
        "pdelib, linear": lambda: solve(40, pde.Convection(50, 300)),
    }, check
