"""Write out the book's notebooks and configuration, keeping any file that is already there."""

import re
from pathlib import Path

from pdelib.course.files import CourseError

LEFT_OUT = re.compile(r"^book/assignments/source/|/\.|/__pycache__/")  # solutions, and clutter


def book_files() -> dict[Path, Path]:
    """Map each file's place in a copy to where it is now: in the installed wheel, or a checkout."""
    beside = Path(__file__).parents[2]
    root = beside / "pdelib_book" if (beside / "pdelib_book" / "book").is_dir() else beside
    if not (root / "_toc.yml").is_file():
        raise CourseError("This installation has no book. Install pdelib again.")
    found = [root / "_config.yml", root / "_toc.yml", *sorted((root / "book").rglob("*"))]
    places = {path.relative_to(root): path for path in found if path.is_file()}
    return {place: path for place, path in places.items() if not LEFT_OUT.search(place.as_posix())}


def copy_book(folder: Path) -> None:
    """Write the files that `folder` lacks, and list those that differ and were kept."""
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a folder.")
    written = 0
    for place, source in book_files().items():
        target = folder / place
        content = source.read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            written += 1
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                print(f"Kept your {target}. Rename it and copy again to get the book's version.")
    print(f"Wrote {written} files to {folder}. In that folder, run: jupyter lab book/welcome.ipynb")
