"""The command line's connection to one bridge's topics."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from ledchain.admin.setup.broker import Session, UnreachableError
from ledchain.config.model import Config
from ledchain.mqtt.connection import explain_refused
from ledchain.mqtt.outbox import base_topic, encode

# MQTT does not mark the last retained message, and Aedes and EMQX send them beside everything else.
# So a client waits for the topics that it expects, until none has come for this long.
_RETAINED_SECONDS = 1.0
_ALWAYS_RETAINED = ("availability", "info")


class Link(Session):
    """A connection to a bridge's broker. Messages arrive only during `wait`.

    Topics are relative to the bridge's base topic. `heard` maps each to its last payload.
    """

    def __init__(self, config: Config, timeout_seconds: float) -> None:
        super().__init__(config.mqtt, "cli", timeout_seconds, keepalive_seconds=30)
        self.heard: dict[str, bytes] = {}
        self.heard_live: set[str] = set()  # not from the broker's store
        self.base = base_topic(config.id)
        self.on_message: Callable[[str], None] = lambda _topic: None
        self._filters: set[str] = set()
        self._unconfirmed_topic: str | None = None
        self.client.connect_timeout = timeout_seconds
        self.client.on_message = lambda _client, _data, message: self._receive(message)

    def subscribe(self, topics: Sequence[str]) -> None:
        """Subscribe, and wait for `availability` and `info` if they are among the topics."""
        is_granted = self.send_subscription([self.base + topic for topic in topics])
        receipts: list[object] = []
        self.client.on_unsubscribe = lambda *_: receipts.append(True)
        # Mosquitto acknowledges this after the last retained message, however slow the network is.
        self.client.unsubscribe(f"{self.base}receipt")
        if not self.wait(lambda: is_granted and receipts):
            raise UnreachableError(f"the broker at {self.broker} has stopped answering")
        if refused := [topic for topic in is_granted if not is_granted[topic]]:
            raise UnreachableError(explain_refused(refused))
        self._filters.update(topics)
        self.expect(topic for topic in topics if topic in _ALWAYS_RETAINED)

    def expect(self, topics: Iterable[str]) -> None:
        """Wait for these retained topics, if subscribed to, for as long as they keep coming."""
        unheard = set(topics) - self.heard.keys()
        missing = {x for x in unheard if any(topic_matches_sub(each, x) for each in self._filters)}
        seconds = min(_RETAINED_SECONDS, self.timeout_seconds)
        while missing and self.wait(lambda: not missing.isdisjoint(self.heard), seconds):
            missing.difference_update(self.heard)

    def publish(self, topic: str, payload: object) -> None:
        self._unconfirmed_topic = self.base + topic
        self.client.publish(self._unconfirmed_topic, encode(payload))

    def json(self, topic: str) -> dict[str, Any] | None:
        """Return the topic's last payload if it is a JSON object, or else None."""
        try:
            content = json.loads(self.heard.get(topic, b""))
        except (ValueError, RecursionError):
            return None
        return content if isinstance(content, dict) else None

    def wait(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        """Like `run_until`, but raises `UnreachableError` if the broker hangs up."""
        if (holds := self.run_until(condition, seconds)) or not self._has_hung_up:
            return holds
        trouble = f"the broker at {self.broker} hung up"
        if self._unconfirmed_topic:
            trouble += f" after a message on {self._unconfirmed_topic}: does its ACL allow that?"
        raise UnreachableError(trouble)

    def _receive(self, message: MQTTMessage) -> None:
        self._unconfirmed_topic = None  # the broker did not hang up over it
        topic = message.topic.removeprefix(self.base)
        self.heard[topic] = bytes(message.payload)
        if not message.retain:
            self.heard_live.add(topic)
        self.on_message(topic)
