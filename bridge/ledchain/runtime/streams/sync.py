"""E1.31 synchronisation: holds a sender's universes back until their sync packet comes.

A universe names a sync address in each packet. It is held only once a sync packet has come for that
address, as many never reach a receiver: LedFx multicasts its own even when it unicasts the data.
When they have been missing for `e131.LOSS_SECONDS`, a universe with the force-synchronisation
option goes on without them, and any other stays as it is until they are back.
"""

import math
from typing import NamedTuple

from ledchain.runtime.streams.assembler import Assembler
from ledchain.wire.protocols import e131

# No network holds a packet back this long. After such a pause, any sequence number is accepted.
REORDER_SECONDS = 1.0


class _LastSync(NamedTuple):
    """A sync packet, and when it arrived."""

    packet: e131.Sync
    at: float


class _Held(NamedTuple):
    """A universe's data that waits for its sync packet."""

    offset: int
    data: bytes
    since: float  # when the universe began to wait
    until: float  # when it stops waiting


class Synchroniser:
    """Passes one sender's universes to its assembler, at once or on their sync packet."""

    def __init__(self, canvas: Assembler, component: bytes) -> None:
        self._assembler = canvas
        self._component = component
        self._sync_addresses: dict[int, int] = {}  # the sync address of each universe that has one
        self._last_syncs: dict[
            int, _LastSync
        ] = {}  # the last sync packet for each of those addresses
        self._held: dict[int, _Held] = {}  # by universe

    @property
    def addresses(self) -> set[int]:
        """The sync addresses that the sender's universes name."""
        return set(self._sync_addresses.values())

    @property
    def deadline(self) -> float:
        """The time at which to call `settle`."""
        return min((held.until for held in self._held.values()), default=math.inf)

    def take(self, packet: e131.Packet, offset: int, data: bytes, now: float) -> bool:
        """Show or hold a universe. Return False if it has waited so long that sync is lost."""
        universe = packet.universe
        if packet.sync_address != self._sync_addresses.get(universe, 0):
            self.forget(universe)
            if packet.sync_address:
                self._sync_addresses[universe] = packet.sync_address
        earlier = self._held.pop(universe, None)
        last_sync = self._last_syncs.get(packet.sync_address)
        until = last_sync.at + e131.LOSS_SECONDS if last_sync and packet.force_sync else math.inf
        if last_sync is None or now >= until:
            self._assembler.gather(offset, data, now)
            return True
        since = earlier.since if earlier else now
        self._held[universe] = _Held(offset, data, since, until)
        return now < since + e131.LOSS_SECONDS

    def sync(self, packet: e131.Sync, now: float) -> None:
        """Show the universes that wait for this packet."""
        universes = [
            universe for universe, named in self._sync_addresses.items() if named == packet.address
        ]
        if universes and self._accepts(packet, now):
            self._last_syncs[packet.address] = _LastSync(packet, now)
            self._show(universes)

    def settle(self, now: float) -> None:
        """Show the force-synchronised universes whose sync packets have timed out."""
        if due := [universe for universe, held in self._held.items() if now >= held.until]:
            self._show(due)

    def forget(self, universe: int) -> None:
        """Drop a universe's held data and its sync address."""
        self._held.pop(universe, None)
        if (address := self._sync_addresses.pop(universe, 0)) not in self._sync_addresses.values():
            self._last_syncs.pop(address, None)

    def _accepts(self, packet: e131.Sync, now: float) -> bool:
        """Whether to act on a sync packet: it is not late, nor from a competing source."""
        if not (last := self._last_syncs.get(packet.address)):
            return True
        if packet.component != last.packet.component:
            # Accept another source's sync, unless this sender sends its own: all of LedFx's
            # devices use one sync address, each at its own pace.
            return last.packet.component != self._component or now >= last.at + e131.LOSS_SECONDS
        paused = now - last.at > REORDER_SECONDS
        return paused or not e131.is_late(packet.sequence, last.packet.sequence)

    def _show(self, universes: list[int]) -> None:
        for universe in universes:
            if held := self._held.pop(universe, None):
                self._assembler.write(held.offset, held.data)
        self._assembler.show()
