"""Where the book's parts are, and how the tests build it."""

import subprocess
import sys
from pathlib import Path

import nbformat
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[2]


def pages(root=ROOT):
    """Return the pages in the table of contents, as paths from the root with no suffix."""
    names = parse_toc_yaml(root / "_toc.yml")
    return [name.removesuffix(".ipynb").removesuffix(".md") for name in names]


def python(*arguments, **options):
    """Run this Python, and return the result with both of its streams in `stdout`."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        **options,
    )


def build(root, *flags, **options):
    """Build the book in `root` as ``make book`` does."""
    command = "from jupyter_book.cli.main import main; main()"
    return python("-c", command, "build", ".", "-W", "--keep-going", *flags, cwd=root, **options)


def write_notebook(path, *sources):
    """Write an unexecuted notebook. A source is Markdown if it starts with '#', or else code."""
    new = nbformat.v4
    cells = [(new.new_markdown_cell if s[0] == "#" else new.new_code_cell)(s) for s in sources]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path
