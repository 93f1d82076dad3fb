"""grades.csv, which the instructor edits too. Only cells that pdelib wrote are ever replaced."""

from pathlib import Path

from pdelib.course.files import FORMAT, SHORT, CourseError, Warn, digest, write
from pdelib.course.marks.memory import WORK, Cells, Memory, as_seen
from pdelib.course.marks.row import AGAIN, UNFINISHED, Entry
from pdelib.course.marks.tables import (
    Row,
    Table,
    as_text,
    column_key,
    decode,
    key,
    parse,
    same,
)
from pdelib.course.master import COLUMNS, TOTALS, Master
from pdelib.course.results import Result

COMMENT = ("comment", "comments")  # the headings of a column for the student to read


class Sheet:
    """The table in DIR/grades.csv, with its rows and columns as the instructor left them."""

    def __init__(self, out: Path, master: Master, warn: Warn) -> None:
        self.out = out
        self.path = out / "grades.csv"
        self.master = master
        self.warn = warn
        memory = Memory.load(out)
        self.memory = memory
        self.columns = COLUMNS + [question.column for question in master.questions] + TOTALS
        self.faults: list[str] = []  # typed cells that are not marks
        self.old = self.path.read_bytes() if self.path.exists() else b""
        self.table = self._read()
        ours = {column_key(name) for q in master.questions for name in (q.name, q.column)}
        renamed = memory.master not in ("", master.name) and memory.title != master.title
        known = memory.master == master.name and memory.title == master.title
        if renamed or not (known or ours & set(map(column_key, self.table.header))):
            raise CourseError(f"{self.path} belongs to another assignment. Use another --out.")
        self._make_room_for_totals()
        self.added = [name for name in self.columns if self.table.column(name) is None]
        if self.added:
            warn(f"Added columns that {self.path} lacked: {', '.join(self.added)}.")
        self.table.widen(self.added)

    def _read(self) -> Table:
        text = decode(self.old, self.path, self.memory.written, self.warn)
        table: Table | None = Table(list(self.columns), [], [])
        if text.strip(' \t\r\n,;"\0'):
            table = parse(text, self.path, {"student", "score"}.issubset)
        if table is None:
            raise CourseError(
                f"{self.path} has no row with the headings 'student' and 'score', so your marks "
                "cannot be kept. Restore them and save it as CSV, or move the file away."
            )
        if self.memory.written and not any(map(any, table.body)):
            lost = f"{self.path} is {'empty' if self.path.exists() else 'missing'}"
            if self.memory.format == 1 and self.path.exists():  # which remembers no typed mark
                raise CourseError(
                    f"{lost}, and with it any marks that you typed. Put back its latest copy from "
                    f"{self.out / 'state'}, or delete it to start a new sheet."
                )
            self.warn(
                f"{lost}. Anything typed since the last run must be typed again. "
                f"Earlier copies are in {self.out / 'state'}."
            )
        return table

    def _make_room_for_totals(self) -> None:
        """Rename any column called total or max_total that pdelib did not make."""
        header = self.table.header
        memory = self.memory
        keys = [column_key(heading) for heading in header]
        questions = {column_key(q.name): q.column for q in self.master.questions}
        for name in TOTALS:
            found = [n for n, each in enumerate(keys) if each == name]
            made = memory.format > 1 if memory.written else set(TOTALS) <= set(keys)
            if found and (made or not self.table.body):
                found.remove(max(found, key=lambda n: self._agreement(n, name)))
            for n in found:
                new = questions.get(name, f"{name}_own")
                while self.table.column(new) is not None:
                    new += "_own"
                self.warn(f"Your column '{header[n]}' is kept as '{new}': pdelib adds a '{name}'.")
                header[n] = new
                for written in memory.written.values() if memory.format == 1 else []:
                    for old in [column for column in written if key(column) == name]:
                        written[new] = written.pop(old)

    def _agreement(self, n: int, name: str) -> int:
        ours = {written.get(name) for written in self.memory.written.values()}
        return sum(row[n] in ours for row in self.table.body if n < len(row))

    def find(self, student: str, others: list[str]) -> Row | None:
        """The student's row: under their name, or a damaged name that can only be theirs."""
        at = self.table.column("student") or 0
        names = {*others, *self.memory.written, student}
        exact = (row for row in self.table.body if key(row[at]) == key(student))
        damaged = (
            row
            for row in self.table.body
            if same(row[at], student) and {n for n in names if same(row[at], n)} == {student}
        )
        return next(exact, None) or next(damaged, None)

    def add(self, student: str) -> Row:
        """A new row at the bottom."""
        self.table.body.append(row := [""] * len(self.table.header))
        self.put(row, {"student": as_text(student)})
        return row

    def put(self, row: Row, cells: Cells) -> None:
        """Write cells into a row, adding any column that the sheet lacks."""
        for heading, text in cells.items():
            if self.table.column(heading) is None:
                self.table.widen([heading])
                self.added.append(heading)
            row[self.table.column(heading) or 0] = text

    def get(self, row: Row) -> Cells:
        """A row by its headings, with pdelib's own spelt as pdelib spells them."""
        spelt = {column_key(name): name for name in self.columns}
        pairs = reversed(list(zip(self.table.header, row, strict=True)))
        return {spelt.get(column_key(name), name): text for name, text in pairs if name.strip()}

    def typed(self, student: str, row: Row) -> Cells:
        """The cells of a row that pdelib did not write."""
        written = self.memory.written.get(student, {})
        known = self.memory.typed.get(student, {})
        return {
            name: text
            for name, text in reversed(self.get(row).items())
            if name != "student" and text.strip() and not UNFINISHED.fullmatch(text)
            if not same(text, written.get(name, "")) or same(text, known.get(name, ""))
        }

    def put_back_lost(self, students: list[str]) -> None:
        """Restore typed cells that have gone with their row, their column or the whole file.

        A cell that was only cleared stays so, and is reported.
        """
        emptied = not any(map(any, self.table.body))
        restored = []
        for student, typed in self.memory.typed.items():
            row = self.find(student, students)
            now = self.get(row) if row else {}
            lost = {
                name: text
                for name, text in typed.items()
                if not row or name in self.added or (key(name) in COMMENT and not self._comments())
            }
            if lost and (row or emptied or student in students):
                self.put(row or self.add(student), lost)
                restored.append(student)
            for name in typed.keys() - lost - self.memory.written.get(student, {}).keys():
                if name in now and not now[name].strip():
                    self.warn(f"Cleared: {student}'s {name}, which was {typed[name]!r}.")
        if restored:
            self.warn(
                f"Put back what you had typed, as of the last run, for {', '.join(restored)}."
            )

    def _comments(self) -> list[int]:
        """Where the columns of comments are."""
        headings = enumerate(self.table.header)
        return [n for n, name in headings if key(name) in COMMENT and name not in self.columns]

    def own_columns(self) -> list[str]:
        """The instructor's columns that no page shows."""
        ours = map(column_key, ["", *self.columns, *COMMENT])
        return sorted(set(map(column_key, self.table.header)).difference(ours))

    def update(self, results: dict[str, Result]) -> dict[str, Cells]:
        """Enter the results and save. Returns each student's row, typed marks included."""
        memory = self.memory
        remembered = bool(memory.written)
        comma = self.table.delimiter == ";"
        entered = {}
        for student, result in results.items():
            row = self.find(student, list(results)) or self.add(student)
            if "contents" in result:  # it has been graded
                if remembered:
                    self._ask_to_mark_again(student, row, result)
                memory.seen[student] = as_seen(result)
            cells = self.get(row)
            if again := [name for name in self.columns if cells[name].endswith(AGAIN)]:
                result["notes"].append(f"changed since it was marked: {', '.join(again)}")
            line = [*self.table.above, self.table.header, *self.table.body].index(row) + 1
            where = f"{self.path.name}, row {line} ({student})"
            entry = Entry(
                cells, self.typed(student, row), memory.typed.get(student, {}), where, comma
            )
            entry.fill(self.master, result, student, self.warn)
            self.put(row, entry.cells | {"student": as_text(student)})
            memory.written[student] = entry.automatic
            memory.typed[student] = entry.kept
            comment = "\n".join(row[n] for n in self._comments()).strip()
            entered[student] = self.get(row) | {"comment": comment}
            self.faults += entry.faults
        names = [self.get(row)["student"].strip() for row in self.table.body]
        others = [name for name in names if name and key(name) not in map(key, results)]
        if others:
            self.warn(f"Kept rows that match no submission in this run: {', '.join(others)}.")
        self._save()
        return entered

    def _ask_to_mark_again(self, student: str, row: Row, result: Result) -> None:
        """Put `AGAIN` after each mark that was typed for something other than this result.

        A written mark stands while its answer reads the same. Any other typed mark stands while
        the files hold the same.
        """
        typed = self.typed(student, row)
        known = self.memory.typed.get(student, {})
        before = self.memory.seen.get(student, {})
        # An older copy of the sheet, saved over ours, lacks AGAIN but confirms nothing. It can be
        # told by its status, which is older too.
        if "status" in typed.keys() - known and AGAIN in "".join(known.values()):
            before = {}
        now = as_seen(result)
        new_work = before.get(WORK) not in (result["contents"], result["files"])  # as formats 1, 2
        changed = dict.fromkeys(("score", "total"), new_work)
        for question in self.master.questions:
            name = question.name
            if name in before and name in now:
                changed[question.column] = new_work and before[name] != now[name]
            else:
                changed[question.column] = new_work or name in now
        for column, text in typed.items():
            if changed.get(column) and not text.endswith(AGAIN):
                self.put(row, {column: f"{text.strip()}{AGAIN}"})

    def _save(self) -> None:
        new = self.table.text().encode("utf-8-sig", "replace")  # Excel needs the byte-order mark
        if self.old and self.old != new:
            write(self.out / "state" / f"grades-{digest(self.old.hex())[:SHORT]}.csv", self.old)
        write(self.path, new)
        memory = self.memory
        rows = {student: self.find(student, []) for student in memory.written}
        memory.typed = {student: self.typed(student, row) for student, row in rows.items() if row}
        memory.master = self.master.name
        memory.title = self.master.title
        memory.format = FORMAT
        memory.save(self.out)
