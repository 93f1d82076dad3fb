"""Drawings of rods and plates: their edges, regions and grids, and what goes on top of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from numpy.typing import ArrayLike

from pdelib.display.plots import (
    BLUE,
    GREEN,
    GREY,
    HALO,
    INK,
    ORANGE,
    PINK,
    TEXT,
    TINTS,
    axes_or_new,
    draw_arrows,
    draw_field,
    frame,
    require_legible,
)
from pdelib.display.records import Field, Keywords, Sketch
from pdelib.display.tables import fixed
from pdelib.kinds import Array, Mask

PIXELS = 400  # along each side of the picture of the regions
NEAR, CLEAR = 10, 24  # how far a label is from its edge, in points: close, or clear of numbers
MOST_NODES = 65  # a grid with more than this along an axis is not drawn
PENS: dict[str, Keywords] = {
    "Fixed": {"color": INK, "linewidth": 1.8},
    "Insulated": {"color": GREY, "linewidth": 3.5},
    "Convection": {"color": BLUE, "linewidth": 3},
    "Radiation": {"color": PINK, "linewidth": 3},
    "axis": {"color": INK, "linewidth": 1.2, "linestyle": "-.", **HALO},
}


def pen(kind: str) -> Keywords:
    """Return the style of line for this kind of edge."""
    return PENS.get(kind, {"color": GREEN, "linewidth": 3})


def plot_rod(
    ax: Axes | None, x: Array, across: str, ends: Mapping[str, tuple], layers: Array, grid: bool
) -> Axes:
    """Draw a rod. `ends` has a kind and a label for each end, and `layers` has rows (x0, x1)."""
    ax = axes_or_new(ax)
    length = float(np.ptp(x))
    half = length / 30
    ax.add_patch(Rectangle((x[0], -half), length, 2 * half, fc=TINTS[0], ec=GREY))
    for n, (x0, x1) in enumerate(layers.clip(x[0], x[-1])):
        ax.add_patch(Rectangle((x0, -half), x1 - x0, 2 * half, fc=TINTS[1 + n % 4], ec=GREY))
    if grid and len(x) <= MOST_NODES:
        ax.plot(x, 0 * x, "o", color=INK, ms=4)
    for side, (kind, label) in ends.items():
        end = x[0 if side == "left" else -1]
        ax.plot([end, end], [-half, half], **pen(kind))
        if label:
            ax.text(end, 1.5 * half, label, ha=side, va="bottom", fontsize="small")
    ax.set(xlim=(x[0] - half, x[-1] + half), ylim=(-2 * half, 4 * half), aspect="equal", yticks=[])
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.grid(False)
    ax.set_xlabel(across)
    return ax


def plot_plate(
    ax: Axes | None, sketch: Sketch, grid: bool, conditions: bool, gap: float = NEAR
) -> Axes:
    """Draw the material and its regions, the `grid`, and the outline with its `conditions`."""
    ax = axes_or_new(ax)
    x, y = sketch.x, sketch.y
    material = material_patch(ax, sketch, TINTS[0])
    if sketch.regions:
        across, up = np.linspace(x[0], x[-1], PIXELS), np.linspace(y[0], y[-1], PIXELS)
        tint = np.zeros((PIXELS, PIXELS))
        for n, contains in enumerate(sketch.regions):
            tint[contains(across, up[:, None])] = 1 + n % 4
        shading = ax.contourf(across, up, tint, np.arange(0.5, 5), colors=TINTS[1:], zorder=1.1)
        shading.set_clip_path(material)
    if grid and (most := max(len(x), len(y))) <= MOST_NODES:
        style: Keywords = {"colors": GREY, "linewidths": 0.5, "alpha": 0.7, "zorder": 1.2}
        ax.vlines(x, y[0], y[-1], **style)
        ax.hlines(y, x[0], x[-1], **style)
        j, i = np.nonzero(sketch.contains(x, y[:, None]))
        ax.plot(x[i], y[j], "o", color=INK, ms=min(4, 50 / most), zorder=3.5)
    draw_outline(ax, sketch, conditions, gap)
    return ax


def plot_on_grid(
    ax: Axes | None,
    sketch: Sketch,
    field: Field,
    arrows: Sequence[Array],
    labels: tuple[Mask, Array, Array | None] | None,
    conditions: bool,
    scale: Keywords,
) -> Axes:
    """Draw temperatures on a plate, with any `arrows` (x, y, qx and qy).

    `labels` says at which nodes to write a value, and gives T and any qy at all the nodes.
    """
    if labels:
        require_legible(labels[0].size, "Use table(), or a larger dx.")
    ax = axes_or_new(ax)
    colours = draw_field(ax, *field, **scale)
    if field.values.ndim == 1:  # the triangles between scattered points cover the cutouts too
        colours.set_clip_path(material_patch(ax, sketch))
    draw_outline(ax, sketch, conditions, CLEAR if labels and not sketch.all_fixed else NEAR)
    if arrows:
        draw_arrows(ax, *arrows)
    if labels:
        shown, T, qy = labels
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
        for i, j in np.argwhere(shown):
            lift = 0 if qy is None else -8 if qy[i, j] > 0 else 8  # out of the way of the arrow
            _write(ax, fixed(T[i, j], 1), (sketch.x[i], sketch.y[j]), (0, lift), bbox=box, zorder=5)
    return ax


def plot_molecule(
    ax: Axes | None,
    sketch: Sketch,
    coefficients: Mapping[tuple[int, ...], float],
    positions: Mapping[tuple[int, ...], tuple[float, ...]],
    zoom: bool,
) -> Axes:
    """Draw a node's control volume, and its arms with their coefficients. The node comes first."""

    def on_grid(index: ArrayLike) -> Array:
        i, j = np.asarray(index)
        return np.array([sketch.x.take(i, mode="clip"), sketch.y.take(j, mode="clip")])

    ax = plot_plate(ax, sketch, grid=True, conditions=not zoom, gap=CLEAR)
    node = next(iter(coefficients))
    low, here, high = (on_grid(np.add(node, step)) for step in (-1, 0, 1))
    volume = Rectangle((here + low) / 2, *(high - low) / 2, facecolor=ORANGE, alpha=0.3, zorder=2)  # type: ignore[arg-type]
    ax.add_patch(volume).set_clip_path(material_patch(ax, sketch))
    for index, value in coefficients.items():
        point = np.array(positions[index])
        ax.plot(*np.transpose([here, point]), "o-", color=ORANGE, linewidth=2, ms=5, zorder=5)
        neighbour = on_grid(index)
        away = np.zeros(2)
        if math.dist(neighbour, point) > sketch.tol:  # a short arm's label goes beyond its end
            away = 14 * np.sign(neighbour - here) * [1.9, 1]
            if math.dist(point, here) <= math.dist(neighbour, point):
                point = (here + neighbour) / 2  # and clear of the node's own
        own = index == node
        box = {"boxstyle": "round", "fc": "white", "ec": ORANGE, "linewidth": 1 + own}
        _write(ax, f"{round(value, 3):g}".replace("-", "−"), point, away, bbox=box, zorder=7 + own)
    if zoom:
        x, y = (low + high) / 2
        reach = 0.75 * (high - low).max()
        ax.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
    return ax


def material_patch(ax: Axes, sketch: Sketch, colour: str = "none") -> PathPatch:
    """Add the material to the axes as one patch, by joining its edges into loops."""
    lines = [line for edge in sketch.edges for line in edge.lines]
    loops = []
    while lines:
        loop = lines.pop()
        while lines and math.dist(loop[-1], loop[0]) > 10 * sketch.tol:
            nearest = np.argmin([math.dist(line[0], loop[-1]) for line in lines])
            loop = np.vstack([loop, lines.pop(nearest)])
        loops.append(Path(loop, closed=True))
    patch = PathPatch(Path.make_compound_path(*loops), linewidth=0, facecolor=colour)
    ax.add_patch(patch)
    return patch


def draw_outline(ax: Axes, sketch: Sketch, labelled: bool, gap: float) -> None:
    """Draw the edges and the regions' borders. Write any labels `gap` points away."""
    for border in sketch.borders:
        dashes = LineCollection(border, colors=INK, linewidths=0.9, linestyles="--", **HALO)
        ax.add_collection(dashes, autolim=False).set_clip_path(material_patch(ax, sketch))
    for edge in sketch.edges:
        draw_lines(ax, edge.lines, **pen(edge.kind))
        if labelled and edge.label:
            away = gap * edge.away
            _write(ax, edge.label, edge.at, away, rotation=edge.rotation, zorder=6, **HALO)
    margin = max(np.ptp(sketch.x), np.ptp(sketch.y)) * (0.009 * gap if labelled else 0.02)
    ax.set_xlim(sketch.x[0] - margin, sketch.x[-1] + margin)
    ax.set_ylim(sketch.y[0] - margin, sketch.y[-1] + margin)
    frame(ax, sketch.across)


def draw_lines(ax: Axes, lines: Iterable[Array], **style: Any) -> Collection:
    """Draw lines, each an array of points, above the material."""
    return ax.add_collection(LineCollection(list(lines), zorder=3, capstyle="round", **style))


def _write(ax: Axes, text: str, at: Any, away: Any, **style: Any) -> None:
    """Write a label some points `away` from a place."""
    ax.annotate(text, tuple(at), tuple(away), textcoords="offset points", **TEXT, **style)
