"""Keep a number with its unit, and a formula with its punctuation, when a line breaks."""

import re
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

UNIT = r"°[CF]|%|(?:[cm]?m[²³]?|m?s|min|k?[WVJN]|[kMG]?Pa|K|Hz|cal|[mk]g)\b"


def tie_units(app: Sphinx, doctree: nodes.document) -> None:
    """Change prose only: code, and the mathematics itself, are left alone."""
    prose = nodes.paragraph | nodes.strong | nodes.emphasis
    for parent in doctree.findall(lambda node: isinstance(node, prose)):
        parts: list[nodes.Node] = []
        for is_text, run in groupby(parent.children, lambda node: isinstance(node, nodes.Text)):
            if is_text:  # each line of the source is a node of its own
                parts.append(nodes.Text(re.sub(rf"(?<=\d)\s(?={UNIT})", "\xa0", "".join(run))))
            else:
                parts += run
        parent[:] = parts


def tie_formulas(app: Sphinx, doctree: nodes.document) -> None:
    """Wrap a formula with its unit and punctuation, since a browser would break after it."""
    if app.builder.format != "html":
        return
    for formula in list(doctree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        found = isinstance(after, nodes.Text) and re.match(rf"( (?:{UNIT}))?[.,;:?)]*", after)
        if found and found[0]:
            both = nodes.inline("", "", formula.deepcopy(), nodes.Text(found[0]), classes=["tied"])
            n = formula.parent.index(formula)  # by place: `after` may equal some earlier text
            formula.parent[n : n + 2] = [both, nodes.Text(after[found.end() :])]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", tie_units)
    app.connect("doctree-read", tie_formulas)
    return {"parallel_read_safe": True}
