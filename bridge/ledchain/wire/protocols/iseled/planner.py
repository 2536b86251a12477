"""Turns pictures into the fewest ISELED commands, by remembering what each LED was last sent.

A picture is a code and a DIM for each die. A picture of one colour goes out as one broadcast.
Otherwise each segment of one colour gets a multicast, and each other LED that changed gets its own
command. LEDs whose current falls go first, so that the chain never draws more during the change
than before or after it.

A change of DIM takes two writes, and an LED may start a PWM cycle between them. So a rising DIM is
written before the code and a falling one after it. That leaves the LED dimmer for that moment, and
never brighter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.parts import Triple
from ledchain.wire.protocols.iseled.dim import MAX_DIM
from ledchain.wire.protocols.iseled.frames import BROADCAST, FIRST_ADDRESS, SET_RGB, Ints, encode
from ledchain.wire.protocols.iseled.profile import FIRST_GROUP_ADDRESS, MULTICAST_GROUPS, Profile

Indices = NDArray[np.intp]

_UNKNOWN = -1
_SMALLEST_GROUP = 2


class _Writes(NamedTuple):
    """The planned writes of a picture. Each array has one entry for each address written to."""

    address: Ints
    color: Ints
    color_changes: NDArray[np.bool_]
    milliamps: NDArray[np.floating]  # the change in current
    dims_during: Ints  # the DIM command's data for the time of the colour write
    dims_before_change: NDArray[np.bool_]
    dims_after: Ints


class WritePlanner:
    """Remembers what each LED was sent, and encodes the commands that lead to a new picture.

    Planes are shaped (3, LEDs). They and `milliamps` list the dies in the order of SET_RGB's bytes.
    """

    def __init__(self, profile: Profile, milliamps: Triple) -> None:
        self._dim = profile.dim
        self._multicast = profile.multicast
        self._milliamps = np.array(milliamps) / 255
        self._segments: Sequence[Indices] = ()
        self.forget(0)

    @property
    def leds(self) -> int:
        return len(self._colors)

    @property
    def groups(self) -> Sequence[Indices]:
        """The segments that have a multicast group."""
        return self._groups

    def forget(self, leds: int, *, dark: bool = False) -> None:
        """Set the LED count, and forget what the LEDs show, so the next picture is sent whole.

        With `dark`, the LEDs are known to be dark, as after RESET.
        """
        self._colors = np.full(leds, 0 if dark else _UNKNOWN, np.int64)
        self._dims = np.full((3, leds), _UNKNOWN, np.int64)
        self._led_milliamps = np.full(leds, 0.0 if dark else 255 * self._milliamps.sum())
        self.arrange(self._segments)

    def arrange(self, segments: Sequence[Indices]) -> None:
        """Give each of the largest segments a multicast group.

        The LEDs are told their groups by the first `paint` that uses a multicast.
        """
        self._segments = segments
        self._groups: list[Indices] = []
        self._memberships = np.zeros(self.leds, np.int64)
        if self._multicast:
            present = (segment[segment < self.leds] for segment in segments)
            worthwhile = (leds for leds in present if _SMALLEST_GROUP <= len(leds) < self.leds)
            self._groups = sorted(worthwhile, key=len, reverse=True)[:MULTICAST_GROUPS]
            for number, members in enumerate(self._groups):
                self._memberships[members] |= 1 << number
        self._groups_written = not self._groups

    def paint(self, codes: Ints, dims: Ints) -> bytes:
        """Return the commands that change the LEDs to this picture, and remember it as sent."""
        if not self.leds:
            return b""
        colors = codes[0] << 16 | codes[1] << 8 | codes[2]
        changed = colors != self._colors
        looks = colors
        if self._dim:
            dims = np.where(codes > 0, dims, MAX_DIM)
            looks = colors | self._dim_data(dims) << 24
            # The DIM of a dark die is not worth a command.
            dims = np.where((codes > 0) | (self._dims == _UNKNOWN), dims, self._dims)
            changed |= ((dims != self._dims) & (codes > 0)).any(axis=0)
        if not changed.any():
            return b""
        led_milliamps = self._milliamps @ (codes / (1 << dims) if self._dim else codes)

        parts = []
        for address, members in self._shared_addresses(looks, changed):
            if self._dim:
                dims[:, members] = dims[:, members[:1]]
            parts.append(
                self._plan(np.array([address]), members[:, None], colors, dims, led_milliamps)
            )
            changed[members] = False
        joining = b"" if self._groups_written or not _has_multicast(parts) else self._join_groups()
        singles = np.flatnonzero(changed)
        if len(singles):
            parts.append(
                self._plan(singles + FIRST_ADDRESS, singles[None], colors, dims, led_milliamps)
            )
        self._colors, self._led_milliamps = colors, led_milliamps
        if len(parts) > 1:
            parts = [_Writes(*map(np.concatenate, zip(*parts, strict=True)))]
        return joining + self._encode(parts[0])

    def repeat(self, first: int, count: int) -> bytes:
        """Return commands that resend `count` LEDs from index `first`, in case one was lost.

        If the whole chain shows one colour, this is a broadcast.
        """
        leds = np.arange(first, min(first + count, self.leds))
        leds = leds[self._colors[leds] != _UNKNOWN]
        if not len(leds):
            return b""
        slots = self._write_groups(leds) if self._groups and self._groups_written else b""
        addresses = leds + FIRST_ADDRESS
        if self._is_uniform():
            leds, addresses = np.array([0]), np.array([BROADCAST])
        if self._dim:
            # Dark dies are included, as `paint` relies on their DIM when it lights them.
            dims = self._dims[:, leds]
            dims[dims == _UNKNOWN] = MAX_DIM
            self._dims[:, slice(None) if addresses[0] == BROADCAST else leds] = dims
            slots += encode(self._dim.command.instruction, addresses, self._dim_data(dims))
        return slots + encode(SET_RGB, addresses, self._colors[leds])

    def _is_uniform(self) -> bool:
        """Whether all LEDs were sent the same colour, and the same DIM for each lit die."""
        if (self._colors != self._colors[0]).any():
            return False
        if not self._dim:
            return True
        dims = self._dims[self._lit(slice(1))[:, 0]]
        return bool((dims == dims[:, :1]).all())

    def _shared_addresses(self, looks: Ints, changed: NDArray[np.bool_]) -> list[tuple[int, Ints]]:
        """The broadcast or multicast addresses worth using, each with the LEDs that it reaches."""
        if (looks == looks[0]).all():
            return [(BROADCAST, np.arange(self.leds))]
        return [
            (FIRST_GROUP_ADDRESS + number, members)
            for number, members in enumerate(self._groups)
            if np.count_nonzero(changed[members]) >= _SMALLEST_GROUP
            and (looks[members] == looks[members[0]]).all()
        ]

    def _plan(
        self,
        address: Ints,
        members: Ints,
        colors: Ints,
        dims: Ints,
        led_milliamps: NDArray[np.floating],
    ) -> _Writes:
        """Plan the writes to these addresses, and remember their DIM values.

        `members` has a column for each address, with the LEDs that it reaches. They get the same
        look.
        """
        color = colors[members[0]]
        color_changes = (self._colors[members] != color).any(axis=0)
        milliamps = (led_milliamps - self._led_milliamps)[members].sum(axis=0)
        if not self._dim:
            return _Writes(address, color, color_changes, milliamps, color, color < 0, color)
        new, old = dims[:, members[0]], self._dims[:, members]
        safe = np.where(old == _UNKNOWN, MAX_DIM, old) * self._lit(members)
        during = np.maximum(new, safe.max(axis=1))
        before = (old != during[:, None]).any(axis=(0, 1))
        # Black needs no DIM, so the LEDs keep theirs.
        lit = color > 0
        self._dims[:, members[:, lit]] = new[:, None, lit]
        after = self._dim_data(new)
        during_data = np.where(lit, self._dim_data(during), after)
        return _Writes(address, color, color_changes, milliamps, during_data, before & lit, after)

    def _encode(self, writes: _Writes) -> bytes:
        falling = writes.milliamps < 0
        order = np.concatenate([np.flatnonzero(falling), np.flatnonzero(~falling)])
        if not self._dim:
            return encode(SET_RGB, writes.address[order], writes.color[order])
        data = np.stack([writes.dims_during, writes.color, writes.dims_after], axis=1)[order]
        after = writes.dims_after != writes.dims_during
        needed = np.stack([writes.dims_before_change, writes.color_changes, after], axis=1)[order]
        row, step = np.nonzero(needed)
        instruction = np.where(step == 1, SET_RGB, self._dim.command.instruction)
        return encode(instruction, writes.address[order][row], data[needed])

    def _lit(self, leds: Ints | slice) -> NDArray[np.bool_]:
        """Which dies of these LEDs are lit, or may be because their colour is unknown."""
        colors = self._colors[leds]
        return np.stack([colors & mask != 0 for mask in (0xFF0000, 0x00FF00, 0x0000FF)])

    def _dim_data(self, dims: Ints) -> Ints:
        """Pack DIM values into the data words of DIM commands."""
        assert self._dim
        red, green, blue = self._dim.bits
        data: Ints = dims[0] << red | dims[1] << green | dims[2] << blue | self._dim.command.data
        return data

    def _join_groups(self) -> bytes:
        self._groups_written = True
        return self._write_groups(np.arange(self.leds))

    def _write_groups(self, leds: Ints) -> bytes:
        assert self._multicast
        instruction, _, data = self._multicast.command
        memberships = self._memberships[leds] << self._multicast.groups_bit
        return encode(instruction, leds + FIRST_ADDRESS, data | memberships)


def _has_multicast(parts: list[_Writes]) -> bool:
    return bool(parts) and parts[0].address[0] != BROADCAST
