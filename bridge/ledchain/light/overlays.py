"""Temporary pictures drawn over the lights, which keep running unchanged underneath."""

import math
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ledchain.light.color import Frame, blend
from ledchain.light.layout import Indices, Where
from ledchain.light.looks import Look, Moment, dim
from ledchain.util.clock import ChainTime, LightTime

Style = Literal["flash", "pulse", "effect"]

_FLASH_SECONDS = 0.5  # on and off; under the three flashes a second that can cause seizures
_PULSE_SECONDS = 1.5
_EDGE_SECONDS = 0.2  # pulses and effects fade in and out
_SELECTED = np.array([0.0, 0.3, 0.4], dtype=np.float32)
_UNSELECTED = np.float32(0.1)


class Overlay(Protocol):
    """Something that is drawn over a chain's frame until the time `end`."""

    @property
    def end(self) -> LightTime: ...

    def draw(self, frame: Frame, moment: Moment[ChainTime]) -> None: ...


class Notification(NamedTuple):
    """An overlay that flashes, pulses or shows an effect on some LEDs."""

    style: Style
    look: Look
    level: int
    where: Where
    start: LightTime
    end: LightTime

    def draw(self, frame: Frame, moment: Moment) -> None:
        elapsed, seconds = max(0.0, moment.now - self.start), self.end - self.start
        pixels, floor = self.look.at(moment)
        if self.style == "flash":
            lit = elapsed % _FLASH_SECONDS < _FLASH_SECONDS / 2
            frame[self.where] = dim(pixels, floor, self.level if lit else 0)
            return
        level = float(self.level)
        if self.style == "pulse":
            pulses = max(1, round(seconds / _PULSE_SECONDS))
            level *= math.sin(math.pi * pulses * elapsed / seconds) ** 2
        pixels = dim(pixels, floor, level)
        share = min(elapsed, seconds - elapsed) / min(_EDGE_SECONDS, seconds / 4)
        frame[self.where] = pixels if share >= 1 else blend(frame[self.where], pixels, share)


class Unbuilt(NamedTuple):
    """An overlay that could not be built. It fails when drawn, and is reported like any other."""

    error: Exception
    end: ChainTime

    def draw(self, frame: Frame, moment: Moment) -> None:
        raise self.error


class StillFrame(NamedTuple):
    """An overlay that replaces the chain's whole frame."""

    pixels: Frame
    end: ChainTime

    def draw(self, frame: Frame, moment: Moment) -> None:
        frame[:] = self.pixels


class Highlight(NamedTuple):
    """An overlay that marks the LEDs being selected in an editor, and dims all the others."""

    indices: Indices
    end: ChainTime

    def draw(self, frame: Frame, moment: Moment) -> None:
        frame *= _UNSELECTED
        frame[self.indices] = _SELECTED
