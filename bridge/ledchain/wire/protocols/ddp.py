"""Parses the Distributed Display Protocol (DDP). Only 8-bit RGB and RGBW are supported.

A packet writes bytes at an offset into the display's buffer, and its push flag shows the buffer.
"""

import struct
from dataclasses import dataclass, field

from ledchain.wire.protocols.datagram import Drop

_HEADER = struct.Struct("!BBBBIH")  # flags, sequence, data type, destination, offset, length
_TIME_CODE_BYTES = 4

_VERSION_MASK = 0xC0
_VERSION_1 = 0x40
_TIME_CODE = 0x10
_NOT_PIXELS = 0x08 | 0x04 | 0x02  # storage, reply, query
_PUSH = 0x01

# The data type is two flag bits, three bits for the kind of pixel and three for its size.
_TYPE_MASK = 0x3F
# The channels of a pixel, by data type. None if the type does not say.
_CHANNELS: dict[int, int | None] = {
    **dict.fromkeys((0x0B, 0x0D, 0x08), 3),  # RGB: 8 bits a colour, 24 a pixel, or undefined
    0x1B: 4,  # RGBW, 8 bits a colour
    0x0A: 3,  # these two are from WLED's 0.14 betas
    0x1A: 4,
    **dict.fromkeys((0x00, 0x03, 0x05)),  # the kind is undefined
    0x01: None,  # OpenRGB, and older LedFx and xLights
}

DEFAULT_OUTPUT = 1
# "All devices", and 0, which is reserved but is what a zeroed header holds.
_ANY_OUTPUT = frozenset({255, 0})
_NOT_OUTPUTS = frozenset({246, *range(250, 255)})  # JSON control, config and status; DMX

FULL_PACKET_BYTES = 1440
"""How much data senders put in each packet of a frame but the last."""

SEQUENCES = 15
"""Sequence numbers run from 1 to this, by packet or by frame. 0 means that they are not used."""


@dataclass(frozen=True, slots=True)
class Packet:
    """A DDP packet: bytes for the display's buffer, a push, or both."""

    sequence: int
    offset: int
    data: bytes
    push: bool
    output: int = DEFAULT_OUTPUT
    protocol: str = "ddp"  # another protocol that writes at offsets may give its own name
    channels: int | None = field(default=None, compare=False)  # of each pixel, if the packet says

    def overlaps(self, size: int, start: int = 0) -> bool:
        """Whether the packet writes any of the `size` bytes that begin at offset `start`."""
        return max(self.offset, start) < min(self.offset + len(self.data), start + size)


def frame_packets(pixels: bytes, offset: int, channels: int) -> list[bytes]:
    """Split a frame of RGB (3 `channels`) or RGBW (4) bytes into packets. The last one pushes.

    They have no sequence numbers: WLED keeps one count for all its senders, and may drop the
    packets of a second chain as late.
    """
    data_type, packets = {3: 0x0B, 4: 0x1B}[channels], []
    for start in range(0, len(pixels), FULL_PACKET_BYTES):
        data = pixels[start : start + FULL_PACKET_BYTES]
        flags = _VERSION_1 | (_PUSH if start + len(data) == len(pixels) else 0)
        header = _HEADER.pack(flags, 0, data_type, DEFAULT_OUTPUT, offset + start, len(data))
        packets.append(header + data)
    return packets


def parse(datagram: bytes) -> Packet | Drop:
    """Parse a datagram, or return the reason for dropping it."""
    versioned = not datagram or datagram[0] & _VERSION_MASK == _VERSION_1
    if len(datagram) < _HEADER.size:
        return Drop.SHORT if versioned else Drop.FOREIGN
    flags, sequence, data_type, destination, offset, length = _HEADER.unpack_from(datagram)
    start = _HEADER.size + (_TIME_CODE_BYTES if flags & _TIME_CODE else 0)
    # WLED never looks at the version, so a sender may omit it. The length then shows it is DDP.
    if not versioned and (flags & _VERSION_MASK or len(datagram) != start + length):
        return Drop.FOREIGN
    if flags & _NOT_PIXELS or destination in _NOT_OUTPUTS:
        return Drop.FOREIGN
    if length and data_type & _TYPE_MASK not in _CHANNELS:
        return Drop.FOREIGN
    if len(datagram) < start + length:
        return Drop.SHORT
    output = DEFAULT_OUTPUT if destination in _ANY_OUTPUT else destination
    data = datagram[start : start + length]
    channels = _CHANNELS.get(data_type & _TYPE_MASK)
    return Packet(sequence & 0x0F, offset, data, bool(flags & _PUSH), output, "ddp", channels)
