"""Small line drawings of grids and meshes: SVG for the site and for papers, TikZ for the PDF."""

import html
import re
from collections.abc import Sequence

from .text import tidy, typeset

Point = tuple[float, float]

WIDTH, HEIGHT = 230, 140  # the most that the lines may take, in pixels, so that a phone has room
LETTER, LINE = 7.6, 15  # roughly the width and height of a label's letters, in pixels
GAP = 7  # between a point and its label
SIDES = {"left": (-1, 0), "right": (1, 0), "below": (0, -1), "above": (0, 1)}
LINES = {  # in SVG, and in TikZ
    "grid": ('stroke-opacity=".45"', "gray"),
    "edge": ('stroke-width="2"', "thick"),
    "dashed": ('stroke-dasharray="4 3"', "dashed"),
    "shaded": (
        'stroke-width="0" fill="currentColor" fill-opacity=".14"',
        "fill=black!12,draw=none",
    ),
}


class Sketch:
    """Lines, nodes and labels, in any unit of length, with y upwards. `alt` describes them."""

    def __init__(self, alt: str) -> None:
        self.alt = alt
        self.lines: list[tuple[Sequence[Point], str]] = []
        self.nodes: list[tuple[Point, bool]] = []
        self.labels: list[tuple[Point, str, Point]] = []

    def line(self, *points: Point, style: str = "grid") -> None:
        """Join the points. The style is "grid", "edge", "dashed" or "shaded"."""
        self.lines.append((points, style))

    def node(self, point: Point, text: str = "", side: str = "above right", known: bool = True):
        """Mark a node: filled if its temperature is known, and open if not."""
        self.nodes.append((point, known))
        self.label(point, text, side)

    def label(self, point: Point, text: str, side: str = "") -> None:
        """Write at a point, or on a side of it, such as "above" or "below left"."""
        steps = [SIDES[word] for word in side.split()]
        if text:
            self.labels.append((point, text, (sum(x for x, _ in steps), sum(y for _, y in steps))))

    def scale(self) -> float:
        """Return the pixels in a unit of length."""
        x, y = zip(*(point for points, _ in self.lines for point in points), strict=True)
        return 1 / max((max(x) - min(x)) / WIDTH, (max(y) - min(y)) / HEIGHT)

    def svg(self) -> str:
        scale, shapes, corners = self.scale(), [], []

        def pixel(point: Point) -> tuple[int, int]:
            return round(round(point[0] * scale, 6)), round(round(-point[1] * scale, 6))

        for points, style in self.lines:
            corners += map(pixel, points)
            path = " ".join(f"{x},{y}" for x, y in map(pixel, points))
            shapes.append(f'<polyline points="{path}" {LINES[style][0]}/>')
        for point, known in self.nodes:
            x, y = pixel(point)
            fill = "currentColor" if known else "var(--pst-color-on-background, white)"
            shapes.append(f'<circle cx="{x}" cy="{y}" r="4" style="fill:{fill}"/>')
        shapes.append('<g stroke="none" fill="currentColor" font-size="13" text-anchor="middle">')
        for point, text, (across, up) in self.labels:
            half = round(LETTER * len(re.sub(r"[$\[\]^,.]", "", tidy(text))) / 2)
            x, y = pixel(point)
            x += across * (GAP + half)
            y -= up * (GAP + LINE // 2)
            corners += [(x - half, y - LINE // 2), (x + half, y + LINE // 2)]
            shapes.append(f'<text x="{x}" y="{y + 4}">{typeset(text, "svg")}</text>')
        x, y = zip(*corners, strict=True)
        width, height = max(x) - min(x) + 2 * GAP, max(y) - min(y) + 2 * GAP
        return (
            f'<svg role="img" aria-label="{html.escape(self.alt)}" width="{width}" '
            f'viewBox="{min(x) - GAP} {min(y) - GAP} {width} {height}" fill="none" '
            f'stroke="currentColor">{"".join(shapes)}</g></svg>'
        )

    def tikz(self) -> str:
        def at(point: Point) -> str:
            return f"({point[0]:.4f},{point[1]:.4f})"

        unit = f"{0.7 * self.scale():.3f}pt"
        shapes = [rf"\begin{{tikzpicture}}[x={unit},y={unit},font=\small,inner sep=5pt]"]
        for points, style in self.lines:
            shapes.append(rf"\draw[{LINES[style][1]}] {' -- '.join(map(at, points))};")
        for point, known in self.nodes:
            shapes.append(
                rf"\draw[fill={'black' if known else 'white'}] {at(point)} circle (2.5pt);"
            )
        for point, text, (across, up) in self.labels:
            side = f"{('', 'above', 'below')[up]} {('', 'right', 'left')[across]}".strip()
            shapes.append(rf"\node[{side}] at {at(point)} {{{typeset(text, 'latex')}}};")
        return "\n".join([*shapes, r"\end{tikzpicture}"])


def rod(x: Sequence[float], above: Sequence[str], unknown: Sequence[int], first: int = 0) -> Sketch:
    """Draw a rod with nodes at x, numbered from `first`, and a label above each."""
    sketch = Sketch(f"A rod with {len(x)} nodes, numbered from {first} at the left.")
    sketch.line((x[0], 0), (x[-1], 0), style="edge")
    for n, text in enumerate(above):
        sketch.node((x[n], 0), text, "above", known=n not in unknown)
        sketch.label((x[n], 0), str(first + n), "below")
    return sketch


def plate(nx: int, ny: int, edges: Sequence[float]) -> Sketch:
    """Draw nx by ny square cells, with the left, right, bottom and top temperatures."""
    sketch = Sketch(f"A plate of {nx} by {ny} cells. Node (1, 1) is the lowest on the left inside.")
    for i in range(1, nx):
        sketch.line((i, 0), (i, ny))
        for j in range(1, ny):
            sketch.node((i, j), f"{i},{j}", known=False)
    for j in range(1, ny):
        sketch.line((0, j), (nx, j))
    sketch.line((0, 0), (nx, 0), (nx, ny), (0, ny), (0, 0), style="edge")
    middles = [(0, ny / 2), (nx, ny / 2), (nx / 2, 0), (nx / 2, ny)]
    for point, value, side in zip(middles, edges, SIDES, strict=True):
        sketch.label(point, f"{value} °C", side)
    return sketch


def molecule(
    T: Sequence[float | None], arms: Sequence[float] = (1, 1, 1, 1), side: str = "above right"
) -> Sketch:
    """Draw node P, and its neighbours to the left, right, below and above. None leaves one out."""
    sketch = Sketch("Node P and its neighbours, marked with the temperatures given in the text.")
    for (name, (across, up)), value, arm in zip(SIDES.items(), T, arms, strict=True):
        if value is not None:
            sketch.line((0, 0), (arm * across, arm * up))
            sketch.node((arm * across, arm * up), f"{value} °C", name)
    sketch.node((0, 0), "P", side, known=False)
    return sketch
