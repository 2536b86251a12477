"""A chain whose effect is drawn ahead sends and reports what it would frame by frame."""

from contextlib import closing

import pytest

from tests.support.stepped_bridge import SteppedBridge


def run(folder, dither, fps):
    """Each frame and its current, through a notification and a lower power limit."""
    folder.mkdir()
    strip = {"part": "sk9822", "leds": 20, "virtual": {}, "fps": fps, "transition": 0}
    strip |= {"max_milliamps": 500, "dither": dither}
    seen = []
    with closing(SteppedBridge(folder, {"strip": strip})) as bridge:

        def watch():
            for _ in range(18):
                bridge.wait(1 / 64)
                health = bridge.daemon.chains["strip"].health(bridge.clock.now)
                seen.append((bridge.duties(), health["milliamps"]))

        bridge.command("strip", {"effect": "rainbow", "speed": 100})
        watch()
        bridge.request("notify", {"light": "strip", "color": "red", "seconds": 0.1})
        watch()
        bridge.write_config(
            bridge.read_config() | {"chains": {"strip": strip | {"max_milliamps": 99}}}
        )
        assert bridge.request("reload", {}) is None
        watch()
    return seen


@pytest.mark.parametrize("dither", [False, True])
def test_frames_and_currents_are_the_same_as_without_drawing_ahead(tmp_path, dither):
    ahead = run(tmp_path / "ahead", dither, fps=64)
    # A chain that does not keep up with its frame rate draws nothing ahead.
    assert ahead == run(tmp_path / "plain", dither, fps=1000)
    assert ahead[0] != ahead[1]
    assert max(milliamps for _, milliamps in ahead[-18:]) <= 99
