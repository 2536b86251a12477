"""The two things that can switch a supply: a GPIO line, and a smart plug."""

import logging
import math
import threading
from collections.abc import Callable
from typing import Protocol

from ledchain.buses.gpio import Line, OutputLine
from ledchain.config.model import PlugConfig
from ledchain.errors import BusError

_LOG = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0
# Nothing tells that a plug missed a message, lost power, or was switched off by hand.
_FIRST_REPEAT_SECONDS, _REPEAT_SECONDS = 5.0, 30.0


class Switch(Protocol):
    """Only the relay's thread calls it."""

    problem: str | None

    @property
    def done(self) -> bool:
        """Whether the state that was last asked for has been passed on."""

    def keep(self, on: bool, now: float) -> float:
        """Bring it to that state, or keep it there. Returns when to call again at the latest."""

    def repeat(self) -> None:
        """Pass the state on again with the next `keep`, in case someone has changed it."""

    def close(self) -> None:
        """Let go, and leave the state as it is where the hardware allows."""


class GpioSwitch:
    """A relay or MOSFET on a GPIO line. A line that fails is tried again every second."""

    def __init__(self, line: Line, supply_id: str) -> None:
        self.problem: str | None = None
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
            self.problem = str(error)
            return now + _RETRY_SECONDS
        self._on, self.problem = on, None
        return math.inf

    def repeat(self) -> None:
        """Nobody else can change a line that is held."""

    def close(self) -> None:
        self._on = None
        self._line.close()


class PlugMessages:
    """The messages for plugs that wait for the broker: for each plug only the latest."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self._lock = threading.Lock()
        self._waiting: dict[PlugConfig, tuple[bool, Callable[[], None]]] = {}

    def __contains__(self, plug: PlugConfig) -> bool:
        with self._lock:
            return plug in self._waiting

    def put(self, plug: PlugConfig, on: bool, on_sent: Callable[[], None]) -> None:
        with self._lock:
            self._waiting[plug] = on, on_sent
        self._on_change()

    def deliver(self, publish: Callable[[str, bytes], None]) -> None:
        """Call while the broker is there."""
        with self._lock:
            waiting, self._waiting = self._waiting, {}
        for plug, (on, on_sent) in waiting.items():
            publish(plug.topic, (plug.payload_on if on else plug.payload_off).encode())
            on_sent()


class Plug:
    """A smart plug. `ON` is repeated while it holds, and `OFF` is not."""

    problem: str | None = None  # a broker that is away is reported by the connection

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
        """A plug keeps its state by itself."""
