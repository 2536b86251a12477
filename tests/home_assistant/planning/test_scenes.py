"""Scenes restore proportional groups, palettes and finished sunrises as they were."""

import json

import pytest
from homeassistant.setup import async_setup_component

from tests.home_assistant.wiring import CHAINS, eventually

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"
ALL = [SHELF, LEFT, RIGHT]


@pytest.fixture
def chains():
    return CHAINS + "  dimming: proportional\n"


@pytest.fixture(autouse=True)
async def _scenes(hass, entry):
    assert await async_setup_component(hass, "scene", {"scene": []})
    await hass.async_block_till_done()


@pytest.fixture
def set_levels(act):
    async def set_(levels):
        for light, level in zip((LEFT, RIGHT), levels, strict=True):
            await act("light.turn_on", light, brightness=level)

    return set_


def levels(hass):
    return tuple(hass.states.get(light).attributes["brightness"] or 0 for light in (LEFT, RIGHT))


async def test_a_scene_restores_each_segments_level(hass, act, set_levels):
    cases = [(100, 100), (200, 40), (0, 200), (100, 0), (0, 0)]
    for saved in cases:
        await set_levels(saved)
        await act("scene.create", scene_id="saved", snapshot_entities=ALL)
        for disturbed in cases:
            await set_levels(disturbed)
            await act("scene.turn_on", "scene.saved")
            assert levels(hass) == saved, disturbed


async def test_a_scene_spares_a_segment_that_is_right_already(hass, act, set_levels):
    await set_levels((200, 200))
    await act("scene.create", scene_id="saved", snapshot_entities=[SHELF, LEFT])
    await set_levels((200, 255))
    await act("scene.turn_on", "scene.saved")
    assert levels(hass) == (200, 200)


async def test_a_level_scales_the_group_but_sets_segments_that_are_named(hass, act, set_levels):
    await set_levels((200, 40))
    await act("light.turn_on", SHELF, brightness=100)
    assert levels(hass) == (100, 20)
    await act("light.turn_on", ALL, brightness=50)
    assert levels(hass) == (50, 50)


@pytest.mark.parametrize(
    ("action", "fields", "expected"),
    [
        ("turn_on_for", {"seconds": 60}, (50, 50)),
        ("sweep", {"from": "end"}, (50, 50)),
        ("sweep", {"from": "end", "state": "toggle"}, (0, 0)),
    ],
)
async def test_an_actions_level_sets_segments_that_are_named(
    hass, act, set_levels, action, fields, expected
):
    for before in ((200, 40), (200, 0)):
        await set_levels(before)
        await act(f"ledchain.{action}", ALL, brightness=50, **fields)
        assert levels(hass) == expected


@pytest.mark.parametrize("saved", [(200, 40), (200, 0)])
async def test_an_effect_spans_segments_at_different_levels_again(hass, act, set_levels, saved):
    await act("light.turn_on", SHELF, effect="rainbow")
    await set_levels(saved)
    await act("scene.create", scene_id="saved", snapshot_entities=ALL)
    await act("light.turn_on", SHELF, color_name="red")
    await act("scene.turn_on", "scene.saved")
    assert levels(hass) == saved
    assert hass.states.get(SHELF).attributes["effect"] == "rainbow"


async def test_the_groups_effect_spares_a_segment_with_another_look(hass, bridge, act):
    await act("light.turn_on", LEFT, color_name="blue")
    blue = dict(hass.states.get(LEFT).attributes, state="on")
    comet = {"state": "on", "effect": "comet"}
    await act("scene.apply", entities={SHELF: comet, LEFT: blue, RIGHT: comet})
    assert [hass.states.get(each).attributes["effect"] for each in ALL[1:]] == ["off", "comet"]


@pytest.mark.parametrize("held", [[LEFT], ALL, [LEFT, "select.den_left_palette"]])
async def test_a_scene_restores_an_effects_palette(hass, bridge, act, held):
    await act("ledchain.prepare", SHELF, effect="comet", palette="ocean")
    await act("light.turn_on", SHELF)
    await act("scene.create", scene_id="saved", snapshot_entities=held)
    saved = bridge.state("left")
    for action, fields in (
        ("light.turn_off", {}),
        ("light.turn_on", {"brightness": 9}),
        ("light.turn_on", {"color_name": "red"}),
        ("ledchain.prepare", {"effect": "wave", "palette": "fire"}),
    ):
        await act(action, SHELF, **fields)
        await act("scene.turn_on", "scene.saved")
        assert bridge.state("left") == saved, fields


async def test_a_scene_without_a_palette_leaves_it_and_a_plain_call_resets_it(bridge, act):
    comet = {"effect": "comet", "rgb_color": [255, 0, 0]}
    await act("ledchain.prepare", LEFT, palette="ocean")
    await act("scene.apply", entities={LEFT: {"state": "on", **comet}})
    assert bridge.state("left")["palette"] == "ocean"

    await act("light.turn_off", LEFT)
    selected = {"select.den_left_palette": "ice", LEFT: {"state": "on", **comet}}
    await act("scene.apply", entities=selected)
    assert bridge.state("left")["palette"] == "ice"

    await act("light.turn_on", LEFT, **comet)
    assert bridge.state("left")["palette"] == "default"


@pytest.mark.parametrize("held", [[LEFT], [SHELF], ALL])
async def test_a_scene_does_not_start_a_finished_sunrise_over(bridge, act, held):
    def light():
        return bridge.daemon.chains["shelf"].virtual.duty()[:10].sum()

    await act("light.turn_on", SHELF, effect="sunrise", brightness=255)
    await bridge.stop()
    path = bridge.path.with_suffix("") / "den.state.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"effects_started": {}}))
    await bridge.start()  # one whose start is not known has ended
    day = await eventually(light)
    await act("scene.create", scene_id="saved", snapshot_entities=held)
    await act("light.turn_on", SHELF, brightness=50)
    await eventually(lambda: light() < day)
    await act("scene.turn_on", "scene.saved")
    await eventually(lambda: light() == day)
