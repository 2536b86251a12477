"""The actions' forms offer what the actions take."""

# Describing actions imports the camera, which logs an error. Here that fails no test.
import homeassistant.components.camera  # noqa: F401
import pytest
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.service import async_get_all_descriptions

pytestmark = pytest.mark.usefixtures("entry")

LEFT = "light.den_left"


async def test_lists_keep_effects_and_presets_apart(hass, broker, bridge, act):
    async def hidden(action, key):
        form = (await async_get_all_descriptions(hass))["ledchain"][action]
        return set(form["fields"][key]["selector"]["state"]["hide_states"])

    await act("light.turn_on", LEFT)
    await act("ledchain.save_preset", LEFT, name="Movie night")
    effects = [*broker.json("ledchain/den/info")["effects"], "mine"]
    await broker.amend("ledchain/den/info", effects=effects)
    offered = set(hass.states.get(LEFT).attributes["effect_list"])
    assert offered - await hidden("delete_preset", "name") == {"Movie night"}
    assert offered - await hidden("update_chain", "power_on_preset") == {"Movie night"}
    assert offered - await hidden("notify", "effect") == set(effects)
    forms = (await async_get_all_descriptions(hass))["ledchain"]
    assert forms["notify"]["target"] == forms["prepare"]["target"]
    assert forms["notify"]["fields"]["speed"] == forms["prepare"]["fields"]["speed"]


async def test_a_gradient_from_color_pickers(bridge, act):
    await act("ledchain.gradient", LEFT, end_color="blue", middle_color="lime", start_color="red")
    await bridge.request("painting", light="left")
    picked = bridge.broker.log[-1]
    await act("ledchain.gradient", LEFT, colors=["red", "lime", "blue"])
    await bridge.request("painting", light="left")
    assert (bridge.broker.log[-1], picked[0]) == (picked, "ledchain/den/response/painting")
    for wrong in ({}, {"start_color": "red"}, {"end_color": "red", "colors": ["red", "blue"]}):
        with pytest.raises(ServiceValidationError, match="either a start color"):
            await act("ledchain.gradient", LEFT, **wrong)
