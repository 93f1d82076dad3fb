"""Every practice question, on 200 seeds, solved again from only the text that a student reads."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import pdelib as pde
from book.practice.questions import QUESTIONS, Part, Variant, question
from book.practice.questions.text import figures, tidy, typeset
from book.practice.questions.variants import calculate, outcomes

NUMBER = r"-?\d+(?:\.\d+)?"
SIDES = ("left", "right", "bottom", "top")


class Text:
    """The numbers of a variant, rounded as they are shown."""

    def __init__(self, variant):
        shown = " ".join([variant.setting, *(part.ask for part in variant.parts)])
        self.words = tidy(shown).replace("$", "").replace("−", "-")

    def find(self, pattern):
        """Return the numbers that stand where the pattern has #."""
        found = re.search(pattern.replace("#", f"({NUMBER})"), self.words)
        return [float(number) for number in found.groups()]

    def __getitem__(self, symbol):
        return self.find(rf"(?<!\w){re.escape(symbol)} = #")[0]

    def every(self, unit):
        """Return the numbers that have this unit, those of a list such as '1, 2 and 3 cm' too."""
        pattern = rf"{NUMBER}(?=(?:(?:,| and) {NUMBER})* {re.escape(unit)}(?![\w/²]))"
        return [float(number) for number in re.findall(pattern, self.words)]


def plate(nx, ny, dx, edges, dy=None, **more):
    edges = dict(zip(SIDES, edges, strict=True))
    return pde.Plate(width=nx * dx, height=ny * (dy or dx), dx=dx, dy=dy or dx, **edges, **more)


def rod(text, T, **ends):
    ends = {"left": T[0], "right": T[-1]} | ends
    dx = text["Δx"]
    return pde.Rod(length=dx * (len(T) - 1), dx=dx, diffusivity=text["k"], initial=T, **ends)


def lam(text, spacing="Δx"):
    return text["k"] * text["Δt"] / text[spacing] ** 2


def equation_type(text):
    def coefficients(U, V=text["V"]):
        return 1 - U * U, -2 * U * V, 1 - V * V

    def discriminant(U):
        A, B, C = coefficients(U)
        return B * B - 4 * A * C

    kind = pde.classify(*coefficients(text["U"]))
    [fast] = text.find("another point, U = #")
    A, B, _ = coefficients(fast)
    slopes = (B + np.array([-1, 1]) * math.sqrt(discriminant(fast))) / (2 * A)
    families = ["elliptic", "parabolic", "hyperbolic"].index(kind)
    return discriminant(text["U"]), families, brentq(discriminant, 0, 2), slopes.max()


def heat_balance(text):
    T0, a, b, c = text.find(r"T = # \+ # x - # x² - # y²")

    def T(i, j):  # differences of a quadratic are exact
        x, y = text["x"] + i, text["y"] + j
        return T0 + a * x - b * x * x - c * y * y

    assert T(0, 0) > 20
    laplacian = T(1, 0) + T(-1, 0) + T(0, 1) + T(0, -1) - 4 * T(0, 0)
    return -text["k′"] * np.array([(T(1, 0) - T(-1, 0)) / 2, (T(0, 1) - T(0, -1)) / 2, laplacian])


def five_point(text):
    problem = plate(3, 2, text["Δy"], text.every("°C"), conductivity=text["k′"], source=text["S"])
    first, second = pde.steady(problem).T[1:3, 1]
    return 4 * first - second, 4 * second - first, first, second


def liebmann_sweep(text):
    left, right, bottom, top, T11, T21, T12, T22 = text.every("°C")

    def relaxed(old, *around):
        return old + text["λ"] * (np.mean(around) - old)

    new = relaxed(T11, left, T21, bottom, T12)
    others = relaxed(T21, new, right, bottom, T22), relaxed(T12, left, T22, new, top)
    return new, *others, 100 * abs(new - T11) / new


def heat_flux(text):
    flux = pde.steady(plate(2, 2, text["Δy"], text.every("°C"), conductivity=text["k′"])).flux()
    return [values[1, 1] for values in (flux.qx, flux.qy, flux.magnitude, flux.angle_deg)]


def ghost_node(text):
    first, second, inner, water = text.every("°C")
    q = text.every("W/cm²")[0] * (1 if "enters" in text.words else -1)
    edge = SIDES.index(re.search(r"on the (\w+) edge", text.words)[1])
    dx = text["Δy"]

    def solve(condition):
        across = [condition, inner] if edge % 2 == 0 else [inner, condition]
        if edge < 2:
            problem = plate(1, 2, dx, [*across, first, second], conductivity=text["k′"])
            return pde.steady(problem).T[edge, 1]
        problem = plate(2, 1, dx, [first, second, *across], conductivity=text["k′"])
        return pde.steady(problem).T[1, edge - 2]

    T = solve(pde.Flux(q))
    ghost = 4 * T - first - second - inner
    slope = (ghost - inner) / (2 * dx) * (1 if edge % 2 else -1)
    return slope, ghost, T, solve(pde.Convection(text["h"], water))


def unequal_arms(text):
    dx, left, below = text.every("cm")

    def weights(arm):  # of the second derivative of the parabola through three points
        return 2 * dx**2 * np.linalg.inv(np.vander([-arm, dx, 0]))[0, :2]

    w = np.concatenate([weights(left), weights(below)])
    assert max(left, below) < dx
    return w[0], w[1], np.average(text.every("°C"), weights=w)


def curved_slope(text):
    angle = math.radians(text.find("an angle of #°")[0])
    direction = np.array([math.cos(angle), math.sin(angle)])
    x, y = direction / direction.max()
    T7 = x * (1 - y) * text["T[8]"] + y * (1 - x) * text["T[9]"] + x * y * text["T[6]"]
    length = text["Δy"] * math.hypot(x, y)
    return length, T7, T7 + length * text["∂T/∂η"]


def joint_volume(text):
    ka, kb = text.every("W/(cm·°C)")
    a, b, dy = text.every("cm")
    right = pde.Region(pde.Rectangle(a, 0, a + b, 2 * dy), conductivity=kb, source=text["S"])
    edges = dict(zip(SIDES, text.every("°C"), strict=True))
    problem = pde.Plate(
        x=[0, a, a + b], y=[0, dy, 2 * dy], conductivity=ka, regions=[right], **edges
    )
    row = pde.node_equation(problem, 1, 1).coefficients
    G_left = ka * dy / a
    heat = text["S"] * b * dy / 2
    return G_left, G_left * row[1, 2] / row[0, 1], heat, pde.steady(problem).T[1, 1]


def cooled_corner(text):
    water, *around = text.every("°C")
    faces = np.array([1, 0.5, 1, 0.5] if "inner" in text.words else [0.5, 0.5])
    wet = text["h"] * text["Δy"]
    T = np.average([*around, water], weights=[*(text["k′"] * faces), wet])
    return wet / text["k′"], T, text["k′"] * faces @ (np.array(around) - T)


def solid_node(text):
    *sides, dx = text.every("cm")
    faces = dict(zip((*SIDES, "front", "back"), text.every("°C"), strict=True))
    size = dict.fromkeys(["width", "height", "depth"], 2 * dx)
    box = pde.Box(**size, dx=dx, conductivity=text["k′"], source=text["S"], **faces)
    T = pde.steady(box).T[1, 1, 1]
    count = math.prod(len(np.arange(dx, side - dx / 2, dx)) for side in sides)
    return count, 6 * T - sum(faces.values()), T


def mode_decay(text):
    ends, first, second = text.find(r"T = # \+ # sin\(π x / L\) \+ # sin")
    k = text["k′"] / text["ρ"] / text["C"]
    waves = np.array([1, 2]) * np.pi / text["L"]
    modes = np.sin(waves * text["x"]) * np.exp(-k * waves**2 * text.find("after # s")[0])
    return k, 1 / (k * waves[0] ** 2), ends + modes @ [first, second]


def explicit_steps(text):
    T = pde.explicit(rod(text, text.every("°C")), text["Δt"], 2 * text["Δt"]).T
    assert lam(text) < 0.5
    return lam(text), T[1, 1], T[1, 2], T[2, 1]


def stability_limit(text):
    G = pde.amplification(lam(text), math.radians(text["φ"]))
    grown = text.every("°C")[0] * abs(G) ** text.find("after # steps")[0]
    return pde.stable_dt(rod(text, [0.0] * 5)), G, grown


def cooled_end_step(text):
    water, end, inner = text.every("°C")
    side = "left" if "its left end" in text.words else "right"
    T = [end, inner, inner] if side == "left" else [inner, inner, end]
    problem = rod(text, T, conductivity=text["k′"], **{side: pde.Convection(text["h"], water)})
    new = pde.explicit(problem, text["Δt"], text["Δt"]).T[1, 0 if side == "left" else -1]
    slope = text["h"] * (end - water) / text["k′"] * (1 if side == "left" else -1)
    assert water < new < inner and text["Δt"] < pde.stable_dt(problem)
    return lam(text), slope, new, pde.stable_dt(problem)


def implicit_thomas(text):
    new = pde.implicit(rod(text, text.every("°C")), text["Δt"], text["Δt"]).T[1]
    b = 1 + 2 * lam(text)
    pivot = (b * b - lam(text) ** 2) / b  # a ratio of leading minors
    return pivot, pivot * new[2] - lam(text) * new[3], new[3], new[2]


def crank_nicolson(text):
    *T, later = text.every("°C")
    dt = text["Δt"]
    problem = rod(text, T, left=lambda t: T[0] + (later - T[0]) * t / dt)
    new = pde.crank_nicolson(problem, dt, dt).T[1, 1:3]
    r = 2 * (1 + lam(text)) * new - lam(text) * new[::-1]
    return *r, new[0], pde.amplification(lam(text), np.pi, theta=0.5)


def explicit_plate(text):
    here, *around = text.every("°C")
    problem = plate(2, 2, text["Δx"], around, text["Δy"], diffusivity=text["k"], initial=here)
    new = pde.explicit(problem, text["Δt"], text["Δt"]).T[1, 1, 1]
    assert text["Δt"] < pde.stable_dt(problem)
    return lam(text), lam(text, "Δy"), new, pde.stable_dt(problem)


def adi(text):
    *edges, start = text.every("°C")
    problem = plate(3, 3, text["Δy"], edges, diffusivity=text["k"], initial=start)
    old, new = pde.adi(problem, text["Δt"], text["Δt"]).T
    ratio = lam(text, "Δy")
    # Subtracting the equations of the two half steps gives the level between them.
    half = (old + new)[1, 1:3] / 2 - ratio / 4 * np.diff(new - old, 2, axis=0)[0, 1:3]
    r = 2 * (1 + ratio) * half - ratio * half[::-1]
    return *r, half[0], 2 * (1 + ratio) * new[1, 1] - ratio * new[2, 1]


def line_element(text):
    x, T = [text["x[1]"], text["x[2]"]], text.every("°C")
    slope, _ = np.polyfit(x, T, 1)
    assert x[0] < text["x"] < x[1]
    return np.interp(text["x"], x, [1, 0]), np.interp(text["x"], x, T), -text["k′"] * slope


def weighted_residuals(text):
    S, n = text.find(r"S = # \(x / L\)\^#")
    bend = 2 * text["k′"] / text["L"] ** 2

    def coefficient(weight):
        return quad(lambda s: weight(s) * S * s**n, 0, 1)[0] / quad(weight, 0, 1)[0] / bend

    return S * 0.5**n / bend, coefficient(lambda s: 1), coefficient(lambda s: s * (1 - s))


def rod_assembly(text):
    (first, second), (left, right) = text.every("cm"), text.every("°C")
    L, S, k_prime = first + second, text["S"], text["k′"]
    T = left + (right - left) * first / L + S * first * second / (2 * k_prime)  # exact at nodes
    return k_prime * L / (first * second), S * L / 2, T, k_prime * (left - right) / L - S * L / 2


def cooled_end_elements(text):
    [length], (left, water) = text.every("cm"), text.every("°C")
    h, S, k_prime = text["h"], text["S"], text["k′"]
    ends = {"left": left, "right": pde.Convection(h, water)}
    problem = pde.Rod(length=2 * length, dx=length, conductivity=k_prime, source=S, **ends)
    return k_prime / length + h, S * length / 2 + h * water, pde.finite_element(problem).T[2]


def planes(corners):
    """Return a triangle's area, and a column (constant, x slope, y slope) for each N."""
    matrix = np.column_stack([np.ones(3), corners])
    assert np.linalg.det(matrix) > 0, "the corners must be anticlockwise"
    return np.linalg.det(matrix) / 2, np.linalg.inv(matrix)


def triangle_flux(text):
    area, N = planes([text.find(rf"node {n} at \(#, #\)") for n in (1, 2, 3)])
    shares = [1, *text.find(r"P is at \(#, #\)")] @ N
    assert min(shares) > 0
    T = text.every("°C")
    return area, shares[0], shares @ T, -text["k′"] * N[1] @ T


def triangle_assembly(text):
    nodes = np.array([text.find(rf"node {n} at \(#, #\)") for n in (1, 2, 3, 4)])
    (area, N), (other, M) = planes(nodes[[0, 1, 2]]), planes(nodes[[1, 3, 2]])
    first = text["k′"] * area * N[1:, 1] @ N[1:, 2]
    second = text["k′"] * other * M[1:, 0] @ M[1:, 2]
    return area, first, first + second, text["S"] * (area + other) / 3


def heat_sink_checks(text):
    air, coarse, medium, fine = text.every("°C")
    lump = air + text.every("W")[0] / (text["h"] * math.prod(text.every("mm")) / 1e6)
    ratio = (fine - medium) / (medium - coarse)
    assert lump < coarse
    return lump, -math.log2(ratio), sum((fine - medium) * ratio**n for n in range(1, 60))


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_is_right_and_fair_on_200_seeds(name):
    variants = [QUESTIONS[name].draw(seed) for seed in range(200)]
    assert len({variant.answers for variant in variants}) > 180
    assert len({tuple(part.marks for part in variant.parts) for variant in variants}) == 1
    for variant in variants:
        assert variant.answers == pytest.approx(globals()[name](Text(variant)), rel=1e-7, abs=1e-9)
        assert 2 <= len(variant.parts) <= 4
        for n, (part, answer) in enumerate(zip(variant.parts, variant.answers, strict=True)):
            assert calculate(part.working, variant.answers[:n]) == pytest.approx(answer, rel=1e-6)
            assert calculate(variant.working(n)) == pytest.approx(answer, rel=0.005)
            assert part.mistakes
            assert all(abs(wrong - answer) > 0.01 * abs(answer) for wrong in variant.mistakes(n))
            if part.unit == "°C" and re.search(r"temperature|Find (the new )?\$T", part.ask):
                assert 0 < answer < 250


def test_every_section_has_a_question():
    sections = ["orientation"] + [f"{c}.{s}" for c in (29, 30, 31) for s in range(1, 6)][:-1]
    assert list(dict.fromkeys(each.section for each in QUESTIONS.values())) == sections


def doubling(rng, answer=lambda x: 2 * x, wrong=lambda x: 3 * x):
    x = rng.between(1, 9)
    first = Part("Double it.", "", answer(x), "", f"2 × {x}", [(wrong(x), "Not three times.")])
    second = Part("Add 1.", "", 2 * x + 1, "", "(a) + 1", [("a - 1", "Add.")])
    return Variant(f"Take {x}.", [first, second])


def test_an_unfair_variant_is_drawn_again():
    unfair = question("29.1", "")(lambda rng: doubling(rng, wrong=lambda x: x + 4.01))
    assert {unfair.draw(seed).answers[0] / 2 for seed in range(200)} == {1, 2, 3, 5, 6, 7, 8, 9}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"answer": lambda x: 2.02 * x}, r"working of part \(a\)"),
        ({"answer": lambda x: math.nan}, r"working of part \(a\)"),
        ({"wrong": lambda x: 2.01 * x}, r"mistake in part \(a\)"),
        ({"wrong": lambda x: "1 / 0"}, "arithmetic fails"),
    ],
)
def test_a_question_that_is_never_sound_says_why(fault, message):
    with pytest.raises(ValueError, match=message):
        question("29.1", "")(lambda rng: doubling(rng, **fault)).draw("any")


def test_mistakes_are_followed_into_later_parts():
    variant = question("29.1", "")(doubling).draw(1)
    x = variant.answers[0] / 2
    assert x > 2  # or two routes meet
    assert dict(outcomes(variant)[1]) == {
        2 * x + 1: (0, 0),
        2 * x - 1: (0, 1),
        3 * x + 1: (1, 0),
        3 * x - 1: (1, 1),
    }


def test_numbers_are_shown_as_a_student_would_round_them():
    values = [0.1 + 0.2, 12.125, 12.124999999999998, 1e-5, 123456.0, -1e-17]
    assert list(map(figures, values)) == ["0.3", "12.13", "12.13", "0.00001", "123500", "0"]
    assert tidy("-2.0² − -3 × -0.123456, so x = -1.") == "(−2)² − (−3) × (−0.1235), so x = −1."
    assert typeset("1 < 2 & 5 %", "latex") == "1 < 2 \\& 5\xa0\\%"
    assert typeset("<b> $T[1]^2$").count("<i>T</i><sub>1</sub><sup>2</sup>") == 1
    assert typeset("<b>") == "&lt;b&gt;"
