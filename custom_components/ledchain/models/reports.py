"""The payloads in which a bridge reports states, health and answers."""

from datetime import datetime
from typing import Annotated, Any, Literal, NotRequired, TypedDict

import probatio

from .parsing import Byte, MalformedError, Number, Percent, parser


def _timestamp(text: str) -> str:
    if datetime.fromisoformat(text).tzinfo is None:
        raise ValueError("no time zone")
    return text


class Color(TypedDict):
    """An sRGB colour."""

    r: Byte
    g: Byte
    b: Byte


class LightState(TypedDict):
    """A light's state. During a fade, it holds the values that the fade ends at."""

    state: Literal["ON", "OFF"]
    brightness: Byte
    color_mode: Literal["rgb", "color_temp", "brightness"]
    color: NotRequired[Color]
    color_temp: NotRequired[Annotated[int, probatio.Range(min=1)]]
    effect: NotRequired[str]
    speed: NotRequired[Percent]
    intensity: NotRequired[Percent]
    palette: NotRequired[str]
    preset: NotRequired[str]
    off_at: NotRequired[Annotated[str, _timestamp]]


class Problem(TypedDict):
    """Something that is wrong with a chain or the bridge."""

    code: str
    detail: str
    led: NotRequired[int | None]


class Status(TypedDict):
    """The bridge's start time, and the problems that belong to no chain."""

    started: Annotated[str, _timestamp]
    problems: list[Problem]


class Temperature(TypedDict, total=False):
    """Die temperatures along a chain, in °C."""

    min: Number | None
    mean: Number | None
    max: Number | None
    hottest_led: int | None


class FailedLed(TypedDict):
    """A die that is open or shorted."""

    led: int
    die: str
    fault: str


class Stream(TypedDict):
    """The state of a chain's pixel stream input."""

    allowed: bool
    live: bool
    protocol: NotRequired[str | None]
    sender: NotRequired[str | None]
    dropped: NotRequired[dict[str, int]]


class Health(TypedDict):
    """A chain's problems, estimates and readings."""

    problem: str | None
    problems: list[Problem]
    milliamps: NotRequired[Number | None]
    watts: NotRequired[Number | None]
    watt_hours: NotRequired[Number | None]
    limited: NotRequired[bool | None]
    fps: NotRequired[Number | None]
    errors: NotRequired[dict[str, int | None]]
    leds_found: NotRequired[int | None]
    leds_expected: NotRequired[int | None]
    temperature: NotRequired[Temperature | None]
    overheating: NotRequired[bool | None]
    failed_leds: NotRequired[list[FailedLed] | None]
    supply_volts: NotRequired[Number | None]
    stream: NotRequired[Stream | None]


class SupplyState(TypedDict):
    """A power supply's relay state, and its estimated current and power."""

    powered: bool | None
    milliamps: Number | None
    watts: Number | None
    problem: str | None


class InputEvent(TypedDict):
    """A press, hold or release of a button."""

    event_type: str


class Response(TypedDict):
    """The reply to a request."""

    status: Literal["ok", "error"]
    data: NotRequired[dict[str, Any]]
    error: NotRequired[str]
    transaction: NotRequired[Any]


class Refusal(TypedDict):
    """The error that the bridge publishes when it rejects a command."""

    topic: str
    error: str


parse_health = parser(Health)
parse_input_event = parser(InputEvent)
parse_light = parser(LightState)
parse_refusal = parser(Refusal)
parse_response = parser(Response)
parse_status = parser(Status)
parse_supply = parser(SupplyState)


def parse_availability(payload: bytes) -> bool:
    """Parse `online` or `offline`."""
    if payload not in (b"online", b"offline"):
        raise MalformedError("neither online nor offline")
    return payload == b"online"


def parse_input(payload: bytes) -> bool:
    """Parse `ON` or `OFF`."""
    if payload not in (b"ON", b"OFF"):
        raise MalformedError("neither ON nor OFF")
    return payload == b"ON"
