"""Decides which sender controls a chain, and counts dropped packets. Callers pass in the time.

The highest priority wins, and on a tie the current sender stays. The frames of the others are
assembled too, so that the next one takes over without a gap.
"""

import ipaddress
import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache

from ledchain.config.model import RealtimeConfig
from ledchain.runtime.streams.senders import DdpSender, E131Sender, Sender
from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop

MAX_SENDERS = 8

Parsed = ddp.Packet | e131.Packet | e131.Sync | Drop


class Arbiter:
    """Tracks the senders of one chain. `holder` is the one whose frames are shown."""

    def __init__(self, config: RealtimeConfig) -> None:
        self.allowed = True
        self.holder: Sender | None = None
        self.dropped: Counter[Drop] = Counter()
        self._config = config
        self._size = 0
        self._ddp_start = config.ddp.start_channel - 1 if config.ddp else 0
        self._senders: list[Sender] = []

    @property
    def universes(self) -> range:
        """The E1.31 universes that carry the chain's pixels."""
        if not (config := self._config.e131):
            return range(0)
        end = config.universe + math.ceil((config.start_channel - 1 + self._size) / config.slots)
        return range(config.universe, min(end, e131.MAX_UNIVERSE + 1))

    @property
    def sync_addresses(self) -> set[int]:
        """The sync addresses that the senders name in their packets."""
        return {each for sender in self._e131_senders() for each in sender.synchroniser.addresses}

    @property
    def deadline(self) -> float:
        """The time at which to call `settle`, if no packet comes first."""
        times = [sender.deadline for sender in self._senders]
        if self.holder:
            times.append(self.holder.heard + self._config.timeout_seconds)
        return min(times, default=math.inf)

    def resize(self, leds: int) -> None:
        """Set the chain's length. A new length forgets all senders."""
        if 3 * leds != self._size:
            self._size = 3 * leds
            self.end()

    def end(self) -> None:
        """Forget all senders."""
        self._senders.clear()
        self.holder = None

    def wants(self, packet: Parsed) -> bool:
        """Whether the packet concerns this chain: false if all its pixels are for other LEDs."""
        if isinstance(packet, ddp.Packet):
            return not packet.data or packet.overlaps(self._size, self._ddp_start)
        return not isinstance(packet, e131.Packet) or packet.universe in self.universes

    def feed(
        self, packet: Parsed, address: str, port: int, now: float, *, shared: bool = False
    ) -> None:
        """Handle a packet. If it is `shared` with another chain, extra pixels are no error."""
        outcome: Sender | Drop | None = None
        if not (self.allowed and _is_allowed(address, self._config.allow)):
            if not isinstance(packet, e131.Sync) and (not shared or self.wants(packet)):
                outcome = Drop.REFUSED
        elif isinstance(packet, ddp.Packet):
            packet = replace(packet, offset=packet.offset - self._ddp_start)
            outcome = self._feed_ddp(packet, address, port, now)
            if not shared and (reason := self._why_out_of_range(packet)):
                self.dropped[reason] += 1
        elif isinstance(packet, e131.Packet):
            outcome = self._feed_e131(packet, address, now)
        elif isinstance(packet, e131.Sync):
            for sender in self._e131_senders():
                sender.synchroniser.sync(packet, now)
        else:
            outcome = packet
        self._choose_holder(now)
        if isinstance(outcome, Drop):
            self.dropped[outcome] += 1
        elif outcome and self.holder and outcome is not self.holder:
            self.dropped[Drop.REFUSED] += 1

    def settle(self, now: float) -> None:
        """Show frames whose wait is over, and forget senders that have timed out."""
        for sender in self._senders:
            sender.settle(now)
        self._choose_holder(now)

    def _feed_ddp(
        self, packet: ddp.Packet, address: str, port: int, now: float
    ) -> Sender | Drop | None:
        known = [s for s in self._senders if isinstance(s, DdpSender) and s.address == address]
        if packet.data:
            known = [each for each in known if each.output == packet.output]
        if not packet.overlaps(self._size):
            for each in known:
                each.overhear(packet, port, now)
            return None
        sender = next((each for each in known if each.sends_from(address, port)), None)
        if sender is None:
            sender = DdpSender(address, self._size, now, packet.output)
            if not self._admit(sender, now):
                return Drop.REFUSED
        return sender if sender.take(packet, port, now) else Drop.LATE

    def _why_out_of_range(self, packet: ddp.Packet) -> Drop | None:
        """Return the reason to count the packet if its data misses or overruns the chain."""
        if not packet.data:
            return None
        end = packet.offset + len(packet.data)
        return Drop.OVERSIZED if end > self._size else Drop.FOREIGN if end <= 0 else None

    def _feed_e131(self, packet: e131.Packet, address: str, now: float) -> Sender | Drop | None:
        config = self._config.e131
        if not config or packet.universe not in self.universes:
            return Drop.FOREIGN
        known = self._e131_senders()
        identity = (address, packet.component)
        sender = next((s for s in known if (s.address, s.component) == identity), None)
        if packet.terminated:
            if sender:
                sender.terminate(packet.universe)
                if not sender.sequences:
                    self._senders.remove(sender)
            return None
        if sender is None:
            sender = E131Sender(address, self._size, now, packet.component)
            if not self._admit(sender, now):
                return Drop.REFUSED
        offset = (packet.universe - config.universe) * config.slots - (config.start_channel - 1)
        return sender if sender.take(packet, offset, config.slots, now) else Drop.LATE

    def _e131_senders(self) -> list[E131Sender]:
        return [sender for sender in self._senders if isinstance(sender, E131Sender)]

    def _admit(self, sender: Sender, now: float) -> bool:
        """Add a sender, and return False if there are too many."""
        self._choose_holder(now)
        if len(self._senders) >= MAX_SENDERS:
            return False
        self._senders.append(sender)
        return True

    def _choose_holder(self, now: float) -> None:
        """Choose the holder, and forget senders that have timed out."""

        # A long timeout holds the last frame, but does not keep another sender waiting.
        def present(sender: Sender, limit_seconds: float = e131.LOSS_SECONDS) -> bool:
            return now < sender.heard + min(limit_seconds, self._config.timeout_seconds)

        ready = [s for s in self._senders if present(s) and s.assembler.shown is not None]
        if ready:
            self.holder = max(ready, key=lambda sender: (sender.priority, sender is self.holder))
        elif self.holder and not (self.holder in self._senders and present(self.holder, math.inf)):
            self.holder = None
        self._senders = [s for s in self._senders if present(s) or s is self.holder]


@lru_cache(maxsize=256)
def _is_allowed(address: str, allow: tuple[str, ...]) -> bool:
    sender = ipaddress.ip_address(address)
    return not allow or any(sender in ipaddress.ip_network(each, strict=False) for each in allow)
