"""Derives an ISELED chain's driver settings, and the notes that `ledchain check` prints."""

from dataclasses import dataclass

import numpy as np

from ledchain.config.model import ChainConfig, SecondInit, SpiConfig, VirtualConfig
from ledchain.hardware.buses.spi import ADVISED_BUFSIZ, more_bufsiz_helps
from ledchain.hardware.drivers.iseled.link import read_bytes
from ledchain.hardware.drivers.iseled.memory import Findings
from ledchain.hardware.drivers.iseled.pacing import Pacing
from ledchain.parts import Part
from ledchain.util.errors import ConfigError
from ledchain.wire.protocols.iseled import frames, profile, timing
from ledchain.wire.protocols.iseled.profile import RED_TABLES, Profile

_NOTHING_FOUND = Findings()

DEAF_CHECK_SECONDS = 30.0  # the least time between INITs, if each makes the chain ignore commands


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to drive one chain: its config, profile and self-test findings taken together."""

    id: str
    part: Part
    leds: int | None
    speed_hz: int
    invert: bool
    readback: bool
    profile: Profile
    init_word: int
    preamble: bytes  # follows every INIT
    second_init: SecondInit | None = None  # None: untested, and taken to be harmless
    replies_unreadable: bool = False
    reset_fails: bool = False
    given_bit_ns: int | None = None  # the slowest LED's bit time, from the config
    found_bit_ns: int | None = None  # the slowest LED's bit time, from the self-test

    @classmethod
    def of(cls, config: ChainConfig, findings: Findings = _NOTHING_FOUND) -> "Settings":
        """Build a chain's settings. Raises `ConfigError` if its config or profile cannot work."""
        bus = config.bus
        if not isinstance(bus, SpiConfig | VirtualConfig):
            raise ConfigError(f"chains.{config.id}: serial controllers do not speak ISELED")
        if config.leds is None and not bus.readback:
            raise ConfigError(f"chains.{config.id}.leds: auto needs readback")
        profile = load_profile(config)
        unreadable = bus.readback and findings.replies_readable is False
        return cls(
            id=config.id,
            part=config.part,
            leds=config.leds,
            speed_hz=bus.speed_hz,
            invert=isinstance(bus, SpiConfig) and bus.invert,
            readback=bus.readback and not (unreadable and config.leds),
            profile=profile,
            init_word=init_word(config, profile.init),
            preamble=_red_table(config, profile),
            second_init=config.iseled.second_init or findings.second_init,
            replies_unreadable=unreadable,
            reset_fails=findings.reset == "neither",
            given_bit_ns=config.iseled.slowest_bit_ns,
            found_bit_ns=findings.slowest_bit_ns,
        )

    @property
    def init_spoils_light(self) -> bool:
        """Whether INIT without RESET blanks or scrambles a running chain."""
        return self.second_init in ("blank", "readdress")

    @property
    def init_disturbs(self) -> bool:
        """Whether INIT harms a running chain: spoils its light, or makes it ignore commands."""
        return self.init_spoils_light or self.second_init == "deaf"

    def pacing(self) -> Pacing:
        """Build the initial `Pacing`, from the configured or measured bit time of the slowest LED.

        Without either, assume the slowest LED that the datasheets allow, unless `speed_hz` is above
        the nominal rate.
        """
        asks_for_more = self.speed_hz * timing.BIT_SECONDS > 1
        assumed = timing.FASTEST_BIT_SECONDS if asks_for_more else timing.SLOWEST_BIT_SECONDS
        if known_ns := self.given_bit_ns or self.found_bit_ns:
            assumed = known_ns * 1e-9
        least = (self.given_bit_ns or 0) * 1e-9
        return Pacing(self.speed_hz, self.part.bit_ns[1] * 1e-9, assumed, least)

    @property
    def setup(self) -> bytes:
        """A fingerprint of the LEDs' initialisation. If it changes, the chain needs a RESET."""
        dim = frames.encode(*self.profile.dim.command) if self.profile.dim else b""
        return self.init_word.to_bytes(3) + self.preamble + dim

    def reports(self) -> frozenset[str]:
        """What this chain can report or do: `reports` in the `info` payload."""
        if not self.readback:
            return frozenset()
        reports = {"leds_found", "link_errors", "temperature"}
        if not self.profile.temperature_offset:
            reports.add("calibrate")
        if self.profile.test:
            reports |= {"failed_leds", "supply_volts"}
        return frozenset(reports)


def _red_table(config: ChainConfig, profile: Profile) -> bytes:
    """Encode the commands that write the part's red table. Empty if none is to be written."""
    write, table = profile.red_table, RED_TABLES.get(config.part.id)
    if not write or not table or config.iseled.temperature_compensation is False:
        return b""
    entries = np.arange(len(table)) << write.index_bit | np.array(table) << write.value_bit
    return frames.encode(write.command.instruction, frames.BROADCAST, write.command.data | entries)


def shortcomings(settings: Settings) -> list[str]:
    """Describe what the bridge cannot do with this chain, given its known behaviour."""
    messages = []
    if settings.replies_unreadable:
        so = "so readback is not used" if settings.leds else "so give `leds` as a number"
        messages.append(f"the self-test could not read this chain's replies, {so}")
    if settings.reset_fails:
        messages.append(
            "RESET does not work on this chain, so a cut cannot be located, and a repair or a new "
            "init_word needs the power switched off and on"
        )
    if settings.readback:
        return messages
    if settings.init_spoils_light:
        messages.append(
            "INIT would spoil this chain's light, so if it loses power while lit it stays dark "
            "until it is turned off and on, and it blinks when the bridge starts"
        )
    elif settings.init_disturbs:
        messages.append(
            "INIT leaves this chain deaf for 1.5 s, so a command may be that late, and if the "
            f"chain loses power it takes {DEAF_CHECK_SECONDS:g} s or more to come back, and waits "
            "for any effect to end"
        )
    return messages


def notes(config: ChainConfig, settings: Settings, max_transfer_bytes: int) -> list[str]:
    """The remarks that `ledchain check` prints about an ISELED chain."""
    profile, messages = settings.profile, []
    features = {
        "DIM (11-bit low light)": profile.dim,
        "multicast": profile.multicast,
        "PING": profile.ping,
        "the status read": profile.status,
        "die and supply tests": profile.test,
        "the temperature offset read": profile.temperature_offset,
        "phase_shift": profile.init.phase_shift_bit is not None,
        "temperature_compensation": profile.init.temperature_compensation_bit is not None,
        "the red table": profile.red_table or config.part.id not in RED_TABLES,
    }
    if missing := [name for name, there in features.items() if not there]:
        why = "not in the profile" if config.iseled.profile else "no profile gives their codes"
        messages.append(f"off, as {why}: {', '.join(missing)}")
    if config.iseled.profile == "virtual":
        messages.append("the virtual profile's codes are invented: real LEDs need the vendor's")
    messages += shortcomings(settings)
    if not settings.readback:
        messages.append("readback is off: no LED count, cut detection, temperatures or heat limit")
        if settings.second_init is None:
            messages.append(
                "a lit chain gets INIT at each check: `ledchain selftest` tests if that is safe"
            )
    if settings.speed_hz * timing.BIT_SECONDS > 1:
        messages.append("above 2 MHz, slow LEDs may not keep up with the commands: lower speed_hz")
    if isinstance(config.bus, SpiConfig):
        if not settings.invert:
            messages.append("the line must idle high, and a Pi's MOSI idles low: see `invert`")
        needed = read_bytes(settings.leds or 0)
        if settings.readback and more_bufsiz_helps(max_transfer_bytes, needed):
            messages.append(
                "replies are read in several windows, which takes more reads: "
                f"add spidev.bufsiz={ADVISED_BUFSIZ} to the kernel's command line"
            )
    return messages


def load_profile(config: ChainConfig) -> Profile:
    """Read the chain's profile. A chain without one gets an empty profile."""
    return config.read_profile() or Profile()


def init_word(config: ChainConfig, bits: profile.InitBits) -> int:
    """Build INIT's data: `init_word`, with the option bits that other config keys set."""
    word = config.iseled.init_word
    for key, wanted, bit in (
        ("phase_shift", config.iseled.phase_shift, bits.phase_shift_bit),
        (
            "temperature_compensation",
            config.iseled.temperature_compensation,
            bits.temperature_compensation_bit,
        ),
    ):
        if wanted is None:
            continue
        if bit is None:
            raise ConfigError(f"chains.{config.id}.{key}: needs init.{key}_bit in the profile")
        word = word & ~(1 << bit) | wanted << bit
    if bits.crc_bit is not None and not word >> bits.crc_bit & 1:
        raise ConfigError(
            f"chains.{config.id}.init_word: must turn CRC on, which is bit {bits.crc_bit}"
        )
    return word
