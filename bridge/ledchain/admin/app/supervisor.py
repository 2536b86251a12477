"""Gets the broker's login from Home Assistant's Supervisor, and remembers the last one."""

import json
import logging
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

import msgspec

from ledchain.config.parsing.address import parse_host, parse_login
from ledchain.util.errors import ConfigError
from ledchain.util.files import VersionedFile

_LOG = logging.getLogger(__name__)

_ANSWER_SECONDS = 3.0
_MAX_ANSWER_BYTES = 100_000
# The Supervisor gives all of these the status 400 (newer ones 403 for the last), so only the start
# of its `message` tells them apart.
_REFUSALS = {
    "Service not enabled": (
        "knows no broker: install and start the Mosquitto broker app, "
        "or give a broker in the options"
    ),
    "System is not ready": "is not ready, as it is starting or shutting down",
    "No access to mqtt service": (
        "does not let this app use its MQTT service: reinstall the app, "
        "or give a broker in the options"
    ),
}


class Login(msgspec.Struct, frozen=True):
    """A broker's address and account. The fields have the Supervisor's names."""

    host: str
    port: int | None = None
    ssl: bool = False
    username: str | None = None
    password: str | None = None

    def __repr__(self) -> str:
        return f"Login({self.host!r})"


class Supervisor:
    """The client of the Supervisor's MQTT service. It uses no proxy and follows no redirect."""

    def __init__(self, url: str, token: str | None, data_dir: Path) -> None:
        try:
            parts = urlsplit(url)
            if parts.scheme != "http" or not parts.hostname:
                raise ValueError
            self._address = parts.hostname, parts.port or 80
        except ValueError:
            raise ConfigError("the Supervisor's address must be like http://host:port") from None
        self._path = f"{parts.path.rstrip('/')}/services/mqtt"
        self._token = token
        self._file = VersionedFile(data_dir / "supervisor-login.json", 1)
        self._last = self._file.load(_read_login)
        self._last_warning: str | None = None

    @property
    def has_login(self) -> bool:
        """Whether the Supervisor has ever given a login."""
        return self._last is not None

    def login(self) -> Login | None:
        """Ask for the login. If that fails, return the last one that was given, if any."""
        if not self._token:
            raise ConfigError("SUPERVISOR_TOKEN is not set: give a broker in the options")
        try:
            login = self._ask()
        except LookupError as error:
            if str(error) != self._last_warning:
                self._last_warning = str(error)
                meanwhile = "using the last login" if self._last else "waiting for a login"
                _LOG.warning("The Supervisor %s (%s, and asking again)", error, meanwhile)
            return self._last
        self._last_warning = None
        if login != self._last:
            self._last = login
            self._file.save(msgspec.structs.asdict(login))
        return login

    def _ask(self) -> Login:
        """Request the login, or raise a `LookupError` that quotes neither answer nor token."""
        try:
            with closing(HTTPConnection(*self._address, timeout=_ANSWER_SECONDS)) as link:
                link.request("GET", self._path, headers={"Authorization": f"Bearer {self._token}"})
                answer = link.getresponse()
                body = answer.read(_MAX_ANSWER_BYTES)
        except (OSError, HTTPException, ValueError):
            raise LookupError("does not answer") from None
        if answer.status != 200:
            raise LookupError(_explain_refusal(answer.status, body))
        try:
            return _read_login(json.loads(body)["data"])
        except (ValueError, KeyError, TypeError, RecursionError):
            raise LookupError("gives an answer that holds no usable login") from None


def _explain_refusal(status: int, body: bytes) -> str:
    """Name the cause in our own words, as an unknown answer might hold a secret."""
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        message = str(json.loads(body)["message"])
        for start, cause in _REFUSALS.items():
            if message.startswith(start):
                return cause
    return f"refuses to name the broker, with HTTP status {status}: see the Supervisor's log"


def _read_login(content: object) -> Login:
    try:
        login = msgspec.convert(content, Login)
        parse_host(login.host)
        username, password = (parse_login(x or "") for x in (login.username, login.password))
        if not 1 <= (login.port or 0) <= 65_535 or (password and not username):
            raise ValueError
    except (ValueError, msgspec.ValidationError):
        raise ValueError("it holds no usable login") from None
    return login
