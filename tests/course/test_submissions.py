"""Who handed in what. book/instructors.md says where each layout's names were checked."""

import io
import unicodedata
import zipfile

import pytest

from pdelib.course.download import archives
from pdelib.course.download.layouts import PLATFORMS
from pdelib.course.download.submissions import read_download
from pdelib.course.files import CourseError, file_name

from .helpers import zipped


def find(source, warnings=None, layout="auto"):
    warn = ([] if warnings is None else warnings).append
    download = read_download(source, warn, layout, handout="1_liebmann")
    return {work.student: work for work in download.submissions}


def counts(found):
    return {name: len(work.notebooks) for name, work in found.items()}


BLACKBOARD = "HW_2_{}_attempt_2026-03-0{}-10-00-00{}"
GRADESCOPE = """\
submission_11:
  :submitters:
  - :name: Li Wei
    :sid: '007'
    :email: wei@example.org
  :created_at: 2026-03-01 10:00:00.000000000 Z
submission_12:
  :submitters:
  - :name: Li Wei
    :sid:
    :email: li@example.org
  - :name: "Zo\\xEB"
    :sid: 0123
submission_13:
  :submitters:
"""
LAYOUTS = {
    "flat": (
        ["Ana María.ipynb", "bo.li.IPYNB", "cy.ipynb.json", "di.pdf", "roster.csv"],
        {"Ana María": 1, "bo.li": 1, "cy": 1, "di": 0},
    ),
    "folders": (
        ["ana/Untitled 3.ipynb", "ana/data.csv", "bo/deep/er/x.ipynb", "cy/"],
        {"ana": 1, "bo": 1, "cy": 0},
    ),
    "one folder": (["ana/x.ipynb"], {"ana": 1}),
    "wrapped": (["class/ana.ipynb", "class/bo/x.ipynb"], {"ana": 1, "bo": 1}),
    "clutter": (
        ["ana.ipynb", "._ana.ipynb", "__MACOSX/._ana.ipynb", ".DS_Store", "bo/x.ipynb"]
        + [".ipynb_checkpoints/ana-checkpoint.ipynb", "bo/.ipynb_checkpoints/x-checkpoint.ipynb"],
        {"ana": 1, "bo": 1},
    ),
    "decomposed accents": ([unicodedata.normalize("NFD", "Zoë.ipynb")], {"Zoë": 1}),
    "second copies": (
        ["ana.ipynb", "ana (1).ipynb", "bo.ipynb", "bo-Copy1.ipynb", "Group (1).ipynb"],
        {"ana": 2, "bo": 2, "Group (1)": 1},
    ),
    "canvas": (
        ["liwei_101_9001_hw_1_2.ipynb", "liwei_102_9002_hw.ipynb", "liwei_102_9003_hw-1.ipynb"]
        + ["de_souzajoão_LATE_103_9004_a b.ipynb", "roe_104_text.html", "poe_105_9005_hw.pdf"],
        {"liwei_101": 1, "liwei_102": 2, "de_souzajoão_103": 1, "roe_104": 0, "poe_105": 0},
    ),
    "canvas, anonymous": (
        ["anon_aB3x9_9001_hw_1_2_a.ipynb", "LATE_anon_12345_9002_hw.ipynb"],
        {"anon_aB3x9": 1, "anon_12345": 1},
    ),
    "moodle": (
        ["Li Wei_11_assignsubmission_file/hw.ipynb", "Li Wei_12_assignsubmission_file_/hw.ipynb"]
        + ["Li Wei_12_assignsubmission_onlinetext/onlinetext.html"],
        {"Li Wei_11": 1, "Li Wei_12": 1},
    ),
    "moodle, no folders": (
        ["Éva Kő_11_assignsubmission_file_hw_1_2_a.ipynb"],
        {"Éva Kő_11": 1},
    ),
    "blackboard": (
        [BLACKBOARD.format(*parts) for parts in [(20231111, 1, "_w.ipynb"), (20231111, 1, ".txt")]]
        + [BLACKBOARD.format(20232222, day, "_w_1_2_a.ipynb") for day in (1, 2)]
        + [BLACKBOARD.format("de_souza", 1, ".txt")],
        {"20231111": 1, "20232222": 2, "de_souza": 0},
    ),
    "brightspace": (
        [
            "11-70 - Li Wei - Mar 1, 2026 905 AM/w.ipynb",
            "11-70 - Li Wei - Mar 2, 2026 101 PM/w.ipynb",
        ]
        + ["12-70 - Li Wei - Mar 1, 2026 905 AM/w.ipynb", "index.html"]
        + ["13-70 - Ana Roe-Poe - 1 March 2026 905 AM/w.pdf"],
        {"Li Wei_11": 2, "Li Wei_12": 1, "Ana Roe-Poe_13": 0},
    ),
    "brightspace, no folders": (
        ["x/11-70 - Li Wei- Mar 1, 2026 905 AM - my - work.ipynb", "x/index.html"],
        {"Li Wei_11": 1},
    ),
    "gradescope": (
        dict.fromkeys([f"assignment_9_export/submission_{n}/w.ipynb" for n in (11, 12, 13)], "{}")
        | {"assignment_9_export/submission_metadata.yml": GRADESCOPE},
        {"Li Wei_007": 1, "Li Wei_li@example.org": 1, "Zoë_0123": 1, "submission_13": 1},
    ),
    "gradescope, no list": (
        ["export/submission_1/w.ipynb", "export/submission_2/w.ipynb"],
        {"submission_1": 1, "submission_2": 1},
    ),
    "wrapped twice": (["a/b/ana.ipynb", "a/b/bo.ipynb"], {"ana": 1, "bo": 1}),
    "a year where Canvas has the user": (
        ["ana_2026_1_hw.ipynb", "bo_2026_2_hw.ipynb"],
        {"ana_2026_1_hw": 1, "bo_2026_2_hw": 1},
    ),
    "one name that happens to fit Canvas": (
        ["hw_1_2_ana.ipynb", "hw_1_2_bo.ipynb", "cy.ipynb"],
        {"hw_1_2_ana": 1, "hw_1_2_bo": 1, "cy": 1},
    ),
    "handouts that nobody renamed": (
        ["1_liebmann.ipynb", "1_liebmann (1).ipynb", "ana.ipynb", "ana.pdf"],
        {"1_liebmann": 1, "1_liebmann (1)": 1, "ana": 1},
    ),
    "renamed by a browser": (
        dict.fromkeys(["ana.json", "bo/work", "cy.b.txt"], '{"cells": [{"cell_type": "code"')
        | {"bo/data.json": '{"cells": 3}', "settings.json": "{}"},
        {"ana": 1, "bo": 1, "cy.b": 1},
    ),
}


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, as_zip, tmp_path):
    names, expected = LAYOUTS[layout]
    source = tmp_path / ("class.zip" if as_zip else "class")
    if as_zip:
        source.write_bytes(zipped(names))
    else:
        zipfile.ZipFile(io.BytesIO(zipped(names))).extractall(source)
    assert counts(find(source)) == expected
    if (platform := layout.partition(",")[0]) in PLATFORMS:
        warnings = []
        assert read_download(source, warnings.append).layout == platform
        assert not warnings


@pytest.mark.parametrize(
    "names, flag, joined",
    [
        (["pde_2026_1001_a", "pde_2026_1002_b"], "canvas", 1),
        ([f"lab_{group}_{group}{n}_x" for group in (1, 2) for n in range(3)], "canvas", 2),
        (["ana/a", "ana/b"], "folders", 1),
        (["work", "work (1)", "work (2)"], "folders", 1),
        ([f"section {s}/{s}{n}" for s in "ab" for n in range(3)], "folders", 2),
        ([BLACKBOARD.format("ana", day, "_w") for day in (1, 2)], "blackboard", 1),
        ([f"Ana_1_assignsubmission_file/{name}" for name in "ab"], "moodle", 1),
    ],
)
def test_no_guess_merges_a_class_but_the_flag_may(tmp_path, names, flag, joined):
    (source := tmp_path / "class.zip").write_bytes(zipped([f"{name}.ipynb" for name in names]))
    warnings = []
    assert counts(find(source, warnings)) == {name.removeprefix("ana/"): 1 for name in names}
    assert warnings[0].endswith(f"add --layout {flag}.")
    assert len(find(source, layout=flag)) == joined


@pytest.mark.parametrize("endings", [("zip", "zip"), ("ipynb", "pdf"), ("pdf", "docx")])
def test_nor_does_it_whatever_was_handed_in(tmp_path, endings):
    names = [f"pde_2026_100{n}_a.{ending}" for n, ending in enumerate(endings)]
    (tmp_path / "class.zip").write_bytes(zipped(names))
    assert list(find(tmp_path / "class.zip")) == ["pde_2026_1000_a", "pde_2026_1001_a"]


def test_a_file_added_to_a_download_is_named_and_has_a_row(tmp_path):
    names = ["a_1_2_x.ipynb", "b_3_4_x.ipynb", "emailed.ipynb"]
    (source := tmp_path / "class.zip").write_bytes(zipped(names))
    warnings = []
    assert list(find(source, warnings)) == ["a_1_2_x", "b_3_4_x", "emailed"]
    assert "except for emailed.ipynb. If it is one, add --layout canvas" in warnings[0]
    assert list(find(source, layout="canvas")) == ["a_1", "b_3", "emailed"]
    with pytest.raises(CourseError, match="as in a Moodle download"):
        find(source, layout="moodle")


def test_names_that_differ_only_in_case_have_a_row_each(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped(["ana.ipynb", "Ana.ipynb"]))
    assert counts(find(tmp_path / "a.zip")) == {"Ana": 1, "ana #2": 1}


@pytest.mark.parametrize(
    "sent, known",
    [
        ("helpers-1.py", "helpers.py"),
        ("run-2-3.csv", "run-2.csv"),
        ("a-1.tar.gz", "a.tar.gz"),
        ("tools-0b9d6c1e-7f3a-4c55-9e0d-2a41c7b8f6d3.py", "tools.py"),
    ],
)
def test_a_file_that_canvas_renamed_has_both_names(tmp_path, sent, known):
    names = ["a_1_2_hw-1.ipynb", f"a_1_3_{sent}", "b_4_5_hw.ipynb"]
    (tmp_path / "a.zip").write_bytes(zipped(names))
    work = find(tmp_path / "a.zip")["a_1"]
    assert set(work.beside(work.notebooks[0])) == {sent, known}


def test_canvas_lateness_and_stray_files_are_reported(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped(["a_LATE_1_2_x.ipynb", "b_3_4_x.ipynb", "c.txt"]))
    warnings = []
    assert [work.notes for work in find(tmp_path / "a.zip", warnings).values()] == [["late"], []]
    assert warnings == ["Ignored c.txt: it is not a notebook."]


def test_names_that_are_utf8_without_the_flag_and_windows_separators(tmp_path):
    data = zipped(["ZoXX\\hw.ipynb", "bo\\hw.ipynb"]).replace(b"XX", "ë".encode())
    (tmp_path / "a.zip").write_bytes(data)
    assert list(find(tmp_path / "a.zip")) == ["bo", "Zoë"]


def test_a_students_own_zip_is_opened_and_a_bad_one_affects_only_them(tmp_path):
    (tmp_path / "ana.zip").write_bytes(zipped(["w/hw.ipynb", "__MACOSX/w/._hw.ipynb"], b"mine"))
    (tmp_path / "bo.zip").write_bytes(b"PK not really")
    found = find(tmp_path)
    assert [file.read() for file in found["ana"].notebooks] == [b"mine"]
    assert found["bo"].notes[0].startswith("archive not opened")


def test_entries_cannot_escape(tmp_path):
    source = tmp_path / "in" / "a.zip"
    source.parent.mkdir()
    outside = ["../x.ipynb", f"{tmp_path.as_posix()}/y.ipynb", "a\\..\\..\\z.ipynb", "C:/w.ipynb"]
    source.write_bytes(zipped([*outside, "ana.ipynb"]))
    warnings = []
    assert list(find(source, warnings)) == ["ana"]
    assert sum("outside the archive" in warning for warning in warnings) == 4
    assert sorted(tmp_path.rglob("*")) == [source.parent, source]


@pytest.mark.parametrize("limit, value", [("MAX_ARCHIVE", 15_000), ("MAX_ENTRIES", 1)])
def test_an_oversized_archive_is_refused(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(archives, limit, value)
    (tmp_path / "a.zip").write_bytes(zipped(["a.ipynb", "b.ipynb"], b" " * 10_000))
    with pytest.raises(CourseError, match="too large"):
        find(tmp_path / "a.zip")


def test_an_oversized_or_damaged_entry_affects_only_its_owner(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE", 10)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, text in {"a": "x" * 11, "b": "damaged", "c": "sound"}.items():
            archive.writestr(f"{name}.ipynb", text)
    (tmp_path / "a.zip").write_bytes((tmp_path / "a.zip").read_bytes().replace(b"dama", b"mana"))
    a, b, c = (work.notebooks[0] for work in find(tmp_path / "a.zip").values())
    for file, cause in ((a, "too large"), (b, "unreadable")):
        with pytest.raises(CourseError, match=cause):
            file.read()
    assert c.read() == b"sound"


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(CourseError, match="no submissions"):
        find(tmp_path)


def test_file_names_are_portable_and_distinct():
    names = ["a/b", "a:b", "a_b", "..", "CON", "aux.x", "x.", "y" * 300, "y" * 301, "Zoë O'Neil"]
    made = [file_name(name) for name in names]
    assert len(set(made)) == len(names)
    assert made[-1] == "Zoë O'Neil"
    for name in made:
        assert len(name) < 80 and not set(name) & set('/\\:*?"<>|')
        assert name.split(".")[0].upper() not in ("", "CON", "AUX")
