"""Stores which LEDs and switches the bridge has driven, in `<id>.supplies-in-use.json`.

The next run learns from it what a crash, or an edit of the config, may have left lit or switched.
"""

import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Struct

from ledchain.config.model import ChainConfig, PlugConfig
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.gpio_line import Line
from ledchain.util.state_folder import StateFolder

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

Milliamps = Annotated[float, msgspec.Meta(ge=0, le=1e9)]


class Leds(Struct, frozen=True):
    """The LEDs on one device, and the most that they may be drawing beyond idle."""

    id: str
    device: str
    part: str
    count: Annotated[int, msgspec.Meta(ge=0, le=65_536)]  # 0 with `leds: auto`
    supply: str | None
    limited: bool  # whether that supply has `max_milliamps`
    milliamps: Milliamps
    idle_milliamps: Milliamps


class Switched(Struct, frozen=True):
    """A supply's plug or GPIO line."""

    supply: str
    plug: PlugConfig | None = None
    line: Line | None = None
    leave_on: bool | None = None  # once it has left the config: the state that it is owed


class Record(Struct, frozen=True):
    """The content of the file."""

    chains: tuple[Leds, ...] = ()
    abandoned: tuple[Leds, ...] = ()  # may be lit, and belong to no chain any more
    switches: tuple[Switched, ...] = ()
    boot: str = ""


class RecordFile:
    """Holds the record. The file exists only for a bridge that has supplies or owes a switch."""

    def __init__(self, folder: StateFolder) -> None:
        self._file = folder.file("supplies-in-use.json", 1)
        self._boot = ""
        with suppress(OSError):
            self._boot = _BOOT_ID.read_text().strip()
        self._written: Record | None = self._file.load(partial(msgspec.convert, type=Record))

    @property
    def failed(self) -> bool:
        return self._file.problem is not None

    def read(self) -> Record | None:
        """Return the record. A reboot has reset the GPIO lines, which may have a new use by now."""
        if (record := self._written) is None or record.boot == self._boot:
            return record
        plugs = tuple(each for each in record.switches if each.plug)
        return msgspec.structs.replace(record, switches=plugs)

    def write(self, record: Record) -> None:
        """Save the record if it has changed."""
        record = msgspec.structs.replace(record, boot=self._boot)
        if record.switches or any(leds.supply for leds in (*record.chains, *record.abandoned)):
            if record != self._written and self._file.save(msgspec.to_builtins(record)):
                self._written = record
        elif self._written:
            with suppress(OSError):
                self._file.path.unlink()
                self._written = None


def leds_of(chain: ChainConfig, supply_milliamps: float | None) -> Leds:
    """Describe a chain's LEDs at their worst: full white, as far as the limits allow."""
    part = chain.part_for_limits
    takes_white = chain.realtime and chain.realtime.takes_white
    each = part.all_lit_milliamps if takes_white else part.lit_milliamps
    white = (chain.leds or ISELED_MAX_LEDS) * each
    most = min(white, chain.max_milliamps or math.inf, supply_milliamps or math.inf)
    count, limited = chain.leds or 0, supply_milliamps is not None
    idle = count * chain.part_for_limits.idle_milliamps
    return Leds(chain.id, chain.device, chain.part.id, count, chain.supply, limited, most, idle)
