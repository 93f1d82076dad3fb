"""Questions on sections 31.1 and 31.2."""

import numpy as np

from pdelib import plain

from ..sketch import rod
from ..variants import Generator, Part, Variant, question, require
from .common import METALS, conductivity

HALF_EACH = "An element gives only half of its heat, $S ℓ / 2$, to each of its nodes."


@question("31.1", "Inside a line element")
def line_element(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    x1 = rng.between(2, 12)
    length = rng.between(3, 9)
    x2 = x1 + length
    x = x1 + rng.between(0.5, length - 0.5, 0.5)
    T1, T2 = rng.several(2, 20, 140)
    N1, N2 = plain.shape(x1, x2, x)
    Q1, _ = plain.line_matrix(length, metal.k_prime) @ [T1, T2]
    setting = (
        f"A linear element of {metal.name}, with {conductivity(metal)} and no source, runs from "
        f"$x[1]$ = {x1} cm to $x[2]$ = {x2} cm. Its nodes are at $T[1]$ = {T1} °C and $T[2]$ = "
        f"{T2} °C. Point P is at $x$ = {x} cm."
    )
    parts = [
        Part(
            "Find the shape function $N[1]$ at P.",
            "",
            N1,
            "$N[1] = (x[2] − x) / ℓ$, which is 1 at node 1 and 0 at node 2.",
            f"({x2} − {x}) / ({x2} − {x1})",
            [
                (N2, "That is $N[2]$. The shape function $N[1]$ is 1 at node 1."),
                ((x2 - x) / x2, "Divide by the element's length, $x[2] − x[1]$."),
            ],
            marks=1,
        ),
        Part(
            "Find the temperature at P.",
            "°C",
            N1 * T1 + N2 * T2,
            "The temperature is $N[1] T[1] + N[2] T[2]$, and $N[2] = 1 − N[1]$.",
            f"(a) × {T1} + (1 − (a)) × {T2}",
            [
                (
                    f"a * {T2} + (1 - a) * {T1}",
                    "The weights are exchanged. $N[1]$ goes with $T[1]$.",
                ),
                ((T1 + T2) / 2, "That is the temperature at the middle of the element."),
            ],
        ),
        Part(
            "Find $Q[1]$, the heat entering the element at node 1, per unit area.",
            "W/cm²",
            Q1,
            "The first row of the element equations is $Q[1] = (k′ / ℓ) (T[1] − T[2])$.",
            f"{metal.k_prime} / {length} × ({T1} − {T2})",
            [
                (
                    -Q1,
                    "That is $Q[2]$. Heat enters at the hotter node, and leaves at the colder one.",
                ),
                (
                    Q1 * length,
                    "The conduction matrix has the factor $k′ / ℓ$. Divide by the length.",
                ),
            ],
        ),
    ]
    sketch = rod([x1, x2], [f"{T1} °C", f"{T2} °C"], [], first=1)
    sketch.node((x, 0), "P", "below", known=False)
    return Variant(setting, parts, sketch)


@question("31.1", "Weighted residuals")
def weighted_residuals(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    L = rng.between(6, 20)
    S = rng.between(2, 20, 0.5)
    n = rng.pick(2, 3, 4)
    scale = S * L**2 / (2 * metal.k_prime)
    require(100 < scale < 2500, "the rod is too cool or too hot")
    setting = (
        f"A rod of {metal.name}, with {conductivity(metal)}, has the length $L$ = {L} cm. "
        f"Both ends are at 0 °C. Its source, in W/cm³, is $S = {S} (x / L)^{n}$. The steady "
        "equation is $k′ d²T/dx² + S = 0$. Approximate the temperature by the trial function "
        "$T = a s (1 − s)$, where $s = x / L$."
    )
    factor = f"{S} × {L}² / (2 × {metal.k_prime})"
    collocation = scale / 2**n
    subdomain = scale / (n + 1)
    galerkin = 6 * scale / ((n + 2) * (n + 3))
    parts = [
        Part(
            "Find $a$ by collocation at the middle of the rod.",
            "°C",
            collocation,
            f"The residual is $R = −2 k′ a / L² + {S} s^{n}$. Make it zero at $s$ = 0.5.",
            f"{factor} × 0.5^{n}",
            [
                (collocation / L**2, "Differentiate in $x$, not in $s$. That brings in $1 / L²$."),
                (2 * collocation, "The second derivative of $s (1 − s)$ in $s$ is −2, not −1."),
                (-collocation, "A source warms the rod. The second derivative is negative."),
            ],
        ),
        Part(
            "Find $a$ by the subdomain method, with the whole rod as one piece.",
            "°C",
            subdomain,
            f"Make the integral of $R$ zero. From 0 to 1, the integral of $s^{n}$ is 1/{n + 1}.",
            f"{factor} / {n + 1}",
            [
                (collocation, "That uses the source at the middle. Use its mean over the rod."),
                (scale / n, f"The integral of $s^{n}$ is $s^{n + 1} / {n + 1}$."),
            ],
        ),
        Part(
            "Find $a$ by Galerkin's method.",
            "°C",
            galerkin,
            "Make the integral of $s (1 − s) R$ zero. The integral of $s (1 − s)$ is 1/6, and that "
            f"of $s^{n + 1} (1 − s)$ is 1/{n + 2} − 1/{n + 3}.",
            f"{factor} × 6 × (1 / {n + 2} − 1 / {n + 3})",
            [
                (galerkin / 6, "The weight $s (1 − s)$ multiplies both terms of the residual."),
                (subdomain, "That has a constant weight. Galerkin's weight is $s (1 − s)$."),
            ],
            marks=3,
        ),
    ]
    return Variant(setting, parts)


@question("31.2", "Assembly and reactions on a rod")
def rod_assembly(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k_prime = metal.k_prime
    first, second = rng.several(2, 2, 8, 0.5)
    S = rng.between(1, 8, 0.5)
    left, right = rng.several(2, 20, 120, 5)
    x = [0, first, first + second]
    K, F = plain.assemble_rod(x, k_prime, S)
    T = plain.solve_fixed(K, F, left, right)
    Q = plain.reactions(K, F, T)
    require(T[1] < 250, "the rod is too hot")
    setting = (
        f"A rod of {metal.name}, with {conductivity(metal)}, generates $S$ = {S} W/cm³. It is "
        f"divided into two linear elements. The first joins nodes 0 and 1, and is {first} cm long. "
        f"The second joins nodes 1 and 2, and is {second} cm long. The ends are held at $T[0]$ = "
        f"{left} °C and $T[2]$ = {right} °C. Assemble $K T = F + Q$, per unit area."
    )
    known = f"{k_prime} / {first} × {left} + {k_prime} / {second} × {right}"
    conducted = f"{k_prime} / {first} × ({left} − (c))"
    parts = [
        Part(
            "Find the diagonal entry $K[1,1]$ of node 1.",
            "W/(cm²·°C)",
            K[1, 1],
            "Each of the two elements adds its own $k′ / ℓ$.",
            f"{k_prime} / {first} + {k_prime} / {second}",
            [
                (k_prime / first, "Node 1 belongs to both elements, so add an entry from each."),
                (2 * k_prime / first, "The two elements have different lengths."),
                (k_prime / x[2], "Divide by the length of each element, not by that of the rod."),
            ],
        ),
        Part(
            "Find the load $F[1]$ from the source, before the ends are fixed.",
            "W/cm²",
            F[1],
            "Each of the two elements adds $S ℓ / 2$.",
            f"{S} × {first} / 2 + {S} × {second} / 2",
            [(2 * F[1], HALF_EACH), (F[0], "Node 1 gets heat from both elements.")],
            marks=1,
        ),
        Part(
            "Find $T[1]$.",
            "°C",
            T[1],
            "In the row of node 1, move the two known temperatures to the right-hand side.",
            f"((b) + {known}) / (a)",
            [
                ("b / a", "The two fixed ends are missing from the right-hand side."),
                (
                    f"(b - ({known})) / a",
                    "The entries beside the diagonal are negative, so the known "
                    "terms are positive on the right.",
                ),
            ],
        ),
        Part(
            "Find the reaction $Q[0]$, the heat entering at the left end.",
            "W/cm²",
            Q[0],
            "The row of node 0 gives $Q[0] = (k′ / ℓ) (T[0] − T[1]) − F[0]$.",
            f"{conducted} − {S} × {first} / 2",
            [
                (conducted, "That uses only the element's slope. Subtract the load $F[0]$ too."),
                (
                    f"{F[0]} - {conducted}",
                    "That is the heat leaving. $Q$ is positive when it enters.",
                ),
                (f"{conducted} + {F[0]}", "The reaction is $K T − F$, so subtract the load."),
            ],
        ),
    ]
    return Variant(setting, parts, rod(x, [f"{left} °C", "", f"{right} °C"], [1]))


@question("31.2", "Elements with a cooled end")
def cooled_end_elements(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k_prime = metal.k_prime
    length = rng.between(2, 6, 0.5)
    S = rng.between(1, 5, 0.5)
    left = rng.between(50, 120, 5)
    h = rng.between(0.05, 0.4, 0.01)
    Ta = rng.between(10, 25)
    x = [0, length, 2 * length]
    K, F = plain.assemble_rod(x, k_prime, S)
    K[2, 2] += h
    F[2] += h * Ta
    T = plain.solve_mesh(K, F, [left, np.nan, np.nan])
    require(T[2] < 95, "the water would boil")
    setting = (
        f"A rod of {metal.name}, with {conductivity(metal)}, generates $S$ = {S} W/cm³. It has two "
        f"linear elements, each {length} cm long. Node 0 is held at {left} °C. At the other end, "
        f"water at {Ta} °C cools node 2, with $h$ = {h} W/(cm²·°C). Assemble the equations per "
        "unit area, with the water's terms in $K$ and $F$."
    )
    G = k_prime / length
    known = S * length + G * left
    parts = [
        Part(
            "Find the diagonal entry $K[2,2]$ of node 2.",
            "W/(cm²·°C)",
            K[2, 2],
            "The last element gives $k′ / ℓ$, and the water adds $h$.",
            f"{k_prime} / {length} + {h}",
            [
                (G, "The water adds $h$ to the diagonal entry."),
                (G - h, "The term $h T$ is positive on the left-hand side."),
                (2 * G + h, "The end node belongs to only one element."),
            ],
        ),
        Part(
            "Find the load $F[2]$.",
            "W/cm²",
            F[2],
            "The last element gives $S ℓ / 2$, and the water adds $h T[a]$.",
            f"{S} × {length} / 2 + {h} × {Ta}",
            [
                (S * length / 2, "The water adds $h T[a]$ to the load."),
                (S * length + h * Ta, HALF_EACH),
            ],
        ),
        Part(
            "Find $T[2]$.",
            "°C",
            T[2],
            f"With $G = k′ / ℓ$ = {G}, row 1 is $2 G T[1] − G T[2] = S ℓ + G T[0]$ = {known}. "
            "Row 2 "
            "is $−G T[1] + K[2,2] T[2] = F[2]$. Add half of row 1 to row 2.",
            f"((b) + {known} / 2) / ((a) − {G} / 2)",
            [
                ("b / a", "That leaves out $T[1]$. Solve the rows of nodes 1 and 2 together."),
                (f"(b + {S * length / 2}) / (a - {G / 2})", "The fixed end is missing from row 1."),
                (f"(b + {G * left / 2}) / (a - {G / 2})", "The load of node 1 is missing."),
            ],
            marks=3,
        ),
    ]
    return Variant(setting, parts, rod(x, [f"{left} °C", "", "water"], [1, 2]))
