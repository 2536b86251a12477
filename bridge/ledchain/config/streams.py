"""A chain's `realtime` section, and in it the table of pixel stream protocols.

A protocol is a parser and a row in `RealtimeConfig`. The row's class says how it addresses pixels:
by offset, with DDP's packets, or by universe, with E1.31's.
"""

import ipaddress
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self

from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import choice, flag, integer, number
from ledchain.config.settings import keys_of, read, setting
from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop
from ledchain.wire.protocols.ddp import parse as parse_ddp
from ledchain.wire.protocols.e131 import parse_any as parse_e131

LOOPBACK = "127.0.0.1"

_PIXELS = choice(("rgb", "rgbw"))

Parsed = ddp.Packet | e131.Packet | e131.Sync | Drop


def _parse_address(text: str) -> str:
    typed = text.strip().lower()
    try:
        return LOOPBACK if typed == "localhost" else str(ipaddress.ip_address(typed))
    except ValueError:
        raise ValueError("expected an address of this machine, or 0.0.0.0 for all") from None


def _parse_network(text: str) -> str:
    try:
        network = ipaddress.ip_network(text.strip(), strict=False)
    except ValueError:
        raise ValueError("expected addresses or networks, as in [192.0.2.0/24]") from None
    return str(network.network_address if network.num_addresses == 1 else network)


def _parse_slots(text: str) -> int:
    return int(choice(("510", "512"))(text))


def _port(default: int) -> Any:
    help = "chains [may share a port](streams.md#several-chains-from-one-sender)"
    return setting(default, integer(1, 65_535), help, usual="the protocol's")


@dataclass(frozen=True, kw_only=True)
class Listener:
    """Where a chain listens for one protocol."""

    shares_port: ClassVar[bool] = False  # with other programs on this machine
    hears_all: ClassVar[bool] = False  # it needs the packets for other chains on its port too

    protocol: str = ""
    bind: str = setting(
        LOOPBACK,
        _parse_address,
        "the address to listen on. Senders on other machines need `0.0.0.0` or one of this "
        "machine's addresses",
    )
    port: int = _port(0)
    start_channel: int = setting(
        1,
        integer(1, 2**32, "channels count from 1, three for each RGB pixel"),
        "the sender's channel that is the first LED's red. In `e131` it counts within the first "
        "universe",
    )

    @classmethod
    def read(cls, section: Section, protocol: str, port: int, pixels: str) -> Self:
        return read(section, cls, {"port": port}, protocol=protocol)

    def can_share_with(self, other: Self) -> bool:
        """Whether it can share its port with another chain's listener for the same protocol."""
        return self.bind == other.bind and self.start_channel != other.start_channel


@dataclass(frozen=True, kw_only=True)
class DdpConfig(Listener):
    """A listener for packets that each write bytes at an offset."""

    hears_all = True  # the packet for one chain may carry the push for all

    protocol: str = "ddp"
    port: int = _port(4048)


@dataclass(frozen=True, kw_only=True)
class E131Config(Listener):
    """A listener for packets that each carry a universe."""

    shares_port = True

    protocol: str = "e131"
    port: int = _port(5568)
    universe: int = setting(
        1, integer(1, e131.MAX_UNIVERSE), "the chain's first universe. It uses as many as it needs"
    )
    slots: int = setting(
        510,
        _parse_slots,
        "how many slots the sender fills in each universe: 510 or 512",
        usual="510; 512 for `rgbw`",
    )
    multicast: bool = setting(
        False,
        flag,
        "joins the universes' groups on the interface that `bind` names, which must then be given",
    )

    @classmethod
    def read(cls, section: Section, protocol: str, port: int, pixels: str) -> Self:
        slots = section.get("slots", _parse_slots, 512 // len(pixels) * len(pixels))
        why = "it counts from 1 within the first universe"
        section.get("start_channel", integer(1, slots, why), 1)
        config = read(section, cls, {"port": port, "slots": slots}, protocol=protocol)
        if config.multicast and ("bind" not in section or ":" in config.bind):
            problem = "multicast needs the IPv4 address of an interface, or 0.0.0.0"
            raise section.error("bind", problem)
        return config

    def can_share_with(self, other: Self) -> bool:
        # Chains on one address share a socket, and each multicast group has its own.
        return self.bind == other.bind or self.multicast or other.multicast


class StreamProtocol(NamedTuple):
    """A pixel stream protocol."""

    title: str
    parse: Callable[[bytes], Parsed | None]  # None for a packet that is ignored without a count
    listener: type[Listener]
    port: int


PROTOCOLS: dict[str, StreamProtocol] = {}
"""Each protocol by its key, as the rows of `RealtimeConfig` list them."""


def _protocol(key: str, *row: Any) -> Any:
    protocol = PROTOCOLS[key] = StreamProtocol(*row)
    return setting(
        None, None, f"listens for {protocol.title}, by default on port {protocol.port}", usual="off"
    )


@dataclass(frozen=True, kw_only=True)
class RealtimeConfig:
    """The pixel streams that a chain accepts."""

    ddp: DdpConfig | None = _protocol("ddp", "DDP", parse_ddp, DdpConfig, 4048)
    e131: E131Config | None = _protocol("e131", "E1.31", parse_e131, E131Config, 5568)
    allow: tuple[str, ...] = setting(
        (), None, "the addresses or networks that may send", usual="everyone"
    )
    timeout_seconds: float = setting(
        2.5, number(0.05, 86_400), "how long the sender may be silent before the lights come back"
    )
    gamma: Literal["srgb", "linear"] = setting(
        "srgb", choice(("srgb", "linear")), "what the senders' bytes mean"
    )
    pixels: Literal["rgb", "rgbw"] = setting(
        "rgb",
        _PIXELS,
        "`rgbw` if [each pixel has a white](streams.md#rgbw-pixels). A DDP packet's own type wins",
    )
    follow_light: bool = setting(
        False, flag, "each light's power and level dim its part of the stream, so off is dark"
    )

    @property
    def takes_white(self) -> bool:
        """Whether a sender can give RGBW pixels. A DDP packet says so itself."""
        return self.pixels == "rgbw" or self.ddp is not None

    @property
    def listeners(self) -> list[Listener]:
        """The protocols that are turned on."""
        return [listener for name in PROTOCOLS if (listener := getattr(self, name))]


def read_realtime(realtime: Section) -> RealtimeConfig:
    """Read the `realtime` section, which must turn on at least one protocol."""
    realtime.only(*keys_of(RealtimeConfig))
    listeners, pixels = {}, realtime.get("pixels", _PIXELS, RealtimeConfig.pixels)
    for name in filter(realtime.is_on, PROTOCOLS):
        row = PROTOCOLS[name]
        section = realtime.section(name).only(*keys_of(row.listener))
        listeners[name] = row.listener.read(section, name, row.port, pixels)
    if not listeners:
        needed = " or ".join(PROTOCOLS)
        raise realtime.error(None, f"needs {needed}, as in `ddp: {{bind: 0.0.0.0}}`")
    return read(
        realtime, RealtimeConfig, {}, allow=realtime.each("allow", _parse_network), **listeners
    )


def clash(one: Listener, other: Listener) -> bool:
    """Whether two listeners conflict: they use the same port and cannot share it."""
    wildcard = any(ipaddress.ip_address(x.bind).is_unspecified for x in (one, other))
    meet = one.port == other.port and (wildcard or one.bind == other.bind)
    return meet and not (one.protocol == other.protocol and one.can_share_with(other))
