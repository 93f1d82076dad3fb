"""What goes back to Canvas or Moodle: the gradebook with the totals, and a zip of feedback."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import nbformat

from pdelib.course.download.submissions import Download, Submission
from pdelib.course.files import feedback_page, write
from pdelib.course.marks.memory import Cells
from pdelib.course.marks.row import mark
from pdelib.course.marks.tables import Table, key, number
from pdelib.course.master import Master
from pdelib.course.reports.gradebook import Gradebook, Person

GRADEBOOK = "gradebook.csv"
FEEDBACK = "feedback.zip"
UNSENT = (
    "Send their page in feedback/ yourself. Canvas would give it the name of their own file, "
    "which works only for work handed in as a notebook, a zip or HTML"
)
# The columns by which Canvas's importer knows a student. It insists on the section.
CANVAS_STUDENT = (
    "student,lastname,firstname,id,sis user id,sis login id,integration id,root account,section"
).split(",")


def write_upload(
    book: Gradebook, master: Master, download: Download, rows: dict[str, Cells], out: Path
) -> list[str]:
    """Write both files into `out`, and return the lines that say who is in them and who is not."""
    matched, reasons = book.match()
    lists = defaultdict(list)
    filled = []
    feedback: dict[str, str | bytes] = {}
    for work in download.submissions:
        student = work.student
        total = mark(rows[student]["total"], master.max_total)
        if student in reasons:
            lists[f"Matched to no row of the gradebook, as {reasons[student]}"].append(student)
            continue
        if total is None:
            lists["Not marked in full, so in neither file"].append(student)
            continue
        text = f"{total * book.factor:g}"
        page = feedback_page(out, student).read_text(encoding="utf-8")
        for person in matched[student]:
            before = person.row[book.column]
            if key(before) == "ex":
                lists["Excused, so left as they were"].append(student)
                continue
            if number(before) not in (None, float(text)):
                lists["Grades replaced"].append(f"{student} ({before} to {text})")
            person.row[book.column] = text.replace(".", book.point)
            filled.append(person)
            if book.platform == "moodle":  # which splits the name at its underscores
                feedback[f"Participant_{person.number}_assignsubmission_file_feedback.html"] = page
            elif found := _for_canvas(work, person, page):
                feedback |= found
            else:
                lists[UNSENT].append(student)
    write(out / GRADEBOOK, _to_upload(book, filled).text())
    write(out / FEEDBACK, _zipped(feedback))

    for person in book.people:
        if not any(person in people for people in matched.values()):
            title = "In the gradebook, but matched to no submission"
            lists[title].append(f"{person.name} ({person.number})")
    lines = [f"{title}: {'; '.join(names)}." for title, names in lists.items()]
    return [f"Filled in {len(filled)} of {len(book.people)} under '{book.heading}'.", *lines]


def _to_upload(book: Gradebook, filled: list[Person]) -> Table:
    """The export as its platform imports it. Both want the header first, with no byte-order mark.

    Moodle skips a grade that is blank or older than its own. Canvas writes every cell that
    differs from its own, a blank too, so it gets only the cells that we have filled in.
    """
    table = book.table
    rows = [row for row in table.body if any(row)]
    if book.platform == "moodle":
        return Table(table.header, rows, [])
    others = [person.row for person in book.people if person not in filled]
    kept = [n for n, heading in enumerate(table.header) if key(heading) in CANVAS_STUDENT]
    header, *body = (
        [row[n] for n in (*kept, book.column)] for row in (table.header, *rows) if row not in others
    )
    return Table(header, body, [], ";" if table.delimiter == ";" else ",")


def _for_canvas(work: Submission, person: Person, page: str) -> dict[str, str | bytes]:
    """The feedback under its name in the zip; nothing if the student could not open it.

    Canvas takes the name's first two numbers for the user and one of their files. It hands the
    feedback on under that file's name, so the feedback has to be the same kind of file.
    """
    forms: dict[str, str | bytes] = {
        ".ipynb": _as_notebook(page),
        ".zip": _zipped({"feedback.html": page}),
        ".html": page,
    }
    for ending, content in forms.items():
        for file, owner in work.handed_in.items():
            if owner.attachment and file.name.lower().endswith(ending):
                return {f"student_{person.number}_{owner.attachment}_feedback{ending}": content}
    return {}


def _as_notebook(page: str) -> str:
    body = page.partition("<main>")[2].partition("</main>")[0]
    shown = {"text/html": body, "text/plain": "Open this notebook in Jupyter to read it."}
    cell = nbformat.v4.new_code_cell("# Your feedback. There is nothing to run.", id="feedback")
    cell.outputs = [nbformat.v4.new_output("display_data", shown)]
    return nbformat.writes(nbformat.v4.new_notebook(cells=[cell]))


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
