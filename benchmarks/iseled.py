"""Benchmarks ISELED encoding, reply decoding, and bus time against the datasheet's minimum."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Row, median_seconds
from ledchain.config.model import ChainConfig, IseledConfig, VirtualConfig
from ledchain.hardware.buses.spi import DEFAULT_BUFSIZ
from ledchain.hardware.drivers.iseled import IseledDriver
from ledchain.hardware.drivers.iseled.link import MIN_TRANSFER_BYTES, SAMPLE_HZ
from ledchain.parts import ISELED_MAX_LEDS, PARTS
from ledchain.runtime.chain.output import Output
from ledchain.runtime.chain.settling import Settler
from ledchain.wire.protocols.iseled import capture, frames, timing
from ledchain.wire.protocols.iseled.planner import WritePlanner
from ledchain.wire.protocols.iseled.profile import Profile
from ledchain.wire.protocols.levels import Planes
from ledchain.wire.virtual.iseled import line

LEDS = ISELED_MAX_LEDS
PART = PARTS["everlight-el3534"]
SPEED_HZ = 2_000_000


class _RecordingBus:
    """A bus with nothing attached, which records each transfer."""

    max_transfer_bytes = DEFAULT_BUFSIZ

    def __init__(self) -> None:
        self.transfers: list[bytes] = []

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        assert speed_hz == SPEED_HZ
        self.transfers.append(data)
        return data


def measure() -> list[Row]:
    return [_encoding(), _decoding(), *_bus_times()]


def _encoding() -> Row:
    """Time the planner from codes to bytes, including finding and ordering the changes."""
    pictures = list(np.random.default_rng(0).integers(0, 256, (2, 3, LEDS)))
    planner = WritePlanner(Profile(), PART.milliamps)
    planner.forget(LEDS)

    def paint() -> bytes:
        pictures.reverse()
        return planner.paint(pictures[0], pictures[0])

    assert len(paint()) == len(paint()) == LEDS * frames.SLOT_BYTES
    seconds = median_seconds(paint)
    return Row(
        f"ISELED: encode {LEDS} LEDs", f"{seconds * 1e3:.2f} ms", "under 0.5 ms", seconds < 0.5e-3
    )


def _decoding() -> Row:
    random = np.random.default_rng(0)
    data = random.integers(0, 4096, LEDS)
    spread = timing.OSCILLATOR_TOLERANCE
    bit_seconds = timing.BIT_SECONDS / random.uniform(1 - spread, 1 + spread, LEDS)
    slots = bit_seconds * timing.REPLY_BITS * (1 + timing.REPLY_PAUSE)
    bits = frames.reply_bits(np.arange(LEDS, 0, -1), data)
    replies = line.Frames(np.cumsum(slots) - slots + 10e-6, bit_seconds, bits)
    wire_seconds = float(slots.sum())
    samples = line.say(replies, 0, round(wire_seconds * SAMPLE_HZ / 8) * 8, SAMPLE_HZ)
    recording = np.packbits(samples).tobytes()

    decoded = capture.decode(recording, SAMPLE_HZ)
    assert np.array_equal(decoded.data[decoded.kind == capture.Kind.REPLY], data)
    seconds = median_seconds(lambda: capture.decode(recording, SAMPLE_HZ))
    return Row(
        f"ISELED: decode the replies of {LEDS} LEDs",
        f"{seconds * 1e3:.0f} ms",
        f"under their {wire_seconds * 1e3:.0f} ms on the wire",
        seconds < wire_seconds,
    )


def _bus_times() -> list[Row]:
    dot = np.zeros((3, LEDS), np.float32)
    dot[:, 100] = 1
    speckles = (np.random.default_rng(0).integers(1, 255, (3, LEDS)) / 255).astype(np.float32)
    return [
        _bus_time("a fill", speckles, np.ones_like(dot), fewest_commands=1),
        _bus_time("a moving dot", dot, np.roll(dot, 1, axis=1), fewest_commands=2),
        _bus_time("a full repaint", dot, speckles, fewest_commands=LEDS),
        _bus_time("a dithered fill", speckles, np.full_like(dot, 0.1), 1, dither=True),
    ]


def _bus_time(
    name: str, before: Planes, after: Planes, fewest_commands: int, *, dither: bool = False
) -> Row:
    """Compare the bus time of one change of picture with that of `fewest_commands`."""
    bus = _RecordingBus()
    wiring = VirtualConfig(leds=LEDS, speed_hz=SPEED_HZ, readback=False)
    no_slow_led = IseledConfig(slowest_bit_ns=650)
    config = ChainConfig(
        id="bench", name="Bench", part=PART, leds=LEDS, bus=wiring, iseled=no_slow_led
    )
    now = 0.0
    with TemporaryDirectory() as folder:
        driver = IseledDriver(config, bus, Path(folder), clock=lambda: now)
        driver.open()
    now += 1  # the wait after INIT is over
    output, settler = (
        Output(replace(config, dither=dither), driver.quantiser),
        Settler(driver.quantiser),
    )
    for duty in (before, after):
        bus.transfers.clear()
        levels = output.levels(duty.T)
        if dither:
            levels = settler.levels(output, levels, driver.addressing(), now, config.fps, False)
        driver.show(levels)

    sent = sum(map(len, bus.transfers))
    padding = 0
    if sent == MIN_TRANSFER_BYTES:
        slots = -(-len(bus.transfers[0].rstrip(b"\xff")) // frames.SLOT_BYTES)
        padding = sent - slots * frames.SLOT_BYTES
    ratio = (sent - padding) * 8 / SPEED_HZ / timing.write_seconds(fewest_commands, SPEED_HZ)
    return Row(
        f"ISELED: bus time for {name} of {LEDS} LEDs",
        f"{ratio:.3f}× the minimum" + (f", padded to {sent} bytes" if padding else ""),
        "at most 1.02×",
        ratio <= 1.02,
    )
