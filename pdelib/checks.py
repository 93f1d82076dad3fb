"""Checks on the numbers that users pass in."""

import reprlib
from collections.abc import Collection, Iterable, Sequence
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from pdelib.errors import ProblemError
from pdelib.kinds import Array, Mask

MAX_NODES = 20_000_000  # one array of temperatures is then 160 MB, and a solver needs dozens
ROUNDING = 1e-9  # relative differences below this are taken for rounding error


def refuse_units(value: object, name: str) -> None:
    """Refuse a quantity from pint, astropy or the like, whose unit would be dropped."""
    if isinstance(value, list | tuple):
        for item in value:
            if type(item) not in (float, int):
                refuse_units(item, name)
    elif hasattr(value, "to") and (hasattr(value, "units") or hasattr(value, "unit")):
        raise ProblemError(
            f"{name} has a unit, and pdelib takes plain numbers. Convert every value to one set "
            "of units and then drop them, as in pint's quantity.to('m').magnitude."
        )


def number(value: object, name: str) -> float:
    """Return `value` as a finite float."""
    refuse_units(value, name)
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        if np.ma.is_masked(value):
            raise ProblemError(f"{name} is masked, so it has no value. Give a number.")
        value = value.item()
    try:
        if (
            isinstance(value, bool)
            or not isinstance(value, SupportsFloat)
            or getattr(value, "shape", ()) != ()
        ):
            raise TypeError
        result = float(value)
    except OverflowError:
        result = np.inf
    except (TypeError, ValueError):
        hint = " Leave out the quotation marks." if isinstance(value, str) else ""
        raise ProblemError(f"{name} must be a number, not {reprlib.repr(value)}.{hint}") from None
    if not abs(result) <= 1e300:  # NaN fails this too, and anything larger would soon overflow
        raise ProblemError(f"{name} must be a finite number, not {reprlib.repr(value)}.")
    return result


def positive(value: object, name: str) -> float:
    """Return `value` as a float above zero."""
    result = number(value, name)
    if result <= 0:
        raise ProblemError(f"{name} must be greater than 0, not {result:g}.")
    return result


def count(value: object, name: str, least: int = 1) -> int:
    """Return `value` as a whole number, no less than `least`."""
    result = number(value, name)
    if result != int(result) or result < least:
        raise ProblemError(f"{name} must be a whole number, {least} or more, not {result:g}.")
    return int(result)


def choice(value: object, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of the words in `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ProblemError(f"{name} must be one of {listed}, not {reprlib.repr(value)}.")
    return value


def masked_array(value: object, name: str) -> Array:
    """Return a read-only float copy of `value`. It keeps its mask, if any entry is masked."""
    refuse_units(value, name)
    rows = value if isinstance(value, list | tuple) else [value]
    masked = any(np.ma.is_masked(row) for row in rows if isinstance(row, np.ma.MaskedArray))
    try:
        if masked and isinstance(value, list | tuple):
            value = np.ma.stack(value)
        result = np.array(value)
    except ValueError:
        raise ProblemError(f"{name} has rows of different lengths. Make them equal.") from None
    if result.dtype == object and all(hasattr(v, "__float__") for v in result.flat):  # as Fraction
        result = np.reshape([number(v, f"Each entry of {name}") for v in result.flat], result.shape)
    if result.dtype.kind not in "iuf":
        raise ProblemError(f"{name} must hold numbers only, not {reprlib.repr(value)}.")
    result = result.astype(float, copy=False)
    result.flags.writeable = False
    return np.ma.array(result, mask=np.ma.array(value).mask, copy=True) if masked else result


def array(value: object, name: str, finite: bool = True) -> Array:
    """Return a read-only float copy of `value`. Unless it must be `finite`, a mask becomes NaN."""
    result = masked_array(value, name)
    if finite and np.ma.is_masked(result):
        raise ProblemError(f"{name} has masked entries. Fill them in, as with .filled(value).")
    if finite and not np.isfinite(result).all():
        raise ProblemError(f"{name} must hold finite numbers, but it contains NaN or infinity.")
    return np.ma.filled(result, np.nan)


def increasing(value: object, name: str) -> Array:
    """Return `value` as two or more strictly increasing numbers."""
    result = array(value, name)
    if result.ndim != 1 or result.size < 2 or (np.diff(result) <= 0).any():
        raise ProblemError(
            f"{name} must be a list of two or more numbers, each larger than the one before, "
            f"not {reprlib.repr(value)}."
        )
    return result


def broadcast(**given: object) -> list[Array]:
    """Return the named numbers or arrays, stretched to one shape."""
    arrays = [array(value, name) for name, value in given.items()]
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        raise ProblemError(f"{' and '.join(given)} must have the same shape.") from None


def coordinates(dimensions: int, x: object, y: object = None, z: object = None) -> list[Array]:
    """Return the coordinates of a point, or of many, stretched to one shape."""
    names = "xyz"[:dimensions]
    given = {name: v for name, v in zip("xyz", (x, y, z), strict=True) if v is not None}
    if "".join(given) != names:
        raise ProblemError(f"A point here needs {' and '.join(names)}, and no other coordinate.")
    return broadcast(**given)


def within(axes: Iterable[Array], point: Sequence[ArrayLike]) -> Mask:
    """Say which points lie between the ends of these axes, given their x, y and z."""
    inside = np.ones(np.broadcast(*point).shape, dtype=bool)
    for x, nodes in zip(map(np.asarray, point), axes, strict=False):
        tol = ROUNDING * (nodes[-1] - nodes[0])
        inside &= (x >= nodes[0] - tol) & (x <= nodes[-1] + tol)
    return inside


def require_inside(inside: Mask, point: list[Array]) -> None:
    """Refuse a point that is not in the material."""
    if not inside.all():
        raise ProblemError(
            f"The point {position('xyz', [v[~inside][0] for v in point])} is outside the "
            "material. Choose one inside it."
        )


def position(names: Iterable[str], values: Iterable[object], style: str = "g") -> str:
    """Return a place as a message gives it, such as ``x=1, y=2.5``."""
    return ", ".join(f"{name}={v:{style}}" for name, v in zip(names, values, strict=False))


def limit_nodes(nodes: float, cure: str = "Use a larger dx.") -> None:
    """Refuse a grid or mesh that is too large to hold."""
    if nodes > MAX_NODES:
        raise ProblemError(f"That makes {nodes:.3g} nodes, and the limit is 20 million. {cure}")
