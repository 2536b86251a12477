"""Chains on one supply, measured at their simulated LEDs. Ten white APA102 draw 600 + 10 mA."""

import errno
import json
import time

import pytest

from tests.support.processes import eventually
from tests.support.supplies import draws, on_supply

LIMIT = {"max_milliamps": 420}
WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
RED = WHITE | {"color": "#ff0000"}
ISELED = {"part": "everlight-el3534", "spi": {"invert": True, "readback": True}}


@pytest.mark.parametrize("keys", [{}, {"dither": True}, {"part": "sk9822"}])
def test_one_alone_gets_all_and_rivals_dim_by_one_factor(bench, keys):
    on_supply(bench, LIMIT, a=keys, b=keys).start()
    bench.send("a", **WHITE)
    draws(bench, a=410, b=10)
    bench.send("b", **RED)
    draws(bench, a=310, b=110)
    bench.reports("chain/b/health", limited=True, problem=None)
    bench.send("a", state="OFF")
    draws(bench, a=10, b=210)
    assert max(bench.mains.sums) <= 420


def test_a_chains_own_limit_holds_and_leaves_the_rest_to_the_others(bench):
    on_supply(bench, {"max_milliamps": 720}, a={"max_milliamps": 110}, b={}).start()
    bench.send("a", **WHITE)
    bench.send("b", **WHITE)
    draws(bench, a=110, b=610)


def test_a_night_light_stays_lit_beside_a_chain_that_wants_it_all(bench):
    on_supply(bench, LIMIT, a={}, b={"leds": 100}).start()
    bench.send("a", **WHITE | {"brightness": 1})
    bench.until(lambda: bench.leds["a"].duty().all())
    bench.send("b", **WHITE)
    draws(bench, b=407)
    assert bench.leds["a"].duty().all()


def test_the_sum_holds_through_fades_and_effects_on_fast_and_slow_wires(bench):
    on_supply(bench, LIMIT, a={}, b=ISELED, c={"dither": True}).start()
    bench.send("a", **WHITE, effect="rainbow", speed=100)
    for light in "bcbbcc":
        count = len(bench.mains.sums)
        bench.send(light, **WHITE | {"state": "TOGGLE"}, transition=0.05 * (light == "b"))
        bench.until(lambda count=count: len(bench.mains.sums) > count + 8)
    assert 400 < max(bench.mains.sums) <= 420.1  # an ISELED rounds each code to its own 12 bits


def test_a_stuck_chain_keeps_its_share_and_holds_up_no_other(bench):
    on_supply(bench, LIMIT, a={}, b={}).start()
    bench.send("a", **RED)
    draws(bench, a=210)
    bench.leds["a"].running.clear()
    bench.send("a", state="OFF")
    bench.until(lambda: bench.leds["a"].hangs)
    bench.send("b", **WHITE)
    draws(bench, a=210, b=210)
    bench.leds["a"].running.set()
    draws(bench, a=10, b=410)
    assert max(bench.mains.sums) <= 420


def test_the_others_divide_evenly_what_a_stuck_chain_leaves(bench):
    on_supply(bench, {"max_milliamps": 430}, a={}, b={}, c={}).start()
    bench.send("a", **RED)
    draws(bench, a=210)
    bench.leds["a"].running.clear()
    bench.send("a", state="OFF")
    bench.until(lambda: bench.leds["a"].hangs)
    bench.send("b", **WHITE)
    draws(bench, b=210)
    bench.send("c", **WHITE)
    bench.daemon.chains["a"].worker.watch(time.monotonic() + 2)
    draws(bench, a=210, b=110, c=110)


def test_an_offline_chain_keeps_what_its_leds_still_show_and_the_others_say_so(bench):
    on_supply(bench, LIMIT, a={}, b={}).start()
    bench.send("a", **WHITE)
    draws(bench, a=410)
    bench.devices["a"].error = errno.EIO
    bench.send("a", state="OFF")
    bench.reports("chain/a/health", problem="bus_error")
    bench.send("b", **WHITE)
    health = bench.reports("chain/b/health", problem="limit_too_low")
    assert "the LEDs of a (offline)" in health["problems"][0]["detail"]
    bench.devices["a"].error = 0
    draws(bench, a=10, b=410)
    bench.reports("chain/b/health", problem=None)
    assert max(bench.mains.sums) <= 420


def test_a_controller_holds_its_share_until_it_has_taken_the_dimmer_frame(bench, controller):
    serial = {"serial": {"device": str(controller.plug().path), "reset_seconds": 0.3}}
    on_supply(bench, LIMIT, a=serial, b={}).start()
    bench.send("a", **WHITE)
    bench.until(lambda: controller.pixels and any(controller.pixels))
    bench.stop()
    bench.start()
    bench.send("a", state="OFF")
    bench.send("b", **WHITE)
    draws(bench, b=410)
    assert eventually(lambda: not any(controller.pixels), seconds=0.1)


def test_a_restart_counts_what_the_leds_still_show_whatever_power_on_says(bench):
    on_supply(bench, LIMIT, a={"power_on": "off"}, b={"power_on": "on"}).start()
    bench.send("b", **WHITE)
    bench.send("b", state="OFF")
    bench.send("a", **WHITE)
    draws(bench, a=410, b=10)
    bench.stop()
    bench.leds["a"].running.clear()
    bench.start()
    bench.reports("chain/b/health", limited=True)
    bench.leds["a"].running.set()
    draws(bench, a=10, b=410)
    assert max(bench.mains.sums) <= 420
    assert not (bench.folder / "den.supplies.json").exists()


def test_after_a_crash_each_chain_is_taken_to_show_the_most_that_it_can(bench):
    on_supply(bench, LIMIT, a={}, b={}).start()
    bench.send("a", **WHITE)
    bench.send("b", **WHITE)
    draws(bench, a=210, b=210)
    bench.stop()
    (bench.folder / "den.supplies.json").unlink()
    bench.devices["a"].error = errno.EIO
    bench.start()
    bench.reports("chain/a/health", problem="bus_error")
    bench.send("b", **WHITE | {"color": "#ffff00"})
    bench.reports("chain/b/health", problem="limit_too_low")
    draws(bench, a=210, b=10)
    assert max(bench.mains.sums) <= 420


def test_a_stop_in_mid_fade_leaves_each_chain_at_its_final_share(bench):
    on_supply(bench, LIMIT, a={}, b={}).start()
    bench.send("a", **WHITE)
    draws(bench, a=410)
    bench.send("b", **WHITE, transition=600)
    bench.stop()
    assert [bench.leds[id_].milliamps() for id_ in "ab"] == pytest.approx([210, 210], rel=0.02)
    assert max(bench.mains.sums) <= 420


def test_counted_leds_take_their_idle_current_from_the_budget(bench):
    on_supply(bench, {"max_milliamps": 300}, a={}, b=ISELED | {"leds": "auto"}).start()
    bench.reports("chain/b/health", leds_found=12)
    bench.send("a", **WHITE)
    draws(bench, a=300 - bench.leds["b"].milliamps())


def test_reloads_change_add_and_remove_a_supply_without_a_dark_frame(bench):
    on_supply(bench, {"supplies": {}}, a={"supply": None}, b={"supply": None}).start()
    bench.send("a", **WHITE)
    bench.send("b", **WHITE)
    draws(bench, a=610, b=610)
    bench.leds["a"].frames.clear()
    on_supply(bench, LIMIT, a={}, b={}).reload()
    draws(bench, a=210, b=210)
    assert json.loads(bench.reports("info"))["supplies"] == {
        "main": {"name": "Main", "max_milliamps": 420, "relay": False, "chains": ["a", "b"]}
    }
    assert "powered" not in bench.reports("chain/a/health", limited=True)
    on_supply(bench, {"max_milliamps": 220}, a={}, b={}).reload()
    draws(bench, a=110, b=110)
    bench.mains.sums.clear()
    on_supply(bench, {"max_milliamps": 220}, a={}).reload()
    draws(bench, a=220, b=10)
    assert max(bench.mains.sums) <= 230  # the removed chain's idle current is no longer known
    state = bench.reports("supply/main", powered=True, problem=None)
    assert state.keys() == {"powered", "problem", "milliamps", "watts"}
    bench.until(lambda: 210 < bench.reports("supply/main", powered=True)["milliamps"] <= 220)
    on_supply(bench, {"supplies": {}}, a={"supply": None}).reload()
    draws(bench, a=610)
    assert "ledchain/den/supply/main" not in bench.retained
    assert all(frame.all() for frame in bench.leds["a"].frames)
