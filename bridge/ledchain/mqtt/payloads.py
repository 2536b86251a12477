"""Builds the JSON payloads that describe a bridge and its lights."""

from datetime import UTC, datetime
from typing import Any

from ledchain import __version__
from ledchain.config.editing.saving import why_not_editable
from ledchain.config.model import (
    BUSES,
    ChainConfig,
    Config,
    SupplyConfig,
    ZoneConfig,
)
from ledchain.config.parsing.kinds import ConfiguredCommand
from ledchain.config.settings import editable
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.light.gamut import FULL_COLOR, Gamut, joint_gamut
from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN
from ledchain.light.state import NO_EFFECT, LightState
from ledchain.mqtt.inputs import describe_inputs
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.daemon import Daemon

API = 1

Json = dict[str, Any]

_BUS_NAMES = {bus: name for name, bus in BUSES.items()}
_CHAIN_FORM = [
    {"key": key, "label": row.label, **row.kind.form()}
    for key, row in editable(ChainConfig).items()
    if row.kind and row.label
]


def reported_state(daemon: Daemon, light_id: str) -> Json:
    """Return the payload of `light/<id>` as it is now."""
    level_alone = is_discovered(daemon) and not daemon.index.light(light_id).gamut.is_tunable
    return light_state(*daemon.operations.report(light_id), level_alone=level_alone)


def is_discovered(daemon: Daemon) -> bool:
    """Whether Home Assistant has the lights from MQTT discovery, and not from the integration.

    That decides how a light with one white is reported. Home Assistant's MQTT light warns of each
    `color_temp` that it was not told to expect, and released integrations refuse a state with
    neither that nor a colour.
    """
    mode = daemon.config.mqtt.discovery
    return mode == "native" or (mode == "auto" and not daemon.store.saved.claimed)


def light_state(state: LightState, preset: str | None = None, *, level_alone: bool = False) -> Json:
    """Return the payload of `light/<id>` for a state. `level_alone` leaves its white out."""
    if level_alone:
        color: Json = {"color_mode": "brightness"}
    elif state.kelvin is None:
        color = {"color_mode": "rgb", "color": dict(zip("rgb", state.rgb, strict=True))}
    else:
        color = {"color_mode": "color_temp", "color_temp": state.kelvin}
    return {
        "state": "ON" if state.on else "OFF",
        "brightness": state.brightness,
        **color,
        "effect": state.effect,
        "speed": state.speed,
        "intensity": state.intensity,
        "palette": state.palette,
        **({"preset": preset} if preset else {}),
        **({"off_at": _time_of(state.timer.off_at)} if state.timer else {}),
    }


def _time_of(wall: float) -> str:
    return datetime.fromtimestamp(round(wall), UTC).isoformat()


def info(daemon: Daemon) -> Json:
    """Return the payload of `info`. The caller adds `requests`, which cannot be imported here."""
    config = daemon.config
    chains = daemon.chains.values()
    return {
        "api": API,
        "version": __version__,
        "id": config.id,
        "name": config.name,
        "discovery": config.mqtt.discovery,
        "editable": why_not_editable(config) is None,
        "chains": {chain.config.id: _chain(chain) for chain in chains},
        "chain_form": _CHAIN_FORM,
        "lights": {id_: light for chain in chains for id_, light in _lights(chain).items()},
        "zones": {zone.id: _zone(daemon, zone) for zone in config.zones},
        "presets": {
            id_: list(presets)
            for id_ in daemon.index.ids
            if (presets := daemon.operations.presets.of(id_))
        },
        **({"presets_with_effects": found} if (found := _presets_with_effects(daemon)) else {}),
        **({"own_checksum": daemon.user_effects.checksum} if daemon.user_effects.checksum else {}),
        "inputs": describe_inputs(config),
        "supplies": {supply.id: _supply(supply, config) for supply in config.supplies},
        "effects": list(EFFECTS),
        "tinted": [name for name, effect in EFFECTS.items() if effect.uses_color],
        "palettes": list(PALETTES),
        "kelvin": [MIN_KELVIN, MAX_KELVIN],
    }


def _presets_with_effects(daemon: Daemon) -> dict[str, list[str]]:
    """Each light's presets in which a member shows an effect or a painting."""
    found: dict[str, list[str]] = {}
    for id_ in daemon.index.ids:
        for name, preset in daemon.operations.presets.of(id_).items():
            if any(look.on and look.effect != NO_EFFECT for look in preset.values()):
                found.setdefault(id_, []).append(name)
    return found


def _chain(chain: Chain) -> Json:
    config = chain.config
    return {
        "name": config.name,
        "part": config.part.id,
        "maker": config.part.maker,
        "model": config.part.model,
        "bus": _BUS_NAMES[type(config.bus)],
        "leds": chain.leds,
        "max_milliamps": config.max_milliamps,
        "reports": sorted(chain.reports),
        "settings": _settings(chain),
    }


def _settings(chain: Chain) -> Json:
    """Return the settings that `update_chain` can change, in the forms that it accepts."""
    config = chain.config
    rows = (row for key, row in editable(ChainConfig).items() if key != "name")
    settings = {x.key: x.kind.to_json(x.value_in(config)) for x in rows if x.kind}
    if isinstance(command := config.power_on, ConfiguredCommand):
        # A released card can show only the simple forms, so `power_on` is the nearest of those.
        nearest = {"preset": command.preset} if command.preset else "on"
        settings |= {"power_on": nearest, "power_on_command": dict(command.keys)}
    balance = config.white_balance or (round(x, 3) for x in chain.optics.balance.tolist())
    return settings | {
        "white_balance": list(balance),
        "own_white_balance": bool(config.white_balance),
    }


def _zone(daemon: Daemon, zone: ZoneConfig) -> Json:
    with daemon.lock:
        leds = daemon.index.zone_leds(zone.id)
    return {
        "name": zone.name,
        "lights": list(zone.lights),
        "chains": [chain.config.id for chain in daemon.index.chains(zone.id)],
        "leds": leds,
        "dimming": zone.dimming,
        **_colors(joint_gamut(chain.gamut for chain in daemon.index.chains(zone.id))),
    }


def _colors(gamut: Gamut) -> Json:
    """Return the keys that say what a light can show, if that is not the usual."""
    keys = {"color_modes": gamut.color_modes, "kelvin": list(gamut.kelvin_range)}
    return {} if gamut == FULL_COLOR else keys


def _supply(supply: SupplyConfig, config: Config) -> Json:
    return {
        "name": supply.name,
        "max_milliamps": supply.max_milliamps,
        "relay": supply.relay is not None,
        "chains": [chain.id for chain in config.chains if chain.supply == supply.id],
    }


def _lights(chain: Chain) -> dict[str, Json]:
    config = chain.config
    with chain.looking() as canvas:
        leds = {id_: canvas.place(id_).leds for id_ in chain.light_ids}
    whole = {
        "name": config.name,
        "entity_name": None,
        "chain": config.id,
        "kind": "group" if config.segments else "chain",
        "leds": leds[config.id],
        "ranges": [[1, chain.leds]] if chain.leds else [],
        **({"hidden": True} if config.hidden else {}),
        **(colors := _colors(chain.gamut)),
    }
    return {config.id: whole} | {
        segment.id: {
            "name": segment.name,
            "entity_name": _without_prefix(segment.name, config.name),
            "chain": config.id,
            "kind": "segment",
            "leds": leds[segment.id],
            "ranges": [list(ends) for ends in segment.ranges],
            **({"hidden": True} if segment.hidden else {}),
            **({"white_balance": list(segment.white_balance)} if segment.white_balance else {}),
            **colors,
        }
        for segment in config.segments
    }


def _without_prefix(name: str, chain_name: str) -> str:
    """Strip the chain's name from the start of a segment's, as Home Assistant puts it there."""
    rest = name[len(chain_name) :].strip()
    if rest and name.lower().startswith(f"{chain_name.lower()} "):
        return rest[0].upper() + rest[1:]
    return name
