"""The ``pdelib`` command. Each subcommand is a function, and imports what it needs when run."""

import argparse
import importlib.util
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from pdelib import __version__
from pdelib.course.copying import copy_book
from pdelib.course.files import CourseError, from_disk
from pdelib.errors import missing_extra

LAYOUTS = (
    "auto",
    "canvas",
    "moodle",
    "blackboard",
    "brightspace",
    "gradescope",
    "folders",
    "files",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the console cannot show
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args.run(args)
    except (CourseError, ImportError, OSError) as error:
        print(f"pdelib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\npdelib: interrupted. Run the same command to carry on.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pdelib", description="Tools for teaching with pdelib.")
    parser.add_argument("--version", action="version", version=f"pdelib {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    copy = commands.add_parser("copy", help="write the book's notebooks, keeping any you changed")
    copy.set_defaults(run=lambda args: copy_book(args.folder))
    copy.add_argument("folder", type=Path, metavar="DIR", help="where the copy goes")

    assign = commands.add_parser("assign", help="write the student version of a master notebook")
    assign.set_defaults(run=_assign)
    add = assign.add_argument
    add("masters", type=Path, nargs="+", metavar="MASTER.ipynb", help="with solutions and tests")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the student version")

    grade = commands.add_parser(
        "grade",
        help="grade a class, and write grades.csv and feedback pages",
        epilog="Submitted code runs with your rights: it can read, change and send whatever you "
        "can. The book's page 'For instructors' shows how to use a separate account or container.",
    )
    grade.set_defaults(run=_grade)
    add = grade.add_argument
    add("master", type=Path, metavar="MASTER.ipynb", help="with solutions and tests")
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a folder, a zip or one notebook")
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--gradebook", type=Path, metavar="CSV", help="Canvas's or Moodle's, to fill in a copy of")
    add("--column", default="", metavar="NAME", help="the gradebook's column, if it is in doubt")
    add("--scale", action="store_true", help="scale the totals to that column's maximum")
    add("--layout", choices=LAYOUTS, type=str.lower, help="how the files are named (auto)")
    add("--timeout", type=_positive, default=20, metavar="S", help="processor seconds a cell (20)")
    add("--memory", type=_positive, default=1000, metavar="MB", help="for each student (1000)")
    add("--jobs", type=_positive, metavar="N", help="students graded at once (one for each core)")
    add("--data", type=Path, metavar="DIR", help="files to copy beside each notebook as it runs")
    add("--regrade", action="store_true", help="run unchanged notebooks again too")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above zero")
    return int(text)


def _need_grading_extra(purpose: str, *more: str) -> None:
    if not all(map(importlib.util.find_spec, ("nbgrader", "ipykernel", "psutil", *more))):
        raise missing_extra("grading", purpose)
    # jsonschema loads this if it can, which takes seconds, to check a format that no notebook has.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _assign(args: argparse.Namespace) -> None:
    _need_grading_extra("Writing a student version")
    from pdelib.course.master import Master

    for master in [Master(path) for path in args.masters]:
        print(f"Wrote {master.assign(args.out)}")


def _grade(args: argparse.Namespace) -> None:
    _need_grading_extra("Grading", "turbohtml")
    from pdelib.course.grading import Options, grade_class
    from pdelib.course.kernel import Settings
    from pdelib.course.master import Master

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    settings = Settings(args.timeout, args.memory, args.data)
    if (args.column or args.scale) and not args.gradebook:
        raise CourseError("--column and --scale need --gradebook.")
    jobs, column = args.jobs or cores or 1, from_disk(args.column)
    options = Options(jobs, args.regrade, args.layout, args.gradebook, column, args.scale)
    grade_class(Master(args.master), args.submissions, args.out, settings, options)
