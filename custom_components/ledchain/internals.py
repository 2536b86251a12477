"""Holds every use of Home Assistant's private internals, where it has no public API.

If Home Assistant changes one of them, the function here logs one warning and falls back. The lights
still work, and the warning says which feature is lost.
"""

import asyncio
from collections.abc import Coroutine, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attr
from homeassistant.const import ATTR_STATE, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import async_get_platforms
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN, LOGGER

_WARNED: HassKey[set[str]] = HassKey(f"{DOMAIN}_warned")
_SHORT_NAMES = "a segment's friendly name lacks its chain's name"


def _warn_once(hass: HomeAssistant, loss: str, cause: object) -> None:
    warned = hass.data.setdefault(_WARNED, set())
    if loss not in warned:
        warned.add(loss)
        LOGGER.warning("Home Assistant has changed, so %s. Update ledchain (%s)", loss, cause)


@contextmanager
def _warn_on_failure(hass: HomeAssistant, loss: str) -> Iterator[None]:
    """Catch the errors that changed internals would raise, and warn once about `loss`."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        _warn_once(hass, loss, repr(error))


@callback
def async_forget_deleted(hass: HomeAssistant, entry: er.RegistryEntry, platform: str) -> None:
    """Drop a deleted entity with the same unique id, or MQTT would reset the entity id."""
    with _warn_on_failure(hass, "a hand-over may reset an entity id"):
        er.async_get(hass).deleted_entities.pop((entry.domain, platform, entry.unique_id), None)


async def async_stop_entity(hass: HomeAssistant, entry: er.RegistryEntry) -> bool:
    """Unload any integration's entity, but keep its registry entry. Return True on success."""
    with _warn_on_failure(hass, "a hand-over makes new entities"):
        for platform in async_get_platforms(hass, entry.platform):
            if entity := platform.entities.get(entry.entity_id):
                await entity.async_remove()
        return True
    return False


@callback
def async_scene_contents(hass: HomeAssistant, entity_id: str) -> dict[str, Mapping[str, Any]]:
    """Return the state and attributes of each entity in one of Home Assistant's own scenes."""
    with _warn_on_failure(hass, "a scene with a group and its members may not be restored exactly"):
        scene = hass.data[Platform.SCENE].get_entity(entity_id)
        if scene.platform.platform_name == "homeassistant":
            states = scene.scene_config.states
            return {name: {**x.attributes, ATTR_STATE: x.state} for name, x in states.items()}
    return {}


@callback
def async_run_after_call(
    hass: HomeAssistant, work: Coroutine[Any, Any, None]
) -> asyncio.Task[None]:
    """Start `work` after the other lights of the running call or scene have been commanded.

    This relies on Home Assistant commanding them all in one iteration of its event loop.
    """
    return hass.async_create_task(work, eager_start=False)


@callback
def async_report_split_call(hass: HomeAssistant) -> None:
    """Warn that the lights of one call were commanded in several event loop iterations."""
    loss = "a group and its members in one call are commanded one by one"
    _warn_once(hass, loss, "the call was split")


class NamedAfterParent(Entity):
    """A mixin that starts the `friendly_name` of a child device's entity with the parent's name.

    Home Assistant does this in its pages and for voice assistants, but not in this attribute.
    Without it, the segments "Left" of two chains would have the same friendly name, and would lose
    the names that they had in the first release.
    """

    name_suffix = ""
    """The text after the child device's name, such as "speed"."""

    @property
    def _cached_friendly_name(self) -> tuple[Any, str | None] | None:
        entry = self.registry_entry
        child = dr.async_get(self.hass).async_get(entry.device_id or "") if entry else None
        if entry and isinstance(child, dr.ChildDeviceEntry):
            with _warn_on_failure(self.hass, _SHORT_NAMES):
                on_parent = attr.evolve(entry, device_id=child.parent_device_id)
                own = f"{child.name_by_user or child.name} {self.name_suffix}".strip()
                return self.name, er.async_get_legacy_friendly_name(self.hass, on_parent, own)
        return None

    @_cached_friendly_name.setter
    def _cached_friendly_name(self, _value: tuple[Any, str | None] | None) -> None:
        """Cache nothing, so that renaming either device takes effect."""

    @callback
    def async_check_naming(self) -> None:
        """Warn if Home Assistant no longer has the attribute that this class overrides."""
        with _warn_on_failure(self.hass, _SHORT_NAMES):
            _ = Entity._cached_friendly_name
