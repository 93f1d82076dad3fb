"""Marks and feedback go back where they came from.

The headings and the rules for file names are those of Canvas's lib/gradebook_importer.rb and
app/models/assignment.rb, and of Moodle's mod/assign: gradingtable.php, classes/downloader.php
and the feedback plugins.
"""

import copy
import io
import zipfile

import nbformat
import pytest

from .helpers import grade, read_csv, type_in, write_csv, zipped

CANVAS = [
    ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Quiz (70)", "Week 1 (71)"],
    ["", "", "", "", "", "", "Manual Posting"],
    ["    Points Possible", "", "", "", "", "10.00", "9.00"],
    ["Li, Wei", "101", "007", "wli", "A", "7.50", ""],
    ["Li, Wei", "102", "008", "wli2", "A", "", "1.00"],
    ["Kő, Éva", "103", "009", "eko", 'B, "late"', "EX", "2.00"],
    ["Roe, Ana", "104", "010", "aroe", "B", "", "EX"],
    ["Absent, Al", "105", "011", "al", "B", "3.00", ""],
    ["Poe, Bo", "106", "012", "bo", "B", "", ""],
]
for _row, _more in zip(CANVAS, ["Current Score", "", "(read only)", *"123456"], strict=True):
    _row.append(_more)
FROM_CANVAS = {
    "liwei_101_9001_hw_1_2.ipynb": "2 * x",
    "liwei_LATE_102_9002_hw.ipynb": "3 * x",
    "kőéva_103_9003_hw.pdf": "",
    "roeana_104_9004_hw.ipynb": "2 * x",
    "poebo_106_text.html": "",
    "absental_999_9005_hw.ipynb": "2 * x",
}
MOODLE = [
    ["Identifier", "Full name", "Email address", "Status", "Grade", "Maximum Grade"]
    + ["Grade can be changed", "Last modified (grade)", "Feedback comments"],
    ["Participant 11", "Li Wei", "a@example.org", "Submitted", "", "9.00", "Yes", "-", "a\nb"],
    ["Participant 12", "Éva_Kő", "b@example.org", "Submitted", "", "9.00", "Yes", "-", ""],
    ["Participant 13", "Ana Roe", "c@example.org", "No submission", "", "9.00", "Yes", "-", ""],
]
FROM_MOODLE = {
    "Li Wei_11_assignsubmission_file/hw.ipynb": "2 * x",
    "Éva Kő_12_assignsubmission_file/hw.ipynb": "3 * x",
    "Al Gone_14_assignsubmission_file/hw.ipynb": "2 * x",
}


@pytest.fixture
def week(master, tmp_path, no_kernel, capsys):
    """Grades a download, types 3.5 for the students named, and fills in the gradebook."""

    def run(files, marked, book, *options, status=0, **saved):
        (tmp_path / "in.zip").write_bytes(zipped(files))
        path = write_csv(tmp_path / "export.csv", book, **saved)
        before, command = path.read_bytes(), (master.path, tmp_path / "in.zip", tmp_path / "out")
        assert grade(*command) == 0
        type_in(tmp_path / "out", dict.fromkeys(marked, {"why": "3.5"}))
        capsys.readouterr()
        assert grade(*command, "--gradebook", path, *options) == status
        assert path.read_bytes() == before
        return "".join(capsys.readouterr())

    return run


def filled(book, column, marks):
    book = copy.deepcopy(book)
    for row, text in marks.items():
        book[row][column] = text
    return book


def canvas_import(rows):
    """What Canvas would write: it takes every column after the section, and blanks too."""
    header, *body = rows
    assert "Student" in header[0] and "ID" in header[1] and len(header) > 3
    first = header.index("Section") + 1
    return {
        (row[1], name): text
        for row in body
        if row[1]
        for name, text in zip(header[first:], row[first:], strict=True)
    }


def feedback(tmp_path):
    with zipfile.ZipFile(tmp_path / "out" / "feedback.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def uploaded(tmp_path, column):
    return [row[column] for row in read_csv(tmp_path / "out" / "gradebook.csv")[1:]]


def test_canvas(week, tmp_path):
    marked = ["liwei_101", "liwei_102", "roeana_104", "poebo_106", "absental_999"]
    printed = week(FROM_CANVAS, marked, CANVAS, "--column", "week 1")
    rows = read_csv(tmp_path / "out" / "gradebook.csv")
    assert canvas_import(rows) == {
        ("101", "Week 1 (71)"): "8.5",
        ("102", "Week 1 (71)"): "6.5",
        ("106", "Week 1 (71)"): "3.5",
    }
    assert rows[2] == ["    Points Possible", "", "", "", "", "9.00"]
    for line in [
        "Filled in 3 of 6 under 'Week 1 (71)'.",
        "Not marked in full, so in neither file: kőéva_103.",
        "Excused, so left as they were: roeana_104.",
        "Grades replaced: liwei_102 (1.00 to 6.5).",
        "as no row has their number: absental_999.",
        "In the gradebook, but matched to no submission: Absent, Al (105).",
        "as a notebook, a zip or HTML: poebo_106.",
    ]:
        assert line in printed
    by_numbers = {
        tuple(part for part in name.split("_") if part.isdigit())[:2]: content
        for name, content in feedback(tmp_path).items()
    }
    assert set(by_numbers) == {("101", "9001"), ("102", "9002")}
    notebook = nbformat.reads(by_numbers["102", "9002"].decode(), 4)
    nbformat.validate(notebook)
    assert "6.5 of 9" in notebook.cells[0].outputs[0].data["text/html"]


def test_canvas_gets_no_custom_column_and_no_override_of_the_final_grade(week, tmp_path):
    book = [
        "LastName,FirstName,ID,SIS Login ID,Section,Notes,Quiz (70),Week 1 (71),Override Score",
        "    Points Possible,,,,,,10,9,",
        "Li,Wei,101,wli,A,old note,1,,50",
    ]
    week(FROM_CANVAS, ["liwei_101"], [row.split(",") for row in book], "--column", "71")
    assert (tmp_path / "out" / "gradebook.csv").read_bytes().startswith(b"LastName,")  # no BOM
    header, _, row = read_csv(tmp_path / "out" / "gradebook.csv")
    assert header == ["LastName", "FirstName", "ID", "SIS Login ID", "Section", "Week 1 (71)"]
    assert row == ["Li", "Wei", "101", "wli", "A", "8.5"]


def test_feedback_opens_under_the_name_that_canvas_gives_it(week, tmp_path):
    files = {
        "a_101_1_notes.pdf": "",
        "a_101_2_hw.ZIP": zipped(["hw.ipynb"]),
        "b_102_3_hw.html": "",
        "c_103_4_hw.pdf": "",
    }
    printed = week(files, ["a_101", "b_102", "c_103"], CANVAS, "--column", "71")
    archive, page = feedback(tmp_path).items()
    assert "_101_2_" in archive[0] and "_102_3_" in page[0]
    assert b"8.5 of 9" in zipfile.ZipFile(io.BytesIO(archive[1])).read("feedback.html")
    assert page[1].startswith(b"<!DOCTYPE html>")
    assert "feedback/ yourself" in printed and "HTML: c_103." in printed


def test_an_anonymous_canvas_download_says_why_nobody_is_matched(week):
    files = dict.fromkeys(["anon_aB3dE_1_a.ipynb", "LATE_anon_101_2_a.ipynb"], "")
    printed = week(files, ["anon_aB3dE", "anon_101"], CANVAS, "--column", "71")
    assert "Filled in 0 of 6" in printed and "as the download is anonymous" in printed


HEADINGS = {
    "English": ["Participant ", "Identifier", "Full name", "Group", "Grade", "Maximum grade"],
    "German": ["Teilnehmer/in", "ID", "Vollständiger Name", "Gruppe", "Bewertung", "Bestwertung"],
}


def worksheet(language, named, groups):
    """Participants 11 onwards. Anonymous marking has no names, and single work no groups."""
    word, id, name, group, grade, most = HEADINGS[language]
    rows = [[id, name, "Status", group, grade, most]]
    for n, team in enumerate(groups, 11):
        rows.append([f"{word}{n}", f"Student {'ABCDE'[n - 11]}", "Submitted", team, "", "9.00"])
    dropped = [1] * (not named) + [3] * (not any(groups))
    return [[cell for n, cell in enumerate(row) if n not in dropped] for row in rows]


def from_moodle(week, folders, book):
    """The first folder earns 8.5, and the others 6.5."""
    files = {
        f"{folder}_assignsubmission_file/hw.ipynb": "3 * x" if n else "2 * x"
        for n, folder in enumerate(folders)
    }
    return week(files, folders, book, "--column", book[0][-2])


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("language", HEADINGS)
def test_a_groups_mark_goes_to_its_members_and_not_to_its_number(week, tmp_path, language, named):
    book = worksheet(language, named, ["R&D: a_b", "Student 1", "Student 1", "R&D: a_b", "Idle"])
    printed = from_moodle(week, ["Student 1_11", "Ramp;D a b_12", "Gone_15"], book)
    assert uploaded(tmp_path, -2) == ["6.5", "8.5", "8.5", "6.5", ""]
    pages = {name.split("_")[1]: page for name, page in feedback(tmp_path).items()}
    assert [n for n in sorted(pages) if b"Student 1_11" in pages[n]] == ["12", "13"]
    assert "no one group of that name: Gone_15." in printed


@pytest.mark.parametrize("language", HEADINGS)
@pytest.mark.parametrize("groups", [["", ""], ["A/B", "AB"]], ids=["no column", "alike"])
def test_a_group_in_doubt_matches_nobody(week, tmp_path, language, groups):
    printed = from_moodle(week, ["AB_11", "C_12"], worksheet(language, True, groups))
    assert (uploaded(tmp_path, -2), feedback(tmp_path)) == (["", ""], {})
    assert "the folder may be a group's" in printed


@pytest.mark.parametrize(
    "language, named, folders",
    [
        ("German", False, ["Teilnehmerin_11", "Teilnehmerin_12"]),
        ("German", True, ["Teilnehmerin_11", "Teilnehmerin_12"]),
        ("English", False, ["Participant_11", "Participant_12"]),
        ("German", True, ["Student A_11", "Has Married_12"]),
    ],
)
def test_a_participant_is_matched_by_number(week, tmp_path, language, named, folders):
    from_moodle(week, folders, worksheet(language, named, ["", ""]))
    assert uploaded(tmp_path, -2) == ["8.5", "6.5"]


@pytest.mark.parametrize(
    "saved",
    [{}, {"encoding": "utf-16", "delimiter": "\t"}, {"delimiter": ";", "start": "Week 1\r\n"}],
)
def test_moodle(week, tmp_path, saved):
    printed = week(FROM_MOODLE, ["Li Wei_11", "Éva Kő_12", "Al Gone_14"], MOODLE, **saved)
    assert read_csv(tmp_path / "out" / "gradebook.csv") == filled(MOODLE, 4, {1: "8.5", 2: "6.5"})
    assert "as no row has their number: Al Gone_14." in printed
    assert "matched to no submission: Ana Roe (13)." in printed
    with zipfile.ZipFile(tmp_path / "out" / "feedback.zip") as archive:
        pages = {tuple(name.split("_", 4)[1:]): archive.read(name) for name in archive.namelist()}
    assert list(pages) == [(n, "assignsubmission", "file", "feedback.html") for n in ("11", "12")]
    assert b"8.5 of 9" in next(iter(pages.values()))


def test_a_worksheet_in_german_out_of_100(week, tmp_path):
    book = [
        ["ID", "Vollständiger Name", "Status", "Bewertung", "Bestwertung", "Zuletzt geändert"],
        ["Teilnehmer/in11", "Li Wei", "", "", "100,00", "-"],
    ]
    assert "with --column" in week(FROM_MOODLE, ["Li Wei_11"], book, status=1)
    printed = week(FROM_MOODLE, [], book, "--column", "Bewertung", status=1)
    assert "is out of 100, but the assignment is out of 9" in printed
    assert not (tmp_path / "out" / "gradebook.csv").exists()
    week(FROM_MOODLE, [], book, "--column", "Bewertung", "--scale")
    assert read_csv(tmp_path / "out" / "gradebook.csv") == filled(book, 3, {1: "94,4444"})


def test_other_layouts_match_by_a_whole_id_and_never_by_name(week, tmp_path):
    names = ["007", "WLI2", "Kő, Éva", "104", "al", "011"]  # the last two are the same student
    printed = week({f"{name}.ipynb": "2 * x" for name in names}, names, CANVAS, "--column", "71")
    written = canvas_import(read_csv(tmp_path / "out" / "gradebook.csv"))
    assert written == {("101", "Week 1 (71)"): "8.5", ("102", "Week 1 (71)"): "8.5"}
    assert "of exactly one row: 104; Kő, Éva." in printed
    assert "another submission fits the same row: 011; al." in printed


def test_a_gradebook_without_its_maximum_is_filled_with_a_warning(week):
    printed = week(FROM_CANVAS, ["liwei_101"], CANVAS[:1] + CANVAS[3:], "--column", "71")
    assert "Filled in 1 of 6" in printed and "Check that 'Week 1 (71)' is out of 9." in printed


def test_one_platforms_numbers_are_not_anothers(week):
    files = {"liwei_11_9001_hw.ipynb": "2 * x"}
    printed = week(files, ["liwei_11"], MOODLE)
    assert "Filled in 0 of 3" in printed and "Canvas's numbers mean nothing to Moodle" in printed


@pytest.mark.parametrize(
    "book, options, cause",
    [
        (CANVAS, [], "with --column: 'Quiz (70)', 'Week 1 (71)'."),
        (CANVAS, ["--column", "Current Score"], "Name one assignment"),
        (CANVAS, ["--column", "Quiz"], "is out of 10"),
        ([["First name", "Last name", "Course total"]], [], "neither Canvas's"),
        (filled(MOODLE, 5, {1: "Fail\nPass"}), [], "not of points"),
        (CANVAS[:3], ["--column", "71"], "no student's row"),
        ([], [], "neither Canvas's"),
    ],
)
def test_a_gradebook_in_doubt_is_refused(week, book, options, cause):
    assert cause in week(FROM_CANVAS, [], book, *options, status=1)


def test_the_export_is_never_written_over(master, tmp_path, capsys):
    (tmp_path / "in.zip").write_bytes(zipped(FROM_MOODLE))
    path = write_csv(tmp_path / "gradebook.csv", MOODLE)
    assert grade(master.path, tmp_path / "in.zip", tmp_path, "--gradebook", path) == 1
    assert "Move or rename it" in capsys.readouterr().err
