"""Steps through presets, sweeps by segment and commands at the start, against the real bridge."""

import probatio
import pytest
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from tests.home_assistant.wiring import eventually

pytestmark = pytest.mark.usefixtures("entry")

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"
ALL = [SHELF, LEFT, RIGHT]


@pytest.fixture
def save(act):
    """Save a preset of each colour, under the colour's name."""

    async def save_colors(light, *colors, **fields):
        for color in colors:
            await act("light.turn_on", light, color_name=color, brightness=200)
            await act("ledchain.save_preset", light, name=color, **fields)

    return save_colors


def shown(hass, light):
    state = hass.states.get(light)
    return state.state, state.attributes.get("preset"), state.attributes["brightness"]


async def test_steps_go_round_the_presets_in_both_directions(hass, bridge, act, save):
    await save(LEFT, "blue", "lime", "red")
    for fields, name in (({}, "blue"), ({}, "lime"), ({"direction": "previous"}, "blue")):
        await act("ledchain.step_preset", LEFT, **fields)
        assert shown(hass, LEFT) == ("on", name, 200)
    await act("light.turn_off", LEFT)
    await act("ledchain.step_preset", LEFT, direction="previous", brightness_pct=20, transition=0)
    assert hass.states.get(LEFT).attributes["brightness"] == 51
    await bridge.shows("r" * 10 + "." * 10)


async def test_a_step_can_leave_the_light_off(hass, act, save):
    await save(LEFT, "blue", "red")
    await act("light.turn_off", LEFT)
    await act("ledchain.step_preset", LEFT, turn_on=False)
    assert shown(hass, LEFT) == ("off", "blue", None)
    await act("light.turn_on", LEFT)
    assert shown(hass, LEFT) == ("on", "blue", 200)


async def test_a_step_goes_to_the_outermost_lights_that_have_presets(hass, bridge, act, save):
    with pytest.raises(ServiceValidationError, match="has no preset to step to"):
        await act("ledchain.step_preset", ALL)
    await save(LEFT, "blue", "red")
    await act("ledchain.step_preset", ALL)
    await bridge.shows("b" * 10 + "." * 10)
    await save(SHELF, "lime", "red")
    await act("ledchain.step_preset", ALL)
    await bridge.shows("g" * 20)


async def test_a_step_skips_no_member_in_another_area(hass, bridge, act, save):
    await save(SHELF, "blue", "red")
    for light, area in ((SHELF, "den"), (RIGHT, "hall")):
        ar.async_get(hass).async_create(area)
        er.async_get(hass).async_update_entity(light, name=area, area_id=area)
    await act("ledchain.step_preset", area_id="den")
    await bridge.shows("b" * 20)


async def test_a_preset_can_leave_the_level_alone(hass, act, save):
    await save(LEFT, "blue", brightness=False)
    await save(LEFT, "red", brightness=True)
    await act("light.turn_on", LEFT, brightness=30)
    for name, level in (("blue", 30), ("red", 200)):
        await act("light.turn_on", LEFT, effect=name)
        assert shown(hass, LEFT) == ("on", name, level)


async def test_the_light_names_its_preset_until_it_changes(hass, act, save):
    await save(LEFT, "blue")
    await act("light.turn_off", LEFT)
    assert shown(hass, LEFT) == ("off", "blue", None)
    await act("light.turn_on", LEFT, color_name="red")
    assert "preset" not in hass.states.get(LEFT).attributes
    await save(LEFT, "blue")
    await act("light.turn_off", LEFT)
    await act("ledchain.delete_preset", LEFT, name="blue")
    assert "preset" not in hass.states.get(LEFT).attributes


async def test_scenes_restore_lights_that_name_a_preset(hass, act, save):
    assert await async_setup_component(hass, "scene", {"scene": []})
    await save(SHELF, "red", "blue", brightness=False)
    await act("light.turn_on", SHELF, brightness=30)
    await act("scene.create", scene_id="dim", snapshot_entities=ALL)
    await act("light.turn_off", SHELF)
    await act("scene.create", scene_id="dark", snapshot_entities=ALL)
    for disturbance in ({"effect": "red"}, {"effect": "blue"}, {"color_name": "lime"}):
        await act("light.turn_on", SHELF, brightness=255, **disturbance)
        await act("scene.turn_on", "scene.dim")
        assert shown(hass, SHELF) == ("on", "blue", 30)
        await act("scene.turn_on", "scene.dark")
        assert shown(hass, SHELF) == ("off", "blue", None)


@pytest.mark.parametrize(
    ("action", "fields"),
    [("sweep", {"from": "end"}), ("turn_on_for", {"sweep": "end", "seconds": 600})],
)
async def test_a_sweep_by_segment_lights_a_whole_segment_first(bridge, act, action, fields):
    await act(f"ledchain.{action}", ALL, sweep_by="segment", color="red", transition=60, **fields)
    await eventually(lambda: "r" in bridge.picture())
    assert bridge.picture() == "." * 10 + "r" * 10


@pytest.mark.parametrize("field", ["power_on", "power_on_command"])
async def test_any_command_at_the_start(hass, bridge, act, field):
    command = {"state": True, "color": [0, 0, 255], "brightness_pct": 20, "on_time": "30min"}
    await act("ledchain.update_chain", LEFT, **{field: command})
    await bridge.stop()
    await bridge.start()
    await bridge.shows("b" * 20)
    attributes = hass.states.get(SHELF).attributes
    assert (attributes["brightness"], "off_at" in attributes) == (51, True)


async def test_bad_values_change_nothing(hass, broker, bridge, act):
    config = bridge.path.read_text()
    for action, fields in (
        ("step_preset", {"direction": "up"}),
        ("sweep", {"from": "end", "sweep_by": "step"}),
        ("save_preset", {"name": "Dim", "brightness": 40}),
        ("update_chain", {"power_on_command": "on"}),
        ("update_chain", {"power_on_command": {"brightness": 1}, "power_on": "on"}),
    ):
        with pytest.raises(probatio.Invalid):
            await act(f"ledchain.{action}", LEFT, **fields)
    for action, fields, reason in (
        ("turn_on_for", {"seconds": 9, "sweep_by": "segment"}, "needs a sweep"),
        ("turn_on_for", {"seconds": 9, "sweep_by": "led", "turn_on": False}, "A sweep turns"),
        ("update_chain", {"power_on_command": {"brightness": 300}}, "brightness"),
        ("update_chain", {"power_on": {}}, "empty"),
    ):
        with pytest.raises(ServiceValidationError, match=reason):
            await act(f"ledchain.{action}", LEFT, **fields)
    assert (hass.states.get(LEFT).state, bridge.path.read_text()) == ("off", config)


async def test_an_older_bridge_is_said_to_need_an_update(broker, bridge, act):
    await bridge.omit_request("update_input")
    for action, fields in (
        ("step_preset", {}),
        ("step_preset", {"turn_on": False}),
        ("sweep", {"from": "end", "sweep_by": "segment"}),
        ("turn_on_for", {"seconds": 9, "sweep": "end", "sweep_by": "segment"}),
        ("save_preset", {"name": "Dim", "brightness": False}),
        ("update_chain", {"power_on": {"preset": "Dim", "on_time": 9}}),
        ("update_chain", {"power_on_command": {"brightness": 9}}),
    ):
        with pytest.raises(HomeAssistantError, match=r"Den bridge is too old .* Update"):
            await act(f"ledchain.{action}", LEFT, **fields)
    assert not broker.sent("ledchain/den/request/+")

    for action, fields in (
        ("sweep", {"from": "end", "brightness": 9}),
        ("save_preset", {"name": "Dim"}),
        ("update_chain", {"power_on_preset": "Dim"}),
    ):
        await bridge.omit_request("update_input")
        await act(f"ledchain.{action}", SHELF, **fields)
    assert len(broker.sent("ledchain/den/request/+")) == 3
