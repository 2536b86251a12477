"""Publishes Home Assistant's MQTT discovery, or withdraws it while the integration is in use.

Retained messages come in any order, and nothing says that there is no claim. So a bridge that was
claimed neither publishes nor withdraws the configs until it hears the claim, or the time for that
is up. A retained config is put right whenever it comes.
"""

import math
import random
from contextlib import suppress
from typing import NamedTuple

from ledchain.config.model import Config
from ledchain.light.arguments import decode_object
from ledchain.mqtt import discovery
from ledchain.mqtt.outbox import Outbox, base_topic, encode, encode_in_pieces, join_encoded
from ledchain.mqtt.payloads import Json
from ledchain.runtime.daemon import Daemon
from ledchain.util.errors import RefusedError

# A broker that lost its retained messages has lost the claim too. The integration gets this long to
# renew it, before discovery is published and would duplicate its lights.
_RECLAIM_SECONDS = 60.0
_KNOWN_CLAIM_SECONDS = (
    5.0  # for a claim that was there last time, from a broker that forgot nothing
)
_BIRTH_JITTER_SECONDS = (0.2, 2.0)  # so that many bridges do not all answer at once
_UPDATE_SECONDS = 0.5  # for Home Assistant to take a changed config
BIRTH_TOPIC = "homeassistant/status"  # Home Assistant's default, whatever its discovery prefix

# Up to these sizes `native` holds every config. Beyond them each device has a topic of its own.
_WHOLE_NATIVE_BYTES = 64 * 1024
_WHOLE_UNCLAIMED_BYTES = 240 * 1024  # any integration may come, and 256 KiB is a common limit
_FIRST_RELEASE_CLAIM = b"home-assistant"  # that release of the integration reads only `native`


def discovery_subscriptions(config: Config) -> list[str]:
    """Return the claim topic, followed by the topics of Home Assistant's birth message."""
    births = dict.fromkeys([BIRTH_TOPIC, f"{config.mqtt.discovery_prefix}/status"])
    return [f"{base_topic(config.id)}claim", *births]


class Configs(NamedTuple):
    """The discovery configs by topic, both as objects and encoded."""

    content: dict[str, Json]
    encoded: dict[str, bytes]


class NativeDiscovery:
    """Publishes and withdraws the discovery configs, and keeps a copy for the integration."""

    def __init__(self, daemon: Daemon, outbox: Outbox) -> None:
        self._changed_lights: set[str] = set()  # state topics to resend after a config change
        self._states_due = math.inf
        self._store = daemon.store
        self._outbox = outbox
        self._mode = daemon.config.mqtt.discovery
        self._prefix = daemon.config.mqtt.discovery_prefix
        self._claim_topic, *self._birth_topics = discovery_subscriptions(daemon.config)
        self._owners: list[str] = []  # each chain's and zone's topic, such as `chain/shelf`
        self._configs: dict[str, Json] = {}
        self._encoded: dict[str, bytes] = {}
        self._sent: dict[str, bytes] = {}
        self._on_broker: set[str] = set()
        self._known: dict[str, Json] = {}  # the config last seen on each topic
        self._claim = b""
        self._awaiting_claim = False
        self._subscribed: set[str] = set()  # on connecting, so also for chains that have gone since
        self._due = math.inf

    def subscriptions(self) -> list[str]:
        return [self._claim_topic, *self._birth_topics, *self._store.saved.discovery]

    def listens_to(self, topic: str) -> bool:
        return topic in self._subscribed or topic in self.subscriptions()

    def connected(self) -> None:
        """Forget what the broker held."""
        self._claim = b""
        self._awaiting_claim = self._mode == "auto" and self._store.saved.claimed
        self._subscribed = set(self.subscriptions())
        self._on_broker.clear()
        self._due = math.inf

    def hear(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        """Handle a claim, a birth message, or one of the bridge's own discovery configs."""
        if topic == self._claim_topic:
            self._claim, self._awaiting_claim, self._due = payload, False, now
        elif topic in self._birth_topics:
            if payload == b"online" and not retained and not self._awaiting_claim:
                self._sent.clear()
                self._due = min(self._due, now + random.uniform(*_BIRTH_JITTER_SECONDS))
        elif payload:
            self._on_broker.add(topic)
            is_outdated = retained and payload != self._sent.get(topic)
            if is_outdated or topic not in self._known:  # from before a restart
                with suppress(RefusedError):
                    self._known[topic] = decode_object(payload.decode(errors="replace"))
            if is_outdated and not self._awaiting_claim:
                self._sent.pop(topic, None)
                self._due = now
        else:
            self._on_broker.discard(topic)

    def announce(self, now: float, *, broker_forgot: bool) -> None:
        """Mark all configs for resending, and start the wait for a claim that has not come yet."""
        self._sent.clear()
        if self._awaiting_claim:
            self._due = now + (_RECLAIM_SECONDS if broker_forgot else _KNOWN_CLAIM_SECONDS)

    def prepare(self, info: Json) -> Configs:
        """Build the configs for `describe`. This changes nothing, so it needs no lock."""
        content = {} if self._mode == "off" else discovery.configs(info, self._prefix)
        return Configs(content, {topic: encode_in_pieces(each) for topic, each in content.items()})

    def describe(self, info: Json, prepared: Configs | None = None) -> None:
        """Publish the configs for the bridge that `info` describes."""
        self._configs, self._encoded = prepared or self.prepare(info)
        self._owners = [f"chain/{id_}" for id_ in info["chains"]]
        self._owners += [f"zone/{id_}" for id_ in info.get("zones", ())]
        self._publish()

    def tick(self, now: float) -> float:
        """Publish what is due, and return when to call again."""
        if now >= self._due:
            self._awaiting_claim, self._due = False, math.inf
            self._publish()
        return min(self._due, self._repeat_states(now))

    def _repeat_states(self, now: float) -> float:
        """Resend the states of lights whose config changed, as Home Assistant then forgets them."""
        if self._changed_lights and self._states_due == math.inf:
            self._states_due = now + _UPDATE_SECONDS
        if now >= self._states_due:
            for topic in sorted(self._changed_lights & self._outbox.retained.keys()):
                self._outbox.retain(topic, self._outbox.retained[topic])
            self._changed_lights.clear()
            self._states_due = math.inf
        return self._states_due

    def _note_changed_lights(self, topic: str, config: Json) -> None:
        before = self._known.get(topic, {})
        for key, light in config["components"].items():
            if light["platform"] == "light" and before and _differs(before, config, key):
                self._changed_lights.add(light["state_topic"].removeprefix(self._outbox.base))
                self._states_due = math.inf
        self._known[topic] = config

    def _keep_copy(self) -> None:
        """Retain a copy of the configs for the integration: on one topic, or if large one each."""
        most = _WHOLE_NATIVE_BYTES if self._claim else _WHOLE_UNCLAIMED_BYTES
        whole = join_encoded(self._encoded)
        together = self._claim == _FIRST_RELEASE_CLAIM or len(whole) <= most
        own, *others = [join_encoded({x: each}) for x, each in self._encoded.items()] or [whole]
        apart = {} if together else dict(zip(self._owners, others, strict=True))
        topics = {f"{owner}/native": config for owner, config in apart.items()}
        for topic, config in topics.items():
            self._outbox.update(topic, config)
        self._outbox.update("native", whole if together else own)
        for topic in set(self._store.saved.native_topics) - topics.keys():
            self._outbox.clear(topic)
        self._store.update(native_topics=tuple(topics))

    def _publish(self) -> None:
        self._keep_copy()
        if self._awaiting_claim:
            return
        claimed = self._mode == "auto" and bool(self._claim)
        wanted = {} if claimed else self._configs
        announced = self._store.saved.discovery
        for topic in dict.fromkeys([*announced, *sorted(self._on_broker)]):
            if topic in wanted:
                self._drop_components(topic, announced.get(topic, {}))
            elif topic in self._on_broker or not (claimed or self._store.saved.claimed):
                # Home Assistant logs a warning if it is told to remove what it does not know.
                self._send(topic, b"")
        for topic, config in wanted.items():
            if self._sent.get(topic) != self._encoded[topic]:
                self._send(topic, self._encoded[topic])
                self._note_changed_lights(topic, config)
        self._sent = {topic: self._encoded[topic] for topic in wanted}
        self._known = {topic: each for topic, each in self._known.items() if topic in wanted}
        # While claimed the topics stay on record, to be watched after the next connect.
        record = {topic: _platforms(config) for topic, config in self._configs.items()}
        self._store.update(discovery=record, claimed=claimed)

    def _drop_components(self, topic: str, platforms: dict[str, str]) -> None:
        """Remove the entities that have left a config, by sending each with only its platform."""
        config = self._configs[topic]
        gone = {k: {"platform": p} for k, p in platforms.items() if k not in config["components"]}
        if gone and not self._store.saved.claimed:
            kept = {k: c for k, c in config["components"].items() if k in platforms}
            self._send(topic, encode(config | {"components": kept | gone}))

    def _send(self, topic: str, payload: bytes) -> None:
        self._outbox.publish(topic, payload, True)
        (self._on_broker.add if payload else self._on_broker.discard)(topic)


def _differs(old: Json, new: Json, component: str) -> bool:
    """Whether Home Assistant sees a component as changed, by its own keys or by the device's."""
    components = old.get("components")
    was = components.get(component) if isinstance(components, dict) else None
    shared = any(old.get(key) != new[key] for key in ("device", "origin"))
    return was is not None and (shared or was != new["components"][component])


def _platforms(config: Json) -> dict[str, str]:
    return {key: component["platform"] for key, component in config["components"].items()}
