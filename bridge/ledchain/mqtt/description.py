"""Keeps the retained topics that describe the bridge and its health up to date."""

import math
import time
from collections.abc import Sequence
from datetime import UTC, datetime

from ledchain.hardware.drivers.base import Problem
from ledchain.mqtt import payloads
from ledchain.mqtt.health import HealthReporter
from ledchain.mqtt.native import NativeDiscovery
from ledchain.mqtt.outbox import Outbox, encode_in_pieces
from ledchain.mqtt.requests import VERBS
from ledchain.mqtt.states import StateReporter
from ledchain.mqtt.supplies import SupplyReporter
from ledchain.runtime.daemon import Daemon

_CLOCK_STEP_SECONDS = 5.0  # a Pi learns the time only after it has booted


class Description:
    """Publishes `info`, `status`, discovery, and the health of chains, zones and supplies."""

    def __init__(
        self, daemon: Daemon, outbox: Outbox, states: StateReporter, native: NativeDiscovery
    ) -> None:
        self._daemon = daemon
        self._outbox = outbox
        self._states = states
        self._native = native
        self._health = HealthReporter(outbox)
        self._supplies = SupplyReporter(daemon, outbox)
        self._layout: object = None
        self._started = -math.inf

    def update(self, now: float, problems: Sequence[Problem]) -> None:
        """Send everything that has changed."""
        self.update_health(now, problems)
        self.update_layout()

    def update_health(self, now: float, problems: Sequence[Problem]) -> None:
        """Send the health, availability and status topics that have changed."""
        daemon = self._daemon
        self._supplies.update(now)
        for chain in daemon.chains.values():
            self._health.report(chain, now)
        self._report_zones()
        self._report_status(now, [*daemon.problems(), *problems])

    def update_layout(self) -> None:
        """Send `info` and discovery if the lights have changed. Call `update_health` first.

        `info` is sent after the topics that it makes clients look for. This takes the daemon's
        lock, but not while it builds the payloads, which is slow with many lights.
        """
        daemon = self._daemon
        with daemon.lock:
            layout = daemon.config, [chain.leds for chain in daemon.chains.values()]
            if layout == self._layout:
                return
            self._layout = layout
            self._states.report_layout()
        info = payloads.info(daemon) | {"requests": list(VERBS)}
        encoded, configs = encode_in_pieces(info), self._native.prepare(info)
        with daemon.lock:
            self._outbox.update("info", encoded)
            self._native.describe(info, configs)
            self._clear_stale_topics()

    def refresh(self) -> None:
        """Make the next `update_layout` rebuild the payloads even if the config is unchanged."""
        self._layout = None

    def _report_zones(self) -> None:
        """Publish each zone's availability. A zone is online while any of its chains is."""
        index = self._daemon.index
        for id_ in index.zones:
            states = {chain.worker.online for chain in index.chains(id_)}
            if states != {None}:
                availability = "online" if True in states else "offline"
                self._outbox.update(f"zone/{id_}/availability", availability)

    def _report_status(self, now: float, problems: Sequence[Problem]) -> None:
        started = time.time() - (now - self._daemon.started)
        if abs(started - self._started) > _CLOCK_STEP_SECONDS:
            self._started = started
        status = {
            "started": datetime.fromtimestamp(int(self._started), UTC).isoformat(),
            "problems": [{"code": each.code, "detail": each.detail} for each in problems],
        }
        self._outbox.update("status", status)

    def _clear_stale_topics(self) -> None:
        daemon = self._daemon
        topics = [f"light/{id_}" for id_ in daemon.index.ids]
        topics += [f"zone/{id_}/availability" for id_ in daemon.index.zones]
        for id_ in daemon.chains:
            topics += [f"chain/{id_}/availability", f"chain/{id_}/health"]
        topics += [f"supply/{id_}" for id_ in daemon.supplies.by_id]
        for topic in set(daemon.store.saved.retained_topics) - set(topics):
            self._outbox.clear(topic)
        daemon.store.update(retained_topics=tuple(topics))
