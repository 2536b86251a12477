"""Seeded sequences of commands, edits, restarts and kills, on chains, supplies and sensors.

The steps are in `tests/support/sequences/rules.py`, and what must hold after each action is in
`machine.py` beside it. `scripts/sequences.py` runs more of them.
"""

from collections import Counter

import pytest

from tests.support.sequences.configs import HAND_EDITS
from tests.support.sequences.runs import describe, run

SEQUENCES, MOST_SEQUENCES = 25, 60

# A rule that is always refused, or a check that is always waived, would prove nothing.
MUST_HAPPEN = {
    *("command", "prepare", "gradient", "paint", "progress", "notify", "notified with a painting"),
    *("create_segment", "update_segment", "delete_segment", "reload", "refused reload", "SIGHUP"),
    *("create_zone", "update_zone", "delete_zone", "save_preset"),
    *("update_chain", "refused update_chain", "set_segments", "refused set_segments"),
    *("lit light", "at the limit", "lit restart", "timer", "competing", "own effect"),
    *(f"by hand: {name}" for name in HAND_EDITS),
    *("edit by restart", "request against reload", "request against restart"),
    *("reload against restart", "chain returned", "LEDs kept", "sunrise kept", "timer carried"),
    *("a light that stays", "a light that is new", "a light that loses its segments"),
    *("lit by motion", "motion carried", "supply off", "supply removed"),
    *("preset showing", "preset followed", "presets renamed"),
    *("off and on after a preset", "off and on after no preset"),
    *("kill", "lagging kill", "kill before the config's write", "kill after the config's write"),
    *("preset stepped", "preset without a level", "step", "power_on", "dim hue"),
    *("sensor disabled", "sensor outside its hours", "press", "double press", "speed changed"),
    *("device missing", "device returned", "lit without its device"),
}


def test_lights_stay_true_to_their_reports_and_within_the_limits():
    """A new rule changes what each seed draws, so it goes on until everything has happened."""
    tally = Counter()
    for seed in range(MOST_SEQUENCES):
        if failure := run(seed, tally):
            raise pytest.fail.Exception(describe(seed, failure)) from failure.error
        if seed >= SEQUENCES and (+tally).keys() >= MUST_HAPPEN:
            break
    assert not MUST_HAPPEN - (+tally).keys()
