"""Carry the description given to ``show`` or ``slider`` into the picture's alt text."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)


def describe_pictures(app: Sphinx, doctree: nodes.document) -> None:
    """Read each description from the output's plain text, the only place where MyST-NB keeps it."""
    for output in doctree.findall(nodes.container):
        if output.get("nb_element") != "mime_bundle":
            continue
        text = "".join(form.astext() for form in output if form["mime_type"] == "text/plain")
        for image in output.findall(nodes.image):
            if text.startswith(("<Figure: ", "<Slider: ")):
                image["alt"] = text.partition(": ")[2].partition(">\n")[0].removesuffix(">")
            else:
                logger.warning(
                    'A figure has no alt text. End it with show("...").', location=output
                )


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", describe_pictures)
    return {"parallel_read_safe": True}
