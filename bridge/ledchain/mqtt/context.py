"""The context that request handlers get, and parsers for the arguments that they share."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from ledchain.config.parsing.ranges import parse_ranges
from ledchain.light.arguments import Arguments, choice, parsed
from ledchain.light.commands.parsing import read_look
from ledchain.light.gamut import FULL_COLOR, Gamut
from ledchain.light.state import Command
from ledchain.mqtt.payloads import Json, reported_state
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon
from ledchain.util.errors import RefusedError

_LEASE_SECONDS, _LONGEST_LEASE_SECONDS = 10, 60


@dataclass(frozen=True)
class Context:
    """The daemon that a request handler acts on, and the callbacks that publish its changes."""

    daemon: Daemon
    light_changed: Callable[[str], None]
    config_changed: Callable[[], None]
    lease_preview: Callable[[str, float], None]

    def light(self, arguments: Arguments) -> tuple[str, Chain]:
        """Return the id of the light that `light` names, and its chain (a zone's first chain)."""
        light_id = choice("light", arguments["light"], self.daemon.index.ids)
        return light_id, self.daemon.index.chains(light_id)[0]

    def presets(self, light_id: str) -> Collection[str]:
        return self.daemon.operations.presets.of(light_id).keys()

    def gamut(self, light_id: str) -> Gamut:
        return self.daemon.index.light(light_id).gamut

    def chain(self, chain_id: object) -> Chain:
        if chain_id is None:
            raise RefusedError("chain is missing")
        return self.daemon.chains[choice("chain", chain_id, self.daemon.chains)]

    def command(self, light_id: str, command: Command, flash_seconds: float | None) -> None:
        """Carry out a command or a flash, and report the light's state."""
        if flash_seconds is None:
            self.daemon.operations.command(light_id, command)
        else:
            self.daemon.operations.flash(light_id, command, flash_seconds)
        self.light_changed(light_id)

    def state(self, light_id: str) -> Json:
        return reported_state(self.daemon, light_id)


def lit_look(
    arguments: Arguments, chain: Chain, presets: Collection[str] = (), gamut: Gamut = FULL_COLOR
) -> Command:
    """Parse a look, refusing black and brightness 0."""
    look = read_look(arguments, chain.optics, presets, gamut)
    if look.power == "off":
        raise RefusedError("brightness 0 and black show nothing: turn the light off instead")
    return look


def lease_seconds(arguments: Arguments) -> float:
    """Parse `seconds` for something that ends unless the client renews it, such as a preview."""
    return arguments.seconds(_LEASE_SECONDS, _LONGEST_LEASE_SECONDS)


def read_ranges(value: object, leds: int) -> tuple[tuple[int, int], ...]:
    return parsed("leds", value, partial(parse_ranges, leds=leds))
