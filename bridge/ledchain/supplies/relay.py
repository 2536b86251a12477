"""When a supply has power.

    on ──dark for off_seconds──► stopping ──every chain has let go──► off
    ▲ ◄──────needed again──────────┘                                   │ needed
    └────────────────on_seconds after the switch───────── starting ◄───┘

A chain talks to its LEDs only while it has *taken* the power, which it can while that is on. A
switch that fails delays the chains a little and never stops them: the power may well be there.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Literal

from ledchain.config.model import PlugConfig, RelayConfig, SupplyConfig
from ledchain.supplies.clock import LightClock
from ledchain.supplies.switches import GpioSwitch, Plug, PlugMessages, Switch
from ledchain.threads import lasting_thread

_LOG = logging.getLogger(__name__)

Phase = Literal["on", "stopping", "off", "starting"]

_PATIENCE_SECONDS = 2.0  # with a switch that fails, or a broker that is away


class Consumer:
    """A chain, as its relay sees it. Only the relay writes the fields."""

    def __init__(self, needs: bool, wake: Callable[[], None], on_cut: Callable[[], None]) -> None:
        """`wake` hears of each new phase, and `on_cut` that the power has gone."""
        self.needs = needs
        self.wake = wake
        self.on_cut = on_cut
        self.has_taken = False
        self.clock = LightClock()


class Relay:
    """Switches one supply for its chains, on a thread of its own. Without a switch it stays on."""

    def __init__(
        self, config: SupplyConfig, messages: PlugMessages, on_change: Callable[[], None]
    ) -> None:
        self.config = config
        self.phase: Phase = "starting" if config.relay else "on"
        self.on_since = -math.inf
        self.needed_at = time.monotonic()  # when it last set out for `on`
        self._messages = messages
        self._on_change = on_change
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._thread = lasting_thread(self._run, f"supply {config.id}")
        self._consumers: list[Consumer] = []
        self._switch: Switch | None = None
        self._in_use: RelayConfig | None = None  # what `_switch` was made for
        self._on_seconds = 0.0  # of the last relay, which may have left the config
        self._dark_since = self._up_at = math.inf
        self._is_cut = self._cut_failed = False
        self._switch_is_done = self._repeat = self._closing = False

    @property
    def problem(self) -> str | None:
        switch = self._switch
        return switch.problem if switch else None

    def configure(self, config: SupplyConfig) -> None:
        self.config = config
        self._changed.set()

    def start(self) -> None:
        """With every chain dark it begins off, and otherwise it never switches off in between."""
        with self._lock:
            if self.config.relay and not self._is_needed():
                self.phase = "off"
        self._thread.start()

    def close(self) -> None:
        """Let go of the switch, after cutting a supply that nothing needs or uses."""
        self._closing = True
        self._changed.set()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def repeat(self) -> None:
        """Tell the switch its state again."""
        self._repeat = True
        self._changed.set()

    def add(self, consumer: Consumer) -> None:
        with self._lock:
            self._consumers.append(consumer)
            if self.phase != "on":
                consumer.clock.stop(time.monotonic())
        self._changed.set()

    def remove(self, consumer: Consumer) -> None:
        with self._lock:
            self._consumers = [other for other in self._consumers if other is not consumer]
        self._changed.set()

    def need(self, consumer: Consumer, needs: bool) -> None:
        if needs != consumer.needs:
            with self._lock:
                consumer.needs = needs
                self._dark_since = math.inf
                self._repeat |= needs and self.phase == "on"  # someone may have switched it off
            self._changed.set()

    def take(self, consumer: Consumer) -> bool:
        """Whether the power is on. If so, it stays on until `let_go`."""
        with self._lock:
            consumer.has_taken |= self.phase == "on"
            return self.phase == "on"

    def let_go(self, consumer: Consumer) -> None:
        with self._lock:
            consumer.has_taken = False
        self._changed.set()

    def run_clock(self, consumer: Consumer) -> None:
        with self._lock:
            if self.phase == "on":
                consumer.clock.run(time.monotonic())

    def step(self, now: float) -> float:
        """Do what is due, and return when more may be."""
        self._follow_config(now)
        with self._lock:
            before = self.phase
            due = self._advance(now)
            phase, consumers = self.phase, list(self._consumers)
            repeat, self._repeat = self._repeat, False
        switch, was_done, problem = self._switch, self._switch_is_done, self.problem
        if switch:
            if repeat:
                switch.repeat()
            due = min(due, switch.keep(phase != "off", now))
        self._switch_is_done = not switch or switch.done
        if self._switch_is_done and (phase != before or not was_done):
            due = min(due, self._switched(consumers))
        self._cut_failed = phase == "off" and not self._is_cut
        if phase != before:
            _LOG.debug("Supply %s is %s", self.config.id, phase)
            for consumer in consumers:
                consumer.wake()
        if phase != before or problem != self.problem:
            self._on_change()
        return due

    def _run(self) -> None:
        while True:
            self._changed.clear()
            closing = self._closing
            due = self.step(time.monotonic())
            if closing:
                break
            self._changed.wait(None if due == math.inf else max(0.0, due - time.monotonic()))
        if self._switch:
            self._switch.close()

    def _is_needed(self) -> bool:
        return any(consumer.needs for consumer in self._consumers)

    def _advance(self, now: float) -> float:
        relay = self._in_use
        needed = not relay or self._is_needed()
        if needed and self.phase in ("off", "stopping"):
            self.needed_at = now
        if self.phase == "off" and needed:
            self.phase, self._up_at = "starting", math.inf
            if self._cut_failed:  # it still has power, unless an earlier run has cut that
                self._up_at = now if self.on_since > -math.inf else now + self._on_seconds
        if self.phase == "starting":
            self._up_at = min(self._up_at, now + _PATIENCE_SECONDS + self._on_seconds)
            if now < self._up_at and (needed or not self._closing):
                return self._up_at
            self.phase, self.on_since, self._is_cut = "on", now, False
        if needed or not relay:
            self._dark_since = math.inf
            if self.phase == "stopping":
                self.phase, self.on_since = "on", now
            return math.inf
        if self.phase == "on":
            self._dark_since = min(self._dark_since, now)
            if now < self._dark_since + relay.off_seconds and not self._closing:
                return self._dark_since + relay.off_seconds
            self.phase = "stopping"
            for consumer in self._consumers:
                consumer.clock.stop(now)
        if not any(consumer.has_taken for consumer in self._consumers):
            self.phase = "off"
        return math.inf

    def _switched(self, consumers: list[Consumer]) -> float:
        """The switch has got the state of this phase. Returns when the power is up, if it rises."""
        if self.phase == "off":
            self._is_cut = True
            for consumer in consumers:
                consumer.on_cut()
        elif self.phase == "starting":
            self._up_at = min(self._up_at, time.monotonic() + self._on_seconds)
            return self._up_at
        return math.inf

    def _follow_config(self, now: float) -> None:
        """A switch that leaves the config is left on, as nothing could turn it on again."""
        old, new = self._in_use, self.config.relay
        self._in_use = new
        if new:
            self._on_seconds = new.on_seconds
        if (old and old.switch) == (new and new.switch):
            return
        if self._switch:
            if not (old and new and same_switch(old, new)):
                self._switch.keep(True, now)
            self._switch.close()
        self._switch, self._switch_is_done = None, False
        if new and isinstance(new.switch, PlugConfig):
            self._switch = Plug(new.switch, self._messages, self._changed.set)
        elif new and not isinstance(new.switch, PlugConfig):
            self._switch = GpioSwitch(new.switch, self.config.id)


def same_switch(one: RelayConfig, other: RelayConfig) -> bool:
    """Whether both mean one line or one topic, whatever they send to it."""
    first, second = one.switch, other.switch
    if isinstance(first, PlugConfig) or isinstance(second, PlugConfig):
        return getattr(first, "topic", None) == getattr(second, "topic", None)
    return (first.gpio, first.chip) == (second.gpio, second.chip)
