"""Loads a config file into a `Config`. A `ConfigError` names the file, line, key and fix."""

import hashlib
import os
import socket
from dataclasses import replace
from pathlib import Path

from ruamel.yaml.nodes import MappingNode

from ledchain.config.model import Config
from ledchain.config.parsing.address import MAX_LOGIN_LENGTH, parse_host, parse_login
from ledchain.config.parsing.document import Document, read_bytes
from ledchain.config.parsing.kinds import AT_START
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.variables import PASSWORD_VARIABLE
from ledchain.config.sections.broker import TLS_PORT, read_mqtt, read_password
from ledchain.config.sections.chains import read_chains
from ledchain.config.sections.header import check_beside_spi
from ledchain.config.sections.inputs import input_sections, read_inputs
from ledchain.config.sections.keys import TOP_HINTS, TOP_KEYS
from ledchain.config.sections.palettes import read_palettes
from ledchain.config.sections.supplies import (
    check_supplies,
    read_supplies,
    relay_lines,
    relay_sections,
)
from ledchain.config.sections.zones import members_by_light, read_zones
from ledchain.config.settings import read
from ledchain.util.errors import ConfigError
from ledchain.util.hosting import advice
from ledchain.util.names import id_from_name, name_from_id, parse_id

__all__ = [
    "MAX_LOGIN_LENGTH",
    "PASSWORD_VARIABLE",
    "TLS_PORT",
    "build_config",
    "default_id",
    "default_state_dir",
    "digest",
    "load_config",
    "parse_config",
    "parse_host",
    "parse_login",
    "read_password",
]


def load_config(path: Path, *, state_dir: Path | None = None) -> Config:
    """Read and validate a config file. `state_dir` is the default for a file that sets none."""
    document = Document.decode(_read_config(path), str(path))
    return build_config(document, document.compose(), path, state_dir)


def _read_config(path: Path) -> bytes:
    try:
        return read_bytes(path)
    except ConfigError as error:
        if not isinstance(error.__context__, FileNotFoundError):
            raise
        step = advice(
            "`ledchain init` writes a first config, and --config names another file",
            docker="mount a folder that holds your config there",
            app="restart the app, which writes it from its options",
        )
        raise ConfigError(f"{error}: {step}") from None


def parse_config(text: str) -> Config:
    """Validate a config given as text. Its paths are relative to the working directory."""
    document = Document.decode(text.encode(errors="replace"), "config")
    return build_config(document, document.compose(), None)


def build_config(
    document: Document, root: MappingNode, path: Path | None, state_dir: Path | None = None
) -> Config:
    """Validate a parsed document and fill in the defaults. `path` is its file, if it has one."""
    path = path and path.absolute()
    top = Section(document, path.parent if path else Path.cwd(), root, root, "")
    top.only(*TOP_KEYS, hints=TOP_HINTS)
    id = top.get("id", parse_id, None) or default_id()
    supplies = read_supplies(top.section("supplies"))
    power_on = AT_START.get(top, "power_on", "restore")
    mqtt = read_mqtt(top.section("mqtt", "host"))
    chains = read_chains(top.section("chains"), power_on, [supply.id for supply in supplies])
    check_supplies(top.section("supplies"), supplies, chains)
    zones = read_zones(top.section("zones"), chains)
    light_ids = [*members_by_light(chains), *(zone.id for zone in zones)]
    inputs = read_inputs(top.section("inputs"), light_ids, relay_lines(supplies))
    for section, line in (
        *relay_sections(top.section("supplies"), supplies),
        *input_sections(top.section("inputs"), inputs),
    ):
        check_beside_spi(section, line, chains)
    config = read(
        top,
        Config,
        {"name": name_from_id(id)},
        id=id,
        state_dir=top.get("state_dir", top.path, state_dir) or default_state_dir(),
        mqtt=mqtt,
        chains=chains,
        zones=zones,
        palettes=read_palettes(top.section("palettes")),
        effects_dir=top.get("effects_dir", top.path, None),
        supplies=supplies,
        inputs=inputs,
        path=path,
        digest=digest(document.encode()),
    )
    return replace(config, warnings=top.warnings())  # last, as reading any key can add one


def digest(data: bytes) -> str:
    """Return the hash of a file's bytes that `Config.digest` holds."""
    return hashlib.sha256(data).hexdigest()


def default_id() -> str:
    """Return the default bridge id, made from the host name."""
    host = socket.gethostname().partition(".")[0]
    try:
        return parse_id(host)
    except ValueError:
        return id_from_name(host) or "ledchain"


def default_state_dir() -> Path:
    """Return systemd's state directory for the service, or else the user's XDG state folder."""
    if folders := os.environ.get("STATE_DIRECTORY"):
        return Path(folders.partition(":")[0])
    home = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return Path(os.path.expanduser(home), "ledchain")  # noqa: PTH111 (Path.expanduser can raise)
