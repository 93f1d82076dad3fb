"""The instructors' page holds what the grader relies on an instructor to know."""

import re
from pathlib import Path

import pytest

from pdelib.course.files import FORMAT
from pdelib.course.marks.row import AGAIN

PAGE = Path(__file__).parents[2] / "book" / "instructors.md"
TEXT = " ".join(PAGE.read_text(encoding="utf-8").split())


@pytest.mark.parametrize(
    "words",
    [
        f"To confirm the mark, delete `{AGAIN.strip()}`",
        "switch on *Offline grading worksheet* and *Feedback files*",
        "Export the gradebook again",
        f"in format {FORMAT}",
    ],
)
def test_it_says(words):
    assert words in TEXT


def test_its_container_has_the_python_that_it_asks_for():
    browser = re.search(r"a Python as new as the students'\.\*\* The browser has (3\.\d+)", TEXT)
    assert f"FROM python:{browser[1]}" in TEXT
