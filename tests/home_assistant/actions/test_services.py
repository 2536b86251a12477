"""The integration's own actions."""

import asyncio
import re

import probatio
import pytest
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.helpers import entity_registry as er

from custom_components.ledchain import coordinator
from tests.home_assistant.wiring import CHAINS, ISELED, eventually

pytestmark = pytest.mark.usefixtures("entry")

LEFT, RIGHT, SHELF = "light.den_left", "light.den_right", "light.den_shelf"


async def test_paint_takes_every_form_of_color(hass, bridge, act):
    pixels = [
        {"leds": 1, "color": "red"},
        {"leds": "3-4", "color": "#00ff00"},
        {"leds": "10", "color": [0, 0, 255]},
    ]
    await act("ledchain.paint", RIGHT, pixels=pixels, background="black", brightness_pct=50)
    await bridge.shows("." * 10 + "r.gg.....b")
    attributes = hass.states.get(RIGHT).attributes
    assert (attributes["effect"], attributes["brightness"]) == ("painting", 128)


async def test_a_gradient_on_the_device_runs_along_the_whole_chain(hass, bridge, act):
    device_id = er.async_get(hass).async_get(SHELF).device_id
    await act("ledchain.gradient", device_id=device_id, colors=["red", "blue"], transition=0)
    await eventually(lambda: bridge.picture().startswith("r"))
    assert re.fullmatch(r"r{1,3}\++b{1,3}", bridge.picture())


async def test_progress(bridge, act):
    await act("ledchain.progress", [LEFT, RIGHT], percent="30", color="lime", background="blue")
    await bridge.shows("gggbbbbbbb" * 2)


async def test_notify_returns_to_what_was_underneath(hass, bridge, act):
    await act("light.turn_on", SHELF, color_name="red")
    before = hass.states.get(LEFT)
    await act("ledchain.notify", LEFT, color="blue", seconds=600)
    await bridge.shows("b" * 10 + "r" * 10)
    await act("ledchain.notify", LEFT, seconds=0)
    await bridge.shows("r" * 20)
    assert hass.states.get(LEFT) is before


async def test_prepare(hass, act):
    await act("ledchain.prepare", LEFT, color_temp_kelvin=2200, brightness=12)
    assert hass.states.get(LEFT).state == "off"
    await act("light.turn_on", LEFT)
    attributes = hass.states.get(LEFT).attributes
    assert (attributes["color_temp_kelvin"], attributes["brightness"]) == (2200, 12)


async def test_bad_fields_never_reach_the_bridge(broker, act):
    for color in ("reddish", "#12345", [1, 2], [1, 2, 256], 7, None, {"r": 1}):
        with pytest.raises(probatio.Invalid, match="is not a color"):
            await act("ledchain.prepare", LEFT, color=color)
    for fields in (
        {"speed": 101},
        {"speed": "nan"},
        {"transition": -1},
        {"brightness": 1, "brightness_pct": 1},
        {"color": "red", "color_temp_kelvin": 2700},
    ):
        with pytest.raises(probatio.Invalid):
            await act("ledchain.prepare", LEFT, **fields)
    assert not broker.sent("ledchain/den/request/+")


async def test_a_refusal_carries_the_bridges_reason(hass, act):
    with pytest.raises(ServiceValidationError, match=r"Den bridge refused: leds: .*11") as refusal:
        await act("ledchain.paint", LEFT, pixels={"leds": 11, "color": "red"})
    assert refusal.value.translation_key == "refused"
    assert hass.states.get(LEFT).state == "off"


async def test_a_silent_bridge(broker, bridge, act, monkeypatch):
    monkeypatch.setattr(coordinator, "REQUEST_SECONDS", 0.01)
    monkeypatch.setattr(bridge, "hear", lambda *_: None)
    with pytest.raises(HomeAssistantError, match="Den bridge did not answer"):
        await act("ledchain.prepare", LEFT, brightness=1)


async def test_a_request_ends_when_the_bridge_goes(broker, bridge, entry, monkeypatch):
    monkeypatch.setattr(bridge, "hear", lambda *_: None)
    request = asyncio.create_task(entry.runtime_data.async_request("reload"))
    await eventually(lambda: broker.sent("ledchain/den/request/reload"))
    await broker.say("ledchain/den/response/reload", {"status": "ok", "transaction": [1]}, False)
    assert not request.done()
    await bridge.stop()
    for attempt in (request, entry.runtime_data.async_request("reload")):
        with pytest.raises(HomeAssistantError, match="Den bridge is offline"):
            await attempt


async def test_segments_are_made_changed_and_deleted(hass, bridge, act):
    await act("ledchain.update_segment", RIGHT, leds="11-15", name="Books", reverse=True)
    assert hass.states.get(RIGHT).name == "Shelf Books"
    await act("ledchain.paint", RIGHT, pixels={"leds": 1, "color": "red"}, background="black")
    await bridge.shows("." * 14 + "r.....")

    made = await act("ledchain.create_segment", LEFT, leds="16-20", name="Plant", respond=True)
    assert made == {"id": "plant"}
    assert "Plant" in bridge.path.read_text()
    await act("light.turn_on", "light.den_plant", color_name="lime")
    await bridge.shows("." * 14 + "rggggg")

    await act("ledchain.delete_segment", "light.den_plant")
    assert not [name for name in er.async_get(hass).entities if "plant" in name]


@pytest.mark.parametrize(
    ("entity_id", "key"), [(SHELF, "not_a_segment"), ("light.kitchen", "unknown_light")]
)
async def test_only_a_segment_can_be_deleted(act, entity_id, key):
    with pytest.raises(ServiceValidationError, match=entity_id) as refusal:
        await act("ledchain.delete_segment", entity_id)
    assert refusal.value.translation_key == key


async def test_reload(hass, bridge, entry, act, issues):
    bridge.write(CHAINS.replace("right", "top"))
    assert await act("ledchain.reload", respond=True) == {"restart_required": []}
    assert hass.states.get("light.den_top")

    bridge.write(CHAINS.replace("apa102", "apa999"))
    with pytest.raises(ServiceValidationError, match=r"chains\.shelf\.part"):
        await act("ledchain.reload", config_entry_id=entry.entry_id)
    assert hass.states.get("light.den_top").state == "off"
    await eventually(lambda: "den:config_invalid" in issues())


@pytest.mark.parametrize("chains", [ISELED.replace("  profile: virtual\n", "")])
async def test_calibrate(hass, act):
    assert await act("ledchain.calibrate", "light.den_dash", celsius=21, respond=True) == {
        "leds": 12
    }
    await eventually(lambda: hass.states.get("sensor.den_dash_temperature_max").state != "unknown")
    assert float(hass.states.get("sensor.den_dash_temperature_max").state) == pytest.approx(21, 0.1)


async def test_only_administrators_change_files(hass, broker, act, hass_read_only_user):
    context = Context(user_id=hass_read_only_user.id)
    for name, fields in {
        "create_segment": {"entity_id": SHELF, "leds": 1, "name": "Mine"},
        "update_segment": {"entity_id": LEFT, "name": "Mine"},
        "delete_segment": {"entity_id": LEFT},
        "calibrate": {"entity_id": LEFT, "celsius": 20},
        "reload": {},
    }.items():
        with pytest.raises(Unauthorized):
            await act(f"ledchain.{name}", context=context, **fields)
    assert not broker.sent("ledchain/den/request/+")


async def test_a_gradient_takes_what_its_forms_give(bridge, act):
    for blue in ("[0, 0, 255]", "0,0,255", {"color": [0, 0, 255]}):
        await act("ledchain.gradient", LEFT, colors=[blue, blue])
        await bridge.shows("b" * 10 + "." * 10)
        await act("ledchain.gradient", LEFT, colors=["red", "#ff0000"])
        await bridge.shows("r" * 10 + "." * 10)


async def test_update_chain_and_white_balance(hass, broker, act):
    def info():
        return broker.json("ledchain/den/info")

    await act("light.turn_on", SHELF)
    await act("ledchain.save_preset", SHELF, name="Evening")
    plain = {"transition": 2, "color_order": "GRB", "dither": True, "dimming": "proportional"}
    form = {"leds": "30", "white_balance": {"green": 0.9}, "power_on_preset": "Evening"}
    await act("ledchain.update_chain", LEFT, name="Wall", **plain, **form)
    assert info()["chains"]["shelf"]["settings"] == plain | {
        "leds": 30,
        "power_on": {"preset": "Evening"},
        "white_balance": [1, 0.9, 1],
        "own_white_balance": True,
    }
    assert hass.states.get(SHELF).name == "Wall"
    await act("ledchain.update_chain", SHELF, reset_white_balance=True, power_on=False)
    settings = info()["chains"]["shelf"]["settings"]
    assert (settings["own_white_balance"], settings["power_on"]) == (False, "off")

    await act("ledchain.update_segment", LEFT, white_balance=[1, 0.8, 0.7])
    assert info()["lights"]["left"]["white_balance"] == [1, 0.8, 0.7]
    await act("ledchain.update_segment", LEFT, white_balance="default")
    assert "white_balance" not in info()["lights"]["left"]
    for wrong in ({"white_balance": [255, 200, 180]}, {"power_on": "dim"}):
        with pytest.raises(probatio.Invalid, match="is not"):
            await act("ledchain.update_chain", SHELF, **wrong)
