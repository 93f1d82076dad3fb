"""Find a figure's panels, so that the site can stack them on a phone rather than shrink them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

PHONE = 4.6  # inches: a figure no wider than this is legible on a phone as it is
MARGIN = 0.03  # inches around a panel, so that the cut misses the edges of its letters
DOMINANT = 0.8  # a plot that takes this share of its row would gain nothing from stacking


@dataclass(frozen=True)
class Outline:
    """Where the parts of a drawn figure are, in inches from its bottom left corner."""

    plots: list[Bbox]
    keys: list[Bbox]  # colour bars, and legends and titles that belong to no one plot


def label_shared_axes(figure: Figure) -> None:
    """Give every plot its own numbers up the side, as its neighbour may not stay beside it."""
    for ax in figure.axes:
        if len(ax.get_shared_y_axes().get_siblings(ax)) > 1:
            ax.tick_params(labelleft=True)


def outline(figure: Figure) -> Outline:
    """Measure a figure that has been drawn."""
    found = Outline([], [])
    for part in figure.get_children():
        box = part.get_tightbbox() if part.get_visible() and part is not figure.patch else None
        if box is not None and box.width > 0:
            is_plot = part in figure.axes and part.get_label() != "<colorbar>"
            inches = box.transformed(figure.dpi_scale_trans.inverted()).frozen()
            (found.plots if is_plot else found.keys).append(inches)
    return found


def panels(outlines: list[Outline]) -> list[Bbox]:
    """Return boxes, in reading order, that hold all that any of these figures shows."""
    plots = _joined(box for each in outlines for box in each.plots)
    keys = _joined(box for each in outlines for box in each.keys)
    if not plots:
        return []
    whole = Bbox.union(plots + keys)
    row = Bbox.union(plots)
    if whole.width <= PHONE or max(box.width for box in plots) > DOMINANT * row.width:
        return [whole.padded(MARGIN)]
    above = []
    below = []
    for key in keys:
        distances = [np.linalg.norm(_centre(box) - _centre(key)) for box in plots]
        nearest = int(np.argmin(distances))
        both = Bbox.union([plots[nearest], key])
        if sum(both.fully_overlaps(box) for box in plots) == 1:
            plots[nearest] = both
        elif _centre(key)[1] > _centre(row)[1]:
            above.append(key)
        else:
            below.append(key)
    return [box.padded(MARGIN) for box in _joined(above + plots + below)]


def _centre(box: Bbox) -> np.ndarray:
    return (box.p0 + box.p1) / 2


def _joined(boxes: Iterable[Bbox]) -> list[Bbox]:
    """Unite the boxes that overlap, keeping their order."""
    apart: list[Bbox] = []
    for box in boxes:
        place = len(apart)
        while touched := [n for n, other in enumerate(apart) if other.fully_overlaps(box)]:
            box = Bbox.union([box, apart.pop(touched[0])])
            place = min(place, touched[0])
        apart.insert(place, box)
    return apart
