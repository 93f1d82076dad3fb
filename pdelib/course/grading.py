"""Grade a class: check the master, score whoever is new, then write the sheet and the pages."""

import hashlib
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import jinja2
from tqdm import tqdm

from pdelib.course.files import CourseError, digest, file_name, load_state, save_state, write
from pdelib.course.kernel import Settings, run_cells
from pdelib.course.master import Master, grade_id, is_test
from pdelib.course.scoring import Result, points, score_submission, unscored
from pdelib.course.sheet import Sheet, number
from pdelib.course.submissions import Submission, find_submissions


def grade_class(
    master: Master, source: Path, out: Path, settings: Settings, jobs: int, regrade: bool
) -> None:
    """Do the work of ``pdelib grade``."""
    for given in filter(None, (source, settings.data)):
        if not given.exists():
            raise CourseError(f"{given} does not exist.")
        if out.resolve().is_relative_to(given.resolve()):
            raise CourseError(f"--out must lie outside {given}, which is never changed.")
    submissions = find_submissions(source, _warn)
    Sheet(out, master, lambda _: None)  # refuse an unreadable sheet now, not after the work

    data = sorted(path for path in settings.data.rglob("*")) if settings.data else []
    setting = digest(
        [(cell.source, cell.metadata.get("nbgrader")) for cell in master.cells],
        [(path.name, _hash(path.read_bytes)) for path in data if path.is_file()],
        float(settings.timeout),
        float(settings.memory),
    )
    results: dict[str, Result] = {}
    waiting = []
    for work in submissions:
        files = [(file.parts[-1], _hash(file.read)) for file in work.notebooks]
        stamp = {"setting": setting, "files": digest(files, work.others, work.notes)}
        path = out / "state" / "students" / f"{file_name(work.student)}.json"
        results[work.student] = saved = load_state(path)
        if saved and saved["files"] != stamp["files"]:
            _warn(f"{work.student}'s files have changed. Check any marks that you typed for them.")
        if regrade or any(saved.get(key) != value for key, value in stamp.items()):
            waiting.append((work, path, stamp))

    def grade(work: Submission, path: Path, stamp: dict[str, str]) -> None:
        try:
            results[work.student] = score_submission(master, work, settings)
        except Exception as error:  # not saved, so the next run tries again
            results[work.student] = unscored(f"not graded, run again: {error!r}"[:200])
        else:
            save_state(path, results[work.student] | stamp)

    if len(waiting) < len(submissions):
        print(f"{len(submissions) - len(waiting)} of {len(submissions)} were already graded.")
    if waiting:
        _check_master(master, settings)
        with (
            ThreadPoolExecutor(jobs) as pool,
            tqdm(total=len(waiting), unit="student", smoothing=0) as bar,
        ):
            try:
                pending = {pool.submit(grade, *item) for item in waiting}
                while pending:  # Windows cannot interrupt a wait that has no timeout
                    done, pending = wait(pending, timeout=0.25)
                    for future in done:
                        future.result()
                        bar.update()
            finally:
                settings.stop.set()
                pool.shutdown(cancel_futures=True)

    rows = Sheet(out, master, _warn).update(results)  # read afresh: marks may have been typed
    _write_pages(master, out, results, rows)
    _summarise(master, out, results, rows)


def _hash(read: Callable[[], bytes]) -> str:
    try:
        return hashlib.sha256(read()).hexdigest()
    except CourseError as error:
        return str(error)


def _warn(message: str) -> None:
    print(message, file=sys.stderr)


def _check_master(master: Master, settings: Settings) -> None:
    """A missing package or a faulty test would otherwise cost the whole class its marks."""
    cells = [cell for cell in master.cells if cell.cell_type == "code"]
    for cell, outcome in zip(cells, run_cells([c.source for c in cells], settings), strict=True):
        short = is_test(cell) and points(cell, outcome) < cell.metadata.nbgrader.points
        if reason := outcome.fault or outcome.error or ("partial credit" if short else ""):
            name = grade_id(cell) or cell.source.partition("\n")[0]
            raise CourseError(
                f"Nobody was graded, because the master itself fails here, in '{name}': {reason}"
            )


def _write_pages(
    master: Master, out: Path, results: dict[str, Result], rows: dict[str, dict[str, str]]
) -> None:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("pdelib.course"), autoescape=True)
    pages.globals |= {"master": master, "number": number, "file_name": file_name}
    for student, result in results.items():
        page = pages.get_template("feedback.html")
        text = page.render(student=student, result=result, row=rows[student])
        write(out / "feedback" / f"{file_name(student)}.html", text)
    if not all(question.automatic for question in master.questions):
        page = pages.get_template("marking.html")
        write(out / "marking.html", page.render(results=results, rows=rows))


def _summarise(
    master: Master, out: Path, results: dict[str, Result], rows: dict[str, dict[str, str]]
) -> None:
    count = len(rows)
    width = max(len(question.name) for question in master.questions) + 2
    print(f"\n{master.title}: {count} student{'s' * (count != 1)}\n")
    for question in master.questions:
        name = question.name
        if question.automatic:
            marks = [number(row[name]) or 0 for row in rows.values()]
            full = sum(mark >= question.points for mark in marks)
            how = f"mean {sum(marks) / count:.2f} of {question.points:g}, {full} with full marks"
        else:
            answered = [s for s, result in results.items() if result["answers"].get(name)]
            left = sum(not rows[student][name].strip() for student in answered)
            how = f"written: {len(answered)} answered, {left} still to mark"
        print(f"  {name:{width}}{how}")
    if flagged := [student for student, result in results.items() if result["notes"]]:
        print("\nTo look at:")
        for student in flagged:
            notes = "; ".join(results[student]["notes"])
            print(f"  {student}: {''.join(filter(str.isprintable, notes))}")
    print(f"\nGrades:   {out / 'grades.csv'}\nFeedback: {out / 'feedback'}")
    if not all(question.automatic for question in master.questions):
        print(f"To mark:  {out / 'marking.html'}")
