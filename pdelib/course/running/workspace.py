"""A scratch folder, home and Python environment for one notebook, thrown away afterwards."""

import functools
import importlib.util
import os
import shutil
import site
import sys
import sysconfig
import tempfile
import venv
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pdelib.course.download.archives import File
from pdelib.course.files import CourseError, to_disk

# These would send an installation, a setting or a figure somewhere outside the scratch folder.
DROPPED = ("MPLBACKEND", "PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_USER", "PIP_PYTHON", "XDG_")


@dataclass(frozen=True)
class Workspace:
    """Where and with what a kernel is started."""

    folder: Path
    python: Path
    env: dict[str, str]


@contextmanager
def workspace(data: Path | None, beside: Mapping[str, File]) -> Iterator[Workspace]:
    """Make one that holds the student's own files `beside`, and then the master's `data`."""
    with tempfile.TemporaryDirectory(prefix="pdelib-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch).resolve()
        folder = root / "work"
        home = root / "home"
        folder.mkdir()
        home.mkdir()
        _copy_own_files(beside, folder)
        if data:
            shutil.copytree(data, folder, dirs_exist_ok=True)
        python = _private_python(root / "env")
        env = {k: v for k, v in os.environ.items() if not k.startswith(DROPPED)} | _settings()
        env |= {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
        env |= dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "IPYTHONDIR"), str(home))
        env.update(
            PYTHONUTF8="1",
            NBGRADER_EXECUTION="autograde",
            VIRTUAL_ENV=str(root / "env"),
            PATH=f"{python.parent}{os.pathsep}{env.get('PATH', os.defpath)}",
        )
        yield Workspace(folder, python, env)


def _copy_own_files(beside: Mapping[str, File], folder: Path) -> None:
    for name, file in beside.items():
        target = folder / to_disk(name)
        with suppress(CourseError, OSError, ValueError):
            module = name.partition("/")[0].partition(".")[0]
            hides = (
                name.endswith(".py") and module.isidentifier() and importlib.util.find_spec(module)
            )
            if not hides and target.resolve().is_relative_to(folder):
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.read())


def _private_python(prefix: Path) -> Path:
    """An environment that sees the grader's packages, but installs and uninstalls only its own."""
    venv.create(prefix, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", {"base": str(prefix), "platbase": str(prefix)})
    scripts = Path(paths["scripts"])
    packages = paths["purelib"]
    shared = [path for path in sys.path if path in (*site.getsitepackages(), site.USER_SITE)]
    # The grader's packages come first, so that another NumPy cannot take the place of the tests'.
    lines = [f"import site; site.addsitedir({path!a})" for path in shared]
    lines += [f"import sys; sys.path.sort(key=lambda path: path == {packages!a})"]
    Path(packages, "grader.pth").write_text("\n".join(lines) + "\n", encoding="ascii")
    commands = dict.fromkeys(("pip", "pip3", f"pip3.{sys.version_info.minor}"), "python -m pip")
    commands |= dict.fromkeys(("conda", "mamba", "micromamba"), "echo Skipped while grading:")
    for name, command in commands.items():
        if os.name == "nt":
            (scripts / f"{name}.bat").write_text(f"@{command} %*\n")
        else:
            (scripts / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (scripts / name).chmod(0o755)
    return scripts / ("python.exe" if os.name == "nt" else "python")


@functools.cache
def _settings() -> dict[str, str]:
    """What a new home folder must not lose: the list of fonts, and where pip finds packages."""
    import matplotlib

    settings = {"MPLCONFIGDIR": matplotlib.get_cachedir()}
    for place in ("~/.pip/pip.conf", "~/.config/pip/pip.conf"):
        if "PIP_CONFIG_FILE" not in os.environ and os.path.isfile(os.path.expanduser(place)):
            settings["PIP_CONFIG_FILE"] = os.path.expanduser(place)
    return settings
