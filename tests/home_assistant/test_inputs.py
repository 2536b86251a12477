"""The bridge's buttons, switches and motion sensors, through the integration."""

import pytest
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.home_assistant.handover.test_handover import personal, remove
from tests.home_assistant.wiring import CHAINS

INPUTS = "inputs: {door: {gpio: 27, kind: button}, hall: {gpio: 23, kind: motion}}"
DOOR, HALL = "event.den_input_door", "binary_sensor.den_input_hall"
ENABLED = "switch.den_input_enabled_hall"
WITH_LIGHTS = INPUTS.replace("kind", "light: left, kind")


@pytest.fixture
async def bridge(start_bridge):
    return await start_bridge(top=INPUTS)


async def test_each_press_is_one_event_and_nothing_else_is(hass, broker, bridge, entry):
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    for signal in ("press", "press", "hold", "release"):
        bridge.daemon.hear_input("door", signal)
        await broker.settle()
    for payload in ({"event_type": "triple"}, {"event_type": 3}, "press"):
        await broker.say("ledchain/den/input/door/event", payload, retain=False)
    await broker.amend("ledchain/den/info", name="Study")
    states = {x.data["new_state"].state: x.data["new_state"] for x in changes}.values()
    types = [state.attributes["event_type"] for state in states if state.entity_id == DOOR]
    assert types == ["press", "press", "hold", "release"]


async def test_a_motion_sensor_is_unknown_while_it_cannot_be_read(hass, broker, bridge, entry):
    assert hass.states.get(HALL).state == "unknown"
    for signal, state in {"found_off": "off", "on": "on", "lost": "unknown"}.items():
        bridge.daemon.hear_input("hall", signal)
        await broker.settle()
        assert hass.states.get(HALL).state == state
    await broker.say("ledchain/den/input/hall", "maybe")
    assert hass.states.get(HALL).state == "unknown"
    await bridge.stop()
    assert {hass.states.get(name).state for name in (DOOR, HALL)} == {"unavailable"}


async def test_entities_follow_the_config(hass, bridge, entry):
    switches = INPUTS.replace("button", "switch").replace("motion", "switch, name: Stairs")
    await bridge.reconfigure(CHAINS, top=switches)
    assert hass.states.get(DOOR) is None
    assert hass.states.get("binary_sensor.den_input_door")
    assert hass.states.get(HALL).attributes == {"friendly_name": "Den bridge Stairs"}
    await bridge.reconfigure(CHAINS)
    assert not [name for name in er.async_get(hass).entities if "_input_" in name]


@pytest.mark.parametrize("online", [True, False])
async def test_the_hand_over_in_both_directions(hass, broker, bridge, add_entry, online):
    def described(owner):
        entries = [er.async_get(hass).async_get(name) for name in (DOOR, HALL)]
        assert {entry.platform for entry in entries} == {owner}
        return [(x.id, x.original_name, x.original_device_class, x.capabilities) for x in entries]

    native, before = described("mqtt"), personal(hass)
    if not online:
        await bridge.stop()
    entry = await add_entry()
    assert described("ledchain") == native
    await remove(hass, broker, entry)
    assert described("mqtt") == native
    assert personal(hass) == before


async def test_a_disabled_motion_sensor_reports_but_lights_nothing(
    hass, broker, bridge, entry, act
):
    await bridge.reconfigure(CHAINS, top=WITH_LIGHTS)
    assert hass.states.async_entity_ids("switch") == [ENABLED]
    assert hass.states.get(ENABLED).state == "on"
    for state in ("off", "on"):
        await act(f"switch.turn_{state}", ENABLED)
        for signal in ("off", "on"):
            bridge.daemon.hear_input("hall", signal)
            await broker.settle()
        states = [hass.states.get(x).state for x in (ENABLED, HALL, "light.den_left")]
        assert states == [state, "on", state]
    await bridge.stop()
    assert hass.states.get(ENABLED).state == "unavailable"


async def test_the_switch_follows_its_sensor_and_needs_a_bridge_that_has_it(hass, bridge, entry):
    assert hass.states.get(ENABLED) is None  # the sensor has no light
    await bridge.reconfigure(CHAINS, top=WITH_LIGHTS)
    assert hass.states.get(ENABLED).name == "Den bridge Hall enabled"
    await bridge.reconfigure(CHAINS, top=WITH_LIGHTS.replace("motion", "motion, name: Stairs"))
    state = hass.states.get(ENABLED)
    assert (state.name, state.state) == ("Den bridge Stairs enabled", "on")
    await bridge.omit_request("update_input")
    assert hass.states.get(ENABLED) is None
    assert hass.states.get(HALL)


@pytest.mark.parametrize("online", [True, False])
async def test_the_switch_is_handed_over_and_back(hass, broker, bridge, add_entry, act, online):
    def described(owner):
        x = er.async_get(hass).async_get("switch.guests")
        assert (x.platform, hass.states.async_entity_ids("switch")) == (owner, [x.entity_id])
        assert hass.states.get(x.entity_id).state == ("off" if online else "unavailable")
        return x.id, x.original_name, x.entity_category, x.device_id

    await bridge.reconfigure(CHAINS, top=WITH_LIGHTS)
    await act("switch.turn_off", ENABLED)
    er.async_get(hass).async_update_entity(ENABLED, new_entity_id="switch.guests")
    await broker.settle()
    if not online:
        await bridge.stop()
    native = described("mqtt")
    entry = await add_entry()
    assert described("ledchain") == native
    await remove(hass, broker, entry)
    assert described("mqtt") == native
