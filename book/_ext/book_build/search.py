"""Give the search page the book's prose, passage by passage, for _static/search.js.

Sphinx's own index drops numbers, and its excerpts are cut from a page's markup.
"""

import json
import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

NUMBER = r"\d+\.\d+"


def words(node: nodes.Node) -> str:
    """Return a node's text, with its formulas marked for MathJax."""
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.Text):
        return node.astext()
    if isinstance(node, nodes.raw):
        return ""
    if isinstance(node, nodes.row):  # each cell, after the heading of its column
        headings = node.parent.parent.next_node(nodes.row)
        cells = zip(map(words, headings), map(words, node), strict=False)
        return " · ".join(f"{name}: {cell}".removeprefix(": ") for name, cell in cells if cell)
    return "".join(map(words, node.children))


def problem_of(node: nodes.Node) -> str:
    """Return 'Problem 29.8' for that row of a table whose first column is headed 'Problem'."""
    if isinstance(node, nodes.row) and re.fullmatch(NUMBER, node[0].astext()):
        if node.parent.parent.next_node(nodes.entry).astext() == "Problem":
            return f"Problem {node[0].astext()}"
    return ""


def label_problems(app: Sphinx, doctree: nodes.document) -> None:
    """Give each problem's row an address."""
    for row in doctree.findall(problem_of):
        row["ids"].append(re.sub(r"\W", "-", problem_of(row).lower()))


def place_of(node: nodes.Element) -> tuple[str, str]:
    """Return the anchor and the heading of the nearest place that holds a node."""
    while node.parent is not None:
        if problem := problem_of(node):
            return node["ids"][0], problem
        if isinstance(node, addnodes.desc) and node[0]["ids"]:
            return node[0]["ids"][0], node[0]["ids"][0]
        if isinstance(node, nodes.section) and isinstance(node[0], nodes.title):
            is_page = isinstance(node.parent, nodes.document)
            return ("", "") if is_page else (node["ids"][0], words(node[0]))
        node = node.parent
    return "", ""


def is_passage(node: nodes.Node) -> bool:
    """Tell whether a node is a paragraph, or a row in the body of a table."""
    if isinstance(node, nodes.paragraph):
        return not isinstance(node.parent, nodes.entry)
    return isinstance(node, nodes.row) and isinstance(node.parent, nodes.tbody)


def kept(app: Sphinx, docname: str) -> Path:
    """Return where a page's passages are kept, for a build that does not write that page again."""
    return Path(app.doctreedir, "passages", f"{docname}.json")


def keep_passages(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    places: dict[tuple[str, str], list[str]] = {}
    for node in doctree.findall(lambda node: isinstance(node, nodes.section) or is_passage(node)):
        passages = places.setdefault(place_of(node), [])
        if is_passage(node) and (text := re.sub(r"[ \n]+", " ", words(node)).strip()):
            passages.append(text)
    page = [
        {"anchor": anchor, "heading": heading, "passages": passages}
        for (anchor, heading), passages in places.items()
    ]
    kept(app, docname).parent.mkdir(parents=True, exist_ok=True)
    kept(app, docname).write_text(json.dumps(page, ensure_ascii=False), encoding="utf-8")


def write_passages(app: Sphinx, error: Exception | None) -> None:
    """Write them as a script, which a page that is opened from the disk can load too."""
    if error or app.builder.format != "html":
        return
    book = {
        docname: {
            "title": words(app.env.titles[docname]),
            "places": json.loads(kept(app, docname).read_text(encoding="utf-8")),
        }
        for docname in app.env.collect_relations()  # in the order of the contents
    }
    script = f"globalThis.bookPassages = {json.dumps(book, ensure_ascii=False)};"
    Path(app.outdir, "_static", "passages.js").write_text(script, encoding="utf-8")


def add_scripts(app: Sphinx, page: str, *_: object) -> None:
    if page == "search":
        for script in (app.config.mathjax_path, "passages.js", "search.js"):
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", label_problems)
    app.connect("doctree-resolved", keep_passages, priority=400)  # before headings get their marks
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_passages)
    return {"parallel_read_safe": True}
