"""A class's gradebook as Canvas or Moodle exports it, and which of its rows is whose."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pdelib.course.download.layouts import Owner
from pdelib.course.download.submissions import Download
from pdelib.course.files import CourseError, Warn
from pdelib.course.marks.tables import Row, decode, key, number, parse
from pdelib.course.master import Master

ASSIGNMENT = re.compile(r"(.*?)\s*\((\d+)\)")  # Canvas's heading: the title, and then its ID
PARTICIPANT = re.compile(r"\D+?(\d+)")  # Moodle's "Participant 1234", in any language
# The columns, other than the platform's own number, by which a file may be named.
IDS = ("sis user id", "sis login id", "integration id", "id number", "email address", "username")
NUMBERED = ("canvas", "moodle", "brightspace")  # these name files by numbers of their own
LAST_DIGIT = 0.005  # an export rounds the maximum to two decimals


@dataclass(frozen=True, eq=False)
class Person:
    """A student's row of the gradebook."""

    name: str
    number: str  # the platform's own
    row: Row


class Gradebook:
    """Canvas's export of the gradebook, or Moodle's grading worksheet, and the column to fill."""

    def __init__(
        self, path: Path, column: str, scale: bool, master: Master, download: Download, warn: Warn
    ) -> None:
        self.path = path
        self.layout = download.layout
        self.owners = {work.student: work.owner for work in download.submissions}
        names = [word for owner in self.owners.values() for word in owner.name.split()]
        text = decode(path.read_bytes(), path, names, warn)
        table = parse(text, path, lambda keys: _is_canvas(keys) or _is_moodle(keys, column))
        if table is None:
            raise CourseError(
                f"{path} is neither Canvas's export of the gradebook nor Moodle's grading "
                "worksheet, as CSV. If the worksheet is not in English, name its column of grades "
                "with --column."
            )
        table.widen()
        self.table = table
        self.platform = "canvas" if _is_canvas(list(map(key, table.header))) else "moodle"
        if self.platform == "canvas":
            self.column, most, self.people = self._read_canvas(column, master)
        else:
            self.column, most, self.people = self._read_moodle(column or "Grade")
        if not self.people:
            raise CourseError(f"{path} has no student's row. Export it again.")
        self.heading = table.header[self.column].strip()
        self.point = "," if "," in most else "."
        self.factor = self._factor(most, scale, master.max_total, warn)

    def _read_canvas(self, column: str, master: Master) -> tuple[int, str, list[Person]]:
        """Where the assignment's column is, its maximum, and the students."""
        header = self.table.header
        body = self.table.body
        points = next((row for row in body if "points possible" in key(row[0])), [""] * len(header))
        at = self.table.column("id") or 0
        offered = {
            n: found
            for n, heading in enumerate(header)
            if (found := ASSIGNMENT.fullmatch(heading.strip())) and "read only" not in points[n]
        }
        wanted = key(column or master.title)
        chosen = [
            n for n, found in offered.items() if wanted in map(key, (found[0], *found.groups()))
        ]
        chosen = chosen or ([] if column else list(offered))
        if len(chosen) != 1:
            listed = ", ".join(f"'{found[0]}'" for found in offered.values()) or "it has none"
            raise CourseError(f"Name one assignment of {self.path} with --column: {listed}.")
        people = [
            Person(", ".join(row[:at]), re.sub(r"[.,]0+$", "", key(row[at])), row)
            for row in body
            if row[at].strip()
        ]
        return chosen[0], points[chosen[0]], people

    def _read_moodle(self, column: str) -> tuple[int, str, list[Person]]:
        """Where the column of grades is, its maximum, and the students."""
        table = self.table
        grade = table.column(column)
        if grade is None or grade + 1 == len(table.header):
            raise CourseError(f"{self.path} has no column '{column}' before a maximum.")
        at = table.column("Identifier") or 0
        named = table.column("Full name") or at
        people = [
            Person(row[named], found[1], row)
            for row in table.body
            if (found := PARTICIPANT.fullmatch(row[at].strip()))
        ]
        most = table.column("Maximum grade") or grade + 1
        return grade, people[0].row[most] if people else "", people

    def _factor(self, text: str, scale: bool, total: float, warn: Warn) -> float:
        """What to multiply the totals by, given the `text` of the column's maximum."""
        most = number(text)
        if not text.strip() and not scale:  # the row of points was deleted
            warn(f"{self.path} gives no maximum. Check that '{self.heading}' is out of {total:g}.")
        elif most is None or not total:
            raise CourseError(
                f"In {self.path}, '{self.heading}' is out of {text!r}, not of points."
            )
        elif scale:
            return most / total
        elif abs(most - total) > LAST_DIGIT:
            raise CourseError(
                f"In {self.path}, '{self.heading}' is out of {most:g}, but the assignment is "
                f"out of {total:g}. Change it there and export again, or add --scale."
            )
        return 1

    def match(self) -> tuple[dict[str, list[Person]], dict[str, str]]:
        """Whose rows each submission's mark goes to, and why any other submission has none."""
        claims = {student: self._claim(owner) for student, owner in self.owners.items()}
        claimed = Counter(person for people, _ in claims.values() for person in people)
        matched = {}
        reasons = {}
        for student, (people, reason) in claims.items():
            if not people:
                reasons[student] = reason
            elif any(claimed[person] > 1 for person in people):
                reasons[student] = "another submission fits the same row"
            else:
                matched[student] = people
        return matched, reasons

    def _claim(self, owner: Owner) -> tuple[list[Person], str]:
        """The rows that a submission is for, and the reason to give if there are none."""
        ids = set(map(key, owner.ids))
        if self.layout not in NUMBERED or not owner.prefix:
            columns = [n for n in map(self.table.column, IDS) if n is not None]
            people = [p for p in self.people if ids & {key(p.row[n]) for n in columns}]
            reason = "their file's name is not the ID, login or email address of exactly one row"
            return people if len(people) == 1 else [], reason
        if self.layout != self.platform:
            return [], f"{self.layout.title()}'s numbers mean nothing to {self.platform.title()}"
        if owner.row.startswith("anon_") and not owner.name:
            return [], (
                "the download is anonymous, and the gradebook is not. Enter these marks in "
                "SpeedGrader, or switch off anonymous grading and download again before you mark"
            )
        if self.platform == "canvas" or self._is_individual:
            return [p for p in self.people if p.number in ids], "no row has their number"
        # A group's folder has the group's number, which some participant may have too.
        for n in self._group_columns:
            members = [p for p in self.people if _letters(p.row[n]) == _letters(owner.name)]
            if ids and len({person.row[n] for person in members}) == 1:
                return members, ""
        return [], "the folder may be a group's, and the worksheet has no one group of that name"

    @cached_property
    def _is_individual(self) -> bool:
        """Whether Moodle's folders are participants', and not groups'.

        In another language the column of groups is not known by its heading. But an individual's
        folder is named as their row begins: by "Participant 12", or by the full name after it.
        One such folder settles it, since an assignment is not part group work.
        """
        names = {(owner.ids, _letters(owner.name)) for owner in self.owners.values()}
        return self.table.column("Group") is None and any(
            ((person.number,), _letters(text)) in names
            for person in self.people
            for text in (person.row[0].replace(person.number, ""), person.name, person.row[1])
        )

    @property
    def _group_columns(self) -> Sequence[int]:
        """Where a worksheet may name the groups: after the identifier and the name or status."""
        known = self.table.column("Group")
        return range(2, self.column) if known is None else [known]


def _letters(name: str) -> str:
    """A name without the signs that Moodle drops from a folder's. It leaves "amp;" of an &."""
    return re.sub(r"amp;|[\W_]", "", key(name)) or name


def _is_canvas(keys: Row) -> bool:
    return keys[:2] == ["student", "id"] or keys[:3] == ["lastname", "firstname", "id"]


def _is_moodle(keys: Row, column: str) -> bool:
    return {"identifier", "grade"} <= set(keys) or (bool(column) and key(column) in keys[1:-1])
