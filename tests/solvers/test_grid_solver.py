"""`steady` chooses multigrid for a large grid, and gets the same answer as by LU."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdelib as pde
from pdelib.solvers import multigrid

PLATE = pde.Plate(
    width=3, height=2, dx=0.05, dy=0.04, conductivity=2, source=500, left=300,
    right=pde.Convection(4, 280), bottom=pde.Insulated(), top=pde.Flux(-30),
    regions=[pde.Region(pde.Rectangle(0.5, 0.4, 1.2, 1.6), conductivity=2000)],
    cutouts=[pde.Cutout(pde.Circle(2.1, 0.9, 0.4), 350)],
)  # fmt: skip
SIDES = dict.fromkeys(pde.Box.SIDES, pde.Convection(1, 0)) | {"left": 1}
PROBLEMS = {
    "plate": PLATE,
    "cylinder": PLATE.replace(geometry="cylinder", left=None),
    "nonlinear": PLATE.replace(conductivity=lambda T: T / 100, top=pde.Radiation(0.5, 3)),
    "box": pde.Box(width=1.2, height=1, depth=0.8, dx=0.1, conductivity=lambda x: 1 + x, **SIDES),
}


@pytest.fixture
def all_large(monkeypatch):
    """Return a function that makes every grid count as large from then on."""

    def lower():
        for dimensions in (2, 3):
            monkeypatch.setitem(multigrid.WORTHWHILE, dimensions, 0)
            monkeypatch.setitem(multigrid.COARSEST, dimensions, 100)

    return lower


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_multigrid_agrees_with_lu(problem, all_large, monkeypatch):
    by_lu = pde.steady(problem).T
    all_large()
    monkeypatch.setattr(multigrid, "limit_factor", None)  # forbid the fallback
    assert_allclose(pde.steady(problem).T, by_lu, atol=1e-8 * np.nanmax(by_lu), rtol=0)


def test_lu_takes_over_if_multigrid_stalls(all_large, monkeypatch):
    by_lu = pde.steady(PLATE).T
    all_large()
    monkeypatch.setattr(multigrid, "multigrid", lambda *_: lambda b, tol: None)
    assert_allclose(pde.steady(PLATE).T, by_lu, rtol=1e-12)
