"""Drawings of problems: outlines, regions, conditions and molecules."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from pdelib.display.fields import HALO, INK, axes_or_new
from pdelib.problem.checks import Array
from pdelib.problem.conditions import Condition, Convection, Fixed, Insulated
from pdelib.problem.curves import Arc, Curve, split
from pdelib.problem.plate import Plate

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#8a8a8a"
TINTS = "#f1ece2", "#cfe3f1", "#f6d9b0", "#cde9dc", "#ecd3e2"


def describe(condition: Condition) -> str:
    """Return a short label for a condition."""
    if isinstance(condition, Insulated):
        return "insulated"
    symbols = {"value": "T", "g": "slope", "ambient": "$T_a$"}
    return ", ".join(
        symbols.get(name, name) + (" varies" if callable(value) else f" = {value:g}")
        for name, value in vars(condition).items()
    )


def _pen(condition: Condition) -> dict[str, Any]:
    if isinstance(condition, Fixed):
        return {"color": INK, "linewidth": 1.8}
    if isinstance(condition, Insulated):
        return {"color": GREY, "linewidth": 3.5}
    return {"color": BLUE if isinstance(condition, Convection) else GREEN, "linewidth": 3}


def _trace(curve: Curve) -> Array:
    return curve.point(np.linspace(0, 1, 25 if isinstance(curve, Arc) else 2))


def material_patch(ax: Any, plate: Plate, **style: Any) -> PathPatch:
    """Add the material to the axes as one patch, by joining its outline into loops."""
    traces, loops = [_trace(border.curve) for border in plate.outline], []
    while traces:
        loop = traces.pop()
        while traces and np.hypot(*(loop[-1] - loop[0])) > 10 * plate.tol:
            nearest = np.argmin([np.hypot(*(trace[0] - loop[-1])) for trace in traces])
            loop = np.vstack([loop, traces.pop(nearest)])
        loops.append(Path(loop, closed=True))
    return ax.add_patch(PathPatch(Path.make_compound_path(*loops), linewidth=0, **style))


def draw_outline(ax: Any, plate: Plate, conditions: bool = True) -> None:
    """Draw the true outline and the regions' borders, and label the edges if `conditions`."""
    step = np.array([[-plate.tol], [plate.tol]])
    for region in plate.regions:
        traces = []
        for curve in split(region.shape.curves(), plate.tol):
            left, right = region.shape.contains(*(curve.point(0.5) + step * curve.normal(0.5)).T)
            traces += [_trace(curve)] if left != right else []
        lines = LineCollection(
            traces, colors=INK, linewidths=0.9, linestyles="--", path_effects=HALO
        )
        ax.add_collection(lines, autolim=False).set_clip_path(material_patch(ax, plate, fill=False))
    edges: dict[tuple[str, int], list[Any]] = {}
    for border in plate.outline:
        edges.setdefault((border.name, id(border.condition)), []).append(border)
    for borders in edges.values():
        traces = [_trace(border.curve) for border in borders]
        ax.add_collection(
            LineCollection(traces, zorder=3, capstyle="round", **_pen(borders[0].condition))
        )
        if conditions:
            _label(ax, plate, borders)
    margin = max(plate.width, plate.height) * (0.09 if conditions else 0.02)
    ax.set_xlim(plate.x[0] - margin, plate.x[-1] + margin)
    ax.set_ylim(plate.y[0] - margin, plate.y[-1] + margin)
    ax.set(xlabel="x", ylabel="y", aspect="equal")
    ax.grid(False)


def _label(ax: Any, plate: Plate, borders: list[Any]) -> None:
    """Write an edge's condition beside its middle, or in the middle of a hole."""
    lengths = [border.curve.length for border in borders]
    middle = np.average([border.curve.point(0.5) for border in borders], axis=0, weights=lengths)
    normal, rotation = np.zeros(2), 0
    if borders[0].name in plate.sides:
        normal = borders[0].curve.normal(0.5).round()
        rotation = 90 * abs(normal[0])
    elif plate.contains(*middle) or not _is_hole(borders, middle):
        curve = borders[int(np.argmax(lengths))].curve
        middle, normal = curve.point(0.5), 2 * curve.normal(0.5)
    text = describe(borders[0].condition)
    ax.annotate(
        text if borders[0].name in plate.sides else text.replace(", ", "\n"),
        middle,
        10 * normal,
        textcoords="offset points",
        rotation=rotation,
        ha="center",
        va="center",
        fontsize="small",
        color=INK,
        path_effects=HALO,
        zorder=6,
    )


def _is_hole(borders: list[Any], middle: Array) -> bool:
    """Say whether the borders all face a point, as those of one hole or notch face its middle."""
    return all((middle - b.curve.point(0.5)) @ b.curve.normal(0.5) > 0 for b in borders)


def _draw_plate(ax: Any, plate: Plate, grid: bool, conditions: bool) -> PathPatch:
    material = material_patch(ax, plate, facecolor=TINTS[0])
    if plate.regions:
        x, y = (np.linspace(nodes[0], nodes[-1], 400) for nodes in plate.axes)
        tint = np.zeros((400, 400))
        for n, region in enumerate(plate.regions):
            tint[region.shape.contains(x, y[:, None])] = 1 + n % 4
        shading = ax.contourf(x, y, tint, np.arange(0.5, 5), colors=TINTS[1:], zorder=1.1)
        shading.set_clip_path(material)
    if grid and max(plate.shape) <= 65:
        pen = {"colors": GREY, "linewidths": 0.5, "alpha": 0.7, "zorder": 1.2}
        ax.vlines(plate.x, *plate.y[[0, -1]], **pen)
        ax.hlines(plate.y, *plate.x[[0, -1]], **pen)
        x, y = np.meshgrid(*plate.axes)
        inside = plate.contains(x, y)
        ax.plot(x[inside], y[inside], "o", color=INK, ms=min(4, 50 / max(plate.shape)), zorder=3.5)
    draw_outline(ax, plate, conditions)
    return material


def plot_problem(problem: Any, ax: Any, grid: bool, conditions: bool) -> Any:
    """Draw a rod or a plate, or a section through a box."""
    ax = axes_or_new(ax)
    if len(problem.shape) > 1:
        _draw_plate(ax, as_plate(problem), grid, conditions)
        return ax
    x, half = problem.x, problem.length / 30
    ax.add_patch(
        Rectangle((x[0], -half), problem.length, 2 * half, facecolor=TINTS[0], edgecolor=GREY)
    )
    if grid and len(x) <= 65:
        ax.plot(x, 0 * x, "o", color=INK, ms=4)
    for side, (_, outward) in problem.sides.items():
        end, condition = x[0 if outward < 0 else -1], getattr(problem, side)
        ax.plot([end, end], [-half, half], **_pen(condition))
        if conditions:
            ax.text(end, 1.5 * half, describe(condition), ha=side, va="bottom", fontsize="small")
    ax.set(xlim=(x[0] - half, x[-1] + half), ylim=(-2 * half, 4 * half), aspect="equal", yticks=[])
    ax.set_xlabel("x" if problem.geometry == "slab" else "r")
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.grid(False)
    return ax


def as_plate(problem: Any) -> Plate:
    """Return a plate, or one that looks like a section through a box, for drawing only."""
    if isinstance(problem, Plate):
        return problem
    sides = {}
    for side in Plate.SIDES:
        condition = getattr(problem, side)
        flat = {k: (lambda: 0) if callable(v) else v for k, v in vars(condition).items()}
        sides[side] = type(condition)(**flat)
    return Plate(x=problem.x, y=problem.y, conductivity=1, **sides)


def plot_molecule(equation: Any, ax: Any, zoom: bool) -> Any:
    """Draw a node's control volume, and its arms labelled with their coefficients."""
    ax, plate = axes_or_new(ax), equation.problem
    _draw_plate(ax, plate, grid=True, conditions=not zoom)
    here = np.array(equation.positions[equation.node])
    low, high = (
        np.array(
            [
                x[np.clip(i + step, 0, len(x) - 1)]
                for x, i in zip(plate.axes, equation.node, strict=True)
            ]
        )
        for step in (-1, 1)
    )
    volume = Rectangle((here + low) / 2, *(high - low) / 2, facecolor=ORANGE, alpha=0.3, zorder=2)
    ax.add_patch(volume).set_clip_path(material_patch(ax, plate, fill=False))
    for index, value in equation.coefficients.items():
        point, own = np.array(equation.positions[index]), index == equation.node
        ax.plot(*np.transpose([here, point]), "o-", color=ORANGE, linewidth=2, ms=5, zorder=5)
        # A short arm has its label beyond its end, and clear of the node's own.
        place = [x[i] for x, i in zip(plate.axes, index, strict=True)]
        short = not np.allclose(place, point, rtol=0, atol=plate.tol)
        beyond = 14 * np.sign(place - here) * [1.9, 1] * short
        box = {"boxstyle": "round", "fc": "white", "ec": ORANGE, "linewidth": 1 + own}
        style = {"ha": "center", "va": "center", "fontsize": "small", "color": INK, "bbox": box}
        text = f"{round(value, 3):g}".replace("-", "−")
        anchor = (
            point
            if not short or np.hypot(*(point - here)) > np.hypot(*(place - point))
            else (here + place) / 2
        )
        ax.annotate(text, anchor, beyond, textcoords="offset points", zorder=7 + own, **style)
    if zoom:
        middle, reach = (low + high) / 2, 0.75 * (high - low).max()
        ax.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach])
    return ax
