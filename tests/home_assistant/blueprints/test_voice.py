"""The voice blueprint, spoken to through Assist."""

from unittest.mock import patch

import pytest
from homeassistant.components import conversation
from homeassistant.core import Context
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from tests.home_assistant.planning.test_targets import place
from tests.home_assistant.test_segment_devices import device_of
from tests.home_assistant.wiring import ROOM, blueprint

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"
COVE, CEILING = "light.den_cove", "light.den_ceiling"


@pytest.fixture
async def say(hass, broker, entry, automate):
    for domain in ("homeassistant", "conversation"):
        assert await async_setup_component(hass, domain, {})
    await automate(blueprint("voice", lights=[SHELF, LEFT, RIGHT]))

    async def speak(text, device_id=None):
        result = await conversation.async_converse(hass, text, None, Context(), device_id=device_id)
        await broker.settle()
        return result.response.speech["plain"]["speech"]

    return speak


async def test_effects_and_presets(bridge, act, say):
    def effects():
        return [bridge.state(light)["effect"] for light in ("left", "right")]

    assert await say("Play the candle effect on the shelf left") == "Showing candle"
    assert effects() == ["candle", "off"]
    await act("ledchain.save_preset", SHELF, name="Movie night")
    assert await say("Set the shelf light effect to color loop.") == "Showing colorloop"
    assert effects() == ["colorloop"] * 2
    assert await say("stop the effect on the shelf") == "Stopped the effect"
    assert effects() == ["off"] * 2
    assert await say("show the preset movie night on the shelf") == "Showing Movie night"
    assert effects() == ["candle", "off"]

    assert "no effect or preset called disco" in await say("play the disco effect on the shelf")
    assert await say("play the fire effect on the moon") == "I cannot find a light called moon"
    assert await say("play the fire effect") == "Say which light you mean"
    await bridge.stop()
    assert await say("make the shelf brighter") == "That light is unavailable"


async def test_brighter_and_dimmer(hass, bridge, act, say):
    def levels():
        return [hass.states.get(light).attributes["brightness"] for light in (LEFT, RIGHT)]

    assert await say("make the shelf dimmer") == "That light is off"
    assert await say("make the shelf left brighter") == "Turned on"
    assert levels() == [51, None]
    assert await say("make the shelf brighter") == "Brighter"
    assert levels() == [102, None]

    ar.async_get(hass).async_create("Living room")
    chain = dr.async_get(hass).async_update_device(device_of(hass, SHELF).id, area_id="living_room")
    assert await say("make the living room lights darker") == "Dimmer"
    assert levels() == [51, None]
    for sentence, level in (
        ("brighter", 102),
        ("make it brighter", 153),
        ("make the lights dimmer", 102),
    ):
        await say(sentence, device_id=chain.id)
        assert levels() == [level, None]


@pytest.mark.parametrize("chains", [ROOM])
async def test_an_area_leaves_members_in_other_areas_alone(hass, broker, bridge, act, say):
    def each(key):
        return [bridge.state(light)[key] for light in ("left", "right", "south")]

    await bridge.request("create_zone", id="ceiling", lights=["shelf", "cove"])
    config = {"automation": [blueprint("voice", lights=[SHELF, LEFT, RIGHT, CEILING])]}
    with patch("homeassistant.config.load_yaml_config_file", return_value=config):
        await act("automation.reload")
    place(hass, {SHELF: "Living room", CEILING: "Living room", RIGHT: "Kitchen", COVE: "Bedroom"})

    await act("light.turn_on", [RIGHT, COVE], brightness=100, effect="fire")
    assert await say("make the living room dimmer") == "That light is off"
    assert await say("make the living room brighter") == "Turned on"
    assert each("brightness") == [51, 100, 100]
    await say("make the living room brighter")
    assert each("brightness") == [102, 100, 100]
    await say("dimmer", device_id=device_of(hass, SHELF).id)
    assert each("brightness") == [51, 100, 100]
    await say("play the colour loop effect in the living room")
    assert each("effect") == ["colorloop", "fire", "fire"]
    await say("stop the effect in the living room")
    assert each("effect") == ["off", "fire", "fire"]
    await say("make the lights in the kitchen brighter")
    assert each("brightness") == [51, 151, 100]
    await say("stop the effect on the ceiling")
    assert each("effect") == ["off"] * 3


@pytest.mark.parametrize("light", [LEFT, SHELF])
async def test_a_light_goes_by_the_name_that_the_user_gave_it(hass, say, light):
    er.async_get(hass).async_update_entity(light, name="Counter")
    await hass.async_block_till_done()
    state = hass.states.get(light)  # named as newer releases of Home Assistant do it
    hass.states.async_set(light, "off", {**state.attributes, "friendly_name": "Shelf Counter"})
    assert await say("make the counter brighter") == "Turned on"
