"""Finite differences and finite elements for heat conduction, written to be read.

Describe a problem once, and hand it to any method:

>>> import pdelib as pde
>>> plate = pde.Plate(width=40, height=40, dx=10, left=75, right=50, top=100,
...                   bottom=pde.Insulated())
>>> print(f"{pde.steady(plate).at(x=10, y=0):.3f}")
71.907

To read the methods as short functions on arrays, see `pdelib.plain`.
"""

from pdelib import elements
from pdelib import plain as plain
from pdelib.analysis import amplification, classify, plate_series, rod_series, stable_dt
from pdelib.convergence import convergence_study
from pdelib.errors import AccuracyWarning, ConvergenceWarning, ProblemError, StabilityWarning
from pdelib.geometry.shapes import Circle, Polygon, Rectangle
from pdelib.grid.equations import assemble, node_equation
from pdelib.meshes.mesh import Mesh
from pdelib.methods.adi import adi
from pdelib.methods.finite_element import finite_element
from pdelib.methods.liebmann import liebmann
from pdelib.methods.lines import method_of_lines
from pdelib.methods.steady import steady
from pdelib.methods.theta import crank_nicolson, explicit, implicit, theta_method
from pdelib.methods.wave import wave
from pdelib.problem.body import Body
from pdelib.problem.conditions import Convection, Fixed, Flux, Gradient, Insulated, Radiation, Robin
from pdelib.problem.plate import Box, Plate
from pdelib.problem.regions import Cutout, Region
from pdelib.problem.rod import Rod, String

__version__ = "0.3.0"

__all__ = [
    "AccuracyWarning",
    "Body",
    "Box",
    "Circle",
    "Convection",
    "ConvergenceWarning",
    "Cutout",
    "Fixed",
    "Flux",
    "Gradient",
    "Insulated",
    "Mesh",
    "Plate",
    "Polygon",
    "ProblemError",
    "Radiation",
    "Rectangle",
    "Region",
    "Robin",
    "Rod",
    "StabilityWarning",
    "String",
    "adi",
    "amplification",
    "assemble",
    "classify",
    "convergence_study",
    "crank_nicolson",
    "elements",
    "explicit",
    "finite_element",
    "implicit",
    "liebmann",
    "method_of_lines",
    "node_equation",
    "plate_series",
    "rod_series",
    "stable_dt",
    "steady",
    "theta_method",
    "wave",
]
