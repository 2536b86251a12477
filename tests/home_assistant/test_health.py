"""Sensors, buttons, fault events and Repairs, driven by faults in the simulated chains."""

import socket

import pytest
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.entity import Entity
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.home_assistant.wiring import CHAINS, ISELED, eventually
from tests.support.processes import free_port

HEALTH = "ledchain/den/chain/shelf/health"
UNPLUGGED = """
tv:
  part: apa102
  leds: 5
  serial: {device: /dev/serial/by-id/not-plugged-in}
"""


@pytest.fixture
def state(hass):
    return lambda entity_id: hass.states.get(entity_id).state


@pytest.fixture
def faults(hass):
    """Gives the (type, LED) of each fault event that an automation would have seen."""
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    return lambda: [
        (new.attributes["event_type"], new.attributes.get("led"))
        for old, new in ((each.data["old_state"], each.data["new_state"]) for each in changes)
        if old and new and new.domain == "event" and "unavailable" not in (old.state, new.state)
    ]


@pytest.fixture
def all_enabled(monkeypatch):
    monkeypatch.setattr(Entity, "entity_registry_enabled_default", True)


@pytest.mark.parametrize("chains", [CHAINS + ISELED])
async def test_entities_are_those_that_the_hardware_can_fill(hass, entry):
    def keys(chain):
        return {
            each.unique_id.split(":")[-1] + "*" * each.disabled
            for each in er.async_get(hass).entities.values()
            if each.unique_id.startswith(f"ledchain:den:chain:{chain}:")
        }

    common = {"current", "power", "energy", "frame_rate*", "bus_errors*"}
    common |= {"problem", "power_limited", "fault", "identify"}
    assert keys("shelf") == common
    assert keys("dash") - common == {
        *("leds_found", "rescan", "crc_errors*", "timeouts*", "failed_leds", "supply_voltage*"),
        *("temperature_max", "temperature_mean*", "temperature_min*", "hottest_led*"),
        "overheating",
    }


@pytest.mark.parametrize("chains", [CHAINS + "  max_milliamps: 200\n"])
async def test_estimates_and_the_limit(hass, broker, entry, act, state):
    assert state("binary_sensor.den_shelf_power_limited") == "off"
    await act("light.turn_on", "light.den_shelf", color_name="white", brightness=255)
    await eventually(lambda: state("binary_sensor.den_shelf_power_limited") == "on")
    await eventually(lambda: 150 < float(state("sensor.den_shelf_current")) <= 200)
    assert float(state("sensor.den_shelf_power")) == pytest.approx(1, 0.25)
    assert state("sensor.den_started") == broker.json("ledchain/den/status")["started"]
    energy = hass.states.get("sensor.den_shelf_energy").attributes
    assert (energy["device_class"], energy["state_class"]) == ("energy", "total_increasing")


async def test_each_sensor_reads_its_own_figure(
    hass, broker, all_enabled, start_bridge, add_entry, state
):
    bridge = await start_bridge(ISELED, discovery="off")
    await add_entry()
    await bridge.request("fault", chain="dash", fault="hot_led", led=4, celsius=60)
    await eventually(lambda: state("sensor.den_dash_hottest_led") == "4")
    low, mean, high = (
        float(state(f"sensor.den_dash_temperature_{key}")) for key in ("min", "mean", "max")
    )
    assert low < mean < high
    await eventually(lambda: state("sensor.den_dash_supply_voltage") != "unknown")
    assert 4 < float(state("sensor.den_dash_supply_voltage")) < 5.5

    bridge.api.disconnected()  # or it would put the next figures right
    errors = {"bus": 1, "crc": 2, "timeout": 3}
    await broker.amend("ledchain/den/chain/dash/health", errors=errors, fps=4, watt_hours=5)
    keys = ("bus_errors", "crc_errors", "timeouts", "frame_rate", "energy")
    assert [state(f"sensor.den_dash_{key}") for key in keys] == list("12345")


@pytest.mark.parametrize("chains", [ISELED])
async def test_a_cut(hass, bridge, entry, act, state, issues, faults):
    await bridge.request("fault", chain="dash", fault="cut", after=7)
    issue = await eventually(lambda: issues().get("den:dash:cut"))
    assert issue.severity is ir.IssueSeverity.ERROR
    assert issue.translation_placeholders.items() >= {"chain": "Dash", "led": "7"}.items()
    assert state("sensor.den_dash_leds_found") == "7"
    problem = hass.states.get("binary_sensor.den_dash_problem")
    assert (problem.state, problem.attributes["code"]) == ("on", "cut")
    assert state("light.den_dash") == "off"

    await bridge.request("fault", chain="dash", fault="repair")
    await act("button.press", "button.den_dash_rescan")
    await eventually(lambda: not issues())
    assert state("sensor.den_dash_leds_found") == "12"
    assert faults() == [("cut", 7), ("cleared", None)]


@pytest.mark.parametrize("chains", [ISELED])
async def test_a_hot_led(bridge, entry, state, issues):
    await bridge.request("fault", chain="dash", fault="hot_led", led=5, celsius=120)
    issue = await eventually(lambda: issues().get("den:dash:overheating"))
    assert issue.translation_placeholders["led"] == "5"
    assert state("binary_sensor.den_dash_overheating") == "on"
    await bridge.request("fault", chain="dash", fault="repair")
    await eventually(lambda: not issues())


@pytest.mark.parametrize("chains", [ISELED])
async def test_each_failed_led_is_an_event(hass, bridge, entry, act, state, issues, faults):
    await act("light.turn_on", "light.den_dash", color_name="white")
    for count, led in enumerate((3, 9), 1):
        await bridge.request("fault", chain="dash", fault="open_die", led=led, die="red")
        await eventually(lambda count=count: state("sensor.den_dash_failed_leds") == str(count))
    assert faults() == [("led_failed", 3), ("led_failed", 9)]
    detail = hass.states.get("event.den_dash_fault").attributes["detail"]
    assert detail == "the red die of LED 9 is open"
    assert issues()["den:dash:led_failed"].translation_placeholders["led"] == "3"


@pytest.mark.parametrize("chains", [UNPLUGGED + CHAINS])
async def test_a_missing_device(hass, bridge, entry, state, issues, faults):
    assert "not-plugged-in" in issues()["den:tv:device_missing"].translation_placeholders["detail"]
    assert state("light.den_tv") == state("sensor.den_tv_power") == "unavailable"
    assert state("binary_sensor.den_tv_problem") == "on"
    assert state("light.den_shelf") == "off"
    assert not faults()

    await bridge.reconfigure(CHAINS)
    assert not issues()


async def test_a_fault_that_comes_with_the_bridge_is_an_event(bridge, entry, faults):
    await bridge.restart(UNPLUGGED.replace("tv", "shelf"))
    assert faults() == [("device_missing", None)]


async def test_problems_of_a_later_bridge_are_shown_as_text(broker, bridge, entry, issues, faults):
    bridge.api.disconnected()
    problem = {"code": "gremlins", "detail": "![a](b)\n# <b>"}
    await broker.amend(HEALTH, problem="gremlins", problems=[problem], new_key=1)
    await broker.amend("ledchain/den/status", problems=[problem])
    assert {name: issue.translation_key for name, issue in issues().items()} == {
        "den:shelf:gremlins": "chain_problem",
        "den:gremlins": "bridge_problem",
    }
    assert issues()["den:gremlins"].translation_placeholders["detail"] == r"!\[a\](b) # \<b\>"
    assert faults() == [("other", None)]

    await broker.hass.config_entries.async_unload(entry.entry_id)
    assert not issues()


async def test_a_drawing_error_has_its_own_repair_and_event(broker, bridge, entry, issues, faults):
    bridge.api.disconnected()
    problem = {"code": "drawing_failed", "detail": "shelf: cannot draw the effect fire"}
    await broker.amend(HEALTH, problem="drawing_failed", problems=[problem])
    assert issues()["den:shelf:drawing_failed"].translation_key == "drawing_failed"
    assert faults() == [("drawing_failed", None)]


async def test_identify(bridge, entry, act, state):
    await act("button.press", "button.den_shelf_identify")
    await bridge.shows("+" * 20)
    assert state("light.den_shelf") == "off"


async def test_streams(hass, socket_enabled, all_enabled, start_bridge, add_entry, act, state):
    port = free_port(socket.SOCK_DGRAM)
    realtime = f"  realtime: {{ddp: {{bind: 127.0.0.1, port: {port}}}, timeout_seconds: 60}}\n"
    bridge = await start_bridge(CHAINS + realtime)
    await add_entry()
    assert state("binary_sensor.den_shelf_stream_live") == "off"
    assert state("switch.den_shelf_allow_streams") == "on"
    packet = bytes([0x41, 0, 0x0B, 1, 0, 0, 0, 0, 0, 60]) + b"\0\xff\0" * 20

    with socket.socket(type=socket.SOCK_DGRAM) as sender:

        def while_sending(entity_id, check):
            sender.sendto(packet, ("127.0.0.1", port))
            return check(state(entity_id))

        await eventually(lambda: while_sending("binary_sensor.den_shelf_stream_live", "on".__eq__))
        await bridge.shows("g" * 20)
        live = hass.states.get("binary_sensor.den_shelf_stream_live").attributes
        assert (live["protocol"], live["sender"]) == ("ddp", "127.0.0.1")

        await act("switch.turn_off", "switch.den_shelf_allow_streams")
        await bridge.shows("." * 20)
        await eventually(lambda: while_sending("sensor.den_shelf_dropped_packets", "0".__ne__))
        await eventually(lambda: state("switch.den_shelf_allow_streams") == "off")
        assert state("binary_sensor.den_shelf_stream_live") == "off"

    await act("switch.turn_on", "switch.den_shelf_allow_streams")
    await eventually(lambda: state("switch.den_shelf_allow_streams") == "on")
