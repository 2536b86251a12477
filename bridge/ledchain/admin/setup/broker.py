"""Connects commands to the broker with the bridge's login, and says why that fails."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from ledchain.config.model import MqttConfig
from ledchain.config.sections.likely_mistakes import why_password_is_doubtful
from ledchain.mqtt.connection import explain_failure, explain_refused, make_client
from ledchain.mqtt.outbox import base_topic
from ledchain.util.errors import LedchainError

ANSWER_SECONDS = 10.0
_ECHO_SECONDS = 2.0
_STEP_SECONDS = 0.05


class UnreachableError(LedchainError):
    """The broker or the bridge does not answer. The message says which, and what to check."""


class Session:
    """An MQTT client with its own id and no will, so that it leaves a running bridge alone.

    It has no thread: messages arrive only during `run_until`.
    """

    def __init__(
        self, mqtt: MqttConfig, purpose: str, timeout_seconds: float, keepalive_seconds: int = 10
    ) -> None:
        self.client = make_client(mqtt, f"ledchain-{purpose}-{secrets.token_hex(4)}")
        self.broker = f"{mqtt.host}:{mqtt.port}"
        self.timeout_seconds = timeout_seconds
        self.keepalive_seconds = keepalive_seconds
        self._mqtt = mqtt
        self._has_hung_up = False

    def log_in(self) -> ReasonCode | None:
        """Return the broker's answer to the login, or None. Raises if there is no connection."""
        answers: list[ReasonCode] = []
        self.client.on_connect = lambda _client, _data, _flags, answer, _: answers.append(answer)
        try:
            self.client.connect(self._mqtt.host, self._mqtt.port, self.keepalive_seconds)
            # After the keepalive, paho itself hangs up on a silent server.
            self.run_until(lambda: answers, min(self.timeout_seconds, self.keepalive_seconds - 0.5))
        except OSError as error:
            raise UnreachableError(explain_failure(self._mqtt, error)) from None
        return answers[0] if answers else None

    def connect(self) -> None:
        """Connect and log in, or raise `UnreachableError` with the cause and its fix."""
        if (answer := self.log_in()) is not None:
            if answer.is_failure:
                raise UnreachableError(_explain_refusal(self._mqtt, self.broker, answer))
            return
        if not self._has_hung_up:
            cause = "takes the connection but does not answer: is that port a broker's?"
        elif self._mqtt.tls is None:
            cause = "hung up: if that port speaks TLS, set `tls: true` under mqtt"
        else:
            cause = "hung up: it may want a client certificate (cert and key under tls)"
        raise UnreachableError(f"{self.broker} {cause}")

    def close(self) -> None:
        self.client.disconnect()

    def send_subscription(self, topics: Sequence[str]) -> dict[str, bool]:
        """Return an empty mapping, to which the broker's answer adds whether a topic is granted."""
        is_granted: dict[str, bool] = {}
        self.client.on_subscribe = lambda _client, _data, _id, grants, _: is_granted.update(
            zip(topics, (not grant.is_failure for grant in grants), strict=False)
        )
        self.client.subscribe([(topic, 0) for topic in topics])
        return is_granted

    def run_until(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        """Process messages until the condition holds. Returns False on a timeout or a hang-up."""
        deadline = time.monotonic() + (self.timeout_seconds if seconds is None else seconds)
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            if self.client.loop(min(left, _STEP_SECONDS)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                self._has_hung_up = True
                return False
        return True


def try_login(mqtt: MqttConfig, topics: Sequence[str] = ()) -> str | None:
    """Log in and subscribe to `topics`. Returns None, or the cause of failure and its fix."""
    try:
        with closing(Session(mqtt, "test", ANSWER_SECONDS)) as session:
            session.connect()
            if not topics:
                return None
            is_granted = session.send_subscription(topics)
            session.run_until(lambda: is_granted)
    except LedchainError as error:
        return str(error)
    refused = [topic for topic in topics if not is_granted.get(topic)]
    return explain_refused(refused) if refused else None


def hands_on_commands(mqtt: MqttConfig, bridge_id: str) -> bool:
    """Whether the broker delivers commands, tested with an empty one that a bridge ignores.

    Mosquitto's `acl_file` grants every subscription and then withholds the messages.
    """
    base, heard = base_topic(bridge_id), []
    with suppress(UnreachableError), closing(Session(mqtt, "test", _ECHO_SECONDS)) as session:
        session.client.on_message = lambda *_: heard.append(True)
        session.connect()
        session.client.subscribe(f"{base}light/+/set")
        session.client.publish(f"{base}light/doctor/set", b"")
        session.run_until(lambda: heard)
    return bool(heard)


def _explain_refusal(mqtt: MqttConfig, where: str, reason: ReasonCode) -> str:
    if str(reason) not in ("Not authorized", "Bad user name or password"):
        return f"{where} refused the connection ({reason}): see the broker's log"
    if mqtt.username is None:
        return f"{where} wants a login: set username and password under mqtt"
    if mqtt.password is None:
        return f"{where} refused the login, which has no password: set one under mqtt"
    refusal = f"{where} refused the login: check username and password under mqtt"
    doubt = why_password_is_doubtful(mqtt.password)
    return f"{refusal}; {doubt}" if doubt else refusal
