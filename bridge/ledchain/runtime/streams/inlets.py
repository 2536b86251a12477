"""Passes each packet of one protocol to its sender, by offset or by universe."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from ledchain.config.streams import DdpConfig, E131Config, Listener
from ledchain.runtime.streams.senders import DdpSender, E131Sender, Sender
from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop

_MAX_SYNC_GROUPS = 16  # senders choose these groups, and each costs a socket


class Senders(Protocol):
    """What an inlet needs of its chain's arbiter."""

    leds: int
    channels: int
    senders: list[Sender]
    dropped: Counter[Drop]

    @property
    def size(self) -> int: ...

    def admit(self, sender: Sender, now: float) -> bool: ...


class Inlet(Protocol):
    """A chain's end of one protocol."""

    def wants(self, packet: Any) -> bool:
        """Whether the packet concerns this chain."""

    def feed(
        self, packet: Any, address: str, port: int, now: float, shared: bool
    ) -> Sender | Drop | None:
        """Handle a packet. Returns the sender that took its pixels, or why none did."""

    def groups(self) -> list[str] | None:
        """Return the multicast groups to join now, or None if it never joins any."""


class OffsetInlet:
    """Takes packets that each write bytes at an offset, as DDP's do."""

    def __init__(self, config: DdpConfig, chain: Senders) -> None:
        self._protocol, self._start, self._chain = config.protocol, config.start_channel - 1, chain

    def wants(self, packet: ddp.Packet) -> bool:
        return not packet.data or packet.overlaps(self._size(packet), self._start)

    def groups(self) -> None:
        return None

    def feed(
        self, packet: ddp.Packet, address: str, port: int, now: float, shared: bool
    ) -> Sender | Drop | None:
        chain, packet = self._chain, replace(packet, offset=packet.offset - self._start)
        end, size = packet.offset + len(packet.data), self._size(packet)
        if packet.data and not shared and not 0 < end <= size:
            chain.dropped[Drop.OVERSIZED if end > 0 else Drop.FOREIGN] += 1
        known = [
            x
            for x in chain.senders
            if isinstance(x, DdpSender)
            and (x.protocol, x.address) == (self._protocol, address)
            and (not packet.data or (x.output, x.size) == (packet.output, size))
        ]
        if not packet.overlaps(size):
            for each in known:
                each.overhear(packet, port, now)
            return None
        sender = next((each for each in known if each.sends_from(address, port)), None)
        if sender is None:
            sender = DdpSender(address, size, now, packet.output)
            sender.protocol = self._protocol
            if not chain.admit(sender, now):
                return Drop.REFUSED
        return sender if sender.take(packet, port, now) else Drop.LATE

    def _size(self, packet: ddp.Packet) -> int:
        return self._chain.leds * (packet.channels or self._chain.channels)


class UniverseInlet:
    """Takes packets that each carry a universe, and sync packets, as E1.31's do."""

    def __init__(self, config: E131Config, chain: Senders) -> None:
        self._config, self._chain = config, chain

    @property
    def universes(self) -> range:
        """The universes that carry the chain's pixels."""
        config = self._config
        count = math.ceil((config.start_channel - 1 + self._chain.size) / config.slots)
        return range(config.universe, min(config.universe + count, e131.MAX_UNIVERSE + 1))

    @property
    def sync_addresses(self) -> set[int]:
        """The sync addresses that the senders name in their packets."""
        return {each for sender in self._senders() for each in sender.synchroniser.addresses}

    def wants(self, packet: e131.Packet | e131.Sync) -> bool:
        return isinstance(packet, e131.Sync) or packet.universe in self.universes

    def groups(self) -> list[str] | None:
        if not self._config.multicast:
            return None
        universes = {*self.universes, *sorted(self.sync_addresses)[:_MAX_SYNC_GROUPS]}
        return [e131.multicast_group(universe) for universe in sorted(universes)]

    def feed(
        self, packet: e131.Packet | e131.Sync, address: str, port: int, now: float, shared: bool
    ) -> Sender | Drop | None:
        config, chain, known = self._config, self._chain, self._senders()
        if isinstance(packet, e131.Sync):
            for each in known:
                each.synchroniser.sync(packet, now)
            return None
        if packet.universe not in self.universes:
            return Drop.FOREIGN
        identity = (address, packet.component)
        sender = next((x for x in known if (x.address, x.component) == identity), None)
        if packet.terminated:
            if sender:
                sender.terminate(packet.universe)
                if not sender.sequences:
                    chain.senders.remove(sender)
            return None
        if sender is None:
            sender = E131Sender(address, chain.size, now, packet.component)
            sender.protocol = config.protocol
            if not chain.admit(sender, now):
                return Drop.REFUSED
        offset = (packet.universe - config.universe) * config.slots - (config.start_channel - 1)
        return sender if sender.take(packet, offset, config.slots, now) else Drop.LATE

    def _senders(self) -> list[E131Sender]:
        own = self._config.protocol
        return [x for x in self._chain.senders if isinstance(x, E131Sender) and x.protocol == own]


INLETS: dict[type[Listener], Callable[[Any, Senders], Inlet]] = {
    DdpConfig: OffsetInlet,
    E131Config: UniverseInlet,
}
