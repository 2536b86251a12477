"""Reads the `mqtt` section: the broker's address, the login, TLS and discovery."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ledchain.config.model import MqttConfig, TlsConfig
from ledchain.config.parsing.address import Address, parse_address, parse_login
from ledchain.config.parsing.document import LINE_END, Document, read_bytes
from ledchain.config.parsing.section import Section, flag, integer
from ledchain.config.parsing.variables import PASSWORD_VARIABLE
from ledchain.config.sections.keys import MQTT_HINTS, MQTT_KEYS
from ledchain.config.sections.likely_mistakes import warn_of_broker_mistakes
from ledchain.config.settings import read
from ledchain.util.errors import ConfigError

T = TypeVar("T")

TLS_PORT = 8883


def read_mqtt(mqtt: Section) -> MqttConfig:
    """Read the `mqtt` section. A URL in `host` may also give the port, the login and TLS."""
    mqtt.only(*MQTT_KEYS, hints=MQTT_HINTS)
    default = MqttConfig()
    address = mqtt.get("host", parse_address, Address(default.host))
    tls = _read_tls(mqtt, address)
    port = _from_key_or_host(mqtt, "port", integer(1, 65_535), address.port)
    username = _from_key_or_host(mqtt, "username", parse_login, address.username)
    config = read(
        mqtt,
        MqttConfig,
        host=address.host,
        port=port or (TLS_PORT if tls else default.port),
        username=username,
        password=_read_password(mqtt, username, address),
        password_file=mqtt.get("password_file", mqtt.file, None),
        tls=tls,
    )
    warn_of_broker_mistakes(mqtt, config)
    return config


def _from_key_or_host(
    mqtt: Section, key: str, parse: Callable[[str], T | None], in_host: T | None
) -> T | None:
    """Read a value from its own key or from the URL in `host`. Raises if the two differ."""
    value = mqtt.get(key, parse, in_host)
    if in_host is not None and value != in_host:
        raise mqtt.error(key, "differs from the one given in host: keep one of them")
    return value


def _read_password(mqtt: Section, username: str | None, address: Address) -> str | None:
    """Read the password from the config or its file, or else from the environment."""
    if "password_file" in mqtt and ("password" in mqtt or address.password):
        raise mqtt.error("password_file", "password is given too: keep one of them")
    password = _from_key_or_host(mqtt, "password", parse_login, address.password)
    password = mqtt.get("password_file", lambda text: read_password(mqtt.file(text)), password)
    if password and not username:
        raise mqtt.error("username", "is missing: MQTT sends a password only with a user name")
    return password or (os.environ.get(PASSWORD_VARIABLE) if username else None) or None


def read_password(path: Path) -> str:
    """Read a password file's one line as written, ignoring blank lines.

    Raises ValueError if the file is unreadable or invalid.
    """
    fix = ""
    with suppress(ConfigError, ValueError):
        lines = LINE_END.split(Document.decode(read_bytes(path), str(path)).text)
        first, *others = [each for each in lines if each.strip()] or lines[:1]
        if others:
            fix = ": remove its other lines"
        elif not first:
            fix = ": it is empty"
        elif "\t" in first:
            fix = ": remove the tab from it"
        elif password := parse_login(first):
            return password
    raise ValueError(f"{path} must hold the password as one line of UTF-8{fix}")


def _read_tls(mqtt: Section, address: Address) -> TlsConfig | None:
    if not mqtt.has_section("tls"):
        wanted = mqtt.get("tls", _tls_flag, address.tls)
        if address.tls and not wanted:
            raise mqtt.error(
                "tls", "is false, but the URL in host asks for TLS: change one of them"
            )
        return TlsConfig() if wanted else None
    tls = mqtt.section("tls").only("ca", "cert", "key")
    if "key" in tls:
        tls.require("cert", "client.pem")
    return TlsConfig(**{key: tls.get(key, tls.file, None) for key in ("ca", "cert", "key")})


def _tls_flag(text: str) -> bool:
    try:
        return flag(text)
    except ValueError:
        raise ValueError("expected true, false, or files as in `tls: {ca: ca.pem}`") from None
