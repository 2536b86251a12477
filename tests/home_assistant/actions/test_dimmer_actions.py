"""Steps, hold-to-dim, timers and sweeps, from Home Assistant's call to the simulated LEDs."""

import re
from datetime import timedelta

import probatio
import pytest
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.util import dt as dt_util

from ledchain.mqtt.requests import VERBS
from tests.home_assistant.wiring import eventually

pytestmark = pytest.mark.usefixtures("entry")

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"
REQUESTS = "ledchain/den/request/set"


async def test_steps(hass, bridge, act):
    await act("light.turn_on", LEFT, brightness=100, color_temp_kelvin=3000)
    # A target with the chain's light and its segments still takes one step.
    await act("ledchain.step", [SHELF, LEFT, RIGHT], brightness_step_pct=20, color_temp_step=-500)
    assert bridge.state("left").items() >= {"brightness": 151, "color_temp": 2500}.items()
    await act("ledchain.step", LEFT, brightness_step_pct=-0.1)
    assert hass.states.get(LEFT).attributes["brightness"] == 150
    await act("ledchain.step", SHELF, brightness_step=-255, turn_on=True)
    assert hass.states.get(LEFT).attributes["brightness"] == 1
    assert hass.states.get(RIGHT).state == "off"

    await act("ledchain.step", RIGHT, brightness_step=30)
    assert hass.states.get(RIGHT).state == "off"
    await act("ledchain.step", RIGHT, brightness_step=30, turn_on=True)
    assert hass.states.get(RIGHT).attributes["brightness"] == 30


async def test_a_move_stops_where_the_light_is(hass, bridge, act):
    duty = bridge.daemon.chains["shelf"].virtual.duty
    await act("light.turn_on", LEFT, brightness=255, color_temp_kelvin=6000)
    await bridge.shows("+" * 10 + "." * 10)
    full = duty().sum()
    await act("ledchain.move", LEFT, brightness_move_pct=-3, color_temp_move=-100)
    assert bridge.state("left").items() >= {"brightness": 1, "color_temp": 2000}.items()
    await eventually(lambda: duty().sum() < 0.98 * full)

    await act("ledchain.stop_move", LEFT)
    attributes = hass.states.get(LEFT).attributes
    assert 1 < attributes["brightness"] < 255
    assert 2000 < attributes["color_temp_kelvin"] < 6000


async def test_a_timer_is_shown_and_can_be_ended(hass, bridge, act):
    before = dt_util.utcnow().replace(microsecond=0)
    await act("ledchain.turn_on_for", LEFT, seconds=600, color="red", brightness_pct=50)
    off_at = dt_util.parse_datetime(hass.states.get(LEFT).attributes["off_at"])
    assert before <= off_at - timedelta(seconds=600) <= dt_util.utcnow() + timedelta(seconds=1)
    await bridge.shows("r" * 10 + "." * 10)

    await act("ledchain.turn_on_for", [LEFT, RIGHT], seconds=0)
    assert "off_at" not in hass.states.get(LEFT).attributes
    assert [hass.states.get(light).state for light in (LEFT, RIGHT)] == ["on", "off"]

    await act("ledchain.turn_on_for", LEFT, seconds=0.05)
    await eventually(lambda: hass.states.get(LEFT).state == "off")
    await bridge.shows("." * 20)


async def test_a_timer_for_what_is_lit_turns_nothing_on(hass, act):
    await act("light.turn_on", LEFT)
    await act("ledchain.turn_on_for", SHELF, seconds=600, turn_on=False)
    assert "off_at" in hass.states.get(LEFT).attributes
    assert hass.states.get(RIGHT).state == "off"
    with pytest.raises(ServiceValidationError, match="A sweep turns the light on"):
        await act("ledchain.turn_on_for", SHELF, seconds=600, turn_on=False, sweep="end")


async def test_a_sweep_begins_where_it_is_told_to(bridge, act):
    duty = bridge.daemon.chains["shelf"].virtual.duty

    async def first_changes(**fields):
        before = duty().copy()
        await act("ledchain.sweep", SHELF, transition=60, **fields)
        await eventually(lambda: (duty() != before).any())
        return "".join("x" if changed else "." for changed in (duty() != before).any(axis=1))

    async def show(picture, **fields):
        await act("light.turn_off", SHELF)
        await bridge.shows("." * 20)
        await act("light.turn_on", SHELF, **fields)
        await bridge.shows(picture * 20)

    assert re.fullmatch(r"x+\.+", await first_changes(**{"from": "start"}))
    await show(".", brightness=0)
    assert re.fullmatch(r"\.+x+\.+", await first_changes(state="toggle", **{"from": "center"}))
    await show("r", color_name="red")
    assert re.fullmatch(r"\.+x+", await first_changes(color="blue", **{"from": "end"}))
    assert bridge.state("left")["color"] == {"r": 0, "g": 0, "b": 255}
    await show("r", color_name="red")
    assert re.fullmatch(r"x+\.+x+", await first_changes(state=False, **{"from": "edges"}))
    assert bridge.state("left")["state"] == "OFF"


async def test_a_sweep_takes_time_unless_told_otherwise(broker, act):
    await act("ledchain.sweep", LEFT, **{"from": "end"})
    await act("ledchain.turn_on_for", LEFT, seconds=60, sweep="end")
    await act("ledchain.turn_on_for", LEFT, seconds=60)
    assert [sent.get("transition") for _, sent in broker.sent(REQUESTS)] == [2, 2, None]


async def test_bad_fields_are_refused(hass, broker, act):
    for action, fields in (
        ("step", {"brightness_step": 256}),
        ("step", {"brightness_step": 1, "brightness_step_pct": 1}),
        ("move", {"color_temp_move": "nan"}),
        ("turn_on_for", {}),
        ("turn_on_for", {"seconds": 86_401}),
        ("sweep", {"from": "left"}),
        ("sweep", {"from": "end", "state": "dim"}),
    ):
        with pytest.raises(probatio.Invalid):
            await act(f"ledchain.{action}", LEFT, **fields)
    for action in ("step", "move"):
        with pytest.raises(ServiceValidationError, match="Give a change of brightness"):
            await act(f"ledchain.{action}", LEFT, turn_on=True)
    assert not broker.sent(REQUESTS)

    with pytest.raises(ServiceValidationError, match=r"Den bridge refused: .*rainbow"):
        await act("ledchain.turn_on_for", LEFT, seconds=60, effect="rainbw")
    assert hass.states.get(LEFT).state == "off"


async def test_a_bridge_without_the_request_is_said_to_need_an_update(hass, act, monkeypatch):
    monkeypatch.delitem(VERBS, "set")
    with pytest.raises(HomeAssistantError, match=r"Den bridge is too old .* Update") as error:
        await act("ledchain.stop_move", LEFT)
    assert error.value.translation_key == "bridge_too_old"
    await act("light.turn_on", LEFT)
    assert hass.states.get(LEFT).state == "on"


async def test_a_change_of_white_leaves_the_level_its_pace(broker, bridge, act):
    """Adaptive Lighting does this during a long fade-in."""
    duty = bridge.daemon.chains["shelf"].virtual.duty
    await act("light.turn_on", LEFT, brightness=255, color_name="red", transition=3600)
    await act("light.turn_on", LEFT, color_temp_kelvin=2700, transition=0)
    assert broker.sent("ledchain/den/light/+/set")[-1] == (
        "left",
        {"state": "ON", "color_temp": 2700, "transition": 0},
    )
    await act("light.turn_on", RIGHT, brightness=255, color_temp_kelvin=2700)
    await eventually(lambda: bridge.picture().endswith("+" * 10))
    assert duty()[:10].sum() < duty()[10:].sum() / 10
