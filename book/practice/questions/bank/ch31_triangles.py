"""Questions on sections 31.3 and 31.4."""

import math
from collections.abc import Sequence

import numpy as np

from pdelib import plain

from ..sketch import Point, Sketch
from ..variants import Generator, Part, Variant, question, require
from .common import FOURIER_SIGN, METALS, conductivity


def three_corners(rng: Generator) -> list[Point]:
    """Return the corners of a well-shaped triangle, anticlockwise from the lower left."""
    return [
        (rng.between(0, 2), rng.between(0, 2)),
        (rng.between(6, 9), rng.between(0, 3)),
        (rng.between(1, 4), rng.between(6, 8)),
    ]


def places(nodes: Sequence[Point]) -> str:
    *others, last = (f"node {n} at ({x}, {y})" for n, (x, y) in enumerate(nodes, 1))
    return f"{', '.join(others)} and {last}"


def twice_area(corners: Sequence[Point]) -> str:
    (x1, y1), (x2, y2), (x3, y3) = corners
    return f"({x2} − {x1}) × ({y3} − {y1}) − ({x3} − {x1}) × ({y2} − {y1})"


def draw_nodes(sketch: Sketch, nodes: Sequence[Point]) -> None:
    sides = ["left", "right", "above left", "right"]
    for n, (x, y) in enumerate(nodes):
        sketch.node((x, y), f"{n + 1}: ({x}, {y})", sides[n])


@question("31.3", "Inside a triangle")
def triangle_flux(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    corners = three_corners(rng)
    T = rng.several(3, 20, 100, 5)
    x, y = rng.between(2, 5), rng.between(2, 5)
    area, b, c = plain.triangle(corners)
    N = [plain.triangle([(x, y), corners[n - 2], corners[n - 1]])[0] / area for n in range(3)]
    require(min(N) > 0.1, "the point is not well inside the triangle")
    setting = (
        f"A linear triangle of {metal.name}, with {conductivity(metal)}, has {places(corners)}. "
        f"These are $(x, y)$ in cm. The nodes are at $T[1]$ = {T[0]} °C, $T[2]$ = {T[1]} °C and "
        f"$T[3]$ = {T[2]} °C. Point P is at ({x}, {y})."
    )
    near = twice_area([(x, y), *corners[1:]])
    A2, A3 = N[1] * area, N[2] * area
    total = " + ".join(f"{b[n]} × {T[n]}" for n in range(3))
    parts = [
        Part(
            "Find the area $A$.",
            "cm²",
            area,
            "$2 A = (x[2] − x[1]) (y[3] − y[1]) − (x[3] − x[1]) (y[2] − y[1])$.",
            f"({twice_area(corners)}) / 2",
            [
                (2 * area, "That is $2 A$. A triangle is half of a parallelogram."),
                (-area, "Take the nodes anticlockwise, so that the area is positive."),
            ],
            marks=1,
        ),
        Part(
            "Find the shape function $N[1]$ at P.",
            "",
            N[0],
            "$N[1] = A[1] / A$, where $A[1]$ is the area of the triangle with P in place of "
            "node 1.",
            f"({near}) / (2 × (a))",
            [
                (f"({near}) / a", "The cross product is $2 A[1]$, so divide it by $2 A$."),
                (N[1], "That is $N[2]$. For $N[1]$, use the triangle that is opposite node 1."),
            ],
        ),
        Part(
            "Find the temperature at P.",
            "°C",
            np.dot(N, T),
            f"In the same way, $A[2]$ = {A2} cm² and $A[3]$ = {A3} cm² give $N[2]$ and $N[3]$. "
            "The temperature is $Σ N[i] T[i]$.",
            f"(b) × {T[0]} + {A2} / (a) × {T[1]} + {A3} / (a) × {T[2]}",
            [
                (np.mean(T), "That is the temperature at the centre of the triangle."),
                (f"b * {T[0]} + {A3 * T[1] + A2 * T[2]} / a", "$N[2]$ and $N[3]$ are exchanged."),
            ],
        ),
        Part(
            "Find the heat flux $q[x]$.",
            "W/cm²",
            -metal.k_prime * (b @ T) / (2 * area),
            f"The factors are $b[1] = y[2] − y[3]$ = {b[0]}, $b[2] = y[3] − y[1]$ = {b[1]} and "
            f"$b[3] = y[1] − y[2]$ = {b[2]}. Then $q[x] = −k′ Σ b[i] T[i] / (2 A)$.",
            f"−{metal.k_prime} × ({total}) / (2 × (a))",
            [
                (f"{metal.k_prime} * ({total}) / (2 * a)", FOURIER_SIGN),
                (f"-{metal.k_prime} * ({total}) / a", "Divide by $2 A$, not by $A$."),
                (
                    f"-{metal.k_prime} * {c @ T} / (2 * a)",
                    "That is $q[y]$. For $q[x]$, use the $b[i]$.",
                ),
            ],
        ),
    ]
    sketch = Sketch("A triangle with its nodes numbered anticlockwise, and point P inside it.")
    sketch.line(*corners, corners[0], style="edge")
    draw_nodes(sketch, corners)
    sketch.node((x, y), "P", "left", known=False)
    return Variant(setting, parts, sketch)


@question("31.3", "Assembling two triangles")
def triangle_assembly(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k_prime = metal.k_prime
    S = rng.between(1, 9)
    nodes = [*three_corners(rng), (rng.between(7, 11), rng.between(6, 9))]
    first, second = nodes[:3], [nodes[1], nodes[3], nodes[2]]
    area, b, c = plain.triangle(first)
    other_area, other_b, other_c = plain.triangle(second)
    Ke = plain.conduction(first, k_prime)
    K, F = plain.assemble_mesh(nodes, [(0, 1, 2), (1, 3, 2)], k_prime, S)
    require(K[1, 2] < 0 and other_area > 8, "the triangles are badly shaped")
    setting = (
        f"A plate of {metal.name}, with {conductivity(metal)}, generates $S$ = {S} W/cm³. Its mesh "
        f"has {places(nodes)}. These are $(x, y)$ in cm. Linear triangle I has the nodes 1, 2, 3, "
        "and linear triangle II has the nodes 2, 4, 3. Work per unit thickness."
    )
    products = f"({b[1]} × {b[2]} + {c[1]} × {c[2]})"
    added = (
        f"{k_prime} × ({other_b[0]} × {other_b[2]} + {other_c[0]} × {other_c[2]}) / "
        f"(4 × {other_area})"
    )
    parts = [
        Part(
            "Find the area of triangle I.",
            "cm²",
            area,
            "$2 A = (x[2] − x[1]) (y[3] − y[1]) − (x[3] − x[1]) (y[2] − y[1])$.",
            f"({twice_area(first)}) / 2",
            [(2 * area, "That is $2 A$. A triangle is half of a parallelogram.")],
            marks=1,
        ),
        Part(
            "In the conduction matrix of triangle I, find the entry that links nodes 2 and 3.",
            "W/(cm·°C)",
            Ke[1, 2],
            "The entry is $k′ (b[2] b[3] + c[2] c[3]) / (4 A)$. "
            f"Here $b[2] = y[3] − y[1]$ = {b[1]}, "
            f"$b[3] = y[1] − y[2]$ = {b[2]}, $c[2] = x[1] − x[3]$ = {c[1]} and $c[3] = x[2] − "
            f"x[1]$ = {c[2]}. The entry is positive only if the angle at node 1 is more than 90°.",
            f"{k_prime} × {products} / (4 × (a))",
            [
                (f"{k_prime} * {products} / (2 * a)", "Divide by $4 A$, not by $2 A$."),
                (
                    f"-{k_prime} * {products} / (4 * a)",
                    "The sign is wrong. Go round the nodes in the same order for every $b$ "
                    "and $c$.",
                ),
            ],
        ),
        Part(
            "Find the entry $K[2,3]$ of the assembled matrix.",
            "W/(cm·°C)",
            K[1, 2],
            f"Triangle II has the area {other_area} cm². In it, node 2 has $b$ = {other_b[0]} and "
            f"$c$ = {other_c[0]}, and node 3 has $b$ = {other_b[2]} and $c$ = {other_c[2]}. "
            "Add its "
            "entry to that of triangle I.",
            f"(b) + {added}",
            [
                ("b", "Both triangles share this side, so add an entry from each."),
                (f"(b + {added}) / 2", "Assembly adds the two entries. It does not average them."),
            ],
            marks=3,
        ),
        Part(
            "Find the assembled load $F[2]$.",
            "W/cm",
            F[1],
            "Each triangle gives $S A / 3$ to each of its nodes, and node 2 belongs to both.",
            f"{S} × ((a) + {other_area}) / 3",
            [
                (f"{S} * a / 3", "Node 2 gets heat from both triangles."),
                (f"{S} * (a + {other_area}) / 2", "A triangle shares its heat among three nodes."),
                (f"{S} * (a + {other_area})", "Each node gets only a third of a triangle's heat."),
            ],
            marks=1,
        ),
    ]
    sketch = Sketch("Two triangles, I and II, which share the side from node 2 to node 3.")
    for name, corners in [("I", first), ("II", second)]:
        sketch.line(*corners, corners[0], style="edge")
        sketch.label(tuple(np.mean(corners, axis=0)), name)
    draw_nodes(sketch, nodes)
    return Variant(setting, parts, sketch)


@question("31.4", "Checking a computed heat sink")
def heat_sink_checks(rng: Generator) -> Variant:
    power = rng.between(15, 50)
    depth = rng.between(30, 80, 5)
    outline = rng.between(180, 400, 10)
    h = rng.between(40, 100, 5)
    Ta = rng.between(20, 35)
    rise = power / (h * outline * depth * 1e-6)
    require(20 < rise < 60, "the sink is too cool or too hot")
    first = rng.between(0.6, 1.6, 0.01)
    second = round(first * rng.between(0.26, 0.42, 0.01) + 1e-9, 2)
    coarse = math.floor(Ta + 1.1 * rise + 1e-9) + rng.between(0, 0.9, 0.1)
    medium, fine = coarse + first, coarse + first + second
    order = math.log2(first / second)
    setting = (
        f"A chip gives {power} W to a heat sink. The sink has the same cross-section through its "
        f"whole depth of {depth} mm. In this cross-section, the outline that the air touches is "
        f"{outline} mm long. The air is at {Ta} °C, with $h$ = {h} W/(m²·K), and no heat leaves "
        "in any other way.\n\nA finite-element program solves the cross-section on three meshes. "
        "From each mesh to the next, the sides of the elements are halved. The results for the "
        f"chip are {coarse} °C, {medium} °C and {fine} °C."
    )
    require(fine < 100, "the results need five figures")
    parts = [
        Part(
            "As a check, find the temperature that the sink would have if it conducted perfectly.",
            "°C",
            Ta + rise,
            "The air takes all the heat, "
            "so $T = T[a]$ + (the power) / ($h$ × the area in the air).",
            f"{Ta} + {power} / ({h} × {outline / 1000} × {depth / 1000})",
            [
                (rise, "That is the rise above the air. Add the air's temperature."),
                (
                    Ta + rise * depth / 1000,
                    "The area is the outline times the depth of the sink.",
                ),
                (Ta + rise * 1e-6, "The lengths must be in metres, to match $h$."),
            ],
        ),
        Part(
            "Suppose that the error is proportional to $ℓ^p$, where $ℓ$ is the side of an element. "
            "Find the order $p$ from the three results.",
            "",
            order,
            "Each halving divides the change in the result by $2^p$.",
            f"ln(({medium} − {coarse}) / ({fine} − {medium})) / ln(2)",
            [
                (first / second, "That is the ratio of the two changes, which is $2^p$."),
                (math.log(first / second), "The size is halved, so divide the logarithm by ln 2."),
                (2, "That is the order in theory. Measure it from the three results."),
            ],
        ),
        Part(
            "If the sides are halved again and again, the results approach a limit. How far is "
            "this limit above the third result?",
            "°C",
            second**2 / (first - second),
            "The changes still to come are a geometric series. Their sum is the last change "
            "divided by $2^p − 1$.",
            f"({fine} − {medium}) / (2^(b) − 1)",
            [
                (f"{second} / 2**b", "That is only the next change. Add all the later ones too."),
                (second, "That is the last change. The ones still to come are smaller."),
            ],
        ),
    ]
    return Variant(setting, parts)
