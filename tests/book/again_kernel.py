"""The part of again.py that runs inside a notebook's kernel."""

import contextlib
import io
import warnings

from IPython import get_ipython

from pdelib.notebook import sliders
from pdelib.notebook.controls import arguments
from pdelib.notebook.frames import Camera

made = []  # of each slider: its description, a function that draws it, and its first drawing
variables = {}  # as the whole run left them


def watch_sliders():
    """From now on, draw each new slider once more, with its handles moved to the far end."""
    live = sliders.live

    def watched(scene, alt, controls):
        far = [0 if c.start_index == len(c.values) - 1 else -1 for c in controls.values()]

        def draw():
            scene.camera = Camera(sharpness=0.5)
            with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(record=True):
                try:
                    frame = scene.take(arguments(controls, far))
                except Exception as error:
                    return repr(error)
            return frame.caption, frame.picture.tobytes()

        output = live(scene, alt, controls)
        made.append((alt, draw, draw()))
        return output

    sliders.live = watched


def finish_run():
    """Keep the variables, and name the sliders that no longer draw what they drew."""
    variables.update(get_ipython().user_ns)
    for alt, draw, first in made:
        if draw() != first:
            print(f"A slider draws something else after the whole run: {alt}")


def restore_variables():
    """Give every name the object that it had at the end of the whole run."""
    namespace = get_ipython().user_ns
    namespace.clear()
    namespace.update(variables)


def compare_sliders():
    """Name the sliders that came out differently when their cells were run again."""
    drawings = {}
    for alt, _, drawing in made:
        if drawings.setdefault(alt, drawing) != drawing:
            print(f"A slider draws something else when its cell is run again: {alt}")
