"""An effect's time after a change of speed: across a zone, and over reloads and restarts."""

import numpy as np
import pytest

from tests.support.room import ceiling, shows_no_seam

BOTH = ("ceiling", "twin")
EFFECTS = pytest.mark.parametrize("effect", ["rainbow", "twinkle", "sunrise"])


def send_both(room, **command):
    for light in BOTH:
        room.send(light, **command)
    room.wait(3.3)


@EFFECTS
def test_a_zone_has_no_seam_while_its_settings_change(room, effect):
    send_both(room, effect=effect, speed=90)
    for command in ({"speed": 97}, {"intensity": 80}, {"speed": 20, "palette": "ocean"}):
        send_both(room, **command, transition=5)
        assert shows_no_seam(room), command


@EFFECTS
@pytest.mark.parametrize("more", [{}, {"speed": 99}])
@pytest.mark.parametrize("leaves", [{"state": "OFF"}, {"effect": "fire", "speed": 5}])
def test_a_member_that_joins_later_is_in_step(room, effect, leaves, more):
    send_both(room, effect=effect, speed=90)
    send_both(room, speed=97)
    room.send("lamp", **leaves)
    room.wait(2)
    send_both(room, effect=effect, **{"speed": 97} | more)
    assert shows_no_seam(room)


def test_a_member_that_was_off_through_a_change_of_speed_returns_in_step(room):
    send_both(room, effect="rainbow")
    room.send("lamp", state="OFF")
    for light in BOTH:
        room.ask("prepare", light=light, speed=90)
    room.wait(2)
    assert room.reported("state", "lamp") == ["OFF"]
    room.send("lamp", state="ON")
    assert shows_no_seam(room)


@EFFECTS
def test_a_zones_speed_brings_back_a_member_that_had_its_own(room, effect):
    send_both(room, effect=effect, speed=90)
    room.send("east", speed=10)
    room.wait(5)
    send_both(room, speed=90)
    assert shows_no_seam(room)


@EFFECTS
def test_the_picture_carries_on_over_a_restart_and_a_rebuilt_chain(room, effect):
    send_both(room, effect=effect, speed=90)
    send_both(room, speed=97)
    before = ceiling(room)
    room.edit(lambda config: config["chains"]["lamp"].update(currents="maximum"))
    assert np.allclose(ceiling(room), before, atol=1e-3)
    room.stop()
    room.clock.wall_offset -= 1  # which joining the broker takes
    room.start()
    assert np.allclose(ceiling(room), before, atol=1e-3)


def test_a_zone_gets_its_usual_speed_back_after_a_sunrise_and_a_restart(room):
    room.send("ceiling", effect="fire", speed=30)
    room.send("ceiling", effect="sunrise", speed=95)
    room.restart()
    assert room.state("ceiling")["speed"] == 95
    room.send("ceiling", effect="candle")
    assert room.reported("speed", "ceiling", "lamp", "north") == [30] * 3
