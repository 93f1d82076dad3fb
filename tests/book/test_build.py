"""What the build refuses and what it remembers, shown on small books with the real settings."""

import os
import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup

from .project import ROOT, build, write_notebook

SLIDER = """
import matplotlib.pyplot as plt
from pdelib.notebook import Control, slider

@slider("A line.", a=Control("a", [1, 2]), b=Control("b", {values}))
def line(a, b):
    plt.plot([0, a, 1 / b])
    return f"{{a}} and {{b}}"
"""


def small_book(root, **notebooks):
    shutil.copy(ROOT / "_config.yml", root)
    for folder in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / folder, root / "book" / folder)
    first, *others = (f"book/{name}" for name in notebooks)
    chapters = f"chapters: {[{'file': name} for name in others]}" if others else ""
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: {first}\n{chapters}")
    for name, cells in notebooks.items():
        write_notebook(root / "book" / f"{name}.ipynb", f"# {name}", *cells)
    return root / "_build" / "html" / "book"


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article


def test_an_exception_at_the_last_slider_position_fails_the_build(tmp_path):
    small_book(tmp_path, good=["1 + 1"], bad=[SLIDER.format(values=[2, 1, 0])])
    result = build(tmp_path)
    assert result.returncode != 0
    assert "ZeroDivisionError" in result.stdout
    assert "The slider was at {'a': 1, 'b': 0}" in result.stdout


def test_warnings_fail_every_build_until_they_are_mended(tmp_path):
    figure = "import matplotlib.pyplot as plt\nplt.plot([0, 1])"
    small_book(tmp_path, page=[figure, "### Exercise 2: Misnumbered"])
    for _ in range(2):
        result = build(tmp_path)
        assert result.returncode != 0
        assert "A figure has no alt text" in result.stdout
        assert "should be 'Exercise 1" in result.stdout


def test_results_are_reused_until_the_library_changes(tmp_path):
    cell = "import uuid, pdelib\nprint(getattr(pdelib, 'EDITED', 'original'), uuid.uuid4())"
    site = small_book(tmp_path, page=[cell])
    library = shutil.copytree(ROOT / "pdelib", tmp_path / "pdelib")

    def output():
        result = build(tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        assert result.returncode == 0, result.stdout
        return read(site / "page.html").select_one(".cell_output").text.split()

    first = output()
    assert first[0] == "original"
    write_notebook(tmp_path / "book" / "page.ipynb", "# Only the prose has changed", cell)
    assert output() == first
    with (library / "__init__.py").open("a") as file:
        file.write("EDITED = 'edited'\n")
    assert output()[0] == "edited"


@pytest.fixture(scope="module")
def two_pages(tmp_path_factory):
    def cells(name):
        return [
            f"## Theory\n\n$$\nx = 1\n$$ (eq-{name})",
            SLIDER.format(values=[1, 2, 4]),
            "### Exercise 1: Sums\n\nAdd them.",
            "#### Solution",
            "print(4, end='', flush=True)\nprint(2)",
            "## Next\n\nThe end: 5 °C in 2 s, 3 steps, `4 m`. If $x = 1$ cm, stop.",
            "## Lists\n\n**a**, $b$, $c$",
        ]

    root = tmp_path_factory.mktemp("book")
    site = small_book(root, one=cells("one"), two=cells("two"))
    result = build(root)
    assert result.returncode == 0, result.stdout
    assert result.stdout.count("Using cached notebook") == 2, "a notebook was run twice"
    return site


def test_each_page_numbers_its_equations_and_exercises_from_one(two_pages):
    page = read(two_pages / "two.html")
    assert page.select_one(".eqno").text.startswith("(1)")
    assert (
        page.select_one(".exercise .admonition-title").text.split() == "Exercise 1 (Sums)".split()
    )


def test_a_number_keeps_its_unit_beside_it(two_pages):
    page = read(two_pages / "two.html")
    assert "5\xa0°C in 2\xa0s, 3 steps, 4 m. If \\(x = 1\\) cm, stop." in page.text
    assert [part.text for part in page.select(".tied")] == [r"\(x = 1\) cm,", r"\(b\),"]
    assert r"a, \(b\), \(c\)" in page.text


def test_a_solution_unfolds_to_show_its_results(two_pages, browser):
    with browser.new_page() as page:
        page.goto((two_pages / "two.html").as_uri())
        solution = page.locator(".solution")
        assert solution.locator(".cell_output pre").text_content().strip() == "42"
        assert "The end" not in solution.text_content()
        folded = solution.bounding_box()["height"]
        solution.locator("button.toggle-button").press("Enter")
        page.wait_for_function(f"document.querySelector('.solution').offsetHeight > {2 * folded}")


def test_print_has_captioned_stills_and_keeps_solutions_apart(tmp_path):
    exercises = [f"### Exercise {n}: Sums\n\nQuestion{n}" for n in (1, 2)]
    answers = [f"#### Solution\n\nAnswer{n}" for n in (1, 2)]
    cells = "## Exercises", exercises[0], answers[0], exercises[1], answers[1], "## Next\n\nOnwards"
    small_book(tmp_path, first=["## Preface"], page=[SLIDER.format(values=[4, 8]), *cells])
    notebook = nbformat.read(path := tmp_path / "book" / "page.ipynb", as_version=4)
    notebook.cells[1].metadata.tags = ["hide-input"]
    nbformat.write(notebook, path)
    result = build(tmp_path, "--builder", "latex")
    assert result.returncode == 0, result.stdout
    tex = (tmp_path / "_build" / "latex" / "book.tex").read_text(encoding="utf-8")
    parts = [r"\chapter{Welcome}", r"\sphinxincludegraphics[width=640", "a: 1; b: 4. 1 and 4"]
    parts += ["Question1", "Question2", "Onwards", r"\clearpage", "Answer1", "Answer2"]
    assert sorted(parts, key=tex.index) == parts
    assert "Control" not in tex


def test_two_controls_pick_the_right_frame(two_pages, browser):
    with browser.new_page() as page:
        page.goto((two_pages / "two.html").as_uri())
        for a, b, caption in [("1", "0", "2 and 1"), ("0", "2", "1 and 4"), ("1", "1", "2 and 2")]:
            page.get_by_role("slider", name="a").fill(a)
            page.get_by_role("slider", name="b").fill(b)
            assert page.locator(".pde-caption").inner_text().strip() == caption
