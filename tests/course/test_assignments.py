"""The six assignments: their marks, and what is handed out."""

import functools
import json
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from nbgrader.utils import is_solution

from pdelib.course.master import Master, is_test
from pdelib.course.running.kernel import Settings
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.scoring import score_notebook

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "book" / "assignments"
NAMES = sorted(path.stem for path in FOLDER.glob("source/*.ipynb"))


@functools.cache
def load(name):
    return Master(FOLDER / "source" / f"{name}.ipynb")


def secrets(name):
    """Lines of the master that students must not see, long enough not to occur by chance."""
    master = load(name)
    shown = "\n".join(cell.source for cell in master.handout.cells)
    lines = [line.strip() for cell in master.cells for line in cell.source.splitlines()]
    return [line for line in lines if len(line) > 40 and line not in shown]


def test_there_are_six():
    assert len(NAMES) == 6
    assert sorted(path.stem for path in FOLDER.glob("*.ipynb")) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_the_student_version_is_fresh_blank_and_downloadable(name, tmp_path):
    committed = json.loads((FOLDER / f"{name}.ipynb").read_bytes())
    cure = "run: pdelib assign book/assignments/source/*.ipynb --out book/assignments"
    assert committed == json.loads(load(name).assign(tmp_path).read_bytes()), cure
    text = "\n".join("".join(cell["source"]) for cell in committed["cells"])
    assert not any(cell.get("outputs") for cell in committed["cells"])
    for cell in load(name).cells:
        pattern = r"### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END"
        hidden = re.findall(pattern, cell.source, re.S)
        if is_solution(cell) or is_test(cell):
            assert (hidden or [cell.source])[0].strip() not in text
    assert f"<{name}.ipynb>" in (FOLDER / "index.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_the_master_scores_full_marks_and_the_blank_version_zero(name):
    master = load(name)

    def score(path):
        return score_notebook(master, read_cells(path.read_bytes()), Settings(120, 2000), {})

    with ThreadPoolExecutor(2) as pool:
        full, blank = pool.map(score, [master.path, FOLDER / f"{name}.ipynb"])
    worth = {q.name: q.points for q in master.questions if q.automatic}
    assert full["scores"] == worth and sum(worth.values()) == 14
    assert any(cell["images"] for cell in full["cells"])
    assert blank["scores"] == dict.fromkeys(worth, 0)
    assert blank["notes"] == ["not attempted"]
    assert list(blank["answers"].values()) == ["", "", ""]


@pytest.mark.parametrize("name", NAMES)
def test_the_points_in_the_headings_are_the_points_given(name):
    text = "\n".join(cell.source for cell in load(name).cells)
    for question in load(name).questions:
        assert f"# {question.heading} ({question.points:g} point" in text
    assert sum(question.points for question in load(name).questions) == 20


@pytest.mark.parametrize("name", NAMES)
def test_a_check_is_one_line_and_its_hints_are_folded_and_locked(name):
    for cell in load(name).handout.cells:
        if is_test(cell):
            assert re.fullmatch(r"check_(\w+)\(\1\)", cell.source)
        elif "expect(" in cell.source:
            assert cell.metadata.jupyter.source_hidden and cell.metadata.editable is False
            assert cell.source.startswith("# The checks.")


@pytest.mark.parametrize("name", NAMES)
def test_a_student_never_reads_dot_t_as_a_transpose(name):
    text = "\n".join(cell.source for cell in load(name).handout.cells)
    solutions = {"direct", "fine", "library", "finite_element(wool)"}  # whose T is a temperature
    assert set(re.findall(r"(\w+(?:\(\w+\))?|\W)\.T\b", text)) <= solutions


def test_the_wheel_holds_the_templates_and_no_secret(tmp_path):
    pytest.importorskip("hatchling")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        files = {name: wheel.read(name) for name in wheel.namelist()}
    assert "pdelib/course/reports/templates/feedback.html" in files
    assert_no_secret(files)


def test_the_built_site_holds_the_student_versions_and_no_secret():
    site = ROOT / "_build" / "html"
    if not (site / "book" / "assignments" / "index.html").exists():
        pytest.skip("the book is not built")
    assert {path.stem for path in site.glob("_downloads/*/*.ipynb")} >= set(NAMES)
    texts = [p for p in site.rglob("*") if p.suffix in (".html", ".ipynb", ".md", ".txt", ".py")]
    assert_no_secret({path.as_posix(): path.read_bytes() for path in texts})


def assert_no_secret(files):
    """Looks for a tenth of any master's lines: a chapter may share the odd line with a solution."""
    assert not [path for path in files if "assignments/source" in path]
    for name in NAMES:
        lines = secrets(name)
        assert len(lines) > 30
        for path, data in files.items():
            text = data.decode("utf-8", "replace")
            assert sum(line in text for line in lines) < len(lines) / 10, path
