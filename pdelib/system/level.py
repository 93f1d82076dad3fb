"""Steady equations have one answer only if something sets the level of the temperature."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from pdelib.checks import ROUNDING
from pdelib.errors import ProblemError
from pdelib.kinds import Array, Matrix


def require_level(matrix: Matrix, load: Array) -> None:
    """Refuse steady equations in which some connected part has nothing to set its temperature."""
    if not len(load):
        return
    parts, part = connected_components(sparse.csr_array(matrix), directed=False)
    # Warming every node alike leaves a row unchanged, but for rounding, unless it loses heat.
    anchored = abs(matrix @ np.ones(len(load))) > 1e-14 * abs(matrix.diagonal())
    for n in np.flatnonzero(np.bincount(part, anchored, parts) == 0):
        own = np.flatnonzero(part == n)
        A = sparse.csc_array(matrix[own][:, own])
        # Columns that do not sum to zero mean that a flow carries heat in or out.
        if abs(A.T @ np.ones(len(own))).max() > 1e-12 * abs(A.diagonal()).max():
            _refuse_open_flow(A, load[own])
        refuse_open_level(load[own], "the material" if parts == 1 else "a part that is cut off")


def _refuse_open_flow(matrix: Matrix, load: Array) -> None:
    """Explain the same for a rod with a velocity, whose flow carries heat in and out as well."""
    # Weights that cancel the matrix's rows must cancel the load too, or nothing solves it.
    # One step of inverse iteration, with a tiny shift, finds them to five figures.
    shifted = matrix.T + 1e-13 * abs(matrix.diagonal()).max() * sparse.identity(len(load))
    weights = spsolve(sparse.csc_matrix(shifted), np.ones(len(load)))
    if abs(weights @ load) > 1e-5 * abs(weights * load).sum():
        raise ProblemError(
            "There is no steady state: the heat does not balance in the rod, counting what the "
            "flow carries, whatever the temperature. Give it a fixed or convective edge."
        )
    refuse_open_level(0 * load, "the rod")


def refuse_open_level(load: Array, where: str = "the material") -> None:
    """Explain why there is no steady answer when no edge fixes the temperature."""
    net = load.sum()
    if abs(net) > ROUNDING * abs(load).sum():
        raise ProblemError(
            f"There is no steady state: the heat does not balance in {where}. A net {abs(net):.4g} "
            f"{'enters' if net > 0 else 'leaves'} per unit time, whatever the temperature. "
            "Give it a fixed or convective edge."
        )
    raise ProblemError(
        f"The heat balances in {where}, but nothing fixes the temperature level: any constant "
        "could be added to the answer. Give it a fixed or convective edge."
    )
