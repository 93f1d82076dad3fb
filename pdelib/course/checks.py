"""What an assignment's test cells call. No solution lives here: the cells supply the numbers."""

import copy
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def attempt(function: Callable[..., Any], *args: Any, without: tuple[str, ...] = ()) -> Any:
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
        end of one, or returns nothing.

    Examples
    --------
    >>> attempt(sum, [1, 2])
    3
    """
    __tracebackhide__ = True  # the student's traceback shows their code, not this
    name = getattr(function, "__name__", "Your function")
    banned = tuple(f"{module}." for module in ("pdelib", *without))
    used: list[str] = []

    def watch(frame: FrameType, event: str, arg: object) -> None:
        # Watching what runs, not what is typed, sees through aliases and helper functions.
        if event == "call" and f"{frame.f_globals.get('__name__')}.".startswith(banned):
            used.append(frame.f_globals["__name__"])

    copies = [copy.deepcopy(arg) for arg in args]
    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = function(*copies)
    except IndexError as error:
        raise AssertionError(
            f"{name} reached past the end of an array ({error}). Check where each loop stops, "
            "and on a plate that the axes are not swapped: i counts along x, and comes first."
        ) from error
    finally:
        sys.setprofile(previous)
    for module in banned:
        if any(f"{user}.".startswith(module) for user in used):
            raise AssertionError(f"{name} calls {module[:-1]}. Here you write the method yourself.")
    for before, after in zip(args, copies, strict=True):
        if isinstance(before, np.ndarray) and before.tobytes() != after.tobytes():
            raise AssertionError(
                f"{name} changed an array that it was given, so the old values are lost. "
                "It is updating in place: `new = T` is a second name for T, not a copy."
            )
    if result is None:
        raise AssertionError(f"{name} returned nothing. Does it end with `return`?")
    return result


def expect(
    what: str, got: Any, right: ArrayLike, *mistakes: tuple[ArrayLike, str], tol: float = 1e-6
) -> None:
    """Check a result, and say what to look at if it is wrong. The message omits `right`.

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

    Examples
    --------
    >>> expect("The mean", 6, 3, (6, "Did you divide?"))
    Traceback (most recent call last):
    AssertionError: The mean is not right yet. Did you divide?
    """
    __tracebackhide__ = True
    right = np.asarray(right, dtype=float)
    try:
        values = np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be a number or an array of numbers.") from None

    def matches(other: ArrayLike) -> bool:
        other = np.asarray(other, dtype=float)
        allowed = tol * (np.abs(other).max(initial=0) or 1)
        return values.shape == other.shape and bool(np.all(np.abs(values - other) <= allowed))

    if matches(right):
        return
    hints = [hint for wrong, hint in mistakes if matches(wrong)]
    if hints:
        hint = hints[0]
    elif matches(right.T) or values.shape == right.shape[::-1] != right.shape:
        hint = "Its axes are swapped: in T[i, j], i counts along x and j along y."
    elif values.shape != right.shape:
        hint = f"Its shape is {values.shape}, where {right.shape} is needed."
    elif not np.isfinite(values).all():
        hint = "It holds NaN or infinity. Look for a division by zero."
    elif values.ndim and np.all(values % 1 == 0) and np.any(right % 1) and values.any():
        hint = "Every value is a whole number. An integer array drops the fractions stored in it."
    else:
        hint = "Work a small case by hand, and compare it with your code line by line."
    raise AssertionError(f"{what} is not right yet. {hint}")
