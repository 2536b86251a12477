"""Applies `power_on`: what each light does when the bridge starts."""

from collections.abc import Iterator

from ledchain.config.model import Config, PowerOn, PresetAtStart
from ledchain.config.sections.zones import members_of
from ledchain.light.commands import presets
from ledchain.light.state import Command
from ledchain.runtime.operations import Operations
from ledchain.storage.preset_file import PresetFile, find_name

_Start = tuple[str, Command]  # a light, and the command that it gets


def power_on(config: Config, operations: Operations) -> set[str]:
    """Apply `power_on` to the lights before the chains draw. Returns the members that it set."""
    started: set[str] = set()
    starts: dict[_Start, list[str]] = {}
    for member, setting, light_ids in _settings(config):
        if isinstance(setting, PresetAtStart):
            if found := _find(setting, light_ids, operations.presets):
                command = Command(power="on", transition=0, preset=found[1])
                starts.setdefault((found[0], command), []).append(member)
        elif setting != "restore":
            chain_id = operations.index.chain_of[member].config.id
            starts.setdefault((chain_id, Command(power=setting, transition=0)), []).append(member)
    for (light_id, command), members in starts.items():
        if command.preset:
            preset = operations.presets.of(light_id)[command.preset]
            looks = presets.fit(preset, operations.index.light(light_id))
            if not any(look.on for look in looks.values()):
                continue
            members = [member for member in members if member in looks]
        operations.adjust(light_id, command, members)
        started.update(members)
    return started


def missing_presets(config: Config, preset_file: PresetFile) -> list[str]:
    """Return a warning for each preset that `power_on` names but none of its lights has."""
    found: dict[str, bool] = {}
    for _, setting, light_ids in _settings(config):
        if isinstance(setting, PresetAtStart):
            found[setting.name] = found.get(setting.name) or bool(
                _find(setting, light_ids, preset_file)
            )
    return [
        f"power_on names the preset {name!r}, which has not been saved: "
        "until it is, those lights are restored"
        for name, is_found in found.items()
        if not is_found
    ]


def _settings(config: Config) -> Iterator[tuple[str, PowerOn | PresetAtStart, list[str]]]:
    """Yield each member's id, its `power_on`, and the lights to search for a preset, in order."""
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
            setting, first = overruled.get(light.id, (light.power_on, light.id))
            yield light.id, setting, [first, light.id, chain.id, *zones_of.get(light.id, ())]


def _find(setting: PresetAtStart, light_ids: list[str], file: PresetFile) -> tuple[str, str] | None:
    """Return the first of these lights that has the preset, and the preset's exact name."""
    names = ((id_, find_name(setting.name, file.of(id_))) for id_ in light_ids)
    return next(((id_, name) for id_, name in names if name), None)
