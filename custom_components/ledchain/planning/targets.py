"""Works out which members of a group or zone a call should leave alone.

A chain's light in one area would also switch a segment that is in another area, or one that the
target excludes. In that case the command goes to the remaining members, not to the group or zone.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ENTITY_MATCH_ALL, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import target as target_helper

from .. import internals
from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from .calls import LightCall

_AREA_KEYS = ("area_id", "floor_id")


class Target:
    """The entities that one call's data selects and excludes."""

    def __init__(
        self, hass: HomeAssistant, data: Mapping[str, Any], areas: frozenset[str] = frozenset()
    ) -> None:
        """Resolve areas, floors, devices and labels.

        `areas` are the areas by which the caller chose the lights that it names by entity id.
        """
        self._hass, self._data, self._meant_areas = hass, data, areas
        selection = target_helper.TargetSelection(dict(data))
        selected = target_helper.async_extract_referenced_entity_ids(hass, selection)
        self.entity_ids = selected.referenced | selected.indirectly_referenced
        self.is_everything = data.get(ATTR_ENTITY_ID) == ENTITY_MATCH_ALL
        self.areas = selected.referenced_areas | areas
        # Home Assistant 2026.10 has no exclusions.
        find_excluded = getattr(target_helper, "async_extract_excluded_entity_ids", None)
        self.excluded: set[str] = find_excluded(hass, selection) if find_excluded else set()

    def is_only_by_area(self, entity_id: str) -> bool:
        """Return whether the entity is selected by its area or floor, and in no other way."""
        area = _area_of(self._hass, entity_id)
        if area not in self.areas:
            return False
        if area in self._meant_areas:
            return True
        rest = Target(self._hass, {k: x for k, x in self._data.items() if k not in _AREA_KEYS})
        # A label can select areas too.
        return entity_id not in rest.entity_ids or area in rest.areas


def _area_of(hass: HomeAssistant, entity_id: str | None) -> str | None:
    entry = er.async_get(hass).async_get(entity_id or "")
    return er.async_get_effective_area_id(hass, entry) if entry else None


def _entity_of(coordinator: LedchainCoordinator, member: str) -> str | None:
    """Return a member's entity id. For a hidden member, which has none, return its chain's."""
    chain = coordinator.index.lights[member]["chain"]
    return coordinator.light_entity_id(member) or coordinator.light_entity_id(chain)


def members_to_skip(coordinator: LedchainCoordinator, light: str, target: Target) -> set[str]:
    """Return the members of a group or zone that are excluded or outside the target's areas."""
    if coordinator.index.is_member(light) or not (target.areas or target.excluded):
        return set()
    by_area = target.is_only_by_area(coordinator.light_entity_id(light) or "")
    skipped = set()
    for member in coordinator.index.members[light]:
        entity_id = _entity_of(coordinator, member)
        area = _area_of(coordinator.hass, entity_id)
        elsewhere = by_area and area and area not in target.areas
        if entity_id in target.excluded or (elsewhere and entity_id not in target.entity_ids):
            skipped.add(member)
    return skipped


def _members_outside_the_room(
    coordinator: LedchainCoordinator, light: str, named: set[str]
) -> set[str]:
    """Return a group's members in other areas, if `named` also has a member in its own area.

    Google Home works out a room's lights itself, and calls each of them without naming the room.
    """
    here = _area_of(coordinator.hass, coordinator.light_entity_id(light))
    areas = {
        member: _area_of(coordinator.hass, _entity_of(coordinator, member))
        for member in coordinator.index.members[light]
    }
    if here and any(area == here and x in named for x, area in areas.items()):
        return {x for x, area in areas.items() if area not in (None, here) and x not in named}
    return set()


def members_to_skip_by_light(
    coordinator: LedchainCoordinator, lights: Iterable[str], calls: Iterable[LightCall]
) -> dict[str, set[str]]:
    """Return the members to skip, by light. `calls` are those of the context, latest first."""
    hass = coordinator.hass
    waiting = {coordinator.light_entity_id(light): light for light in lights}
    skipped: dict[str, set[str]] = {}
    named_alone = set()
    for call in calls:
        if not waiting:
            break
        target = Target(hass, call.data, call.areas)
        found = [x for x in waiting if target.is_everything or x in target.entity_ids]
        if not found:
            continue
        if coordinator.bridge_id in call.sent and len(target.entity_ids) > 1:
            internals.async_report_split_call(hass)
        call.sent.add(coordinator.bridge_id)
        if call.passed_on_from is not None:
            first = Target(hass, call.passed_on_from, call.areas)
            target = first if first.entity_ids.issuperset(found) else target
        for light in map(waiting.pop, found):
            skipped[light] = members_to_skip(coordinator, light, target)
            if len(target.entity_ids) == 1 and not target.areas:
                named_alone.add(light)
    for light in named_alone if len(named_alone) > 1 else ():
        skipped[light] |= _members_outside_the_room(coordinator, light, named_alone)
    return skipped


def without_skipped(
    coordinator: LedchainCoordinator,
    commands: Mapping[str, Command],
    skipped: Mapping[str, set[str]],
) -> dict[str, Command]:
    """Replace a light's command by one for each remaining member, if some are skipped.

    A preset is the exception: it always goes to the whole light.
    """
    index = coordinator.index
    narrowed = dict(commands)
    for light, command in commands.items():
        if skipped.get(light) and not index.recalls_preset(light, command):
            del narrowed[light]
            for member in index.members[light]:
                if member not in skipped[light]:
                    narrowed.setdefault(member, command)
    return narrowed


def members_of_light_group(hass: HomeAssistant, entity_id: str) -> set[str] | None:
    """Return all entities in a light group helper, nested ones too, or None if it is not one."""

    def listed(name: str) -> list[str]:
        state = hass.states.get(name)
        is_light = state and state.domain == Platform.LIGHT
        return cv.ensure_list(state.attributes.get(ATTR_ENTITY_ID)) if state and is_light else []

    found: set[str] = set()
    waiting = list(listed(entity_id))
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += listed(name)
    return found or None
