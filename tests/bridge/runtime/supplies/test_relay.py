"""A relay on GPIO, seen from its pin and from LEDs that really lose their power."""

import errno
import json
import socket
import time

import pytest
from serial import Serial

from ledchain.hardware.drivers.iseled import IseledDriver
from ledchain.light.looks import Moment
from tests.support.processes import free_port
from tests.support.supplies import QUICK_RELAY, draws, on_supply, problems_ever, relay_pin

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


def opened(monkeypatch, kind):
    """A list that gets an object of this class each time that one is opened."""
    seen, real = [], kind.open
    monkeypatch.setattr(kind, "open", lambda self: seen.append(self) or real(self))
    return seen


def is_off(bench, chain="a"):
    bench.until(lambda: relay_pin(bench).driven[-1:] == [0])
    return bench.reports(f"chain/{chain}/health", powered=False)


def is_full(bench, chain="a"):
    bench.until(lambda: bench.leds[chain].duty().max(axis=1).min() > 0.99)


@pytest.mark.parametrize("keys", KINDS.values(), ids=KINDS)
def test_a_fade_starts_only_with_power_and_the_dark_ends_with_low_lines(bench, keys):
    leds = on_supply(bench, {"relay": QUICK_RELAY | {"on_seconds": 0.15}}, a=keys).leds["a"]
    bench.start()
    for _ in range(2):
        health = is_off(bench)
        assert (health["milliamps"], health["watts"], leds.last_byte) == (0, 0, 0)
        leds.frames.clear()
        bench.send("a", **WHITE, transition=0.1)  # over before the power is up, by real time
        is_full(bench)
        peaks = [float(frame.max()) for frame in leds.frames if frame.any()]
        assert peaks[0] < 0.01
        assert peaks == sorted(peaks)
        bench.reports("chain/a/health", powered=True)
        bench.send("a", state="OFF")
    is_off(bench)
    assert relay_pin(bench).driven == [0, 1, 0, 1, 0]
    assert not leds.fed
    assert not problems_ever(bench, "a")


def test_the_supply_stays_on_until_all_its_chains_are_dark_for_long_enough(stepped):
    on_supply(stepped, RELAY, a={}, b={}).start()
    stepped.send("a", **WHITE)
    stepped.send("b", **WHITE)
    is_full(stepped, "b")
    stepped.send("a", state="OFF")
    stepped.send("b", state="OFF", transition=0.3)
    is_off(stepped)
    assert not stepped.leds["b"].frames[-1].any()
    on_supply(stepped, {"relay": QUICK_RELAY | {"off_seconds": 600}}, a={}, b={}).reload()
    stepped.send("a", **WHITE)
    is_full(stepped)
    stepped.send("a", state="OFF")
    stepped.until(lambda: not stepped.leds["a"].duty().any())
    stepped.wait(599)
    assert relay_pin(stepped).driven[-3:] == [1, 0, 1]


def test_no_energy_is_counted_and_the_clock_catches_up_while_it_is_off(bench):
    on_supply(bench, RELAY, a={"leds": 1000}).start()
    is_off(bench)
    chain, later = bench.daemon.chains["a"], time.monotonic() + 3600
    assert chain.health(later)["watt_hours"] == 0
    assert bench.reports("supply/main", powered=False, milliamps=0, watts=0)
    assert chain.light_time(Moment(later, 5.0)) == (later, 5.0)
    assert chain.light_time(Moment(later + 1, 6.0)) == (later, 6.0)


def test_a_notification_wakes_it_and_is_shown_though_shorter_than_the_wait(bench):
    on_supply(bench, SLOW_RELAY, a={}).start()
    is_off(bench)
    bench.reply("notify", light="a", style="flash", color="#ff0000", seconds=0.1)
    bench.until(lambda: relay_pin(bench).driven == [0, 1, 0])
    assert any(frame[:, 0].all() for frame in bench.leds["a"].frames)


def test_a_stream_wakes_it_and_a_black_stream_lets_it_go(bench):
    port = free_port(socket.SOCK_DGRAM)
    on_supply(bench, RELAY, a={"realtime": {"ddp": {"bind": "127.0.0.1", "port": port}}}).start()
    is_off(bench)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:

        def send(byte):
            header = bytes([0x41, 0, 0x0B, 1, 0, 0, 0, 0, 0, 30])
            return sender.sendto(header + bytes([byte]) * 30, ("127.0.0.1", port))

        bench.until(lambda: send(255) and bench.leds["a"].duty().all())
        bench.until(lambda: send(0) and relay_pin(bench).driven == [0, 1, 0])


def test_commands_that_light_nothing_leave_it_off(bench):
    on_supply(bench, RELAY, a={}).start()
    is_off(bench)
    bench.send("a", state="OFF", transition=5)
    bench.reply("prepare", light="a", color="#00ff00", transition=5)
    assert "ISELED" in bench.reply("rescan", chain="a")["error"]
    bench.stop()
    assert relay_pin(bench).driven == [0]


def test_iseled_keeps_its_count_and_damage_but_no_temperature_while_off(bench):
    keys = ISELED | {"leds": "auto"}
    on_supply(bench, RELAY, a=keys).start()
    bench.reports("chain/a/health", powered=False, leds_found=12)  # it was powered to be counted
    assert bench.reply("calibrate", chain="a", celsius=22)["data"] == {"leds": 12}
    bench.send("a", **WHITE)
    bench.until(lambda: bench.reports("chain/a/health", powered=True)["temperature"]["max"])
    bench.send("a", state="OFF")
    health = is_off(bench)
    assert (health["temperature"]["max"], health["overheating"]) == (None, None)
    assert bench.reply("leds", chain="a")["data"]["leds"][0]["celsius"] is None
    assert (health["errors"]["timeout"], problems_ever(bench, "a")) == (0, set())

    bench.leds["a"].cut_after = 7
    assert bench.reply("rescan", chain="a")["data"] == {"leds_found": 7, "leds_expected": 12}
    bench.reports("chain/a/health", powered=False, problem="cut", leds_found=7)
    bench.leds["a"].cut_after = None
    bench.send("a", **WHITE)
    bench.reports("chain/a/health", powered=True, problem=None, leds_found=12)
    assert not bench.leds["a"].fed


def test_iseled_on_a_supply_slower_than_on_seconds_loses_no_fade_and_raises_no_fault(
    bench, monkeypatch
):
    drivers = opened(monkeypatch, IseledDriver)
    leds = on_supply(bench, RELAY, a=ISELED).leds["a"]
    bench.start()
    is_off(bench)
    bench.mains.has_risen = False
    bench.send("a", **WHITE, transition=0.1)
    bench.until(lambda: drivers and drivers[-1].report().readings["leds_found"] == 0)
    bench.mains.has_risen = True
    is_full(bench)
    assert next(frame for frame in leds.frames if frame.any()).max() < 0.01
    assert not problems_ever(bench, "a")


def test_iseled_that_never_answers_is_reported_after_the_grace(bench):
    bench.mains.has_risen = False
    on_supply(bench, RELAY, a=ISELED).start().send("a", **WHITE)
    bench.reports("supply/main", powered=True)
    bench.wait(10)
    bench.reports("chain/a/health", powered=True, problem="no_response")
    bench.send("a", state="OFF")
    assert is_off(bench)["problems"] == []


def test_a_virtual_iseled_chain_loses_its_addresses_with_the_power(bench):
    on_supply(bench, RELAY, a={"part": "everlight-el3534", "virtual": {}}).start()
    bus = bench.daemon.chains["a"].virtual
    for _ in range(2):
        bench.send("a", **WHITE)
        bench.until(lambda: bus.duty().any(axis=1).all())
        bench.send("a", state="OFF")
        bench.until(lambda: not bus.chain.leds.address.any())


def test_a_controller_that_hangs_on_the_supply_is_waited_for(bench, controller, monkeypatch):
    ports = opened(monkeypatch, Serial)
    serial = {"device": str(controller.path), "reset_seconds": 0.1}
    on_supply(bench, RELAY, a={"serial": serial}).start()
    for _ in range(2):
        is_off(bench)
        controller.unplug()
        controller.frames.clear()
        bench.until(lambda: not any(port.is_open for port in ports))
        bench.send("a", **WHITE, transition=0.05)
        bench.reports("supply/main", powered=True)
        controller.plug()
        bench.until(lambda: controller.pixels == b"\xff" * 30)
        assert max(controller.frames[0][2]) <= 1
        bench.send("a", state="OFF")
    assert not problems_ever(bench, "a")


def test_a_controller_on_usb_power_is_not_reset_by_each_switch_on(bench, controller, monkeypatch):
    serial = {"device": str(controller.plug().path), "reset_seconds": 0}
    on_supply(bench, RELAY, a={"serial": serial}).start().send("a", **WHITE)
    bench.until(lambda: controller.pixels and all(controller.pixels))
    monkeypatch.setattr(Serial, "open", lambda _: pytest.fail("the port was opened again"))
    bench.send("a", state="OFF")
    is_off(bench)
    bench.until(lambda: not any(controller.pixels))
    bench.send("a", **WHITE)
    bench.until(lambda: all(controller.pixels))
    assert not problems_ever(bench, "a")


def test_cutting_the_power_frees_the_share_of_an_offline_chain(bench, controller):
    serial = {"device": str(controller.plug().path), "reset_seconds": 0}
    on_supply(bench, RELAY | {"max_milliamps": 420}, a={"serial": serial}, b={}).start()
    bench.send("a", **WHITE)
    bench.until(lambda: controller.pixels and all(controller.pixels))
    controller.unplug()
    bench.send("a", state="OFF")
    is_off(bench)
    bench.send("b", **WHITE)
    draws(bench, b=410)


@pytest.mark.parametrize("keys", [{}, ISELED], ids=["clocked", "ISELED"])
def test_a_lit_room_stays_lit_through_a_restart(bench, keys):
    on_supply(bench, RELAY, a=keys).start().send("a", **WHITE)
    is_full(bench)
    last = len(relay_pin(bench).driven) - 1
    del bench.leds["a"].frames[:-1]
    bench.stop()
    assert relay_pin(bench).consumer is None
    bench.start().reports("chain/a/health", powered=True)
    assert set(relay_pin(bench).driven[last:]) == {1}
    assert len(bench.leds["a"].frames) == 1


def test_a_stop_cuts_a_dark_supply_and_first_lights_one_that_is_coming_up(bench):
    on_supply(bench, {"relay": QUICK_RELAY | {"on_seconds": 0.2, "off_seconds": 600}}, a={}).start()
    is_off(bench)
    bench.send("a", **WHITE, transition=600)
    bench.stop()
    assert bench.leds["a"].duty().min() == 1
    bench.start().send("a", state="OFF")
    bench.stop()
    assert relay_pin(bench).driven[-1] == 0


def test_active_low_inverts_the_pin(bench):
    on_supply(bench, {"relay": QUICK_RELAY | {"active_low": True}}, a={"virtual": {}}).start()
    bench.until(lambda: relay_pin(bench).driven == [1])
    bench.send("a", **WHITE)
    bench.until(lambda: relay_pin(bench).driven == [1, 0])


def test_a_relay_that_cannot_be_switched_is_reported_and_keeps_no_light_off(stepped):
    stepped.chip.error = errno.EACCES
    on_supply(stepped, RELAY, a={}).start()
    stepped.reports("chain/a/health", powered=None, milliamps=None)
    (problem,) = json.loads(stepped.reports("status"))["problems"]
    assert problem["code"] == "relay_failed"
    assert "add the user to the gpio group" in problem["detail"]
    stepped.send("a", **WHITE)
    stepped.wait(3)  # beyond the wait for a switch
    is_full(stepped)
    stepped.chip.error = 0
    stepped.wait(1)
    stepped.reports("supply/main", powered=True, problem=None)
    stepped.reports("status", problems=[])
    assert relay_pin(stepped).driven == [1]


def test_reloads_rename_and_rebuild_without_a_blink_and_leave_a_removed_relay_on(bench):
    on_supply(bench, RELAY, a={}).start().send("a", **WHITE)
    is_full(bench)
    count = len(relay_pin(bench).driven)
    on_supply(
        bench, {"supplies": {"big": RELAY}}, a={"supply": "big", "color_order": "rgb"}
    ).reload()
    bench.reports("supply/big", powered=True)
    bench.send("a", color="#ff0000")
    draws(bench, a=210)
    assert len(relay_pin(bench).driven) == count
    for without in ({}, {"supplies": {}}):
        on_supply(bench, RELAY, a={}).reload()
        bench.send("a", state="OFF")
        is_off(bench)
        on_supply(bench, without, a={"supply": None} if without else {}).reload()
        bench.until(lambda: relay_pin(bench).driven[-1] == 1 and relay_pin(bench).consumer is None)
        bench.send("a", **WHITE)
        is_full(bench)
