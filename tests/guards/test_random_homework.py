"""Homework with layers, peaks, small radii and hot parts: right, or else a warning.

Each family draws a problem, and returns its error as a share of the range of the temperatures, or
of the heat. The judge is an energy balance, a closed form, or a solver written here.
For a longer search, run this file with the number of seeds to try.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pytest
from scipy.linalg import solve_banded
from scipy.optimize import brentq

import pdelib as pde

I = pde.Insulated()
ORDINARY = 0.06  # the most that a quiet answer may be out by, on these coarse grids
POWERS = {"slab": 0, "cylinder": 1, "sphere": 2}
#: Conductivity and capacity: steel, copper, brick, wood and mineral wool.
MATERIALS = [(50, 4e6), (390, 3.4e6), (0.7, 1.5e6), (0.15, 1e6), (0.04, 5e4)]


def pick(rng, options):
    return options[rng.integers(len(options))]


def finite_volumes(faces, k, c, power, left, right, start, dt, steps):
    """Take implicit steps on cells between `faces`, with fixed ends. Return the centres, and T."""
    x = (faces[1:] + faces[:-1]) / 2
    half = np.diff(faces) / 2 / k(x)
    G = faces**power / (np.r_[half, 0] + np.r_[0, half])
    M = c(x) * np.diff(faces ** (power + 1)) / (power + 1) / dt
    bands = np.array([-G[:-1], M + G[:-1] + G[1:], -G[1:]])
    T = np.full(len(x), start)
    for _ in range(steps):
        known = M * T
        known[[0, -1]] += G[[0, -1]] * [left, right]
        T = solve_banded((1, 1), bands, known)
    return x, T


def layer_in_time(rng):
    geometry = pick(rng, [*POWERS])
    x = np.linspace(0.1, 0.2, rng.integers(11, 22))
    dx = x[1] - x[0]
    (k0, c0), (k1, c1) = (MATERIALS[n] for n in rng.choice(5, 2, replace=False))
    a = 0.1 + dx * rng.uniform(0, 4)
    b = a + dx * 10 ** rng.uniform(-1.3, 0.5)
    region = pde.Region((a, b), conductivity=k1, capacity=c1)
    rod = pde.Rod(
        x=x, geometry=geometry, conductivity=k0, capacity=c0, initial=20, left=100, right=20,
        regions=[region],
    )  # fmt: skip
    # The run is long enough for the grid to follow the slower of the two materials.
    dt = max(c0 / k0 * dx**2, c1 / k1 * min(b - a, dx) ** 2) * 10 ** rng.uniform(-0.7, 0)
    faces = np.unique(np.r_[np.linspace(0.1, 0.2, 400), np.linspace(a, b, 40)].round(9))
    k, c = (lambda x, u=u, v=v: np.where((a < x) & (x < b), v, u) for u, v in ((k0, k1), (c0, c1)))
    centres, T = finite_volumes(faces, k, c, POWERS[geometry], 100, 20, 20.0, dt, 20)
    return abs(pde.implicit(rod, dt, 20 * dt).at(centres) - T).max() / 80


def layer_with_k_of_T(rng):
    x = np.linspace(0, 0.02, rng.integers(6, 21))
    face, outer, cubic = rng.uniform(0.003, 0.017), 10 ** rng.uniform(-1.5, 0.5), rng.uniform(0, 6)

    def integral(T):
        return 0.02 * T + cubic * 1e-10 * T**4 / 4

    def imbalance(T):
        return (integral(1400) - integral(T)) / face - outer * (T - 300) / (0.02 - face)

    rod = pde.Rod(
        x=x, conductivity=lambda T: 0.02 + cubic * 1e-10 * T**3, left=1400, right=300,
        regions=[pde.Region((face, 0.02), conductivity=outer)],
    )  # fmt: skip
    found, T = pde.steady(rod), brentq(imbalance, 300, 1400)
    heat = outer * (T - 300) / (0.02 - face)
    return max(abs(found.at(face) - T) / 1100, abs(found.heat_in("left") / heat - 1))


def peak_of_capacity(rng):
    zero, half = pick(rng, [0, 273.15]), 10 ** rng.uniform(-1.7, 0.3)
    latent = rng.uniform(1e7, 3e8)
    peak = pick(
        rng,
        [
            lambda T: latent / (2 * half) * (abs(T - zero) < half),
            lambda T: np.interp(T - zero, [-half, 0, half], [0, latent / half, 0]),
        ],
    )
    taken = 0.02 * (latent + 2e6 * 30)  # which ends at 20 below the peak
    rod = pde.Rod(
        length=0.02, dx=0.01, conductivity=4, capacity=lambda T: 2e6 + peak(T), initial=zero + 10,
        left=pde.Flux(lambda t: -taken / 600 * (t < 600)), right=I,
    )  # fmt: skip
    method = pick(
        rng,
        [
            lambda: pde.implicit(rod, pick(rng, [30, 200, 600]), 3000),
            lambda: pde.crank_nicolson(rod, 20, 1000),
            lambda: pde.explicit(rod, 20, 1000),
            lambda: pde.finite_element(rod, 100, 2000, theta=1, mass="lumped"),
            lambda: pde.method_of_lines(rod, 20, 1000, pick(rng, ["heun", "rk4"])),
        ],
    )
    return abs(method().mean() - zero + 20) / 30


def small_radius(rng):
    radius, geometry = 10 ** rng.uniform(-3.5, -0.7), pick(rng, ["cylinder", "sphere", "plate"])
    x = np.linspace(radius, 0.5, rng.integers(11, 41))
    if geometry == "sphere":
        area, resistance = 4 * np.pi * radius**2, (1 / radius - 2) / (4 * np.pi)
    else:
        area, resistance = 2 * np.pi * radius, np.log(0.5 / radius) / (2 * np.pi)
    h = 10 ** rng.uniform(0, 4)
    left, rise = pick(
        rng,
        [
            (100, 100),
            (pde.Convection(h, 100), 100 * resistance / (resistance + 1 / (h * area))),
            (pde.Flux(100 / resistance / area), 100),
        ],
    )
    common = dict(x=x, conductivity=1, left=left, right=0)
    if geometry == "plate":
        problem = pde.Plate(height=1, dy=0.25, geometry="cylinder", top=I, bottom=I, **common)
    else:
        problem = pde.Rod(geometry=geometry, **common)
    found = pick(rng, [pde.steady, pde.finite_element])(problem)
    return max(abs(found.heat_in("left") * resistance / rise - 1), abs(found.T.max() / rise - 1))


def jump_in_initial(rng):
    geometry = pick(rng, [*POWERS])
    x = np.linspace(0, 0.02, rng.integers(11, 41))
    face = pick(rng, [rng.uniform(0.002, 0.018), x[rng.integers(2, len(x) - 2)]])
    (k0, c0), (k1, c1) = (MATERIALS[n] for n in rng.choice(5, 2))
    outer = dict(conductivity=k1, capacity=c1)
    start = pick(rng, [lambda x: 500 if x < face else 20, lambda x: 500 if x <= face else 20, 500])
    region = pde.Region((face, 0.02), **outer, initial=20 if start == 500 else None)
    rod = pde.Rod(
        x=x, geometry=geometry, conductivity=k0, capacity=c0, initial=start, right=I,
        left=I if geometry == "slab" else None, regions=[region],
    )  # fmt: skip
    share = (face / 0.02) ** (POWERS[geometry] + 1)
    mixed = np.average([500, 20], weights=[c0 * share, c1 * (1 - share)])
    step = pick(rng, [pde.implicit, lambda *a: pde.finite_element(*a, theta=1, mass="lumped")])
    return abs(step(rod, 2e4, 2e5).mean() - mixed) / 480


FAMILIES = [layer_in_time, layer_with_k_of_T, peak_of_capacity, small_radius, jump_in_initial]


def attempt(family, seed):
    """Return the size of the error, and whether there was a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        error = family(np.random.default_rng(seed))
    return error, any(w.category is pde.AccuracyWarning for w in caught)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_an_answer_is_right_or_comes_with_a_warning(family):
    found = [attempt(family, seed) for seed in range(8 if family is peak_of_capacity else 40)]
    assert [seed for seed, (e, warned) in enumerate(found) if e > ORDINARY and not warned] == []
    assert sum(not warned for _, warned in found) > len(found) / 5


if __name__ == "__main__":
    for family in FAMILIES:
        counts = Counter()
        for seed in range(int(sys.argv[1]) // (5 if family is peak_of_capacity else 1)):
            try:
                error, warned = attempt(family, seed)
            except pde.ProblemError:
                outcome = "refused"
            else:
                if warned:
                    outcome = "warned" if error > 0.01 else "warned, though within 1 %"
                else:
                    outcome = "quiet" if error <= ORDINARY else "quiet and wrong"
            counts[outcome] += 1
            if outcome == "quiet and wrong":
                print(f"  seed {seed}: {error:.2f}")
        print(family.__name__, dict(counts), flush=True)
