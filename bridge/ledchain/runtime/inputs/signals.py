"""Turns a line's bouncing edges into presses, holds and changes. No I/O: the time is passed in.

A level counts once it has lasted for the debounce time, so a spike on a long wire does nothing.
Durations come from the edges' timestamps, so reading a short press late does not make it a hold.
"""

import math
from typing import Literal

from ledchain.config.model import Contact
from ledchain.hardware.buses.gpio import Edge

Signal = Literal[
    "press", "single", "double", "hold", "release", "on", "off", "found_on", "found_off", "lost"
]
"""What an input did.

`press`, `hold` and `release` come from buttons. One with `double_press_seconds` adds `double` after
a second `press`, or `single` once none can follow. `found_on` and `found_off` give a line's level
when it was opened. `lost` means that the line was closed or has failed.
"""


class Decoder:
    """Debounces one line, and tells a button's short presses from its holds."""

    def __init__(self, contact: Contact, first: Edge) -> None:
        self._contact = contact
        self._edge = first
        self._active: bool | None = None  # debounced; a pull needs a moment to settle
        self._hold_at = math.inf
        self._holding = False
        self._single_at = math.inf  # when the last press is single, unless the button is down

    @property
    def due(self) -> float:
        """The time at which `advance` must next be called."""
        if self._edge.active != self._active:
            return self._edge.seconds + self._contact.debounce_seconds
        return self._hold_at if self._active else self._single_at

    def feed(self, edge: Edge) -> list[Signal]:
        """Take an edge, and return the signals that were due before it."""
        signals = self.advance(edge.seconds)
        self._edge = edge
        return signals

    def advance(self, now: float) -> list[Signal]:
        """Return the signals that are due by `now`."""
        signals: list[Signal] = []
        while now >= self.due:
            if self._edge.active != self._active:
                signals += self._settle()
                continue
            signals += self._end_wait()
            if self._active:
                self._hold_at, self._holding = math.inf, True
                signals.append("hold")
        return signals

    def end(self) -> list[Signal]:
        """Return the signals for a line that is closed, which also ends a hold."""
        return ["release", "lost"] if self._holding else [*self._end_wait(), "lost"]

    def _end_wait(self) -> list[Signal]:
        """Stop waiting for a second press, and return `single` if there was a first one."""
        waited, self._single_at = self._single_at < math.inf, math.inf
        return ["single"] if waited else []

    def _settle(self) -> list[Signal]:
        before, active = self._active, self._edge.active
        self._active = active
        if self._contact.kind != "button":
            if before is None:
                return ["found_on" if active else "found_off"]
            return ["on" if active else "off"]
        if active:
            if before is not None:  # ignore a button that is down at the start: it may be stuck
                self._hold_at = self._edge.seconds + self._contact.hold_seconds
            return []
        held, pressed = self._holding, self._hold_at < math.inf
        self._hold_at, self._holding = math.inf, False
        return ["release"] if held else self._press() if pressed else []

    def _press(self) -> list[Signal]:
        if self._end_wait():
            return ["press", "double"]
        if seconds := self._contact.double_press_seconds:
            self._single_at = self._edge.seconds + self._contact.debounce_seconds + seconds
        return ["press"]
