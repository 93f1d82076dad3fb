"""Give each figure its number, its caption and its alt text.

The caption is the comment that opens the figure's cell, ``# Figure: ...`` or ``# Slider: ...``,
which is also the line that JupyterLab shows of a folded cell.
"""

import re
from importlib.resources import files

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

logger = logging.getLogger(__name__)

# What goes before a picture, between it and its caption, and after that.
MARKUP = {
    "html": (
        '<figure class="pde-figure" id="figure-{n}">',
        "<figcaption>",
        "</figcaption></figure>",
    ),
    "latex": (
        r"\par\medskip\noindent\begin{{minipage}}{{\linewidth}}\centering",
        r"\par\medskip\small\leftskip=2em\rightskip=2em\parfillskip=0pt plus 1fil",
        r"\par\end{{minipage}}\par\medskip",
    ),
}


def parts(node: nodes.Element, kind: str) -> list[nodes.container]:
    """Return the parts of a notebook, within `node`, that MyST-NB gives this name."""
    return [part for part in node.findall(nodes.container) if part.get("nb_element") == kind]


def caption_of(code: str) -> str:
    """Return the caption that opens a cell, or '' if there is none."""
    comment = re.match(r"# (?:Figure|Slider):(.*(?:\n#.*)*)", code)
    words = comment[1].replace("\n#", " ").split() if comment else []
    return re.sub(r"(?<=[a-z])'(?=[a-z ])", "’", " ".join(words))


def figure_name(title: str, count: int) -> str:
    """Return the name of a page's figure, after its section number if it has one: 29.2-1."""
    section = re.match(r"\d+\.\d+", title)
    return f"Figure\N{NO-BREAK SPACE}{f'{section[0]}-' if section else ''}{count}."


def describe_pictures(app: Sphinx, doctree: nodes.document) -> None:
    """Read each description from the output's plain text, the only place where MyST-NB keeps it."""
    for output in parts(doctree, "mime_bundle"):
        text = "".join(form.astext() for form in output if form["mime_type"] == "text/plain")
        for image in output.findall(nodes.image):
            if text.startswith(("<Figure: ", "<Slider: ")):
                image["alt"] = text.partition(": ")[2].partition(">\n")[0].removesuffix(">")
            else:
                logger.warning(
                    'A figure has no alt text. End it with show("...").', location=output
                )


def caption_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Number the figures of a page from 1."""
    title, format = doctree.next_node(nodes.title), app.builder.format
    if title is None or format not in MARKUP:
        return
    count = 0
    for cell in parts(doctree, "cell_code"):
        caption = caption_of("".join(code.astext() for code in parts(cell, "cell_code_source")))
        shown = parts(cell, "mime_bundle")
        pictures = [output for output in shown if output.next_node(nodes.image)] or shown
        if not (caption and pictures):
            continue
        count += 1
        name = figure_name(title.astext(), count)
        text = nodes.paragraph("", "", nodes.strong(text=name), nodes.Text(f" {caption}"))
        start, middle, end = (
            nodes.raw("", markup.format(n=count), format=format) for markup in MARKUP[format]
        )
        output = pictures[0]
        output.parent.replace(output, [start, output, middle, text, end])


def lend_player(app: Sphinx, config: Config) -> None:
    """Give the site's sliders the Play button of pdelib's animations."""
    config.html_static_path.append(str(files("pdelib.display") / "animations.js"))
    app.add_js_file("animations.js")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", lend_player)
    app.connect("doctree-read", describe_pictures, priority=400)
    app.connect("doctree-read", caption_figures, priority=400)
    return {"parallel_read_safe": True}
