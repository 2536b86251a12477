"""Provides a chain's streamed frame and stream status to the rest of the bridge."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ledchain.config.streams import Parsed, RealtimeConfig
from ledchain.light.color import SRGB_TO_LINEAR, Frame
from ledchain.light.optics import Optics
from ledchain.runtime.streams.arbiter import Arbiter
from ledchain.runtime.streams.sockets import Endpoint
from ledchain.runtime.streams.switchboard import Switchboard
from ledchain.wire.protocols.datagram import Drop

_LINEAR_BYTES = np.linspace(0, 1, 256, dtype=np.float32)
# How often a multicast receiver checks the chain's length. A chain with `leds: auto` may gain
# universes, whose packets do not arrive until their groups are joined.
RECOUNT_SECONDS = 2.0

_switchboard = cache(Switchboard)


class Receiver:
    """Listens for one chain's streams, and holds the frame to show.

    `leds` and `on_change` are called on the streams' thread, which all chains share. They must not
    block, as `start` and `stop` wait for them. `on_change` is called after every change of `frame`,
    `problem` or `report()`.
    """

    def __init__(
        self,
        config: RealtimeConfig,
        leds: Callable[[], int],
        on_change: Callable[[], None],
        optics: Callable[[], Optics | None] = lambda: None,
    ) -> None:
        """`optics` give the chain's white, which the fourth value of an RGBW pixel stands for."""
        self._optics = optics
        self.frame: Frame | None = None  # replaced, never modified; None while no stream is live
        self.problem: str | None = None
        self._config = config
        self._leds = leds
        self._on_change = on_change
        self._light = SRGB_TO_LINEAR if config.gamma == "srgb" else _LINEAR_BYTES
        self._lock = threading.Lock()
        self._arbiter = Arbiter(config)
        self._groups: dict[str, list[str] | None] = {}  # by protocol
        self._endpoints: tuple[Endpoint, ...] = ()
        self._switchboard = _switchboard()
        self._last_reported: tuple[bytes | None, str | None, object] = (None, None, self.report())

    def start(self) -> None:
        self._switchboard.add(self)

    def stop(self) -> None:
        """`leave`, and wait for the streams' thread to end if no other chain needs it."""
        self.leave()
        self._switchboard.join()

    def leave(self) -> None:
        self._switchboard.remove(self)
        with self._lock:
            self._arbiter.end()
            self.frame = None

    @property
    def allowed(self) -> bool:
        """Whether streams may take over the chain. Setting it to False ends a live stream."""
        return self._arbiter.allowed

    @allowed.setter
    def allowed(self, allowed: bool) -> None:
        with self._lock:
            self._arbiter.allowed = allowed
            if not allowed:
                self._arbiter.end()
                self.frame = None
        self._switchboard.wake()

    def report(self) -> dict[str, Any]:
        """Return the `stream` object of the chain's health."""
        with self._lock:
            holder = self._arbiter.holder if self.frame is not None else None
            return {
                "allowed": self._arbiter.allowed,
                "live": holder is not None,
                "protocol": holder.protocol if holder else None,
                "sender": holder.address if holder else None,
                "dropped": {drop.value: self._arbiter.dropped[drop] for drop in Drop},
            }

    # The methods below implement the switchboard's `Subscriber`.

    def endpoints(self) -> tuple[Endpoint, ...]:
        count = self._leds()
        with self._lock:
            self._arbiter.resize(count)
        if (groups := self._wanted_groups()) != self._groups:
            self._groups = groups
            self._endpoints = tuple(
                Endpoint(x.protocol, x.bind, x.port, group)
                for x in self._config.listeners
                for group in (None, *(groups[x.protocol] or ()))
            )
        return self._endpoints

    def wants(self, packet: Parsed) -> bool:
        return self._arbiter.wants(packet)

    def feed(
        self, packet: Parsed, address: str, port: int, now: float, *, shared: bool = False
    ) -> None:
        with self._lock:
            self._arbiter.feed(packet, address, port, now, shared=shared)

    def settle(self, problem: str | None, now: float) -> float:
        with self._lock:
            self._arbiter.settle(now)
            deadline, shown = self._arbiter.deadline, self._shown()
            if shown is None:
                self.frame = None
            elif self.frame is None or shown != self._last_reported[0]:
                self.frame = self._decode(shown)
        self.problem = problem
        if (state := (shown, problem, self.report())) != self._last_reported:
            self._last_reported = state
            self._on_change()
        if all(groups is None for groups in self._groups.values()):
            return deadline
        joined = self._wanted_groups() == self._groups
        return min(deadline, now + RECOUNT_SECONDS) if joined else now

    def _decode(self, shown: bytes) -> Frame:
        pixels = self._light.take(np.frombuffer(shown, np.uint8)).reshape(self._arbiter.leds, -1)
        rgb, white, optics = pixels[:, :3], pixels[:, 3:], self._optics()
        if not white.size:
            return pixels
        if optics and optics.has_color and len(optics.whites):
            return rgb + white * optics.full_white  # above 1, both kinds of dies are lit
        return np.minimum(rgb + white, 1)

    def _wanted_groups(self) -> dict[str, list[str] | None]:
        with self._lock:
            return {name: inlet.groups() for name, inlet in self._arbiter.inlets.items()}

    def _shown(self) -> bytes | None:
        return self._arbiter.holder.assembler.shown if self._arbiter.holder else None
