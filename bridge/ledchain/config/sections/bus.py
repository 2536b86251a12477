"""Reads a chain's `spi`, `serial`, `ddp` or `virtual` section."""

from ledchain.config.model import BUSES, BusConfig, SerialConfig, SpiConfig, Variant, VirtualConfig
from ledchain.config.parsing.part import max_leds
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import flag, integer
from ledchain.config.sections.ddp import read_ddp
from ledchain.config.sections.keys import SERIAL_HINTS
from ledchain.config.settings import keys_of, read, settings_of
from ledchain.parts import Part, Protocol
from ledchain.wire.protocols.dividers import MAX_DMA_BYTES
from ledchain.wire.protocols.one_wire import most_leds

MIN_SPEED_HZ = 10_000
ISELED_MIN_HZ = 1_400_000  # 2 MHz minus the datasheets' 30 % tolerance
ONE_WIRE_MIN_HZ = 2_000_000  # well below every datasheet, for clones that need longer pulses
VIRTUAL_AUTO_LEDS = 30
RGBW_ON_SERIAL = (
    "serial controllers take RGB only: use spi, or give sk6812 as the part, without `dies`, "
    "and let the controller's firmware work out the white"
)

_VARIANT_KEYS = ("second_init", "reset", "replies")


def read_bus(chain: Section, part: Part, leds: int | None) -> BusConfig:
    """Read the chain's one bus section, and check that the bus can drive the part."""
    given = [key for key in BUSES if chain.is_on(key)]
    if not given:
        raise chain.error(
            None, "needs spi, serial or virtual, as in `spi: {device: /dev/spidev0.0}`, or ddp"
        )
    if len(given) > 1:
        hint = ". To receive DDP, it belongs under realtime" * ("ddp" in given)
        raise chain.error(given[1], f"{given[0]} is given too: keep one of them{hint}")
    (kind,) = given
    if kind == "ddp":
        return read_ddp(chain, part)
    bus = chain.section(kind, None if kind == "virtual" else "device")
    if kind == "serial":
        if part.protocol is Protocol.ISELED:
            raise chain.error("serial", "serial controllers do not speak ISELED: use spi")
        if part.white_kelvin:
            raise chain.error("serial", RGBW_ON_SERIAL)
        return read(bus.only(*keys_of(SerialConfig), hints=SERIAL_HINTS), SerialConfig)
    bus.only(*keys_of(BUSES[kind]))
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
        return read(bus, SpiConfig, speed_hz=speed_hz)
    leds = bus.get("leds", integer(1, max_leds(part)), leds or VIRTUAL_AUTO_LEDS)
    rows = (x for x in settings_of(VirtualConfig) if x.key in _VARIANT_KEYS and x.key in bus)
    variant = Variant(**{x.key: x.kind.read(bus, x.key) for x in rows if x.kind})
    return read(bus, VirtualConfig, leds=leds, speed_hz=speed_hz, variant=variant)


def _check_frame_fits(chain: Section, part: Part, leds: int, speed_hz: int) -> None:
    """Refuse a one-wire chain whose frame exceeds one SPI transfer at any `spidev.bufsiz`."""
    if leds > (most := most_leds(part, speed_hz, MAX_DMA_BYTES)):
        problem = f"a frame must fit in one SPI transfer, which holds at most {most} {part.model}"
        raise chain.error("leds", f"{problem}: split the LEDs into several chains")
