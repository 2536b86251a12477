"""Warnings about settings that are accepted, but lie outside the part's datasheet."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ledchain.config.model import ChainConfig, SpiConfig, VirtualConfig
from ledchain.light.optics import Optics
from ledchain.parts import PARTS, Protocol, Pulses
from ledchain.wire.protocols.dividers import PI_SOURCE_HZ, divided_hz
from ledchain.wire.protocols.iseled.rates import lowest_speed_hz, samples_per_bit
from ledchain.wire.protocols.one_wire import pulses_at

_SPEED_STEP_HZ = 10_000


class Excess(NamedTuple):
    """A warning about a setting beyond a datasheet limit, and how to fix it."""

    text: str
    fix: str


def excesses(chain: ChainConfig, sources_hz: Mapping[str, int] = PI_SOURCE_HZ) -> Iterator[Excess]:
    """Yield each setting of the chain that lies outside its part's datasheet.

    `sources_hz` maps each machine to consider to the source clock of its SPI controller.
    """
    part = chain.part
    if part.protocol is Protocol.ISELED and isinstance(chain.bus, SpiConfig | VirtualConfig):
        yield from _bit_width(chain, chain.bus, sources_hz)
    if part.pulses and isinstance(chain.bus, SpiConfig | VirtualConfig):
        yield from _pulse_widths(chain, part.pulses, chain.bus, sources_hz)
    if part.volts and not part.volts[0] <= chain.volts <= part.volts[1]:
        low, high = part.volts
        allowed = f"{low:g} to {high:g} V" if low else f"at most {high:g} V"
        yield Excess(
            f"volts is {chain.volts:g}, and {part.id} takes {allowed}",
            f"feed the LEDs with {part.usual_volts:g} V, and give the voltage that reaches them",
        )
    if part.max_celsius and chain.iseled.max_celsius > part.max_celsius:
        yield Excess(
            f"max_celsius is {chain.iseled.max_celsius:g}, "
            f"and {part.id} may run at up to {part.max_celsius:g} °C",
            "lower max_celsius",
        )
    if rated := part.rated_total_milliamps:
        total = float(Optics(part, chain.white_balance).balance @ PARTS[part.id].milliamps)
        if total > rated:
            yield Excess(
                f"with this white_balance an LED draws {total:.1f} mA at full white, "
                f"and {part.id} is rated for {rated:g} mA",
                "lower the factors a little",
            )
    if chain.currents == "maximum" and not part.maximum_milliamps:
        yield Excess(
            f"no maximum current is known for the dies of {part.id}, "
            "so the limit counts with their usual one",
            "give measured milliamps, or leave the supply a margin",
        )


def _pulse_widths(
    chain: ChainConfig,
    pulses: Pulses,
    bus: SpiConfig | VirtualConfig,
    sources_hz: Mapping[str, int],
) -> Iterator[Excess]:
    """Warn if the SPI clock makes a one-wire pulse too short or too long on any machine."""
    sources = sources_hz if isinstance(bus, SpiConfig) else {}

    def first_excess(speed_hz: int) -> str | None:
        rates = {f" on a {name}": divided_hz(hz, speed_hz) for name, hz in sources.items()}
        for where, clocked_hz in (rates or {"": speed_hz}).items():
            for name, ns, shortest_ns, longest_ns in pulses_at(pulses, clocked_hz):
                if not shortest_ns <= round(ns, 6) <= longest_ns:
                    allowed = f"{chain.part.id} takes {shortest_ns} to {longest_ns} ns"
                    return f"at speed_hz {speed_hz} {name} lasts {ns:.0f} ns{where}, and {allowed}"
        return None

    if text := first_excess(bus.speed_hz):
        # An unusual core clock may need another speed than the usual one.
        usual_hz = chain.part.default_speed_hz
        speeds = range(usual_hz, chain.part.max_speed_hz, _SPEED_STEP_HZ)
        good_hz = next((hz for hz in speeds if not first_excess(hz)), None)
        yield Excess(text, f"set speed_hz to {good_hz}" if good_hz else "raise the core clock")


def _bit_width(
    chain: ChainConfig, bus: SpiConfig | VirtualConfig, sources_hz: Mapping[str, int]
) -> Iterator[Excess]:
    """Warn if the SPI clock makes an ISELED bit too long on any machine."""
    shortest_ns, longest_ns = chain.part.bit_ns
    # A command that is answered goes out at the sample rate, with each bit repeated.
    repeats = {1, samples_per_bit(bus.speed_hz, longest_ns * 1e-9) if bus.readback else 1}
    widths = {"": 1e9 / bus.speed_hz}
    for name, source_hz in sources_hz.items() if isinstance(bus, SpiConfig) else ():
        widths[f" on a {name}"] = max(
            1e9 * n / divided_hz(source_hz, n * bus.speed_hz) for n in repeats
        )
    where = max(widths, key=widths.__getitem__)
    if round(widths[where]) > longest_ns:
        yield Excess(
            f"at speed_hz {bus.speed_hz} a bit lasts {widths[where]:.0f} ns{where}, "
            f"and {chain.part.id} takes {shortest_ns} to {longest_ns} ns",
            f"set speed_hz to {lowest_speed_hz(longest_ns * 1e-9)} or more",
        )
