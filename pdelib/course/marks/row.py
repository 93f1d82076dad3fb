"""One student's row: which cells are typed, whether they are marks, and what they add up to."""

import re
from collections.abc import Mapping

from pdelib.course.files import Warn
from pdelib.course.marks.tables import as_text, number, same
from pdelib.course.master import Master
from pdelib.course.results import NOT_GRADED, Result

UNFINISHED = re.compile(r"[\d.,]+ so far \(\d+ to mark\)|not graded")
AGAIN = " (mark again)"  # follows a mark whose work has changed, until the instructor removes it
DATE = re.compile(r"\d+[-/ ]\w+([-/]\d+)?|\d+\.\w+\.\d+|\d+\.[^\W\d]+|[^\W\d]{3}[-/]\d+")
ROUNDING = 1e-9  # by which a sum of marks may pass its maximum


def mark(text: str, most: float) -> float | None:
    """The value of a cell, if it is a mark that a question worth `most` can have."""
    value = number(text)
    return value if value is not None and 0 <= value <= most + ROUNDING else None


class Entry:
    """A row brought up to date. A cell that is not what pdelib last wrote is never replaced.

    Parameters
    ----------
    cells
        The row as found, by the names of pdelib's columns.
    typed, known
        The cells that are not what pdelib last wrote, and those that were typed at the last run.
    where
        Names the row in a message.
    comma
        Whether to write decimal commas, as Excel reads them where it writes semicolons.

    Attributes
    ----------
    cells, automatic, kept
        The row to save, pdelib's own values for it, and the typed cells that stand in their place.
    """

    def __init__(
        self,
        cells: Mapping[str, str],
        typed: Mapping[str, str],
        known: Mapping[str, str],
        where: str,
        comma: bool,
    ) -> None:
        self.cells = dict(cells)
        self.typed = typed
        self.known = known
        self.where = where
        self.comma = comma
        self.automatic: dict[str, str] = {}
        self.kept: dict[str, str] = {}
        self.faults: list[str] = []

    def fill(self, master: Master, result: Result, student: str, warn: Warn) -> None:
        """Enter the student's points, and add up the row."""
        score = 0.0
        for question in master.questions:
            if question.automatic:
                earned = result["scores"].get(question.name, 0.0)
                score += self._enter_mark(question.column, earned, question.points)
        total = self._enter_mark("score", score, master.max_score)
        self._enter("max_score", self._format(master.max_score))
        self._enter("status", as_text("; ".join(result["notes"]) or "ok"))

        missing = len(self.faults)
        for question in master.questions:
            if not question.automatic:
                value = self._read(question.column, question.points)
                total += value or 0
                missing += value is None
        text = self._format(total) + (f" so far ({missing} to mark)" if missing else "")
        if any(note.startswith(NOT_GRADED) for note in result["notes"]):
            text = "not graded"
        if self._enter("total", text):
            self._read("total", master.max_total)
        self._enter("max_total", self._format(master.max_total))
        for column, found in self.kept.items():
            warn(
                f"Kept your {column} for {student}: {found} (automatic: {self.automatic[column]})."
            )

    def _format(self, value: float) -> str:
        return f"{value:g}".replace(".", "," if self.comma else ".")

    def _enter(self, column: str, text: str) -> bool:
        """Write `text` unless the cell is typed, and return whether it is."""
        found = self.cells[column]
        self.automatic[column] = text
        # A new value that agrees with ours may be ours, from a run that was interrupted.
        if column in self.typed and (column in self.known or not same(found, text)):
            self.kept[column] = found
        else:
            self.cells[column] = text
        return column in self.kept

    def _enter_mark(self, column: str, value: float, most: float) -> float:
        """Enter points, and return those that count."""
        typed = self._read(column, most) if self._enter(column, self._format(value)) else None
        return value if typed is None else typed

    def _read(self, column: str, most: float) -> float | None:
        text = self.cells[column].strip()
        if text.endswith(AGAIN):
            self.faults.append(
                f"{self.where}, column {column}: the work has changed since you typed this mark. "
                f"Read it again. Then delete '{AGAIN.strip()}', type a new mark, or clear the cell."
            )
        elif text and mark(text, most) is None:
            hint = " A spreadsheet may have made a date of it." if DATE.fullmatch(text) else ""
            self.faults.append(
                f"{self.where}, column {column}: '{text}' is not a mark from 0 to {most:g}. "
                f"It is kept, but not counted.{hint}"
            )
        return mark(text, most)
