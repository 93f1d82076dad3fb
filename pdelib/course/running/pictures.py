"""Students' pictures as ``data:`` addresses, which a page can hold without asking for a file."""

import base64
import io
from collections.abc import Mapping

from PIL import Image, ImageOps

SVG = "image/svg+xml"
LARGE = 300_000  # bytes: a larger picture is reduced, so that a class fits in one page
LARGEST_SVG = 3_000_000  # bytes: a drawing cannot be reduced, so a larger one is left out
LONGEST_SIDE = 1600  # pixels, at which a page of handwriting can still be read


def picture_in(bundle: Mapping[str, object]) -> str:
    """The picture in a notebook's output or attachment; nothing if it has none."""
    for kind, content in bundle.items():
        if kind.startswith("image/") and isinstance(content, str | list):
            text = "".join(map(str, content))
            try:
                data = text.encode() if kind == SVG and "<" in text else base64.b64decode(text)
            except ValueError:
                continue
            if found := picture(data):
                return found
    return ""


def picture(data: bytes) -> str:
    """The address of a picture, judged by its bytes; nothing if they are not one."""
    if b"<svg" in data and data.lstrip().startswith(b"<"):
        return _address(SVG, data) if len(data) < LARGEST_SVG else ""  # an <img> runs no script
    try:
        with Image.open(
            io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF")
        ) as image:
            if len(data) < LARGE and image.format in ("PNG", "JPEG", "GIF", "WEBP"):
                return _address(f"image/{image.format.lower()}", data)
            image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
            upright = ImageOps.exif_transpose(image).convert("RGBA")
        paper = Image.new("RGBA", upright.size, "white")
        smaller = io.BytesIO()
        Image.alpha_composite(paper, upright).convert("RGB").save(smaller, "JPEG", quality=80)
    except Exception:  # each decoder has errors of its own
        return ""
    return _address("image/jpeg", smaller.getvalue())


def _address(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"
