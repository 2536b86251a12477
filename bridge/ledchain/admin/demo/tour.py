"""The demo's config, and the MQTT client that plays a tour of the features."""

import itertools
import json
import math
import threading
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import MQTTMessage

from ledchain.admin.setup.broker import Session
from ledchain.config.model import Config
from ledchain.mqtt.outbox import base_topic
from ledchain.util.errors import LedchainError

CONFIG = """
id: demo
name: ledchain demo
chains:
  shelf:
    part: wurth-1311610030140
    leds: 60
    virtual: {}
    initial_kelvin: 2700
    segments:
      left: {name: Shelf left, leds: 1-29}
      right: {name: Shelf right, leds: 60-32}
  desk:
    part: brightek-0808
    leds: 60
    virtual: {}
    initial_kelvin: 2700
    max_milliamps: 1500
  dash:
    part: everlight-el3534
    leds: 60
    virtual: {}
    initial_kelvin: 2700
    profile: virtual
    health_seconds: 1
  stairs:
    part: ws2812b
    leds: 60
    virtual: {}
    initial_kelvin: 2700
    segments:
      step_1: 1-10
      step_2: 11-20
      step_3: 21-30
      step_4: 31-40
      step_5: 41-50
      step_6: 51-60
zones:
  room: {name: Room, lights: [shelf, desk]}
"""
_CONNECT_SECONDS = 10


class _Step(NamedTuple):
    """One step of the tour: its caption, its length, and the payloads to send by topic."""

    caption: str
    seconds: float
    messages: dict[str, dict[str, Any]]


_STEPS = (
    _Step(
        "Colours, whites and effects",
        3,
        {
            "light/left/set": {"color_temp": 2200, "brightness": 255, "effect": "off"},
            "light/right/set": {"color": "#0060ff", "brightness": 255, "effect": "off"},
            "light/desk/set": {"effect": "aurora"},
            "light/dash/set": {"effect": "rainbow"},
            "request/save_preset": {"light": "room", "name": "Evening"},
            "light/stairs/set": {"state": "ON", "sweep": "start", "transition": 2},
        },
    ),
    _Step(
        "The ISELED chain is cut: the bridge finds where, and relights the rest",
        6,
        {"request/fault": {"chain": "dash", "fault": "cut", "after": 37}},
    ),
    _Step(
        "Repaired and rescanned. Full white stays within the desk's 1500 mA",
        4,
        {
            "request/fault": {"chain": "dash", "fault": "repair"},
            "request/rescan": {"chain": "dash"},
            "light/desk/set": {"color": "#ffffff", "effect": "off", "transition": 2},
        },
    ),
    _Step(
        "One effect across both segments, and paintings",
        5,
        {
            "light/shelf/set": {"effect": "comet", "color": "#ff6000"},
            "request/gradient": {"light": "desk", "colors": ["#ff0040", "#ffb000", "#0080ff"]},
            "request/progress": {"light": "dash", "percent": 64, "color": "#00ff40"},
        },
    ),
    _Step(
        "A doorbell over the candle, and a slow fade",
        6,
        {
            "light/dash/set": {"effect": "candle", "color": "#ffffff"},
            "request/notify": {"light": "dash", "style": "pulse", "color": "#0040ff"},
            "light/desk/set": {"state": "OFF", "transition": 5},
        },
    ),
    _Step(
        "A preset comes back on a zone of two chains, and the stairs go dark step by step",
        4,
        {
            "light/room/set": {"preset": "Evening", "transition": 1},
            "light/stairs/set": {"state": "OFF", "sweep": "start", "transition": 3},
        },
    ),
)


class Tour:
    """An MQTT client that plays the steps in a loop, until another client sends a command."""

    caption = "Waiting for the bridge"

    def __init__(self, config: Config) -> None:
        self.sent: list[str] = []
        self.health: dict[str, dict[str, Any]] = {}
        self._base = base_topic(config.id)
        self._steps = itertools.cycle(_STEPS)
        self._due = math.inf
        self._own_payloads = {
            json.dumps(body).encode() for step in _STEPS for body in step.messages.values()
        }
        self._taken_over = False
        self._retained: set[str] = set()
        self._offline = threading.Event()
        self._session = Session(config.mqtt, "demo-tour", _CONNECT_SECONDS, keepalive_seconds=60)
        self._client = self._session.client
        self._client.on_message = lambda _client, _data, message: self._on_message(message)

    def connect(self) -> None:
        """Connect and subscribe to the demo's topics. Raises `LedchainError`."""
        if (answer := self._session.log_in()) is None or answer.is_failure:
            reason = answer or "no answer"
            raise LedchainError(f"the broker did not accept the login ({reason}): see --username")
        self._subscribe()
        self._client.on_connect = self._subscribe  # after a reconnection
        self._client.loop_start()

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe(f"{self._base}#")

    def leave(self) -> None:
        """Clear the demo's retained topics, as the broker may be the user's, and disconnect."""
        self._offline.wait(2)
        for topic in sorted(self._retained):
            with suppress(RuntimeError):
                self._client.publish(topic, b"", qos=1, retain=True).wait_for_publish(1)
        self._client.disconnect()
        self._client.loop_stop()

    def tick(self, now: float) -> None:
        """Send the next step if it is due."""
        if self._taken_over or now < self._due:
            return
        step = next(self._steps)
        self.caption, self._due, self.sent = step.caption, now + step.seconds, []
        for topic, body in step.messages.items():
            self._client.publish(self._base + topic, json.dumps(body))
            self.sent.append(f"{self._base}{topic} {json.dumps(body)}")

    def _on_message(self, message: MQTTMessage) -> None:
        """Track health and retained topics, and stop the tour at another client's command."""
        payload = bytes(message.payload)
        match message.topic.removeprefix(self._base).split("/"):
            case ["light", _, "set"] | ["request", _] | ["error"]:
                if payload not in self._own_payloads:
                    self._taken_over, self.caption = (
                        True,
                        "The tour has stopped: the lights are yours",
                    )
                    self.sent = [f"{message.topic} {payload[:200].decode(errors='replace')!a}"]
                return
            case ["response", _] | ["presence"] | ["claim"] | ["chain", _, "preview"]:
                return
            case ["availability"] if payload == b"online":
                self._due = 0.0 if self._due == math.inf else self._due
            case ["availability"] if not message.retain:
                self._offline.set()
            case ["chain", chain_id, "health"] if payload:
                self.health[chain_id] = json.loads(payload)
            case ["native"] if payload and not message.retain:
                self._retained |= json.loads(payload).keys()
        self._retained.add(message.topic)
