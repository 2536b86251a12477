"""Tests the broker with the bridge's login. Its own client id leaves a running bridge alone."""

import secrets
import time
from collections.abc import Sequence, Sized
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from ledchain.config.model import MqttConfig
from ledchain.config.sections.likely_mistakes import why_password_is_doubtful
from ledchain.mqtt.connection import explain_failure, explain_refused, make_client
from ledchain.mqtt.outbox import base_topic
from ledchain.util.errors import ConfigError

ANSWER_SECONDS = 10.0
_ECHO_SECONDS = 2.0


def try_login(mqtt: MqttConfig, topics: Sequence[str] = ()) -> str | None:
    """Log in and subscribe to `topics`. Returns None, or the cause of failure and its fix."""
    answers: list[ReasonCode] = []
    grants: list[ReasonCode] = []
    try:
        client = make_client(mqtt, f"ledchain-test-{secrets.token_hex(4)}")
        client.on_connect = lambda _client, _data, _flags, reason, _more: answers.append(reason)
        client.connect(mqtt.host, mqtt.port, int(ANSWER_SECONDS))
        deadline = time.monotonic() + ANSWER_SECONDS
        _wait_for(answers, client, deadline)
        if topics and answers and not answers[0].is_failure:
            client.on_subscribe = lambda _client, _data, _id, reasons, _more: grants.extend(reasons)
            client.subscribe([(topic, 0) for topic in topics])
            _wait_for(grants, client, deadline)
        client.disconnect()
    except OSError as error:
        return explain_failure(mqtt, error)
    except ConfigError as error:
        return str(error)
    where = f"{mqtt.host}:{mqtt.port}"
    if answers and answers[0].is_failure:
        return _explain_refusal(mqtt, where, answers[0])
    if answers:
        granted = {topic for topic, x in zip(topics, grants, strict=False) if not x.is_failure}
        refused = [topic for topic in topics if topic not in granted]
        return explain_refused(refused) if refused else None
    if time.monotonic() >= deadline - 0.5:
        return f"{where} takes the connection but does not answer: is that port a broker's?"
    if mqtt.tls is None:
        return f"{where} hung up: if that port speaks TLS, set `tls: true` under mqtt"
    return f"{where} hung up: it may want a client certificate (cert and key under tls)"


def hands_on_commands(mqtt: MqttConfig, bridge_id: str) -> bool:
    """Whether the broker delivers commands, tested with an empty one that a bridge ignores.

    Mosquitto's `acl_file` grants every subscription and then withholds the messages.
    """
    base, heard = base_topic(bridge_id), []

    def send_command(client: Client, *_: object) -> None:
        client.subscribe(f"{base}light/+/set")
        client.publish(f"{base}light/doctor/set", b"")

    with suppress(OSError):
        client = make_client(mqtt, f"ledchain-test-{secrets.token_hex(4)}")
        client.on_connect = send_command
        client.on_message = lambda *_: heard.append(True)
        client.connect(mqtt.host, mqtt.port, int(ANSWER_SECONDS))
        _wait_for(heard, client, time.monotonic() + _ECHO_SECONDS)
        client.disconnect()
    return bool(heard)


def _wait_for(answers: Sized, client: Client, deadline: float) -> None:
    """Run the client until `answers` has an entry, the connection ends or the time is up."""
    connected = True
    while connected and not answers and time.monotonic() < deadline:
        connected = client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS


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
