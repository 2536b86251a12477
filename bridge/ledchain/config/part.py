"""Reads a chain's `part`, the keys that override the part's data, and its number of LEDs."""

import re
from dataclasses import replace
from functools import partial

from ledchain.config.names import id_from_name
from ledchain.config.ranges import MAX_LEDS
from ledchain.config.section import Section
from ledchain.config.values import choice, for_key, integer, number
from ledchain.parts import ISELED_MAX_LEDS, PARTS, Part, Protocol

CLOCKLESS_ADVICE = (
    "other LEDs without a clock wire need a serial controller, such as a board with WLED: give "
    "ws2812b as the part, and that board's port as the serial device"
)
NEOPIXEL_ADVICE = "NeoPixels are ws2812b, or sk6812-rgbw if they have a white die"

_CLOCKLESS = re.compile(r"ws281|ws2805|sk68|apa10[46]|tm18|ucs[0-9]|gs8208")
_WHITE_KELVIN = (2000, 10_000)
_WHITE_NAMES = {"warm": 3000, "neutral": 4500, "natural": 4500, "cool": 6500, "cold": 6500}


def _normalised(text: str) -> str:
    """Reduce a name to lower-case letters and digits, so that spellings can be compared."""
    return id_from_name(text).replace("_", "")


_IDS = {
    _normalised(name): part.id
    for part in PARTS.values()
    for name in (part.id, part.id.split("-", 1)[-1], part.model, f"{part.maker} {part.model}")
    if name not in ("rgbw", "old")  # these alone fit too many kinds of strip
} | {
    # DotStars are APA102 or SK9822. Both work when driven as APA102.
    **dict.fromkeys(("dotstar", "dotstars", "adafruitdotstar", "apa102c", "apa1022020"), "apa102"),
    "hd107": "hd107s",
    **dict.fromkeys(("ws2812", "ws2812beco", "ws2812bv5"), "ws2812b"),
    # The WS2813's datasheets give the same timing and colour order as the WS2812B's.
    **dict.fromkeys(("ws2813", "ws2813b", "ws2813bv6"), "ws2812b"),
    **dict.fromkeys(("ws2812old", "ws2813old", "ws2813bold"), "ws2812b-old"),
    **dict.fromkeys(("ws2815b", "ws2815bv1"), "ws2815"),
    **dict.fromkeys(("sk6812rgb", "sk6812mini"), "sk6812"),
    **dict.fromkeys(("sk6812w", "neopixelrgbw", "rgbwneopixel"), "sk6812-rgbw"),
}


def read_part(chain: Section) -> Part:
    """Return the chain's part, with its colour order, currents and white die as configured."""
    part = PARTS[chain.need("part", parse_part_id, "apa102")]
    dies = len(part.color_order)
    milliamps = chain.each("milliamps", number(0.01, 10_000)) or part.die_milliamps
    if len(milliamps) not in (1, dies):
        names = ", ".join(("red", "green", "blue", "white")[:dies])
        raise chain.error("milliamps", f"expected one number for every die, or [{names}]")
    red, green, blue, white = (milliamps * 4)[:4]
    if "white_kelvin" in chain and not part.white_kelvin:
        problem = f"{part.id} has no white die: remove it, or give sk6812-rgbw as the part"
        raise chain.error("white_kelvin", problem)
    # A serial controller's firmware knows the part, and takes RGB.
    color_order = "RGB" if chain.is_on("serial") else part.color_order
    return replace(
        part,
        color_order=chain.get("color_order", partial(parse_color_order, part), color_order),
        milliamps=(red, green, blue),
        white_kelvin=chain.get("white_kelvin", parse_white_kelvin, part.white_kelvin),
        white_die_milliamps=white if part.white_kelvin else 0.0,
        idle_milliamps=chain.get("idle_milliamps", number(0, 100), part.idle_milliamps),
    )


def parse_part_id(text: str) -> str:
    """Return the id of the part that has this id, model number or trade name."""
    normalised = _normalised(text)
    if normalised in _IDS:
        return _IDS[normalised]
    if "neopixel" in normalised:
        raise ValueError(NEOPIXEL_ADVICE)
    if "rgbw" in normalised or _CLOCKLESS.search(normalised):
        ids = (part.id for part in PARTS.values() if part.protocol is Protocol.ONE_WIRE)
        raise ValueError(f"the one-wire parts are {', '.join(ids)}; {CLOCKLESS_ADVICE}")
    if normalised == "iseled":
        ids = (part.id for part in PARTS.values() if part.protocol is Protocol.ISELED)
        raise ValueError(f"ISELED parts differ by maker: expected one of {', '.join(ids)}")
    return choice(PARTS)(text)


def parse_white_kelvin(text: str) -> int:
    """Parse a white die's colour temperature, in kelvin or as a word such as `warm`."""
    if kelvin := _WHITE_NAMES.get(_normalised(text).removesuffix("white")):
        return kelvin
    why = "it is in kelvin, and strips are sold as warm (3000), neutral (4500) or cool (6500)"
    return for_key("color_temp", integer(*_WHITE_KELVIN, why))(text)


def parse_color_order(part: Part, text: str) -> str:
    """Parse a colour order such as `GRB`. For an RGBW part, a missing W is put last."""
    order = text.strip().upper()
    if part.white_kelvin and sorted(order) == sorted("RGB"):
        return f"{order}W"
    if sorted(order) == sorted(part.color_order):
        return order
    dies = "R, G, B and W" if part.white_kelvin else "R, G and B"
    fix = "`ledchain identify` finds it"
    if sorted(order) == sorted("RGBW"):
        fix = f"{part.id} has no white die, and RGBW LEDs are `part: sk6812-rgbw`"
    raise ValueError(f"expected {dies} in some order: {fix}")


def max_leds(part: Part) -> int:
    return ISELED_MAX_LEDS if part.protocol is Protocol.ISELED else MAX_LEDS


def parse_count(part: Part, text: str) -> int | None:
    """Parse a chain's number of LEDs. Returns None for `auto`, which only ISELED parts allow."""
    if text.strip().lower() != "auto":
        return for_key("leds", integer(1, max_leds(part)))(text)
    if part.protocol is not Protocol.ISELED:
        raise ValueError("only ISELED parts count themselves: `ledchain identify` helps to count")
    return None
