"""Score one student. The result is plain data, as it is stored in DIR/state/students."""

import re
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader.utils import determine_grade

from pdelib.course.files import CourseError
from pdelib.course.kernel import Outcome, Settings, run_cells
from pdelib.course.master import Master
from pdelib.course.merge import merge, read_cells
from pdelib.course.submissions import Submission

Result = dict[str, Any]
ADVICE = {
    "timeout": "It ran too long. Look for a loop that never ends.",
    "endless printing": "It kept printing. Look for a loop that never ends.",
    "out of memory": "It used too much memory. Look for a list or an array that keeps growing.",
    "kernel died": "Python crashed or was told to exit.",
    "asks for input()": "It called input(), and nobody is there to type.",
}


def unscored(*notes: str) -> Result:
    """A result with no points and the reasons why."""
    return {"notes": list(notes), "scores": {}, "messages": {}, "answers": {}, "cells": []}


def score_submission(master: Master, work: Submission, settings: Settings) -> Result:
    """Grade every notebook that the student handed in, and keep the best."""
    results = []
    for file in work.notebooks:
        try:
            result = score_notebook(master, read_cells(file.read()), settings)
        except CourseError as error:
            result = unscored(str(error))
        rank = sum(result["scores"].values()), sum(map(bool, result["answers"].values()))
        results.append(((*rank, len(result["scores"])), file.parts[-1], result))
    if not results:
        return unscored(
            *work.notes, f"no notebook: found {', '.join(work.others[:3]) or 'nothing'}"
        )
    _, best, result = max(results, key=lambda item: item[0])
    if len(results) > 1:
        names = ", ".join(name for _, name, _ in results)
        result["notes"].insert(0, f"multiple files ({names}): graded the best, {best}")
    result["notes"] = list(dict.fromkeys(work.notes + result["notes"]))
    return result


def score_notebook(master: Master, cells: list[NotebookNode], settings: Settings) -> Result:
    """Run the student's cells with the master's tests."""
    merged = merge(master, cells)
    result = unscored(*merged.notes) | {"answers": merged.answers}
    outcomes = run_cells([source for source, _, _ in merged.code], settings)
    for (source, test, name), outcome in zip(merged.code, outcomes, strict=True):
        kind, _, message = outcome.error.partition(": ")
        if outcome.fault:
            result["notes"].append(f"{outcome.fault} in {name}")
            message = f"This was stopped. {ADVICE[outcome.fault]}"
        elif kind == "NotImplementedError":
            message = "Not attempted: `raise NotImplementedError()` is still in the code."
        elif kind == "AssertionError":
            message = message or "A test failed."
        elif kind:
            message = outcome.error
            if kind == "ModuleNotFoundError":
                result["notes"].append(f"missing package in {name}: {message.split()[-1][:40]}")
            elif kind in ("SyntaxError", "IndentationError", "TabError"):
                result["notes"].append(f"syntax error in {name}")
        if test is not None:  # its traceback and output would show the hidden tests
            result["scores"][name] = points(test, outcome)
            result["messages"][name] = message
        elif source:
            shown = outcome.traceback if message == outcome.error else message
            cell = {"source": source, "text": outcome.text, "images": outcome.images}
            result["cells"].append(cell | {"error": shown})
    if result["scores"] and not any(result["scores"].values()) and not result["notes"]:
        blank = {source for source, test, _ in merged.code if test is None} <= {
            cell.source for cell in master.handout.cells
        }
        result["notes"].append("not attempted" if blank else "no test passed")
    return result


def points(test: NotebookNode, outcome: Outcome) -> float:
    """nbgrader's rule, partial credit included, except that a warning does not fail a test."""
    if outcome.fault or outcome.error:
        return 0.0
    # nbgrader gives full marks for a value that it cannot read, as NumPy's "np.float64(0.5)".
    text = re.sub(r"^(?:np\.\w+|array)\(([^,]*)(?:, dtype=\w+)?\)$", r"\1", outcome.value)
    value = {"output_type": "execute_result", "data": {"text/plain": text}}
    try:
        cell = from_dict({**test, "outputs": [value] if outcome.value else []})
        return float(determine_grade(cell)[0] or 0)
    except ValueError:  # the cell's value is more than its points, so it is not partial credit
        return float(test.metadata.nbgrader.points)
