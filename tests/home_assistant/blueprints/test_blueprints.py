"""The blueprints and the manual's examples, loaded and run by Home Assistant."""

import re
from datetime import datetime, timedelta
from unittest.mock import patch

import pytest
import yaml
from homeassistant.components.persistent_notification import _async_get_or_create_notifications
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from ledchain.light.effects import animate
from tests.home_assistant.wiring import CHAINS, ISELED, blueprint, eventually
from tests.support.processes import ROOT

pytestmark = pytest.mark.usefixtures("entry")

WHITE = [1.0, 1.0, 1.0]


@pytest.fixture
def at(hass, broker):
    """Let Home Assistant's clock say this, on the day that starts a week next year."""
    monday = datetime.fromisocalendar(dt_util.now().year + 1, 10, 1)

    async def strike(**offset):
        moment = (monday + timedelta(**offset)).replace(tzinfo=dt_util.get_default_time_zone())
        with patch("homeassistant.util.dt.now", return_value=moment):
            async_fire_time_changed(hass, moment)
            await broker.settle()

    return strike


async def test_wake_up_light(hass, bridge, automate, at):
    inputs = {"wake_time": "00:10:00", "minutes": 30, "brightness": 80, "days": ["tue"]}
    await automate(blueprint("wake_up_light", lights=["light.den_shelf"], **inputs))
    for too_early in ({"minutes": -20}, {"hours": 23, "minutes": 39}):
        await at(**too_early)
        assert hass.states.get("light.den_shelf").state == "off"

    await at(hours=23, minutes=40)
    state = bridge.state("left")
    assert state.items() >= {"state": "ON", "effect": "sunrise", "brightness": 204}.items()

    sunrise = animate("sunrise", 1, WHITE, state["speed"], state["intensity"], state["palette"])
    early, on_time, later = (sunrise(0, minutes * 60).sum() for minutes in (29, 30, 90))
    assert early < on_time == later


@pytest.mark.parametrize(
    ("doorbell", "idle", "ring"),
    [("binary_sensor.door", "off", "on"), ("event.door", "unknown", "2026-01-01T10:00:00+00:00")],
)
async def test_doorbell(hass, broker, bridge, automate, doorbell, idle, ring):
    lights = {"entity_id": "light.den_left"}
    inputs = {"color": [0, 0, 255], "seconds": 60}
    await automate(blueprint("doorbell", doorbell=doorbell, lights=lights, **inputs))
    for no_ring in (ring, "unavailable", ring, idle):
        hass.states.async_set(doorbell, no_ring)
        await broker.settle()
    assert not broker.sent("ledchain/den/request/notify")

    hass.states.async_set(doorbell, ring)
    await bridge.shows("b" * 10 + "." * 10)
    assert hass.states.get("light.den_left").state == "off"


@pytest.mark.parametrize("chains", [CHAINS + ISELED])
async def test_the_manuals_examples(hass, bridge, automate, act):
    manual = (ROOT / "docs/home-assistant-actions.md").read_text()
    assert await async_setup_component(hass, "persistent_notification", {})
    await automate(*map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)))

    await act("automation.trigger", "automation.night_level")
    assert bridge.state("right").items() >= {"state": "OFF", "color_temp": 2200}.items()

    hass.states.async_set("sensor.printer_progress", "40")
    await bridge.shows("gggg" + "." * 16)

    await act("automation.trigger", "automation.bedtime")
    assert "off_at" in hass.states.get("light.den_shelf").attributes

    await bridge.request("fault", chain="dash", fault="cut", after=7)
    (note,) = (await eventually(lambda: _async_get_or_create_notifications(hass))).values()
    assert "LED 7" in note["message"]
