"""Install from a wheel and from a git URL, outside the checkout, and use the result."""

import os
import re
import subprocess
import sys
import sysconfig
import tarfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

from pdelib.course.cli import main

ROOT = Path(__file__).resolve().parents[2]
# The library's requirements and theirs. The new environment borrows these and nothing else.
NEEDED = """numpy scipy matplotlib tqdm contourpy cycler fonttools kiwisolver packaging pillow
pyparsing python-dateutil six"""
OFFLINE = "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"
SOLVE = """
import pdelib as pde
plate = pde.Plate(width=40, height=40, dx=10, left=75, right=50, bottom=0, top=100)
print(pde.__file__, f"{pde.steady(plate).at(20, 20):.2f}")
"""


def run(*command, cwd, check=True):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=env, capture_output=True, encoding="utf-8", errors="replace"
    )
    assert done.returncode == 0 or not check, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


def install(source, folder):
    """Make an environment with pdelib and no Jupyter. Return its folders and pdelib's URL."""
    env = folder / "env"
    run(sys.executable, "-m", "venv", "--without-pip", env, cwd=folder)
    paths = sysconfig.get_paths("venv", {"base": env, "platbase": env})
    programs, packages = Path(paths["scripts"]), Path(paths["purelib"])
    pip = sys.executable, "-m", "pip"
    if isinstance(source, Path):
        run(*pip, "wheel", *OFFLINE, source, cwd=folder)
        source = next(folder.glob("*.whl")).as_uri()
    else:  # pip builds from git in the new environment, so lend it the tools for the moment
        (packages / "tools.pth").write_text(sysconfig.get_path("purelib"))
    run(*pip, "--python", env, "install", "--ignore-installed", *OFFLINE, source, cwd=folder)
    (packages / "tools.pth").unlink(missing_ok=True)
    for borrowed in map(distribution, NEEDED.split()):
        for name in {file.parts[0] for file in borrowed.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(borrowed.locate_file(name))
    return programs, packages, source


@pytest.mark.skipif(sys.platform == "win32", reason="it makes symbolic links")
@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_installed_library_solves_and_its_copy_of_the_book_builds(kind, tmp_path):
    if kind == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    programs, packages, url = install(ROOT if kind == "wheel" else f"git+{ROOT.as_uri()}", tmp_path)
    python = programs / "python"
    assert (
        run(python, "-c", SOLVE, cwd=tmp_path) == f"{packages / 'pdelib' / '__init__.py'} 56.25\n"
    )
    refusal = run(python, "-c", "import pdelib.notebook", cwd=tmp_path, check=False)
    url = url.replace("git+file://", "git+file://localhost")
    cure = re.search(rf'pip install "(pdelib\[book\] @ {re.escape(url)}\S*)"', refusal)[1]
    trial = "install", "--dry-run", "--ignore-installed", *OFFLINE, cure
    assert "Would install pdelib" in run(sys.executable, "-m", "pip", *trial, cwd=tmp_path)
    assign = programs / "pdelib", "assign", "a.ipynb", "--out", "b"
    assert f'pip install "pdelib[grading] @ {url}' in run(*assign, cwd=tmp_path, check=False)

    copy = tmp_path / "my book"
    run(programs / "pdelib", "copy", copy, cwd=tmp_path)
    main(["copy", str(tmp_path / "from checkout")])
    assert files(copy) == files(tmp_path / "from checkout")
    if kind == "wheel":  # add the book extra, and build one page that has a slider and a mesh file
        (packages / "extra.pth").write_text(sysconfig.get_path("purelib"))
        (copy / "_toc.yml").write_text("format: jb-book\nroot: book/ch31/31_4_software\n")
        run(python, "-c", "from jupyter_book.cli.main import main; main()", "build", ".", cwd=copy)
        page = copy / "_build/html/book/ch31/31_4_software.html"
        assert '<input type="range"' in page.read_text(encoding="utf-8")


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_copy_keeps_a_students_work_and_holds_no_solution(tmp_path, capsys):
    assert main(["copy", str(tmp_path)]) == 0
    first = files(tmp_path)
    assert {"_config.yml", "_toc.yml", "book/assignments/1_liebmann.ipynb"} <= first
    assert not [name for name in first if "assignments/source" in name or ".pyc" in name]
    mine = tmp_path / "book" / "welcome.ipynb"
    mine.write_text("my work")
    (tmp_path / "_toc.yml").unlink()
    assert main(["copy", str(tmp_path)]) == 0
    assert (mine.read_text(), files(tmp_path)) == ("my work", first)
    assert f"Kept your {mine}" in capsys.readouterr().out
    assert main(["copy", str(mine)]) == 1
    assert "is a file" in capsys.readouterr().err


def test_source_archive_holds_no_solution(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=ROOT)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        names = archive.getnames()
    assert any(name.endswith("book/welcome.ipynb") for name in names)
    assert not [name for name in names if "assignments/source" in name or "/tests/" in name]
