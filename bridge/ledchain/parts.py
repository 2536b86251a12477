"""The table of supported LED parts. To add a part, add a row.

A row with a `sheet` takes its values from that datasheet. The other parts are sold by many makers,
and their currents, wavelengths and clock limits are common figures for 5050 packages.
docs/one-wire.md gives the sources for the one-wire parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

Triple = tuple[float, float, float]
Window = tuple[int, int]  # the shortest and the longest allowed time

ISELED_MAX_LEDS = 4079  # CoAsia sheet, features
MIN_KELVIN, MAX_KELVIN = 2000, 6500  # the whites of a part with colour dies

# The letters of a colour order, in the order of the planes of levels. X is an unused output.
DIE_NAMES = {"R": "red", "G": "green", "B": "blue", "A": "amber", "W": "white", "C": "cold"}


class Protocol(StrEnum):
    """The wire protocol that a part speaks."""

    ISELED = "iseled"
    APA102 = "apa102"
    WURTH = "wurth"
    HD108 = "hd108"
    WS2801 = "ws2801"
    LPD8806 = "lpd8806"
    P9813 = "p9813"
    LPD6803 = "lpd6803"
    ONE_WIRE = "one-wire"


class Gain(StrEnum):
    """What a part's 5-bit brightness field does."""

    NONE = "none"  # the part has no such field, or ledchain leaves it at full
    CURRENT = "current"  # sets the drive current, without flicker: used by default
    PWM = "pwm"  # adds (or may add) a slow PWM: used only on request


class Pulses(NamedTuple):
    """The pulse widths that a one-wire part accepts, and the shape of a 1 that fits them."""

    zero_high_ns: Window  # T0H in the sheets
    zero_low_ns: Window  # T0L
    one_high_ns: Window  # T1H
    one_low_ns: Window  # T1L
    latch_ns: int
    high_bits_of_one: int  # of its four SPI bits; a 0 has one


class White(NamedTuple):
    """A white die."""

    kelvin: int
    milliamps: float = 20.0  # at full duty


@dataclass(frozen=True, kw_only=True)
class Part:
    """One kind of LED: its protocol, currents, colours and limits. Triples are red, green, blue."""

    id: str
    maker: str = "Generic"
    model: str
    protocol: Protocol
    color_order: str  # a letter of DIE_NAMES, or X, for each value that an LED takes
    bits: int = 8
    gain: Gain = Gain.NONE
    default_speed_hz: int = 4_000_000
    max_speed_hz: int
    milliamps: Triple = (20.0, 20.0, 20.0)  # each die at full duty
    idle_milliamps: float = 1.0
    sleep_milliamps: float | None = None  # None: the part cannot sleep
    maximum_milliamps: Triple | None = None  # None: no sheet gives it
    maximum_idle_milliamps: float | None = None
    rated_total_milliamps: float | None = None  # the most that the three dies may draw together
    volts: tuple[float, float] | None = None  # the supply's allowed range
    max_celsius: float | None = None  # the highest operating temperature
    bit_ns: tuple[int, int] = (384, 714)  # ISELED only: the shortest and the longest bit
    dominant_nm: Triple = (625.0, 525.0, 470.0)
    # What all three dies at full duty look like: measured, or else by their intensities.
    # With neither, it is taken to be D65, which ISELED parts are calibrated to.
    raw_white_xy: tuple[float, float] | None = None
    millicandela: Triple | None = None
    sheet: str | None = None
    pulses: Pulses | None = None  # one-wire only
    dies_in_series: bool = False  # if so, an LED draws the current of its brightest die
    usual_volts: float = 5.0
    white_kelvin: int | None = None  # of the warmest white die; None: the part has none
    white_die_milliamps: float = 0.0
    colder_whites: tuple[White, ...] = ()
    leds_per_chip: int = 1  # that are set one by one

    @property
    def self_clocked(self) -> bool:
        """Whether the part takes its timing from the data line, so SPI must keep an exact rate."""
        return self.protocol in (Protocol.ISELED, Protocol.ONE_WIRE)

    @property
    def channels(self) -> int:
        """The number of values that one LED takes on the wire."""
        return len(self.color_order)

    @property
    def dies(self) -> str:
        """The letter of each die: red, green, blue, then the whites from warm to cold."""
        return "".join(die for die in DIE_NAMES if die in self.color_order)

    @property
    def has_color(self) -> bool:
        return "R" in self.color_order

    @property
    def whites(self) -> tuple[White, ...]:
        """The white dies, from warm to cold."""
        if not self.white_kelvin:
            return ()
        return White(self.white_kelvin, self.white_die_milliamps), *self.colder_whites

    @property
    def kelvin_range(self) -> tuple[int, int]:
        """The warmest and the coldest white that the part can show."""
        if self.has_color:
            return MIN_KELVIN, MAX_KELVIN
        return self.whites[0].kelvin, self.whites[-1].kelvin

    @property
    def die_milliamps(self) -> tuple[float, ...]:
        """The current of each of `dies`."""
        colors = self.milliamps if self.has_color else ()
        return *colors, *(white.milliamps for white in self.whites)

    @property
    def lit_milliamps(self) -> float:
        """The most that one LED draws above idle, in any colour.

        The whites together draw no more than one of them, and leave one colour die dark.
        """
        white = max((white.milliamps for white in self.whites), default=0)
        dies = sorted((*self.milliamps, white)) if self.has_color else [white]
        return dies[-1] if self.dies_in_series else sum(dies[-3:])

    @property
    def all_lit_milliamps(self) -> float:
        """The most that one LED draws above idle if a stream lights its colours and its white."""
        if not (self.has_color and self.whites):
            return self.lit_milliamps
        return sum(self.milliamps) + max(white.milliamps for white in self.whites)

    def with_whites(self, kelvins: Sequence[int], milliamps: Sequence[float] = ()) -> "Part":
        """This part with other colours, and perhaps currents, for its whites from warm to cold."""
        if not kelvins:
            return self
        currents = milliamps or [white.milliamps for white in self.whites]
        (kelvin, current), *colder = map(White, kelvins, currents)
        return replace(
            self, white_kelvin=kelvin, white_die_milliamps=current, colder_whites=tuple(colder)
        )

    def at_maximum(self) -> "Part":
        """This part with its datasheet's maximum currents, where those are known and higher."""
        red, green, blue = map(max, self.milliamps, self.maximum_milliamps or self.milliamps)
        idle = max(self.idle_milliamps, self.maximum_idle_milliamps or 0)
        return replace(self, milliamps=(red, green, blue), idle_milliamps=idle)


_ISELED_HZ = 2_000_000
_ISELED_MAX_HZ = 2_600_000

# At this setting every Pi's divider gives an SPI bit of 327 to 330 ns, as most parts below need.
_ONE_WIRE_HZ = 3_070_000
_ONE_WIRE_MAX_HZ = 4_000_000
# Worldsemi's present sheets: WS2812B-V5, WS2813B-V6, and WS2811 V1.4.
_WORLDSEMI_PULSES = Pulses((220, 380), (580, 1000), (580, 1000), (580, 1000), 280_000, 2)
# The WS2815B-V1 sheet gives T0H and T1H as here. Its pauses are taken to be those above.
_WS2815_PULSES = _WORLDSEMI_PULSES._replace(one_high_ns=(580, 840))
# Earlier sheets want a short pause after a 1, so no shape meets both them and the present ones.
_OLD_PULSES = Pulses((220, 380), (580, 1600), (580, 1600), (220, 420), 280_000, 3)
# The WS2812B sheet of March 2017.
_OLD_WS2812B_PULSES = _OLD_PULSES._replace(zero_low_ns=(750, 1600), one_high_ns=(750, 1600))
# What both the first SK6812 sheet and the later ones allow.
_SK6812_PULSES = Pulses((250, 400), (800, 1050), (650, 750), (450, 750), 80_000, 2)
# The UCS8903's sheet, as ESPixelStick quotes it. It sets no longest pause, so 2 µs is our own.
_UCS_PULSES = Pulses((360, 440), (800, 2000), (650, 950), (400, 2000), 24_000, 2)
_UCS_HZ = 2_550_000  # an SPI bit of 392 to 400 ns
# WLED sends an FW1906 the same pulses as a UCS8903, with this latch.
_FW1906_PULSES = _UCS_PULSES._replace(latch_ns=300_000)

_one_wire = partial(
    Part, protocol=Protocol.ONE_WIRE, default_speed_hz=_ONE_WIRE_HZ, max_speed_hz=_ONE_WIRE_MAX_HZ
)
_with_white = partial(_one_wire, white_kelvin=4500, white_die_milliamps=20)
_with_two_whites = partial(_with_white, white_kelvin=2700, colder_whites=(White(6500),))

# fmt: off
PARTS: dict[str, Part] = {part.id: part for part in (
    Part(id="coasia-iws-l3138", maker="CoAsia", model="IWS-L3138-WRGB-IC", sheet="4.0",
         protocol=Protocol.ISELED, color_order="RGB",
         default_speed_hz=_ISELED_HZ, max_speed_hz=_ISELED_MAX_HZ,
         milliamps=(8.9, 9.4, 6.3), idle_milliamps=1.2, dominant_nm=(622, 533, 465),
         maximum_milliamps=(20.5, 12.0, 7.0), maximum_idle_milliamps=1.5,
         volts=(4.5, 5.5), max_celsius=110),
    Part(id="everlight-el3534", maker="Everlight", model="EL3534-RGBISE0391L-AM", sheet="9",
         protocol=Protocol.ISELED, color_order="RGB",
         default_speed_hz=_ISELED_HZ, max_speed_hz=_ISELED_MAX_HZ,
         milliamps=(12.5, 9.5, 7.0), idle_milliamps=1.2, dominant_nm=(620, 530, 468),
         maximum_milliamps=(26.7, 13.6, 13.5), maximum_idle_milliamps=1.5,
         volts=(4.5, 5.5), max_celsius=110),
    # For the dies the sheet limits only the peak within a PWM cycle, not the mean.
    Part(id="brightek-3023", maker="Brightek", model="3023 ISELED", sheet="A1.4",
         protocol=Protocol.ISELED, color_order="RGB",
         default_speed_hz=_ISELED_HZ, max_speed_hz=_ISELED_MAX_HZ,
         milliamps=(12.7, 12.8, 9.0), idle_milliamps=1.0, dominant_nm=(621, 526, 467),
         maximum_idle_milliamps=1.1, volts=(4.5, 5.5), max_celsius=110, bit_ns=(350, 650)),
    # The sheet gives no lowest supply.
    Part(id="brightek-0808", maker="Brightek", model="0808", sheet="A1.0",
         protocol=Protocol.APA102, color_order="BGR", gain=Gain.CURRENT, max_speed_hz=15_000_000,
         milliamps=(18, 18, 18), idle_milliamps=0.7, dominant_nm=(622, 527, 467),
         raw_white_xy=(0.2752, 0.2705), maximum_milliamps=(18, 18, 18), volts=(0, 5.5)),
    # The sheet's clock limit is 30 ns high and 30 ns low.
    Part(id="wurth-1311610030140", maker="Würth Elektronik", model="WL-ICLED 1311610030140",
         sheet="001.000", protocol=Protocol.WURTH, color_order="GBR", gain=Gain.CURRENT,
         max_speed_hz=16_666_666, milliamps=(6, 6, 6), idle_milliamps=0.8, sleep_milliamps=0.001,
         dominant_nm=(625, 525, 470), millicandela=(80, 120, 50),
         maximum_milliamps=(6.75, 6.75, 6.75), maximum_idle_milliamps=2,
         rated_total_milliamps=17.5, volts=(3.3, 5.5)),
    Part(id="apa102", model="APA102", protocol=Protocol.APA102, color_order="BGR",
         gain=Gain.PWM, max_speed_hz=20_000_000),
    Part(id="sk9822", model="SK9822", protocol=Protocol.APA102, color_order="BGR",
         gain=Gain.CURRENT, max_speed_hz=15_000_000),
    Part(id="hd107s", model="HD107S", protocol=Protocol.APA102, color_order="BGR",
         gain=Gain.PWM, max_speed_hz=30_000_000),
    Part(id="hd108", model="HD108", protocol=Protocol.HD108, color_order="RGB", bits=16,
         max_speed_hz=25_000_000),
    Part(id="ws2801", model="WS2801", protocol=Protocol.WS2801, color_order="RGB",
         default_speed_hz=1_000_000, max_speed_hz=2_000_000),
    Part(id="lpd8806", model="LPD8806", protocol=Protocol.LPD8806, color_order="GRB", bits=7,
         default_speed_hz=2_000_000, max_speed_hz=20_000_000),
    Part(id="p9813", model="P9813", protocol=Protocol.P9813, color_order="BGR",
         default_speed_hz=2_000_000, max_speed_hz=15_000_000),
    Part(id="lpd6803", model="LPD6803", protocol=Protocol.LPD6803, color_order="RGB", bits=5,
         default_speed_hz=1_000_000, max_speed_hz=15_000_000),
    _one_wire(id="ws2812b", maker="Worldsemi", model="WS2812B", color_order="GRB",
              pulses=_WORLDSEMI_PULSES, volts=(3.5, 5.3)),
    _one_wire(id="ws2815", maker="Worldsemi", model="WS2815", color_order="GRB",
              pulses=_WS2815_PULSES, milliamps=(15, 15, 15), dies_in_series=True,
              idle_milliamps=2.1, volts=(9.5, 13.5), usual_volts=12),
    # A driver chip, in strips for 5, 12 and 24 V.
    _one_wire(id="ws2811", maker="Worldsemi", model="WS2811", color_order="RGB",
              pulses=_WORLDSEMI_PULSES, milliamps=(18.5, 18.5, 18.5)),
    _one_wire(id="sk6812", model="SK6812", color_order="GRB", pulses=_SK6812_PULSES),
    _with_white(id="sk6812-rgbw", model="SK6812 RGBW", color_order="GRBW", pulses=_SK6812_PULSES),
    _with_white(id="sk6812-wwa", model="SK6812 WWA", color_order="CAW", pulses=_SK6812_PULSES,
                white_kelvin=2000, colder_whites=(White(3000), White(6500))),
    _with_white(id="ws2814", maker="Worldsemi", model="WS2814", color_order="WRGB",
                pulses=_WORLDSEMI_PULSES, usual_volts=12),
    _with_two_whites(id="ws2805", maker="Worldsemi", model="WS2805", color_order="RGBWC",
                     pulses=_WORLDSEMI_PULSES, usual_volts=12),
    _with_two_whites(id="fw1906", model="FW1906", color_order="GRBCWX", pulses=_FW1906_PULSES,
                     default_speed_hz=_UCS_HZ, usual_volts=24),
    _one_wire(id="ucs8903", model="UCS8903", color_order="RGB", bits=16, pulses=_UCS_PULSES,
              default_speed_hz=_UCS_HZ),
    _with_white(id="ucs8904", model="UCS8904", color_order="RGBW", bits=16, pulses=_UCS_PULSES,
                default_speed_hz=_UCS_HZ),
    _with_two_whites(id="ws2811-cct", maker="Worldsemi", model="WS2811 CCT", color_order="WCX",
                     pulses=_WORLDSEMI_PULSES, white_die_milliamps=18.5,
                     colder_whites=(White(6500, 18.5),)),
    _with_white(id="ws2811-white", maker="Worldsemi", model="WS2811 single white", color_order="W",
                pulses=_WORLDSEMI_PULSES, white_die_milliamps=18.5, leds_per_chip=3,
                idle_milliamps=0.34),
)}
# fmt: on

PARTS |= {
    f"{id_}-old": replace(PARTS[id_], id=f"{id_}-old", model=f"{id_.upper()} (old)", pulses=pulses)
    for id_, pulses in (
        ("ws2812b", _OLD_WS2812B_PULSES),
        ("ws2815", _OLD_PULSES),
        ("ws2811", _OLD_PULSES),
    )
}
