"""Applies write commands to the registers of simulated ISELEDs."""

from collections.abc import Iterator

import numpy as np

from ledchain.wire.protocols.iseled import frames, profile
from ledchain.wire.protocols.iseled.frames import Command, Fields, Ints, Mask
from ledchain.wire.virtual.iseled.leds import Leds


class Writes:
    """Recognises SET_RGB and the profile's write commands, and applies them to `Leds`."""

    def __init__(self, leds: Leds, known: profile.Profile) -> None:
        self._leds = leds
        self._known = known
        # Each register: the command that writes it, and the places and width of its fields.
        self._registers = [(leds.codes, Command(frames.SET_RGB), np.array([16, 8, 0]), 8)]
        if dim := known.dim:
            self._registers.append((leds.dims, dim.command, np.array(dim.bits), profile.DIM_BITS))
        if multicast := known.multicast:
            place, width = np.array([multicast.groups_bit]), profile.MULTICAST_GROUPS
            self._registers.append((leds.groups[:, None], multicast.command, place, width))

    def to_single_leds(self, fields: Fields) -> Mask:
        """Which frames are valid writes to a single LED, and so can be passed to `run`."""
        writes: Mask = np.any([matching for _, matching, _ in self._decoded(fields)], axis=0)
        single = (fields.address > 0) & (fields.address < profile.FIRST_GROUP_ADDRESS)
        return writes & single & fields.valid

    def run(self, fields: Fields, reach: Ints | None = None) -> None:
        """Apply many writes at once. If several go to one register of one LED, the last wins.

        `reach` is how many LEDs each write gets to.
        """
        if reach is not None:
            arrives = fields.address < self._leds.address[0] + reach
            fields = Fields._make([column[arrives] for column in fields])
        for register, matching, values in self._decoded(fields):
            if len(rows := np.flatnonzero(matching)):
                last_row = np.full(2**12, -1)
                np.maximum.at(last_row, fields.address[rows], rows)
                row = last_row[self._leds.address]
                self._write(register, row >= 0, values[row[row >= 0]])

    def execute(self, command: Command, reach: int | None = None) -> bool:
        """Apply one command to the first `reach` LEDs. Returns whether it is a known write."""
        leds, which = self._leds, self._addressed(command.address)
        if reach is not None:
            which[reach:] = False
        one = Fields(np.array([True]), *np.array(command)[:, None])
        for register, matching, values in self._decoded(one):
            if matching[0]:
                self._write(register, which, values[0])
                return True
        if test := self._known.test:
            places = np.array([test.number_bit])
            matching, values = _match(one, test.command, places, profile.TEST_NUMBER_BITS)
            if matching[0]:
                leds.measure(int(values[0, 0]), which)
                return True
        if table := self._known.red_table:
            index = command.data >> table.index_bit & 2**profile.RED_INDEX_BITS - 1
            value = command.data >> table.value_bit & 2**profile.RED_VALUE_BITS - 1
            fixed = command.data ^ index << table.index_bit ^ value << table.value_bit
            is_entry = Command(command.instruction, data=fixed) == table.command
            if is_entry and index < profile.RED_TABLE_ENTRIES:
                leds.red_table[which, index] = value
                return True
        return False

    def _write(self, register: Ints, which: Mask, values: Ints) -> None:
        register[which] = values
        if register is self._leds.codes:
            self._leds.after_set_rgb(which)

    def _addressed(self, address: int) -> Mask:
        if address == frames.BROADCAST:
            return self._leds.address > 0
        if address >= profile.FIRST_GROUP_ADDRESS:
            return (self._leds.groups >> address - profile.FIRST_GROUP_ADDRESS & 1).astype(np.bool_)
        matching: Mask = self._leds.address == address
        return matching

    def _decoded(self, fields: Fields) -> Iterator[tuple[Ints, Mask, Ints]]:
        for register, command, places, width in self._registers:
            yield register, *_match(fields, command, places, width)


def _match(fields: Fields, command: Command, places: Ints, width: int) -> tuple[Mask, Ints]:
    """Which frames are this command, and the values in their fields."""
    ones = 2**width - 1
    fixed = fields.data & ~(ones << places).sum()
    matching = (fields.instruction == command.instruction) & (fixed == command.data)
    return matching, fields.data[:, None] >> places & ones
