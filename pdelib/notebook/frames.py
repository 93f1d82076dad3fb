"""Turn calls of a drawing function into pictures of one size, with axes that hold still."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .figures import SCREEN_DPI, screen_size


@dataclass(frozen=True)
class Frame:
    """The picture and the caption at one position of the controls."""

    picture: Image.Image
    caption: str

    def encode(self, format: str, **options: Any) -> bytes:
        """Return the picture as the contents of an image file."""
        file = io.BytesIO()
        self.picture.save(file, format, **options)
        return file.getvalue()


class Camera:
    """Takes a `Frame` of whatever `draw` plots.

    Only the first figure is laid out. Later ones borrow its layout, which is quicker and keeps
    the axes from shifting as a slider moves. `draw` always sees the notebook's variables as they
    were at the start, so a later cell that reuses a name does not break a slider above it.
    """

    def __init__(self, draw: Callable[..., object]) -> None:
        self.draw = draw
        self.size = (0, 0)
        self._namespace = getattr(draw, "__globals__", {})
        self._variables = {k: v for k, v in self._namespace.items() if not k.startswith("_")}
        self._axes: list[Any] = []
        self._texts: list[Any] = []

    def take(self, values: dict[str, Any]) -> Frame:
        """Call `draw` with these keyword arguments, and close the figure that it makes."""
        before = set(plt.get_fignums())
        latest = {k: self._namespace[k] for k in self._variables if k in self._namespace}
        self._namespace.update(self._variables)
        try:
            with plt.ioff():
                caption = self.draw(**values)
                made = set(plt.get_fignums()) - before
                if len(made) != 1:
                    raise ValueError(
                        f"A slider's function must make one new figure, but it made {len(made)}. "
                        "Start it with plt.subplots(), and do not call show() in it."
                    )
                picture = self._render(plt.figure(made.pop()))
            return Frame(picture, caption if isinstance(caption, str) else "")
        except Exception as error:
            error.add_note(f"The slider was at {values}.")
            raise
        finally:
            self._namespace.update(latest)
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def _render(self, figure: Figure) -> Image.Image:
        if self._axes and screen_size(figure) != self.size:
            raise ValueError("A slider's figure must have the same figsize at every position.")
        self.size = screen_size(figure)
        figure.set_dpi(1.5 * SCREEN_DPI)
        canvas = FigureCanvasAgg(figure)
        engine = figure.get_layout_engine()
        borrow = (len(figure.axes), len(figure.texts)) == (len(self._axes), len(self._texts))
        if borrow:
            figure.set_layout_engine("none")
            for ax, box in zip(figure.axes, self._axes, strict=True):
                ax.set_position(box)
                ax.set_in_layout(True)
            for text, position in zip(figure.texts, self._texts, strict=True):
                text.set_position(position)
            canvas.draw()
        if not borrow or _cuts_off_a_label(figure):
            figure.set_layout_engine(engine)
            canvas.draw()
            self._axes = [ax.get_position(original=True) for ax in figure.axes]
            self._texts = [text.get_position() for text in figure.texts]
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _cuts_off_a_label(figure: Figure) -> bool:
    """Tell whether an axis label or a title has been pushed over the figure's border."""
    page = figure.bbox.padded(1)
    for ax in figure.axes:
        if ax.get_title() and ax.title.get_window_extent().y1 > page.y1:
            return True
        if ax.axison and ax.get_ylabel():
            box = ax.yaxis.label.get_window_extent()
            if box.x0 < page.x0 or box.x1 > page.x1:
                return True
    return False
