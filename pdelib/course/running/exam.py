"""Run cells with the master's tests among them, each test apart: see `inside.examiner`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from nbgrader import utils

from pdelib.course.download.archives import File
from pdelib.course.master import Master, is_test, runs
from pdelib.course.running.kernel import Outcome, Settings, run_cells
from pdelib.course.running.names import definitions, names, tolerant

# The cell that prepares a kernel.
_START = """
import importlib, importlib.util, sys
spec = importlib.util.spec_from_file_location("_grader", {package!r})
sys.modules["_grader"] = grader = importlib.util.module_from_spec(spec)
shell = get_ipython()
importlib.import_module("_grader.running.inside.magics").adapt(shell)
Examiner = importlib.import_module("_grader.running.inside.examiner").Examiner
grader.examiner = Examiner(shell, *{arguments!r})
"""


@dataclass(frozen=True)
class Step:
    """One cell to run."""

    source: str
    name: str  # what a status calls it
    index: int | None = None  # where it stands in the student's notebook
    test: int | None = None  # where it stands in the master, if it is one of the master's tests
    may_fail: bool = False  # so that its error is not worth a status
    shown: bool = True  # on the feedback page
    ran: bool = False  # the student's copy was saved as having run without an error
    carry_on: bool = False  # past what only the student's computer has


class Exam:
    """How the master's cells depend on one another. Cells are known by their positions."""

    def __init__(self, master: Master) -> None:
        self.cells = {n: cell for n, cell in enumerate(master.cells) if runs(cell)}
        self.names = {n: names(cell.source) for n, cell in self.cells.items()}
        self.tests = [n for n, cell in self.cells.items() if is_test(cell)]
        self.answers = [n for n, cell in self.cells.items() if utils.is_solution(cell)]
        self.given = [n for n in self.cells if n not in self.tests + self.answers]
        self.tested = {n for test in self.tests for n in self.needs(test)}  # what marks rest on

    def run(
        self, steps: list[Step], settings: Settings, beside: Mapping[str, File], secret: bool = True
    ) -> list[Outcome]:
        """Run the steps in a new kernel, with the student's own files `beside` the notebook.

        Unless `secret`, the message of a hidden test may show its input and its right value.
        """
        cells = []
        for step in steps:
            whole = tolerant(step.source) if step.carry_on else step.source
            safe = definitions(step.source)
            if step.test is not None:
                shared = step.name in settings.shared
                whole = self._call(step.test, whole, shared)
                safe = self._call(step.test, f"### BEGIN HIDDEN TESTS\n{safe}", shared)
            cells.append((whole, safe))
        imports = [line for cell in self.names.values() for line in cell.imports]
        data = str(settings.data.resolve()) if settings.data else ""
        package = str(Path(__file__).parents[1] / "__init__.py")
        start = _START.format(package=package, arguments=(imports, data, secret))
        return run_cells(cells, settings, f"exec({start!r}, {{}})", beside)

    def _call(self, test: int, source: str, shared: bool) -> str:
        """The cell that runs a test, among the student's own names if it is `shared`."""
        needed = sorted(self.needs(test).intersection(self.given))
        given = [(n, self.cells[n].source, self._asked(n)) for n in needed]
        arguments = (source, None, []) if shared else (source, self._asked(test), given)
        return f"__import__('_grader').examiner.test{arguments!r}"

    def _asked(self, position: int) -> list[str]:
        """The names whose latest definition above this cell is the student's to write."""
        return sorted(name for name, n in self._definers(position).items() if n in self.answers)

    def needs(self, position: int) -> set[int]:
        """The cells above this one that define what it uses, and what those use in turn."""
        definers = self._definers(position)
        found = {n for n in self.given if n < position and self.names[n].open_ended}
        waiting = [position, *found]
        while waiting:  # a function finds its names when it is called, which may be as late as now
            user = waiting.pop()
            for known in (self._definers(user), definers):
                new = {known[name] for name in self.names[user].needed if name in known} - found
                found |= new
                waiting += new
        return found

    def data(self) -> set[str]:
        """The names from given cells on which some test depends, other than modules."""
        used = [self.names[n] for n in self.tested if n in self.given]
        theirs = {name for n in self.answers for name in self.names[n].defined}
        return {name for cell in used for name in cell.defined - cell.imported} - theirs

    def _definers(self, position: int) -> dict[str, int]:
        """For each name, the last cell above this one that defines it."""
        definers = {}
        for n, cell in self.names.items():
            modules = {line.split()[-1] for line in cell.imports if line.startswith("import ")}
            for name in cell.defined - (modules if n in self.answers else set()):
                if n < position:
                    definers[name] = n
        return definers
