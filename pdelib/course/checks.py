"""What an assignment's test cells call. No solution lives here: the cells supply the numbers."""

import copy
import functools
import inspect
import re
import sys
import textwrap
from collections import deque
from collections.abc import Callable
from types import EllipsisType, FrameType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdelib.course.failures import failure, last_line, own_lines, show_briefly

Result = TypeVar("Result")
Index = int | slice | EllipsisType | tuple[int | slice, ...]
Floats = NDArray[np.float64]

BY_HAND = "Work a small case by hand, and compare it with your code line by line."
MULTIPLES = {
    -1: "It has the right size, but the opposite sign.",
    2: "It is exactly twice what it should be.",
    0.5: "It is exactly half of what it should be.",
}
# With these limits, a function, its check and the message fit on a laptop's screen together.
MOST_CALLS = 4
LONGEST_VALUE = 300  # characters


def attempt(
    function: Callable[..., Result | None], *args: object, without: tuple[str, ...] = ()
) -> Result:
    """Call a student's function on copies of `args`, and return its result.

    Parameters
    ----------
    function, *args
        The function and its arguments.
    without
        Modules that must not do the work, such as ``"numpy.linalg"``. pdelib never may.

    Raises
    ------
    AssertionError
        If the function uses such a module, changes an array it was given, indexes past the
        end of one, adds fractions to one of integers, or returns nothing. Any other error keeps
        its type. Jupyter shows the call and the student's own line, and no traceback.

    Examples
    --------
    >>> attempt(sum, [1, 2])
    3
    """
    name = getattr(function, "__name__", "Your function")
    call = functools.partial(_call_text, name, function, args)
    modules: set[str] = set()

    def watch(frame: FrameType, event: str, arg: object) -> None:
        # Watching what runs, not what is typed, sees through aliases and helper functions.
        if event == "call":
            modules.add(f"{frame.f_globals.get('__name__')}.")

    copies = [copy.deepcopy(arg) for arg in args]
    previous = sys.getprofile()
    try:
        sys.setprofile(watch)
        try:
            result = function(*copies)
        finally:
            sys.setprofile(previous)
    except Exception as error:
        details = [call(), *own_lines(error), last_line(error)]
        if explanation := _explain(error):
            raise failure(details, f"{name} {explanation}") from error
        show_briefly(error, details)
        raise
    for banned in ("pdelib", *without):
        if any(module.startswith(f"{banned}.") for module in modules):
            raise failure([], f"{name} calls {banned}. Here you write the method yourself.")
    for before, after in zip(args, copies, strict=True):
        if isinstance(before, np.ndarray) and before.tobytes() != np.asarray(after).tobytes():
            raise failure(
                [call(), f"The array afterwards: {_text(after)}"],
                f"{name} changed an array that it was given, so the old values are lost. It is "
                "updating in place. Work on a copy: neither `new = T` nor a slice of T makes one.",
            )
    if result is None:
        raise failure([call()], f"{name} returned nothing. Does every path end with `return`?")
    _calls()[-1].append(call)
    return result


def _explain(error: Exception) -> str:
    """What a student's function did to cause this error, if the error leaves no doubt."""
    if isinstance(error, IndexError) and re.search("out of (bounds|range)", str(error)):
        return (
            "reached past the end of an array. "
            "Compare the largest value of each index with the array's shape."
        )
    if "from dtype('float64') to dtype('int" in str(error):
        return "tried to store fractions in an integer array. Make that array hold floats."
    return ""


def expect(
    what: str,
    got: object,
    right: ArrayLike,
    *mistakes: tuple[ArrayLike, str],
    tol: float = 1e-6,
    at: Index = ...,
    otherwise: str = BY_HAND,
) -> None:
    """Check a result, and say what to look at if it is wrong. The message omits `right`.

    The message shows the calls that `attempt` has just made, then `got`, then one hint.

    Parameters
    ----------
    what
        Names the result in the message.
    got, right
        The student's value and the right one.
    *mistakes
        Pairs of the value that a known mistake gives and the hint for it.
    tol
        The error allowed, as a fraction of the largest magnitude in `right`
        (an absolute error if they are all zero).
    at
        The part of the result that the mistakes' values describe. All of it must still be right.
    otherwise
        The advice to give when no known mistake fits.

    Examples
    --------
    >>> expect("The sum", attempt(sum, [1, 2, 3]), 6)
    >>> expect("The mean", attempt(sum, [1, 2, 3]), 2, (6, "Did you divide?"))
    Traceback (most recent call last):
    AssertionError: Tried: sum(iterable=[1, 2, 3])
    Your result: 6
    The mean is not right yet. Did you divide?
    """
    calls = _calls()
    if calls[-1]:
        calls.append([])
    wanted = np.asarray(right, dtype=float)
    try:
        values = np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        hint = "should be a number or an array of numbers."
        where = ""
    else:
        if _matches(values, wanted, tol):
            return
        part = values[at] if values.shape == wanted.shape else values
        known = [hint for wrong, hint in mistakes if _matches(part, wrong, tol)]
        integers = isinstance(got, np.ndarray) and got.dtype.kind in "iu"
        advice = known[0] if known else _diagnose(values, wanted, tol, integers, otherwise)
        hint = f"is not right yet. {advice}"
        where = "" if known else _locate(values, wanted, tol)
    tried = [call() for call in calls[0][-MOST_CALLS:]]
    raise failure([*tried, f"Your result: {_text(got)}{where}"], hint, what)


def _calls() -> deque[list[Callable[[], str]]]:
    """Two lists: the calls that the last `expect` was about, and those made since.

    They last for one run of one cell, so that no message shows another test's input.
    """
    ipython = sys.modules.get("IPython")
    return _calls_in_run(ipython and getattr(ipython.get_ipython(), "execution_count", None))


@functools.lru_cache(maxsize=1)
def _calls_in_run(count: object) -> deque[list[Callable[[], str]]]:
    return deque([[], []], maxlen=2)


def _call_text(name: str, function: Callable[..., Any], args: tuple[object, ...]) -> str:
    """A call as a student would type it, with the names of its arguments if they are known."""
    try:
        named = inspect.signature(function).bind(*args).arguments
        texts = [f"{key}={_text(value)}" for key, value in named.items()]
    except (TypeError, ValueError):
        texts = list(map(_text, args))
    return f"Tried: {name}({', '.join(texts)})"


def _text(value: object) -> str:
    """A value on one line, with its numbers to six figures. A function is given by its purpose."""
    if inspect.isfunction(value):
        return f"<{value.__doc__ or value.__name__}>"
    with np.printoptions(formatter={"all": str}):
        text = re.sub(r"np\.\w+\((.*?)\)", r"\1", repr(value))  # np.float64(0.5) is 0.5
    text = re.sub(r"\d+\.\d{6,}", lambda number: f"{float(number[0]):.6g}", text)
    return textwrap.shorten(text, LONGEST_VALUE)


def _close(values: Floats, other: Floats, tol: float) -> NDArray[np.bool_]:
    size = np.abs(other[np.isfinite(other)]).max(initial=0) or 1
    return np.isclose(values, other, rtol=0, atol=tol * size)


def _matches(values: Floats, other: ArrayLike, tol: float) -> bool:
    other = np.asarray(other, dtype=float)
    return values.shape == other.shape and bool(_close(values, other, tol).all())


def _diagnose(values: Floats, right: Floats, tol: float, integers: bool, otherwise: str) -> str:
    """Name a mistake that needs no knowledge of the question, if the result proves it."""
    if _matches(values, right.T, tol) or values.shape == right.shape[::-1] != right.shape:
        return "Its axes are swapped: check what the first index counts."
    if values.shape != right.shape:
        return "It has the wrong shape."
    if np.isfinite(right).all() and not np.isfinite(values).all():
        return "It holds NaN or infinity. Find the first line of your code that gives one."
    # Whole numbers alone prove nothing: a missing term often leaves them, or leaves zeros.
    if integers and not _matches(np.round(right), right, tol):
        return "It holds integers. An integer array drops the fractions stored in it."
    for factor, description in MULTIPLES.items():
        if _matches(values, factor * right, tol):
            return f"{description} {otherwise}"
    return otherwise


def _locate(values: Floats, right: Floats, tol: float) -> str:
    """Say where the result differs, if that narrows the search."""
    if values.shape != right.shape:
        return f"\nIts shape is {values.shape}, where {right.shape or 'a single number'} is needed."
    wrong = np.argwhere(~_close(values, right, tol))
    return f"\nThe first wrong entry is {wrong[0].tolist()}." if len(wrong) < right.size else ""
