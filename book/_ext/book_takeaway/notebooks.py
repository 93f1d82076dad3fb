"""Make the notebooks that leave the site: in plain Markdown, and with their figures."""

import posixpath
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
from book_pages.figures import caption_of, figure_name
from book_pages.labs import SCRIPTS, lab_address
from book_pages.source import quote
from jupyter_cache import get_cache
from sphinx.application import Sphinx

from pdelib.notebook.site import trim_traceback

from .markdown import Surroundings, plain

SECRET = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
THIS_SITE = "#site/"  # in JupyterLite, habits.js puts the site's address in its place
STILL = " *This picture becomes a slider when the cells are run.*"


def pages(app: Sphinx) -> dict[str, Path]:
    """Return the source of each page, by its path from the project's root."""
    sources = (Path(app.env.doc2path(name)) for name in sorted(app.env.found_docs))
    return {path.relative_to(app.srcdir).as_posix(): path for path in sources}


def offered(app: Sphinx) -> dict[str, Path]:
    """Return the files that the pages offer for download: the assignments, and data."""
    return {Path(name).as_posix(): Path(app.srcdir, name) for name in sorted(app.env.dlfiles)}


def is_master(path: Path) -> bool:
    """Tell whether a file is a notebook that still holds its solutions or hidden tests."""
    return path.suffix == ".ipynb" and bool(SECRET.search(path.read_text(encoding="utf-8")))


def portable(
    app: Sphinx, page: str, browser_files: Container[str]
) -> tuple[nbformat.NotebookNode, nbformat.NotebookNode]:
    """Return a page's notebook as a download, and for JupyterLite. They differ in their links."""
    notebook = _with_outputs(app, page)
    title = app.env.titles[page.removesuffix(".ipynb")].astext()
    numbers = {label: n for label, (_, n) in app.env.domaindata["math"]["objects"].items()}
    site = app.config.html_baseurl and f"{app.config.html_baseurl.rstrip('/')}/"

    def version(beside: Container[str], site: str) -> nbformat.NotebookNode:
        book = Surroundings(numbers, partial(_link, app, page, beside, site), quote)
        copy = deepcopy(notebook)
        for cell in copy.cells:
            if cell.cell_type == "markdown":
                cell.source = plain(cell.source, book)
        copy.cells = list(_captioned(copy.cells, title))
        return copy

    return version((), site), version(browser_files, site or THIS_SITE)


def _with_outputs(app: Sphinx, page: str) -> nbformat.NotebookNode:
    """Return a page's notebook, with the outputs of the build's run."""
    notebook = nbformat.read(Path(app.srcdir, page), as_version=4)
    with suppress(KeyError):  # it failed to run, which the build has reported
        cache = get_cache(app.config.book_cache)
        ran = cache.get_cache_bundle(cache.match_cache_notebook(notebook).pk).nb
        code = ([c for c in each.cells if c.cell_type == "code"] for each in (notebook, ran))
        for cell, result in zip(*code, strict=True):
            cell.outputs = [_for_any_reader(output) for output in result.outputs]
    return notebook


def _link(
    app: Sphinx, page: str, beside: Container[str], site: str, target: str, title: str
) -> str | None:
    """Return where a link can lead: to a file `beside` the notebook, to the `site`, or nowhere."""
    if urlsplit(target).scheme:
        return target
    folder = posixpath.dirname(page)
    if target in (labels := app.env.domaindata["std"]["anonlabels"]):
        docname, anchor = labels[target]
        name = Path(app.env.doc2path(docname, base=False)).as_posix()
    else:
        path, _, anchor = target.partition("#")
        name = posixpath.normpath(posixpath.join(folder, path)) if path else page
        docname = name.rpartition(".")[0]
        headings = app.env.metadata.get(docname, {}).get("myst_slugs", {})
        if unquote(anchor) in headings:  # MyST's name for a heading is not always its id
            _, anchor, _ = headings[unquote(anchor)]
    is_lab = anchor in SCRIPTS  # which runs only on the site
    if name != page and name in beside and not is_lab:
        return posixpath.relpath(name, folder)
    if site and name.endswith((".ipynb", ".md")):
        place = lab_address(anchor, title) if is_lab and title else f"#{anchor}"
        return f"{site}{docname}.html{place}".rstrip("#")
    return None


def _captioned(cells: list[nbformat.NotebookNode], title: str) -> Iterator[nbformat.NotebookNode]:
    """Follow each figure with its caption, of which a folded cell shows only the first line."""
    count = 0
    for cell in cells:
        yield cell
        if cell.cell_type == "code" and (caption := caption_of(cell.source)):
            count += 1
            caption = re.sub(r"[\\`*_<$\[]", r"\\\g<0>", caption)
            caption += STILL * cell.source.startswith("# Slider:")
            text = f"**{figure_name(title, count)}** {caption}"
            yield nbformat.v4.new_markdown_cell(text, id=f"caption-{count}")


def _for_any_reader(output: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop the markup that needs the site's scripts, and the paths of this computer."""
    if "image/png" in output.get("data", {}):
        output.data.pop("text/html", None)
    trim_traceback(output)
    return output
