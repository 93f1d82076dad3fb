"""Sliders: live widgets in a notebook, and pictures drawn in advance in the built book."""

import html
import itertools
import json
import re
from collections.abc import Callable
from typing import TypeVar

from IPython.display import display

from .controls import MAX_FRAMES, Control, arguments
from .figures import require_alt
from .frames import Camera, Scene
from .live import live
from .site import Output, address, as_text, building_book, mask_address, picture_markup

Draw = TypeVar("Draw", bound=Callable[..., object])

QUALITY = 78  # of WebP, out of 100: labels stay crisp, and a frame weighs about 20 KB


def slider(alt: str, /, **controls: Control) -> Callable[[Draw], Draw]:
    """Display the figure that a function draws, with a slider for each of its arguments.

    The function makes one new Matplotlib figure. If it returns text, that is shown beneath it.

    Parameters
    ----------
    alt
        What the figure shows, for a reader who cannot see it.
    **controls
        A `Control` for each argument of the function, by name.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> @slider("A line that steepens.", slope=Control("Slope", [1, 2, 3]))
    ... def line(slope):
    ...     fig, ax = plt.subplots()
    ...     ax.plot([0, 1], [0, slope])
    ...     return f"It rises by {slope}."  # doctest: +ELLIPSIS
    {...'<Slider: A line that steepens.>\\nIt rises by 1.'...}
    """
    require_alt(alt)
    if not controls or not all(isinstance(control, Control) for control in controls.values()):
        raise ValueError('slider needs a Control for each argument, as in n=Control("n", [1, 2]).')

    def decorate(draw: Draw) -> Draw:
        present = _drawn_in_advance if building_book() else live
        data, caption = present(Scene(draw, Camera(for_site=building_book())), alt, controls)
        data["text/plain"] = f"<Slider: {alt}>\n{caption}".strip()
        display(data, metadata={"image/png": {"alt": alt}}, raw=True)
        return draw

    return decorate


def _drawn_in_advance(scene: Scene, alt: str, controls: dict[str, Control]) -> tuple[Output, str]:
    """Return the output and first caption of a web page's slider, with a still for print."""
    positions = list(itertools.product(*(range(len(c.values)) for c in controls.values())))
    if len(positions) > MAX_FRAMES:
        raise ValueError(
            f"This slider has {len(positions)} positions, and the book draws at most "
            f"{MAX_FRAMES}. Give its controls fewer values."
        )
    start = tuple(control.start_index for control in controls.values())
    first = positions.index(start)
    still = scene.take(arguments(controls, start))
    frames = [still if p == start else scene.take(arguments(controls, p)) for p in positions]
    pictures = [address(frame.picture, "webp", quality=QUALITY, method=2) for frame in frames]
    captions = [re.sub(r"(?<=\d) (?=[°%])", "\N{NO-BREAK SPACE}", f.caption) for f in frames]
    masks = [mask_address(frame) for frame in frames]
    distinct = list(dict.fromkeys(masks))
    stored = {
        "texts": [control.texts for control in controls.values()],
        "pictures": pictures,
        "captions": captions,
        "masks": distinct,
        "maskOf": [distinct.index(mask) for mask in masks],
    }
    script = json.dumps(stored).replace("<", "\\u003c")
    printed = frames[positions.index(tuple(c.printed_index for c in controls.values()))]
    settings = "; ".join(f"{c.label}: {c.texts[c.printed_index]}" for c in controls.values())
    reading = html.escape(f"{settings}. {printed.caption}".strip())
    # The longest caption, hidden, holds the space open so that the page never jumps.
    page = f"""<div class="pde-slider" role="group" aria-label="Figure with sliders"
 data-printed="{reading}">
<div class="pde-controls">{"".join(map(_control_markup, controls.values()))}</div>
{picture_markup(pictures[first], alt, still, frames)}
<p class="pde-caption"><span aria-live="polite">{html.escape(captions[first])}</span><span
 aria-hidden="true">{html.escape(max(captions, key=len))}</span></p>
<noscript><p>Turn on JavaScript to move the sliders.</p></noscript>
<script type="application/json">{script}</script>
</div>"""
    return {"text/html": page, "image/png": as_text(printed.picture, "png")}, still.caption


def _control_markup(control: Control) -> str:
    label = html.escape(control.label)
    text = html.escape(control.texts[control.start_index])
    button = (
        f'<button type="button" class="pde-play" data-does="Play" aria-label="Play: {label}"'
        f' data-milliseconds="{1000 * control._seconds_a_step:.0f}" disabled>Play</button>'
    )
    return (
        f'<label><span class="pde-name">{label}</span>'
        f'<input type="range" min="0" max="{len(control.texts) - 1}" value="{control.start_index}"'
        f' aria-label="{label}" aria-valuetext="{text}" autocomplete="off" disabled>'
        f'<span class="pde-value"><span>{text}</span>'
        f'<span aria-hidden="true">{html.escape(max(control.texts, key=len))}</span></span></label>'
        f"{button if control.play else ''}"
    )
