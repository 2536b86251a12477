import codecs
import errno
import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.editing import edit_segments
from ledchain.config.editing.edit_segments import create_segment, delete_segment, update_segment
from ledchain.config.loader import load_config, parse_config
from ledchain.util.errors import ConfigError, RefusedError

FILE = """\
# My lights
mqtt:   {username: pi,   password: 0123}   # odd spacing

chains:
    shelf:
        part: 'apa102'
        leds: 0x64
        virtual:
        segments:
            # above left
            left:   {name: 'Shelf left', leds: 1-20}    # beside left
            right:
                leds: "60-41, 39-30"   # skips LED 40
                # name: soon

        # the supply is small
        max_milliamps: 2000
    tv:
        part: sk9822
        leds: 10
        virtual:  # for now

# the end
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text(FILE)
    return path


def create(config, arguments):
    return create_segment(config, arguments)[0]


# fmt: off
EDITS = [
    (update_segment, {"id": "left", "leds": "2 – 25"}, "1-20}", "2-25}"),
    (update_segment, {"id": "left", "leds": "1-3,7"}, "1-20}", '"1-3, 7"}'),
    (update_segment, {"id": "left", "name": "Bob's", "leds": 4},
     "'Shelf left', leds: 1-20", "'Bob''s', leds: 4"),
    (update_segment, {"id": "right", "reverse": True}, "60-41, 39-30", "30-39, 41-60"),
    (update_segment, {"id": "right", "name": "Küche"},
     "LED 40\n", "LED 40\n                name: Küche\n"),
    (delete_segment, {"id": "left"},
     "            left:   {name: 'Shelf left', leds: 1-20}    # beside left\n", ""),
    (delete_segment, {"id": "right"},
     '            right:\n                leds: "60-41, 39-30"   # skips LED 40\n', ""),
    (create, {"chain": "shelf", "name": "Top row", "leds": "61-70"},
     "soon\n",
     "soon\n            top_row:\n                name: Top row\n                leds: 61-70\n"),
    (create, {"chain": "tv", "id": "edge", "leds": 1},
     "for now\n", "for now\n        segments:\n            edge: {leds: 1}\n"),
]
# fmt: on


@pytest.mark.parametrize(("verb", "arguments", "old", "new"), EDITS)
@pytest.mark.parametrize(
    ("mark", "encoding", "newline"),
    [
        (b"", "utf-8", "\n"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\r"),
    ],
)
def test_an_edit_changes_no_other_byte(path, verb, arguments, old, new, mark, encoding, newline):
    def saved(text):
        return mark + text.replace("\n", newline).encode(encoding)

    path.write_bytes(saved(FILE))
    config = verb(load_config(path), arguments)
    assert path.read_bytes() == saved(FILE.replace(old, new))
    assert config == load_config(path)
    assert path.with_name("config.yaml.bak").read_bytes() == saved(FILE)


HEAD = "chains:\n  a:\n    part: hd108\n    leds: 9\n    virtual: {}\n"
STYLES = [
    HEAD.rstrip(),
    HEAD + "    segments:",
    HEAD + "    segments:  # none yet\n    fps: 30\n",
    HEAD + "    segments: ~\n",
    HEAD + "    segments: {}\n",
    HEAD + "    segments: {old: {leds: 9}}\n",
    HEAD + "    segments: {\n      old: {leds: 9},  # last\n    }\n",
    HEAD + "    Segments:\n      OLD:\n        LEDs: 9",
    HEAD + "    white_balance:\n    - 1\n    - 1\n    - 1\n",
    HEAD + "    name: |\n      Block\n\nid: x\n",
    "name: &n Lamp\n" + HEAD + "    name: *n\n",
    "chains: {a: {part: hd108, leds: 9, virtual: }}",
    "chains: {a: {part: hd108, segments: , leds: 9, virtual: {}}}",
    "chains:\n  b: &b {part: hd108, leds: 9, virtual: {}}\n  a:\n    <<: *b\n",
    json.dumps({"chains": {"a": {"part": "hd108", "leds": 9, "virtual": {}}}}, indent=2),
]


@pytest.mark.parametrize("text", STYLES)
def test_every_style_of_yaml_can_be_edited(path, text):
    def segments():
        return {x.id: (x.name, x.ranges) for x in load_config(path).chains[-1].segments}

    path.write_text(text)
    before = segments()
    config = create(load_config(path), {"chain": "a", "id": "one", "leds": 1})
    config = create(config, {"chain": "a", "id": "two", "leds": 2})
    config = update_segment(config, {"id": "one", "name": "First", "leds": "3-4, 6"})
    assert segments() == before | {"one": ("First", ((3, 4), (6, 6))), "two": ("Two", ((2, 2),))}
    for id in ("two", *before, "one"):
        config = delete_segment(config, {"id": id})
    assert segments() == {}
    create(config, {"chain": "a", "id": "again", "leds": 1})
    assert list(segments()) == ["again"]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=12)
    | st.text("a1 :#,{}[]'\"\\&*!-\xa0", min_size=1, max_size=8)
    | st.sampled_from(["off", "null", "007", "<b>x</b>", "x}, y: {leds: 99"]),
    st.sampled_from(["left", "right"]),
)
def test_any_name_stays_text(name, id):
    try:
        expected = parse_config(f"{FILE}name: {_escaped(name)}").name
    except ConfigError:
        expected = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "config.yaml")
        path.write_text(FILE)
        if expected is None:
            with pytest.raises(RefusedError, match=r"^name: "):
                update_segment(load_config(path), {"id": id, "name": name})
        else:
            update_segment(load_config(path), {"id": id, "name": name})
            assert {x.id: x.name for x in load_config(path).chains[0].segments}[id] == expected


def _escaped(text):
    return '"' + "".join(f"\\U{ord(letter):08x}" for letter in text) + '"'


def test_a_file_in_an_old_code_page_stays_in_it(path):
    path.write_bytes(f"# Spüle\n{FILE}".encode("cp1252"))
    config = update_segment(load_config(path), {"id": "left", "name": "Küche 🙂"})
    assert config.chains[0].segments[0].name == "Küche 🙂"
    assert path.read_bytes().startswith(b"# Sp\xfcle\n")
    assert path.read_bytes()[7:].isascii()


def test_ids_made_from_names_are_unique(path):
    config, ids = load_config(path), []
    for led, name in enumerate(["Left", "left!", "TV", "厨房", "Große Küche"], 1):
        config, id = create_segment(config, {"chain": "tv", "name": name, "leds": led})
        ids.append(id)
    assert ids == ["left_2", "left_3", "tv_2", "segment", "grosse_kuche"]


def test_permissions_and_links_stay(path):
    path.chmod(0o640)
    link = path.with_name("link.yaml")
    link.symlink_to(path)
    delete_segment(load_config(link), {"id": "left"})
    assert link.is_symlink()
    files = {x.name: x.stat().st_mode & 0o777 for x in path.parent.iterdir() if x != link}
    assert files == {"config.yaml": 0o640, "config.yaml.bak": 0o640}


def test_an_update_that_changes_nothing_writes_nothing(path):
    config = load_config(path)
    assert update_segment(config, {"id": "left", "leds": "1-20"}) is config
    assert list(path.parent.iterdir()) == [path]


def assert_refused(path, config, verb, arguments, message):
    before = path.read_bytes()
    with pytest.raises(RefusedError, match=message):
        verb(config, arguments)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("verb", "arguments", "message"),
    [
        (
            create,
            {"chain": "shelf", "id": "x", "leds": "20-21"},
            "LED 20 is already in segment left",
        ),
        (create, {"chain": "tv", "id": "x", "leds": 11}, "leds: there is no LED 11"),
        (create, {"chain": "tv", "id": "x"}, "leds: write LEDs as"),
        (create, {"chain": "tv", "leds": 1}, "give id, name or both"),
        (create, {"chain": "tv", "id": "shelf", "leds": 1}, "already in use"),
        (create, {"chain": "tv", "id": "left-", "leds": 1}, "one entity"),
        (create, {"chain": "tv", "id": "a/#", "leds": 1}, "id: an id is made of"),
        (create, {"chain": ["tv"], "id": "x", "leds": 1}, "one of shelf, tv"),
        (create, {"chain": "tv", "id": "x", "leds": 1, "device": "/x"}, 'unknown key "device"'),
        (update_segment, {"id": "left", "leds": "1-30"}, "LED 30 is already in segment right"),
        (update_segment, {"id": "left", "name": "a\nmqtt: {}"}, "one line"),
        (update_segment, {"id": "left", "name": "\ud800"}, "one line"),
        (update_segment, {"id": "left", "name": {"a": 1}}, "name must be text"),
        (update_segment, {"id": "left", "reverse": "maybe"}, "true or false"),
        (update_segment, {"id": "left"}, "give name, leds or reverse"),
        (update_segment, {"id": "shelf", "leds": 3}, "segments only"),
        (delete_segment, {"id": "nope"}, "no segment nope"),
        (delete_segment, {}, "give the segment's id"),
    ],
)
def test_a_bad_request_changes_nothing(path, verb, arguments, message):
    assert_refused(path, load_config(path), verb, arguments, message)


def test_edits_can_be_turned_off(path):
    path.write_text(FILE + "allow_edits: false\n")
    assert_refused(path, load_config(path), delete_segment, {"id": "left"}, "allow_edits")


def test_a_config_without_a_file_cannot_be_edited(path):
    assert_refused(path, parse_config(FILE), delete_segment, {"id": "left"}, "no config file")


@pytest.mark.parametrize("folder", [False, True])
def test_read_only_is_respected_even_by_root(path, folder):
    (path.parent if folder else path).chmod(0o555)
    assert_refused(path, load_config(path), delete_segment, {"id": "left"}, "read-only")
    path.parent.chmod(0o700)


def test_a_change_by_hand_is_not_overwritten(path):
    config = load_config(path)
    path.write_text(FILE + "# mine\n")
    assert_refused(path, config, delete_segment, {"id": "left"}, "changed since it was loaded")


def test_a_change_by_hand_during_the_edit_is_not_overwritten(path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: path.write_text(FILE + "# mine\n"))
    with pytest.raises(RefusedError, match="changed since"):
        delete_segment(load_config(path), {"id": "left"})
    assert path.read_text() == FILE + "# mine\n"


def test_a_full_disk_leaves_the_file_whole(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert_refused(path, load_config(path), delete_segment, {"id": "left"}, "No space left")
    assert list(path.parent.iterdir()) == [path]


def test_the_file_cannot_be_grown_until_it_no_longer_loads(path, monkeypatch):
    monkeypatch.setattr(edit_segments, "MAX_BYTES", len(FILE))
    assert_refused(path, load_config(path), create, {"chain": "tv", "id": "x", "leds": 1}, "limit")


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        (update_segment, {"id": "x", "name": "New"}),
        (update_segment, {"id": "y", "name": "New"}),
        (delete_segment, {"id": "x"}),
        (create, {"chain": "b", "id": "z", "leds": 1}),
    ],
)
def test_what_an_alias_shares_is_left_to_the_user(path, verb, arguments):
    path.write_text(
        HEAD + "    segments: {x: {name: &n Lamp, leds: 1}, y: {name: *n, leds: 2}}\n"
        "  b: &b {part: hd108, leds: 9, virtual: {}}\n  c: *b\n"
    )
    assert_refused(path, load_config(path), verb, arguments, "edit it by hand")
