"""What one row of a setting brings about: loading, editing, the card's form and reloading."""

from dataclasses import dataclass

import pytest

from ledchain.config.editing.edit_chain import update_chain
from ledchain.config.editing.edit_segments import update_segment
from ledchain.config.editing.edit_zones import update_zone
from ledchain.config.loader import load_config
from ledchain.config.model import ChainConfig, SegmentConfig, ZoneConfig
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import number
from ledchain.config.settings import editable, keys_of, read, setting, taken_over
from ledchain.util.errors import ConfigError

FILE = """\
chains:
  shelf: {part: apa102, leds: 20, virtual: {}, segments: {left: 1-10}}
zones:
  wall: [left]
"""
OTHER_VALUES = {
    "name": "Other",
    "leds": 30,
    "transition": 2.0,
    "power_on": {"preset": "Night"},
    "color_order": "GRB",
    "white_balance": (1.0, 0.5, 0.25),
}
EDITS = {
    ChainConfig: (update_chain, {"chain": "shelf"}, lambda config: config.chains[0]),
    SegmentConfig: (update_segment, {"id": "left"}, lambda config: config.chains[0].segments[0]),
    ZoneConfig: (update_zone, {"id": "wall"}, lambda config: config.zones[0]),
}


@dataclass(frozen=True, kw_only=True)
class Lamp:
    warm_seconds: float = setting(2.0, number(0, 9), "", applies="live")
    volts: float = setting(5.0, number(1, 60), "")


def lamp(text):
    document = Document.decode(text.encode(), "lamp")
    root = document.compose()
    return read(Section(document, None, root, root, "").only(*keys_of(Lamp)), Lamp)


def test_a_row_gives_the_key_its_default_unit_and_limits():
    assert lamp("warm_seconds: 500ms") == Lamp(warm_seconds=0.5, volts=5.0)
    with pytest.raises(ConfigError, match="volts: expected a number from 1 to 60"):
        lamp("volts: 230")


def test_only_live_settings_are_taken_over():
    assert taken_over(Lamp(), Lamp(warm_seconds=1, volts=12), "live") == Lamp(warm_seconds=1)


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "config.yaml").write_text(FILE)
    return path


def other_value(row, old):
    """A value other than the default, for any type of field that the card can show."""
    form = row.kind.form()
    if row.key in OTHER_VALUES:
        return OTHER_VALUES[row.key]
    if form["type"] == "flag":
        return not old
    return next(x for x in form.get("choices") or (form["min"], form["max"]) if x != old)


@pytest.mark.parametrize(("cls", "key"), [(cls, key) for cls in EDITS for key in editable(cls)])
def test_each_editable_setting_is_saved_and_loads_as_it_was_sent(path, cls, key):
    (update, which, find), row = EDITS[cls], editable(cls)[key]
    value = other_value(row, row.value_in(find(load_config(path))))
    sent = list(value) if isinstance(value, tuple) else value
    config = update(load_config(path), which | {key: sent})
    assert config == load_config(path)
    assert row.kind.to_json(row.value_in(find(config))) == value


@pytest.mark.parametrize("yes", [True, "true", " Yes", "on", 1, "enabled"])
def test_every_request_takes_the_same_words_and_spellings(path, yes):
    config = update_chain(load_config(path), {"Chain": "Shelf", "DITHER": yes, "name": None})
    config = update_segment(config, {"ID": "Left", "Hidden": yes, "reverse": yes, "name": 7})
    (segment,) = config.chains[0].segments
    assert config.chains[0].dither
    assert (segment.hidden, segment.ranges, segment.name) == (True, ((10, 1),), "7")
