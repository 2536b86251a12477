"""Reads a chain's `ddp` bus, and checks it against the config's other chains."""

import ipaddress
from collections.abc import Iterable
from contextlib import suppress

from ledchain.config.model import ChainConfig, DdpBusConfig
from ledchain.config.parsing.node import parse_node
from ledchain.config.parsing.section import Section
from ledchain.config.sections.keys import DDP_HINTS
from ledchain.config.settings import keys_of, read
from ledchain.parts import Part, Protocol


def why_not_over_ddp(part: Part) -> str | None:
    """Return an error message if DDP cannot carry the part's levels."""
    as_rgb = "If the LEDs are on another bridge, give ws2812b as the part here, with their currents"
    if part.protocol is Protocol.ISELED:
        return f"WLED does not speak ISELED, and DDP carries none of its replies: use spi. {as_rgb}"
    if len(part.whites) > 1:
        return f"DDP has one white channel, so it cannot mix warm and cold white: use spi. {as_rgb}"
    return None


def read_ddp(chain: Section, part: Part) -> DdpBusConfig:
    """Read the chain's `ddp` section."""
    section = chain.section("ddp", "host").only(*keys_of(DdpBusConfig), hints=DDP_HINTS)
    if problem := why_not_over_ddp(part):
        raise chain.error("ddp", problem)
    host, port = section.need("host", parse_node, "wled-garden.local")
    node = read(section, DdpBusConfig, {"port": port or DdpBusConfig.port}, host=host)
    if port and port != node.port:
        raise section.error("port", "host gives another: keep one of them")
    channels = node.channels(part)
    if into := (node.start_channel - 1) % channels:  # WLED would round it down
        before = node.start_channel - into
        raise section.error(
            "start_channel",
            f"is inside an LED, as each takes {channels} channels: the nearest start at {before} "
            f"and {before + channels}. The board's LED n starts at {channels} × (n - 1) + 1",
        )
    return node


def leds_on_node(chain: ChainConfig, node: DdpBusConfig) -> range:
    """Return the LEDs of `node` that a chain covers, from 0, as WLED counts them."""
    bus = chain.bus
    if not isinstance(bus, DdpBusConfig) or _place(bus) != _place(node):
        return range(0)
    first = (bus.start_channel - 1) // bus.channels(chain.part)
    return range(first, first + (chain.leds or 0))


def free_channel(chains: Iterable[ChainConfig], node: DdpBusConfig, part: Part) -> int:
    """Return the `start_channel` that puts a part behind all these chains' LEDs on the node."""
    return max((leds_on_node(x, node).stop for x in chains), default=0) * node.channels(part) + 1


def check_node(chain: ChainConfig, earlier: list[ChainConfig], section: Section) -> None:
    """Refuse a chain that overlaps an earlier one on its node, or would receive its own frames."""
    if not isinstance(node := chain.bus, DdpBusConfig):
        return
    own = leds_on_node(chain, node)
    for other in earlier:
        taken = leds_on_node(other, node)
        if max(own.start, taken.start) < min(own.stop, taken.stop):
            raise section.section("ddp", "host").error(
                "start_channel",
                f"chain {other.id} has LEDs {taken.start + 1}-{taken.stop} of {node.host}, and "
                f"this one would have {own.start + 1}-{own.stop}: the first free start_channel "
                f"after them is {free_channel(earlier, node, chain.part)}",
            )
    listener = chain.realtime.ddp if chain.realtime else None
    if listener and listener.port == node.port and _reaches(node.host, listener.bind):
        raise section.error("ddp", "the chain would receive its own frames: change one port")


def _place(node: DdpBusConfig) -> tuple[str, int]:
    return node.host.rstrip("."), node.port


def _reaches(host: str, bind: str) -> bool:
    """Whether a host is known, without a lookup, to be an address that `bind` listens on."""
    with suppress(ValueError):
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
        bound = ipaddress.ip_address(bind)
        return address == bound or (address.is_loopback and bound.is_unspecified)
    return False
