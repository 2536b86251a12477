"""Checks a chain against this machine's SPI (pins, DMA, clock, bufsiz) and its part's limits."""

from collections.abc import Iterator

from ledchain.board.advice import add_to_cmdline
from ledchain.board.board import Board
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.board.wiring import Strip
from ledchain.config.limits import excesses
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.config.sections.header import strip_of
from ledchain.hardware.buses.spi import (
    ADVISED_ARGUMENT,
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
from ledchain.wire.protocols.dividers import PI_SOURCE_HZ, divided_hz


def chain_findings(board: Board, chain: ChainConfig) -> Iterator[Finding]:
    """Check a chain's controller, pins, frame size and core clock, and its part's limits."""
    system, pi = board.system, board.pi
    if isinstance(spi := chain.bus, SpiConfig):
        strip = strip_of(chain, spi)
        refusal = board.refusal(strip)
        if refusal or (pi and not system.exists(spi.device)):
            yield board.missing(strip)
        if chain.part.pulses:
            yield frame_finding(system, pi, chain, spi)
        dma = None if refusal else _dma(board, strip)
        yield from board.strip_warnings(strip)
        yield from filter(None, (dma, board.clock.finding(strip)))
    sources_hz = {"Pi like this one": pi.spi_source_hz()} if pi else PI_SOURCE_HZ
    yield from (Finding("warning", *excess) for excess in excesses(chain, sources_hz))


def real_rate(pi: Pi | None, speed_hz: int) -> str:
    """Describe the SPI rate that this Pi makes of a speed, or without `pi` the range of all Pis."""
    sources_hz = [pi.spi_source_hz()] if pi else PI_SOURCE_HZ.values()
    rates = [divided_hz(source_hz, speed_hz) / 1e6 for source_hz in sources_hz]
    low, high = f"{min(rates):.3g}", f"{max(rates):.3g}"
    real = low if low == high else f"{low} to {high}"
    return f"{'this' if pi else 'a'} Pi's divider makes {real} MHz of {speed_hz / 1e6:g} MHz"


def _dma(board: Board, strip: Strip) -> Finding | None:
    """Check that the controller has got a DMA channel. sysfs has a link for each that it holds."""
    controller = board.controller(strip.device)
    if not controller or not strip.timed_leds:
        return None
    spi, folder = f"SPI{controller.number}", f"/sys/class/spi_master/spi{controller.number}/device"
    if board.system.exists(f"{folder}/dma:tx") or (
        controller.has_dma and not board.system.exists(folder)
    ):
        return Finding("ok", f"{spi} has DMA")
    if not controller.has_dma:
        return Finding("warning", f"{spi} pauses after every byte", board.choices(strip))
    # Only ISELED chains answer, so only they have a self-test to measure the timing with.
    is_iseled = strip.timed_leds == "ISELED"
    doubt = "run `ledchain selftest`; if it finds gaps" if is_iseled else "if the LEDs flicker"
    return Finding(
        "warning",
        f"{spi} shows no DMA channel, and without one it pauses after every byte",
        f"{doubt}, remove an overlay that takes DMA channels",
    )


def frame_finding(system: System, pi: Pi | None, chain: ChainConfig, spi: SpiConfig) -> Finding:
    """Check that the chain's frame fits into one SPI transfer.

    On a machine without SPI a frame that is too long is only a warning, as the config is then
    meant for another machine.
    """
    text = system.read(BUFSIZ_PATH).strip()
    most_bytes = largest_transfer(parse_bufsiz(text))
    boot = pi.boot if pi else "/boot/firmware"
    problem = why_frame_does_not_fit(chain.part, chain.leds or 0, spi.speed_hz, most_bytes, boot)
    if problem is None:
        return Finding("ok", "a frame fits into one SPI transfer")
    cause, fix = problem
    if ADVISED_ARGUMENT in fix:
        fix = pending_bufsiz_fix(system, pi) or fix
    return Finding("problem" if pi or text else "warning", cause, fix)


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
