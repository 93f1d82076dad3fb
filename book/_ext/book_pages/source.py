"""Let ``literalinclude`` quote pdelib itself, wherever that is installed."""

from pathlib import Path
from types import SimpleNamespace

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.directives.code import LiteralInclude, LiteralIncludeReader
from sphinx.util.typing import ExtensionMetadata

import pdelib


def _file(name: str) -> str:
    return str(Path(pdelib.__file__).parents[1] / name[1:])


def quote(name: str, options: dict[str, str]) -> str:
    """Return the code that the directive shows of a file in the library."""
    settings = SimpleNamespace(source_encoding="utf-8")
    return LiteralIncludeReader(_file(name), {"dedent": None} | options, settings).read()[0]


class LibraryInclude(LiteralInclude):
    """A path that starts ``/pdelib/`` is in the library. A copy of the book has none beside it."""

    def run(self) -> list[nodes.Node]:
        name = self.arguments[0]
        if not name.startswith("/pdelib/"):
            return super().run()
        self.env.note_dependency(_file(name))
        if not (text := quote(name, self.options)):
            raise self.error(f"Nothing in {name} fits these options.")
        label = nodes.paragraph("", "", nodes.literal(text=name[1:]))
        return [label, nodes.literal_block(text, text, language="python")]


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("literalinclude", LibraryInclude, override=True)
    return {"parallel_read_safe": True}
