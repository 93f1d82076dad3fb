"""The methods of chapters 29 to 31, as short functions on NumPy arrays.

These are the functions that the book's pages derive: `elliptic` holds chapter 29, `parabolic`
chapter 30 and `elements` chapter 31. Each file needs only NumPy, so you can copy it into your own
work. The functions do not check their input; the solver behind `pdelib`'s own names does.

>>> from pdelib.plain import explicit_step
>>> print(explicit_step([100, 0, 0, 50], lam=0.25))
[100.   25.   12.5  50. ]
"""

from pdelib.plain.elements import (
    add_convection,
    assemble_mesh,
    assemble_rod,
    conduction,
    line_matrix,
    reactions,
    shape,
    solve_fixed,
    solve_mesh,
    triangle,
)
from pdelib.plain.elliptic import (
    arm_weights,
    curved_edge_system,
    first_guess,
    five_point_system,
    flux_edge_system,
    heat_flux,
    liebmann,
    solve_plate,
    sweep,
)
from pdelib.plain.parabolic import (
    adi_step,
    crank_nicolson_step,
    explicit_step,
    half_step,
    implicit_step,
    thomas,
)

__all__ = [
    "add_convection",
    "adi_step",
    "arm_weights",
    "assemble_mesh",
    "assemble_rod",
    "conduction",
    "crank_nicolson_step",
    "curved_edge_system",
    "explicit_step",
    "first_guess",
    "five_point_system",
    "flux_edge_system",
    "half_step",
    "heat_flux",
    "implicit_step",
    "liebmann",
    "line_matrix",
    "reactions",
    "shape",
    "solve_fixed",
    "solve_mesh",
    "solve_plate",
    "sweep",
    "thomas",
    "triangle",
]
