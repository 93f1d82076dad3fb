"""Present a notebook's exercise headings as numbered boxes with folded solutions.

In a notebook an exercise is a heading, ``### Exercise 1 (by hand): Title``, and its solution is
everything under ``#### Solution``, because a heading is the one thing under which JupyterLab can
fold code cells. This extension hands the same cells to sphinx-exercise.
"""

import json
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

logger = logging.getLogger(__name__)

Cell = dict[str, Any]

KINDS = ("by hand", "by computer", "to think about")


def markdown(text: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def directive(name: str, argument: str = "", option: str = "") -> Cell:
    return markdown(f"~~~{{{name}}} {argument}\n{option}\n~~~")


def heading_and_body(cell: Cell) -> tuple[str, str]:
    text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
    heading, _, body = text.partition("\n")
    return heading, body


def arrange(app: Sphinx, docname: str, source: list[str]) -> None:
    """Mark a notebook's exercises for the site, as it is read."""
    if app.builder.format == "html" and str(app.env.doc2path(docname)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        cells = gated(notebook["cells"], docname)
        notebook["cells"] = [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]
        source[0] = json.dumps(notebook | {"nbformat_minor": 5})


def gated(original: list[Cell], docname: str) -> list[Cell]:
    """Put sphinx-exercise's start and end markers where the headings are."""
    cells: list[Cell] = []
    inside, count, label = "", 0, ""
    for cell in original:
        heading, body = heading_and_body(cell)
        if inside and heading.startswith(("## ", "### ", "#### Solution")):
            cells.append(directive(f"{inside}-end"))
            inside = ""
        if heading.startswith("### Exercise "):
            inside, count = "exercise", count + 1
            label = f"ex-{docname.split('/')[-1].replace('_', '-')}-{count}"
            found = re.fullmatch(
                rf"### Exercise {count}(?: \(({'|'.join(KINDS)})\))?:(.*)", heading
            )
            if not found:
                wanted = f"'Exercise {count} (KIND): ...', where KIND is one of {KINDS}"
                logger.warning(f"{heading!r} should be {wanted}", location=docname)
            kind, title = found.groups() if found else (None, "")
            options = f":label: {label}" + (f"\n:class: {kind.replace(' ', '-')}" if kind else "")
            cells += [directive("exercise-start", title, options), markdown(body)]
        elif heading.startswith("#### Solution"):
            inside = "solution"
            options = f":label: {label}-solution\n:class: dropdown"
            cells += [directive("solution-start", label, options), markdown(body)]
        else:
            cells.append(cell)
    if inside:
        cells.append(directive(f"{inside}-end"))
    return cells


def number_by_page(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Start the exercises of every page at 1, as their headings do."""
    for kinds in env.toc_fignumbers.values():
        if "exercise" in kinds:
            kinds["exercise"] = {label: (n,) for n, label in enumerate(kinds["exercise"], 1)}
    return []


def separate_ids(app: Sphinx, doctree: nodes.document) -> None:
    """Give the body of each box its own id; sphinx-exercise gives them all the same one."""
    for n, section in enumerate(doctree.findall(nodes.section)):
        if section["ids"] in (["exercise-content"], ["solution-content"]):
            section["ids"] = [f"{section['ids'][0]}-{n}"]


def mark_kinds(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Turn sphinx-exercise's 'Exercise 1 (Title)' into 'Exercise 1 Title', and add the kind."""
    for box in doctree.findall(nodes.Element):
        if "exercise" in box.get("classes", []) and isinstance(title := box[0], nodes.title):
            title[:] = [nodes.inline("", "", *title[1:-1], classes=["exercise-name"])]
            for kind in KINDS:
                if kind.replace(" ", "-") in box["classes"]:
                    title += [nodes.Text(" "), nodes.inline("", kind, classes=["pde-mark"])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", arrange)
    app.connect("doctree-read", separate_ids)
    app.connect("doctree-resolved", mark_kinds)
    app.connect("env-get-updated", number_by_page, priority=900)
    return {"parallel_read_safe": True}
