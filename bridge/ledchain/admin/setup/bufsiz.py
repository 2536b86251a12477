"""Checks whether spidev's buffer is large enough for a chain's transfers."""

from ledchain.board.advice import add_to_cmdline
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.hardware.buses.spi import ADVISED_ARGUMENT as ADVISED_ARGUMENT
from ledchain.hardware.buses.spi import (
    ADVISED_BUFSIZ,
    BUFSIZ_PATH,
    DEFAULT_BUFSIZ,
    largest_transfer,
    more_bufsiz_helps,
)
from ledchain.hardware.drivers.iseled.link import read_bytes
from ledchain.hardware.drivers.one_wire import why_frame_does_not_fit
from ledchain.parts import ISELED_MAX_LEDS, Protocol
from ledchain.util.finding import Finding


def parse_bufsiz(text: str) -> int:
    """The number in the text, or the kernel's default if there is none."""
    return int(text) if text.strip().isdecimal() else DEFAULT_BUFSIZ


def bufsiz_finding(system: System, pi: Pi | None, chain: ChainConfig, spi: SpiConfig) -> Finding:
    """Check the running kernel's bufsiz for a clocked or ISELED chain."""
    bufsiz = parse_bufsiz(system.read(BUFSIZ_PATH))
    elsewhere = f"add {ADVISED_ARGUMENT} to the kernel's command line, and reboot"
    add = add_to_cmdline(pi.boot, ADVISED_ARGUMENT) if pi else elsewhere
    fix = pending_bufsiz_fix(system, pi) or add
    if _is_enough(chain, spi, bufsiz):
        return Finding("ok", f"bufsiz {bufsiz} is enough")
    if chain.part.protocol is Protocol.WS2801:
        frame = f"a WS2801 frame is one transfer of {3 * (chain.leds or 0)} bytes"
        return Finding("problem", f"{frame}, and bufsiz allows {largest_transfer(bufsiz)}", fix)
    text = f"with bufsiz {bufsiz}, reading {chain.leds or 'many'} LEDs back takes several passes"
    return Finding("warning", text, fix)


def pending_bufsiz_fix(system: System, pi: Pi | None) -> str | None:
    """The advice to reboot, if cmdline.txt has the advised bufsiz and the kernel a smaller one."""
    if pi is None or parse_bufsiz(system.read(BUFSIZ_PATH)) >= ADVISED_BUFSIZ:
        return None
    path = f"{pi.boot}/cmdline.txt"
    arguments = system.read(path).partition("\n")[0].split()
    return (
        f"reboot: {path} already has {ADVISED_ARGUMENT}" if ADVISED_ARGUMENT in arguments else None
    )


def needs_advised_bufsiz(chain: ChainConfig, bufsiz: int) -> bool:
    """Whether this bufsiz is too small for the chain, and smaller than the advised one."""
    bus = chain.bus
    return (
        isinstance(bus, SpiConfig)
        and bufsiz < ADVISED_BUFSIZ
        and not _is_enough(chain, bus, bufsiz)
    )


def _is_enough(chain: ChainConfig, spi: SpiConfig, bufsiz: int) -> bool:
    leds, most_bytes = chain.leds or 0, largest_transfer(bufsiz)
    if chain.part.protocol is Protocol.ONE_WIRE:
        return why_frame_does_not_fit(chain.part, leds, spi.speed_hz, most_bytes) is None
    if chain.part.protocol is Protocol.WS2801:
        return 3 * leds <= most_bytes
    return not (spi.readback and more_bufsiz_helps(most_bytes, read_bytes(leds or ISELED_MAX_LEDS)))
