"""Questions on sections 30.3 to 30.5."""

import numpy as np

from pdelib import plain

from ..sketch import molecule, plate, rod
from ..variants import Generator, Part, Variant, question, require
from .common import METALS, SPACINGS, diffusion_number, edges, listed, neighbours, time_step


@question("30.3", "An implicit step by the Thomas algorithm")
def implicit_thomas(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    dt = time_step(rng, metal.k, dx, 0.5, 2)
    lam = metal.k * dt / dx**2
    T = [rng.between(80, 150, 5), *rng.several(3, 15, 45), rng.between(50, 100, 5)]
    new = plain.implicit_step(T, lam, T[0], T[-1])
    setting = (
        f"A rod of {metal.name}, with $k$ = {metal.k} cm²/s, has five nodes, $Δx$ = {dx} cm apart. "
        f"They are at {listed(T)}, from node 0 to node 4. The two ends keep their temperatures. "
        f"Take one step of $Δt$ = {dt} s by the simple implicit method.\n\nWrite the equations of "
        "nodes 1, 2 and 3 with $1 + 2 λ$ on the diagonal. Solve them by the Thomas algorithm, "
        "eliminating downwards, without scaling any row."
    )
    diagonal = 1 + 2 * lam
    r1, r3 = T[1] + lam * T[0], T[3] + lam * T[4]
    w = -lam / diagonal
    last = f"({diagonal} − {lam}² / (a))"
    parts = [
        Part(
            "Find $b′[2]$, the diagonal entry of the second row after elimination.",
            "",
            diagonal + w * lam,
            f"Here $λ = k Δt / Δx²$ = {lam}. Each row has $b = 1 + 2 λ$ = {diagonal} and $a = c = "
            f"−λ$. The multiplier is $w = a / b$ = {w}, and $b′[2] = b − w c$.",
            f"{diagonal} − {w} × {-lam}",
            [
                (diagonal - w * lam, "A sign is wrong. Both $w$ and $c$ are negative."),
                (diagonal, "That is the entry before elimination."),
            ],
        ),
        Part(
            "Find $r′[2]$, the right-hand side of that row after elimination.",
            "°C",
            T[2] - w * r1,
            f"The left end joins the first row, so $r[1] = T[1] + λ T[0]$ = {r1}. Then $r′[2] = "
            "r[2] − w r[1]$.",
            f"{T[2]} − {w} × {r1}",
            [
                (T[2] - w * T[1], "The left end is missing from $r[1]$. It adds $λ T[0]$."),
                (T[2] - w * (T[1] + T[0]), "The end adds $λ T[0]$ to $r[1]$, not $T[0]$."),
                (T[2] + w * r1, "A sign is wrong. The multiplier $w$ is negative."),
            ],
        ),
        Part(
            "Find the new $T[3]$.",
            "°C",
            new[3],
            f"The last row has $r[3] = T[3] + λ T[4]$ = {r3}, and its multiplier is $−λ / b′[2]$. "
            "Eliminate again, and then $T[3] = r′[3] / b′[3]$.",
            f"({r3} + {lam} × (b) / (a)) / {last}",
            [
                (f"({T[3]} + {lam} * b / a) / {last}", "The right end is missing from $r[3]$."),
                (f"({r3} + {lam} * b / a) / {diagonal}", "Divide by the new $b′[3]$, not by $b$."),
                (r3 / diagonal, "The last row still holds $T[2]$. Eliminate that first."),
            ],
        ),
        Part(
            "Find the new $T[2]$.",
            "°C",
            new[2],
            "Substitute back: $T[2] = (r′[2] − c T[3]) / b′[2]$, where $c = −λ$.",
            f"((b) + {lam} × (c)) / (a)",
            [
                (f"(b - {lam} * c) / a", "A sign is wrong. The entry $c$ is negative."),
                (f"(b + {lam} * c) / {diagonal}", "Divide by the new $b′[2]$, not by $b$."),
            ],
            marks=1,
        ),
    ]
    return Variant(setting, parts, rod(range(5), [f"{value} °C" for value in T], [1, 2, 3]))


@question("30.4", "A Crank–Nicolson step")
def crank_nicolson(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    dt = time_step(rng, metal.k, dx, 0.3, 0.9)
    lam = metal.k * dt / dx**2
    T = [rng.between(60, 120, 5), *rng.several(2, 20, 50), rng.between(10, 80, 5)]
    left = T[0] + rng.between(10, 30, 5)
    new = plain.crank_nicolson_step(T, lam, left, T[3])
    setting = (
        f"A rod of {metal.name}, with $k$ = {metal.k} cm²/s, has four nodes, $Δx$ = {dx} cm apart. "
        f"They are at {listed(T)}, from node 0 to node 3. During one step of $Δt$ = {dt} s, the "
        f"left end rises to {left} °C, and the right end does not change. The Crank–Nicolson "
        "equations for the new temperatures are\n\n"
        "$2 (1 + λ) T[1] − λ T[2] = r[1]$\n\n$−λ T[1] + 2 (1 + λ) T[2] = r[2]$"
    )
    diagonal = 2 * (1 + lam)
    r1, r2 = diagonal * new[1] - lam * new[2], diagonal * new[2] - lam * new[1]
    once = "The end appears at both levels, so it counts twice."
    own = "The node's own old value has the weight $2 (1 − λ)$, not $1 − 2 λ$."
    parts = [
        Part(
            "Find $r[1]$.",
            "°C",
            r1,
            f"Here $λ = k Δt / Δx²$ = {lam}. The old level gives $λ T[0] + 2 (1 − λ) T[1] + λ "
            "T[2]$. The new value of the end adds one more term.",
            f"{lam} × {T[0]} + 2 × (1 − {lam}) × {T[1]} + {lam} × {T[2]} + {lam} × {left}",
            [
                (r1 - lam * left, f"The end's new value is missing. {once}"),
                (r1 - lam * (left - T[0]), "Use the end's old value once, and its new value once."),
                (r1 - T[1], own),
            ],
        ),
        Part(
            "Find $r[2]$.",
            "°C",
            r2,
            "The right end has the same value at both levels.",
            f"{lam} × {T[1]} + 2 × (1 − {lam}) × {T[2]} + 2 × {lam} × {T[3]}",
            [(r2 - lam * T[3], once), (r2 - T[2], own)],
        ),
        Part(
            "Find the new $T[1]$.",
            "°C",
            new[1],
            f"With $b = 2 (1 + λ)$ = {diagonal}, "
            "eliminating $T[2]$ gives $T[1] = (b r[1] + λ r[2]) "
            "/ (b² − λ²)$.",
            f"({diagonal} × (a) + {lam} × (b)) / ({diagonal}² − {lam}²)",
            [
                (f"a / {diagonal}", "That leaves out $T[2]$. Solve the two equations together."),
                (f"(a + {lam} * {T[2]}) / {diagonal}", "On the left, $T[2]$ is the new value."),
            ],
        ),
        Part(
            "On a long rod with the same $λ$, find this method's amplification factor $G$ for the "
            "sawtooth wave, which has $φ$ = 180°.",
            "",
            (1 - 2 * lam) / (1 + 2 * lam),
            "The sawtooth has $z = 4 λ$. With $θ = 1/2$, the factor is $(1 − z/2) / (1 + z/2)$.",
            f"(1 − 2 × {lam}) / (1 + 2 × {lam})",
            [
                (1 - 4 * lam, "That is the factor of the explicit method."),
                (1 / (1 + 4 * lam), "That is the factor of the simple implicit method."),
                ((1 - 4 * lam) / (1 + 4 * lam), "Each level has only half of $z = 4 λ$."),
            ],
            marks=1,
        ),
    ]
    require(abs(lam - 0.5) > 0.12, "G is so near zero that a rounded λ would spoil it")
    return Variant(setting, parts, rod(range(4), [f"{value} °C" for value in T], [1, 2]))


@question("30.5", "An explicit step on a plate")
def explicit_plate(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k = metal.k
    dx, dy = rng.pick(*SPACINGS), rng.pick(*SPACINGS)
    require(1.2 < max(dx / dy, dy / dx) <= 2, "the cells are square, or too thin")
    dt = time_step(rng, k, min(dx, dy), 0.12, 0.27)
    here = rng.between(20, 45)
    left, right, below, above = around = rng.several(4, 30, 100)
    lam_x, lam_y = k * dt / dx**2, k * dt / dy**2
    change_x = plain.explicit_step([left, here, right], lam_x)[1] - here
    change_y = plain.explicit_step([below, here, above], lam_y)[1] - here
    setting = (
        f"A large plate of {metal.name}, with $k$ = {k} cm²/s, has a grid with $Δx$ = "
        f"{dx} cm (left to right) and $Δy$ = {dy} cm. Node P is at {here} °C, and its neighbours "
        f"are at {neighbours(around)}. Use the explicit method, with $Δt$ = {dt} s."
    )
    across, up = f"({right} − 2 × {here} + {left})", f"({above} − 2 × {here} + {below})"
    parts = [
        diffusion_number(k, dt, dx, "λ[x]", "x"),
        diffusion_number(k, dt, dy, "λ[y]", "y"),
        Part(
            "Find the temperature of P after one step.",
            "°C",
            here + change_x + change_y,
            "Add $λ[x]$ times the second difference in $x$, and $λ[y]$ times that in $y$.",
            f"{here} + (a) × {across} + (b) × {up}",
            [
                (
                    f"{here} + b * {across} + a * {up}",
                    "The two are exchanged. $λ[x]$ goes with the left and right neighbours.",
                ),
                (f"{here} + a * ({across} + {up})", "Each direction has its own $λ$."),
            ],
        ),
        Part(
            "Find the longest time step for which no wave can grow on this grid.",
            "s",
            dt / (2 * (lam_x + lam_y)),
            "The limit is $λ[x] + λ[y] = 1/2$.",
            f"1 / (2 × {k} × (1 / {dx}² + 1 / {dy}²))",
            [
                (
                    (dx**2 + dy**2) / (8 * k),
                    "The formula $(Δx² + Δy²) / (8 k)$ needs square cells.",
                ),
                (
                    min(dx, dy) ** 2 / (2 * k),
                    "That is a rod's limit. On a plate, both directions add.",
                ),
                (min(dx, dy) ** 2 / (4 * k), "The limit $λ = 1/4$ is for square cells."),
            ],
        ),
    ]
    return Variant(setting, parts, molecule(around, arms=(dx, dx, dy, dy)))


@question("30.5", "An ADI step")
def adi(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    dt = time_step(rng, metal.k, dx, 0.25, 0.8)
    lam = metal.k * dt / dx**2
    left, right, bottom, top = held = rng.several(4, 45, 130, 5)
    start = rng.between(15, 35)
    T = plain.first_guess(3, 3, *held)
    T[1:-1, 1:-1] = start
    half = T.copy()
    plain.half_step(T, half, lam)
    new = plain.adi_step(T, lam)
    diagonal = 2 * (1 + lam)
    r1, r2 = np.array([[diagonal, -lam], [-lam, diagonal]]) @ half[1, 1:3]
    r3 = diagonal * new[1, 1] - lam * new[2, 1]
    setting = (
        f"A square plate of {metal.name} has $k$ = {metal.k} cm²/s. {edges(held)} Its grid has "
        f"$Δx = Δy$ = {dx} cm, and the four unknown nodes start at {start} °C. Take one ADI step "
        f"of $Δt$ = {dt} s, with $λ = k Δt / Δx²$. The first half step is implicit in $y$. For "
        "the left column of unknown nodes, its equations are\n\n"
        "$2 (1 + λ) T[1,1] − λ T[1,2] = r[1]$\n\n$−λ T[1,1] + 2 (1 + λ) T[1,2] = r[2]$"
    )

    def right_side(n: int, r: float, name: str, edge: float) -> Part:
        return Part(
            f"Find $r[{n}]$.",
            "°C",
            r,
            f"With $λ$ = {lam}, the old level gives $λ T[0,{n}] + 2 (1 − λ) T[1,{n}] + λ "
            f"T[2,{n}]$. The {name} edge is known, and moves to the right-hand side.",
            f"{lam} × {left} + 2 × (1 − {lam}) × {start} + {lam} × {start} + {lam} × {edge}",
            [
                (r - lam * edge, f"The {name} edge is missing. It adds $λ$ times its temperature."),
                (
                    r + lam * (edge - left),
                    "The explicit part runs across the column, "
                    "so it uses the left and right neighbours.",
                ),
                (r - start, "The node's own old value has the weight $2 (1 − λ)$, not $1 − 2 λ$."),
            ],
        )

    upper = f"((b) + {lam} × (c)) / {diagonal}"
    known = f"{lam} × {bottom} + 2 × (1 − {lam}) × (c) + {lam} × {upper}"
    parts = [
        right_side(1, r1, "bottom", bottom),
        right_side(2, r2, "top", top),
        Part(
            "Find $T[1,1]$ after the first half step.",
            "°C",
            half[1, 1],
            f"With $b = 2 (1 + λ)$ = {diagonal}, eliminating $T[1,2]$ gives $T[1,1] = (b r[1] + λ "
            "r[2]) / (b² − λ²)$.",
            f"({diagonal} × (a) + {lam} × (b)) / ({diagonal}² − {lam}²)",
            [
                (f"a / {diagonal}", "That leaves out $T[1,2]$. Solve the two equations together."),
                (f"(a + {lam} * {start}) / {diagonal}", "On the left, $T[1,2]$ is the new value."),
            ],
        ),
        Part(
            "In the second half step, node (1, 1) has the equation $2 (1 + λ) T[1,1] − λ T[2,1] = "
            "r$. Find $r$.",
            "°C",
            r3,
            "The half level gives $λ T[1,0] + 2 (1 − λ) T[1,1] + λ T[1,2]$, "
            "where $T[1,2] = (r[2] + "
            f"λ T[1,1]) / b$ = {half[1, 2]} °C. The left edge moves to the right-hand side.",
            f"{known} + {lam} × {left}",
            [
                (known, "The left edge is missing. It adds $λ$ times its temperature."),
                (
                    lam * (bottom + start + left) + 2 * (1 - lam) * start,
                    "That uses the starting values. The second half starts from the half level.",
                ),
                (
                    f"{lam} * ({bottom} + {start} + {left}) + 2 * (1 - {lam}) * c",
                    "That uses the starting $T[1,2]$. Find its value after the first half step.",
                ),
            ],
        ),
    ]
    return Variant(setting, parts, plate(3, 3, held))
