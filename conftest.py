"""Settings for the whole test run: doctests, tests and notebooks."""

import gc
import os

import matplotlib

pytest_plugins = ["tests.book.again"]

matplotlib.use("Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_ignore_collect(collection_path, config):
    """Leave out the student versions of the assignments, whose answers are blank."""
    if collection_path.match("book/assignments/*.ipynb"):
        return True
    return None


def pytest_runtest_teardown(item, nextitem):
    """Report a file's unclosed resources at its own end, and not in some later, stricter test."""
    if nextitem is None or nextitem.path != item.path:
        gc.collect()
