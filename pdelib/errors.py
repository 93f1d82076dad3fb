"""The error and the warnings that pdelib raises."""

import json
import warnings
from pathlib import Path
from sys import _getframe


class ProblemError(ValueError):
    """A problem, or a request about it, cannot be answered. The message gives the cure."""


class StabilityWarning(UserWarning):
    """The step or the spacing is too large for the scheme, so the result may oscillate or grow."""


class ConvergenceWarning(UserWarning):
    """An iteration stopped before it met its tolerance."""


class AccuracyWarning(UserWarning):
    """The answer is probably far from that of the problem as stated. The message gives the cure."""


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the caller's line, however deep in pdelib it arose."""
    level = 1
    frame = _getframe()
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)


def missing_extra(extra: str, purpose: str) -> ImportError:
    """Return the error for an optional dependency that is not installed."""
    from importlib.metadata import distributions

    # pdelib is not on PyPI, so the command names the place that this copy came from.
    records = (found.read_text("direct_url.json") for found in distributions(name="pdelib"))
    origin = json.loads(next(filter(None, records), "{}"))
    url = origin.get("url")
    if git := origin.get("vcs_info"):  # an older pip refuses a git URL that has no host
        url = f"git+{url}@{git['commit_id']}".replace("file:///", "file://localhost/")
    if url and not origin.get("dir_info", {}).get("editable"):
        cure = f'Run:\n    python -m pip install "pdelib[{extra}] @ {url}"'
    else:
        cure = f'In the project\'s folder, run:\n    python -m pip install -e ".[{extra}]"'
    return ImportError(f"{purpose} needs pdelib's '{extra}' extra. {cure}")
