"""Run notebooks and store their text outputs, which nbval then holds them to.

Usage: python tests/book/record.py [NOTEBOOK ...]    (by default, every notebook of the book)
"""

import os
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbval.plugin import coalesce_streams

from pdelib.notebook.site import trim_traceback

BOOK = Path(__file__).resolve().parents[2] / "book"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def notebooks(book=BOOK):
    """Return the notebooks that run: all but the blank student versions of the assignments."""
    return [
        path
        for path in sorted(book.rglob("*.ipynb"))
        if path.parent != book / "assignments" and ".ipynb_checkpoints" not in path.parts
    ]


def tidy(notebook):
    """Keep only the outputs that are text, and fold in JupyterLab what the book folds."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.update(nbformat.from_dict(METADATA))
    for cell in notebook.cells:
        for key in ("execution", "collapsed", "scrolled", "jupyter", "jp-MarkdownHeadingCollapsed"):
            cell.metadata.pop(key, None)
        if "hide-input" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "markdown" and cell.source.startswith("#### Solution"):
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {
                    kind: text
                    for kind, text in output.data.items()
                    if kind.startswith("text/") and not re.search("data:(image|text)/", text)
                }
                output.metadata = {}
            trim_traceback(output)
    return notebook


def record(path):
    """Run one notebook, and rewrite it only if every cell succeeds."""
    notebook = nbformat.read(path, as_version=4)
    environment = os.environ | {"TQDM_DISABLE": "1", "PDELIB_BOOK_BUILD": ""}
    client = NotebookClient(notebook, timeout=300, kernel_name="python3", record_timing=False)
    client.execute(cwd=str(path.parent), env=environment)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = coalesce_streams(cell.outputs)
    path.write_text(nbformat.writes(tidy(notebook)) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:]] or notebooks()
    for path in paths:
        if path.suffix != ".ipynb" or not path.is_file():
            sys.exit(f"{path} is not a notebook. {__doc__.splitlines()[2]}")
    for path in paths:
        try:
            record(path)
        except CellExecutionError as error:
            sys.exit(f"{error}\n{path} was left as it was.")
        print(f"Recorded {path}")
