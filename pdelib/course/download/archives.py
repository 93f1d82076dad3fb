"""List the files of a folder or a zip. Archives are read in memory, never unpacked."""

import hashlib
import io
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from pdelib.course.files import CourseError, Warn, from_disk

# Archives are read in memory. A class needs far less than this, and a zip bomb far more.
MAX_ARCHIVE = 1_000_000_000  # bytes when unpacked
MAX_ENTRIES = 50_000
MAX_FILE = 100_000_000  # bytes
UTF8_FLAG = 0x800  # the bit by which a zip says that a name is in UTF-8
NOTEBOOK = re.compile(r"\.ipynb(\.json|\.txt)?$", re.I)  # some browsers add an ending
RENAMED = re.compile(r"(\.json|\.txt|^[^.]+)$", re.I)  # and others replace or drop it
CLUTTER = re.compile(r"__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|\.(?!\.?$).*")


@dataclass(frozen=True, order=True)
class File:
    """A file in a folder or an archive. The last part of a folder's own entry is empty."""

    parts: tuple[str, ...]
    size: int
    reader: Callable[[], bytes] = field(compare=False)

    @property
    def name(self) -> str:
        return self.parts[-1]

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    def read(self) -> bytes:
        """Its bytes, or a `CourseError` that can stand as the student's status."""
        if self.size > MAX_FILE:
            raise CourseError(f"file too large: over {MAX_FILE // 10**6} MB")
        try:
            return self.reader()
        except Exception as error:  # each compression method has errors of its own
            raise CourseError(f"unreadable file: {error}") from None

    @property
    def is_zip(self) -> bool:
        return self.name.lower().endswith(".zip")

    @property
    def is_work(self) -> bool:
        """Whether it is a notebook, or may hold one."""
        return self.is_notebook or self.is_zip

    @cached_property
    def hash(self) -> str:
        """A fingerprint of its bytes, or the reason why they cannot be read."""
        try:
            return hashlib.sha256(self.read()).hexdigest()
        except CourseError as error:
            return str(error)

    @cached_property
    def is_notebook(self) -> bool:
        """By its ending, or by its contents where a browser has changed the ending."""
        if NOTEBOOK.search(self.name):
            return True
        with suppress(CourseError):
            if RENAMED.search(self.name):
                text = self.read().replace(b"\0", b"")  # which UTF-16 puts between the letters
                return bool(re.match(rb'(?s)\W*\{(?=.*"cells")(?=.*"cell_type")', text))
        return False


def list_files(source: Path, warn: Warn) -> list[File]:
    """Everything in a folder or a zip, or the one notebook given, in the order of the paths."""
    if source.is_dir():
        files = [_on_disk(path, source) for path in source.rglob("*")]
    elif (single := _on_disk(source, source.parent)).is_notebook:
        files = [single]
    else:
        files = in_zip(source, str(source), warn)
    return sorted(filter(_is_wanted, files))


def in_zip(source: Path | io.BytesIO, label: str, warn: Warn) -> list[File]:
    """The entries of an archive, without those that systems and editors leave behind."""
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
        if not entry.flag_bits & UTF8_FLAG:  # macOS writes UTF-8 names without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        parts = tuple(part for part in re.split(r"[/\\]", name) if part != ".")
        if not parts or not parts[0] or ".." in parts or re.fullmatch(r"\w:", parts[0]):
            warn(f"Ignored {name!r} in {label}: its path leads outside the archive.")
        else:
            files.append(File(parts, entry.file_size, partial(archive.read, entry)))
    return list(filter(_is_wanted, files))


def _is_wanted(file: File) -> bool:
    return not any(map(CLUTTER.fullmatch, file.parts))


def _on_disk(path: Path, root: Path) -> File:
    parts = tuple(map(from_disk, path.relative_to(root).parts)) + (("",) if path.is_dir() else ())
    return File(parts, path.stat().st_size if path.is_file() else 0, path.read_bytes)
