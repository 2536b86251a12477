"""Applies `power_on`: what each light does when the bridge starts."""

import logging
from collections.abc import Collection, Iterator

from ledchain.config.model import Config, PresetAtStart
from ledchain.config.parsing.kinds import ConfiguredCommand, StartSetting
from ledchain.config.sections.zones import members_of
from ledchain.light.arguments import choice
from ledchain.light.commands import presets
from ledchain.light.commands.parsing import preset_name
from ledchain.light.effects import EFFECTS, PALETTES
from ledchain.light.state import NO_EFFECT, PAINTING
from ledchain.runtime.operations import ManualCommand, Operations
from ledchain.storage.preset_file import PresetFile
from ledchain.util.errors import RefusedError
from ledchain.util.names import find_name

_LOG = logging.getLogger(__name__)


def power_on(config: Config, operations: Operations) -> set[str]:
    """Apply `power_on` to the lights before the chains draw. Returns the members that it set."""
    starts: dict[tuple[str, ConfiguredCommand], list[str]] = {}
    for member, command, light_ids in _commands(config):
        if light_id := _light_for(command, light_ids, operations.presets):
            starts.setdefault((light_id, command), []).append(member)
    started: set[str] = set()
    for (light_id, command), members in starts.items():
        try:
            started.update(_start(operations, light_id, command, members))
        except RefusedError as error:
            _LOG.warning("power_on does not work for %s, which is restored: %s", light_id, error)
    return started


def _start(
    operations: Operations, light_id: str, configured: ConfiguredCommand, members: list[str]
) -> list[str]:
    command, flash_seconds = operations.parse(light_id, configured)
    if flash_seconds is not None:
        operations.notify(light_id, "flash", command, flash_seconds)
        return []
    if command.preset:
        preset = operations.presets.of(light_id)[command.preset]
        looks = presets.fit(preset, operations.index.light(light_id))
        members = [member for member in members if member in looks]
    operations.adjust(light_id, command._replace(transition=command.transition or 0), members)
    # It takes them over from a motion sensor, but starts no pause: nobody has turned them off.
    operations.on_manual_command(ManualCommand(light_id, members, command, turned_off=()))
    return members


def missing_presets(config: Config, preset_file: PresetFile) -> list[str]:
    """Return a warning for each preset that `power_on` names but none of its lights has."""
    found: dict[str, bool] = {}
    for _, command, light_ids in _commands(config):
        if name := command.preset:
            found[name] = found.get(name) or bool(_light_for(command, light_ids, preset_file))
    return [
        f"power_on names the preset {name!r}, which has not been saved: "
        "until it is, those lights are restored"
        for name, exists in found.items()
        if not exists
    ]


def unknown_names(config: Config, preset_file: PresetFile, effects: Collection[str]) -> list[str]:
    """Return a warning for each other name in the config's commands that its light does not know.

    `effects` are the user's own.
    """
    uses = [("power_on", x, ids) for _, x, ids in _commands(config)]
    for each in config.inputs:
        presses = filter(None, (each.press, each.double_press))
        uses += [(f"input {each.id}", x, [each.light or ""]) for x in presses]
    known = {
        "effect": [NO_EFFECT, "none", PAINTING, *EFFECTS, *effects],
        "palette": [*PALETTES, *dict(config.palettes)],
    }
    warnings: dict[str, None] = {}
    for place, command, light_ids in uses:
        names = [name for id_ in light_ids for name in preset_file.of(id_)]
        for key, typed in command.keys:
            try:
                if key == "preset" and place != "power_on":
                    preset_name(typed, names)
                elif key in known and not (key == "effect" and find_name(typed, names)):
                    choice(key, typed, known[key])
            except RefusedError as error:
                warnings[f"{place}: {error}"] = None
    return list(warnings)


def _commands(config: Config) -> Iterator[tuple[str, ConfiguredCommand, list[str]]]:
    """Yield each member that is not restored, its command, and the lights that may be given that.

    The first of those is the light whose `power_on` it is. The rest are searched for a preset.
    """
    members = members_of(config)
    zones_of: dict[str, list[str]] = {}
    overruled: dict[str, tuple[StartSetting, str]] = {}
    for zone in config.zones:
        for member in members[zone.id]:
            zones_of.setdefault(member, []).append(zone.id)
            if zone.power_on is not None:
                overruled[member] = zone.power_on, zone.id
    for chain in config.chains:
        for light in chain.segments or (chain,):
            setting, owner = overruled.get(light.id, (light.power_on, light.id))
            if isinstance(setting, PresetAtStart):
                setting = ConfiguredCommand((("preset", setting.name),))
            elif setting == "restore":
                continue
            elif isinstance(setting, str):
                setting = ConfiguredCommand((("state", setting),))
            if owner == light.id and light.power_on == chain.power_on and not setting.preset:
                owner = chain.id  # so that an effect or a sweep runs along the whole chain
            yield light.id, setting, [owner, light.id, chain.id, *zones_of.get(light.id, ())]


def _light_for(command: ConfiguredCommand, light_ids: list[str], file: PresetFile) -> str | None:
    """Return the first of these lights that has the command's preset, which may be its `effect`."""
    name = command.preset or dict(command.keys).get("effect")
    having = (id_ for id_ in light_ids if find_name(name, file.of(id_)))
    return next(having, None if command.preset else light_ids[0])
