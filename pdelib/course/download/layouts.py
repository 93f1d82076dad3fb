"""How each learning platform names the files of a download: whose is this file?

Every layout is a function from the files to the owners of those that fit it.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import yaml

from pdelib.course.download.archives import NOTEBOOK, File
from pdelib.course.files import CourseError

# What students hand in by mistake. Any other loose file is taken to be the instructor's.
WORK = re.compile(r"\.(zip|rar|7z|tar(\.gz)?|tgz|pdf|html?|py|docx?|odt|pages)$", re.I)
COPY = re.compile(r"( ?\(\d+\)|-Copy\d+|( -)? copy( \d+)?)$", re.I)
GRADESCOPE_LIST = "submission_metadata.yml"

CANVAS = re.compile(
    r"(?:(?!LATE_|anon_)(?P<name>.+?)_)?(?P<late>LATE_|late_)?(?P<id>\d+|anon_[^\W_]+)_"
    r"(?:(?P<attachment>\d+)_|(?:text|link)\.html$)"
)
# Canvas renames a file that was handed in before: helpers-1.py, and in the end a random ending.
CANVAS_AGAIN = re.compile(r"-(\d+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})(?=(\.\w+)*$)")
MOODLE = re.compile(r"(?P<row>(?P<name>.+?)(?:_(?P<id>\d+))?)_assignsubmission_(?:file_)?")
BLACKBOARD = re.compile(  # the word "attempt" is not asked for, in case it is translated
    r"(?P<start>.+?_.+?)_[^\W\d_]+_\d{4}(?:-\d\d){5}(?:_|\.txt$)"
)
BRIGHTSPACE = re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- [^-]*\d{4}.*?( - |$)")


@dataclass(frozen=True)
class Owner:
    """Who handed a file in."""

    row: str  # what grades.csv calls them; a platform's number keeps namesakes apart
    ids: tuple[str, ...] = ()  # what a gradebook may know them by
    name: str = ""
    prefix: str = ""  # what the platform put in front of the file's own name
    late: bool = False
    attachment: str = ""  # Canvas's number for the file


Owners = dict[File, list[Owner]]


def canvas(files: list[File]) -> Owners:
    """``astudent_LATE_1234_98765_work.ipynb``: name, lateness, user, attachment, file."""
    owners = {}
    for file in files:
        if len(file.parts) == 1 and (found := CANVAS.match(file.name)):
            name, late, user, attachment = found.groups("")
            row = f"{name}_{user}" if name else user
            owners[file] = [Owner(row, (user,), name, found[0], bool(late), attachment)]
    return owners


def moodle(files: list[File]) -> Owners:
    """``Student A_1234_assignsubmission_file``, as a folder or as the start of a file's name.

    For group work, the name and the number are the group's.
    """
    return {
        file: [Owner(found["row"], (found["id"],) if found["id"] else (), found["name"], found[0])]
        for file in files
        if (found := MOODLE.match(file.parts[0]))
    }


def blackboard(files: list[File]) -> Owners:
    """``Title_username_attempt_2026-03-01-10-00-00_work.ipynb``, and a ``.txt`` for each attempt.

    Titles and usernames may both hold underscores, so the title is the part that all files share.
    """
    matches = {file: found for file in files if (found := BLACKBOARD.match(file.parts[0]))}
    shared = os.path.commonprefix([found["start"] for found in matches.values()])
    owners = {}
    for file, found in matches.items():
        user = found["start"][shared.rfind("_") + 1 :]
        owners[file] = [Owner(user, (user,), prefix=found[0])]
    return owners


def brightspace(files: list[File]) -> Owners:
    """``1234-567 - Student A - Mar 1, 2026 1005 AM``, as a folder or the start of a file's name."""
    return {
        file: [Owner(f"{found['name']}_{found['id']}", (found["id"],), found["name"], found[0])]
        for file in files
        if (found := BRIGHTSPACE.match(file.parts[0]))
    }


def gradescope(files: list[File]) -> Owners:
    """``submission_1234/work.ipynb``, and a list that names each submission's students."""
    listed: Any = {}
    for file in files:
        if file.parts == (GRADESCOPE_LIST,):
            try:  # this loader builds only text, so that an ID keeps its leading zeros
                listed = yaml.load(file.read(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
                listed = {key: _submitters(entry) for key, entry in listed.items()}
            except (yaml.YAMLError, AttributeError, TypeError):
                raise CourseError(f"{GRADESCOPE_LIST} is damaged. Export it again.") from None
    return {
        file: listed.get(top) or [Owner(top)]
        for file in files
        if (top := file.parts[0]) in listed or re.fullmatch(r"submission_\d+", top)
    }


def _submitters(entry: dict[str, list[dict[str, str]]]) -> list[Owner]:
    owners = []
    for person in entry.get(":submitters") or []:
        name, *ids = (person.get(key, "").strip() for key in (":name", ":sid", ":email"))
        ids = [each for each in ids if each not in ("", "null", "~")]
        if row := "_".join(filter(None, [name, *ids[:1]])):
            owners.append(Owner(row, tuple(ids), name))
    return owners


def folders(files: list[File], nobody: str = "") -> Owners:
    """A folder or a file named after each student. ``ana (1).ipynb`` goes with ``ana.ipynb``.

    Copies of a name that is `nobody`'s, such as the handout's, come from different students.
    """
    names = {file: file.parts[0] if file.parts[1:] else stem(file) for file in files}
    taken = set(names.values()) - {nobody, "Untitled", ""}
    for file, name in names.items():
        if not file.parts[1:] and COPY.sub("", name) in taken:
            names[file] = COPY.sub("", name)
    return {file: [Owner(name, (name,))] for file, name in names.items() if name}


def each_file(files: list[File]) -> Owners:
    """A row for every notebook, and for every folder or loose piece of work that has none."""
    owners = {}
    tops = set()
    for file in files:
        if file.is_work:
            row = "/".join((*file.parts[:-1], stem(file)))
            owners[file] = [Owner(row, (stem(file), file.path))]
            tops |= {file.parts[0], row}
    others = folders([file for file in files if file not in owners])
    return owners | {file: found for file, found in others.items() if found[0].row not in tops}


def stem(file: File) -> str:
    """The name of a piece of work without its ending; nothing if the file is not one."""
    if ending := NOTEBOOK.search(file.name) or WORK.search(file.name):
        return "" if file.parts == ("index.html",) else file.name[: ending.start()]
    return file.name.rsplit(".", 1)[0] if file.is_notebook else ""


# In the order in which they are tried: Canvas's pattern is the loosest.
PLATFORMS: dict[str, Callable[[list[File]], Owners]] = {
    "gradescope": gradescope,
    "moodle": moodle,
    "blackboard": blackboard,
    "brightspace": brightspace,
    "canvas": canvas,
}
