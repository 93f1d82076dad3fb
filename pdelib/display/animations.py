"""Animations: which frames to show, on what scale, and a player that needs no other program."""

import base64
import html
import io
import json
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.animation import FuncAnimation, writers
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.quiver import Quiver
from PIL import Image

from pdelib.checks import count, number, positive
from pdelib.display.plots import axes_or_new, scale_ends
from pdelib.display.records import History
from pdelib.display.tables import thinned
from pdelib.errors import ProblemError
from pdelib.kinds import Array, Mask

DPI = 100  # CSS pixels to an inch of figure
SHARPNESS = 1.5  # pixels drawn for each of those, so that it is sharp on a phone
HUGE = 1e150  # beyond this a flux, or the sum of two numbers, may overflow
FLATTENS = 10  # a scale this many times the range of the early frames would make them look flat


class Animation(FuncAnimation):
    """A Matplotlib ``FuncAnimation``. As the value of a notebook's cell, it shows a player.

    Attributes
    ----------
    ax : matplotlib axes
        Labels, limits and lines that you give it stay in every frame.
    titles : list of str
        The time or the sweep of each frame.
    """

    def __init__(
        self,
        ax: Axes | None,
        draw: Callable[[Axes, int, bool], None],
        titles: list[str],
        alt: str,
        fps: float,
        arrows: bool,
    ) -> None:
        self.ax = axes_or_new(ax)
        self.titles = titles
        self._alt = alt
        self._draw = draw
        self._fps = fps
        self._arrow_scale = 0.0
        self._shown: list[Artist] = []
        self._figure: Any = self.ax.figure.figure  # the whole, if the axes are in a subfigure
        try:
            for n in reversed(range(len(titles) if arrows else 1)):  # to find the longest arrow
                self.draw_frame(n)
        finally:
            if ax is None and not self._figure.canvas.required_interactive_framework:
                plt.close(self._figure)  # or a notebook would show a still of it too
        super().__init__(
            self._figure, self.draw_frame, len(titles), interval=1000 / fps, repeat=False
        )

    def __repr__(self) -> str:
        return f"<Animation: {self._alt}>"

    def __del__(self) -> None:
        """Do not warn, as Matplotlib does, of an animation that was never shown."""

    def draw_frame(self, n: int) -> list[Artist]:
        """Show frame `n` on the axes, and return what was drawn for it."""
        ax = self.ax
        later = bool(self._shown)
        kept = {name: plt.getp(ax, name) for name in ("xlim", "ylim", "xlabel", "ylabel")}
        for artist in self._shown:
            if artist in ax.get_children():  # the user's legend may have replaced ours
                artist.remove()
        before = set(ax.get_children())
        self._draw(ax, n, not later)
        self._shown = [a for a in ax.get_children() if a not in before and not isinstance(a, Axes)]
        if later:
            ax.set(**kept)
        for artist in self._shown:
            if isinstance(artist, Quiver):
                self._scale_arrows(artist, n)
            elif isinstance(artist, Line2D):  # Matplotlib overflows long before the numbers do
                artist.set_ydata(np.clip(artist.get_ydata(), -1e100, 1e100))
        key = ax.get_legend()
        above = key.get_window_extent().y1 - ax.bbox.y1 if key and key in self._shown else 0
        ax.set_title(self.titles[n], loc="left", pad=6 + max(above, 0) * 72 / self._figure.dpi)
        return self._shown

    def _scale_arrows(self, arrows: Quiver, n: int) -> None:
        """Give all the arrows one scale. Those of a jump at the start would dwarf the rest."""
        own = arrows.scale or 0.0
        if n or not self._arrow_scale:
            self._arrow_scale = max(self._arrow_scale, own)
        arrows.scale = self._arrow_scale
        arrows.set_visible(own <= 1.5 * self._arrow_scale)  # longer ones would cross each other

    def save(self, filename: str | Path, writer: Any = None, *args: Any, **options: Any) -> None:
        """Write a file. A ``.gif`` needs nothing more; a video such as ``.mp4`` needs ffmpeg.

        The other arguments are those of Matplotlib's ``Animation.save``.
        """
        if writer is None and Path(filename).suffix.lower() in (".gif", ".png", ".apng", ".webp"):
            writer = "pillow"
        elif writer is None and not writers.is_available(mpl.rcParams["animation.writer"]):
            raise ProblemError(
                f"Saving {Path(filename).name} needs {mpl.rcParams['animation.writer']}, which was "
                "not found. Install it, or use a name that ends in .gif."
            )
        with self._held_still():
            super().save(filename, writer, *args, **options)

    @contextmanager
    def _held_still(self) -> Iterator[None]:
        """Lay the figure out once, so that its axes do not shift from one frame to the next."""
        engine = self._figure.get_layout_engine()
        for _ in range(2):  # axes of a fixed shape need a second pass to settle
            self._figure.draw_without_rendering()
        self._figure.set_layout_engine("none")
        try:
            yield
        finally:
            self._figure.set_layout_engine(engine or "none")

    def _picture(self, n: int) -> str:
        """Return a frame as an address that holds it."""
        self.draw_frame(n)
        own_dpi = self._figure.dpi
        self._figure.dpi = SHARPNESS * DPI
        try:  # savefig would draw it twice
            width, height = self._figure.bbox.size.round().astype(int)
            renderer = RendererAgg(width, height, self._figure.dpi)
            self._figure.draw(renderer)
        finally:
            self._figure.dpi = own_dpi
        picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
        file = io.BytesIO()
        picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(file, "png")
        return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode('ascii')}"

    def _repr_html_(self) -> str:
        # Matplotlib's own player fetches its icons from the network.
        plt.close(self._figure)
        with self._held_still():
            pictures = [self._picture(n) for n in range(len(self.titles))]
        frames = {"pictures": pictures, "titles": self.titles, "milliseconds": 1000 / self._fps}
        stored = json.dumps(frames).replace("<", "\\u003c")
        width, height = (round(DPI * inches) for inches in self._figure.get_size_inches())
        return f"""<div class="pde-animation" style="max-width: {width}px">
<div style="display: flex; gap: 1em; align-items: center; margin: 4px">
<button type="button" style="width: 5em; height: 2.25em; flex: none; border: 1px solid #888;
 border-radius: 4px; background: none; color: inherit" disabled>Play</button>
<input type="range" min="0" max="{len(pictures) - 1}" value="0" aria-label="Frame"
 style="flex: 1; min-width: 0; height: 2.25em" autocomplete="off" disabled></div>
<img src="{pictures[0]}" alt="{html.escape(self._alt)}" width="{width}" height="{height}"
 style="max-width: 100%; height: auto" decoding="sync">
<script type="application/json">{stored}</script>
<script>{files(__package__).joinpath("animations.js").read_text(encoding="utf-8")}</script>
</div>"""


def animate(
    ax: Axes | None,
    history: History,
    subject: str,
    max_frames: int,
    fps: float,
    options: dict[str, Any],
) -> Animation:
    """Return the animation of a rod, plate or other `subject`, with the `options` of ``plot``."""
    max_frames = count(max_frames, "max_frames", 2)
    fps = positive(fps, "fps")
    if "t" in options:
        raise ProblemError("animate shows the whole run, so leave t out. For one time, use plot.")
    values = history.values
    inside = np.isfinite(values[0])

    # Once a run has overflowed it stays so, and there is nothing more to draw.
    last = bisect_left(values, True, 1, key=lambda T: not abs(T[inside]).max() < HUGE) - 1
    overflows = last < len(values) - 1
    levels = thinned(last + 1, max_frames)
    ranges = np.array([(T.min(), T.max()) for T in (values[n][inside] for n in levels)])
    low, high = ranges.min(), ranges.max()
    titles = [history.title(level) for level in levels]
    if history.unstable or overflows:
        low, high = _before_growth(values[: last + 1], inside, low, high)
    vmin, vmax = (
        None if (v := options.pop(name, None)) is None else number(v, name)
        for name in ("vmin", "vmax")
    )
    if vmin is None and vmax is None and "levels" not in options:
        for n in np.flatnonzero((ranges[:, 0] < low) | (ranges[:, 1] > high)):
            titles[n] += ", off the scale"
    if overflows:
        titles[-1] = f"{history.title(last)}, after which it overflows"
    low, high = scale_ends(low, high, vmin, vmax)

    along_x = subject in ("rod", "string")
    if along_x and "c" not in options:
        options.setdefault("color", "C0")

    def draw(ax: Axes, n: int, first: bool) -> None:
        if not along_x:
            colorbar = first and options.get("colorbar", True)
            history.plot(levels[n], ax, **options | {"colorbar": colorbar}, vmin=low, vmax=high)
            return
        if first:
            margin = 0.05 * (high - low) or 0.5
            ax.set_ylim(low - margin * (vmin is None), high + margin * (vmax is None))
        history.plot(levels[n], ax, **options)

    alt = (
        f"The {'displacement' if subject == 'string' else 'temperature'} of a {subject}, "
        f"in {len(levels)} frame{'s' * (last > 0)} from {history.title(0)} to {history.title(last)}"
    )
    return Animation(ax, draw, titles, alt, fps, arrows=bool(options.get("flux")))


def _before_growth(values: Array, inside: Mask, low: float, high: float) -> tuple[float, float]:
    """Return a scale for an unstable run, on which its end would make all the rest look flat.

    The errors take over from the step that changes least, so the scale fits the run up to there,
    with as much room again above and below.
    """
    # A step that changes nothing is passed over. A run that overflows at once has no steps.
    changes = [abs(b - a)[inside].max() or np.inf for a, b in pairwise(values)] or [np.inf]
    calm = values[: np.argmin(changes) + 1]
    least, most = float(np.nanmin(calm)), float(np.nanmax(calm))
    room = most - least or min(changes)
    if high - low <= FLATTENS * room:
        return low, high
    return max(low, least - room), min(high, most + room)
