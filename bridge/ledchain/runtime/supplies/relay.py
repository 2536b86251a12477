"""Switches a supply on when a chain needs power, and off once all its chains have been dark.

    on ──dark for off_seconds──► stopping ──every chain has let go──► off
    ▲ ◄──────needed again──────────┘                                   │ needed
    └────────────────on_seconds after the switch───────── starting ◄───┘

A chain writes to its LEDs only between `take` and `release_power`, and `take` succeeds only in
the phase `on`. A failing switch delays the chains briefly but never stops them, as the power may
still be on.
"""

import logging
import math
import threading
from collections.abc import Callable
from typing import Literal

from ledchain.config.model import PlugConfig, RelayConfig, SupplyConfig
from ledchain.runtime.supplies.switches import GpioSwitch, Plug, PlugMessages, Switch
from ledchain.util import clock
from ledchain.util.clock import ChainTime, Monotonic
from ledchain.util.gpio_line import Line
from ledchain.util.threads import lasting_thread

_LOG = logging.getLogger(__name__)

Phase = Literal["on", "stopping", "off", "starting"]

_SWITCH_TIMEOUT_SECONDS = 2.0  # how long to wait for a failing switch or an absent broker


class LightClock:
    """Monotonic time that stands still while a chain waits for power, so that no fade is skipped.

    It lags real time by at most one such wait: a chain that is dark and without power has no fade
    to preserve, so its next reading starts again from real time.

    Any thread may read it. Only its relay stops and runs it, under the relay's lock.
    """

    def __init__(self) -> None:
        self._behind_seconds: float | None = 0.0  # None while it is paused
        self._paused_at: ChainTime | None = None  # None: at its next reading

    @property
    def running(self) -> bool:
        return self._behind_seconds is not None

    def read(self, now: Monotonic) -> ChainTime:
        if (behind_seconds := self._behind_seconds) is not None:
            return ChainTime(now - behind_seconds)
        if (paused_at := self._paused_at) is None:
            paused_at = self._paused_at = ChainTime(now)
        return paused_at

    def stop(self, now: Monotonic) -> None:
        """Pause the clock."""
        if self.running:
            self._paused_at = self.read(now)  # first, so that a reader finds it
            self._behind_seconds = None

    def rest(self) -> None:
        """Let a paused clock jump to real time at its next reading, as no fade is waiting."""
        if not self.running:
            self._paused_at = None

    def run(self, now: Monotonic) -> None:
        """Resume the clock from where it was paused."""
        if not self.running:
            self._behind_seconds = float(now) - self.read(now)


class Consumer:
    """A chain's state in its relay: whether it needs power and uses it. The relay writes it."""

    def __init__(self, needs: bool, wake: Callable[[], None], on_cut: Callable[[], None]) -> None:
        """`wake` is called at each change of phase, and `on_cut` once the power is off."""
        self.needs = needs
        self.wake = wake
        self.on_cut = on_cut
        self.uses_power = False
        self.clock = LightClock()


class Relay:
    """Switches one supply for its chains, on its own thread. Without a switch it is always on."""

    def __init__(
        self, config: SupplyConfig, messages: PlugMessages, on_change: Callable[[], None]
    ) -> None:
        self.config = config
        self.phase: Phase = "starting" if config.relay else "on"
        self.on_since = -math.inf
        self.needed_at = clock.monotonic()  # when power was last needed while off or stopping
        self._messages = messages
        self._on_change = on_change
        self._lock = threading.Lock()
        self._changed = threading.Event()
        self._thread = lasting_thread(self._run, f"supply {config.id}")
        self._consumers: list[Consumer] = []
        self._switch: Switch | None = None
        self._in_use: RelayConfig | None = None  # what `_switch` was made for
        self._on_seconds = 0.0  # of the latest relay, even if it has left the config
        self._dark_since = self._up_at = math.inf
        self._is_cut = self._cut_failed = self._step_is_done = False
        self._switch_is_done = self._repeat = self._closing = self._hurried = False

    @property
    def problem(self) -> str | None:
        """Why the switch is failing, or None."""
        switch = self._switch
        return switch.problem if switch else None

    def configure(self, config: SupplyConfig) -> None:
        self.config = config
        self._changed.set()

    def start(self) -> None:
        """Start the thread. The supply is switched off at start only if no chain needs it."""
        with self._lock:
            if self.config.relay and not self._is_needed():
                self.phase = "off"
        self._thread.start()

    def holds(self, switch: Line | PlugConfig) -> bool:
        """Whether the thread may still use this switch."""
        relays = (self._in_use, self.config.relay)
        return self._thread.is_alive() and any(x and x.switch == switch for x in relays)

    def hurry(self) -> None:
        """From now on, switch off as soon as no chain needs power."""
        self._hurried = True
        self._changed.set()

    @property
    def is_about_to_cut(self) -> bool:
        """Whether the power is on although no chain needs it."""
        is_off = self.phase == "off" and self._step_is_done
        return bool(self.config.relay) and not is_off and not self._is_needed()

    def close(self) -> None:
        """Tell the thread to end. It first switches off a supply that no chain needs or uses."""
        self._closing = True
        self.hurry()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def repeat(self) -> None:
        """Send the present state to the switch again."""
        self._repeat = True
        self._changed.set()

    def add(self, consumer: Consumer) -> None:
        with self._lock:
            self._consumers.append(consumer)
            if self.phase != "on":
                consumer.clock.stop(clock.monotonic())
        self._changed.set()

    def remove(self, consumer: Consumer) -> None:
        with self._lock:
            self._consumers = [other for other in self._consumers if other is not consumer]
        self._changed.set()

    def need(self, consumer: Consumer, needs: bool) -> None:
        """Record whether a chain needs power."""
        if needs != consumer.needs:
            with self._lock:
                consumer.needs = needs
                self._dark_since = math.inf
                self._repeat |= needs and self.phase == "on"  # someone may have switched it off
            self._changed.set()

    def take(self, consumer: Consumer) -> bool:
        """Return whether the power is on. If so, it stays on until `release_power`."""
        with self._lock:
            consumer.uses_power |= self.phase == "on"
            return self.phase == "on"

    def release_power(self, consumer: Consumer) -> None:
        with self._lock:
            consumer.uses_power = False
        self._changed.set()

    def run_clock(self, consumer: Consumer) -> None:
        """Resume a chain's clock, if the power is on."""
        with self._lock:
            if self.phase == "on":
                consumer.clock.run(clock.monotonic())

    def step(self, now: Monotonic) -> float:
        """Update the phase and the switch. Returns the monotonic time at which to call again."""
        self._step_is_done = False
        self._apply_config()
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
            due = min(due, self._on_switch_done(consumers))
        self._cut_failed = phase == "off" and not self._is_cut
        if phase != before:
            _LOG.debug("Supply %s is %s", self.config.id, phase)
            for consumer in consumers:
                consumer.wake()
        if phase != before or problem != self.problem:
            self._on_change()
        self._step_is_done = True
        return due

    def _run(self) -> None:
        while True:
            self._changed.clear()
            closing = self._closing
            due = self.step(clock.monotonic())
            if closing:
                break
            self._changed.wait(None if due == math.inf else max(0.0, due - clock.monotonic()))
        if self._switch:
            self._switch.close()

    def _is_needed(self) -> bool:
        return any(consumer.needs for consumer in self._consumers)

    def _advance(self, now: Monotonic) -> float:
        """Move to the phase that is due, and return the next timer's time. Needs the lock."""
        relay = self._in_use
        needed = not relay or self._is_needed()
        if needed and self.phase in ("off", "stopping"):
            self.needed_at = now
        if self.phase == "off" and needed:
            self.phase, self._up_at = "starting", math.inf
            if self._cut_failed:  # still powered, unless an earlier run switched it off
                self._up_at = now if self.on_since > -math.inf else now + self._on_seconds
        if self.phase == "starting":
            self._up_at = min(self._up_at, now + _SWITCH_TIMEOUT_SECONDS + self._on_seconds)
            if now < self._up_at and (needed or not self._hurried):
                return self._up_at
            self.phase, self.on_since, self._is_cut = "on", now, False
        if needed or not relay:
            self._dark_since = math.inf
            if self.phase == "stopping":
                self.phase, self.on_since = "on", now
            return math.inf
        if self.phase == "on":
            self._dark_since = min(self._dark_since, now)
            if now < self._dark_since + relay.off_seconds and not self._hurried:
                return self._dark_since + relay.off_seconds
            self.phase = "stopping"
            for consumer in self._consumers:
                consumer.clock.stop(now)
        if not any(consumer.uses_power for consumer in self._consumers):
            self.phase = "off"
        return math.inf

    def _on_switch_done(self, consumers: list[Consumer]) -> float:
        """Act on the switch having reached its state. Returns when a starting supply is up."""
        if self.phase == "off":
            self._is_cut = True
            for consumer in consumers:
                consumer.on_cut()
        elif self.phase == "starting":
            self._up_at = min(self._up_at, clock.monotonic() + self._on_seconds)
            return self._up_at
        return math.inf

    def _apply_config(self) -> None:
        """Replace the switch if its config has changed. A `Parting` sees to the old one."""
        old, new = self._in_use, self.config.relay
        is_same = (old and old.switch) == (new and new.switch)
        if self._switch and not is_same:
            self._switch.close()
        self._in_use = new
        if new:
            self._on_seconds = new.on_seconds
        if is_same:
            return
        self._switch, self._switch_is_done = None, False
        if new and isinstance(new.switch, PlugConfig):
            self._switch = Plug(new.switch, self._messages, self._changed.set)
        elif new and not isinstance(new.switch, PlugConfig):
            self._switch = GpioSwitch(new.switch, self.config.id)


def same_switch(one: RelayConfig, other: RelayConfig) -> bool:
    """Whether two relays use the same GPIO line or topic, whatever they send to it."""
    first, second = one.switch, other.switch
    if isinstance(first, PlugConfig) or isinstance(second, PlugConfig):
        return getattr(first, "topic", None) == getattr(second, "topic", None)
    return (first.gpio, first.chip) == (second.gpio, second.chip)
