"""Reads a chain's `realtime` section: where it listens for DDP and E1.31 pixel streams."""

import ipaddress
from typing import Literal, get_args

from ledchain.config.model import DdpConfig, E131Config, RealtimeConfig
from ledchain.config.parsing.section import Section, choice, flag, integer, number
from ledchain.wire.protocols.e131 import MAX_UNIVERSE

LOOPBACK = "127.0.0.1"

Listener = DdpConfig | E131Config
_PORT = integer(1, 65_535)
_DDP_CHANNEL = integer(1, 2**32, "channels count from 1, three for each LED")


def read_realtime(realtime: Section) -> RealtimeConfig:
    """Read the `realtime` section, which must turn on `ddp`, `e131` or both."""
    realtime.only("ddp", "e131", "allow", "timeout_seconds", "gamma", "follow_light")
    if not realtime.is_on("ddp") and not realtime.is_on("e131"):
        raise realtime.error(None, "needs ddp or e131, as in `ddp: {bind: 0.0.0.0}`")
    default = RealtimeConfig()
    gamma = choice(get_args(Literal["srgb", "linear"]))
    return RealtimeConfig(
        ddp=_read_ddp(realtime.section("ddp")) if realtime.is_on("ddp") else None,
        e131=_read_e131(realtime.section("e131")) if realtime.is_on("e131") else None,
        allow=realtime.each("allow", _parse_network),
        timeout_seconds=realtime.get(
            "timeout_seconds", number(0.05, 86_400), default.timeout_seconds
        ),
        gamma=realtime.get("gamma", gamma, default.gamma),
        follow_light=realtime.get("follow_light", flag, default.follow_light),
    )


def _read_ddp(ddp: Section) -> DdpConfig:
    ddp.only("bind", "port", "start_channel")
    return DdpConfig(
        bind=ddp.get("bind", _parse_address, LOOPBACK),
        port=ddp.get("port", _PORT, DdpConfig.port),
        start_channel=ddp.get("start_channel", _DDP_CHANNEL, DdpConfig.start_channel),
    )


def _read_e131(e131: Section) -> E131Config:
    e131.only("bind", "port", "universe", "slots", "multicast", "start_channel")
    slots = int(e131.get("slots", choice(("510", "512")), E131Config.slots))
    channel = integer(1, slots, "it counts from 1 within the first universe")
    config = E131Config(
        bind=e131.get("bind", _parse_address, LOOPBACK),
        port=e131.get("port", _PORT, E131Config.port),
        universe=e131.get("universe", integer(1, MAX_UNIVERSE), E131Config.universe),
        slots=slots,
        multicast=e131.get("multicast", flag, E131Config.multicast),
        start_channel=e131.get("start_channel", channel, E131Config.start_channel),
    )
    if config.multicast and ("bind" not in e131 or ":" in config.bind):
        raise e131.error("bind", "multicast needs the IPv4 address of an interface, or 0.0.0.0")
    return config


def clash(one: Listener, other: Listener) -> bool:
    """Whether two listeners conflict: they use the same port and cannot share it."""
    if one.port != other.port:
        return False
    wildcard = any(ipaddress.ip_address(x.bind).is_unspecified for x in (one, other))
    if isinstance(one, E131Config) and isinstance(other, E131Config):
        # Chains on one address share a socket, and each multicast group has its own.
        return wildcard and one.bind != other.bind and not (one.multicast or other.multicast)
    if isinstance(one, DdpConfig) and isinstance(other, DdpConfig) and one.bind == other.bind:
        return one.start_channel == other.start_channel  # else each takes its part of one stream
    return wildcard or one.bind == other.bind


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
