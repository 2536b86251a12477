"""A member of a zone that is given a speed of its own."""

import pytest

from tests.support.room import shows_no_seam


@pytest.mark.parametrize("effect", ["rainbow", "sunrise"])
def test_it_falls_in_step_when_it_gets_the_zones_speed_again(room, effect):
    for light in ("ceiling", "twin"):
        room.send(light, effect=effect, speed=90)
    room.send("lamp", speed=10)
    room.wait(25)
    assert not shows_no_seam(room)
    room.send("lamp", speed=90)
    assert shows_no_seam(room)


def test_one_that_joins_a_sunrise_takes_its_speed(room):
    room.send("ceiling", effect="sunrise", speed=95)
    room.send("lamp", state="OFF")
    room.send("ceiling", effect="sunrise")
    assert room.reported("speed", "lamp", "north") == [95, 95]


def test_a_preset_brings_it_back_in_step(room):
    for light in ("low", "high"):
        room.send(light, effect="rainbow", speed=30)
    room.ask("save_preset", light="shelf", name="Two")
    room.send("low", speed=80)
    room.wait(5)
    room.send("shelf", preset="Two")
    shelf = room.duty("shelf")
    assert shelf[[0, 1, 6, 7]] == pytest.approx(shelf[5:1:-1], abs=0.01)
