"""The week's two commands: hand a master out, and take a class from the download to the upload."""

import os
import sys
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import cast

from tqdm import tqdm

from pdelib.course.download.archives import list_files
from pdelib.course.download.submissions import Submission, read_download
from pdelib.course.files import (
    CourseError,
    digest,
    from_disk,
    load_state,
    save_state,
    student_state,
)
from pdelib.course.marks.renaming import follow_files
from pdelib.course.marks.sheet import Sheet
from pdelib.course.marks.upgrade import upgrade
from pdelib.course.master import Master
from pdelib.course.reports.gradebook import Gradebook
from pdelib.course.reports.pages import write_pages
from pdelib.course.reports.summary import printable, summary
from pdelib.course.reports.upload import FEEDBACK, GRADEBOOK, write_upload
from pdelib.course.results import NOT_GRADED, Result, unscored
from pdelib.course.running.kernel import Settings
from pdelib.course.running.scoring import NOT_HERE, check_master, score_submission

LABELS = {"folders": "a folder or a file for each student", "files": "a row for each file"}
WAKE = 0.25  # seconds: Windows cannot interrupt a wait that has no timeout


def hand_out(paths: list[Path], out: Path, settings: Settings) -> None:
    """Do the work of ``pdelib assign``. A master that fails its own tests is not handed out."""
    for master in [Master(path) for path in paths]:
        try:
            check_master(master, settings, _warn)
        except CourseError as error:
            # It may only lack the data, the packages or the limits that it will be graded with.
            if not any(cause in str(error) for cause in (*NOT_HERE, "timeout", "out of memory")):
                raise CourseError(f"{master.path} was not handed out. {error}") from None
            _warn(
                f"{master.path} could not be checked. {error}\n"
                "To check it, grade it as a submission, with the options that it needs."
            )
        print(f"Wrote {master.assign(out)}")


def grade_class(args: Namespace) -> None:
    """Do the work of ``pdelib grade``, whose arguments are `args`."""
    _check_arguments(args)
    out = args.out
    master = Master(args.master)
    memory = Sheet(out, master, lambda _: None).memory  # refuse what is unreadable before the work

    # 1. Read the download.
    layout = args.layout or memory.layout
    download = read_download(args.submissions, _warn, layout, from_disk(master.path.stem))
    count = len(download.submissions)
    remembered = "" if args.layout or layout == "auto" else f" (--layout {layout}, as last time)"
    label = LABELS.get(download.layout, download.layout.title())
    print(f"Layout: {label}. Found {count} student{'s' * (count != 1)}.{remembered}", flush=True)
    book = args.gradebook and Gradebook(
        args.gradebook, from_disk(args.column), args.scale, master, download, _warn
    )
    upgrade(memory, download, out)

    # 2. Run the notebooks.
    results = _score_class(master, download.submissions, args)

    # 3. Enter the marks. Read the sheet afresh, since more may have been typed meanwhile.
    sheet = Sheet(out, master, _warn)
    sheet.memory.layout = layout
    sheet.put_back_lost(list(results))
    follow_files(sheet, download)
    rows = sheet.update(results)

    # 4. Write the pages, and the files to upload.
    write_pages(master, out, results, rows)
    lines = summary(master, results, rows)
    if own := ", ".join(sheet.own_columns()):
        lines += ["", f"Shown on no page: your columns {own}. Students see one headed 'comment'."]
    places = {"grades.csv": "Grades:", "feedback": "Feedback:"}
    if master.is_marked_by_hand:
        places["marking.html"] = "To mark:"
    if book:
        lines += ["", *write_upload(book, master, download, rows, out)]
        places |= {GRADEBOOK: "Upload:", FEEDBACK: ""}
    elif (out / GRADEBOOK).exists():
        _warn(
            f"Do not upload {out / GRADEBOOK} or {FEEDBACK}: they are from an earlier run. "
            "Add --gradebook to bring them up to date."
        )
    lines += ["", *(f"{label:10}{out / name}" for name, label in places.items())]
    print("\n".join(map(printable, lines)), flush=True)
    for fault in sheet.faults:  # last, where they are seen
        _warn(fault)


def _check_arguments(args: Namespace) -> None:
    if (args.column or args.scale) and not args.gradebook:
        raise CourseError("--column and --scale need --gradebook.")
    out = args.out.resolve()
    for given in filter(None, (args.submissions, args.data, args.gradebook)):
        if not given.exists():
            raise CourseError(f"{given} does not exist.")
        if out.is_relative_to(given.resolve()):
            raise CourseError(f"--out must lie outside {given}, which is never changed.")
        if given.resolve() in [out / name for name in (GRADEBOOK, FEEDBACK, "grades.csv")]:
            raise CourseError(f"{given} is a file that this command writes. Move or rename it.")
    if args.data and not args.data.is_dir():
        raise CourseError(f"--data must be a folder, and {args.data} is a file.")


def _score_class(
    master: Master, submissions: list[Submission], args: Namespace
) -> dict[str, Result]:
    """Every student's result: the stored one if nothing that it depends on has changed."""
    settings = Settings(args.timeout, args.memory, args.data)
    setting = _fingerprint(master, settings)
    results: dict[str, Result] = {}
    waiting = []
    for work in submissions:
        stamp = {"setting": setting, "files": work.fingerprint, "contents": work.contents}
        saved = load_state(student_state(args.out, work.student))
        results[work.student] = cast(Result, saved)
        if args.regrade or not stamp.items() <= saved.items():
            waiting.append((work, stamp))

    def grade(work: Submission, stamp: dict[str, str]) -> None:
        try:
            result = cast(Result, {**score_submission(master, work, settings), **stamp})
        except Exception as error:  # not saved, so the next run tries again
            result = unscored(f"{NOT_GRADED}: {error!r:.160}")
        else:
            save_state(student_state(args.out, work.student), result)
        results[work.student] = result

    if len(waiting) < len(submissions):
        print(f"{len(submissions) - len(waiting)} of {len(submissions)} were already graded.")
    if not waiting:
        return results
    settings = check_master(master, settings, _warn)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with (
        ThreadPoolExecutor(args.jobs or cores) as pool,
        tqdm(total=len(waiting), unit="student", smoothing=0) as bar,
    ):
        try:
            pending = {pool.submit(grade, *item) for item in waiting}
            while pending:
                done, pending = wait(pending, timeout=WAKE)
                for future in done:
                    future.result()
                    bar.update()
        finally:
            settings.stop.set()
            pool.shutdown(cancel_futures=True)
    return results


def _fingerprint(master: Master, settings: Settings) -> str:
    """Of all that a result depends on besides the student's files."""
    # A package's record is named after its version. Listing is far quicker than reading.
    packages = [record.name for path in sys.path if path for record in Path(path).glob("*.*-info")]
    return digest(
        [(c.source, c.metadata.get("nbgrader"), c.metadata.get("tags")) for c in master.cells],
        _contents(settings.data) if settings.data else [],
        settings.timeout,
        settings.memory,
        sys.version,
        sorted(packages),
        _contents(Path(__file__).parents[1]),  # pdelib's version changes only in a release
    )


def _contents(folder: Path) -> list[tuple[str, int, str]]:
    return [(file.path, file.size, file.hash) for file in list_files(folder, _warn)]


def _warn(message: str) -> None:
    print(printable(message), file=sys.stderr)
