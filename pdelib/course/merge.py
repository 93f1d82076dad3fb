"""Put a student's work between the master's own test cells, whatever happened to their copy."""

import json
from dataclasses import dataclass, field

from nbformat import NotebookNode, from_dict
from nbgrader import utils

from pdelib.course.files import CourseError
from pdelib.course.master import Master, grade_id, is_test


@dataclass
class Merged:
    """The code to run, the answers to mark, and what was amiss."""

    code: list[tuple[str, NotebookNode | None, str]] = field(default_factory=list)
    """For each cell: its source, the master's cell if it is a test, and what to call it."""
    answers: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_cells(data: bytes) -> list[NotebookNode]:
    """A submission's cells, asking no more of the file than grading needs."""
    try:
        cells = json.loads(data.decode(json.detect_encoding(data), "replace"))["cells"]
        for cell in cells:
            source = "".join(cell.get("source") or "").replace("\r\n", "\n").rstrip()
            meta = (cell.get("metadata") or {}).get("nbgrader")
            meta = meta if isinstance(meta, dict) and isinstance(meta.get("grade_id"), str) else {}
            cell.update(source=source.encode("utf-8", "replace").decode(), outputs=[])
            cell.update(metadata={"nbgrader": meta}, cell_type=cell["cell_type"])
        return [from_dict(cell) for cell in cells]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        reason = "is not in Jupyter's format, or is cut short" if data.strip() else "is empty"
        raise CourseError(f"broken notebook: the file {reason}") from None


def merge(master: Master, cells: list[NotebookNode]) -> Merged:
    """Follow the master's order. A cell that the student added stays after the one above it."""
    handout = master.handout.cells
    copies: list[list[NotebookNode]] = [[] for _ in handout]
    added: dict[int, list[NotebookNode]] = {n: [] for n in range(-1, len(handout))}
    place = -1
    for cell in cells:
        n = _identify(cell, handout, place)
        if n is None:
            added[place].append(cell)
        else:
            place = place if copies[n] else n
            copies[n].append(cell)

    ours = {grade_id(cell) for cell in handout}
    theirs = {grade_id(cell) for cell in cells} - {""}
    asked = [n for n, c in enumerate(handout) if utils.is_grade(c) or utils.is_solution(c)]
    if len(theirs - ours) > len(theirs & ours) or (asked and not any(copies[n] for n in asked)):
        raise CourseError("wrong notebook: it does not hold this assignment's questions")

    merged = Merged()
    if any("\ufffd" in cell.source for cell in cells):
        merged.notes += ["not saved as UTF-8: some letters were lost"]
    merged.code += [(c.source, None, "an added cell") for c in added[-1] if c.cell_type == "code"]
    for n, (original, blank) in enumerate(zip(master.cells, handout, strict=True)):
        name = grade_id(blank) or f"cell {n + 1}"
        changed = [cell for cell in copies[n] if cell.source != blank.source]
        kind = "test" if is_test(blank) else "answer" if utils.is_solution(blank) else "given"
        if grade_id(blank) and (kind != "given" or blank.cell_type == "code"):
            if len(copies[n]) != 1:
                merged.notes += [f"{kind} cell {'duplicated' if copies[n] else 'deleted'}: {name}"]
            if kind != "answer" and not all(map(_as_handed_out, changed)):
                merged.notes += [f"{kind} cell edited: {name}"]

        if blank.cell_type == "code":
            if kind != "test":  # an import added to a locked cell is still the student's work
                merged.code += [(cell.source, None, name) for cell in changed]
            if utils.is_locked(blank):
                merged.code += [(original.source, original if kind == "test" else None, name)]
            elif not changed and (copies[n] or kind == "given"):
                merged.code += [(blank.source, None, name)]
        merged.code += [
            (cell.source, None, "an added cell") for cell in added[n] if cell.cell_type == "code"
        ]
        if (utils.is_grade(blank) or utils.is_task(blank)) and kind != "test":
            # Students often answer in a new cell, below the one provided or in its place.
            nearby = added[n] if copies[n] else added[n - 1]
            parts = changed + [c for c in nearby if c.cell_type != "code" or utils.is_task(blank)]
            texts = [c.source for c in parts if c.source != blank.source]
            if not any(texts) and handout[n - 1].cell_type == "markdown" and n - 1 not in asked:
                # Some type into the question itself.
                texts = [c.source.replace(handout[n - 1].source, "") for c in copies[n - 1]]
            merged.answers[name] = "\n\n".join(texts).strip()
    return merged


def _identify(cell: NotebookNode, handout: list[NotebookNode], place: int) -> int | None:
    """Which cell of the handout this is. Some editors drop metadata, and some the IDs too."""
    order = [*range(place + 1, len(handout)), *range(place + 1)]
    for key in (grade_id, lambda c: c.get("id"), lambda c: c.source):
        for n in order:
            if key(cell) and key(cell) == key(handout[n]):
                return n
    return None


def _as_handed_out(cell: NotebookNode) -> bool:
    """True when the cell differs only because the instructor has since changed the master."""
    try:
        return cell.metadata.nbgrader["checksum"] == utils.compute_checksum(cell)
    except (KeyError, ValueError, TypeError):
        return False
