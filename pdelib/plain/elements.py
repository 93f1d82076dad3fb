"""Linear finite elements for steady heat conduction, as in chapter 31.

The heat balance is ∇·(k′ ∇T) + S = 0, where k′ (`k_prime`) is the conductivity and S is the heat
generated per unit volume. Galerkin's method turns it into K T = F + Q. K is the conduction matrix,
F is the load, and Q is the heat that enters each node from outside.

On a rod, call `assemble_rod` and `solve_fixed`. On a mesh of triangles, call `assemble_mesh`,
`add_convection` and `solve_mesh`. An edge with no condition is insulated. Then `reactions` gives Q.
K is stored as a full matrix, which suits up to a few thousand nodes.
"""

import numpy as np
from numpy.typing import ArrayLike


def shape(x1: float, x2: float, x: ArrayLike) -> np.ndarray:
    """Return the two shape functions of the line element from x1 to x2, at x (section 31.1).

        N₁ = (x₂ − x) / ℓ,   N₂ = (x − x₁) / ℓ,   where ℓ = x₂ − x₁

    The temperature at x is N₁ T₁ + N₂ T₂.

    >>> print(shape(2, 6, x=3))
    [0.75 0.25]
    """
    x = np.asarray(x, dtype=float)
    return np.array([x2 - x, x - x1]) / (x2 - x1)


def line_matrix(length: float, k_prime: float) -> np.ndarray:
    """Return the conduction matrix of a line element (section 31.1).

        Kᵉ = (k′ / ℓ) [[1, −1], [−1, 1]]

    >>> print(line_matrix(length=4, k_prime=1))
    [[ 0.25 -0.25]
     [-0.25  0.25]]
    """
    return k_prime / length * np.array([[1, -1], [-1, 1]])


def assemble_rod(x: ArrayLike, k_prime: float, S: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix K and the load F of a rod with nodes at x (section 31.2).

    Element e joins nodes e and e + 1. It adds Kᵉ to their rows and columns of K, and S ℓ / 2 to the
    load of each. The positions x must increase, but need not be equally spaced.

    >>> K, F = assemble_rod([0, 8, 10], k_prime=1, S=10)
    >>> print(K[1], F)
    [-0.125  0.625 -0.5  ] [40. 50. 10.]
    """
    x = np.asarray(x, dtype=float)
    K = np.zeros((len(x), len(x)))
    F = np.zeros(len(x))
    for e in range(len(x) - 1):
        length = x[e + 1] - x[e]
        K[e : e + 2, e : e + 2] += line_matrix(length, k_prime)
        F[e : e + 2] += S * length / 2
    return K, F


def solve_fixed(K: ArrayLike, F: ArrayLike, left: float, right: float) -> np.ndarray:
    """Return the temperatures of a rod whose two ends are fixed (section 31.2).

    The first and last rows of K T = F + Q are set aside. Q is zero in the other rows, and the two
    known temperatures move to their right-hand side.

    >>> K, F = assemble_rod([0, 2.5, 5, 7.5, 10], k_prime=1, S=10)
    >>> print(solve_fixed(K, F, left=40, right=200))
    [ 40.   173.75 245.   253.75 200.  ]
    """
    K = np.asarray(K, dtype=float)
    F = np.asarray(F, dtype=float)
    T = np.zeros(len(F))
    T[0], T[-1] = left, right
    known = K[1:-1, 0] * left + K[1:-1, -1] * right
    T[1:-1] = np.linalg.solve(K[1:-1, 1:-1], F[1:-1] - known)
    return T


def reactions(K: ArrayLike, F: ArrayLike, T: ArrayLike) -> np.ndarray:
    """Return the heat that enters each node from outside, on a rod or a mesh (section 31.2).

        Q = K T − F

    Q is zero, apart from rounding, at every node whose temperature was not fixed.

    >>> K, F = assemble_rod([0, 8, 10], k_prime=1, S=10)
    >>> print(reactions(K, F, [40, 248, 200]))
    [-66.   0. -34.]
    """
    K = np.asarray(K, dtype=float)
    F = np.asarray(F, dtype=float)
    return K @ T - F


def triangle(corners: ArrayLike) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the area A of a triangle, and its vectors b and c (section 31.3).

    The shape function of corner i has the gradient (bᵢ, cᵢ) / 2A. List the three corners (x, y)
    anticlockwise, or the area is negative.

    >>> print(*triangle([(0, 0), (4, 0), (1, 3)]))
    6.0 [-3.  3.  0.] [-3. -1.  4.]
    """
    (x1, y1), (x2, y2), (x3, y3) = np.asarray(corners, dtype=float)
    area = ((x2 - x1) * (y3 - y1) - (x3 - x1) * (y2 - y1)) / 2
    b = np.array([y2 - y3, y3 - y1, y1 - y2])
    c = np.array([x3 - x2, x1 - x3, x2 - x1])
    return area, b, c


def conduction(corners: ArrayLike, k_prime: float) -> np.ndarray:
    """Return the conduction matrix of a triangle with anticlockwise corners (section 31.3).

        Kᵉᵢⱼ = k′ (bᵢ bⱼ + cᵢ cⱼ) / 4A

    >>> print(24 * conduction([(0, 0), (4, 0), (1, 3)], k_prime=1))
    [[ 18.  -6. -12.]
     [ -6.  10.  -4.]
     [-12.  -4.  16.]]
    """
    area, b, c = triangle(corners)
    return k_prime / (4 * area) * (np.outer(b, b) + np.outer(c, c))


def assemble_mesh(
    nodes: ArrayLike, triangles: ArrayLike, k_prime: float, S: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix K and the load F of a mesh of triangles (section 31.3).

    `nodes[n]` is the position (x, y) of node n. Each row of `triangles` lists three node numbers,
    anticlockwise. A triangle adds Kᵉ to their rows and columns of K, and S A / 3 to each load.

    >>> square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> K, F = assemble_mesh(square, [(0, 1, 2), (0, 2, 3)], k_prime=2, S=6)
    >>> print(K[0], F)
    [ 2. -1.  0. -1.] [2. 1. 2. 1.]
    """
    nodes = np.asarray(nodes, dtype=float)
    K = np.zeros((len(nodes), len(nodes)))
    F = np.zeros(len(nodes))
    for numbers in np.asarray(triangles):  # the global numbers of three corners
        Ke = conduction(nodes[numbers], k_prime)
        area, b, c = triangle(nodes[numbers])
        for i in range(3):
            F[numbers[i]] += S * area / 3
            for j in range(3):
                K[numbers[i], numbers[j]] += Ke[i, j]
    return K, F


def add_convection(
    K: ArrayLike, F: ArrayLike, nodes: ArrayLike, sides: ArrayLike, h: float, Ta: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return K and F with convection added (section 31.3).

    Each row of `sides` lists the two nodes of a side through which the heat h (Ta − T) enters.
    A side of length ℓ adds (h ℓ / 6) [[2, 1], [1, 2]] to K, and h Ta ℓ / 2 to each load.

    >>> K, F = np.zeros((2, 2)), np.zeros(2)
    >>> K, F = add_convection(K, F, [(0, 0), (3, 4)], [(0, 1)], h=6, Ta=20)
    >>> print(K[0], F)
    [10.  5.] [300. 300.]
    """
    K = np.array(K, dtype=float)
    F = np.array(F, dtype=float)
    nodes = np.asarray(nodes, dtype=float)
    for m, n in np.asarray(sides):
        length = np.linalg.norm(nodes[n] - nodes[m])
        for row, other in ((m, n), (n, m)):
            K[row, row] += h * length / 3
            K[row, other] += h * length / 6
            F[row] += h * Ta * length / 2
    return K, F


def solve_mesh(K: ArrayLike, F: ArrayLike, fixed: ArrayLike) -> np.ndarray:
    """Return the temperatures, when any of the nodes may be fixed (section 31.3).

    `fixed[n]` is the temperature of node n, or NaN if it is unknown. The rows of the fixed nodes
    are set aside, and K T = F is solved for the other nodes. Here a square with a source has its
    corners at 0 °C, and only its centre is unknown:

    >>> nodes = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)]
    >>> triangles = [(0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]
    >>> K, F = assemble_mesh(nodes, triangles, k_prime=1, S=6)
    >>> print(solve_mesh(K, F, [0, 0, 0, 0, np.nan]))
    [0. 0. 0. 0. 2.]
    """
    K = np.asarray(K, dtype=float)
    free = np.isnan(fixed)
    T = np.where(free, 0.0, fixed)
    right = F - K @ T  # moves the known temperatures to the right-hand side
    T[free] = np.linalg.solve(K[free][:, free], right[free])
    return T
