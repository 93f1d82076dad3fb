"""What all problems share: they cannot change, and most have nodes along axes."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import partial
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from pdelib.checks import ROUNDING, array, increasing, limit_nodes, positive
from pdelib.errors import ProblemError
from pdelib.kinds import Array, Value
from pdelib.problem.regions import Cutout, Region


class Problem:
    """An immutable problem that remembers the arguments it was given."""

    #: For each axis, the names of the arguments for its length, spacing and node positions.
    AXES: ClassVar[tuple[tuple[str, str, str], ...]] = ()
    #: The methods that take it, for error messages.
    METHODS: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]  # every kind of problem is a dataclass
    _given: dict[str, object]

    # What a problem has if its class does not take that argument.
    geometry: str = "slab"
    regions: Sequence[Region] = ()
    cutouts: Sequence[Cutout] = ()
    velocity: Value = 0.0
    decay: Value = 0.0

    def __new__(cls, *args: object, **given: object) -> Self:
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise ProblemError(
                f"{cls.__name__} has no edge or argument called '{unknown[0]}'. "
                f"It takes: {', '.join(known)}."
            )
        self = super().__new__(cls)
        vars(self)["_given"] = {k: v for k, v in given.items() if v is not None}
        return self

    def _set(self, name: str, value: object) -> None:
        """Store an argument's checked form, so that later changes to the original do nothing."""
        vars(self)[name] = MappingProxyType(value) if isinstance(value, dict) else value
        if name in self._given:
            self._given[name] = value

    def _set_axes(self) -> None:
        """Work out each axis's length, spacing and node positions. A missing spacing is dx."""
        given = dict(self._given)
        for length, spacing, nodes in self.AXES:
            if nodes not in given:
                given.setdefault(spacing, given.get("dx"))
            positions = _axis(given, length, spacing, nodes)
            self._set(nodes, positions)
            self._set(length, float(positions[-1] - positions[0]))
            self._set(spacing, None if nodes in given else positive(given[spacing], spacing))
        limit_nodes(math.prod(map(len, self.axes)))

    @property
    def axes(self) -> tuple[Array, ...]:
        """The node positions along each axis."""
        return tuple(getattr(self, nodes) for _, _, nodes in self.AXES)

    @property
    def across(self) -> str:
        """The name of the first coordinate, for a drawing."""
        return "x" if self.geometry == "slab" else "r"

    @property
    def layers(self) -> Array:
        """A row (x0, x1) for each region of a rod."""
        return np.reshape([region.shape for region in self.regions], (-1, 2))

    def replace(self, **changes: object) -> Self:
        """Return a copy with some arguments changed, as in ``problem.replace(dx=5)``."""
        given = dict(self._given)
        for length, spacing, nodes in self.AXES:
            if changes.get(nodes) is not None:
                given.pop(length, None)
                step = given.pop(spacing, None)
                # The other axes keep the spacing that they took from dx.
                for _, other, its_nodes in self.AXES[1:] if spacing == "dx" else ():
                    if step and its_nodes not in given:
                        given.setdefault(other, step)
            elif spacing in changes and nodes in given:
                if getattr(self, nodes)[0] != 0 and length not in changes:
                    raise ProblemError(f"{nodes} does not start at 0: replace it, not {spacing}.")
                given[length] = getattr(self, length)
                del given[nodes]
        return type(self)(**{k: v for k, v in (given | changes).items() if v is not None})

    def __reduce__(self) -> tuple[partial[Self], tuple[()]]:
        return partial(type(self), **self._given), ()

    def __repr__(self) -> str:
        def brief(value: object) -> str:
            if isinstance(value, np.ndarray):
                return f"<array {value.shape}>"
            return "<function>" if callable(value) else repr(value)

        listed = ", ".join(f"{name}={brief(value)}" for name, value in self._given.items())
        return f"{type(self).__name__}({listed})"


def _axis(given: Mapping[str, object], length: str, spacing: str, nodes: str) -> Array:
    """Return the node positions along one axis, from the arguments with these three names."""
    size = given.get(length)
    step = given.get(spacing)
    positions = given.get(nodes)
    if positions is not None:
        if step is not None:
            raise ProblemError(f"Give either the spacing {spacing} or the positions {nodes}.")
        x = increasing(positions, nodes)
        span = x[-1] - x[0]
        if size is not None and not math.isclose(positive(size, length), span, rel_tol=ROUNDING):
            raise ProblemError(f"{length}={size}, but {nodes} spans {span:g}. Leave {length} out.")
        return x
    if size is None or step is None:
        raise ProblemError(f"Give {length} and {spacing}, or the node positions {nodes}.")
    size = positive(size, length)
    step = positive(step, spacing)
    cells = size / step
    limit_nodes(cells + 1, f"Use a larger {spacing} than {step:g}.")
    # Allow for rounding, as in 0.3 / 0.1, but never for more than a millionth of a cell.
    if cells < 0.5 or abs(cells - round(cells)) > min(ROUNDING * cells, 1e-6):
        nearest = sorted({max(math.floor(cells), 1), max(math.ceil(cells), 1)})
        options = " or ".join(f"{spacing}={size:g}/{n} ({size / n:.6g})" for n in nearest)
        raise ProblemError(f"{spacing}={step:g} does not divide {length}={size:g}. Try {options}.")
    return array(np.linspace(0, size, round(cells) + 1), nodes)


def require(problem: object, method: str, *kinds: type) -> None:
    """Refuse a problem that `method` cannot take, naming a method that can."""
    if isinstance(problem, kinds):
        return
    names = " or ".join(kind.__name__ for kind in kinds)
    if not isinstance(problem, Problem):
        raise ProblemError(f"{method} needs a {names}, not {reprlib.repr(problem)}.")
    raise ProblemError(
        f"{method} takes a {names}. For a {type(problem).__name__}, use {problem.METHODS}."
    )
