"""If Home Assistant changes an internal that is used, a warning is logged and the lights work."""

import asyncio
import inspect

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity import Entity
from homeassistant.setup import async_setup_component

from custom_components.ledchain import internals
from tests.home_assistant.handover.test_handover import LIGHTS, lights

LEFT, RIGHT, SHELF = LIGHTS


async def works_with_one_warning(bridge, act, caplog, loss):
    await act("light.turn_on", LEFT, color_name="lime")
    await act("light.turn_on", RIGHT, color_name="red")
    await bridge.shows("g" * 10 + "r" * 10)
    assert caplog.text.count("Home Assistant has changed") == caplog.text.count(loss) == 1


async def test_deleted_entities_cannot_be_changed(hass, bridge, add_entry, act, caplog):
    class Closed(dict):
        def pop(self, key, *default):
            if inspect.currentframe().f_back.f_globals is vars(internals):
                raise TypeError("only Home Assistant may change this")
            return super().pop(key, *default)

    er.async_get(hass).deleted_entities = Closed()
    await add_entry()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")
    await works_with_one_warning(bridge, act, caplog, "may reset an entity id")


async def test_entities_cannot_be_stopped(hass, bridge, add_entry, act, caplog, monkeypatch):
    monkeypatch.setattr(internals, "async_get_platforms", lambda *_: [object()])
    await add_entry()
    (left,) = (x for x, owner in lights(hass).items() if owner == "ledchain" and "left" in x)
    await act("light.turn_on", left, color_name="red")
    await bridge.shows("r" * 10 + "." * 10)
    assert len(lights(hass)) == 3
    assert caplog.text.count("a hand-over makes new entities") == 1


async def test_a_scene_cannot_be_read(hass, bridge, entry, act, caplog, monkeypatch):
    assert await async_setup_component(hass, "scene", {"scene": []})
    await hass.async_block_till_done()
    await act("light.turn_on", LEFT, color_name="blue")
    await act("scene.create", scene_id="saved", snapshot_entities=[LEFT])
    await act("light.turn_off", LEFT)
    monkeypatch.setattr(hass.data["scene"], "get_entity", lambda _: object())
    await act("scene.turn_on", "scene.saved")
    await bridge.shows("b" * 10 + "." * 10)
    await works_with_one_warning(bridge, act, caplog, "may not be restored exactly")


async def test_a_calls_lights_are_commanded_in_several_turns(
    hass, bridge, entry, act, caplog, monkeypatch
):
    request_call = Entity.async_request_call

    async def later_for_one(entity, call):
        for _ in range(5 if entity.entity_id == LEFT else 0):
            await asyncio.sleep(0)
        return await request_call(entity, call)

    monkeypatch.setattr(Entity, "async_request_call", later_for_one)
    await act("light.turn_on", LIGHTS, color_name="blue")
    await bridge.shows("b" * 20)
    await works_with_one_warning(bridge, act, caplog, "commanded one by one")


async def test_friendly_names_are_made_another_way(
    hass, bridge, add_entry, act, caplog, monkeypatch
):
    monkeypatch.setattr(internals, "attr", None)
    await add_entry()
    assert hass.states.get(LEFT).name == "Left"
    await works_with_one_warning(bridge, act, caplog, "friendly name lacks")
