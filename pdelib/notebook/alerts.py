"""Show a warning as part of a cell's output: its kind and its message, and nothing else."""

import html
import textwrap
import warnings

from IPython import get_ipython
from IPython.display import display

COLUMNS = 80  # of the plain text, which print shows

_shown: set[str] = set()  # by the cell that is running


def show_warnings_plainly() -> None:
    """In a notebook, show each warning once in every run of a cell that causes it."""
    shell = get_ipython()
    if shell is None:
        return
    warnings.showwarning = _show
    if _forget not in shell.events.callbacks["pre_run_cell"]:
        shell.events.register("pre_run_cell", _forget)


def _show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    text = f"{category.__name__}: {message}"
    if text in _shown:
        return
    _shown.add(text)
    # JupyterLab and the site both style an alert. The last class keeps a $ from starting a formula.
    markup = (
        '<div class="alert alert-warning tex2jax_ignore">'
        f"<b>{category.__name__}:</b> {html.escape(str(message), quote=False)}</div>"
    )
    display({"text/html": markup, "text/plain": textwrap.fill(text, COLUMNS)}, raw=True)


def _forget(*_: object) -> None:
    """Let every warning show again. Python itself shows one only the first time."""
    _shown.clear()
    with warnings.catch_warnings():  # entering it clears Python's record of what it has shown
        pass
