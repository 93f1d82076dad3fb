"""grades.csv survives Excel, and typed marks survive pdelib."""

import json

import pytest

from pdelib.course.files import CourseError
from pdelib.course.marks.sheet import Sheet
from pdelib.course.master import Master

from .helpers import read_csv, sheet, type_in, write_csv

HEADER = ["student", "score", "max_score", "status", "q_double", "q_square", "why"]
TOTALS = ["total", "max_total"]


def update(out, master, scores, warnings=None):
    results = {
        student: {"notes": [], "scores": {"q_double": a, "q_square": b}}
        for student, (a, b) in scores.items()
    }
    warnings = [] if warnings is None else warnings
    opened = Sheet(out, master, warnings.append)
    opened.put_back_lost(list(results))
    rows = opened.update(results)
    warnings += opened.faults
    return rows


def read(out, delimiter=","):
    return read_csv(out / "grades.csv", delimiter)


def resave(out, rows, *how):
    write_csv(out / "grades.csv", rows, *how)


def test_layout_and_names_that_excel_would_not_leave_as_text(master, tmp_path):
    risky = ["=1+1", "+44", "-x", "@SUM(A1)", "00712", "123456789012345", "3-4", "1e5"]
    safe = ['Zoë "Z", Jr', "712"]
    for _ in range(2):
        update(tmp_path, master, dict.fromkeys([*safe, *risky, "a;=1"], (2, 0.5)))
    assert (tmp_path / "grades.csv").read_bytes().startswith(b"\xef\xbb\xbfstudent,")
    rows = read(tmp_path)
    assert rows[:2] == [
        HEADER + TOTALS,
        [safe[0], "2.5", "5", "ok", "2", "0.5", "", "2.5 so far (1 to mark)", "9"],
    ]
    assert [row[0] for row in rows[1:]] == [*safe, *(f"'{name}" for name in risky), "a;'=1"]


@pytest.mark.parametrize(
    "encoding, delimiter, start",
    [
        ("utf-8-sig", ",", ""),
        ("utf-8", ",", "Week 3 marks\r\n\r\n"),
        ("cp1252", ";", "sep=;\r\n"),
        ("mac_roman", ",", ""),
        ("utf-16", "\t", ""),
    ],
)
def test_marks_survive_a_spreadsheet(master, tmp_path, encoding, delimiter, start):
    update(tmp_path, master, {"José": (2, 0), "李雷": (0, 0), "00712": (2, 3)})
    half = "3,5" if delimiter == ";" else "3.5"
    typed = [  # sorted, rearranged, reformatted, with a column added and the zeros dropped
        ["Why", "student", "score", "max_score", "status", "Q double", "q_square", "comment"],
        ["1", "712", "5.00", "5", "ok", "2", "3", ""],
        [],
        ["2", "李雷", "0.00", "5", "ok", "0", "0", "", "note in a column with no heading"],
        [half, "José ", "2.00", "5", "ok", "2", "0", "Très bien,\nmerci"],
    ]
    resave(tmp_path, typed, encoding, delimiter, start)
    rows = update(
        tmp_path, master, {"José": (2, 3), "李雷": (2, 0), "00712": (2, 3), "new": (0, 0)}
    )
    assert {name: (row["score"], row["why"]) for name, row in rows.items()} == {
        "José": ("5", half),
        "李雷": ("2", "2"),
        "00712": ("5", "1"),
        "new": ("0", ""),
    }
    saved = [row for row in read(tmp_path, delimiter) if any(row)][-5:]
    assert [row[1] for row in saved] == ["student", "'00712", "李雷", "José", "new"]
    assert (saved[2][8], saved[3][7]) == (typed[3][8], typed[4][7])


def test_an_overridden_mark_stays_counts_and_can_be_undone(master, tmp_path):
    update(tmp_path, master, {"ana": (0, 0), "bo": (0, 0)})
    rows = read(tmp_path)
    rows[1][4], rows[2][1], rows[2][3] = "1.5", "4", "extension agreed"
    resave(tmp_path, rows)
    for square in (0, 3, 1):
        rows = update(tmp_path, master, {"ana": (0, square), "bo": (0, square)})
        assert (rows["ana"]["q_double"], float(rows["ana"]["score"])) == ("1.5", 1.5 + square)
        assert (rows["bo"]["score"], rows["bo"]["status"]) == ("4", "extension agreed")
    rows = read(tmp_path)
    rows[1][4] = ""
    resave(tmp_path, rows)
    assert update(tmp_path, master, {"ana": (0, 1)})["ana"]["score"] == "1"


def test_without_the_state_every_difference_counts_as_typed(master, tmp_path):
    resave(tmp_path, [HEADER, ["ana", "4", "5", "ok", "1", "3", "2"]])
    warnings = []
    row = update(tmp_path, master, {"ana": (0, 3)}, warnings)["ana"]
    assert (row["score"], row["q_double"], row["why"]) == ("4", "1", "2")
    assert warnings[1:] == ["Kept your q_double for ana: 1 (automatic: 0)."]


def test_a_renamed_column_is_kept_and_reported(master, tmp_path):
    resave(tmp_path, [[*HEADER[:-1], "essay"], ["ana", "5", "5", "ok", "2", "3", "4"]])
    warnings = []
    update(tmp_path, master, {"ana": (2, 3)}, warnings)
    assert [row[6:8] for row in read(tmp_path)] == [["essay", "why"], ["4", ""]]
    assert warnings[0].endswith("lacked: why, total, max_total.")


def test_a_row_that_could_be_anyones_is_kept_and_given_to_nobody(master, tmp_path):
    update(tmp_path, master, {"李雷": (2, 3), "韩梅": (2, 3)})
    rows = read(tmp_path)
    rows[1][6], rows[2][6] = "1", "4"
    resave(tmp_path, rows, "cp1252")
    before, warnings = (tmp_path / "grades.csv").read_bytes(), []
    update(tmp_path, master, {"李雷": (2, 3), "韩梅": (2, 3)}, warnings)
    found = [(row[0], row[6]) for row in read(tmp_path)[1:]]
    assert found == [("??", "1"), ("??", "4"), ("李雷", ""), ("韩梅", "")]
    assert "match no submission" in warnings[0]
    assert before in [path.read_bytes() for path in tmp_path.glob("state/grades-*.csv")]


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"PK\x03\x04\0\0\xff", "no row with the headings"),
        (b"name,mark\nana,3\n", "no row with the headings"),
        (b"student,score,q_other\nana,3,3\n", "another assignment"),
        (b'student,score,why\nana,3,"good\nbo,2,1\n', "quotation mark"),
    ],
)
def test_a_sheet_that_cannot_be_merged_is_left_alone(master, tmp_path, content, cause):
    (tmp_path / "grades.csv").write_bytes(content)
    with pytest.raises(CourseError, match=cause):
        update(tmp_path, master, {"ana": (2, 3)})
    assert (tmp_path / "grades.csv").read_bytes() == content


def test_the_total_counts_written_marks_and_says_when_one_is_missing(master, tmp_path):
    scores = dict.fromkeys(["ana", "bo", "cy", "di", "ed"], (2, 0.5))
    update(tmp_path, master, scores)
    typed = {"ana": {"why": "3,5"}, "bo": {"why": "0"}, "di": {"total": "7"}}
    type_in(tmp_path, typed | {"ed": {"why": "1", "score": "2"}})
    for _ in range(2):
        rows = update(tmp_path, master, scores)
        totals = [row["total"] for row in rows.values()]
        assert totals == ["6", "2.5", "2.5 so far (1 to mark)", "7", "3"]
        assert (rows["ana"]["score"], rows["ana"]["max_total"]) == ("2.5", "9")


def test_a_student_who_could_not_be_graded_has_no_total(master, tmp_path):
    resave(tmp_path, [HEADER, ["ana", "", "", "", "", "", "4"]])
    results = {"ana": {"notes": ["not graded, run again: OSError()"], "scores": {}}}
    assert Sheet(tmp_path, master, print).update(results)["ana"]["total"] == "not graded"


@pytest.mark.parametrize("column", ["why", "q_double", "score", "total"])
@pytest.mark.parametrize("typed", ["20", "02-Jan", "1/2", "-1", "46024", "nan", "1e999", "good"])
def test_what_is_not_a_mark_is_named_kept_and_not_counted(master, tmp_path, column, typed):
    scores, warnings = {"ana": (2, 3), "bo": (2, 3)}, []
    update(tmp_path, master, scores)
    type_in(tmp_path, {"ana": {"why": "4"}, "bo": {"why": "0"} | {column: typed}})
    rows = update(tmp_path, master, scores, warnings)
    assert warnings[-1].startswith(f"grades.csv, row 3 (bo), column {column}: '{typed}' is not")
    assert ("date" in warnings[-1]) == (typed in ("02-Jan", "1/2"))
    assert sheet(tmp_path)["bo"][column] == typed
    assert rows["ana"]["total"] == "9"
    assert rows["bo"]["total"] == (typed if column == "total" else "5 so far (1 to mark)")


def test_an_override_outlasts_a_regrade_that_happens_to_agree(master, tmp_path):
    update(tmp_path, master, {"ana": (0, 0)})
    type_in(tmp_path, {"ana": {"q_double": "2"}})
    for earned in (0, 2, 0):
        assert update(tmp_path, master, {"ana": (earned, 0)})["ana"]["q_double"] == "2"


LOSSES = {
    "emptied": lambda rows: [],
    "blank cells": lambda rows: [[""] * len(row) for row in rows],
    "only the header": lambda rows: rows[:1],
    "a row": lambda rows: [rows[0], rows[2]],
    "columns": lambda rows: [row[:4] for row in rows],
    "deleted": None,
}


@pytest.mark.parametrize("loss", LOSSES)
def test_typed_marks_come_back_when_their_place_is_lost(master, tmp_path, loss):
    scores, warnings = {"ana": (0, 3), "bo": (2, 3)}, []
    update(tmp_path, master, scores)
    type_in(tmp_path, {"ana": {"why": "3", "q_double": "1", "comment": "Très bien"}})
    before = update(tmp_path, master, scores)
    if LOSSES[loss]:
        resave(tmp_path, LOSSES[loss](read(tmp_path)))
    else:
        (tmp_path / "grades.csv").unlink()
    assert update(tmp_path, master, scores, warnings) == before
    assert "Put back what you had typed, as of the last run, for ana." in warnings


def test_a_cleared_mark_stays_cleared_and_is_reported(master, tmp_path):
    warnings = []
    for typed in ({}, {"why": "3"}, {"why": ""}):
        if typed:
            type_in(tmp_path, {"ana": typed})
        row = update(tmp_path, master, {"ana": (2, 3)}, warnings)["ana"]
    assert (row["why"], warnings) == ("", ["Cleared: ana's why, which was '3'."])


def test_a_second_column_called_total_is_kept_under_another_name(master, tmp_path):
    update(tmp_path, master, {"ana": (2, 3)})
    header, row = read(tmp_path)
    resave(tmp_path, [["Total", *header], ["A+", *row]])
    warnings = []
    update(tmp_path, master, {"ana": (2, 0)}, warnings)
    row = sheet(tmp_path)["ana"]
    assert (row["total_own"], row["total"]) == ("A+", "2 so far (1 to mark)")
    assert warnings == ["Your column 'Total' is kept as 'total_own': pdelib adds a 'total'."]


def test_a_question_may_be_called_total(master, tmp_path, save):
    text = json.dumps(master.notebook).replace('"why"', '"Total"')
    own, out = Master(save(tmp_path / "own.ipynb", json.loads(text))), tmp_path / "out"
    update(out, own, {"ana": (2, 3)})
    type_in(out, {"ana": {"Total_question": "3"}})
    assert update(out, own, {"ana": (2, 3)})["ana"]["total"] == "8"
