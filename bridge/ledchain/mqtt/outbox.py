"""Publishes below a bridge's base topic, and knows what it has left retained there."""

import json
from collections.abc import Callable, Mapping

Publish = Callable[[str, bytes, bool], None]
"""Takes a full topic, a payload and whether to retain it. Called from any thread."""

_LARGE_KEYS = 64


def base_topic(bridge_id: str) -> str:
    return f"ledchain/{bridge_id}/"


def encode(payload: object) -> bytes:
    if isinstance(payload, bytes):
        return payload
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode()


def encode_in_pieces(payload: Mapping[str, object]) -> bytes:
    """`encode` for a very large object. One call of `json.dumps` would stop all other threads."""
    return join_encoded(
        {
            key: encode_in_pieces(value)
            if isinstance(value, dict) and _is_large(value)
            else json.dumps(value).encode()
            for key, value in payload.items()
        }
    )


def join_encoded(values: Mapping[str, bytes]) -> bytes:
    """The JSON object of values that are encoded already."""
    pairs = (b"%b: %b" % (json.dumps(key).encode(), value) for key, value in values.items())
    return b"{%b}" % b", ".join(pairs)


def _is_large(value: object) -> bool:
    return isinstance(value, dict) and (
        len(value) > _LARGE_KEYS or any(map(_is_large, value.values()))
    )


class Outbox:
    """Publishes one bridge's topics, and skips retained messages that the broker already has."""

    def __init__(self, bridge_id: str, publish: Publish) -> None:
        self.base = base_topic(bridge_id)
        self.publish = publish
        self.retained: dict[str, object] = {}  # since the last `forget`

    def send(self, topic: str, payload: object) -> None:
        self.publish(self.base + topic, encode(payload), False)

    def retain(self, topic: str, payload: object) -> None:
        self.retained[topic] = payload
        self.publish(self.base + topic, encode(payload), True)

    def update(self, topic: str, payload: object) -> None:
        """Retain, unless the broker has that already."""
        if self.retained.get(topic) != payload:
            self.retain(topic, payload)

    def clear(self, topic: str) -> None:
        self.retained.pop(topic, None)
        self.publish(self.base + topic, b"", True)

    def forget(self) -> None:
        """The broker may have lost everything."""
        self.retained.clear()
