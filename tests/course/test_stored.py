"""Folders that instructors have on disk. Those in data/format_* must never be regenerated."""

import json
import shutil

import pytest

from .helpers import DATA, grade, sheet, type_in, zipped

CY = "3-7 - Cy - Mar {}, 2026 905 AM"


@pytest.fixture
def reopen(master, tmp_path, capsys):
    """Grades into a copy of a stored folder, and returns the rows and the warnings."""

    def run(name, *options, status=0):
        if not (tmp_path / "out").exists():
            shutil.copytree(DATA / name, tmp_path, dirs_exist_ok=True)
        own = tmp_path / "master.ipynb"
        command = own if own.exists() else master.path, tmp_path / "submissions", tmp_path / "out"
        assert grade(*command, *options) == status
        return sheet(tmp_path / "out") if status == 0 else None, capsys.readouterr().err

    return run


def cells(rows, *columns):
    return {student: [row[name] for name in columns] for student, row in rows.items()}


@pytest.mark.parametrize("name", ["format_1", "format_2", "format_3"])
def test_every_format_opens_with_its_marks_under_a_stricter_master(master, reopen, tmp_path, name):
    stricter = master.path.read_text(encoding="utf-8").replace("square(2) == 4", "square([2]) == 4")
    stricter = stricter.replace("return x**2", "return 4 if x == [2] else x**2")
    (tmp_path / "master.ipynb").write_text(stricter, encoding="utf-8")
    rows, warnings = reopen(name)
    assert cells(rows, "score", "q_double", "q_square", "why", "total", "comment") == {
        "ana": ["2", "2", "0", "3.5", "5.5", "Well argued."],
        "bo": ["1", "1", "0", "2", "3", ""],
    }
    assert "has changed" not in warnings
    page = (tmp_path / "out" / "feedback" / "ana.html").read_text(encoding="utf-8")
    assert "3.5 of 4" in page and "5.5 of 9" in page and "Well argued." in page


@pytest.mark.parametrize("name", ["format_1", "format_2", "format_3"])
def test_in_every_format_a_changed_answer_is_to_mark_again(reopen, tmp_path, monkeypatch, name):
    shutil.copytree(DATA / name, tmp_path, dirs_exist_ok=True)
    for student, old, new in [("ana", "linear", "cubic"), ("bo", "x * x", "x**2")]:
        path = tmp_path / "submissions" / f"{student}.ipynb"
        assert old in (text := path.read_text(encoding="utf-8"))
        path.write_text(text.replace(old, new), encoding="utf-8")
    with monkeypatch.context() as patch:  # interrupted, once the old results have been replaced
        patch.setattr("pdelib.course.grading.follow_files", lambda *_: open("/no/such/file"))
        reopen(name, status=1)
    assert cells(reopen(name)[0], "q_double", "why") == {
        "ana": ["2", "3.5 (mark again)"],
        "bo": ["1 (mark again)", "2"],
    }


def test_a_later_format_is_refused(reopen, tmp_path, no_kernel):
    reopen("format_2")
    (tmp_path / "out" / "state" / "sheet.json").write_text(json.dumps({"format": 99}))
    assert "newer pdelib" in reopen("format_2", status=1)[1]


def test_marks_on_a_merged_row_go_to_nobody_until_the_flag_joins_it_again(reopen, no_kernel):
    for _ in range(2):
        rows, warnings = reopen("format_1_merged")
        assert cells(rows, "score", "why", "comment") == {
            "pde_2026": ["5", "3", "Whose?"],
            "pde_2026_1001_a": ["5", "", ""],
            "pde_2026_1002_b": ["3", "", ""],
        }
        assert "now belong to pde_2026_1001_a, pde_2026_1002_b" in warnings
    for options in (["--layout", "canvas"], []):  # which is then remembered
        rows, _ = reopen("format_1_merged", *options)
        assert cells(rows, "why", "total") == {"pde_2026": ["3", "8"]}


def test_marks_follow_a_renamed_row_unless_two_attempts_disagree(reopen):
    rows, warnings = reopen("format_1_attempts")
    expected = {
        CY.format(1): ["2", "1", "", "", ""],
        CY.format(2): ["2", "4", "", "", ""],
        "Ana_1": ["2", "3.5", "8.5", "Well argued.", "8.5"],
        "Bo_2": ["1", "2", "6", "", "6"],
        "Cy_3": ["2", "", "5 so far (1 to mark)", "", ""],
    }
    columns = "q_double", "why", "total", "comment", "total_own"
    assert cells(rows, *columns) == expected
    assert "'Total' is kept as 'total_own'" in warnings
    assert warnings.count("Moved what you typed") == warnings.count("counts for nobody") == 2
    assert cells(reopen("format_1_attempts")[0], *columns) == expected


def test_marks_do_not_follow_files_that_have_changed(reopen, tmp_path, no_kernel):
    shutil.copytree(DATA / "format_1_merged", tmp_path, dirs_exist_ok=True)
    (tmp_path / "submissions" / "pde_2026_1001_a.ipynb").unlink()
    rows, _ = reopen("format_1_merged", "--layout", "files")
    assert cells(rows, "why") == {"pde_2026": ["3"], "pde_2026_1002_b": [""]}


def test_questions_called_total_keep_their_marks(reopen, no_kernel):
    for first in (True, False):
        rows, warnings = reopen("format_1_total")
        assert cells(rows, "max_total_question", "total_question", "total", "max_total") == {
            "ana": ["2", "3.5", "8.5", "9"],
            "bo": ["1", "2", "6", "9"],
        }
        assert ("'total' is kept as 'total_question'" in warnings) == first
        assert "for ana" not in warnings


def test_an_emptied_sheet_of_format_1_is_refused(reopen, tmp_path):
    shutil.copytree(DATA / "format_1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "out" / "grades.csv").write_text("")
    assert "is empty, and with it any marks" in reopen("format_1", status=1)[1]


def test_a_split_row_does_not_pass_to_the_student_who_inherits_its_name(
    master, tmp_path, no_kernel
):
    source, out = tmp_path / "in.zip", tmp_path / "out"
    source.write_bytes(zipped({"hw.ipynb": "2 * x", "hw (1).ipynb": "3 * x"}))
    assert grade(master.path, source, out, "--layout", "folders") == 0
    type_in(out, {"hw": {"why": "4"}})
    assert grade(master.path, source, out, "--layout", "auto") == 0
    assert cells(sheet(out), "why") == {"hw (earlier row)": ["4"], "hw": [""], "hw (1)": [""]}
    assert grade(master.path, source, out, "--layout", "folders") == 0
    assert cells(sheet(out), "why") == {"hw": ["4"]}
