"""Find each student's files in a folder or a zip. Archives are read in memory, never unpacked."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pdelib.course.files import CourseError

MAX_ARCHIVE, MAX_ENTRIES, MAX_FILE = 1_000_000_000, 50_000, 100_000_000  # sizes when unpacked
NOTEBOOK = re.compile(r"\.ipynb(\.json|\.txt)?$", re.I)  # some browsers add an ending
WORK = re.compile(r"\.(zip|pdf|html?|py|docx?)$", re.I)  # what students hand in by mistake
CLUTTER = re.compile(r"__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|\.(?!\.?$).*")
MOODLE = re.compile(r"(.+?)_assignsubmission_")
CANVAS = re.compile(
    r"(?:(?!LATE_|anon_)(.+?)_)?(LATE_|late_)?(\d+|anon_[^\W_]+)_(?:\d+_|(?:text|link)\.html$)"
)


@dataclass(frozen=True)
class File:
    """A file in a folder or an archive."""

    parts: tuple[str, ...]
    size: int
    reader: Callable[[], bytes]

    def read(self) -> bytes:
        """Its bytes, or a `CourseError` that can stand as the student's status."""
        if self.size > MAX_FILE:
            raise CourseError(f"file too large: over {MAX_FILE // 10**6} MB")
        try:
            return self.reader()
        except Exception as error:  # each compression method has errors of its own
            raise CourseError(f"unreadable file: {error}") from None


@dataclass
class Submission:
    """All that one student handed in."""

    student: str
    notebooks: list[File] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_submissions(source: Path, warn: Callable[[str], None]) -> list[Submission]:
    """One submission for each student, in the order of their names."""
    if source.is_dir():
        files = [_on_disk(path, source) for path in source.rglob("*")]
    elif NOTEBOOK.search(source.name) and source.exists():
        files = [_on_disk(source, source.parent)]
    else:
        files = _in_zip(source, str(source), warn)
    files = [file for file in files if not any(map(CLUTTER.fullmatch, file.parts))]

    # Zipping a folder, or unzipping one, often wraps the class in one folder more.
    depth, tops = 0, {file.parts[0] for file in files}
    inside = {file.parts[1] for file in files if len(file.parts) > 1} - {""}
    if len(tops) == 1 and inside and not MOODLE.match(top := tops.pop()):
        exported = all(MOODLE.match(name) or CANVAS.match(name) for name in inside)
        depth = int(top == source.stem or exported or (source.is_file() and len(inside) > 1))

    named = [(*_owner(file.parts[depth:]), file) for file in sorted(files, key=lambda f: f.parts)]
    names = {name.casefold() for name, _, _ in named}
    found: dict[str, Submission] = {}
    for name, late, file in named:
        if not name:
            if file.parts[-1]:
                warn(f"Ignored {'/'.join(file.parts)}: it is not a notebook.")
            continue
        first = re.sub(r"( ?\(\d+\)|-Copy\d+|( -)? copy( \d+)?)$", "", name, flags=re.I)
        name = first if first and first.casefold() in names else name
        work = found.setdefault(name.casefold(), Submission(name))
        work.notes += ["late"] if late else []
        contents = [file]
        if file.parts[-1].lower().endswith(".zip"):
            try:
                contents = _in_zip(io.BytesIO(file.read()), file.parts[-1], warn)
            except CourseError as error:
                work.notes.append(f"archive not opened: {error}")
        for item in contents:
            if item.parts[-1] and not any(map(CLUTTER.fullmatch, item.parts)):
                if NOTEBOOK.search(item.parts[-1]):
                    work.notebooks.append(item)
                else:
                    work.others.append(item.parts[-1])
    if not found:
        raise CourseError(f"There are no submissions in {source}.")
    return [found[key] for key in sorted(found)]


def _owner(parts: tuple[str, ...]) -> tuple[str, bool]:
    """Whose file this is, and whether Canvas calls it late. IDs keep namesakes apart."""
    name, late = parts[0], False
    if match := MOODLE.match(name):
        name = match[1]
    elif len(parts) == 1 and (match := CANVAS.match(name)):
        name, late = "_".join(filter(None, (match[1], match[3]))), bool(match[2])
    elif len(parts) == 1:
        ending = NOTEBOOK.search(name) or WORK.search(name)
        name = name[: ending.start()] if ending else ""
    name = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", name))
    return " ".join(name.split()), late


def _on_disk(path: Path, root: Path) -> File:
    parts = path.relative_to(root).parts + (("",) if path.is_dir() else ())
    return File(parts, path.stat().st_size if path.is_file() else 0, path.read_bytes)


def _in_zip(source: Path | io.BytesIO, label: str, warn: Callable[[str], None]) -> list[File]:
    try:
        archive = zipfile.ZipFile(source)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise CourseError(f"{label} is neither a folder nor a complete zip file.") from None
    entries = archive.infolist()
    if len(entries) > MAX_ENTRIES or sum(entry.file_size for entry in entries) > MAX_ARCHIVE:
        raise CourseError(
            f"{label} is too large: it unpacks to over {MAX_ARCHIVE // 10**6} MB or "
            f"{MAX_ENTRIES} files. If you trust it, unpack it and grade the folder."
        )
    files = []
    for entry in entries:
        name = entry.filename
        if not entry.flag_bits & 0x800:  # macOS writes UTF-8 names without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        parts = tuple(part for part in re.split(r"[/\\]", name) if part != ".")
        if not parts or not parts[0] or ".." in parts or re.fullmatch(r"\w:", parts[0]):
            warn(f"Ignored {name!r} in {label}: its path leads outside the archive.")
        else:
            files.append(File(parts, entry.file_size, partial(archive.read, entry)))
    return files
