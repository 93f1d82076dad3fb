"""The second week: work that changes after it was marked, and what the marker is shown."""

import json

import pytest

from pdelib.course.running import scoring
from pdelib.course.running.exam import Exam
from pdelib.course.running.kernel import Outcome

from .helpers import WRONG, grade, read_csv, sheet, type_in, write_csv, zipped

BOOK = [
    ["Student", "ID", "Section", "Warm-up (7)"],
    ["Points Possible", "", "", "9"],
    ["Adams, Ann", "101", "A", ""],
    ["Li, Bo", "102", "A", ""],
]
ANN = "adamsann_101_1_hw.ipynb"
BO = "libo_102_2_hw.ipynb"


@pytest.fixture
def week(master, notebook, tmp_path, monkeypatch, capsys):
    """Grades a download in which every test passes. A dictionary gives a notebook's changes."""
    monkeypatch.setattr(Exam, "run", lambda _, steps, *args, **named: [Outcome() for _ in steps])
    out = tmp_path / "out"
    book = write_csv(tmp_path / "export.csv", BOOK)

    def run(files, typed=None):
        if typed:
            type_in(out, typed)
        contents = {
            name: json.dumps(notebook(**work)) if isinstance(work, dict) else work
            for name, work in files.items()
        }
        (tmp_path / "in.zip").write_bytes(zipped(contents))
        assert grade(master.path, tmp_path / "in.zip", out, "--gradebook", book) == 0
        run.printed = "".join(capsys.readouterr())
        run.uploaded = {row[1]: row[3] for row in read_csv(out / "gradebook.csv")[2:]}
        return sheet(out)

    run.read = lambda name: (out / name).read_text(encoding="utf-8", errors="replace")
    return run


CHANGES = {
    "a PDF, then the notebook": ({"libo_102_2_hw.pdf": "%PDF"}, {BO: {}}),
    "another PDF": ({"libo_102_2_hw.pdf": "%PDF"}, {"libo_102_2_hw.pdf": "%PDF, longer"}),
    "a broken notebook, then a sound one": ({BO: "{"}, {BO: {}}),
    "an answer at last": ({BO: {"why": ""}}, {BO: {}}),
    "another answer": ({BO: {}}, {BO: {"why": "Second thoughts."}}),
    "a second notebook": ({BO: {}}, {BO: {}, "libo_102_3_b.ipynb": {"why": "Or else."}}),
    "writing elsewhere": ({BO: {}}, {BO: {"double": "# " + "It is a word. " * 3}}),
    "another essay": tuple({BO: {}, "libo_102_3_a.docx": text} for text in "ab"),
}


@pytest.mark.parametrize("confirmed, total", [("0", "5"), ("4", "9")])
@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_answer_is_to_mark_again_in_every_output(week, change, confirmed, total):
    first, second = ({ANN: {}} | files for files in CHANGES[change])
    week(first)
    week(first, {"adamsann_101": {"why": "3"}, "libo_102": {"why": "0"}})
    assert set(week.uploaded) == {"101", "102"}
    for _ in range(2):
        row = week(second)["libo_102"]
        assert row["why"] == "0 (mark again)" and row["total"].endswith("so far (1 to mark)")
        assert row["status"].endswith("changed since it was marked: why")
        assert week.uploaded == {"101": "8"}
        assert "_101_" in week.read("feedback.zip") and "_102_" not in week.read("feedback.zip")
        assert week.read("marking.html").count("the work has changed since you gave 0") == 1
        assert "to be marked again" in week.read("feedback/libo_102.html")
        assert "1 still to mark" in week.printed and "delete '(mark again)'" in week.printed
    for typed in ({"libo_102": {"why": confirmed}}, None):
        row = week(second, typed)["libo_102"]
        assert "marked" not in row["status"]
        assert week.uploaded["102"] == (confirmed if change == "another PDF" else total)


@pytest.mark.parametrize(
    "again", [{"libo_LATE_102_9_hw-1.ipynb": {}}, {BO: {"double": WRONG}}], ids=["name", "code"]
)
def test_a_mark_stands_while_its_answer_reads_the_same(week, again):
    week({ANN: {}, BO: {}})
    assert week({ANN: {}} | again, {"libo_102": {"why": "2"}})["libo_102"]["why"] == "2"
    assert week.uploaded == {"102": "7"}


@pytest.mark.parametrize("column", ["q_double", "score", "total"])
def test_any_other_typed_mark_stands_only_while_the_files_hold_the_same(week, column):
    week({ANN: {}, BO: {}})
    week({ANN: {}, "libo_102_9_hw-1.ipynb": {}}, {"libo_102": {"why": "2", column: "1"}})
    assert "102" in week.uploaded
    row = week({ANN: {}, BO: {"double": WRONG}})["libo_102"]
    assert (row[column], row["why"], week.uploaded) == ("1 (mark again)", "2", {})


def test_a_zero_typed_for_a_missing_student_does_not_mark_their_late_work(week, tmp_path):
    week({ANN: {}})
    path = tmp_path / "out" / "grades.csv"
    write_csv(path, [*read_csv(path), ["libo_102", "", "", "", "", "", "0"]])
    assert week({ANN: {}, BO: {}})["libo_102"]["why"] == "0 (mark again)"


def test_an_older_copy_of_the_sheet_confirms_nothing(week, tmp_path):
    path = tmp_path / "out" / "grades.csv"
    week({ANN: {}, BO: {}})
    week({ANN: {}, BO: {}}, {"libo_102": {"why": "1"}})
    still_open = path.read_bytes()
    changed = {ANN: {}, BO: {"why": "New."}}
    week(changed)
    path.write_bytes(still_open)
    assert (week(changed)["libo_102"]["why"], week.uploaded) == ("1 (mark again)", {})
    week(changed, {"libo_102": {"why": "4", "total": ""}})  # the copy's total was old too
    assert week.uploaded == {"102": "9"}


def test_a_fault_of_the_graders_own_leaves_the_marks_standing(week, monkeypatch):
    week({ANN: {}})
    with monkeypatch.context() as patch:
        patch.setattr(scoring, "score_notebook", None)
        week({"adamsann_101_5_hw-1.ipynb": {}}, {"adamsann_101": {"why": "3"}})
        assert week.uploaded == {}
    week({"adamsann_101_5_hw-1.ipynb": {}})
    assert week.uploaded == {"101": "8"}


@pytest.mark.parametrize("answer, mark", [({}, "3"), ({"why": "New."}, "3 (mark again)")])
@pytest.mark.parametrize(
    "pattern, old, new",
    [
        ("{}_{}_1_hw.ipynb", "adams", "adamssmith"),
        ("{}_{}_assignsubmission_file/hw.ipynb", "Ann Adams", "Ann Smith"),
        ("{1}-7 - {0} - Mar 1, 2026 905 AM/hw.ipynb", "Ann Adams", "Ann Smith"),
    ],
)
def test_a_change_of_name_keeps_one_row(week, tmp_path, pattern, old, new, answer, mark):
    other = {pattern.format("bo", 1101): {}}
    week(other | {pattern.format(old, 101): {}})
    typed = {f"{old}_101": {"why": "3", "comment": "Good."}}
    rows = week(other | {pattern.format(new, 101): answer}, typed)
    assert {name: (row["why"], row["comment"]) for name, row in rows.items()} == {
        "bo_1101": ("", ""),
        f"{new}_101": (mark, "Good."),
    }
    assert {page.stem for page in tmp_path.glob("out/feedback/*")} == set(rows)


def test_the_marker_sees_the_answer_of_every_notebook(week):
    files = {BO: {"why": "A draft."}, "libo_102_3_final.ipynb": {"why": "The last word."}}
    week({ANN: {}} | files)
    page = week.read("marking.html")
    assert "<details" not in page
    assert page.index("hw.ipynb") < page.index("A draft.") < page.index("The last word.")


@pytest.mark.parametrize("heading", ["comment", "Comments", " COMMENT ", "comments"])
def test_a_comment_reaches_the_page_however_it_is_headed(week, heading):
    week({ANN: {}})
    week({ANN: {}}, {"adamsann_101": {heading: "Well put.", "COMMENTS": "See me.", "Own": "Shy."}})
    page = week.read("feedback/adamsann_101.html")
    assert "Well put.\nSee me." in page and "Shy." not in page
    assert "Shown on no page: your columns own." in week.printed
