"""Present a notebook's exercise headings as numbered boxes with folded solutions.

In a notebook an exercise is a heading, ``### Exercise 1: Title``, and its solution is everything
under ``#### Solution``, because a heading is the one thing under which JupyterLab can fold code
cells. This extension hands the same cells to sphinx-exercise. In print nothing can fold, so the
solutions move to a new page at the end of the chapter.
"""

import json
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

logger = logging.getLogger(__name__)

Cell = dict[str, Any]


def markdown(text: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def directive(name: str, argument: str = "", option: str = "") -> Cell:
    return markdown(f"~~~{{{name}}} {argument}\n{option}\n~~~")


def heading_and_body(cell: Cell) -> tuple[str, str]:
    text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
    heading, _, body = text.partition("\n")
    return heading, body


def arrange(app: Sphinx, docname: str, source: list[str]) -> None:
    """Rearrange a notebook's cells for the site or for print, as it is read."""
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        cells = notebook["cells"]
        cells = for_print(cells) if app.builder.name == "latex" else gated(cells, docname)
        notebook["cells"] = [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]
        source[0] = json.dumps(notebook | {"nbformat_minor": 5})


def for_print(original: list[Cell]) -> list[Cell]:
    """Move the solutions to the end."""
    cells: list[Cell] = []
    solutions: list[Cell] = []
    target, number = cells, 0
    for cell in original:
        heading, body = heading_and_body(cell)
        if heading.startswith(("## ", "### ")):
            target, number = cells, number + heading.startswith("### Exercise ")
        elif heading.startswith("#### Solution"):
            target, cell = solutions, markdown(f"### Solution to Exercise {number}\n{body}")
        target.append(cell)
    start = [directive("raw", "latex", "\\clearpage"), markdown("## Solutions")]
    return cells + start + solutions if solutions else cells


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
            number, _, title = heading.removeprefix("### Exercise ").partition(":")
            if number != str(count):
                logger.warning(f"{heading!r} should be 'Exercise {count}: ...'", location=docname)
            cells += [directive("exercise-start", title, f":label: {label}"), markdown(body)]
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


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", arrange)
    app.connect("doctree-read", separate_ids)
    app.connect("env-get-updated", number_by_page, priority=900)
    return {"parallel_read_safe": True}
