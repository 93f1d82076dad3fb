"""Gather each student's files from a download."""

import io
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from pathlib import Path

from pdelib.course.download import layouts
from pdelib.course.download.archives import File, in_zip, list_files
from pdelib.course.download.layouts import PLATFORMS, Owner, Owners
from pdelib.course.files import CourseError, Warn, digest, from_disk

PLATFORMS_OWN = ("index.html", layouts.GRADESCOPE_LIST)


@dataclass
class Submission:
    """All that one student handed in."""

    student: str
    handed_in: dict[File, Owner] = field(default_factory=dict)  # as named in the download
    notebooks: list[File] = field(default_factory=list)  # these two look inside their own zips
    others: list[File] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, file: File, owner: Owner, warn: Warn) -> None:
        """Take one more file of theirs, or the contents of their zip."""
        self.handed_in[file] = owner
        self.notes += ["late"] if owner.late else []
        contents = [file]
        if file.is_zip:
            try:
                inside = in_zip(io.BytesIO(file.read()), file.name, warn)
                contents = [replace(item, parts=file.parts + item.parts) for item in inside]
            except CourseError as error:
                self.notes.append(f"archive not opened: {error}")
        for item in contents:
            if item.name:
                (self.notebooks if item.is_notebook else self.others).append(item)

    def beside(self, notebook: File) -> dict[str, File]:
        """Their other files in this notebook's folder, by the names that the notebook knows."""
        folder = notebook.parts[:-1]
        found = {}
        renamed = {}
        for file in self.others:  # of two with one name, the later attempt's is kept
            if file.parts[: len(folder)] == folder:
                owner = self.handed_in.get(file, Owner(""))
                name = "/".join(file.parts[len(folder) :]).removeprefix(owner.prefix)
                found[name] = file
                if owner.attachment:
                    renamed[layouts.CANVAS_AGAIN.sub("", name)] = file
        return renamed | found

    @property
    def owner(self) -> Owner:
        return next(iter(self.handed_in.values()))

    @property
    def fingerprint(self) -> str:
        """Changes with a notebook, or with the name of any file."""
        notebooks = [(file.name, file.hash) for file in self.notebooks]
        return digest(notebooks, [file.name for file in self.others], self.notes)

    @property
    def contents(self) -> str:
        """Changes with what any file holds, but not with its name."""
        return digest(sorted(file.hash for file in self.notebooks + self.others))


@dataclass
class Download:
    """A class's work."""

    layout: str
    submissions: list[Submission]  # in the order of the students' names
    files: list[File]  # everything, under its whole path


def read_download(source: Path, warn: Warn, layout: str = "auto", handout: str = "") -> Download:
    """One submission for each student. `handout` is the assignment's file name, with no ending."""
    everything = list_files(source, warn)
    # Zipping a folder, or unzipping one, wraps the class in one folder more. So `levels` lists the
    # files, and then the same files without each folder that wraps them all.
    levels = [everything]
    while len({file.parts[0] for file in levels[-1]}) == 1 and levels[-1][0].parts[1:]:
        levels.append([replace(f, parts=f.parts[1:]) for f in levels[-1] if f.parts[1]])
    depth = _wrappers(levels, from_disk(source.stem), layout)
    if layout == "auto":
        layout, depth, owners = _recognise(levels, depth, handout, warn)
        if layout == "folders" and depth > _wrappers(levels, from_disk(source.stem), layout):
            top = "/".join(everything[-1].parts[:depth])
            warn(f"Read {top} as the class's folder. If it is one student's, add --layout folders.")
    elif layout in PLATFORMS:
        fits = [PLATFORMS[layout](files) for files in levels]
        depth, owners = max(enumerate(fits), key=lambda fit: len(fit[1]))
        if everything and not owners:
            raise CourseError(f"No file in {source} is named as in a {layout.title()} download.")
        for file, found in _misfits(levels[depth], owners).items():
            owners[file] = found
            warn(f"{file.path} is not named as {layout.title()} does. Its row is {found[0].row}.")
    else:
        files = levels[depth]
        owners = layouts.each_file(files) if layout == "files" else layouts.folders(files, handout)

    for file in levels[depth]:
        if file.name and file not in owners and file.path not in PLATFORMS_OWN:
            warn(f"Ignored {file.path}: it is not a notebook.")
    if not owners:
        raise CourseError(f"There are no submissions in {source}.")
    wrapper = everything[-1].parts[:depth]
    whole = {replace(file, parts=wrapper + file.parts): found for file, found in owners.items()}
    return Download(layout, _gather(whole, warn), everything)


def _wrappers(levels: list[list[File]], source: str, layout: str) -> int:
    """How many folders wrap a class that came from no platform. One of them may be a student's."""
    depth = 0
    for outer, inner in pairwise(levels):
        several = len({file.parts[0] for file in layouts.folders(inner)}) > 1
        work = sum(file.is_work for file in inner)
        own = layout == "folders" and all(not file.parts[1:] for file in inner)
        if inner and (outer[0].parts[0] == source or (several and work > 1 and not own)):
            depth = levels.index(inner)
    return depth


def _recognise(
    levels: list[list[File]], depth: int, handout: str, warn: Warn
) -> tuple[str, int, Owners]:
    """The layout that the whole download fits, with its level, unless it could merge students."""
    layout = "folders"
    owners = layouts.folders(levels[depth], handout)
    nearly = []
    for name, (level, files) in product(PLATFORMS, enumerate(levels)):
        fit = PLATFORMS[name](files)
        left = list(_misfits(files, fit))
        if fit and not left and _one_name_for_each_number(fit):
            layout = name
            depth = level
            owners = fit
            break
        if 0 < len(left) <= len(fit):
            nearly.append(
                f"This looks like a {name.title()} download, except for {left[0].path}. "
                f"If it is one, add --layout {name}."
            )
    if nearly and layout == "folders":
        warn(nearly[0])

    if layout != "gradescope" and _merges_too_much(owners, loose=layout == "canvas"):
        warn(
            f"Read as {layout}, these files would come from very few students, so each has a row "
            f"of its own. To join them, add --layout {layout}."
        )
        return "files", depth, layouts.each_file(levels[depth])
    return layout, depth, owners


def _merges_too_much(owners: Owners, loose: bool) -> bool:
    """Whether several files become a class of one, or most become second attempts.

    Under a `loose` pattern, a PDF beside a notebook may be another student's too.
    """
    rows = [found[0].row for file, found in owners.items() if file.is_work]
    if len({found[0].row for found in owners.values()}) == 1:
        return len(rows) > 1 or (loose and sum(bool(layouts.stem(file)) for file in owners) > 1)
    return len(set(rows)) < len(rows) / 2


def _misfits(files: list[File], owners: Owners) -> Owners:
    """Students' work that a platform's layout does not account for."""
    return layouts.folders([file for file in files if file not in owners])


def _one_name_for_each_number(owners: Owners) -> bool:
    """Otherwise the number is a year or a week, as in ``ana_2026_1_hw`` and ``bo_2026_1_hw``."""
    pairs = {(owner.ids, owner.row) for found in owners.values() for owner in found if owner.ids}
    return len(pairs) == len(dict(pairs))


def _gather(owners: Owners, warn: Warn) -> list[Submission]:
    people: dict[tuple[str, tuple[str, ...]], Submission] = {}
    taken: set[str] = set()
    for file in sorted(owners):
        for owner in owners[file]:
            row = tidy(owner.row) or "unnamed"
            person = row, tuple(map(tidy, owner.ids))
            if person not in people:
                name = row
                count = 1
                while name.casefold() in taken:  # spreadsheets and disks do not tell ana from Ana
                    count += 1
                    name = f"{row} #{count}"
                taken.add(name.casefold())
                people[person] = Submission(name)
            people[person].add(file, owner, warn)
    return sorted(people.values(), key=lambda work: work.student.casefold())


def tidy(name: str) -> str:
    """A name on one line, with its accents in one form."""
    name = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", name))
    return " ".join(name.split())
