"""The hours of a motion sensor: as people type them, and by the local clock."""

import time
from datetime import datetime

import pytest

from ledchain.config.loader import parse_config
from ledchain.runtime.inputs import motion
from ledchain.util.errors import ConfigError
from tests.bridge.runtime.inputs.test_motion import ALL, DARK, HALL, lit_after, walk_past

NIGHT = HALL | {"hours": "20:00-07:00"}
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
CONFIG = """chains: {a: {part: hd108, leds: 4, virtual: }}
inputs:
  hall:
    gpio: 23
    kind: motion
    light: a
    hours: %s
"""


@pytest.fixture(autouse=True)
def machine(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", BERLIN)
        patch.setattr(motion, "_TIMESYNC", tmp_path / "timesync")
        patch.setattr(motion, "_RTC", tmp_path / "rtc0")
        time.tzset()
        yield
    time.tzset()


def set_clock(bridge, when):
    bridge.clock.wall_offset = datetime.fromisoformat(when).timestamp() - bridge.clock.now


def lights_at(bridge, when):
    set_clock(bridge, when)
    walk_past(bridge)
    lit, later = lit_after(bridge, 0, 61)
    assert later == DARK
    return lit == ALL


def read(typed):
    spans = parse_config(CONFIG % typed).inputs[0].hours
    return " ".join("-".join(f"{x // 60}:{x % 60:02}" for x in span) for span in spans)


@pytest.mark.parametrize(
    ("meant", "forms"),
    {
        "20:00-7:00": [
            *('"20:00-07:00"', "20:00-07:00", "20:00 - 07:00", "20:00\u201307:00", "20-7", "20-07"),
            *(
                "8pm-7am",
                "8 PM to 7 AM",
                "8 p.m. \u2014 7 a.m.",
                "20.00-7.00",
                "20h-7h",
                "8pm-07:00",
            ),
            *("2000-0700", "2000-700", "20:00:00-07:00:00", "20:00\u00a0-\u00a07:00", "20-7am"),
        ],
        "20:30-6:45": ["20h30-6h45", "8:30pm-6:45am"],
        "18:00-24:00": ["18:00-24:00", "18-24"],
        "18:00-0:00": ["18:00-00:00", "6pm-12am"],
        "0:00-6:00": ["24:00-06:00", "12am-6am", "0-6"],
        "0:00-24:00": ["0-24"],
        "12:00-13:00": ["12pm-1pm", "12-13"],
        "10:00-6:00": ["10:00-06:00"],
        "6:00-9:00 17:00-23:00": ["6-9, 17-23", "6-9,17-23", "[06:00-09:00, 17:00-23:00]"],
    }.items(),
)
def test_the_forms_that_people_type(meant, forms):
    assert {form: read(form) for form in forms} == dict.fromkeys(forms, meant)


@pytest.mark.parametrize(
    ("why", "forms"),
    {
        "expected two times": [
            "20:00",
            "1200",
            "[20:00, 07:00]",
            "night",
            "20-7-9",
            "20:60-7",
            "''",
        ],
        "no day has": ["25-7", "20-24:30", "20pm-7am", "0am-7am"],
        "morning or evening": ["8-7", "10:00-6:00", "8-11pm", "8pm-7"],
        "starts when it ends": ["7-7", "00:00-00:00", "24-0", "24-24"],
        "follow the sun": ["sunset-sunrise", "dusk to dawn"],
    }.items(),
)
def test_other_forms_are_refused(why, forms):
    for form in forms:
        with pytest.raises(ConfigError, match=f"inputs.hall.hours: .*{why}"):
            read(form)


@pytest.mark.parametrize(
    ("hours", "lights", "does_not"),
    [
        ("20:00-07:00", ["20:00", "23:59:59", "00:00", "06:59:59"], ["07:00", "19:59:59"]),
        ("6-9, 17-24", ["06:00", "17:00", "23:59"], ["00:00", "09:00"]),
        ("18-0", ["23:59"], ["00:00", "17:59"]),
    ],
)
def test_it_lights_only_within_its_hours(start, hours, lights, does_not):
    bridge = start(hall=HALL | {"hours": hours})
    assert [x for x in lights + does_not if lights_at(bridge, f"2026-07-01T{x}+02:00")] == lights


@pytest.mark.parametrize(
    ("hours", "day", "lights", "does_not"),
    [
        ("20:00-07:00", "2026-03-29", ["00:59", "01:00", "04:59", "18:00"], ["05:00", "17:59"]),
        ("20:00-07:00", "2026-10-25", ["00:59", "01:00", "05:59", "19:00"], ["06:00", "18:59"]),
        ("02:30-05:00", "2026-03-29", ["01:00"], ["00:59"]),  # 02:30 is left out
        ("20:00-02:30", "2026-10-25", ["00:29", "01:29"], ["00:30", "01:30"]),  # it comes twice
    ],
)
def test_the_hours_follow_a_clock_change(start, hours, day, lights, does_not):
    bridge = start(hall=HALL | {"hours": hours})
    assert [x for x in lights + does_not if lights_at(bridge, f"{day}T{x}Z")] == lights


def test_nobody_is_left_in_the_dark_when_the_hours_end(start):
    bridge = start(hall=NIGHT)
    set_clock(bridge, "2026-07-01T06:59+02:00")
    bridge.drive(23, 1)
    assert lit_after(bridge, 600) == [ALL]
    bridge.drive(23, 0)
    bridge.wait(50)
    walk_past(bridge)
    assert lit_after(bridge, 59, 2) == [ALL, DARK]
    bridge.drive(23, 1)
    assert (bridge.lit(), bridge.level("hall")) == (DARK, b"ON")


@pytest.mark.parametrize("meanwhile", ["nothing", "leaves", "turns off", "disables"])
def test_someone_who_is_there_when_the_hours_begin(start, meanwhile):
    bridge = start(hall=NIGHT)
    set_clock(bridge, "2026-07-01T19:50+02:00")
    bridge.drive(23, 1)
    if meanwhile == "leaves":
        bridge.drive(23, 0)
    elif meanwhile == "turns off":
        bridge.send("strip", state="ON")
        bridge.send("strip", state="OFF")
    elif meanwhile == "disables":
        bridge.ask("update_input", id="hall", enabled=False)
    shown = ALL if meanwhile == "nothing" else DARK
    assert lit_after(bridge, 599, 1, 600) == [DARK, shown, shown]
    assert bridge.state()["state"] == ("ON" if shown == ALL else "OFF")
    bridge.drive(23, 0)
    assert lit_after(bridge, 59, 2) == [shown, DARK]


def test_the_hours_wait_until_the_clock_is_set(start, tmp_path, caplog):
    caplog.set_level("INFO")
    noon = "2026-07-01T12:00+02:00"
    (tmp_path / "timesync").mkdir()
    bridge = start(hall=NIGHT)
    assert "they apply once the clock is set" in caplog.text
    assert lights_at(bridge, noon)
    (tmp_path / "rtc0").mkdir()
    assert not lights_at(bridge, noon)
    assert lights_at(bridge, "1970-01-01T12:00+01:00")
    (tmp_path / "rtc0").rmdir()
    (tmp_path / "timesync/synchronized").touch()
    assert not lights_at(bridge, noon)
    bridge.reload()
    assert "it is 12:01 CEST" in caplog.text
