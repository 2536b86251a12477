"""Reads a chain's `part`, the keys that override the part's data, and its number of LEDs."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from ledchain.config.parsing.part_names import CLOCKLESS_ADVICE as CLOCKLESS_ADVICE
from ledchain.config.parsing.part_names import NEOPIXEL_ADVICE as NEOPIXEL_ADVICE
from ledchain.config.parsing.part_names import WARMEST_ALONE, WHITE_KELVIN, WHITE_NAMES, squeezed
from ledchain.config.parsing.part_names import parse_part as parse_part
from ledchain.config.parsing.ranges import MAX_LEDS
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import choice, for_key, integer, number
from ledchain.parts import DIE_NAMES, ISELED_MAX_LEDS, PARTS, Part, Protocol
from ledchain.util.hosting import hosting

_LEAST_KELVIN_APART = 100
_WS2811_BY_DIES = {"rgb": "ws2811", "cct": "ws2811-cct", "white": "ws2811-white"}


def read_part(chain: Section) -> Part:
    """Return the chain's part, with its dies, colour order and currents as configured."""
    part = chain.need("part", parse_part, "apa102")
    part = chain.get("dies", partial(_parse_dies, part), part)
    dies = len(part.dies)
    milliamps = chain.each("milliamps", number(0.01, 10_000)) or part.die_milliamps
    if len(milliamps) not in (1, dies):
        names = ", ".join(die_names(part).values())
        raise chain.error("milliamps", f"expected one number for every die, or [{names}]")
    is_given = part.has_color or "milliamps" in chain
    red, green, blue = (milliamps * 3)[:3] if is_given else part.milliamps
    of_whites = (milliamps * dies)[dies - len(part.whites) : dies]
    if chain.is_on("serial") or chain.is_on("ddp"):
        part = replace(part, color_order=part.dies)  # the controller's firmware knows the part
    return replace(
        part.with_whites(_read_kelvins(chain, part), of_whites),
        color_order=chain.get("color_order", partial(parse_color_order, part), part.color_order),
        milliamps=(red, green, blue),
        idle_milliamps=chain.get("idle_milliamps", number(0, 100), part.idle_milliamps),
    )


def die_names(part: Part) -> dict[str, str]:
    """Return the word for each of the part's dies, by its letter."""
    names = DIE_NAMES | ({"W": "warm"} if part.colder_whites else {})
    return {die: names[die] for die in part.dies}


def _parse_dies(part: Part, text: str) -> Part:
    """Return the row of a WS2811 whose outputs drive these dies, with `part`'s timing and volts."""
    if not part.id.startswith("ws2811"):
        raise ValueError(f"is for the WS2811 only, and {part.id} has its own dies: remove it")
    row = PARTS[_WS2811_BY_DIES[choice(tuple(_WS2811_BY_DIES))(text)]]
    if row.dies == part.dies:
        return part
    if part.whites:
        raise ValueError(f"the part is {part.id}, which has other dies: give ws2811 as the part")
    return replace(row, pulses=part.pulses, usual_volts=part.usual_volts)


def _read_kelvins(chain: Section, part: Part) -> list[int]:
    """Return the colour of each white die. Of three, the amber one may be left out."""
    kelvins = [white.kelvin for white in part.whites]
    if "white_kelvin" in chain and not kelvins:
        problem = f"{part.id} has no white die: remove it, or give sk6812-rgbw as the part"
        raise chain.error("white_kelvin", problem)
    if given := chain.each("white_kelvin", partial(parse_white_kelvin, part=part)):
        if not min(len(kelvins), 2) <= len(given) <= len(kelvins):
            example = kelvins if part.colder_whites else kelvins[0]
            problem = f"expected a number for each white die of {part.id}, as in {example}"
            raise chain.error("white_kelvin", problem)
        kelvins[-len(given) :] = given
    try:
        return rising_kelvins(kelvins)
    except ValueError as error:
        raise chain.error("white_kelvin", str(error)) from None


def rising_kelvins(kelvins: list[int]) -> list[int]:
    """Return the colours of a part's whites. Raises ValueError unless each is clearly colder."""
    if any(cold - warm < _LEAST_KELVIN_APART for warm, cold in pairwise(kelvins)):
        raise ValueError(
            f"expected whites from warm to cold, at least {_LEAST_KELVIN_APART} K apart, "
            f"and these are {kelvins}"
        )
    return kelvins


def parse_part_id(text: str) -> str:
    """Return the id of the part that has this id, model number or shop's title."""
    return parse_part(text).id


def parse_white_kelvin(text: str, part: Part | None = None) -> int:
    """Parse a white die's colour temperature, in kelvin or as a word such as `warm`."""
    if kelvin := WHITE_NAMES.get(squeezed(text).removesuffix("white")):
        return kelvin
    why = "it is in kelvin, and strips are sold as warm (3000), neutral (4500) or cool (6500)"
    warmest = WARMEST_ALONE if part and not part.has_color else WHITE_KELVIN[0]
    return for_key("kelvin", integer(warmest, WHITE_KELVIN[1], why))(text)


def parse_color_order(part: Part, text: str) -> str:
    """Parse a colour order such as `GRB`.

    It may give only the colours, only the whites or only the dies. The rest keep their places.
    """
    order = text.strip().upper()
    whites = part.dies.removeprefix("RGB")
    groups = (part.color_order, part.dies, part.dies[:3], whites if part.colder_whites else "RGB")
    if set(order) <= set(part.color_order) and sorted(order) in map(sorted, groups):
        given = iter(order)
        return "".join(next(given) if slot in order else slot for slot in part.color_order)
    *others, last = list(part.dies + "X" * ("X" in part.color_order))
    if not others:
        raise ValueError(f"each LED of {part.id} has one die, so there is no order: remove it")
    dies = f"{', '.join(others)} and {last}"
    fix = (
        "try another until red shows as red"
        if hosting() == "app"
        else "`ledchain identify` finds it"
    )
    if sorted(order) == sorted("RGBW") and not whites:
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
