"""Pack what is installed as wheels, so that the site carries the versions that built it."""

import csv
import io
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import pdelib

TAG = "py3-none-any"
WHEEL = f"Wheel-Version: 1.0\nGenerator: pdelib\nRoot-Is-Purelib: true\nTag: {TAG}\n"
LOCAL = {"INSTALLER", "RECORD", "REQUESTED", "WHEEL", "direct_url.json"}  # of one installation


def wheel_name(package: str) -> str:
    """Return the file name of an installed package's wheel."""
    return f"{package.replace('-', '_')}-{distribution(package).version}-{TAG}.whl"


def pack(package: str, folder: Path) -> Path:
    """Write the wheel of an installed package that is pure Python."""
    return _write(folder / wheel_name(package), _installed(package))


def pack_pdelib(book: Mapping[str, Path], folder: Path) -> Path:
    """Write the wheel of the pdelib that is running, with these files for ``pdelib copy``."""
    library = Path(pdelib.__file__).parent
    files = {name: path for name, path in _installed("pdelib").items() if ".dist-info/" in name}
    for path in library.rglob("*"):
        if path.suffix in (".py", ".typed", ".html", ".js"):
            files[path.relative_to(library.parent).as_posix()] = path
    files |= {f"pdelib_book/{name}": path for name, path in book.items()}
    return _write(folder / wheel_name("pdelib"), files)


def _installed(package: str) -> dict[str, Path]:
    return {
        file.as_posix(): Path(file.locate())
        for file in distribution(package).files or []
        if file.parts[0] != ".."
        and file.suffix != ".pyc"
        and not (file.parts[0].endswith(".dist-info") and file.name in LOCAL)
    }


def _write(path: Path, files: Mapping[str, Path]) -> Path:
    """Zip the files, with the two that describe a wheel: its kind, and its list of contents."""
    info = next(name for name in files if name.endswith(".dist-info/METADATA")).split("/")[0]
    contents = {name: file.read_bytes() for name, file in sorted(files.items())}
    contents[f"{info}/WHEEL"] = WHEEL.encode()
    record = io.StringIO()
    for name, content in contents.items():
        digest = urlsafe_b64encode(sha256(content).digest()).decode().rstrip("=")
        csv.writer(record).writerow([name, f"sha256={digest}", len(content)])
    contents[f"{info}/RECORD"] = f"{record.getvalue()}{info}/RECORD,,\r\n".encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(path, "w") as wheel:
        for name, content in contents.items():
            wheel.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return path
