"""The command line's MQTT client. It has the bridge's login, its own client id and no will."""

import json
import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any

from paho.mqtt.client import MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from ledchain.admin.setup.broker import try_login
from ledchain.config.model import Config
from ledchain.mqtt.connection import explain_failure, explain_refused, make_client
from ledchain.mqtt.outbox import base_topic, encode
from ledchain.util.errors import LedchainError

_KEEPALIVE_SECONDS = 30
_STEP_SECONDS = 0.05


class UnreachableError(LedchainError):
    """The broker or the bridge does not answer. The message says which, and what to check."""


class Link:
    """A connection to a bridge's broker. It has no thread: messages arrive only during `wait`.

    Topics are relative to the bridge's base topic. `heard` maps each to its last payload.
    """

    def __init__(self, config: Config, timeout_seconds: float) -> None:
        self.heard: dict[str, bytes] = {}
        self.base = base_topic(config.id)
        self.broker = f"{config.mqtt.host}:{config.mqtt.port}"
        self.timeout_seconds = timeout_seconds
        self.on_message: Callable[[str], None] = lambda _topic: None
        self._mqtt = config.mqtt
        self._unconfirmed_topic: str | None = None
        self._client = make_client(config.mqtt, f"ledchain-cli-{secrets.token_hex(4)}")
        self._client.connect_timeout = timeout_seconds
        self._client.on_message = lambda _client, _data, message: self._receive(message)

    def connect(self) -> None:
        """Connect and log in, or raise `UnreachableError` with the cause."""
        answers: list[ReasonCode] = []
        self._client.on_connect = lambda _client, _data, _flags, answer, _: answers.append(answer)
        try:
            self._client.connect(self._mqtt.host, self._mqtt.port, _KEEPALIVE_SECONDS)
            if not self.wait(lambda: answers):
                raise UnreachableError(
                    f"{self.broker} takes the connection but does not answer: "
                    "is that port a broker's?"
                )
        except OSError as error:
            raise UnreachableError(explain_failure(self._mqtt, error)) from None
        except _HungUpError as error:  # paho reports a refused login this way too
            raise UnreachableError(try_login(self._mqtt) or str(error)) from None

    def close(self) -> None:
        self._client.disconnect()

    def subscribe(self, topics: Sequence[str]) -> None:
        """Subscribe, and wait until the topics' retained messages have arrived."""
        full = [self.base + topic for topic in topics]
        grants: list[ReasonCode] = []
        receipts: list[object] = []
        self._client.on_subscribe = lambda _client, _data, _id, answers, _: grants.extend(answers)
        self._client.on_unsubscribe = lambda *_: receipts.append(True)
        self._client.subscribe([(topic, 0) for topic in full])
        # MQTT does not mark the last retained message, but this is acknowledged after it.
        self._client.unsubscribe(f"{self.base}receipt")
        if not self.wait(lambda: grants and receipts):
            raise UnreachableError(f"the broker at {self.broker} has stopped answering")
        if refused := [x for x, grant in zip(full, grants, strict=False) if grant.is_failure]:
            raise UnreachableError(explain_refused(refused))

    def publish(self, topic: str, payload: object) -> None:
        self._unconfirmed_topic = self.base + topic
        self._client.publish(self._unconfirmed_topic, encode(payload))

    def json(self, topic: str) -> dict[str, Any] | None:
        """Return the topic's last payload if it is a JSON object, or else None."""
        try:
            content = json.loads(self.heard.get(topic, b""))
        except (ValueError, RecursionError):
            return None
        return content if isinstance(content, dict) else None

    def wait(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        """Process messages until the condition holds. Returns False on a timeout."""
        deadline = time.monotonic() + (self.timeout_seconds if seconds is None else seconds)
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            if self._client.loop(min(left, _STEP_SECONDS)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                trouble = f"the broker at {self.broker} hung up"
                if self._unconfirmed_topic:
                    trouble += (
                        f" after a message on {self._unconfirmed_topic}: does its ACL allow that?"
                    )
                raise _HungUpError(trouble)
        return True

    def _receive(self, message: MQTTMessage) -> None:
        self._unconfirmed_topic = None  # the broker did not hang up over it
        topic = message.topic.removeprefix(self.base)
        self.heard[topic] = bytes(message.payload)
        self.on_message(topic)


class _HungUpError(UnreachableError):
    """The broker has closed the connection."""
