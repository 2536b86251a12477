"""`sweep_by` on a whole bridge."""

import numpy as np
import pytest


def test_a_zones_timer_turns_its_steps_off_in_the_zones_order(room):
    room.send("corner", color="white", sweep="end", sweep_by="segment", transition=2, on_time=60)
    room.restart(after=30)
    room.wait(30)
    room.wait(1.1)
    assert (room.lit("lamp"), room.lit("cove")[:5]) == ("....", "#####")
    assert len(np.unique(room.duty("cove")[:5], axis=0)) == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ({"sweep_by": "segment"}, "needs a sweep"),
        ({"sweep": "end", "sweep_by": "stair"}, "segment"),
    ],
)
def test_a_bad_sweep_by_is_refused(room, command, cause):
    assert cause in room.command("cove", command)
    assert room.lit("cove") == "." * 12
