"""One student's result: plain data, as it is stored in DIR/state/students."""

from typing import NotRequired, TypedDict

NOT_GRADED = "not graded, run again"


class Shown(TypedDict):
    """One of the student's cells, as it ran."""

    source: str
    text: str
    images: list[str]
    error: str


class Result(TypedDict):
    """One student's points, and all that the pages show. `Writing` explains four of the fields."""

    notes: list[str]
    scores: dict[str, float]
    messages: dict[str, str]
    cells: list[Shown]
    answers: dict[str, str]
    figures: dict[str, list[str]]
    elsewhere: str
    pictures: dict[str, str]
    files: NotRequired[str]  # the two fingerprints of the `Submission`, once it has been graded
    contents: NotRequired[str]


def unscored(*notes: str) -> Result:
    """A result with no points and the reasons why."""
    return Result(
        notes=list(notes), scores={}, messages={}, cells=[],
        answers={}, figures={}, elsewhere="", pictures={},
    )  # fmt: skip
