"""A master notebook, its questions, and the student version that nbgrader makes of it."""

import copy
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.nbgraderformat import MetadataValidator
from nbgrader.nbgraderformat.common import SchemaMismatchError, ValidationError

from pdelib.course.files import CourseError, digest, from_disk, write

COLUMNS = ["student", "score", "max_score", "status"]
TOTALS = ["total", "max_total"]
MARKERS = ("SOLUTION", "HIDDEN TESTS", "MARK SCHEME")
HEADING = re.compile(r"^#+ +(.+?)(?: \([\d.]+ points?\))?$", re.M)
# What is left of a marker that nbgrader did not recognise, and so did not act on.
MISSPELT = re.compile(r"^\s*[#=]+\s*(BEGIN|END)[\s_]*(SOLUTION|HIDDEN|MARK)", re.I | re.M)
MALFORMED = (
    *(ValueError, TypeError, AttributeError, KeyError, AssertionError),  # from json and nbformat
    *(ValidationError, SchemaMismatchError),
)


@dataclass(frozen=True)
class Question:
    """One column of the grade sheet."""

    name: str
    column: str  # its name, unless the sheet has another use for that
    points: float
    automatic: bool
    heading: str  # the nearest one above it
    prompt: str  # the text just above it
    model: str  # the master's answer or mark scheme, if it is marked by hand


class Master:
    """A checked master. Its ``notebook`` and ``handout`` have the same cells in the same order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = from_disk(path.name)
        try:
            text = json.dumps(json.loads(path.read_bytes()))  # json copes with byte-order marks
            self.notebook = nbformat.reads(text, as_version=4)
            self.cells = self.notebook.cells
            for cell in self.cells:
                cell.source = cell.source.replace("\r\n", "\n")
            validator = MetadataValidator()
            validator.validate_nb(validator.upgrade_notebook_metadata(self.notebook))
        except MALFORMED as e:
            reason = str(e).partition("\n")[0] or "it is not in Jupyter's format"
            raise CourseError(f"{path} is not a valid master notebook: {reason}") from None
        if _untouched_handout(path):
            raise CourseError(f"{path} is a student version. Give the master, with the solutions.")
        self.title, self.questions = self._read_questions()
        self.max_score = sum(question.points for question in self.questions if question.automatic)
        self.points = {question.name: question.points for question in self.questions}
        self.max_total = sum(self.points.values())
        self.is_marked_by_hand = any(map(is_written, self.cells))
        self.handout = self._make_handout()

    def _read_questions(self) -> tuple[str, list[Question]]:
        questions: list[Question] = []
        headings = []
        prompt = ""
        ids = {grade_id(cell).lower() for cell in self.cells}
        for cell in self.cells:
            if cell.cell_type == "markdown" and not utils.is_solution(cell):
                headings += HEADING.findall(cell.source)
                prompt = HEADING.sub("", cell.source).strip()
            if utils.is_grade(cell) or utils.is_task(cell):
                name = grade_id(cell)
                points = float(cell.metadata.nbgrader.get("points", 0))
                automatic = is_test(cell)
                if name.lower() in (*COLUMNS, "comment", *(q.name.lower() for q in questions)):
                    raise CourseError(f"{self.path}: a question cannot have the ID '{name}'.")
                if not math.isfinite(points):
                    raise CourseError(f"{self.path}: '{name}' cannot be worth {points} points.")
                if automatic and has_tag(cell, "skip-execution"):
                    raise CourseError(f"{self.path}: the test '{name}' is tagged skip-execution.")
                column = name
                while column.lower() in TOTALS or (column != name and column.lower() in ids):
                    column += "_question"
                heading = "".join(headings[-1:])
                model = "" if automatic else cell.source
                questions.append(Question(name, column, points, automatic, heading, prompt, model))
        if not questions:
            raise CourseError(f"{self.path} has no questions: no cell has nbgrader points.")
        return (headings or [from_disk(self.path.stem)])[0], questions

    def _make_handout(self) -> NotebookNode:
        handout = copy.deepcopy(self.notebook)
        steps = [
            preprocessors.LockCells(),
            preprocessors.ClearSolutions(),
            preprocessors.ClearOutput(),
            preprocessors.ClearHiddenTests(),
            preprocessors.ClearMarkScheme(),
            preprocessors.ComputeChecksums(),
        ]
        for index, cell in enumerate(handout.cells):
            try:
                for marker in MARKERS:
                    if cell.source.count(f"BEGIN {marker}") != cell.source.count(f"END {marker}"):
                        raise RuntimeError(f"BEGIN {marker} and END {marker} do not pair up.")
                if re.search(r"^\s*### (HASHED )?AUTOTEST", cell.source, re.M):
                    raise RuntimeError("AUTOTEST is not supported. Write the test out.")
                for step in steps:
                    step.preprocess_cell(cell, {"language": "python"}, index)
                if found := MISSPELT.search(cell.source):
                    raise RuntimeError(f"'{found[0].strip()}...' is a misspelt marker.")
            except RuntimeError as error:
                raise CourseError(f"{self.path}, cell {index + 1}: {error}") from None
            cell.source = cell.source.rstrip()
            if "checksum" in cell.metadata.get("nbgrader", {}):
                cell.metadata.nbgrader.checksum = utils.compute_checksum(cell)
            cell.metadata.pop("execution", None)
            for name in list(cell.get("attachments", {})):  # a picture may be part of a solution
                if utils.is_solution(cell) and name not in cell.source:
                    del cell.attachments[name]
        handout.metadata.pop("widgets", None)  # saved widgets hold outputs
        handout.metadata.pdelib = {"handout": digest([cell.source for cell in handout.cells])}
        return handout

    def assign(self, out: Path) -> Path:
        """Write the student version into `out`, replacing only one that nobody has worked in."""
        target = out / self.path.name
        if target.exists() and not _untouched_handout(target):
            raise CourseError(f"{target} exists and holds somebody's work. Use another --out.")
        write(target, nbformat.writes(self.handout) + "\n")
        return target


def grade_id(cell: NotebookNode) -> str:
    """The cell's nbgrader ID, if it has one."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_test(cell: NotebookNode) -> bool:
    """Whether the cell is an automatic question."""
    return cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell)


def is_written(cell: NotebookNode) -> bool:
    """Whether the cell is a question that a person marks."""
    return (utils.is_grade(cell) or utils.is_task(cell)) and not is_test(cell)


def has_tag(cell: NotebookNode, tag: str) -> bool:
    """Whether the cell carries one of Jupyter's tags, such as ``raises-exception``."""
    return tag in cell.metadata.get("tags", [])


def runs(cell: NotebookNode) -> bool:
    """Whether running the whole notebook runs this cell."""
    return cell.cell_type == "code" and not has_tag(cell, "skip-execution")


def _untouched_handout(path: Path) -> bool:
    try:
        notebook = json.loads(path.read_bytes())
        sources = ["".join(cell["source"]) for cell in notebook["cells"]]
        return notebook["metadata"]["pdelib"]["handout"] == digest(sources)
    except (ValueError, KeyError, TypeError):
        return False
