"""Reads a strip's length and a supply's label as their owners write them."""

import re
from typing import NamedTuple

_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_METRES = {"m": 1, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}
_METRE = r"m(?:et(?:re|er)s?)?"
_LENGTH = re.compile(rf"(?<![a-z0-9.,]){_NUMBER} ?({_METRE}|cm|ft|feet|foot)(?![a-wyz])")
_DENSITY = re.compile(rf"{_NUMBER} ?(?:leds?|pixels?|px)? ?(?:/|per |a |each ) ?{_METRE}\b")
_LEAST_PER_METRE = 29
_MOST_DC_VOLTS = 60
_ONE_OUTPUT = "give only the figures of the output that feeds the LEDs, as in 5V 10A"


class Length(NamedTuple):
    """A strip's length, and its LEDs on each metre if those were given too."""

    metres: float
    per_metre: float | None


class SupplyLabel(NamedTuple):
    """What a power supply's label says of its output."""

    volts: float | None
    amps: float | None
    watts: float | None


def parse_length(text: str) -> Length | None:
    """Read `5m`, `16.4 ft`, `5 m, 60 LEDs/m` or `5m x 60`. Returns None without a length.

    Raises ValueError for several lengths.
    """
    text = text.lower()
    density = _DENSITY.search(text)
    rest = text.replace(density[0], " ") if density else text
    if not (length := _LENGTH.search(rest)):
        return None
    if len(_LENGTH.findall(rest)) > 1 or re.search(r"[0-9] ?[x×*] ?$", rest[: length.start()]):
        raise ValueError("give the whole length as one figure, as in 10m or 1.5m")
    metres = _value(length[1]) * _METRES.get(length[2], 1)
    density = density or re.fullmatch(rf" ?[x×*] ?{_NUMBER} ?", rest[length.end() :])
    if not density and (count := re.search(rf"{_NUMBER} ?(?:leds?|pixels?)\b", rest)) and metres:
        per_metre = _value(count[1]) / metres  # if that is few, the count may be that of a metre
        return Length(metres, per_metre if per_metre >= _LEAST_PER_METRE else None)
    return Length(metres, _value(density[1]) if density else None)


def parse_supply_label(text: str) -> SupplyLabel | None:
    """Read `60W`, `5V 10A` or a whole label. Returns None if it names no volts or watts.

    Raises ValueError for figures that do not tell what the supply gives the LEDs.
    """
    text = text.lower().replace("·", ".")
    output = text.partition("output")[2] or text
    if "output" in output or re.search(r"[0-9][/'][0-9.]+ ?[avw]", output):
        raise ValueError(_ONE_OUTPUT)

    def figure(unit: str) -> float | None:
        found = re.findall(rf"(?<![0-9.,]){_NUMBER} ?(?:{unit})(?![a-z])", output)
        found = [x.replace(",", "") if unit == "ma" else x for x in found]
        if len({*map(_value, found)}) > 1:
            raise ValueError(_ONE_OUTPUT)
        return _value(found[0]) if found else None

    volts, watts = figure("v(?:dc|ac|olts?)?"), figure("w(?:atts?)?")
    if volts is None and watts is None:
        return None
    if (volts is not None and not 0 < volts <= _MOST_DC_VOLTS) or re.search(r"v ?(ac\b|~)", output):
        raise ValueError("that is the mains side: give the DC figures after OUTPUT, as in 5V 10A")
    if re.search(rf"(/|per) ?{_METRE}\b", output):
        raise ValueError("that is what the strip can draw: give what its supply can deliver")
    milliamps = figure("ma")
    amps = milliamps / 1000 if milliamps else figure("a(?:mps?)?")
    if re.search(r"usb|\b(pd|qc|type.?c)", output) and not amps:
        raise ValueError(
            "a USB charger gives its watts only at higher voltages: give its amps at 5V"
        )
    return SupplyLabel(volts, amps, watts)


def _value(number: str) -> float:
    return float(number.replace(",", "."))
