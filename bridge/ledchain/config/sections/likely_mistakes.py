"""Warns about config values that are valid, but probably a mistake.

Each warning says what to write instead. A warning about a number also says how to write that number
so that the warning goes away. Times are not here: `Section` checks each as it reads it.
"""

from collections.abc import Mapping, Sequence

from ledchain.config.model import ChainConfig, MqttConfig, SegmentConfig, SerialConfig, SpiConfig
from ledchain.config.parsing.ranges import indices
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import is_plain_number
from ledchain.parts import ISELED_MAX_LEDS, PARTS

_MOST_MILLIAMPS_OF_AN_LED = 150
_LEAST_MILLIAMPS_OF_A_DIE = 0.1
_MOST_IDLE_MILLIAMPS = 10
_LEAST_MILLIAMPS_OF_A_SUPPLY = 50
_HOME_ASSISTANT_PORT = 8123


def warn_of_chain_mistakes(chain: Section, config: ChainConfig) -> None:
    """Warn about a chain's improbable currents and device path."""
    _warn_of_device(chain, config)
    _warn_of_die_current(chain, config)
    idle = config.part.idle_milliamps
    if idle > _MOST_IDLE_MILLIAMPS and is_plain_number(chain.typed("idle_milliamps")):
        chain.warn(
            "idle_milliamps",
            "is the current of one dark LED, usually about 1 mA: "
            "divide the chain's idle current by its number of LEDs, "
            f"or write {idle:g}mA if one LED draws that",
        )
    if doubt := why_limit_is_doubtful(chain.typed("max_milliamps")):
        chain.warn("max_milliamps", doubt)


def why_limit_is_doubtful(typed: str) -> str | None:
    """Return a warning if a limit without a unit is so low that amps were probably meant."""
    if is_plain_number(typed) and float(typed.replace("_", "")) < _LEAST_MILLIAMPS_OF_A_SUPPLY:
        return f"{typed} mA is very little: write {typed}A for amps, or {typed}mA if you mean it"
    return None


def _warn_of_device(chain: Section, config: ChainConfig) -> None:
    bus = config.bus
    if isinstance(bus, SpiConfig) and bus.device.startswith(("/dev/tty", "/dev/serial")):
        chain.warn("spi", f"{bus.device} is a serial port: write serial in place of spi")
    elif isinstance(bus, SerialConfig) and bus.device.startswith("/dev/spidev"):
        chain.warn("serial", f"{bus.device} is an SPI device: write spi in place of serial")


def _warn_of_die_current(chain: Section, config: ChainConfig) -> None:
    """Warn about an improbable single value of `milliamps`. A list is taken to be deliberate."""
    typed, given = chain.typed("milliamps"), config.part.milliamps[0]
    if not typed or "," in typed:
        return
    part = PARTS[config.part.id]
    most = max(2 * sum(part.milliamps) / 3, *part.at_maximum().milliamps)
    if given > _MOST_MILLIAMPS_OF_AN_LED:
        fix = f"write `max_milliamps: {given:g}` to limit the chain"
    elif given > most:
        fix = f"write {given / 3:.3g} if you meant a whole LED, max_milliamps if you meant a limit"
    elif given < _LEAST_MILLIAMPS_OF_A_DIE and is_plain_number(typed):
        fix = f"write {given:g}A for amps"
    else:
        return
    each = ", ".join(f"{given:g}" for _ in part.die_milliamps)
    chain.warn(
        "milliamps",
        f"is the current of one colour of one LED, usually about {max(part.milliamps):g} mA: "
        f"{fix}, or [{each}] if each colour draws that",
    )


def warn_of_counts_as_ranges(
    segments: Sequence[SegmentConfig], plain: Mapping[str, Section], leds: int | None
) -> None:
    """Warn if a segment's `leds: 30` was probably meant as a length, and not as LED 30.

    `plain` holds the sections of the segments whose `leds` is a single number.
    """
    numbers = sorted(segment.ranges[0][0] for segment in segments if segment.id in plain)
    in_a_row = len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1
    if not numbers or numbers[0] == 1:
        return
    lengths = [x.ranges[0][0] if x.id in plain else len(indices(x.ranges)) for x in segments]
    if in_a_row and not (leds and 0 <= leds - sum(lengths) <= 1 and numbers[0] > 4):
        return  # consecutive numbers are single LEDs, unless as lengths they fill the chain
    all_fit = len(plain) == len(segments) and sum(lengths) <= (leds or ISELED_MAX_LEDS)
    if not all_fit and sum(lengths) != leds:
        return
    first = 1
    for segment, length in zip(segments, lengths, strict=True):
        if segment.id in plain:
            plain[segment.id].warn(
                "leds",
                f"means only LED {length}: write {first}-{first + length - 1} for {length} LEDs, "
                f"or {length}-{length} if you mean that one LED",
            )
        first += length


def why_password_is_doubtful(password: str | None) -> str | None:
    """Return a warning if a password starts or ends with a character that cannot be seen."""
    text = password or ""
    found = [
        f"{end} with {'a space' if letter.isspace() else 'an invisible character'}"
        for end, letter in (("starts", text[:1]), ("ends", text[-1:]))
        if letter.isspace() or not letter.isprintable()
    ]
    if not found:
        return None
    return (
        f"the password {' and '.join(found)}, which is sent as part of it: "
        "remove that, unless the broker's password has it too"
    )


def warn_of_broker_mistakes(mqtt: Section, config: MqttConfig) -> None:
    """Warn about a port that is usually for something else, and a space in a password file."""
    if config.password_file and (doubt := why_password_is_doubtful(config.password)):
        mqtt.warn("password_file", doubt)
    key = "port" if "port" in mqtt else "host"
    if config.port == _HOME_ASSISTANT_PORT:
        mqtt.warn(
            key, "8123 is the port of Home Assistant's web page: the MQTT port is usually 1883"
        )
    elif config.port == 8883 and not config.tls:
        mqtt.warn(key, "8883 is the usual port for TLS: add `tls: true`, or use port 1883")
    elif config.port == 1883 and config.tls:
        mqtt.warn(key, "1883 is the usual port without TLS: with TLS it is usually 8883")
