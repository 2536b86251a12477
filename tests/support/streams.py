"""Senders of pixel streams. Nothing that they send leaves the loopback interface."""

import socket
from contextlib import contextmanager
from unittest.mock import patch

import sacn
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from ledchain.runtime.streams.arbiter import Arbiter

LOOPBACK = "127.0.0.1"


def ddp_packet(data, offset=0, *, push=True, sequence=0, flags=0x40, data_type=0x0B, to=1):
    header = bytes([flags | push, sequence, data_type, to])
    return header + offset.to_bytes(4) + len(data).to_bytes(2) + bytes(data)


def e131_packet(data, universe=1, *, sender=1, **fields):
    """Built by sacn, which pads every universe to 512 slots."""
    packet = DataPacket((sender,) * 16, "test", universe, tuple(data), **fields)
    return bytes(packet.getBytes())


def sync_packet(address, *, sender=1, sequence=0):
    return bytes(SyncPacket((sender,) * 16, address, sequence).getBytes())


class SteppedArbiter:
    """An arbiter with a clock that the test moves. `seen` lists every change of what shows."""

    def __init__(self, config, leds):
        self.arbiter = Arbiter(config)
        self.arbiter.resize(leds)
        self.now = 100.0
        self.seen = []

    @property
    def dropped(self):
        return {drop.value: count for drop, count in self.arbiter.dropped.items()}

    def feed(self, packet, address=LOOPBACK, port=5000):
        self.arbiter.feed(packet, address, port, self.now)
        self._look()

    def wait(self, seconds):
        """Wakes the arbiter only when it has asked for that."""
        end = self.now + seconds
        while (deadline := self.arbiter.deadline) <= end:
            self.arbiter.settle(deadline)
            self._look()
        self.now = end

    def describe(self, frame):
        return frame

    def _look(self):
        holder = self.arbiter.holder
        showing = self.describe(holder.assembler.shown) if holder else None
        if showing != (self.seen[-1] if self.seen else None):
            self.seen.append(showing)


def _multicast_on_loopback(opened):
    opened.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(LOOPBACK))


@contextmanager
def udp_sender(port, address=LOOPBACK):
    """Gives `send(*datagrams, to=…)`. `address` is the sender's own, anywhere in 127.0.0.0/8."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as opened:
        opened.bind((address, 0))
        _multicast_on_loopback(opened)

        def send(*datagrams, to=LOOPBACK):
            for datagram in datagrams:
                opened.sendto(datagram, (to, port))

        yield send


@contextmanager
def sacn_sender(port, universes, *, multicast=False, priority=100):
    """The sacn library's sender, running. It knows only the standard port, hence the patch."""
    with patch("sacn.sending.sender_socket_udp.DEFAULT_PORT", port):
        sender = sacn.sACNsender(bind_address=LOOPBACK, bind_port=0, universeDiscovery=False)
        _multicast_on_loopback(sender._sender_handler.socket._socket)
        for universe in universes:
            sender.activate_output(universe)
            output = sender[universe]
            output.destination, output.multicast, output.priority = LOOPBACK, multicast, priority
        sender.start()
        try:
            yield sender
        finally:
            sender.stop()
