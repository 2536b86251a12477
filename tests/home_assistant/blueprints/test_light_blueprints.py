"""The remote, motion and stair blueprints, run by Home Assistant against the real bridge.

`Broker.settle` and `act` wait for automations to end, so nothing uses them while one is waiting.
"""

import asyncio
import re
from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from tests.home_assistant.wiring import blueprint, eventually

pytestmark = pytest.mark.usefixtures("entry")

LEFT, SHELF = "light.den_left", "light.den_shelf"
HALL, DOOR = "binary_sensor.hall", "binary_sensor.door"
GESTURES = (
    *("press_on", "press_off", "press_toggle", "press_brighter", "press_dimmer"),
    *("hold_brighter", "hold_dimmer", "hold_warmer", "hold_cooler", "release"),
)


def zigbee2mqtt(hass, broker):
    """An action topic. As on a Hue dimmer, each button has a release of its own."""

    def trigger(action):
        return {"trigger": "mqtt", "topic": "zigbee2mqtt/remote/action", "payload": action}

    inputs = {gesture: [trigger(gesture)] for gesture in GESTURES}
    inputs["release"].insert(0, trigger("another_release"))
    return inputs, lambda gesture: broker.publish("zigbee2mqtt/remote/action", gesture)


def zha(hass, broker):
    """`zha_event`, with each trigger written in YAML without a list around it."""
    inputs = {
        gesture: {"trigger": "event", "event_type": "zha_event", "event_data": {"command": gesture}}
        for gesture in GESTURES
    }
    return inputs, lambda gesture: hass.bus.async_fire("zha_event", {"command": gesture})


def event_entity(hass, broker):
    """An event entity, as Hue and Matter remotes have."""
    hass.states.async_set("event.remote", "unknown")
    received = {"trigger": "event.received", "target": {"entity_id": "event.remote"}}
    inputs = {each: [received | {"options": {"event_type": [each]}}] for each in GESTURES}
    return inputs, lambda gesture: hass.states.async_set(
        "event.remote", dt_util.utcnow().isoformat(), {"event_type": gesture}
    )


@pytest.mark.parametrize("remote", [zigbee2mqtt, zha, event_entity])
async def test_remote(hass, broker, bridge, automate, act, remote):
    inputs, send = remote(hass, broker)
    await automate(blueprint("remote", lights={"entity_id": LEFT}, seconds=30, step=20, **inputs))
    await broker.settle()
    duty = bridge.daemon.chains["shelf"].virtual.duty

    async def do(*gestures):
        for gesture in gestures:
            send(gesture)
        await broker.settle()
        return bridge.state("left")

    assert (await do("hold_dimmer", "release", "press_dimmer"))["state"] == "OFF"
    await act("ledchain.turn_on_for", LEFT, seconds=600, color_temp_kelvin=4000)
    assert "off_at" not in await do("press_on")

    await bridge.shows("+" * 10 + "." * 10)
    full = duty().sum()
    assert (await do("hold_dimmer"))["brightness"] == 1
    await eventually(lambda: duty().sum() < 0.98 * full)
    # A Hue dimmer repeats its hold.
    level = (await do("hold_dimmer", "release"))["brightness"]
    assert 1 < level < 255
    assert (await do("press_dimmer"))["brightness"] == max(1, level - 51)

    assert (await do("hold_warmer"))["color_temp"] == 2000
    assert (await do("hold_cooler"))["color_temp"] == 6500
    assert 2000 < (await do("release"))["color_temp"] < 6500

    assert (await do("press_off"))["state"] == "OFF"
    assert (await do("press_brighter")).items() >= {"state": "ON", "brightness": 51}.items()
    assert (await do("press_toggle"))["state"] == "OFF"
    assert (await do("hold_brighter")).items() >= {"state": "ON", "brightness": 255}.items()
    assert (await do("release"))["brightness"] < 255


async def test_a_remote_with_few_buttons(hass, broker, bridge, automate):
    inputs, send = zha(hass, broker)
    await automate(
        blueprint("remote", lights={"entity_id": LEFT}, press_brighter=inputs["press_brighter"])
    )
    send("press_brighter")
    await broker.settle()
    assert bridge.state("left").items() >= {"state": "ON", "brightness": 26}.items()


class Hall:
    """Two sensors, and one of the blueprints that watch them."""

    def __init__(self, hass, broker, automate, name):
        self.hass, self.broker, self._automate, self._name = hass, broker, automate, name

    async def automate(self, **inputs):
        for sensor in (HALL, DOOR):
            self.hass.states.async_set(sensor, "off")
        if self._name == "stairs":
            inputs = {"start_sensor": HALL, "end_sensor": DOOR, "transition": 0.5} | inputs
        else:
            inputs |= {"sensors": [HALL, DOOR]}
        await self._automate(blueprint(self._name, light=SHELF, **{"seconds": 600} | inputs))

    @property
    def running(self):
        return self.hass.states.async_all("automation")[0].attributes["current"]

    async def sense(self, sensor, state):
        self.hass.states.async_set(sensor, state)
        await self._turns()

    async def call(self, action, **data):
        await self.hass.services.async_call(*action.split("."), {"entity_id": SHELF} | data, True)

    async def wait(self, seconds):
        """End Home Assistant's delays and time-outs that are due within this time."""
        async_fire_time_changed(self.hass, dt_util.utcnow() + timedelta(seconds=seconds))
        await self._turns()

    async def someone_passes(self, sensor=HALL):
        await self.sense(sensor, "on")
        await self.sense(sensor, "off")
        await self.wait(30)
        await self.broker.settle()

    async def _turns(self):
        for _ in range(100):
            await asyncio.sleep(0)


@pytest.fixture(params=["motion_light", "stairs"])
async def hall(request, hass, broker, automate, entry):
    yield Hall(hass, broker, automate, request.param)
    await hass.services.async_call("automation", "turn_off", {"entity_id": "all"}, True)


def seconds_left(hass):
    off_at = dt_util.parse_datetime(hass.states.get(SHELF).attributes["off_at"])
    return (off_at - dt_util.utcnow()).total_seconds()


async def test_the_bridge_turns_the_light_off_after_motion(hass, bridge, hall):
    await hall.automate(seconds=1, brightness=40)
    await hall.someone_passes()
    assert bridge.state("left")["brightness"] == 102
    assert not hall.running
    await eventually(lambda: hass.states.get(SHELF).state == "off")


async def test_the_light_stays_on_while_a_sensor_does(hass, hall):
    await hall.automate()
    await hall.sense(HALL, "on")
    await hall.sense(DOOR, "on")
    await hall.sense(HALL, "off")
    await hall.wait(1)
    for _ in range(3):
        await hall.call("ledchain.turn_on_for", seconds=300)  # what is left at half time
        await hall.wait(301)
        await eventually(lambda: seconds_left(hass) > 500)

    await hall.call("ledchain.turn_on_for", seconds=300)
    await hall.sense(DOOR, "off")
    await eventually(lambda: seconds_left(hass) > 500 and not hall.running)


async def test_a_light_that_a_person_has_set_is_left_alone(hass, hall):
    await hall.automate()
    await hall.call("light.turn_on")
    await hall.someone_passes()
    assert "off_at" not in hass.states.get(SHELF).attributes

    await hall.call("ledchain.turn_on_for", seconds=7200)
    await hall.someone_passes()
    assert seconds_left(hass) > 7000

    await hall.call("light.turn_off")
    await hall.sense(HALL, "on")
    await hall.wait(1)
    assert hass.states.get(SHELF).state == "on"
    await hall.call("light.turn_off")
    await hall.wait(301)
    await eventually(lambda: not hall.running)
    assert hass.states.get(SHELF).state == "off"


async def test_a_condition_keeps_the_light_from_coming_on_but_not_from_staying_on(hass, hall):
    await hall.automate(only_if=[{"condition": "state", "entity_id": "sun.sun", "state": "down"}])
    hass.states.async_set("sun.sun", "up")
    await hall.someone_passes()
    assert hass.states.get(SHELF).state == "off"

    await hall.call("ledchain.turn_on_for", seconds=300)
    await hall.someone_passes()
    assert seconds_left(hass) > 500


async def test_the_timer_is_renewed_when_the_bridge_is_back(hass, broker, hall):
    await hall.automate()
    await hall.sense(HALL, "on")
    await hall.wait(1)
    await hall.call("ledchain.turn_on_for", seconds=300)
    broker.publish("ledchain/den/chain/shelf/availability", "offline", retain=True)
    await eventually(lambda: hass.states.get(SHELF).state == "unavailable")
    await hall.wait(301)
    await eventually(lambda: not hall.running)

    broker.publish("ledchain/den/chain/shelf/availability", "online", retain=True)
    await eventually(lambda: hass.states.get(SHELF).state == "on" and seconds_left(hass) > 500)


@pytest.mark.parametrize("hall", ["stairs"], indirect=True)
async def test_stairs_light_from_where_someone_steps_on(bridge, hall):
    """And they go dark from where the first person did."""
    await hall.call("ledchain.prepare", color="red")
    await hall.automate(transition=20)
    for steps in (
        [(HALL, "start", r"r+\.+")],
        [(DOOR, "end", r"\.+r+"), (HALL, "end", r"r+\.+r+")],
    ):
        for sensor, side, picture in steps:
            await hall.sense(sensor, "on")
            await hall.sense(sensor, "off")
            await eventually(lambda picture=picture: re.fullmatch(picture, bridge.picture()))
            with bridge.daemon.chains["shelf"].looking() as canvas:
                goes_off = canvas.state("shelf").timer
            assert (goes_off.sweep, goes_off.transition) == (side, 20)
        await hall.call("light.turn_off", transition=0)
        await bridge.shows("." * 20)


@pytest.mark.parametrize("hall", ["stairs"], indirect=True)
async def test_stairs_light_step_after_step(broker, bridge, hall):
    await hall.call("ledchain.prepare", color="red")
    await hall.automate(transition=20, sweep_by="segment", brightness=80)
    await hall.sense(DOOR, "on")
    await eventually(lambda: "r" in bridge.picture())
    assert bridge.picture() == "." * 10 + "r" * 10
    await hall.sense(HALL, "on")
    await eventually(lambda: broker.sent("ledchain/den/request/prepare")[1:])
    sweeps = [(x["sweep"], x["sweep_by"]) for _, x in broker.sent("ledchain/den/request/set")]
    assert sweeps == [("end", "segment"), ("start", "segment")]
    with bridge.daemon.chains["shelf"].looking() as canvas:
        goes_off = canvas.state("shelf").timer
    assert (goes_off.sweep, goes_off.sweep_by) == ("end", "segment")


async def test_an_older_bridge_still_lights_with_motion(hass, bridge, hall):
    await bridge.omit_request("update_input")
    await hall.automate()
    await hall.someone_passes()
    assert seconds_left(hass) > 500


async def test_a_segment_that_was_turned_off_stays_off_when_the_timer_is_renewed(hass, hall):
    await hall.automate()
    await hall.someone_passes()
    await hall.call("ledchain.turn_on_for", seconds=300)
    await hall.call("light.turn_off", entity_id=LEFT)
    came_on = hass.states.get(SHELF).last_changed
    await eventually(lambda: dt_util.utcnow() - came_on > timedelta(seconds=0.5))  # the sweep
    await hall.someone_passes(DOOR)
    assert seconds_left(hass) > 500
    assert hass.states.get(LEFT).state == "off"
