"""Chains on a DDP node: a stand-in for WLED, or a second chain's receiver, both on loopback."""

import json
import socket
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from ledchain import open_chain
from ledchain.hardware.drivers import ddp
from ledchain.hardware.drivers.factory import build_driver
from ledchain.runtime.supplies import outlet
from ledchain.util.errors import BusError
from tests.support.processes import eventually, free_port
from tests.support.rig import chain_config
from tests.support.stepped_bridge import BASE, SteppedBridge
from tests.support.wled import TIMEOUT_SECONDS, Wled

DARK, RED, BLUE = [0, 0, 0, 0], [255, 0, 0, 0], [0, 0, 255, 0]
LOCAL = {"part": "ws2812b", "leds": 2, "virtual": {}, "transition": 0}


def on(wled, part="ws2812b", leds=2, start_channel=1, **keys):
    node = {"host": "wled.test", "port": wled.port, "start_channel": start_channel}
    return {"part": part, "leds": leds, "ddp": node, "transition": 0} | keys


@pytest.fixture
def start(tmp_path, wled, monkeypatch):
    monkeypatch.setattr(ddp, "_TRIAL_SECONDS", 0.2)
    with ExitStack() as stack:
        yield lambda chains, **top: stack.enter_context(
            closing(SteppedBridge(tmp_path, chains, clock_runs=True, **top))
        )


def shows(bridge, wled, *pixels):
    bridge.until(lambda: wled.shown and wled.shown[: len(pixels)] == list(pixels))


def problem(bridge, code):
    """Wait until the chain's health has this problem, and return all that it says."""
    return json.dumps(bridge.reports("chain/strip/health", problem=code))


def online(bridge):
    bridge.until(lambda: bridge.daemon.chains["strip"].worker.online)


def opened(wled, part, leds, **keys):
    return open_chain(part, "ddp://wled.test", leds, port=wled.port, **keys)


@pytest.mark.parametrize("part", ["ws2812b", "sk9822", "hd108", "ucs8903"])
def test_the_board_gets_linear_duty_in_rgb_order_and_whole_frames(wled, part):
    light = np.random.default_rng(1).integers(0, 256, (990, 3))
    with opened(wled, part, 990, start_channel=31, white_balance=[1, 1, 1]) as chain:
        chain.show_linear(light / 255)
        lit = eventually(lambda: [frame for frame in wled.frames if frame.any()])
    assert lit[0][10:, :3].tolist() == light.tolist()
    assert not lit[0][:10].any()
    assert [x[:10].hex() for x in wled.packets[:3]] == [
        "40000b010000001e05a0",
        "40000b01000005be05a0",
        "41000b0100000b5e005a",
    ]
    eventually(lambda: not wled.frames[-1].any())


def test_the_first_step_of_a_coarse_part_survives_the_boards_rounding(wled):
    with opened(wled, "lpd6803", 32, white_balance=[1, 1, 1]) as chain:
        chain.show_linear(np.arange(32).repeat(3).reshape(32, 3) / 31)
        eventually(lambda: wled.frames and (wled.frames[-1][:32, 0] >> 3).tolist() == [*range(32)])


@pytest.mark.parametrize("part", ["sk6812-rgbw", "ws2814", "ucs8904"])
def test_white_is_the_fourth_byte(wled, start, part):
    bridge = start({"strip": on(wled, part, start_channel=5, white_kelvin=4000)})
    bridge.send("strip", color="red", brightness=255)
    shows(bridge, wled, DARK, RED, RED, DARK)
    bridge.send("strip", color_temp=4000)
    shows(bridge, wled, DARK, [0, 0, 0, 255])


def test_a_lone_white_die_is_the_fourth_byte_too(wled, start):
    bridge = start({"strip": on(wled, "ws2811", dies="white")})
    bridge.send("strip", brightness=255)
    shows(bridge, wled, [0, 0, 0, 255], [0, 0, 0, 255], DARK)


def test_a_dark_frame_is_repeated_several_times_within_the_boards_timeout(wled, tmp_path):
    config = chain_config("ws2812b", 2, ddp=on(wled)["ddp"], virtual=False)
    with closing(build_driver(config, tmp_path)[0]) as driver:
        driver.open()
        driver.show(driver.quantiser(np.zeros((3, 2), np.float32)))
        eventually(lambda: driver.tend(time.monotonic(), False) and driver.trusted)
        count, due = len(wled.frames), driver.tend(time.monotonic(), False)
        for _ in range(3):
            due = driver.tend(due, False)
            assert due < time.monotonic() + TIMEOUT_SECONDS / 4
        eventually(lambda: len(wled.frames) >= count + 3)


def test_two_chains_share_a_board_and_a_zone_with_a_local_one(wled, start):
    chains = {"strip": on(wled), "pond": on(wled, "sk6812-rgbw", start_channel=9), "local": LOCAL}
    bridge = start(chains, zones={"all": {"lights": ["strip", "pond", "local"]}})
    bridge.send("all", color="red", brightness=255)
    bridge.send("pond", color="blue")
    shows(bridge, wled, RED, RED, BLUE, BLUE, DARK)
    bridge.shows("rr", "local")
    assert bridge.info["chains"]["strip"]["bus"] == "ddp"


def test_an_edit_cannot_grow_a_chain_into_its_neighbour(wled, start):
    bridge = start({"strip": on(wled), "pond": on(wled, start_channel=7)})
    assert "chain strip has LEDs 1-3" in bridge.request(
        "update_chain", {"chain": "strip", "leds": 3}
    )


def test_a_reload_turns_off_the_leds_that_a_chain_leaves(wled, start):
    bridge = start({"strip": on(wled)})
    bridge.send("strip", color="red", brightness=255)
    shows(bridge, wled, RED, RED, DARK)
    bridge.reload(chains={"strip": on(wled, start_channel=4)})
    shows(bridge, wled, DARK, RED, RED)
    bridge.reload(chains={"strip": on(wled, leds=1, start_channel=4)})
    shows(bridge, wled, DARK, RED, DARK)


def test_the_limit_and_dithering_hold_on_the_board(wled, start):
    bridge = start({"strip": on(wled, leds=100, max_milliamps=1000, dither=True)})
    bridge.send("strip", color="white", brightness=255)
    frame = bridge.until(lambda: [x for x in wled.frames if x.any()])[-1]
    assert 800 < 100 + frame.sum() * 20 / 255 <= 1000
    assert len(set(frame[:100, 0])) == 2


@pytest.mark.parametrize("part", ["ws2812b", "sk6812-rgbw", "ws2811-white"])
def test_another_bridge_shows_what_a_local_chain_shows(start, part):
    port, local = free_port(socket.SOCK_DGRAM), LOCAL | {"part": part}
    far = local | {"realtime": {"ddp": {"port": port}, "gamma": "linear"}}
    bridge = start({"far": far, "local": local})
    near = {"part": part, "leds": 2, "ddp": f"wled.test:{port}", "transition": 0}
    bridge.edit(lambda config: config["chains"].update(strip=near))
    for light in ("local", "strip"):
        bridge.send(light, color="#ffc080", brightness=120)
    bridge.until(
        lambda: bridge.duty("far").any() and (bridge.duty("far") == bridge.duty("local")).all()
    )


def test_a_board_that_is_away_is_a_problem_until_it_is_back(wled, start):
    bridge = start({"strip": on(wled)})
    online(bridge)
    wled.go_away()
    assert "nothing listens for DDP" in problem(bridge, "unreachable")
    bridge.send("strip", color="blue", brightness=255)
    wled.come_back()
    shows(bridge, wled, BLUE, BLUE)
    problem(bridge, None)


def test_a_name_that_comes_late_or_moves_is_followed(wled, names, start):
    names.clear()
    bridge = start({"strip": on(wled, power_on={"color": "red", "brightness": 255})})
    assert "wled.test does not resolve" in problem(bridge, "unreachable")
    names["wled.test"] = "127.0.0.1"
    shows(bridge, wled, RED, RED)
    with closing(Wled(2, "127.0.0.2", wled.port)) as moved:
        names["wled.test"] = "127.0.0.2"
        wled.go_away()
        shows(bridge, moved, RED, RED)
        online(bridge)
        bridge.stop()


def test_a_lookup_that_hangs_holds_up_no_start_command_reload_or_stop(wled, names, start):
    names.answers.clear()
    chains = {"strip": on(wled, supply="main"), "local": LOCAL | {"supply": "main"}}
    bridge = start(chains, supplies={"main": {"max_milliamps": 2000}})
    bridge.send("local", color="red", brightness=255)
    bridge.shows("rr", "local")
    first = bridge.daemon.chains["strip"].worker
    bridge.edit(lambda config: config["chains"]["strip"].update(part="ws2811"))
    eventually(lambda: not first.running)
    bridge.stop()
    assert not bridge.daemon.chains["strip"].worker.running
    assert not wled.packets


def on_a_plug(wled, start):
    relay = {"topic": "cmnd/plug/POWER", "on_seconds": 0, "off_seconds": 0}
    bridge = start({"strip": on(wled, supply="main")}, supplies={"main": {"relay": relay}})
    bridge.reports("chain/strip/health", powered=False)
    return bridge


def test_a_board_is_kept_dark_while_its_leds_have_no_power(wled, start):
    bridge = on_a_plug(wled, start)
    for _ in range(2):
        count = len(wled.frames)
        bridge.until(lambda: len(wled.frames) > count + 3)  # noqa: B023
        assert not wled.frames[-1].any()
        bridge.send("strip", color="red", brightness=255)
        shows(bridge, wled, RED, RED)
        bridge.send("strip", state="OFF")
        bridge.reports("chain/strip/health", powered=False)


def test_a_board_on_the_plug_is_no_problem_while_off_or_booting(wled, start, monkeypatch):
    monkeypatch.setattr(outlet, "_GRACE_SECONDS", 1000)
    wled.go_away()
    bridge = on_a_plug(wled, start)
    worker = bridge.daemon.chains["strip"].worker
    bridge.send("strip", color="red", brightness=255)
    bridge.until(lambda: worker._driver._error)
    wled.come_back()
    shows(bridge, wled, RED, RED)
    assert b"offline" not in bridge.payloads(f"{BASE}chain/strip/availability")
    assert not worker.meter.bus_errors
    wled.go_away()
    bridge.wait(1000)
    problem(bridge, "unreachable")


def test_a_program_is_told_of_a_board_that_is_not_there(wled, names):
    wled.go_away()
    with pytest.raises(BusError, match="nothing listens"):
        opened(wled, "ws2812b", 2)
    with pytest.raises(BusError, match="does not resolve"):
        open_chain("ws2812b", "ddp://other.test", 2, port=wled.port)


@pytest.mark.parametrize("lookup", ["fails", "hangs"])
def test_a_board_that_was_never_found_takes_nothing_from_its_supply(wled, names, start, lookup):
    (names if lookup == "fails" else names.answers).clear()
    local = LOCAL | {"leds": 100, "supply": "main"}
    bridge = start({"local": local}, supplies={"main": {"max_milliamps": 3000}})
    bridge.reload(chains={"local": local, "strip": on(wled, leds=100, supply="main")})
    bridge.send("strip", color="white", brightness=255)
    problem(bridge, "unreachable")
    worker = bridge.daemon.chains["strip"].worker
    bridge.until(lambda: worker._retry_seconds > 1)  # it has tried again several times
    bridge.send("local", color="white", brightness=255)
    assert not worker.outlet.share.held
    bridge.until(lambda: bridge.duty("local").sum() * 20 > 2700)


def test_a_removed_chain_goes_dark_although_a_packet_is_lost(wled, start, monkeypatch):
    bridge = start({"strip": on(wled), "pond": on(wled, start_channel=7)})
    bridge.send("pond", color="red", brightness=255)
    shows(bridge, wled, DARK, DARK, RED, RED)
    handle, lost = wled._handle, []

    def lose_first_dark(packet):
        is_ponds_dark = packet[7] == 6 and not any(packet[10:])
        (lost.append if is_ponds_dark and not lost else handle)(packet)

    monkeypatch.setattr(wled, "_handle", lose_first_dark)
    count = len(wled.frames)
    bridge.until(lambda: len(wled.frames) > count + 1)
    bridge.reload(chains={"strip": on(wled)})
    shows(bridge, wled, DARK, DARK, DARK, DARK)
    assert lost


def test_a_reload_keeps_the_boards_address_while_the_lookup_hangs(wled, names, start):
    bridge = start({"strip": on(wled)})
    bridge.send("strip", color="red")
    shows(bridge, wled, RED, RED)
    names.answers.clear()
    bridge.edit(lambda config: config["chains"]["strip"].update(leds=3))
    shows(bridge, wled, RED, RED, RED)
