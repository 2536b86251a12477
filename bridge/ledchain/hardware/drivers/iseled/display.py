"""Keeps the LEDs showing the latest picture, despite busy periods, resets and lost commands."""

import math

import numpy as np

from ledchain.hardware.drivers.iseled.link import Link
from ledchain.parts import Part
from ledchain.wire.protocols.clocked import wire_order
from ledchain.wire.protocols.iseled import frames
from ledchain.wire.protocols.iseled.planner import WritePlanner
from ledchain.wire.protocols.iseled.profile import Profile
from ledchain.wire.protocols.levels import Levels

_REFRESH_SECONDS = 1.0
_REFRESH_LEDS = 32  # at a time: under 2 ms of bus time without DIM
_REFRESH_ROUNDS = 30  # a long chain at rest is resent whole within this many refreshes


class Display:
    """Holds the latest picture, and sends the commands that the LEDs need to show it.

    `preamble` holds the commands that must follow every INIT.
    """

    def __init__(self, link: Link, part: Part, profile: Profile, preamble: bytes) -> None:
        self._link = link
        self._order = wire_order(part.color_order)
        first, second, third = (part.milliamps[die] for die in self._order)
        self.planner = WritePlanner(profile, (first, second, third))
        self._preamble = preamble
        self._levels: Levels | None = None
        self.owes_picture = self._preamble_pending = self._repeat_pending = False
        self._refresh_at = -math.inf
        self._refresh_from = 0

    def show(self, levels: Levels) -> None:
        """Store a picture, for `flush` to send."""
        # A copy, as the caller may use its arrays again.
        gains = None if levels.gains is None else levels.gains[self._order]
        self._levels = Levels(levels.codes[self._order], gains, levels.steps)
        self.owes_picture = True

    def is_dark(self, leds: int) -> bool:
        """Whether the first `leds` LEDs of the picture are dark. False without a picture."""
        return self._levels is not None and not self._levels.codes[:, :leds].any()

    def start_over(self, leds: int, *, dark: bool = False) -> None:
        """Make the next `flush` send the preamble and the whole picture.

        With `dark`, the LEDs are known to be dark, so only the lit ones need commands.
        """
        self.planner.forget(leds, dark=dark)
        self.owes_picture = self._preamble_pending = True
        self._repeat_pending = False

    def say_again(self) -> None:
        """Make the next `flush` repeat all that was sent, in case the LEDs have lost it."""
        self._preamble_pending = self._repeat_pending = True

    def flush(self) -> bool:
        """Send the pending preamble, repeat and picture. True if the picture needed commands."""
        if self._preamble_pending:
            self._link.write(self._preamble)
        if self._repeat_pending:
            self._link.write(self.planner.repeat(0, self.planner.leds))
        slots = b""
        if self.owes_picture and self._levels:
            codes = self._fitted(self._levels.codes)
            dims = codes if self._levels.gains is None else self._fitted(self._levels.gains)
            slots = self.planner.paint(codes, dims)
            self._link.write(slots)
        self.owes_picture = self._preamble_pending = self._repeat_pending = False
        return bool(slots)

    def refresh(self, now: float, animating: bool) -> float:
        """Resend the next few LEDs if that is due, and return when it is due again."""
        if now >= self._refresh_at:
            leds = self.planner.leds
            count = max(_REFRESH_LEDS, 0 if animating else math.ceil(leds / _REFRESH_ROUNDS))
            first = self._refresh_from if self._refresh_from < leds else 0
            self._link.write(self.planner.repeat(first, count))
            self._refresh_from = first + count
            self._refresh_at = now + _REFRESH_SECONDS
        return self._refresh_at

    def _fitted(self, planes: np.ndarray) -> frames.Ints:
        """Crop or pad the planes to the chain's length. LEDs beyond the picture's end are dark."""
        fitted = np.zeros((3, self.planner.leds), np.int64)
        shared = min(self.planner.leds, planes.shape[1])
        fitted[:, :shared] = planes[:, :shared]
        return fitted
