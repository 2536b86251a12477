"""Each answer to what the sheets leave open: the self-test names it, and the bridge copes."""

from typing import get_args

import pytest

from ledchain.config.model import Replies, SecondInit, Variant
from tests.support.cli import ledchain
from tests.support.driver_bench import speckles
from tests.support.iseled_selftest import run_selftest, write_config

SECOND_INITS = get_args(SecondInit)
SPOILING = ("blank", "readdress")
PICTURE = speckles(20)
VARIANTS = [
    *(Variant(second_init=answer) for answer in SECOND_INITS),
    *(Variant(reset=answer) for answer in ("without_crc", "either")),
]


def tested(bench, **options):
    """Run the self-test, start the bridge again, and light the chain."""
    result = run_selftest(bench, **options)
    bench.restart()
    bench.show(PICTURE)
    bench.run(3, until=lambda: bench.shows(PICTURE))
    return result


tested.__test__ = False


def stays_steady(bench, seconds=100):
    """Also through changes of the picture, which must arrive at the right LEDs."""
    shown = bench.watch(lambda: bench.shows(PICTURE))
    bench.run(seconds)
    steady = len(shown) > seconds / 2 and all(shown)
    for picture in (speckles(20, seed=1), PICTURE):
        bench.show(picture)
        bench.run(1.6, until=lambda picture=picture: bench.shows(picture))
    return steady


def switch_off_and_on(bench):
    bench.show(0)
    bench.run(1.6)
    bench.show(PICTURE)
    bench.run(1.6)


@pytest.mark.parametrize("answer", SECOND_INITS)
@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.parametrize("part", ["everlight-el3534", "coasia-iws-l3138", "brightek-3023"])
def test_the_second_init_is_named_from_the_replies(make_bench, part, answer, watched):
    bench = make_bench(part=part, spread=0.2, variant=Variant(second_init=answer))
    result = run_selftest(bench, watched=watched)
    assert result.findings["second_init"] == answer.replace("flag", "ignore")
    assert result.status == 0


@pytest.mark.parametrize("answer", SECOND_INITS)
@pytest.mark.parametrize("replies", ["none", "unreadable", "silent"])
def test_the_second_init_is_named_by_eye(make_bench, answer, replies):
    variant = Variant(second_init=answer, replies=replies.replace("none", "readable"))
    result = run_selftest(make_bench(readback=replies != "none", variant=variant), watched=True)
    looks_like_nothing = ("flag",) if replies == "unreadable" else ("flag", "renumber")
    assert result.findings["second_init"] == ("ignore" if answer in looks_like_nothing else answer)


@pytest.mark.parametrize("answer", ["with_crc", "without_crc", "either"])
@pytest.mark.parametrize("second_init", SECOND_INITS)
@pytest.mark.parametrize("readback", [True, False])
def test_the_reset_that_works_is_named(make_bench, answer, second_init, readback):
    bench = make_bench(3, readback=readback, variant=Variant(reset=answer, second_init=second_init))
    assert run_selftest(bench, watched=True).findings["reset"] == answer


@pytest.mark.parametrize("answer", get_args(Replies))
def test_whether_replies_can_be_read_is_named(make_bench, answer):
    result = run_selftest(make_bench(variant=Variant(replies=answer)), watched=True)
    assert (result.status, result.findings["replies_readable"]) == (
        answer != "readable",
        answer == "readable",
    )


def test_leds_that_do_not_warm_up_settle_nothing(make_bench):
    bench = make_bench(variant=Variant(second_init="blank"))
    result = run_selftest(bench, max_milliamps=60)
    assert result.findings["second_init"] is None
    assert "do not tell" in result.steps["second INIT"].text


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_with_readback_the_light_is_steady_and_recovers(make_bench, variant):
    bench = make_bench(variant=variant)
    tested(bench)
    assert stays_steady(bench)
    shown = bench.watch(lambda: bench.shows(PICTURE))
    bench.restart()
    bench.run(20)
    assert all(shown)

    bench.fault("cut", after=12)
    bench.run(30, until=lambda: bench.problems == [("cut", 12)] and bench.shows(PICTURE, slice(12)))
    bench.fault("repair")
    switch_off_and_on(bench)
    assert bench.shows(PICTURE)

    bench.fault("brown_out")
    bench.run(15, until=lambda: bench.shows(PICTURE))
    bench.fault("cut", after=0)
    bench.run(30, until=lambda: bench.problems == [("no_response", None)])
    bench.fault("repair")
    bench.run(8, until=lambda: bench.shows(PICTURE) and not bench.problems)


@pytest.mark.parametrize("answer", SECOND_INITS)
def test_a_dead_miso_does_not_disturb_the_light(make_bench, answer):
    bench = make_bench(variant=Variant(second_init=answer))
    tested(bench)
    bench.tamper = lambda heard: bytes(len(heard))
    assert stays_steady(bench, 40)
    assert bench.problems == [("no_response", None)]
    bench.tamper = lambda heard: heard
    bench.run(5, until=lambda: not bench.problems)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("told_by", ["selftest", "config"])
def test_without_readback_the_light_is_steady_and_recovers_or_says_not(
    make_bench, variant, told_by
):
    keys = {"second_init": variant.second_init} if told_by == "config" else {}
    bench = make_bench(readback=False, variant=variant, **keys)
    tested(bench, watched=told_by == "selftest")
    assert stays_steady(bench)
    said = ledchain("check", "-c", write_config(bench, **keys)).output
    assert ("stays dark until it is turned off and on" in said) == (variant.second_init in SPOILING)
    assert ("deaf for 1.5 s" in said) == (variant.second_init == "deaf")

    bench.fault("brown_out")
    bench.run(32 if variant.second_init == "deaf" else 11)
    assert bench.shows(0 if variant.second_init in SPOILING else PICTURE)
    switch_off_and_on(bench)
    assert bench.shows(PICTURE)

    bench.fault("cut", after=12)
    bench.run(40)
    assert bench.shows(PICTURE, slice(12))
    bench.fault("repair")
    bench.show(0)
    bench.run(11)
    switch_off_and_on(bench)
    assert bench.shows(PICTURE)


@pytest.mark.parametrize("answer", ["deaf", *SPOILING])
def test_without_readback_a_start_lights_the_chain_whether_it_had_power_or_not(make_bench, answer):
    bench = make_bench(readback=False, variant=Variant(second_init=answer), second_init=answer)
    bench.show(PICTURE)
    for lost_power in (False, True):
        if lost_power:
            bench.fault("brown_out")
        bench.restart()
        bench.run(2)
        assert bench.shows(PICTURE)


def test_a_chain_that_goes_deaf_gets_no_init_during_an_effect(make_bench):
    bench = make_bench(readback=False, variant=Variant(second_init="deaf"), second_init="deaf")
    bench.show(PICTURE)
    bench.run(1)
    bench.animating = True
    for seed in range(200):
        bench.run(0.5)
        bench.show(speckles(20, seed))
        assert bench.shows(speckles(20, seed))


@pytest.mark.parametrize("answer", ["unreadable", "silent"])
def test_a_chain_whose_replies_cannot_be_read_is_run_without_them(make_bench, answer, caplog):
    bench = make_bench(variant=Variant(replies=answer))
    tested(bench, watched=True)
    assert (bench.readings, bench.driver.reports) == ({}, frozenset())
    assert "cuts and heat go unseen" in bench.driver.report().problems[0].detail
    assert "so readback is not used" in caplog.text
    assert stays_steady(bench)
    bench.fault("brown_out")
    bench.run(11, until=lambda: bench.shows(PICTURE))


def test_replies_that_come_back_are_used_again(make_bench):
    bench = make_bench()
    bench.tamper = lambda heard: (
        heard[:70].ljust(len(heard), b"\xff") if len(heard) > 200 else heard
    )
    assert tested(bench, watched=True).findings["replies_readable"] is False
    bench.tamper = lambda heard: heard
    bench.restart()
    bench.run(1)
    assert "restart the bridge" in bench.driver.report().problems[0].detail
    bench.restart()
    assert (bench.problems, bench.readings["leds_found"]) == ([], 20)


def test_a_chain_that_takes_no_reset_is_named_and_the_bridge_says_what_it_cannot_do(make_bench):
    bench = make_bench(variant=Variant(reset="neither"))
    assert tested(bench).findings["reset"] == "neither"
    assert "a cut cannot be located" in " ".join(bench.driver.notes())
    assert stays_steady(bench)
    bench.fault("brown_out")
    bench.run(15, until=lambda: bench.shows(PICTURE))


@pytest.mark.parametrize("power_seconds", [0.1, 0.7, 3])
@pytest.mark.parametrize("off_seconds", [2, 61, 62])
@pytest.mark.parametrize(
    ("readback", "answer"), [(False, "flag"), (True, "flag"), (True, "deaf"), (True, "readdress")]
)
def test_leds_that_a_relay_powers_after_on_are_lit_within_a_second(
    make_bench, readback, answer, off_seconds, power_seconds
):
    bench = make_bench(readback=readback, variant=Variant(second_init=answer), second_init=answer)
    bench.fault("cut", after=0)
    bench.run(off_seconds)
    bench.show(PICTURE)
    bench.run(power_seconds)
    bench.fault("repair")
    bench.run(1, until=lambda: bench.shows(PICTURE))


def test_such_a_chain_cannot_count_itself_and_says_so(make_bench):
    bench = make_bench(None, really=8, variant=Variant(replies="unreadable"))
    assert "give `leds` as a number" in run_selftest(bench).steps["replies"].advice
    bench.restart()
    bench.run(20)
    assert "give `leds` as a number" in bench.driver.report().problems[0].detail


def test_the_config_goes_before_the_findings(make_bench):
    bench = make_bench(readback=False, variant=Variant(second_init="blank"), second_init="ignore")
    result = tested(bench, watched=True, second_init="ignore")
    assert "`second_init: ignore` overrides this finding" in result.output
    assert not stays_steady(bench)
