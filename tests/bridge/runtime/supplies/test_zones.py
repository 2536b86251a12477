"""A zone across a chain with a relay and one without waits as one light."""

import errno

import numpy as np
import pytest

from ledchain.light.timing.waits import Wait
from ledchain.runtime.chain.chain import moment
from tests.support.supplies import QUICK_RELAY, on_supply, relay_pin

WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
HALVES = {"segments": {"near": "1-5", "far": "6-10"}, "supply": None}


def add_zone(bridge, *lights):
    bridge.write_config(bridge.read_config() | {"zones": {"z": list(lights)}})


def start(bridge, on_seconds=60):
    """The zone is the relayed chain `a`, then half of `b`."""
    on_supply(bridge, {"relay": QUICK_RELAY | {"on_seconds": on_seconds}}, a={}, b=HALVES)
    add_zone(bridge, "a", "near")
    bridge.start().until(lambda: bridge.daemon.chains["a"].worker.online)
    return bridge.daemon.supplies.by_id["main"].relay


def end_on_seconds(bridge, relay):
    assert relay.phase == "starting"
    bridge.wait(relay.config.relay.on_seconds)


def near(bridge):
    return [frame[:5] for frame in bridge.leds["b"].frames if frame[:5].any()]


def let_far_fade(bridge):
    """A whole fade beside the zone, on its chain, which shows that this has been drawing."""
    bridge.leds["b"].frames.clear()
    bridge.send("far", **WHITE, transition=0.2)
    bridge.until(lambda: bridge.leds["b"].duty()[5:].min() > 0.99)


def exact_levels(bridge):
    now, levels = moment(), []
    for id_, light in bridge.daemon.index.light("z").members.items():
        chain_now = bridge.daemon.index.chain_of[id_].light_time(now).now
        levels.append(light.level.exact(light.clock.read(chain_now, now.now)))
    return levels


@pytest.mark.parametrize("fade", [{}, {"transition": 0.3}, {"transition": 0.3, "sweep": "end"}])
def test_no_member_starts_before_the_supply_and_other_lights_go_on(stepped, fade):
    relay = start(stepped)
    stepped.send("z", **WHITE, **fade)
    let_far_fade(stepped)
    assert not near(stepped)
    end_on_seconds(stepped, relay)
    stepped.until(lambda: min(leds.duty().min() for leds in stepped.leds.values()) > 0.99)
    assert (near(stepped)[0].min() < 0.99) == bool(fade)


def test_a_fade_beside_the_zone_that_is_under_way_runs_on(stepped):
    start(stepped)
    stepped.send("far", **WHITE, transition=0.3)
    stepped.send("z", **WHITE)
    stepped.until(lambda: stepped.leds["b"].duty()[5:].min() > 0.99)
    assert not near(stepped)


def test_a_notification_shows_on_both_chains_once_there_is_power(stepped):
    relay = start(stepped)
    stepped.reply("notify", light="z", style="flash", color="#ff0000", seconds=0.15)
    let_far_fade(stepped)
    assert not near(stepped)
    end_on_seconds(stepped, relay)
    stepped.until(lambda: near(stepped) and relay_pin(stepped).driven == [0, 1, 0])
    assert any(frame.any() for frame in stepped.leds["a"].frames)
    stepped.until(lambda: not stepped.leds["b"].duty()[:5].any())


def test_a_sunrise_is_as_far_on_both_chains(stepped):
    relay = start(stepped)
    stepped.send("z", state="ON", effect="sunrise")
    let_far_fade(stepped)
    end_on_seconds(stepped, relay)
    stepped.until(lambda: near(stepped) and stepped.leds["a"].duty().any())
    now, seconds = moment(), []
    for chain in stepped.daemon.chains.values():
        with chain.looking() as canvas:
            seconds += [x for _, x in canvas.running_effects(chain.light_time(now).now).values()]
    assert seconds[0] == pytest.approx(seconds[1])


@pytest.mark.parametrize("supply", ["comes up", "is still rising", "cannot be switched"])
def test_a_move_from_dark_ends_at_one_level(stepped, supply):
    if supply == "cannot be switched":
        stepped.chip.error = errno.EACCES
    relay = start(stepped)
    stepped.until(lambda: bool(relay.problem) == bool(stepped.chip.error))
    stepped.send("z", state="ON", brightness_move=60)
    let_far_fade(stepped)
    if supply == "comes up":
        end_on_seconds(stepped, relay)
    if supply != "is still rising":
        stepped.until(lambda: near(stepped) and min(exact_levels(stepped)) > 5)
    stepped.send("z", brightness_move=0)
    levels = {x.brightness for x in stepped.daemon.index.light("z").states().values()}
    assert len(levels) == 1
    assert (levels == {1}) == (supply == "is still rising")


def test_a_chain_that_hangs_holds_the_others_only_for_a_while(bench):
    start(bench, 0.01)
    bench.leds["a"].running.clear()
    bench.send("z", **WHITE)
    bench.reports("supply/main", powered=True)
    bench.wait(2.01)
    bench.until(lambda: near(bench))
    # Nor does it hold the next command.
    bench.until(lambda: bench.daemon.chains["a"].seconds_to_power() == 0)


def test_a_command_that_leaves_the_cut_chain_dark_neither_waits_nor_wakes_it(stepped):
    start(stepped)
    stepped.send("near", **WHITE)
    stepped.until(lambda: near(stepped))
    stepped.send("z", state="OFF", transition=0.1)
    stepped.until(lambda: not stepped.leds["b"].duty().any())
    assert relay_pin(stepped).driven == [0]


def test_the_supply_of_a_member_that_is_dark_in_a_preset_stays_cut(stepped):
    supplies = {"main": {"relay": QUICK_RELAY}, "other": {"relay": QUICK_RELAY | {"gpio": 22}}}
    add_zone(on_supply(stepped, {"supplies": supplies}, a={}, c={"supply": "other"}), "a", "c")
    stepped.start().send("a", **WHITE)
    stepped.reply("save_preset", light="z", name="Night")
    stepped.until(lambda: stepped.leds["a"].duty().any())
    stepped.send("z", state="OFF")
    stepped.until(lambda: relay_pin(stepped).driven[-1] == 0)
    stepped.send("z", state="ON")
    stepped.until(lambda: stepped.leds["a"].duty().any())
    assert stepped.chip.pin(22).driven == [0]


def test_a_lit_member_stays_lit_while_it_waits_and_off_does_not_wait(stepped):
    start(stepped)
    stepped.send("near", **WHITE)
    stepped.until(lambda: near(stepped))
    stepped.send("z", state="ON", brightness=10, transition=0.05)
    let_far_fade(stepped)
    assert np.min(near(stepped)) > 0.99
    stepped.send("z", state="OFF", transition=0.05)
    stepped.until(lambda: not stepped.leds["b"].duty()[:5].any())


def test_a_wait_ends_with_its_slowest_chain_or_its_limit():
    left = [3.0, 5.0]
    early, late = (Wait([lambda: left[0], lambda: left[1]], 100) for _ in range(2))
    left[0] = 0
    assert (early.seconds_over(101), late.seconds_over(107)) == (None, 2)
    left[1] = 0
    assert [early.seconds_over(now) for now in (102, 101.9, 110)] == [0, 0, 8]
