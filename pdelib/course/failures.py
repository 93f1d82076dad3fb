"""What a student reads when a test fails. The grader's kernels load this without pdelib."""

import linecache
import traceback
from pathlib import Path

HIDDEN = "A hidden test failed."  # opens the message of every hidden test
MOST_LINES = 3  # of their code: enough for a function and its helpers, and no endless recursion


def own_lines(error: BaseException) -> list[str]:
    """The lines that led to an error, in the notebook or in a module beside it."""
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        path = frame.f_code.co_filename
        text = linecache.getline(path, number).strip()
        if text and ("__file__" not in frame.f_globals or Path(path).parent == Path.cwd()):
            lines.append(f"In {frame.f_code.co_name}, line {number}:  {text}")
    return lines[-MOST_LINES:]


def show_briefly(error: BaseException, lines: list[str]) -> None:
    """Make Jupyter show these lines in place of the error's traceback."""
    vars(error)["_render_traceback_"] = lambda: lines


def failure(details: list[str], hint: str, what: str = "") -> AssertionError:
    """A failed check, which reads: the `details`, then `what` is wrong, and the `hint`.

    Only the details may hold an input or a value. A hidden test leaves them out.
    """
    lines = [*details, f"{what} {hint}".strip()]
    error = AssertionError("\n".join(lines))
    vars(error).update(what=what, hint=hint)
    show_briefly(error, lines)
    return error


def visible_message(error: BaseException) -> str:
    """All that is known about the failure of a test that the student can run too."""
    if rendered := vars(error).get("_render_traceback_"):
        return "\n".join(rendered())
    return "\n".join([*own_lines(error), last_line(error)])


def hidden_message(error: BaseException, literals: set[object]) -> str:
    """The hint and the student's own line, but nothing that could hold an input or a value.

    The text of an error can hold either. It is repeated only if it is one of the `literals`,
    the constants that the instructor typed into the master.
    """
    lines = own_lines(error.__cause__ or error)
    if hint := vars(error).get("hint"):
        what = vars(error)["what"]
        text = f"{what if what in literals or not what else 'The result'} {hint}"
    elif isinstance(error, AssertionError) and not lines:
        text = str(error) if str(error) in literals else ""
    else:  # Python itself gives the name of a missing variable, attribute or module
        text = f"{type(error).__name__} {getattr(error, 'name', None) or ''}"
    return "\n".join([HIDDEN, *lines, text.strip()]).strip()


def last_line(error: BaseException) -> str:
    """An error as a traceback ends, except that an assertion's message stands alone."""
    if isinstance(error, AssertionError):
        return str(error) or "A test failed."
    return f"{type(error).__name__}: {error}"
