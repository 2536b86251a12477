"""Connects a daemon to MQTT, without doing any network I/O itself.

Messages come in through `Api.handle`, and go out through the `publish` callback.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Protocol

from ledchain.config.model import Config
from ledchain.hardware.drivers.base import Problem
from ledchain.mqtt.answers import Answers
from ledchain.mqtt.context import Context
from ledchain.mqtt.description import Description
from ledchain.mqtt.edit_queue import EditQueue
from ledchain.mqtt.inputs import InputReporter
from ledchain.mqtt.native import NativeDiscovery, discovery_subscriptions
from ledchain.mqtt.outbox import Outbox, Publish, base_topic
from ledchain.mqtt.presence import Presence
from ledchain.mqtt.preview import Previews
from ledchain.mqtt.requests import VERBS
from ledchain.mqtt.states import StateReporter
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.inputs.signals import Signal
from ledchain.util.errors import LedchainError

_HEALTH_SECONDS = 1.0
# MQTT keeps order only within a topic, and never says that a topic has nothing retained. Aedes and
# EMQX send retained messages beside the live ones, so they get this long after the probe's echo.
_RETAINED_SECONDS = 0.2
_COMMANDS = "light/+/set"


class BrokerLink(Protocol):
    """What `Api` needs of the connection: its problems and its refused subscriptions."""

    @property
    def refused_subscriptions(self) -> Sequence[str]: ...

    def problems(self) -> list[Problem]: ...

    def tick(self, now: float) -> None: ...


def subscriptions_of(config: Config) -> list[str]:
    """The topics that a bridge with this config always subscribes to."""
    own = ("availability", "presence", _COMMANDS, "light/+/get", "request/+")
    return [*(base_topic(config.id) + topic for topic in own), *discovery_subscriptions(config)]


class Api:
    """Turns MQTT messages into commands and requests, and publishes the daemon's state.

    Any thread may call its methods, which take the daemon's lock as needed.
    """

    def __init__(
        self,
        daemon: Daemon,
        publish: Publish,
        link: BrokerLink | None = None,
    ) -> None:
        self._daemon = daemon
        self._link = link
        self._lock = daemon.lock
        self.edits = EditQueue(daemon.lock, self._edit_done)
        self._outbox = outbox = Outbox(daemon.config.id, publish)
        retained_seconds = _RETAINED_SECONDS if link else 0.0
        self._presence = Presence(
            daemon.config.id, daemon.started, partial(outbox.send, "presence"), retained_seconds
        )
        self._native = NativeDiscovery(daemon, outbox)
        self._states = StateReporter(daemon, outbox, frame_first=link is not None)
        self._description = Description(daemon, outbox, self._states, self._native)
        self._previews = Previews(daemon, outbox)
        self._context = Context(
            daemon, self._light_changed, self._config_changed, self._previews.lease
        )
        self._answers = Answers(self._context, outbox, self.edits, self._states)
        self._inputs = InputReporter(daemon, outbox, daemon.controls.levels)
        daemon.on_light_change, daemon.on_input = self._light_changed, self._input_heard
        daemon.on_input_refused = self._input_refused
        daemon.commanding = self._states.commanding

    def subscriptions(self) -> list[str]:
        return list(
            dict.fromkeys(subscriptions_of(self._daemon.config) + self._native.subscriptions())
        )

    def watch_chains(self, now: float) -> set[str]:
        with self._lock:
            return self._daemon.watch_chains(now)

    def connected(self) -> None:
        """Start a connection whose subscriptions are in force at once."""
        self.subscribing()
        self.subscribed()

    def subscribing(self) -> None:
        """Start a connection. Retained messages may come from now on, even before `subscribed`."""
        with self._lock:
            self._native.connected()
            self._presence.subscribing(time.monotonic())

    def subscribed(self) -> None:
        """Send the presence probe, whose echo starts the announcement."""
        with self._lock:
            self._presence.subscribed(time.monotonic())
        self._daemon.on_change()

    def disconnected(self) -> None:
        with self._lock:
            self._presence.disconnected()

    def go_offline(self) -> None:
        """Publish the final states and `offline`, before the bridge leaves the broker."""
        with self._lock:
            if self._presence.active:
                self._states.report_all()
                self._outbox.retain("availability", "offline")
            self._presence.disconnected()

    def reload(self) -> None:
        """Reload the config, as on SIGHUP. A failure is reported in the log and in `status`."""

        def reload() -> None:
            with suppress(LedchainError):
                if not self.edits.is_stopping:
                    VERBS["reload"](self._context, {})

        with self._lock:
            self.edits.submit(reload, lambda: None, is_edit=True)  # it may change any chain

    def handle(self, topic: str, payload: bytes, retained: bool = False) -> None:
        """Handle one message from the broker."""
        with self._lock:
            self.edits.wait_for_space()
        with self._states.commanding():
            now = time.monotonic()
            match topic.removeprefix(self._outbox.base).split("/"):
                case ["light", _, "set" | "get"] | ["request", _] if self._presence.standing_by:
                    return
                case ["light", _, "set"] | ["request", _] if retained:
                    self._answers.ignore_retained(topic)
                    return
                case ["light", light_id, "set"]:
                    self._presence.may_be_deaf = False
                    self._answers.command(topic, light_id, payload)
                    return
                case ["light", light_id, "get"]:
                    self._answers.report(topic, light_id)
                    return
                case ["request", verb]:
                    self._answers.request(verb, payload)
                    return
                case ["presence"] if not retained:
                    self._presence.hear(payload, now)
                case ["availability"]:
                    self._presence.hear_availability(payload, retained, now)
                    if (
                        self._presence.active
                        and payload != b"online"
                        and not self._commands_refused
                    ):
                        # Overwrite the last will of an earlier connection, or of a bridge with the
                        # same id.
                        self._outbox.retain("availability", "online")
                case _ if self._native.listens_to(topic):
                    self._native.hear(topic, payload, retained, now)
        self._daemon.on_change()

    def tick(self) -> float:
        """Publish what is due, and return the seconds until the next call."""
        with self._lock:
            now = time.monotonic()
            if self._link:
                self._link.tick(now)
            timer_due = self._daemon.tick()
            if self.edits.is_editing and not self._presence.active:
                # Put the announcement off, so that it has the edited layout.
                return max(0.0, min(timer_due - now, _HEALTH_SECONDS))
            announce, due = self._presence.tick(now)
            due = min(due, timer_due)
            if announce:
                self._outbox.forget()
                self._description.refresh()
                self._native.announce(now, broker_forgot=self._presence.broker_forgot)
            if self._presence.active:
                self._inputs.update()
                if self.edits.is_editing:  # the edit sends its layout itself, without the lock
                    self._description.update_health(now, self._problems(now))
                else:
                    self._description.update(now, self._problems(now))
                self._outbox.update(
                    "availability", "offline" if self._commands_refused else "online"
                )
                units = (self._native, self._states, self._previews)
                due = min(due, *(unit.tick(now) for unit in units))
            return max(0.0, min(due - time.monotonic(), _HEALTH_SECONDS))

    @property
    def _commands_refused(self) -> bool:
        """Whether the broker has refused the subscription to commands."""
        refused = self._link.refused_subscriptions if self._link else ()
        return self._outbox.base + _COMMANDS in refused

    def _problems(self, now: float) -> list[Problem]:
        return [*self._presence.problems(now), *(self._link.problems() if self._link else [])]

    def _config_changed(self) -> None:
        """Publish the new layout at once, so that whoever gets the reply has the new `info`."""
        with self._lock:
            self._description.refresh()
            if not self._presence.active:
                return
            now = time.monotonic()
            self._inputs.update()
            self._description.update_health(now, self._problems(now))
        self._description.update_layout()

    def _edit_done(self) -> None:
        """Make an announcement that the edit has put off, before the next edit can do so again."""
        if not self._presence.active:
            self.tick()
        self._daemon.on_change()

    def _input_heard(self, input_id: str, signal: Signal) -> None:
        if self._presence.active:
            self._states.after_frame(partial(self._inputs.heard, input_id, signal))

    def _input_refused(self, input_id: str, reason: str) -> None:
        if self._presence.active:
            topic = f"{self._outbox.base}input/{input_id}/event"
            self._outbox.send("error", {"topic": topic, "error": reason})

    def _light_changed(self, light_id: str) -> None:
        if self._presence.active:
            self._states.commanded(light_id, time.monotonic())
