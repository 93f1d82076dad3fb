"""The book's figure style, and figures that carry a description."""

import matplotlib.pyplot as plt
from IPython.display import display

from .alerts import show_warnings_plainly
from .frames import SCREEN_DPI, Camera
from .site import address, as_text, building_book, picture_markup

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
SHARPNESS = 1.6  # a little finer than a slider's frames, since there is only one picture


def setup_page() -> None:
    """Apply the book's figure style, and show each warning as its kind and its message.

    Examples
    --------
    >>> with plt.rc_context():
    ...     setup_page()
    ...     print(plt.rcParams["image.cmap"])
    inferno
    """
    plt.style.use(
        {
            "figure.figsize": (5.4, 3.6),  # the widest plot whose labels a phone can show
            "figure.dpi": SCREEN_DPI,
            "figure.constrained_layout.use": True,
            "figure.constrained_layout.h_pad": 0.06,
            "figure.constrained_layout.w_pad": 0.06,
            "font.size": 11,
            "axes.titlesize": 11,
            "axes.prop_cycle": f"cycler(color={COLOURS})",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.axisbelow": True,
            "grid.color": "0.9",
            "image.cmap": "inferno",
            "legend.fontsize": 10,
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "lines.markersize": 5,
        }
    )
    show_warnings_plainly()


def show(alt: str) -> None:
    """Display the current figure and close it.

    Parameters
    ----------
    alt
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> lines = plt.plot([0, 10], [100, 50])
    >>> show("Temperature falls in a straight line from 100 to 50.")  # doctest: +ELLIPSIS
    {...'<Figure: Temperature falls in a straight line from 100 to 50.>'}
    """
    require_alt(alt)
    if not plt.get_fignums():
        raise ValueError("There is no figure to show. Draw it in the same cell, before show().")
    figure = plt.gcf()
    try:
        frame = Camera(SHARPNESS, for_site=building_book()).take(figure)
    finally:
        plt.close(figure)
    data = {"image/png": as_text(frame.picture, "png"), "text/plain": f"<Figure: {alt}>"}
    if building_book():
        source = address(frame.picture, "webp", lossless=True, quality=30, method=1)
        data["text/html"] = picture_markup(source, alt, frame, [frame])
    display(data, metadata={"image/png": {"alt": alt, "width": frame.size[0]}}, raw=True)


def require_alt(alt: str) -> None:
    """Refuse a description that is not text, or is blank."""
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError(f"alt must be a sentence that says what the figure shows, not {alt!r}.")
