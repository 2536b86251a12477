"""Asks where a strip is connected. The board says which pins can take it."""

import os
import re
from contextlib import suppress

import click

from ledchain.admin.setup.template import VIRTUAL
from ledchain.board.board import Board
from ledchain.board.families import SPI0, SPI1
from ledchain.board.header import gpio_of_pin, pin_name
from ledchain.board.wiring import Strip, controller_of
from ledchain.cli.wizard.answers import Answers, indented, numbered
from ledchain.config.model import DdpBusConfig, parse_device
from ledchain.config.parsing.node import SCHEME, is_node, parse_node
from ledchain.config.parsing.values import integer
from ledchain.config.sections.bus import RGBW_ON_SERIAL
from ledchain.config.sections.ddp import why_not_over_ddp
from ledchain.parts import Part, Protocol
from ledchain.util.errors import LedchainError

_DDP = "ddp"
_PIN = re.compile(r"(gpio|bcm|d|pin|spi)[ _-]?([0-9]{1,2})( ?\(.*\))?")


def is_serial(device: str) -> bool:
    return device != VIRTUAL and not is_node(device) and "spidev" not in os.path.realpath(device)


def node_of(text: str) -> DdpBusConfig:
    """Parse a DDP node's name, address or URL. Raises ValueError."""
    host, port = parse_node(text)
    return DdpBusConfig(host=host, port=port or DdpBusConfig.port)


class DeviceQuestion:
    """The choice of a device for one strip, beside what is on the board already."""

    def __init__(
        self, answers: Answers, board: Board, strip: Strip, part: Part, taken: list[str]
    ) -> None:
        """`board` has the wiring of the other chains, and `taken` all of their devices."""
        self._answers, self._board, self._strip, self._part = answers, board, strip, part
        self._taken = [os.path.realpath(device) for device in taken]
        self._free = [spi.device for spi in board.free_controllers(strip)]
        self._takes_serial = part.protocol is not Protocol.ISELED and not part.white_kelvin
        self._takes_ddp = not why_not_over_ddp(part)

    def ask(self, usual: str | None, *, turns_spi_on: bool) -> str:
        answers, system, is_first = self._answers, self._board.system, not self._board.wiring.strips
        used = {controller_of(system, x.device) for x in self._board.wiring.strips}
        spi = [x for x in system.spi_devices() if controller_of(system, x) not in used]
        if is_first:
            spi = spi or (self._free[:1] or [SPI0.device]) * turns_spi_on
        elif self._board.pi:
            by_pin = {x.mosi: x.device for x in reversed(self._board.free_controllers(self._strip))}
            spi = sorted(by_pin.values())
        serial = [x for x in system.serial_devices() if os.path.realpath(x) not in self._taken]
        found = spi + (serial if self._takes_serial else [])
        usual = usual or next((x for x in found if not self._why_not(x)), None)
        if usual is None and self._board.pi and not self._free and not answers.flags.get("device"):
            choices = self._board.choices(self._strip)
            raise LedchainError(
                f"There is no pin left for this strip, and nothing was changed: {choices}."
                + f" For a WLED board, give --device {SCHEME}NAME." * self._takes_ddp
            )
        if not spi and is_first:
            answers.tell("device", "SPI is off: name its device anyway, and run `ledchain doctor`.")
        listed = [*found, VIRTUAL]
        answers.tell("device", f"\n{numbered([self._describe(x) for x in listed])}")
        if self._takes_ddp:
            answers.tell(
                "device", f"  Or type {_DDP}, for a WLED board or another bridge on the network."
            )
        return answers.get(
            "device",
            "Where will its data wire go? Give a number, a pin or a path",
            lambda text: self._checked(self._with_host(self._parse(text.strip(), listed))),
            usual or SPI0.device,
            self._help(),
        )

    def _with_host(self, device: str) -> str:
        if device != _DDP:
            return device
        if problem := why_not_over_ddp(self._part):
            raise ValueError(problem)
        if self._answers.quiet:
            raise ValueError(f"name the board too, as in {SCHEME}wled-garden.local")
        help = "It is what opens the board's web page, such as wled-garden.local or 192.0.2.7."
        return self._answers.ask("The board's name or address", node_of, help=help).url

    def _on(self, device: str) -> tuple[Board, Strip]:
        strip = self._strip._replace(device=device)
        return self._board.with_strips(*self._board.wiring.strips, strip), strip

    def _why_not(self, device: str) -> str | None:
        if device == VIRTUAL:
            return None
        if is_node(device):
            return why_not_over_ddp(self._part)
        if is_serial(device) and self._part.protocol is Protocol.ISELED:
            return "serial controllers do not speak ISELED: use one like /dev/spidev0.0"
        if is_serial(device) and self._part.white_kelvin:
            return RGBW_ON_SERIAL
        board, strip = self._on(device)
        if os.path.realpath(device) in self._taken:
            return f"another strip is there: {board.choices(strip)}"
        refusal = None if is_serial(device) else board.refusal(strip)
        return str(refusal) if refusal else None

    def _checked(self, device: str) -> str:
        if problem := self._why_not(device):
            raise ValueError(problem)
        if is_node(device):
            return device
        board, strip = self._on(device)
        if (sharing := board.sharing(strip)) and self._answers.has_person:
            click.echo(indented(f"It {sharing.text}."))
            help = "That takes a gate in each data wire, which its chip select pin opens."
            if not self._answers.confirm("Does chip select gate their wires?", False, help):
                raise ValueError(board.choices(strip))
        return device

    def _describe(self, device: str) -> str:
        if device == VIRTUAL:
            return f"{VIRTUAL:<16}simulated LEDs, to try ledchain out"
        if is_serial(device):
            return f"{device}  a controller board on USB"
        spi = self._board.controller(device)
        where = f"data on {pin_name(spi.mosi)}" if spi else ""
        if spi and device != spi.device:
            where = f"the same wires as {spi.device}"
        return f"{device:<16}{'not for these LEDs' if self._why_not(device) else where}".rstrip()

    def _help(self) -> str:
        pins = [pin_name(spi.mosi) for x in self._free if (spi := self._board.controller(x))]
        where = f"On this Pi that is {' or '.join(pins)}. " if pins else ""
        return (
            f"ledchain sends through SPI, so the data wire goes to an SPI data pin. {where}"
            "If nothing is wired yet, press Enter: the pins are named at the end."
        )

    def _parse(self, text: str, listed: list[str]) -> str:
        if is_node(text):
            return node_of(text).url
        if text.lower() in (_DDP, "wled"):
            return _DDP
        if text.isdecimal() and (number := int(text)) >= max(10, len(listed) + 1):
            device = self._device_on(gpio_of_pin(number)) or self._device_on(number)
            return device or self._move_wire(f"pin or GPIO {number}")
        if text.isdecimal():
            return listed[integer(1, len(listed))(text) - 1]
        if not (pin := _PIN.fullmatch("spi0" if text.lower() == "mosi" else text.lower())):
            return VIRTUAL if text.lower() == VIRTUAL else _parse_path(text)
        kind, number = pin[1], int(pin[2])
        if kind == "spi":
            return f"/dev/spidev{number}.0"
        gpio = gpio_of_pin(number) if kind == "pin" else number
        name = f"pin {number}" if gpio is None else pin_name(gpio)
        return self._device_on(gpio) or self._move_wire(name)

    def _device_on(self, gpio: int | None) -> str | None:
        pi = self._board.pi
        controllers = pi.family.pinout.controllers if pi else (SPI0, SPI1)
        devices = [spi.device for spi in controllers if spi.mosi == gpio]
        return next((x for x in devices if x in self._free), devices[0] if devices else None)

    def _move_wire(self, pin: str) -> str:
        """Offer a pin that works in place of one that does not, such as other software's."""
        board, strip = self._on(self._free[0] if self._free else SPI0.device)
        if self._why_not(strip.device):
            raise ValueError(f"{pin} is no SPI data pin, and {board.choices(strip)}")
        better = pin_name((board.controller(strip.device) or SPI0).mosi)
        problem = f"ledchain sends through SPI, and {pin} is no SPI data pin"
        if not self._answers.quiet:
            click.echo(f"{problem}.")
            help = "Other programs use GPIO 18, but ledchain cannot. Only the data wire must move."
            if self._answers.confirm(f"Move the data wire to {better}?", True, help):
                return strip.device
        raise ValueError(f"{problem}: use {better}")


def _parse_path(text: str) -> str:
    with suppress(ValueError):
        return parse_device(text)
    raise ValueError(
        "expected a number from the list, a pin such as GPIO10, "
        "or a full path, such as /dev/spidev0.0 or /dev/ttyACM0. A WLED board is ddp://NAME"
    )
