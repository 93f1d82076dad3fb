"""Plan a run: the student's cells in the student's order, with the master's tests among them."""

from nbformat import NotebookNode
from nbgrader import utils

from pdelib.course.master import Master, grade_id, has_tag, is_test, runs
from pdelib.course.running.exam import Exam, Step
from pdelib.course.running.names import names
from pdelib.course.running.notebooks import as_handed_out, defined, identify


class Plan:
    """What to run for one notebook, and what was amiss in it.

    A test runs where the student's copy of it stands. When that is in doubt, it runs at each
    likely place, and the best result counts.
    """

    def __init__(self, master: Master, cells: list[NotebookNode]) -> None:
        self.master = master
        self.cells = cells
        self.exam = Exam(master)
        self.handout = master.handout.cells
        self.places = identify(master, cells)
        self.version = cells[0].metadata.handout if cells else None  # of their handout, if known
        self.current = self.version == master.handout.metadata.pdelib["handout"]
        self.notes: list[str] = []
        if any("\ufffd" in cell.source for cell in cells):
            self.notes.append("not saved as UTF-8: some letters were lost")
        self.live = {i for i, cell in enumerate(cells) if runs(cell)}
        for n in range(len(self.handout)):
            self._inspect(n)

    def steps(self, restore: bool = False) -> list[Step]:
        """The cells to run. With `restore`, the master's data replace the student's changes."""
        before: dict[int, list[Step]] = {i: [] for i in range(len(self.cells) + 1)}
        for n in self.exam.given:
            if not self.copies(n):
                before[self._end_of_earlier(n)].append(self._masters(n))
        for n, spots in self._test_spots().items():
            for spot in sorted(spots):
                before[spot].append(self._masters(n))
        steps: list[Step] = []
        for i, masters in before.items():
            for step in masters:
                if restore and step.test is not None:
                    needs = self.exam.needs(step.test)
                    steps += [self._masters(n, shown=False) for n in self.exam.given if n in needs]
                steps.append(step)
            steps += self._theirs(i, restore) if i < len(self.cells) else []
        return steps

    def changed_data(self) -> list[str]:
        """The master's data that the student's own cells define again, or in a given cell omit."""
        changed: set[str] = set()
        for i in self.live:
            cell = self.cells[i]
            n = self.places[i]
            if n is None or not self.untouched(cell, n):
                changed |= defined(cell)
                changed |= self.exam.names[n].defined if n in self.exam.given else set()
        return sorted(changed & self.exam.data())

    def copies(self, n: int) -> list[int]:
        """Where the student has the handout's cell `n`."""
        return [i for i, place in enumerate(self.places) if place == n]

    def untouched(self, cell: NotebookNode, n: int) -> bool:
        """Whether a cell is the handout's cell `n`, in this version or an earlier one."""
        return cell.source == self.handout[n].source or as_handed_out(cell)

    def _name(self, n: int | None) -> str:
        return "an added cell" if n is None else grade_id(self.handout[n]) or f"cell {n + 1}"

    def _inspect(self, n: int) -> None:
        """Note what became of one cell of the handout."""
        blank = self.handout[n]
        copies = self.copies(n)
        name = self._name(n)
        kind = "test" if is_test(blank) else "answer" if utils.is_solution(blank) else "given"
        if not grade_id(blank) or (kind == "given" and blank.cell_type != "code"):
            return
        never_had = kind == "given" and self.version and not self.current  # it may be newer
        if not copies and not never_had:
            self.notes.append(f"{kind} cell deleted: {name}")
        elif len(copies) > 1:
            how = " (run from top to bottom, without raw or skipped cells)" * (kind == "answer")
            self.notes.append(f"{kind} cell duplicated: {name}{how}")
        if kind != "answer" and not all(self.untouched(self.cells[i], n) for i in copies):
            self.notes.append(f"{kind} cell edited: {name}")
        if n in self.exam.answers and copies and self.live.isdisjoint(copies):
            wanted = defined(self.master.cells[n]) & names(self.cells[copies[-1]].source).defined
            if wanted and not any(wanted & defined(self.cells[i]) for i in self.live):
                self.live.add(copies[-1])
                self.notes.append(
                    f"answer cell switched off: {name} (run, as nothing else defines it)"
                )

    def _theirs(self, i: int, restore: bool) -> list[Step]:
        """What runs for one of the student's cells."""
        cell = self.cells[i]
        n = self.places[i]
        may_fail = has_tag(cell, "raises-exception")
        if n is not None and self.handout[n].cell_type != "code":
            may_fail = True  # an explanation in a code cell is seldom Python
        step = Step(cell.source, self._name(n), i, may_fail=may_fail, ran=cell.ran)
        own = [step] if i in self.live else []
        if n is None or n in self.exam.answers or self.handout[n].cell_type != "code":
            return own
        if n not in self.exam.cells:  # the master skips it
            return [] if self.untouched(cell, n) else own
        masters = [] if n in self.exam.tests else [self._masters(n, i)]
        if cell.source == self.handout[n].source or not own:
            return masters
        if as_handed_out(cell):  # their later cells may use what this older version defines
            return [Step(cell.source, step.name, shown=False), *masters]
        return own + (masters if restore else [])

    def _masters(self, n: int, index: int | None = None, shown: bool = True) -> Step:
        cell = self.master.cells[n]
        ran = any(self.cells[i].ran for i in self.copies(n))
        test = n if n in self.exam.tests else None
        # A folded cell may hold hints that the student has not yet earned.
        shown = shown and test is None and not cell.metadata.get("jupyter", {}).get("source_hidden")
        may_fail = has_tag(cell, "raises-exception")
        return Step(cell.source, self._name(n), index, test, may_fail, shown, ran)

    def _test_spots(self) -> dict[int, set[int]]:
        """For each test, the student's cells that it runs just before."""
        spots: dict[int, set[int]] = {}
        for n in self.exam.tests:
            needs = self.exam.needs(n)
            spots[n] = {i + 1 for i in self.copies(n)}
            if not spots[n]:
                spots[n] = {self.end_of_added(self._end_of_earlier(n)), len(self.cells)}
            for answer in needs.intersection(self.exam.answers):
                below = [i for i in self.copies(answer) if i in self.live]
                if self.copies(n) and below and min(below) >= max(spots[n]):
                    spots[n].add(self.end_of_added(min(below) + 1))
                    self.notes.append(f"answer cell moved: {self._name(answer)} (below its test)")
            # A test cannot come before another whose names it uses.
            earliest = max((min(spots[other]) for other in needs if other in spots), default=0)
            spots[n] = {max(spot, earliest) for spot in spots[n]}
        return spots

    def _end_of_earlier(self, n: int) -> int:
        """The place after the nearest cell above `n` in the handout that the student still has."""
        earlier = [self.copies(other) for other in range(n)]
        return next((copies[0] + 1 for copies in reversed(earlier) if copies), 0)

    def end_of_added(self, i: int) -> int:
        """The place after any added cells that start at `i`."""
        while i < len(self.cells) and self.places[i] is None:
            i += 1
        return i
