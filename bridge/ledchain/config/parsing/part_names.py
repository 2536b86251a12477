"""Finds the part that a name means: an id, a model number, or a shop's whole title.

A title is read in three steps: the chip that it names, then its dies, then its voltage. Other words
are ignored. A title that fits several parts, or that says something which its chip cannot be, is
refused with the likely choices, because the wrong part shows wrong colours or gets wrong volts.
"""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace

from ledchain.parts import PARTS, Part, Protocol
from ledchain.util.hints import misspelt

CLOCKLESS_ADVICE = (
    "other LEDs without a clock wire need a serial controller, such as a board with WLED: give "
    "ws2812b as the part, and that board's port as the serial device"
)
NEOPIXEL_ADVICE = "NeoPixels are ws2812b, or sk6812-rgbw if they have a white die"
WHITE_KELVIN = (2000, 10_000)
WARMEST_ALONE = 1800  # beside colour dies, a white needs some blue to be split off
WHITE_NAMES = {"warm": 3000, "neutral": 4500, "natural": 4500, "cool": 6500, "cold": 6500}

_RGBW = "sk6812-rgbw"
_ANALOG_ADVICE = (
    "names no driver chip, such as WS2812B or APA102. Look at the strip's pads: with DIN or DI, "
    "give the chip from its listing; with R, G and B it is an analog strip, which is not supported "
    "and needs a PWM controller"
)

# A maker's letters, a number, and the letters of a variant. What follows may be glued to it.
_CHIP = re.compile(
    r"(?<![a-z0-9])(?P<stem>(?:(?:ws|sk|apa|hd|lpd|tm|ucs|gs|sm|fw)[ -]?|p(?=9))[0-9]{3,5})"
    r"(?:[ -][a-fw](?![a-z0-9/])|[a-z]{0,20}?(?=rgb|grb|[wnc]w|mini|side|eco|dc|old|v[0-9]|\b|\d))"
)
_CLOCKLESS = re.compile(r"ws281|sk68|apa10[46]|tm1[89]|ucs[0-9]|gs8208|sm1670|fw19")
# As in "SK6812 (similar to WS2812B)", which is no WS2812B.
_COMPARISON = re.compile(
    r"(?:\b(?:similar|like|than|not|replaces?|instead of|same as)|\( ?(?:upgraded?|updated?))"
    r"(?: (?:to|with|of|from|version|an?|the)){0,3} $"
)
_ANALOG = re.compile(r"(?<![0-9])(?:5050|3528|2835|5630|5730)(?![0-9])|analog|\bf?cob\b|non.?addr")

_SHADES = WHITE_NAMES | {"nature": 4500, "ww": 3000, "nw": 4500, "cw": 6500}
_SHADE = re.compile(rf"(?:\b|rgb|grb)({'|'.join(_SHADES)})(?:(?<=w)\b|[ -]?white)")
_BARE_SHADE = re.compile(rf"\brgbw[ (,-]{{1,3}}({'|'.join(_SHADES)})\b")
_KELVIN = re.compile(r"\b([0-9]{4,5})(?: ?k)?(?: ?[-~/] ?([0-9]{4,5}))? ?k\b")
_WIDEST_BIN_KELVIN = 1000  # sellers give one white as a range, such as 6000-6500K
_WHITE_DIE = re.compile(
    r"\b(?:rgb|grb)(?: ?\+ ?|[ -])?[wnc]?w\b|\b(?:w[rgb]{3}|[rgb]{3}w)\b"
    r"|\b4[ -]?(?:colou?rs? )?in[ -]?1\b"
    rf"|\brgb(?: ?(?:[+&]|and) ?white|[ +-]{{0,3}}(?:{'|'.join(_SHADES)})[ -]?white)"
)
_TWO_WHITES = re.compile(
    r"cct|tunable|\b[56][ -]?(?:colou?rs? )?in[ -]?1\b"
    r"|(?:\b|rgb)(?:ww[ +/-]{0,3}cw|cw[ +/-]{0,3}ww)\b"
)
_ONE_WHITE = re.compile(r"\b(?:single|one)[ -](?:colou?r|white)")
_OTHER_DIES = re.compile(r"\b(?:rgb|grb)(?!(?:[wnc]?w|ic|leds?)\b)[a-z]")
_BARE_WHITE = re.compile(r"\bwhite\b(?![ /-]{0,3}(?:black )?(?:f?pcb|board|wire|cable))")

_NUMBER = r"[0-9]{1,2}(?:[.,][0-9])?"
_VOLTS = re.compile(
    rf"(?:(?<![a-z0-9.])|(?<=dc))(?:({_NUMBER})[-~/])?({_NUMBER}) ?v(?:dc|olts?|[0-9]+a)?\b"
)
_SUPPLY_VOLTS = (3, 48)


def squeezed(text: str) -> str:
    """Reduce a name to lower-case letters and digits, so that spellings can be compared."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text.casefold()))


_IDS = {
    squeezed(name): part.id
    for part in PARTS.values()
    for name in (part.id, part.id.split("-", 1)[-1], part.model, f"{part.maker} {part.model}")
    if name not in ("rgbw", "old", "cct", "white", "wwa")  # these alone fit too many kinds of strip
} | {
    # DotStars are APA102 or SK9822. Both work when driven as APA102.
    **dict.fromkeys(("dotstar", "dotstars", "adafruitdotstar", "apa102c", "apa1022020"), "apa102"),
    "hd107": "hd107s",
    **dict.fromkeys(("ws2812", "ws2812beco", "ws2812bv5"), "ws2812b"),
    # The WS2813's datasheets give the same timing and colour order as the WS2812B's.
    **dict.fromkeys(("ws2813", "ws2813b", "ws2813bv6"), "ws2812b"),
    **dict.fromkeys(("ws2812old", "ws2813old", "ws2813bold"), "ws2812b-old"),
    **dict.fromkeys(("ws2815b", "ws2815bv1"), "ws2815"),
    **dict.fromkeys(("ws2814a", "ws2814b", "ws2814c", "ws2814f"), "ws2814"),
    **dict.fromkeys(("ucs8904a", "ucs8904b"), "ucs8904"),
    **dict.fromkeys(("sk6812rgb", "sk6812mini"), "sk6812"),
    **dict.fromkeys(("sk6812w", "neopixelrgbw", "rgbwneopixel"), _RGBW),
}
# The names of parts that have one maker. A short number, such as 0808, means nothing in a title.
_MODELS = {name: id_ for name, id_ in _IDS.items() if PARTS[id_].sheet and len(name) > 4}


def parse_part(text: str) -> Part:
    """Return the part that an id, a model number or a shop's title names.

    Its `usual_volts` and `whites` are those in the name, if it gives them. Raises ValueError,
    with a message for users, if the name is not surely that of one supported part.
    """
    if known := _IDS.get(squeezed(text)):
        return PARTS[known]
    title = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text).casefold())
    title = " ".join(re.sub("[^!-~]|_", " ", title).split())  # other scripts end a word too
    chip = _chip_in(title)
    # A maker's model number may look like words for dies, as IWS-L3138-WRGB-IC does.
    words = title.replace(chip.model.casefold(), " ") if chip.sheet else _CHIP.sub(" ", title)
    part = _with_dies(chip, words)
    if re.search(r"\bold\b", words):
        part = PARTS.get(f"{part.id}-old", part)
    return replace(part, usual_volts=_volts_in(words, part))


def _chip_in(title: str) -> Part:
    """Return the row of the one chip that the title names."""
    name = squeezed(title)
    chips = {
        squeezed(match[0]): squeezed(match["stem"])
        for match in _CHIP.finditer(title)
        if not _COMPARISON.search(title[max(match.start() - 50, 0) : match.start()])
    }
    if len(chips) > 1:
        chips.pop("ws281x", None)  # the family of the other
    ids = {_IDS[chip] for chip in chips if chip in _IDS}
    ids |= {id_ for model, id_ in _MODELS.items() if model in name}
    unknown = [chip for chip in chips if chip not in _IDS]
    if len(ids) > 1 or (ids and unknown):
        raise ValueError(f"names several chips, so give only yours: {_did_you_mean(ids)}")
    if ids:
        return PARTS[ids.pop()]
    if unknown:
        raise ValueError(_advice_on_chip(unknown[0], chips[unknown[0]]))
    if "dotstar" in name:
        return PARTS[_IDS["dotstar"]]
    if "neopixel" in name and _WHITE_DIE.search(title):
        return PARTS[_RGBW]
    raise ValueError(_advice_without_chip(title))


def _advice_on_chip(chip: str, stem: str) -> str:
    """Return the error message for a chip that is not in the table. `stem` ends with its number."""
    if stem == "ws281":
        return (
            "WS281x is a family of chips: did you mean ws2812b (5 V), ws2815 (12 V), "
            "or ws2811 (usually 12 V, with three LEDs to a chip)?"
        )
    if close := _IDS.get(stem) or _IDS.get(misspelt(chip, _IDS) or ""):
        return f"did you mean {close}? `ledchain parts` lists the supported chips"
    if _CLOCKLESS.match(chip):
        return f"that chip is not supported on SPI: {_one_wire_advice()}"
    return f"that chip is not supported: expected one of {', '.join(PARTS)}"


def _advice_without_chip(title: str) -> str:
    name = squeezed(title)
    numbers = set(re.findall("[0-9]{4,}", title))
    if "neopixel" in name:
        return NEOPIXEL_ADVICE
    if "iseled" in name:
        ids = (part.id for part in PARTS.values() if part.protocol is Protocol.ISELED)
        return f"ISELED parts differ by maker: expected one of {', '.join(ids)}"
    if close := misspelt(title, PARTS):
        return _did_you_mean([close])
    if alike := [id_ for id_ in PARTS if re.sub("[^0-9]", "", id_) in numbers]:
        return _did_you_mean([id_ for id_ in alike if not id_.endswith("-old")])
    if _ANALOG.search(title):
        return _ANALOG_ADVICE
    if "rgbw" in name or "cct" in name or _CLOCKLESS.search(name):
        return _one_wire_advice()
    return f"expected one of {', '.join(PARTS)}"


def _with_dies(chip: Part, words: str) -> Part:
    """Return the chip's row for the dies that the title's other words name, with their whites."""
    words = re.sub("(?<=[a-z])(?=[0-9])|(?<=[0-9])(?=[a-z])", " ", words)  # as in 5050RGBW
    whites = _whites_in(words)
    dies = _dies_in(words, chip, whites)
    family = chip.id.partition("-")[0]
    rows = [chip, *(part for part in PARTS.values() if part.id.startswith(f"{family}-"))]
    part = next((row for row in rows if row.dies == dies), None)
    if part is None:
        ids = [row.id for row in PARTS.values() if row.dies == dies]
        if dies == "RGBW" and not chip.whites:
            others = " and ".join(id_ for id_ in ids if id_ != _RGBW)
            raise ValueError(f"{chip.id} has no white die: did you mean {_RGBW}? {others} have one")
        guess = _did_you_mean(ids) if ids else "`ledchain parts` lists them"
        raise ValueError(f"{chip.id} is not supported with those dies: {guess}")
    if part.has_color:
        whites = [max(x, WHITE_KELVIN[0]) for x in whites]
    spans_whites = bool(whites) and max(whites) - min(whites) > _WIDEST_BIN_KELVIN
    if len(part.whites) == 2 and spans_whites:
        return part.with_whites((min(whites), max(whites)))
    if len(part.whites) != 1 or not whites:
        return part
    if spans_whites:
        raise ValueError(f"names several whites, so give only yours, as in {part.model} 3000K")
    return part.with_whites([(min(whites) + max(whites)) // 2])


def _dies_in(words: str, chip: Part, whites: list[int]) -> str:
    """Return the dies that the words name, as `Part.dies` gives them, or else the chip's own."""
    colours = _WHITE_DIE.sub(" ", words)
    rgbw, rgb = colours != words, bool(re.search(r"\b(?:rgb|grb)", colours))
    if re.search(r"\bwwa\b", words):
        return "unknown" if rgb or rgbw else "AWC"
    if _TWO_WHITES.search(words):
        return "RGBWC" if rgb or rgbw or chip.dies == "RGBWC" else "WC"
    if _ONE_WHITE.search(words):
        return "unknown" if rgb or rgbw else "W"
    if chip.colder_whites:  # their sellers write RGBWW, RGBCW and RGBWC for five dies
        return chip.dies
    if _OTHER_DIES.search(words):
        return "unknown"
    is_unclear = (rgbw or whites or chip.whites) if rgb else not rgbw and _BARE_WHITE.search(words)
    if chip.id in ("sk6812", _RGBW) and is_unclear and (rgb or not whites):
        raise ValueError(f"is unclear about a white die: {_did_you_mean(['sk6812', _RGBW])}")
    if rgbw or (rgb and whites):
        return "RGBW"
    return "W" if whites and not chip.whites else chip.dies


def _whites_in(words: str) -> list[int]:
    """Return the whites that are named, in kelvin. Figures are more exact than words, and win."""
    figures = [int(x) for pair in _KELVIN.findall(words) for x in pair if x]
    figures = [x for x in figures if WARMEST_ALONE <= x <= WHITE_KELVIN[1]]
    shades = [_SHADES[shade] for shade in _SHADE.findall(words) or _BARE_SHADE.findall(words)]
    return figures if figures and len(set(shades)) < 2 else shades


def _volts_in(words: str, part: Part) -> float:
    """Return the voltage that the title's other words name, or else the part's usual one."""
    named = {float(x.replace(",", ".")) for pair in _VOLTS.findall(words) for x in pair if x}
    low, high = part.volts or _SUPPLY_VOLTS
    possible = {volts for volts in named if volts and low <= volts <= high}
    if not named or (len(named) > 1 and named == possible and part.volts):
        return part.usual_volts  # a datasheet's range says no more than the row does
    if len(named) > 1:
        example = f"{part.id} {part.usual_volts:g}V"
        raise ValueError(f"names several voltages, so give only yours, as in {example}")
    if possible:
        return possible.pop()
    problem = f"{part.id} runs on {part.usual_volts:g} V, so this is doubtful"
    if part.protocol is not Protocol.ONE_WIRE:
        raise ValueError(f"{problem}: check the voltage that is printed on the LEDs")
    (volts,) = named
    others = ("ws2812b", "ws2815", "ws2811")
    ranges = {id_: PARTS[id_].volts or _SUPPLY_VOLTS for id_ in others}
    fitting = [id_ for id_, (least, most) in ranges.items() if least <= volts <= most]
    guess = f". If it is right, {_did_you_mean(fitting)}" if fitting else ""
    raise ValueError(f"{problem}: check the voltage that is printed on the strip{guess}")


def _did_you_mean(ids: Collection[str]) -> str:
    return f"did you mean {' or '.join(sorted(ids))}?"


def _one_wire_advice() -> str:
    ids = (part.id for part in PARTS.values() if part.protocol is Protocol.ONE_WIRE)
    return f"the one-wire parts are {', '.join(ids)}; {CLOCKLESS_ADVICE}"
