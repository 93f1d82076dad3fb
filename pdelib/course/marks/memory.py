"""DIR/state/sheet.json: what pdelib remembers about grades.csv from one run to the next."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from pdelib.course.files import FORMAT, digest, load_state, save_state

Cells = dict[str, str]  # by the column's heading
WORK = ""  # the key of the whole work among those of the questions
Source = tuple[str, str]  # a file's path in the download, and its hash


@dataclass
class Memory:
    """Each dictionary is by the name of the row.

    Format 1 has only the first three fields, and format 2 lacks `seen`.
    """

    master: str = ""
    title: str = ""
    written: dict[str, Cells] = field(default_factory=dict)  # pdelib's own values
    typed: dict[str, Cells] = field(default_factory=dict)  # the instructor's
    sources: dict[str, list[Source]] = field(default_factory=dict)
    layout: str = "auto"  # as last given with --layout
    seen: dict[str, dict[str, str]] = field(default_factory=dict)  # see `as_seen`
    format: int = FORMAT

    @classmethod
    def load(cls, out: Path) -> Self:
        return cls(**load_state(out / "state" / "sheet.json"))

    def save(self, out: Path) -> None:
        save_state(out / "state" / "sheet.json", asdict(self))

    def take(self, row: str, new_name: str = "") -> None:
        """Forget a row, or remember it under a new name."""
        records: list[dict[str, Any]] = [self.written, self.typed, self.sources, self.seen]
        for record in records:
            if (kept := record.pop(row, None)) is not None and new_name:
                record[new_name] = kept


def as_seen(result: Mapping[str, Any]) -> dict[str, str]:
    """Fingerprints of a student's work, and of what the marker is shown for each question."""
    answers = result.get("answers", {})
    seen = {name: digest(text, result.get("elsewhere", "")) for name, text in answers.items()}
    return seen | {WORK: result.get("contents") or result.get("files", "")}
