"""Reads the app's options form, which the Supervisor saves as options.json."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledchain.admin.app.supervisor import Login
from ledchain.config.parsing.address import parse_address, parse_login
from ledchain.config.parsing.document import read_bytes
from ledchain.config.parsing.node import is_node, parse_node
from ledchain.util.errors import ConfigError
from ledchain.util.names import parse_id

Tree = dict[str, Any]  # a part of a config file

WHERE = "The app's options"
_INITIAL_KELVIN = 2700  # as `ledchain init` writes
_BUS_KEYS = {
    "spi": ("speed_hz", "invert", "readback", "timing_check"),
    "serial": ("baud", "framing"),
    "ddp": ("start_channel",),
}


@dataclass(frozen=True)
class Options:
    """The values of the app's options form."""

    settings: Tree  # as the config file has them: id, name, chains and inputs
    broker: Login | None  # None for the Supervisor's broker
    use_file: bool
    verbose: bool


def read_options(path: Path) -> Options:
    """Read options.json. Most values are checked later, by the config's loader."""
    try:
        form = _given(json.loads(read_bytes(path)))
        settings = {
            "id": form.get("id", "ledchain"),
            "name": form.get("name"),
            "chains": {id_: _chain(id_, x) for id_, x in _by_id(form, "chains").items()},
            "inputs": _by_id(form, "inputs"),
        }
        broker = _broker(_given(form.get("mqtt", {})))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise ConfigError(f"{path}: is not what the options form saves: save it again") from None
    return Options(_given(settings), broker, bool(form.get("use_file")), bool(form.get("verbose")))


@contextmanager
def _checking(key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ConfigError(f"{WHERE}: {key}: {error}") from None


def _given(fields: Tree) -> Tree:
    """Drop the fields that were left empty."""
    return {key: value for key, value in fields.items() if value not in (None, "")}


def _by_id(form: Tree, key: str) -> dict[str, Tree]:
    items: dict[str, Tree] = {}
    for number, fields in enumerate(map(_given, form.get(key, [])), 1):
        with _checking(f"item {number} of {key}"):
            if (id_ := parse_id(str(fields.pop("id", "")))) in items:
                raise ValueError(f"the id {id_} is used twice")
        items[id_] = fields
    return items


def _chain(id_: str, fields: Tree) -> Tree:
    """Turn a chain's fields into its section of a config file."""
    fields = fields | {"initial_kelvin": _INITIAL_KELVIN}
    device = str(fields.pop("device", "")).strip()
    kind = "spi" if "spidev" in device or device.startswith("/dev/spi") else "serial"
    with _checking(f"chains.{id_}.device"):
        if is_node(device):
            parse_node(device)
        elif device != "virtual" and not device.startswith("/"):
            raise ValueError(
                "expected a path such as /dev/spidev0.0 or /dev/ttyACM0, or virtual, or ddp://HOST"
            )
    # The other bus's fields are ignored, so that users need not clear them to change the device.
    buses = {
        bus: {x: fields.pop(x) for x in keys if x in fields} for bus, keys in _BUS_KEYS.items()
    }
    if device == "virtual":
        return fields | {"virtual": True}
    if is_node(device):
        return fields | {"ddp": {"host": device, **buses["ddp"]}}
    return fields | {kind: {"device": device, **buses[kind]}}


def _broker(fields: Tree) -> Login | None:
    if "host" not in fields:
        if any(fields.values()):
            advice = "give it, or clear the other fields of mqtt to use the Mosquitto broker app"
            raise ConfigError(f"{WHERE}: mqtt.host: is missing: {advice}")
        return None
    with _checking("mqtt.host"):
        address = parse_address(fields["host"])
    with _checking("mqtt.username"):
        username = parse_login(fields.get("username", "")) or address.username
    with _checking("mqtt.password"):
        password = parse_login(fields.get("password", "")) or address.password
    if address.port and fields.get("port", address.port) != address.port:
        raise ConfigError(f"{WHERE}: mqtt.port: host gives another: keep one of them")
    tls = bool(fields.get("tls")) or address.tls
    return Login(address.host, fields.get("port", address.port), tls, username, password)
