"""Reads the `supplies` section: power supplies that chains share, and their relays."""

import math
import re
from collections.abc import Iterator, Sequence

from ledchain.config.model import ChainConfig
from ledchain.config.model import PlugConfig as PlugConfig
from ledchain.config.model import RelayConfig as RelayConfig
from ledchain.config.model import SupplyConfig as SupplyConfig
from ledchain.config.parsing.section import Section, line
from ledchain.config.sections.gpio import LINE_KEYS, read_line, refuse_shared
from ledchain.config.sections.keys import RELAY_HINTS
from ledchain.config.sections.plugs import NOT_OVER_MQTT, plug_kind, why_topic_is_doubtful
from ledchain.config.settings import keys_of, read
from ledchain.util.gpio_line import Line
from ledchain.util.names import name_from_id

_PLUG_KEYS, _RELAY_KEYS = keys_of(PlugConfig), keys_of(RelayConfig)
_PLUG_ON_SECONDS = 2.0  # for the message to reach the plug, and a mains supply to start
_MAX_TEXT_BYTES = 1024
_ROUNDING_MARGIN = 1.001  # the output stage stays slightly below its limit


def read_supplies(section: Section) -> tuple[SupplyConfig, ...]:
    """Read every supply, and check that no two share a relay or a plug."""
    for key in ("max_milliamps", "relay"):
        if key in section:
            raise section.error(key, "a supply's keys go under its id, such as `main:`")
    supplies: list[SupplyConfig] = []
    for id, supply in section.by_id():
        supply.only(*keys_of(SupplyConfig), hints=_SUPPLY_HINTS)
        relay = _read_relay(supply, supplies) if supply.is_on("relay") else None
        supplies.append(read(supply, SupplyConfig, {"name": name_from_id(id)}, id=id, relay=relay))
    return tuple(supplies)


def relay_lines(supplies: Sequence[SupplyConfig]) -> dict[str, Line]:
    """Return the relays' GPIO lines, by names such as `the relay of main`."""
    switches = {each.id: each.relay.switch for each in supplies if each.relay}
    return {f"the relay of {id}": at for id, at in switches.items() if isinstance(at, Line)}


def relay_sections(
    section: Section, supplies: Sequence[SupplyConfig]
) -> Iterator[tuple[Section, Line]]:
    """Yield the config section and the line of each relay that is on GPIO."""
    for (_, keys), supply in zip(section.by_id(), supplies, strict=True):
        if supply.relay and isinstance(at := supply.relay.switch, Line):
            yield keys.section("relay", "gpio"), at


def check_supplies(
    section: Section, supplies: Sequence[SupplyConfig], chains: Sequence[ChainConfig]
) -> None:
    """Refuse a limit too low to light all of a supply's LEDs, and warn about an unused supply."""
    for supply in supplies:
        own = [(chain, chain.leds or 1) for chain in chains if chain.supply == supply.id]
        if not own:
            section.warn(
                supply.id, f"no chain uses this supply: add `supply: {supply.id}` to its chains"
            )
        least = sum(idle_milliamps(*each) + dimmest_milliamps(*each) for each in own)
        if least > (supply.max_milliamps or math.inf):
            problem = (
                f"its chains draw {math.ceil(least)} mA at their dimmest white, "
                "idle current included: allow at least that (1 A is 1000 mA)"
            )
            raise section.section(supply.id).error("max_milliamps", problem)


def idle_milliamps(chain: ChainConfig, leds: int) -> float:
    """Return the current of that many dark LEDs, using the currents that limits count with."""
    return leds * chain.part_for_limits.idle_milliamps


def dimmest_milliamps(chain: ChainConfig, leds: int) -> float:
    """Return the least current, beyond idle, that keeps that many LEDs lit in any colour."""
    steps = chain.steps
    if chain.dither:  # dithering reserves about one 8-bit step of the budget
        steps = min(steps, 255)
    return leds * chain.part_for_limits.lit_milliamps / steps * _ROUNDING_MARGIN


_SUPPLY_HINTS = {
    **dict.fromkeys(_RELAY_KEYS, "it goes under relay, as in `relay: {gpio: 17}`"),
    **dict.fromkeys(("pin", "relay_pin"), "give the relay's GPIO number, as in `relay: 17`"),
    **dict.fromkeys(("plug", "switch", "entity", "entity_id"), NOT_OVER_MQTT),
    "chains": "each chain names its supply, as in `supply: main`",
}
_RELAY_HINTS = RELAY_HINTS | dict.fromkeys(
    ("entity", "entity_id", "switch", "plug", "host", "ip", "url"), NOT_OVER_MQTT
)


def _read_relay(supply: Section, earlier: Sequence[SupplyConfig]) -> RelayConfig:
    relay = supply.section("relay", "topic" if "/" in supply.typed("relay") else "gpio")
    relay.only(*_RELAY_KEYS, hints=_RELAY_HINTS)
    # A name, an entity id or an address: a line's number has a digit, and no dot after a letter.
    if re.fullmatch(r"[^0-9]+|.*[a-z_]\..*|([0-9]+\.){3}.*", relay.typed("gpio").lower()):
        raise relay.error(None, f"a relay has a GPIO number, as in `relay: 17`; {NOT_OVER_MQTT}")
    if ("gpio" in relay) == ("topic" in relay):
        problem = "give either `gpio: 17` for a relay, or `topic: cmnd/plug/POWER` for a smart plug"
        raise relay.error(None, problem)
    is_plug = "topic" in relay
    for key in LINE_KEYS if is_plug else _PLUG_KEYS:
        if key in relay:
            kind = "a relay on gpio" if is_plug else "a smart plug with a topic"
            raise relay.error(key, f"is only for {kind}: remove it")
    switch = _read_plug(relay, earlier) if is_plug else read_line(relay)
    if isinstance(switch, Line):
        refuse_shared(relay, switch, relay_lines(earlier))
    return read(
        relay, RelayConfig, {"on_seconds": _PLUG_ON_SECONDS} if is_plug else {}, switch=switch
    )


def _read_plug(relay: Section, earlier: Sequence[SupplyConfig]) -> PlugConfig:
    topic = relay.need("topic", _parse_topic, "cmnd/plug/POWER")
    if doubt := why_topic_is_doubtful(topic):
        relay.warn("topic", doubt)
    kind = plug_kind(topic)

    def read_payload(key: str, usual: str, other_key: str) -> str:
        # A released config that gives this payload to the other state must still load.
        is_taken = relay.typed(other_key) == usual
        payload = relay.get(key, _parse_text, getattr(PlugConfig, key) if is_taken else usual)
        if not kind.understands(payload):
            relay.warn(key, f"{kind.name} does not take this payload: remove it, to send {usual}")
        return payload

    plug = PlugConfig(
        topic=topic,
        payload_on=read_payload("payload_on", kind.payload_on, "payload_off"),
        payload_off=read_payload("payload_off", kind.payload_off, "payload_on"),
    )
    if plug.payload_on == plug.payload_off:
        raise relay.error(
            "payload_off", "is the same as payload_on: give the payload that turns the plug off"
        )
    for other in earlier:
        # A power strip may take all its sockets on one topic, and tell them apart by payload.
        taken = other.relay and other.relay.switch
        if isinstance(taken, PlugConfig) and _off_message(taken) == _off_message(plug):
            problem = f"supply {other.id} uses this plug too: put their chains on one supply"
            raise relay.error("topic", problem)
    return plug


def _off_message(plug: PlugConfig) -> tuple[str, str]:
    return plug.topic, plug.payload_off


def _parse_text(text: str) -> str:
    text = line(text)
    if len(text.encode()) > _MAX_TEXT_BYTES:
        raise ValueError(f"expected at most {_MAX_TEXT_BYTES} bytes")
    return text


def _parse_topic(text: str) -> str:
    topic = _parse_text(text)
    if set(topic) & set("+#") or topic.startswith("$"):
        raise ValueError("expected the plug's own command topic, without + or # or a leading $")
    return topic
