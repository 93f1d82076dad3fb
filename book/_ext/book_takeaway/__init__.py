"""Let the reader take a page further: run it in the browser, or download it with pdelib.

To edit a page you need nothing in this folder: see book/reference/contributing.md.
"""

from sphinx.application import Sphinx

MODULES = ["links", "publish"]


def setup(app: Sphinx) -> dict[str, bool]:
    for module in MODULES:
        app.setup_extension(f"{__name__}.{module}")
    return {"parallel_read_safe": True}
