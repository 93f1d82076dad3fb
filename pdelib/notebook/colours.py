"""Find where a figure's colours stand for numbers, so that the dark theme can leave them alone."""

from functools import cache

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_rgb, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

PAINTED = 50  # the least opacity, of 255, that counts: a fainter pixel is only a smoothed edge
MAP_SIZE = 256  # the number of colours in one of Matplotlib's maps


def colour_mask(figure: Figure) -> Image.Image | None:
    """Return a picture of a drawn figure that is 1 where a colour map has painted, if any has."""
    artists = _mapped(figure)
    if not artists:
        return None
    renderer = RendererAgg(*figure.canvas.get_width_height(physical=True), figure.dpi)
    for artist in artists:
        artist.draw(renderer)
    opacity = np.asarray(renderer.buffer_rgba())[:, :, 3]
    return Image.fromarray(opacity > PAINTED)


def _mapped(figure: Figure) -> list[Artist]:
    """Return the fields and colour bars, and whatever was given a colour from their maps."""
    artists = figure.findobj()
    fields = [
        artist
        for artist in artists
        if isinstance(artist, Collection | AxesImage)
        and artist.get_array() is not None
        and artist.cmap.name in mpl.colormaps  # a list of tints is not a scale
        and not artist.cmap.is_gray()
    ]
    lines = frozenset().union(*(_colours(field.cmap.name) for field in fields))
    fills = lines | _colours(mpl.rcParams["image.cmap"])

    def borrows(artist: Artist) -> bool:
        if isinstance(artist, Patch | Collection):
            return any(tuple(c[:3]) in fills for c in to_rgba_array(artist.get_facecolor())[:1])
        return isinstance(artist, Line2D) and to_rgb(artist.get_color()) in lines

    return [artist for artist in artists if artist in fields or borrows(artist)]


@cache
def _colours(name: str) -> frozenset[tuple[float, ...]]:
    """Return the colours of a map, but for any greys, which ink and paper use too."""
    table = mpl.colormaps[name](np.arange(MAP_SIZE))[:, :3]
    return frozenset(tuple(colour) for colour in table if np.ptp(colour) > 0)
