"""Values on axes: profiles, colour maps, arrows and numbers, alike for grids and meshes."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.contour import ContourSet
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike

from pdelib.checks import ROUNDING, increasing
from pdelib.display.records import Keywords
from pdelib.errors import ProblemError
from pdelib.kinds import Array, Indices

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
INK, GREY = "#222222", "#8a8a8a"
TINTS = "#f1ece2", "#cfe3f1", "#f6d9b0", "#cde9dc", "#ecd3e2"
HALO: Keywords = {"path_effects": [patheffects.withStroke(linewidth=2.5, foreground="white")]}
TEXT: Keywords = {"ha": "center", "va": "center", "fontsize": "small", "color": INK}
MOST_LABELS = 400  # twenty each way fill a picture
MOST_MARKERS = 30  # more would hide the line
# The picture is cut into 13 squares each way, and each has one arrow at most. A little under 13
# keeps the farthest point in the last square.
ARROWS_ACROSS = 12.999


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new figure if it is None."""
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def frame(ax: Axes, across: str) -> None:
    """Give the axes equal scales, and call the horizontal one `across`."""
    ax.set(xlabel=across, ylabel="y", aspect="equal")
    ax.grid(False)


def require_legible(labels: int, cure: str) -> None:
    """Refuse to write more numbers on a picture than can be read."""
    if labels > MOST_LABELS:
        raise ProblemError(f"{labels} labels would not be legible. {cure}")


def plot_profiles(
    ax: Axes | None,
    x: Array,
    nodes: Array,
    profiles: Sequence[tuple[str, Array]],
    labels: tuple[str, str],
    style: Keywords,
) -> Axes:
    """Draw named profiles along x, with markers at the `nodes` if they are few."""
    ax = axes_or_new(ax)
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(profiles)))  # its yellow is faint
    marks: dict[str, Any] = {"marker": "o" * (len(nodes) <= MOST_MARKERS), "markersize": 4}
    if len(x) > len(nodes):
        marks["markevery"] = np.isin(x, nodes)
    chosen = mpl.cbook.normalize_kwargs(dict(style), mpl.lines.Line2D)
    for (name, profile), colour in zip(profiles, colours, strict=True):
        own: dict[str, Any] = {"label": name, "color": colour if len(profiles) > 1 else None}
        ax.plot(x, profile, **marks | own | chosen)
    if len(profiles) > 1:
        ax.legend()
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return ax


def plot_errors(ax: Axes | None, steps: Array, errors: Array, name: str, options: Keywords) -> Axes:
    """Draw errors against steps on logarithmic axes."""
    ax = axes_or_new(ax)
    ax.loglog(steps, errors, **{"marker": "o", **options})
    ax.set_xticks(steps, [f"{step:.3g}" for step in steps])
    ax.set_xticks([], minor=True)
    ax.set(xlabel=name, ylabel="error")
    return ax


def draw_field(
    ax: Axes,
    x: Array,
    y: Array,
    values: Array,
    triangles: Indices | None = None,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: str | Colormap = "inferno",
    levels: ArrayLike = 20,
    colorbar: bool = True,
    label: str = "T",
) -> ContourSet:
    """Fill contours of ``values[i, j]`` on a grid, or of ``values[n]`` at scattered points."""
    if not np.isfinite(values).all():
        raise ProblemError("These temperatures have overflowed. Plot an earlier time, or lower dt.")
    scale = _scale(values, vmin, vmax, levels)
    # Values beyond the scale take the colour at its end.
    margin = ROUNDING * (scale[-1] - scale[0])
    values = np.clip(values, scale[0] + margin, scale[-1] - margin)
    filled: ContourSet
    if values.ndim == 2:
        filled = ax.contourf(x, y, values.T, levels=scale, cmap=cmap)
    else:
        filled = ax.tricontourf(Triangulation(x, y, triangles), values, levels=scale, cmap=cmap)
    if colorbar:
        beside = ax.inset_axes((1.03, 0, 0.04, 1))  # as tall as the axes, whatever their shape
        bar = ax.figure.colorbar(filled, cax=beside, label=label, spacing="proportional")
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(scale[0], scale[-1])
        bar.set_ticks([v for v in ticks if scale[0] - margin <= v <= scale[-1] + margin])
    return filled


def scale_ends(
    low: float, high: float, vmin: float | None, vmax: float | None
) -> tuple[float, float]:
    """Return the ends of a scale for values from `low` to `high`, unless the user chose them."""
    if vmin is not None and vmax is not None and vmin > vmax:
        raise ProblemError(f"vmin={vmin:g} is above vmax={vmax:g}. Swap them.")
    if vmin is not None:
        low, high = vmin, max(high, vmin)
    if vmax is not None:
        low, high = min(low, vmax), vmax
    return low, high


def _scale(values: Array, vmin: float | None, vmax: float | None, levels: ArrayLike) -> Array:
    """Return the values at which the colour changes. `levels` lists them, or says how many."""
    low, high = map(float, scale_ends(values.min(), values.max(), vmin, vmax))
    if np.ndim(levels) > 0:
        return increasing(levels, "levels")
    if high - low <= ROUNDING * max(abs(low), abs(high)):  # a uniform field still needs a scale
        low, high = low - 0.5, low + 0.5
    locator = MaxNLocator(np.asarray(levels).item(), steps=[1, 2, 2.5, 5, 10])
    nice: ArrayLike = locator.tick_values(low, high)
    if (vmin, vmax) != (None, None):  # the scale ends exactly where the user said
        nice = np.union1d(np.clip(nice, low, high), [low, high])
    return increasing(nice, "levels")


def draw_arrows(ax: Axes, x: Array, y: Array, qx: Array, qy: Array) -> None:
    """Draw flux arrows to scale at up to about 150 of the points, spread evenly."""
    x, y, qx, qy = (a[np.isfinite(qx + qy)] for a in np.broadcast_arrays(x, y, qx, qy))
    if not np.hypot(qx, qy).any():
        return
    size = max(ax.dataLim.size)
    span = np.ptp([x, y], axis=1).max() or 1.0
    cell = np.stack([x - x.min(), y - y.min()], axis=-1) * (ARROWS_ACROSS / span)
    # In each square, keep the point that is nearest to its centre.
    order = np.argsort(np.linalg.norm(cell % 1 - 0.5, axis=1).round(9), kind="stable")
    keep = order[np.unique(np.floor(cell[order]) @ [1, 100], return_index=True)[1]]
    x, y, qx, qy = (a[keep] for a in (x, y, qx, qy))
    # The longest arrow nearly reaches the next one, and fewer arrows are drawn bolder.
    apart = np.hypot(x - x[:, None], y - y[:, None]) + size * np.eye(len(x))
    room = np.clip(np.median(apart.min(axis=0)), size / 14, size / 4)
    ax.quiver(
        *(x, y, qx, qy),
        angles="xy",
        scale_units="xy",
        scale=(np.hypot(qx, qy).max() or 1.0) / (0.92 * room),
        units="xy",
        width=0.003 * size + 0.065 * room,
        headwidth=3.2,
        headlength=3.4,
        headaxislength=3,
        color="white",
        edgecolor=INK,
        linewidth=0.7,
        zorder=4,
    )
