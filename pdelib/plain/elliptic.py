"""Chapter 29: the steady temperature of a plate, by finite differences.

The temperatures are an array `T[i, j]`, edges included, with node (i, j) at x = i Δx, y = j Δy.
The grid is square: Δx = Δy. Every method starts from the five-point equation,

    4 T[i, j] - T[i-1, j] - T[i+1, j] - T[i, j-1] - T[i, j+1] = 0

`liebmann` solves these equations by iteration. The three functions whose names end in `_system`
write them as a matrix, for three kinds of edge, and `solve_plate` solves that directly.

This file needs only NumPy, so you can copy it into your own work. It does not check its input.
"""

import numpy as np
from numpy.typing import ArrayLike

Node = tuple[int, int]  # (i, j)
System = tuple[np.ndarray, np.ndarray, list[Node]]  # A, b, and the node of each row


def first_guess(
    nx: int, ny: int, left: float, right: float, bottom: float, top: float
) -> np.ndarray:
    """Return T for a plate of nx by ny cells: its edge temperatures, and 0 inside (section 29.2).

    The corners take the values of the left and right edges. No interior node uses a corner.

    >>> first_guess(2, 2, left=75, right=50, bottom=0, top=100)
    array([[ 75.,  75.,  75.],
           [  0.,   0., 100.],
           [ 50.,  50.,  50.]])
    """
    T = np.zeros((nx + 1, ny + 1))
    T[:, 0] = bottom
    T[:, -1] = top
    T[0, :] = left
    T[-1, :] = right
    return T


def five_point_system(T: ArrayLike) -> System:
    """Return A, b and the unknown nodes, for a plate with fixed edges (section 29.2).

        4 T[i, j] - (its unknown neighbours) = (its known neighbours)

    Only the edges of `T` are read. For a source S, add Δx² S / k′ to `b`.

    A plate with two unknowns:

    >>> A, b, unknowns = five_point_system(first_guess(3, 2, 75, 50, 0, 100))
    >>> unknowns
    [(1, 1), (2, 1)]
    >>> A
    array([[ 4., -1.],
           [-1.,  4.]])
    >>> b
    array([175., 150.])
    """
    T = np.array(T, dtype=float)
    nx, ny = T.shape[0] - 1, T.shape[1] - 1
    unknowns = [(i, j) for j in range(1, ny) for i in range(1, nx)]
    A = np.zeros((len(unknowns), len(unknowns)))
    b = np.zeros(len(unknowns))
    for n, (i, j) in enumerate(unknowns):
        A[n, n] = 4
        for neighbour in [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]:
            if neighbour in unknowns:
                A[n, unknowns.index(neighbour)] = -1
            else:
                b[n] += T[neighbour]
    return A, b, unknowns


def solve_plate(T: ArrayLike, A: np.ndarray, b: np.ndarray, unknowns: list[Node]) -> np.ndarray:
    """Return a copy of T, with the solution of A T = b at the unknown nodes (section 29.2).

    `A` is stored in full, so this suits up to a few thousand unknowns.

    The centre of the textbook's plate is the mean of its four edges:

    >>> T = first_guess(4, 4, left=75, right=50, bottom=0, top=100)
    >>> A, b, unknowns = five_point_system(T)
    >>> print(f"{solve_plate(T, A, b, unknowns)[2, 2]:.2f}")
    56.25
    """
    T = np.array(T, dtype=float)
    values = np.linalg.solve(A, b)
    for n, node in enumerate(unknowns):
        T[node] = values[n]
    return T


def sweep(T: ArrayLike, lam: float) -> tuple[np.ndarray, float]:
    """Return T after one Liebmann sweep, and the largest change in percent (section 29.2).

        average = (T[i+1, j] + T[i-1, j] + T[i, j+1] + T[i, j-1]) / 4

        new = λ average + (1 - λ) old

    `lam` is the relaxation weight λ, between 0 and 2. A node whose new value is 0 has no change in
    percent, and is not counted.

    The first row of Example 29.1:

    >>> T = first_guess(4, 4, left=75, right=50, bottom=0, top=100)
    >>> T, change = sweep(T, lam=1.5)
    >>> T[1:4, 1].round(3)
    array([28.125, 10.547, 22.705])
    """
    T = np.array(T, dtype=float)
    largest = 0.0
    for j in range(1, T.shape[1] - 1):
        for i in range(1, T.shape[0] - 1):
            old = T[i, j]
            average = (T[i + 1, j] + T[i - 1, j] + T[i, j + 1] + T[i, j - 1]) / 4
            T[i, j] = lam * average + (1 - lam) * old
            if T[i, j] != 0:  # never divide by zero
                largest = max(largest, abs((T[i, j] - old) / T[i, j]) * 100)
    return T, largest


def liebmann(
    T: ArrayLike, lam: float, tol_percent: float, max_sweeps: int = 10_000
) -> tuple[np.ndarray, list[float]]:
    """Return the temperatures, and the largest change of each sweep (section 29.2).

    Starting from `T`, sweep until every node has

        abs((new - old) / new) × 100 < tol_percent

    If the last change is not below `tol_percent`, the method gave up after `max_sweeps`. That can
    happen where the answer at a node is 0. On a fine grid the error is far larger than the change.

    Example 29.1:

    >>> T, changes = liebmann(first_guess(4, 4, 75, 50, 0, 100), lam=1.5, tol_percent=1)
    >>> print(f"{len(changes)} sweeps, last change {changes[-1]:.2f} %, centre {T[2, 2]:.2f}")
    9 sweeps, last change 0.71 %, centre 56.11
    """
    T = np.array(T, dtype=float)
    changes = []
    for _ in range(max_sweeps):
        T, change = sweep(T, lam)
        changes.append(change)
        if change < tol_percent:
            break
    return T, changes


def heat_flux(T: ArrayLike, i: int, j: int, dx: float, k_prime: float) -> tuple[float, float]:
    """Return the heat flux (qx, qy) at the interior node (i, j) (section 29.2).

        qx = -k′ (T[i+1, j] - T[i-1, j]) / (2 Δx)

        qy = -k′ (T[i, j+1] - T[i, j-1]) / (2 Δx)

    Example 29.2:

    >>> T, changes = liebmann(first_guess(4, 4, 75, 50, 0, 100), lam=1.5, tol_percent=1)
    >>> qx, qy = heat_flux(T, 1, 1, dx=10, k_prime=0.49)
    >>> print(f"{qx:.3f} {qy:.3f}")
    1.022 -1.549
    """
    T = np.array(T, dtype=float)
    qx = -k_prime * (T[i + 1, j] - T[i - 1, j]) / (2 * dx)
    qy = -k_prime * (T[i, j + 1] - T[i, j - 1]) / (2 * dx)
    return qx, qy


def flux_edge_system(T: ArrayLike, q: dict[str, float], dx: float, k_prime: float) -> System:
    """Return A, b and the unknown nodes, when some edges have a known flux (section 29.3).

    `q` gives the heat entering per unit area, for any of "left", "right", "bottom" and "top".
    It is 0 for an insulated edge. The other edges keep their values in `T`, corners included, and
    there must be at least one of them. A ghost node outside the plate is replaced by

        ghost = (the neighbour opposite it) + 2 Δx q / k′

    The insulated edge of Example 29.3:

    >>> T = first_guess(4, 4, left=75, right=50, bottom=0, top=100)
    >>> A, b, unknowns = flux_edge_system(T, {"bottom": 0}, dx=10, k_prime=0.49)
    >>> solve_plate(T, A, b, unknowns)[1:4, 0].round(3)
    array([71.907, 67.015, 59.536])
    """
    T = np.array(T, dtype=float)
    nx, ny = T.shape[0] - 1, T.shape[1] - 1
    columns = range(0 if "left" in q else 1, nx + 1 if "right" in q else nx)
    rows = range(0 if "bottom" in q else 1, ny + 1 if "top" in q else ny)
    unknowns = [(i, j) for j in rows for i in columns]
    arms = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}
    A = np.zeros((len(unknowns), len(unknowns)))
    b = np.zeros(len(unknowns))
    for n, (i, j) in enumerate(unknowns):
        A[n, n] = 4
        for edge, (di, dj) in arms.items():
            if 0 <= i + di <= nx and 0 <= j + dj <= ny:
                neighbour = (i + di, j + dj)
            else:  # a ghost: use the opposite neighbour, and add the flux term
                neighbour = (i - di, j - dj)
                b[n] += 2 * dx * q[edge] / k_prime
            if neighbour in unknowns:
                A[n, unknowns.index(neighbour)] -= 1
            else:
                b[n] += T[neighbour]
    return A, b, unknowns


def arm_weights(a1: float, a2: float, b1: float, b2: float) -> np.ndarray:
    """Return the weights of the left, right, lower and upper neighbours (section 29.3).

    The four arms have the lengths a1 Δx, a2 Δx, b1 Δx and b2 Δx. The left weight is

        2 / (a1 (a1 + a2))

    and the others are similar. All are then scaled to add up to 4, the node's own coefficient.

    Node (1, 1) of Example 29.4:

    >>> arm_weights(0.73205, 1, 0.73205, 1).round(4)
    array([1.1547, 0.8453, 1.1547, 0.8453])
    """
    left = 2 / (a1 * (a1 + a2))
    right = 2 / (a2 * (a1 + a2))
    lower = 2 / (b1 * (b1 + b2))
    upper = 2 / (b2 * (b1 + b2))
    weights = np.array([left, right, lower, upper])
    return 4 * weights / weights.sum()  # so that the node itself has 4


def curved_edge_system(T: ArrayLike, arms: dict[Node, tuple[float, ...]], T_curve: float) -> System:
    """Return A, b and the unknown nodes, for a curved edge at one temperature (section 29.3).

        4 T[i, j] = the sum of (weight × temperature at the end of the arm)

    `arms` gives (a1, a2, b1, b2) for every unknown node. An arm shorter than 1 ends on the curve,
    which is at `T_curve`. A full arm ends on another unknown, or on a node that is known in `T`.

    The lowest row of Example 29.4:

    >>> T = first_guess(4, 4, left=75, right=50, bottom=75, top=100)
    >>> arms = {(i, j): (1, 1, 1, 1) for j in (1, 2, 3) for i in (1, 2, 3)}
    >>> arms[1, 1] = (0.73205, 1, 0.73205, 1)
    >>> A, b, unknowns = curved_edge_system(T, arms, T_curve=75)
    >>> solve_plate(T, A, b, unknowns)[1:4, 1].round(3)
    array([75.   , 72.768, 66.071])
    """
    T = np.array(T, dtype=float)
    unknowns = list(arms)
    A = np.zeros((len(unknowns), len(unknowns)))
    b = np.zeros(len(unknowns))
    for n, (i, j) in enumerate(unknowns):
        A[n, n] = 4
        neighbours = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        weights = arm_weights(*arms[i, j])
        for side, neighbour in enumerate(neighbours):
            if arms[i, j][side] < 1:
                b[n] += weights[side] * T_curve
            elif neighbour in unknowns:
                A[n, unknowns.index(neighbour)] = -weights[side]
            else:
                b[n] += weights[side] * T[neighbour]
    return A, b, unknowns
