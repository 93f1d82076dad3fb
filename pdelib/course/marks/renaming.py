"""Carry typed marks over when a change of name or of layout renames, joins or splits a row."""

from dataclasses import dataclass

from pdelib.course.download.submissions import Download, Submission
from pdelib.course.files import feedback_page, student_state
from pdelib.course.marks.memory import Cells, Memory, Source
from pdelib.course.marks.sheet import Sheet
from pdelib.course.marks.tables import Row, as_text, same


@dataclass(frozen=True)
class _Change:
    """What has become of a row's files."""

    owners: list[str]  # the students whom they now belong to
    certain: bool  # there is one owner, who has the same ID or all the same files


def sources_of(work: Submission) -> list[Source]:
    """The files of the download that a student's marks rest on."""
    files = [file for file in work.handed_in if file.name]
    graded = [file for file in files if file.is_work]
    return [(file.path, file.hash) for file in graded or files]


def follow_files(sheet: Sheet, download: Download) -> None:
    """Move what was typed to a row's new owner if that is certain. Otherwise keep and list it."""
    students = [work.student for work in download.submissions]
    changes = _changes(sheet.memory, download)
    old = {name: row for name in changes if (row := sheet.find(name, students))}
    typed = {name: sheet.typed(name, row) for name, row in old.items()}
    for row in old.values():  # out of the way of a student who now has that name
        sheet.put(row, {"student": ""})

    for student in students:
        theirs = [name for name in old if changes[name] == _Change([student], True)]
        if marked := [name for name in theirs if typed[name]]:
            own = sheet.find(student, students)
            cells = [typed[name] for name in marked] + ([sheet.typed(student, own)] if own else [])
            if _agree(cells):
                target = own or sheet.add(student)
                for name in marked:
                    sheet.put(target, typed.pop(name))
                    sheet.memory.seen[student] = sheet.memory.seen.get(name, {})
                sheet.warn(f"Moved what you typed for {', '.join(marked)} to the row {student}.")

    for name, row in old.items():
        if typed.get(name) or _has_loose_notes(sheet, row):
            _set_aside(sheet, name, row, changes[name], students)
        else:
            sheet.table.body[:] = [other for other in sheet.table.body if other is not row]
            sheet.memory.take(name)
        if name.casefold() not in map(str.casefold, students):
            feedback_page(sheet.out, name).unlink(missing_ok=True)
            student_state(sheet.out, name).unlink(missing_ok=True)
    sheet.memory.sources |= {work.student: sources_of(work) for work in download.submissions}


def _agree(rows: list[Cells]) -> bool:
    return all(same(a[name], b[name]) for a in rows for b in rows for name in a.keys() & b.keys())


def _has_loose_notes(sheet: Sheet, row: Row) -> bool:
    """Whether the row has text in a column with no heading of its own."""
    return sum(map(bool, row)) > sum(map(bool, sheet.get(row).values()))


def _set_aside(sheet: Sheet, name: str, row: Row, change: _Change, students: list[str]) -> None:
    kept = name
    while kept.casefold() in map(str.casefold, students) or sheet.find(kept, students):
        kept += " (earlier row)"
    sheet.put(row, {"student": as_text(kept)})
    sheet.memory.take(name, kept)
    whose = f"to {', '.join(change.owners)}" if change.owners else "to nobody"
    sheet.warn(
        f"What you typed in the row {kept} is kept there, and counts for nobody: its files now "
        f"belong {whose}. Copy the marks to the right row, and delete that one."
    )


def _changes(memory: Memory, download: Download) -> dict[str, _Change]:
    """The rows whose files no longer all belong to a student of that name."""
    owners = {
        (file.path, file.hash): {w.student for w in download.submissions if file in w.handed_in}
        for file in download.files
    }
    found = {}
    students = [work.student for work in download.submissions]
    for row in memory.written.keys() - students:  # a platform's rows end in the student's ID
        heirs = [
            work.student
            for work in download.submissions
            for id in work.owner.ids
            if row.endswith(f"_{id}") and work.student.endswith(f"_{id}")
        ]
        if heirs:
            found[row] = _Change(heirs, len(heirs) == 1)
    for row, before in memory.sources.items():
        still = [owners[path, hash] for path, hash in before if (path, hash) in owners]
        if not all(row in each for each in still):
            now = sorted(set().union(*still))
            found[row] = _Change(now, len(now) == 1 and len(still) == len(before))
    return found
