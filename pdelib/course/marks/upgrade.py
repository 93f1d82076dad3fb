"""Work out what a folder of an earlier format did not record."""

import re
from pathlib import Path

from pdelib.course.download.layouts import Owner
from pdelib.course.download.submissions import Download, Submission, tidy
from pdelib.course.files import FORMAT, load_state, student_state
from pdelib.course.marks.memory import Memory, as_seen
from pdelib.course.marks.renaming import sources_of

UNKNOWN = ("", "")  # stands for a file that is no longer in the download as it was


def upgrade(memory: Memory, download: Download, out: Path) -> None:
    """Take what is missing from the stored results, and save it before grading replaces them."""
    if memory.format == FORMAT:
        return
    students = [work.student for work in download.submissions]
    for row in memory.written:
        saved = load_state(student_state(out, row))
        memory.seen.setdefault(row, as_seen(saved))
        if memory.format == 1 and row not in students:
            work = _files_of(row, download)
            unchanged = saved.get("files") == work.fingerprint
            memory.sources[row] = sources_of(work) + ([] if unchanged else [UNKNOWN])
    memory.save(out)


def _files_of(row: str, download: Download) -> Submission:
    """Format 1 named a row by the start of a file's or a folder's name, less Canvas's LATE."""
    work = Submission(row)
    for file in download.files:
        path, late = re.subn("_LATE_", "_", tidy(file.path), flags=re.I)
        if re.search(rf"(^|/){re.escape(row)}(?![^\W_])", path, re.I):
            work.add(file, Owner(row, late=bool(late)), lambda _: None)
    return work
