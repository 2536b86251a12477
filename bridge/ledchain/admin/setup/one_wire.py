"""Checks whether the frame of a one-wire chain fits into one transfer on this machine."""

from ledchain.admin.setup.bufsiz import ADVISED_ARGUMENT, parse_bufsiz, pending_bufsiz_fix
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.hardware.buses.spi import BUFSIZ_PATH, largest_transfer
from ledchain.hardware.drivers.one_wire import why_frame_does_not_fit
from ledchain.util.finding import Finding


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
