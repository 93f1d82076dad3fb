"""What is planned to run, after all that students and their editors do to a notebook."""

import json

import pytest

from pdelib.course.files import CourseError
from pdelib.course.master import Master
from pdelib.course.running.answers import Writing
from pdelib.course.running.exam import Exam
from pdelib.course.running.names import definitions
from pdelib.course.running.names import names as names_in
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.plan import Plan

from .helpers import DATA, DOUBLE, Q_DOUBLE, Q_SQUARE, RIGHT, SETUP, plain

ORDER = ["setup", "double", "q_double", "square", "q_square"]


def merged(master, made, encoding="utf-8"):
    data = json.dumps(made, ensure_ascii=False).encode(encoding, "replace")
    return Plan(master, read_cells(data))


def names(plan):
    return [step.name for step in plan.steps()]


def sources(plan, restore=False):
    return [step.source for step in plan.steps(restore)]


def answers(plan):
    return Writing(plan, {}, {}).answers


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_windows_line_ends(master, notebook, encoding):
    made = notebook(why="Linéaire.")
    for cell in made["cells"]:
        cell["source"] = cell["source"].replace("\n", "\r\n").splitlines(keepends=True)
    result = merged(master, made, encoding)
    assert (names(result), result.notes, answers(result)) == (ORDER, [], {"why": "Linéaire."})


def test_a_legacy_encoding_is_graded_and_reported(master, notebook):
    result = merged(master, notebook(why="Linéaire."), "cp1252")
    assert names(result) == ORDER and "not saved as UTF-8" in result.notes[0]


@pytest.mark.parametrize("lost", [["metadata"], ["id"], ["metadata", "id"]])
def test_work_is_found_when_an_editor_drops_metadata(master, notebook, lost):
    made = notebook()
    made["cells"] = [{k: v for k, v in c.items() if k not in lost} for c in made["cells"]]
    result = merged(master, made)
    assert sources(result) == sources(merged(master, notebook()))
    assert answers(result) == {"why": "Because it is linear."}


@pytest.mark.parametrize("fault", ["deleted", "duplicated", "edited"])
def test_the_masters_test_follows_the_answer_whatever_became_of_the_copy(master, notebook, fault):
    made = notebook()
    cell = made["cells"][Q_DOUBLE]
    edited = cell | {"source": "pass", "metadata": {"nbgrader": {"grade_id": "q_double"}}}
    copies = {"deleted": [], "duplicated": [cell, cell], "edited": [edited]}
    made["cells"][Q_DOUBLE : Q_DOUBLE + 1] = copies[fault]
    plan = merged(master, made)
    assert master.cells[Q_DOUBLE].source in sources(plan)[2 : names(plan).index("square")]
    assert plan.notes == [f"test cell {fault}: q_double"]


def test_cells_mended_after_the_handout_are_used_and_not_blamed_on_students(
    master, notebook, tmp_path
):
    text = master.path.read_text(encoding="utf-8").replace("double(1) == 2", "double(2) == 4")
    (tmp_path / "a.ipynb").write_text(text.replace("= 7", "= 3 + 4"), encoding="utf-8")
    plan = merged(Master(tmp_path / "a.ipynb"), notebook())
    assert (plan.notes, plan.changed_data()) == ([], [])
    assert sources(plan)[:2] == ["SEVEN = 7", "SEVEN = 3 + 4"]
    assert "double(2) == 4" in sources(plan)[4]


def test_added_cells_keep_their_place_and_a_deleted_given_cell_comes_back(master, notebook):
    made = notebook()
    made["cells"].insert(DOUBLE, plain("code", "import math"))
    del made["cells"][SETUP]
    plan = merged(master, made)
    assert names(plan) == ["setup", "an added cell", *ORDER[1:]]
    assert plan.notes == ["given cell deleted: setup"]


def test_an_edited_given_cell_has_two_readings(master, notebook):
    plan = merged(master, notebook(setup="import math"))
    assert "SEVEN = 7" not in sources(plan)
    assert sources(plan, restore=True)[:2] == ["import math", "SEVEN = 7"]
    assert (plan.notes, plan.changed_data()) == (["given cell edited: setup"], ["SEVEN"])


def test_a_test_waits_for_the_test_whose_names_it_uses(master, notebook, save, tmp_path):
    own = json.loads(master.path.read_bytes())
    own["cells"][Q_DOUBLE]["source"], own["cells"][Q_SQUARE]["source"] = "n = 2", "square(n)"
    own, made = Master(save(tmp_path / "own.ipynb", own)), notebook()
    made["cells"].append(made["cells"].pop(Q_DOUBLE))
    assert [s.name for s in merged(own, made).steps() if s.test] == ["q_double", "q_square"]


def test_code_pasted_into_a_new_notebook_is_graded(master):
    plan = merged(master, {"cells": [plain("code", RIGHT), plain("code", "square = abs")]})
    assert names(plan) == ["setup", "an added cell", "an added cell", "q_double", "q_square"]


@pytest.mark.parametrize(
    "source, defined, needed",
    [
        ("a = b + 1\nc = a", "a c", "b"),
        ("a += 1\nT[0] = 1", "a T", "a T"),
        ("def f(x, y=Y):\n    z = x\n    return z + W + V\nV = 1", "f V", "Y W"),
        ("for i in xs:\n    ys = [i * j for j in js]", "i ys", "xs js"),
        ("import a.b, c as d\nfrom e import f", "a d f", ""),
        ("not Python (", "", ""),
    ],
)
def test_the_names_of_a_cell(source, defined, needed):
    found = names_in(source)
    assert (found.defined, found.needed) == (set(defined.split()), set(needed.split()))


def test_what_is_kept_of_a_stopped_cell():
    long = "b = " + " + ".join("1" * 900)
    assert (
        definitions(f"import os\n%time f()\na = f()\n{long}\nc = 2").split()
        == "import os c = 2".split()
    )


def test_no_test_of_the_books_draws_its_figures_a_second_time():
    for path in (DATA.parents[2] / "book" / "assignments" / "source").glob("*.ipynb"):
        exam = Exam(Master(path))
        again = {n for test in exam.tests for n in exam.needs(test) if n in exam.given}
        assert again and not any("plt.show" in exam.cells[n].source for n in again)


def test_the_only_answer_is_run_even_if_it_was_made_raw(master, notebook):
    made = notebook()
    made["cells"][DOUBLE]["cell_type"] = "raw"
    result = merged(master, made)
    assert names(result) == ORDER


@pytest.mark.parametrize(
    "data",
    [b"", b'{"cells": [{"sour', b"<html>", b"[1]", b'{"cells": [3]}', b"[" * 100_000],
    ids=range(6),
)
def test_broken_notebooks(data):
    with pytest.raises(CourseError, match="broken notebook"):
        read_cells(data)


def test_wrong_notebooks(master, notebook):
    another = json.loads(json.dumps(notebook()).replace("double", "halve").replace("squ", "cub"))
    for made in (another, {"cells": []}, {"cells": [plain("code", "SEVEN = 7")]}):
        with pytest.raises(CourseError, match="wrong notebook"):
            merged(master, made)
