"""Renders the systemd unit and reads the installed one, and names the service's paths.

Two usual lines of hardening are missing on purpose. systemd resolves `DeviceAllow=` when the
service starts, which would lock out a USB controller that is plugged in later, and `ProtectClock=`
brings a `DeviceAllow=` with it. The user's groups guard the devices instead.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ledchain.board.system import System
from ledchain.util.errors import LedchainError

if TYPE_CHECKING:  # the removal imports this module where numpy is not installed
    from ledchain.config.model import Config

USER = "ledchain"
DEVICE_GROUPS = ("spi", "dialout", "gpio")
CONFIG_PATH = Path("/etc/ledchain/config.yaml")
STATE_DIR = Path("/var/lib/ledchain")
UNIT_PATH = Path("/etc/systemd/system/ledchain.service")
ENVIRONMENT_PATH = Path("/etc/default/ledchain")

_HOMES = ("/home", "/root", "/run/user")
_TEMPORARY = ("/tmp", "/var/tmp")
_FIRST_UNPRIVILEGED_PORT = 1024

_TEMPLATE = """\
# Written by `ledchain service`.
[Unit]
Description=ledchain, LED chains as MQTT lights
# It does not wait for the network: the LEDs come back at once, and the broker is tried meanwhile.
StartLimitIntervalSec=0

[Service]
Type=notify
# The colon keeps systemd from expanding variables in the paths.
ExecStart=:{python} -m ledchain run --config {config}
ExecReload=/bin/kill -HUP $MAINPID
EnvironmentFile=-{environment}
# The bridge feeds the watchdog only while no chain is stuck.
WatchdogSec=30
Restart=always
RestartSec=2
# A bad config does not get better by trying again.
RestartPreventExitStatus=2
# An own effect's process that runs out of memory must not take the bridge with it.
OOMPolicy=continue

User={user}
SupplementaryGroups={groups}
StateDirectory={state}
StateDirectoryMode=0750
ReadWritePaths={writable}
ReadOnlyPaths={effects}
UMask=0027

CapabilityBoundingSet={capabilities}
AmbientCapabilities={capabilities}
LockPersonality=yes
NoNewPrivileges=yes
PrivateTmp={private_tmp}
ProtectControlGroups=yes
ProtectHome={protect_home}
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
ProtectSystem=strict
RemoveIPC={remove_ipc}
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallErrorNumber=EPERM
SystemCallFilter=@system-service

[Install]
WantedBy=multi-user.target
"""


class InstalledService(NamedTuple):
    """What the installed unit says. A value is None if there is no unit, or it does not say."""

    user: str | None
    groups: tuple[str, ...]
    config_path: Path | None


def installed_service(system: System) -> InstalledService:
    settings = dict(re.findall(r"^(\w+)=(.*)$", system.read(UNIT_PATH), re.MULTILINE))
    found = re.search(r'--config[ =](?:"((?:\\.|[^"\\])*)"|(\S+))', settings.get("ExecStart", ""))
    return InstalledService(
        user=settings.get("User"),
        groups=tuple(settings.get("SupplementaryGroups", "").split()),
        config_path=Path(_unescape(found[1] or found[2] or "")) if found else None,
    )


def device_groups(system: System) -> list[str]:
    """Those of `DEVICE_GROUPS` that exist: systemd refuses to start a service with another."""
    return [group for group in DEVICE_GROUPS if group in system.groups()]


def render_unit(config: Config, python: Path, user: str, groups: Sequence[str]) -> str:
    """Return the text of a unit whose sandbox allows only what this config needs."""
    assert config.path is not None
    if set(str(python)) & set("\\\"'"):
        raise LedchainError(f"systemd cannot run {python}: install under a path without quotes")
    writable = [config.path.resolve().parent] if config.allow_edits else []
    if config.state_dir != STATE_DIR:
        writable.append(config.state_dir)
    used = [*needed_files(config, python), config.state_dir]
    used += [config.effects_dir] if config.effects_dir else []
    used += [path.resolve() for path in used]
    return _TEMPLATE.format(
        python=_quote(str(python)),
        config=_quote(str(config.path)),
        environment=ENVIRONMENT_PATH,
        user=user,
        groups=" ".join(groups),
        state=STATE_DIR.name,
        writable=" ".join(_quote(f"-{path}") for path in writable),
        effects=_quote(f"-{config.effects_dir}") if config.effects_dir else "",
        capabilities="CAP_NET_BIND_SERVICE" if _has_privileged_port(config) else "",
        private_tmp="no" if _any_below(used, _TEMPORARY) else "yes",
        protect_home="read-only" if _any_below(used, _HOMES) else "yes",
        remove_ipc="yes" if user == USER else "no",
    )


def service_state_dir(system: System, config_path: Path) -> Path | None:
    """The service's default state folder, if this config is in /etc or the unit runs it."""
    path = str(config_path.absolute())
    if config_path.absolute().is_relative_to("/etc"):
        return STATE_DIR
    runs_it = path.isprintable() and f"--config {_quote(path)}" in system.read(UNIT_PATH)
    return STATE_DIR if runs_it else None


def needed_files(config: Config, python: Path) -> list[Path]:
    """The files that the service must be able to read: Python, the package and the config's."""
    return [python, Path(__file__).parents[2], *config_files(config)]


def config_files(config: Config) -> list[Path]:
    """The config file, and the password, TLS and profile files that it names."""
    tls = config.mqtt.tls
    files = [config.path, config.mqtt.password_file, *((tls.ca, tls.cert, tls.key) if tls else ())]
    profiles = [chain.iseled.profile for chain in config.chains]
    return [path for path in (*files, *profiles) if isinstance(path, Path)]


def _any_below(paths: Sequence[Path], folders: Sequence[str]) -> bool:
    return any(path.is_relative_to(folder) for path in paths for folder in folders)


def _has_privileged_port(config: Config) -> bool:
    streams = [chain.realtime for chain in config.chains if chain.realtime]
    listeners = [x for stream in streams for x in stream.listeners]
    return any(listener.port < _FIRST_UNPRIVILEGED_PORT for listener in listeners)


def _unescape(word: str) -> str:
    return re.sub(r"\\(.)", r"\1", word).replace("%%", "%")


def _quote(word: str) -> str:
    """Quote a word for a unit file."""
    if not word.isprintable():
        raise LedchainError(f"a unit file cannot hold the path {word!r}: rename it")
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
