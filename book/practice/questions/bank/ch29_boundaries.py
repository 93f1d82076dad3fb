"""Questions on section 29.3."""

import math

import numpy as np

from pdelib import plain

from ..sketch import Sketch, molecule
from ..variants import Generator, Part, Variant, question, require
from .common import METALS, SPACINGS, conductivity, neighbours

# For each edge: the axis across it, the sign of the outward normal, and its place in a molecule.
EDGES = {"left": ("x", -1, 0), "right": ("x", 1, 1), "bottom": ("y", -1, 2), "top": ("y", 1, 3)}


@question("29.3", "A ghost node")
def ghost_node(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k_prime = metal.k_prime
    dx = rng.pick(*SPACINGS)
    edge = rng.pick(*EDGES)
    axis, outward, place = EDGES[edge]
    first, second, inner = rng.several(3, 45, 95)
    q = rng.pick(-1, 1) * rng.between(1, 8, 0.5)
    h = rng.between(0.05, 0.4, 0.01)
    Ta = rng.between(10, 25)
    rise = 2 * dx * q / k_prime
    require(8 < abs(rise) < 45, "the flux is too weak or too strong")
    Bi = h * dx / k_prime

    # The equation is the same on every edge, so put P on the bottom of a small plate.
    T = plain.first_guess(2, 1, left=first, right=second, bottom=0, top=inner)
    with_flux = plain.solve_plate(T, *plain.flux_edge_system(T, {"bottom": q}, dx, k_prime))[1, 0]
    A, b, unknowns = plain.flux_edge_system(T, {"bottom": 0}, dx, k_prime)
    with_water = plain.solve_plate(T, A + 2 * Bi, b + 2 * Bi * Ta, unknowns)[1, 0]

    setting = (
        f"Node P is on the {edge} edge of a plate of {metal.name}, with {conductivity(metal)} and "
        f"no source. The grid has $Δx = Δy$ = {dx} cm, with $x$ to the right and $y$ upwards. The "
        f"two neighbours of P along the edge are at {first} °C and {second} °C, and its neighbour "
        f"inside the plate is at {inner} °C. A heat flux of {abs(q)} W/cm² "
        f"{'enters' if q > 0 else 'leaves'} the plate through this edge."
    )
    slope = outward * q / k_prime
    sign = "+" if outward > 0 else "−"
    known = f"{first} + {second} + 2 × {inner}"
    parts = [
        Part(
            f"Find the slope $∂T/∂{axis}$ at P.",
            "°C/cm",
            slope,
            f"The heat flows in the {'negative' if slope > 0 else 'positive'} ${axis}$ direction, "
            f"so $q[{axis}]$ = {-outward * q} W/cm². "
            f"By Fourier's law the slope is $−q[{axis}] / k′$.",
            f"−1 × {-outward * q} / {k_prime}",
            [
                (
                    -slope,
                    f"The sign is wrong. Does the heat flow along the ${axis}$ axis or against "
                    "it? The temperature falls in the direction of the flow.",
                ),
                (outward * q * k_prime, "Divide the flux by $k′$. Do not multiply."),
            ],
        ),
        Part(
            "Find the temperature of the ghost node.",
            "°C",
            inner + rise,
            f"The ghost and the inner neighbour are $2 Δ{axis}$ apart, so $T[ghost] = T[inner] "
            f"{sign} 2 Δ{axis} ∂T/∂{axis}$.",
            f"{inner} {sign} 2 × {dx} × (a)",
            [
                (f"{inner} {sign} {dx} * a", f"The ghost is $2 Δ{axis}$ from the inner neighbour."),
                (
                    f"{inner} - {sign} 2 * {dx} * a",
                    f"The sign is wrong. On which side of the {edge} edge is the ghost?",
                ),
                (inner, "The ghost equals the inner neighbour only if the edge is insulated."),
            ],
        ),
        Part(
            "Find the steady temperature of P.",
            "°C",
            with_flux,
            "P is the average of its four neighbours, one of which is the ghost.",
            f"({first} + {second} + {inner} + (b)) / 4",
            [((first + second + inner) / 3, "The ghost is missing. P has four neighbours.")],
            marks=1,
        ),
        Part(
            f"Now the flux is not given. Instead, water at {Ta} °C cools the edge, with $h$ = {h} "
            "W/(cm²·°C). The three neighbours in the plate keep their temperatures. Find the "
            "steady temperature of P.",
            "°C",
            with_water,
            f"With $Bi = h Δ{axis} / k′$ = {Bi}, removing the ghost gives $(4 + 2 Bi) T[P]$ = "
            "(the two neighbours along the edge) + $2 T[inner] + 2 Bi T[a]$.",
            f"({known} + 2 × {Bi} × {Ta}) / (4 + 2 × {Bi})",
            [
                (f"({known} + {Bi * Ta}) / (4 + {Bi})", "Both terms with Bi need a factor of 2."),
                (f"({known} + {2 * Bi * Ta}) / 4", "The coefficient of P is 4 + 2 Bi, not 4."),
                (
                    f"({known} - {inner} + {2 * Bi * Ta}) / (4 + {2 * Bi})",
                    "The inner neighbour counts twice, because it also stands in for the ghost.",
                ),
            ],
            marks=3,
        ),
    ]
    across = [None, inner] if outward < 0 else [inner, None]
    sketch = molecule([*across, first, second] if axis == "x" else [first, second, *across])
    ghost = [(-1, 0), (1, 0), (0, -1), (0, 1)][place]
    sketch.line((0, 0), ghost, style="dashed")
    sketch.node(ghost, "ghost", ("left", "right", "below", "above")[place], known=False)
    sketch.line((-ghost[1], -ghost[0]), (ghost[1], ghost[0]), style="edge")
    return Variant(setting, parts, sketch)


@question("29.3", "Unequal arms at a curved edge")
def unequal_arms(rng: Generator) -> Variant:
    dx = rng.pick(2, 4, 5, 10)
    a1, b1 = rng.several(2, 0.3, 0.85, 0.05)
    curve = rng.pick(rng.between(0, 25, 5), rng.between(110, 160, 5))
    right, above = rng.several(2, 45, 90)
    around = [curve, right, curve, above]
    weights = plain.arm_weights(a1, 1, b1, 1)
    setting = (
        f"A plate with no source has a grid with $Δx = Δy$ = {dx} cm. Its curved edge passes "
        f"{a1 * dx} cm to the left of node P, and {b1 * dx} cm below it. The temperatures at the "
        f"ends of the four arms are {neighbours(around)}. The equation of P is\n\n"
        "$Σ w[N] (T[N] − T[P]) = 0$\n\nwhere $N$ is each arm in turn: left (L), right (R), below "
        "(B) and up (U). The equation has been multiplied by $Δx²$, so four whole arms would each "
        "have the weight $w$ = 1."
    )
    w_left, w_right = 2 / (a1 * (a1 + 1)), 2 / (a1 + 1)
    w_below, w_up = 2 / (b1 * (b1 + 1)), 2 / (b1 + 1)
    total = f"(a) × {curve} + (b) × {right} + {w_below} × {curve} + {w_up} × {above}"
    parts = [
        Part(
            "Find the weight $w[L]$.",
            "",
            w_left,
            f"As fractions of $Δx$, the left and right arms are $α[1]$ = {a1} and $α[2]$ = 1. "
            "The weight is $2 / (α[1] (α[1] + α[2]))$.",
            f"2 / ({a1} × ({a1} + 1))",
            [
                (w_left / 2, "The factor 2 on top of the fraction is missing."),
                (w_right, "That is the right arm's weight. The shorter arm has the larger weight."),
                (2 / (a1 * dx * (a1 * dx + dx)), "Use the arms as fractions of $Δx$, not in cm."),
            ],
        ),
        Part(
            "Find the weight $w[R]$.",
            "",
            w_right,
            "This weight is $2 / (α[2] (α[1] + α[2]))$.",
            f"2 / (1 × ({a1} + 1))",
            [
                (1, "The right arm is whole, but its weight also depends on the left arm."),
                (w_right / 2, "The factor 2 on top of the fraction is missing."),
            ],
            marks=1,
        ),
        Part(
            "Find the steady temperature of P.",
            "°C",
            weights @ around / 4,
            f"In the same way, $β[1]$ = {b1} gives $w[B]$ = {w_below} and $w[U]$ = {w_up}. "
            "P is the "
            "weighted average of the four temperatures.",
            f"({total}) / ((a) + (b) + {w_below} + {w_up})",
            [
                (sum(around) / 4, "That is the plain average. The nearer points count for more."),
                (f"({total}) / 4", "Divide by the sum of the four weights, which is more than 4."),
            ],
            marks=3,
        ),
    ]
    sketch = molecule(around, arms=(a1, 1, b1, 1))
    t = np.linspace(-0.1, 1.1, 20)  # the curve meets the lower arm at t = 0, and the left at 1
    bulge = 0.4 * t * (1 - t)
    sketch.line(*zip(-a1 * (t + bulge), -b1 * (1 - t + bulge), strict=True), style="edge")
    return Variant(setting, parts, sketch)


@question("29.3", "A slope on a curved edge")
def curved_slope(rng: Generator) -> Variant:
    dx = rng.pick(*SPACINGS)
    angle = rng.pick(rng.between(15, 38), rng.between(52, 75))
    slope = rng.pick(-1, 1) * rng.between(1, 5, 0.5)
    T6, T8, T9 = rng.several(3, 40, 95)
    setting = (
        f"A plate has a grid with $Δx = Δy$ = {dx} cm. Its curved edge passes just below and to "
        "the left of node 1. Node 8 is to the right of node 1, node 9 is above node 1, and node 6 "
        "completes the square. The normal to the edge through node 1 makes an angle of "
        f"{angle}° with the $x$ axis, and leaves the square at point 7. Along the outward normal, "
        f"the slope at the edge is $∂T/∂η$ = {slope} °C/cm. Also $T[6]$ = {T6} °C, $T[8]$ = {T8} "
        f"°C and $T[9]$ = {T9} °C."
    )
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    length = dx / max(cos, sin)
    share = min(sin / cos, cos / sin)
    if angle < 45:
        near, T_near, T_other, ratio, fraction = 8, T8, T9, "cos", f"tan({angle}°)"
    else:
        near, T_near, T_other, ratio, fraction = 9, T9, T8, "sin", f"1 / tan({angle}°)"
    T7 = (1 - share) * T_near + share * T6
    parts = [
        Part(
            "Find the distance $L[17]$ from node 1 to point 7.",
            "cm",
            length,
            f"The angle is {'below' if angle < 45 else 'above'} 45°, so point 7 lies between nodes "
            f"{near} and 6.",
            f"{dx} / {ratio}({angle}°)",
            [
                (dx / min(cos, sin), "The normal meets another side of the square first."),
                (dx * max(cos, sin), "The distance is the hypotenuse, so it is longer than $Δx$."),
            ],
            marks=1,
        ),
        Part(
            "Find $T[7]$ by linear interpolation.",
            "°C",
            T7,
            f"Point 7 is a fraction {fraction} = {share} of the way from node {near} to node 6.",
            f"{T_near} + {share} × ({T6} − {T_near})",
            [
                (share * T_near + (1 - share) * T6, "The two weights are exchanged."),
                ((1 - share) * T_other + share * T6, f"Point 7 lies between nodes {near} and 6."),
            ],
        ),
        Part(
            "Find $T[1]$.",
            "°C",
            T7 + length * slope,
            "Going from point 7 to node 1 is going outwards, so $T[1] = T[7] + L[17] ∂T/∂η$.",
            f"(b) + (a) × {slope}",
            [
                (f"b - a * {slope}", "The sign is wrong. The outward normal points from 7 to 1."),
                (f"b + {slope}", "Multiply the slope by the distance $L[17]$."),
            ],
        ),
    ]
    sketch = Sketch("A square of four nodes. The normal runs from the edge through 1 to point 7.")
    sketch.line((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    seven = (cos * length / dx, sin * length / dx)
    sketch.line((-0.3 * cos, -0.3 * sin), seven, style="dashed")
    arc = math.radians(angle) + np.linspace(-0.4, 0.4, 15)  # of radius 1.3, centred on the normal
    sketch.line(*zip(cos - 1.3 * np.cos(arc), sin - 1.3 * np.sin(arc), strict=True), style="edge")
    sketch.node((0, 0), "1", "below right", known=False)
    sketch.node(seven, "7", "right" if angle < 45 else "above", known=False)
    sketch.node((1, 0), "8", "below right")
    sketch.node((0, 1), "9", "above left")
    sketch.node((1, 1), "6", "above right")
    return Variant(setting, parts, sketch)
