"""Segment requests keep the short forms and lists that the user wrote."""

import pytest

from ledchain.config.editing.edit_segments import create_segment, delete_segment, update_segment
from ledchain.config.loader import load_config
from ledchain.util.errors import RefusedError

HEAD = """\
mqtt: mqtt://pi:hunter2@broker.example
chains:
  a:
    part: DotStar
    leds: 60
    virtual: true
    max_milliamps: 3A
    segments:
"""
NAME = {"name": "Top"}


def file(segments, newline="\n"):
    text = HEAD + "".join(f"      {line}\n" for line in segments.split("|"))
    return text.replace("\n", newline).encode()


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("before", "arguments", "after"),
    [
        ("x: 1-30  # c", {"leds": "2-9"}, "x: 2-9  # c"),
        ("x: '1-30'", {"reverse": True}, "x: '30-1'"),
        ("x: 1 – 30  # c", NAME, 'x: {name: Top, leds: "1 – 30"}  # c'),
        ("x: 1-9, 20-29", NAME, 'x: {name: Top, leds: "1-9, 20-29"}'),
        ("x: 1-30", NAME | {"leds": "2-9"}, "x: {name: Top, leds: 2-9}"),
        ("x: [1-9,  20-29]", NAME, "x: {name: Top, leds: [1-9,  20-29]}"),
        ("x: [1-9,  '20-29']", {"reverse": True}, "x: [29-20,  '9-1']"),
        ("x: {leds: [1-9, 20-29]}", {"leds": "3-4"}, "x: {leds: [3-4]}"),
        ("x: [[1, 9]]", {"leds": ["3-4", 7, [9, 8]]}, "x: [3-4, 7, 9-8]"),
        ("x: [1-9]", {"leds": "3, 7"}, "x: [3-3, 7-7]"),
        ("x:|  - 1-9  # c|y: 40-50", {"leds": "1-3, 5"}, "x:|  - 1-3  # c|  - 5|y: 40-50"),
        ("x:|  leds:|  - 1-9  # c|  - 20-29", {"leds": "2-3"}, "x:|  leds:|  - 2-3  # c"),
        ("x:  # c|  - 1-9", NAME, "x:  # c|  name: Top|  leds:|  - 1-9"),
        ("x:|- 1-9|- 20-29  # c", NAME, "x:|  name: Top|  leds:|  - 1-9|  - 20-29  # c"),
    ],
)
def test_an_update_keeps_the_form(tmp_path, before, arguments, after, newline):
    path = tmp_path / "config.yaml"
    path.write_bytes(file(before, newline))
    config = update_segment(load_config(path), {"id": "x", **arguments})
    assert path.read_bytes() == file(after, newline)
    assert config == load_config(path)


@pytest.mark.parametrize("old", ["x: 1-9  # c", "x: [1-9, 12-13]", "x:|- 1-9|- 12-13"])
def test_segments_come_and_go_beside_short_ones(tmp_path, old):
    path = tmp_path / "config.yaml"
    path.write_bytes(file(old))
    config, _ = create_segment(load_config(path), {"chain": "a", "id": "fps", "leds": "20-29"})
    assert path.read_bytes().startswith(file(old))
    delete_segment(config, {"id": "x"})
    assert [(x.id, x.ranges) for x in load_config(path).chains[0].segments] == [
        ("fps", ((20, 29),))
    ]


@pytest.mark.parametrize("arguments", [NAME, {"leds": "2-3"}])
@pytest.mark.parametrize("old", ["x: &r 1-9", "x: &r [1-9]"])
def test_a_short_form_with_an_anchor_is_left_to_the_user(tmp_path, old, arguments):
    path = tmp_path / "config.yaml"
    path.write_bytes(file(old))
    with pytest.raises(RefusedError, match="edit it by hand"):
        update_segment(load_config(path), {"id": "x", **arguments})
    assert path.read_bytes() == file(old)
