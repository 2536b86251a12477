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
