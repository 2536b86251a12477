"""Encodes and publishes messages below a bridge's base topic, and remembers the retained ones."""

import json
from collections.abc import Callable, Mapping

Publish = Callable[[str, bytes, bool], None]
"""A callback that takes a full topic, a payload and the retain flag. Any thread may call it."""

_LARGE_KEYS = 64


def base_topic(bridge_id: str) -> str:
    return f"ledchain/{bridge_id}/"


def encode(payload: object) -> bytes:
    """Encode a payload: bytes as they are, text as UTF-8, and anything else as JSON."""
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
    """Build a JSON object from values that are already encoded."""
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
        """Publish without retaining."""
        self.publish(self.base + topic, encode(payload), False)

    def retain(self, topic: str, payload: object) -> None:
        """Publish and retain, even if the payload is unchanged."""
        self.retained[topic] = payload
        self.publish(self.base + topic, encode(payload), True)

    def update(self, topic: str, payload: object) -> None:
        """Publish and retain, unless the payload is unchanged."""
        if self.retained.get(topic) != payload:
            self.retain(topic, payload)

    def clear(self, topic: str) -> None:
        """Delete a retained message."""
        self.retained.pop(topic, None)
        self.publish(self.base + topic, b"", True)

    def forget(self) -> None:
        """Forget what is retained, so that `update` sends it again. The broker may have lost it."""
        self.retained.clear()
