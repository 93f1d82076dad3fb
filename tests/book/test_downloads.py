"""What leaves the site: notebooks that any Jupyter can read, the wheel, and never a master."""

import json
import os
import sys
from importlib import import_module
from zipfile import ZipFile

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert.filters import markdown2html_mistune

from .project import ROOT, build, python, small_book, write_notebook

PAGE = [
    "## Theory\n\n$$\nx = 0\n$$\n\n$$\nx < 1\n$$ (eq-a)\n\n$$\ny = 2\n$$ (eq-b)\n\nBy {eq}`eq-b`.",
    "## Links\n\nSee [the `other`\npage](other.ipynb), {ref}`its part <part>`, "
    '[data](rod.csv "a, b"), '
    "[outside](https://example.org/a) and $[a](b)$ or `[a](b)`.\n\n```python\nx[0](1)\n```",
    "::::{admonition} Predict\n:class: tip\nWhich?\n\n:::{dropdown} If $x < 1$, *use* `a<b`\n"
    "**Right.** Since\n\n$$\nx = 3\n$$ (eq-c)\n:::\n"
    ":::{dropdown} No\n**Not quite.** No.\n:::\n::::",
    ":::{admonition} Lab\n:class: lab-rod\n:name: lab-rod\nA rod.\n:::\n\n"
    '[A task](#lab-rod "dx=2&run=no") on [a law](other.ipynb#fouriers-law).',
    "## Source\n\n```{literalinclude} /pdelib/errors.py\n:pyobject: ProblemError\n```",
    "# Figure: A *line* at $5.\nimport matplotlib.pyplot as plt\nfrom pdelib.notebook import show\n"
    "plt.plot([0, 1])\nshow('A line that rises.')",
]
SECRET = "x = 1\n### BEGIN SOLUTION\nx = 2\n### END SOLUTION"
BARE = os.environ | {"SITE_URL": "", "PYODIDE": ""}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    small_book(root, page=PAGE, other=["## Start\n\n(part)=\n## Part", "## Fourier's law"])
    (root / "book" / "rod.csv").write_text("1,2\n")
    (root / "book" / "grades.csv").write_text("ana,14\n")
    write_notebook(root / "book" / "my_master.ipynb", SECRET)
    return root


def download(root, **settings):
    result = build(root, env=BARE | settings)
    assert result.returncode == 0, result.stdout
    notebook = nbformat.read(root / "_build/html/_sources/book/page.ipynb", as_version=4)
    nbformat.validate(notebook)
    prose = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return notebook, BeautifulSoup(markdown2html_mistune(prose), "html.parser")


def test_a_download_reads_properly_without_myst(root):
    notebook, page = download(root)
    text = " ".join(page.text.split())
    assert r"$$ x = 0 $$ $$ x < 1 \tag{1} $$ $$ y = 2 \tag{2} $$ By (2)." in text
    assert "See the other page, its part, data, outside and $[a](b)$ or [a](b). x[0](1)" in text
    assert [link["href"] for link in page.select("p a")] == ["https://example.org/a"]
    first, second = page.select("blockquote details")
    assert first.summary.decode_contents() == r"If $x \lt  1$, <em>use</em> <code>a&lt;b</code>"
    assert r"\tag{3}" in first.text and second.strong.text == "Not quite."
    assert "class ProblemError(ValueError):" in text
    assert "Figure 1. A *line* at $5." in text
    assert set(notebook.cells[-2].outputs[0].data) == {"image/png", "text/plain"}


def test_a_download_says_how_to_get_pdelib_and_that_works(root, tmp_path):
    _, page = download(root)
    [wheel] = (root / "_build/html/wheels").iterdir()
    assert f"%pip install {wheel.name} ipywidgets" in page.text and "rod.csv" in page.text
    result = python("-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path, wheel)
    assert result.returncode == 0, result.stdout
    code = "import pdelib as p; print(p.__file__, p.classify(1, 0, 1))"
    assert python("-c", code, cwd=tmp_path).stdout.strip() == (
        f"{tmp_path / 'pdelib' / '__init__.py'} elliptic"
    )


def test_the_wheel_holds_only_what_the_site_shows(root):
    download(root)
    with ZipFile(next((root / "_build/html/wheels").iterdir())) as wheel:
        names = wheel.namelist()
    book = [name.removeprefix("pdelib_book/book/") for name in names if "_book/book/" in name]
    assert [n for n in book if not n.startswith("_")] == ["other.ipynb", "page.ipynb", "rod.csv"]


def test_a_site_that_knows_its_address_gives_it(root):
    _, page = download(root, SITE_URL="https://example.org/heat/")
    assert "%pip install https://example.org/heat/wheels/pdelib-" in page.text
    assert [link["href"] for link in page.select("p a")][:2] == [
        "https://example.org/heat/book/other.html",
        "https://example.org/heat/book/other.html#part",
    ]
    links = [link["href"].removeprefix("https://example.org/heat") for link in page.select("p a")]
    assert links[-3:] == [
        "/book/page.html#lab-rod",
        "/book/page.html?lab=rod&dx=2&run=no#lab-rod",
        "/book/other.html#fourier-s-law",
    ]


def test_a_page_that_offers_a_master_stops_the_build_before_it_is_copied(tmp_path):
    small_book(tmp_path, page=["## Work\n\n{download}`Assignment <master.ipynb>`"])
    write_notebook(tmp_path / "book" / "master.ipynb", SECRET)
    result = build(tmp_path, env=BARE)
    assert result.returncode != 0
    assert "book/master.ipynb holds solutions" in result.stdout
    assert list((tmp_path / "_build" / "html").rglob("*.ipynb")) == []


@pytest.fixture
def site_lite(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
    return import_module("book_takeaway.lite")


def test_pyodide_comes_from_its_own_cdn_unless_a_folder_is_named(site_lite):
    def address(own):
        [kernel] = site_lite.settings(own)["jupyter-config-data"]["litePluginSettings"].values()
        return kernel["pyodideUrl"]

    schema = (
        "labextensions/@jupyterlite/pyodide-kernel-extension/static/schema/kernel.v0.schema.json"
    )
    with open(os.path.join(sys.prefix, "share/jupyter", schema), encoding="utf-8") as file:
        assert address(False) == json.load(file)["properties"]["pyodideUrl"]["default"]
    assert address(True).startswith("./")


def test_a_folder_that_will_not_serve_as_pyodide_is_refused(site_lite, tmp_path):
    def lock(python):
        names = "numpy scipy matplotlib tqdm ipython micropip".split()
        packages = {name: {"file_name": "some.whl"} for name in names}
        text = json.dumps({"info": {"python": python}, "packages": packages})
        (folder / "pyodide-lock.json").write_text(text)

    folder = tmp_path / "pyodide"  # as the release unpacks
    with pytest.raises(Exception, match="holds no pyodide.mjs"):
        site_lite.find_pyodide(tmp_path)
    folder.mkdir()
    (folder / "pyodide.mjs").touch()
    lock("3.12.7")
    with pytest.raises(Exception, match="is for Python 3.12.7"):
        site_lite.find_pyodide(tmp_path)
    lock(f"3.{site_lite.PYODIDE_VERSION[1:3]}.2")
    with pytest.raises(Exception, match="lacks numpy"):
        site_lite.find_pyodide(tmp_path)
    (folder / "some.whl").touch()
    assert site_lite.find_pyodide(tmp_path) == site_lite.find_pyodide(folder) == folder
