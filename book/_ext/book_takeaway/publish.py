"""Write what the Run and Download links lead to."""

import os
import shutil
from pathlib import Path

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ExtensionError

from .lite import build_lite, find_pyodide
from .notebooks import is_master, offered, pages, portable
from .wheels import pack_pdelib, wheel_name

OUTSIDE = """**Before you run this notebook,** it needs `pdelib`, the book's library, which is not \
on PyPI. {fetch} run this once in a new cell, with Python 3.11 or later:

```
%pip install {wheel} ipywidgets meshio scikit-fem
```"""
FETCH = (
    "Follow *Download pdelib* under the title of this page on the book's site, and put the file "
    "beside this notebook (in Colab, upload it under *Files*). Then"
)


def read_settings(app: Sphinx, config: Config) -> None:
    """Take the site's address and its Pyodide from the environment, and refuse a bad one early."""
    config.html_baseurl = os.environ.get("SITE_URL") or config.html_baseurl
    if folder := os.environ.get("PYODIDE"):
        config.book_pyodide = str(find_pyodide(Path(folder)))


def refuse_masters(app: Sphinx, _: object) -> None:
    """Stop before anything is written, since a warning would leave the file in the site."""
    for name, path in (pages(app) | offered(app)).items():
        if path.is_file() and is_master(path):
            raise ExtensionError(
                f"{name} holds solutions or hidden tests, so the site must not offer it. Link to "
                "the student version that `pdelib assign` writes."
            )


def note_for(app: Sphinx, page: str) -> str:
    """Say what a downloaded notebook needs."""
    wheel, site = wheel_name("pdelib"), app.config.html_baseurl.rstrip("/")
    note = OUTSIDE.format(
        fetch="To get it," if site else FETCH, wheel=f"{site}/wheels/{wheel}" if site else wheel
    )
    docname = page.removesuffix(".ipynb")
    data = [f"`{Path(name).name}`" for name, (on, _) in app.env.dlfiles.items() if docname in on]
    if data:
        note += f"\n\nPut these beside it too. The page links to each: {', '.join(sorted(data))}."
    return note


def publish(app: Sphinx, error: Exception | None) -> None:
    """Write the wheel, the notebooks to download, and JupyterLite."""
    if error or app.builder.format != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    listed = {name: path for name, path in (pages(app) | offered(app)).items() if path.is_file()}
    # Only what the site shows goes in the wheel: never a stray notebook, or a folder of grades.
    tools = [*root.glob("_*.yml"), *root.glob("book/_ext/**/*"), *root.glob("book/_static/**/*")]
    tools += root.glob("book/practice/questions/**/*.py")
    tools = [path for path in tools if path.is_file() and path.suffix != ".pyc"]
    shutil.rmtree(site / "wheels", ignore_errors=True)
    pack_pdelib(listed | {p.relative_to(root).as_posix(): p for p in tools}, site / "wheels")

    files = {name: path.read_bytes() for name, path in listed.items() if path.suffix != ".md"}
    for name in pages(app):
        if name.endswith(".ipynb"):
            alone, in_browser = portable(app, name, files)
            note = nbformat.v4.new_markdown_cell(note_for(app, name), id="getting-pdelib")
            alone.cells.insert(1, note)
            nbformat.write(alone, site / "_sources" / name)
            files[name] = nbformat.writes(in_browser).encode()
    if app.config.book_lite:
        build_lite(files, site, app.config.book_pyodide)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_lite", True, "html")
    app.add_config_value("book_pyodide", "", "")
    app.connect("config-inited", read_settings)
    app.connect("env-updated", refuse_masters)
    app.connect("build-finished", publish)
    return {"parallel_read_safe": True}
