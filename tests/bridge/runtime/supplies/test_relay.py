"""A relay on GPIO, seen from its pin and from LEDs that really lose their power."""

import errno
import json
import socket
import time

import numpy as np
import pytest

from ledchain.light.looks import Moment
from tests.support.processes import free_port
from tests.support.supply_bench import QUICK_RELAY

RELAY = {"relay": QUICK_RELAY}
SLOW_RELAY = {"relay": QUICK_RELAY | {"on_seconds": 0.3}}
WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
ISELED = {"part": "everlight-el3534", "spi": {"invert": True, "readback": True}}
KINDS = {
    "clocked": {},
    "ends on ones": {"part": "hd108", "end_frame": "ones"},
    "sleeps": {"part": "wurth-1311610030140"},
    "ISELED": ISELED,
    "ISELED without readback": ISELED | {"spi": {"invert": True}},
    "ISELED without an inverter": ISELED | {"spi": {"readback": True}},
}


def is_off(bench, chain="a"):
    bench.until(lambda: bench.pin.driven[-1:] == [0])
    return bench.wait(f"chain/{chain}/health", powered=False)


def is_full(bench, chain="a"):
    bench.until(lambda: bench.leds[chain].duty().max(axis=1).min() > 0.99)


@pytest.mark.parametrize("keys", KINDS.values(), ids=KINDS)
def test_a_fade_starts_only_with_power_and_the_dark_ends_with_low_lines(bench, keys):
    leds = bench.write({"relay": QUICK_RELAY | {"on_seconds": 0.15}}, a=keys).leds["a"]
    bench.start()
    for _ in range(2):
        health = is_off(bench)
        assert (health["milliamps"], health["watts"], leds.last_byte) == (0, 0, 0)
        leds.frames.clear()
        bench.set("a", **WHITE, transition=0.1)  # over before the power is up, by real time
        is_full(bench)
        peaks = [float(frame.max()) for frame in leds.frames if frame.any()]
        assert peaks[0] < 0.01
        assert peaks == sorted(peaks)
        bench.wait("chain/a/health", powered=True)
        bench.set("a", state="OFF")
    is_off(bench)
    assert bench.pin.driven == [0, 1, 0, 1, 0]
    assert not leds.fed
    assert not bench.problems_ever("a")


def test_the_supply_stays_on_until_all_its_chains_are_dark_for_long_enough(bench):
    bench.write(RELAY, a={}, b={}).start()
    bench.set("a", **WHITE)
    bench.set("b", **WHITE)
    is_full(bench, "b")
    bench.set("a", state="OFF")
    bench.set("b", state="OFF", transition=0.3)
    is_off(bench)
    assert not bench.leds["b"].frames[-1].any()
    bench.reload({"relay": QUICK_RELAY | {"off_seconds": 600}}, a={}, b={})
    bench.set("a", **WHITE)
    is_full(bench)
    bench.set("a", state="OFF")
    relay = bench.daemon.supplies.by_id["main"].relay
    bench.until(lambda: relay._dark_since < np.inf)
    assert bench.pin.driven[-3:] == [1, 0, 1]


def test_no_energy_is_counted_and_the_clock_catches_up_while_it_is_off(bench):
    bench.write(RELAY, a={"leds": 1000}).start()
    is_off(bench)
    chain, later = bench.daemon.chains["a"], time.monotonic() + 3600
    assert chain.health(later)["watt_hours"] == 0
    assert bench.wait("supply/main", powered=False, milliamps=0, watts=0)
    assert chain.light_time(Moment(later, 5.0)) == (later, 5.0)
    assert chain.light_time(Moment(later + 1, 6.0)) == (later, 6.0)


def test_a_notification_wakes_it_and_is_shown_though_shorter_than_the_wait(bench):
    bench.write(SLOW_RELAY, a={}).start()
    is_off(bench)
    bench.request("notify", light="a", style="flash", color="#ff0000", seconds=0.1)
    bench.until(lambda: bench.pin.driven == [0, 1, 0])
    assert any(frame[:, 0].all() for frame in bench.leds["a"].frames)


def test_a_stream_wakes_it_and_a_black_stream_lets_it_go(bench):
    port = free_port(socket.SOCK_DGRAM)
    bench.write(RELAY, a={"realtime": {"ddp": {"bind": "127.0.0.1", "port": port}}}).start()
    is_off(bench)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:

        def send(byte):
            header = bytes([0x41, 0, 0x0B, 1, 0, 0, 0, 0, 0, 30])
            return sender.sendto(header + bytes([byte]) * 30, ("127.0.0.1", port))

        bench.until(lambda: send(255) and bench.leds["a"].duty().all())
        bench.until(lambda: send(0) and bench.pin.driven == [0, 1, 0])


def test_commands_that_light_nothing_leave_it_off(bench):
    bench.write(RELAY, a={}).start()
    is_off(bench)
    bench.set("a", state="OFF", transition=5)
    bench.request("prepare", light="a", color="#00ff00", transition=5)
    assert "ISELED" in bench.request("rescan", chain="a")["error"]
    bench.stop()
    assert bench.pin.driven == [0]


def test_iseled_keeps_its_count_and_damage_but_no_temperature_while_off(bench):
    keys = ISELED | {"leds": "auto"}
    bench.write(RELAY, a=keys).start()
    bench.wait("chain/a/health", powered=False, leds_found=12)  # it was powered to be counted
    assert bench.request("calibrate", chain="a", celsius=22)["data"] == {"leds": 12}
    bench.set("a", **WHITE)
    bench.until(lambda: bench.wait("chain/a/health", powered=True)["temperature"]["max"])
    bench.set("a", state="OFF")
    health = is_off(bench)
    assert (health["temperature"]["max"], health["overheating"]) == (None, None)
    assert bench.request("leds", chain="a")["data"]["leds"][0]["celsius"] is None
    assert (health["errors"]["timeout"], bench.problems_ever("a")) == (0, set())

    bench.leds["a"].cut_after = 7
    assert bench.request("rescan", chain="a")["data"] == {"leds_found": 7, "leds_expected": 12}
    bench.wait("chain/a/health", powered=False, problem="cut", leds_found=7)
    bench.leds["a"].cut_after = None
    bench.set("a", **WHITE)
    bench.wait("chain/a/health", powered=True, problem=None, leds_found=12)
    assert not bench.leds["a"].fed


def test_iseled_on_a_supply_slower_than_on_seconds_loses_no_fade_and_raises_no_fault(bench):
    leds = bench.write(RELAY, a=ISELED).leds["a"]
    bench.start()
    is_off(bench)
    bench.has_risen = False
    bench.set("a", **WHITE, transition=0.1)
    driver = bench.daemon.chains["a"].worker._driver
    bench.until(lambda: driver.report().readings["leds_found"] == 0)
    bench.has_risen = True
    is_full(bench)
    assert next(frame for frame in leds.frames if frame.any()).max() < 0.01
    assert not bench.problems_ever("a")


def test_iseled_that_never_answers_is_reported_after_the_grace(bench, monkeypatch):
    monkeypatch.setattr("ledchain.runtime.supplies.outlet._GRACE_SECONDS", 0.1)
    bench.has_risen = False
    bench.write(RELAY, a=ISELED).start().set("a", **WHITE)
    bench.wait("chain/a/health", powered=True, problem="no_response")
    bench.set("a", state="OFF")
    assert is_off(bench)["problems"] == []


def test_a_virtual_iseled_chain_loses_its_addresses_with_the_power(bench):
    bench.write(RELAY, a={"part": "everlight-el3534", "virtual": {}}).start()
    bus = bench.daemon.chains["a"].virtual
    for _ in range(2):
        bench.set("a", **WHITE)
        bench.until(lambda: bus.duty().any(axis=1).all())
        bench.set("a", state="OFF")
        bench.until(lambda: not bus._chain.leds.address.any())


def test_a_controller_that_hangs_on_the_supply_is_waited_for(bench, controller):
    serial = {"device": str(controller.path), "reset_seconds": 0.1}
    bench.write(RELAY, a={"serial": serial}).start()
    for _ in range(2):
        is_off(bench)
        controller.unplug()
        controller.frames.clear()
        bench.until(lambda: not bench.daemon.chains["a"].worker._driver._bus._port.is_open)
        bench.set("a", **WHITE, transition=0.05)
        bench.wait("supply/main", powered=True)
        controller.plug()
        bench.until(lambda: controller.pixels == b"\xff" * 30)
        assert max(controller.frames[0][2]) <= 1
        bench.set("a", state="OFF")
    assert not bench.problems_ever("a")


def test_a_controller_on_usb_power_is_not_reset_by_each_switch_on(bench, controller):
    serial = {"device": str(controller.plug().path), "reset_seconds": 0}
    bench.write(RELAY, a={"serial": serial}).start().set("a", **WHITE)
    bench.until(lambda: controller.pixels and all(controller.pixels))
    port = bench.daemon.chains["a"].worker._driver._bus._port
    port.open = lambda: pytest.fail("the port was opened again")
    bench.set("a", state="OFF")
    is_off(bench)
    bench.until(lambda: not any(controller.pixels))
    bench.set("a", **WHITE)
    bench.until(lambda: all(controller.pixels))
    assert not bench.problems_ever("a")


def test_cutting_the_power_frees_the_share_of_an_offline_chain(bench, controller):
    serial = {"device": str(controller.plug().path), "reset_seconds": 0}
    bench.write(RELAY | {"max_milliamps": 420}, a={"serial": serial}, b={}).start()
    bench.set("a", **WHITE)
    bench.until(lambda: controller.pixels and all(controller.pixels))
    controller.unplug()
    bench.set("a", state="OFF")
    is_off(bench)
    bench.set("b", **WHITE)
    bench.draws(b=410)


@pytest.mark.parametrize("keys", [{}, ISELED], ids=["clocked", "ISELED"])
def test_a_lit_room_stays_lit_through_a_restart(bench, keys):
    bench.write(RELAY, a=keys).start().set("a", **WHITE)
    is_full(bench)
    del bench.pin.driven[:-1], bench.leds["a"].frames[:-1]
    bench.leds["a"]._power_cycles = 0
    bench.stop()
    assert bench.pin.consumer is None
    bench.start().wait("chain/a/health", powered=True)
    assert set(bench.pin.driven) == {1}
    assert len(bench.leds["a"].frames) == 1


def test_a_stop_cuts_a_dark_supply_and_first_lights_one_that_is_coming_up(bench):
    bench.write({"relay": QUICK_RELAY | {"on_seconds": 0.2, "off_seconds": 600}}, a={}).start()
    is_off(bench)
    bench.set("a", **WHITE, transition=600)
    bench.stop()
    assert bench.leds["a"].duty().min() == 1
    bench.start().set("a", state="OFF")
    bench.stop()
    assert bench.pin.driven[-1] == 0


def test_active_low_inverts_the_pin(bench):
    bench.write({"relay": QUICK_RELAY | {"active_low": True}}, a={"virtual": {}}).start()
    bench.until(lambda: bench.pin.driven == [1])
    bench.set("a", **WHITE)
    bench.until(lambda: bench.pin.driven == [1, 0])


def test_a_relay_that_cannot_be_switched_is_reported_and_keeps_no_light_off(bench, monkeypatch):
    monkeypatch.setattr("ledchain.runtime.supplies.relay._SWITCH_TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr("ledchain.runtime.supplies.switches._RETRY_SECONDS", 0.05)
    bench.chip.error = errno.EACCES
    bench.write(RELAY, a={}).start()
    bench.wait("chain/a/health", powered=None, milliamps=None)
    (problem,) = json.loads(bench.wait("status"))["problems"]
    assert problem["code"] == "relay_failed"
    assert "add the user to the gpio group" in problem["detail"]
    bench.set("a", **WHITE)
    is_full(bench)
    bench.chip.error = 0
    bench.wait("supply/main", powered=True, problem=None)
    bench.wait("status", problems=[])
    assert bench.pin.driven == [1]


def test_reloads_rename_and_rebuild_without_a_blink_and_leave_a_removed_relay_on(bench):
    bench.write(RELAY, a={}).start().set("a", **WHITE)
    is_full(bench)
    count = len(bench.pin.driven)
    bench.reload({"supplies": {"big": RELAY}}, a={"supply": "big", "color_order": "rgb"})
    bench.wait("supply/big", powered=True)
    bench.set("a", color="#ff0000")
    bench.draws(a=210)
    assert len(bench.pin.driven) == count
    for without in ({}, {"supplies": {}}):
        bench.reload(RELAY, a={})
        bench.set("a", state="OFF")
        is_off(bench)
        bench.reload(without, a={"supply": None} if without else {})
        bench.until(lambda: bench.pin.driven[-1] == 1 and bench.pin.consumer is None)
        bench.set("a", **WHITE)
        is_full(bench)
