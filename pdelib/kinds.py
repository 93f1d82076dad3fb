"""The few kinds of value that pass between the library's parts."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.floating]
Indices: TypeAlias = NDArray[np.integer]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = sparse.csr_array
#: The rows, columns and values of a sparse matrix. Those that land in one place add up.
Entries: TypeAlias = tuple[Indices, Indices, Array]

#: The x, y and z coordinates, one after another. They broadcast together.
Points: TypeAlias = Sequence[Array] | Array
#: A number, or a function whose parameter names say what it depends on.
Value: TypeAlias = float | Callable[..., ArrayLike]
#: A function that takes b and returns the x of ``A @ x = b``.
Solver: TypeAlias = Callable[[Array], Array]
#: A function that takes an edge's name (or None for the flux) and a time, and returns a warning
#: if that heat is not to be trusted.
HeatCheck: TypeAlias = Callable[[str | None, float], str | None]
