"""What the other rooms hand over to be drawn, and the options of ``.plot()``."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from pdelib.kinds import Array, Indices, Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.typing import ColorType

#: Keyword arguments on their way to Matplotlib, which checks them.
Keywords: TypeAlias = Mapping[str, Any]


class Edge(NamedTuple):
    """Lines of one `kind`, each an array of points. The `label` is `away` from the point `at`."""

    lines: Sequence[Array] | Array
    kind: str
    label: str
    at: Any = (0, 0)
    away: Any = np.zeros(2)
    rotation: float = 0


class Sketch(NamedTuple):
    """A plate: its grid lines, edges and regions."""

    x: Array
    y: Array
    across: str  # the name of the horizontal axis
    edges: Sequence[Edge]
    borders: Sequence[Sequence[Array]]  # the lines around each region
    regions: Sequence[Callable[..., Mask]]  # each says which points it holds
    contains: Callable[..., Mask]  # says which points are in the material
    all_fixed: bool  # whether each side has one fixed temperature
    tol: float  # the distance below which two points count as one


class MeshSketch(NamedTuple):
    """A body: its edges, and the lines around each of its regions."""

    across: str
    edges: Sequence[Edge]
    borders: Sequence[Array]


class Field(NamedTuple):
    """``values[i, j]`` on a grid, or ``values[n]`` at scattered points, perhaps with triangles."""

    x: Array
    y: Array
    values: Array
    triangles: Indices | None = None


class History(NamedTuple):
    """Nodal `values` at each level, with the way to `plot` a level and to give its `title`."""

    values: Array
    plot: Callable[..., "Axes"]
    title: Callable[[int], str]
    unstable: bool


class LineStyle(TypedDict, total=False):
    """The usual options of a line. Any other that ``ax.plot`` takes works too."""

    color: "ColorType"
    linestyle: str
    linewidth: float
    marker: str
    markersize: float
    alpha: float
    label: str


class PlotOptions(LineStyle, total=False):
    """All the options of a solution's plot, named so that an editor can offer them."""

    t: ArrayLike | None
    z: float | None
    flux: bool
    values: bool
    conditions: bool
    mesh: bool
    vmin: float | None
    vmax: float | None
    cmap: "str | Colormap"
    levels: ArrayLike
    colorbar: bool
