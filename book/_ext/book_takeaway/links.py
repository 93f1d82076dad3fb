"""The Run and Download links under a page's title."""

import html
from pathlib import Path
from urllib.parse import quote

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from .wheels import wheel_name


def run_link(docname: str, notebook: str, words: str, label: str = "") -> str:
    address = f"{'../' * docname.count('/')}lite/notebooks/index.html?path={quote(notebook)}"
    named = f' aria-label="{html.escape(label)}"' if label else ""
    return f'<a class="pde-run" href="{address}" target="_blank"{named}>{words}</a>'


def add_links(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Put a Run link under a notebook's title, and before each notebook that a page offers."""
    if app.builder.format != "html":
        return
    root, links = "../" * docname.count("/"), []
    for download in list(doctree.findall(addnodes.download_reference)):
        if download["reftarget"].endswith(".ipynb") and app.config.book_lite:
            name = Path(app.env.relfn2path(download["reftarget"], docname)[0]).as_posix()
            link = run_link(docname, name, "Run", f"Run {download.astext()}")
            download.parent.insert(download.parent.index(download), _raw(f"{link} "))
        if download["reftarget"].endswith(".ipynb"):
            links = [_wheel_link(root)]
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        links = [run_link(docname, f"{docname}.ipynb", "Run this page")] * app.config.book_lite
        source = f"{root}_sources/{quote(docname)}.ipynb"
        links += [f'<a href="{source}" download>Download the notebook</a>', _wheel_link(root)]
    if links and (title := doctree.next_node(nodes.title)):
        bar = _raw(f'<p class="pde-take">{" ".join(links)}</p>')
        title.parent.insert(title.parent.index(title) + 1, bar)


def _wheel_link(root: str) -> str:
    return f'<a href="{root}wheels/{wheel_name("pdelib")}" download>Download pdelib</a>'


def _raw(markup: str) -> nodes.raw:
    return nodes.raw("", markup, format="html")


def drop_thebe(app: Sphinx, *_: object) -> None:
    """Jupyter Book loads Thebe, which nothing here uses, and twice, which is a script error."""
    if app.builder.format == "html":
        app.builder._js_files[:] = [
            script
            for script in app.builder._js_files
            if "thebe" not in f"{script.filename}{script.attributes.get('body')}".lower()
        ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", add_links)
    app.connect("html-page-context", drop_thebe)
    return {"parallel_read_safe": True}
