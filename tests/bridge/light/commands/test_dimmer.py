"""Fades that run apart, steps, held dimmers and proportional groups, as the LEDs show them."""

import math

import numpy as np
import pytest

from tests.support.rig import Rig

THIRDS = {"a": ((1, 2),), "b": ((3, 4),), "c": ((5, 6),)}


def shown(**command):
    return Rig().send(**command).duty()[0]


def uneven(**keys):
    """Segments at 200, 40 and off."""
    rig = Rig(leds=6, segments=THIRDS, **keys)
    return rig.send("a", brightness=200).send("b", brightness=40)


def levels(rig):
    states = [rig.state(id_) for id_ in THIRDS]
    return [state.brightness if state.on else None for state in states]


def test_a_colour_leaves_a_slow_fade_in_at_its_pace():
    rig = Rig().send(color_temp=2700, brightness=255, transition=150)
    rig.duty(after=1)
    rig.send(state="ON", color_temp=4000, transition=5)
    assert rig.duty(after=29)[0] == pytest.approx(shown(color_temp=4000, brightness=51), abs=1e-4)
    assert rig.duty(after=120)[0] == pytest.approx(shown(color_temp=4000))


def test_a_level_leaves_a_slow_colour_fade_at_its_pace():
    rig, undisturbed = (Rig().send(color="#f00").send(color="#00f", transition=100) for _ in "ab")
    rig.duty(after=10)
    rig.send(brightness=10, transition=1).duty(after=5)
    rig.send(brightness=255, transition=1)
    assert np.array_equal(rig.duty(after=35), undisturbed.duty(after=50))


def test_on_alone_disturbs_no_fade_but_off_again_hurries_a_fade_out():
    rig = Rig().send(brightness=200, transition=100)
    rig.duty(after=25)
    assert rig.send(state="ON").duty()[0] == pytest.approx(shown(brightness=50))
    rig.send(state="OFF", transition=100).duty(after=1)
    assert not rig.send(state="OFF").duty().any()


def test_a_light_that_goes_off_during_a_slow_colour_fade_rests():
    rig = Rig().send(color="#f00").send(color="#00f", transition=1000).send(state="OFF")
    assert not rig.duty(after=1).any()
    assert rig.due == math.inf


@pytest.mark.parametrize(
    ("step", "level"), [(25, 125), (-25, 75), (255, 255), (-255, 1), ("+10%", 126)]
)
def test_a_step_stops_at_the_ends(step, level):
    rig = Rig().send(brightness=100).send(brightness_step=step)
    assert (rig.state().on, rig.state().brightness) == (True, level)
    assert rig.duty()[0] == pytest.approx(shown(brightness=level))


@pytest.mark.parametrize("transition", [0.4, 3])
def test_quick_steps_add_up(transition):
    rig = Rig().send(brightness=100, color_temp=3000)
    for _ in range(5):
        rig.send(brightness_step=10, color_temp_step=100, transition=transition).duty(after=0.05)
    assert (rig.state().brightness, rig.state().kelvin) == (150, 3500)


def test_a_step_right_after_a_command_starts_from_its_level():
    rig = Rig().send(brightness=100, transition=0.4).send(brightness_step=10)
    assert rig.state().brightness == 110


@pytest.mark.parametrize("fade", [{"brightness": 201}, {"brightness_step": 200}])
def test_a_step_down_in_a_slow_fade_starts_from_what_shows(fade):
    rig = Rig().send(brightness=1).send(**fade, transition=100)
    rig.duty(after=25)
    assert rig.send(brightness_step=-10).state().brightness == 41


def test_a_white_step_in_a_slow_fade_starts_from_what_shows():
    rig = Rig().send(color_temp=6500).send(color_temp=2000, transition=100)
    before = rig.duty(after=50)[0]
    after = rig.send(color_temp_step=1).duty()[0]
    assert 3000 < rig.state().kelvin < 4500
    assert after / after.max() == pytest.approx(before / before.max(), abs=0.08)


@pytest.mark.parametrize(("color", "kelvin"), [("#ffffff", 6000), ("#ff3000", 2000)])
def test_a_white_step_from_a_colour_starts_at_the_nearest_white(color, kelvin):
    rig = Rig().send(color=color).send(color_temp_step=-500)
    assert rig.state().kelvin == pytest.approx(kelvin, abs=150)


@pytest.mark.parametrize(
    "key", ["brightness_step", "brightness_move", "color_temp_step", "color_temp_move"]
)
def test_a_step_or_move_alone_leaves_a_dark_light_as_it_is(key):
    rig = Rig().send(brightness=100, color_temp=3000).send(state="OFF")
    before = rig.state()
    assert not rig.send(**{key: 50}).duty(after=1).any()
    assert rig.state() == before


def test_with_on_a_step_or_move_starts_a_dark_light_from_nothing():
    assert Rig().send(state="ON", brightness_step=30).state().brightness == 30
    assert Rig().send(state="ON", brightness_step=-30).state().brightness == 1
    rig = Rig().send(state="ON", brightness_move=40)
    assert rig.duty(after=1)[0] == pytest.approx(shown(brightness=40))


def test_a_white_step_with_on_starts_from_the_white_given_while_off():
    rig = Rig().send(color_temp=6000).send(state="OFF", color_temp=3000)
    assert rig.send(state="ON", color_temp_step=100).state().kelvin == 3100


@pytest.mark.parametrize("stop", [0, "stop", "STOP"])
@pytest.mark.parametrize(
    ("key", "rate", "result"),
    [
        ("brightness_move", -40, {"brightness": 150, "color_temp": 3000}),
        ("color_temp_move", 800, {"brightness": 200, "color_temp": 4000}),
    ],
)
def test_releasing_stops_where_the_light_is_and_the_state_says_so(key, rate, result, stop):
    rig = Rig().send(brightness=200, color_temp=3000).send(**{key: rate})
    held = rig.duty(after=1.25)
    rig.send(**{key: stop}, transition=0.4)
    assert {"brightness": rig.state().brightness, "color_temp": rig.state().kelvin} == result
    assert rig.duty() == pytest.approx(held, abs=1e-4)
    assert rig.due == math.inf
    assert rig.duty(after=60)[0] == pytest.approx(shown(**result))


def test_a_lost_stop_ends_at_the_limits_and_rests():
    rig = Rig().send(brightness=200, color_temp=3000)
    rig.send(brightness_move=-60, color_temp_move=-500)
    assert rig.duty(after=60)[0] == pytest.approx(shown(brightness=1, color_temp=2000))
    assert (rig.state().on, rig.state().brightness, rig.state().kelvin) == (True, 1, 2000)
    assert rig.due == math.inf


def test_a_held_dimmer_can_turn_round():
    rig = Rig().send(brightness=100, color_temp=3000).send(brightness_move=50, color_temp_move=500)
    rig.duty(after=2)
    rig.send(brightness_move=-20, color_temp_move=-200).duty(after=1)
    rig.send(brightness_move=0, color_temp_move=0)
    assert (rig.state().brightness, rig.state().kelvin) == (180, 3800)


def test_off_during_a_move_keeps_what_was_showing_for_the_next_on():
    rig = Rig().send(brightness=200, color_temp=3000)
    rig.send(brightness_move=-50, color_temp_move=500).duty(after=1)
    rig.send(state="OFF").duty(after=60)
    assert rig.send(state="ON").duty()[0] == pytest.approx(shown(brightness=150, color_temp=3500))


def test_a_stop_after_a_short_press_lets_the_light_come_on():
    rig = Rig().send(brightness=200, transition=0.4)
    rig.duty(after=0.1)
    assert rig.send(brightness_move="stop").state().brightness == 200


def test_a_white_move_tints_a_running_effect():
    rig = Rig().send(effect="comet", color_temp=2000).send(color_temp_move=1000)
    rig.duty(after=2)
    rig.send(color_temp_move=0)
    assert rig.state().effect == "comet"
    assert 2500 < rig.state().kelvin < 4500


@pytest.mark.parametrize(
    ("dimming", "command", "expected"),
    [
        ("uniform", {"brightness": 175}, [175, 175, 175]),
        ("uniform", {"brightness_step": -25}, [175, 15, None]),
        ("proportional", {"brightness_step": -25}, [175, 35, None]),
        ("proportional", {"state": "ON", "brightness": 175}, [175, 35, None]),
        ("proportional", {"brightness_pct": 100}, [255, 51, None]),
        ("proportional", {"state": "ON"}, [200, 40, 255]),
    ],
)
def test_a_level_for_a_group(dimming, command, expected):
    rig = uneven(dimming=dimming).send(**command)
    assert levels(rig) == expected
    wanted = [shown(brightness=level or 0) for level in expected]
    assert rig.duty()[::2] == pytest.approx(np.array(wanted))


def test_proportions_survive_the_lowest_level_and_a_restart():
    rig = uneven(dimming="proportional").send(brightness=1)
    assert levels(rig) == [1, 1, None]
    again = Rig(leds=6, dimming="proportional")
    again.arrange(THIRDS, saved={id_: rig.state(id_) for id_ in THIRDS})
    assert levels(again.send(brightness=200)) == [200, 40, None]


def test_proportions_survive_holding_the_dimmer_down_and_up():
    rig = uneven(dimming="proportional").send(brightness_move=-100)
    rig.duty(after=1)
    assert levels(rig.send(brightness_move=0)) == [100, 20, None]
    rig.send(brightness_move=-100).duty(after=5)
    rig.send(brightness_move=100).duty(after=1.99)
    assert levels(rig.send(brightness_move=0)) == [200, 40, None]


def test_a_level_for_one_member_sets_a_new_proportion():
    rig = uneven(dimming="proportional").send(brightness=2).send("b", brightness=1)
    assert levels(rig.send(brightness=200)) == [200, 100, None]


def test_a_dark_proportional_group_comes_on_evenly_at_a_level():
    rig = uneven(dimming="proportional").send(state="OFF").send(brightness=90)
    assert levels(rig) == [90, 90, 90]


def test_a_member_that_stays_off_takes_the_colour_for_later():
    rig = uneven(dimming="proportional").send(brightness=100, color="#f00")
    assert not rig.duty()[4:].any()
    assert rig.send("c", state="ON").duty()[4].tolist() == [1, 0, 0]


def test_a_step_up_with_on_catches_a_slow_fade_out():
    rig = Rig().send(brightness=200).send(state="OFF", transition=100)
    rig.duty(after=25)
    assert rig.send(state="ON", brightness_step=10).state().brightness == 160


def test_the_slowest_fade_is_drawn_in_steps_of_under_3_percent():
    rig = Rig().send(brightness=1).send(brightness=255, transition=3600)
    frame, due = rig.canvas.render(rig.moment)  # finer than any LED's steps
    first = frame[0, 0]
    frame, _ = rig.canvas.render(rig.moment._replace(now=due))
    assert 1 < frame[0, 0] / first < 1.03


def test_a_member_that_stays_off_keeps_no_sunset_for_tomorrow():
    rig = uneven(dimming="proportional").send(brightness=100, effect="sunset")
    rig.send(state="OFF").duty(after=10_000)
    assert rig.send("c", state="ON").state("c").effect == "off"


@pytest.mark.parametrize("effect", ["fire", "comet"])
def test_releasing_the_white_ends_no_effect_that_is_fading_in(effect):
    rig = Rig().send(color_temp=3000).send(effect=effect, palette="ocean", transition=10)
    rig.duty(after=1)
    rig.send(brightness_move="release", color_temp_move="release")
    assert (rig.state().effect, rig.state().palette) == (effect, "ocean")


def test_a_move_during_a_quick_fade_starts_from_what_shows():
    rig = Rig().send(brightness=255, transition=1)
    rig.duty(after=0.2)
    assert rig.send(brightness_move=49).duty(after=1)[0] == pytest.approx(shown(brightness=100))


def test_a_white_move_that_has_nowhere_to_go_does_not_jump_from_a_colour():
    rig = Rig().send(color="#f00")
    assert rig.send(color_temp_move=-500).duty()[0] == pytest.approx([1, 0, 0], abs=1e-4)
    assert rig.duty(after=1)[0] == pytest.approx(shown(color_temp=2000))


@pytest.mark.parametrize("command", [{"brightness_step": 100}, {"brightness_move": 100}])
def test_dimming_a_dark_proportional_group_up_keeps_its_proportions(command):
    rig = uneven(dimming="proportional").send("c", brightness=100).send(state="OFF")
    rig.send(state="ON", **command).duty(after=1)
    assert levels(rig.send(brightness_move=0)) == [100, 20, 50]


def test_half_a_step_counts_in_both_directions():
    steps = (Rig().send(brightness=100).send(brightness_step=step) for step in (0.5, -0.5))
    assert [rig.state().brightness for rig in steps] == [101, 99]


def test_ending_a_timer_turns_nothing_on_even_with_a_sweep():
    assert not Rig().send(on_time=0, sweep="end").state().on
