"""Tracks each DDP or E1.31 sender: its sequence numbers, and the frame that it is sending."""

from ledchain.runtime.streams.assembler import Assembler
from ledchain.runtime.streams.sync import REORDER_SECONDS, Synchroniser
from ledchain.wire.protocols import ddp, e131

LOSS_SECONDS = e131.LOSS_SECONDS
"""How long any sender may be silent before another takes over."""

# With only 15 numbers, a packet further behind than this is taken to be ahead.
_DDP_LATE_WINDOW = 4


class Sender:
    """A program or device that streams to a chain."""

    protocol = ""

    def __init__(self, address: str, size: int, now: float) -> None:
        self.address = address
        self.size = size  # of its frames, in bytes
        self.assembler = Assembler(size)
        self.priority = e131.DEFAULT_PRIORITY
        self.heard = now

    @property
    def deadline(self) -> float:
        """The time at which to call `settle`."""
        return self.assembler.deadline

    def settle(self, now: float) -> None:
        """Show the unfinished frame if its deadline has passed."""
        self.assembler.settle(now)


class DdpSender(Sender):
    """A DDP sender. Its packets' offsets count from the chain's start, so they may be negative."""

    protocol = "ddp"

    def __init__(
        self, address: str, size: int, now: float, output: int = ddp.DEFAULT_OUTPUT
    ) -> None:
        super().__init__(address, size, now)
        self.output = output
        if output != ddp.DEFAULT_OUTPUT:
            self.priority -= 1  # if a host feeds several outputs, the default one wins
        self._port: int | None = None
        self._port_since = now
        self._first_offset = 0  # of the first packet from that port
        self._keeps_port = False
        self._previous: ddp.Packet | None = None
        self._pushes_at: int | None = None  # the offset of the piece that carries its push
        self._pushes_every_piece = False
        self._sequence = 0
        self._steps_in_frame = 0  # how far the sequence has moved since a frame was shown

    def sends_from(self, address: str, port: int) -> bool:
        """Whether data from this address and port belongs to this sender.

        Ports tell two programs on one host apart, but WLED takes a new one for each frame, and a
        script may for each packet.
        """
        return address == self.address and (port == self._port or not self._keeps_port)

    def take(self, packet: ddp.Packet, port: int, now: float) -> bool:
        """Handle a packet that has pixels for the chain. Return False if it is late."""
        if port != self._port:
            self._port, self._port_since, self._first_offset = port, now, packet.offset
            self._keeps_port, self._sequence = False, 0
        elif packet.offset == self._first_offset or now - self._port_since > REORDER_SECONDS:
            self._keeps_port = True
        if not self._apply(packet, now):
            return False
        self.heard = now
        return True

    def overhear(self, packet: ddp.Packet, port: int, now: float) -> None:
        """Handle a packet from the same host that has no pixels for the chain, but may push."""
        if port == self._port:
            if self._apply(packet, now) and not packet.data:
                self.heard = now
        elif packet.push and (self._pushes_at is None or not self._keeps_port):
            # xLights pushes all its controllers at once, from a port of its own.
            self.assembler.push()
            self._steps_in_frame = 0

    def _apply(self, packet: ddp.Packet, now: float) -> bool:
        """Write the packet's pixels and act on its push flag. Return False if it is late."""
        if now - self.heard > REORDER_SECONDS:
            self._sequence = 0
        if not self._in_sequence(packet.sequence):
            return False
        self._learn_pushes(packet)
        shown = self.assembler.shown
        if packet.overlaps(self.size):
            write = self.assembler.gather if self._pushes_every_piece else self.assembler.hold
            write(packet.offset, packet.data, now)
        if packet.push and not self._pushes_every_piece:
            self.assembler.push()
        if self.assembler.shown is not shown:
            self._steps_in_frame = 0
        return True

    def _learn_pushes(self, packet: ddp.Packet) -> None:
        """Record which piece carries the push flag, and whether every piece does."""
        previous, self._previous = self._previous, packet
        if not packet.push:
            self._pushes_every_piece = False
            if packet.offset == self._pushes_at:
                self._pushes_at = None
            return
        self._pushes_at = packet.offset
        if previous and previous.push and previous.sequence == packet.sequence:
            # OpenRGB sets the flag on every packet of a frame, so it marks no frame's end.
            step = packet.offset - previous.offset
            self._pushes_every_piece |= step == len(previous.data) == ddp.FULL_PACKET_BYTES

    def _in_sequence(self, sequence: int) -> bool:
        """Track the sequence number. Return False for a packet of a frame already shown."""
        steps = 1
        if sequence and self._sequence:
            behind = (self._sequence - sequence) % ddp.SEQUENCES
            if 0 < behind <= _DDP_LATE_WINDOW:
                return behind < self._steps_in_frame  # overtaken, but its frame is still open
            steps = -behind % ddp.SEQUENCES
        self._steps_in_frame += steps
        self._sequence = sequence
        return True


class E131Sender(Sender):
    """An E1.31 source, with all its universes."""

    protocol = "e131"

    def __init__(self, address: str, size: int, now: float, component: bytes) -> None:
        super().__init__(address, size, now)
        self.component = component
        self.sequences: dict[int, int | None] = {}  # of the universes that it has not terminated
        self.synchroniser = Synchroniser(self.assembler, component)

    @property
    def deadline(self) -> float:
        return min(super().deadline, self.synchroniser.deadline)

    def settle(self, now: float) -> None:
        super().settle(now)
        self.synchroniser.settle(now)

    def take(self, packet: e131.Packet, offset: int, slots: int, now: float) -> bool:
        """Handle a universe's data. Return False if the packet is late or sync has been lost."""
        if now - self.heard > REORDER_SECONDS:
            self.sequences = dict.fromkeys(self.sequences)
        previous = self.sequences.get(packet.universe)
        if previous is not None and e131.is_late(packet.sequence, previous):
            return False
        self.sequences[packet.universe] = packet.sequence
        self.priority, self.heard = packet.priority, now
        return self.synchroniser.take(packet, offset, packet.slots[:slots], now)

    def terminate(self, universe: int) -> None:
        """Forget a universe that the source has stopped sending."""
        self.sequences.pop(universe, None)
        self.synchroniser.forget(universe)
