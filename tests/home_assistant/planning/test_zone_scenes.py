"""Scenes and calls to several lights stay exact with zones, presets and hidden members."""

import random

import pytest
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import Context
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.home_assistant.wiring import ROOM, ZONES, eventually

ALL = [f"light.den_{x}" for x in ("left", "right", "south", "shelf", "cove", "ceiling", "corner")]
LEFT, RIGHT, SOUTH, SHELF, COVE, CEILING, CORNER = ALL
IN_CEILING = ("north", "left", "right", "east")
COMMANDS = "ledchain/den/light/+/set"


@pytest.fixture
async def bridge(start_bridge, monkeypatch):
    monkeypatch.setattr("ledchain.mqtt.states._REPORTS_PER_SECOND", 1e9)  # no flood, however fast
    return await start_bridge(ROOM, top=ZONES)


@pytest.fixture(autouse=True)
async def _scenes(hass, entry):
    assert await async_setup_component(hass, "scene", {"scene": []})
    await hass.async_block_till_done()


@pytest.fixture
def tell(broker):
    """Command any light over MQTT, and wait until Home Assistant has gathered the news."""

    async def run(light, **command):
        await broker.say(f"ledchain/den/light/{light}/set", command, retain=False)
        await broker.hass.config_entries.async_entries("ledchain")[0].runtime_data.async_request(
            "preview", chain="shelf", seconds=0
        )

    return run


def members(bridge):
    return {
        name: light
        for chain in bridge.daemon.chains
        for name, light in bridge.daemon.room.light(chain).members.items()
    }


def looks(bridge):
    """All that decides what each member's LEDs show, but for the time."""

    def look(state):
        across = (state.spans, state.zone, state.palette) if state.effect != "off" else None
        return state.on and (state.brightness, state.kelvin or state.rgb, state.effect, across)

    return {name: look(light.state) for name, light in members(bridge).items()}


def in_step(bridge, names):
    times = [members(bridge)[name].effect_seconds(0) for name in names]
    return max(times) - min(times) < 1e-6


def spans(bridge):
    """The lit members of each effect that runs across several."""
    found = {}
    for name, light in members(bridge).items():
        if (state := light.state).on and state.spans:
            found.setdefault((state.effect, state.zone or light.membership.chain_id), []).append(
                name
            )
    return found


def levels(bridge, names=IN_CEILING):
    return [(looks(bridge)[name] or [0])[0] for name in names]


async def test_any_snapshot_comes_back(hass, broker, bridge, act, tell):
    chance = random.Random(14)
    lights = [*(name.removeprefix("light.den_") for name in ALL), "north", "east"]

    async def change(times):
        for _ in range(times):
            effect = {"effect": chance.choice(["comet", "rainbow"])}
            command = chance.choice(
                [
                    {"state": "OFF"},
                    {"brightness": chance.choice([40, 200])},
                    {"color": chance.choice(["red", "blue"]), "effect": "off"},
                    {"color_temp": 2700, "effect": "off"},
                    effect | {"palette": chance.choice(["ocean", "fire"])},
                ]
            )
            await tell(chance.choice(lights), **command)

    def is_reported(name):
        """The bridge tells of an effect's span only while all lit members of that light show it."""
        light = members(bridge)[name]
        across = light.state.zone or light.membership.chain_id
        spans = light.state.on and light.state.spans
        return not spans or bridge.state(across)["effect"] == light.state.effect

    def seen():
        keys = ("brightness", "rgb_color", "effect")
        return [[hass.states.get(name).attributes[key] for key in keys] for name in ALL]

    restored = 0
    while restored < 25:
        await change(3)
        if not all(map(is_reported, members(bridge))):
            continue
        saved, before = looks(bridge), seen()
        await act("scene.create", scene_id="saved", snapshot_entities=chance.sample(ALL, len(ALL)))
        await change(chance.randint(1, 3))
        if seen() != before and all(map(is_reported, members(bridge))):
            changed = looks(bridge)
            sent = len(broker.from_home_assistant)
            await act("scene.turn_on", "scene.saved")
            story = "\n".join(map(str, [saved, changed, *broker.from_home_assistant[sent:]]))
            assert looks(bridge) == saved, story
            for names in spans(bridge).values():
                assert in_step(bridge, names), story
            restored += 1


@pytest.mark.parametrize("held", [[CEILING], ALL])
async def test_hidden_members_come_back_each_with_its_look(bridge, act, tell, held):
    await tell("north", color="red", brightness=90)
    await tell("shelf", color="blue")
    await act("scene.create", scene_id="saved", snapshot_entities=held)
    saved = looks(bridge)
    await act("light.turn_on", CEILING, color_name="lime")
    await bridge.shows("g" * 8 + "....", "cove")
    await act("scene.turn_on", "scene.saved")
    await bridge.shows("rrrr" + "." * 8, "cove")
    assert looks(bridge) == saved


async def test_hidden_members_are_gathered_into_one_change_of_state(hass, broker, act):
    await act("light.turn_on", CEILING, color_name="red")
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    await act("light.turn_on", CEILING, brightness=90)
    assert [each.data["entity_id"] for each in changes].count(CEILING) == 1

    def hidden():
        listed = hass.states.get(CEILING).attributes["hidden_lights"]
        return [(each["lights"], each["state"]) for each in listed]

    assert hidden() == [(["north", "east"], "on")]
    await broker.say("ledchain/den/light/east/set", "OFF", retain=False)
    await eventually(lambda: hidden() == [(["north"], "on"), (["east"], "off")])


@pytest.mark.parametrize(
    "listed", [7, [7], [{"lights": 7}], [{"lights": ["south", "gone", "cove"], "state": "on"}]]
)
async def test_nonsense_about_hidden_members_is_passed_over(bridge, act, listed):
    held = {"state": "on", "rgb_color": [255, 0, 0], "hidden_lights": listed}
    await act("scene.apply", entities={CEILING: held})
    await bridge.shows("r" * 8 + "....", "cove")


async def test_an_effect_across_a_zone_is_seamless_again(bridge, act, tell):
    await act("light.turn_on", CEILING, effect="comet")
    await tell("north", brightness=40, color="blue")
    await tell("right", palette="ocean")
    await act("scene.create", scene_id="saved", snapshot_entities=ALL)
    saved = looks(bridge)
    for light, command in (
        ("left", {"state": "OFF"}),
        ("ceiling", {"state": "OFF"}),
        ("corner", {"effect": "wave"}),
        ("cove", {"color": "red", "effect": "off"}),
    ):
        await tell(light, **command)
        await act("scene.turn_on", "scene.saved")
        assert looks(bridge) == saved, light
        assert in_step(bridge, IN_CEILING), light


async def test_members_that_ran_an_effect_apart_do_so_again(bridge, act):
    await act("light.turn_on", [LEFT, RIGHT], effect="comet")
    await act("scene.create", scene_id="saved", snapshot_entities=ALL)
    saved = looks(bridge)
    await act("light.turn_on", CEILING, effect="comet")
    await act("scene.turn_on", "scene.saved")
    assert looks(bridge) == saved


@pytest.mark.parametrize("held", [[CEILING], ALL])
async def test_a_preset_brings_back_what_a_scene_cannot_hold(hass, bridge, act, tell, held):
    await act("ledchain.gradient", LEFT, colors=["red", "blue"], brightness=200)
    await tell("right", effect="comet", speed=90, brightness=50)
    await act("ledchain.save_preset", CEILING, name="Movie night")
    await act("scene.create", scene_id="saved", snapshot_entities=held)
    saved = looks(bridge), members(bridge)["left"].state.painting
    await act("ledchain.gradient", CEILING, colors=["lime", "white"])
    await tell("right", speed=10)
    await act("scene.turn_on", "scene.saved")
    assert (looks(bridge), members(bridge)["left"].state.painting) == saved
    assert bridge.state("right")["speed"] == 90
    assert hass.states.get(CEILING).attributes["effect"] == "Movie night"


async def test_a_preset_that_shows_already_wins_over_a_members_command(hass, bridge, act):
    await act("light.turn_on", CEILING, color_name="red")
    await act("ledchain.save_preset", CEILING, name="Red")
    showing = dict(hass.states.get(CEILING).attributes, state="on")
    await act("scene.apply", entities={CEILING: showing, LEFT: "off"})
    assert bridge.state("ceiling")["effect"] == "Red"


async def test_a_preset_sent_to_an_area_is_for_the_light_that_has_it(broker, bridge, act):
    await act("light.turn_on", LEFT, color_name="red")
    await act("ledchain.save_preset", CEILING, name="Red")
    for action, fields in (("light.turn_on", {}), ("ledchain.turn_on_for", {"seconds": 60})):
        await act("light.turn_on", CEILING, color_name="blue")
        await act(action, ALL, effect="red", brightness=100, **fields)
        assert levels(bridge) == [0, 100, 0, 0]


async def test_an_area_gives_each_member_the_level_and_the_zone_one_effect(bridge, act, tell):
    await tell("left", brightness=200)
    await tell("north", brightness=40)
    await act("light.turn_on", ALL, effect="sunrise", brightness=100)
    assert {look[:1] + look[2:3] for look in looks(bridge).values()} == {(100, "sunrise")}
    assert {members(bridge)[name].state.zone for name in IN_CEILING} == {"ceiling"}


async def test_a_zone_covers_the_lights_in_it(broker, act):
    await act("light.turn_on", [LEFT, SHELF, CEILING, RIGHT], effect="comet")
    assert broker.sent(COMMANDS) == [("ceiling", {"state": "ON", "effect": "comet"})]


async def test_overlapping_lights_step_and_toggle_each_member_once(bridge, act):
    everyone = (*IN_CEILING, "south")
    await act("ledchain.sweep", ALL, state="toggle", brightness=100, **{"from": "end"})
    assert levels(bridge, everyone) == [100] * 5
    await act("ledchain.step", ALL, brightness_step=20, transition=0)
    assert len(set(levels(bridge, everyone))) == 1
    await act("ledchain.sweep", ALL, state="toggle", **{"from": "end"})
    assert levels(bridge, everyone) == [0] * 5


async def test_a_scripts_later_action_does_not_bring_the_scene_back(bridge, act):
    await act("light.turn_on", CEILING)
    await act("light.turn_off", RIGHT)
    await act("scene.create", scene_id="saved", snapshot_entities=ALL)
    script = Context()
    await act("scene.turn_on", "scene.saved", context=script)
    await act("light.turn_off", CEILING, context=script)
    await act("light.turn_off", RIGHT, context=script)
    assert levels(bridge) == [0] * 4


async def test_a_member_on_an_offline_chain_is_restored_too(hass, broker, bridge, act):
    await act("light.turn_on", SOUTH, color_name="red")
    await act("light.turn_on", RIGHT, color_name="blue")
    await act("scene.create", scene_id="saved", snapshot_entities=ALL)
    saved = looks(bridge)
    await act("light.turn_on", CORNER, color_name="lime")
    await broker.say("ledchain/den/chain/cove/availability", "offline")
    assert hass.states.get(SOUTH).state == "unavailable"
    await act("scene.turn_on", "scene.saved")
    assert looks(bridge) == saved
