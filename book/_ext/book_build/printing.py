"""Fit the pages to print, where nothing folds or slides."""

import re
import shutil
from pathlib import Path
from typing import Any

import matplotlib
from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx


def latex(command: str) -> nodes.raw:
    return nodes.raw("", command, format="latex")


def drop_folded_code(app: Sphinx, doctree: nodes.document) -> None:
    """Leave folded code out. Retagging its cells would make the notebooks run again."""
    for node in list(doctree.findall(nodes.container)):
        folded = "tag_hide-input" in node.parent.get("classes", [])
        if folded and node.get("nb_element") == "cell_code_source":
            node.parent.remove(node)


def size_stills(app: Sphinx, doctree: nodes.document) -> None:
    """Give a slider's still its size, its settings and its reading."""
    for raw in list(doctree.findall(nodes.raw)):
        if not raw.astext().startswith('<div class="pde-slider"'):
            continue
        slider: Any = BeautifulSoup(raw.astext(), "html.parser")
        for image in raw.parent.parent.findall(nodes.image):
            image["width"] = slider.img["width"]
            image.parent += nodes.paragraph("", "", nodes.emphasis(text=slider.div["data-printed"]))


def drop_empty_paragraphs(app: Sphinx, doctree: nodes.document) -> None:
    """An empty cell of a table would double the height of its row."""
    for entry in doctree.findall(nodes.entry):
        entry[:] = [part for part in entry if part.children]


def move_solutions(app: Sphinx, doctree: nodes.document) -> None:
    """Gather the solutions on a new page at the end of the chapter."""
    solutions = nodes.section("", nodes.title(text="Solutions"), ids=["solutions"])
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext() == "Solution":
            if exercise := re.match(r"Exercise \d+", section.parent[0].astext()):
                section.parent.remove(section)
                section[0][:] = [nodes.Text(f"Solution to {exercise[0]}")]
                solutions += section
    if len(solutions) > 1:
        doctree.next_node(nodes.section).extend([latex(r"\clearpage"), solutions])


def run_in_terms(app: Sphinx, doctree: nodes.document) -> None:
    """Start each definition of the glossary with its term. Headings would waste paper."""
    if not app.env.docname.endswith("/glossary"):
        return
    for entry in list(doctree.findall(nodes.section)):
        if len(entry) > 1 and isinstance(entry[1], nodes.paragraph) and entry.parent is not doctree:
            term, *definition = entry.children
            definition[0][:0] = [
                nodes.strong("", "", *term.children, nodes.Text(":")),
                nodes.Text(" "),
            ]
            entry.parent.replace(entry, [nodes.target(ids=entry["ids"]), *definition])


def head_first_page(app: Sphinx, doctree: nodes.document) -> None:
    """Start the first page as a chapter. Its own title goes to the cover."""
    if app.env.docname == app.config.root_doc:
        section = doctree.next_node(nodes.section)
        section.insert(1, latex(r"\chapter{Welcome}"))


def start(app: Sphinx) -> None:
    """Join in if the build is for print, and lend it Matplotlib's font for the code."""
    if app.builder.name == "latex":
        steps = drop_folded_code, drop_empty_paragraphs, size_stills, move_solutions
        for step in (*steps, run_in_terms, head_first_page):
            app.connect("doctree-read", step, priority=450)  # after the figures are numbered
        Path(app.outdir).mkdir(parents=True, exist_ok=True)
        for font in Path(matplotlib.get_data_path()).glob("fonts/ttf/DejaVuSansMono*.ttf"):
            shutil.copy(font, app.outdir)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", start)
    return {"parallel_read_safe": True}
