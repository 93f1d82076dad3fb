"""The drawing of one node's equation."""

from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from pdelib.display.fields import TEXT, axes_or_new
from pdelib.display.problems import ORANGE, draw_plate, material_patch


def plot_molecule(equation: Any, ax: Any, zoom: bool) -> Any:
    """Draw a node's control volume, and its arms labelled with their coefficients."""
    ax, plate, node = axes_or_new(ax), equation.problem, np.array(equation.node)

    def on_grid(index: Any) -> Any:
        return np.array([x.take(i, mode="clip") for x, i in zip(plate.axes, index, strict=True)])

    here, low, high = on_grid(node), on_grid(node - 1), on_grid(node + 1)
    draw_plate(ax, plate, grid=True, conditions=not zoom, gap=24)
    volume = Rectangle((here + low) / 2, *(high - low) / 2, facecolor=ORANGE, alpha=0.3, zorder=2)
    ax.add_patch(volume).set_clip_path(material_patch(ax, plate, fill=False))
    for index, value in equation.coefficients.items():
        point, own = np.array(equation.positions[index]), index == equation.node
        ax.plot(*np.transpose([here, point]), "o-", color=ORANGE, linewidth=2, ms=5, zorder=5)
        place, beyond = on_grid(index), np.zeros(2)
        if np.hypot(*(place - point)) > plate.tol:  # a short arm's label goes beyond its end
            beyond = 14 * np.sign(place - here) * [1.9, 1]
            if np.hypot(*(point - here)) <= np.hypot(*(place - point)):
                point = (here + place) / 2  # and clear of the node's own
        box = {"boxstyle": "round", "fc": "white", "ec": ORANGE, "linewidth": 1 + own}
        style = {"textcoords": "offset points", "zorder": 7 + own, "bbox": box, **TEXT}
        ax.annotate(f"{round(value, 3):g}".replace("-", "−"), point, beyond, **style)
    if zoom:
        middle, reach = (low + high) / 2, 0.75 * (high - low).max()
        ax.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach])
    return ax
