"""Chains on one supply, measured at their simulated LEDs. Ten white APA102 draw 600 + 10 mA."""

import errno
import json
import time

import pytest

from tests.support.processes import eventually

LIMIT = {"max_milliamps": 420}
WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
RED = WHITE | {"color": "#ff0000"}
ISELED = {"part": "everlight-el3534", "spi": {"invert": True, "readback": True}}


@pytest.mark.parametrize("keys", [{}, {"dither": True}, {"part": "sk9822"}])
def test_one_alone_gets_all_and_rivals_dim_by_one_factor(bench, keys):
    bench.write(LIMIT, a=keys, b=keys).start()
    bench.set("a", **WHITE)
    bench.draws(a=410, b=10)
    bench.set("b", **RED)
    bench.draws(a=310, b=110)
    bench.wait("chain/b/health", limited=True, problem=None)
    bench.set("a", state="OFF")
    bench.draws(a=10, b=210)
    assert max(bench.sums) <= 420


def test_a_chains_own_limit_holds_and_leaves_the_rest_to_the_others(bench):
    bench.write({"max_milliamps": 720}, a={"max_milliamps": 110}, b={}).start()
    bench.set("a", **WHITE)
    bench.set("b", **WHITE)
    bench.draws(a=110, b=610)


def test_a_night_light_stays_lit_beside_a_chain_that_wants_it_all(bench):
    bench.write(LIMIT, a={}, b={"leds": 100}).start()
    bench.set("a", **WHITE | {"brightness": 1})
    bench.until(lambda: bench.leds["a"].duty().all())
    bench.set("b", **WHITE)
    bench.draws(b=407)
    assert bench.leds["a"].duty().all()


def test_the_sum_holds_through_fades_and_effects_on_fast_and_slow_wires(bench):
    bench.write(LIMIT, a={}, b=ISELED, c={"dither": True}).start()
    bench.set("a", **WHITE, effect="rainbow", speed=100)
    for light in "bcbbcc":
        count = len(bench.sums)
        bench.set(light, **WHITE | {"state": "TOGGLE"}, transition=0.05 * (light == "b"))
        bench.until(lambda count=count: len(bench.sums) > count + 8)
    assert 400 < max(bench.sums) <= 420.1  # an ISELED rounds each code to its own 12 bits


def test_a_stuck_chain_keeps_its_share_and_holds_up_no_other(bench):
    bench.write(LIMIT, a={}, b={}).start()
    bench.set("a", **RED)
    bench.draws(a=210)
    bench.leds["a"].running.clear()
    bench.set("a", state="OFF")
    bench.until(lambda: bench.leds["a"].hangs)
    bench.set("b", **WHITE)
    bench.draws(a=210, b=210)
    bench.leds["a"].running.set()
    bench.draws(a=10, b=410)
    assert max(bench.sums) <= 420


def test_the_others_divide_evenly_what_a_stuck_chain_leaves(bench):
    bench.write({"max_milliamps": 430}, a={}, b={}, c={}).start()
    bench.set("a", **RED)
    bench.draws(a=210)
    bench.leds["a"].running.clear()
    bench.set("a", state="OFF")
    bench.until(lambda: bench.leds["a"].hangs)
    bench.set("b", **WHITE)
    bench.draws(b=210)
    bench.set("c", **WHITE)
    bench.daemon.chains["a"].worker.watch(time.monotonic() + 2)
    bench.draws(a=210, b=110, c=110)


def test_an_offline_chain_keeps_what_its_leds_still_show_and_the_others_say_so(bench):
    bench.write(LIMIT, a={}, b={}).start()
    bench.set("a", **WHITE)
    bench.draws(a=410)
    bench.devices["a"].error = errno.EIO
    bench.set("a", state="OFF")
    bench.wait("chain/a/health", problem="bus_error")
    bench.set("b", **WHITE)
    health = bench.wait("chain/b/health", problem="limit_too_low")
    assert "the LEDs of a (offline)" in health["problems"][0]["detail"]
    bench.devices["a"].error = 0
    bench.draws(a=10, b=410)
    bench.wait("chain/b/health", problem=None)
    assert max(bench.sums) <= 420


def test_a_controller_holds_its_share_until_it_has_taken_the_dimmer_frame(bench, controller):
    serial = {"serial": {"device": str(controller.plug().path), "reset_seconds": 0.3}}
    bench.write(LIMIT, a=serial, b={}).start()
    bench.set("a", **WHITE)
    bench.until(lambda: controller.pixels and any(controller.pixels))
    bench.stop()
    bench.start()
    bench.set("a", state="OFF")
    bench.set("b", **WHITE)
    bench.draws(b=410)
    assert eventually(lambda: not any(controller.pixels), seconds=0.1)


def test_a_restart_counts_what_the_leds_still_show_whatever_power_on_says(bench):
    bench.write(LIMIT, a={"power_on": "off"}, b={"power_on": "on"}).start()
    bench.set("b", **WHITE)
    bench.set("b", state="OFF")
    bench.set("a", **WHITE)
    bench.draws(a=410, b=10)
    bench.stop()
    bench.leds["a"].running.clear()
    bench.start()
    bench.wait("chain/b/health", limited=True)
    bench.leds["a"].running.set()
    bench.draws(a=10, b=410)
    assert max(bench.sums) <= 420
    assert not (bench.folder / "den.supplies.json").exists()


def test_after_a_crash_each_chain_is_taken_to_show_its_saved_state(bench):
    bench.write(LIMIT, a={}, b={}).start()
    bench.set("a", **WHITE)
    bench.set("b", **WHITE)
    bench.draws(a=210, b=210)
    bench.stop()
    (bench.folder / "den.supplies.json").unlink()
    bench.devices["a"].error = errno.EIO
    bench.start()
    bench.wait("chain/a/health", problem="bus_error")
    bench.set("b", **WHITE | {"color": "#ffff00"})
    bench.until(lambda: not bench.leds["b"].duty()[:, 2].any())
    bench.draws(a=210, b=210)
    assert max(bench.sums) <= 420


def test_a_stop_in_mid_fade_leaves_each_chain_at_its_final_share(bench):
    bench.write(LIMIT, a={}, b={}).start()
    bench.set("a", **WHITE)
    bench.draws(a=410)
    bench.set("b", **WHITE, transition=600)
    bench.stop()
    assert [bench.leds[id_].milliamps() for id_ in "ab"] == pytest.approx([210, 210], rel=0.02)
    assert max(bench.sums) <= 420


def test_counted_leds_take_their_idle_current_from_the_budget(bench):
    bench.write({"max_milliamps": 300}, a={}, b=ISELED | {"leds": "auto"}).start()
    bench.wait("chain/b/health", leds_found=12)
    bench.set("a", **WHITE)
    bench.draws(a=300 - bench.leds["b"].milliamps())


def test_reloads_change_add_and_remove_a_supply_without_a_dark_frame(bench):
    bench.write({"supplies": {}}, a={"supply": None}, b={"supply": None}).start()
    bench.set("a", **WHITE)
    bench.set("b", **WHITE)
    bench.draws(a=610, b=610)
    bench.leds["a"].frames.clear()
    bench.reload(LIMIT, a={}, b={})
    bench.draws(a=210, b=210)
    assert json.loads(bench.wait("info"))["supplies"] == {
        "main": {"name": "Main", "max_milliamps": 420, "relay": False, "chains": ["a", "b"]}
    }
    assert "powered" not in bench.wait("chain/a/health", limited=True)
    bench.reload({"max_milliamps": 220}, a={}, b={})
    bench.draws(a=110, b=110)
    bench.sums.clear()
    bench.reload({"max_milliamps": 220}, a={})
    bench.draws(a=220, b=10)
    assert max(bench.sums) <= 230  # the removed chain's idle current is no longer known
    state = bench.wait("supply/main", powered=True, problem=None)
    assert state.keys() == {"powered", "problem", "milliamps", "watts"}
    bench.until(lambda: 210 < bench.wait("supply/main", powered=True)["milliamps"] <= 220)
    bench.reload({"supplies": {}}, a={"supply": None})
    bench.draws(a=610)
    assert "ledchain/den/supply/main" not in bench.retained
    assert all(frame.all() for frame in bench.leds["a"].frames)
