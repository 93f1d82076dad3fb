"""Put the live labs in their pages.

In a notebook a lab is an admonition with the class and the name ``lab-rod`` or ``lab-plate``. Its
words are what JupyterLab and print show. On the site, the scripts of ``_static/labs`` fill the box.
A link to the box whose title holds settings, as in ``[try it](#lab-rod "lambda=0.6")``, becomes a
link that sets the lab up.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

STYLES = ["labs", "controls", "molecule"]
SHARED = ["numerics", "text", "settings", "controls", "canvas", "tasks", "frame"]
SCRIPTS = {"lab-rod": ["rod-view", "rod"], "lab-plate": ["plate-view", "plate-source", "plate"]}


def labs(doctree: nodes.document) -> list[tuple[str, nodes.admonition]]:
    """Return the name and the box of each lab in a page."""
    boxes = doctree.findall(nodes.admonition)
    return [(name, box) for box in boxes for name in box["classes"] if name.startswith("lab-")]


def lab_address(name: str, settings: str) -> str:
    """Return what follows a page's address in a link that sets its lab up."""
    return f"?lab={name.removeprefix('lab-')}&{settings}#{name}"


def mark_labs(app: Sphinx, doctree: nodes.document) -> None:
    """Check each lab's box, and give its prepared links their addresses."""
    for name, box in labs(doctree):
        if name not in SCRIPTS:
            fault = f"There is no lab called {name}. The labs are {' and '.join(SCRIPTS)}."
            logger.warning(fault, location=app.env.docname)
        elif box["ids"][:1] != [name]:
            fault = f"The box of {name} needs the option ':name: {name}', and can appear only once."
            logger.warning(fault, location=app.env.docname)
        else:
            box["classes"].append("live-lab")

    for link in list(doctree.findall(nodes.reference)):
        name = link.get("refid")
        if name in SCRIPTS and app.builder.format != "html":
            link.parent.replace(link, link.children)  # print has no lab to lead to
        elif name in SCRIPTS and "reftitle" in link:
            link["refuri"] = lab_address(name, link["reftitle"])
            link["internal"] = True
            del link["refid"], link["reftitle"]


def add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Give the styles and scripts only to a page that holds a lab."""
    found = [name for name, box in labs(doctree) if "live-lab" in box["classes"]] if doctree else []
    if found:
        for style in STYLES:
            app.add_css_file(f"labs/{style}.css", priority=900)
        for script in SHARED + [script for name in found for script in SCRIPTS[name]]:
            app.add_js_file(f"labs/{script}.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", mark_labs)
    app.connect("html-page-context", add_scripts)
    return {"parallel_read_safe": True}
