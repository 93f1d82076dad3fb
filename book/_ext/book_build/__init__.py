"""Work on the book as a whole: run its notebooks, prepare its search, and fit it to print.

To edit a page you need nothing in this folder: see book/reference/contributing.md.
"""

from sphinx.application import Sphinx

MODULES = ["execution", "printing", "search"]


def setup(app: Sphinx) -> dict[str, bool]:
    for module in MODULES:
        app.setup_extension(f"{__name__}.{module}")
    return {"parallel_read_safe": True}
