"""Values that are numbers, or functions whose parameter names say what they depend on."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pdelib.checks import array, number, position, positive, refuse_units
from pdelib.errors import ProblemError
from pdelib.kinds import Array, Points, Value

LARGE = 2000  # beyond this many points, it pays to try a row of x and a column of y first
ONLY_SOME = (
    "Only conductivity, capacity and source may depend on the temperature T. For a diffusivity "
    "that does, state conductivity and capacity instead."
)


def parameters(function: Callable[..., object], name: str = "A value") -> list[inspect.Parameter]:
    """Return the parameters that pdelib must fill in. Others keep their defaults."""
    if isinstance(function, np.ufunc) and function.nin == 1:
        return [inspect.Parameter("x", inspect.Parameter.POSITIONAL_ONLY)]
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise ProblemError(
            f"{name}: pdelib cannot tell what {function!r} depends on. "
            "Wrap it, as in lambda x: f(x)."
        ) from None
    return [p for p in found if p.name in ("x", "y", "z", "t") or p.default is p.empty]


def checked(value: object, name: str, variables: Sequence[str] = "xyzrt") -> Value:
    """Return `value` as a float, or as a function of nothing but `variables`."""
    if not callable(value):
        return number(value, name)
    for p in parameters(value, name):
        if p.name not in set(variables) and (p.default is p.empty or p.name == "t"):
            raise ProblemError(
                f"{name} is a function of '{p.name}', but here it can depend only on "
                f"{', '.join(variables)}. "
                + (
                    ONLY_SOME
                    if p.name == "T"
                    else f"Name the parameters so, as in lambda {variables[0]}: ..."
                )
            )
    return value


def checked_property(value: object, name: str, space: str) -> Value | None:
    """Check a material property: absent, positive, or a function of position, and perhaps of T."""
    if value is None:
        return None
    variables = space if "diffusivity" in name else space + "T"
    return checked(value, name, variables) if callable(value) else positive(value, name)


class Formula:
    """A checked value, ready to be worked out at any points, time and temperature.

    Parameters
    ----------
    value : float or callable
    name : str
        What to call it in a message.
    is_property : bool
        Whether it describes a material, and so must be above zero.
    """

    usual_T: Array | None = None  # stands in for T while a guard looks at how it varies in time

    def __init__(self, value: Value | Array, name: str, is_property: bool = False) -> None:
        self.value = value
        self.name = name
        self.is_property = is_property
        found = [p for p in parameters(value) if p.name in "xyzrtT"] if callable(value) else []
        self.variables = [p.name for p in found]
        self._by_position = sum(p.kind is p.POSITIONAL_ONLY for p in found)
        self.in_space = any(variable in "xyzr" for variable in self.variables)
        self.in_time = "t" in self.variables
        self.in_T = "T" in self.variables

    def __call__(self, points: Points, t: float | Array = 0.0, T: Array | None = None) -> Array:
        """Return finite values in the shape of the arguments. It may be a read-only view."""
        shape = np.broadcast(*points, t, 0 if T is None else T).shape
        if not callable(self.value):
            return np.broadcast_to(self.value, shape)
        arguments = self.arguments(points, t, T)
        with np.errstate(all="ignore"):
            result = self._checked(self.evaluate(arguments), arguments)
        return result if result.shape == shape else np.broadcast_to(result, shape)

    def probe(self, points: Points, t: float | Array = 0.0, T: Array | None = None) -> Array | None:
        """Try points that the function may not know. Return None if it objects in any way."""
        try:
            with warnings.catch_warnings(action="error"):
                return self(points, t, T)
        except Exception:
            return None

    def arguments(self, points: Points, t: float | Array = 0.0, T: Array | None = None) -> list:
        """Return those of the coordinates, t and T that the function asks for, in its order."""
        T = self.usual_T if T is None else T
        known = dict(zip("xyz", points, strict=False), r=points[0], t=t, T=T)
        return [known[variable] for variable in self.variables]

    def evaluate(self, arguments: list[Any]) -> Any:
        """Call the function with whole arrays if it can take them, and else point by point."""
        together = np.broadcast(*arguments, 0)
        for stretch in (False, True) if together.size > LARGE else (True,):
            copies = [  # the function may change its arguments
                a if not np.ndim(a) else np.full(together.shape, a) if stretch else a.copy()
                for a in arguments
            ]
            with suppress(Exception):  # it may use `if`, or math.sin
                result = self._call(*copies)
                if np.shape(result) == together.shape:
                    return result
        try:
            results = np.frompyfunc(self._call, len(arguments), 1)(*arguments)
        except (ArithmeticError, TypeError, ValueError, LookupError) as error:
            raise ProblemError(
                f"{self.name} must give one number at every point, but it failed: {error}"
            ) from error
        results = list(results.flat) if together.ndim else [results]
        all_numbers = set(map(type, results)) <= {float, int, bool, np.float64, np.int64, np.bool_}
        return np.array(results) if all_numbers else results

    def _call(self, *arguments: object) -> Any:
        n = self._by_position
        named = dict(zip(self.variables[n:], arguments[n:], strict=True))
        return self.value(*arguments[:n], **named)  # type: ignore[operator]

    def _checked(self, result: Any, arguments: list[Any]) -> Array:
        """Return what the function gave as floats, or say what is wrong with it, and where."""
        if type(result) is not np.ndarray or result.dtype != float:
            refuse_units(result, f"What {self.name} returns")
            if getattr(result, "dtype", type(result)) == bool:  # noqa: E721
                result = 1 * result  # True and False count as 1 and 0
            try:
                result = array(result, self.name, finite=False)
            except ProblemError:
                raise ProblemError(
                    f"{self.name} must return real numbers, but it gave "
                    f"{np.array(result, dtype=object).flat[0]!r}."
                ) from None
        together = np.broadcast(*arguments, 0)
        if result.size != together.size:
            raise ProblemError(f"{self.name} must give one number at every point, not several.")

        def where(n: int) -> str:
            point = (np.broadcast_to(a, together.shape).flat[n] for a in arguments)
            return position(self.variables, point)

        finite = np.isfinite(result)
        if not finite.all():
            raise ProblemError(
                f"{self.name} is {result.flat[finite.argmin()]} at ({where(finite.argmin())}). "
                "It must be finite, and not masked."
            )
        if self.is_property and result.min(initial=1) <= 0:
            raise ProblemError(
                f"{self.name} must be greater than 0, but it falls to {result.min():g} at "
                f"({where(result.argmin())})."
            )
        return result.reshape(together.shape)
