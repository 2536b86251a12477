"""Loads a config as its bridge sees it, including the service's state folder and password."""

import fcntl
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ledchain.admin.setup.unit import CONFIG_PATH, ENVIRONMENT_PATH, STATE_DIR, service_state_dir
from ledchain.board.system import System
from ledchain.config.loader import PASSWORD_VARIABLE, default_id, default_state_dir, load_config
from ledchain.config.model import Config
from ledchain.config.parsing.document import Document, read_bytes
from ledchain.config.parsing.section import Section
from ledchain.config.sections.broker import read_mqtt
from ledchain.config.sections.keys import TOP_KEYS
from ledchain.util.errors import ConfigError
from ledchain.util.names import parse_id

_ASSIGNMENT = re.compile(rf"^[ \t]*{PASSWORD_VARIABLE}[ \t]*=(.*)$", re.MULTILINE)


def service_folder(system: System, config_path: Path) -> Path | None:
    """Return the service's default state folder, or None if the service has another config."""
    usual = config_path.absolute() == system.path(CONFIG_PATH).absolute()
    return system.path(STATE_DIR) if usual or service_state_dir(system, config_path) else None


def load_as_bridge(path: Path, system: System, warn: Callable[[str], object]) -> Config:
    """Load a config, and add the service's password if this is the config that the service runs.

    A bridge runs on after a bad edit of its config. So if only its id, `state_dir` and `mqtt` are
    valid, `warn` gets the error, and the result has those settings and no chains.
    """
    state_dir = service_folder(system, path)
    try:
        config = load_config(path, state_dir=state_dir)
    except ConfigError as error:
        try:
            config = _load_connection(path, state_dir)
        except ConfigError:
            raise error from None
        warn(f"Warning: the config is not valid: {error}")
    if state_dir and config.mqtt.username and config.mqtt.password is None:
        password = _password_in(system.read(ENVIRONMENT_PATH))
        return replace(config, mqtt=replace(config.mqtt, password=password))
    return config


def _load_connection(path: Path, state_dir: Path | None) -> Config:
    """Load only the settings that are needed to reach the bridge."""
    document = Document.decode(read_bytes(path), str(path))
    root = document.compose()
    # A misspelt `id` or `mqtt` must not send a command to the default bridge or broker.
    top = Section(document, path.absolute().parent, root, root, "").only(*TOP_KEYS)
    top.require("chains", "{}")
    bridge_id = top.get("id", parse_id, None) or default_id()
    return Config(
        id=bridge_id,
        name=bridge_id,
        state_dir=top.get("state_dir", top.path, state_dir) or default_state_dir(),
        mqtt=read_mqtt(top.section("mqtt", "host")),
        chains=(),
    )


def _password_in(environment: str) -> str | None:
    """Return the password from an `EnvironmentFile`, undoing systemd's quotes and backslashes."""
    value: str = ["", *_ASSIGNMENT.findall(environment)][-1].strip()
    if re.fullmatch(r"'.*'", value):
        return value[1:-1] or None
    if re.fullmatch(r'".*"', value):
        return re.sub(r'\\(["\\`$])', r"\1", value[1:-1]) or None
    return re.sub(r"\\(.)", r"\1", value) or None


def runs_here(config: Config) -> bool:
    """Whether a local process holds the bridge's lock. False if the lock cannot be read."""
    with suppress(OSError), (config.state_dir / f"{config.id}.lock").open("rb") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False
