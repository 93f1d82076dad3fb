"""Questions on sections 29.4 and 29.5."""

import numpy as np

from ..sketch import molecule
from ..variants import Generator, Part, Variant, question, require
from .common import METALS, SPACINGS, conductivity, neighbours


@question("29.4", "A control volume on a joint")
def joint_volume(rng: Generator) -> Variant:
    first, second = rng.pick(*METALS), rng.pick(*METALS)
    ka, kb = first.k_prime, second.k_prime
    require(max(ka / kb, kb / ka) > 1.3, "the two metals are too much alike")
    dxa, dxb, dy = rng.several(3, 2, 6)
    left, right, below, above = around = rng.several(4, 30, 95)
    S = rng.between(2, 9)
    G_left = ka * dy / dxa
    G_right = kb * dy / dxb
    G_up = (ka * dxa + kb * dxb) / 2 / dy
    G = np.array([G_left, G_right, G_up, G_up])
    heat = S * dxb / 2 * dy
    setting = (
        "A plate is made of two metals, and node P lies on the vertical joint between them. "
        f"To the left of P is {first.name}, with "
        f"{conductivity(first)}, and the next node is {dxa} cm away. To its right is "
        f"{second.name}, with {conductivity(second)}, and the next node is {dxb} cm away. The "
        f"nodes below and above are each {dy} cm away. Only the metal on the right generates "
        f"heat, with $S$ = {S} W/cm³. The neighbours of P are at {neighbours(around)}. Work per "
        "unit thickness."
    )
    conducted = f"(a) × {left} + {G_right} × {right} + (b) × ({below} + {above})"
    total = f"((a) + {G_right} + 2 × (b))"
    parts = [
        Part(
            "Find the conductance $G$ between P and its left neighbour.",
            "W/(cm·°C)",
            G_left,
            "The conductance is $k′$ × (the length of the face) / (the distance between the "
            "nodes).",
            f"{ka} × {dy} / {dxa}",
            [
                (ka * dxa / dy, "The length of the face goes on top, and the distance below."),
                (2 * G_left, "Use the distance to the next node, not the distance to the face."),
                ((ka + kb) / 2 * dy / dxa, "The left face lies in one metal only."),
            ],
            marks=1,
        ),
        Part(
            "Find the conductance between P and the neighbour above it.",
            "W/(cm·°C)",
            G_up,
            "The upper face has a part in each metal, and their conductances add.",
            f"({ka} × {dxa / 2} + {kb} × {dxb / 2}) / {dy}",
            [
                (2 * G_up, "The volume reaches only halfway to each neighbour."),
                (
                    (ka + kb) * (dxa + dxb) / 4 / dy,
                    "The two parts of the face have different lengths, "
                    "so do not use the mean $k′$.",
                ),
            ],
        ),
        Part(
            "Find the heat generated in the control volume of P.",
            "W/cm",
            heat,
            "Multiply $S$ by the area of the part that lies in the right-hand metal.",
            f"{S} × {dxb / 2} × {dy}",
            [
                (
                    S * (dxa + dxb) / 2 * dy,
                    "Only the right-hand part of the volume generates heat.",
                ),
                (2 * heat, "The volume reaches only halfway to the right-hand neighbour."),
            ],
            marks=1,
        ),
        Part(
            "Find the steady temperature of P.",
            "°C",
            (G @ around + heat) / G.sum(),
            f"The right face has $G$ = {kb} × {dy} / {dxb} = {G_right}, and the lower face is like "
            "the upper one. The heat gains add up to zero, so $T[P] = (Σ G T[N] + S A) / Σ G$.",
            f"({conducted} + (c)) / {total}",
            [
                (
                    f"({conducted}) / {total}",
                    "The heat that is generated is missing from the balance.",
                ),
                (f"({conducted} - c) / {total}", "The generated heat is a gain, so add it."),
            ],
            marks=3,
        ),
    ]
    sketch = molecule(around, arms=(dxa, dxb, dy, dy))
    x0, x1, y = -dxa / 2, dxb / 2, dy / 2
    sketch.line((0, -dy), (dxb, -dy), (dxb, dy), (0, dy), style="shaded")
    sketch.line((x0, -y), (x1, -y), (x1, y), (x0, y), (x0, -y), style="dashed")
    return Variant(setting, parts, sketch)


@question("29.4", "A corner cooled by water")
def cooled_corner(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    h = rng.between(0.04, 0.4, 0.01)
    Ta = rng.between(10, 25)
    left, right, below, above = around = rng.several(4, 50, 95)
    Bi = h * dx / metal.k_prime
    require(0.15 < Bi < 2, "the water does too little or too much")
    if rng.pick("inner", "outer") == "inner":
        place = "an inner corner of a bracket, with water above it and to its right"
        temperatures = neighbours(around)
        faces = "two whole faces (left and below) and two half faces"
        count, weighted = 6, f"2 × {left} + 2 × {below} + {right} + {above}"
        conducted = 2 * (left + below) + right + above
        outline = [(0, 1), (0, 0), (1, 0)]
        volume = [(0, 0), (0, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5), (0.5, 0)]
    else:
        place = "the outer corner at the top right of a bracket, with water on both edges"
        temperatures = f"{left} °C on the left and {below} °C below"
        faces = "two half faces"
        count, weighted = 2, f"{left} + {below}"
        conducted = left + below
        outline = [(-1, 0), (0, 0), (0, -1)]
        volume = [(0, 0), (-0.5, 0), (-0.5, -0.5), (0, -0.5)]
        around = [left, None, below, None]
    T = (conducted + 2 * Bi * Ta) / (count + 2 * Bi)
    setting = (
        f"Node P is at {place}. The bracket is of {metal.name}, with {conductivity(metal)} and no "
        f"source, and the grid has $Δx = Δy$ = {dx} cm. The water is at {Ta} °C, with $h$ = {h} "
        f"W/(cm²·°C). The neighbours of P are at {temperatures}."
    )
    parts = [
        Part(
            "Find the Biot number of the grid, Bi.",
            "",
            Bi,
            "By definition, $Bi = h Δx / k′$.",
            f"{h} × {dx} / {metal.k_prime}",
            [(Bi / dx, "The spacing $Δx$ is missing."), (Bi / 2, "Bi uses the whole spacing.")],
            marks=1,
        ),
        Part(
            "Find the steady temperature of P.",
            "°C",
            T,
            f"The control volume has {faces}, and a length $Δx$ in the water. Multiply its balance "
            "by $2 / k′$. Then a whole face has the weight 2, a half face 1, and the water 2 Bi.",
            f"({weighted} + 2 × (a) × {Ta}) / ({count} + 2 × (a))",
            [
                (
                    f"({weighted} + a * {Ta}) / ({count} + a)",
                    "The water's weight is half of what it should be. "
                    "It touches two lengths of $Δx/2$.",
                ),
                (
                    f"({weighted} + 4 * a * {Ta}) / ({count} + 4 * a)",
                    "The water's weight is twice what it should be. Each wet side is $Δx/2$ long.",
                ),
                (
                    f"({weighted} + 2 * a * {Ta}) / (4 + 2 * a)",
                    "The coefficient of P must be the sum of all the other weights.",
                ),
            ],
            marks=3,
        ),
        Part(
            "How much heat does the water take from the control volume of P, per unit thickness?",
            "W/cm",
            h * dx * (T - Ta),
            "The heat is $h$ × (the length in the water) × $(T[P] − T[a])$.",
            f"{h} × {dx} × ((b) − {Ta})",
            [
                (f"{2 * h * dx} * (b - {Ta})", "Each of the two wet sides is only $Δx/2$ long."),
                (f"{h * dx / 2} * (b - {Ta})", "The water touches two sides, each $Δx/2$ long."),
                (f"{h * dx} * ({Ta} - b)", "That is the heat entering. The water takes heat out."),
            ],
        ),
    ]
    sketch = molecule(around)
    sketch.line(*volume, style="shaded")
    sketch.line(*outline, style="edge")
    sketch.label((0.1, 0.35), "water", "right")
    return Variant(setting, parts, sketch)


@question("29.5", "A node in a solid")
def solid_node(rng: Generator) -> Variant:
    metal = rng.pick(*METALS)
    dx = rng.pick(*SPACINGS)
    cells = [rng.between(5, 12) for _ in range(3)]
    S = rng.between(1, 9)
    around = rng.several(6, 50, 85)
    source = S * dx**2 / metal.k_prime
    require(10 < source < 90, "the source is too weak or too strong")
    width, height, depth = (n * dx for n in cells)
    nx, ny, nz = cells
    setting = (
        f"A block of {metal.name}, with {conductivity(metal)}, generates $S$ = {S} W/cm³. It "
        f"measures {width} cm by {height} cm by {depth} cm, and all its faces are at known "
        f"temperatures. A grid of cubes has $Δx$ = {dx} cm. The six neighbours of an interior node "
        f"P are at {neighbours(around)}, and at {around[4]} °C in front and {around[5]} °C behind."
    )
    total = " + ".join(map(str, around))
    parts = [
        Part(
            "How many unknown temperatures does the grid have?",
            "",
            (nx - 1) * (ny - 1) * (nz - 1),
            "Along each side there is one interior node fewer than there are cells.",
            f"({width} / {dx} − 1) × ({height} / {dx} − 1) × ({depth} / {dx} − 1)",
            [
                (nx * ny * nz, "That counts the cells, not the interior nodes."),
                (
                    (nx + 1) * (ny + 1) * (nz + 1),
                    "The nodes on the faces are known. Leave them out.",
                ),
            ],
            marks=1,
        ),
        Part(
            "Write the equation of P with all seven temperatures on the left-hand side, and the "
            "coefficient −1 for each neighbour. Find the source term on the right-hand side.",
            "°C",
            source,
            "The source gives $S Δx³$, and we divide the balance by the conductance, $k′ Δx$.",
            f"{S} × {dx}² / {metal.k_prime}",
            [
                (source * dx, "The volume is $Δx³$, but the conductance $k′ Δx$ cancels one $Δx$."),
                (-source, "A source warms the node, so its term is positive on the right."),
            ],
        ),
        Part(
            "Find the steady temperature of P.",
            "°C",
            (sum(around) + source) / 6,
            "The seven-point molecule is $6 T[P]$ − (the six neighbours) = $S Δx² / k′$.",
            f"({total} + (b)) / 6",
            [
                (f"({total} + b) / 4", "In a solid the coefficient of P is 6, not 4."),
                (f"({total}) / 6 + b", "The source term must be divided by 6 too."),
                (sum(around) / 6, "The source term is missing."),
            ],
        ),
    ]
    sketch = molecule(around[:4], side="below right")
    sketch.alt = "Node P, with its six neighbours."
    sketch.line((-0.5, -0.45), (0.5, 0.45))
    sketch.node((-0.5, -0.45), f"{around[4]} °C", "below left")
    sketch.node((0.5, 0.45), f"{around[5]} °C", "above right")
    return Variant(setting, parts, sketch)
