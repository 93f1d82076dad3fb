"""Run the notebooks for the book: on all cores, and never reusing a result of an older pdelib."""

import hashlib
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from sphinx.application import ENV_PICKLE_FILENAME, Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import pdelib

logger = logging.getLogger(__name__)

NOT_DATA = {".ipynb", ".md", ".css", ".html", ".js", ".pyc", ""}


def fingerprint(book: Path) -> str:
    """Return a digest of all that a notebook's results depend on, apart from its own cells."""
    digest = hashlib.sha256()
    for package in ("numpy", "scipy", "matplotlib"):
        digest.update(version(package).encode())
    library = Path(pdelib.__file__).parent.rglob("*.py")
    data = (path for path in book.rglob("*") if path.is_file() and path.suffix not in NOT_DATA)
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


def fill_cache(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run the changed notebooks side by side, where MyST-NB would run them one by one."""
    cache = get_cache(app.config.book_cache)
    pending = {}
    for path in (Path(env.doc2path(docname)) for docname in docnames):
        if path.suffix == ".ipynb":
            notebook = nbformat.read(path, as_version=4)
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                pending[path] = notebook

    def run(path: Path) -> nbformat.NotebookNode:
        client = NotebookClient(
            pending[path],
            timeout=app.config.nb_execution_timeout,
            record_timing=False,  # timings would change the notebook's key in the cache
            coalesce_streams=True,  # MyST-NB would end a line wherever printing paused
        )
        with TemporaryDirectory() as folder:
            sockets = os.path.join(folder, "kernel")
            if os.name == "posix" and len(sockets.encode()) < 90:  # over TCP, each kernel warns
                manager = client.create_kernel_manager()
                manager.transport, manager.ip = "ipc", sockets
            return client.execute(cwd=str(path.parent))

    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        runs = {path: pool.submit(run, path) for path in pending}
        for count, (path, job) in enumerate(runs.items(), 1):
            if job.exception() is None:  # otherwise MyST-NB runs it again, and reports the error
                bundle = CacheBundleIn(job.result(), str(path))
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            logger.info(f"ran notebook {count} of {len(runs)}: {path.name}")
    finally:
        pool.shutdown(cancel_futures=True)


def repeat_warnings(app: Sphinx, error: Exception | None) -> None:
    """After a warning, have the next build read every page, or it would pass without a repair."""
    if app._warncount:
        Path(app.doctreedir, ENV_PICKLE_FILENAME).unlink(missing_ok=True)


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ.update(PDELIB_BOOK_BUILD="1", TQDM_DISABLE="1")  # the kernels inherit these
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app.add_config_value("book_cache", "", "env")
    app.connect("config-inited", choose_cache)
    app.connect("env-before-read-docs", fill_cache)
    app.connect("build-finished", repeat_warnings)
    return {"parallel_read_safe": True}
