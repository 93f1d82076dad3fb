"""Programs written against a release must keep working, so the public names are pinned."""

import inspect
import pkgutil
from operator import attrgetter
from pathlib import Path

import pytest

import pdelib as pde
import pdelib.course
import pdelib.notebook
import pdelib.plain

HERE = Path(__file__).parent
PINNED = (HERE / "public_names.txt").read_text().splitlines()[1:]
API = (HERE.parents[1] / "book" / "reference" / "api.md").read_text(encoding="utf-8")


def signature(thing):
    if inspect.ismodule(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    found = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def test_names_and_signatures_are_the_pinned_ones():
    names = [*pde.__all__]
    for module in ("elements", "plain", "notebook", "course"):
        names += [f"{module}.{name}" for name in getattr(pde, module).__all__]
    assert sorted(name + signature(attrgetter(name)(pde)) for name in names) == sorted(PINNED)


@pytest.mark.parametrize("name", pde.__all__)
def test_name_is_in_the_api_reference(name):
    assert f":: pdelib.{name}\n" in API.replace("()", "")


PLATE = pde.Plate(width=2, height=2, dx=1, conductivity=1, left=0, right=0, bottom=0, top=1)
STRING = pde.String(length=1, dx=0.5, speed=1, left=0, right=0)
SOLUTION = "T x y z t problem at mean time_to flux heat_in plot animate table"


@pytest.mark.parametrize(
    "make, attributes",
    [
        (lambda: PLATE, "replace plot contains x y dx dy width height"),
        (lambda: pde.steady(PLATE), SOLUTION),
        (
            lambda: pde.liebmann(PLATE),
            SOLUTION + " iterations converged errors iterates relaxation",
        ),
        (lambda: pde.finite_element(PLATE), SOLUTION + " mesh nodal element_flux reactions"),
        (
            lambda: pde.finite_element(PLATE).mesh,
            "nodes triangles edges regions areas boundary read refined plot",
        ),
        (lambda: pde.wave(STRING, 0.1, 1), "u x t at plot animate table"),
        (lambda: pde.steady(PLATE).flux(), "qx qy qz magnitude angle_deg"),
        (lambda: pde.assemble(PLATE), "A b nodes"),
        (lambda: pde.node_equation(PLATE, 1, 1), "node coefficients constant positions plot"),
        (lambda: pde.convergence_study(abs, [2, 1]), "steps errors orders order plot"),
    ],
)
def test_results_keep_their_attributes(make, attributes):
    assert set(attributes.split()) <= set(dir(make()))


RELEASED_PATHS = """
    convergence.Convergence display.animations.Animation display.tables.Table elements.Equations
    grid.balance_of grid.equations.Equations grid.equations.NodeEquation methods.run.Run
    methods.schedule.Schedule problem.conditions.Condition solution.base.HeatFlux
    solution.elements.ElementSolution solution.grid.LiebmannSolution solution.grid.Solution
    solution.string.StringSolution
"""


@pytest.mark.parametrize("path", RELEASED_PATHS.split())
def test_a_path_that_a_released_page_names_still_works(path):
    assert pkgutil.resolve_name(f"pdelib.{path}").__name__ == path.rpartition(".")[2]
