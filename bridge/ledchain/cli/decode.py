"""`ledchain decode`: lists the ISELED frames in a capture or a self-test report."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import click
import numpy as np

from ledchain.admin.selftest.report import Report, parse_report
from ledchain.cli.options import config_option, quantity
from ledchain.cli.selftest import print_result, printable
from ledchain.cli.takeover import bridge_stopped, choose_iseled_chain
from ledchain.config.loader import load_config
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.config.parsing.values import integer
from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.buses.virtual import VirtualBus
from ledchain.hardware.drivers.iseled.capture_file import (
    Recording,
    parse_recording,
    read_capture_bytes,
    write_recording,
)
from ledchain.hardware.drivers.iseled.link import Expect, Link
from ledchain.hardware.drivers.iseled.settings import Settings
from ledchain.hardware.drivers.spi import spi_bus
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.wire.protocols.iseled import capture, frames, timing
from ledchain.wire.protocols.iseled.capture import Capture, Kind
from ledchain.wire.protocols.iseled.frames import Command
from ledchain.wire.virtual.iseled import VirtualIseledChain

_NAMES = {
    frames.RESET: "RESET",
    frames.SET_RGB: "SET_RGB",
    frames.READ: "READ",
    frames.INIT: "INIT",
}
_STUCK_LOW = re.compile(rb"\0{200}")


@click.command("decode")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path, dir_okay=False))
@click.option(
    "--record",
    "chain_id",
    metavar="CHAIN",
    help="First record this chain into FILE: RESET, INIT and a temperature read. Stop the bridge.",
)
@config_option
@click.option(
    "--sample-hz",
    type=quantity("sample_hz", integer(1_000_000, 1_000_000_000)),
    help="The capture's sample rate, unless the file gives it.  [default: 8000000]",
)
@click.option(
    "--channel",
    type=click.IntRange(0, 7),
    help="The capture has a byte for each sample, as from a logic analyser: use this bit.",
)
@click.option("--invert", is_flag=True, help="The capture shows MOSI, before the transistor.")
def command(
    path: Path,
    chain_id: str | None,
    config_path: Path,
    sample_hz: int | None,
    channel: int | None,
    invert: bool,
) -> None:
    """List the ISELED frames in a capture of the data line, or in a self-test's report.

    A capture holds a sample in each bit, as raw bytes or as hexadecimal text.
    """
    if chain_id is not None:
        if path.exists():
            raise click.UsageError(f"{path} exists: name a new file to record into")
        config = load_config(config_path)
        chain = choose_iseled_chain(config, chain_id)
        with bridge_stopped(config):
            write_recording(path, _record(chain))
    data = read_capture_bytes(path)
    if report := parse_report(data, str(path)):
        _print_report(report)
        return
    recording = parse_recording(data, path)
    sample_hz = sample_hz or recording.sample_hz
    windows = [_line_samples(window, channel, invert) for window in recording.windows]
    for line in _describe(windows, sample_hz):
        click.echo(line)


def _print_report(report: Report) -> None:
    click.echo(printable(", ".join(f"{key} {value}" for key, value in report.setup.items())) + "\n")
    for result in report.results:
        print_result(result)
    if not report.complete:
        click.echo("The test was interrupted here.")
    for window in report.captures:
        click.echo(f"\nCapture: {printable(window.label)}")
        found = _frames_in(bytes.fromhex(window.samples), window.sample_hz)
        click.echo("\n".join(_rows(found)) or "  no frame")


def _record(chain: ChainConfig) -> Recording:
    """Record the chain's replies to INIT and to a temperature read, after a RESET."""
    settings = Settings.of(chain)
    bus: ClockedBus
    if isinstance(chain.bus, SpiConfig):
        bus = spi_bus(chain, chain.bus)
    else:
        bus = VirtualBus(VirtualIseledChain(chain))
    with closing(
        Link(bus, settings.speed_hz, settings.invert, time.monotonic, settings.pacing())
    ) as link:
        link.open()
        link.reset()
        init = Command(frames.INIT, frames.FIRST_ADDRESS, settings.init_word)
        leds = chain.leds or ISELED_MAX_LEDS
        windows = link.record(init, leds, Expect.ANY_NUMBER)
        time.sleep(timing.AFTER_INIT_SECONDS)
        windows += link.record(frames.READ_TEMPERATURE, leds, Expect.ANY_NUMBER)
    return Recording(windows, link.sample_hz)


def _line_samples(window: bytes, channel: int | None, invert: bool) -> bytes:
    """Convert a window to packed samples of the data line, applying --channel and --invert."""
    samples = np.frombuffer(window, np.uint8)
    samples = ~samples if invert else samples
    if channel is not None:
        samples = np.packbits(np.append(samples >> channel & 1, np.ones(-len(samples) % 8, "u1")))
    return samples.tobytes()


def _frames_in(window: bytes, sample_hz: int) -> Capture:
    """Decode a window, first repeating its samples if the rate is too low for the decoder."""
    # The host's own bits are exact, so even one sample of each will do.
    repeats = -(-capture.MIN_SAMPLE_HZ // sample_hz)
    samples = np.unpackbits(np.frombuffer(window, np.uint8)).repeat(repeats)
    return capture.decode(np.packbits(samples).tobytes(), sample_hz * repeats)


def _rows(found: Capture) -> Iterator[str]:
    for kind, seconds, bit_seconds, *fields in zip(*(c.tolist() for c in found), strict=True):
        yield f"{seconds * 1e6:10.1f} µs  {_describe_frame(kind, bit_seconds, Command(*fields))}"


def _describe(windows: list[bytes], sample_hz: int) -> Iterator[str]:
    """Yield a line for each frame, then the totals, then advice if something looks wrong."""
    too_coarse = sample_hz < capture.MIN_SAMPLE_HZ
    counts = Counter[int]()
    for number, window in enumerate(windows, 1):
        found = _frames_in(window, sample_hz)
        counts.update(found.kind.tolist())
        if len(windows) > 1 and len(found.kind):
            yield f"Window {number}"
        yield from _rows(found)

    commands, replies = counts[Kind.COMMAND] + counts[Kind.COMMAND_WITHOUT_CRC], counts[Kind.REPLY]
    yield f"Commands: {commands}, replies: {replies}, damaged: {counts[Kind.DAMAGED]}"
    if any(_STUCK_LOW.search(window) for window in windows) and not commands:
        yield "The line idles low: check the pull-up, the LEDs' power and `invert`."
    elif not counts:
        yield "The line never moves: check the transistor, and the wires to MOSI and MISO."
    elif commands and not replies and not counts[Kind.DAMAGED] and not too_coarse:
        yield "No LED replies: if one should, check its power, PRG to ground and SIO1_N's pull-up."
    elif counts[Kind.DAMAGED] and too_coarse:
        yield f"Replies need a sample rate of {capture.MIN_SAMPLE_HZ} or more."
    elif counts[Kind.DAMAGED]:
        yield "Check the sample rate, and that the line rises within 100 ns."


def _describe_frame(kind: int, bit_seconds: float, fields: Command) -> str:
    if kind == Kind.DAMAGED:
        return "damaged"
    if kind == Kind.CUT_OFF:
        return "cut off by the edge of the capture"
    if kind == Kind.REPLY:
        text = f"reply    LED {fields.address:<4}      data 0x{fields.data:03x}"
    else:
        name = _NAMES.get(fields.instruction, f"0x{fields.instruction:x}")
        text = f"{name:<8} address {fields.address:<4}  data 0x{fields.data:06x}"
    crc = "  no CRC" if kind == Kind.COMMAND_WITHOUT_CRC else ""
    return f"{text:<38}{1e-6 / bit_seconds:.2f} Mbit/s{crc}"
