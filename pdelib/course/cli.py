"""The ``pdelib`` command. Each subcommand is a function, and imports what it needs when run."""

import argparse
import importlib.util
import io
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pdelib import __version__
from pdelib.course.copying import copy_book
from pdelib.course.files import CourseError
from pdelib.errors import missing_extra

LAYOUTS = "auto canvas moodle blackboard brightspace gradescope folders files".split()
GRADING_EXTRA = "nbgrader ipykernel psutil turbohtml sphinx-mathjax-offline".split()
TIMEOUT = 20  # processor seconds for a cell: several times what the slowest sound answer needs
MEMORY = 1000  # MB for a student, so that a laptop can grade on all its cores
INTERRUPTED = 130  # the exit status that shells give to Ctrl+C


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
        return INTERRUPTED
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

    assign = commands.add_parser("assign", help="check a master, and write its student version")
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
    limit = partial(add, type=_positive)
    limit("--timeout", default=TIMEOUT, metavar="S", help=f"processor seconds a cell ({TIMEOUT})")
    limit("--memory", default=MEMORY, metavar="MB", help=f"for each student ({MEMORY})")
    limit("--jobs", metavar="N", help="students graded at once (one for each core)")
    add("--data", type=Path, metavar="DIR", help="files to copy beside each notebook as it runs")
    add("--regrade", action="store_true", help="run unchanged notebooks again too")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above zero")
    return int(text)


def _need_grading_extra(purpose: str) -> None:
    if not all(map(importlib.util.find_spec, GRADING_EXTRA)):
        raise missing_extra("grading", purpose)
    # jsonschema loads this if it can, which takes seconds, to check a format that no notebook has.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _assign(args: argparse.Namespace) -> None:
    _need_grading_extra("Writing a student version")
    from pdelib.course.grading import Settings, hand_out

    hand_out(args.masters, args.out, Settings(TIMEOUT, MEMORY))


def _grade(args: argparse.Namespace) -> None:
    _need_grading_extra("Grading")
    from pdelib.course.grading import grade_class

    grade_class(args)
