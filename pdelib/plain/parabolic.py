"""Chapter 30: the heat-conduction equation, ∂T/∂t = k ∇²T, stepped through time.

Each step takes the temperatures at one time level and returns those at the next. On a rod,
``T[i]`` is the temperature at x = i Δx, ends included. On a plate, ``T[i, j]`` is the
temperature at x = i Δx and y = j Δx, edges included. The material, the grid and the length of
the step enter through one number, ``lam``, which is λ = k Δt / Δx².

In the equations below, ``T`` is the old level and ``new`` is the next one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Numbers = Sequence[float] | Array


def explicit_step(T: Numbers, lam: float) -> Array:
    """Return the next level of a rod by the explicit method (section 30.2).

    The two ends keep their values, and each interior node follows::

        new[i] = T[i] + λ (T[i+1] - 2 T[i] + T[i-1])

    The method is first order in time. Keep λ ≤ 1/2, or errors may grow at every step.

    Examples
    --------
    Example 30.1, with k = 0.835 cm²/s, Δx = 2 cm and Δt = 0.1 s:

    >>> T = [100, 0, 0, 0, 0, 50]
    >>> for level in (1, 2):
    ...     T = explicit_step(T, lam=0.020875)
    >>> print(T[1:-1].round(4))
    [4.0878 0.0436 0.0218 2.0439]
    """
    T = np.array(T, dtype=float)
    new = T.copy()
    for i in range(1, len(T) - 1):
        new[i] = T[i] + lam * (T[i + 1] - 2 * T[i] + T[i - 1])
    return new


def thomas(a: Numbers, b: Numbers, c: Numbers, r: Numbers) -> Array:
    """Solve a tridiagonal system by the Thomas algorithm (section 30.3).

    Row i of the system is::

        a[i] T[i-1] + b[i] T[i] + c[i] T[i+1] = r[i]

    so ``a[0]`` and ``c[-1]`` are not used. Rows are never exchanged. That is safe if each
    ``b[i]`` is larger in size than the rest of its row together, as in all the steps below.

    Examples
    --------
    >>> T = thomas(a=[0, -1, -1], b=[3, 3, 3], c=[-1, -1, 0], r=[100, 0, 50])
    >>> print(T.round(2))
    [40.48 21.43 23.81]
    """
    b = np.array(b, dtype=float)  # copies, which become b' and r'
    r = np.array(r, dtype=float)
    m = len(r)
    for i in range(1, m):  # forward elimination
        w = a[i] / b[i - 1]
        b[i] -= w * c[i - 1]
        r[i] -= w * r[i - 1]
    T = np.zeros(m)
    T[-1] = r[-1] / b[-1]
    for i in reversed(range(m - 1)):  # back substitution
        T[i] = (r[i] - c[i] * T[i + 1]) / b[i]
    return T


def implicit_step(T: Numbers, lam: float, left: float, right: float) -> Array:
    """Return the next level of a rod by the simple implicit method (section 30.3).

    `left` and `right` are the temperatures of the ends at the new level. The interior nodes
    are found together, from::

        -λ new[i-1] + (1 + 2λ) new[i] - λ new[i+1] = T[i]

    The method is first order in time, and stable for any λ.

    Examples
    --------
    Example 30.2, on the rod of Example 30.1:

    >>> T = [100, 0, 0, 0, 0, 50]
    >>> for level in (1, 2):
    ...     T = implicit_step(T, lam=0.020875, left=100, right=50)
    >>> print(T[1:-1].round(4))
    [3.9305 0.119  0.0618 1.9653]
    """
    r = np.array(T[1:-1], dtype=float)
    r[0] += lam * left  # the ends are known, so they move to the right-hand side
    r[-1] += lam * right
    diagonal = np.full(len(r), 1 + 2 * lam)
    off_diagonal = np.full(len(r), -lam)
    interior = thomas(off_diagonal, diagonal, off_diagonal, r)
    return np.concatenate([[left], interior, [right]])


def crank_nicolson_step(T: Numbers, lam: float, left: float, right: float) -> Array:
    """Return the next level of a rod by the Crank–Nicolson method (section 30.4).

    `left` and `right` are the temperatures of the ends at the new level. The interior nodes
    are found together, from::

        -λ new[i-1] + 2(1 + λ) new[i] - λ new[i+1] = λ T[i-1] + 2(1 - λ) T[i] + λ T[i+1]

    The method is second order in time, and stable for any λ. If λ is well above 1, the
    temperatures oscillate after a sudden change.

    Examples
    --------
    Example 30.3, on the rod of Example 30.1:

    >>> T = [100, 0, 0, 0, 0, 50]
    >>> for level in (1, 2):
    ...     T = crank_nicolson_step(T, lam=0.020875, left=100, right=50)
    >>> print(T[1:-1].round(4))
    [4.0073 0.0826 0.0422 2.0036]
    """
    T = np.array(T, dtype=float)
    r = lam * T[:-2] + 2 * (1 - lam) * T[1:-1] + lam * T[2:]
    r[0] += lam * left  # the ends are known, so they move to the right-hand side
    r[-1] += lam * right
    diagonal = np.full(len(r), 2 * (1 + lam))
    off_diagonal = np.full(len(r), -lam)
    interior = thomas(off_diagonal, diagonal, off_diagonal, r)
    return np.concatenate([[left], interior, [right]])


def half_step(old: Array, new: Array, lam: float) -> None:
    """Fill the interior of `new` with half an ADI step from `old` (section 30.5).

    This works in place: `new` must be an array of floats, and must already hold its edges.
    The half step is implicit in y and explicit in x. Each line of constant i is a tridiagonal
    system, in which λ is that of the whole step::

        -λ new[i,j-1] + 2(1 + λ) new[i,j] - λ new[i,j+1]
            = λ old[i-1,j] + 2(1 - λ) old[i,j] + λ old[i+1,j]

    Examples
    --------
    The first line of Example 30.5, after 5 s:

    >>> T = np.zeros((5, 5))
    >>> T[0, :] = 75
    >>> T[-1, :] = 50
    >>> T[:, -1] = 100
    >>> half = T.copy()
    >>> half_step(T, half, lam=0.0835)
    >>> print(half[1, 1:-1].round(4))
    [3.016  3.2708 6.8692]
    """
    for i in range(1, len(old) - 1):
        neighbours = old[i - 1, 1:-1] + old[i + 1, 1:-1]  # to the left and right
        r = lam * neighbours + 2 * (1 - lam) * old[i, 1:-1]
        r[0] += lam * new[i, 0]  # the edges at the two ends of the line
        r[-1] += lam * new[i, -1]
        diagonal = np.full(len(r), 2 * (1 + lam))
        off_diagonal = np.full(len(r), -lam)
        line = thomas(off_diagonal, diagonal, off_diagonal, r)
        np.copyto(new[i, 1:-1], line)  # unlike =, it refuses to round to integers


def adi_step(T: ArrayLike, lam: float) -> Array:
    """Return the next level of a plate by the ADI method (section 30.5).

    The edges keep their values, and Δx = Δy. The first half step is implicit in y, and the
    second is implicit in x. With δx² and δy² for the second differences::

        half - T   = λ/2 (δx² T   + δy² half)

        new - half = λ/2 (δx² new + δy² half)

    The method is second order in time, and stable for any λ.

    Examples
    --------
    Example 30.5, with k = 0.835 cm²/s, Δx = 10 cm and Δt = 10 s. The textbook prints 5.5855,
    0.4782 and 3.7388 for this row, and section 30.5 explains the difference.

    >>> T = np.zeros((5, 5))
    >>> T[0, :] = 75
    >>> T[-1, :] = 50
    >>> T[:, -1] = 100
    >>> print(adi_step(T, lam=0.0835)[1:-1, 1].round(4))
    [5.5813 0.3693 3.7292]
    """
    T = np.array(T, dtype=float)
    half = T.copy()  # each copy brings the edges with it
    new = T.copy()
    half_step(T, half, lam)
    half_step(np.transpose(half), np.transpose(new), lam)  # x and y exchanged
    return new
