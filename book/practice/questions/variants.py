"""What a question is made of, and how a sound variant of it is drawn."""

import math
import random
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

from .sketch import Sketch
from .text import bracketed, figures, settled, tidy

TOLERANCE = 0.005  # rounding to three figures changes a number by at most this fraction
TRIES = 200  # a question that fails so many draws in a row has a fault of its own
SITE_VARIANTS = 20
LETTERS = "abcd"

KEYS = str.maketrans(
    {"×": "*", "−": "-", "^": "**", "²": "**2", "√": "sqrt", "π": "pi", "°": "*pi/180"}
)
CALCULATOR = {
    "sign": lambda x: (x > 0) - (x < 0),
    "angle": lambda x, y: (math.degrees(math.atan2(y, x)) + 90) % 360 - 90,
    "ln": math.log,
    **{name: getattr(math, name) for name in ("sqrt", "exp", "sin", "cos", "tan", "pi")},
}


class Unsuitable(ValueError):
    """These numbers make a poor question, so others are drawn."""


def require(condition: bool, otherwise: str) -> None:
    """Have the numbers drawn again unless the condition holds."""
    if not condition:
        raise Unsuitable(otherwise)


class Generator:
    """Random choices that are the same on every computer, for the same seed.

    All come from ``random.random``, the one stream that Python promises never to change.
    """

    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed).random

    def pick(self, *choices: Any) -> Any:
        """Return one of the choices."""
        return choices[int(self.random() * len(choices))]

    def between(self, low: float, high: float, step: float = 1) -> float:
        """Return one of low, low + step, ..., high."""
        count = round((high - low) / step) + 1
        return round(low + step * int(self.random() * count), 10)

    def several(self, count: int, low: float, high: float, step: float = 1) -> list[float]:
        """Return that many different values from `between`."""
        values = [self.between(low, high, step) for _ in range(count)]
        require(len(set(values)) == count, "two of the values are the same")
        return values


@dataclass
class Part:
    """One number to find.

    Attributes
    ----------
    ask, unit
        What the student is asked for.
    answer
        The right value.
    method
        The reasoning, in words and symbols.
    working
        The arithmetic, as on a calculator. ``(a)`` stands for the answer to part (a).
    mistakes
        Each pairs the arithmetic (or the value) of a usual mistake with a hint that names it.
    marks
        What the part is worth on a paper.
    """

    ask: str
    unit: str
    answer: float
    method: str
    working: str
    mistakes: list[tuple[str | float, str]]
    marks: float = 2


@dataclass
class Variant:
    """A question with its numbers. The setting gives all the data, and the sketch repeats some."""

    setting: str
    parts: list[Part]
    sketch: Sketch | None = None

    @property
    def answers(self) -> tuple[float, ...]:
        return tuple(settled(part.answer) for part in self.parts)

    def working(self, n: int) -> str:
        """Return the arithmetic of part n as it is shown, with the earlier answers written in."""
        shown = dict(zip(LETTERS, map(figures, self.answers), strict=False))

        def fill(found: re.Match[str]) -> str:
            function, value = found[1], shown[found[2]]
            return f"{function}({value})" if function else value

        return tidy(re.sub(rf"([a-z√]*)\(([{LETTERS}])\)", fill, self.parts[n].working))

    def mistakes(self, n: int) -> list[float]:
        """Return the value of each mistake in part n, when the earlier answers are right."""
        earlier = self.answers[:n]
        return [calculate(arithmetic, earlier) for arithmetic, _ in self.parts[n].mistakes]


@dataclass(frozen=True)
class Question:
    """A function that makes variants, with its title and the section that teaches it."""

    section: str
    title: str
    make: Callable[[Generator], Variant]

    @property
    def name(self) -> str:
        return self.make.__name__

    def draw(self, seed: object, avoid: Collection[tuple[float, ...]] = ()) -> Variant:
        """Return the first sound variant from this seed whose answers are not in `avoid`."""
        rng = Generator(f"{seed}|{self.name}")
        faults = []
        for _ in range(TRIES):
            try:
                variant = self.make(rng)
                check(variant)
                require(variant.answers not in avoid, "it has too few different variants")
                return variant
            except Unsuitable as fault:
                faults.append(str(fault))
        usual = max(faults, key=faults.count)
        raise ValueError(
            f"{self.name} gave no sound variant in {TRIES} draws. Most often, {usual}."
        )

    def on_the_site(self) -> list[Variant]:
        """Return the variants of the Practice pages."""
        variants: list[Variant] = []
        for n in range(SITE_VARIANTS):
            variants.append(self.draw(f"site {n}", [other.answers for other in variants]))
        return variants


def question(section: str, title: str) -> Callable[[Callable[[Generator], Variant]], Question]:
    """Make a question of a function that takes a `Generator` and returns a `Variant`."""
    return lambda make: Question(section, title, make)


@lru_cache
def _compiled(arithmetic: str) -> Any:
    return compile(bracketed(arithmetic).translate(KEYS), arithmetic, "eval")


def calculate(arithmetic: str | float, earlier: Sequence[float] = ()) -> float:
    """Work out an author's arithmetic. Nothing that a student types ever comes here."""
    names = CALCULATOR | dict(zip(LETTERS, earlier, strict=False))
    try:
        return settled(float(eval(_compiled(str(arithmetic)), names)))
    except (ArithmeticError, ValueError) as error:
        raise Unsuitable(f"some arithmetic fails: {error}") from error


def check(variant: Variant) -> None:
    """Refuse a variant in which a right answer could be marked wrong, or a wrong one right."""
    if not 1 <= len(variant.parts) <= len(LETTERS):
        raise ValueError(f"A question has from 1 to {len(LETTERS)} parts.")
    rounded: list[float] = []  # the answers of a student who keeps only the figures shown
    for n, (part, answer) in enumerate(zip(variant.parts, variant.answers, strict=True)):
        rounded.append(float(figures(calculate(tidy(part.working), rounded))))
        for result in (rounded[n], calculate(variant.working(n))):
            require(
                abs(result - answer) <= TOLERANCE / 2 * abs(answer) < math.inf,
                f"the working of part ({LETTERS[n]}) does not give its answer",
            )
        for first, second in combinations([answer, *variant.mistakes(n)], 2):
            require(  # with room for a student to round either of them
                abs(first - second) > 1.5 * TOLERANCE * (abs(first) + abs(second)),
                f"a mistake in part ({LETTERS[n]}) is too close to the answer, or to another",
            )


def outcomes(variant: Variant) -> list[list[tuple[float, tuple[int, ...]]]]:
    """For each part, list every value that the listed mistakes can lead to, with its route.

    A route has a number for each part so far: 0 for the right working, or m for its m-th mistake.
    The right answer comes first. Of two routes to one value, that with fewer mistakes is kept.
    """
    students: dict[tuple[int, ...], tuple[float, ...]] = {(): ()}  # the answers along each route
    found = []
    for part in variant.parts:
        before, students = students, {}
        for route, answers in before.items():
            for m, arithmetic in enumerate([part.working, *(wrong for wrong, _ in part.mistakes)]):
                try:
                    students[(*route, m)] = (*answers, calculate(arithmetic, answers))
                except Unsuitable:  # such as the root of a negative number: this student stops
                    continue
        values: dict[float, tuple[int, ...]] = {}
        for route in sorted(students, key=lambda route: -route.count(0)):
            values.setdefault(students[route][-1], route)
        found.append(list(values.items()))
    return found
