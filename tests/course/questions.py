"""The assignments' automatic questions, run in this process so that thousands of runs are cheap.

Each file in solutions/ has a table for each question of one assignment:

right     whole solutions, written unlike the model answer
wrong     rows of: words that the message must hold ("" if no mistake may be named), then pairs
          of text to find in the model answer and what a mistaken student writes in its place
sample    an expression for random arguments, on which two solutions are compared
symptoms  words of the hints that only describe the result, and so are true whatever its cause
"""

import ast
import contextlib
import functools
import json
import tomllib
import warnings
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
MASTERS = HERE.parents[1] / "book" / "assignments" / "source"
HANDOUTS = sorted(HERE.glob("data/handouts_*"))  # as released: never made again


def sources(path):
    """The source of each cell that has an nbgrader ID."""
    cells = json.loads(path.read_bytes())["cells"]
    return {
        cell["metadata"]["nbgrader"]["grade_id"]: "".join(cell["source"])
        for cell in cells
        if "nbgrader" in cell["metadata"]
    }


@functools.cache
def bounded(source):
    """Compile `source` so that a loop which never ends raises StopIteration."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.While | ast.For):
            node.body.insert(0, ast.parse("_turns.__next__()").body[0])
    return compile(tree, "answer", "exec")


class Question:
    def __init__(self, assignment, name, cells, table):
        self.assignment, self.name, self.cells = assignment, name, cells
        self.model, self.right = cells[f"{name}_code"], table["right"]
        self.function = ast.parse(self.model).body[0].name
        self.wrong = [(words, self.edited(*edits)) for words, *edits in table["wrong"]]
        self.returns_two = "Return (" in self.model
        self.symptoms = table.get("symptoms", [])
        visible, hidden = cells[name].split("### BEGIN HIDDEN TESTS")
        self.visible = compile(visible, "visible", "exec")
        self.hidden = compile("#" + hidden, "hidden", "exec")
        self.sample = compile("({sample})".format(**table), "sample", "eval")
        self.checks = compile(cells["checks"], "checks", "exec")
        defined = {getattr(node, "name", ""): node for node in ast.parse(cells["checks"]).body}
        calls = [
            node
            for node in ast.walk(defined[f"check_{self.function}"])
            if isinstance(node, ast.Call)
        ]
        checks = [call for call in calls if getattr(call.func, "id", "") == "expect"]
        self.hints = {pair.elts[1].value for call in checks for pair in call.args[3:]}
        answers = [text for key, text in cells.items() if key == "setup" or text.startswith("def ")]
        self.notebook = bounded("\n".join(answers))

    def __repr__(self):
        return f"{self.assignment}-{self.name}"

    def edited(self, *edits):
        source = self.model
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in source, f"{self}: the model answer no longer holds {old!r}"
            source = source.replace(old, new)
        return source

    @functools.cached_property
    def patience(self):
        """How many turns of its loops a solution gets: twice what any right one needs, and more."""
        needed = []
        for source in [self.model, *self.right]:
            names = self.solved(source, 10**6)
            with contextlib.suppress(Exception):  # that right solutions pass has its own test
                exec(self.cells[self.name], names)
            needed.append(next(names["_turns"]))
        return 2 * max(needed) + 400

    def solved(self, source="", turns=None):
        """The names in a notebook of model answers, after `source` has been run in it too."""
        names = {"_turns": iter(range(turns or self.patience))}
        exec(self.checks, names)
        exec(self.notebook, names)
        exec(bounded(source), names)
        return names

    def failure(self, tests, source):
        """The message that `tests` give a student who wrote `source`, or "" if they pass."""
        with warnings.catch_warnings(action="ignore"):
            try:
                exec(tests, self.solved(source))
            except Exception as error:
                return f"{type(error).__name__}: {error}"
        return ""

    def hint(self, message):
        """The named mistake in a message, if there is one."""
        return next((hint for hint in self.hints if message.endswith(f"yet. {hint}")), None)

    def agree(self, one, other):
        """Whether two solutions give the same results on random arguments."""
        for seed in range(12):
            a, b = self._result(one, seed), self._result(other, seed)
            if a.shape != b.shape or not np.allclose(a, b, rtol=1e-7, atol=1e-9, equal_nan=True):
                return False
        return True

    @functools.cache  # noqa: B019, since the questions live as long as the process
    def _result(self, source, seed):
        rng, names = np.random.default_rng(seed), self.solved(source)
        arguments = eval(self.sample, names | {"uniform": rng.uniform, "choice": rng.choice})
        with warnings.catch_warnings(action="ignore"):
            try:
                result = names[self.function](*arguments)
                parts = result if isinstance(result, tuple | list) else [result]
                return np.concatenate([np.ravel(part) for part in parts]).astype(float)
            except Exception:
                return np.array([])


QUESTIONS = [
    Question(path.stem, name, sources(MASTERS / f"{path.stem}.ipynb"), table)
    for path in sorted(HERE.glob("solutions/*.toml"))
    for name, table in tomllib.loads(path.read_text(encoding="utf-8")).items()
]
