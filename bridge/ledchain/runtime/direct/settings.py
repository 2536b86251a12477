"""Validates the arguments of `open_chain` with the config file's parser."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ledchain.config.limits import excesses
from ledchain.config.loader import parse_config
from ledchain.config.model import BUSES, ChainConfig
from ledchain.config.parsing.node import is_node
from ledchain.config.sections.keys import CHAIN_KEYS
from ledchain.config.settings import keys_of, settings_of
from ledchain.util.errors import ConfigError
from ledchain.util.hints import misspelt_key
from ledchain.util.names import id_from_name

_BUS_KEYS = tuple(
    dict.fromkeys(
        x
        for bus in BUSES.values()
        for x in keys_of(bus)
        if x not in (*CHAIN_KEYS, "device", "host")
    )
)
_BRIDGE_ONLY_KEYS = [row.key for row in settings_of(ChainConfig) if row.only_for == "bridge"]
_KEYS = tuple(
    key
    for key in (*CHAIN_KEYS, *_BUS_KEYS, "state_dir", "stay_lit", "beside_bridge")
    if key not in (*_BRIDGE_ONLY_KEYS, *BUSES)
)
_LOCATION_PREFIX = re.compile(
    r"^config, line \d+: (?:chains\.[\w-]+(?:\.(?:spi|serial|ddp|virtual)\b)?[.:] ?)?"
)


def chain_config(
    part: str, device: str, settings: Mapping[str, object]
) -> tuple[ChainConfig, list[str]]:
    """Return the chain's config, and warnings about valid but doubtful settings."""
    for key in settings:
        _check_key(key)
    given = {key: x for key, x in {"part": part, **settings}.items() if x is not None}
    bus = {key: given.pop(key) for key in _BUS_KEYS if key in given}
    kind = _bus_kind(device)
    if kind != "virtual":
        bus = {"host" if kind == "ddp" else "device": device, **bus}
    chain = {**given, kind: bus}
    chain_id = id_from_name(Path(device).name) or "chain"  # it names the stored files
    text = json.dumps({"chains": {chain_id: chain}}, default=_as_json, ensure_ascii=False)
    try:
        config = parse_config(text)
    except ConfigError as error:
        problem = _LOCATION_PREFIX.sub("", str(error))
        if kind == "serial" and ".serial" in str(error) and not re.search("tty|serial", device):
            problem += f" ({device} is taken for a serial port, as it is not named spidev…)"
        raise ConfigError(problem) from None
    warnings = [_LOCATION_PREFIX.sub("", warning) for warning in config.warnings]
    return config.chains[0], [*warnings, *map(": ".join, excesses(config.chains[0]))]


def path_argument(name: str, value: object) -> str:
    """Return an argument that must be a path as text, or raise `ConfigError`."""
    if not isinstance(value, str | os.PathLike):
        raise ConfigError(f"{name}: expected a path, not {value!r}")
    return os.fsdecode(value)


def state_folder(state_dir: object) -> Path:
    """Create the folder for a chain's stored files if it is missing, and return it."""
    folder = Path(path_argument("state_dir", state_dir)).expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"state_dir: {folder} cannot be used as a folder ({error.strerror})"
        raise ConfigError(problem) from None
    return folder


def as_json_types(value: object) -> Any:
    """Convert a value to the types that JSON has, which are all that the bridge's checks take."""
    return json.loads(json.dumps(value, default=_as_json, skipkeys=True))


def _check_key(key: str) -> None:
    if key in _BRIDGE_ONLY_KEYS:
        raise ConfigError(f"{key}: is for a bridge's config only: remove it")
    if key in BUSES:
        advice = "pass the device as the second argument, and its keys as in speed_hz=2000000"
        raise ConfigError(f"{key}: {advice}")
    if key not in _KEYS:
        close = misspelt_key(key, _KEYS)
        advice = f"did you mean {close}?" if close else f"the keys are {', '.join(_KEYS)}"
        raise ConfigError(f"{key}: unknown key: {advice}")


def _bus_kind(device: str) -> str:
    if device.lower() == "virtual":
        return "virtual"
    if is_node(device):
        return "ddp"
    return "spi" if Path(os.path.realpath(device)).name.startswith("spidev") else "serial"


def _as_json(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
