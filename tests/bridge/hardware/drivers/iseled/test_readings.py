"""Temperatures, calibration, the heat limit and die tests, through the real SpiBus."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from ledchain.util.errors import RefusedError
from ledchain.wire.virtual.iseled.leds import ROOM_CELSIUS
from tests.support.driver_bench import UNKNOWN, table
from tests.support.processes import ROOT

ONE_COUNT_KELVIN = 1.2


def calibrate(bench, celsius=ROOM_CELSIUS):
    return bench.driver.request("calibrate", {"celsius": celsius})


def test_degrees_are_null_until_calibrated_and_then_survive_a_restart(make_bench):
    bench = make_bench()
    bench.run(1)
    assert (bench.readings["temperature"], bench.readings["overheating"]) == (UNKNOWN, None)
    assert table(bench)[3] == {
        "led": 4,
        "raw": bench.chain.leds.raw_temperature()[3],
        "celsius": None,
        "faults": None,
    }
    assert calibrate(bench, "22") == {"leds": 20}
    assert {row["celsius"] for row in table(bench)} == {22}

    bench.restart()
    bench.show(np.eye(20)[11][:, None])
    bench.run(200)
    temperature = bench.readings["temperature"]
    assert temperature["hottest_led"] == 12
    assert temperature["max"] == pytest.approx(bench.chain.leds.celsius[11], abs=2)
    assert temperature["min"] < temperature["mean"] < 25 < temperature["max"]


def test_calibration_reaches_every_led_of_a_chain_read_in_windows(make_bench):
    bench = make_bench(500)
    bench.run(1)
    assert calibrate(bench) == {"leds": 500}


def test_calibrating_a_cut_chain_keeps_the_offsets_behind_the_cut(make_bench):
    bench = make_bench()
    calibrate(bench, 20)
    bench.fault("cut", after=9)
    bench.run(15)
    assert calibrate(bench, 30) == {"leds": 9}
    bench.fault("repair")
    bench.run(15)
    celsius = [row["celsius"] for row in table(bench)]
    assert celsius == pytest.approx([30] * 9 + [20] * 11, abs=ONE_COUNT_KELVIN)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "celsius is missing"),
        ({"celsius": 72}, "from -40 to 60"),
        ({"celsius": "NaN"}, "must be a number"),
        ({"celsius": True}, "must be a number"),
        ({"celcius": 20}, 'did you mean "celsius"'),
    ],
)
def test_bad_calibrations_are_refused(make_bench, arguments, cause):
    bench = make_bench()
    with pytest.raises(RefusedError, match=cause):
        bench.driver.request("calibrate", arguments)
    assert not list(bench.state_dir.glob("calibration*"))


def test_calibration_needs_a_dark_chain_that_answers_and_a_disk_that_takes_it(make_bench):
    bench = make_bench()
    bench.show(0.5)
    with pytest.raises(RefusedError, match="turn it off"):
        calibrate(bench)
    bench.show(0)
    (bench.state_dir / "calibration-dash.json").mkdir()
    with pytest.raises(RefusedError, match="cannot be saved"):
        calibrate(bench)
    assert bench.readings["temperature"] == UNKNOWN
    bench.fault("cut", after=0)
    with pytest.raises(RefusedError, match="no LED"):
        calibrate(bench)


@pytest.mark.parametrize("verb", ["rescan", "calibrate", "leds"])
def test_requests_need_readback(make_bench, verb):
    with pytest.raises(RefusedError, match="readback"):
        make_bench(readback=False).driver.request(verb, {})


def test_the_files_of_version_1_open(make_bench, tmp_path):
    (tmp_path / "state").mkdir()
    for name in ("calibration-dash.json", "iseled-dash.json"):
        shutil.copy(ROOT / "tests/fixtures/v1" / name, tmp_path / "state")
    bench = make_bench(None, really=4)
    bench.run(1)
    assert bench.driver.report().problems[0].detail == "chain ends after LED 4 of 5"
    offsets = [270.57, 281.57, None, 264.57]
    assert [row["celsius"] for row in table(bench)] == [
        offset and round((offset + 94.57 - row["raw"]) / 0.87, 1)
        for offset, row in zip(offsets, table(bench), strict=True)
    ]


@pytest.mark.parametrize("offsets", [["warm"], [1e300], [0] * 5000, 7])
def test_a_corrupt_calibration_is_set_aside(make_bench, tmp_path, offsets):
    (tmp_path / "state").mkdir()
    content = json.dumps({"version": 1, "part": "everlight-el3534", "offsets": offsets})
    (tmp_path / "state/calibration-dash.json").write_text(content)
    bench = make_bench()
    bench.run(1)
    assert bench.readings["temperature"] == UNKNOWN
    assert (tmp_path / "state/calibration-dash.json.corrupt-1").read_text() == content


def test_the_calibration_of_another_part_is_not_used(make_bench):
    bench = make_bench()
    calibrate(bench)
    bench.restart(part=replace(bench.config.part, id="brightek-3023"))
    bench.run(1)
    assert bench.readings["temperature"] == UNKNOWN


def test_a_hot_led_dims_the_chain_smoothly_and_cooling_undoes_it(make_bench):
    bench = make_bench(max_celsius=60)
    calibrate(bench)
    bench.show(1)
    light = bench.watch(lambda: float(bench.chain.duty()[0, 0]))
    bench.fault("hot_led", led=7, celsius=70)
    bench.run(30)
    assert bench.problems == [("overheating", 7)]
    assert bench.readings["overheating"] is True
    assert light[-1] == pytest.approx(0.55, abs=0.06)
    assert light == sorted(light, reverse=True)
    bench.fault("hot_led", led=7, celsius=150)
    bench.run(30)
    assert light[-1] == pytest.approx(0.1, abs=0.01)
    bench.fault("repair")
    bench.run(30)
    assert (bench.problems, light[-1]) == ([], 1)
    assert np.abs(np.diff(light)).max() < 0.01


def test_a_hot_chain_is_taken_over_dimmed(make_bench):
    bench = make_bench(max_celsius=60)
    calibrate(bench)
    bench.show(1)
    bench.fault("hot_led", led=7, celsius=150)
    bench.run(30)
    bench.restart()
    assert (bench.driver.ceiling, bench.problems) == (pytest.approx(0.1), [("overheating", 7)])


def test_a_cut_does_not_make_a_failed_die_before_it_news_again(make_bench):
    bench = make_bench(profile=True)
    bench.fault("open_die", led=3, die="red")
    bench.run(120, until=lambda: bench.readings["failed_leds"])
    failed = bench.watch(lambda: len(bench.readings["failed_leds"]))
    bench.fault("cut", after=11)
    bench.run(60)
    assert (bench.readings["leds_found"], set(failed)) == (11, {1})


def test_self_heating_settles_near_the_limit_without_flapping(make_bench):
    bench = make_bench(3, max_celsius=30)
    calibrate(bench)
    bench.show(1)
    bench.run(100)
    hot = bench.watch(lambda: bench.readings["overheating"])
    bench.run(100)
    assert all(hot)
    assert 30 < bench.chain.leds.celsius.max() < 37  # 40 at full light


def test_a_profile_gives_degrees_supply_and_status_at_once(make_bench):
    bench = make_bench(profile=True)
    bench.run(1)
    assert bench.readings["temperature"]["mean"] == pytest.approx(22, abs=ONE_COUNT_KELVIN)
    assert (bench.readings["supply_volts"], bench.readings["failed_leds"]) == (5, [])
    # LED 1 got RESET before it was initialised, which the sheets call an undefined command.
    assert "undefined_command" in table(bench)[0]["status"]
    assert [row["status"] for row in table(bench)[1:]] == [[]] * 19
    assert "calibrate" not in bench.driver.reports
    with pytest.raises(RefusedError, match="needs no calibration"):
        calibrate(bench)


def test_failed_dies_and_a_low_supply_are_named(make_bench):
    bench = make_bench(profile=True, color_order="GBR")
    bench.run(1)
    bench.fault("open_die", led=9, die="red")
    bench.fault("short_die", led=4, die="blue")
    bench.fault("low_supply", led=20, volts=4.3)
    bench.run(65)
    assert bench.readings["failed_leds"] == [
        {"led": 4, "die": "blue", "fault": "short"},
        {"led": 9, "die": "red", "fault": "open"},
    ]
    assert table(bench)[8]["faults"] == [{"die": "red", "fault": "open"}]
    assert bench.problems == [("led_failed", 4), ("low_supply", 20)]
    assert bench.readings["supply_volts"] == 4.3
    bench.fault("repair")
    bench.run(65)
    assert bench.problems == []
