"""Run the notebooks for the book: every slider frame, and never a result from an older pdelib."""

import hashlib
import os
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

import pdelib

NOT_DATA = {".ipynb", ".md", ".css", ".js", ".pyc"}


def fingerprint(book: Path) -> str:
    """Return a digest of all that a notebook's results depend on, apart from its own cells."""
    digest = hashlib.sha256()
    for package in ("numpy", "scipy", "matplotlib"):
        digest.update(version(package).encode())
    library = Path(pdelib.__file__).parent.rglob("*.py")
    data = (path for path in book.rglob("*.*") if path.is_file() and path.suffix not in NOT_DATA)
    for path in [*sorted(library), *sorted(data)]:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def choose_cache(app: Sphinx, config: Config) -> None:
    """Name the cache after the fingerprint. Sphinx reads every page again when it changes."""
    caches = Path(app.doctreedir).parent / ".jupyter_cache"
    cache = caches / fingerprint(Path(app.srcdir) / "book")
    for old in caches.glob("*"):
        if old != cache:
            shutil.rmtree(old, ignore_errors=True)
    config.nb_execution_cache_path = config.book_cache = str(cache)


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ.update(PDELIB_BOOK_BUILD="1", TQDM_DISABLE="1")  # the kernels inherit these
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app.add_config_value("book_cache", "", "env")
    app.connect("config-inited", choose_cache)
    return {"parallel_read_safe": True}
