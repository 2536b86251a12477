"""Native discovery and the integration take turns with the same registry entries."""

import asyncio
import json
from unittest.mock import patch

import pytest
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_mqtt_message,
)

from custom_components.ledchain.handover import LAST_NATIVE, own_configs
from custom_components.ledchain.link.broker import async_read_retained
from tests.home_assistant.wiring import CHAINS, ISELED, eventually

LIGHTS = ["light.den_left", "light.den_right", "light.den_shelf"]
CLAIM = "ledchain/den/claim"


def lights(hass):
    """Which integration has each light."""
    entries = er.async_get(hass).entities.values()
    owners = {entry.entity_id: entry.platform for entry in entries if entry.domain == "light"}
    assert set(hass.states.async_entity_ids("light")) == set(owners)
    return owners


def configs(broker):
    return {topic for topic in broker.retained if topic.startswith("homeassistant/device/")}


def chain_device(hass, entity_id):
    """An entity's device, or for a segment that has its own, the parent."""
    devices = dr.async_get(hass)
    device = devices.async_get(er.async_get(hass).async_get(entity_id).device_id)
    is_child = isinstance(device, dr.ChildDeviceEntry)
    return devices.async_get(device.parent_device_id) if is_child else device


def personal(hass):
    """All that a user may have set, or built an automation on."""
    entities = {
        entry.unique_id: (
            *(entry.id, entry.entity_id, entry.name, entry.icon, entry.area_id),
            chain_device(hass, entry.entity_id).id,
            *(entry.labels, entry.aliases, entry.hidden_by, entry.disabled_by),
            entry.options.get("conversation"),
        )
        for entry in er.async_get(hass).entities.values()
    }
    devices = {
        device.id: (device.area_id, device.name_by_user, device.labels, device.via_device_id)
        for device in dr.async_get(hass).devices
    }
    return entities | devices


def personalize(hass, entity_id, word):
    entities = er.async_get(hass)
    entities.async_update_entity_options(entity_id, "conversation", {"should_expose": False})
    entry = entities.async_update_entity(
        entity_id,
        new_entity_id=f"light.{word}",
        name=word,
        icon="mdi:book",
        area_id=word,
        labels={word},
        aliases=[word],
        hidden_by=er.RegistryEntryHider.USER,
    )
    device = chain_device(hass, entry.entity_id)
    dr.async_get(hass).async_update_device(device.id, area_id=word, name_by_user=word)


async def read_after_a_clean_up(hass, topic):
    dr.async_cleanup(hass, dr.async_get(hass), er.async_get(hass))
    await hass.async_block_till_done()
    return await async_read_retained(hass, topic)


async def remove(hass, broker, entry):
    await hass.config_entries.async_remove(entry.entry_id)
    await broker.settle()


@pytest.mark.parametrize("online", [True, False])
async def test_one_light_per_segment_in_both_directions(hass, broker, bridge, add_entry, online):
    assert lights(hass) == dict.fromkeys(LIGHTS, "mqtt")
    announced = configs(broker)
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    if not online:
        await bridge.stop()

    entry = await add_entry()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")
    assert CLAIM in broker.retained
    await eventually(lambda: not configs(broker))

    await remove(hass, broker, entry)
    assert lights(hass) == dict.fromkeys(LIGHTS, "mqtt")
    assert CLAIM not in broker.retained
    assert configs(broker) == announced
    assert not hass.states.async_entity_ids("number")

    if not online:
        await bridge.start()
    assert {hass.states.get(light).state for light in LIGHTS} == {"off"}
    assert not [event for event in changes if event.data["entity_id"].endswith("_2")]


async def test_what_the_user_set_survives_both_directions(hass, broker, bridge, add_entry):
    entities = er.async_get(hass)
    personalize(hass, "light.den_left", "books")
    entities.async_update_entity("light.den_right", disabled_by=er.RegistryEntryDisabler.USER)
    await broker.settle()
    before = personal(hass)
    registry_events = async_capture_events(hass, er.EVENT_ENTITY_REGISTRY_UPDATED)

    entry = await add_entry()
    assert personal(hass).items() >= before.items()
    assert hass.states.get("light.books").state == "off"
    assert not [event for event in registry_events if event.data["action"] == "remove"]

    personalize(hass, "light.den_shelf", "wall")
    await broker.settle()
    changed = {key: personal(hass)[key] for key in before}
    await remove(hass, broker, entry)
    assert personal(hass) == changed
    assert hass.states.get("light.wall").state == hass.states.get("light.books").state == "off"


async def test_a_registry_clean_up_during_the_removal_loses_nothing(
    hass, broker, entry, monkeypatch
):
    personalize(hass, "light.den_left", "books")
    await broker.settle()
    events = async_capture_events(hass, er.EVENT_ENTITY_REGISTRY_UPDATED)
    reader = "custom_components.ledchain.link.broker.async_read_retained"
    monkeypatch.setattr(reader, read_after_a_clean_up)
    await remove(hass, broker, entry)
    actions = {each.data["action"] for each in events if each.data["entity_id"] == "light.books"}
    assert actions == {"update"}
    assert hass.states.get("light.books").state == "off"


async def test_shared_entities_are_alike(hass, broker, start_bridge, add_entry):
    """A change of unit or state class would break an entity's statistics."""

    def described(entry):
        capabilities = dict(entry.capabilities or {})
        return (
            *(entry.entity_id, er.async_get_full_entity_name(hass, entry)),
            *(entry.original_device_class, capabilities),
            *(entry.unit_of_measurement, entry.entity_category, entry.disabled_by),
            entry.supported_features,
        )

    entities = er.async_get(hass)
    odd, chains = "my__den-2", CHAINS + ISELED
    bridge = await start_bridge(chains, id=odd)
    native = {entry.unique_id: described(entry) for entry in entities.entities.values()}
    assert "light.my_den_2_left" in entities.entities
    await bridge.restart(chains, discovery="off")
    assert not entities.entities
    entities.deleted_entities.clear()

    await add_entry(odd)
    ours = {entry.unique_id: described(entry) for entry in entities.entities.values()}
    assert {key: ours[key] for key in native} == native


async def test_a_reload_keeps_the_claim(hass, broker, entry):
    assert await hass.config_entries.async_unload(entry.entry_id)
    await broker.settle()
    assert CLAIM in broker.retained
    assert hass.states.get("light.den_left").state == "unavailable"
    assert await hass.config_entries.async_setup(entry.entry_id)
    await broker.settle()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")
    assert hass.states.get("light.den_left").state == "off"


async def test_a_cleared_claim_is_renewed(hass, broker, entry):
    await broker.say(CLAIM, "")
    await eventually(lambda: CLAIM in broker.retained and not configs(broker))
    await broker.settle()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")


async def test_a_broker_that_forgot_gets_the_claim_again(hass, broker, bridge, entry):
    await broker.disconnect_home_assistant()
    broker.retained.clear()
    await bridge.connect()
    await broker.connect_home_assistant()
    await eventually(lambda: hass.states.get("light.den_left").state == "off")
    assert CLAIM in broker.retained
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")


async def test_doubles_are_withdrawn_for_an_offline_bridge(hass, broker, bridge, entry):
    """And they leave nothing behind that spoils the way back."""
    await bridge.stop()
    for topic, config in broker.json("ledchain/den/native").items():
        broker.publish(topic, config, retain=True)
    await broker.settle()
    await eventually(lambda: not configs(broker))
    await broker.settle()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")

    personalize(hass, "light.den_left", "books")
    await remove(hass, broker, entry)
    assert lights(hass) == dict.fromkeys(["light.books", *LIGHTS[1:]], "mqtt")


async def test_doubles_whose_withdrawal_mqtt_missed_are_withdrawn_again(hass, broker, entry):
    """It does miss one that comes while it is still loading the platforms for the config."""
    for topic, config in broker.json("ledchain/den/native").items():
        async_fire_mqtt_message(hass, topic, json.dumps(config))  # the bridge hears nothing
    await broker.settle()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")


async def test_a_disabled_double_is_removed(hass, broker, entry):
    (mqtt_entry,) = hass.config_entries.async_entries("mqtt")
    double = er.async_get(hass).async_get_or_create(
        *("sensor", "mqtt", "ledchain:den:chain:shelf:frame_rate"),
        config_entry=mqtt_entry,
        disabled_by=er.RegistryEntryDisabler.INTEGRATION,
    )
    await broker.settle()
    assert er.async_get(hass).async_get(double.entity_id) is None


async def test_a_segment_made_meanwhile_is_handed_back(hass, broker, bridge, entry):
    await bridge.reconfigure(CHAINS.replace("right", "top"))
    await remove(hass, broker, entry)
    assert lights(hass) == dict.fromkeys([LIGHTS[0], LIGHTS[2], "light.den_top"], "mqtt")
    assert hass.states.get("light.den_top").state == "off"


async def test_a_segment_made_while_unloaded_is_taken_over(hass, broker, bridge, entry):
    await hass.config_entries.async_unload(entry.entry_id)
    await broker.say(CLAIM, "")
    await bridge.reconfigure(CHAINS.replace("right", "top"))
    await eventually(lambda: hass.states.get("light.den_top"))
    await hass.config_entries.async_setup(entry.entry_id)
    await broker.settle()
    assert lights(hass) == dict.fromkeys([LIGHTS[0], LIGHTS[2], "light.den_top"], "ledchain")
    assert len(list(dr.async_get(hass).devices)) == 2


async def test_native_mode_takes_the_lights_and_gives_them_back(
    hass, broker, bridge, entry, issues
):
    personalize(hass, "light.den_left", "books")
    expected = ["light.books", *LIGHTS[1:]]

    await bridge.restart(CHAINS, discovery="native")
    assert lights(hass) == dict.fromkeys(expected, "mqtt")
    books = er.async_get(hass).async_get("light.books")
    assert (books.name, books.area_id, books.labels) == ("books", "books", {"books"})
    assert dr.async_get(hass).async_get(books.device_id).name_by_user == "books"
    assert hass.states.get("light.books").state == "off"
    assert not dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    assert not er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    assert list(issues()) == ["den:native_discovery"]

    await bridge.restart(CHAINS)
    assert lights(hass) == dict.fromkeys(expected, "ledchain")
    assert hass.states.get("light.books").state == "off"
    assert not issues()


async def test_native_mode_that_began_while_unloaded(hass, broker, bridge, entry):
    personalize(hass, "light.den_left", "books")
    await broker.settle()
    await hass.config_entries.async_unload(entry.entry_id)
    await bridge.restart(CHAINS, discovery="native")
    await hass.config_entries.async_setup(entry.entry_id)
    await broker.settle()
    assert lights(hass) == dict.fromkeys(["light.books", *LIGHTS[1:]], "mqtt")
    assert {state.state for state in hass.states.async_all("light")} == {"off"}
    assert len(configs(broker)) == 2


async def test_with_discovery_off_nothing_is_left(hass, broker, start_bridge, add_entry):
    await start_bridge(discovery="off")
    entry = await add_entry()
    assert lights(hass) == dict.fromkeys(LIGHTS, "ledchain")
    await remove(hass, broker, entry)
    assert not lights(hass)
    assert not configs(broker)


async def test_removal_without_a_broker_says_what_to_do(hass, broker, entry, impatient, caplog):
    await broker.disconnect_home_assistant()
    await remove(hass, broker, entry)
    assert f"publish an empty retained message to {CLAIM}" in caplog.text
    assert lights(hass) == dict.fromkeys(LIGHTS, "mqtt")


@pytest.mark.parametrize("native", ["[", "[]", ""])
async def test_removal_clears_the_claim_whatever_native_holds(
    hass, broker, bridge, entry, impatient, native
):
    await broker.say("ledchain/den/native", native)
    await remove(hass, broker, entry)
    assert hass.states.get("light.den_left").state == "off"
    assert lights(hass) == dict.fromkeys(LIGHTS, "mqtt")


async def test_only_the_bridges_own_configs_are_published(hass, broker, start_bridge, add_entry):
    den, _ = await start_bridge(), await start_bridge(id="den_chain_x")
    await den.stop()
    own = broker.json("ledchain/den/native")
    config = next(iter(own.values()))
    stranger = json.loads(json.dumps(config).replace("ledchain:den:", "lock:"))
    foreign = broker.json("ledchain/den_chain_x/native") | {
        "front_door/set": config,
        "homeassistant/device/front_door/config": config,
        "homeassistant/device/ledchain_den__chain__x/config": config,
        "+/device/ledchain_den/config": config,
        "homeassistant/device/ledchain_den_chain_a/config": stranger,
        "homeassistant/device/ledchain_den_chain_b/config": {"device": 7},
        "homeassistant/device/ledchain_den_chain_c/config": None,
    }
    assert own_configs("den", own | foreign) == own
    assert len(own_configs("den_chain_x", broker.json("ledchain/den_chain_x/native"))) == 2

    await broker.say("ledchain/den/native", own | foreign)
    await remove(hass, broker, await add_entry())
    assert {topic for topic, _ in broker.from_home_assistant} == {CLAIM, *own}


@pytest.mark.parametrize("way_back", ["removal", "removal when unloaded", "native mode"])
async def test_a_large_bridge_is_handed_back_from_each_chains_own_topic(
    hass, broker, start_bridge, add_entry, monkeypatch, way_back
):
    monkeypatch.setattr("ledchain.mqtt.native._WHOLE_NATIVE_BYTES", 100)
    chains = CHAINS + ISELED
    bridge = await start_bridge(chains)
    entry = await add_entry()
    assert len(broker.json("ledchain/den/native")) == 1
    personalize(hass, "light.den_left", "books")
    if way_back == "native mode":
        await bridge.restart(chains, discovery="native")
    else:
        await bridge.stop()
        if way_back == "removal when unloaded":
            await hass.config_entries.async_unload(entry.entry_id)
            hass.data.pop(LAST_NATIVE)
        await remove(hass, broker, entry)
    assert lights(hass) == dict.fromkeys(["light.books", "light.den_dash", *LIGHTS[1:]], "mqtt")
    assert er.async_get(hass).async_get("light.books").area_id == "books"


@pytest.mark.parametrize("stored", [True, False], ids=["today", "by the first release"])
async def test_a_disabled_entry_is_removed_after_a_restart_without_a_broker(
    hass, broker, entry, impatient, monkeypatch, stored
):
    personalize(hass, "light.den_left", "books")
    await broker.settle()
    before = personal(hass)
    await hass.config_entries.async_set_disabled_by(entry.entry_id, ConfigEntryDisabler.USER)
    hass.data.pop(LAST_NATIVE)  # as a restart does
    if not stored:
        hass.config_entries.async_update_entry(entry, data={"bridge": "den"})
    await broker.disconnect_home_assistant()
    monkeypatch.setattr(
        "custom_components.ledchain.link.broker.async_read_retained", read_after_a_clean_up
    )
    await remove(hass, broker, entry)
    after = personal(hass)
    assert after.items() <= before.items()
    assert after.keys() >= {"ledchain:den:light:left", "ledchain:den:chain:shelf:energy"}

    await broker.connect_home_assistant()
    await broker.say(CLAIM, "")
    await eventually(lambda: (state := hass.states.get("light.books")) and state.state == "off")


async def test_native_mode_keeps_what_is_disabled_or_enabled_and_categories(
    hass, broker, bridge, entry
):
    entities, user = er.async_get(hass), er.RegistryEntryDisabler.USER
    entities.async_update_entity("light.den_right", disabled_by=user, categories={"scope": "night"})
    entities.async_update_entity("sensor.den_shelf_frame_rate", disabled_by=None)
    entities.async_update_entity("binary_sensor.den_shelf_problem", device_class="safety")
    await broker.settle()
    await bridge.restart(CHAINS, discovery="native")
    right = entities.async_get("light.den_right")
    assert (right.platform, right.disabled_by) == ("mqtt", user)
    assert right.categories == {"scope": "night"}
    assert hass.states.get("light.den_right") is None
    assert not entities.async_get("sensor.den_shelf_frame_rate").disabled
    assert entities.async_get("binary_sensor.den_shelf_problem").device_class == "safety"


async def test_leaving_native_mode_withdraws_each_config_once(broker, bridge, entry):
    await bridge.restart(CHAINS, discovery="native")
    topics = list(configs(broker))
    await bridge.stop()
    bridge.write(CHAINS)
    broker.log.clear()
    publish, held = broker.publish, []
    with patch.object(broker, "publish", lambda *message: held.append(message)):
        starting = asyncio.create_task(bridge.start())
        await eventually(
            lambda: any(x[:2] == ("ledchain/den/availability", b"online") for x in held)
        )
    for message in held:  # one at a time, as from a real broker
        publish(*message)
        await broker.settle()
    await starting
    assert [broker.log.count((topic, b"")) for topic in topics] == [1, 1]
