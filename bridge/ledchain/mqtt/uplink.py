"""Keeps the bridge connected with the broker settings of the last reload.

A working connection is given up only once the broker has accepted the new settings. The next
`reload` request needs that connection, so a typing error could otherwise not be corrected by one.
"""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from ledchain.hardware.drivers.base import Problem
from ledchain.mqtt.api import Api
from ledchain.mqtt.connection import Connection, Login
from ledchain.runtime.daemon import BrokerSettings, Daemon
from ledchain.util.errors import ConfigError

_LOG = logging.getLogger(__name__)


class _Change(NamedTuple):
    settings: BrokerSettings
    trial: Login  # it has no last will and publishes nothing, so it cannot disturb the bridge
    connection: Connection  # not started yet


class Uplink:
    """Holds the bridge's `Connection`, and replaces it when a reload has changed its settings."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._seen = self._in_use = daemon.broker_settings
        self._connection = Connection(self._in_use.mqtt, daemon.config.id)
        self._change: _Change | None = None
        self._unusable: str | None = None

    @property
    def refused_subscriptions(self) -> Sequence[str]:
        return self._connection.refused_subscriptions

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        self._connection.publish(topic, payload, retain)

    def problems(self) -> list[Problem]:
        problems, change = self._connection.problems(), self._change
        if trouble := change.trial.trouble if change else self._unusable:
            detail = f"the new mqtt settings do not work, so the old ones stay in use: {trouble}"
            problems.append(Problem("config_invalid", detail))
        return problems

    def tick(self, now: float) -> None:
        self._connection.tick(now)

    def start(self, api: Api) -> None:
        self._api = api
        self._connection.start(api)

    def stop(self) -> None:
        """Publish the final states and `offline`, and disconnect."""
        self._end_trial()
        self._connection.stop(self._api.go_offline)

    def follow_reloads(self) -> None:
        """Try the settings of a new reload, and switch to them when that is due.

        Call it from the main loop without the daemon's lock, as it may wait for the old broker.
        """
        if self._seen is self._daemon.broker_settings and not self._change:
            return
        with self._daemon.lock:
            if not self._api.edits.is_idle:  # their replies need the present connection
                return
            settings = self._daemon.broker_settings
        if settings is not self._seen:
            self._seen = settings
            self._prepare(settings)
        change = self._change
        if change and (change.trial.is_connected or not self._connection.is_connected):
            self.stop()
            self._in_use, self._connection = change.settings, change.connection
            self._connection.start(self._api)

    def _prepare(self, settings: BrokerSettings) -> None:
        """Plan a change, unless the bridge is connected with these settings already."""
        self._end_trial()
        connected = self._connection.is_connected
        if connected and settings.connects_like(self._in_use):
            return
        mqtt, bridge_id = settings.mqtt, self._daemon.config.id
        try:
            change = _Change(settings, Login(mqtt, bridge_id), Connection(mqtt, bridge_id))
        except ConfigError as error:  # a certificate has been spoiled since the reload read it
            _LOG.error("MQTT: %s", error)
            self._unusable = str(error)
            return
        self._change = change
        if connected:
            _LOG.info("MQTT: trying the new settings. The old ones stay in use until these work")
            change.trial.connect(self._daemon.on_change)

    def _end_trial(self) -> None:
        change, self._change, self._unusable = self._change, None, None
        if change:
            change.trial.stop()
