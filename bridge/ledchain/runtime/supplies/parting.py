"""Puts a plug or GPIO line that has left the config into its last state."""

import logging
import math
from collections.abc import Callable

from msgspec.structs import astuple

from ledchain.runtime.supplies.record import Switched
from ledchain.runtime.supplies.switches import GpioSwitch, Plug, PlugMessages, Switch

_LOG = logging.getLogger(__name__)
_POLL_SECONDS = 0.02


class Parting:
    """Switches once, as soon as the former users have let go and the switch can be reached."""

    def __init__(
        self,
        switched: Switched,
        is_in_use: Callable[[], bool],
        messages: PlugMessages,
        on_sent: Callable[[], None],
    ) -> None:
        self.switched = switched
        self.is_over = False  # set it to call the parting off
        self.is_in_use = is_in_use
        self._switch: Switch | None = None
        if switched.plug:
            self._switch = Plug(switched.plug, messages, on_sent)
        elif switched.line:
            self._switch = GpioSwitch(switched.line, switched.supply)
        self._has_asked = False

    @property
    def problem(self) -> str | None:
        """Why the switch is failing, or None."""
        return self._switch.problem if self._switch and not self.is_over else None

    def step(self, now: float) -> float:
        """Try to switch. Returns the monotonic time at which to call again."""
        switch, due = self._switch, math.inf
        if self.is_over or not switch:
            self.is_over = True
            return due
        if self.is_in_use():
            return now + _POLL_SECONDS
        if not self._has_asked:
            supply, plug, line, on = astuple(self.switched)
            where, state = plug.topic if plug else f"GPIO {line.gpio}", "on" if on else "off"
            _LOG.warning("%s no longer switches supply %s, and is left %s", where, supply, state)
        if not self._has_asked or switch.problem:
            self._has_asked, due = True, switch.keep(bool(self.switched.leave_on), now)
        if switch.done or (isinstance(switch, GpioSwitch) and switch.has_other_user):
            switch.close()
            self.is_over = True
        return due
