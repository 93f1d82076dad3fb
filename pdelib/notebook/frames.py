"""Turn figures into pictures: for a slider, all of one size and with axes that hold still."""

from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from .colours import colour_mask
from .panels import MARGIN, Outline, label_shared_axes, outline

SCREEN_DPI = 100  # CSS pixels to an inch of figure; pictures are drawn finer than this
SHARPNESS = 1.5  # how much finer: enough for a phone, at about twice the weight
WHITE = 255


@dataclass(frozen=True)
class Frame:
    """A picture and its caption, with what the site needs for phones and the dark theme."""

    picture: Image.Image
    size: tuple[int, int]  # on the page, in CSS pixels
    caption: str = ""
    outline: Outline | None = None
    colours: Image.Image | None = None


class Camera:
    """Takes a `Frame` of each figure in a series.

    Only the first figure is laid out. Later ones borrow its layout, which is quicker and keeps
    the axes from shifting as a slider moves.
    """

    def __init__(self, sharpness: float = SHARPNESS, for_site: bool = False) -> None:
        self.sharpness = sharpness
        self.for_site = for_site
        self._size: tuple[int, int] | None = None
        self._axes: list[Bbox] = []
        self._inked: list[Bbox] = []
        self._texts: list[tuple[float, float]] = []

    def take(self, figure: Figure, caption: str = "") -> Frame:
        """Draw a figure, and return its picture."""
        width, height = figure.get_size_inches() * SCREEN_DPI
        size = round(width), round(height)
        if self._size not in (None, size):
            raise ValueError("A slider's figure must have the same figsize at every position.")
        if self.for_site:
            label_shared_axes(figure)
        self._size = size
        picture = self._render(figure)
        if self.for_site:
            return Frame(
                picture, size, caption, self._measure(figure, picture), colour_mask(figure)
            )
        return Frame(picture, size, caption)

    def _measure(self, figure: Figure, picture: Image.Image) -> Outline | None:
        """Return an outline, unless earlier ones hold all the ink: measuring takes a while."""
        rest = np.array(picture.convert("L"))[::-1]
        for box in self._inked:
            x0, y0, x1, y1 = (np.maximum(box.extents, 0) * figure.dpi).round().astype(int)
            rest[y0:y1, x0:x1] = WHITE
        if self._inked and rest.min() == WHITE:
            return None
        found = outline(figure)
        self._inked += [box.padded(MARGIN / 2) for box in found.plots + found.keys]
        return found

    def _render(self, figure: Figure) -> Image.Image:
        figure.set_dpi(self.sharpness * SCREEN_DPI)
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
        drawn = Image.fromarray(np.asarray(canvas.buffer_rgba()))
        return Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn).convert("RGB")


class Scene:
    """Calls a slider's function, and takes a `Frame` of whatever it plots.

    The function always sees the notebook's variables as they were at the start, so a later cell
    that reuses a name does not break a slider above it.
    """

    def __init__(self, draw: Callable[..., object], camera: Camera) -> None:
        self.draw = draw
        self.camera = camera
        self._namespace: dict[str, object] = getattr(draw, "__globals__", {})
        self._variables = {k: v for k, v in self._namespace.items() if not k.startswith("_")}

    def take(self, values: dict[str, object]) -> Frame:
        """Call the function with these keyword arguments, and close the figure that it makes."""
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
                figure = plt.figure(made.pop())
                return self.camera.take(figure, caption if isinstance(caption, str) else "")
        except Exception as error:
            error.add_note(f"The slider was at {values}.")
            raise
        finally:
            self._namespace.update(latest)
            for number in set(plt.get_fignums()) - before:
                plt.close(number)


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
