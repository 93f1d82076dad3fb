"""The Play button of a slider in a running notebook."""

import asyncio
from threading import RLock
from typing import ClassVar

import ipywidgets as widgets
from IPython import get_ipython

REST = 0.1  # seconds after each drawing, at least, in which the kernel can hear Pause

# The kernel cannot know that the reader wants reduced motion, so the browser picks the button.
STYLE = """<style>
@media (prefers-reduced-motion: reduce) { .pde-play.jupyter-button { display: none } }
@media not (prefers-reduced-motion: reduce) { .pde-step.jupyter-button { display: none } }
</style>"""


class Player:
    """Moves a `handle` along, a step in so many `seconds`. `row` is the handle and its buttons.

    The kernel's event loop keeps the time, so no thread is needed, and a step is asked for only
    when the one before has been drawn. A slow kernel thus plays slowly, and has no backlog. The
    Play widget of ipywidgets would run ahead of it. One slider plays at a time.
    """

    _playing: ClassVar["Player | None"] = None
    _drawing = RLock()  # JupyterLab may give widgets a thread apart from the cells'

    def __init__(self, handle: widgets.SelectionSlider, seconds: float) -> None:
        self.handle = handle
        self.seconds = seconds
        self._stepping = False
        self._next: asyncio.Handle | None = None
        layout = {"width": "6.5em", "flex": "none"}
        self.button = widgets.ToggleButton(description="Play", icon="play", layout=layout)
        step = widgets.Button(description="Step", icon="step-forward", layout=layout)
        self.button.observe(self._toggled, "value")
        step.on_click(lambda _: self._step())
        handle.observe(self._moved, "index")
        style = widgets.HTML(STYLE, layout={"display": "none"})
        self.button.add_class("pde-play")
        step.add_class("pde-step")
        self.row = widgets.HBox([handle, self.button, step, style])
        # A drawing borrows the notebook's variables and pyplot, so it must not meet a running cell.
        if (shell := get_ipython()) and Player.pause not in shell.events.callbacks["pre_run_cell"]:
            shell.events.register("pre_run_cell", Player.pause)

    @staticmethod
    def pause(*_: object) -> None:
        """Pause whichever slider is playing, once its present drawing is done."""
        with Player._drawing:
            if player := Player._playing:
                player.button.value = False

    def _toggled(self, _: object) -> None:
        if self.button.value:
            Player.pause()
            Player._playing = self
            self._next = asyncio.get_running_loop().call_soon(self._tick)
        elif self._next:
            self._next.cancel()
            self._next = None
            Player._playing = None
        word = "Pause" if self.button.value else "Play"
        self.button.description = word
        self.button.icon = word.lower()

    def _tick(self) -> None:
        loop = asyncio.get_running_loop()
        due = loop.time() + self.seconds
        with Player._drawing:
            if self.button.value:
                self._step()
            if self.handle.index == len(self.handle.options) - 1:
                self.button.value = False
            if self.button.value:
                self._next = loop.call_later(max(due - loop.time(), REST), self._tick)

    def _step(self) -> None:
        self._stepping = True
        try:
            self.handle.index = (self.handle.index + 1) % len(self.handle.options)
        finally:
            self._stepping = False

    def _moved(self, _: object) -> None:
        if not self._stepping:  # the reader has taken the handle
            self.button.value = False
