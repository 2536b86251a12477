"""Reads an ISELED command profile, and keeps invented or mistyped codes away from real LEDs."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Literal, TypeVar

from ledchain.config.parsing.document import Document, read_bytes
from ledchain.config.parsing.section import Section, flag, integer, number
from ledchain.util.names import parse_id
from ledchain.wire.protocols.iseled import frames, profile
from ledchain.wire.protocols.iseled.frames import Command
from ledchain.wire.protocols.iseled.profile import Profile

INVENTED_PATH = Path(__file__).parents[1] / "hardware" / "drivers" / "iseled" / "invented.yaml"

T = TypeVar("T")

_DATA_BITS = 24
_REPLY_DATA_BITS = 12
_PUBLISHED_WRITES = {frames.RESET: "RESET", frames.SET_RGB: "SET_RGB", frames.INIT: "INIT"}
_INIT_KEYS = ("crc_bit", "phase_shift_bit", "temperature_compensation_bit")


@cache
def invented_profile() -> Profile:
    """The made-up command codes that only a virtual chain understands."""
    return _read_profile(_top(INVENTED_PATH))


def read_profile(source: Path | Literal["virtual"], chain_id: str, *, real: bool) -> Profile:
    """Read a profile file. Raises `ConfigError` if it would give a `real` chain invented codes."""
    top = _top(INVENTED_PATH if source == "virtual" else source)
    loaded = _read_profile(top)
    invented = top.get("invented", flag, False)
    if real:
        made_up = invented_profile().commands().values()
        copied = [name for name, command in loaded.commands().items() if command in made_up]
        if invented or copied:
            raise top.error(
                "invented" if invented else copied[0],
                f"these codes are made up for the virtual chain, and chain {chain_id} is real: "
                "a wrong code can damage LEDs for good",
            )
    return loaded


def _top(path: Path) -> Section:
    """Parse a YAML file and return its top section."""
    document = Document.decode(read_bytes(path), str(path))
    root = document.compose()
    return Section(document, path.parent, root, root, "")


def _read_profile(top: Section) -> Profile:
    def entry(key: str, read: Callable[[Section], T]) -> T | None:
        return read(top.section(key)) if key in top else None

    top.only("invented", *Profile.__dataclass_fields__)
    loaded = Profile(
        init=_read_init(top.section("init")),
        dim=entry("dim", _read_dim),
        multicast=entry("multicast", _read_multicast),
        ping=entry("ping", lambda ping: profile.Ping(_read_query(ping))),
        temperature_offset=entry("temperature_offset", _read_reading),
        status=entry("status", _read_status),
        test=entry("test", _read_test),
        diagnostic=entry("diagnostic", _read_reading),
        red_table=entry("red_table", _read_red_table),
    )
    for key, other in (("test", "diagnostic"), ("diagnostic", "test")):
        if key in top and other not in top:
            raise top.error(key, f"works only together with {other}: add that too")
    taken = {frames.READ_TEMPERATURE: "the published temperature read"}
    for name, command in loaded.commands().items():
        if taken.setdefault(command, name) != name:
            raise top.error(name, f"is the same command as {taken[command]}")
    return loaded


def _code(bits: int) -> Callable[[str], int]:
    """Return a parser for a hexadecimal code of that many bits."""

    def parse(text: str) -> int:
        typed = text.strip().lower()
        # A wrong base is a wrong command, so nothing is guessed here.
        if not typed.startswith("0x") and len(typed) > 1:
            raise ValueError("write codes in hexadecimal, starting with 0x")
        return integer(0, 2**bits - 1, f"it has {bits} bits")(typed)

    return parse


def _read_command(section: Section, *keys: str) -> Command:
    section.only("instruction", "data", *keys)
    instruction = section.need("instruction", _code(4), "0x…")
    if instruction in _PUBLISHED_WRITES:
        raise section.error("instruction", f"is that of {_PUBLISHED_WRITES[instruction]}")
    address = section.get("address", _code(12), frames.BROADCAST)
    return Command(instruction, address, section.need("data", _code(_DATA_BITS), "0x…"))


def _read_query(section: Section, *keys: str) -> Command:
    return _read_command(section, "address", *keys)


def _read_write(section: Section, widths: dict[str, int], *keys: str) -> tuple[Command, list[int]]:
    """Read a write command and its fields' bit positions. No field may overlap another or data."""
    command = _read_command(section, *widths, *keys)
    if command.instruction == frames.READ:
        raise section.error("instruction", "is that of READ, and this is a write")
    used, places = command.data, []
    for key, width in widths.items():
        place = section.need(key, integer(0, _DATA_BITS - width, f"it has {width} bits"), "0")
        mask = 2**width - 1 << place
        if used & mask:
            raise section.error(key, f"its {width} bits overlap another field, or a one in data")
        used |= mask
        places.append(place)
    return command, places


def _read_init(section: Section) -> profile.InitBits:
    section.only(*_INIT_KEYS)
    bits = [section.get(key, integer(0, _DATA_BITS - 1), None) for key in _INIT_KEYS]
    for key, bit in zip(_INIT_KEYS, bits, strict=True):
        if bit is not None and bits.count(bit) > 1:
            raise section.error(key, "another key has the same bit")
    return profile.InitBits(*bits)


def _read_dim(section: Section) -> profile.Dim:
    widths = dict.fromkeys(("red_bit", "green_bit", "blue_bit"), profile.DIM_BITS)
    command, places = _read_write(section, widths)
    return profile.Dim(command, tuple(places))


def _read_multicast(section: Section) -> profile.Multicast:
    command, (place,) = _read_write(section, {"groups_bit": profile.MULTICAST_GROUPS})
    return profile.Multicast(command, place)


def _read_red_table(section: Section) -> profile.RedTable:
    widths = {"index_bit": profile.RED_INDEX_BITS, "value_bit": profile.RED_VALUE_BITS}
    command, places = _read_write(section, widths)
    return profile.RedTable(command, *places)


def _read_test(section: Section) -> profile.SelfTest:
    limits = {"settle_seconds": 1, "short_below_volts": 7, "open_above_volts": 7}
    command, (place,) = _read_write(section, {"number_bit": profile.TEST_NUMBER_BITS}, *limits)
    settle, short, open_ = (
        section.get(key, number(0, most), getattr(profile.SelfTest, key))
        for key, most in limits.items()
    )
    if short >= open_:
        raise section.error("short_below_volts", "must be less than open_above_volts")
    return profile.SelfTest(command, place, settle, short, open_)


def _read_reading(section: Section) -> profile.Reading:
    command = _read_query(section, "value_bit", "value_bits")
    place = section.get("value_bit", integer(0, _REPLY_DATA_BITS - 1), 0)
    room = _REPLY_DATA_BITS - place
    why = f"a reply has {_REPLY_DATA_BITS} bits of data"
    return profile.Reading(command, place, section.get("value_bits", integer(1, room, why), room))


def _read_status(section: Section) -> profile.Status:
    command = _read_query(section, "flags")
    section.require("flags", "[unused, undefined_command]")
    names = section.each("flags", parse_id)
    if len(names) > _REPLY_DATA_BITS:
        raise section.error("flags", f"a reply has only {_REPLY_DATA_BITS} bits of data")
    flags = tuple((name, bit) for bit, name in enumerate(names) if name != "unused")
    return profile.Status(command, flags)
