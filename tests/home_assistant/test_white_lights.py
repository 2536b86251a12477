"""A light without colour dies appears as what it is, natively and with the integration."""

import logging

import pytest
from homeassistant.setup import async_setup_component

from tests.home_assistant.wiring import CHAINS, eventually

STRIP = "part: ws2811, leds: 6, virtual: {}, transition: 0"
WHITES = f"""{CHAINS}
plain: {{{STRIP}, dies: white, white_kelvin: 3500}}
tunable: {{{STRIP}, dies: cct, white_kelvin: [3000, 8000]}}
"""
ZONES = "zones: {room: [plain, tunable, left]}"
PLAIN, TUNABLE, ROOM, LEFT = (f"light.den_{x}" for x in ("plain", "tunable", "room", "left"))


@pytest.fixture(params=["native", "integration"])
async def bridge(request, start_bridge, add_entry, caplog):
    bridge = await start_bridge(WHITES, top=ZONES)
    if request.param == "integration":
        await add_entry()
    yield bridge
    warnings = [x for x in caplog.get_records("call") if x.levelno >= logging.WARNING]
    assert not [x.getMessage() for x in warnings if "color" in x.getMessage()]


@pytest.fixture
def read(hass):
    return lambda light, *keys: [hass.states.get(light).attributes.get(key) for key in keys]


async def test_modes_ranges_and_states(bridge, act, read):
    keys = "supported_color_modes", "min_color_temp_kelvin", "max_color_temp_kelvin"
    assert read(PLAIN, *keys) == [["brightness"], None, None]
    assert read(TUNABLE, *keys) == [["color_temp"], 3000, 8000]
    assert read(ROOM, *keys) == [["color_temp", "rgb"], 2000, 8000]

    await act("light.turn_on", ROOM, color_name="red", brightness=40)
    keys = "color_mode", "color_temp_kelvin", "brightness"
    assert read(PLAIN, *keys) == ["brightness", None, 40]
    assert read(TUNABLE, *keys) == ["color_temp", 3000, 40]
    assert read(ROOM, "color_mode", "rgb_color") == ["rgb", (255, 0, 0)]
    await act("light.turn_on", TUNABLE, color_temp_kelvin=7500)
    assert read(TUNABLE, *keys) == ["color_temp", 7500, 40]
    await act("light.turn_on", PLAIN, effect="comet")
    assert read(PLAIN, "color_mode", "effect", "effect_color") == ["brightness", "comet", None]


async def test_a_scene_restores_them(hass, bridge, act, read):
    assert await async_setup_component(hass, "scene", {})
    await act("light.turn_on", ROOM, color_name="red", brightness=40)
    await act("scene.create", scene_id="red", snapshot_entities=[PLAIN, TUNABLE, LEFT, ROOM])
    await act("light.turn_on", ROOM, color_temp_kelvin=5000, brightness=200)
    await act("scene.turn_on", "scene.red")
    assert read(PLAIN, "brightness") == [40]
    assert read(TUNABLE, "color_temp_kelvin", "brightness") == [3000, 40]
    assert read(LEFT, "rgb_color", "brightness") == [(255, 0, 0), 40]


async def test_the_entity_follows_a_change_of_part(bridge, act, read):
    await act("light.turn_on", LEFT, color_name="red")
    await bridge.reconfigure(WHITES.replace("part: apa102", "part: ws2811\n  dies: cct"), top=ZONES)
    await eventually(lambda: read(LEFT, "color_temp_kelvin") == [2700])
    assert read(LEFT, "supported_color_modes", "color_mode") == [["color_temp"], "color_temp"]
