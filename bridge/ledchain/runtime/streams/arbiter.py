"""Decides which sender controls a chain, and counts dropped packets. Callers pass in the time.

The highest priority wins, and on a tie the current sender stays. The frames of the others are
assembled too, so that the next one takes over without a gap.
"""

import ipaddress
import math
from collections import Counter
from functools import lru_cache

from ledchain.config.streams import Parsed, RealtimeConfig
from ledchain.runtime.streams.inlets import INLETS
from ledchain.runtime.streams.senders import LOSS_SECONDS, Sender
from ledchain.wire.protocols.datagram import Drop

MAX_SENDERS = 8


class Arbiter:
    """Tracks the senders of one chain. `holder` is the one whose frames are shown."""

    def __init__(self, config: RealtimeConfig) -> None:
        self.allowed = True
        self.holder: Sender | None = None
        self.dropped: Counter[Drop] = Counter()
        self.leds = 0
        self.channels = len(config.pixels)  # of a pixel, unless its packet says otherwise
        self.senders: list[Sender] = []
        self.inlets = {x.protocol: INLETS[type(x)](x, self) for x in config.listeners}
        self._config = config

    @property
    def size(self) -> int:
        """The bytes of a frame whose packets do not say what their pixels are."""
        return self.leds * self.channels

    @property
    def deadline(self) -> float:
        """The time at which to call `settle`, if no packet comes first."""
        times = [sender.deadline for sender in self.senders]
        if self.holder:
            times.append(self.holder.heard + self._config.timeout_seconds)
        return min(times, default=math.inf)

    def resize(self, leds: int) -> None:
        """Set the chain's length. A new length forgets all senders."""
        if leds != self.leds:
            self.leds = leds
            self.end()

    def end(self) -> None:
        """Forget all senders."""
        self.senders.clear()
        self.holder = None

    def wants(self, packet: Parsed) -> bool:
        """Whether the packet concerns this chain: false if all its pixels are for other LEDs."""
        if isinstance(packet, Drop):
            return True
        return packet.protocol in self.inlets and self.inlets[packet.protocol].wants(packet)

    def feed(
        self, packet: Parsed, address: str, port: int, now: float, *, shared: bool = False
    ) -> None:
        """Handle a packet. If it is `shared` with another chain, extra pixels are no error."""
        outcome: Sender | Drop | None = None
        if not (self.allowed and _is_allowed(address, self._config.allow)):
            if getattr(packet, "is_counted", True) and (not shared or self.wants(packet)):
                outcome = Drop.REFUSED
        elif isinstance(packet, Drop):
            outcome = packet
        elif inlet := self.inlets.get(packet.protocol):
            outcome = inlet.feed(packet, address, port, now, shared)
        else:
            outcome = Drop.FOREIGN
        self._choose_holder(now)
        if isinstance(outcome, Drop):
            self.dropped[outcome] += 1
        elif outcome and self.holder and outcome is not self.holder:
            self.dropped[Drop.REFUSED] += 1

    def settle(self, now: float) -> None:
        """Show frames whose wait is over, and forget senders that have timed out."""
        for sender in self.senders:
            sender.settle(now)
        self._choose_holder(now)

    def admit(self, sender: Sender, now: float) -> bool:
        """Add a sender, and return False if there are too many."""
        self._choose_holder(now)
        if len(self.senders) >= MAX_SENDERS:
            return False
        self.senders.append(sender)
        return True

    def _choose_holder(self, now: float) -> None:
        """Choose the holder, and forget senders that have timed out."""

        # A long timeout holds the last frame, but does not keep another sender waiting.
        def present(sender: Sender, limit_seconds: float = LOSS_SECONDS) -> bool:
            return now < sender.heard + min(limit_seconds, self._config.timeout_seconds)

        ready = [s for s in self.senders if present(s) and s.assembler.shown is not None]
        if ready:
            self.holder = max(ready, key=lambda sender: (sender.priority, sender is self.holder))
        elif self.holder and not (self.holder in self.senders and present(self.holder, math.inf)):
            self.holder = None
        self.senders = [s for s in self.senders if present(s) or s is self.holder]


@lru_cache(maxsize=256)
def _is_allowed(address: str, allow: tuple[str, ...]) -> bool:
    sender = ipaddress.ip_address(address)
    return not allow or any(sender in ipaddress.ip_network(each, strict=False) for each in allow)
