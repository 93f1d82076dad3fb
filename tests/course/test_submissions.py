"""Who handed in what. The export names follow Canvas's and Moodle's own zip writers."""

import io
import unicodedata
import zipfile

import pytest

from pdelib.course import submissions
from pdelib.course.files import CourseError, file_name


def zipped(names, content=b"{}"):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, b"" if name.endswith("/") else content)
    return data.getvalue()


def find(source, warnings=None):
    found = submissions.find_submissions(source, ([] if warnings is None else warnings).append)
    return {work.student: work for work in found}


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
    assert {name: len(work.notebooks) for name, work in find(source).items()} == expected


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
    monkeypatch.setattr(submissions, limit, value)
    (tmp_path / "a.zip").write_bytes(zipped(["a.ipynb", "b.ipynb"], b" " * 10_000))
    with pytest.raises(CourseError, match="too large"):
        find(tmp_path / "a.zip")


def test_an_oversized_or_damaged_entry_affects_only_its_owner(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MAX_FILE", 10)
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
