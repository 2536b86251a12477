"""Zones in the config file: as they are read, and as requests write them."""

import json

import pytest

from ledchain.config.editing.edit_segments import create_segment, delete_segment, update_segment
from ledchain.config.editing.edit_zones import create_zone, delete_zone, update_zone
from ledchain.config.loader import load_config, parse_config
from ledchain.config.model import PresetAtStart
from ledchain.util.errors import ConfigError, RefusedError

CHAINS = """\
chains:
    cove: {part: apa102, leds: 20, virtual: {}, segments: {north: 1-5, east: 6-9}}
    lamp: {part: apa102, leds: 4, virtual: {}}  # by the sofa
"""
ZONES = """\
zones:
    a: [north, lamp]  # short
    b: east, lamp
    c:
        lights:
            - north  # first
            - east
"""
INPUT = "inputs: {door: {gpio: 4, kind: button, light: %s}}\n"


def loaded(tmp_path, text):
    path = tmp_path / "config.yaml"
    path.write_text(text)
    return load_config(path)


def test_every_form_of_a_zone_is_read():
    zones = parse_config(CHAINS + ZONES + "    d: Cove").zones
    assert [x.lights for x in zones] == [
        *(("north", "lamp"), ("east", "lamp"), ("north", "east"), ("cove",))
    ]


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        ("{a: []}", "at least one light"),
        ("{a: {name: A}}", "lights: is missing"),
        ("{a: [nroth]}", "did you mean north?"),
        ("{a: [north, north]}", "north is listed twice"),
        ("{a: [north, cove]}", "north is listed twice, once as part of cove"),
        ("{a: [cove, east]}", "east is listed twice, once as part of cove"),
        ("{a: [north], b: [a]}", "a is a zone"),
        ("{lamp: [north]}", "already in use"),
        ("{a-b: [north], a_b: [east]}", "one entity"),
        ("{a: {leds: 1-3}}", "no LEDs of its own"),
        ("{a: {lights: [north], power_on: previous}}", "expected one of restore, on, off"),
        ("{a: {lights: [north], power_on: restor}}", "did you mean restore?"),
        (json.dumps({f"z{n}": "lamp" for n in range(257)}), "at most 256 zones"),
    ],
)
def test_a_bad_zone_is_refused_with_its_line(zones, cause):
    with pytest.raises(ConfigError, match="line 4") as error:
        parse_config(f"{CHAINS}zones: {zones}")
    assert cause in str(error.value)


def test_each_segment_of_a_chain_counts_towards_the_limit(tmp_path):
    segments = {f"s{n}": str(n) for n in range(1, 1024)}
    long = {"part": "apa102", "leds": 1024, "virtual": {}}
    chains = {"long": long | {"segments": segments}, "lamp": long}
    config = loaded(tmp_path, json.dumps({"chains": chains, "zones": {"all": ["long", "lamp"]}}))
    with pytest.raises(RefusedError, match="at most 1024 members"):
        create_segment(config, {"chain": "long", "id": "last", "leds": 1024})


@pytest.mark.parametrize("typed", ["Movie night", "{preset: Movie night}"])
def test_power_on_may_name_a_preset(typed):
    chain = parse_config(f"power_on: {typed}\n{CHAINS}").chains[0]
    assert chain.power_on == chain.segments[0].power_on == PresetAtStart("Movie night")


def create(config, arguments):
    return create_zone(config, arguments)[0]


@pytest.mark.parametrize(
    ("edit", "arguments", "replacements"),
    [
        (update_zone, {"id": "a", "lights": ["lamp"]}, {"[north, lamp]": "[lamp]"}),
        (update_zone, {"id": "b", "lights": "Lamp,north"}, {"east, lamp": '"lamp, north"'}),
        (
            update_zone,
            {"id": "a", "name": "Up: here", "dimming": "proportional"},
            {"[north, lamp]": '{name: "Up: here", lights: [north, lamp], dimming: proportional}'},
        ),
        (
            update_zone,
            {"id": "c", "lights": ["north", "east", "lamp"]},
            {"- east\n": "- east\n            - lamp\n"},
        ),
        (update_zone, {"id": "c", "lights": ["east"]}, {"- north  # first\n            ": ""}),
        (
            update_zone,
            {"id": "c", "lights": ["lamp", "east", "north"]},
            {"north  # first": "lamp", "- east\n": "- east\n            - north  # first\n"},
        ),
        (delete_zone, {"id": "b"}, {"    b: east, lamp\n": ""}),
        (
            create,
            {"name": "Küche", "lights": ["cove"]},
            {"- east\n": "- east\n    kuche:\n        name: Küche\n        lights: [cove]\n"},
        ),
        (update_segment, {"id": "east", "hidden": True}, {"6-9": "{hidden: true, leds: 6-9}"}),
        (
            delete_segment,
            {"id": "east"},
            {", east: 6-9": "", "east, lamp": "lamp", "\n            - east": ""},
        ),
    ],
)
def test_an_edit_changes_only_what_it_must(tmp_path, edit, arguments, replacements):
    expected = CHAINS + ZONES
    config = edit(loaded(tmp_path, expected), arguments)
    for old, new in replacements.items():
        expected = expected.replace(old, new)
    assert config.path.read_text() == expected
    assert config == load_config(config.path)


def test_the_first_zone_makes_the_section_and_the_last_may_go(tmp_path):
    config = create(loaded(tmp_path, f"{CHAINS}\n# end\n"), {"id": "no", "lights": ["lamp"]})
    assert config.path.read_text() == f'{CHAINS}zones:\n    "no": {{lights: [lamp]}}\n\n# end\n'
    config = create(delete_zone(config, {"id": "no"}), {"id": "b", "lights": ["cove"]})
    assert [zone.id for zone in config.zones] == ["b"]


def test_a_file_in_json_stays_loadable(tmp_path):
    text = json.dumps({"chains": {"lamp": {"part": "apa102", "leds": 1, "virtual": {}}}})
    assert create(loaded(tmp_path, text), {"id": "a", "lights": ["lamp"]}).zones[0].id == "a"


@pytest.mark.parametrize(
    ("more", "edit", "arguments", "cause"),
    [
        ("", create, {"id": "north", "lights": ["lamp"]}, "already in use"),
        ("", create, {"id": "d"}, "lights must be a list"),
        ("", create, {"id": "d", "lights": [["lamp"]]}, "lights must be a list"),
        ("", create, {"id": "d", "lights": ["a"]}, "a is a zone"),
        ("", create, {"id": "d", "lights": ["light.den_lamp"]}, "did you mean lamp"),
        ("", create, {"id": "d", "lights": ["lamp"], "dimming": "even"}, "dimming: expected"),
        ("", update_zone, {"id": "a"}, "give name, lights or dimming"),
        ("", update_zone, {"id": "lamp", "name": "x"}, "no zone lamp"),
        ("", delete_segment, {"id": "a"}, "use update_zone or delete_zone"),
        ("", create_segment, {"chain": "lamp", "id": "a", "leds": 1}, "already in use"),
        ("    d: [east]\n", delete_segment, {"id": "east"}, "only light of the zone d"),
        (INPUT % "east", delete_segment, {"id": "east"}, "the input door controls east"),
        (INPUT % "a", delete_zone, {"id": "a"}, "the input door controls a"),
        ("allow_edits: false\n", delete_zone, {"id": "a"}, "allow_edits"),
    ],
)
def test_a_refused_edit_leaves_the_file(tmp_path, more, edit, arguments, cause):
    config = loaded(tmp_path, CHAINS + ZONES + more)
    with pytest.raises(RefusedError, match=cause):
        edit(config, arguments)
    assert config.path.read_text() == CHAINS + ZONES + more
