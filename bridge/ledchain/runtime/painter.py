"""Paints lights: gradients, progress bars and single LEDs."""

from collections.abc import Iterable, Sequence

import numpy as np

from ledchain.config.parsing.ranges import Ranges
from ledchain.light import paintings
from ledchain.light.color import Rgb, to_srgb
from ledchain.light.layout import Indices
from ledchain.light.paintings import Painting
from ledchain.light.state import Command
from ledchain.runtime.operations import Operations
from ledchain.util.errors import RefusedError


class Painter:
    """Paints one light. The `command` of each method gives the level and the fade.

    A chain's LEDs are numbered as in the config. Those of a segment or zone count from its start.
    """

    def __init__(self, operations: Operations, light_id: str) -> None:
        self._operations = operations
        self._light = light = operations.index.light(light_id)
        self._chain = chain = operations.index.chains(light_id)[0]
        self.leds = light.leds
        """The highest LED number."""
        self._own: Indices = np.arange(light.leds)  # which of the numbered LEDs the light has
        if light_id == chain.config.id:
            with chain.looking() as canvas:
                self.leds, self._own = canvas.leds, canvas.place(light_id).indices

    def picture(self) -> Painting:
        """Return the colour of each numbered LED, which `paint` starts from."""
        picture = np.zeros((self.leds, 3), np.uint8)
        picture[self._own] = self._light.picture()
        return picture

    def gradient(self, colors: Sequence[Rgb], command: Command) -> None:
        self._operations.paint(
            self._light.id, paintings.gradient(colors, self._light.leds), command
        )

    def progress(self, percent: float, bar: Rgb | None, background: Rgb, command: Command) -> None:
        """Show a progress bar. Without `bar` it has the light's own colour."""
        with self._chain.looking() as canvas:
            bar = bar or tuple(to_srgb(canvas.looks.color(self._light.state())))
        painting = paintings.progress(percent, bar, background, self._light.leds)
        self._operations.paint(self._light.id, painting, command)

    def paint(
        self, strokes: Iterable[tuple[Ranges, Rgb]], background: Rgb | None, command: Command
    ) -> None:
        """Give ranges of LEDs a colour each. Without `background` the other LEDs keep theirs."""
        picture, painted = self.picture(), np.full(self.leds, background is not None)
        if background is not None:
            picture[:] = background
        for ranges, rgb in strokes:
            for ends in ranges:
                run = slice(min(ends) - 1, max(ends))
                picture[run], painted[run] = rgb, True
        # Members without a painted LED stay as they are, even if off or showing an effect.
        painted = painted[self._own]
        touched = [id_ for id_, where in self._light.positions().items() if painted[where].any()]
        if not touched:
            raise RefusedError("those LEDs are in no segment")
        self._operations.paint(self._light.id, picture[self._own], command, touched)
