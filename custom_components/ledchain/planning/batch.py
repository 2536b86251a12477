"""Batches the light commands of one call or scene, so that they can be planned together.

Home Assistant commands each light of an area or a scene separately. Lights that share LEDs must be
planned together: `scene_plan` does that for a scene, and `overlaps` for any other call.
"""

import asyncio

from homeassistant.const import ATTR_STATE, Platform
from homeassistant.core import Context, HomeAssistant

from .. import internals
from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from .calls import async_calls_in
from .overlaps import async_send_in_order, plan_call
from .scene_looks import Scene
from .scene_plan import plan_scene
from .targets import members_to_skip_by_light, without_skipped


def _scene_being_set(hass: HomeAssistant, context: Context | None) -> Scene:
    """Return the contents of the scene being activated in this context, or an empty dict."""
    call = async_calls_in(hass, context).scene
    if call is None:
        return {}
    if isinstance(applied := call.get("entities"), dict):
        return {
            entity_id: held if isinstance(held, dict) else {ATTR_STATE: held}
            for entity_id, held in applied.items()
        }
    scene: Scene = {}
    for state in hass.states.async_all(Platform.SCENE):
        if state.context is context:
            scene |= internals.async_scene_contents(hass, state.entity_id)
    return scene


class CommandOrder:
    """Collects a bridge's commands for one event loop iteration, and sends them in order."""

    def __init__(self, coordinator: LedchainCoordinator) -> None:
        """Start with no commands."""
        self._coordinator = coordinator
        self._batches: dict[str | None, tuple[dict[str, Command], asyncio.Task[None]]] = {}

    async def async_send(self, light: str, command: Command, context: Context | None) -> None:
        """Add a command to its context's batch, and wait until the bridge has answered it."""
        key = context.id if context else None
        if key not in self._batches or light in self._batches[key][0]:
            commands: dict[str, Command] = {}
            flush = self._async_flush(key, commands, context)
            task = internals.async_run_after_call(self._coordinator.hass, flush)
            self._batches[key] = commands, task
        commands, task = self._batches[key]
        commands[light] = command
        await asyncio.shield(task)

    async def _async_flush(
        self, key: str | None, commands: dict[str, Command], context: Context | None
    ) -> None:
        self._batches.pop(key, None)
        coordinator = self._coordinator
        scene = _scene_being_set(coordinator.hass, context)
        # A reload may have removed lights since the batch began.
        commands = {x: each for x, each in commands.items() if x in coordinator.index.lights}
        messages = plan_scene(coordinator, scene, commands)
        if messages is None:
            calls = reversed(async_calls_in(coordinator.hass, context).lights)
            skipped = members_to_skip_by_light(coordinator, commands, calls)
            messages = plan_call(coordinator, without_skipped(coordinator, commands, skipped))
        await async_send_in_order(coordinator, messages)
