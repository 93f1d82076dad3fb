"""Assignments: the checks that they call, and the ``pdelib`` command that grades them."""

from pdelib.course.checks import attempt, expect

__all__ = ["attempt", "expect"]

# Start at grading.py, which takes a class through the stages of the week. Each has a folder,
# and imports only from those above it in this list:
#   download/   whose files are these?
#   running/    run one notebook with the master's tests, and score it
#   marks/      keep grades.csv, with all that the instructor has typed in it
#   reports/    write the pages, and the files to upload
