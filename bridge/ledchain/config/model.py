"""The validated config, with every default filled in. Each field is also the row of its key.

`settings.py` says what a row holds. The classes are frozen and compare by value, which is how a
reload finds what changed.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from ledchain.board.wiring import TimingCheck
from ledchain.config.parsing.hours import Span
from ledchain.config.parsing.kinds import (
    AT_START,
    COMMAND,
    DIM_TO_WARM,
    NAME,
    REQUIRED,
    WHITE_BALANCE,
    ColorOrder,
    ConfiguredCommand,
    Kind,
    LedCount,
    StartSetting,
)
from ledchain.config.parsing.kinds import PowerOn as PowerOn
from ledchain.config.parsing.kinds import PresetAtStart as PresetAtStart
from ledchain.config.parsing.node import SCHEME
from ledchain.config.parsing.part import parse_color_order, parse_count
from ledchain.config.parsing.values import choice, flag, integer, line, number
from ledchain.config.settings import Setting, made_of, setting, settings_of
from ledchain.config.streams import DdpConfig as DdpConfig
from ledchain.config.streams import E131Config as E131Config
from ledchain.config.streams import RealtimeConfig as RealtimeConfig
from ledchain.light.fades import Sweep, SweepBy
from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN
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

Discovery = Literal["auto", "native", "off"]
EndFrame = Literal["dark", "ones"]
Currents = Literal["typical", "maximum"]
Dimming = Literal["uniform", "proportional"]
InputKind = Literal["button", "switch", "motion"]

OwnPalettes = tuple[tuple[str, tuple[int, ...]], ...]
"""Each palette's name, and its sRGB colours as 0xRRGGBB."""

_DAY_SECONDS = 86_400
_DIMMING = choice({"uniform": "All to one level", "proportional": "In proportion"})
_LIMIT = number(1, 10_000_000)
_DIM_TO_WARM = (
    "the temperature that [a white has at level 1](lights.md#dim-to-warm), from 1000 to "
    f"{MAX_KELVIN} K, or `off`"
)
_FRAMING = choice(get_args(Framing))
# WLED takes TPM2 as well, but misreads it at some lengths.
_FRAMING_OF_FIRMWARE = {"wled": "adalight", "hyperserial": "awa"}
# A setting of a chain's lights: a reload applies it at once, and the Python API has no use for it.
_OF_LIGHTS: dict[str, Any] = {"applies": "live", "only_for": "bridge"}


def parse_device(text: str) -> str:
    device = line(text)
    if not device.startswith("/"):
        raise ValueError("expected a full path, such as /dev/spidev0.0 or /dev/ttyACM0")
    return device


def parse_framing(text: str) -> Framing:
    """Parse the name of a serial framing, or of a firmware that uses it, such as `wled`."""
    framing: Framing = _FRAMING(_FRAMING_OF_FIRMWARE.get(text.strip().lower(), text))
    return framing


def _parse_init_word(text: str) -> int:
    if re.fullmatch(r"0+[1-9][0-9]+", text.strip()):
        raise ValueError("could be decimal or hexadecimal: write it as in 0x000005")
    return integer(0, 0xFFFFFF)(text)


def _parse_topic_prefix(text: str) -> str:
    prefix = line(text).strip("/")
    if not 0 < len(prefix) <= 200 or set(prefix) & {"+", "#"}:
        raise ValueError("expected a topic without + or #, such as homeassistant")
    return prefix


def _name(**more: Any) -> Any:
    return setting(REQUIRED, NAME, "shown in Home Assistant", usual="from the id", **more)


@dataclass(frozen=True, kw_only=True)
class TlsConfig:
    """The certificate files for a TLS connection to the broker."""

    ca: Path | None = None  # None: the system's certificates
    cert: Path | None = None
    key: Path | None = None


@dataclass(frozen=True, kw_only=True)
class MqttConfig:
    """How to connect to the broker, and how to announce lights to Home Assistant."""

    host: str = setting(
        "localhost", None, "a name or an address, `host:port`, or [a URL](#short-forms)"
    )
    port: int = setting(1883, None, "the broker's port", usual="1883, or 8883 with `tls`")
    username: str | None = setting(None, None, "the name to log in with")
    password: str | None = made_of(
        Setting(
            "password",
            None,
            "needs a `username`. Put it in single quotes if it has punctuation",
            usual="`$LEDCHAIN_MQTT_PASSWORD`",
        ),
        default=None,
        repr=False,
    )
    password_file: Path | None = setting(
        None,
        None,
        "a file with the password on one line, in place of `password`. Blank lines are ignored",
    )
    tls: TlsConfig | None = setting(
        None,
        None,
        "`true` trusts the system's certificates. A mapping takes `ca`, and `cert` and `key` for a "
        "client certificate. See [security](security.md#tls)",
        usual="`false`",
    )
    keepalive_seconds: int = setting(
        15,
        integer(1, 65_535),
        "seconds of silence before the connection is probed",
        key="keepalive",
    )
    discovery: Discovery = setting(
        "auto",
        choice(get_args(Discovery)),
        "whether the bridge [announces its lights](mqtt.md#home-assistant-discovery) to Home "
        "Assistant's MQTT integration: `native` always, and `auto` unless ledchain's integration "
        "has taken the bridge over",
        applies="restart",
    )
    discovery_prefix: str = setting(
        "homeassistant",
        _parse_topic_prefix,
        "as set in Home Assistant's MQTT integration",
        applies="restart",
    )


@dataclass(frozen=True, kw_only=True)
class SpiConfig:
    """The SPI device that a chain is wired to, and its settings."""

    device: str = setting(
        REQUIRED, Kind(parse_device, "/dev/spidev0.0"), "such as `/dev/spidev0.0`"
    )
    speed_hz: int = setting(
        REQUIRED,
        None,
        "up to the limit in `ledchain parts`. ISELED takes 1400000 to 2600000, with a warning "
        "[below its part's limit](iseled.md#timing). On one-wire parts it "
        "[sets the pulse widths](one-wire.md#timing)",
        usual="the part's, 1 to 4 MHz",
    )
    invert: bool = setting(False, flag, "ISELED only: a transistor inverts what is sent")
    readback: bool = setting(
        False, flag, "ISELED only: MISO is wired, so the LEDs' replies can be read"
    )
    timing_check: TimingCheck = setting(
        "on",
        choice(get_args(TimingCheck)),
        "one-wire and ISELED only: relaxes "
        "[the check that keeps them dark at a wrong rate](one-wire.md#the-timing-check)",
    )


@dataclass(frozen=True, kw_only=True)
class SerialConfig:
    """The port of a serial controller, and what its firmware expects."""

    device: str = setting(
        REQUIRED,
        Kind(parse_device, "/dev/ttyACM0"),
        "such as `/dev/ttyACM0`. A name in `/dev/serial/by-id/` stays the same after replugging",
    )
    baud: int = setting(115_200, integer(300, 20_000_000), "must match the controller's firmware")
    framing: Framing = setting(
        "adalight",
        parse_framing,
        "or `awa` (HyperSerial) or `tpm2`. "
        "[Use `adalight` for WLED](wiring.md#on-a-serial-controller)",
    )
    reset_seconds: float = setting(
        2.0, number(0, 60), "the wait after opening the port, which resets many boards"
    )
    pause_seconds: float | None = setting(
        None,
        number(0, 1),
        "the wait after each frame, for boards that cannot receive while they show it",
        usual="30 µs an LED plus 2 ms; 0 for `awa`",
    )


@dataclass(frozen=True, kw_only=True)
class DdpBusConfig:
    """The WLED board or other DDP node that a chain is wired to, and its place there."""

    host: str = setting(REQUIRED, None, "the board's name or address, or `host:port`")
    port: int = setting(4048, integer(1, 65_535), "its UDP port")
    start_channel: int = setting(
        1,
        integer(1, 2**18, "channels count from 1"),
        "the board's channel at which the chain starts. Each LED before it takes three, or four "
        "if the chain has a white die",
    )

    @property
    def url(self) -> str:
        """The node as `init`, the app and `open_chain` take it for a device."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{SCHEME}{host}" + f":{self.port}" * (self.port != DdpBusConfig.port)

    @property
    def device(self) -> str:
        return self.url + f" from channel {self.start_channel}" * (self.start_channel > 1)

    @staticmethod
    def channels(part: Part) -> int:
        """The bytes that an LED takes: red, green and blue, and white if the part has it."""
        return 4 if part.whites else 3


def _open_question(key: str, words: object) -> Setting:
    help = "ISELED only: [the datasheets leave this open](iseled-selftest.md#the-open-questions)"
    return Setting(key, Kind(choice(get_args(words))), help, getattr(Variant, key), attribute=key)


@dataclass(frozen=True, kw_only=True)
class VirtualConfig:
    """The settings of a simulated chain, which needs no hardware."""

    leds: int = setting(
        REQUIRED, None, "how many are simulated", usual="the chain's; 30 for `auto`"
    )
    speed_hz: int = setting(REQUIRED, None, "the simulated wire's speed", usual="the part's")
    readback: bool = setting(True, flag, "ISELED only: the replies are read")
    variant: Variant = made_of(
        _open_question("second_init", SecondInit),
        _open_question("reset", ResetForm),
        _open_question("replies", Replies),
        default_factory=Variant,
    )


@dataclass(frozen=True, kw_only=True)
class IseledConfig:
    """The chain settings that apply only to ISELED parts."""

    max_celsius: float = setting(85.0, number(0, 150), "the chain is dimmed while an LED is hotter")
    health_seconds: float = setting(
        10.0, number(0.01, _DAY_SECONDS), "the time between checks of the chain"
    )
    second_init: SecondInit | None = setting(
        None,
        choice(get_args(SecondInit)),
        "[what INIT does to a running chain](iseled-selftest.md#a-second-init)",
        usual="as the self-test found it",
    )
    slowest_bit_ns: int | None = setting(
        None,
        integer(350, 800, "in nanoseconds"),
        "the bit length of the slowest LED, which [sets the pause](iseled.md#timing). Replies can "
        "only raise it",
        usual="as the replies or the self-test give it",
    )
    init_word: int = setting(
        0x000005, _parse_init_word, "the data of the INIT command", usual="`0x000005`"
    )
    profile: Path | Literal["virtual"] | None = setting(
        None,
        None,
        "[a file with the vendor's unpublished codes](iseled-profile.md). `profile: virtual` "
        "selects invented codes, and works only on the `virtual` bus",
    )
    phase_shift: bool | None = setting(
        None,
        flag,
        "turns this feature of the LEDs on or off. It needs a `profile`",
        usual="as in `init_word`",
    )
    temperature_compensation: bool | None = setting(
        None, flag, "likewise", usual="as in `init_word`"
    )


@dataclass(frozen=True, kw_only=True)
class SegmentConfig:
    """A light made of some of a chain's LEDs."""

    id: str
    name: str = _name(editable=True)
    ranges: tuple[tuple[int, int], ...] = setting(
        REQUIRED,
        None,
        '`7`, `1-72`, or several ranges as in `"144-100, 98-73"` or `[144-100, 98-73]`. LEDs count '
        "from 1, both ends are included, and a range that starts high runs backwards",
        key="leds",
    )
    power_on: StartSetting = setting(
        "restore", AT_START, "what it does when the bridge starts", usual="the chain's"
    )
    dim_to_warm: int | None = setting(None, DIM_TO_WARM, _DIM_TO_WARM, usual="the chain's")
    """None stands for the chain's, and 0 for off."""
    hidden: bool = setting(
        False,
        flag,
        "it gets no entity in Home Assistant, and is still a light over MQTT and in "
        "[zones](zones.md)",
        editable=True,
    )
    white_balance: Triple | None = setting(
        None,
        WHITE_BALANCE,
        "replaces the chain's, for a piece from another batch",
        usual="the chain's",
        editable=True,
    )


_PART_KEYS = (
    Setting(
        "part",
        None,
        "the kind of LED, from `ledchain parts`. Its model number or "
        "[the seller's name for it](#part-names) works too",
    ),
    Setting(
        "color_order",
        ColorOrder(parse_color_order),
        "the order of the colours on the wire, if your LEDs differ from the part. "
        "`ledchain identify` finds it",
        usual="the part's; `RGB` on serial and DDP",
        editable=True,
        label="Colour order",
        attribute="color_order",
    ),
    Setting(
        "dies",
        None,
        "WS2811 only: `cct` if its outputs drive [a warm and a cold white](one-wire.md#white-dies)"
        ", or `white` if each drives one white LED",
        usual="`rgb`",
    ),
    Setting(
        "white_kelvin",
        None,
        "[the colour of the white die](one-wire.md#white-dies), or of the warm and the cold one as "
        "in `[2700, 6500]`",
        usual="as `part` says",
    ),
    Setting(
        "milliamps",
        None,
        "the current of one die at full duty: one number, or a list of red, green, blue and then "
        "the whites from warm to cold",
        usual="the part's",
    ),
    Setting("idle_milliamps", None, "the current of one dark LED", usual="the part's"),
)
BUSES = {"spi": SpiConfig, "serial": SerialConfig, "ddp": DdpBusConfig, "virtual": VirtualConfig}
BusConfig = SpiConfig | SerialConfig | DdpBusConfig | VirtualConfig


@dataclass(frozen=True, kw_only=True)
class ChainConfig:
    """One chain of LEDs: its part, length, bus, limits and segments."""

    id: str
    name: str = _name(editable=True, label="Name", **_OF_LIGHTS)
    leds: int | None = setting(
        REQUIRED,
        LedCount(parse_count),
        "the number of LEDs. `auto` lets an ISELED chain with readback count itself",
        editable=True,
        label="Number of LEDs",
    )
    transition: float = setting(
        0.4,
        number(0, _DAY_SECONDS),
        "the default fade in seconds",
        editable=True,
        label="Default fade, in seconds",
        **_OF_LIGHTS,
    )
    power_on: StartSetting = setting(
        "restore",
        AT_START,
        "what its lights do when the bridge starts",
        usual="the bridge's",
        editable=True,
        label="When the bridge starts",
        **_OF_LIGHTS,
    )
    part: Part = made_of(*_PART_KEYS)
    bus: BusConfig = made_of(
        *(Setting(key, None, "exactly one [bus](#buses) is needed") for key in BUSES)
    )
    segments: tuple[SegmentConfig, ...] = setting(
        (), None, "[lights made of some of the LEDs](#segments)", **_OF_LIGHTS
    )
    max_milliamps: float | None = setting(
        None,
        _LIMIT,
        "[the power limit](lights.md#the-power-limit): frames that would draw more are dimmed. It "
        "must cover the idle current and the dimmest white",
        usual="no limit",
        applies="live",
    )
    soft_limit: bool = setting(
        False,
        flag,
        "under a power limit, its own or its supply's, [every level still differs]"
        "(lights.md#the-soft-limit). `ledchain init` writes `true`",
        applies="live",
    )
    currents: Currents = setting(
        "typical", choice(get_args(Currents)), "which of the datasheet's currents the limit uses"
    )
    supply: str | None = setting(
        None, None, "the id of [the supply](supplies.md) that feeds it", only_for="bridge"
    )
    volts: float = setting(
        5.0,
        number(1, 60),
        "the supply voltage, for the power and energy estimates. A value outside the part's "
        "datasheet gets a warning",
        usual="as `part` says, else 5; 12 for a WS2815",
        applies="live",
    )
    fps: float = setting(
        60.0,
        number(1, 1000),
        "the frame rate of fades and effects. Commands and streams are drawn as they come",
        applies="live",
    )
    initial_kelvin: int | None = setting(
        None,
        integer(MIN_KELVIN, MAX_KELVIN, "it is in kelvin"),
        "the colour temperature of a light that has never been given a colour. `ledchain init` "
        "writes 2700",
        usual="RGB white",
        **_OF_LIGHTS,
    )
    dim_to_warm: int | None = setting(None, DIM_TO_WARM, _DIM_TO_WARM, usual="`off`", **_OF_LIGHTS)
    hidden: bool = setting(
        False, flag, "the chain's own light gets no entity in Home Assistant", **_OF_LIGHTS
    )
    white_balance: Triple | None = setting(
        None,
        WHITE_BALANCE,
        "factors above 0 and up to 1 for red, green and blue, as in `[1, 0.9, 0.7]`",
        usual="from the part's data",
        editable=True,
    )
    dimming: Dimming = setting(
        "uniform",
        _DIMMING,
        "what a level sent to the chain's group does: `uniform` gives it to every segment, and "
        "`proportional` [keeps their proportions](lights.md#groups)",
        editable=True,
        label="Dimming of segments",
        **_OF_LIGHTS,
    )
    dither: bool = setting(
        False,
        flag,
        "[smooths dimming with the help of neighbouring LEDs](dithering.md). For LEDs behind a "
        "diffuser or out of sight",
        applies="live",
        editable=True,
        label="Dither dim colours (for diffused or hidden LEDs)",
    )
    use_gain: bool = setting(
        False,
        flag,
        "uses the part's 5-bit gain for finer dimming. On an APA102 or HD107S the gain may add a "
        "slow PWM, so it is off by default. Not available on serial and DDP",
        key="gain",
        usual="`true` on SK9822, Brightek 0808 and Würth",
    )
    end_frame: EndFrame = setting(
        "dark",
        choice(get_args(EndFrame)),
        "Würth and HD108 only: `ones` sends [the end frame from their datasheets]"
        "(wiring.md#frames). If the strip is longer than `leds`, that lights its next LED",
    )
    realtime: RealtimeConfig | None = setting(
        None, None, "[pixel streams](#pixel-streams)", usual="off", only_for="bridge"
    )
    iseled: IseledConfig = made_of(*settings_of(IseledConfig), default=IseledConfig())

    @property
    def device(self) -> str:
        """The device path, DDP node or virtual chain's id. Equal values mean the same LEDs."""
        return getattr(self.bus, "device", self.id)

    @property
    def bits(self) -> int:
        """The bits of each die's code that reach the LEDs."""
        if isinstance(self.bus, DdpBusConfig):
            return min(8, self.part.bits)
        return 8 if isinstance(self.bus, SerialConfig) else self.part.bits

    @property
    def steps(self) -> int:
        """The ratio of full output to the smallest output above zero that can be sent."""
        steps: int = (2**self.bits - 1) * (FULL_GAIN if self.use_gain else 1)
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
    name: str = _name(editable=True)
    lights: tuple[str, ...] = setting(
        REQUIRED,
        None,
        "segments and chains, in the order in which effects travel through them. No LED may be "
        "listed twice, and a zone cannot contain a zone",
    )
    dimming: Dimming = setting(
        "uniform",
        _DIMMING,
        "what a level does to the members: see [groups](lights.md#groups)",
        editable=True,
    )
    transition: float | None = setting(
        None, number(0, _DAY_SECONDS), "the default fade", usual="the longest of its chains'"
    )
    power_on: StartSetting | None = setting(
        None,
        AT_START,
        "overrides the members' `power_on`. If two zones set it for one member, the later one wins",
        usual="each member's own",
    )


def _line_keys(active_low: str, usual: str) -> tuple[Setting, ...]:
    return (
        Setting(
            "gpio",
            None,
            "the line's number on its chip. On a Pi that is the GPIO number, not the pin's place "
            "on the header. A number above 27 is opened only if `chip` is given",
        ),
        Setting(
            "chip",
            None,
            "a number, a name such as `gpiochip2`, a path, or a label as `gpiodetect` shows it. "
            "The header is found by its label, on a Pi 5 too",
            usual="the Pi's header",
        ),
        Setting("active_low", None, f"whether a low level means {active_low}", usual=usual),
    )


@dataclass(frozen=True, kw_only=True)
class PlugConfig:
    """A smart plug: its command topic, and the payloads that switch it."""

    topic: str = setting(
        REQUIRED, None, "in place of `gpio`: the command topic of [a smart plug](#a-smart-plug)"
    )
    payload_on: str = setting(
        "ON",
        None,
        "the message that switches it on. Put JSON in quotes",
        usual="by the topic, else `ON`",
    )
    payload_off: str = setting(
        "OFF", None, "the message that switches it off", usual="by the topic, else `OFF`"
    )


@dataclass(frozen=True, kw_only=True)
class RelayConfig:
    """The GPIO line or smart plug that switches a supply, and its delays."""

    switch: Line | PlugConfig = made_of(*_line_keys("power", "`false`"), *settings_of(PlugConfig))
    on_seconds: float = setting(
        0.5,
        number(0, 60),
        "the time from switching on until the LEDs have power",
        usual="0.5, or 2 for a plug",
    )
    off_seconds: float = setting(
        10.0, number(0, _DAY_SECONDS), "how long all chains must be dark before it switches off"
    )


@dataclass(frozen=True, kw_only=True)
class SupplyConfig:
    """A power supply. Chains name it in their `supply`."""

    id: str
    name: str = _name()
    max_milliamps: float | None = setting(
        None,
        _LIMIT,
        "the limit for all its chains together, idle current included. It must cover their "
        "dimmest white",
        usual="no limit",
    )
    relay: RelayConfig | None = setting(
        None,
        None,
        "the keys below. `relay: 17` and `relay: cmnd/plug/POWER` are short for `gpio` and `topic`",
    )


@dataclass(frozen=True, kw_only=True)
class Contact:
    """The settings for reading an input's line. A reload reopens the line only if these change."""

    kind: InputKind = setting(
        REQUIRED, Kind(choice(get_args(InputKind)), "button"), "what is wired"
    )
    line: Line = made_of(*_line_keys("pressed, closed or motion", "`true`; for motion `false`"))
    pull: Pull = setting(
        REQUIRED,
        choice(get_args(Pull)),
        "the chip's own resistor",
        usual="`up` if `active_low`, else `down`",
    )
    debounce_seconds: float = setting(
        0.03, number(0.001, 0.5), "how long a level must last to count"
    )
    hold_seconds: float = setting(
        0.5,
        number(0.1, 10),
        "when a press becomes a hold. It must be longer than `debounce_seconds`",
        only_for="button",
    )
    double_press_seconds: float | None = setting(
        None,
        number(0.1, 2),
        "how long a button with `double_press` waits for the second press",
        usual="0.4",
        only_for="button",
    )


@dataclass(frozen=True, kw_only=True)
class InputConfig:
    """A button, switch or motion sensor, and the light that it controls."""

    id: str
    name: str = _name()
    light: str | None = setting(
        None, None, "the id of one chain, segment or zone. Without one, the input only reports"
    )
    contact: Contact = made_of(*settings_of(Contact))
    press: ConfiguredCommand | None = setting(
        None,
        COMMAND,
        "[the light command](#your-own-commands) of a short press",
        usual="`toggle`",
        only_for="button",
    )
    double_press: ConfiguredCommand | None = setting(
        None, COMMAND, "the light command of two short presses", only_for="button"
    )
    dim_seconds: float = setting(
        4.0, number(0.5, 60), "how long a hold takes over the whole range", only_for="button"
    )
    on_time: float = setting(
        120.0,
        number(1, _DAY_SECONDS),
        "seconds from the end of motion until the light goes off",
        only_for="motion",
    )
    sweep: Sweep | None = setting(
        None,
        choice(get_args(Sweep)),
        "the light [sweeps](lights.md#sweeps) on from there, and later off",
        only_for="motion",
    )
    sweep_by: SweepBy = setting(
        "led",
        choice(get_args(SweepBy)),
        "whether the sweep goes LED by LED, or [step after step](#stairs)",
        only_for="motion",
    )
    transition: float | None = setting(
        None,
        number(0, 3600),
        "seconds for turning on and off. Give a sweep 1 or more",
        usual="the light's",
        only_for="motion",
    )
    pause_seconds: float = setting(
        15.0,
        number(0, _DAY_SECONDS),
        "how long motion is ignored after a person has turned the light off",
        only_for="motion",
    )
    hours: tuple[Span, ...] = setting(
        (),
        None,
        '[when it turns the light on](#hours), as in `"20:00-07:00"`',
        usual="all day",
        only_for="motion",
    )

    @property
    def kind(self) -> InputKind:
        return self.contact.kind


@dataclass(frozen=True, kw_only=True)
class Config:
    """The whole config of one bridge."""

    id: str = setting(
        REQUIRED,
        None,
        "names the bridge in topics and entity ids",
        usual="the host name",
        applies="restart",
    )
    name: str = _name()
    state_dir: Path = setting(
        REQUIRED,
        None,
        "the folder for [stored files](lights.md#stored-files), such as the lights' states. For "
        "the service it is `/var/lib/ledchain`",
        usual="`$STATE_DIRECTORY`, else `ledchain` in `$XDG_STATE_HOME` or `~/.local/state`",
        applies="restart",
    )
    mqtt: MqttConfig = setting(
        MqttConfig(), None, "[the broker](#mqtt)", usual="a broker on this machine"
    )
    chains: tuple[ChainConfig, ...] = made_of(
        Setting("chains", None, "[the chains](#chains), by id"),
        Setting(
            "power_on",
            None,
            "what lights do when the bridge starts: `restore`, `on`, `off`, or "
            "[a preset or any command](presets.md#at-the-start). Chains inherit it, and segments "
            "inherit from their chain",
            "restore",
        ),
    )
    allow_edits: bool = setting(
        True, flag, "whether MQTT requests may [change the config file](#changing-the-file)"
    )
    zones: tuple[ZoneConfig, ...] = setting(
        (), None, "[lights that join segments and chains](zones.md), by id"
    )
    palettes: OwnPalettes = setting((), None, "[your own palettes](own-effects.md)")
    effects_dir: Path | None = setting(
        None, None, "the folder of [your own effects](own-effects.md)"
    )
    supplies: tuple[SupplyConfig, ...] = setting(
        (), None, "[power supplies that chains share, and their relays](supplies.md), by id"
    )
    inputs: tuple[InputConfig, ...] = setting(
        (), None, "[buttons, switches and motion sensors](inputs.md), by id"
    )
    path: Path | None = None  # the file it was read from
    digest: str = ""  # hash of that file, to detect a later edit
    warnings: tuple[str, ...] = field(default=(), compare=False)  # about probable mistakes
