"""The check that any cell can be run again finds each kind of fault, and warnings show plainly."""

import re

import nbformat

from .project import ROOT, python, write_notebook
from .record import record

SETUP = "import warnings, matplotlib.pyplot as plt\nfrom pdelib.notebook import *\nsetup_page()"
SLIDER = "@slider({!r}, n=Control('n', [0, 1]))\ndef line(n):\n    plt.plot([1, 2, n * {}])"
CELLS = [  # and whether each gives something else when it is run again
    (SETUP, False),
    ("T, height, ends, slope = 1, 1, [1], 1", False),
    ("print(T)", True),
    ("print(1 / T)", True),
    ("T = 1\nprint(T)", False),  # running this one again must not repair those above
    ("plt.plot([0, 1, height])\nshow('A line.')", True),
    ("plt.plot([0, 1])\nshow('A sound line.')", False),
    ("print(ends)", True),
    (SLIDER.format("Changed in place.", "ends[0]"), False),  # the same, until it is moved
    (SLIDER.format("Renamed.", "slope"), False),
    (SLIDER.format("Sound.", "3"), False),
    ("warnings.warn('Mind the step.')", False),
    ("T, height, slope = 0, 5, 5\nends[0] = 7", False),
]


def test_the_cells_and_sliders_that_differ_are_named(tmp_path):
    path = write_notebook(tmp_path / "page.ipynb", *(source for source, _ in CELLS))
    options = [
        "-p",
        "tests.book.again",
        "--nbval-lax",
        "--nbval-current-env",
        "--rootdir",
        tmp_path,
    ]
    said = python("-m", "pytest", *options, path, cwd=ROOT).stdout
    named = {int(n) for n in re.findall(r"^Cell (\d+) gives something else", said, re.MULTILINE)}
    assert named == {n for n, (_, differs) in enumerate(CELLS) if differs}, said
    assert "+ ZeroDivisionError" in said and "The picture differs." in said
    assert set(re.findall(r"^A slider draws something else (.*)", said, re.MULTILINE)) == {
        "after the whole run: Changed in place.",
        "when its cell is run again: Changed in place.",
        "when its cell is run again: Renamed.",
    }


def test_a_warning_shows_its_kind_and_message_once_in_each_cell(tmp_path):
    message = "T < 0 at <b>every</b> node. " * 4 + "Stop."
    warn = f"for n in range(3):\n    warnings.warn({message!r}, RuntimeWarning)"
    caught = f"with warnings.catch_warnings(record=True) as caught:\n    warnings.warn({message!r})"
    path = write_notebook(tmp_path / "p.ipynb", SETUP, warn, warn, f"{caught}\nprint(len(caught))")
    record(path)
    _, [first], [second], [count] = (cell.outputs for cell in nbformat.read(path, 4).cells)
    assert first == second
    lines = first.data["text/plain"].splitlines()
    assert " ".join(lines) == f"RuntimeWarning: {message}" and max(map(len, lines)) <= 80
    assert "T &lt; 0 at &lt;b&gt;every" in first.data["text/html"]
    assert count.text == "1\n"
