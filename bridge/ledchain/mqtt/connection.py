"""The connection to the broker, on paho's thread. It retries for ever, and blocks nothing else."""

import logging
import math
import os
import socket
import ssl
import sys
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from ledchain.config.model import MqttConfig
from ledchain.config.parsing.variables import PASSWORD_VARIABLE
from ledchain.config.tls import tls_context
from ledchain.hardware.drivers.base import Problem
from ledchain.mqtt.native import BIRTH_TOPIC
from ledchain.mqtt.outbox import base_topic
from ledchain.mqtt.size_guard import SizeGuard
from ledchain.util.hosting import advice, how_to_restart
from ledchain.util.threads import keep_running

if TYPE_CHECKING:
    from ledchain.mqtt.api import Api

_LOG = logging.getLogger(__name__)

_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 1, 8  # doubling in between
_GOODBYE_SECONDS = 2.0
_BRIEF_SECONDS = 3.0  # some brokers hang up on a client that publishes where it may not
_SUBSCRIBE_AGAIN_SECONDS = 10.0


class _RestartingClient(Client):
    """A paho client whose thread reconnects after an exception, instead of ending."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._ending = threading.RLock()

    def disconnect(self, *arguments: Any, **options: Any) -> MQTTErrorCode:
        with self._ending:  # it writes to a socket that the thread closes at its end
            return super().disconnect(*arguments, **options)

    def loop_forever(self, *arguments: Any, **options: Any) -> MQTTErrorCode:
        failed = False

        def loop() -> None:
            nonlocal failed
            if failed:
                self.connect_async(self.host, self.port, self.keepalive)
            failed = True
            Client.loop_forever(self, *arguments, **options)

        keep_running(loop, "MQTT")
        with self._ending:
            self._reset_sockets()  # paho leaves its own pair open until a garbage collection
        return MQTTErrorCode.MQTT_ERR_SUCCESS


def make_client(config: MqttConfig, client_id: str) -> Client:
    """Return an unconnected paho client with the config's login and TLS settings."""
    client = _RestartingClient(CallbackAPIVersion.VERSION2, client_id)
    if config.username is not None:
        client.username_pw_set(config.username, config.password)
    if config.tls is not None:
        client.tls_set_context(tls_context(config.tls))
    return client


def explain_failure(config: MqttConfig, error: OSError) -> str:
    """Return a message that says why the broker cannot be reached, and what to check."""
    broker = f"{config.host}:{config.port}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"the certificate of {broker} is not trusted ({error.verify_message}): check "
            "mqtt.tls.ca, the host name and this machine's clock"
        )
    if isinstance(error, ssl.SSLError) or (config.tls and isinstance(error, ConnectionResetError)):
        return f"TLS with {broker} failed ({error.strerror}): is that the broker's TLS port?"
    if isinstance(error, socket.gaierror):
        return f"the name {config.host} is not known: check mqtt.host, or use an IP address"
    if isinstance(error, ConnectionRefusedError):
        return f"nothing listens at {broker}: is the broker running?"
    return f"{broker} cannot be reached: {error.strerror or error}"


def optional_subscriptions(config: MqttConfig, bridge_id: str) -> set[str]:
    """Return the topics that the bridge can work without. Their refusal is only logged."""
    births = {BIRTH_TOPIC, f"{config.discovery_prefix}/status"}
    if config.discovery != "off":
        births.remove(f"{config.discovery_prefix}/status")
    return {f"{base_topic(bridge_id)}light/+/get", *births}


def explain_refused(topics: Sequence[str]) -> str:
    return f"the broker refuses subscriptions to {', '.join(topics)}: allow them in its ACL"


def _explain_login(config: MqttConfig, answer: ReasonCode) -> str:
    """Return a message that says what to do about a refused login."""
    step = "check username and password"
    if config.username and config.password in (None, os.environ.get(PASSWORD_VARIABLE)):
        restart = advice(how_to_restart(), docker="run `docker compose up --detach`", app="")
        if restart:
            step += f". A reload does not read {PASSWORD_VARIABLE} again: to change it, {restart}"
    return f"the broker refused the login ({answer}): {step}"


class Login:
    """An MQTT client that only logs in. It reconnects until `stop`, and logs what keeps it out."""

    def __init__(self, config: MqttConfig, bridge_id: str) -> None:
        self.trouble: str | None = None  # the last failure since the broker accepted the login
        self._config = config
        # Two clients with one id would throw each other off the broker for ever.
        self._client = make_client(config, f"ledchain-{bridge_id}-{uuid.uuid4().hex[:8]}")
        self._client.reconnect_delay_set(_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS)
        self._answer: ReasonCode | None = None  # the broker's CONNACK, on this connection
        self._in_callback = threading.Lock()
        self._stopping = False
        self._closed = threading.Event()

    @property
    def is_connected(self) -> bool:
        answer = self._answer
        return answer is not None and not answer.is_failure

    def connect(self, on_accepted: Callable[[], None]) -> None:
        """Start paho's thread, which calls `on_accepted` after each successful login."""
        self._on_accepted = on_accepted
        client, call = self._client, self._call_unless_stopping
        client.on_connect = lambda _client, _data, _flags, answer, _: call(self._on_answer, answer)
        client.on_connect_fail = lambda *_: call(self._on_unreachable)
        client.on_disconnect = lambda _client, _data, _flags, why, _: call(self._on_closed, why)
        client.connect_async(self._config.host, self._config.port, self._config.keepalive_seconds)
        client.loop_start()

    def stop(self, say_goodbye: Callable[[], None] = lambda: None) -> None:
        """Stop listening, call `say_goodbye`, and disconnect once its messages are sent.

        No callback runs after this, so another client may take this one's place.
        """
        client = self._client
        self._stopping = True
        if self._in_callback.acquire(timeout=_GOODBYE_SECONDS):  # let a running callback end
            self._in_callback.release()
        say_goodbye()
        self._flush()
        # paho may be in the middle of connecting, and then forgets that it was told to disconnect.
        client.on_connect = client.on_connect_fail = client.on_disconnect = self._end
        connected = client.is_connected()
        client.disconnect()
        if connected:
            self._closed.wait(_GOODBYE_SECONDS)

    def _flush(self) -> None:
        """Send the messages that have been held back."""

    def _end(self, *_: object) -> None:
        self._client.disconnect()
        self._closed.set()

    def _call_unless_stopping(self, callback: Callable[..., None], *arguments: object) -> None:
        with self._in_callback:
            if not self._stopping:
                callback(*arguments)

    def _on_answer(self, answer: ReasonCode) -> None:
        self._answer = answer
        if answer.is_failure:
            self._warn_once(_explain_login(self._config, answer))
        else:
            self.trouble = None
            self._on_accepted()

    def _on_unreachable(self) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and passes none
        if isinstance(error, OSError):
            self._warn_once(explain_failure(self._config, error))

    def _on_closed(self, _reason: ReasonCode, /) -> None:
        answer, self._answer = self._answer, None
        if answer is None:
            self._warn_once(
                "the broker did not answer the login: if it is running, check mqtt.port and "
                "whether it wants TLS or a client certificate"
            )

    def _warn_once(self, trouble: str) -> None:
        """Log a warning, unless it repeats the last one."""
        if trouble != self.trouble:
            self.trouble = trouble
            _LOG.warning("MQTT: %s (trying again)", trouble)


class Connection(Login):
    """The bridge's MQTT client. It reconnects for ever, and tracks what the broker refuses."""

    def __init__(self, config: MqttConfig, bridge_id: str) -> None:
        super().__init__(config, bridge_id)
        self._client.will_set(f"{base_topic(bridge_id)}availability", "offline", retain=True)
        self._connected_at = 0.0
        # Unsubscribing from an unused topic changes nothing, but every broker acknowledges it.
        unused = f"{base_topic(bridge_id)}receipt"
        self._sizes = SizeGuard(self._send, lambda: self._client.unsubscribe(unused))
        self._optional_subscriptions = optional_subscriptions(config, bridge_id)
        self._subscribing: Sequence[str] = ()
        self._subscribe_again_at = math.inf
        self.refused_subscriptions: Sequence[str] = ()

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        """Publish a message. While disconnected it is dropped, as connecting resends all state."""
        self._sizes.publish(topic, payload, retain)

    def problems(self) -> list[Problem]:
        optional = self._optional_subscriptions
        refused = [topic for topic in self.refused_subscriptions if topic not in optional]
        details = {
            "subscription_refused": explain_refused(refused) if refused else None,
            "message_too_large": self._sizes.problem,
        }
        return [Problem(code, detail) for code, detail in details.items() if detail]

    def tick(self, now: float) -> None:
        """Retry the refused subscriptions when that is due."""
        if now >= self._subscribe_again_at:
            self._subscribe(self.refused_subscriptions)

    def start(self, api: "Api") -> None:
        self._api = api
        client, call = self._client, self._call_unless_stopping
        client.on_message = lambda _client, _data, message: call(self._on_message, message)
        client.on_subscribe = lambda _client, _data, _id, codes, _: call(self._on_subscribed, codes)
        client.on_unsubscribe = lambda *_: self._sizes.receipt()
        self.connect(self._on_connected)

    def _flush(self) -> None:
        self._sizes.flush()

    def _send(self, topic: str, payload: bytes, retain: bool) -> None:
        self._client.publish(topic, payload, retain=retain)

    def _subscribe(self, topics: Sequence[str]) -> None:
        self._subscribing, self._subscribe_again_at = topics, math.inf
        self._client.subscribe([(topic, 0) for topic in topics])

    def _on_subscribed(self, answers: Sequence[ReasonCode]) -> None:
        pairs = zip(self._subscribing, answers, strict=False)
        refused = [topic for topic, answer in pairs if answer.is_failure]
        if refused:
            self._subscribe_again_at = time.monotonic() + _SUBSCRIBE_AGAIN_SECONDS
            self._warn_once(explain_refused(refused))
        self.refused_subscriptions = refused
        self._api.subscribed()

    def _on_connected(self) -> None:
        _LOG.info("Connected to %s:%s", self._config.host, self._config.port)
        self._connected_at = time.monotonic()
        if isinstance(link := self._client.socket(), socket.socket):
            with suppress(OSError):
                # Nagle's algorithm would hold a report back until the last one is acknowledged.
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._sizes.connected()
        self._api.subscribing()
        self._subscribe(self._api.subscriptions())

    def _on_closed(self, reason: ReasonCode, /) -> None:
        self._api.disconnected()
        was_connected = self.is_connected
        super()._on_closed(reason)
        self._subscribe_again_at = math.inf
        at_once = was_connected and time.monotonic() - self._connected_at < _BRIEF_SECONDS
        after_large_message = self._sizes.disconnected(at_once=at_once)
        if was_connected:
            trouble = f"the connection to the broker was lost ({reason})"
            if after_large_message:
                trouble += " after a large message"
            elif at_once:
                trouble += (
                    " at once: does its ACL allow all of the bridge's topics, "
                    "and is its max_packet_size large enough?"
                )
            self._warn_once(trouble)

    def _on_message(self, message: MQTTMessage) -> None:
        try:
            self._api.handle(message.topic, bytes(message.payload), message.retain)
        except Exception:  # raising would end paho's loop and drop the connection
            _LOG.exception("A message could not be handled")
