"""Runs the self-test's steps in order, and leaves the chain dark."""

from collections.abc import Callable, Generator
from contextlib import suppress

import msgspec

from ledchain.admin.selftest import chain, line
from ledchain.admin.selftest.flicker import flicker
from ledchain.admin.selftest.probe import LONGEST_TIMEOUT_SECONDS, Probe
from ledchain.admin.selftest.report import Result
from ledchain.admin.selftest.second_init import second_init
from ledchain.config.model import SpiConfig
from ledchain.util.errors import BusError
from ledchain.wire.protocols.iseled import frames

_Steps = dict[str, Callable[[Probe], Result]]

_LINE_STEPS: _Steps = {
    "idle level": line.idle_level,
    "echo": line.echo,
    "bit rate": line.bit_rate,
    "gaps": line.gaps,
    "rise time": line.rise_time,
}
_CHAIN_STEPS: _Steps = {
    "colours": chain.colors,
    "replies": chain.replies,
    "count": chain.count,
    "clocks": chain.clocks,
    "under load": chain.errors_under_load,
    "RESET": chain.reset,
    "second INIT": second_init,
    "flicker": flicker,  # last, so that piped answers to the other steps keep their places
}
_NEEDS_RATE = Result(
    "skipped", "the LEDs could misread its commands", "put the bit rate right first"
)


def run_steps(probe: Probe) -> Generator[Result, None, None]:
    """Run the steps and yield each result. A bus error ends the test with a problem."""
    name, bus = "device", probe.chain.bus
    may_send = not isinstance(bus, SpiConfig) or bus.timing_check == "off"
    try:
        probe.link.open()
        probe.sleep(LONGEST_TIMEOUT_SECONDS)  # the LEDs may still be waiting for a reply
        done = {"bit rate": line.bit_rate(probe)}  # before the first command
        may_send = may_send or done["bit rate"].verdict in ("ok", "warning")
        for name, step in (_LINE_STEPS | _CHAIN_STEPS).items():
            result = done.get(name) or (step(probe) if may_send else _NEEDS_RATE)
            if name in _LINE_STEPS and result.verdict in ("warning", "problem"):
                probe.line_is_sound = False
            yield msgspec.structs.replace(result, step=name)
    except BusError as error:
        yield Result("problem", str(error), "`ledchain doctor` checks the device", name)
    finally:
        with suppress(BusError):
            if may_send:
                probe.sleep(LONGEST_TIMEOUT_SECONDS)  # it may have been stopped in any state
                probe.link.write(frames.encode(frames.SET_RGB, frames.BROADCAST, 0))
                probe.link.reset()
        probe.link.close()
