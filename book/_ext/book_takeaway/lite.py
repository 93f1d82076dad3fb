"""Build JupyterLite into the site, with all that the notebooks import loaded from the start."""

import hashlib
import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import distribution, version
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyterlite_pyodide_kernel.constants import PYODIDE_VERSION
from sphinx.errors import ExtensionError

from .wheels import pack, wheel_name

BAR = Path(__file__).parent / "bar"
FROM_PYODIDE = ["numpy", "scipy", "matplotlib", "tqdm"]
FROM_HERE = ["comm", "ipywidgets", "meshio", "scikit-fem", "rich", "markdown-it-py", "mdurl"]
KERNEL = "@jupyterlite/pyodide-kernel-extension"
EXTENSIONS = {
    "jupyterlite-pyodide-kernel": KERNEL,
    "jupyterlab-widgets": "@jupyter-widgets/jupyterlab-manager",
}
TO_THE_SITE = "../../../../../"  # from the kernel's script, wherever the site is served


def find_pyodide(folder: Path) -> Path:
    """Return the folder of an unpacked Pyodide release, having checked that it will serve."""
    cure = f"Unpack pyodide-{PYODIDE_VERSION}.tar.bz2, the full release, and name its folder."
    for place in (folder.expanduser(), folder.expanduser() / "pyodide"):
        if (place / "pyodide.mjs").is_file() and (place / "pyodide-lock.json").is_file():
            break
    else:
        raise ExtensionError(f"PYODIDE={folder} holds no pyodide.mjs and pyodide-lock.json. {cure}")
    lock = json.loads((place / "pyodide-lock.json").read_text(encoding="utf-8"))
    python = lock["info"]["python"]
    if "".join(python.split(".")[:2]) != PYODIDE_VERSION.split(".")[0]:
        raise ExtensionError(f"PYODIDE={folder} is for Python {python}, unlike the kernel. {cure}")
    for name in [*FROM_PYODIDE, "ipython", "micropip"]:
        if not (place / lock["packages"].get(name, {}).get("file_name", "")).is_file():
            raise ExtensionError(f"PYODIDE={folder} lacks {name}. {cure}")
    return place.resolve()


def settings(own_pyodide: bool) -> dict[str, object]:
    """Return the contents of jupyter-lite.json."""
    wheels = [f"{TO_THE_SITE}lite/wheels/{wheel_name(name)}" for name in FROM_HERE]
    wheels.append(f"{TO_THE_SITE}wheels/{wheel_name('pdelib')}")
    kernel = {
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"packages": FROM_PYODIDE + wheels},
    }
    kernel["pyodideUrl"] = (
        "./static/pyodide/pyodide.mjs"
        if own_pyodide
        else f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/pyodide.mjs"
    )
    return {
        "jupyter-lite-schema-version": 0,
        "jupyter-config-data": {
            "appUrl": "./tree",
            "exposeAppInBrowser": True,  # for bar.js
            "showLoadingIndicator": True,
            "disabledExtensions": [  # one boxes tall figures in; the other's icons are missing
                "@jupyter-notebook/notebook-extension:scroll-output",
                "@jupyter-notebook/notebook-extension:tab-icon",
            ],
            "litePluginSettings": {f"{KERNEL}:kernel": kernel},
            "settingsOverrides": {
                "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 10},
                "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
            },
        },
    }


def build_lite(contents: Mapping[str, bytes], site: Path, pyodide: str) -> None:
    """Write the site's lite/ folder with these files in it, unless it is up to date."""
    inputs = [sorted(contents.items()), pyodide, settings(bool(pyodide))]
    inputs += [version(name) for name in ("jupyterlite-core", *EXTENSIONS)]
    inputs += [path.read_bytes() for path in (Path(__file__), *sorted(BAR.iterdir()))]
    lite, digest = site / "lite", hashlib.sha256(repr(inputs).encode()).hexdigest()
    stamp = lite / ".inputs"
    if stamp.is_file() and stamp.read_text() == digest:
        return
    shutil.rmtree(lite, ignore_errors=True)
    with TemporaryDirectory() as scratch:
        for name, content in contents.items():
            path = Path(scratch, "files", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        Path(scratch, "jupyter-lite.json").write_text(json.dumps(settings(bool(pyodide))))
        _jupyter_lite(Path(scratch), lite)
    for name in FROM_HERE:
        pack(name, lite / "wheels")
    if pyodide:
        shutil.copytree(pyodide, lite / "static" / "pyodide")
    shutil.copytree(BAR, lite, ignore=shutil.ignore_patterns("bar.html"), dirs_exist_ok=True)
    page = lite / "notebooks" / "index.html"
    markup = page.read_text(encoding="utf-8")
    bar = (BAR / "bar.html").read_text(encoding="utf-8")
    page.write_text(markup.replace("</body>", f"{bar}</body>"), encoding="utf-8")
    stamp.write_text(digest)


def _jupyter_lite(folder: Path, output: Path) -> None:
    """Run JupyterLite's own build, with only the extensions that the notebooks need."""
    config = {
        "apps": ["notebooks", "tree", "edit"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,
        "output_dir": str(output),
        "federated_extensions": [
            str(Path(file.locate()).resolve().parent)
            for package, name in EXTENSIONS.items()
            for file in distribution(package).files or []
            if file.match(f"labextensions/{name}/package.json")
        ],
    }
    (folder / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": config}))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise ExtensionError(f"JupyterLite did not build:\n{(done.stdout + done.stderr)[-3000:]}")
