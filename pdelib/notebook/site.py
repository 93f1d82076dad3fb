"""Pictures as the built book holds them. The site's pictures.js reads this markup."""

import base64
import html
import io
import json
import os
from typing import Any

from PIL import Image

from .frames import SCREEN_DPI, Frame
from .panels import panels

Output = dict[str, object]  # what a cell displays, by media type


def building_book() -> bool:
    """Tell whether the notebook is being run for the site or for print, and not by a reader."""
    return bool(os.environ.get("PDELIB_BOOK_BUILD"))


def trim_traceback(output: dict[str, Any]) -> None:
    """Cut an error's traceback to its last line. The rest holds the paths of this computer."""
    if "traceback" in output:
        output["traceback"] = [f"{output['ename']}: {output['evalue']}"]


def encode(picture: Image.Image, format: str, **options: int) -> bytes:
    """Return a picture as the contents of an image file."""
    file = io.BytesIO()
    picture.save(file, format, **options)
    return file.getvalue()


def as_text(picture: Image.Image, format: str, **options: int) -> str:
    """Return a picture as text that a notebook can hold."""
    return base64.b64encode(encode(picture, format, **options)).decode("ascii")


def address(picture: Image.Image, format: str, **options: int) -> str:
    """Return a picture as an address that holds it."""
    return f"data:image/{format};base64,{as_text(picture, format, **options)}"


def mask_address(frame: Frame) -> str:
    """Return the address of a picture that is opaque only on a frame's colour maps, or ''."""
    return "" if frame.colours is None else address(frame.colours, "png", transparency=0)


def picture_markup(source: str, alt: str, shown: Frame, frames: list[Frame]) -> str:
    """Return the markup of one frame, with panels that fit all the frames in its series."""
    width, height = shown.size
    boxes = []
    for box in panels([frame.outline for frame in frames if frame.outline]):
        x0, y0, x1, y1 = (round(inches * SCREEN_DPI) for inches in box.extents)
        x0, y0 = max(x0, 0), max(y0, 0)
        x1, y1 = min(x1, width), min(y1, height)
        if x0 < x1 and y0 < y1:
            boxes.append([x0, height - y1, x1 - x0, y1 - y0])
    return (
        f'<div class="pde-picture" data-panels="{json.dumps(boxes or [[0, 0, width, height]])}"'
        f' data-colours="{mask_address(shown)}"><img src="{source}" alt="{html.escape(alt)}"'
        f' width="{width}" height="{height}" decoding="sync"></div>'
    )
