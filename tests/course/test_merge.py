"""What is run and what is marked, after all that students and their editors do to a notebook."""

import json

import pytest

from pdelib.course.files import CourseError
from pdelib.course.master import Master
from pdelib.course.merge import merge, read_cells

DOUBLE, Q_DOUBLE, WHY = 3, 4, 9  # positions in the notebook
ORDER = ["setup", "double", "q_double", "square", "q_square"]


def merged(master, made, encoding="utf-8"):
    return merge(
        master, read_cells(json.dumps(made, ensure_ascii=False).encode(encoding, "replace"))
    )


def names(result):
    return [name for _, _, name in result.code]


def plain(kind, source):
    return {"cell_type": kind, "source": source, "metadata": {}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_windows_line_ends(master, notebook, encoding):
    made = notebook(why="Linéaire.")
    for cell in made["cells"]:
        cell["source"] = cell["source"].replace("\n", "\r\n").splitlines(keepends=True)
    result = merged(master, made, encoding)
    assert (names(result), result.notes, result.answers) == (ORDER, [], {"why": "Linéaire."})


def test_a_legacy_encoding_is_graded_and_reported(master, notebook):
    result = merged(master, notebook(why="Linéaire."), "cp1252")
    assert names(result) == ORDER and "not saved as UTF-8" in result.notes[0]


@pytest.mark.parametrize("lost", [["metadata"], ["id"], ["metadata", "id"]])
def test_work_is_found_when_an_editor_drops_metadata(master, notebook, lost):
    made = notebook()
    made["cells"] = [{k: v for k, v in c.items() if k not in lost} for c in made["cells"]]
    result = merged(master, made)
    assert [source for source, _, _ in result.code] == [
        source for source, _, _ in merged(master, notebook()).code
    ]
    assert result.answers == {"why": "Because it is linear."}


@pytest.mark.parametrize("fault", ["deleted", "duplicated", "edited"])
def test_the_masters_test_runs_once_whatever_became_of_the_copy(master, notebook, fault):
    made = notebook()
    cell = made["cells"][Q_DOUBLE]
    edited = cell | {"source": "pass", "metadata": {"nbgrader": {"grade_id": "q_double"}}}
    copies = {"deleted": [], "duplicated": [cell, cell], "edited": [edited]}
    made["cells"][Q_DOUBLE : Q_DOUBLE + 1] = copies[fault]
    result = merged(master, made)
    assert names(result) == ORDER
    assert "== 14" in result.code[2][0]
    assert result.notes == [f"test cell {fault}: q_double"]


def test_a_test_mended_after_the_handout_is_not_blamed_on_students(master, notebook, tmp_path):
    text = master.path.read_text(encoding="utf-8").replace("double(1) == 2", "double(2) == 4")
    (tmp_path / "a.ipynb").write_text(text, encoding="utf-8")
    result = merged(Master(tmp_path / "a.ipynb"), notebook())
    assert result.notes == []
    assert "double(2) == 4" in result.code[2][0]


def test_added_cells_keep_their_place_and_added_text_is_part_of_the_answer(master, notebook):
    made = notebook(why="YOUR ANSWER HERE")
    made["cells"].append(plain("markdown", "Written below."))
    made["cells"].insert(DOUBLE, plain("code", "import math"))
    result = merged(master, made)
    assert names(result) == ["setup", "an added cell", *ORDER[1:]]
    assert result.answers == {"why": "Written below."}


def test_an_answer_typed_into_the_question_is_found(master, notebook):
    made = notebook(why="YOUR ANSWER HERE")
    assert merged(master, made).answers == {"why": ""}
    made["cells"][WHY - 1]["source"] += "\n\nWritten above."
    assert merged(master, made).answers == {"why": "Written above."}


def test_an_edited_given_cell_runs_and_then_the_masters(master, notebook):
    result = merged(master, notebook(setup="import math\nSEVEN = 1"))
    assert [source for source, _, _ in result.code[:2]] == ["import math\nSEVEN = 1", "SEVEN = 7"]
    assert result.notes == ["given cell edited: setup"]


def test_an_answer_whose_cell_type_was_changed_is_still_read(master, notebook):
    made = notebook()
    made["cells"][WHY]["cell_type"] = "code"
    made["cells"][DOUBLE]["cell_type"] = "raw"
    result = merged(master, made)
    assert (names(result), result.answers) == (ORDER, {"why": "Because it is linear."})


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
