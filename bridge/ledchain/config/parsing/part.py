"""Reads a chain's `part`, the keys that override the part's data, and its number of LEDs."""

from dataclasses import replace
from functools import partial

from ledchain.config.parsing.part_names import CLOCKLESS_ADVICE as CLOCKLESS_ADVICE
from ledchain.config.parsing.part_names import NEOPIXEL_ADVICE as NEOPIXEL_ADVICE
from ledchain.config.parsing.part_names import WHITE_KELVIN, WHITE_NAMES, squeezed
from ledchain.config.parsing.part_names import parse_part as parse_part
from ledchain.config.parsing.ranges import MAX_LEDS
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import for_key, integer, number
from ledchain.parts import ISELED_MAX_LEDS, Part, Protocol
from ledchain.util.hosting import hosting


def read_part(chain: Section) -> Part:
    """Return the chain's part, with its colour order, currents and white die as configured."""
    part = chain.need("part", parse_part, "apa102")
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
    """Return the id of the part that has this id, model number or shop's title."""
    return parse_part(text).id


def parse_white_kelvin(text: str) -> int:
    """Parse a white die's colour temperature, in kelvin or as a word such as `warm`."""
    if kelvin := WHITE_NAMES.get(squeezed(text).removesuffix("white")):
        return kelvin
    why = "it is in kelvin, and strips are sold as warm (3000), neutral (4500) or cool (6500)"
    return for_key("kelvin", integer(*WHITE_KELVIN, why))(text)


def parse_color_order(part: Part, text: str) -> str:
    """Parse a colour order such as `GRB`. For an RGBW part, a missing W is put last."""
    order = text.strip().upper()
    if part.white_kelvin and sorted(order) == sorted("RGB"):
        return f"{order}W"
    if sorted(order) == sorted(part.color_order):
        return order
    dies = "R, G, B and W" if part.white_kelvin else "R, G and B"
    fix = (
        "try another until red shows as red"
        if hosting() == "app"
        else "`ledchain identify` finds it"
    )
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
        count = "give the number" if hosting() == "app" else "`ledchain identify` helps to count"
        raise ValueError(f"only ISELED parts count themselves: {count}")
    return None
