"""Sliders in a running notebook: widgets that call the function as they move."""

import functools
import html

import ipywidgets as widgets

from .controls import MAX_FRAMES, Control, arguments
from .frames import Scene
from .player import Player
from .site import Output, encode

QUALITY = 92  # of JPEG, out of 100: it is quick to write, and this high it keeps thin lines clean


def live(scene: Scene, alt: str, controls: dict[str, Control]) -> tuple[Output, str]:
    """Return the output and first caption of widgets that call the function as they move."""
    label_width = max(len(control.label) for control in controls.values())
    handles = [
        widgets.SelectionSlider(
            options=control.texts,
            index=control.start_index,
            description=control.label,
            style={"description_width": f"{label_width + 2}ch"},
            layout={"width": "95%"},
        )
        for control in controls.values()
    ]
    picture = widgets.Image(format="jpeg", layout={"width": "100%", "margin": "0"})
    description = widgets.HTML(  # for screen readers: an Image widget has no alt text
        html.escape(alt), layout={"height": "1px", "margin": "0", "overflow": "hidden"}
    )
    caption = widgets.HTML()
    rows = [
        Player(handle, control._seconds_a_step).row if control.play else handle
        for handle, control in zip(handles, controls.values(), strict=True)
    ]
    box = widgets.VBox([*rows, picture, description, caption])

    @functools.lru_cache(MAX_FRAMES)
    def take(*position: int) -> tuple[bytes, str]:
        frame = scene.take(arguments(controls, position))
        box.layout.max_width = f"{frame.size[0]}px"
        return encode(frame.picture, "jpeg", quality=QUALITY, subsampling=0), frame.caption

    def redraw() -> str:
        picture.value, text = take(*(handle.index for handle in handles))
        caption.value = html.escape(text)
        return text

    def moved(_: object) -> None:
        try:
            redraw()
        except Exception as error:  # Jupyter would hide it in its log and leave the old picture
            Player.pause()
            caption.value = f"<b>{type(error).__name__}: {html.escape(str(error))}</b>"

    first_caption = redraw()
    for handle in handles:
        handle.observe(moved, "index")
    view = {"model_id": box.model_id, "version_major": 2, "version_minor": 0}  # ipywidgets 7 or 8
    return {"application/vnd.jupyter.widget-view+json": view}, first_caption
