"""What the command prints about a class when it has finished."""

from pdelib.course.marks.memory import Cells
from pdelib.course.marks.row import mark
from pdelib.course.master import Master
from pdelib.course.results import Result


def summary(master: Master, results: dict[str, Result], rows: dict[str, Cells]) -> list[str]:
    """How the class did on each question, and whose status to look at."""
    count = len(rows)
    width = max(len("total"), *(len(question.column) for question in master.questions)) + 2
    lines = ["", f"{master.title}: {count} student{'s' * (count != 1)}", ""]
    for question in master.questions:
        marks = [mark(row[question.column], question.points) for row in rows.values()]
        if question.automatic:
            full = sum((value or 0) >= question.points for value in marks)
            mean = sum(value or 0 for value in marks) / count
            how = f"mean {mean:.2f} of {question.points:g}, {full} with full marks"
        else:
            answered = sum(
                bool(result["answers"].get(question.name)) for result in results.values()
            )
            how = f"written: {answered} answered, {marks.count(None)} still to mark"
        if question.column != question.name:
            how += f" (the question '{question.name}')"
        lines.append(f"  {question.column:{width}}{how}")
    totals = [mark(row["total"], master.max_total) for row in rows.values()]
    done = [total for total in totals if total is not None]
    how = f", mean {sum(done) / len(done):.2f} of {master.max_total:g}" if done else ""
    lines.append(f"  {'total':{width}}{len(done)} of {count} complete{how}")
    flagged = [
        f"  {student}: {'; '.join(result['notes'])}"
        for student, result in results.items()
        if result["notes"]
    ]
    if flagged:
        lines += ["", "To look at:", *flagged]
    return lines


def printable(line: str) -> str:
    """A line without the control characters that a student's text could send to the terminal."""
    return "".join(c if c.isprintable() else "?" for c in line)
