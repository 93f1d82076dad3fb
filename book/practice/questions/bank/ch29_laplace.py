"""Questions on the orientation, and on sections 29.1 and 29.2."""

import math

import numpy as np

from pdelib import plain

from ..sketch import molecule, plate
from ..variants import Generator, Part, Variant, question, require
from .common import FOURIER_SIGN, METALS, SPACINGS, conductivity, edges, neighbours


@question("orientation", "The type of an equation")
def equation_type(rng: Generator) -> Variant:
    U = rng.between(0.3, 1.4, 0.01)
    V = rng.between(0.2, 0.8, 0.01)
    A, B, C = 1 - U**2, -2 * U * V, 1 - V**2
    discriminant = B**2 - 4 * A * C
    require(abs(discriminant) > 0.2, "the flow is too near a change of type")
    fast = rng.between(1.2, 2, 0.1)
    require(fast != U, "the two points have the same flow")
    A2, B2 = 1 - fast**2, -2 * fast * V
    root = f"√({B2}² − 4 × {A2} × {C})"
    setting = (
        "Air flows steadily past a wing. Its velocity potential $u$, in m²/s, obeys\n\n"
        "$(1 − U²) u[xx] − 2 U V u[xy] + (1 − V²) u[yy] = 0$\n\n"
        "where $U$ and $V$ are the velocities along $x$ and $y$, divided by the speed of sound. "
        f"Near one point we take them as constant, with $U$ = {U} and $V$ = {V}."
    )
    parts = [
        Part(
            "Compare this with $A u[xx] + B u[xy] + C u[yy] = 0$, and find $B² − 4 A C$.",
            "",
            discriminant,
            f"Here $A = 1 − U²$ = {A}, $B = −2 U V$ = {B} and $C = 1 − V²$ = {C}.",
            f"{B}² − 4 × {A} × {C}",
            [
                ((B / 2) ** 2 - 4 * A * C, "$B$ is the whole coefficient of $u[xy]$, with its 2."),
                (-(B**2) - 4 * A * C, "The square of a negative $B$ is positive."),
            ],
        ),
        Part(
            "How many families of characteristics are there? Give 0 if the equation is elliptic, "
            "1 if it is parabolic, or 2 if it is hyperbolic.",
            "",
            2 if discriminant > 0 else 0,
            "If $B² − 4 A C$ is negative, the equation is elliptic and has no family. If it is "
            "positive, the equation is hyperbolic and has two.",
            "1 + sign(a)",
            [
                (
                    "1 - sign(a)",
                    "The types are exchanged. Real slopes need a positive $B² − 4 A C$.",
                ),
                (1, "An equation is parabolic only where $B² − 4 A C$ is zero."),
            ],
            marks=1,
        ),
        Part(
            "Keep $V$ the same. At what positive $U$ does the type change?",
            "",
            math.sqrt(C),
            "Multiplied out, $B² − 4 A C = 4 (U² + V² − 1)$. This is zero at $U = √(1 − V²)$.",
            f"√(1 − {V}²)",
            [
                (1, "That is where $A$ is zero. The type changes where $B² − 4 A C$ is zero."),
                (C, "That is $U²$. Take its square root."),
            ],
        ),
        Part(
            f"At another point, $U$ = {fast} and $V$ is the same. One characteristic there has a "
            "positive slope $dy/dx$. Find this slope.",
            "",
            max(np.roots([A2, -B2, C])),
            f"Now $A$ = {A2} and $B$ = {B2}. The slopes are $(B ± √(B² − 4 A C)) / (2 A)$. Since "
            "$A$ is negative, the minus sign gives the positive slope.",
            f"({B2} − {root}) / (2 × {A2})",
            [
                (f"({-B2} − {root}) / (2 × {A2})", "The formula starts with $B$, not with $−B$."),
                (
                    f"({B2} + {root}) / (2 × {A2})",
                    "That is the negative slope. Find the other one.",
                ),
            ],
        ),
    ]
    return Variant(setting, parts)


@question("29.1", "Fourier's law and the heat balance")
def heat_balance(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k_prime = metal.k_prime
    T0 = rng.between(90, 160, 10)
    slope = rng.between(2, 9)
    bend_x, bend_y = rng.several(2, 0.2, 0.9, 0.1)
    x, y = rng.several(2, 2, 6)
    require(slope != 2 * bend_x * x, "there is no flux along x")
    setting = (
        f"An electric current heats a plate of {metal.name}, with {conductivity(metal)}. In one "
        "part of the plate, the steady temperature in °C is\n\n"
        f"$T = {T0} + {slope} x − {bend_x} x² − {bend_y} y²$\n\n"
        f"with $x$ and $y$ in cm. Point P is at $x$ = {x} cm, $y$ = {y} cm."
    )
    qx = -k_prime * (slope - 2 * bend_x * x)
    qy = 2 * k_prime * bend_y * y
    S = 2 * k_prime * (bend_x + bend_y)
    parts = [
        Part(
            "Find the heat flux $q[x]$ at P.",
            "W/cm²",
            qx,
            "By Fourier's law, $q[x] = −k′ ∂T/∂x$.",
            f"−{k_prime} × ({slope} − 2 × {bend_x} × {x})",
            [
                (-qx, FOURIER_SIGN),
                (-k_prime * (slope - bend_x * x), "The derivative of $x²$ is $2 x$."),
            ],
        ),
        Part(
            "Find the heat flux $q[y]$ at P.",
            "W/cm²",
            qy,
            "In the same way, $q[y] = −k′ ∂T/∂y$.",
            f"−{k_prime} × (−2 × {bend_y} × {y})",
            [(-qy, FOURIER_SIGN), (qy / 2, "The derivative of $y²$ is $2 y$.")],
            marks=1,
        ),
        Part(
            "Find the heat source $S$.",
            "W/cm³",
            S,
            "By the Poisson equation, $S = −k′ (∂²T/∂x² + ∂²T/∂y²)$.",
            f"−{k_prime} × (−2 × {bend_x} − 2 × {bend_y})",
            [
                (-S, "The right-hand side of the Poisson equation is $−S/k′$, with a minus sign."),
                (S / k_prime, "That is $S/k′$. Multiply by the conductivity."),
                (2 * k_prime * bend_x, "The second derivative in $y$ is missing."),
            ],
        ),
    ]
    return Variant(setting, parts)


@question("29.2", "The five-point equations")
def five_point(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    left, right, bottom, top = held = rng.several(4, 10, 100, 5)
    S = rng.between(0.5, 6, 0.5)
    source = dx**2 * S / metal.k_prime
    require(source < 100, "the source is too strong")
    A, b, unknowns = plain.five_point_system(plain.first_guess(3, 2, *held))
    b += source
    T = plain.solve_plate(plain.first_guess(3, 2, *held), A, b, unknowns)
    setting = (
        f"A plate of {metal.name}, with {conductivity(metal)}, generates $S$ = {S} W/cm³. "
        f"{edges(held)} A grid with $Δx = Δy$ = {dx} cm has two unknown nodes. Their steady "
        "equations are\n\n$4 T[1,1] − T[2,1] = b[1]$\n\n$−T[1,1] + 4 T[2,1] = b[2]$"
    )

    def right_side(n: int, name: str, side: float) -> Part:
        return Part(
            f"Find $b[{n}]$.",
            "°C",
            b[n - 1],
            f"Add the known neighbours ({name}, bottom and top) and the source term, $Δx² S / k′$.",
            f"{side} + {bottom} + {top} + {dx}² × {S} / {metal.k_prime}",
            [
                (b[n - 1] - source, "The source term, $Δx² S / k′$, is missing."),
                (b[n - 1] - 2 * source, "A source warms the plate, so its term is added."),
                (b[n - 1] - source + source / dx, "The source term has $Δx²$, not $Δx$."),
            ],
        )

    parts = [
        right_side(1, "left", left),
        right_side(2, "right", right),
        Part(
            "Find $T[1,1]$.",
            "°C",
            T[1, 1],
            "Add the second equation to 4 times the first: $15 T[1,1] = 4 b[1] + b[2]$.",
            "(4 × (a) + (b)) / 15",
            [
                ("a / 4", "That leaves out $T[2,1]$. Solve the two equations together."),
                ("(4 * a - b) / 15", "A sign is wrong in the elimination. Add the two equations."),
            ],
        ),
        Part(
            "Find $T[2,1]$.",
            "°C",
            T[2, 1],
            "By the second equation, $T[2,1] = (b[2] + T[1,1]) / 4$.",
            "((b) + (c)) / 4",
            [
                ("b / 4", "That leaves out $T[1,1]$, which is one of the four neighbours."),
                ("(b - c) / 4", "$T[1,1]$ changes sign when it moves to the right-hand side."),
            ],
            marks=1,
        ),
    ]
    return Variant(setting, parts, plate(3, 2, held))


@question("29.2", "A Liebmann sweep")
def liebmann_sweep(rng: Generator) -> Variant:
    left, right, bottom, top = held = rng.several(4, 10, 150, 5)
    lam = rng.between(1.1, 1.5, 0.05)
    old, _ = plain.sweep(plain.first_guess(3, 3, *held), lam=1)
    old = np.floor(old)  # a rough first guess, in whole degrees
    new, _ = plain.sweep(old, lam)
    setting = (
        f"A square plate has no source. {edges(held)} Its grid has $Δx = Δy$ and four unknown "
        f"nodes. At present $T[1,1]$ = {old[1, 1]} °C, $T[2,1]$ = {old[2, 1]} °C, "
        f"$T[1,2]$ = {old[1, 2]} °C and $T[2,2]$ = {old[2, 2]} °C.\n\nStart the next sweep of "
        f"Liebmann's method, with the relaxation weight $λ$ = {lam}. Go row by row from the "
        "bottom left."
    )

    def update(i: int, j: int, around: str) -> Part:
        mistakes = [
            (f"({around}) / 4", "That is the plain average. Now apply the relaxation weight."),
            (f"{lam} * ({around}) / 4", "The term $(1 − λ) T^old$ is missing."),
        ]
        method = "The new value is $λ$ × (the average of the four neighbours) + $(1 − λ) T^old$."
        working = f"{lam} × ({around}) / 4 + (1 − {lam}) × {old[i, j]}"
        if "(a)" in around:
            method = "Do the same, but use the new value of $T[1,1]$."
            hint = "That uses the old $T[1,1]$. Use each new value as soon as you have it."
            mistakes.append((working.replace("(a)", str(old[1, 1])), hint))
        return Part(f"Find the new $T[{i},{j}]$.", "°C", new[i, j], method, working, mistakes)

    before = old[1, 1]
    parts = [
        update(1, 1, f"{left} + {old[2, 1]} + {bottom} + {old[1, 2]}"),
        update(2, 1, f"(a) + {right} + {bottom} + {old[2, 2]}"),
        update(1, 2, f"{left} + {old[2, 2]} + (a) + {top}"),
        Part(
            "Find the relative change $ε[a]$ at node (1, 1).",
            "%",
            abs(1 - before / new[1, 1]) * 100,
            "Divide the size of the change by the new value.",
            f"abs((a) − {before}) / (a) × 100",
            [
                (
                    f"abs(a - {before}) / {before} * 100",
                    "Divide by the new value, not the old one.",
                ),
                (
                    f"abs(a - {before}) / a",
                    "That is a fraction. Multiply by 100 to get a percentage.",
                ),
            ],
            marks=1,
        ),
    ]
    return Variant(setting, parts, plate(3, 3, held))


@question("29.2", "The heat flux at a node")
def heat_flux(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    left, right, below, above = around = rng.several(4, 30, 95)
    T = plain.first_guess(2, 2, *around)
    qx, qy = plain.heat_flux(T, 1, 1, dx, metal.k_prime)
    angle = math.degrees(math.atan(qy / qx)) + (180 if qx < 0 else 0)
    require(abs(angle) > 10, "the angle is too small to ask for")
    setting = (
        f"A plate of {metal.name}, with {conductivity(metal)}, has a grid with $Δx = Δy$ = {dx} "
        f"cm. The neighbours of node P are at {neighbours(around)}. The $x$ axis points to the "
        "right, and the $y$ axis points up."
    )

    def component(axis: str, q: float, ahead: float, behind: float) -> Part:
        return Part(
            f"Find $q[{axis}]$ at P, by a central difference.",
            "W/cm²",
            q,
            f"By Fourier's law, $q[{axis}] = −k′ ∂T/∂{axis}$. "
            f"The neighbours are $2 Δ{axis}$ apart.",
            f"−{metal.k_prime} × ({ahead} − {behind}) / (2 × {dx})",
            [
                (-q, FOURIER_SIGN),
                (2 * q, f"The two neighbours are $2 Δ{axis}$ apart, not $Δ{axis}$."),
            ],
        )

    parts = [
        component("x", qx, right, left),
        component("y", qy, above, below),
        Part(
            "Find the size of the flux, $q[n]$.",
            "W/cm²",
            math.hypot(qx, qy),
            "The flux is a vector, so $q[n] = √(q[x]² + q[y]²)$.",
            "√((a)² + (b)²)",
            [
                ("abs(a) + abs(b)", "The components are at right angles, so add their squares."),
                ("a**2 + b**2", "The square root is missing."),
            ],
            marks=1,
        ),
        Part(
            "Find its direction $θ$, anticlockwise from the $x$ axis, between −90° and 270°.",
            "degrees",
            angle,
            "The angle of the vector $(q[x], q[y])$ is $tan^(−1)(q[y] / q[x])$, plus 180° if "
            f"$q[x]$ is negative. Here the inverse tangent is {math.degrees(math.atan(qy / qx))}°.",
            "angle((a), (b))",
            [
                ("angle(-a, -b)", "That is the opposite direction. Add 180° only if $q[x]$ < 0."),
                ("angle(b, a)", "The fraction is upside down. Use $q[y] / q[x]$."),
                ("angle(a, b) * pi / 180", "That is in radians. Give the angle in degrees."),
            ],
        ),
    ]
    return Variant(setting, parts, molecule(around))
