"""Present a notebook's exercise headings as numbered boxes with folded solutions.

In a notebook an exercise is a heading, ``### Exercise 1: Title``, and its solution is everything
under ``#### Solution``, because a heading is the one thing under which JupyterLab can fold code
cells. This extension hands the same cells to sphinx-exercise.
"""

import json
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

logger = logging.getLogger(__name__)


def markdown(text: str) -> dict[str, Any]:
    return {"cell_type": "markdown", "metadata": {}, "source": text}


def directive(name: str, argument: str = "", option: str = "") -> dict[str, Any]:
    return markdown(f"~~~{{{name}}} {argument}\n{option}\n~~~")


def gate_exercises(app: Sphinx, docname: str, source: list[str]) -> None:
    """Put sphinx-exercise's start and end markers where the headings are."""
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    cells: list[dict[str, Any]] = []
    inside, count, label = "", 0, ""
    for cell in notebook["cells"]:
        text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        heading, _, body = text.partition("\n")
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
    notebook["cells"] = [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]
    source[0] = json.dumps(notebook | {"nbformat_minor": 5})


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
    app.connect("source-read", gate_exercises)
    app.connect("doctree-read", separate_ids)
    app.connect("env-get-updated", number_by_page, priority=900)
    return {"parallel_read_safe": True}
