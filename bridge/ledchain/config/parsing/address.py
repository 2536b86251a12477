"""Parses a broker's address: a host, `host:port`, or a URL such as `mqtts://user:password@host`.

Error messages never quote the address, because it may contain a password.
"""

import ipaddress
import re
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

from ledchain.util.names import is_one_line

MAX_LOGIN_LENGTH = 10_000

_TLS_BY_SCHEME = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True, "tls": True}
# Not urlsplit, which would end a password at a /, ? or # that was typed as it is.
_ADDRESS = re.compile(
    r"(?:(?P<scheme>[a-z+]+)://)?(?:(?P<login>.*)@)?"
    r"(?P<host>\[[^\]]*\]|[^:/@]*)(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE,
)
_EXAMPLES = "as in homeassistant.local, 192.0.2.7:1883 or mqtts://user:password@host"


@dataclass(frozen=True)
class Address:
    """The parts of a broker's address. A part that is not given is None, or False for `tls`."""

    host: str
    port: int | None = None
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)


def parse_address(text: str) -> Address:
    """Split a host, `host:port` or URL into its parts. Raises ValueError if it is invalid."""
    if text.strip().isdecimal():
        raise ValueError(f"this is only a port: put the broker's name in front, {_EXAMPLES}")
    with suppress(ValueError):
        return Address(parse_host(text))
    unreadable = ValueError(f"expected the broker's name or address, {_EXAMPLES}")
    match = _ADDRESS.fullmatch(text.strip())
    if not match:
        raise unreadable
    scheme = (match["scheme"] or "mqtt").lower()
    if scheme not in _TLS_BY_SCHEME:
        raise ValueError(
            "the bridge speaks MQTT, but not over HTTP or WebSockets: "
            f"give the broker's plain MQTT address, {_EXAMPLES}"
        )
    port = int(match["port"]) if match["port"] else None
    if port is not None and not 1 <= port <= 65_535:
        raise ValueError("expected a port from 1 to 65535")
    username, _, password = (match["login"] or "").partition(":")
    try:
        login = (parse_login(unquote(part)) for part in (username, password))
        return Address(parse_host(match["host"]), port, _TLS_BY_SCHEME[scheme], *login)
    except ValueError:
        raise unreadable from None


def parse_login(text: str) -> str | None:
    """Validate a user name or password. Returns None if it is empty."""
    if len(text) > MAX_LOGIN_LENGTH or not is_one_line(text):
        raise ValueError(f"expected one line of at most {MAX_LOGIN_LENGTH} characters")
    return text or None


def parse_host(text: str) -> str:
    """Validate and normalise a host name or IP address that has no port or scheme."""
    host = text.strip()
    if re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host, re.ASCII) and len(host) < 255:
        return host.lower()
    try:
        return str(ipaddress.IPv6Address(host.strip("[]")))
    except ValueError:
        raise ValueError(
            "expected a host name or address alone: port, username and tls have keys of their own"
        ) from None
