"""Simulates one-wire LEDs. It shares no code with the encoder, so that it can check it.

Every pulse and pause on the line is timed. Real LEDs tolerate more than their datasheet promises.
These reject a frame with any width outside the limits, and record which width it was.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.parts import Part, Window
from ledchain.util.errors import RefusedError

_Nanoseconds = NDArray[np.float64]

_ROUNDING_NS = 1e-6


class VirtualOneWireChain:
    """A simulated strip of one-wire LEDs on MOSI. Set `idle_high` if the host idles high."""

    self_clocked = True
    idle_high = False

    violation: str | None = None
    """Why the last transfer was not shown, if it was not."""

    def __init__(self, part: Part, leds: int) -> None:
        assert part.pulses
        self._limits = part.pulses
        self._dies = [part.color_order.index(die) for die in part.dies]
        self._leds, self._top = leds, 2**part.bits - 1
        self._chip_bits = part.leds_per_chip * part.channels * part.bits
        self._chips = -(-leds // part.leds_per_chip)
        shape = self._chips * part.leds_per_chip, part.channels
        self._codes = np.zeros(shape, f">u{part.bits // 8}")

    def duty(self) -> Frame:
        """The duty of each die: red, green, blue, then the whites from warm to cold."""
        return np.asarray(self._codes[: self._leds, self._dies] / self._top, dtype=np.float32)

    def inject(self, fault: str, arguments: Mapping[str, Any]) -> None:
        raise RefusedError("faults can be injected into virtual ISELED chains only")

    def transfer(self, data: bytes, speed_hz: float) -> bytes:
        """Decode one transfer. It must include its own latches, as gaps are not simulated."""
        line = np.unpackbits(np.frombuffer(data, np.uint8)).view(np.bool_)
        edges = np.flatnonzero(np.diff(line, prepend=False, append=False)) * (1e9 / speed_hz)
        rises, falls = edges[::2], edges[1::2]
        lows = np.append(rises[1:], len(line) * 1e9 / speed_hz) - falls
        latch_ns = self._limits.latch_ns
        self.violation = None
        if len(rises) and self.idle_high and rises[0] < latch_ns:
            self.violation = "the idle level was taken for a bit"
        elif len(rises) and lows[-1] < latch_ns:
            self.violation = "the transfer ends without a latch"
        elif len(rises):
            starts = np.flatnonzero(lows[:-1] >= latch_ns) + 1
            for frame in zip(np.split(falls - rises, starts), np.split(lows, starts), strict=True):
                self._receive_frame(*frame)
        return bytes(len(data))

    def _receive_frame(self, highs: _Nanoseconds, lows: _Nanoseconds) -> None:
        """Check one frame's pulse widths, and give each chip its word. `lows` ends in the latch."""
        limits = self._limits
        ones = highs > (limits.zero_high_ns[1] + limits.one_high_ns[0]) / 2
        violation = (
            _outside("T0H", highs[~ones], limits.zero_high_ns)
            or _outside("T1H", highs[ones], limits.one_high_ns)
            or _outside("T0L", lows[:-1][~ones[:-1]], limits.zero_low_ns)
            or _outside("T1L", lows[:-1][ones[:-1]], limits.one_low_ns)
        )
        if violation:
            self.violation = violation
            return
        reached = min(self._chips, len(ones) // self._chip_bits)
        words = np.packbits(ones[: reached * self._chip_bits]).view(self._codes.dtype)
        self._codes.ravel()[: len(words)] = words


def _outside(name: str, widths: _Nanoseconds, window: Window) -> str | None:
    """Describe the first width that lies outside the window, if any does."""
    shortest, longest = window
    wrong = widths[(widths < shortest - _ROUNDING_NS) | (widths > longest + _ROUNDING_NS)]
    return f"{name} is {wrong[0]:.0f} ns, not {shortest} to {longest}" if len(wrong) else None
