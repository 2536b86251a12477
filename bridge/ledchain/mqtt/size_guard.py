"""Finds out which message is too large for the broker, and stops sending it.

An MQTT 3.1.1 broker cannot report that: it just disconnects. So a message that is larger than any
before gets a trial: it is sent alone, between two requests that the broker must acknowledge. If the
connection ends between the two acknowledgements, that message is the suspect.
"""

import json
import logging
import threading
from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

from ledchain.mqtt.outbox import Publish

_LOG = logging.getLogger(__name__)

_SAFE_BYTES = 16 * 1024
_SAFE_BYTES_IN_DOUBT = 512  # used after two connections in a row that ended at once
_STRIKES = 2  # one lost connection may be chance
_MOST_WAITING = 10_000


class _Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class SizeGuard:
    """Wraps the client's `publish` to try large messages first, keeping the order of messages.

    `ask_for_receipt` must send a request to the broker. Call `receipt` when that is acknowledged.
    """

    def __init__(self, publish: Publish, ask_for_receipt: Callable[[], object]) -> None:
        self._publish = publish
        self._ask_for_receipt = ask_for_receipt
        self._lock = threading.RLock()
        self._connected = False
        self._accepted_bytes = self._safe_bytes = _SAFE_BYTES
        self._brief_connections = 0
        self._to_resend: list[_Message] = []  # delayed by a trial, and in no announcement
        self._waiting = deque[_Message](maxlen=_MOST_WAITING)  # the first is next on trial
        self._on_trial: _Message | None = None
        self._strikes = Counter[str]()
        self._refused: dict[str, int] = {}  # each topic's size

    @property
    def problem(self) -> str | None:
        with self._lock:
            if not self._refused:
                return None
            topic, size = min(self._refused.items(), key=lambda item: item[1])
            more = f" and {len(self._refused) - 1} more" if len(self._refused) > 1 else ""
        return (
            f"the broker hangs up on the {size} bytes of {topic}{more}, so they are left out: "
            "raise its max_packet_size, or if that is not it, allow the topic in its ACL"
        )

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        message = _Message(topic, payload, retain)
        with self._lock:
            if self._waiting or self._on_trial:
                self._waiting.append(message)
            elif not self._pass_on(message) and self._connected:
                self._waiting.append(message)
                self._ask_for_receipt()

    def receipt(self) -> None:
        """Handle an acknowledgement: pass the message on trial, or start the next trial."""
        with self._lock:
            if self._on_trial:
                self._accepted_bytes = max(self._accepted_bytes, len(self._on_trial.payload))
                self._strikes.pop(self._on_trial.topic, None)
                self._refused.pop(self._on_trial.topic, None)
                self._on_trial = None
                while self._waiting and self._pass_on(self._waiting[0]):
                    self._waiting.popleft()
                if self._waiting:
                    self._ask_for_receipt()
            elif self._waiting:
                self._on_trial = self._waiting.popleft()
                self._publish(*self._on_trial)
                self._ask_for_receipt()

    def connected(self) -> None:
        with self._lock:
            self._connected = True
            messages, self._to_resend = self._to_resend, []
            for message in messages:
                self.publish(*message)

    def disconnected(self, *, at_once: bool = False) -> bool:
        """Handle a lost connection. Returns whether a message on trial may have caused it."""
        with self._lock:
            suspect, self._on_trial, self._connected = self._on_trial, None, False
            if suspect and (error := _short_error(suspect)):
                self._to_resend.append(error)
            self._to_resend += [
                each for each in self._waiting if not (each.retain and each.payload)
            ]
            self._waiting.clear()
            self._brief_connections = self._brief_connections + 1 if at_once else 0
            if suspect is None and self._brief_connections >= _STRIKES:
                self._safe_bytes = _SAFE_BYTES_IN_DOUBT
            self._accepted_bytes = self._safe_bytes
            if suspect is None:
                # The broker may have been restarted with another limit.
                self._strikes.clear()
                self._refused.clear()
                return False
            self._strikes[suspect.topic] += 1
            size = len(suspect.payload)
            as_large = any(size >= refused for refused in self._refused.values())
            if as_large or self._strikes[suspect.topic] >= _STRIKES:
                self._refused[suspect.topic] = size
                _LOG.error("MQTT: %s", self.problem)
            return True

    def flush(self) -> None:
        """Send the waiting messages, except those that need a trial. Call before disconnecting."""
        with self._lock:
            while self._waiting:
                self._pass_on(self._waiting.popleft())

    def _pass_on(self, message: _Message) -> bool:
        """Send a message, or drop one that is known to be refused. False if it needs a trial."""
        size = len(message.payload)
        if size >= self._refused.get(message.topic, size + 1):
            if error := _short_error(message):
                self._publish(*error)
            return True
        doubted = size > self._safe_bytes and message.topic in self._refused
        if doubted or size > self._accepted_bytes:
            return False
        if message.retain:
            self._refused.pop(message.topic, None)
        self._publish(*message)
        return True


def _short_error(message: _Message) -> _Message | None:
    """Return a short error to send instead of an oversized reply, or None for other messages."""
    if message.topic.split("/")[2:3] != ["response"]:
        return None
    reason = f"the broker hangs up on this reply of {len(message.payload)} bytes"
    reply = {"status": "error", "error": f"{reason}: raise its max_packet_size"}
    if "transaction" in (whole := json.loads(message.payload)):
        reply["transaction"] = whole["transaction"]
    payload = json.dumps(reply).encode()
    return message._replace(payload=payload) if len(payload) <= _SAFE_BYTES_IN_DOUBT else None
