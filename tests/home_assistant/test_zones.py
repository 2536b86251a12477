"""Zones, hidden lights and presets as entities, through the actions, and in the hand-over."""

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from custom_components.ledchain.handover import LAST_NATIVE
from ledchain.light.effects import EFFECTS, PALETTES
from tests.home_assistant.handover.test_handover import (
    configs,
    lights,
    personal,
    personalize,
    remove,
)
from tests.home_assistant.test_card import Socket
from tests.home_assistant.wiring import ROOM, ZONES, eventually

ALL = [f"light.den_{x}" for x in ("left", "right", "south", "shelf", "cove", "ceiling", "corner")]
LEFT, RIGHT, SOUTH, SHELF, COVE, CEILING, CORNER = ALL


@pytest.fixture
async def bridge(start_bridge):
    return await start_bridge(ROOM, top=ZONES)


def device_of(hass, entity_id):
    return dr.async_get(hass).async_get(er.async_get(hass).async_get(entity_id).device_id)


def entities_with(hass, word):
    return {name for name in er.async_get(hass).entities if word in name}


async def test_a_zone_is_the_light_that_native_discovery_makes(hass, bridge, add_entry):
    def described():
        entry, device = er.async_get(hass).async_get(CEILING), device_of(hass, CEILING)
        return (
            *(entry.unique_id, entry.capabilities, entry.supported_features),
            *(hass.states.get(CEILING).name, device.name, device.manufacturer, device.model),
            [name for _, name in device.identifiers],
            dr.async_get(hass).async_get(device.via_device_id).name,
        )

    await bridge.request("set", light="ceiling", state="ON")
    await bridge.request("save_preset", light="ceiling", name="Movie night")
    native = described()
    await bridge.restart(ROOM, top=ZONES, discovery="off")
    er.async_get(hass).deleted_entities.clear()
    await add_entry()
    assert described() == native
    assert lights(hass) == dict.fromkeys(ALL, "ledchain")
    assert not entities_with(hass, "north")


async def test_a_zone_is_available_by_its_own_topic(hass, broker, entry):
    await broker.say("ledchain/den/chain/cove/availability", "offline")
    assert hass.states.get(CEILING).state == "off"
    await broker.say("ledchain/den/zone/ceiling/availability", "offline")
    for name in (CEILING, "number.den_ceiling_speed"):
        assert hass.states.get(name).state == "unavailable"


async def test_actions_and_settings_work_on_a_zone(bridge, entry, act):
    await act("ledchain.paint", CORNER, pixels={"leds": "4-5", "color": "red"}, background="black")
    await bridge.shows("." * 11 + "r", "cove")
    await bridge.shows("." * 10 + "r" + "." * 9)
    await act("ledchain.turn_on_for", CORNER, seconds=60, color="blue", brightness=100)
    await act("ledchain.step", CORNER, brightness_step=20)
    await act("number.set_value", "number.den_corner_speed", value=80)
    await act("select.select_option", "select.den_corner_palette", option="ocean")
    for member in map(bridge.state, ("south", "right")):
        assert member.items() >= {"brightness": 120, "speed": 80, "palette": "ocean"}.items()
        assert "off_at" in member


async def test_zones_are_made_changed_and_deleted(hass, bridge, entry, act):
    made = await act("ledchain.create_zone", name="Wall", lights=[LEFT, "north"], respond=True)
    assert made == {"id": "wall"}
    await act("light.turn_on", "light.den_wall", color_name="red")
    await bridge.shows("rrrr" + "." * 8, "cove")
    device = device_of(hass, "light.den_wall")

    changes = {"name": "Books", "lights": "east, light.den_right", "dimming": "proportional"}
    await act("ledchain.update_zone", "light.den_wall", **changes)
    assert hass.states.get("light.den_wall").name == "Books"
    assert bridge.daemon.room.zones["wall"].lights == ("east", "right")
    assert bridge.daemon.room.zones["wall"].dimming == "proportional"

    await act("ledchain.delete_zone", "light.den_wall")
    assert not entities_with(hass, "wall")
    assert dr.async_get(hass).async_get(device.id) is None


async def test_bad_edits_are_refused_with_their_cause(start_bridge, add_entry, entry, act):
    await start_bridge(id="loft")
    await add_entry("loft")
    for action, fields, message in (
        ("create_zone", {"name": "A", "lights": [LEFT, "light.loft_left"]}, "on one bridge"),
        ("create_zone", {"name": "A", "lights": [LEFT, CORNER]}, "corner is a zone"),
        ("create_zone", {"name": "A", "lights": ["light.kitchen"]}, "light.kitchen is not"),
        ("update_zone", {"entity_id": CORNER, "lights": ["light.loft_left"]}, "on one bridge"),
        ("delete_zone", {"entity_id": SHELF}, "is not a zone"),
        ("delete_segment", {"entity_id": CORNER}, "not a segment"),
        ("delete_segment", {"entity_id": LEFT, "id": "right"}, "either"),
        ("delete_segment", {}, "either"),
        ("create_segment", {"entity_id": CORNER, "leds": 1}, "several chains"),
        ("save_preset", {"entity_id": CORNER, "name": "Dark"}, "corner is off"),
        ("delete_preset", {"entity_id": CORNER, "name": "Dark"}, "has none"),
    ):
        with pytest.raises(ServiceValidationError, match=message):
            await act(f"ledchain.{action}", **fields)
    await act("ledchain.create_zone", id="top", lights=["north"], config_entry_id=entry.entry_id)


async def test_only_administrators_change_zones_and_presets(entry, act, hass_read_only_user):
    for action, fields in {
        "create_zone": {"lights": [LEFT], "name": "Mine"},
        "update_zone": {"entity_id": CORNER, "name": "Mine"},
        "delete_zone": {"entity_id": CORNER},
        "save_preset": {"entity_id": CORNER, "name": "Mine"},
        "delete_preset": {"entity_id": CORNER, "name": "Mine"},
    }.items():
        with pytest.raises(Unauthorized):
            await act(f"ledchain.{action}", context=Context(hass_read_only_user.id), **fields)


async def test_a_segment_is_hidden_and_shown_again(hass, entry, act):
    before = entities_with(hass, "left")
    await act("ledchain.update_segment", LEFT, hidden=True)
    assert not entities_with(hass, "left")
    await act("ledchain.update_segment", id="left", hidden=False)
    assert entities_with(hass, "left") == before
    assert hass.states.get(LEFT).state == "off"


async def test_the_card_shows_and_edits_a_hidden_chain(hass, bridge, entry, hass_ws_client):
    await bridge.reconfigure(ROOM.replace("leds: 12", "leds: 12\n  hidden: true"), top=ZONES)
    assert hass.states.get(COVE) is None
    socket, problem = Socket(await hass_ws_client(hass)), "binary_sensor.den_cove_problem"
    for entity_id in (CEILING, problem):
        assert (await socket.watch(entity_id))["success"]
        chain = await socket.next("chain")
        assert (chain["name"], chain["entity_id"]) == ("Cove", None)
        assert [each["entity_id"] for each in chain["segments"]] == [None, None, SOUTH]
    edit = {"verb": "update_segment", "arguments": {"id": "north", "leds": "1-2"}}
    assert (await socket.call("ledchain/card/edit", entity_id=problem, **edit))["success"]
    await socket.next("chain", lambda chain: chain["segments"][0]["ranges"] == [[1, 2]])


async def test_presets_stand_first_in_their_lights_effect_list(hass, bridge, entry, act):
    await act("light.turn_on", CORNER, color_name="red")
    await act("ledchain.save_preset", CORNER, name="Soirée <1>")
    assert hass.states.get(CORNER).attributes["effect_list"] == ["off", "Soirée <1>", *EFFECTS]
    assert hass.states.get(RIGHT).attributes["effect_list"] == ["off", *EFFECTS]
    await act("light.turn_on", CORNER, color_name="blue")
    await act("light.turn_on", CORNER, effect="Soirée <1>")
    await bridge.shows("." * 8 + "rrrr", "cove")
    assert hass.states.get(CORNER).attributes["effect"] == "Soirée <1>"
    await act("ledchain.delete_preset", CORNER, name="Soirée <1>")
    assert hass.states.get(CORNER).attributes["effect_list"] == ["off", *EFFECTS]


async def test_own_effects_and_palettes_come_and_go(hass, broker, entry):
    info, select = "ledchain/den/info", "select.den_corner_palette"
    await broker.amend(info, effects=[*EFFECTS, "tide"], palettes=[*PALETTES, "festive"])
    await broker.amend("ledchain/den/light/corner", state="ON", effect="tide", palette="festive")
    attributes = hass.states.get(CORNER).attributes
    assert attributes["effect_list"][-1] == attributes["effect"] == "tide"
    assert hass.states.get(select).state == attributes["palette"] == "festive"
    await broker.amend(info, effects=list(EFFECTS), palettes=list(PALETTES))
    assert "tide" not in hass.states.get(CORNER).attributes["effect_list"]
    assert "festive" not in hass.states.get(select).attributes["options"]


@pytest.mark.parametrize(
    "code", ["effect_failed", "input_failed", "relay_failed", "current_reserved", "file_set_aside"]
)
async def test_one_repair_names_all_that_failed_in_one_way(broker, entry, issues, code):
    problems = [{"code": code, "detail": detail} for detail in ("first", "second")]
    await broker.amend("ledchain/den/status", problems=problems)
    assert issues()[f"den:{code}"].translation_placeholders["detail"] == "first\n\nsecond"
    assert issues()[f"den:{code}"].translation_key == code


async def test_a_bridge_without_zones_cannot_hide(broker, entry, act):
    info = broker.json("ledchain/den/info")
    await broker.say("ledchain/den/info", {key: x for key, x in info.items() if key != "zones"})
    with pytest.raises(HomeAssistantError, match="too old"):
        await act("ledchain.update_segment", LEFT, hidden=True)


async def test_a_malformed_zone_costs_no_entity(hass, broker, entry):
    good = broker.json("ledchain/den/info")["zones"]["corner"]
    for zones in (
        {"a/b": good},
        {"left": good},
        {"top": good | {"lights": ["gone"]}},
        {"top": good | {"chains": ["gone"]}},
        {"top": good | {"chains": []}},
    ):
        await broker.amend("ledchain/den/info", zones=zones)
        assert lights(hass).keys() == set(ALL)


@pytest.mark.parametrize("split", [False, True], ids=["whole", "split"])
@pytest.mark.parametrize("way", ["online", "offline", "offline and unloaded", "native mode"])
async def test_the_hand_over_in_both_directions(
    hass, broker, start_bridge, add_entry, monkeypatch, split, way
):
    if split:
        for name in ("_WHOLE_NATIVE_BYTES", "_WHOLE_UNCLAIMED_BYTES"):
            monkeypatch.setattr(f"ledchain.mqtt.native.{name}", 100)
    bridge = await start_bridge(ROOM, top=ZONES)
    assert ("ledchain/den/zone/corner/native" in broker.retained) == split
    personalize(hass, CORNER, "nook")
    await broker.settle()
    before, announced, everyone = personal(hass), configs(broker), list(lights(hass))
    if "offline" in way:
        await bridge.stop()

    entry = await add_entry()
    await eventually(lambda: not configs(broker))
    assert lights(hass) == dict.fromkeys(everyone, "ledchain")
    assert personal(hass).items() >= before.items()

    if "unloaded" in way:
        await hass.config_entries.async_unload(entry.entry_id)
        hass.data.pop(LAST_NATIVE)
    if way == "native mode":
        await bridge.restart(ROOM, top=ZONES, discovery="native")
    else:
        await remove(hass, broker, entry)
        assert personal(hass) == before
    assert lights(hass) == dict.fromkeys(everyone, "mqtt")
    assert configs(broker) == announced
