"""The steps of the finite-element method, to call and inspect one at a time.

The functions work on one line or triangle, and `assemble` adds up their results. `Equations`
holds the same steps for a whole problem, and `triangulate` gives the mesh of a plate.
"""

from pdelib.elements.domain import triangulate
from pdelib.elements.equations import Equations
from pdelib.elements.steps import (
    assemble,
    element_load,
    element_mass,
    element_matrix,
    shape_functions,
)

__all__ = [
    "Equations",
    "assemble",
    "element_load",
    "element_mass",
    "element_matrix",
    "shape_functions",
    "triangulate",
]
