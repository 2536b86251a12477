"""Applies `power_on`: what each light does when the bridge starts."""

from collections.abc import Iterator

from ledchain.config.model import Config, PowerOn, PresetAtStart
from ledchain.config.zones import members_of
from ledchain.light import presets
from ledchain.light.state import Command
from ledchain.operations import Operations
from ledchain.preset_file import PresetFile, find_name

_Start = tuple[str, Command]  # a light, and the command that it gets


def power_on(config: Config, operations: Operations) -> set[str]:
    """Give the lights their first states, before the chains draw. Returns the members it set."""
    started: set[str] = set()
    starts: dict[_Start, list[str]] = {}
    for member, wish, holders in _wishes(config):
        if isinstance(wish, PresetAtStart):
            if found := _find(wish, holders, operations.presets):
                command = Command(power="on", transition=0, preset=found[1])
                starts.setdefault((found[0], command), []).append(member)
        elif wish != "restore":
            chain_id = operations.room.chain_of[member].config.id
            starts.setdefault((chain_id, Command(power=wish, transition=0)), []).append(member)
    for (light_id, command), members in starts.items():
        if command.preset:
            preset = operations.presets.of(light_id)[command.preset]
            looks = presets.fit(preset, operations.room.light(light_id))
            if not any(look.on for look in looks.values()):
                continue
            members = [member for member in members if member in looks]
        operations.adjust(light_id, command, members)
        started.update(members)
    return started


def missing_presets(config: Config, preset_file: PresetFile) -> list[str]:
    """A warning for each preset that `power_on` names, and that none of those lights has."""
    found: dict[str, bool] = {}
    for _, wish, holders in _wishes(config):
        if isinstance(wish, PresetAtStart):
            found[wish.name] = found.get(wish.name) or bool(_find(wish, holders, preset_file))
    return [
        f"power_on names the preset {name!r}, which has not been saved: "
        "until it is, those lights are restored"
        for name, is_found in found.items()
        if not is_found
    ]


def _wishes(config: Config) -> Iterator[tuple[str, PowerOn | PresetAtStart, list[str]]]:
    """Each segment or plain chain, its `power_on`, and the lights whose presets that can mean."""
    members = members_of(config)
    zones_of: dict[str, list[str]] = {}
    overruled = {}
    for zone in config.zones:
        for member in members[zone.id]:
            zones_of.setdefault(member, []).append(zone.id)
            if zone.power_on is not None:
                overruled[member] = zone.power_on, zone.id
    for chain in config.chains:
        for light in chain.segments or (chain,):
            wish, first = overruled.get(light.id, (light.power_on, light.id))
            yield light.id, wish, [first, light.id, chain.id, *zones_of.get(light.id, ())]


def _find(wish: PresetAtStart, holders: list[str], file: PresetFile) -> tuple[str, str] | None:
    names = ((id_, find_name(wish.name, file.of(id_))) for id_ in holders)
    return next(((id_, name) for id_, name in names if name), None)
