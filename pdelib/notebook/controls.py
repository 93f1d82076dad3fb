"""What a slider's controls are: their labels, and the values at which they stop."""

import math
from collections.abc import Iterable
from numbers import Real

MAX_FRAMES = 100  # in the built book, where each costs a drawing and about 20 KB
PLAY_TIME = 6  # seconds from the first value to the last, where the next two limits allow it
SHORTEST_STEP = 0.2  # seconds: a picture must not flash there and back three times a second
LONGEST_STEP = 0.7  # seconds: any slower, and Play seems to have stopped


class Control:
    """One slider: its label and the values at which it stops.

    Parameters
    ----------
    label
        Plain text, with the unit.
    values
        Numbers or words, in order; or a dictionary from the words shown to the values passed.
    format
        How a value is shown, such as ``"{:.2f} s"``.
    start
        The value shown first (for a dictionary, its key). By default, the first.
    printed
        The value that the still shows in print. By default, `start`.
    play
        Whether it has a Play button, as a slider over time or sweeps should. A reader who has
        asked for reduced motion gets a Step button instead.

    Examples
    --------
    >>> control = Control("Time step", [0.5, 1, 2], format="{:.1f} s", start=1)
    >>> control.texts, control.start_index
    (['0.5 s', '1.0 s', '2.0 s'], 1)
    """

    def __init__(
        self,
        label: str,
        values: Iterable[object],
        format: str | None = None,
        start: object = None,
        *,
        printed: object = None,
        play: bool = False,
    ) -> None:
        if not isinstance(play, bool):
            raise ValueError(f"play must be True or False, not {play!r}.")
        keys = list(values)
        self.label = label
        self.play = play
        self.values = list(values.values()) if isinstance(values, dict) else keys
        self.texts = [
            (format or ("{:g}" if isinstance(key, Real) else "{}")).format(key) for key in keys
        ]
        if len(keys) < 2 or len(set(self.texts)) < len(keys):
            raise ValueError(
                f"The control {label!r} needs two or more values that all read differently, "
                f"but they read {self.texts}. Check the values and the format."
            )
        self.start_index = 0 if start is None else self._find(keys, "start", start)
        self.printed_index = (
            self.start_index if printed is None else self._find(keys, "printed", printed)
        )

    @property
    def _seconds_a_step(self) -> float:
        """The pace of Play."""
        return min(max(PLAY_TIME / len(self.values), SHORTEST_STEP), LONGEST_STEP)

    def _find(self, keys: list[object], name: str, value: object) -> int:
        for n, key in enumerate(keys):
            if _same(key, value):
                return n
        raise ValueError(
            f"{name}={value!r} is not among the values of {self.label!r}: {self.texts}."
        )


def _same(a: object, b: object) -> bool:
    return math.isclose(a, b) if isinstance(a, Real) and isinstance(b, Real) else a == b


def arguments(controls: dict[str, Control], position: Iterable[int]) -> dict[str, object]:
    """Return the value of each control, by name, given the index of each."""
    return {name: c.values[n] for (name, c), n in zip(controls.items(), position, strict=True)}
