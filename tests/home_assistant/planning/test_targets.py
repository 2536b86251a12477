"""What an area, a light group, or two callers at once do to lights that share LEDs."""

import asyncio

import pytest
from homeassistant.components import conversation
from homeassistant.components.light.intent import async_setup_intents
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr
from homeassistant.helpers import intent
from homeassistant.setup import async_setup_component

from tests.home_assistant.planning.test_zone_scenes import in_step, looks
from tests.home_assistant.test_segment_devices import device_of
from tests.home_assistant.wiring import eventually

pytestmark = pytest.mark.usefixtures("entry")

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"


async def set_up(hass, domain, config=None):
    assert await async_setup_component(hass, domain, {domain: config or {}})
    await hass.async_block_till_done()


async def test_an_area_leaves_a_segment_in_another_area_alone(hass, bridge, act):
    floor = fr.async_get(hass).async_create("Ground")
    ar.async_get(hass).async_create("Den", floor_id=floor.floor_id)
    ar.async_get(hass).async_create("Hall")
    chain = dr.async_get(hass).async_update_device(device_of(hass, SHELF).id, area_id="den")
    dr.async_get(hass).async_update_child_device(device_of(hass, RIGHT).id, area_id="hall")
    await set_up(hass, "homeassistant")

    async def leaves_lit(action, **data):
        await act("light.turn_on", SHELF)
        await act(action, **data)
        return [x for x in ("left", "right") if bridge.state(x)["state"] == "ON"]

    assert await leaves_lit("light.turn_off", area_id="den") == ["right"]
    assert await leaves_lit("light.toggle", floor_id="ground") == ["right"]
    assert await leaves_lit("homeassistant.turn_off", area_id="den") == ["right"]
    sweep = {"from": "end", "state": "off"}
    assert await leaves_lit("ledchain.sweep", area_id="den", **sweep) == ["right"]
    for whole in (
        {"area_id": ["den", "hall"]},
        {"device_id": chain.id},
        {"entity_id": [SHELF, LEFT]},
        {"area_id": "den", "entity_id": SHELF},
    ):
        assert await leaves_lit("light.turn_off", **whole) == [], whole

    await act("light.turn_on", SHELF)
    await async_setup_intents(hass)
    slots = {"area": {"value": "den"}, "brightness": {"value": 20}}
    await intent.async_handle(hass, "test", "HassLightSet", slots)
    assert [bridge.state(x)["brightness"] for x in ("left", "right")] == [51, 255]

    # An area leaves out a hidden entity, but its group still reaches it.
    er.async_get(hass).async_update_entity(LEFT, hidden_by=er.RegistryEntryHider.USER)
    assert await leaves_lit("light.turn_off", area_id="den") == ["right"]


async def test_two_automations_set_two_scenes_at_once(hass, broker, bridge, act, automate):
    await set_up(hass, "scene", [{"name": "other", "entities": {"light.elsewhere": "on"}}])
    await act("light.turn_on", LEFT, color_name="red")
    await act("light.turn_on", RIGHT, color_name="blue", brightness=100)
    await act("scene.create", scene_id="evening", snapshot_entities=[SHELF, LEFT, RIGHT])
    saved = looks(bridge)
    await automate(
        *(
            {"triggers": {"trigger": "event", "event_type": "dusk"}, "actions": {"scene": scene}}
            for scene in ("scene.evening", "scene.other")
        )
    )
    await act("light.turn_on", LEFT, color_name="lime")
    hass.bus.async_fire("dusk")
    await broker.settle()
    assert looks(bridge) == saved


@pytest.mark.parametrize("released_bridge", [False, True])
async def test_a_good_and_a_bad_command_at_once_get_their_own_answers(
    hass, broker, released_bridge
):
    if released_bridge:
        await broker.amend("ledchain/den/info", requests=[])

    async def refused(*commands):
        calls = (
            hass.services.async_call("light", "turn_on", each, blocking=True, context=Context())
            for each in commands
        )
        results = await asyncio.gather(*calls, return_exceptions=True)
        return [isinstance(each, ServiceValidationError) for each in results]

    good, bad = {"entity_id": LEFT, "brightness": 9}, {"entity_id": LEFT, "effect": "nonsense"}
    assert await refused(good, bad) == [False, True]
    assert await refused(bad, good, bad) == [True, False, True]
    if not released_bridge:
        assert await refused({"entity_id": SHELF, "brightness": 99}, bad) == [False, True]


@pytest.mark.parametrize("color", ["white", "blue"])
@pytest.mark.parametrize("recolored", [LEFT, RIGHT])
async def test_a_rainbow_is_seamless_again(hass, bridge, act, color, recolored):
    await set_up(hass, "scene")
    await act("light.turn_on", SHELF, color_name=color, effect="rainbow")
    await act("scene.create", scene_id="party", snapshot_entities=[SHELF, LEFT, RIGHT])
    saved = looks(bridge)
    await act("light.turn_on", recolored, color_name="red")
    await act("scene.turn_on", "scene.party")
    assert looks(bridge) == saved
    assert in_step(bridge, ["left", "right"])


async def test_an_effect_over_white_gives_its_icon_no_color_and_scenes_the_white(hass, bridge, act):
    await set_up(hass, "scene")
    for white in ({"color_name": "white"}, {"color_temp_kelvin": 6500}):
        await act("light.turn_on", LEFT, effect="comet", **white)
        assert hass.states.get(LEFT).attributes["rgb_color"] is None
        await act("scene.create", scene_id="saved", snapshot_entities=[LEFT])
        saved = bridge.state("left")
        await act("light.turn_on", LEFT, color_name="red")
        assert hass.states.get(LEFT).attributes["rgb_color"] == (255, 0, 0)
        await act("scene.turn_on", "scene.saved")
        assert bridge.state("left") == saved


async def test_an_action_on_a_light_group_reaches_its_ledchain_lights(hass, bridge, act):
    groups = {"inner": [RIGHT], "outer": ["light.inner", "light.bulb"], "bulbs": ["light.bulb"]}
    hass.states.async_set("light.bulb", "on")
    for name, members in groups.items():
        config = {"platform": "group", "name": name, "entities": members}
        await hass.data["light"].async_setup_platform("group", config)
    await hass.async_block_till_done()
    await act("ledchain.gradient", "light.outer", colors=["blue", "blue"])
    await bridge.shows("." * 10 + "b" * 10)
    await act("ledchain.notify", ["light.outer", LEFT], color="red", style="pulse", seconds=600)
    await eventually(lambda: bridge.picture() == "r" * 20)
    with pytest.raises(ServiceValidationError, match="contains no ledchain light"):
        await act("ledchain.notify", "light.bulbs")


async def test_a_uniform_chain_needs_no_command_for_each_segment(broker, act):
    await act("light.turn_on", LEFT, brightness=40)
    await act("light.turn_on", [SHELF, LEFT, RIGHT], brightness=99)
    assert [light for light, _ in broker.sent("ledchain/den/light/+/set")] == ["left", "shelf"]
    assert not broker.sent("ledchain/den/request/+")


def place(hass, areas):
    """Put lights' devices in areas, by name."""
    devices = dr.async_get(hass)
    for light, name in areas.items():
        device, area = device_of(hass, light), ar.async_get(hass).async_get_or_create(name)
        is_child = isinstance(device, dr.ChildDeviceEntry)
        update = devices.async_update_child_device if is_child else devices.async_update_device
        update(device.id, area_id=area.id)


@pytest.mark.parametrize(
    ("sentence", "right"),
    [
        ("turn off the hall lights", "ON"),
        ("turn off the lights on the ground floor", "ON"),
        ("turn off the shelf", "OFF"),
    ],
)
async def test_assist_and_a_group_whose_members_here_are_hidden(
    hass, broker, bridge, act, sentence, right
):
    for domain in ("homeassistant", "conversation"):
        await set_up(hass, domain)
    await bridge.request("update_segment", id="left", hidden=True)
    place(hass, {SHELF: "Hall", RIGHT: "Kitchen"})
    floor = fr.async_get(hass).async_create("Ground")
    ar.async_get(hass).async_update("hall", floor_id=floor.floor_id)
    await act("light.turn_on", SHELF)
    await conversation.async_converse(hass, sentence, None, Context())
    await broker.settle()
    assert [bridge.state(x)["state"] for x in ("left", "right")] == ["OFF", right]


@pytest.mark.parametrize("light", [LEFT, SHELF])
async def test_a_preset_with_an_effect_over_white_gives_its_icon_no_color(hass, bridge, act, light):
    await set_up(hass, "scene")
    await act("light.turn_on", light, color_temp_kelvin=6500)
    await act("ledchain.save_preset", light, name="Plain")
    assert hass.states.get(light).attributes["color_temp_kelvin"] == 6500
    await act("light.turn_on", light, effect="rainbow")
    await act("ledchain.save_preset", light, name="Party")
    attributes = hass.states.get(light).attributes
    assert (attributes["effect"], attributes["rgb_color"]) == ("Party", None)
    await act("scene.create", scene_id="saved", snapshot_entities=[SHELF, LEFT, RIGHT])
    saved = looks(bridge)
    await act("light.turn_on", SHELF, color_name="red")
    await act("scene.turn_on", "scene.saved")
    assert looks(bridge) == saved
