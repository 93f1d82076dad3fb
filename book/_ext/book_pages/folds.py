"""Fold what a first reading can skip on the site: optional sections, and each page's setup."""

from docutils import nodes
from sphinx.application import Sphinx

OPTIONAL = " (optional)"
FOLD = """<details class="pde-optional"><summary><span class="when-closed">Show</span><span
class="when-open">Hide</span> this section. The rest of the page does not need it.</summary>"""


def fold_optional_sections(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Mark the heading, and fold all beneath it. The lists of contents keep the plain words."""
    if app.builder.format != "html":
        return
    for section in doctree.findall(nodes.section):
        title = section[0] if section.children else None
        if isinstance(title, nodes.title) and title[-1].astext().endswith(OPTIONAL):
            words = nodes.Text(title[-1].astext().removesuffix(OPTIONAL) + " ")
            title[-1:] = [words, nodes.inline("", "optional", classes=["pde-mark"])]
            section.insert(1, nodes.raw("", FOLD, format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def name_setup_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Say what the folded cell holds, as no figure follows to explain it."""
    for cell in doctree.findall(nodes.container):
        if cell.get("hide_mode") and cell.astext().startswith("# Setup"):
            cell["prompt_show"], cell["prompt_hide"] = "Show the imports", "Hide the imports"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", name_setup_cells)
    app.connect("doctree-resolved", fold_optional_sections)
    return {"parallel_read_safe": True}
