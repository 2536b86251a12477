"""Loads a config and builds its drivers and MQTT client, without opening or writing anything."""

from pathlib import Path

from ledchain.config.loader import load_config
from ledchain.config.model import Config
from ledchain.hardware.drivers.base import Driver
from ledchain.hardware.drivers.factory import build_driver
from ledchain.mqtt.connection import make_client
from ledchain.storage.store import stored_folder
from ledchain.util.errors import ConfigError


def dry_run(path: Path, state_dir: Path | None = None) -> tuple[Config, list[Driver]]:
    """Return the config and its drivers. A bad config, certificate or profile is a ConfigError."""
    config = load_config(path, state_dir=state_dir)
    try:
        make_client(config.mqtt, config.id)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    folder = stored_folder(config)
    return config, [build_driver(chain, folder)[0] for chain in config.chains]
