"""Keep a number and its unit on one line."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

GAP = re.compile(r"(?<=\d) (?=°[CF]|%|(?:[cm]?m|m?s|k?[WV]|N|Hz|cal|mg)\b)")


def tie_units(app: Sphinx, doctree: nodes.document) -> None:
    """Use a no-break space in prose. Code and mathematics are left alone."""
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph | nodes.strong | nodes.emphasis):
            text.parent.replace(text, nodes.Text(GAP.sub("\N{NO-BREAK SPACE}", text)))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", tie_units)
    return {"parallel_read_safe": True}
