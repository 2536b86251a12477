"""When Assist is asked for an area or a floor, a group there skips its members elsewhere."""

import asyncio

import pytest
from homeassistant.components import conversation
from homeassistant.components.homeassistant.exposed_entities import async_expose_entity
from homeassistant.const import EVENT_CALL_SERVICE
from homeassistant.core import Context, callback
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr
from homeassistant.helpers import intent, llm
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.ledchain import internals
from tests.home_assistant.planning.test_targets import place, set_up
from tests.home_assistant.wiring import CHAINS

THREE_SEGMENTS = CHAINS.replace("11-20}", "11-15}\n    end: 16-20")
SHELF, LEFT, RIGHT, END = (f"light.den_{name}" for name in ("shelf", "left", "right", "end"))


@pytest.fixture
def chains():
    return THREE_SEGMENTS


@pytest.fixture(params=["Assist first", "ledchain first"])
async def house(request, hass, bridge, add_entry):
    """The chain and `left` are in the hall, `right` in the kitchen, and `end` in the attic."""
    if request.param == "ledchain first":
        await add_entry()
    for domain in ("homeassistant", "conversation"):
        await set_up(hass, domain)
    if request.param == "Assist first":
        await add_entry()
    place(hass, {SHELF: "Hall", RIGHT: "Kitchen", END: "Attic"})


@pytest.fixture
def say(hass, broker, house):
    async def run(sentence, context=None):
        result = await conversation.async_converse(hass, sentence, None, context or Context())
        assert result.response.error_code is None, result.response.speech
        await broker.settle()

    return run


def lit(bridge):
    return [name for name in ("left", "right", "end") if bridge.state(name)["state"] == "ON"]


@pytest.mark.parametrize("segments_exposed", [True, False])
@pytest.mark.parametrize("chains_area", ["Hall", "Kitchen"])
async def test_an_alias_of_two_areas_means_both(hass, bridge, say, chains_area, segments_exposed):
    for area in ("hall", "kitchen"):
        ar.async_get(hass).async_update(area, aliases={"downstairs"})
    place(hass, {SHELF: chains_area, LEFT: "Hall"})
    for segment in (LEFT, RIGHT):
        async_expose_entity(hass, conversation.DOMAIN, segment, segments_exposed)
    await say("turn on the downstairs lights")  # "the lights downstairs" can only name a floor
    assert lit(bridge) == ["left", "right"]


async def test_a_floor_means_all_its_areas(hass, bridge, say):
    floor = fr.async_get(hass).async_create("Ground", aliases={"downstairs"})
    for area in ("hall", "kitchen"):
        ar.async_get(hass).async_update(area, floor_id=floor.floor_id)
    async_expose_entity(hass, conversation.DOMAIN, RIGHT, False)
    await say("turn on the lights downstairs")
    assert lit(bridge) == ["left", "right"]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("turn on the hall lights", ["left"]),
        ("set the hall lights to red", ["left"]),
        ("turn on the shelf", ["left", "right", "end"]),
        ("turn on the shelf in the hall", ["left", "right", "end"]),
    ],
)
async def test_a_group_that_is_the_only_light_in_its_area(bridge, say, sentence, expected):
    await bridge.request("update_segment", id="left", hidden=True)
    await say(sentence)
    assert lit(bridge) == expected


async def test_the_area_does_not_outlast_its_sentence(bridge, say, act):
    context = Context()
    await say("turn on the hall lights", context)
    await act("light.turn_on", SHELF, context=context)
    assert lit(bridge) == ["left", "right", "end"]


async def test_the_area_does_not_reach_an_automation_that_it_triggers(bridge, say, automate):
    called = {"domain": "homeassistant", "service": "turn_on"}
    trigger = {"trigger": "event", "event_type": "call_service", "event_data": called}
    action = {"action": "light.turn_on", "entity_id": SHELF}
    await automate({"triggers": trigger, "actions": action, "mode": "queued"})
    await say("turn on the hall lights")
    assert lit(bridge) == ["left", "right", "end"]


async def test_the_released_function_still_finds_the_intent(hass, say):
    found = []

    @callback
    def note(event):
        found.append(internals.async_calling_intent(hass, event.context).intent_type)

    stop = hass.bus.async_listen(EVENT_CALL_SERVICE, note)
    await say("set the shelf to red", context := Context())
    stop()
    assert found == ["HassLightSet"]
    assert internals.async_calling_intent(hass, context) is None


async def test_a_language_model_has_the_same_tools_and_results(hass, broker, bridge, house):
    await bridge.request("update_segment", id="left", hidden=True)
    assert await async_setup_component(hass, "llm", {})
    asking = llm.LLMContext("test", Context(), "en", conversation.DOMAIN, None)
    api = await llm.async_get_api(hass, llm.LLM_API_ASSIST, asking)
    (tool,) = (each for each in api.tools if each.name.endswith(intent.INTENT_TURN_ON))
    assert tool.description.startswith("Turns on")
    assert "domain" in tool.parameters.schema
    await api.async_call_tool(llm.ToolInput(tool.name, {"area": "Hall", "domain": ["light"]}))
    await broker.settle()
    assert lit(bridge) == ["left"]


@pytest.mark.parametrize(
    ("named", "expected"),
    [((SHELF, LEFT), ["left"]), ((SHELF, RIGHT), ["left", "right", "end"])],
    ids=["one room", "two rooms"],
)
async def test_a_room_that_arrives_as_one_call_for_each_light(
    hass, broker, bridge, entry, named, expected
):
    """Google Home works out a room's lights itself, and names no room."""
    place(hass, {SHELF: "Hall", RIGHT: "Kitchen", END: "Attic"})
    context = Context()
    await asyncio.gather(
        *(
            hass.services.async_call("light", "turn_on", {"entity_id": x}, True, context)
            for x in named
        )
    )
    await broker.settle()
    assert lit(bridge) == expected


async def test_a_script_that_assist_starts_by_area_switches_what_it_names(
    hass, broker, bridge, act, house
):
    steps = [{"action": "light.turn_off", "target": {"entity_id": SHELF}}]
    assert await async_setup_component(hass, "script", {"script": {"night": {"sequence": steps}}})
    er.async_get(hass).async_update_entity("script.night", area_id="hall")
    await act("light.turn_on", SHELF)
    slots = {"area": {"value": "Hall"}, "domain": {"value": ["script"]}}
    await intent.async_handle(hass, "test", "HassTurnOn", slots)
    await broker.settle()
    assert not lit(bridge)


async def test_another_integrations_handler_has_its_area_once_its_entry_is_set_up(
    hass, broker, bridge, act, house
):
    class Dynamic(intent.DynamicServiceIntentHandler):
        def get_domain_and_service(self, intent_obj, state):
            return "light", "turn_off"

    await bridge.request("update_segment", id="left", hidden=True)
    await act("light.turn_on", SHELF)
    intent.async_register(hass, Dynamic("Mine"))
    (other := MockConfigEntry(domain="other")).add_to_hass(hass)
    hass.config_entries.async_update_entry(other, title="Loaded")
    slots = {"area": {"value": "Hall"}, "domain": {"value": ["light"]}}
    await intent.async_handle(hass, "test", "Mine", slots)
    await broker.settle()
    assert lit(bridge) == ["right", "end"]
