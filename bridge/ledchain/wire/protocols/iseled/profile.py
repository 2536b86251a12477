"""The command profile: the ISELED commands whose codes the datasheets do not give.

A feature is off while its entry is None. Each entry holds a command with its fixed bits set, and
the positions of its fields. A `_bit` is the number of a field's lowest bit in the data word.
"""

from dataclasses import dataclass, fields

from ledchain.wire.protocols.iseled.frames import Command, Ints

# Known from the vendor's programming interface, but not in any datasheet.
MULTICAST_GROUPS = 16
FIRST_GROUP_ADDRESS = 0xFF0  # inferred: just these 16 addresses are left above LED 4079
SUPPLY_TEST = 1
DIE_TESTS = (3, 4, 5)  # forward voltage, in the order of SET_RGB's bytes
COUNTS_PER_VOLT = 93
COUNTS_PER_KELVIN = 0.87  # a temperature reading falls as the LED warms
COUNTS_AT_ZERO_CELSIUS = 94.57  # above the LED's own offset

RED_TABLE_ENTRIES = 11
RED_TABLES = {
    # Brightek 3023 sheet (A1.4), lookup table for red, from LUT_0 on
    "brightek-3023": (511, 405, 350, 299, 262, 236, 212, 194, 176, 163, 155),
}

# The widths of the fields.
DIM_BITS = 2
TEST_NUMBER_BITS = 3
RED_INDEX_BITS = 4
RED_VALUE_BITS = 9


@dataclass(frozen=True)
class InitBits:
    """The positions of the option bits in INIT's data word. None means unknown."""

    crc_bit: int | None = None
    phase_shift_bit: int | None = None
    temperature_compensation_bit: int | None = None


@dataclass(frozen=True)
class Dim:
    """The command that sets the DIM of an LED's three dies."""

    command: Command
    bits: tuple[int, ...]  # for red, green and blue


@dataclass(frozen=True)
class Multicast:
    """The command that sets which multicast groups an LED is in, with a bit for each group."""

    command: Command
    groups_bit: int


@dataclass(frozen=True)
class Ping:
    """The command that only the last LED of the chain answers."""

    command: Command


@dataclass(frozen=True)
class Reading:
    """A read command, and the position of the value in each reply's data."""

    command: Command
    value_bit: int = 0
    value_bits: int = 12

    def value(self, data: Ints) -> Ints:
        """Extract the value from each reply's data."""
        return data >> self.value_bit & (1 << self.value_bits) - 1


@dataclass(frozen=True)
class Status:
    """The command that reads each LED's status flags, and the flags' names."""

    command: Command
    flags: tuple[tuple[str, int], ...]  # each name with its bit


@dataclass(frozen=True)
class SelfTest:
    """The command that starts a voltage measurement. The `diagnostic` read fetches the result."""

    command: Command
    number_bit: int
    settle_seconds: float = 0.01
    # Inferred: a lit die drops 1.8 to 3.5 V, a shorted one nothing, an open one the whole supply.
    short_below_volts: float = 1.0
    open_above_volts: float = 4.0


@dataclass(frozen=True)
class RedTable:
    """The command that writes one entry of the red die's temperature compensation table."""

    command: Command
    index_bit: int
    value_bit: int


@dataclass(frozen=True)
class Profile:
    """The optional commands that are known for a chain. An entry is None if it is unknown."""

    init: InitBits = InitBits()
    dim: Dim | None = None
    multicast: Multicast | None = None
    ping: Ping | None = None
    temperature_offset: Reading | None = None
    status: Status | None = None
    test: SelfTest | None = None
    diagnostic: Reading | None = None
    red_table: RedTable | None = None

    def commands(self) -> dict[str, Command]:
        """The known commands, by the name of their entry."""
        entries = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: entry.command for name, entry in entries.items() if hasattr(entry, "command")}
