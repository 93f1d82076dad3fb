"""pdelib.plain is the pages' own code, and each of its files stands alone."""

import ast
import doctest
import inspect
import io
import json
import re
import shutil
import subprocess
import sys
import tokenize
from functools import cache
from pathlib import Path

import pytest

from pdelib import plain

BOOK = Path(__file__).resolve().parents[2] / "book"
FILES = sorted(Path(plain.__file__).parent.glob("[!_]*.py"))

# Runs the examples in a file's docstrings, in a Python that cannot import pdelib or SciPy.
ALONE = """
import doctest, importlib, sys
sys.modules["pdelib"] = sys.modules["scipy"] = None
failed, tried = doctest.testmod(importlib.import_module(sys.argv[1]))
sys.exit(failed > 0 or tried == 0)
"""


def functions(source):
    """Yield the name and the text of each function at the top level of the source."""
    lines = source.splitlines(keepends=True)
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, "".join(lines[node.lineno - 1 : node.end_lineno])


def essence(source):
    """Return a function's code without its docstring and annotations, and its comments."""
    function = ast.parse(source).body[0]
    if ast.get_docstring(function):
        del function.body[0]
    function.returns = None
    for node in ast.walk(function):
        if isinstance(node, ast.arg):
            node.annotation = None
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = [token.string for token in tokens if token.type == tokenize.COMMENT]
    return ast.unparse(function), comments


@cache
def definitions():
    """Return the section, the tags and the text of every function that a chapter defines."""
    found = {}
    for page in BOOK.glob("ch*/*.ipynb"):
        section = ".".join(page.name.split("_")[:2])
        for cell in json.loads(page.read_text(encoding="utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                tags = cell["metadata"].get("tags", [])
                code = re.sub(r"(?m)^[%!].*", "", "".join(cell["source"]))  # IPython's commands
                for name, source in functions(code):
                    found.setdefault(name, []).append((section, tags, source))
    return found


@pytest.mark.parametrize("name", plain.__all__)
def test_one_page_derives_the_function_in_an_open_cell(name):
    function = getattr(plain, name)
    places = definitions().get(name, [])
    assert len(places) == 1, "one page defines it, and later pages import it"
    section, tags, source = places[0]
    assert "hide-input" not in tags
    assert essence(source) == essence(inspect.getsource(function))
    assert f"section {section}" in " ".join(function.__doc__.split())
    assert doctest.DocTestParser().get_examples(function.__doc__)


@pytest.mark.parametrize(("old", "new"), [("2 *", "3 *"), ("=1", "=2"), ("twice", "double")])
def test_only_docstrings_and_annotations_may_differ(old, new):
    page = "def f(x=1):\n    return 2 * x  # twice\n"
    module = 'def f(x: int = 1) -> int:\n    """Return 2x."""\n    return 2 * x  # twice\n'
    assert essence(page) == essence(module)
    assert essence(page.replace(old, new)) != essence(module)


def test_every_function_can_be_imported_from_the_package():
    names = [name for path in FILES for name, _ in functions(path.read_text(encoding="utf-8"))]
    assert sorted(names) == sorted(plain.__all__)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_works_when_copied_out(path, tmp_path):
    shutil.copy(path, tmp_path)
    command = [sys.executable, "-c", ALONE, path.stem]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr
