"""Questions on sections 30.1 and 30.2."""

import math

from pdelib import plain

from ..sketch import Sketch, rod
from ..text import figures
from ..variants import Generator, Part, Variant, question, require
from .common import METALS, SPACINGS, conductivity, diffusion_number, listed, time_step


@question("30.1", "The decay of two modes")
def mode_decay(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    L = rng.between(10, 40, 2)
    ends = rng.between(10, 30, 5)
    first = rng.between(50, 90, 5)
    second = rng.between(15, 25)
    x = L * rng.pick(0.15, 0.2, 0.25, 0.3, 0.7, 0.75, 0.8)
    capacity = metal.density * metal.specific_heat
    k = metal.k_prime / capacity
    tau = L**2 / (math.pi**2 * k)
    t = float(figures(rng.between(0.15, 0.5, 0.01) * tau, 2))
    setting = (
        f"A rod of {metal.name} has {conductivity(metal)}, $ρ$ = {metal.density} g/cm³ and $C$ = "
        f"{metal.specific_heat} J/(g·°C). Its length is $L$ = {L} cm, and its sides are insulated. "
        f"Both ends are held at {ends} °C. At the start, its temperature in °C is\n\n"
        f"$T = {ends} + {first} sin(π x / L) + {second} sin(2 π x / L)$"
    )

    def temperature(rate: int, degrees: str = "") -> str:
        return (
            f"{ends} + {first} × sin(π × {x / L}{degrees}) × exp(−{t} / (b)) + {second} × "
            f"sin(2 × π × {x / L}{degrees}) × exp(−{rate} × {t} / (b))"
        )

    modes = [
        height * math.sin(n * math.pi * x / L) * math.exp(-(n**2) * t / tau)
        for n, height in [(1, first), (2, second)]
    ]
    parts = [
        Part(
            "Find the thermal diffusivity $k$.",
            "cm²/s",
            k,
            "By definition, $k = k′ / (ρ C)$.",
            f"{metal.k_prime} / ({metal.density} × {metal.specific_heat})",
            [
                (metal.k_prime * capacity, "Divide $k′$ by $ρ C$. Do not multiply."),
                (
                    metal.k_prime / metal.density * metal.specific_heat,
                    "Divide by both $ρ$ and $C$.",
                ),
            ],
            marks=1,
        ),
        Part(
            "Find the time $τ$ in which the first mode falls by a factor of $e$.",
            "s",
            tau,
            "The first mode decays as $exp(−t / τ)$, with $τ = L² / (π² k)$.",
            f"{L}² / (π² × (a))",
            [
                (f"{L}**2 / a", "That is the time scale $L² / k$. A mode's time also has $π²$."),
                (f"{L}**2 / (pi * a)", "The $π$ must be squared."),
            ],
        ),
        Part(
            f"Find the temperature at $x$ = {x} cm after {t} s.",
            "°C",
            ends + sum(modes),
            f"Mode $n$ decays as $exp(−n² t / τ)$, and the constant stays. Here $x / L$ = {x / L}.",
            temperature(4),
            [
                (
                    temperature(2),
                    "The second mode decays $n² = 4$ times as fast, not twice as fast.",
                ),
                (temperature(1), "The second mode decays faster than the first."),
                (temperature(4, "°"), "The angles are in radians. Check your calculator's mode."),
            ],
            marks=3,
        ),
    ]
    return Variant(setting, parts)


@question("30.2", "Two explicit steps")
def explicit_steps(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    dt = time_step(rng, metal.k, dx, 0.12, 0.42)
    lam = metal.k * dt / dx**2
    T = [rng.between(80, 150, 5), *rng.several(3, 15, 50), rng.between(0, 70, 5)]
    first = plain.explicit_step(T, lam)
    second = plain.explicit_step(first, lam)
    setting = (
        f"A rod of {metal.name}, with $k$ = {metal.k} cm²/s, has five nodes, $Δx$ = {dx} cm apart. "
        f"At level 0 they are at {listed(T)}, from node 0 to node 4. The two ends keep their "
        f"temperatures. Use the explicit method, with $Δt$ = {dt} s."
    )

    def step(left: object, here: object, right: object, own: int = 2) -> str:
        return f"{here} + (a) × ({right} − {own} × {here} + {left})"

    no_two = "The second difference has $−2 T[i]$ in the middle, not $−T[i]$."
    parts = [
        diffusion_number(metal.k, dt, dx),
        Part(
            "Find $T[1]$ after one step.",
            "°C",
            first[1],
            "The new value is $T[i] + λ (T[i+1] − 2 T[i] + T[i−1])$.",
            step(*T[:3]),
            [
                (step(*T[:3], own=1), no_two),
                (f"{step(*T[:3])} - {T[1]}", "That is the change. Add it to the old value."),
            ],
        ),
        Part(
            "Find $T[2]$ after one step.",
            "°C",
            first[2],
            "Every value on the right belongs to level 0.",
            step(*T[1:4]),
            [
                (step(*T[1:4], own=1), no_two),
                (
                    step("b", T[2], T[3]),
                    "That uses the new $T[1]$. Use only values of the old level.",
                ),
            ],
            marks=1,
        ),
        Part(
            "Find $T[1]$ after two steps.",
            "°C",
            second[1],
            "Now every value on the right belongs to level 1.",
            step(T[0], "(b)", "(c)"),
            [
                (step(T[0], "b", T[2]), "That uses $T[2]$ from level 0. Use its value at level 1."),
                (
                    f"2 * b - {T[1]}",
                    "That repeats the first change. Find the second difference again.",
                ),
            ],
        ),
    ]
    return Variant(setting, parts, rod(range(5), [f"{value} °C" for value in T], [1, 2, 3]))


@question("30.2", "The stability limit")
def stability_limit(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k = metal.k
    dx = rng.between(0.2, 0.9, 0.05)
    dt = time_step(rng, k, dx, 0.6, 0.9)
    angle = rng.pick(120, 135, 140, 150, 160)
    height = rng.between(0.01, 0.09, 0.01)
    steps = rng.between(4, 8)
    lam = k * dt / dx**2
    wave = [math.sin(math.radians(angle * i)) for i in range(3)]
    G = plain.explicit_step(wave, lam)[1] / wave[1]
    require(G < -1.1 and height * abs(G) ** steps < 50, "the wave grows too little or too much")
    setting = (
        f"A long rod of {metal.name}, with $k$ = {k} cm²/s, has fixed ends and a grid with $Δx$ = "
        f"{dx} cm. The explicit method is used, with $Δt$ = {dt} s. The starting values contain "
        f"an error in the shape of a sine wave, with an amplitude of {height} °C. The phase of "
        f"this wave changes by $φ$ = {angle}° from one node to the next."
    )
    parts = [
        Part(
            "Find the longest time step for which no wave can grow.",
            "s",
            dx**2 / (2 * k),
            "The limit is $λ = 1/2$, so $Δt = Δx² / (2 k)$.",
            f"{dx}² / (2 × {k})",
            [
                (dx**2 / k, "The limit is $λ = 1/2$, not 1."),
                (dx**2 / (4 * k), "On a rod, the stability limit is $λ = 1/2$, not 1/4."),
                (dx / (2 * k), "The spacing $Δx$ must be squared."),
            ],
        ),
        Part(
            f"Find the amplification factor $G$ of this wave, for the step of {dt} s.",
            "",
            G,
            f"The step gives $λ = k Δt / Δx²$ = {lam}, and $G = 1 − 4 λ sin²(φ/2)$.",
            f"1 − 4 × {lam} × sin({angle / 2}°)²",
            [
                (1 - 4 * lam, "That is the factor of the sawtooth, which has $φ$ = 180°."),
                (f"1 - 4 * {lam} * sin({angle}°)**2", "The formula has half the angle, $φ/2$."),
                (f"1 - 4 * {lam} * sin({angle / 2}°)", "The sine must be squared."),
            ],
        ),
        Part(
            f"Find the amplitude of the wave after {steps} steps, as a positive number.",
            "°C",
            height * abs(G) ** steps,
            "Each step multiplies the amplitude by the size of $G$.",
            f"{height} × abs(b)^{steps}",
            [
                (
                    f"{height} * abs(b) * {steps}",
                    "Each step multiplies by $G$, so use a power of $G$.",
                ),
                (f"abs(b)**{steps}", "That is the growth. Multiply it by the starting amplitude."),
            ],
            marks=1,
        ),
    ]
    sketch = Sketch("The error at nine nodes of the rod. It is a short wave.")
    error = [(i, math.sin(math.radians(angle * i))) for i in range(9)]
    sketch.line((0, 0), (8, 0), style="edge")
    sketch.line(*error, style="dashed")
    for point in error:
        sketch.node(point)
    return Variant(setting, parts, sketch)


@question("30.2", "An explicit step at a cooled end")
def cooled_end_step(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    k = metal.k
    dx = rng.pick(*SPACINGS)
    dt = time_step(rng, k, dx, 0.12, 0.3)
    h = rng.between(0.05, 0.4, 0.01)
    Ta = rng.between(10, 25)
    end = rng.between(55, 90)
    inner = end + rng.between(5, 20)
    side, outward, sign = rng.pick(("left", -1, "−"), ("right", 1, "+"))
    lam = k * dt / dx**2
    Bi = h * dx / metal.k_prime
    require(Bi > 0.3 and 2 * lam * (1 + Bi) < 0.95, "the cooling is weak, or the step is too long")
    slope = -outward * h * (end - Ta) / metal.k_prime
    ghost = inner + outward * 2 * dx * slope
    setting = (
        f"A rod of {metal.name} has {conductivity(metal)} and $k$ = {k} cm²/s. Water at {Ta} °C "
        f"starts to cool its {side} end, with $h$ = {h} W/(cm²·°C). The end node is at {end} °C, "
        f"and its neighbour is at {inner} °C. Use the explicit method and a ghost node, with "
        f"$Δx$ = {dx} cm and $Δt$ = {dt} s. The $x$ axis points to the right."
    )
    change = f"({inner} − {end} {sign} {dx} × (b))"
    parts = [
        diffusion_number(k, dt, dx),
        Part(
            "Find the slope $g = ∂T/∂x$ at the cooled end, before the step.",
            "°C/cm",
            slope,
            "The heat that leaves, $h (T − T[a])$, is conducted to the end. So the temperature "
            f"falls towards the {side}, with a slope of size $h (T − T[a]) / k′$.",
            f"{-outward * h} × ({end} − {Ta}) / {metal.k_prime}",
            [
                (-slope, f"The sign is wrong. The temperature must fall towards the {side} end."),
                (slope * metal.k_prime / k, "Fourier's law has the conductivity $k′$, not $k$."),
                (slope * end / (end - Ta), "The water's temperature is missing."),
            ],
        ),
        Part(
            "Find the temperature of the end after one step.",
            "°C",
            plain.explicit_step([ghost, end, inner], lam)[1],
            f"The ghost is at $T[inner] {sign} 2 Δx g$. With it, the new value is $T[end] + 2 λ "
            f"(T[inner] − T[end] {sign} Δx g)$.",
            f"{end} + 2 × (a) × {change}",
            [
                (
                    f"{end} + a * {change}",
                    "A factor of 2 is missing. The end has only half a cell.",
                ),
                (
                    f"{end} + 2 * a * ({inner - end} - {sign} {dx} * b)",
                    "The term with $g$ has the wrong sign. The water must cool the end.",
                ),
            ],
        ),
        Part(
            "Find the positivity limit. This is the longest time step for which no old "
            "temperature has a negative weight in the equation of any node.",
            "s",
            dx**2 / (2 * k * (1 + Bi)),
            f"With $Bi = h Δx / k′$ = {Bi}, the weight of the end's own old value is $1 − 2 λ (1 + "
            "Bi)$. Set that to zero.",
            f"{dx}² / (2 × {k} × (1 + {Bi}))",
            [
                (
                    dx**2 / (2 * k),
                    "That is the limit of an interior node. The cooled end's is lower.",
                ),
                (dx**2 / (k * (2 + Bi)), "The ghost brings in 2 Bi, not Bi."),
            ],
        ),
    ]
    sketch = Sketch(f"The {side} end of a rod, with its neighbour inside and a ghost node outside.")
    sketch.line((0, 0), (-1.4 * outward, 0), style="edge")
    sketch.line((0, 0), (outward, 0), style="dashed")
    sketch.node((-outward, 0), f"{inner} °C", "above")
    sketch.node((0, 0), f"{end} °C", "above", known=False)
    sketch.node((outward, 0), "ghost", "above", known=False)
    return Variant(setting, parts, sketch)
