"""Inputs through native discovery, without the integration."""

import pytest

from tests.home_assistant.wiring import CHAINS

INPUTS = "inputs: {door: {gpio: 27, kind: %s}, hall: {gpio: 23, kind: motion}}"
DOOR, HALL = "event.den_input_door", "binary_sensor.den_input_hall"


@pytest.fixture
async def bridge(start_bridge):
    return await start_bridge(top=INPUTS % "button")


async def test_a_button_is_an_event_and_a_motion_sensor_a_binary_sensor(hass, broker, bridge):
    for signal in ("press", "hold", "release"):
        bridge.daemon.hear_input("door", signal)
        await broker.settle()
        assert hass.states.get(DOOR).attributes["event_type"] == signal
    assert hass.states.get(HALL).attributes["device_class"] == "motion"
    for signal, state in {"found_off": "off", "on": "on", "lost": "unknown"}.items():
        bridge.daemon.hear_input("hall", signal)
        await broker.settle()
        assert hass.states.get(HALL).state == state


async def test_entities_follow_the_config(hass, bridge):
    await bridge.reconfigure(CHAINS, top=INPUTS % "switch")
    assert hass.states.get(DOOR) is None
    assert hass.states.get("binary_sensor.den_input_door")
    await bridge.reconfigure(CHAINS)
    assert not [id_ for id_ in hass.states.async_entity_ids() if "_input_" in id_]
