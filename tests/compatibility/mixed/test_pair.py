"""What the release's own tests leave out. This runs among them, with their fixtures and helpers."""

import json
from pathlib import Path

import pytest
from homeassistant.helpers import entity_registry as er

import ledchain
from custom_components import ledchain as integration
from custom_components.ledchain.diagnostics import async_get_config_entry_diagnostics
from ledchain.mqtt.requests import VERBS
from ledchain.parts import PARTS
from tests.home_assistant.test_handover import CLAIM, configs, lights, personalize, remove
from tests.home_assistant.wiring import eventually

SEGMENTS = 36
SPLIT_BYTES = 64 * 1024  # docs/mqtt.md: beyond this, a claimed `native` is split by chain
LARGE = "".join(
    f"{chain}:\n  part: apa102\n  leds: {SEGMENTS}\n  virtual: {{}}\n  transition: 0\n  segments:\n"
    + "".join(f"    {chain}{n}: {{leds: {n}}}\n" for n in range(1, SEGMENTS + 1))
    for chain in ("shelf", "stair")
)


def is_part_of(known, whole):
    """A bridge may add keys at any depth."""
    if isinstance(known, dict):
        return all(is_part_of(value, whole[key]) for key, value in known.items())
    return known == whole


def test_both_sides_come_from_this_tree():
    tree = Path(__file__).parents[2]
    assert Path(ledchain.__file__).is_relative_to(tree)
    assert Path(integration.__file__).is_relative_to(tree)


async def test_diagnostics_hold_all_that_the_release_knew(hass, broker, bridge, entry):
    bridge.api.disconnected()
    stream = {"allowed": True, "live": True, "sender": "192.0.2.7"}
    await broker.amend("ledchain/den/chain/shelf/health", stream=stream)
    await broker.say("ledchain/den/light/left", "{", retain=False)
    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    assert is_part_of(diagnostics["info"], broker.json("ledchain/den/info"))
    assert diagnostics["lights"]["left"] == bridge.state("left")
    assert diagnostics["malformed_messages"] == {"ledchain/den/light/left": "not JSON"}
    assert stream["sender"] not in json.dumps(diagnostics)


@pytest.mark.parametrize(
    "offline",
    ["never", "at the removal", "at the set-up", "throughout"],
)
async def test_a_large_bridge_is_taken_over_and_handed_back(
    hass, broker, start_bridge, add_entry, act, offline
):
    bridge = await start_bridge(LARGE)
    announced = {topic: broker.json(topic) for topic in configs(broker)}
    assert len(json.dumps(announced, separators=(",", ":"))) > SPLIT_BYTES
    personalize(hass, "light.den_stair1", "step")
    await broker.settle()
    everyone = list(lights(hass))
    assert len(everyone) == 2 * (SEGMENTS + 1)

    if offline in ("at the set-up", "throughout"):
        await bridge.stop()
    entry = await add_entry()
    assert lights(hass) == dict.fromkeys(everyone, "ledchain")
    if offline != "throughout":
        if offline == "at the set-up":
            await bridge.start()
        await eventually(lambda: not configs(broker))
        await act("light.turn_on", "light.step", rgb_color=[255, 0, 0])
        await bridge.shows("r" + "." * (SEGMENTS - 1), "stair")

    if offline == "at the removal":
        await bridge.stop()
    await remove(hass, broker, entry)
    assert CLAIM not in broker.retained
    assert lights(hass) == dict.fromkeys(everyone, "mqtt")
    assert {topic: broker.json(topic) for topic in configs(broker)} == announced
    assert er.async_get(hass).async_get("light.step").area_id == "step"

    if offline in ("at the removal", "throughout"):
        await bridge.start()
    await act("light.turn_on", "light.step", rgb_color=[0, 0, 255])
    await bridge.shows("b" + "." * (SEGMENTS - 1), "stair")


@pytest.mark.skipif("update_input" not in VERBS, reason="a released bridge has no such switch")
async def test_a_motion_sensors_switch_comes_back_after_the_hand_over(
    hass, broker, start_bridge, add_entry, act
):
    switch = "switch.den_input_enabled_hall"
    await start_bridge(top="inputs: {hall: {gpio: 23, kind: motion, light: left}}")
    await act("switch.turn_off", switch)
    await eventually(lambda: hass.states.is_state(switch, "off"))
    entry = await add_entry()
    await eventually(lambda: not configs(broker))
    await broker.settle()
    assert hass.states.get(switch) is None
    assert not entry.runtime_data.malformed
    await remove(hass, broker, entry)
    await eventually(lambda: hass.states.is_state(switch, "off"))


@pytest.mark.skipif("ws2811-cct" not in PARTS, reason="the released bridge has no such parts")
async def test_lights_without_colour_work(hass, broker, start_bridge, add_entry, act, issues):
    strip = "part: ws2811, leds: 6, virtual: {}, transition: 0"
    await start_bridge(
        f"plain: {{{strip}, dies: white, white_kelvin: 3500}}\n"
        f"tunable: {{{strip}, dies: cct, white_kelvin: [3000, 8000]}}\n"
    )
    await add_entry()
    await eventually(lambda: not configs(broker))
    await broker.settle()
    assert not issues()
    for light, kelvin in {"light.den_plain": 3500, "light.den_tunable": 3000}.items():
        assert hass.states.get(light).state == "off"
        await act("light.turn_on", light, color_name="red", brightness=40)
        attributes = hass.states.get(light).attributes
        assert (attributes["color_temp_kelvin"], attributes["brightness"]) == (kelvin, 40)
