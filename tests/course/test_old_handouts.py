"""Notebooks filled in from the handouts of each release still earn what their work deserves."""

import json

import pytest

from pdelib.course.master import Master
from pdelib.course.running.answers import Writing
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.plan import Plan

from .helpers import grade, sheet
from .questions import HANDOUTS, MASTERS, QUESTIONS


def marks(path):
    """Each cell's ID in the notebook, its ID for grading, and its points."""
    cells = json.loads(path.read_bytes())["cells"]
    graded = [(cell["id"], cell["metadata"].get("nbgrader", {})) for cell in cells]
    return [(key, meta.get("grade_id"), meta.get("points")) for key, meta in graded]


@pytest.mark.parametrize("path", sorted(MASTERS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_an_old_question_is_no_answer_even_if_the_student_has_typed_their_name_at_the_top(path):
    master = Master(path)
    for release in HANDOUTS:
        cells = read_cells((release / path.name).read_bytes())
        cells[0].source += "\n\nBy Ana"
        assert list(Writing(Plan(master, cells), {}, {}).answers.values()) == ["", "", ""]


@pytest.mark.parametrize("name", sorted({question.assignment for question in QUESTIONS}))
def test_right_work_in_an_old_handout_earns_full_marks(name, tmp_path, save, monkeypatch):
    # That each master earns full marks has its own test.
    monkeypatch.setattr("pdelib.course.grading.check_master", lambda _, settings, warn: settings)
    master = MASTERS / f"{name}.ipynb"
    answers = {f"{q.name}_code": q.right[1] for q in QUESTIONS if q.assignment == name}
    for release in HANDOUTS:
        handout = release / master.name
        assert marks(handout) == [cell for cell in marks(master) if cell[1] != "checks"]
        notebook = json.loads(handout.read_bytes())
        for cell in notebook["cells"]:
            meta = cell["metadata"].get("nbgrader", {})
            if meta.get("solution") and cell["cell_type"] == "code":
                cell["source"] = answers.get(meta["grade_id"], "matrix = factor = k = 0")
        save(tmp_path / "in" / f"{release.name}.ipynb", notebook)
    assert grade(master, tmp_path / "in", tmp_path / "out") == 0
    rows = [(row["score"], row["status"]) for row in sheet(tmp_path / "out").values()]
    assert rows == [("14", "ok")] * 2
    # Wording that the master has since changed is not taken for the student's writing.
    page = (tmp_path / "out" / "marking.html").read_text(encoding="utf-8")
    assert page.count("No answer was found") == 6 and "Read first" not in page
    for feedback in tmp_path.glob("out/feedback/*"):
        assert "expect(" not in feedback.read_text(encoding="utf-8")
