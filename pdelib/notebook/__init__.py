"""Figures and sliders for the book's notebooks. Needs the ``book`` extra."""

from .figures import setup_page, show
from .sliders import Control, slider

__all__ = ["Control", "setup_page", "show", "slider"]
