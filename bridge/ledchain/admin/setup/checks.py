"""Checks a config, and the machine that is to run it. No check changes anything."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ledchain.admin.setup.broker import hands_on_commands, try_login
from ledchain.admin.setup.gpio import line_findings
from ledchain.admin.setup.spi import bufsiz_finding, chain_findings, real_rate
from ledchain.admin.setup.storage import disk_trouble, state_findings
from ledchain.admin.setup.unit import config_files
from ledchain.board.board import Board
from ledchain.board.families import SPI0
from ledchain.board.pi import Pi
from ledchain.board.system import System, User
from ledchain.board.wiring import Strip, Wiring
from ledchain.config.loader import PASSWORD_VARIABLE, load_config
from ledchain.config.model import ChainConfig, Config, DdpBusConfig, SerialConfig, SpiConfig
from ledchain.config.sections.header import spi_lines, strip_of, wiring_of
from ledchain.hardware.buses.gpio import Line
from ledchain.hardware.buses.udp import UdpBus
from ledchain.hardware.drivers.base import Driver
from ledchain.hardware.drivers.ddp import NODE_SETTINGS
from ledchain.hardware.drivers.factory import build_driver
from ledchain.mqtt.api import subscriptions_of
from ledchain.mqtt.connection import make_client, optional_subscriptions
from ledchain.parts import Protocol
from ledchain.storage.store import stored_folder
from ledchain.util import clock
from ledchain.util.errors import ConfigError, UnreachableError
from ledchain.util.finding import Finding

_READ_WRITE = os.R_OK | os.W_OK


def dry_run(path: Path, state_dir: Path | None = None) -> tuple[Config, list[Driver]]:
    """Load a config, and build its drivers and its MQTT client without opening them.

    A bad config, certificate or profile is a ConfigError.
    """
    config = load_config(path, state_dir=state_dir)
    try:
        make_client(config.mqtt, config.id)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    folder = stored_folder(config)
    return config, [build_driver(chain, folder)[0] for chain in config.chains]


@dataclass(frozen=True)
class Checkup:
    """Checks one machine's devices and files, for the user who runs the bridge."""

    system: System
    pi: Pi | None
    user: User

    def machine(self) -> Iterator[Finding]:
        """Name the Pi's model, and check its supply voltage."""
        yield Board(self.system, self.pi).describe()
        if self.pi is None:
            return
        fix = "use a stronger supply or a shorter cable, and feed the LEDs from their own supply"
        match self.system.under_voltage():
            case (True, _):
                yield Finding("problem", "the Pi's supply voltage is too low", fix)
            case (False, True):
                yield Finding("warning", "the Pi's supply voltage has been too low since boot", fix)
            case (False, False):
                yield Finding("ok", "no under-voltage is reported")

    def devices_without_config(self) -> Iterator[Finding]:
        """Check access to every SPI and serial device, for when the config cannot be loaded."""
        if not self.system.spi_devices():
            first = Strip("", SPI0.device)
            fix = Board(self.system, self.pi, Wiring((first,))).missing(first).fix
            yield Finding("warning", "SPI is off", fix)
        for device in self.system.spi_devices() + self.system.serial_devices():
            yield self._access(device)

    def chains(self, config: Config) -> Iterator[Finding]:
        """Check each chain's device, pins and timing, and the pins of the inputs and relays."""
        board = Board(self.system, self.pi, wiring_of(config))
        for chain in config.chains:
            if isinstance(chain.bus, SerialConfig):
                findings = [*self._serial(chain.bus.device)]
            elif isinstance(chain.bus, SpiConfig):
                findings = [*self._spi(board, chain, chain.bus)]
            elif isinstance(chain.bus, DdpBusConfig):
                findings = [_node(chain.bus)]
            else:
                findings = [Finding("ok", "is virtual, and needs no device")]
            findings += chain_findings(board, chain)
            yield from (Finding(x.level, f"{chain.id}: {x.text}", x.fix) for x in findings)
        yield from board.taken_lines()

    def lines(self, config: Config, lines: Mapping[str, Line]) -> Iterator[Finding]:
        """Check GPIO lines. Each key of `lines` names the line's use, as in `the input door`."""
        if lines:
            yield from line_findings(lines, spi_lines(config.chains), self._access)

    def _access(self, device: str) -> Finding:
        """Check that the user may read and write the device."""
        path, name = self.system.path(device), self.user.name
        if self.system.allows(self.user, path, _READ_WRITE):
            return Finding("ok", f"{name} may use {device}")
        status = path.stat()
        group = next((x for x, gid in self.system.groups().items() if gid == status.st_gid), None)
        if group and status.st_gid != 0 and status.st_mode & 0o060 == 0o060:
            fix = f"sudo usermod -aG {group} {name}, then log in again or restart the service"
        else:
            group = "spi" if "spidev" in device else "gpio" if "gpiochip" in device else "dialout"
            fix = (
                f'put KERNEL=="{path.resolve().name}", GROUP="{group}", MODE="0660" into '
                f"/etc/udev/rules.d/90-ledchain.rules, run sudo groupadd -f {group} and "
                f"sudo usermod -aG {group} {name}, and reboot"
            )
        return Finding("problem", f"{name} may not use {device}", fix)

    def _serial(self, device: str) -> Iterator[Finding]:
        ports = self.system.serial_devices()
        if not self.system.exists(device):
            others = f", or set device to one of {', '.join(ports)}" if ports else ""
            yield Finding("problem", f"{device} does not exist", f"plug the controller in{others}")
            return
        yield self._access(device)
        real = self.system.path(device).resolve()
        for port in ports:
            if "by-id" in port and "/serial/" not in device and self._resolves_to(port, real):
                yield Finding("warning", f"{device} may change when replugged", f"use {port}")
        for console in re.findall(r"\bconsole=(\w+)", self.system.read("/proc/cmdline")):
            if self._resolves_to(f"/dev/{console}", real):
                fix = "turn the serial login shell off in sudo raspi-config, and reboot"
                yield Finding("problem", f"{device} is the kernel's console", fix)

    def _resolves_to(self, device: str, real: Path) -> bool:
        return self.system.path(device).resolve() == real

    def _spi(self, board: Board, chain: ChainConfig, spi: SpiConfig) -> Iterator[Finding]:
        """Check what `chain_findings` leaves out."""
        if board.refusal(strip := strip_of(chain, spi)):
            return
        if self.system.exists(spi.device):
            yield self._access(spi.device)
        elif not self.pi:
            yield board.missing(strip)
        if chain.part.protocol is not Protocol.ONE_WIRE:
            yield bufsiz_finding(self.system, self.pi, chain, spi)
        if self.pi:
            yield Finding("ok", real_rate(self.pi, spi.speed_hz))

    def files(self, config: Config) -> Iterator[Finding]:
        """Check that the config's files are readable, secrets private, and saving possible."""
        name = self.user.name
        for path in config_files(config):
            if not self.system.allows(self.user, path, os.R_OK):
                fix = f"sudo chown {name} {_shell_quoted(path)}, and keep it out of private folders"
                yield Finding("problem", f"{name} may not read {path}", fix)
        tls = config.mqtt.tls
        password_path = config.mqtt.password_file or config.path
        in_file = config.mqtt.password not in (None, os.environ.get(PASSWORD_VARIABLE))
        for secret in (password_path if in_file else None, tls.key if tls else None):
            if secret and secret.stat().st_mode & 0o004:
                text = f"every user may read the secret in {secret}"
                yield Finding("warning", text, f"sudo chmod o-r {_shell_quoted(secret)}")
        if config.allow_edits and config.path:
            real = config.path.resolve()
            if not all(self.system.allows(self.user, x, os.W_OK) for x in (real, real.parent)):
                fix = f"let {name} write the file and its folder, or set `allow_edits: false`"
                yield Finding("warning", f"segment edits cannot be saved to {real}", fix)
            elif trouble := disk_trouble(real.parent, self.user):
                text = f"segment edits cannot be saved to {real}: {trouble[0]}"
                yield Finding("warning", text, trouble[1])
        yield from state_findings(self.system, self.user, config)


def _node(node: DdpBusConfig) -> Finding:
    """Check a DDP node's name and route. Nothing is sent, as a packet takes its LEDs over."""
    with closing(UdpBus(node.host, node.port)) as bus:
        try:
            while not bus.send([]):
                clock.sleep(0.02)
        except UnreachableError as error:
            return Finding("problem", str(error))
        return Finding("ok", f"its frames go to {bus.ip}, port {node.port}. {NODE_SETTINGS}")


def broker(config: Config) -> Finding:
    """Check that the broker accepts the login and the subscriptions, and delivers commands."""
    mqtt = config.mqtt
    optional = optional_subscriptions(mqtt, config.id)
    if failure := try_login(mqtt, [x for x in subscriptions_of(config) if x not in optional]):
        return Finding("problem", failure)
    if not hands_on_commands(mqtt, config.id):
        return Finding(
            "warning",
            "the broker did not hand a test command back, so the bridge may hear none",
            f"allow `readwrite ledchain/{config.id}/#` in its ACL",
        )
    over = " over TLS, with a valid certificate" if mqtt.tls else ""
    return Finding("ok", f"the broker at {mqtt.host}:{mqtt.port} lets the bridge in{over}")


def _shell_quoted(path: Path) -> str:
    return shlex.quote(str(path))
