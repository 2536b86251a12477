"""Reads a chain's `spi`, `serial` or `virtual` section."""

from collections.abc import Callable
from typing import get_args

from ledchain.board.wiring import TimingCheck
from ledchain.config.model import (
    Framing,
    Replies,
    ResetForm,
    SecondInit,
    SerialConfig,
    SpiConfig,
    Variant,
    VirtualConfig,
)
from ledchain.config.parsing.section import Section, choice, flag, integer, line, number
from ledchain.config.sections.keys import BUSES, SERIAL_HINTS
from ledchain.config.sections.part import max_leds
from ledchain.parts import Part, Protocol
from ledchain.wire.protocols.dividers import MAX_DMA_BYTES
from ledchain.wire.protocols.one_wire import most_leds

MIN_SPEED_HZ = 10_000
ISELED_MIN_HZ = 1_400_000  # 2 MHz minus the datasheets' 30 % tolerance
ONE_WIRE_MIN_HZ = 2_000_000  # well below every datasheet, for clones that need longer pulses
VIRTUAL_AUTO_LEDS = 30
RGBW_ON_SERIAL = (
    "serial controllers take RGB only: use spi, or give sk6812 as the part "
    "and let the controller's firmware work out the white"
)

SECOND_INIT: Callable[[str], SecondInit] = choice(get_args(SecondInit))

_VARIANT_KEYS = ("second_init", "reset", "replies")
_FRAMING: Callable[[str], Framing] = choice(get_args(Framing))
# WLED takes TPM2 as well, but misreads it at some lengths.
_FRAMING_OF_FIRMWARE = {"wled": "adalight", "hyperserial": "awa"}


def read_bus(
    chain: Section, part: Part, leds: int | None
) -> SpiConfig | SerialConfig | VirtualConfig:
    """Read the chain's one bus section, and check that the bus can drive the part."""
    given = [key for key in BUSES if chain.is_on(key)]
    if not given:
        raise chain.error(
            None, "needs spi, serial or virtual, as in `spi: {device: /dev/spidev0.0}`"
        )
    if len(given) > 1:
        raise chain.error(given[1], f"{given[0]} is given too: keep one of them")
    (kind,) = given
    bus = chain.section(kind, None if kind == "virtual" else "device")
    if kind == "serial":
        if part.protocol is Protocol.ISELED:
            raise chain.error("serial", "serial controllers do not speak ISELED: use spi")
        if part.white_kelvin:
            raise chain.error("serial", RGBW_ON_SERIAL)
        bus.only("device", "baud", "framing", "reset_seconds", "pause_seconds", hints=SERIAL_HINTS)
        return SerialConfig(
            device=bus.need("device", parse_device, "/dev/ttyACM0"),
            baud=bus.get("baud", integer(300, 20_000_000), SerialConfig.baud),
            framing=bus.get("framing", parse_framing, SerialConfig.framing),
            reset_seconds=bus.get("reset_seconds", number(0, 60), SerialConfig.reset_seconds),
            pause_seconds=bus.get("pause_seconds", number(0, 1), None),
        )
    bus.only(
        *(("device", "invert", "timing_check") if kind == "spi" else ("leds", *_VARIANT_KEYS)),
        "speed_hz",
        "readback",
    )
    slowest = ISELED_MIN_HZ
    if part.protocol is not Protocol.ISELED:
        slowest = ONE_WIRE_MIN_HZ if part.protocol is Protocol.ONE_WIRE else MIN_SPEED_HZ
        for key in ("invert", "readback", *_VARIANT_KEYS):
            if key in bus and (key in _VARIANT_KEYS or bus.get(key, flag, False)):
                raise bus.error(key, "is for ISELED parts only: remove it")
    speed = integer(
        slowest,
        part.max_speed_hz,
        f"{part.id} needs a speed in that range, in hertz or as in 2MHz",
    )
    speed_hz = bus.get("speed_hz", speed, part.default_speed_hz)
    if part.protocol is Protocol.ONE_WIRE:
        _check_frame_fits(chain, part, leds or 0, speed_hz)
    if kind == "spi":
        return SpiConfig(
            device=bus.need("device", parse_device, "/dev/spidev0.0"),
            speed_hz=speed_hz,
            invert=bus.get("invert", flag, SpiConfig.invert),
            readback=bus.get("readback", flag, SpiConfig.readback),
            timing_check=bus.get("timing_check", choice(get_args(TimingCheck)), "on"),
        )
    return VirtualConfig(
        leds=bus.get("leds", integer(1, max_leds(part)), leds or VIRTUAL_AUTO_LEDS),
        speed_hz=speed_hz,
        readback=bus.get("readback", flag, VirtualConfig.readback),
        variant=Variant(
            second_init=bus.get("second_init", SECOND_INIT, Variant.second_init),
            reset=bus.get("reset", choice(get_args(ResetForm)), Variant.reset),
            replies=bus.get("replies", choice(get_args(Replies)), Variant.replies),
        ),
    )


def _check_frame_fits(chain: Section, part: Part, leds: int, speed_hz: int) -> None:
    """Refuse a one-wire chain whose frame exceeds one SPI transfer at any `spidev.bufsiz`."""
    if leds > (most := most_leds(part, speed_hz, MAX_DMA_BYTES)):
        problem = f"a frame must fit in one SPI transfer, which holds at most {most} {part.model}"
        raise chain.error("leds", f"{problem}: split the LEDs into several chains")


def parse_device(text: str) -> str:
    device = line(text)
    if not device.startswith("/"):
        raise ValueError("expected a full path, such as /dev/spidev0.0 or /dev/ttyACM0")
    return device


def parse_framing(text: str) -> Framing:
    """Parse the name of a serial framing, or of a firmware that uses it, such as `wled`."""
    return _FRAMING(_FRAMING_OF_FIRMWARE.get(text.strip().lower(), text))
