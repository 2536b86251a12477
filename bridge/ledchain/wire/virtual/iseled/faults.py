"""Serves the `fault` request, which breaks or repairs a simulated ISELED chain."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from ledchain.light.arguments import Arguments, choice, number
from ledchain.util.errors import RefusedError
from ledchain.wire.virtual.iseled.clocks import Clocks
from ledchain.wire.virtual.iseled.leds import Leds

_DIES = ("red", "green", "blue")


class Chain(Protocol):
    """The parts of a simulated chain that faults change."""

    leds: Leds
    clocks: Clocks
    connected: int  # how many LEDs come before the first cut
    bit_error_rate: float

    def lose_power(self, first: int) -> None:
        """Reset the LEDs from index `first` on."""


def inject(chain: Chain, fault: str, arguments: Mapping[str, Any]) -> None:
    """Apply the named fault. Raises `RefusedError` for an unknown name or a bad argument."""
    apply, keys = _FAULTS[choice("fault", fault, _FAULTS)]
    apply(chain, Arguments(dict(arguments), keys))


def _whole(arguments: Arguments, key: str, low: int, high: int) -> int:
    value = number(key, arguments[key], low, high)
    if not value.is_integer():
        raise RefusedError(f"{key} must be a whole number")
    return int(value)


def _led(chain: Chain, arguments: Arguments) -> int:
    return _whole(arguments, "led", 1, len(chain.leds.address)) - 1


def _cut(chain: Chain, arguments: Arguments) -> None:
    after = _whole(arguments, "after", 0, len(chain.leds.address) - 1)
    chain.connected = min(chain.connected, after)
    chain.lose_power(after)


def _brown_out(chain: Chain, _: Arguments) -> None:
    chain.lose_power(0)


def _bit_errors(chain: Chain, arguments: Arguments) -> None:
    chain.bit_error_rate = number("rate", arguments["rate"], 0, 1)


def _break_die(chain: Chain, arguments: Arguments, *, is_open: bool) -> None:
    column = chain.leds.column_of(_DIES.index(choice("die", arguments["die"], _DIES)))
    die = _led(chain, arguments), column
    chain.leds.open[die], chain.leds.shorted[die] = is_open, not is_open


def _hot_led(chain: Chain, arguments: Arguments) -> None:
    celsius = number("celsius", arguments["celsius"], -40, 150)
    chain.leds.held_celsius[_led(chain, arguments)] = celsius


def _low_supply(chain: Chain, arguments: Arguments) -> None:
    # Lower still, the LED would lock itself out: that is `brown_out`.
    volts = number("volts", arguments["volts"], 3.4, 5.5)
    chain.leds.supply_volts[_led(chain, arguments)] = volts


def _slow_led(chain: Chain, arguments: Arguments) -> None:
    percent = number("percent", arguments["percent"], 0, 30)  # the sheets allow no more
    chain.clocks.set_speed(_led(chain, arguments), 1 - percent / 100)


def _damaged_memory(chain: Chain, arguments: Arguments) -> None:
    chain.leds.damaged_memory[_led(chain, arguments)] = True


def _repair(chain: Chain, _: Arguments) -> None:
    chain.connected, chain.bit_error_rate = len(chain.leds.address), 0.0
    chain.leds.mend()
    chain.clocks.mend()


_FAULTS: dict[str, tuple[Callable[[Chain, Arguments], None], tuple[str, ...]]] = {
    "cut": (_cut, ("after",)),
    "brown_out": (_brown_out, ()),
    "bit_errors": (_bit_errors, ("rate",)),
    "open_die": (lambda *given: _break_die(*given, is_open=True), ("led", "die")),
    "short_die": (lambda *given: _break_die(*given, is_open=False), ("led", "die")),
    "hot_led": (_hot_led, ("led", "celsius")),
    "low_supply": (_low_supply, ("led", "volts")),
    "slow_led": (_slow_led, ("led", "percent")),
    "damaged_memory": (_damaged_memory, ("led",)),
    "repair": (_repair, ()),
}
