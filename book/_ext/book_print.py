"""Fit the pages to print, where nothing folds or slides."""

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


def caption_stills(app: Sphinx, doctree: nodes.document) -> None:
    """Give a slider's still the size, the settings and the caption that it starts with online."""
    for raw in list(doctree.findall(nodes.raw)):
        if not raw.astext().startswith('<div class="pde-slider"'):
            continue
        slider: Any = BeautifulSoup(raw.astext(), "html.parser")
        settings = [f"{c['aria-label']}: {c['aria-valuetext']}" for c in slider.select("input")]
        caption = f"{'; '.join(settings)}. {slider.select_one('.pde-caption span').text}"
        for image in raw.parent.parent.findall(nodes.image):
            image["width"] = slider.img["width"]
            image.parent += latex(r"\par\nopagebreak")
            image.parent += nodes.paragraph("", "", nodes.emphasis(text=caption.strip()))
            image.parent += latex(r"\medskip")


def head_first_page(app: Sphinx, doctree: nodes.document) -> None:
    """Start the first page as a chapter. Its own title goes to the cover."""
    if app.env.docname == app.config.root_doc:
        section = doctree.next_node(nodes.section)
        section.insert(1, latex(r"\chapter{Welcome}"))


def start(app: Sphinx) -> None:
    """Join in if the build is for print, and lend it Matplotlib's font for the code."""
    if app.builder.name == "latex":
        for step in (drop_folded_code, caption_stills, head_first_page):
            app.connect("doctree-read", step)
        Path(app.outdir).mkdir(parents=True, exist_ok=True)
        for font in Path(matplotlib.get_data_path()).glob("fonts/ttf/DejaVuSansMono*.ttf"):
            shutil.copy(font, app.outdir)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", start)
    return {"parallel_read_safe": True}
