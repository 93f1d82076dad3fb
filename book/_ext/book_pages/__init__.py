"""Turn what an author writes in a notebook into the boxes, folds and captions of a page.

To edit a page you need nothing in this folder: see book/reference/contributing.md.
"""

from sphinx.application import Sphinx

MODULES = ["exercises", "figures", "folds", "labs", "practice", "questions", "source", "units"]


def setup(app: Sphinx) -> dict[str, bool]:
    for module in MODULES:
        app.setup_extension(f"{__name__}.{module}")
    return {"parallel_read_safe": True}
