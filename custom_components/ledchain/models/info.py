"""The `info` payload, which lists a bridge's chains, lights, zones and capabilities."""

import re
from typing import Annotated, Any, NotRequired, TypedDict

import probatio

from ..const import API
from .parsing import MalformedError, Number, parse_object, parser

ID_PATTERN = re.compile(r"[a-z0-9_-]+\Z")

KelvinRange = Annotated[list[Annotated[int, probatio.Range(min=1)]], probatio.Length(2, 2)]


class NewerApiError(Exception):
    """The bridge's `api` version is newer than this integration can read."""

    def __init__(self, api: int) -> None:
        """Store the bridge's `api` version, for the message to the user."""
        super().__init__(api)
        self.api = api


class ChainSettings(TypedDict, total=False):
    """The values that `update_chain` can change. Others that a bridge gives are kept, unchecked."""

    leds: int | str
    transition: Number
    power_on: str | dict[str, str]
    power_on_command: dict[str, str]
    color_order: str | None
    white_balance: list[Number]
    own_white_balance: bool
    dither: bool
    dimming: str


_SETTINGS = probatio.TypedDictSchema(ChainSettings, extra=probatio.ALLOW_EXTRA)


class FormField(TypedDict):
    """A field of the card's form for a chain's settings."""

    key: str
    label: str
    type: str
    min: NotRequired[Number]
    max: NotRequired[Number]
    whole: NotRequired[bool]
    choices: NotRequired[dict[str, str]]


class ChainInfo(TypedDict):
    """A chain, as `info` lists it."""

    name: str
    part: str
    maker: str | None
    model: str | None
    bus: str
    leds: int
    max_milliamps: NotRequired[Number | None]
    reports: list[str]
    settings: NotRequired[Annotated[dict[str, Any], _SETTINGS]]


class Colors(TypedDict):
    """What a light or zone can show. Without these keys it has colour, and the bridge's range."""

    color_modes: NotRequired[list[str]]
    kelvin: NotRequired[KelvinRange]


class LightInfo(Colors):
    """A light, as `info` lists it."""

    name: str
    entity_name: str | None
    chain: str
    kind: str
    leds: int
    ranges: list[list[int]]
    hidden: NotRequired[bool]
    white_balance: NotRequired[list[Number]]


class ZoneInfo(Colors):
    """A zone, as `info` lists it."""

    name: str
    lights: Annotated[list[str], probatio.Length(min=1)]
    chains: Annotated[list[str], probatio.Length(min=1)]
    leds: int
    dimming: str


class InputInfo(TypedDict):
    """A button, switch or motion sensor, as `info` lists it."""

    name: str
    kind: str
    light: str | None


class SupplyInfo(TypedDict):
    """A power supply, as `info` lists it."""

    name: str
    max_milliamps: Number | None
    relay: bool
    chains: list[str]


class Info(TypedDict):
    """A bridge's description of itself: its chains, lights, zones and capabilities."""

    api: int
    version: str
    id: str
    name: str
    discovery: str
    editable: bool
    chains: dict[str, ChainInfo]
    chain_form: NotRequired[list[FormField]]
    lights: dict[str, LightInfo]
    zones: NotRequired[dict[str, ZoneInfo]]
    presets: NotRequired[dict[str, list[str]]]
    presets_with_effects: NotRequired[dict[str, list[str]]]
    own_checksum: NotRequired[str]
    inputs: NotRequired[dict[str, InputInfo]]
    supplies: NotRequired[dict[str, SupplyInfo]]
    requests: NotRequired[list[str]]
    effects: list[str]
    tinted: NotRequired[list[str]]
    palettes: list[str]
    kelvin: KelvinRange


_parse_info = parser(Info)


def parse_info(payload: bytes | str, bridge_id: str) -> Info:
    """Parse and validate the `info` that arrived on the topic of `bridge_id`."""
    api = parse_object(payload).get("api")
    if isinstance(api, int) and api > API:
        raise NewerApiError(api)
    info = _parse_info(payload)
    if info["id"] != bridge_id:
        raise MalformedError(f"it describes the bridge {info['id']!r}")
    # Ids go into topics and entity ids.
    zones = info.get("zones", {})
    others = (*zones, *info.get("inputs", ()), *info.get("supplies", ()))
    for name in (bridge_id, *info["chains"], *info["lights"], *others):
        if not ID_PATTERN.match(name):
            raise MalformedError(f"{name!r} is not an id")
    for name, light in info["lights"].items():
        if light["chain"] not in info["chains"]:
            raise MalformedError(f"the light {name} is on an unknown chain")
    for name, zone in zones.items():
        if name in info["lights"] or name in info["chains"]:
            raise MalformedError(f"the zone {name} has the id of another light")
        if set(zone["lights"]) - info["lights"].keys() or set(zone["chains"]) - set(info["chains"]):
            raise MalformedError(f"the zone {name} has an unknown light or chain")
    return info


def unknown_info(bridge_id: str) -> Info:
    """Return an empty `Info`, for a bridge whose own has not arrived yet."""
    return Info(
        api=API,
        version="",
        id=bridge_id,
        name=bridge_id,
        discovery="auto",
        editable=False,
        chains={},
        lights={},
        effects=[],
        palettes=[],
        kelvin=[],
    )
