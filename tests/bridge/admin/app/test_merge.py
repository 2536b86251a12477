"""What becomes of the card's segments and zones when a chain is shortened, renamed or removed."""

import errno
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from ledchain.config.editing.edit_chain import update_chain
from ledchain.config.editing.edit_segments import create_segment, delete_segment, update_segment
from ledchain.config.editing.edit_zones import create_zone, update_zone
from ledchain.util.errors import ConfigError
from tests.support.app import STRIP

DESK = STRIP | {"id": "desk", "part": "apa102"}
SHORT = STRIP | {"leds": "30"}


@pytest.fixture
def before(start):
    config = start(STRIP, DESK)
    for id_, leds in {"left": "1-10", "right": "50-21, 11, 51", "tip": "55-60"}.items():
        config, _ = create_segment(config, {"chain": "strip", "id": id_, "leds": leds})
    for id_, lights in {"room": ["left", "tip", "desk"], "end": ["tip"], "all": ["strip"]}.items():
        config, _ = create_zone(config, {"id": id_, "lights": lights})
    return config


def segments(config):
    return {x.id: x.ranges for chain in config.chains for x in chain.segments}


def zones(config):
    return {x.id: x.lights for x in config.zones}


def test_a_shorter_chain_cuts_its_segments_until_it_is_longer_again(start, before, caplog):
    start(SHORT, DESK)
    assert "segment right is cut to 30-21, 11" in caplog.text
    assert "segment tip is set aside" in caplog.text
    short = start(SHORT, DESK)
    assert segments(short) == {"left": ((1, 10),), "right": ((30, 21), (11, 11))}
    assert zones(short) == {"room": ("left", "desk"), "all": ("strip",)}
    assert segments(start(STRIP | {"leds": "55"}, DESK))["tip"] == ((55, 55),)
    after = start(STRIP, DESK)
    assert (after.chains, zones(after)) == (before.chains, zones(before))


def test_what_a_release_has_set_aside_comes_back(start, before):
    """Commit 0512441 wrote the file: `before`, with the strip shortened and the desk removed."""
    shutil.copy(Path(__file__).with_name("released_config.yaml"), before.path)
    after = start(STRIP, DESK)
    assert (after.chains, zones(after)) == (before.chains, zones(before))


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_start_that_dies_at_any_write_loses_nothing(start, before, monkeypatch, failing_write):
    real_replace, writes = Path.replace, []

    def replace(path, target):
        writes.append(target)
        if len(writes) == failing_write:
            raise OSError(errno.EIO, "Input/output error")
        return real_replace(path, target)

    with monkeypatch.context() as patch, suppress(ConfigError):
        patch.setattr(Path, "replace", replace)
        start(SHORT, DESK)
    assert start(SHORT, DESK).chains[0].leds == 30
    assert segments(start(STRIP, DESK)) == segments(before)


def test_a_cut_outlasts_the_chains_absence(start, before):
    start(SHORT, DESK)
    start(DESK)
    assert segments(start(STRIP, DESK)) == segments(before)


@pytest.mark.parametrize(
    ("edit", "arguments", "right"),
    [
        (update_segment, {"id": "right", "leds": "12-20"}, ((12, 20),)),
        (update_segment, {"id": "right", "name": "New"}, ((50, 21), (11, 11), (51, 51))),
        (delete_segment, {"id": "right"}, None),
        (update_chain, {"chain": "strip", "leds": 40}, ((30, 21), (11, 11))),
    ],
)
def test_an_edit_after_the_cut_wins(start, before, edit, arguments, right):
    edited = edit(start(SHORT, DESK), arguments)
    after = start(STRIP, DESK)
    assert segments(after).get("right") == right
    assert {x.name for x in edited.chains[0].segments} <= {x.name for x in after.chains[0].segments}


def test_a_new_id_on_the_same_leds_keeps_segments_and_zones(start, before, caplog):
    update_chain(before, {"chain": "strip", "leds": 80})
    after = start(STRIP | {"id": "shelf"}, DESK)
    assert (segments(after), after.chains[0].leds) == (segments(before), 80)
    assert zones(after) == zones(before) | {"all": ("shelf",)}
    assert "Chain shelf takes over" in caplog.text
    assert start(STRIP, DESK).zones == before.zones


@pytest.mark.parametrize(
    "others",
    [
        [STRIP | {"id": "a", "device": "/dev/ttyACM0"}],
        [STRIP | {"id": "a", "part": "hd108"}],
        [STRIP | {"id": "a"}, STRIP | {"id": "b"}],
    ],
)
def test_other_leds_get_no_segments(start, before, others, caplog):
    assert segments(start(*others, DESK)) == {}
    assert "Chain strip has left the options" in caplog.text


def test_a_reused_id_joins_no_old_zone_and_blocks_no_start(start, before):
    config, _ = create_segment(start(DESK), {"chain": "desk", "id": "left", "leds": "1-5"})
    create_segment(config, {"chain": "desk", "id": "end", "leds": "6"})
    assert zones(start(DESK)) == {"room": ("desk",)}
    after = start(STRIP, DESK)
    assert (segments(after)["left"], segments(after)["left_2"]) == (((1, 5),), ((1, 10),))
    assert zones(after) == {"room": ("tip", "desk"), "end_2": ("tip",), "all": ("strip",)}


def test_a_zone_that_gets_its_lights_back_keeps_its_new_name(start, before):
    update_zone(start(DESK), {"id": "room", "name": "Study"})
    room = start(STRIP, DESK).zones[0]
    assert (room.name, room.lights) == ("Study", zones(before)["room"])


def test_the_log_names_a_setting_that_the_form_shows_wrongly(start, caplog):
    chain = STRIP | {"dither": True, "device": "/dev/ttyACM0", "baud": 500_000}
    update_chain(start(chain), {"chain": "strip", "leds": 80})
    start(chain)
    assert caplog.messages == [
        "Chain strip has leds: 80 from the card, and not 60 as in the options"
    ]
