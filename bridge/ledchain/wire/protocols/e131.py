"""Parses ANSI E1.31 (sACN), which carries DMX universes over UDP.

A data packet has three nested layers with fields at fixed offsets, and ends in a start code and up
to 512 slots. A sync packet tells receivers to show the universes that named its address.
"""

import struct
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

from ledchain.wire.protocols.datagram import Drop

MAX_UNIVERSE = 63_999
LOSS_SECONDS = 2.5
DEFAULT_PRIORITY = 100
_MAX_PRIORITY = 200
_MAX_SLOTS = 512
_LATE_WINDOW = 20

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
_ROOT = struct.Struct("!18xI16s")  # vector, the sender's component id
_ROOT_DATA = 4
_ROOT_EXTENDED = 8
# Framing layer: vector, priority, sync address, sequence, options, universe.
# DMP layer: vector, address type, count of values, start code.
_DATA = struct.Struct("!40xI64xBHBBH2xBB4xHB")
_DATA_VECTORS = (2, 2, 0xA1)
_PREVIEW = 0x80
_TERMINATED = 0x40
_FORCE_SYNC = 0x20
_LEVELS_START_CODE = 0
_SYNC = struct.Struct("!40xIBH")  # framing layer: vector, sequence, sync address
_SYNC_VECTOR = 1


@dataclass(frozen=True, slots=True)
class Packet:
    """An E1.31 data packet: the levels of one universe."""

    component: bytes
    priority: int
    sequence: int
    universe: int
    terminated: bool
    slots: bytes
    sync_address: int = 0  # 0: not synchronised
    force_sync: bool = False  # whether to go on when sync packets stop, rather than freeze
    protocol: str = "e131"


@dataclass(frozen=True, slots=True)
class Sync:
    """A synchronisation packet."""

    is_counted: ClassVar[bool] = False  # as a dropped packet, if its sender is not allowed

    component: bytes
    sequence: int
    address: int
    protocol: str = "e131"


def parse_any(datagram: bytes) -> Packet | Sync | Drop | None:
    """Parse a data packet or a sync packet. None for a discovery packet."""
    return parse(datagram) or parse_sync(datagram)


def parse(datagram: bytes) -> Packet | Drop | None:
    """Parse a data packet, or return why it is dropped. None for discovery and sync packets."""
    if not _PREAMBLE.startswith(datagram[: len(_PREAMBLE)]):
        return Drop.FOREIGN
    if len(datagram) < _ROOT.size:
        return Drop.SHORT
    root_vector, component = _ROOT.unpack_from(datagram)
    if root_vector != _ROOT_DATA:
        return None if root_vector == _ROOT_EXTENDED else Drop.FOREIGN
    if len(datagram) < _DATA.size:
        return Drop.SHORT
    vector, priority, sync_address, sequence, options, universe, *dmp = _DATA.unpack_from(datagram)
    dmp_vector, address_type, values, start_code = dmp
    if (vector, dmp_vector, address_type) != _DATA_VECTORS or not 1 <= universe <= MAX_UNIVERSE:
        return Drop.FOREIGN
    count = values - 1
    if count > _MAX_SLOTS:
        return Drop.OVERSIZED
    slots = datagram[_DATA.size : _DATA.size + count]
    if len(slots) != count:
        return Drop.SHORT
    if options & _PREVIEW or start_code != _LEVELS_START_CODE:
        return Drop.FOREIGN
    return Packet(
        component,
        min(priority, _MAX_PRIORITY),
        sequence,
        universe,
        bool(options & _TERMINATED),
        slots,
        sync_address if sync_address <= MAX_UNIVERSE else 0,
        bool(options & _FORCE_SYNC),
    )


def parse_sync(datagram: bytes) -> Sync | None:
    """Parse a synchronisation packet. Returns None for anything else."""
    if len(datagram) < _SYNC.size or not datagram.startswith(_PREAMBLE):
        return None
    root_vector, component = _ROOT.unpack_from(datagram)
    vector, sequence, address = _SYNC.unpack_from(datagram)
    if (root_vector, vector) != (_ROOT_EXTENDED, _SYNC_VECTOR) or not 1 <= address <= MAX_UNIVERSE:
        return None
    return Sync(component, sequence, address)


def is_late(sequence: int, previous: int) -> bool:
    """Whether a packet is out of order, by the standard's test on one universe's sequence.

    As an exception, a sender may leave the sequence number at 0.
    """
    return (previous - sequence) % 256 < _LATE_WINDOW and not sequence == previous == 0


@cache
def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"
