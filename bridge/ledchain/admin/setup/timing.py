"""Checks a chain against this machine's SPI and its part's limits, for `check` and `doctor`."""

from collections.abc import Iterator, Sequence

from ledchain.admin.setup.one_wire import frame_finding
from ledchain.board.advice import add_to_config
from ledchain.board.board import Board
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.board.wiring import Strip, Wiring
from ledchain.board.wiring import controller_of as controller_of
from ledchain.board.wiring import spi_address as spi_address
from ledchain.config.limits import excesses
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.config.sections.header import strip_of, strips_of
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


def timing_findings(system: System, pi: Pi | None, chain: ChainConfig) -> Iterator[Finding]:
    """Like `chain_findings`, for a chain that is alone on the board."""
    return chain_findings(Board(system, pi, Wiring(strips_of([chain]))), chain)


def sharing_findings(
    system: System, chain: ChainConfig, chains: Sequence[ChainConfig]
) -> Iterator[Finding]:
    """Warn if an earlier one of `chains` is on this chain's SPI controller."""
    board = Board.find(Wiring(strips_of(chains)), system)
    return filter(None, map(board.sharing, strips_of([chain])))


def add_to_boot(pi: Pi, line: str) -> str:
    """The advice to add a line to config.txt."""
    return add_to_config(pi.boot, line)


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
