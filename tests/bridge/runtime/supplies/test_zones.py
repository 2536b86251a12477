"""A zone across a chain with a relay and one without waits as one light."""

import errno
import json
from types import SimpleNamespace

import numpy as np
import pytest

from ledchain.light.timing.waits import Wait
from ledchain.runtime.chain.chain import moment
from tests.support.supply_bench import QUICK_RELAY

WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
HALVES = {"segments": {"near": "1-5", "far": "6-10"}, "supply": None}


def add_zone(bench, *lights):
    bench.path.write_text(json.dumps(json.loads(bench.path.read_text()) | {"zones": {"z": lights}}))


def start(bench, on_seconds=60):
    """The zone is the relayed chain `a`, then half of `b`."""
    bench.write({"relay": QUICK_RELAY | {"on_seconds": on_seconds}}, a={}, b=HALVES)
    always_on = SimpleNamespace(has_power=True, power_cycles=0, lock=bench.lock, sums=[], leds={})
    bench.leds["b"]._bench = always_on
    add_zone(bench, "a", "near")
    bench.start().until(lambda: bench.daemon.chains["a"].worker.online)
    return bench.daemon.supplies.by_id["main"].relay


def end_on_seconds(bench, relay):
    bench.until(lambda: relay.phase == "starting" and relay._switch_is_done)
    relay._up_at = 0
    relay._changed.set()


def near(bench):
    return [frame[:5] for frame in bench.leds["b"].frames if frame[:5].any()]


def let_far_fade(bench):
    """A whole fade beside the zone, on its chain, which shows that this has been drawing."""
    bench.leds["b"].frames.clear()
    bench.set("far", **WHITE, transition=0.2)
    bench.until(lambda: bench.leds["b"].duty()[5:].min() > 0.99)


def exact_levels(bench):
    now, levels = moment(), []
    for id_, light in bench.daemon.index.light("z").members.items():
        chain_now = bench.daemon.index.chain_of[id_].light_time(now).now
        levels.append(light.level.exact(light.clock.read(chain_now, now.now)))
    return levels


@pytest.mark.parametrize("fade", [{}, {"transition": 0.3}, {"transition": 0.3, "sweep": "end"}])
def test_no_member_starts_before_the_supply_and_other_lights_go_on(bench, fade):
    relay = start(bench)
    bench.set("z", **WHITE, **fade)
    let_far_fade(bench)
    assert not near(bench)
    end_on_seconds(bench, relay)
    bench.until(lambda: min(leds.duty().min() for leds in bench.leds.values()) > 0.99)
    assert (near(bench)[0].min() < 0.99) == bool(fade)


def test_a_fade_beside_the_zone_that_is_under_way_runs_on(bench):
    start(bench)
    bench.set("far", **WHITE, transition=0.3)
    bench.set("z", **WHITE)
    bench.until(lambda: bench.leds["b"].duty()[5:].min() > 0.99)
    assert not near(bench)


def test_a_notification_shows_on_both_chains_once_there_is_power(bench):
    relay = start(bench)
    bench.request("notify", light="z", style="flash", color="#ff0000", seconds=0.15)
    let_far_fade(bench)
    assert not near(bench)
    end_on_seconds(bench, relay)
    bench.until(lambda: near(bench) and bench.pin.driven == [0, 1, 0])
    assert any(frame.any() for frame in bench.leds["a"].frames)
    bench.until(lambda: not bench.leds["b"].duty()[:5].any())


def test_a_sunrise_is_as_far_on_both_chains(bench):
    relay = start(bench)
    bench.set("z", state="ON", effect="sunrise")
    let_far_fade(bench)
    end_on_seconds(bench, relay)
    bench.until(lambda: near(bench) and bench.leds["a"].duty().any())
    now, seconds = moment(), []
    for chain in bench.daemon.chains.values():
        with chain.looking() as canvas:
            seconds += [x for _, x in canvas.running_effects(chain.light_time(now).now).values()]
    assert seconds[0] == pytest.approx(seconds[1])


@pytest.mark.parametrize("supply", ["comes up", "is still rising", "cannot be switched"])
def test_a_move_from_dark_ends_at_one_level(bench, supply):
    if supply == "cannot be switched":
        bench.chip.error = errno.EACCES
    relay = start(bench)
    bench.until(lambda: bool(relay.problem) == bool(bench.chip.error))
    bench.set("z", state="ON", brightness_move=60)
    let_far_fade(bench)
    if supply == "comes up":
        end_on_seconds(bench, relay)
    if supply != "is still rising":
        bench.until(lambda: near(bench) and min(exact_levels(bench)) > 5)
    bench.set("z", brightness_move=0)
    levels = {x.brightness for x in bench.daemon.index.light("z").states().values()}
    assert len(levels) == 1
    assert (levels == {1}) == (supply == "is still rising")


def test_a_chain_that_hangs_holds_the_others_only_for_a_while(bench, monkeypatch):
    monkeypatch.setattr("ledchain.runtime.supplies.outlet._ZONE_GRACE_SECONDS", 0.1)
    start(bench, 0.01)
    bench.leds["a"].running.clear()
    bench.set("z", **WHITE)
    bench.until(lambda: near(bench))
    # Nor does it hold the next command.
    bench.until(lambda: bench.daemon.chains["a"].seconds_to_power() == 0)


def test_a_command_that_leaves_the_cut_chain_dark_neither_waits_nor_wakes_it(bench):
    start(bench)
    bench.set("near", **WHITE)
    bench.until(lambda: near(bench))
    bench.set("z", state="OFF", transition=0.1)
    bench.until(lambda: not bench.leds["b"].duty().any())
    assert bench.pin.driven == [0]


def test_the_supply_of_a_member_that_is_dark_in_a_preset_stays_cut(bench):
    supplies = {"main": {"relay": QUICK_RELAY}, "other": {"relay": QUICK_RELAY | {"gpio": 22}}}
    add_zone(bench.write({"supplies": supplies}, a={}, c={"supply": "other"}), "a", "c")
    bench.start().set("a", **WHITE)
    bench.request("save_preset", light="z", name="Night")
    bench.until(lambda: bench.leds["a"].duty().any())
    bench.set("z", state="OFF")
    bench.until(lambda: bench.pin.driven[-1] == 0)
    bench.set("z", state="ON")
    bench.until(lambda: bench.leds["a"].duty().any())
    assert bench.chip.pin(22).driven == [0]


def test_a_lit_member_stays_lit_while_it_waits_and_off_does_not_wait(bench):
    start(bench)
    bench.set("near", **WHITE)
    bench.until(lambda: near(bench))
    bench.set("z", state="ON", brightness=10, transition=0.05)
    let_far_fade(bench)
    assert np.min(near(bench)) > 0.99
    bench.set("z", state="OFF", transition=0.05)
    bench.until(lambda: not bench.leds["b"].duty()[:5].any())


def test_a_wait_ends_with_its_slowest_chain_or_its_limit():
    left = [3.0, 5.0]
    early, late = (Wait([lambda: left[0], lambda: left[1]], 100) for _ in range(2))
    left[0] = 0
    assert (early.seconds_over(101), late.seconds_over(107)) == (None, 2)
    left[1] = 0
    assert [early.seconds_over(now) for now in (102, 101.9, 110)] == [0, 0, 8]
