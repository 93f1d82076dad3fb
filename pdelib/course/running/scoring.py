"""Score one student, after checking that the master earns full marks on this computer."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from nbformat import NotebookNode

from pdelib.course.download.archives import File
from pdelib.course.download.submissions import Submission
from pdelib.course.failures import HIDDEN
from pdelib.course.files import SHORT, CourseError, Warn
from pdelib.course.master import Master, grade_id, has_tag
from pdelib.course.results import Result, Shown, unscored
from pdelib.course.running.answers import Writing
from pdelib.course.running.exam import Exam, Step
from pdelib.course.running.kernel import Outcome, Settings
from pdelib.course.running.notebooks import read_cells
from pdelib.course.running.plan import Plan

ADVICE = {
    "timeout": "It ran too long. Look for a loop that never ends.",
    "endless printing": "It kept printing. Look for a loop that never ends.",
    "out of memory": "It used too much memory. Look for a list or an array that keeps growing.",
    "kernel died": "Python crashed or was told to exit.",
    "asks for input()": "It called input(), and nobody is there to type.",
}
PAPERS = re.compile(r"\.(pdf|docx?|odt|pages|rtf|html?|md|heic)$", re.I)
NOT_HERE = ("ModuleNotFoundError", "ImportError", "FileNotFoundError", "OSError")
OF_VERSIONS = (*NOT_HERE, "AttributeError")  # what another version of a package often causes
# A status has to be read in one cell of a spreadsheet.
LONGEST_ERROR = 120  # characters
MOST_NAMES = 3  # of files
DECIMALS = 9  # of points: a sum of parts may miss the whole by a rounding error


def check_master(master: Master, settings: Settings, warn: Warn) -> Settings:
    """Run the master, and return the settings under which it earns full marks.

    Some tests cannot work apart from the student's names: one that deletes a function to see who
    calls it, or that checks an answer against random data. Those share the student's namespace.
    """
    failed, endings = _run_master(master, settings)
    for shared in (set(failed).intersection(endings), set(endings)):
        if failed:
            settings = replace(settings, shared=shared)
            failed, endings = _run_master(master, settings)
    for name, reason in failed.items():
        raise CourseError(f"The master itself fails here, in '{name}': {reason}")
    if settings.shared:
        warn(
            "These tests pass only among the student's own names, so what a student defines can "
            f"disturb them: {', '.join(sorted(settings.shared))}."
        )
    for name in endings:
        if _read_points(endings[name], master.points[name]) is None:
            warn(
                f"The test '{name}' ends in a value that is not a number of points, so only the "
                "same value earns them. If it is not meant to count, end its line with a semicolon."
            )
    return replace(settings, endings=endings)


def _run_master(master: Master, settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    """Why each failed cell of the master failed, and the value that each test ended in."""
    exam = Exam(master)
    steps = []
    for n, cell in exam.cells.items():
        name = grade_id(cell) or f"cell {n + 1}"
        test = n if n in exam.tests else None
        steps.append(Step(cell.source, name, test=test, may_fail=has_tag(cell, "raises-exception")))
    failed = {}
    endings = {}
    for step, outcome in zip(steps, exam.run(steps, settings, {}, secret=False), strict=True):
        if step.test is not None:
            endings[step.name] = outcome.value
            most = master.points[step.name]
            if outcome.error or _read_points(outcome.value, most) not in (most, None):
                failed[step.name] = outcome.error or f"it ends in {outcome.value}"
        if outcome.fault or (outcome.error and not step.may_fail):
            failed[step.name] = outcome.fault or outcome.error
    return failed, endings


def points(outcome: Outcome, most: float, ending: str) -> float | None:
    """What a test earns, given its `ending` in the master. None if its value cannot be read."""
    if outcome.fault or outcome.error:
        return 0.0
    if outcome.value == ending:
        return most
    if not outcome.value or _read_points(ending, most) is None:
        return None
    return _read_points(outcome.value, most)


def _read_points(value: str, most: float) -> float | None:
    """A test may end in nothing, in truth values, or in the number of points earned."""
    if "False" in value:
        return 0.0
    if re.fullmatch(r"|\W*(True\W*)+", value.replace("np.True_", "True")):
        return most
    with suppress(ValueError):
        earned = round(float(value), DECIMALS)
        if 0 <= earned <= most:
            return earned
    return None


def score_submission(master: Master, work: Submission, settings: Settings) -> Result:
    """Grade every notebook that the student handed in. The best code counts."""
    if not work.notebooks:
        found = ", ".join(file.name for file in work.others[:MOST_NAMES]) or "nothing"
        return unscored(*dict.fromkeys(work.notes), f"no notebook: found {found}")
    by_name = len({file.name for file in work.notebooks}) == len(work.notebooks)
    results: dict[str, Result] = {}
    for file in work.notebooks:
        try:
            result = score_notebook(master, read_cells(file.read()), settings, work.beside(file))
        except CourseError as error:
            result = unscored(str(error))
        results[file.name if by_name else file.path] = result

    # Of equal scores the last name wins, as "hw_final" follows "hw". One that ran beats none.
    best = max(reversed(results), key=lambda name: sum(results[name]["scores"].values() or [-1]))
    result = results[best]
    if len(results) > 1:
        result["notes"].insert(0, f"multiple files ({', '.join(results)}): graded the best, {best}")
    result["notes"] = [*dict.fromkeys(work.notes), *result["notes"]]

    # Nothing tells a draft from the final notebook, so the marker sees the writing of each.
    for question in result["answers"]:
        texts = {name: each["answers"].get(question, "") for name, each in results.items()}
        result["answers"][question] = _side_by_side(texts)
    result["elsewhere"] = _side_by_side({name: each["elsewhere"] for name, each in results.items()})
    for each in results.values():
        result["pictures"] |= each["pictures"]
    for file in work.others:
        if PAPERS.search(file.name):  # its fingerprint tells a new version from the old
            name = file.name.replace("`", "")
            result["elsewhere"] += f"\n\n*Also handed in:* `{name}` (version {file.hash[:SHORT]})"
    return result


def _earned(result: Result) -> float:
    return sum(result["scores"].values())


def _side_by_side(texts: dict[str, str]) -> str:
    """The texts of several files. If they differ, each stands under the name of its file."""
    files = {text: name.replace("`", "") for name, text in texts.items() if text}
    if len(files) == 1:
        return "".join(files)
    return "\n\n".join(f"**In `{name}`:**\n\n{text}" for text, name in files.items())


def score_notebook(
    master: Master, cells: list[NotebookNode], settings: Settings, beside: Mapping[str, File]
) -> Result:
    """Run the student's cells with the master's tests. `beside` are their other files."""
    plan = Plan(master, cells)
    steps = plan.steps()
    outcomes = plan.exam.run(steps, settings, beside)
    result = _score(plan, steps, outcomes, settings, beside)
    for other, notes in _other_readings(plan, steps, outcomes):
        if _earned(result) < master.max_score:
            again = _score(plan, other, plan.exam.run(other, settings, beside), settings, beside)
            if _earned(again) > _earned(result):
                result = again
                result["notes"] += notes
    if result["scores"] and not _earned(result) and not result["notes"]:
        blank = all(
            n is not None and plan.untouched(cell, n)
            for cell, n in zip(cells, plan.places, strict=True)
            if cell.cell_type == "code" and cell.source
        )
        result["notes"].append("not attempted" if blank else "no test passed")
    return result


def _other_readings(
    plan: Plan, steps: list[Step], outcomes: list[Outcome]
) -> Iterator[tuple[list[Step], list[str]]]:
    """Other fair ways to run a notebook that lost marks, each with what the status says of it."""
    stuck = {
        step.index: f"cell carried on: {step.name} (past {outcome.error[:LONGEST_ERROR]})"
        for step, outcome in zip(steps, outcomes, strict=True)
        if step.index is not None and step.ran and outcome.error.startswith(NOT_HERE)
    }
    notes = list(stuck.values())
    if stuck:
        yield [replace(step, carry_on=step.index in stuck) for step in steps], notes
    if changed := ", ".join(plan.changed_data()):
        restored = [
            replace(step, carry_on=step.index in stuck) for step in plan.steps(restore=True)
        ]
        yield restored, [*notes, f"given data changed: {changed} (the master's were put back)"]


def _score(
    plan: Plan,
    steps: list[Step],
    outcomes: list[Outcome],
    settings: Settings,
    beside: Mapping[str, File],
) -> Result:
    """The result of one run."""
    result = unscored(*plan.notes)
    scores = result["scores"]
    counted = {}  # the run of each test that counts, and each cell that the student's page shows
    for position, (step, outcome) in enumerate(zip(steps, outcomes, strict=True)):
        message = _message(outcome, step.test is not None)
        if step.test is not None:
            ending = settings.endings.get(step.name, "")
            earned = points(outcome, plan.master.points[step.name], ending)
            if earned is None:
                result["notes"].append(f"result not understood: {step.name} (it earns 0)")
                earned = 0.0
            if scores.get(step.name, earned) != earned:
                result["notes"].append(f"test run more than once: {step.name} (the best counts)")
            if earned > scores.get(step.name, -1):
                scores[step.name] = earned
                result["messages"][step.name] = message
                counted[step.name] = step, outcome
        elif step.shown and step.source:
            shown = Shown(
                source=step.source, text=outcome.text, images=outcome.images, error=message
            )
            result["cells"].append(shown)
            counted[str(position)] = step, outcome
    result["notes"] = list(dict.fromkeys([*result["notes"], *_notes(plan, counted.values())]))
    ran = {step.index: outcome for step, outcome in counted.values() if step.index is not None}
    writing = Writing(plan, ran, beside)
    return result | {
        "answers": writing.answers,
        "figures": writing.figures,
        "elsewhere": writing.elsewhere,
        "pictures": writing.pictures,
    }


def _message(outcome: Outcome, is_test: bool) -> str:
    """What the student's page says about a cell that failed."""
    kind, _, text = outcome.error.partition(": ")
    if outcome.fault:
        return f"This was stopped. {ADVICE[outcome.fault]}"
    if kind == "NotImplementedError":
        return "Not attempted: `raise NotImplementedError()` is still in the code."
    return text if is_test else outcome.traceback  # a test's traceback would show its code


def _notes(plan: Plan, runs: Iterable[tuple[Step, Outcome]]) -> Iterator[str]:
    """What the status says about the cells that failed."""
    only_here = defaultdict(list)  # by the error, since one missing function fails many cells
    for step, outcome in runs:
        kind, _, text = outcome.error.partition(": ")
        error = (outcome.error if step.test is None else text).rpartition("\n")[2][:LONGEST_ERROR]
        just_wrong = kind == "AssertionError" and text.startswith(HIDDEN)
        place = None if step.index is None else plan.places[step.index]  # None: a test, or added
        if outcome.fault:
            yield f"{outcome.fault} in {step.name}"
        elif kind in ("", "NotImplementedError") or just_wrong:
            continue
        elif step.ran:
            only_here[error].append(step.name)
        elif step.may_fail:
            continue
        elif kind == "ModuleNotFoundError":
            yield f"missing package in {step.name}: {error.rpartition(' ')[2]}"
        elif kind in ("SyntaxError", "IndentationError", "TabError"):
            yield f"syntax error in {step.name}"
        elif place in plan.exam.tested or (place is None and kind in OF_VERSIONS):
            yield f"error in {step.name}: {error}"
    for error, names in only_here.items():
        yield f"ran for the student, but fails here: {', '.join(names)} ({error})"
