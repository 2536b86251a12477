"""Counting, cuts, lost power and noise, through the real SpiBus."""

import numpy as np
import pytest

from tests.support.driver_bench import UNKNOWN, speckles, table


@pytest.mark.parametrize(
    ("leds", "bufsiz"), [(1, 4096), (2, 4096), (70, 4096), (700, 4096), (4079, 4096), (4079, 65536)]
)
def test_a_chain_counts_itself_and_every_led_is_read(make_bench, leds, bufsiz):
    bench = make_bench(None, really=leds, bufsiz=bufsiz)
    bench.show((1, 0.2, 0))
    bench.run(5, until=lambda: bench.driver.leds)
    assert bench.driver.leds == bench.readings["leds_expected"] == leds
    bench.run(25, until=lambda: all(row["raw"] for row in table(bench)))
    raw = [row["raw"] for row in table(bench)]
    assert np.abs(raw - bench.chain.leds.raw_temperature()).max() <= 3
    assert bench.shows((1, 0.2, 0))
    assert bench.problems == []
    assert bench.driver.report().errors["crc"] == 0


def test_long_gaps_between_windows_never_miscount(make_bench):
    bench = make_bench(600, gap_seconds=0.003)
    counts = bench.watch(lambda: bench.readings["leds_found"])
    bench.run(60)
    assert set(counts) - {None} == {600}


@pytest.mark.parametrize("profile", [False, True])
@pytest.mark.parametrize("after", [1, 37, 59])
def test_a_cut_is_located_and_the_leds_before_it_are_relit(make_bench, after, profile):
    bench = make_bench(60, profile=profile)
    bench.show(speckles(60))
    bench.run(1)
    bench.fault("cut", after=after)
    lit = bench.watch(lambda: (bench.now, bench.chain.duty().any()))
    bench.run(30, until=lambda: bench.problems)
    bench.run(0.01)
    (problem,) = bench.driver.report().problems
    assert (problem.code, problem.led) == ("cut", after)
    assert problem.detail == f"chain ends after LED {after} of 60"
    assert bench.shows(speckles(60), slice(after))
    assert bench.driver.report().errors["timeout"] == 3
    dark = [seconds for seconds, is_lit in lit if not is_lit]
    assert dark[-1] - dark[0] < 0.02
    assert bench.longest_call_seconds < 0.02


def test_a_cut_in_a_long_chain_is_found_within_30_s_of_an_endless_effect(make_bench):
    bench = make_bench(2000, bufsiz=65536)
    bench.show(1)
    bench.run(2)
    bench.animating = True
    bench.fault("cut", after=1500)
    bench.run(28, until=lambda: bench.problems == [("cut", 1500)])


def test_degrees_keep_coming_while_an_effect_runs_on_a_long_chain(make_bench):
    bench = make_bench(400, profile=True, bufsiz=65536)
    bench.show(1)
    bench.run(40)
    bench.animating = True
    bench.fault("cut", after=300)
    bench.run(30, until=lambda: bench.problems)
    bench.run(1, until=lambda: bench.readings["temperature"]["max"])
    bench.fault("hot_led", led=7, celsius=100)
    bench.run(23, until=lambda: bench.readings["overheating"])


def test_a_long_read_waits_for_the_end_of_a_fade(make_bench):
    bench = make_bench(600, bufsiz=65536)
    bench.run(9)
    bench.animating, bench.longest_call_seconds = True, 0
    bench.run(10)
    assert bench.longest_call_seconds < 0.003
    bench.animating = False
    bench.run(0.01)
    assert bench.longest_call_seconds > 0.03


def test_ping_finds_a_cut_with_shorter_waits(make_bench):
    bench = make_bench(profile=True)
    bench.run(1)
    bench.fault("cut", after=9)
    bench.run(11, until=lambda: bench.driver.report().errors["timeout"])
    bench.run(0.3, until=lambda: bench.problems)


def test_a_repair_waits_for_the_dark_and_never_blinks(make_bench):
    bench = make_bench()
    bench.show(1)
    bench.fault("cut", after=9)
    bench.run(15)
    bench.fault("repair")
    lit = bench.watch(lambda: bench.shows(1, slice(9)))
    bench.run(60)
    assert all(lit)
    assert bench.problems == [("cut", 9)]
    bench.show(0)
    bench.run(0.1)
    assert bench.problems == []
    bench.show(1)
    assert bench.shows(1)


def test_a_rescan_picks_a_repair_up_while_lit(make_bench):
    bench = make_bench()
    bench.show(speckles(20))
    bench.fault("cut", after=9)
    assert bench.driver.request("rescan", {}) == {"leds_found": 9, "leds_expected": 20}
    bench.fault("repair")
    assert bench.driver.request("rescan", {}) == {"leds_found": 20, "leds_expected": 20}
    assert bench.shows(speckles(20))


def test_a_tail_that_lost_power_for_a_moment_gets_its_own_addresses_again(make_bench):
    bench = make_bench()
    bench.show(speckles(20))
    bench.fault("cut", after=9)
    bench.fault("repair")
    problems = bench.watch(lambda: bench.problems)
    bench.run(15)
    assert bench.shows(speckles(20))
    assert not any(problems)


@pytest.mark.parametrize("profile", [False, True])
def test_a_chain_that_lost_power_is_repainted(make_bench, profile):
    bench = make_bench(profile=profile)
    bench.show(speckles(20) ** 3)
    bench.run(1)
    bench.fault("brown_out")
    bench.run(13, until=lambda: bench.shows(speckles(20) ** 3))
    assert bench.problems == []


def test_a_chain_without_power_is_reported_and_lights_soon_after_it_has_some(make_bench):
    bench = make_bench(profile=True)
    bench.show(1)
    bench.run(1)
    bench.fault("cut", after=0)
    bench.run(30, until=lambda: bench.problems == [("no_response", None)])
    assert "power" in bench.driver.report().problems[0].detail
    assert bench.readings["leds_found"] == 0
    assert bench.readings["temperature"] == UNKNOWN
    assert bench.readings["supply_volts"] is None
    assert bench.longest_call_seconds < 0.1
    bench.fault("repair")
    bench.run(4, until=lambda: bench.shows(1) and not bench.problems)


@pytest.mark.parametrize("level", [0x00, 0xFF])
def test_a_dead_miso_is_named_and_the_light_still_works_without_blinking(make_bench, level):
    bench = make_bench()
    bench.show(speckles(20))
    bench.tamper = lambda heard: bytes([level]) * len(heard)
    bench.run(30, until=lambda: bench.problems)
    assert "MISO" in bench.driver.report().problems[0].detail
    lit = bench.watch(lambda: bench.shows(speckles(20)))
    bench.run(20)
    assert all(lit)
    bench.tamper = lambda heard: heard
    bench.run(5, until=lambda: not bench.problems)
    assert all(lit)


def test_an_init_word_without_crc_is_reported(make_bench):
    bench = make_bench(init_word=0x000001)
    bench.run(60)
    assert bench.problems == [("no_response", None)]


def test_noise_is_counted_and_gives_no_blink_miscount_or_wrong_reading(make_bench):
    bench = make_bench(30, profile=True, health_seconds=1)
    bench.show(0.01)
    bench.run(2)
    bench.fault("bit_errors", rate=0.0005)
    seen = bench.watch(lambda: (bench.chain.duty().all(), bench.driver.report()))
    bench.run(60)
    assert all(lit and not report.problems for lit, report in seen)
    assert all(20 < report.readings["temperature"]["max"] < 25 for _, report in seen)
    assert min(bench.driver.report().errors.values()) > 0


def test_heavy_noise_gives_no_false_cut_or_failed_die(make_bench):
    bench = make_bench(30, profile=True, health_seconds=1)
    bench.run(2)
    bench.fault("bit_errors", rate=0.01)
    problems = bench.watch(lambda: bench.problems)
    bench.run(150)
    assert {code for each in problems for code, _ in each} <= {"no_response"}
    bench.fault("repair")
    bench.run(5)
    assert bench.problems == []


def test_auto_remembers_its_length_over_a_restart_until_told_that_it_is_shorter(make_bench):
    bench = make_bench(None, really=20)
    bench.fault("cut", after=9)
    bench.restart()
    assert bench.driver.leds == 20
    bench.run(5)
    assert (bench.problems, bench.driver.leds) == ([("cut", 9)], 20)
    assert bench.driver.request("rescan", {}) == {"leds_found": 9, "leds_expected": 20}
    accepted = bench.driver.request("rescan", {"shortened": True})
    assert accepted == {"leds_found": 9, "leds_expected": 9}
    bench.restart()
    assert (bench.problems, bench.driver.leds) == ([], 9)
    bench.fault("repair")
    bench.fault("brown_out")
    bench.run(15)
    assert bench.driver.leds == 20


def test_a_rescan_of_a_dead_chain_keeps_the_length(make_bench):
    bench = make_bench(None, really=20)
    bench.fault("cut", after=0)
    assert bench.driver.request("rescan", {}) == {"leds_found": 0, "leds_expected": 20}


@pytest.mark.parametrize("really", [21, 900])
def test_extra_leds_are_reported_and_stay_dark(make_bench, really):
    bench = make_bench(20, really=really)
    bench.run(5, until=lambda: bench.problems == [("extra_leds", None)])
    bench.show(1)
    bench.run(0.1)
    assert bench.readings["leds_found"] == really
    assert bench.shows(1, slice(20))
    assert bench.shows(0, slice(20, None))


def test_at_rest_there_is_little_to_do_and_the_report_stays_the_same_object(make_bench):
    bench = make_bench(60, spread=0.1)
    bench.run(1)
    bench.sent()
    report = bench.driver.report()
    bench.run(60)
    assert len(bench.device.transfers) < 80
    assert bench.driver.report() is report
