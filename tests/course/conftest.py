import importlib.util
import json
from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"

if importlib.util.find_spec("nbgrader") is None:
    pytest.skip("needs the grading extra", allow_module_level=True)


@pytest.fixture(scope="session")
def master():
    """A small master that needs no NumPy: tests worth 2 and 3, and a written answer worth 4."""
    from pdelib.course.master import Master

    return Master(DATA / "warm_up.ipynb")


@pytest.fixture(scope="session")
def notebook(master):
    """Makes a student's notebook: correct, except for the cells named."""

    def make(**sources):
        sources = {
            "double": "def double(x):\n    return 2 * x",
            "square": "def square(x):\n    return x * x",
            "why": "Because it is linear.",
        } | sources
        made = json.loads(json.dumps(master.handout))
        for cell in made["cells"]:
            cell["source"] = sources.get(cell["id"], cell["source"])
        return made

    return make


@pytest.fixture(scope="session")
def save():
    """Writes a notebook, making its folder."""

    def write(path, made, encoding="utf-8"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(made, ensure_ascii=False), encoding=encoding)
        return path

    return write


@pytest.fixture
def no_kernel(monkeypatch):
    """Grades without running anything: squaring is right, and doubling is unless it says 3 * x."""
    from pdelib.course import grading
    from pdelib.course.results import unscored

    def score(master, work, settings):
        wrong = all(b"3 * x" in file.read() for file in work.notebooks)
        double, square = (question.name for question in master.questions if question.automatic)
        scores = {double: 0.0 if wrong else 2.0, square: 3.0} if work.notebooks else {}
        return unscored() | {"scores": scores, "messages": dict.fromkeys(scores, "")}

    monkeypatch.setattr(grading, "check_master", lambda master, settings, warn: settings)
    monkeypatch.setattr(grading, "score_submission", score)
