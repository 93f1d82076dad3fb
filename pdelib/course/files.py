"""Reading and writing that cannot leave half a file, under any locale."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

FORMAT = 3  # of the files in DIR/state; every later release must still read each earlier format
LONGEST_NAME = 60  # characters: Windows allows a whole path only 260
SHORT = 8  # digits of a fingerprint, which are enough to tell apart the files of one class
Warn = Callable[[str], None]


class CourseError(Exception):
    """A problem that the instructor can mend; shown without a traceback."""


def write(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the old file or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(
            content.encode("utf-8", "replace") if isinstance(content, str) else content
        )
        draft.replace(path)
    except PermissionError:
        raise CourseError(f"Cannot write {path}. If it is open, close it and run again.") from None
    finally:
        draft.unlink(missing_ok=True)


def digest(*values: object) -> str:
    """A fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def file_name(student: str) -> str:
    """The student's name as a file name that every system takes, different for each student."""
    safe = re.sub(r"[^\w ,.()'-]|^[ .-]|[ .]$", "_", student[:LONGEST_NAME])
    if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", safe, re.IGNORECASE):  # Windows devices
        safe = f"_{safe}"
    return safe if safe == student else f"{safe}-{digest(student)[:SHORT]}"


def to_disk(name: str) -> str:
    """A file name that is stored as UTF-8, even where the locale is ASCII."""
    return os.fsdecode(name.encode("utf-8", "replace"))


def from_disk(name: str) -> str:
    """The text of a file name or an argument, whatever the locale made of its bytes."""
    raw = os.fsencode(name)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def save_state(path: Path, state: Mapping[str, object]) -> None:
    """Store `state` with its format version."""
    write(path, json.dumps({"format": FORMAT, **state}, indent=1) + "\n")


def load_state(path: Path) -> dict[str, Any]:
    """What `save_state` stored; nothing if the file is missing or damaged."""
    try:
        state = json.loads(path.read_bytes())
        newer = state["format"] > FORMAT
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    if newer:
        raise CourseError(f"{path} was written by a newer pdelib. Upgrade, or use another --out.")
    return state


def student_state(out: Path, student: str) -> Path:
    """Where a student's result is stored."""
    return out / "state" / "students" / to_disk(f"{file_name(student)}.json")


def feedback_page(out: Path, student: str) -> Path:
    """Where a student's feedback is written."""
    return out / "feedback" / to_disk(f"{file_name(student)}.html")
