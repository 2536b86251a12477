"""Each segment is a child device, groups show their members, and a supply is a device."""

import pytest
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from tests.home_assistant.handover.test_handover import remove
from tests.home_assistant.wiring import CHAINS, ROOM, ZONES, eventually

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"


def device_of(hass, entity_id):
    return dr.async_get(hass).async_get(er.async_get(hass).async_get(entity_id).device_id)


async def test_a_segment_has_a_page_of_its_own_and_its_full_name(hass, bridge, entry):
    device, chain = device_of(hass, LEFT), device_of(hass, SHELF)
    assert (device.name, device.parent_device_id) == ("Left", chain.id)
    assert {
        each.entity_id for each in er.async_entries_for_device(er.async_get(hass), device.id)
    } == {*(LEFT, "number.den_left_speed", "number.den_left_intensity", "select.den_left_palette")}
    assert er.async_get_full_entity_name(hass, er.async_get(hass).async_get(LEFT)) == "Shelf Left"
    dr.async_get(hass).async_update_device(chain.id, name_by_user="Wall")
    await hass.async_block_till_done()
    assert hass.states.get(LEFT).name == "Wall Left"

    await bridge.request("update_segment", id="left", hidden=True)
    assert dr.async_get(hass).async_get(device.id) is None
    await bridge.request("update_segment", id="left", hidden=False)
    assert device_of(hass, LEFT).id == device.id


async def test_area_and_name_move_between_the_light_and_its_device(hass, broker, bridge, add_entry):
    entities = er.async_get(hass)
    entities.async_update_entity(LEFT, area_id="nook")
    entry = await add_entry()
    assert (entities.async_get(LEFT).area_id, device_of(hass, LEFT).area_id) == (None, "nook")
    assert not ir.async_get(hass).issues

    update = dr.async_get(hass).async_update_child_device
    update(device_of(hass, LEFT).id, area_id="hall", name_by_user="Books", labels={"cosy"})
    update(device_of(hass, RIGHT).id, disabled_by=dr.DeviceEntryDisabler.USER)
    await broker.settle()
    await remove(hass, broker, entry)
    left = entities.async_get(LEFT)
    assert (left.platform, left.area_id, left.name) == ("mqtt", "hall", "Books")
    assert left.labels == {"cosy"}
    assert device_of(hass, LEFT) == device_of(hass, SHELF)
    assert entities.async_get(RIGHT).disabled_by is er.RegistryEntryDisabler.USER
    assert not ir.async_get(hass).issues


async def test_groups_and_zones_show_their_members(hass, start_bridge, add_entry):
    def members(light):
        return hass.states.get(light).attributes.get("group_entities")

    bridge = await start_bridge(ROOM, top=ZONES)
    await add_entry()
    assert members(SHELF) == [LEFT, RIGHT]
    assert members("light.den_corner") == ["light.den_south", RIGHT]
    assert members(LEFT) is None
    await bridge.request("update_zone", id="corner", lights=["left"])
    assert members("light.den_corner") == [LEFT]

    for segment in ("north", "east", "south"):
        await bridge.request("delete_segment", id=segment)
    assert members("light.den_cove") is None
    await bridge.request("create_segment", chain="cove", id="top", leds="1-3")
    assert members("light.den_cove") == ["light.den_top"]
    assert hass.states.get("light.den_cove").state == "off"


@pytest.mark.parametrize("relay", [True, False])
async def test_a_supply(hass, broker, start_bridge, add_entry, act, relay):
    def state(entity_id):
        return hass.states.get(entity_id).state

    keys = "relay: {topic: plug/set, on_seconds: 0}" if relay else "max_milliamps: 3000"
    bridge = await start_bridge(CHAINS + "  supply: main\n", top=f"supplies: {{main: {{{keys}}}}}")
    entry = await add_entry()
    current = "sensor.den_supply_main_current"
    device = device_of(hass, current)
    assert (device.name, device.model) == ("Main", "Power supply")
    assert len(er.async_entries_for_device(er.async_get(hass), device.id)) == (4 if relay else 2)
    if relay:
        await eventually(lambda: state("binary_sensor.den_supply_main_powered") == "off")
    await act("light.turn_on", SHELF)
    await eventually(lambda: float(state(current)) > 100)
    assert float(state("sensor.den_supply_main_power")) == pytest.approx(
        float(state(current)) * 0.005, abs=0.01
    )
    if relay:
        assert state("binary_sensor.den_supply_main_powered") == "on"
        bridge.api.disconnected()
        await broker.amend("ledchain/den/supply/main", powered=None, problem="line 17 is busy")
        assert state("binary_sensor.den_supply_main_powered") == "unknown"
        problem = hass.states.get("binary_sensor.den_supply_main_relay_problem")
        assert (problem.state, problem.attributes["detail"]) == ("on", "line 17 is busy")
        await remove(hass, broker, entry)
    else:
        await bridge.reconfigure(CHAINS)
    assert dr.async_get(hass).async_get(device.id) is None


async def test_a_half_that_is_split_off_stays_in_its_area(hass, bridge, entry):
    dr.async_get(hass).async_update_child_device(device_of(hass, LEFT).id, area_id="hall")
    er.async_get(hass).async_update_entity(RIGHT, name="Books", area_id="nook")
    parts = {"left": "1-5", "second": "10-6", "right": "11-15", "fourth": "16-20"}
    segments = [{"id": name, "leds": leds} for name, leds in parts.items()]
    await bridge.request("set_segments", chain="shelf", segments=segments)
    areas = [device_of(hass, f"light.den_{name}").area_id for name in ("second", "fourth")]
    assert areas == ["hall", "nook"]
