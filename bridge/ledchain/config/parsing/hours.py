"""Parses spans of the day, such as `20:00-07:00` or `8pm-7am`."""

import re
from typing import NamedTuple

_DAY_MINUTES = 24 * 60
_DASH = re.compile(r"[-\u2010-\u2015\u2212~]+|to|until")
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?:[:.h]?(?P<minute>[0-5][0-9])(?::00)?)?(?:h|(?P<half>[ap])\.?m\.?)?"
)
_FORM = 'expected two times of day, as in "20:00-07:00" or "8pm-7am"'


class Span(NamedTuple):
    """A part of every day, in minutes after midnight. It may run across midnight."""

    start: int
    end: int  # not included

    def covers(self, minute: int) -> bool:
        if self.start < self.end:
            return self.start <= minute < self.end
        return minute >= self.start or minute < self.end


def parse_hours(text: str) -> tuple[Span, ...]:
    """Parse one span, or several with commas between them. Raises ValueError."""
    if re.search("sun|dusk|dawn", typed := text.lower()):
        raise ValueError(
            f"{_FORM}. To follow the sun, let an automation enable and disable the sensor"
        )
    return tuple(_span(each) for each in typed.split(","))


def _span(text: str) -> Span:
    ends = ["".join(end.split()) for end in _DASH.split(text)]
    times = [time for end in ends if (time := _TIME.fullmatch(end))]
    if not len(ends) == len(times) == 2:
        raise ValueError(_FORM)
    start, end = map(_minutes, times)
    # `8-11pm` and `10-6` are more likely to start in the evening than in the morning.
    unclear = [not x["half"] and x["hour"][0] != "0" and int(x["hour"]) <= 12 for x in times]
    if (any(unclear) and any(x["half"] for x in times)) or (all(unclear) and start > end):
        raise ValueError(f"could mean morning or evening: {_FORM}")
    if start % _DAY_MINUTES == end % _DAY_MINUTES and start >= end:
        raise ValueError("starts when it ends: leave `hours` out for the whole day")
    return Span(start % _DAY_MINUTES, end)


def _minutes(time: re.Match[str]) -> int:
    hour, half = int(time["hour"]), time["half"]
    minutes = 60 * (hour % 12 + 12 * (half == "p") if half else hour) + int(time["minute"] or 0)
    if minutes > _DAY_MINUTES or (half and not 1 <= hour <= 12):
        raise ValueError(f"has a time that no day has: {_FORM}")
    return minutes
