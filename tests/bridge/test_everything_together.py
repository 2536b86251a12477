"""Supplies, a plug, a motion sensor, a timer and an own effect, through an edit and a crash."""

from contextlib import closing

import numpy as np
import pytest

from tests.support.own_effects import source
from tests.support.processes import eventually
from tests.support.stepped_bridge import SteppedBridge

PLUG, RELAY, SENSOR = "cmnd/plug/POWER", 17, 23


@pytest.fixture
def bridge(tmp_path):
    (tmp_path / "effects").mkdir()
    (tmp_path / "effects/blue.py").write_text(source())
    strip = {"part": "apa102", "leds": 4, "transition": 0}
    chains = {
        "hall": strip | {"spi": {"device": str(tmp_path / "spi")}, "supply": "wired"},
        "shelf": strip | {"virtual": {}, "supply": "plugged"},
    }
    times = {"on_seconds": 2, "off_seconds": 10}
    supplies = {
        "wired": {"max_milliamps": 104, "relay": {"gpio": RELAY} | times},
        "plugged": {"relay": {"topic": PLUG} | times},
    }
    inputs = {"eye": {"gpio": SENSOR, "kind": "motion", "light": "hall", "on_time": 60}}
    top = {"supplies": supplies, "inputs": inputs, "effects_dir": "effects"}
    with closing(SteppedBridge(tmp_path, chains, **top)) as running:
        yield running


def test_motion_powers_its_light_within_the_limit_and_a_restart_keeps_its_time(bridge):
    relay = bridge.chip.pin(RELAY)
    bridge.drive(SENSOR, 1)
    bridge.drive(SENSOR, 0)
    assert (relay.driven, bridge.lit("hall")) == ([0, 1], "....")
    bridge.wait(2)
    assert 95 < bridge.leds["hall"].milliamps() <= 104

    bridge.edit(lambda config: config["supplies"]["wired"].update(max_milliamps=54))
    bridge.restart(after=20)
    bridge.wait(2)
    assert 45 < bridge.leds["hall"].milliamps() <= 54
    bridge.wait(60)
    assert (relay.driven[-1], bridge.lit("hall")) == (1, "....")
    bridge.wait(10)
    assert relay.driven[-1] == 0
    assert not bridge.leds["hall"].fed


def test_an_own_effect_on_a_plug_comes_back_after_a_crash_and_its_timer_cuts_the_plug(bridge):
    bridge.send("shelf", effect="blue", on_time=100)
    assert bridge.payloads(PLUG)[-1] == b"ON"
    bridge.wait(2)
    state = bridge.folder / "den.state.json"
    eventually(lambda: state.exists() and "blue" in state.read_text())

    bridge.kill()
    assert bridge.retained["ledchain/den/availability"] == b"offline"
    bridge.start().wait(2)
    bridge.until(lambda: np.array_equal(bridge.duty("shelf"), [[0, 0, 1]] * 4))
    bridge.wait(100)
    bridge.wait(10)
    assert (bridge.state("shelf")["state"], bridge.payloads(PLUG)[-1]) == ("OFF", b"OFF")


def test_a_crash_leaves_a_fade_where_it_was_and_saves_no_supplys_current(bridge):
    bridge.send("hall", brightness=255, transition=100)
    bridge.wait(2)
    bridge.wait(20)
    before = bridge.duty("hall")
    bridge.kill()
    assert 0 < before.max() < 0.1
    assert np.array_equal(bridge.leds["hall"].duty(), before)
    assert not (bridge.folder / "den.supplies.json").exists()
