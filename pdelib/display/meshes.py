"""Pictures of meshes."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection

from pdelib.display.outlines import CLEAR, NEAR, draw_lines, draw_outline, pen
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
from pdelib.display.records import Field, Keywords, MeshSketch, Sketch
from pdelib.display.tables import fixed
from pdelib.kinds import Array, Indices, Mask

EDGE_COLOURS = ORANGE, BLUE, GREEN, PINK, "#e69f00", "#56b4e9", INK
COARSER = "Use a coarser mesh."


def plot_mesh(
    ax: Axes | None,
    nodes: Array,
    triangles: Indices,
    boundary: Indices,
    edges: Mapping[str, Indices],
    regions: Mapping[str, Indices],
    numbers: bool,
    names: bool,
) -> Axes:
    """Draw the triangles, with a tint for each region and a colour for each named edge."""
    if numbers:
        require_legible(len(triangles), COARSER)
    ax = axes_or_new(ax)
    x, y = nodes.T
    corners = nodes[triangles]
    key = []
    ax.add_collection(PolyCollection(list(corners), facecolors=TINTS[0], linewidths=0))
    if len(regions) > 1:
        for (name, cells), colour in zip(regions.items(), cycle(TINTS)):
            tint = PolyCollection(list(corners[cells]), facecolors=colour, linewidths=0)
            key.append((ax.add_collection(tint), name))
    _draw_sides(ax, x, y, triangles, GREY)
    draw_lines(ax, nodes[boundary], color=INK, linewidth=1.2)
    if names:
        for (name, pairs), colour in zip(edges.items(), cycle(EDGE_COLOURS)):
            lines = draw_lines(ax, nodes[pairs], color=colour, linewidth=2.5)
            key.append((lines, name))
        _draw_key(ax, key)
    if numbers:
        ring = {"boxstyle": "circle,pad=0.25", "facecolor": "white", "edgecolor": INK}
        for n in np.unique(triangles):
            ax.text(x[n], y[n], str(n), bbox=ring, zorder=5, **TEXT)
        for n, (x_centre, y_centre) in enumerate(corners.mean(axis=1)):
            ax.text(x_centre, y_centre, str(n), style="italic", zorder=5, **TEXT).set_color(BLUE)
    _fit(ax, "x")
    return ax


def plot_on_mesh(
    ax: Axes | None,
    sketch: Sketch | MeshSketch,
    field: Field,
    arrows: Sequence[Array],
    labelled: Mask | None,
    conditions: bool,
    sides: bool,
    scale: Keywords,
) -> Axes:
    """Draw temperatures on triangles, with any `arrows`, and values at the `labelled` nodes."""
    x, y, T, triangles = field
    if labelled is not None:
        require_legible(len(T), COARSER)
    ax = axes_or_new(ax)
    draw_field(ax, *field, **scale)
    if sides:
        _draw_sides(ax, x, y, triangles, "white", alpha=0.55)
    if isinstance(sketch, MeshSketch):
        _draw_edges(ax, sketch, conditions)
    else:
        gap = NEAR if labelled is None or sketch.all_fixed else CLEAR
        draw_outline(ax, sketch, conditions, gap)
    if arrows:
        draw_arrows(ax, *arrows)
    for n in np.flatnonzero(labelled):  # type: ignore[arg-type]
        ax.text(x[n], y[n], fixed(T[n], 1), zorder=5, **HALO, **TEXT)
    return ax


def _draw_edges(ax: Axes, sketch: MeshSketch, labelled: bool) -> None:
    """Draw a body's edges and its regions' borders, with a key to the edges if `labelled`."""
    for border in sketch.borders:
        draw_lines(ax, border, color="white", linewidth=0.7)
    key = []
    for edge in sketch.edges:
        style = pen(edge.kind) if labelled or not edge.label else {"color": INK, "linewidth": 0.8}
        lines = draw_lines(ax, edge.lines, **style)
        if labelled and edge.label:
            key.append((lines, edge.label))
    _draw_key(ax, key)
    _fit(ax, sketch.across)


def _draw_sides(
    ax: Axes, x: Array, y: Array, triangles: Any, colour: str, alpha: float = 1
) -> None:
    """Draw the sides of the triangles, more finely if there are many."""
    width = np.clip(12 / np.sqrt(len(triangles)), 0.15, 0.8)
    ax.triplot(x, y, triangles, color=colour, lw=width, alpha=alpha, marker="")


def _draw_key(ax: Axes, key: Sequence[tuple[Collection, str]]) -> None:
    if key:
        labels = [" " + name.replace("$", r"\$") for _, name in key]  # never maths, never hidden
        # A row holds about 60 letters, and each sample of line takes the room of 6.
        columns = max(1, min(4, int(60 / (np.mean([len(s) for s in labels]) + 6))))
        place: Keywords = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns}
        ax.legend([artist for artist, _ in key], labels, frameon=False, fontsize="small", **place)


def _fit(ax: Axes, across: str) -> None:
    ax.use_sticky_edges = False
    ax.autoscale()
    frame(ax, across)
