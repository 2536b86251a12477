"""Group lights and zones show their members through native discovery."""

from tests.home_assistant.wiring import CHAINS


async def test_groups_and_zones_list_their_members(hass, start_bridge):
    bridge = await start_bridge(top="zones: {wall: [right, left]}")

    def members(light):
        return hass.states.get(f"light.den_{light}").attributes.get("group_entities")

    assert members("shelf") == ["light.den_left", "light.den_right"]
    assert members("wall") == ["light.den_right", "light.den_left"]
    assert members("left") is None
    await bridge.reconfigure(CHAINS, top="zones: {wall: [left]}")
    assert members("wall") == ["light.den_left"]
