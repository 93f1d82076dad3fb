"""What can be known without a run: an equation's type, the largest step, and exact solutions."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdelib.checks import array, broadcast, coordinates, count, number, require_inside
from pdelib.errors import ProblemError
from pdelib.grid import balance_of
from pdelib.guards.stability import positivity_limit
from pdelib.kinds import Array
from pdelib.methods.steady import by_newton
from pdelib.methods.theta import checked_theta
from pdelib.problem.base import require
from pdelib.problem.materials import Material
from pdelib.problem.plate import Plate
from pdelib.problem.rod import Rod


def classify(A: float, B: float, C: float) -> str:
    """Name the type of ``A u_xx + B u_xy + C u_yy + D = 0``, from the sign of B² - 4AC.

    The answer is ``"elliptic"``, ``"parabolic"`` or ``"hyperbolic"``. A discriminant that is zero
    but for rounding counts as zero.

    Examples
    --------
    >>> classify(1, 0, 1), classify(0.835, 0, 0), classify(1, 0, -4)
    ('elliptic', 'parabolic', 'hyperbolic')
    """
    A, B, C = number(A, "A"), number(B, "B"), number(C, "C")
    scale = max(abs(A), abs(B), abs(C))
    if scale == 0:
        raise ProblemError("A, B and C are all 0, so the equation is not of second order.")
    square = (B / scale) ** 2  # scaled, so that it cannot overflow
    product = 4 * (A / scale) * (C / scale)
    if abs(square - product) <= 1e-14 * square:  # a few dozen roundings
        return "parabolic"
    return "hyperbolic" if square > product else "elliptic"


def rod_series(rod: Rod, x: ArrayLike, t: ArrayLike, terms: int = 200) -> Any:
    """Sum the series for a rod that starts at one temperature, with its ends held at two others.

    `x` and `t` may be arrays that broadcast together. Very early times need more `terms`.

    Examples
    --------
    >>> rod = Rod(length=10, dx=2, diffusivity=0.835, left=100, right=50)
    >>> print(f"{rod_series(rod, x=2, t=10):.4f}")
    64.8018
    """
    require(rod, "rod_series", Rod)
    initial, left, right = _stated_temperatures(rod, "rod_series")
    point = coordinates(1, x)
    require_inside(rod.contains(*point), point)
    broadcast(x=x, t=t)
    s = (point[0] - rod.x[0]) / np.ptp(rod.x)  # the share of the length
    kt = _diffusivity_times(rod, t) / np.ptp(rod.x) ** 2
    T = left + (right - left) * s
    for n in range(1, count(terms, "terms") + 1):
        amplitude = 2 / (n * np.pi) * (initial - left - (-1) ** n * (initial - right))
        T = T + amplitude * np.sin(n * np.pi * s) * np.exp(-((n * np.pi) ** 2) * kt)
    return T if T.ndim else float(T)


def plate_series(
    plate: Plate, x: ArrayLike, y: ArrayLike, t: float | None = None, terms: int = 200
) -> Any:
    """Sum the series for a plate with four fixed edges: steady, or at `t` from a uniform start.

    `x` and `y` may be arrays that broadcast together. Points very near an edge need more `terms`.

    Examples
    --------
    >>> plate = Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
    >>> print(f"{plate_series(plate, x=20, y=20):.4f}")
    56.2500
    """
    require(plate, "plate_series", Plate)
    initial, left, right, bottom, top = _stated_temperatures(plate, "plate_series")
    point = coordinates(2, x, y)
    require_inside(plate.contains(*point), point)
    W, H = np.ptp(plate.x), np.ptp(plate.y)
    X = (point[0] - plate.x[0]).clip(0, W)
    Y = (point[1] - plate.y[0]).clip(0, H)
    n = np.arange(1, count(terms, "terms") + 1)

    # The steady plate is the sum of four, each with one warm edge. A point is s along that edge,
    # and d away from it.
    T, edges_touched, edge_total = np.zeros((3, *X.shape))
    for value, s, d, length, depth in (
        (left, Y, X, H, W),
        (right, Y, W - X, H, W),
        (bottom, X, Y, W, H),
        (top, X, H - Y, W, H),
    ):
        for odd in n[::2]:
            a = odd * np.pi / length
            # This is sinh(a (depth - d)) / sinh(a depth), in a form that cannot overflow.
            ratio = np.exp(-a * d) * np.expm1(-2 * a * (depth - d)) / np.expm1(-2 * a * depth)
            T += value * 4 / (odd * np.pi) * np.sin(a * s) * ratio
        edges_touched += d <= plate.tol
        edge_total += value * (d <= plate.tol)

    if t is not None:  # add the start's difference from that, as modes sin(a x) sin(b y) that decay
        a = n[:, None] * np.pi / W
        b = n * np.pi / H
        sign_b = (-1.0) ** n
        sign_a = sign_b[:, None]
        from_ends = a / b * (1 - sign_b) * (left - sign_a * right)
        from_sides = b / a * (1 - sign_a) * (bottom - sign_b * top)
        steady = (from_ends + from_sides) / (a**2 + b**2)
        start = initial * (1 - sign_a) * (1 - sign_b) / (a * b)
        decay = np.exp(-(a**2 + b**2) * _diffusivity_times(plate, number(t, "t")))
        modes = 4 / (W * H) * (start - steady) * decay
        T += (np.sin(X[..., None] * a.T[0]) @ modes * np.sin(Y[..., None] * b)).sum(axis=-1)
    T = np.where(edges_touched, edge_total / np.maximum(edges_touched, 1), T)
    return T if T.ndim else float(T)


def _stated_temperatures(problem: Rod | Plate, method: str) -> list[Any]:
    """Return the initial and then the edge temperatures, if the series describes the problem."""
    problem.require_linear(method)
    edges = [getattr(getattr(problem, side), "value", None) for side in problem.sides]
    temperatures = [problem.initial, *edges]
    stated = problem.stated("conductivity", "diffusivity", "capacity", "source")
    uniform = all(isinstance(value, float) for value in temperatures + [s.value for s in stated])
    extras = problem.regions or problem.cutouts or problem.power or problem.has_transport
    if not uniform or extras or problem.source != 0:
        raise ProblemError(
            f"{method} needs one plain material, constant fixed edges, a uniform start and no "
            "source. For anything else, use steady or crank_nicolson on a fine grid."
        )
    return temperatures


def _diffusivity_times(problem: Rod | Plate, t: ArrayLike) -> Array:
    """Return diffusivity times t."""
    problem.require_storage("A series in time")
    t = array(t, "t")
    if (t < 0).any():
        raise ProblemError(f"t must be 0 or more, not {t.min():g}.")
    material = Material(problem, [np.zeros(())])
    return material.conductivity() / material.capacity() * t


def stable_dt(problem: Rod | Plate) -> float:
    """Return the positivity limit: the largest explicit step that keeps every weight non-negative.

    It counts unequal spacing, materials, convective edges (as they are at t = 0), decay, and a
    source that depends on T.
    With advection the step is also kept below 2 diffusivity / velocity², past which a carried wave
    would grow. For a nonlinear problem it holds at every temperature between the start, the
    surroundings and the steady state.

    Examples
    --------
    >>> plate = Plate(width=4, height=6, dx=1, dy=2, diffusivity=1,
    ...               left=0, right=0, bottom=0, top=0)
    >>> stable_dt(plate)
    0.4
    """
    require(problem, "stable_dt", Rod, Plate)
    problem.require_storage()
    balance = balance_of(problem)
    fields = [balance.uniform(0.0)]  # any will do for a linear problem
    if balance.nonlinear:
        start = balance.complete(balance.initial()[balance.free])
        met = np.r_[start[balance.free], balance.surroundings()]
        # The limit changes smoothly with T, so a few dozen samples find its least.
        fields = [*map(balance.uniform, np.linspace(met.min(), met.max(), 33))]
        with suppress(ProblemError):  # a source or a flux can take it further
            fields += [*np.linspace(start, by_newton(balance)[0], 17)]
    return min(positivity_limit(balance, 0.0, T) for T in fields)


def amplification(lam: ArrayLike, phase: ArrayLike = np.pi, theta: float = 0.0) -> Any:
    """Return the factor by which one step of the theta method multiplies a wave on a rod.

    Parameters
    ----------
    lam : float or array_like
        The textbook's lambda, ``diffusivity * dt / dx**2``.
    phase : float or array_like
        The wave's advance from one node to the next, in radians. Pi is the sawtooth.
    theta : float
        0 is explicit, 1/2 is Crank-Nicolson and 1 is implicit.

    Examples
    --------
    >>> amplification(0.75), amplification(0.75, theta=1)
    (-2.0, 0.25)
    """
    theta = checked_theta(theta)
    lam, phase = broadcast(lam=lam, phase=phase)
    decay = 4 * lam * np.sin(phase / 2) ** 2
    factor = (1 - (1 - theta) * decay) / (1 + theta * decay)
    return factor if factor.ndim else float(factor)
