"""The stored notebooks are in a state in which nbval and the build can be trusted."""

import copy
import re

import nbformat
import pytest

from .project import ROOT, pages, python, write_notebook
from .record import notebooks, tidy

RECORD = ROOT / "tests" / "book" / "record.py"


def faults(notebook):
    """Return what is wrong with a stored notebook."""
    found = set()
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if [cell.execution_count for cell in code] != list(range(1, len(code) + 1)):
        found.add("not run from top to bottom")  # nbval passes an unexecuted cell unseen
    if tidy(copy.deepcopy(notebook)).cells != notebook.cells:
        found.add("not stored by `make record`")
    for cell in code:
        if "nbval-skip" in cell.metadata.get("tags", []) or "NBVAL_" in cell.source:
            found.add("hidden from nbval")
    if any(re.search(r"[\x00-\x09\x0b-\x1f]", cell.source) for cell in notebook.cells):
        found.add("a control character, as when the backslash of LaTeX is taken for an escape")
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    headings = re.findall(r"^#{2,4} (?:Exercise (?=\d)|Solution$|Next$)", text, re.MULTILINE)
    order = "".join(heading.split()[1][0] for heading in headings)
    if "S" in order and not re.fullmatch("(ES)+N", order):
        found.add("each exercise needs a solution, and the last needs '## Next' after it")
    return found


def unlisted(root):
    """Return the pages under book/ that the table of contents leaves out."""
    files = [*notebooks(root / "book"), *(root / "book").rglob("*.md")]
    names = {path.relative_to(root).with_suffix("").as_posix() for path in files}
    hidden = re.compile(r"book/assignments/source/|.*\.ipynb_checkpoints")
    return {name for name in names if not hidden.match(name)} - set(pages(root))


def nbval(path):
    return python("-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", path.parent, path)


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_notebook_is_stored_properly(path):
    assert faults(nbformat.read(path, as_version=4)) == set()


@pytest.mark.parametrize("page", [p for p in pages() if (ROOT / f"{p}.ipynb").exists()])
def test_open_code_fits_the_page(page):
    cells = nbformat.read(ROOT / f"{page}.ipynb", as_version=4).cells
    shown = [cell for cell in cells if "hide-input" not in cell.metadata.get("tags", [])]
    code = [cell for cell in shown if cell.cell_type == "code"]
    assert [line for cell in code for line in cell.source.splitlines() if len(line) > 84] == []


def test_every_page_is_in_the_table_of_contents():
    assert unlisted(ROOT) == set()


def test_no_assignment_notebook_is_in_the_table_of_contents():
    assert {page for page in pages() if "assignments/" in page} <= {"book/assignments/index"}


def test_a_page_missing_from_the_table_of_contents_is_caught(tmp_path):
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/listed\n")
    for name in ("listed", "ch29/forgotten", "assignments/blank", "assignments/source/master"):
        write_notebook(tmp_path / "book" / f"{name}.ipynb", "# Title")
    assert unlisted(tmp_path) == {"book/ch29/forgotten"}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = write_notebook(
        tmp_path_factory.mktemp("recorded") / "page.ipynb",
        "# Title",
        "import matplotlib.pyplot as plt\nfrom pdelib.notebook import Control, show, slider",
        "print(f'{225 / 4:.2f}')",
        "plt.plot([0, 1])\nshow('A line.')",
        "@slider('A line.', n=Control('n', [1, 2]))\ndef line(n):\n    plt.plot([0, n])",
    )
    result = python(RECORD, path)
    assert result.returncode == 0, result.stdout
    return path


def test_a_recorded_notebook_holds_only_text_and_passes(recorded):
    notebook = nbformat.read(recorded, as_version=4)
    assert [cell.outputs[0].data for cell in notebook.cells[3:]] == [
        {"text/plain": "<Figure: A line.>"},
        {"text/plain": "<Slider: A line.>"},
    ]
    assert faults(notebook) == set()
    assert "4 passed" in nbval(recorded).stdout


def test_a_changed_number_fails_nbval(recorded, tmp_path):
    changed = tmp_path / "page.ipynb"
    changed.write_text(recorded.read_text().replace("56.25", "56.26"))
    result = nbval(changed)
    assert result.returncode == 1
    assert "Cell outputs differ" in result.stdout
    assert "1 failed, 3 passed" in result.stdout


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda cells: cells[2].update(execution_count=None, outputs=[]), "not run"),
        (lambda cells: cells[3].outputs[0].data.update({"image/png": "AAAA"}), "make record"),
        (lambda cells: cells[2].metadata.update(tags=["nbval-skip"]), "hidden from nbval"),
        (lambda cells: cells[0].update(source="### Exercise 1: A\n#### Solution"), "## Next"),
        (lambda cells: cells[0].update(source="$2 \times 3$"), "control character"),
    ],
    ids=["unexecuted", "picture", "skipped", "unfinished", "escaped"],
)
def test_a_spoilt_notebook_is_caught(recorded, spoil, fault):
    notebook = nbformat.read(recorded, as_version=4)
    spoil(notebook.cells)
    [found] = faults(notebook)
    assert fault in found


def test_a_failing_notebook_is_not_rewritten(tmp_path):
    path = write_notebook(tmp_path / "page.ipynb", "print(1)", "1 / 0")
    before = path.read_bytes()
    result = python(RECORD, path)
    assert result.returncode == 1
    assert "ZeroDivisionError" in result.stdout
    assert path.read_bytes() == before
