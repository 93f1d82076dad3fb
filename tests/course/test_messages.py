"""What a failed test earns and says, in real kernels: to the student, and in the status."""

import json

import nbformat
import pytest

from pdelib.course.master import Master
from pdelib.course.running.kernel import Outcome, Settings, run_cells
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.scoring import check_master, points, score_notebook

from .helpers import grade, sheet

LIMITS = Settings(60, 2000)
CHECKS = "import numpy as np\nfrom pdelib.course import attempt, expect"
# The hidden input is 731, and the right value 1462.
HIDDEN = {  # name: (the hidden test, the student's function at that input, the message)
    "hint": (
        "expect('It', attempt(f, 731), 1462, (7310, 'Too big.'))",
        "return 10 * x",
        "It is not right yet. Too big.",
    ),
    "title": (
        "expect(f'f({731})', attempt(f, 731), 1462, otherwise='No.')",
        "return 1",
        "The result is not right yet. No.",
    ),
    "shape": (
        "expect('It', [attempt(f, 731)] * 731, [1462] * 731)",
        "return [1, 2]",
        "wrong shape",
    ),
    "entry": ("expect('It', [0] * 731 + [f(731)], [0] * 731 + [1462])", "return 1", "by hand"),
    "index": ("attempt(f, 731)", "return np.ones(2)[x]", "line 3:  return np.ones(2)[x]"),
    "raises": ("attempt(f, 731)", "raise KeyError(x)", "line 3:  raise KeyError(x)\nKeyError"),
    "exits": ("f(731)", "raise SystemExit(x)", "SystemExit"),
    "asserts": ("f(731)", "assert not x, x", "line 3:  assert not x, x"),
    "prints": (
        "assert f(731) == 1462, 'Try large numbers.'",
        "return print(x)",
        "Try large numbers.",
    ),
    "formats": ("assert f(731) == 1462, f'Not {1462}.'", "return 0", ""),
    "numpy": ("np.testing.assert_allclose(f(731), 1462)", "return 0", ""),
}


def make(tmp_path, questions):
    """A master and a student's notebook. Each question is a test, and the student's own f."""
    cells = [nbformat.v4.new_code_cell(CHECKS)]
    answers = {}
    for name, (test, answer) in questions.items():
        answers[f"{name}_code"] = answer
        model = "def f(x):\n    ### BEGIN SOLUTION\n    return 2 * x\n    ### END SOLUTION"
        for id, source, is_test in [(f"{name}_code", model, False), (name, test, True)]:
            role = dict(grade=is_test, solution=not is_test, locked=is_test, task=False)
            role |= dict(grade_id=id, schema_version=3) | ({"points": 2} if is_test else {})
            cells.append(nbformat.v4.new_code_cell(source, id=id, metadata={"nbgrader": role}))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "master.ipynb")
    master = Master(tmp_path / "master.ipynb")
    work = json.loads(json.dumps(master.handout))
    for cell in work["cells"]:
        cell["source"] = answers.get(cell["id"], cell["source"])
    return master, work


def score(master, work, settings=LIMITS):
    return score_notebook(master, read_cells(json.dumps(work).encode()), settings, {})


def as_run(work):
    return work | {"cells": [cell | {"execution_count": 1} for cell in work["cells"]]}


def hidden(test):
    return f"### BEGIN HIDDEN TESTS\n{test}\n### END HIDDEN TESTS"


def only_at_the_secret(line):
    return f"def f(x):\n    if x > 9:\n        {line}\n    return 2 * x"


@pytest.fixture
def secretive(tmp_path):
    questions = {
        name: (hidden(test), only_at_the_secret(line)) for name, (test, line, _) in HIDDEN.items()
    }
    loop = (
        f"xs = [1]\n{hidden('xs += [731]')}\nfor x in xs:\n    expect('It', attempt(f, x), 2 * x)"
    )
    questions["shares"] = loop, only_at_the_secret("return 0")
    questions["ends"] = hidden("[f(731)]"), only_at_the_secret("return x")
    questions["next"] = "expect('It', f(1), 2)", "f = abs"  # it makes no attempt of its own
    return make(tmp_path, questions)


def test_a_hidden_test_gives_its_hint_alone_in_every_output(secretive, tmp_path, save, capsys):
    master, work = secretive
    save(tmp_path / "in" / "ana.ipynb", as_run(work))
    assert grade(master.path, tmp_path / "in", tmp_path / "out") == 0
    assert sheet(tmp_path / "out")["ana"]["score"] == "0"
    result = json.loads((tmp_path / "out/state/students/ana.json").read_bytes())
    for name, (_, _, words) in HIDDEN.items():
        message = result["messages"][name]
        assert message.startswith("A hidden test failed.") and words in message, name
    outputs = [
        (tmp_path / "out" / name).read_text("utf-8") for name in ("grades.csv", "feedback/ana.html")
    ]
    printed = capsys.readouterr().out.replace(str(tmp_path), "")
    for text in (*outputs, printed, json.dumps(result["messages"])):
        assert "731" not in text and "1462" not in text


def test_so_does_one_that_runs_among_the_students_names(secretive):
    master, work = secretive
    result = score(master, as_run(work), Settings(60, 2000, shared=set(master.points)))
    assert "Too big." in result["messages"]["hint"]
    assert "731" not in json.dumps(result) and "1462" not in json.dumps(result)


VISIBLE = {  # name: (the test, the student's function, all that they are shown)
    "wrong": (
        "expect('It', attempt(f, np.array([1.0, 4])), [2, 8], ([1, 16], 'Do not square.'))",
        "def f(x):\n    return x**2",
        "Tried: f(x=array([1.0, 4.0]))\nYour result: array([1.0, 16.0])\n"
        "It is not right yet. Do not square.",
    ),
    "error": (
        "attempt(f, 3);",
        "def g(x):\n    return np.zeros(-x)\ndef f(x):\n    return g(x)",
        "Tried: f(x=3)\nIn f, line 4:  return g(x)\nIn g, line 2:  return np.zeros(-x)\n"
        "ValueError: negative dimensions are not allowed",
    ),
}


def test_a_visible_check_shows_the_same_few_lines_in_jupyter_and_in_the_feedback(tmp_path):
    questions = {name: case[:2] for name, case in VISIBLE.items()}
    cells = [CHECKS, *(source for test, answer in questions.values() for source in (answer, test))]
    outcomes = run_cells([(source, "") for source in cells], LIMITS, "", {})
    shown = [case[2] for case in VISIBLE.values()]
    assert [outcome.traceback for outcome in outcomes if outcome.error] == shown
    assert outcomes[2].error.startswith("AssertionError")
    questions["plain"] = "assert f(1) == 2", "def f(x):\n    return 1 / 0"
    shown.append("In f, line 2:  return 1 / 0\nZeroDivisionError: division by zero")
    assert list(score(*make(tmp_path, questions))["messages"].values()) == shown


ENDINGS = {  # name: (how the test ends, what f(x) = 3x earns, whether that is reported)
    "bool": ("f(3) == 6", 0, False),
    "numpy": ("np.isclose(f(3), 6)", 0, False),
    "long": ("f(np.eye(3000)[1500]) == 2 * np.eye(3000)[1500]", 0, False),
    "pair": ("f(0) == 0, np.isclose(f(1), 2)", 0, False),
    "none": ("f(3) == 6 or None", 0, True),
    "word": ("'pass' if f(3) == 6 else 'fail'", 0, True),
    "nan": ("2 if f(3) == 6 else np.nan", 0, True),
    "over": ("f(1)", 0, True),
    "value": ("f(3) ** -1 * 36 if f(3) == 6 else 1", 0, True),
    "part": ("np.float32(0.5) + 1.5 * (f(3) == 6)", 0.5, False),
    "true": ("f(0) == 0", 2, False),
    "object": ("assert f(0) == 0\nobject()", 2, False),
}


def test_a_last_value_that_says_wrong_earns_nothing_and_an_unreadable_one_is_reported(tmp_path):
    wrong = "def f(x):\n    return 3 * x"
    master, work = make(tmp_path, {name: (case[0], wrong) for name, case in ENDINGS.items()})
    warnings = []
    result = score(master, work, check_master(master, LIMITS, warnings.append))
    found = {
        name: (earned, f"result not understood: {name} (it earns 0)" in result["notes"])
        for name, earned in result["scores"].items()
    }
    assert found == {name: case[1:] for name, case in ENDINGS.items()}
    assert [warning.split("'")[1] for warning in warnings] == ["word", "value", "object"]


def test_parts_that_add_up_to_the_whole_earn_it():
    assert points(Outcome(value=repr(0.1 + 0.2)), 0.3, "0.3") == 0.3


def test_what_fails_here_but_ran_for_the_student_is_flagged_with_its_error(tmp_path):
    right = "\n    return 2 * x"
    master, work = make(
        tmp_path,
        {  # each stands for something that only a newer Python or NumPy has
            "name": ("assert f(1) == 2", f"def f(x: Later):{right}"),
            "syntax": ("pass", f"lazy! import math\ndef f(x):{right}"),
            "call": ("assert f(1) == 2", "def f(x):\n    return np.twice(x)"),
            "number": ("assert f(1) == 2, 'Not 2.'", "f = abs"),
            "secret": (hidden("f(731);"), only_at_the_secret("return round(x, newer=1)")),
            "wrong": (hidden("assert f(2) == 4"), "f = abs"),  # they could not have run this
        },
    )
    notes = score(master, as_run(work))["notes"]
    assert all(note.startswith("ran for the student, but fails here: ") for note in notes)
    assert [note.partition(": ")[2].partition(" (")[0] for note in notes] == [
        *("name_code", "name", "syntax_code", "call", "number", "secret")
    ]
    errors = ["'Later'", "'f'", "SyntaxError", "'twice'", "Not 2.", "TypeError"]
    assert all(error in note for error, note in zip(errors, notes, strict=True))
    # With the outputs cleared, nothing says that they ran. The likely signs are still noted.
    assert [note.partition(":")[0] for note in score(master, work)["notes"]] == [
        *("error in name_code", "syntax error in syntax_code", "error in call")
    ]
