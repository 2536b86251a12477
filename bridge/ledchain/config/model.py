"""The validated config, with every default filled in. docs/configuration.md describes the keys.

The classes are frozen and compare by value, which is how a reload finds what changed.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ledchain.board.wiring import TimingCheck
from ledchain.light.fades import Sweep
from ledchain.parts import Part, Triple
from ledchain.util.gpio_line import Line, Pull
from ledchain.wire.protocols.levels import FULL_GAIN
from ledchain.wire.protocols.serial import Framing as Framing
from ledchain.wire.virtual.iseled_spec import UNCOUNTED_LEDS, IseledSpec
from ledchain.wire.virtual.iseled_spec import Replies as Replies
from ledchain.wire.virtual.iseled_spec import ResetForm as ResetForm
from ledchain.wire.virtual.iseled_spec import SecondInit as SecondInit
from ledchain.wire.virtual.iseled_spec import Variant as Variant

if TYPE_CHECKING:
    from ledchain.wire.protocols.iseled.profile import Profile

PowerOn = Literal["restore", "on", "off"]
Discovery = Literal["auto", "native", "off"]
EndFrame = Literal["dark", "ones"]
Currents = Literal["typical", "maximum"]
Dimming = Literal["uniform", "proportional"]


@dataclass(frozen=True)
class PresetAtStart:
    """A `power_on` that names a preset."""

    name: str


@dataclass(frozen=True, kw_only=True)
class TlsConfig:
    """The certificate files for a TLS connection to the broker."""

    ca: Path | None = None  # None: the system's certificates
    cert: Path | None = None
    key: Path | None = None


@dataclass(frozen=True, kw_only=True)
class MqttConfig:
    """How to connect to the broker, and how to announce lights to Home Assistant."""

    host: str = "localhost"
    port: int = 1883
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    password_file: Path | None = None  # where `password` was read from
    tls: TlsConfig | None = None
    keepalive_seconds: int = 15
    discovery: Discovery = "auto"
    discovery_prefix: str = "homeassistant"


@dataclass(frozen=True, kw_only=True)
class SpiConfig:
    """The SPI device that a chain is wired to, and its settings."""

    device: str
    speed_hz: int
    invert: bool = False
    readback: bool = False
    timing_check: TimingCheck = "on"


@dataclass(frozen=True, kw_only=True)
class SerialConfig:
    """The port of a serial controller, and what its firmware expects."""

    device: str
    baud: int = 115_200
    framing: Framing = "adalight"
    reset_seconds: float = 2.0
    pause_seconds: float | None = None  # after each frame; None: from the framing and length


@dataclass(frozen=True, kw_only=True)
class VirtualConfig:
    """The settings of a simulated chain, which needs no hardware."""

    leds: int  # how many are simulated: the chain's `leds` unless given, and 30 for `auto`
    speed_hz: int
    readback: bool = True
    variant: Variant = field(default_factory=Variant)


@dataclass(frozen=True, kw_only=True)
class IseledConfig:
    """The chain settings that apply only to ISELED parts."""

    init_word: int = 0x000005
    profile: Path | Literal["virtual"] | None = None
    phase_shift: bool | None = None  # None: keep `init_word`'s bit; needs a profile
    temperature_compensation: bool | None = None  # likewise
    max_celsius: float = 85.0
    health_seconds: float = 10.0
    second_init: SecondInit | None = None  # None: use the self-test's result
    slowest_bit_ns: int | None = None  # likewise


@dataclass(frozen=True, kw_only=True)
class DdpConfig:
    """Where a chain listens for DDP."""

    bind: str
    port: int = 4048
    start_channel: int = 1  # the sender's channel, from 1, that is the first LED's red


@dataclass(frozen=True, kw_only=True)
class E131Config:
    """Where a chain listens for E1.31, and which universes are its own."""

    bind: str
    port: int = 5568
    universe: int = 1  # the first; the chain takes as many as it needs
    slots: int = 510  # channels used in each universe: 510 or 512
    multicast: bool = False
    start_channel: int = 1  # the slot of the first universe that is the first LED's red


@dataclass(frozen=True, kw_only=True)
class RealtimeConfig:
    """The pixel streams (DDP, E1.31) that a chain accepts."""

    ddp: DdpConfig | None = None
    e131: E131Config | None = None
    allow: tuple[str, ...] = ()  # addresses or networks; empty allows every sender
    timeout_seconds: float = 2.5
    gamma: Literal["srgb", "linear"] = "srgb"  # what the senders' bytes mean
    follow_light: bool = False  # each light's power and level dim its part of the stream


@dataclass(frozen=True, kw_only=True)
class SegmentConfig:
    """A light made of some of a chain's LEDs."""

    id: str
    name: str
    ranges: tuple[tuple[int, int], ...]  # from 1, ends included; first > last runs backwards
    power_on: PowerOn | PresetAtStart = "restore"
    hidden: bool = False  # no Home Assistant entity
    white_balance: Triple | None = None  # None: the chain's


@dataclass(frozen=True, kw_only=True)
class ChainConfig:
    """One chain of LEDs: its part, length, bus, limits and segments."""

    id: str
    name: str
    part: Part  # with the chain's overrides of colour order and currents applied
    leds: int | None  # None: `auto`
    bus: SpiConfig | SerialConfig | VirtualConfig
    use_gain: bool = False
    white_balance: Triple | None = None  # None: from the part's data
    max_milliamps: float | None = None
    volts: float = 5.0
    fps: float = 60.0
    transition: float = 0.4
    power_on: PowerOn | PresetAtStart = "restore"
    iseled: IseledConfig = IseledConfig()
    realtime: RealtimeConfig | None = None
    segments: tuple[SegmentConfig, ...] = ()
    currents: Currents = "typical"
    end_frame: EndFrame = "dark"
    dither: bool = False
    dimming: Dimming = "uniform"  # of its group light
    supply: str | None = None  # a supply's id
    hidden: bool = False  # no Home Assistant entity for the chain's own light
    initial_kelvin: int | None = None  # for lights with no saved state; None: RGB white

    @property
    def device(self) -> str:
        """The device path, or the id of a virtual chain. Equal values mean the same LEDs."""
        return getattr(self.bus, "device", self.id)

    @property
    def steps(self) -> int:
        """The ratio of full output to the smallest output above zero that can be sent."""
        bits = 8 if isinstance(self.bus, SerialConfig) else self.part.bits
        steps: int = (2**bits - 1) * (FULL_GAIN if self.use_gain else 1)
        return steps

    @property
    def part_for_limits(self) -> Part:
        """The part with the currents that `max_milliamps` counts with."""
        return self.part.at_maximum() if self.currents == "maximum" else self.part

    def read_profile(self) -> "Profile | None":
        """Read the chain's ISELED command profile, if it names one."""
        from ledchain.config.iseled_profile import read_profile  # only ISELED chains need it

        source, real = self.iseled.profile, not isinstance(self.bus, VirtualConfig)
        return None if source is None else read_profile(source, self.id, real=real)

    def iseled_spec(self) -> IseledSpec:
        """Describe the chain for simulation. Without a profile, it knows the invented codes."""
        from ledchain.config.iseled_profile import invented_profile

        bus = self.bus
        return IseledSpec(
            part=self.part,
            leds=bus.leds if isinstance(bus, VirtualConfig) else self.leds or UNCOUNTED_LEDS,
            profile=self.read_profile() or invented_profile(),
            variant=bus.variant if isinstance(bus, VirtualConfig) else Variant(),
            behind_inverter=isinstance(bus, SpiConfig) and bus.invert,
        )


@dataclass(frozen=True, kw_only=True)
class ZoneConfig:
    """A light made of segments and chains. It owns no LEDs itself."""

    id: str
    name: str
    lights: tuple[str, ...]
    dimming: Dimming = "uniform"
    transition: float | None = None  # None: the longest of its chains'
    power_on: PowerOn | PresetAtStart | None = None  # None: each member's own


@dataclass(frozen=True, kw_only=True)
class PlugConfig:
    """A smart plug: its command topic, and the payloads that switch it."""

    topic: str
    payload_on: str = "ON"
    payload_off: str = "OFF"


@dataclass(frozen=True, kw_only=True)
class RelayConfig:
    """The GPIO line or smart plug that switches a supply, and its delays."""

    switch: Line | PlugConfig
    on_seconds: float = 0.5  # from switching on until the LEDs have power
    off_seconds: float = 10.0  # how long all chains must be dark before it switches off


@dataclass(frozen=True, kw_only=True)
class SupplyConfig:
    """A power supply. Chains name it in their `supply`."""

    id: str
    name: str
    max_milliamps: float | None = None  # shared by its chains
    relay: RelayConfig | None = None


InputKind = Literal["button", "switch", "motion"]


@dataclass(frozen=True, kw_only=True)
class Contact:
    """The settings for reading an input's line. A reload reopens the line only if these change."""

    kind: InputKind
    line: Line
    pull: Pull
    debounce_seconds: float = 0.03
    hold_seconds: float = 0.5


@dataclass(frozen=True, kw_only=True)
class InputConfig:
    """A button, switch or motion sensor, and the light that it controls."""

    id: str
    name: str
    contact: Contact
    light: str | None = None
    dim_seconds: float = 4.0  # how long a held button takes to dim across the whole range
    on_time: float = 120.0  # seconds after the last motion
    sweep: Sweep | None = None
    transition: float | None = None
    pause_seconds: float = 15.0  # how long motion is ignored after a person turns the light off

    @property
    def kind(self) -> InputKind:
        return self.contact.kind


OwnPalettes = tuple[tuple[str, tuple[int, ...]], ...]
"""Each palette's name, and its sRGB colours as 0xRRGGBB."""


@dataclass(frozen=True, kw_only=True)
class Config:
    """The whole config of one bridge."""

    id: str
    name: str
    state_dir: Path
    mqtt: MqttConfig = MqttConfig()
    chains: tuple[ChainConfig, ...]
    allow_edits: bool = True
    zones: tuple[ZoneConfig, ...] = ()
    palettes: OwnPalettes = ()
    effects_dir: Path | None = None
    supplies: tuple[SupplyConfig, ...] = ()
    inputs: tuple[InputConfig, ...] = ()
    path: Path | None = None  # the file it was read from
    digest: str = ""  # hash of that file, to detect a later edit
    warnings: tuple[str, ...] = field(default=(), compare=False)  # about probable mistakes
