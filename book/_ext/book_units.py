"""Keep a number with its unit, and a formula with its punctuation, when a line breaks."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

UNIT = r"°[CF]|%|(?:[cm]?m|m?s|k?[WV]|N|Hz|cal|mg)\b"


def tie(app: Sphinx, doctree: nodes.document) -> None:
    """Change prose only: code, and the mathematics itself, are left alone."""
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.strong | nodes.emphasis):
            tied = re.sub(rf"(?<=\d) (?={UNIT})", "\N{NO-BREAK SPACE}", text)
            text.parent.replace(text, nodes.Text(tied))
    for formula in list(doctree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        found = isinstance(after, nodes.Text) and re.match(rf"( (?:{UNIT}))?[.,;:?)]*", after)
        if found and found[0] and app.builder.format == "html":
            formula.parent.replace(after, nodes.Text(after[found.end() :]))
            both = nodes.inline("", "", formula.deepcopy(), nodes.Text(found[0]), classes=["tied"])
            formula.parent.replace(formula, both)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", tie)
    return {"parallel_read_safe": True}
