"""Read a student's notebook, and work out which cell of the handout each of its cells is."""

import json
from collections.abc import Set
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import utils

from pdelib.course.files import CourseError
from pdelib.course.master import Master, grade_id
from pdelib.course.running.names import names


def read_cells(data: bytes) -> list[NotebookNode]:
    """A submission's cells, asking no more of the file than grading needs."""
    try:
        notebook = json.loads(data.decode(json.detect_encoding(data), "replace"))
        handout = _part(_part(notebook, "metadata"), "pdelib").get("handout")
        return [_read_cell(cell, handout) for cell in notebook["cells"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        reason = "is not in Jupyter's format, or is cut short" if data.strip() else "is empty"
        raise CourseError(f"broken notebook: the file {reason}") from None


def _part(whole: dict[str, Any], key: str) -> dict[str, Any]:
    return found if isinstance(found := whole.get(key), dict) else {}


def _items(whole: dict[str, Any], key: str) -> list[Any]:
    return found if isinstance(found := whole.get(key), list) else []


def _read_cell(cell: dict[str, Any], handout: object) -> NotebookNode:
    source = "".join(cell.get("source") or "").replace("\r\n", "\n").rstrip()
    meta = _part(cell, "metadata")
    grading = _part(meta, "nbgrader")
    attachments = _part(cell, "attachments")
    outputs = [output for output in _items(cell, "outputs") if isinstance(output, dict)]
    failed = any(output.get("output_type") == "error" for output in outputs)
    return from_dict(
        {
            "cell_type": str(cell["cell_type"]),
            "id": cell.get("id"),
            "source": source.encode("utf-8", "replace").decode(),
            "attachments": {name: _part(attachments, name) for name in attachments},
            "saved": [_part(output, "data") for output in outputs],  # what it last displayed
            "ran": cell.get("execution_count") is not None and not failed,
            "metadata": {
                "nbgrader": grading if isinstance(grading.get("grade_id"), str) else {},
                "tags": _items(meta, "tags"),
                "handout": handout,  # the fingerprint of the version that the student was given
            },
        }
    )


def identify(master: Master, cells: list[NotebookNode]) -> list[int | None]:
    """Each cell's position in the handout, or None for one that the student added."""
    handout = master.handout.cells
    places: list[int | None] = []
    last = -1
    for cell in cells:
        places.append(found := _identify(cell, handout, last))
        last = last if found is None else found

    ours = {grade_id(cell) for cell in handout}
    theirs = {grade_id(cell) for cell in cells} - {""}
    asked = {n for n, c in enumerate(handout) if utils.is_grade(c) or utils.is_solution(c)}
    # Code pasted into a new notebook keeps nothing of the handout but its functions' names.
    wanted = {name for n in asked if utils.is_solution(handout[n]) for name in defined(handout[n])}
    pasted = wanted & {name for cell in cells for name in defined(cell)}
    ours_too = asked & set(places) or len(pasted) > len(wanted) / 2
    if len(theirs - ours) > len(theirs & ours) or (asked and not ours_too):
        raise CourseError("wrong notebook: it does not hold this assignment's questions")
    return places


def defined(cell: NotebookNode) -> Set[str]:
    """The functions and variables that a code cell defines."""
    found = names(cell.source if cell.cell_type == "code" else "")
    return found.defined - found.imported


def _identify(cell: NotebookNode, handout: list[NotebookNode], last: int) -> int | None:
    """Some editors drop the metadata, and some the cells' IDs too."""
    order = [*range(last + 1, len(handout)), *range(last + 1)]
    for key in (grade_id, lambda c: c.get("id"), lambda c: c.source):
        for n in order:
            if key(cell) and key(cell) == key(handout[n]):
                return n
    return None


def as_handed_out(cell: NotebookNode) -> bool:
    """True when the cell differs only because the instructor has since changed the master."""
    try:
        return cell.metadata.nbgrader["checksum"] == utils.compute_checksum(cell)
    except (KeyError, ValueError, TypeError):
        return False
