"""Switches a supply through a GPIO line or an MQTT smart plug."""

import logging
import math
from collections.abc import Callable
from typing import Protocol

from ledchain.config.model import PlugConfig
from ledchain.hardware.buses.gpio import Line, LineBusyError, OutputLine
from ledchain.util.errors import BusError

_LOG = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0
# `ON` is repeated, as we cannot tell if a plug missed it, lost power, or was switched off by hand.
_FIRST_REPEAT_SECONDS, _REPEAT_SECONDS = 5.0, 30.0


class Switch(Protocol):
    """Something that turns a supply on and off. Only the relay's thread calls it."""

    problem: str | None

    @property
    def done(self) -> bool:
        """Whether the last requested state has been written to the line or published."""

    def keep(self, on: bool, now: float) -> float:
        """Switch to this state or stay in it. Returns the latest time at which to call again."""

    def repeat(self) -> None:
        """Make the next `keep` send the state again, in case someone has changed it."""

    def close(self) -> None:
        """Release the switch, leaving its state unchanged where the hardware allows."""


class GpioSwitch:
    """A relay or MOSFET on a GPIO line. A failing line is retried every second."""

    def __init__(self, line: Line, supply_id: str) -> None:
        self.problem: str | None = None
        self.has_other_user = False  # that is why it has failed
        self._supply_id = supply_id
        self._line = OutputLine(line, supply_id)
        self._on: bool | None = None  # None: the line is not held

    @property
    def done(self) -> bool:
        return self._on is not None

    def keep(self, on: bool, now: float) -> float:
        try:
            if self._on is None:
                self._line.open(on)
            elif on != self._on:
                self._line.set(on)
        except BusError as error:
            if str(error) != self.problem:
                _LOG.error("The relay of supply %s cannot be switched: %s", self._supply_id, error)
            self.close()
            self.problem, self.has_other_user = str(error), isinstance(error, LineBusyError)
            return now + _RETRY_SECONDS
        self._on, self.problem = on, None
        return math.inf

    def repeat(self) -> None:
        """Do nothing: no one else can change a line while it is held."""

    def close(self) -> None:
        self._on = None
        self._line.close()


class PlugMessages:
    """A queue of messages for smart plugs, which keeps only the latest for each. Thread-safe."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self._waiting: dict[PlugConfig, tuple[bool, Callable[[], None]]] = {}

    def __contains__(self, plug: PlugConfig) -> bool:
        return plug in self._waiting

    def put(self, plug: PlugConfig, on: bool, on_sent: Callable[[], None]) -> None:
        """Queue a plug's new state. `on_sent` is called once it has been published."""
        self._waiting[plug] = on, on_sent
        self._on_change()

    def deliver(self, publish: Callable[[str, bytes], None]) -> None:
        """Publish all queued messages. Call this only while connected to the broker."""
        for plug in list(self._waiting):
            if message := self._waiting.pop(plug, None):  # one step, so that no `put` is lost
                on, on_sent = message
                publish(plug.topic, (plug.payload_on if on else plug.payload_off).encode())
                on_sent()


class Plug:
    """A smart plug switched over MQTT. `ON` is repeated periodically, and `OFF` is not."""

    problem: str | None = None  # always None: the connection reports an absent broker

    def __init__(
        self, config: PlugConfig, messages: PlugMessages, on_sent: Callable[[], None]
    ) -> None:
        self._config = config
        self._messages = messages
        self._on_sent = on_sent
        self._on: bool | None = None
        self._repeat_at = math.inf

    @property
    def done(self) -> bool:
        return self._config not in self._messages

    def keep(self, on: bool, now: float) -> float:
        if on != self._on or now >= self._repeat_at:
            seconds = _REPEAT_SECONDS if on == self._on else _FIRST_REPEAT_SECONDS
            self._on, self._repeat_at = on, now + seconds if on else math.inf
            self._messages.put(self._config, on, self._on_sent)
        return self._repeat_at

    def repeat(self) -> None:
        self._on = None

    def close(self) -> None:
        """Do nothing: a plug keeps its state by itself."""
